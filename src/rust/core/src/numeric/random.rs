//! Seeded draws from the distributions that the sampler needs.

use super::simd::ln;

/// [`Random::fill`] makes up to so many pairs of draws at a time.
const PAIRS: usize = 16;

#[derive(Clone)]
pub struct Random {
    source: fastrand::Rng,
    /// The second of the latest pair of normal draws.
    spare: Option<f64>,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { source: fastrand::Rng::with_seed(seed), spare: None }
    }

    /// From 0 up to, but not including, 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.source.u64(..) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// One of the whole numbers under `end`.
    #[inline(always)]
    pub fn below(&mut self, end: usize) -> usize {
        (self.uniform() * end as f64) as usize
    }

    /// By Marsaglia's polar method.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        self.spare.take().unwrap_or_else(|| loop {
            let (u, v) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = u * u + v * v;
            if square < 1.0 && square > 0.0 {
                let scale = (-2.0 * square.ln() / square).sqrt();
                self.spare = Some(v * scale);
                break u * scale;
            }
        })
    }

    /// The next draws of [`Self::normal`], a vector at a time.
    #[inline(always)]
    pub fn fill(&mut self, draws: &mut [f32]) {
        let (first, rest) = draws.split_at_mut(draws.len().min(usize::from(self.spare.is_some())));
        first.iter_mut().for_each(|draw| *draw = self.normal() as f32);
        for draws in rest.chunks_mut(2 * PAIRS) {
            let (mut u, mut v, mut count) = ([0.5; PAIRS], [0.5; PAIRS], 0);
            while 2 * count < draws.len() {
                (u[count], v[count]) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
                let square = u[count] * u[count] + v[count] * v[count];
                count += usize::from((square < 1.0) & (square > 0.0));
            }
            for (u, v) in u[..count.next_multiple_of(4)].iter_mut().zip(&mut v) {
                let square = *u * *u + *v * *v;
                let scale = (2.0 * ln(square).abs() / square).sqrt();
                (*u, *v) = (*u * scale, *v * scale);
            }
            for (k, draw) in draws.iter_mut().enumerate() {
                *draw = [&u, &v][k % 2][k / 2] as f32;
            }
            self.spare = (draws.len() % 2 == 1).then_some(v[count - 1]);
        }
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
    fn filling_gives_the_draws_that_come_one_by_one() {
        let (mut filling, mut single) = (Random::new(1), Random::new(1));
        for length in (0..80).chain([0, 1, 0]) {
            let mut draws = vec![0.0; length];
            filling.fill(&mut draws);
            assert!(draws.iter().all(|&draw| (f64::from(draw) - single.normal()).abs() < 1e-6));
            assert_eq!(filling.uniform(), single.uniform());
        }
    }
}
