//! The refit of fits saved in format 3. A set that is not on a saved path is refitted when it is
//! asked for, so these results must never change.

use super::Refitter;
use crate::error::Result;
use crate::model::{Form, Model};

/// In the kernel of the whole set, each variable is weighted by the root of its relevance.
pub fn model(refitter: &Refitter, near: &Model, variables: &[usize]) -> Result<Model> {
    let mut parts = refitter.parts(near, variables)?;
    if !parts.iter().any(|part| part.is_group() && part.variables() == variables) {
        let weight = |&v: &usize| refitter.geometry.relevance[v].max(1e-9).sqrt();
        let form = Form::Weighted(variables.iter().map(weight).collect());
        parts.push(refitter.whole(near, variables, form, 0, 1.0)?);
    }
    near.with(refitter.training, parts)
}
