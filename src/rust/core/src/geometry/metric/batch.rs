//! Kernel regression on batches of rows, and its derivatives in the scales.
//!
//! Batches count as independent samples, so no matrix grows with the number of rows.

use super::rows::{deal, distinct_rows, Row};
use super::support;
use crate::data::{mean, variance, Data};
use crate::error::Result;
use crate::numeric::linalg::{
    add_lower_gram, cholesky, cholesky_invert, cholesky_solve, lower_gram_into,
    strictly_lower_product,
};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, exp_negative_single, sum, sum_by};
use crate::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// A distinct row counts for at most this many on average, which bounds the condition number.
const MAX_COPIES: f32 = 100.0;
/// Columns are copied and multiplied this many at a time, so that the copy stays in the cache.
const COLUMNS_AT_ONCE: usize = 1024;

/// Newton's weights stay above this, which bounds the condition number.
const LEAST_VARIANCE: f32 = 1e-3;
/// The most that one Newton step moves a log odds.
const LONGEST_MOVE: f32 = 3.0;

/// What the scales should improve.
#[derive(Clone, Copy, PartialEq)]
pub enum Criterion {
    /// `-y' (K + ridge / weights)^-1 y`, the negative of the kernel ridge objective.
    Fit,
    /// The log marginal likelihood of a logistic Gaussian process with covariance `K / ridge`, as a
    /// penalised quasi-likelihood. Each evaluation also takes one Newton step in the log odds.
    Evidence,
}

/// Twice the derivatives of a criterion in the scales, and a number with the sign of that in the ridge.
pub struct Slopes {
    pub scales: Vec<f64>,
    pub ridge: f64,
    /// If asked for, the same slopes for the squares of the variables, standardised.
    pub squares: Vec<f64>,
}

struct Batch {
    x: Matrix<f32>,
    /// The positive share of each row, and of all rows.
    y: Vec<f32>,
    prior: f32,
    /// With mean 1.
    weights: Vec<f32>,
    /// How many rows of the data a weight of 1 stands for: many, if every column is discrete.
    copies: f32,
    /// The latest log odds, less the prior's.
    latent: Vec<f32>,
    kernel: Matrix<f32>,
    system: Matrix<f32>,
    scratch: Matrix<f32>,
}

pub struct Batches {
    batches: Vec<Batch>,
    /// The columns of each variable within a batch, where its variance is 1.
    columns: Vec<Range<usize>>,
    /// The variance of each variable in the data.
    pub variances: Vec<f64>,
}

impl Batches {
    pub fn new(data: &Data, usable: &[usize]) -> Self {
        let sources = data.columns_of(usable);
        let (mut columns, mut variances, mut factors) = (Vec::new(), Vec::new(), Vec::new());
        for &v in usable {
            let own = data.variables[v].columns.clone();
            let total = own
                .clone()
                .map(|c| variance(data.x.col(c), &data.weights))
                .sum::<f64>()
                .max(1e-300);
            columns.push(factors.len()..factors.len() + own.len());
            factors.extend(own.map(|_| total.sqrt().recip()));
            variances.push(total);
        }
        let distinct = distinct_rows(data, &sources);
        let copies = (data.rows() as f32 / distinct.len() as f32).min(MAX_COPIES);
        let batch = |rows: Vec<Row>| {
            let n = rows.len();
            let (labels, weights): (Vec<f64>, Vec<f64>) =
                rows.iter().map(|row| (row.label, row.weight)).unzip();
            let (centre, typical) = (mean(&labels, &weights), sum(&weights) / n as f64);
            Batch {
                x: from_fn(n, sources.len(), |i, k| {
                    (data.x[[rows[i].index, sources[k]]] * factors[k]) as f32
                }),
                y: labels.iter().map(|label| (0.5 + 0.5 * label) as f32).collect(),
                prior: (0.5 + 0.5 * centre).clamp(1e-4, 1.0 - 1e-4) as f32,
                weights: weights
                    .iter()
                    .map(|weight| (weight / typical).clamp(1e-6, 20.0) as f32)
                    .collect(),
                copies,
                latent: vec![0.0; n],
                kernel: zeros(n, n),
                system: zeros(n, n),
                scratch: zeros(n, n),
            }
        };
        Self { batches: deal(distinct).into_iter().map(batch).collect(), columns, variances }
    }

    pub fn variables(&self) -> usize {
        self.columns.len()
    }

    pub fn rows_per_batch(&self) -> usize {
        self.batches[0].y.len()
    }

    /// With `survey`, the slopes of all variables and of their squares, and otherwise those of the
    /// positive scales, under `K = exp(-sum_l scales[l] (u_l - v_l)^2 / 2)`.
    pub fn slopes(
        &mut self,
        criterion: Criterion,
        scales: &[f64],
        ridge: f64,
        survey: bool,
    ) -> Result<Slopes> {
        let wanted = if survey { (0..scales.len()).collect() } else { support(scales) };
        let roots: Vec<(usize, f32)> = support(scales)
            .into_iter()
            .flat_map(|k| self.columns[k].clone().map(move |c| (c, scales[k].sqrt() as f32)))
            .collect();
        let columns: Vec<usize> = wanted.iter().flat_map(|&k| self.columns[k].clone()).collect();
        let parts = self.batches.par_iter_mut().map(|batch| {
            batch.fill_kernel(&roots);
            let ridge = batch.sensitivity(criterion, ridge as f32)?;
            let (mut plain, mut squares) = (Vec::new(), Vec::new());
            for columns in columns.chunks(COLUMNS_AT_ONCE) {
                let mut x = batch.x.pick_cols(columns);
                plain.extend(batch.column_slopes(&x));
                if survey {
                    (0..columns.len()).for_each(|k| square(x.col_mut(k)));
                    squares.extend(batch.column_slopes(&x));
                }
            }
            Ok((plain, squares, ridge))
        });
        let none = vec![0.0; scales.len()];
        let mut total = Slopes { scales: none.clone(), squares: none, ridge: 0.0 };
        for (plain, squares, ridge) in parts.collect::<Result<Vec<_>>>()? {
            let (mut plain, mut squares) = (plain.into_iter(), squares.into_iter());
            for &k in &wanted {
                total.scales[k] += plain.by_ref().take(self.columns[k].len()).sum::<f64>();
                total.squares[k] += squares.by_ref().take(self.columns[k].len()).sum::<f64>();
            }
            total.ridge += ridge;
        }
        Ok(total)
    }
}

/// Squares a column and scales it to variance 1; a nearly constant square becomes 0.
fn square(column: &mut [f32]) {
    let rows = column.len() as f32;
    let centre = dot(column, column) / rows;
    column.iter_mut().for_each(|value| *value = *value * *value - centre);
    let spread = (dot(column, column) / rows).sqrt();
    column.iter_mut().for_each(|value| *value = if spread > 1e-3 { *value / spread } else { 0.0 });
}

/// Only the lower triangles of the square matrices are kept.
impl Batch {
    fn fill_kernel(&mut self, roots: &[(usize, f32)]) {
        let n = self.y.len();
        for (part, roots) in roots.chunks(COLUMNS_AT_ONCE).enumerate() {
            let mut points = Vec::with_capacity(n * roots.len());
            for &(c, root) in roots {
                points.extend(self.x.col(c).iter().map(|value| value * root));
            }
            let write = if part == 0 { lower_gram_into } else { add_lower_gram };
            write(&mut self.kernel, from_vec(n, roots.len(), points).view());
        }
        let halves: Vec<f32> = self.kernel.diag().iter().map(|square| square / 2.0).collect();
        vectorised!(for j in 0..n {
            let own = halves[j];
            for (entry, half) in self.kernel.col_mut(j)[j..].iter_mut().zip(&halves[j..]) {
                let exponent = *entry - half - own;
                *entry = exp_negative_single(if exponent < 0.0 { exponent } else { 0.0 });
            }
        });
    }

    /// The response and its relative noise: the centred labels, or Newton's working response.
    fn regression(&self, criterion: Criterion) -> (Vec<f32>, Vec<f32>) {
        let offset = (self.prior / (1.0 - self.prior)).ln();
        let row = |i: usize| {
            if criterion == Criterion::Fit {
                return (self.y[i] - self.prior, self.weights[i].recip());
            }
            let probability = 1.0 / (1.0 + (-offset - self.latent[i]).exp());
            let variance = (probability * (1.0 - probability)).max(LEAST_VARIANCE);
            (
                self.latent[i] + (self.y[i] - probability) / variance,
                (variance * self.weights[i] * self.copies).recip(),
            )
        };
        (0..self.y.len()).map(row).unzip()
    }

    /// Multiplies each kernel entry by the criterion's slope in it; returns the slope in the ridge.
    fn sensitivity(&mut self, criterion: Criterion, mut ridge: f32) -> Result<f64> {
        let n = self.y.len();
        let (response, noise) = self.regression(criterion);
        loop {
            for (j, noise) in noise.iter().enumerate() {
                self.system.col_mut(j)[j..].copy_from_slice(&self.kernel.col(j)[j..]);
                self.system[[j, j]] += ridge * noise;
            }
            // Rounding can leave a kernel with far outliers indefinite.
            match cholesky(&mut self.system) {
                Err(_) if ridge < 1e4 => ridge *= 10.0,
                outcome => break outcome?,
            }
        }
        let mut dual = response.clone();
        cholesky_solve(&self.system, &mut dual);
        let (mut precision, mut complexity, mut ridge_slope) = (1.0, 0.0, 0.0);
        if criterion == Criterion::Evidence {
            cholesky_invert(&mut self.system, &mut self.scratch);
            (precision, complexity) = (ridge, 1.0);
            for i in 0..n {
                let fitted = response[i] - ridge * noise[i] * dual[i];
                self.latent[i] += (fitted - self.latent[i]).clamp(-LONGEST_MOVE, LONGEST_MOVE);
                // The effective number of parameters, less the ridge times the squared norm.
                ridge_slope +=
                    f64::from(1.0 - ridge * (noise[i] * self.system[[i, i]] + dual[i] * fitted));
            }
        }
        vectorised!(for j in 0..n {
            let (own, inverse) = (precision * dual[j], &self.system.col(j)[j..]);
            for ((entry, a), inverse) in
                self.kernel.col_mut(j)[j..].iter_mut().zip(&dual[j..]).zip(inverse)
            {
                *entry *= own * a - complexity * inverse;
            }
        });
        Ok(ridge_slope)
    }

    /// `-sum_{i > j} G_ij (x_i - x_j)^2` for each column, with `G` left by `sensitivity`.
    fn column_slopes(&self, x: &Matrix<f32>) -> Vec<f64> {
        let n = self.y.len();
        let smoothed = strictly_lower_product(&self.kernel, x.view());
        let (mut totals, mut slopes) = (vec![0.0; n], Vec::with_capacity(x.ncols()));
        vectorised!({
            for j in 0..n {
                let below = &self.kernel.col(j)[j + 1..];
                totals[j] += sum(below);
                add_scaled(&mut totals[j + 1..], 1.0, below);
            }
            for k in 0..x.ncols() {
                let squares = sum_by(x.col(k), &totals, |value, total| value * value * total);
                slopes.push(f64::from(2.0 * dot(x.col(k), smoothed.col(k)) - squares));
            }
        });
        slopes
    }
}
