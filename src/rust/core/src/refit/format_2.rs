//! The refit of fits saved in format 2. A set that is not on a saved path is refitted when it is
//! asked for, so these results must never change.

use super::Refitter;
use crate::error::Result;
use crate::model::{Form, Model, Part};

/// The kernel of the whole set has this many centres, and this many more for each variable.
const CENTRES: (usize, usize) = (12, 2);
/// In that kernel a variable's weight is its relevance to this power.
const EMPHASIS: f64 = 0.25;
/// This much more relevance halves the selection penalty of a part.
const SURE_RELEVANCE: f64 = 5.0;

pub fn model(refitter: &Refitter, variables: &[usize]) -> Result<Model> {
    let (training, relevance) = (refitter.training, &refitter.geometry.relevance);
    let null = Model::null(training);
    let mut parts = refitter.lines_and_groups(&null, variables)?;
    let choices = refitter.settings.choices().ln();
    for part in &mut parts {
        let least = part.variables().iter().map(|&v| relevance[v]).fold(f64::INFINITY, f64::min);
        part.selection_penalty = 1.0 + choices / (1.0 + (least - 1.0).max(0.0) / SURE_RELEVANCE);
    }
    if !parts.iter().any(|part| part.is_group() && part.variables() == variables) {
        let weights = variables.iter().map(|&v| relevance[v].max(1e-9).powf(EMPHASIS)).collect();
        let centres = CENTRES.0 + CENTRES.1 * variables.len();
        parts.push(Part::new(
            training,
            variables,
            Form::Weighted(weights),
            centres,
            null.dispersion,
        )?);
    }
    null.with(training, parts)
}
