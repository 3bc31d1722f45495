//! The second derivatives of the loss over the pairs.

use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::add_products;
use std::ops::Range;

/// The loss's Hessian in the terms' values: one small symmetric matrix per anchor and output. It
/// only steers the steps, so single precision costs no accuracy.
pub struct Hessian {
    /// Per output, a column per entry of the lower triangle, row by row.
    pub(super) entries: Vec<Matrix<f32>>,
    /// Per position in the list of terms, its output and its place among that output's terms.
    pub(super) places: Vec<(usize, usize)>,
    /// The number of terms of each output.
    pub terms: usize,
}

impl Hessian {
    /// Entry (a, b) at every anchor, where a and b are positions in the list of terms. It is empty
    /// if they are of different outputs.
    #[inline(always)]
    pub fn entry(&self, a: usize, b: usize) -> &[f32] {
        let ((output, a), (other, b)) = (self.places[a.max(b)], self.places[a.min(b)]);
        if output != other {
            return &[];
        }
        self.entries[output].col(a * (a + 1) / 2 + b)
    }

    /// Adds to `pushes` the Hessian times a `shift` of the term `source` at each anchor. They have a column
    /// for each of the `targets`, which hold all the outputs of their terms.
    #[inline(always)]
    pub fn push(&self, pushes: &mut [f32], targets: &Range<usize>, source: usize, shift: &[f32]) {
        let (output, b) = self.places[source];
        let (entries, anchors) = (self.entries[output].values(), shift.len());
        for t in (targets.start + output..targets.end).step_by(self.entries.len()) {
            let a = self.places[t].1;
            let entry = &entries[(a.max(b) * (a.max(b) + 1) / 2 + a.min(b)) * anchors..][..anchors];
            let push = &mut pushes[(t - targets.start) * anchors..][..anchors];
            add_products(push, entry, shift);
        }
    }

    /// Sets one anchor's matrix of the latest output from `entry(a, b)` with `b <= a`.
    #[inline(always)]
    pub(super) fn set(&mut self, anchor: usize, entry: impl Fn(usize, usize) -> f32) {
        let latest = self.entries.last_mut().expect("an output");
        let (anchors, mut slot) = (latest.nrows(), anchor);
        let entries = latest.values_mut();
        for a in 0..self.terms {
            for b in 0..=a {
                entries[slot] = entry(a, b);
                slot += anchors;
            }
        }
    }
}
