//! The learned metric and its penalty weights, both read off the pilot.
//!
//! Everything is measured against *chance*: the slope that the best of so many noise variables would
//! show beside the pilot. With few rows and many columns little rises above it, so the kernel stays
//! wide, the weights stay nearly equal, and the path is much like the lasso's.

use super::span::Span;
use super::{effects, gaps};
use crate::data::{mean_squared_distance, variance, Data};
use crate::model::{Model, Sample};
use crate::numeric::matrix::Columns;
use crate::numeric::simd::sorted;
use crate::objective::kernel::stretch;
use rayon::prelude::*;

/// The squared widths are this share of the mean squared distance if the pilot is all clear bends,
/// and grow as it is straighter.
const NARROWEST: f64 = 0.15;
/// This share of a variable's slope counts as a bend, so that the classifier can depend on it.
const STRAIGHT_SHARE: f64 = 0.02;
/// A bend is clear as far as it exceeds this many times chance.
const CLEAR: f64 = 1.1;
/// The path sees a bend less well than a straight slope, so a clear one counts this many more times.
const BEND_BONUS: f64 = 8.0;
/// A slope of this many times chance doubles a variable's relevance, which grows as its square ...
const DOUBLING: f64 = 1.2;
/// ... up to this, so that every variable can still enter.
const MOST_RELEVANCE: f64 = 100.0;
/// A column outside the pilot loses relevance as far as it copies the variables whose slopes are this
/// many times chance, down to this.
const CERTAIN: f64 = 2.5;
const LEAST_RELEVANCE: f64 = 0.2;

pub struct Learned {
    /// Per column.
    pub scales: Vec<f64>,
    pub width: f64,
    /// Per variable; at most 1 for those that the pilot lacks.
    pub relevance: Vec<f64>,
    /// The variables whose slope is above chance.
    pub confirmed: Vec<usize>,
}

/// The share of each of the `others` that the `known` variables leave, over the upper quartile of
/// those shares and at most 1. So where all are copies, as in spectra, the path need go no deeper.
fn novelties(data: &Data, known: &[usize], others: &[usize]) -> Vec<f64> {
    let span = Span::new(data, known);
    let left = |&v: &usize| span.project(v).map_or(1.0, |own| own.left.max(1e-9));
    let shares: Vec<f64> = others.par_iter().map(left).collect();
    let ranked = sorted(shares.iter().copied());
    shares.into_iter().map(|share| (share / ranked[3 * ranked.len() / 4]).min(1.0)).collect()
}

pub fn from_pilot(sample: &Sample, pilot: &Model, usable: &[usize]) -> Learned {
    let (data, effects) = (sample.data, effects::of(sample, pilot));
    let chance = effects::chance(sample, pilot, usable.len());
    let (mut scales, mut relevance) = (vec![0.0; data.x.ncols()], vec![1.0; effects.len()]);
    let (mut bends, mut slopes) = (0.0, 0.0);
    for (v, effect) in effects.iter().enumerate().filter(|(_, effect)| effect.slope > 0.0) {
        let columns = data.variables[v].columns.clone();
        let spread: f64 = columns.clone().map(|c| variance(data.x.col(c), &data.weights)).sum();
        let clear = (effect.bend - CLEAR * chance).max(0.0);
        let bend = clear + STRAIGHT_SHARE * effect.slope;
        scales[columns].fill(bend.sqrt() / spread.max(1e-300));
        let strength = (effect.slope + BEND_BONUS * clear) / (DOUBLING * chance);
        relevance[v] = (1.0 + strength * strength).min(MOST_RELEVANCE);
        (bends, slopes) = (bends + bend, slopes + effect.slope);
    }
    let mut width = 1.0;
    if bends > 0.0 {
        let spread = mean_squared_distance(&stretch(&data.x, &scales), &data.weights);
        width = gaps::bridge(data, &mut scales, (NARROWEST * spread * slopes / bends).sqrt());
    }
    let above = |times: f64| -> Vec<usize> {
        (0..effects.len()).filter(|&v| effects[v].slope > times * chance).collect()
    };
    let certain = above(CERTAIN);
    if !certain.is_empty() {
        let outside: Vec<usize> =
            usable.iter().copied().filter(|&v| effects[v].slope == 0.0).collect();
        for (&v, novelty) in outside.iter().zip(novelties(data, &certain, &outside)) {
            relevance[v] = novelty.max(LEAST_RELEVANCE);
        }
    }
    Learned { scales, width, relevance, confirmed: above(1.0) }
}
