//! A set's refit: its lines, curves and groups, and one kernel of it all that learns its directions.

use super::Refitter;
use crate::error::Result;
use crate::model::tuning::{AMPLE, FIRST_CENTRES, LARGEST_GROUP};
use crate::model::{directions, Form, Model, Part};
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

impl Refitter<'_> {
    /// The parts of some `variables` but for their whole kernel. The lines of the forced ones are not shrunk, nor
    /// those of the `unshrunk`.
    pub(super) fn sums(
        &self,
        near: &Model,
        variables: &[usize],
        unshrunk: &[usize],
    ) -> Result<Vec<Part>> {
        let trainer = &self.trainer;
        let mut parts = self.lines_and_groups(near, variables, |group, members| {
            let needed = if members == group.variables { group.centres } else { 0 };
            (needed > 0 || members.len() <= LARGEST_GROUP)
                .then(|| (Form::group(trainer, members), needed.max(first_centres(members))))
        })?;
        let mut free = Vec::new();
        for (line, &v) in parts.iter_mut().zip(variables) {
            match self.is_forced(v) || unshrunk.contains(&v) {
                true => *line = Part::forced(trainer, v)?,
                false => free.push(v),
            }
        }
        parts.extend(self.straights(near, &free)?);
        parts.extend(self.subject_means(near, variables)?);
        Ok(parts)
    }
}

/// A forced variable stays out of the whole kernel, which would take some of its line and shrink that.
/// Leaving the kernel out where it adds no evidence raised the test loss on 27 real sets by 1.5% (SE 1.1).
pub fn model(refitter: &Refitter, near: &Model, variables: &[usize]) -> Result<Model> {
    let (trainer, mut parts) = (&refitter.trainer, refitter.sums(near, variables, &[])?);
    let free: Vec<usize> = variables.iter().copied().filter(|&v| !refitter.is_forced(v)).collect();
    if !free.is_empty() {
        let form = Form::Whole(first_axes(refitter, near, &free));
        parts.push(refitter.whole(near, &free, form, first_centres(&free), AMPLE)?);
    }
    // Directions that are taken over need only be brought up to date.
    let turns = if near.parts.is_empty() { MAX_TURNS } else { 1 };
    near.with(trainer, parts)?.turned(trainer, turns)
}
