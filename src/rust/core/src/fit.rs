//! The whole pipeline on one set of rows.

use crate::data::scaling::{self, ColumnMap};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::geometry::Geometry;
use crate::monitor::Monitor;
use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::objective::pairs::{Pairing, Pairs};
use crate::objective::problem::Coefficients;
use crate::path::{Path, Solution};
use crate::refit::{self, Classifier, Sample};
use crate::settings::{Grid, Metric, Settings};
use rayon::prelude::*;

/// The shares of a fit that the progress report gives to its stages.
const GEOMETRY_SHARE: f64 = 0.3;
const PATH_SHARE: f64 = 0.5;
pub const REFIT_SHARE: f64 = 0.2;
/// The depth assumed of a path on an absolute grid, whose lambda_max is not yet known.
const USUAL_DEPTH: f64 = 1e-3;

/// The classifier that predicts from one selected set.
pub struct Refit {
    pub variables: Vec<usize>,
    pub classifier: Classifier,
}

pub struct Fit {
    /// The training rows on the working scale.
    pub data: Data,
    pub maps: Vec<ColumnMap>,
    pub geometry: Geometry,
    pub lambda_max: f64,
    /// Shorter than the grid if `dfmax` was passed.
    pub solutions: Vec<Solution>,
    /// Per solution, if asked for.
    pub objectives: Vec<f64>,
    pub passes: usize,
    pub self_weight: f64,
    pub pairing: Pairing,
}

impl Fit {
    pub fn new(
        mut data: Data,
        settings: &Settings,
        with_objectives: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let maps = scaling::learn(&data, settings.standardize, settings.metric == Metric::Learned);
        scaling::apply(&maps, &mut data.x);
        let geometry = Geometry::learn(&data, settings, monitor)?;
        monitor.advance(GEOMETRY_SHARE);

        let (values, depth) = match &settings.grid {
            Grid::Relative(fractions) => (fractions, fractions.iter().copied().fold(1.0, f64::min)),
            Grid::Absolute(lambdas) => (lambdas, USUAL_DEPTH),
        };
        let mut path = Path::new(&data, &geometry, settings, depth, monitor)?;
        let lambda_max = path.start()?;
        let unit = if matches!(settings.grid, Grid::Relative(_)) { lambda_max } else { 1.0 };
        let (mut solutions, mut objectives) = (Vec::<Solution>::new(), Vec::new());
        for value in values {
            match path.solve(value * unit) {
                Err(Error::TooManyVariables) if !solutions.is_empty() => break,
                solution => solutions.push(solution?),
            }
            if with_objectives {
                objectives.push(path.objective()?);
            }
            monitor.advance(PATH_SHARE / values.len() as f64);
            if solutions[solutions.len() - 1].alpha.variables().len() > settings.dfmax {
                break;
            }
        }
        monitor.advance(PATH_SHARE * (1.0 - solutions.len() as f64 / values.len() as f64));
        let (passes, Pairs { self_weight, pairing, .. }) =
            (path.problem.passes, path.problem.pairs);
        Ok(Self {
            data,
            maps,
            geometry,
            lambda_max,
            solutions,
            objectives,
            passes,
            self_weight,
            pairing,
        })
    }

    /// The variables in order of entry; of those that enter together, the larger norm comes first.
    pub fn entry_order(&self) -> Vec<usize> {
        let mut entered = Vec::new();
        for alpha in self.solutions.iter().map(|solution| &solution.alpha) {
            let size = |v: usize| alpha.block(v + 1).map_or(0.0, crate::numeric::simd::norm);
            let mut new: Vec<usize> =
                alpha.variables().into_iter().filter(|v| !entered.contains(v)).collect();
            new.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
            entered.extend(new);
        }
        entered
    }

    /// A refit's link at rows of the user's `x`.
    pub fn predict(&self, refit: &Refit, x: &Matrix, rows: &[usize]) -> Vec<f64> {
        let columns = self.data.columns_of(&refit.variables);
        let mut points = crate::numeric::matrix::from_fn(rows.len(), columns.len(), |i, k| {
            x[[rows[i], columns[k]]]
        });
        scaling::apply(&pick(&self.maps, &columns), &mut points);
        refit.classifier.link(&points)
    }
}

/// One refit per distinct selected set, and for each solution the index of its own.
pub fn refits(
    data: &Data,
    solutions: &[Solution],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<(Vec<Refit>, Vec<usize>)> {
    let (mut sets, mut index) = (Vec::new(), Vec::new());
    for set in solutions.iter().map(|solution| solution.alpha.variables()) {
        index.push(sets.iter().position(|earlier| *earlier == set).unwrap_or(sets.len()));
        if !sets.contains(&set) {
            sets.push(set);
        }
    }
    let share = REFIT_SHARE / sets.len() as f64;
    let train = |set| refit(data, set, settings, monitor).inspect(|_| monitor.advance(share));
    Ok((sets.into_par_iter().map(train).collect::<Result<_>>()?, index))
}

/// A function of the working data and the selected set alone. The empty set gives the class prior.
fn refit(
    data: &Data,
    variables: Vec<usize>,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Refit> {
    let classifier = if variables.is_empty() {
        Classifier::constant(settings.loss.prior_link(data.prior()))
    } else {
        let points = data.x.pick_cols(&data.columns_of(&variables));
        refit::tuned(Sample::new(&points, data, settings.loss, monitor))?
    };
    Ok(Refit { variables, classifier })
}

/// Solves a fitted problem at further `lambdas`, each from its own known solution in `starts`.
pub fn extend(
    data: &Data,
    geometry: &Geometry,
    settings: &Settings,
    lambda_max: f64,
    starts: &[(f64, Coefficients)],
    lambdas: &[f64],
    monitor: &Monitor,
) -> Result<Vec<Solution>> {
    let depth = lambdas.iter().map(|lambda| lambda / lambda_max).fold(1.0, f64::min);
    let mut path = Path::new(data, geometry, settings, depth, monitor)?;
    let solve = |((from, alpha), &lambda): (&(f64, Coefficients), &f64)| {
        path.resume(*from, alpha)?;
        path.solve(lambda)
    };
    starts.iter().zip(lambdas).map(solve).collect()
}
