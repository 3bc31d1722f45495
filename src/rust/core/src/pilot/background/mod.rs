//! What a cause that nobody measured would look like.
//!
//! A batch, a site or ancestry moves many columns at once, and so it shows among their leading
//! principal [`components`]. A line in each of those is one more candidate. So are their bends, since a
//! cause may act through a curve, and the [`batches`] that the rows fall into along them.

mod batches;
mod components;

pub use components::Components;

use super::terms::{levelled, GROUP_TERMS};
use crate::error::Result;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::dot;
use components::centred;

/// Each is rows by terms, with a mean variance of 1. `scores` are those of at least one component.
pub fn candidates(scores: &Matrix) -> Result<Vec<Matrix<f32>>> {
    let lines = (0..scores.ncols()).map(|k| scores.pick_cols(&[k]));
    Ok(lines.chain([bends(scores), batches::memberships(scores)?]).map(terms).collect())
}

fn terms(values: Matrix) -> Matrix<f32> {
    let values = centred(values);
    let spread = (dot(values.values(), values.values()) / values.len() as f64).sqrt().max(1e-9);
    values.mapv(|value| (value / spread) as f32)
}

/// Components mix the causes, so their bends are the products of every two. Like a variable's curves,
/// they level off in the tails.
fn bends(lines: &Matrix) -> Matrix {
    let level = |i: usize, k: usize| levelled(lines[[i, k]]);
    let pairs: Vec<(usize, usize)> =
        (0..lines.ncols()).flat_map(|a| (0..=a).map(move |b| (a, b))).take(GROUP_TERMS).collect();
    from_fn(lines.nrows(), pairs.len(), |i, t| level(i, pairs[t].0) * level(i, pairs[t].1))
}
