//! The normal priors on the parts' coefficients, and MacKay's (1992, "Bayesian interpolation",
//! equation 4.8) fixed point for their variances: the sum of the squared coefficients over their
//! effective number.

use super::tuning::AMPLITUDE_RATE;
use super::Part;
use crate::numeric::simd::sum;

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
    /// What the variance stays between.
    pub range: (f64, f64),
}

impl Prior {
    /// A variance that restrains nothing, and only keeps the links finite where the classes can be separated.
    pub const FLAT: f64 = VARIANCE_RANGE.1;

    pub fn new(variance: f64) -> Self {
        Self { variance, power: 1.0, stride: 0.0, range: (0.0, Self::FLAT) }
    }

    /// Where the classes can be separated the coefficients grow with their prior, and the fixed
    /// point is only crept up to. So a rise that follows a rise is lengthened.
    fn hastened(self, before: &Self) -> Self {
        let step = (self.variance / before.variance).ln();
        let stride = step + (MOMENTUM * before.stride).clamp(0.0, 4.0 * step.max(0.0));
        Self {
            variance: (before.variance * stride.exp()).clamp(self.range.0, self.range.1),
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

/// The variance that `freedom` parameters with these `squares` call for, near the `current` one, if its
/// root has an exponential prior of this `rate`.
pub fn balance(squares: f64, freedom: f64, current: f64, rate: f64) -> f64 {
    let variance = squares / (freedom + rate * current.sqrt() + 1e-12);
    variance.clamp(VARIANCE_RANGE.0, VARIANCE_RANGE.1)
}

/// One step towards the priors that the data call for.
pub trait Learning: Sync {
    fn priors(&self, parts: &[Part], usages: &[Usage]) -> Vec<Prior>;
}

/// Each kernel has its own variance, and all lines share one.
pub struct Evidence;

impl Learning for Evidence {
    fn priors(&self, parts: &[Part], usages: &[Usage]) -> Vec<Prior> {
        let lines = || parts.iter().zip(usages).filter(|(part, _)| part.is_line());
        let of_lines = balance(
            lines().map(|(_, usage)| sum(usage.squares)).sum(),
            lines().map(|(_, usage)| sum(usage.freedoms)).sum(),
            lines().map(|(part, _)| part.prior.variance).sum(),
            AMPLITUDE_RATE,
        );
        let prior = |(part, own): (&Part, Prior)| {
            if part.is_line() {
                Prior { variance: of_lines, ..own }
            } else {
                own
            }
        };
        parts.iter().zip(Apart.priors(parts, usages)).map(prior).collect()
    }
}

/// Every part has its own variance.
pub struct Apart;

impl Learning for Apart {
    fn priors(&self, parts: &[Part], usages: &[Usage]) -> Vec<Prior> {
        let prior = |(part, usage): (&Part, &Usage)| {
            let shares = Prior { variance: 1.0, ..part.prior }.variances(part);
            let (squares, freedom) = (usage.scaled_squares(&shares), sum(usage.freedoms));
            let variance = balance(squares, freedom, part.prior.variance, AMPLITUDE_RATE);
            Prior { variance, ..part.prior }
        };
        parts.iter().zip(usages).map(prior).collect()
    }
}

impl Usage<'_> {
    /// The sum of the squared coefficients, each over its share of a kernel's variance.
    pub fn scaled_squares(&self, shares: &[f64]) -> f64 {
        self.squares.iter().zip(shares).map(|(square, share)| square / share).sum()
    }
}

/// Better priors, and an estimate of the log evidence that they would gain.
pub fn improved(learning: &dyn Learning, parts: &[Part], usages: &[Usage]) -> (Vec<Prior>, f64) {
    let (mut priors, mut gain) = (learning.priors(parts, usages), 0.0);
    for ((prior, part), usage) in priors.iter_mut().zip(parts).zip(usages) {
        *prior = prior.hastened(&part.prior);
        let changes = prior.variances(part).into_iter().zip(part.prior.variances(part));
        for ((after, before), freedom) in changes.zip(usage.freedoms) {
            gain += 0.25 * freedom * (after / before).ln().powi(2);
        }
    }
    (priors, gain)
}
