//! Whether several chains agree on a probability: the split R-hat and the effective sample size of Gelman and
//! others (2013, Bayesian Data Analysis, sections 11.4 and 11.5).

use crate::numeric::simd::{dot, sum};

/// A probability has settled if its standard error and its R-hat are at most these.
const SETTLED: (f64, f64) = (0.06, 1.1);
/// This is added to both variances of R-hat, so that it ignores differences too small to read.
const NEGLIGIBLE: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct Convergence {
    pub rhat: f64,
    /// The number of independent draws that the chains are worth, and the Monte Carlo standard error.
    pub effective: f64,
    pub error: f64,
}

impl Convergence {
    /// Of a probability that does not vary.
    pub const PERFECT: Self = Self { rhat: 1.0, effective: f64::INFINITY, error: 0.0 };

    /// From each chain's values, of which all have the same even number.
    pub fn of(traces: &[Vec<f32>]) -> Self {
        let (mut halves, mut means) = (Vec::<Vec<f32>>::new(), Vec::new());
        for half in traces.iter().flat_map(|trace| trace.chunks(trace.len() / 2)) {
            let mean = sum(half) / half.len() as f32;
            halves.push(half.iter().map(|value| value - mean).collect());
            means.push(f64::from(mean));
        }
        let (count, length) = (halves.len() as f64, halves[0].len());
        let covariance = |lag: usize| {
            let each = halves.iter().map(|half| f64::from(dot(&half[lag..], half)));
            each.sum::<f64>() / (count * (length - 1) as f64)
        };
        let (within, centre) = (covariance(0), sum(&means) / count);
        let between = means.iter().map(|mean| (mean - centre).powi(2)).sum::<f64>() / (count - 1.0);
        let total = within * (1.0 - 1.0 / length as f64) + between;
        if total < 1e-8 {
            return Self::PERFECT;
        }
        // Pairs of correlations are added for as long as they are positive (Geyer 1992).
        let correlation = |lag: usize| 1.0 - (within - covariance(lag)) / total;
        let pairs = (0..length / 2).map(|k| correlation(2 * k) + correlation(2 * k + 1));
        let time = 2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - 1.0;
        let effective = count * length as f64 / time.max(1.0);
        let rhat = ((total + NEGLIGIBLE) / (within + NEGLIGIBLE)).sqrt();
        Self { rhat, effective, error: (total / effective).sqrt() }
    }

    /// How far it is from settling, where 1 is the most that counts as settled.
    pub fn shortfall(&self) -> f64 {
        (self.error / SETTLED.0).max((self.rhat - 1.0) / (SETTLED.1 - 1.0))
    }

    pub fn is_settled(&self) -> bool {
        self.shortfall() <= 1.0
    }

    /// Whether it has settled with half of the error that is allowed.
    pub fn is_precise(&self) -> bool {
        self.is_settled() && self.error <= 0.5 * SETTLED.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// Eight chains between 0 and 1 that `switch` with that chance, and whose values `drift` with chain and time.
    fn judged(switch: f64, drift: impl Fn(usize, usize) -> f32) -> Convergence {
        let mut random = Random::new(1);
        let chain = |k: usize| {
            let mut state = k % 2 == 0;
            let step = |t: usize| {
                state ^= random.uniform() < switch;
                f32::from(state) + drift(k, t)
            };
            (0..4096).map(step).collect()
        };
        Convergence::of(&(0..8).map(chain).collect::<Vec<_>>())
    }

    #[test]
    fn the_effective_size_is_that_of_a_chain_of_two_states() {
        for switch in [0.5, 0.1, 0.02] {
            let (found, exact) =
                (judged(switch, |_, _| 0.0), 8.0 * 4096.0 * switch / (1.0 - switch));
            assert!((found.effective / exact - 1.0).abs() < 0.2, "{found:?}");
            assert!((found.error * exact.sqrt() - 0.5).abs() < 0.05 && found.is_settled());
        }
    }

    #[test]
    fn chains_that_stick_differ_or_drift_have_not_settled() {
        assert!(!judged(0.0, |_, _| 0.0).is_settled());
        // The variances within and between the halves are about a quarter and 0.16 * 16 / 15.
        let exact = ((0.25 + 0.16 * 16.0 / 15.0 + NEGLIGIBLE) / (0.25 + NEGLIGIBLE)).sqrt();
        assert!((judged(0.5, |k, _| 0.8 * f32::from(k < 4)).rhat - exact).abs() < 0.02);
        assert!((judged(0.5, |_, t| 0.8 * f32::from(t < 2048)).rhat - exact).abs() < 0.02);
    }
}
