//! Formats 2 and 3 learn each group's smoothness, and shrink a part for having been selected.

use crate::model::prior::{Learning, Prior, Usage};
use crate::model::Part;
use crate::numeric::simd::{dot, sum};

/// A kernel's power is drawn towards 1, its own smoothness, with this standard deviation.
const POWER_DEVIATION: f64 = 0.5;
const POWER_RANGE: (f64, f64) = (0.0, 2.5);

/// It holds the caution of a part's variables. A whole set's kernel has none.
pub struct Cautious<F>(pub F);

impl<F: Fn(&[usize]) -> f64 + Sync> Learning for Cautious<F> {
    fn caution(&self, part: &Part) -> f64 {
        if part.is_whole() {
            1.0
        } else {
            self.0(part.variables())
        }
    }

    fn power(&self, part: &Part, usage: &Usage) -> f64 {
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
}
