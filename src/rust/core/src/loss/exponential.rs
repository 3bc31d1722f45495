//! `exp(f) - y f`, the negative log likelihood of a count up to a constant. Beyond a link that no
//! count calls for, the exponential goes on as a parabola, so that its curvature has a bound.

use super::{weighted_derivatives, weighted_sum, Loss};
use crate::numeric::moments::mean;
use crate::numeric::simd::exp_negative;

/// The parabola begins at a mean of this many times the largest count.
const HEADROOM: f64 = 20.0;

pub struct Exponential {
    /// Where the parabola begins, as a link and as a mean.
    knee: f64,
    height: f64,
}

impl Exponential {
    pub fn up_to(largest_count: f64) -> Self {
        let height = HEADROOM * largest_count.max(1.0);
        Self { knee: height.ln(), height }
    }

    /// The exponential as it goes on, and its first two derivatives.
    #[inline(always)]
    pub(super) fn at(&self, link: f64) -> [f64; 3] {
        let excess = link - self.knee;
        let (below, beyond) = if excess > 0.0 { (0.0, excess) } else { (excess, 0.0) };
        let mean = self.height * exp_negative(below);
        [mean * (1.0 + beyond * (1.0 + 0.5 * beyond)), mean * (1.0 + beyond), mean]
    }
}

impl Loss for Exponential {
    fn curvature_bound(&self) -> f64 {
        self.height
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        mean(targets, weights).ln()
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        weighted_sum(
            links,
            targets,
            weights,
            #[inline(always)]
            |f, y| self.at(f)[0] - y * f,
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
        weighted_derivatives(
            (links, targets, weights),
            slopes,
            curvatures,
            #[inline(always)]
            |f, y| {
                let [_, slope, curvature] = self.at(f);
                (slope - y, curvature)
            },
        );
    }
}
