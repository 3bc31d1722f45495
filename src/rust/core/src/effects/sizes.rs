//! How large a block is, and how smooth: a prior of a few normal components, weighed by the evidence.

use super::expansion::Profile;
use super::Block;
use crate::error::Result;
use crate::numeric::linalg::{cholesky, forward_substitute};
use crate::numeric::matrix::from_fn;
use crate::numeric::simd::{dot, log_sum, sum};

/// The prior variance of a coefficient that is not shrunk, in units of the link. It keeps the links
/// finite where the classes can be separated.
pub const AMPLE: f64 = 100.0;
/// A block's variance is one of so many, evenly spaced in its logarithm up to [`AMPLE`], and each is
/// this much less likely than the one before.
const SIZES: i32 = 12;
const RARER: f64 = 0.7;
/// What the least is expected to add to a chi-square: of a block that is known to be there, and of an
/// optional one. Less would shrink clear effects, and more would miss gentle bends.
const LEAST: [f64; 2] = [50.0, 4.0];
/// The order of the term with the most variance, and the ratio by which that falls with each order
/// away from it. Of a bend these are a bowl, a gentle curve, a step and a wiggle.
const PROFILES: [(usize, f64); 4] = [(0, 0.1), (0, 0.5), (1, 0.1), (1, 0.7)];

pub struct Sizes {
    /// By rising size: the terms' variances, of which an absent block has none, and their probability.
    components: Vec<(Vec<f64>, f64)>,
}

/// The log Bayes factor of independent normal priors against 0.
fn log_factor(Profile { hessian, pull, .. }: &Profile, variances: &[f64]) -> Result<f64> {
    let root = |c: usize| variances[c * variances.len() / pull.len()].sqrt();
    let mut factor = from_fn(pull.len(), pull.len(), |a, b| {
        root(a) * hessian[[a, b]] * root(b) + f64::from(a == b)
    });
    cholesky(&mut factor)?;
    let mut scaled: Vec<f64> = (0..pull.len()).map(|c| root(c) * pull[c]).collect();
    forward_substitute(&factor, &mut scaled);
    Ok(0.5 * dot(&scaled, &scaled) - factor.diag().iter().map(|entry| entry.ln()).sum::<f64>())
}

impl Sizes {
    /// An optional block is as likely to be absent as not.
    pub fn new(block: &Block, profile: &Profile) -> Result<Self> {
        let least = (LEAST[usize::from(block.optional)] / profile.information).min(1.0);
        let is_even = block.orders.iter().all(|&order| order == 0);
        let profiles = if is_even { &PROFILES[..1] } else { &PROFILES };
        let total = profiles.len() as f64 * (0..SIZES).map(|k| RARER.powi(k)).sum::<f64>();
        let mut components = Vec::from_iter(block.optional.then_some((Vec::new(), 0.0)));
        for k in 0..SIZES {
            let size = least * (AMPLE / least).powf(f64::from(k) / f64::from(SIZES - 1));
            for &(peak, ratio) in profiles {
                let shares: Vec<f64> = block
                    .orders
                    .iter()
                    .map(|&order| ratio.powi(order.abs_diff(peak) as i32))
                    .collect();
                let variances: Vec<f64> =
                    shares.iter().map(|share| size * share / sum(&shares)).collect();
                let log = (RARER.powi(k) / total).ln() + log_factor(profile, &variances)?;
                components.push((variances, log));
            }
        }
        let whole = log_sum(&components.iter().map(|component| component.1).collect::<Vec<_>>());
        components.iter_mut().for_each(|(_, log)| *log = (*log - whole).exp());
        Ok(Self { components })
    }

    fn quantile(&self, mut share: f64) -> Vec<f64> {
        let reached = self.components.iter().find(|(_, probability)| {
            share -= probability;
            share < 0.0
        });
        reached.unwrap_or(&self.components[self.components.len() - 1]).0.clone()
    }

    pub fn median(&self) -> Vec<f64> {
        self.quantile(0.5)
    }

    /// The variances in one of a run of models. Multiples of the golden ratio spread those evenly.
    pub fn drawn(&self, model: usize, key: f64) -> Vec<f64> {
        let golden = 0.5 * (5f64.sqrt() - 1.0);
        self.quantile((model as f64 * golden + key * std::f64::consts::SQRT_2).fract())
    }

    pub fn presence(&self) -> f64 {
        self.components
            .iter()
            .filter(|component| !component.0.is_empty())
            .map(|component| component.1)
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn the_bayes_factor_is_the_mean_likelihood_under_the_prior() {
        let hessian = from_vec(2, 2, vec![3.0, 1.0, 1.0, 2.0]);
        let profile = Profile { hessian, pull: vec![2.0, -1.0], information: 2.5 };
        let grid = || (-400..=400).map(|k| f64::from(k) / 50.0);
        let (mut total, mut mass) = (0.0, 0.0);
        for (a, b) in grid().flat_map(|a| grid().map(move |b| (a, b))) {
            let prior = (-0.5 * (a * a / 0.5 + b * b / 2.0)).exp();
            total += prior * (2.0 * a - b - 0.5 * (3.0 * a * a + 2.0 * a * b + 2.0 * b * b)).exp();
            mass += prior;
        }
        assert!((log_factor(&profile, &[0.5, 2.0]).unwrap() - (total / mass).ln()).abs() < 1e-6);
    }
}
