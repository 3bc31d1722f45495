//! A number, centred and scaled.

use super::{Outcome, Unit};
use crate::data::{is_constant, mean, scaling::deviation};
use crate::numeric::matrix::{from_fn, Matrix};
use crate::numeric::simd::sum;
use crate::objective::loss::{Huber, Loss};

/// The noise's variance is taken to be at least this, which bounds the condition number.
const LEAST_NOISE: f64 = 1e-4;
/// The standard deviation of a normal over its median absolute deviation.
const NORMAL_MAD: f64 = 1.4826;

/// In robust standard deviations of the outcome.
const WILD: f64 = 4.0;

pub struct Gaussian {
    /// Huber's loss, on a scale that outliers do not move.
    pub robust: bool,
}

/// The middle of the values that have at most half the weight on either side.
fn median(values: &[f64], weights: &[f64]) -> f64 {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let reaching = |share: f64| {
        let mut left = share * sum(weights);
        let found = order.iter().find(|&&i| {
            left -= weights[i];
            left <= 0.0
        });
        found.map_or(0.0, |&i| values[i])
    };
    0.5 * reaching(0.5 - 1e-12) + 0.5 * reaching(0.5 + 1e-12)
}

impl Outcome for Gaussian {
    fn loss(&self) -> &'static dyn Loss {
        if self.robust {
            &Huber::ROBUST
        } else {
            &Huber::SQUARED
        }
    }

    fn targets(&self, y: &[f64], weights: &[f64]) -> (Matrix, Unit) {
        let mut unit = Unit { centre: mean(y, weights), spread: deviation(y, weights) };
        if is_constant(y) {
            unit = Unit { centre: y[0], spread: 1.0 };
        } else if self.robust {
            unit.centre = median(y, weights);
            let distances: Vec<f64> = y.iter().map(|y| (y - unit.centre).abs()).collect();
            let spread = NORMAL_MAD * median(&distances, weights);
            unit.spread = if spread > 0.0 { spread } else { unit.spread };
        }
        (from_fn(y.len(), 1, |i, _| (y[i] - unit.centre) / unit.spread), unit)
    }

    /// A wild outcome counts as one that is [`WILD`] away, or it would drown all the evidence.
    fn misfit(&self, links: &Matrix, targets: &Matrix, weights: &[f64]) -> f64 {
        if !self.robust {
            return self.total(links, targets, weights);
        }
        self.total(&(links - targets).clamp(-WILD, WILD), &(0.0 * targets), weights)
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        (2.0 * mean_loss).max(LEAST_NOISE)
    }
}
