//! The whole pipeline on one set of rows.

use crate::data::scaling::{self, ColumnMap};
use crate::data::table::Table;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::geometry::Geometry;
use crate::model::{Model, Sample};
use crate::monitor::Monitor;
use crate::numeric::matrix::{pick, Matrix};
use crate::objective::pairs::{Pairing, Pairs};
use crate::path::course::{entry_order, set_of_size, Course, Goal};
use crate::path::{Path, Solution};
use crate::refit::{Group, Refit, Refitter};
use crate::settings::{Grid, Metric, Settings};

/// The share of a fit that the progress report gives to the geometry.
const GEOMETRY_SHARE: f64 = 0.3;
/// The depth assumed of a path on an absolute grid, whose lambda_max is not yet known.
pub const USUAL_DEPTH: f64 = 1e-3;

/// Solutions, and the refits that go with them or with the sizes asked for.
#[derive(Default)]
pub struct Results {
    pub solutions: Vec<Solution>,
    pub refits: Vec<Refit>,
    pub refit_index: Vec<usize>,
}

/// The part of a fit that does not depend on how far its path goes.
pub struct Start {
    data: Data,
    maps: Vec<ColumnMap>,
    geometry: Geometry,
    pilot: Model,
}

impl Start {
    /// `data` is on the user's scale.
    pub fn new(mut data: Data, settings: &Settings, monitor: &Monitor) -> Result<Self> {
        let maps = scaling::learn(&data, settings.standardize, settings.metric == Metric::Learned);
        scaling::apply(&maps, &mut data.x);
        let (geometry, pilot) =
            Geometry::learn(&Sample::new(&data, &*settings.outcome, monitor), settings)?;
        monitor.advance(GEOMETRY_SHARE);
        Ok(Self { data, maps, geometry, pilot })
    }
}

pub struct Fit {
    /// The training rows on the working scale.
    pub data: Data,
    pub maps: Vec<ColumnMap>,
    pub geometry: Geometry,
    pub groups: Vec<Group>,
    pub lambda_max: f64,
    pub results: Results,
    /// Per solution, under [`Goal::Model`].
    pub objectives: Vec<f64>,
    /// Whether the path ended because more variables added no evidence.
    pub saturated: bool,
    pub passes: usize,
    pub self_weight: f64,
    pub pairing: Pairing,
}

impl Fit {
    pub fn new(start: Start, settings: &Settings, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        let Start { data, maps, geometry, pilot } = start;
        let sample = Sample::new(&data, &*settings.outcome, monitor);
        let groups = Group::all_in(&pilot);
        let mut refitter =
            Refitter::new(&sample, settings, &groups, &geometry.relevance, pilot.parts);

        let mut course = Course::new(settings, &geometry, goal);
        let (values, planned) = (std::mem::take(&mut course.values), course.planned);
        let depth = match &settings.grid {
            Grid::Relative(fractions) => fractions.iter().copied().fold(1.0, f64::min),
            Grid::Absolute(_) => USUAL_DEPTH,
        };
        let mut path = Path::new(&data, &geometry, settings, depth, monitor)?;
        let lambda_max = path.start()?;
        let unit = if matches!(settings.grid, Grid::Relative(_)) { lambda_max } else { 1.0 };
        // Where every row is an anchor the data are small, and the whole path costs little.
        let may_stop = path.problem.pairs.pairing == Pairing::Landmarks;
        let share = (1.0 - GEOMETRY_SHARE) / planned as f64;
        let (mut results, mut objectives, mut saturated) = (Results::default(), Vec::new(), false);
        for (step, value) in (1..).zip(values) {
            let solution = match path.solve(value * unit) {
                Err(Error::TooManyVariables) if step > 1 => break,
                solution => solution?,
            };
            let set = solution.alpha.variables();
            results.solutions.push(solution);
            if *goal == Goal::Model {
                objectives.push(path.objective()?);
            }
            if matches!(goal, Goal::Model | Goal::Steps(_)) {
                let known = refitter.refits.len();
                results.refit_index.push(refitter.index_of(set.clone())?);
                saturated = may_stop
                    && refitter.refits.len() > known
                    && course.is_saturated(set.len(), refitter.evidence());
            }
            monitor.advance(if step <= planned { share } else { 0.0 });
            if saturated || course.ends(step, &set) {
                break;
            }
        }
        let (passes, Pairs { self_weight, pairing, .. }) =
            (path.problem.passes, path.problem.pairs);
        if let Goal::Sizes(sizes) = goal {
            let order = entry_order(&results.solutions);
            for &size in sizes {
                results.refit_index.push(refitter.index_of(set_of_size(
                    &results.solutions,
                    &order,
                    size,
                ))?);
            }
        }
        monitor.advance(share * planned.saturating_sub(results.solutions.len()) as f64);
        results.refits = refitter.refits;
        Ok(Self {
            data,
            maps,
            geometry,
            groups,
            lambda_max,
            results,
            objectives,
            saturated,
            passes,
            self_weight,
            pairing,
        })
    }

    /// A refit's links at rows of the table.
    pub fn predict(&self, refit: &Refit, table: &Table, rows: &[usize]) -> Matrix {
        let columns = self.data.columns_of(&refit.variables);
        let mut points = table.gather(rows, &pick(&self.data.sources, &columns));
        scaling::apply(&pick(&self.maps, &columns), &mut points);
        refit.rule.links(&points)
    }
}
