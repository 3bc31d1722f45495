//! The normal priors on the parts' coefficients, and MacKay's (1992, "Bayesian interpolation",
//! equation 4.8) fixed point for their variances: the sum of the squared coefficients over their
//! effective number.

use super::Part;
use crate::numeric::simd::{dot, sum};

/// A kernel's power is drawn towards 1, its own smoothness, with this standard deviation.
const POWER_DEVIATION: f64 = 0.5;
const POWER_RANGE: (f64, f64) = (0.0, 2.5);
/// The rate of an exponential prior on a part's standard deviation. It keeps the links finite when
/// the training rows can be separated.
const AMPLITUDE_RATE: f64 = 0.3;
/// A line's variance is drawn towards that of all lines, as by this many coefficients.
const POOLING: f64 = 3.0;
/// The share of a rise in the log of a variance that is added to the next; see [`Prior::hastened`].
const MOMENTUM: f64 = 0.8;
const VARIANCE_RANGE: (f64, f64) = (1e-9, 1e4);

/// The variance of a part's function, shared among its features in proportion to their eigenvalues
/// raised to `power`.
#[derive(Clone, Copy)]
pub struct Prior {
    pub variance: f64,
    pub power: f64,
    /// The last change in the log of the variance.
    pub stride: f64,
}

impl Prior {
    /// Where the classes can be separated the coefficients grow with their prior, and the fixed
    /// point is only crept up to. So a rise that follows a rise is lengthened.
    fn hastened(self, before: &Self) -> Self {
        let step = (self.variance / before.variance).ln();
        let stride = step + (MOMENTUM * before.stride).clamp(0.0, 4.0 * step.max(0.0));
        Self {
            variance: (before.variance * stride.exp()).min(VARIANCE_RANGE.1),
            stride: stride.min(0.7),
            ..self
        }
    }

    /// The variance of each coefficient. A line's columns share a variance of 1 already.
    pub fn variances(&self, part: &Part) -> Vec<f64> {
        let shares: Vec<f64> =
            part.features.spectrum.iter().map(|s| (self.power * s).exp()).collect();
        let total = if part.is_line() { 1.0 } else { sum(&shares) };
        shares.iter().map(|share| (self.variance * share / total).max(1e-18)).collect()
    }
}

/// Per feature of a part, summed over the outputs.
pub struct Usage<'a> {
    /// The squared coefficients.
    pub squares: &'a [f64],
    /// The effective numbers of parameters.
    pub freedoms: &'a [f64],
}

/// The variance that `freedom` parameters with these `squares` call for, near the `current` one.
fn balance(squares: f64, freedom: f64, current: f64) -> f64 {
    let variance = squares / (freedom + AMPLITUDE_RATE * current.sqrt() + 1e-12);
    variance.clamp(VARIANCE_RANGE.0, VARIANCE_RANGE.1)
}

fn kernel_prior(part: &Part, usage: &Usage) -> Prior {
    let freedom = sum(usage.freedoms);
    let candidate = |step: f64| {
        let power = (part.prior.power + step).clamp(POWER_RANGE.0, POWER_RANGE.1);
        let shares = Prior { variance: 1.0, power, ..part.prior }.variances(part);
        let squares: f64 = usage.squares.iter().zip(&shares).map(|(b, share)| b / share).sum();
        let logs: Vec<f64> = shares.iter().map(|share| share.ln()).collect();
        let cost = freedom * (squares + 1e-300).ln()
            + dot(usage.freedoms, &logs)
            + ((power - 1.0) / POWER_DEVIATION).powi(2);
        (
            cost,
            Prior {
                variance: balance(squares, part.selection_penalty * freedom, part.prior.variance),
                power,
                ..part.prior
            },
        )
    };
    let candidates = [0.0, -0.1, 0.1, -0.3, 0.3].map(candidate).into_iter();
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(part.prior, |best| best.1)
}

/// Better priors, and an estimate of the log evidence that they would gain.
pub fn improved(parts: &[Part], usages: &[Usage]) -> (Vec<Prior>, f64) {
    let (mut squares, mut freedom, mut current) = (0.0, 0.0, 0.0);
    for (part, usage) in parts.iter().zip(usages).filter(|(part, _)| part.is_line()) {
        squares += sum(usage.squares);
        freedom += part.selection_penalty * sum(usage.freedoms);
        current += part.prior.variance;
    }
    let pooled = balance(squares, freedom, current);
    let mut gain = 0.0;
    let improve = |(part, usage): (&Part, &Usage)| {
        let prior = if part.is_line() {
            let variance = (sum(usage.squares) + POOLING * pooled)
                / (part.selection_penalty * sum(usage.freedoms) + POOLING);
            Prior { variance, ..part.prior }
        } else {
            kernel_prior(part, usage)
        };
        let prior = prior.hastened(&part.prior);
        let changes = prior.variances(part).into_iter().zip(part.prior.variances(part));
        for ((after, before), freedom) in changes.zip(usage.freedoms) {
            gain += 0.25 * freedom * (after / before).ln().powi(2);
        }
        prior
    };
    (parts.iter().zip(usages).map(improve).collect(), gain)
}
