//! `(y + size) log(1 + exp(f) / size) - y f`, the negative log likelihood of a negative binomial count up to what does
//! not depend on its link.

use super::{weighted_derivatives, weighted_sum, Loss};
use crate::numeric::moments::mean;
use crate::numeric::simd::{exp_negative, ln_1p_unit};

pub struct NegativeBinomial {
    pub size: f64,
    pub largest_count: f64,
}

impl Loss for NegativeBinomial {
    fn curvature_bound(&self) -> f64 {
        0.25 * (self.largest_count + self.size)
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        mean(targets, weights).max(1e-10).ln()
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        let (size, log_size) = (self.size, self.size.ln());
        weighted_sum(
            links,
            targets,
            weights,
            #[inline(always)]
            |f, y| {
                let odds = f - log_size;
                let soft = ln_1p_unit(exp_negative(-odds.abs())) + 0.5 * (odds + odds.abs());
                (y + size) * soft - y * f
            },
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
        let (size, log_size) = (self.size, self.size.ln());
        weighted_derivatives(
            (links, targets, weights),
            slopes,
            curvatures,
            #[inline(always)]
            |f, y| {
                let odds = exp_negative(-(f - log_size).abs());
                let (likelier, rarer) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
                let (up, down) = if f < log_size { (rarer, likelier) } else { (likelier, rarer) };
                (size * up - y * down, (y + size) * up * down)
            },
        );
    }
}
