//! Exponentiated gradient descent on the kernel ridge objective.
//!
//! The scales share a fixed total, so variables compete for it and the kernel stays wide enough to
//! see an interaction among many columns.

use super::batch::{Batches, Criterion};
use super::{prune, support};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::pick;
use crate::numeric::simd::{dot, largest, sum};

/// The sum of the scales: sigma squared is then a fifth of the mean squared distance.
const TOTAL: f64 = 2.5;
const RIDGE_PER_ROW: f64 = 0.01;
const MAX_STEPS: usize = 25;
/// The search ends once the total is in effect shared by fewer variables than this.
const FEW_VARIABLES: f64 = 4.0;

fn normalise(scales: &mut [f64]) {
    let factor = TOTAL / sum(scales);
    scales.iter_mut().for_each(|scale| *scale *= factor);
}

pub fn run(batches: &mut Batches, monitor: &Monitor) -> Result<Vec<f64>> {
    let ridge = RIDGE_PER_ROW * batches.rows_per_batch() as f64;
    let mut scales = vec![1.0; batches.variables()];
    normalise(&mut scales);
    for _ in 0..MAX_STEPS {
        monitor.check()?;
        let live = support(&scales);
        let slopes = pick(&batches.slopes(Criterion::Fit, &scales, ridge, false)?.scales, &live);
        let average = live.iter().zip(&slopes).map(|(&k, slope)| scales[k] * slope).sum::<f64>()
            / sum(&scales);
        let steepest = largest(slopes.iter().map(|slope| (slope - average).abs()));
        if steepest == 0.0 {
            break;
        }
        for (&k, slope) in live.iter().zip(&slopes) {
            scales[k] *= ((slope - average) / steepest).exp();
        }
        prune(&mut scales, 1e-4, usize::MAX);
        normalise(&mut scales);
        if sum(&scales).powi(2) / dot(&scales, &scales) < FEW_VARIABLES {
            break;
        }
    }
    Ok(scales)
}
