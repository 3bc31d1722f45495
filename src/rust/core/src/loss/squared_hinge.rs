//! `max(0, 1 - y f)^2`, for `y` of -1 or +1.

use super::{weighted_derivatives, weighted_sum, Loss};
use crate::numeric::moments::mean;

pub struct SquaredHinge;

impl Loss for SquaredHinge {
    /// The paper gives 1, which is no bound: the second derivative is 2.
    fn curvature_bound(&self) -> f64 {
        2.0
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        mean(targets, weights)
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        weighted_sum(
            links,
            targets,
            weights,
            |f, y| if y * f > 1.0 { 0.0 } else { (f - y).powi(2) },
        )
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
            let second = if y * f < 1.0 { 2.0 } else { 0.0 };
            (second * (f - y), second)
        });
    }
}
