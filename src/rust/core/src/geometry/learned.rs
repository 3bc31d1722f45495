//! The learned metric and its penalty weights, both read off the pilot.
//!
//! The variables that the pilot holds make the metric, each by how much it bends the pilot. A
//! variable's relevance grows with its probability. With few rows and many columns little is
//! probable, so the kernel stays wide, the weights stay nearly equal, and the path is much like the
//! lasso's.

use super::gaps;
use crate::data::Data;
use crate::kernel::stretch;
use crate::numeric::matrix::Columns;
use crate::numeric::moments::{mean_squared_distance, variance};
use crate::pilot::{Effect, Findings, HELD};

/// The squared widths are this share of the mean squared distance if the pilot is all bends, and
/// grow as it is straighter. Narrower kernels see finer bends from fewer pairs (set on M2 to M4).
const NARROWEST: f64 = 0.15;
/// This share of a variable's effect counts as a bend, so that the classifier can depend on it.
const STRAIGHT_SHARE: f64 = 0.02;
/// The relevance of a sure, straight effect; that of a variable with no probability is 1.
const SURE: f64 = 3.0;
/// The path sees a bend less well than a line, so one counts this many more times.
const BEND_BONUS: f64 = 2.0;

pub struct Learned {
    /// Per column.
    pub scales: Vec<f64>,
    pub width: f64,
    /// Per variable.
    pub relevance: Vec<f64>,
}

pub fn from_pilot(data: &Data, pilot: &Findings) -> Learned {
    let (mut scales, mut bends, mut totals) = (vec![0.0; data.x.ncols()], 0.0, 0.0);
    for (v, effect) in pilot.effects.iter().enumerate().filter(|e| pilot.probabilities[e.0] >= HELD) {
        let columns = data.variables[v].columns.clone();
        let spread: f64 = columns.clone().map(|c| variance(data.x.col(c), &data.weights)).sum();
        let bend = (effect.bend - crate::knob("CLEAR", 3.0)).max(0.0) + STRAIGHT_SHARE * effect.total;
        scales[columns].fill(bend.sqrt() / spread.max(1e-300));
        (bends, totals) = (bends + bend, totals + effect.total);
    }
    let mut width = 1.0;
    if bends > 0.0 {
        let spread = mean_squared_distance(&stretch(&data.x, &scales), &data.weights);
        width = gaps::bridge(data, &mut scales, (crate::knob("NARROW", NARROWEST) * spread * totals / bends).sqrt());
    }
    let (sure, bonus, pw) = (crate::knob("SURE", SURE), crate::knob("BONUS", BEND_BONUS), crate::knob("PW", 1.0));
    let cap = crate::knob("CAP", 100.0);
    let relevance = |(probability, effect): (&f64, &Effect)| {
        let strength = (effect.total + bonus * (effect.bend - crate::knob("CLEAR", 3.0)).max(0.0)) / 3.0;
        let _ = probability;
        (1.0 + sure * strength.powf(pw)).min(cap)
    };
    let relevance = pilot.probabilities.iter().zip(&pilot.effects).map(relevance).collect();
    Learned { scales, width, relevance }
}
