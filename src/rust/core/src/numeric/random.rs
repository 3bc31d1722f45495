//! Seeded draws from the distributions that the sampler needs.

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
