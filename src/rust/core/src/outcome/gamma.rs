//! Positive costs, whose standard deviation is in proportion to their mean, with the log link.

use super::{as_rates, expected, Amounts, Derivatives, Outcome, Targets};
use crate::loss::Power;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum_by;

pub struct Gamma;

/// The targets of some costs at a `power`, which are divided by their mean; and that mean.
pub(super) fn costs(
    y: &Matrix,
    offset: Option<Matrix>,
    weights: &[f64],
    power: f64,
) -> (Targets, f64) {
    let unit = mean(y.values(), weights).max(f64::MIN_POSITIVE);
    let values = y / unit;
    let loss = Power::new(power, 1.0, values.values());
    let mut targets = as_rates(values, offset, weights, loss);
    targets.units[0].centre += unit.ln();
    (targets, unit)
}

impl Outcome for Gamma {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        costs(y, offset, amounts.weights, 2.0).0
    }

    fn is_log_mean(&self) -> bool {
        true
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        (2.0 * mean_loss).max(1e-6)
    }

    /// Half the deviance.
    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let least = sum_by(targets.values.values(), weights, |y, w| w * (1.0 + y.max(1e-300).ln()));
        self.total(links, targets, weights) - least
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        expected(links, targets, weights, |_| 1.0)
    }
}
