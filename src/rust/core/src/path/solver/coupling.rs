//! How a step in one term's head changes the local model's gradient in every head.
//!
//! A step is first *lifted* to a vector per term. The Hessian turns those into *pushes*, and the
//! gradient is read back from them.

use crate::numeric::linalg::product;
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{add_columns, add_scaled, dot};
use crate::objective::pairs::Hessian;
use crate::vectorised;
use ndarray::s;
use std::ops::Range;

/// The heads' own Hessian is formed when they have at most this many directions in all: it then
/// costs about ten sweeps over the anchors ...
const MOST_DIRECTIONS: usize = 256;
/// ... and when there are this many anchors for each, so that a sweep over it is far cheaper.
const ANCHORS_PER_DIRECTION: usize = 16;
/// It is summed over this many anchors at a time, which stay in the cache.
const ANCHORS_AT_ONCE: usize = 256;

pub enum Coupling<'a> {
    /// A lifted step is the change in the term's value at each anchor.
    Anchors { features: &'a Matrix<f32>, hessian: &'a Hessian },
    /// A lifted step is the step itself. `spans` places each term's head in `matrix`.
    Heads { matrix: Matrix<f32>, spans: Vec<Range<usize>> },
}

impl<'a> Coupling<'a> {
    /// The cheaper form, given how many leading `features` each term's head has.
    pub fn new(features: &'a Matrix<f32>, hessian: &'a Hessian, heads: &[usize]) -> Self {
        let most = MOST_DIRECTIONS.min(features.nrows() / ANCHORS_PER_DIRECTION);
        if heads.iter().sum::<usize>() > most {
            return Self::Anchors { features, hessian };
        }
        Self::between_heads(features, hessian, heads)
    }

    fn between_heads(features: &Matrix<f32>, hessian: &Hessian, heads: &[usize]) -> Self {
        let (mut spans, mut size) = (Vec::new(), 0);
        for head in heads {
            spans.push(size..size + head);
            size += head;
        }
        let (mut matrix, mut weighted) = (zeros(size, size), zeros(ANCHORS_AT_ONCE, size));
        for first in (0..features.nrows()).step_by(ANCHORS_AT_ONCE) {
            let anchors = first..features.nrows().min(first + ANCHORS_AT_ONCE);
            for (t, stretch) in spans.iter().enumerate() {
                vectorised!(for (source, span) in spans.iter().enumerate().skip(t) {
                    let curvatures = hessian
                        .entry(t, source)
                        .get(anchors.clone())
                        .unwrap_or(&[0.0; ANCHORS_AT_ONCE]);
                    for (k, column) in span.clone().enumerate() {
                        let terms = curvatures.iter().zip(&features.col(k)[anchors.clone()]);
                        for (out, (h, u)) in weighted.col_mut(column).iter_mut().zip(terms) {
                            *out = h * u;
                        }
                    }
                });
                let part = product(
                    weighted.slice(s![..anchors.len(), stretch.start..]).t(),
                    features.slice(s![anchors.clone(), ..stretch.len()]),
                );
                matrix.slice_mut(s![stretch.start.., stretch.clone()]).scaled_add(1.0, &part);
            }
        }
        for column in 0..size {
            (0..column).for_each(|row| matrix[[row, column]] = matrix[[column, row]]);
        }
        Self::Heads { matrix, spans }
    }

    /// The length of a lifted step and of a push.
    pub fn length(&self) -> usize {
        match self {
            Self::Anchors { features, .. } => features.nrows(),
            Self::Heads { spans, .. } => spans.iter().map(Range::len).max().unwrap_or(0),
        }
    }

    /// Adds to `out` the lift of a step in one term's head.
    #[inline(always)]
    pub fn lift(&self, out: &mut [f32], step: &[f32]) {
        match self {
            Self::Anchors { features, .. } => add_columns(out, step, features.values(), out.len()),
            Self::Heads { .. } => add_scaled(out, 1.0, step),
        }
    }

    /// Adds to `pushes`, which has a column for each of the terms `targets`, what the `lifted` steps of
    /// the terms `sources` do to them.
    #[inline(always)]
    pub fn push(
        &self,
        pushes: &mut [f32],
        targets: &Range<usize>,
        sources: &Range<usize>,
        lifted: &Matrix<f32>,
    ) {
        for (a, source) in sources.clone().enumerate() {
            match self {
                Self::Anchors { hessian, .. } => {
                    hessian.push(pushes, targets, source, lifted.col(a))
                }
                Self::Heads { matrix, spans } => {
                    for (place, span) in spans[targets.clone()].iter().enumerate() {
                        let push = &mut pushes[place * lifted.nrows()..];
                        for (column, &shift) in spans[source].clone().zip(lifted.col(a)) {
                            add_scaled(push, shift, &matrix.col(column)[span.clone()]);
                        }
                    }
                }
            }
        }
    }

    /// The gradient that a term's `push` makes along direction `k` of its head.
    #[inline(always)]
    pub fn gradient(&self, push: &[f32], k: usize) -> f32 {
        match self {
            Self::Anchors { features, .. } => dot(features.col(k), push),
            Self::Heads { .. } => push[k],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monitor::Monitor;
    use crate::numeric::matrix::from_vec;
    use crate::objective::pairs::Pairs;

    #[test]
    fn both_forms_give_the_gradient_of_the_written_out_model() {
        let mut draw = crate::testing::draws();
        let (n, heads) = (ANCHORS_AT_ONCE + 45, [7, 0, 3, 3]);
        let data = crate::testing::numeric_data(from_vec(n, 3, draw(3 * n)), vec![1.0; n]).0;
        let pairs =
            Pairs::among_rows(&data, &data.x, 1.0, Some(6), false, &Monitor::default()).unwrap();
        let hessian = pairs.hessian(&pairs.uniform_derivatives(1.0), &[0, 1, 2, 3]);
        let features = from_vec(n, 9, draw(9 * n)).mapv(|value| value as f32);
        let steps = heads.map(|head| draw(head).iter().map(|&s| s as f32).collect::<Vec<_>>());
        let moved = |t: usize, j: usize| -> f32 {
            steps[t].iter().enumerate().map(|(k, &s)| s * features[[j, k]]).sum()
        };

        for coupling in [
            Coupling::Anchors { features: &features, hessian: &hessian },
            Coupling::between_heads(&features, &hessian, &heads),
        ] {
            let mut lifted = zeros(coupling.length(), 4);
            (0..4).for_each(|t| coupling.lift(lifted.col_mut(t), &steps[t]));
            for (t, &head) in heads.iter().enumerate() {
                let mut push = vec![0.0; coupling.length()];
                coupling.push(&mut push, &(t..t + 1), &(0..4), &lifted);
                for k in 0..head {
                    let expected: f32 = (0..n)
                        .flat_map(|j| (0..4).map(move |source| (j, source)))
                        .map(|(j, s)| features[[j, k]] * hessian.entry(t, s)[j] * moved(s, j))
                        .sum();
                    assert!((coupling.gradient(&push, k) - expected).abs() < 1e-6);
                }
            }
        }
    }
}
