//! Weights that are not negative and sum to 1.

use super::linalg::{apply, cholesky, cholesky_solve};
use super::matrix::{from_fn, Matrix};
use super::simd::{dot, log_sum, sum};

const STEPS: usize = 200;
const TOLERANCE: f64 = 1e-9;

/// `slopes'w + w'hessian w / 2 + firmness KL(w, prior)`.
pub struct Cost<'a> {
    pub slopes: &'a [f64],
    pub hessian: &'a Matrix,
    /// Positive, with a sum of 1.
    pub prior: &'a [f64],
    pub firmness: f64,
}

/// The weights with these `logs`, which are shifted so that they sum to 1.
fn normalised(logs: &mut [f64]) -> Vec<f64> {
    let total = log_sum(logs);
    logs.iter_mut().for_each(|log| *log -= total);
    logs.iter().map(|log| log.exp()).collect()
}

impl Cost<'_> {
    /// Its value, and its gradient less the weighted mean of that.
    fn at(&self, logs: &[f64], weights: &[f64]) -> (f64, Vec<f64>) {
        let bends = apply(self.hessian.view(), weights);
        let separate = |k: usize| self.slopes[k] + self.firmness * (logs[k] - self.prior[k].ln());
        let gradient: Vec<f64> = (0..logs.len()).map(|k| separate(k) + bends[k]).collect();
        let level = dot(&gradient, weights);
        (level - 0.5 * dot(&bends, weights), gradient.iter().map(|slope| slope - level).collect())
    }

    /// Newton's step in the logs of the weights; the gradient's, where the cost is not convex.
    fn step(&self, weights: &[f64], gradient: &[f64]) -> Vec<f64> {
        let count = weights.len();
        // Only moves that keep the sum count, so the Hessian is taken about the weights.
        let bends = apply(self.hessian.view(), weights);
        let level = dot(&bends, weights);
        let about =
            from_fn(count, count, |a, b| self.hessian[[a, b]] - bends[a] - bends[b] + level);
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let mut factor = from_fn(count, count, |a, b| {
            roots[a] * about[[a, b]] * roots[b] + self.firmness * f64::from(a == b)
        });
        let mut change = vec![0.0; count];
        if cholesky(&mut factor).is_ok() {
            change = roots.iter().zip(gradient).map(|(root, slope)| -root * slope).collect();
            cholesky_solve(&factor, &mut change);
            change.iter_mut().zip(&roots).for_each(|(change, root)| *change *= root);
        }
        let bends = apply(about.view(), &change);
        gradient.iter().zip(bends).map(|(slope, bend)| -(slope + bend) / self.firmness).collect()
    }

    /// The weights at which it is least.
    pub fn least(&self) -> Vec<f64> {
        let mut logs: Vec<f64> = self.prior.iter().map(|weight| weight.ln()).collect();
        let mut weights = normalised(&mut logs);
        for _ in 0..STEPS {
            let (cost, gradient) = self.at(&logs, &weights);
            let step = self.step(&weights, &gradient);
            // No weight grows much more than e-fold or to over a tenth, where the step would mislead.
            let room = |k: usize| (1.0 + (-logs[k] - 3.0).max(0.0)) / step[k].abs().max(1e-300);
            let longest = (0..logs.len()).filter(|&k| step[k] > 0.0).map(room).fold(1.0, f64::min);
            let better =
                (0..40).map(|halvings| longest * 0.5f64.powi(halvings)).find_map(|length| {
                    let mut logs: Vec<f64> =
                        logs.iter().zip(&step).map(|(a, b)| a + length * b).collect();
                    let weights = normalised(&mut logs);
                    (self.at(&logs, &weights).0 < cost - TOLERANCE).then_some((logs, weights))
                });
            let Some(better) = better else { break };
            (logs, weights) = better;
        }
        debug_assert!((sum(&weights) - 1.0).abs() < 1e-9);
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::linalg::product;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn no_weights_on_a_fine_grid_cost_less() {
        let mut draw = crate::testing::draws();
        for scale in [0.1, 3.0, 100.0, 1e4] {
            for _ in 0..20 {
                let (links, y) = (from_vec(6, 3, draw(18)), draw(6));
                let hessian = product(links.t(), links.view()) * scale;
                let slopes: Vec<f64> = apply(links.t(), &y).iter().map(|s| -scale * s).collect();
                let prior = [0.25, 0.25, 0.5];
                let written = |w: &[f64]| {
                    let misses =
                        apply(links.view(), w).into_iter().zip(&y).map(|(f, y)| (f - y).powi(2));
                    let entropy = w.iter().zip(prior).map(|(w, p)| w * (w / p).max(1e-300).ln());
                    0.5 * scale * misses.sum::<f64>() + 2.0 * entropy.sum::<f64>()
                };
                let cost =
                    Cost { slopes: &slopes, hessian: &hessian, prior: &prior, firmness: 2.0 };
                let least = written(&cost.least());
                for (a, b) in (0..=50).flat_map(|a| (0..=50 - a).map(move |b| (a, b))) {
                    assert!(
                        least <= written(&[a, b, 50 - a - b].map(|k| f64::from(k) / 50.0)) + 1e-4
                    );
                }
            }
        }
    }
}
