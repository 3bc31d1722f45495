//! Further work on fits saved by 0.1.0 and 0.2.0.

use super::learning::Cautious;
use super::{kernels, warp};
use crate::error::Result;
use crate::model::{Limits, Model, Part};
use crate::monitor::Monitor;
use crate::refit::{Recipe, Refit, Refitter};
use crate::saved::{Pursuit, Release, Saved};
use crate::settings::Settings;

/// In the kernel of the whole set, a variable's weight is its relevance to this power.
const EMPHASIS: f64 = 0.25;
/// This much more relevance halves the caution of a part.
const SURE_RELEVANCE: f64 = 5.0;

pub struct Second;

fn model(refitter: &Refitter, _: &Model, variables: &[usize]) -> Result<Model> {
    let (trainer, null) = (&refitter.trainer, Model::null(&refitter.trainer));
    let mut parts = refitter.lines_and_groups(&null, variables, |group, members| {
        Some(kernels::of_group(trainer, group, members))
    })?;
    let weight = |v: usize| refitter.geometry.relevance[v].max(1e-9).powf(EMPHASIS);
    if let Some((form, centres)) = kernels::of_set(trainer, &parts, variables, weight) {
        parts.push(Part::new(trainer, variables, form, centres, null.dispersion)?);
    }
    null.with(trainer, parts)
}

impl Release for Second {
    fn adapted(&self, settings: Settings) -> Settings {
        Settings { sorts_rows: false, screens_dense: false, ..settings }
    }

    fn pursuit(&self) -> Pursuit {
        Pursuit { is_rough: false, queues: false }
    }

    fn refit(
        &self,
        Saved { data, geometry, groups, .. }: &Saved,
        settings: &Settings,
        sets: Vec<Vec<usize>>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        let choices = settings.choices().ln();
        let learning = Cautious(|variables: &[usize]| {
            let least =
                variables.iter().map(|&v| geometry.relevance[v]).fold(f64::INFINITY, f64::min);
            1.0 + choices / (1.0 + (least - 1.0).max(0.0) / SURE_RELEVANCE)
        });
        let limits = |_: &Settings, rows: usize| Limits {
            centres: kernels::most_centres(320, rows),
            updates: 2,
            worthwhile: 0.5,
            tolerance: 1e-5,
            row_tolerance: 0.0,
            hessian_slabs: usize::MAX,
        };
        let recipe = Recipe {
            mapper: warp::levelled,
            learning: &learning,
            limits,
            states_effects: false,
            model,
        };
        let refitter = Refitter::new(recipe, data, (geometry, groups), settings, monitor)?;
        refitter.each(sets)
    }
}
