//! Counts, with the log link. They may vary more than Poisson's do, so the dispersion is estimated.

use super::{as_rates, Amounts, Outcome, Targets};
use crate::loss::Exponential;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::{largest, sum, sum_by};

/// A count pulls the pilot no harder than one that is so many deviations above its mean (Cantoni and
/// Ronchetti 2001). One wild count would otherwise hide every effect.
const WILD: f64 = 4.0;

pub struct Poisson;

/// What the weight of a `count` is divided by, if its variance is its `mean` times a `ratio`.
pub(super) fn wildness(count: f64, mean: f64, ratio: f64) -> f64 {
    ((count - mean) / (WILD * (mean * ratio + 1.0).sqrt())).max(1.0)
}

impl Outcome for Poisson {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        as_rates(y.clone(), offset, amounts.weights, Exponential::up_to(largest(y.iter().copied())))
    }

    fn events(&self, targets: &Targets) -> Option<Vec<f64>> {
        Some(targets.values.iter().map(|&count| f64::from(count > 0.0)).collect())
    }

    /// That of the negative binomial at which Pearson's residuals have variance 1 (Breslow 1984), and
    /// more for a wild count.
    fn excess(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Vec<f64>> {
        let means: Vec<f64> = links.iter().map(|link| link.clamp(-50.0, 50.0).exp()).collect();
        let rows = means.iter().zip(&targets.values).zip(weights);
        let squares: Vec<f64> = rows.map(|((mean, y), w)| w * (y - mean).powi(2) / mean).collect();
        let mut log = 0.0;
        for step in (0..12).map(|halvings| 6.0 * 0.5f64.powi(halvings)) {
            let extra = f64::exp(log - 6.0);
            let pearson = sum_by(&squares, &means, |square, mean| square / (1.0 + extra * mean));
            log += if pearson > sum(weights) { step } else { -step };
        }
        let ratio = |(mean, y): (&f64, &f64)| {
            let ratio = 1.0 + f64::exp(log - 6.0) * mean;
            ratio * wildness(*y, *mean, ratio)
        };
        Some(means.iter().zip(&targets.values).map(ratio).collect())
    }

    fn is_log_mean(&self) -> bool {
        true
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        (2.0 * mean_loss).max(1.0)
    }

    fn least_dispersion(&self) -> f64 {
        1.0
    }

    fn prior(&self, _: &Targets, _: &[f64]) -> Vec<f64> {
        vec![0.0]
    }

    /// Half the deviance.
    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let least = |y: f64, w: f64| if y > 0.0 { w * y * (1.0 - y.ln()) } else { 0.0 };
        self.total(links, targets, weights) - sum_by(targets.values.values(), weights, least)
    }
}
