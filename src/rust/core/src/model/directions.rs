//! The metric of a whole set's kernel, learned from a model's own gradients (Ye and Xie 2012;
//! Radhakrishnan, Beaglehole, Pandit and Belkin 2024).
//!
//! The mean outer product of the gradients has the directions in which the model changes as its
//! eigenvectors. The kernel is stretched along those, the model is fitted again, and so on.
//!
//! An idle kernel is not turned, and a fold's is turned only once. Together that saves up to a fifth of the
//! time.

use super::tuning::{GROWTH, STRETCH};
use super::{laplace, Model, Trainer};
use crate::error::Result;
use crate::numeric::linalg::{add_product, eigen};
use crate::numeric::matrix::{evenly_spaced, from_fn, pick, zeros, Columns, Matrix};
use crate::numeric::simd::sum;

/// Gradients are taken at so many rows.
const ROWS: usize = 256;
/// A turn is given up if its first round has gained less than this share of what it must. On seven real
/// tables, none of 278 such turns went on to gain enough.
const FIRST_ROUND: f64 = 0.5;

/// How far a direction is stretched, given its mean squared gradient.
pub fn length(square: f64) -> f64 {
    square.max(1e-12).powf(STRETCH)
}

/// Columns by coordinates, from the mean outer product of some gradients.
fn axes(outer: &Matrix) -> Result<Matrix> {
    let (values, vectors) = eigen(outer)?;
    let lengths: Vec<f64> =
        values.iter().map(|value| length(value / values[0].max(1e-300))).collect();
    Ok(from_fn(values.len(), values.len(), |c, k| vectors[[c, k]] * lengths[k]))
}

impl Model {
    /// The mean outer product of its gradients along the mapped columns of some of its `variables`, summed
    /// over the outputs.
    fn outer_product(&self, trainer: &Trainer, variables: &[usize]) -> Matrix {
        let rows = evenly_spaced(trainer.data.rows(), ROWS);
        let points: Matrix = trainer.points(&self.variables(), rows.iter().copied());
        let (weights, predictor) = (pick(&trainer.weights, &rows), self.predictor(trainer));
        let (mut total, whole) = (zeros(points.ncols(), points.ncols()), sum(&weights));
        for slopes in predictor.slopes(&points, &Vec::from_iter(0..trainer.data.outputs())) {
            let weighted = |i: usize, c: usize| weights[i] / whole * slopes[[i, c]];
            add_product(
                &mut total,
                from_fn(rows.len(), points.ncols(), weighted).t(),
                slopes.view(),
            );
        }
        let places = trainer.data.places_in(&self.variables(), variables);
        total.pick_rows(&places).pick_cols(&places)
    }

    /// Turns the kernel of all its free variables towards the gradients, up to so many times.
    ///
    /// The evidence flatters a metric that was fitted to the same rows. So a turn must gain a unit
    /// for each variable, beyond what more centres must. None is tried where the kernel has fewer
    /// effective parameters than variables, since it then never does.
    pub fn turned(mut self, trainer: &Trainer, turns: usize) -> Result<Self> {
        let Some(whole) = self.parts.iter().position(|part| part.is_whole()) else {
            return Ok(self);
        };
        let count = self.parts[whole].variables().len() as f64;
        for _ in 0..turns {
            let old = &self.parts[whole];
            if sum(&old.freedoms) < count {
                break;
            }
            let form =
                old.features.form.along(axes(&self.outer_product(trainer, old.variables()))?);
            let mut parts = self.parts.clone();
            parts[whole] = old.rebuilt(trainer, old.variables(), form, old.centres(), 0.0)?;
            let gains =
                |new: &Self, share: f64| new.evidence >= self.evidence + share * (GROWTH + count);
            let first = laplace::fit(trainer, parts, &self, 1)?;
            if !gains(&first, FIRST_ROUND) {
                break;
            }
            let new = first.with(trainer, first.parts.clone())?;
            if !gains(&new, 1.0) {
                break;
            }
            self = new;
        }
        Ok(self)
    }
}
