//! The learned metric and its penalty weights, both read off the pilot.
//!
//! The variables that the pilot holds make the metric, each by how much it bends the pilot. A
//! variable's relevance is 1 plus its mean effect over the draws, in units of what the best of `p`
//! noise variables would show: `sqrt(2 log p)` standard errors (Donoho and Johnstone 1994). With few
//! rows and many columns little is probable, so the kernel stays wide, the weights stay nearly equal,
//! and the path is much like the lasso's.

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
/// In the metric a bend counts as far as it exceeds this many standard errors; less is mostly noise,
/// and would narrow the kernel for nothing (set on the wide real tables).
const UNCLEAR: f64 = 2.5;
/// The path sees a bend less well than a line. So an effect that is all bend gains this much relevance
/// per standard error, and one that also has a line little (set on the planted designs).
const BEND_BONUS: f64 = 4.0;
/// Relevance stops here, so that every variable can still enter.
const MOST_RELEVANCE: f64 = 100.0;

pub struct Learned {
    /// Per column.
    pub scales: Vec<f64>,
    pub width: f64,
    /// Per variable.
    pub relevance: Vec<f64>,
}

/// `choices` is the number of variables that are not left out.
pub fn from_pilot(data: &Data, pilot: &Findings, choices: f64) -> Learned {
    let (mut scales, mut bends, mut totals) = (vec![0.0; data.x.ncols()], 0.0, 0.0);
    for (v, effect) in pilot.effects.iter().enumerate().filter(|e| pilot.probabilities[e.0] >= HELD)
    {
        let columns = data.variables[v].columns.clone();
        let spread: f64 = columns.clone().map(|c| variance(data.x.col(c), &data.weights)).sum();
        let bend = (effect.bend - UNCLEAR).max(0.0) + STRAIGHT_SHARE * effect.total;
        scales[columns].fill(bend.sqrt() / spread.max(1e-300));
        (bends, totals) = (bends + bend, totals + effect.total);
    }
    let mut width = 1.0;
    if bends > 0.0 {
        let spread = mean_squared_distance(&stretch(&data.x, &scales), &data.weights);
        width = gaps::bridge(data, &mut scales, (NARROWEST * spread * totals / bends).sqrt());
    }
    let chance = (2.0 * (1.0 + choices).ln()).sqrt();
    let relevance = |effect: &Effect| {
        let purity = (effect.bend / effect.total.max(f64::MIN_POSITIVE)).powi(4);
        (1.0 + effect.total / chance + BEND_BONUS * purity * effect.bend).min(MOST_RELEVANCE)
    };
    let relevance = pilot.effects.iter().map(relevance).collect();
    Learned { scales, width, relevance }
}
