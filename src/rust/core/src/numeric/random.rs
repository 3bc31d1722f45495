//! Seeded draws from the distributions that the sampler needs.

use super::simd::ln;
use crate::vectorised;

/// Normal draws are made so many pairs at a time.
const PAIRS: usize = 64;

pub struct Random {
    source: fastrand::Rng,
    /// Normal draws that have not been used.
    spare: Vec<f64>,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { source: fastrand::Rng::with_seed(seed), spare: Vec::new() }
    }

    /// From 0 up to, but not including, 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.source.u64(..) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Stocks up on normal draws, by Marsaglia's polar method.
    fn refill(&mut self) {
        let (mut u, mut v, mut count) = ([0.0; PAIRS], [0.0; PAIRS], 0);
        while count < PAIRS {
            (u[count], v[count]) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = u[count] * u[count] + v[count] * v[count];
            count += usize::from((square < 1.0) & (square > 0.0));
        }
        vectorised!(for (u, v) in u.iter_mut().zip(&mut v) {
            let square = *u * *u + *v * *v;
            let scale = (2.0 * ln(square).abs() / square).sqrt();
            (*u, *v) = (*u * scale, *v * scale);
        });
        self.spare.extend(u.into_iter().chain(v));
    }

    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        if self.spare.is_empty() {
            self.refill();
        }
        self.spare.pop().expect("a draw")
    }

    /// By Wilson and Hilferty's (1931) cube of a normal.
    pub fn chi_square(&mut self, freedom: f64) -> f64 {
        let variance = 2.0 / (9.0 * freedom);
        freedom * (1.0 - variance + variance.sqrt() * self.normal()).max(0.05).powi(3)
    }

    /// A position, with a chance in proportion to its weight.
    pub fn choice(&mut self, weights: &[f32]) -> usize {
        let mut left = self.uniform() as f32 * weights.iter().sum::<f32>();
        let reached = |&weight: &f32| {
            left -= weight;
            left < 0.0
        };
        weights.iter().position(reached).or(weights.iter().rposition(|&w| w > 0.0)).unwrap_or(0)
    }

    pub fn shuffle<T>(&mut self, values: &mut [T]) {
        (1..values.len()).for_each(|i| values.swap(i, self.source.u32(..=i as u32) as usize));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_draws_have_the_moments_of_independent_ones() {
        let mut random = Random::new(1);
        let draws: Vec<f64> = (0..200_000).map(|_| random.normal()).collect();
        let mean = |lag: usize, of: &dyn Fn(f64, f64) -> f64| {
            draws.iter().zip(&draws[lag..]).map(|(&a, &b)| of(a, b)).sum::<f64>() / 2e5
        };
        for (power, moment, error) in [(1, 0.0, 0.01), (2, 1.0, 0.015), (4, 3.0, 0.1)] {
            assert!((mean(0, &|a, _| a.powi(power)) - moment).abs() < error);
        }
        for lag in [1, PAIRS] {
            assert!(mean(lag, &|a, b| a * b).abs() < 0.01);
            assert!((mean(lag, &|a, b| (a * b).powi(2)) - 1.0).abs() < 0.03);
        }
    }
}
