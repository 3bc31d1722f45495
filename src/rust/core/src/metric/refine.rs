//! Sizes each scale by marginal likelihood (automatic relevance determination).
//!
//! The likelihood charges for complexity, so variables no longer compete: a weak one keeps the
//! scale it earns and noise decays to 0.

use super::batch::{Batches, Criterion};
use super::{prune, support};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::largest;

const STEPS: usize = 14;
/// How many of the search's variables are carried over.
const CARRIED: usize = 60;
/// At these steps the dropped variables are scored, and the best return with a small scale.
const RECALL_STEPS: [usize; 2] = [3, 7];
const RECALLED: usize = 5;
const RECALL_SHARE: f64 = 0.02;
/// A scale under this share of the largest is dropped.
const DROP_SHARE: f64 = 1e-3;
const RIDGE_RANGE: (f64, f64) = (0.01, 100.0);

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
            self.length = (self.length * 1.2).min(1.0);
        } else if direction == -self.direction {
            self.length *= 0.5;
        }
        self.direction = direction;
        (direction * self.length).exp()
    }
}

pub fn run(batches: &mut Batches, scales: &mut [f64], monitor: &Monitor) -> Result<()> {
    prune(scales, DROP_SHARE, CARRIED);
    let mut strides = vec![Stride::FRESH; scales.len()];
    let (mut ridge, mut ridge_stride) = (1.0, Stride::FRESH);
    for step in 0..crate::tune("RSTEPS", STEPS as f64) as usize {
        monitor.check()?;
        let wanted = if RECALL_STEPS.contains(&step) {
            (0..scales.len()).collect()
        } else {
            support(scales)
        };
        let slopes = batches.slopes(Criterion::Evidence, scales, ridge, &wanted)?;
        ridge = (ridge * ridge_stride.follow(slopes.ridge)).clamp(RIDGE_RANGE.0, RIDGE_RANGE.1);
        let mut promising = Vec::new();
        for (&k, &slope) in wanted.iter().zip(&slopes.scales) {
            if scales[k] > 0.0 {
                let cost = crate::tune("COST", 0.0) / scales[k].sqrt();
                scales[k] *= strides[k].follow(slope - cost);
            } else if slope > 0.0 {
                promising.push((k, slope));
            }
        }
        prune(scales, crate::tune("DROP", DROP_SHARE), usize::MAX);
        promising.sort_by(|a, b| b.1.total_cmp(&a.1));
        let start = RECALL_SHARE * largest(scales.iter().copied());
        for &(k, _) in promising.iter().take(RECALLED) {
            (scales[k], strides[k]) = (start, Stride::FRESH);
        }
    }
    Ok(())
}
