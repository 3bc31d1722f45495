//! The size at which residuals are clipped.
//!
//! Clipping estimates the same effects as the mean does, as long as what is clipped off has nothing to
//! do with the variables. So the knee is the most efficient one that passes Hausman's (1978) test
//! against every wider one. Tails that the signal has made fail that test, and so does a variable that
//! changes the shape of the outcome and not its mean.

use super::Origin;
use crate::data::Data;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::{deviation, mean, median, quantiles};
use crate::numeric::simd::{dot, largest, sum, sum_by};
use crate::pilot::terms::levelled;
use crate::pilot::tuning::{CLEAR, TAIL_GAIN};
use rayon::prelude::*;

/// Beside the variables that are held, a knee is tested along so many columns that it shows best.
const SUSPECTS: usize = 3;
/// Where a knee shows an effect by so many standard errors, fewer than [`CLEAR`] against it refute the knee. A
/// made-up effect is worse than a lost one.
const SHOWN: f64 = 2.5;
const AGAINST: f64 = 2.0;

/// Some values less their mean.
fn centred(mut values: Vec<f64>, weights: &[f64]) -> Vec<f64> {
    let centre = mean(&values, weights);
    values.iter_mut().for_each(|value| *value -= centre);
    values
}

/// How far each value lies above their median.
fn from_median(values: &[f64], weights: &[f64]) -> Vec<f64> {
    let middle = median(values, weights);
    values.iter().map(|value| value - middle).collect()
}

/// The share of the weight that is at the commonest value.
fn commonest(values: &[f64], weights: &[f64]) -> f64 {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let equal = order.chunk_by(|&a, &b| values[a] == values[b]);
    largest(equal.map(|rows| rows.iter().map(|&i| weights[i]).sum::<f64>())) / sum(weights)
}

/// The most standard errors by which what a knee clips off goes with a column: against an effect that the knee
/// shows, along with one, and where it shows none.
#[derive(Default)]
struct Biases {
    made_up: f64,
    understated: f64,
    other: f64,
}

/// The rows' weights, how many observations each stands for, and any subjects.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub weights: &'a [f64],
    pub counts: &'a [f64],
    pub subjects: Option<&'a [usize]>,
}

impl Sample<'_> {
    /// The weighted sum of some `scores`, and its variance.
    fn total(&self, scores: impl Iterator<Item = f64>) -> (f64, f64) {
        let rows = scores.zip(self.weights).zip(self.counts);
        rows.fold((0.0, 1e-300), |(total, variance), ((score, weight), count)| {
            (total + weight * score, variance + (weight * score).powi(2) / count)
        })
    }

    /// By how many standard errors two centred columns go together.
    fn relation(&self, a: &[f64], b: &[f64]) -> f64 {
        let (total, variance) = self.total(a.iter().zip(b).map(|(a, b)| a * b));
        let mut by_subject =
            vec![0.0; self.subjects.map_or(0, |all| all.iter().max().map_or(0, |last| last + 1))];
        for (i, &subject) in self.subjects.into_iter().flatten().enumerate() {
            by_subject[subject] += self.weights[i] * a[i] * b[i];
        }
        total / variance.max(dot(&by_subject, &by_subject)).sqrt()
    }

    /// Whether the size of the `residuals` clearly rises or falls with the `links`.
    pub fn is_uneven(&self, links: &[f64], residuals: &[f64]) -> bool {
        let (weights, unit) = (self.weights, deviation(links, self.weights).max(1e-12));
        let places = from_median(links, weights).iter().map(|link| levelled(link / unit)).collect();
        let sizes: Vec<f64> = from_median(residuals, weights).iter().map(|r| r.abs()).collect();
        let most = quantiles(&sizes, weights, &[0.98])[0];
        let sizes = sizes.iter().map(|size| size.min(most)).collect();
        self.relation(&centred(places, weights), &centred(sizes, weights)).abs() > CLEAR
    }

    /// The `residuals` clipped at one knee after another, each centred and over the share that it leaves
    /// whole; and their means. The first clips a `most` share of them, each next a third as many, and the last
    /// none.
    fn ladder(&self, residuals: &[f64], most: f64) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (middle, rows) = (median(residuals, self.weights), sum(self.counts));
        let residuals: Vec<f64> = residuals.iter().map(|residual| residual - middle).collect();
        let sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
        let clipped = std::iter::successors(Some(most), |share| Some(share / 3.0));
        let whole: Vec<f64> =
            clipped.take_while(|share| share * rows > 1.0).map(|share| 1.0 - share).collect();
        let mut knees = quantiles(&sizes, self.weights, &whole);
        knees.retain(|&knee| knee > 0.0);
        knees.dedup();
        let at = |knee: f64| {
            let share = sum_by(&sizes, self.weights, |size, w| w * f64::from(size <= knee))
                / sum(self.weights);
            let clipped: Vec<f64> = residuals.iter().map(|r| r.clamp(-knee, knee)).collect();
            let level = mean(&clipped, self.weights);
            (clipped.iter().map(|r| (r - level) / share).collect::<Vec<f64>>(), middle + level)
        };
        knees.into_iter().chain([f64::INFINITY]).map(at).unzip()
    }

    /// A column's line and its bowl.
    fn shapes(&self, column: &[f64]) -> [Vec<f64>; 2] {
        let line = centred(column.to_vec(), self.weights);
        [centred(line.iter().map(|x| x.abs()).collect(), self.weights), line]
    }

    /// The columns of `x` that go best with some centred `residuals`.
    fn suspects(&self, x: &Matrix, residuals: &[f64]) -> Vec<usize> {
        let pulls: Vec<f64> = residuals.iter().zip(self.weights).map(|(r, w)| r * w).collect();
        let score = |shape: Vec<f64>| dot(&shape, &pulls).powi(2) / (dot(&shape, &shape) + 1e-300);
        let of_column = |c: usize| (sum(&self.shapes(x.col(c)).map(score)), c);
        let mut scores: Vec<(f64, usize)> = (0..x.ncols()).into_par_iter().map(of_column).collect();
        scores.sort_by(|a, b| b.0.total_cmp(&a.0));
        scores.into_iter().take(SUSPECTS).map(|(_, c)| c).collect()
    }

    /// Tests the first of a `ladder` against the others, along some `columns`.
    fn hausman<'c>(
        &self,
        ladder: &[Vec<f64>],
        links: &[f64],
        columns: impl Iterator<Item = &'c [f64]>,
    ) -> Biases {
        let fitted = links.iter().zip(&ladder[0]).map(|(link, residual)| link + residual);
        let (fitted, mut biases) = (centred(fitted.collect(), self.weights), Biases::default());
        let cut = |wider: &Vec<f64>| wider.iter().zip(&ladder[0]).map(|(a, b)| a - b).collect();
        let cuts: Vec<Vec<f64>> = ladder[1..].iter().map(cut).collect();
        for shape in columns.flat_map(|column| self.shapes(column)) {
            let shown = self.relation(&shape, &fitted);
            for along in cuts.iter().map(|cut| shown.signum() * self.relation(&shape, cut)) {
                let bias = match shown.abs() > SHOWN {
                    true if along < 0.0 => &mut biases.made_up,
                    true => &mut biases.understated,
                    false => &mut biases.other,
                };
                *bias = bias.max(along.abs());
            }
        }
        biases
    }

    /// The `residuals` at the best knee; `None` if none gains much. They are of
    /// an `output` of the `data`, some of whose variables the pilot has `held`.
    ///
    /// Half of the rows may be clipped, not counting those at the outcome's commonest value. Fewer are where
    /// links come into it: a knee among the residuals of those rows would measure only the links, and make
    /// them look free of noise. An uneven outcome's tail always goes with its causes, so there a knee may
    /// understate an effect, and fails only if it makes one up.
    pub(super) fn clipped(
        &self,
        (links, residuals): (&[f64], &[f64]),
        (data, output): (&Data, usize),
        (held, origin): (&[usize], Origin),
    ) -> Option<Vec<f64>> {
        let most = 0.5
            * (1.0 - commonest(data.y.values.col(output), self.weights))
                .powi(1 + i32::from(origin != Origin::Nothing));
        let (ladder, levels) = self.ladder(residuals, most);
        let variances: Vec<f64> =
            ladder.iter().map(|rung| self.total(rung.iter().copied()).1).collect();
        let mut order: Vec<usize> = (0..ladder.len()).collect();
        order.retain(|&k| variances[k] < TAIL_GAIN * variances[ladder.len() - 1]);
        order.sort_by(|&a, &b| variances[a].total_cmp(&variances[b]));
        let checks = order.into_iter().map(|k| {
            let columns = [data.columns_of(held), self.suspects(&data.x, &ladder[k])].concat();
            (k, self.hausman(&ladder[k..], links, columns.iter().map(|&c| data.x.col(c))))
        });
        // Once a knee has clearly made an effect up, the others pass only for want of power.
        let (best, _) =
            checks.take_while(|(_, biases)| biases.made_up < CLEAR).find(|(_, biases)| {
                let is_understated = biases.understated > CLEAR && origin != Origin::Nothing;
                biases.made_up < AGAINST && biases.other < CLEAR && !is_understated
            })?;
        Some(ladder[best].iter().map(|residual| residual + levels[best]).collect())
    }
}
