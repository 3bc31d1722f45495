//! `(y - f)^2 / 2` up to a residual of `knee`, and linear beyond.

use super::{weighted_derivatives, weighted_sum, Loss};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum_by;

pub struct Huber {
    pub knee: f64,
}

impl Huber {
    pub const SQUARED: Self = Self { knee: f64::INFINITY };
    /// About half the usual 1.345, since the unit is the spread of the outcome and not of its noise.
    pub const ROBUST: Self = Self { knee: 0.7 };

    #[inline(always)]
    fn slope(&self, residual: f64) -> f64 {
        residual.clamp(-self.knee, self.knee)
    }
}

impl Loss for Huber {
    fn curvature_bound(&self) -> f64 {
        1.0
    }

    /// By bisection on the slope.
    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        if self.knee.is_infinite() {
            return mean(targets, weights);
        }
        let (mut low, mut high) = (-self.knee, self.knee);
        let slope = |f: f64| sum_by(targets, weights, |y, w| w * self.slope(f - y));
        while slope(low) > 0.0 || slope(high) < 0.0 {
            (low, high) = (2.0 * low, 2.0 * high);
        }
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            *(if slope(middle) > 0.0 { &mut high } else { &mut low }) = middle;
        }
        low
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        weighted_sum(links, targets, weights, |f, y| {
            let slope = self.slope(f - y);
            slope * (f - y - 0.5 * slope)
        })
    }

    fn derivatives(
        &self,
        links: &[f64],
        targets: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    ) {
        weighted_derivatives((links, targets, weights), slopes, curvatures, |f, y| {
            (self.slope(f - y), if (f - y).abs() <= self.knee { 1.0 } else { 0.0 })
        });
    }
}
