//! `L(t) = log(1 + exp(-t))`.

use super::Loss;
use crate::numeric::simd::{exp_negative, ln_1p_unit, sum};
use crate::vectorised;

pub struct Logistic;

impl Loss for Logistic {
    fn curvature_bound(&self) -> f64 {
        0.25
    }

    fn prior_link(&self, prior: f64) -> f64 {
        (prior / (1.0 - prior)).ln()
    }

    fn total(&self, margins: &[f64], weights: &[f64]) -> f64 {
        const CHUNK: usize = 64;
        let (mut total, mut losses) =
            ([0.0; CHUNK], margins.chunks(CHUNK).zip(weights.chunks(CHUNK)));
        vectorised!(for (margins, weights) in &mut losses {
            for ((total, &t), &w) in total.iter_mut().zip(margins).zip(weights) {
                *total += w * (ln_1p_unit(exp_negative(-t.abs())) + if t < 0.0 { -t } else { 0.0 });
            }
        });
        sum(&total)
    }

    fn derivatives(
        &self,
        margins: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    ) {
        vectorised!({
            // Two short loops overlap better in the processor than one long one.
            for (odds, &t) in slopes.iter_mut().zip(margins) {
                *odds = exp_negative(-t.abs());
            }
            for (((slope, curvature), &t), &w) in
                slopes.iter_mut().zip(curvatures).zip(margins).zip(weights)
            {
                let likelier = 1.0 / (1.0 + *slope);
                let rarer = *slope * likelier;
                *curvature = (w * likelier * rarer) as f32;
                *slope = -w * if t < 0.0 { likelier } else { rarer };
            }
        });
    }
}
