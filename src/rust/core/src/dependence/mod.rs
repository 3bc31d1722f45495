//! Turns rows that depend on each other into values that nearly do not (generalised least squares).
//! That is for the sake of power: a sandwich of the [`clusters`] allows for whatever dependence is left.
//!
//! Subjects give two regressions with a noise each: one of the rows less their subject's mean, and
//! one of those means (Mundlak 1978). One regression of the rows takes out only a share of the mean (Fuller and
//! Battese 1973). Rows in time order are filtered by an autoregression of the
//! residuals (Cochrane and Orcutt 1949).
//!
//! Without the filter of a series, the pilot's false share rose from 0 to 0.06.

pub mod clusters;

use crate::data::Data;
use crate::numeric::matrix::{from_vec, pick, stacked, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::{dot, sum};
use crate::vectorised;
use std::ops::Range;

/// The order of a series' autoregression. At 1, a panel with shared shocks listed a false variable in 20
/// runs of 200, and not 16 (seeds from 1001).
const LAGS: usize = 3;
/// A slab is closed once it has this many rows.
const SLAB: usize = 1024;

/// Rows that are worked on together.
#[derive(Default)]
pub struct Slab {
    pub rows: Vec<usize>,
    /// Positions in `rows`: each whole subject, or else all of them. They are in time order.
    pub runs: Vec<Range<usize>>,
    /// Per run, its number of observations.
    pub sizes: Vec<f64>,
}

impl Slab {
    /// The rows of each run.
    pub fn subjects(&self) -> impl Iterator<Item = &[usize]> {
        self.runs.iter().map(|run| &self.rows[run.clone()])
    }
}

pub fn slabs(data: &Data) -> Vec<Slab> {
    let mut order: Vec<usize> = (0..data.rows()).collect();
    if let Some(times) = &data.times {
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    }
    let runs: Vec<&[usize]> = match &data.subjects {
        Some(subjects) => {
            order.sort_by_key(|&i| subjects[i]);
            order.chunk_by(|&a, &b| subjects[a] == subjects[b]).collect()
        }
        None => order.chunks(SLAB).collect(),
    };
    let mut slabs: Vec<Slab> = Vec::new();
    for run in runs {
        if slabs.last().is_none_or(|slab| slab.rows.len() >= SLAB) {
            slabs.push(Slab::default());
        }
        let slab = slabs.last_mut().expect("a slab");
        slab.runs.push(slab.rows.len()..slab.rows.len() + run.len());
        slab.rows.extend(run);
        slab.sizes.push(sum(&pick(&data.counts, run)));
    }
    slabs
}

/// At each row, the weighted mean of some `values` over its subject.
pub fn subject_means(slabs: &[Slab], weights: &[f64], values: &Matrix) -> Matrix {
    let mut means = values.clone();
    for rows in slabs.iter().flat_map(Slab::subjects) {
        for k in 0..values.ncols() {
            let centre = mean(&pick(values.col(k), rows), &pick(weights, rows));
            rows.iter().for_each(|&i| means[[i, k]] = centre);
        }
    }
    means
}

/// The correlation of two `residuals` of one subject, from their analysis of variance. They have a
/// weighted mean of 0.
pub fn correlation_within(slabs: &[Slab], weights: &[f64], residuals: &Matrix) -> f64 {
    let means = subject_means(slabs, weights, residuals);
    let (mut within, mut between) = (0.0, 1e-300);
    for ((i, k), centre) in means.indexed_iter() {
        within += weights[i] * (residuals[[i, k]] - centre).powi(2);
        between += weights[i] * centre * centre;
    }
    let subjects = slabs.iter().flat_map(Slab::subjects).count() as f64;
    let observations: f64 = slabs.iter().map(|slab| sum(&slab.sizes)).sum();
    let within = within / (observations - subjects).max(1.0);
    let levels = (between / (subjects - 1.0).max(1.0) - within).max(0.0) * subjects / observations;
    levels / (levels + within)
}

/// How many of a subject's observations are worth one independent one (Kish's design effect).
pub fn design_effect(observations: f64, correlation: f64) -> f64 {
    1.0 + (observations - 1.0) * correlation
}

/// Which comparisons of rows a regression is made of.
#[derive(Clone, Copy, PartialEq)]
pub enum Contrast {
    Rows,
    WithinSubjects,
    BetweenSubjects,
}

/// A linear map from a column to values whose noise is independent and equally large.
#[derive(Clone)]
pub struct Whitening {
    pub contrast: Contrast,
    /// That of two rows of one subject.
    pub correlation: f64,
    /// For the first rows of a run and then all others, the multipliers of a row and those before it.
    filters: Vec<Vec<f32>>,
}

impl Whitening {
    pub fn new(contrast: Contrast, correlation: f64) -> Self {
        Self { contrast, correlation, filters: Vec::new() }
    }

    /// How much of its mean is taken from a subject of so many `observations`.
    fn share(&self, observations: f64) -> f32 {
        let kept = (1.0 - self.correlation) / design_effect(observations, self.correlation);
        if self.contrast == Contrast::WithinSubjects {
            1.0
        } else {
            1.0 - kept.sqrt() as f32
        }
    }

    /// The same map, followed by the filter that leaves `residuals` (already mapped, per slab)
    /// uncorrelated in time and as large as they were. By Durbin and Levinson's recursion.
    pub fn filtered(self, slabs: &[Slab], residuals: &[Matrix<f32>]) -> Self {
        let covariance = |lag: usize| -> f32 {
            let of_slab = |(slab, values): (&Slab, &Matrix<f32>)| -> f32 {
                let runs = slab.runs.iter().filter(|run| run.len() > lag);
                let columns = runs.flat_map(|run| (0..values.ncols()).map(move |k| (run, k)));
                let series = columns.map(|(run, k)| &values.col(k)[run.clone()]);
                series.map(|values| dot(&values[lag..], values)).sum()
            };
            slabs.iter().zip(residuals).map(of_slab).sum()
        };
        let total = covariance(0).max(f32::MIN_POSITIVE);
        let correlations: Vec<f32> = (0..=LAGS).map(|lag| covariance(lag) / total).collect();
        let (mut filter, mut left, mut filters) = (vec![1f32], 1f32, vec![vec![1.0]]);
        for lag in 1..=LAGS {
            let partial = (0..lag).map(|k| filter[k] * correlations[lag - k]).sum::<f32>() / left;
            let partial = partial.clamp(-0.999, 0.999);
            filter.push(0.0);
            filter = (0..=lag).map(|k| filter[k] - partial * filter[lag - k]).collect();
            left *= 1.0 - partial * partial;
            filters.push(filter.iter().map(|multiplier| multiplier / left.sqrt()).collect());
        }
        Self { filters, ..self }
    }

    /// Maps the columns of `values`, which are at a slab's rows. `weights` are those of all rows.
    pub fn apply(&self, slab: &Slab, weights: &[f64], mut values: Matrix<f32>) -> Matrix<f32> {
        let weights: Vec<f32> = slab.rows.iter().map(|&i| weights[i] as f32).collect();
        let totals: Vec<f32> = slab.runs.iter().map(|run| sum(&weights[run.clone()])).collect();
        let runs = || slab.runs.iter().cloned().zip(totals.iter().copied());
        let mean = |column: &[f32], run: Range<usize>, total: f32| {
            column[run.clone()].iter().zip(&weights[run]).map(|(x, w)| x * w).sum::<f32>() / total
        };
        if self.contrast == Contrast::BetweenSubjects {
            let effect = |&size: &f64| design_effect(size, self.correlation) as f32;
            let subjects = || runs().zip(slab.sizes.iter().map(effect));
            let cells = (0..values.ncols()).flat_map(|c| subjects().map(move |run| (c, run)));
            let means = cells.map(|(c, ((run, total), effect))| {
                mean(values.col(c), run, total) * (total / effect).sqrt()
            });
            return from_vec(totals.len(), values.ncols(), means.collect());
        }
        let roots: Vec<f32> = weights.iter().map(|weight| weight.sqrt()).collect();
        for column in values.values_mut().chunks_exact_mut(roots.len()) {
            if self.contrast == Contrast::WithinSubjects || self.correlation > 0.0 {
                for ((run, total), &size) in runs().zip(&slab.sizes) {
                    let centre = self.share(size) * mean(column, run.clone(), total);
                    column[run].iter_mut().for_each(|value| *value -= centre);
                }
            }
            vectorised!(column.iter_mut().zip(&roots).for_each(|(value, root)| *value *= root));
            for run in slab.runs.iter().filter(|_| !self.filters.is_empty()) {
                let run = &mut column[run.clone()];
                for i in (0..run.len()).rev() {
                    let filter = self.filters[i.min(LAGS)].iter().enumerate();
                    run[i] = filter.map(|(lag, multiplier)| multiplier * run[i - lag]).sum();
                }
            }
        }
        values
    }

    /// Maps some columns of all rows, per slab.
    pub fn by_slab(&self, slabs: &[Slab], weights: &[f64], values: &Matrix) -> Vec<Matrix<f32>> {
        let of_slab = |slab: &Slab| {
            self.apply(slab, weights, values.pick_rows(&slab.rows).mapv(|value| value as f32))
        };
        slabs.iter().map(of_slab).collect()
    }

    /// The same with the slabs one below another.
    pub fn whole(&self, slabs: &[Slab], weights: &[f64], values: &Matrix) -> Matrix<f32> {
        stacked(self.by_slab(slabs, weights, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_recovers_the_innovations_of_an_autoregression() {
        let shocks = crate::testing::draws()(4000);
        let next = |last: &mut f32, &shock: &f64| {
            *last = 0.9 * *last + shock as f32;
            Some(*last)
        };
        let series = [from_vec(4000, 1, shocks.iter().scan(0.0, next).collect())];
        let runs = std::iter::once(0..4000).collect();
        let slab = [Slab { rows: (0..4000).collect(), runs, sizes: vec![4000.0] }];
        let whitening = Whitening::new(Contrast::Rows, 0.0).filtered(&slab, &series);
        let white = whitening.apply(&slab[0], &[1.0; 4000], series[0].clone()).mapv(f64::from);
        let (white, shocks) = (white.values(), shocks.as_slice());
        assert!(dot(white, shocks) > 0.995 * (dot(white, white) * dot(shocks, shocks)).sqrt());
    }
}
