//! Further work on fits saved by 0.3.0.

use super::learning::Cautious;
use super::{kernels, warp};
use crate::error::Result;
use crate::model::{Limits, Model};
use crate::monitor::Monitor;
use crate::refit::{self, Recipe, Refit, Refitter};
use crate::saved::{Pursuit, Release, Saved};
use crate::settings::Settings;

/// Times the log of the number of variables, what is added to a part's caution; twice that if its
/// variables are unlikely to matter.
const CAUTION: f64 = 0.125;

pub struct Third;

/// In the kernel of the whole set, each variable is weighted by the root of its relevance.
fn model(refitter: &Refitter, near: &Model, variables: &[usize]) -> Result<Model> {
    let trainer = &refitter.trainer;
    let mut parts = refitter.lines_and_groups(near, variables, |group, members| {
        Some(kernels::of_group(trainer, group, members))
    })?;
    parts.extend(refitter.straights(near, variables)?);
    let weight = |v: usize| refitter.geometry.relevance[v].max(1e-9).sqrt();
    if let Some((form, centres)) = kernels::of_set(trainer, &parts, variables, weight) {
        parts.push(refitter.whole(near, variables, form, centres, 1.0)?);
    }
    near.with(trainer, parts)
}

impl Release for Third {
    fn pursuit(&self) -> Pursuit {
        Pursuit { is_rough: true, queues: false }
    }

    fn refit(
        &self,
        Saved { data, geometry, groups, .. }: &Saved,
        settings: &Settings,
        sets: Vec<Vec<usize>>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        let penalty = CAUTION * settings.choices().ln();
        let learning = Cautious(|variables: &[usize]| {
            let doubts = variables.iter().map(|&v| 1.0 - geometry.probabilities[v]);
            1.0 + penalty * (1.0 + doubts.sum::<f64>() / variables.len() as f64)
        });
        let sample = refit::sample(data, settings);
        let data = sample.as_ref().unwrap_or(data);
        let limits = |_: &Settings, rows: usize| Limits {
            centres: kernels::most_centres(160, rows),
            updates: 1,
            worthwhile: 0.5,
            tolerance: 1e-5,
            row_tolerance: 1e-6,
            hessian_slabs: 32,
        };
        let recipe = Recipe {
            mapper: warp::warped,
            learning: &learning,
            limits,
            states_effects: false,
            model,
        };
        let refitter = Refitter::new(recipe, data, (geometry, groups), settings, monitor)?;
        refitter.each(sets)
    }
}
