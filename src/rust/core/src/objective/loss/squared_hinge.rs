//! `L(t) = max(0, 1 - t)^2`.

use super::Loss;
use crate::numeric::simd::sum_by;
use crate::vectorised;

pub struct SquaredHinge;

impl Loss for SquaredHinge {
    /// The paper gives 1, which is no bound: the second derivative is 2.
    fn curvature_bound(&self) -> f64 {
        2.0
    }

    fn prior_link(&self, prior: f64) -> f64 {
        2.0 * prior - 1.0
    }

    fn total(&self, margins: &[f64], weights: &[f64]) -> f64 {
        vectorised!(sum_by(margins, weights, |t, w| if t > 1.0 {
            0.0
        } else {
            w * (1.0 - t).powi(2)
        }))
    }

    fn derivatives(
        &self,
        margins: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    ) {
        vectorised!({
            for (((slope, curvature), &t), &w) in
                slopes.iter_mut().zip(curvatures).zip(margins).zip(weights)
            {
                let second = if t < 1.0 { 2.0 * w } else { 0.0 };
                *slope = second * (t - 1.0);
                *curvature = second as f32;
            }
        });
    }
}
