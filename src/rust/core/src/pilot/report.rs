//! The probabilities that a fit reports. They take a wider pool and longer chains than a round does,
//! and allow for the [`super::background`] and for every near copy.

use super::background::{self, Components};
use super::draws::{Draw, Draws};
use super::kin::Family;
use super::regression::Regression;
use super::tuning::{CHAINS, NOMINEES};
use super::{Candidate, Pilot};
use crate::error::Result;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_vec, stacked, Matrix};
use crate::numeric::simd::largest;
use crate::settings::Settings;
use ndarray::s;

/// The chains start with so many sweeps, and double in length ...
const FIRST_SWEEPS: usize = 64;
/// ... until no standard error is above this. Twice as much still counts as settled.
const PRECISION: f64 = 0.03;

pub struct Posterior {
    /// Per variable; 0 for one that no test nominated, and that is like none that was.
    pub probabilities: Vec<f64>,
    /// Their Monte Carlo standard errors.
    pub errors: Vec<f64>,
    pub settled: bool,
    /// How many draws were made, and some of them, in terms of the leads.
    pub draws: usize,
    pub models: Vec<Draw>,
    pub groups: Vec<Candidate>,
    /// The families of several variables, for which their leads stand in those.
    pub families: Vec<Family>,
    /// The background's number of directions, the probability of its likeliest candidate, and its
    /// share of the variance.
    pub background: (usize, f64, f64),
    pub causes: Option<Causes>,
}

/// The background's candidates that the pilot holds.
pub struct Causes {
    /// The table's rows, each with the number of observations that it stands for.
    pub rows: Vec<usize>,
    pub counts: Vec<f64>,
    /// Each one's terms at those.
    pub terms: Vec<Matrix>,
}

impl Pilot<'_> {
    /// Returns its number of directions.
    fn add_background(&mut self) -> Result<usize> {
        let data = self.training.data;
        let components = Components::new(data, self.training.monitor)?;
        if components.count() > 0 {
            let candidates =
                background::candidates(&components.scores(data, &self.findings.held()))?;
            self.forced.splice(..0, self.terms.set_background(candidates));
        }
        Ok(components.count())
    }

    fn causes<'c>(&self, held: impl Iterator<Item = &'c Candidate>) -> Option<Causes> {
        let data = self.training.data;
        let of_cause = |cause: &Candidate| {
            let mut values = Vec::new();
            self.terms.append(cause, &(0..data.rows()).collect::<Vec<_>>(), &mut values);
            from_vec(data.rows(), values.len() / data.rows(), values).mapv(f64::from)
        };
        let terms: Vec<Matrix> = held.map(of_cause).collect();
        let (rows, counts) = (&data.origins, &data.counts);
        (!terms.is_empty()).then(|| Causes { rows: rows.clone(), counts: counts.clone(), terms })
    }

    pub fn posterior(mut self, settings: &Settings) -> Result<Posterior> {
        let (count, monitor) = (self.training.data.variables.len(), self.training.monitor);
        let working = self.expander.at(&self.links)?;
        let singles =
            self.search.against(&self.expander.scores(&working)).singles(self.effort * NOMINEES);
        let directions = if settings.background { self.add_background()? } else { 0 };
        let (families, groups) = self.families(&working, &[singles, self.seen.clone()].concat())?;
        self.retained.clear();
        let pool =
            self.pool(&families.iter().map(|family| family.lead()).collect::<Vec<_>>(), groups);
        let regressions = self.regressions(&pool, &working)?;
        let mut target = self.target(&pool, &regressions);
        let placed = || (self.forced.len()..).zip(&families);
        placed().for_each(|(c, family)| target.log_weights[c] = family.log_weight());

        let (mut draws, mut sweeps) = (Draws::new(&target, CHAINS), FIRST_SWEEPS);
        loop {
            draws.extend_to(sweeps, 2 * FIRST_SWEEPS, monitor)?;
            sweeps *= 2;
            let error = largest(placed().map(|(c, _)| draws.error(c)));
            if error <= PRECISION || sweeps * CHAINS > settings.draws {
                break;
            }
        }
        let (mut probabilities, mut errors) = (vec![0.0; count], vec![0.0; count]);
        self.forced.iter().filter(|&&v| v < count).for_each(|&v| probabilities[v] = 1.0);
        for (c, family) in placed() {
            for &(v, share) in &family.members {
                (probabilities[v], errors[v]) =
                    (share * draws.probability(c), share * draws.error(c));
            }
        }
        let explained = |(r, regression): (usize, &Regression)| {
            let means = stacked((0..pool.background).map(|c| draws.coefficients(r, c)).collect());
            let gram = regression.gram.slice(s![..means.nrows(), ..means.nrows()]).mapv(f64::from);
            (product(gram.view(), means.view()) * means).sum()
        };
        let total: f64 = regressions.iter().flat_map(|regression| &regression.squares).sum();
        Ok(Posterior {
            causes: self.causes(draws.causes().map(|c| &pool.candidates[c])),
            groups: pool
                .candidates
                .iter()
                .filter(|candidate| !candidate.is_single())
                .cloned()
                .collect(),
            probabilities,
            settled: largest(errors.iter().copied()) <= 2.0 * PRECISION,
            errors,
            draws: draws.sweeps * CHAINS,
            families: families.into_iter().filter(|family| family.members.len() > 1).collect(),
            background: match directions {
                0 => (0, 0.0, 0.0),
                _ => (
                    directions,
                    largest((0..pool.background).map(|c| draws.probability(c))),
                    regressions.iter().enumerate().map(explained).sum::<f64>() / total.max(1e-300),
                ),
            },
            models: draws.models(),
        })
    }
}
