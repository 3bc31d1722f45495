//! Sizes each scale by marginal likelihood (automatic relevance determination).
//!
//! The likelihood charges for complexity, so variables no longer compete: a weak one keeps the
//! scale it earns and noise decays to 0.

use super::batch::{Batches, Criterion};
use super::{prune, support};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::simd::largest;

const STEPS: usize = 12;
/// How many of the search's variables are carried over.
const CARRIED: usize = 60;
/// At these steps all variables are scored, and the best of the shrunken ones get another chance.
const RECALL_STEPS: [usize; 2] = [2, 5];
/// How many return by their own score, and at what share of the largest scale.
const RECALL: (usize, f64) = (4, 0.02);
/// The same by the score of their square. A U-shaped effect has no slope at a scale near 0, so it
/// needs this score to be seen and a larger scale to hold its place.
const RECALL_SQUARES: (usize, f64) = (2, 0.2);
/// A scale under this share of the largest is dropped.
const DROP_SHARE: f64 = 1e-3;
/// A scale pays this much log likelihood, times the log of the number of variables, for each
/// factor of e. The best of many noise variables then rarely holds its place.
const CHARGE: f64 = 0.07;
const RIDGE_RANGE: (f64, f64) = (0.002, 100.0);
const LONGEST_STRIDE: f64 = 1.0;
const FIRST_RIDGE: f64 = 0.2;

/// A step on the log scale that grows while its slope keeps its sign (Rprop).
#[derive(Clone, Copy)]
struct Stride {
    length: f64,
    direction: f64,
}

impl Stride {
    const FRESH: Self = Self { length: 0.6, direction: 0.0 };

    /// The factor to apply to the parameter.
    fn follow(&mut self, slope: f64) -> f64 {
        let direction = if slope > 0.0 { 1.0 } else { -1.0 };
        if direction == self.direction {
            self.length = (self.length * 1.2).min(LONGEST_STRIDE);
        } else if direction == -self.direction {
            self.length *= 0.5;
        }
        self.direction = direction;
        (direction * self.length).exp()
    }
}

pub fn run(batches: &mut Batches, scales: &mut [f64], monitor: &Monitor) -> Result<()> {
    prune(scales, DROP_SHARE, CARRIED);
    let charge = CHARGE * (scales.len() as f64).ln();
    let mut strides = vec![Stride::FRESH; scales.len()];
    let (mut ridge, mut ridge_stride) = (FIRST_RIDGE, Stride::FRESH);
    for step in 0..STEPS {
        monitor.check()?;
        let survey = RECALL_STEPS.contains(&step);
        let slopes = batches.slopes(Criterion::Evidence, scales, ridge, survey)?;
        ridge = (ridge * ridge_stride.follow(slopes.ridge)).clamp(RIDGE_RANGE.0, RIDGE_RANGE.1);
        for k in support(scales) {
            scales[k] *= strides[k].follow(slopes.scales[k] - 2.0 * charge / scales[k]);
        }
        prune(scales, DROP_SHARE, usize::MAX);
        if survey {
            recall(scales, &mut strides, &slopes.scales, RECALL);
            recall(scales, &mut strides, &slopes.squares, RECALL_SQUARES);
        }
    }
    // Small scales that are still falling would only go on to be dropped.
    let fading = RECALL.1 * largest(scales.iter().copied());
    for (scale, stride) in scales.iter_mut().zip(strides) {
        if *scale < fading && stride.direction < 0.0 && stride.length == LONGEST_STRIDE {
            *scale = 0.0;
        }
    }
    Ok(())
}

/// Lifts to `share` of the largest scale the `count` best-scoring variables that are below it.
fn recall(
    scales: &mut [f64],
    strides: &mut [Stride],
    scores: &[f64],
    (count, share): (usize, f64),
) {
    let start = share * largest(scales.iter().copied());
    let mut promising: Vec<usize> =
        (0..scales.len()).filter(|&k| scales[k] < start && scores[k] > 0.0).collect();
    promising.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    for &k in promising.iter().take(count) {
        (scales[k], strides[k]) = (start, Stride::FRESH);
    }
}
