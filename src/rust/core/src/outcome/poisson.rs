//! Counts, with the log link. They may vary more than Poisson's do, so the dispersion is estimated.

use super::{Amounts, Outcome, Targets, Unit};
use crate::loss::Exponential;
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{dot, largest, sum, sum_by};

/// A count pulls the pilot no harder than one that is so many deviations above its mean (Cantoni and
/// Ronchetti 2001). One wild count would otherwise hide every effect.
const WILD: f64 = 4.0;

pub struct Poisson;

impl Outcome for Poisson {
    /// The log of the mean rate joins the offset, so that a link of 0 is the model of no variables.
    fn targets(
        &self,
        y: &Matrix,
        offset: Option<Matrix>,
        Amounts { weights, .. }: Amounts,
    ) -> Targets {
        let offset = offset.unwrap_or_else(|| zeros(y.nrows(), 1));
        let top = offset.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let exposure = sum_by(offset.values(), weights, |o, w| w * (o - top).exp());
        let centre = (dot(y.values(), weights).max(1e-10) / exposure).ln() - top;
        let loss = Exponential::up_to(largest(y.iter().copied()));
        let targets = Targets::new(y.clone(), Some(offset + centre), loss);
        Targets { units: vec![Unit { centre, spread: 1.0 }], ..targets }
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
            ratio * ((y - mean) / (WILD * (mean * ratio + 1.0).sqrt())).max(1.0)
        };
        Some(means.iter().zip(&targets.values).map(ratio).collect())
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
