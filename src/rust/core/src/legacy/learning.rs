//! Formats 2 and 3 learn each line's variance and each group's smoothness, and shrink a part for having
//! been selected.

use crate::model::prior::{balance, Learning, Prior, Usage};
use crate::model::Part;
use crate::numeric::simd::{dot, sum};

/// A kernel's power is drawn towards 1, its own smoothness, with this standard deviation.
const POWER_DEVIATION: f64 = 0.5;
const POWER_RANGE: (f64, f64) = (0.0, 2.5);
/// The rate of an exponential prior on a part's standard deviation.
const AMPLITUDE_RATE: f64 = 0.3;
/// A line's variance is drawn towards that of all lines, as by this many coefficients.
const POOLING: f64 = 3.0;

/// It holds the *caution* of some variables, which multiplies their part's effective number of
/// parameters. A whole set's kernel has none.
pub struct Cautious<F>(pub F);

/// A kernel's next [`Prior::power`].
fn power(part: &Part, usage: &Usage) -> f64 {
    let cost = |&power: &f64| {
        let shares = Prior { variance: 1.0, power, ..part.prior }.variances(part);
        let logs: Vec<f64> = shares.iter().map(|share| share.ln()).collect();
        sum(usage.freedoms) * (usage.scaled_squares(&shares) + 1e-300).ln()
            + dot(usage.freedoms, &logs)
            + ((power - 1.0) / POWER_DEVIATION).powi(2)
    };
    let powers = [0.0, -0.1, 0.1, -0.3, 0.3]
        .map(|step| (part.prior.power + step).clamp(POWER_RANGE.0, POWER_RANGE.1));
    powers.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("a power")
}

impl<F: Fn(&[usize]) -> f64 + Sync> Learning for Cautious<F> {
    fn priors(&self, parts: &[Part], usages: &[Usage]) -> Vec<Prior> {
        let cautious_freedom = |part: &Part, usage: &Usage| {
            sum(usage.freedoms) * if part.is_whole() { 1.0 } else { self.0(part.variables()) }
        };
        let (mut squares, mut freedom, mut current) = (0.0, 0.0, 0.0);
        for (part, usage) in parts.iter().zip(usages).filter(|(part, _)| part.is_line()) {
            squares += sum(usage.squares);
            freedom += cautious_freedom(part, usage);
            current += part.prior.variance;
        }
        let pooled = balance(squares, freedom, current, AMPLITUDE_RATE);
        let prior = |(part, usage): (&Part, &Usage)| {
            let freedom = cautious_freedom(part, usage);
            if part.is_line() {
                let variance = (sum(usage.squares) + POOLING * pooled) / (freedom + POOLING);
                return Prior { variance, ..part.prior };
            }
            let unit = Prior { variance: 1.0, power: power(part, usage), ..part.prior };
            let squares = usage.scaled_squares(&unit.variances(part));
            let variance = balance(squares, freedom, part.prior.variance, AMPLITUDE_RATE);
            Prior { variance, ..unit }
        };
        parts.iter().zip(usages).map(prior).collect()
    }
}
