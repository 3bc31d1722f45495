//! Kernel ridge regression on batches of rows, and its derivatives in the scales.
//!
//! Batches count as independent samples, so the cost is linear in the number of rows.

use super::support;
use crate::data::{mean, variance, Data};
use crate::error::Result;
use crate::linalg::{
    cholesky, cholesky_invert, cholesky_solve, lower_gram_into, strictly_lower_product,
};
use crate::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::simd::{add_scaled, dot, exp_negative_single, sum, sum_by};
use crate::vectorised;
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;

const BATCH_ROWS: usize = 640;
const MAX_BATCHES: usize = 12;

/// What the scales should improve, with `C = K + ridge / weights`.
#[derive(Clone, Copy, PartialEq)]
pub enum Criterion {
    /// `-y' C^-1 y`, the negative of the kernel ridge objective.
    Fit,
    /// The log likelihood of `y ~ N(0, s C)` at the best `s`.
    Evidence,
}

/// Derivatives of a criterion, up to a positive factor.
pub struct Slopes {
    pub scales: Vec<f64>,
    pub ridge: f64,
}

struct Batch {
    x: Matrix<f32>,
    y: Vec<f32>,
    /// The inverse weights.
    noise: Vec<f32>,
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

/// A distinct row, with the mean label and the total weight of its copies.
#[derive(Clone, Copy)]
struct Row {
    index: usize,
    label: f64,
    weight: f64,
}

/// Merges copies of a row, which would otherwise make the labels look free of noise.
fn distinct_rows(data: &Data, columns: &[usize]) -> Vec<Row> {
    let mut keys = vec![0u64; data.rows()];
    for &c in columns {
        for (key, value) in keys.iter_mut().zip(data.x.col(c)) {
            *key = (key.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let (mut seen, mut rows) = (HashMap::new(), Vec::<Row>::new());
    for (index, key) in keys.into_iter().enumerate() {
        let slot = *seen.entry(key).or_insert(rows.len());
        if slot == rows.len() {
            rows.push(Row { index, label: 0.0, weight: 0.0 });
        }
        let row = &mut rows[slot];
        row.weight += data.weights[index];
        row.label += (data.y[index] - row.label) * data.weights[index] / row.weight;
    }
    rows
}

/// Deals the rows into stratified batches. If there are too many, the larger class is thinned first.
fn deal(mut rows: Vec<Row>) -> Vec<Vec<Row>> {
    if rows.len() <= BATCH_ROWS {
        return vec![rows];
    }
    let mut random = fastrand::Rng::with_seed(2);
    for i in 1..rows.len() {
        rows.swap(i, random.u32(..=i as u32) as usize);
    }
    let first = rows[0].label > 0.0;
    let (mut one, mut other): (Vec<Row>, Vec<Row>) =
        rows.iter().partition(|row| (row.label > 0.0) == first);
    let room = BATCH_ROWS * MAX_BATCHES;
    one.truncate(room - other.len().min(room / 2));
    other.truncate(room - one.len());
    one.extend(other);
    let count = one.len().div_ceil(BATCH_ROWS);
    (0..count).map(|b| one.iter().skip(b).step_by(count).copied().collect()).collect()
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
        let batch = |rows: Vec<Row>| {
            let n = rows.len();
            let (labels, weights): (Vec<f64>, Vec<f64>) =
                rows.iter().map(|row| (row.label, row.weight)).unzip();
            let (centre, typical) = (mean(&labels, &weights), sum(&weights) / n as f64);
            Batch {
                x: from_fn(n, sources.len(), |i, k| {
                    (data.x[[rows[i].index, sources[k]]] * factors[k]) as f32
                }),
                y: labels.iter().map(|label| (label - centre) as f32).collect(),
                noise: weights
                    .iter()
                    .map(|weight| (typical / weight).clamp(0.05, 1e6) as f32)
                    .collect(),
                kernel: zeros(n, n),
                system: zeros(n, n),
                scratch: zeros(n, n),
            }
        };
        Self {
            batches: deal(distinct_rows(data, &sources)).into_iter().map(batch).collect(),
            columns,
            variances,
        }
    }

    pub fn variables(&self) -> usize {
        self.columns.len()
    }

    pub fn rows_per_batch(&self) -> usize {
        self.batches[0].y.len()
    }

    /// The slopes in the `wanted` scales under `K = exp(-sum_l scales[l] (u_l - v_l)^2 / 2)`.
    pub fn slopes(
        &mut self,
        criterion: Criterion,
        scales: &[f64],
        ridge: f64,
        wanted: &[usize],
    ) -> Result<Slopes> {
        let roots: Vec<(usize, f32)> = support(scales)
            .into_iter()
            .flat_map(|k| self.columns[k].clone().map(move |c| (c, scales[k].sqrt() as f32)))
            .collect();
        let columns: Vec<usize> = wanted.iter().flat_map(|&k| self.columns[k].clone()).collect();
        let parts = self.batches.par_iter_mut().map(|batch| {
            batch.fill_kernel(&roots);
            let ridge = batch.sensitivity(criterion, ridge as f32)?;
            Ok((batch.column_slopes(&columns), ridge))
        });
        let mut total = Slopes { scales: vec![0.0; wanted.len()], ridge: 0.0 };
        for (by_column, ridge) in parts.collect::<Result<Vec<_>>>()? {
            let mut by_column = by_column.into_iter();
            for (slope, &k) in total.scales.iter_mut().zip(wanted) {
                *slope += by_column.by_ref().take(self.columns[k].len()).sum::<f64>();
            }
            total.ridge += ridge;
        }
        Ok(total)
    }
}

/// Only the lower triangles of the square matrices are kept.
impl Batch {
    fn fill_kernel(&mut self, roots: &[(usize, f32)]) {
        let n = self.y.len();
        let mut points = Vec::with_capacity(n * roots.len());
        for &(c, root) in roots {
            points.extend(self.x.col(c).iter().map(|value| value * root));
        }
        lower_gram_into(&mut self.kernel, from_vec(n, roots.len(), points).view());
        let halves: Vec<f32> = self.kernel.diag().iter().map(|square| square / 2.0).collect();
        vectorised!(for j in 0..n {
            for (entry, half) in self.kernel.col_mut(j)[j..].iter_mut().zip(&halves[j..]) {
                let exponent = *entry - half - halves[j];
                *entry = exp_negative_single(if exponent < 0.0 { exponent } else { 0.0 });
            }
        });
    }

    /// Multiplies each kernel entry by the criterion's slope in it; returns the slope in the ridge.
    fn sensitivity(&mut self, criterion: Criterion, ridge: f32) -> Result<f64> {
        let n = self.y.len();
        let mut lifted = ridge;
        loop {
            for j in 0..n {
                self.system.col_mut(j)[j..].copy_from_slice(&self.kernel.col(j)[j..]);
                self.system[[j, j]] += lifted * self.noise[j];
            }
            // Rounding can leave a kernel with far outliers indefinite.
            match cholesky(&mut self.system) {
                Err(_) if lifted < 1e4 => lifted *= 10.0,
                outcome => break outcome?,
            }
        }
        let mut dual = self.y.clone();
        cholesky_solve(&self.system, &mut dual);
        let (mut precision, mut complexity) = (1.0, 0.0);
        if criterion == Criterion::Evidence {
            cholesky_invert(&mut self.system, &mut self.scratch);
            (precision, complexity) = (n as f32 / dot(&dual, &self.y).max(1e-20), 1.0);
        }
        let mut ridge_slope = 0.0;
        vectorised!(for j in 0..n {
            let (own, inverse) = (precision * dual[j], &self.system.col(j)[j..]);
            ridge_slope += f64::from((own * dual[j] - complexity * inverse[0]) * self.noise[j]);
            for ((entry, a), inverse) in
                self.kernel.col_mut(j)[j..].iter_mut().zip(&dual[j..]).zip(inverse)
            {
                *entry *= own * a - complexity * inverse;
            }
        });
        Ok(ridge_slope)
    }

    /// `-sum_{i > j} G_ij (x_i - x_j)^2` for each column, with `G` left by `sensitivity`.
    fn column_slopes(&self, columns: &[usize]) -> Vec<f64> {
        let n = self.y.len();
        let x = self.x.pick_cols(columns);
        let smoothed = strictly_lower_product(&self.kernel, x.view());
        let (mut totals, mut slopes) = (vec![0.0; n], Vec::with_capacity(columns.len()));
        vectorised!({
            for j in 0..n {
                let below = &self.kernel.col(j)[j + 1..];
                totals[j] += sum(below);
                add_scaled(&mut totals[j + 1..], 1.0, below);
            }
            for k in 0..columns.len() {
                let squares = sum_by(x.col(k), &totals, |value, total| value * value * total);
                slopes.push(f64::from(2.0 * dot(x.col(k), smoothed.col(k)) - squares));
            }
        });
        slopes
    }
}
