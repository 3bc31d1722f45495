//! The learned metric and its penalty weights, both read off the pilot.
//!
//! The variables that the pilot holds make the metric, each by how much more it bends the pilot
//! than chance would. A
//! variable's relevance is 1 plus its mean effect over the draws, in units of what the best of `p`
//! noise variables would show: `sqrt(2 log p)` standard errors (Donoho and Johnstone 1994). With few
//! rows and many columns little is probable, so the kernel stays wide, the weights stay nearly equal,
//! and the path is much like the lasso's.

use super::gaps;
use super::tuning::{BEND_BONUS, MOST_RELEVANCE, NARROWEST, STRAIGHT_SHARE};
use crate::data::Data;
use crate::kernel::stretch;
use crate::numeric::matrix::Columns;
use crate::numeric::moments::{mean_squared_distance, variance};
use crate::pilot::{Effect, Findings};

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
    let chance = (2.0 * (1.0 + choices).ln()).sqrt();
    for v in pilot.held() {
        let effect = pilot.effects[v];
        let columns = data.variables[v].columns.clone();
        let spread: f64 = columns.clone().map(|c| variance(data.x.col(c), &data.weights)).sum();
        let bend = (effect.bend - chance).max(0.0) + STRAIGHT_SHARE * effect.total;
        scales[columns].fill(bend.sqrt() / spread.max(1e-300));
        (bends, totals) = (bends + bend, totals + effect.total);
    }
    let mut width = 1.0;
    if bends > 0.0 {
        let spread = mean_squared_distance(&stretch(&data.x, &scales), &data.weights);
        width = gaps::bridge(data, &mut scales, (NARROWEST * spread * totals / bends).sqrt());
    }
    let relevance = |effect: &Effect| {
        let purity = (effect.bend / effect.total.max(f64::MIN_POSITIVE)).powi(2);
        (1.0 + effect.total / chance + BEND_BONUS * purity * effect.bend).min(MOST_RELEVANCE)
    };
    let relevance = pilot.effects.iter().map(relevance).collect();
    Learned { scales, width, relevance }
}
