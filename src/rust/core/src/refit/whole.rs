//! A set's refit: its lines, curves and groups, and one kernel of it all that learns its directions.

use super::Refitter;
use crate::error::Result;
use crate::model::tuning::{AMPLE, FIRST_CENTRES, LARGEST_GROUP};
use crate::model::{directions, Form, Model};
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::norm;

/// A kernel turns for as long as the evidence rises, which without noise could be for long.
const MAX_TURNS: usize = 16;

/// How many centres a kernel of some variables starts with.
fn first_centres(variables: &[usize]) -> usize {
    FIRST_CENTRES.0 + FIRST_CENTRES.1 * variables.len()
}

/// The axes to start from: those of the model `near` where it has the columns, and else the columns
/// themselves, as if their squared gradients were in proportion to their relevance.
fn first_axes(refitter: &Refitter, near: &Model, variables: &[usize]) -> Matrix {
    let data = refitter.trainer.data;
    let lengths = |variables: &[usize]| -> Vec<f64> {
        let length = |v: usize| directions::length(refitter.geometry.relevance[v]);
        variables.iter().flat_map(|&v| vec![length(v); data.variables[v].columns.len()]).collect()
    };
    let none = Matrix::default((0, 0));
    let (known, old) = near
        .parts
        .iter()
        .find_map(|part| Some((part.variables(), part.axes()?)))
        .unwrap_or((&[], &none));
    let scale = norm(&lengths(known)) / norm(old.values()).max(1e-300);
    let (known, lengths) = (data.columns_of(known), lengths(variables));
    let places: Vec<_> =
        data.columns_of(variables).iter().map(|c| known.binary_search(c)).collect();
    let new: Vec<usize> = (0..places.len()).filter(|&c| places[c].is_err()).collect();
    from_fn(places.len(), old.ncols() + new.len(), |c, k| {
        match (places[c], k.checked_sub(old.ncols())) {
            (Ok(place), None) => scale * old[[place, k]],
            (_, Some(k)) if new[k] == c => lengths[c],
            _ => 0.0,
        }
    })
}

pub fn model(refitter: &Refitter, near: &Model, variables: &[usize]) -> Result<Model> {
    let trainer = &refitter.trainer;
    let mut parts = refitter.lines_and_groups(near, variables, |group, members| {
        let needed = if members == group.variables { group.centres } else { 0 };
        (needed > 0 || members.len() <= LARGEST_GROUP)
            .then(|| (Form::group(trainer, members), needed.max(first_centres(members))))
    })?;
    parts.extend(refitter.straights(near, variables)?);
    let form = Form::Whole(first_axes(refitter, near, variables));
    parts.push(refitter.whole(near, variables, form, first_centres(variables), AMPLE)?);
    // Directions that are taken over need only be brought up to date.
    let turns = if near.parts.is_empty() { MAX_TURNS } else { 1 };
    near.with(trainer, parts)?.turned(trainer, turns)
}
