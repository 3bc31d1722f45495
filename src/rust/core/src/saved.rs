//! Further work on the problem of a fit that has been saved.

use crate::data::table::Table;
use crate::data::Data;
use crate::error::Result;
use crate::fit::USUAL_DEPTH;
use crate::geometry::Geometry;
use crate::monitor::Monitor;
use crate::numeric::simd::largest;
use crate::objective::problem::Coefficients;
use crate::path::course::{entry_order, OVERTIME_RATIO};
use crate::path::{Path, Solution};
use crate::refit::{self, Group, Recipe, Refit, Refitter};
use crate::settings::Settings;

/// A path is extended by at most this many steps.
const MAX_STEPS: i32 = 120;
/// Each of those takes at most this many Newton steps, to no finer a threshold than this.
const ORDER_MAXIT: usize = 20;
const ORDER_THRESH: f64 = 0.02;
/// A variable whose score is under this share of lambda would enter only where rounding decides.
const HOPELESS: f64 = 1e-6;
/// Variables whose scores are all under this share of lambda_max are put in the order of those, as is a
/// last one. The steps down to them would be the dearest, and end in a stall.
const REMOTE: f64 = 1e-5;

/// How a path is followed beyond its end.
pub struct Pursuit {
    /// Whether its steps are rough, and it ends where the solver stalls or nothing more can enter.
    pub is_rough: bool,
    /// Whether remote variables are put in the order of their scores.
    pub queues: bool,
}

/// How further work on a fit is done. Each method is this release's; see [`crate::legacy`].
pub trait Release: Sync {
    /// The settings that rebuild its problem, from those that it stores.
    fn adapted(&self, settings: Settings) -> Settings {
        settings
    }

    fn pursuit(&self) -> Pursuit {
        Pursuit { is_rough: true, queues: true }
    }

    fn recipe(&self) -> Recipe<'static> {
        Recipe::CURRENT
    }

    /// A refit for each set.
    fn refit(
        &self,
        saved: &Saved,
        settings: &Settings,
        sets: Vec<Vec<usize>>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        saved.refitting(self.recipe(), settings, monitor, |refitter| refitter.each(sets))
    }
}

pub struct Current;

impl Release for Current {}

/// What a saved fit holds of its problem.
pub struct Saved {
    pub table: Table,
    /// On the working scale.
    pub data: Data,
    pub geometry: Geometry,
    pub groups: Vec<Group>,
    pub lambda_max: f64,
    pub release: &'static dyn Release,
}

impl Saved {
    /// Does some `work` with a refitter of its rows.
    pub fn refitting<T>(
        &self,
        recipe: Recipe,
        settings: &Settings,
        monitor: &Monitor,
        work: impl FnOnce(Refitter) -> Result<T>,
    ) -> Result<T> {
        let sample = refit::sample(&self.data, settings);
        let data = sample.as_ref().unwrap_or(&self.data);
        work(Refitter::new(recipe, data, (&self.geometry, &self.groups), settings, monitor)?)
    }

    /// Solves at further `lambdas`, each from its own known solution in `starts`.
    pub fn solve(
        &self,
        settings: &Settings,
        starts: &[(f64, Coefficients)],
        lambdas: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<Solution>> {
        let depth = lambdas.iter().map(|lambda| lambda / self.lambda_max).fold(1.0, f64::min);
        let mut path = Path::new(&self.data, &self.geometry, settings, depth, monitor)?;
        let solve = |((from, alpha), &lambda): (&(f64, Coefficients), &f64)| {
            path.resume(*from, alpha)?;
            path.solve(lambda)
        };
        starts.iter().zip(lambdas).map(solve).collect()
    }

    /// Goes on down the path from `start`, until `size` variables have entered along with those
    /// `entered` before, or no more will. Returns the new ones in order.
    pub fn further(
        &self,
        settings: &Settings,
        start: &(f64, Coefficients),
        entered: &[usize],
        size: usize,
        monitor: &Monitor,
    ) -> Result<Vec<usize>> {
        let depth = (start.0 / self.lambda_max).min(1.0) * USUAL_DEPTH;
        let Pursuit { is_rough, queues } = self.release.pursuit();
        let (maxit, thresh) = (settings.maxit.min(ORDER_MAXIT), settings.thresh.max(ORDER_THRESH));
        let rough = Settings { maxit, thresh, ..settings.clone() };
        let settings = if is_rough { &rough } else { settings };
        let mut path = Path::new(&self.data, &self.geometry, settings, depth, monitor)?;
        path.resume(start.0, &start.1)?;
        let (mut solutions, mut new) = (Vec::<Solution>::new(), Vec::new());
        for step in 1..=MAX_STEPS {
            // Once the solver stalls, what is left is too like what has entered to be told apart.
            let stalled = solutions.last().is_some_and(|last| !last.converged);
            let least = HOPELESS * solutions.last().map_or(start.0, |last| last.lambda);
            let known = [entered, &new].concat();
            let waiting = path.waiting(&known);
            let top = largest(waiting.iter().map(|&(_, score)| score));
            if known.len() >= size || ((stalled || top < least) && is_rough) {
                break;
            }
            let is_remote = waiting.len() == 1 || top < REMOTE * self.lambda_max;
            if is_remote && queues {
                new.extend(path.queue(&known, least)?);
                break;
            }
            solutions.push(path.solve(start.0.min(self.lambda_max) * OVERTIME_RATIO.powi(step))?);
            new = entry_order(&solutions);
            new.retain(|v| !entered.contains(v));
        }
        Ok(new)
    }
}
