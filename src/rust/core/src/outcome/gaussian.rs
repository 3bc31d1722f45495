//! A number, centred and scaled.

use super::{total_loss, Amounts, Outcome, Targets, Unit};
use crate::loss::Huber;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::moments::{deviation, is_constant, mean, median};

/// The noise's variance is taken to be at least this, which bounds the condition number.
const LEAST_NOISE: f64 = 1e-4;
/// The standard deviation of a normal over its median absolute deviation.
const NORMAL_MAD: f64 = 1.4826;

/// In robust standard deviations of the outcome.
const WILD: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Gaussian {
    Squared,
    /// Huber's loss, on a scale that outliers do not move.
    Huber,
}

impl Gaussian {
    fn unit(self, y: &[f64], weights: &[f64]) -> Unit {
        let mut unit = Unit { centre: mean(y, weights), spread: deviation(y, weights) };
        if is_constant(y) {
            unit = Unit { centre: y[0], spread: 1.0 };
        } else if self == Self::Huber {
            unit.centre = median(y, weights);
            let distances: Vec<f64> = y.iter().map(|y| (y - unit.centre).abs()).collect();
            let spread = NORMAL_MAD * median(&distances, weights);
            unit.spread = if spread > 0.0 { spread } else { unit.spread };
        }
        unit
    }
}

impl Outcome for Gaussian {
    /// An offset is taken from the outcome before that is scaled.
    fn targets(
        &self,
        y: &Matrix,
        offset: Option<Matrix>,
        Amounts { weights, .. }: Amounts,
    ) -> Targets {
        let y = offset.map_or_else(|| y.clone(), |offset| y - offset);
        let units: Vec<Unit> = (0..y.ncols()).map(|k| self.unit(y.col(k), weights)).collect();
        let values =
            from_fn(y.nrows(), y.ncols(), |i, k| (y[[i, k]] - units[k].centre) / units[k].spread);
        let loss = if *self == Self::Huber { Huber::ROBUST } else { Huber::SQUARED };
        Targets { units, ..Targets::new(values, None, loss) }
    }

    /// A wild outcome counts as one that is [`WILD`] away, or it would drown all the evidence.
    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        if *self == Self::Squared {
            return self.total(links, targets, weights);
        }
        let residuals = (links - &targets.values).clamp(-WILD, WILD);
        total_loss(&*targets.loss, &residuals, &(0.0 * links), weights)
    }

    fn is_additive(&self) -> bool {
        true
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        (2.0 * mean_loss).max(LEAST_NOISE)
    }
}
