//! A set's refit: its lines, curves and groups, and one kernel of it all that learns its directions.

use super::{Refitter, AMPLE};
use crate::error::Result;
use crate::model::{directions, Form, Model, Part};
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::norm;

/// The kernel of the whole set takes the place and the centres of a group of more variables than this,
/// since it can turn and a group's cannot.
const LARGEST_GROUP: usize = 3;
/// The most turns of that kernel from nothing, and from the directions of the set before.
const TURNS: (usize, usize) = (4, 1);

/// The axes to start from: those of the model `near` where it has the columns, and else the columns
/// themselves, as if their squared gradients were in proportion to their relevance.
fn first_axes(refitter: &Refitter, near: &Model, variables: &[usize]) -> Matrix {
    let data = refitter.training.data;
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
    let is_merged = |part: &Part| part.is_group() && part.variables().len() > LARGEST_GROUP;
    let (merged, mut parts): (Vec<Part>, _) =
        refitter.parts(near, variables)?.into_iter().partition(is_merged);
    // A group of one or two that is the whole set has every direction already.
    if variables.len() > 2
        || !parts.iter().any(|own| own.is_group() && own.variables() == variables)
    {
        let form = Form::Whole(first_axes(refitter, near, variables));
        let centres = merged.iter().map(Part::centres).max().unwrap_or(0);
        parts.push(refitter.whole(near, variables, form, centres, AMPLE)?);
    }
    let turns = if near.parts.is_empty() { TURNS.0 } else { TURNS.1 };
    near.with(refitter.training, parts)?.turned(refitter.training, turns)
}
