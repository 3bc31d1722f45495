//! The probabilities that a fit reports. They take a wider pool and longer chains than a round does,
//! and allow for the [`super::background`] and for every near copy.

use super::background::Background;
use super::chain::Target;
use super::draws::Draws;
use super::kin::Family;
use super::search::Reach;
use super::{Effort, Pilot};
use crate::error::Result;
use crate::numeric::simd::largest;
use crate::settings::Settings;

/// The chains go on, doubling in length ...
const REPORT: Effort = Effort { nominees: 60, chains: 8, sweeps: 64 };
/// ... until no standard error is above this. Twice as much still counts as settled.
const PRECISION: f64 = 0.03;

pub struct Posterior {
    /// Per variable; 0 for one that no test nominated, and that is like none that was.
    pub probabilities: Vec<f64>,
    /// Their Monte Carlo standard errors.
    pub errors: Vec<f64>,
    pub settled: bool,
    /// How many draws were made, and the leads of some of them, but for the forced variables.
    pub draws: usize,
    pub models: Vec<Vec<usize>>,
    /// The families of several variables, for which their leads stand in those.
    pub families: Vec<Family>,
    /// The background's number of directions, its probability, and its share of the variance.
    pub background: (usize, f64, f64),
}

impl Pilot<'_> {
    pub fn posterior(mut self, settings: &Settings) -> Result<Posterior> {
        let (count, monitor) = (self.training.data.variables.len(), self.training.monitor);
        if settings.background {
            let held = self.findings.held();
            self.terms.background = Background::new(self.training.data, &held, monitor)?;
        }
        let directions = self.terms.background.directions;
        if directions > 0 {
            self.forced.insert(0, count);
            self.round(Reach::Partners)?;
        }
        let working = self.expander.at(&self.links)?;
        let singles = self.search.against(&self.expander.scores(&working)).singles(REPORT.nominees);
        let (families, groups) = self.families(&working, &[singles, self.seen.clone()].concat())?;
        self.retained.clear();
        let pool = self.pool(&families.iter().map(|own| own.lead()).collect::<Vec<_>>(), groups);
        let regressions = self.regressions(&pool, &working)?;
        let mut target = Target::new(&pool, &regressions, self.forced.len(), self.free);
        let own = || (self.forced.len()..).zip(&families);
        own().for_each(|(c, family)| target.log_weights[c] = family.log_weight());

        let (mut draws, mut sweeps) = (Draws::new(&target, REPORT.chains), REPORT.sweeps);
        loop {
            draws.extend_to(sweeps, 2 * REPORT.sweeps, monitor)?;
            sweeps *= 2;
            let error = largest(own().map(|(c, _)| draws.error(c)));
            if error <= PRECISION || sweeps * REPORT.chains > settings.draws {
                break;
            }
        }
        let (mut probabilities, mut errors) = (vec![0.0; count], vec![0.0; count]);
        self.forced.iter().filter(|&&v| v < count).for_each(|&v| probabilities[v] = 1.0);
        for (c, family) in own() {
            for &(v, share) in &family.members {
                (probabilities[v], errors[v]) =
                    (share * draws.probability(c), share * draws.error(c));
            }
        }
        let explained = |r: usize| draws.coefficients(r, 0).iter().map(|b| b * b).sum::<f64>();
        let total: f64 = regressions.iter().flat_map(|own| &own.squares).sum();
        Ok(Posterior {
            probabilities,
            settled: largest(errors.iter().copied()) <= 2.0 * PRECISION,
            errors,
            draws: draws.sweeps * REPORT.chains,
            families: families.into_iter().filter(|own| own.members.len() > 1).collect(),
            background: match directions {
                0 => (0, 0.0, 0.0),
                _ => (
                    directions,
                    draws.probability(0),
                    (0..regressions.len()).map(explained).sum::<f64>() / total.max(1e-300),
                ),
            },
            models: draws.models(),
        })
    }
}
