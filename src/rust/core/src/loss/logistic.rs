//! `log(1 + exp(-y f))` for `y` of -1 or +1, and between them the mixture of the two that has the
//! mean `y`.

use super::{weighted_sum, Loss};
use crate::numeric::moments::mean;
use crate::numeric::simd::{exp_negative, ln_1p_unit};
use crate::vectorised;

pub struct Logistic;

impl Loss for Logistic {
    fn curvature_bound(&self) -> f64 {
        0.25
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        let prior = 0.5 + 0.5 * mean(targets, weights);
        (prior / (1.0 - prior)).ln()
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        weighted_sum(
            links,
            targets,
            weights,
            #[inline(always)]
            |f, y| ln_1p_unit(exp_negative(-f.abs())) + 0.5 * (f.abs() - y * f),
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
        vectorised!({
            // Two short loops overlap better in the processor than one long one.
            for (odds, &f) in slopes.iter_mut().zip(links) {
                *odds = exp_negative(-f.abs());
            }
            let rows = links.iter().zip(targets).zip(weights);
            for ((slope, curvature), ((&f, &y), &w)) in slopes.iter_mut().zip(curvatures).zip(rows)
            {
                let likelier = 1.0 / (1.0 + *slope);
                let rarer = *slope * likelier;
                *curvature = (w * likelier * rarer) as f32;
                let (up, down) = if f < 0.0 { (rarer, likelier) } else { (likelier, rarer) };
                *slope = w * (0.5 * (1.0 - y) * up - 0.5 * (1.0 + y) * down);
            }
        });
    }
}
