//! The metric of a whole set's kernel, learned from a model's own gradients (Ye and Xie 2012;
//! Radhakrishnan, Beaglehole, Pandit and Belkin 2024).
//!
//! The mean outer product of the gradients has the directions in which the model changes as its
//! eigenvectors. The kernel is stretched along those, the model is fitted again, and so on.

use super::{Form, Model, Training, GROWTH};
use crate::error::Result;
use crate::numeric::linalg::{add_product, eigen};
use crate::numeric::matrix::{evenly_spaced, from_fn, pick, zeros, Matrix};
use crate::numeric::simd::sum;

/// Gradients are taken at so many rows.
const ROWS: usize = 256;
/// A direction is stretched by its eigenvalue to this power. At a half the gradient would be as large
/// in every direction, and one that was missed could hardly return.
const POWER: f64 = 0.4;

/// How far a direction is stretched, given its mean squared gradient.
pub fn length(square: f64) -> f64 {
    square.max(1e-12).powf(POWER)
}

/// Columns by coordinates, from the mean outer product of some gradients.
fn axes(outer: &Matrix) -> Result<Matrix> {
    let (values, vectors) = eigen(outer)?;
    let lengths: Vec<f64> =
        values.iter().map(|value| length(value / values[0].max(1e-300))).collect();
    Ok(from_fn(values.len(), values.len(), |c, k| vectors[[c, k]] * lengths[k]))
}

impl Model {
    /// The mean outer product of its gradients along the warped columns of its variables, summed over
    /// the outputs.
    fn outer_product(&self, training: &Training) -> Matrix {
        let rows = evenly_spaced(training.data.rows(), ROWS);
        let points: Matrix = training.points(&self.variables(), rows.iter().copied());
        let (weights, predictor) = (pick(&training.weights, &rows), self.predictor(training));
        let (mut total, whole) = (zeros(points.ncols(), points.ncols()), sum(&weights));
        for output in 0..training.data.outputs() {
            let slopes = predictor.slopes(&points, output);
            let weighted = |i: usize, c: usize| weights[i] / whole * slopes[[i, c]];
            add_product(
                &mut total,
                from_fn(rows.len(), points.ncols(), weighted).t(),
                slopes.view(),
            );
        }
        total
    }

    /// Turns the kernel of the whole set towards the gradients, up to so many times.
    ///
    /// The evidence flatters a metric that was fitted to the same rows. So a turn must gain a unit
    /// for each variable, beyond what more centres must. None is tried where the kernel has fewer
    /// effective parameters than variables, since it then never does.
    pub fn turned(mut self, training: &Training, turns: usize) -> Result<Self> {
        let Some(whole) = self.parts.iter().position(|part| part.is_whole()) else {
            return Ok(self);
        };
        let count = self.parts[whole].variables().len() as f64;
        for _ in 0..turns {
            let old = &self.parts[whole];
            if sum(&old.freedoms) < count {
                break;
            }
            let form = Form::Whole(axes(&self.outer_product(training))?);
            let mut parts = self.parts.clone();
            parts[whole] = old.rebuilt(training, old.variables(), form, old.centres(), 0.0)?;
            let new = self.with(training, parts)?;
            if new.evidence < self.evidence + GROWTH + count {
                break;
            }
            self = new;
        }
        Ok(self)
    }
}
