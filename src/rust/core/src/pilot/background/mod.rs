//! What a cause that nobody measured would look like.
//!
//! A batch, a site or ancestry moves many columns at once, and so it shows among their leading
//! principal [`components`]. A line in each of those is one more candidate. So are their bends, since a
//! cause may act through a curve, and the [`batches`] that the rows fall into along them.
//!
//! Without the bends, the false share rose from 0.06 to 0.15 under a curved cause; without the batches, from
//! 0.05 to 0.34 under batches; and without the pairs, from 0.07 to 0.13 on a lognormal outcome with batches.
//!
//! The probable variables are left out of a component's scores. That finds 0.02 to 0.1 more on narrow real
//! tables, but with batches there it raises the false share by up to 0.2. Leaving them in, with every chain
//! started from the background, gave a false share of only 0.07 on 56 related columns, but lost a tenth of
//! the causes on the human locus.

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
