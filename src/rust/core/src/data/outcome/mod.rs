//! The kinds of outcome. Nothing outside this folder knows which it has.
//!
//! An outcome has one or more *outputs*, each with its own link. The path sums [`Outcome::loss`]
//! over the outputs. The pilot and the refit use [`Outcome::total`], which may couple them.

mod binomial;
mod gaussian;
mod multinomial;

use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::sum;
use crate::objective::loss::Loss;
use rayon::prelude::*;
use std::sync::Arc;

/// Threads take this many rows at a time.
const PART: usize = 16_384;

/// A link on the user's scale is `centre + spread * link`.
#[derive(Clone, Copy)]
pub struct Unit {
    pub centre: f64,
    pub spread: f64,
}

impl Unit {
    pub const NONE: Self = Self { centre: 0.0, spread: 1.0 };
}

/// Links, targets and derivatives are rows by outputs.
pub trait Outcome: Send + Sync {
    fn loss(&self) -> &'static dyn Loss;

    /// The targets of the links, from the user's outcome.
    fn targets(&self, y: &[f64], weights: &[f64]) -> (Matrix, Unit);

    /// What `total` is divided by to make a negative log likelihood, given the `misfit` per
    /// residual degree of freedom.
    fn dispersion(&self, mean_loss: f64) -> f64;

    fn outputs(&self) -> usize {
        1
    }

    /// How many of the outputs can vary freely.
    fn freedom(&self) -> usize {
        1
    }

    /// Removes from `coefficients`, which have a column per output, the part that has no effect.
    fn identify(&self, _coefficients: &mut Matrix) {}

    /// The best constant links.
    fn prior(&self, targets: &Matrix, weights: &[f64]) -> Vec<f64> {
        vec![self.loss().best_constant(targets.values(), weights)]
    }

    fn total(&self, links: &Matrix, targets: &Matrix, weights: &[f64]) -> f64 {
        let total = |(part, weights): (usize, &[f64])| {
            let rows = part * PART..part * PART + weights.len();
            self.loss().total(&links.values()[rows.clone()], &targets.values()[rows], weights)
        };
        sum(&weights.par_chunks(PART).enumerate().map(total).collect::<Vec<_>>())
    }

    /// What the evidence and the dispersion take for `total`.
    fn misfit(&self, links: &Matrix, targets: &Matrix, weights: &[f64]) -> f64 {
        self.total(links, targets, weights)
    }

    /// The first and second derivative of `total` along each link.
    fn derivatives(
        &self,
        links: &Matrix,
        targets: &Matrix,
        weights: &[f64],
    ) -> (Matrix, Matrix<f32>) {
        let (mut slopes, mut curvatures) = (zeros(weights.len(), 1), zeros(weights.len(), 1));
        let parts = slopes
            .values_mut()
            .par_chunks_mut(PART)
            .zip(curvatures.values_mut().par_chunks_mut(PART));
        parts.enumerate().for_each(|(part, (first, second))| {
            let rows = part * PART..part * PART + first.len();
            let (links, targets) = (&links.values()[rows.clone()], &targets.values()[rows.clone()]);
            self.loss().derivatives(links, targets, &weights[rows], first, second);
        });
        (slopes, curvatures)
    }
}

/// `classes` is 0 for a numeric outcome.
pub fn by_name(family: &str, loss: &str, classes: usize) -> Option<Arc<dyn Outcome>> {
    Some(match (family, loss) {
        ("binomial", "logistic") => Arc::new(binomial::Binomial::LOGISTIC),
        ("binomial", "sqhinge") => Arc::new(binomial::Binomial::HINGE),
        ("gaussian", "squared") => Arc::new(gaussian::Gaussian { robust: false }),
        ("gaussian", "huber") => Arc::new(gaussian::Gaussian { robust: true }),
        ("multinomial", "logistic") => Arc::new(multinomial::Multinomial { classes }),
        _ => return None,
    })
}
