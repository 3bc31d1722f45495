//! Products with the features of all parts side by side. The last feature is the intercept's.

use super::strata::Strata;
use super::Part;
use super::Trainer;
use crate::error::Result;
use crate::numeric::linalg::lower_gram_into;
use crate::numeric::matrix::{from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, largest};
use crate::training::SLAB;
use crate::vectorised;

/// Rows with under this share of the largest curvature are left out of a Hessian.
const FLAT_ROW: f32 = 1e-4;

pub struct Design<'a> {
    trainer: &'a Trainer<'a>,
    parts: &'a [Part],
    ones: Vec<f32>,
    /// Whether a Hessian is of every row, and does not only steer the steps.
    is_exact: bool,
    pub size: usize,
}

impl<'a> Design<'a> {
    pub fn new(trainer: &'a Trainer, parts: &'a [Part]) -> Self {
        let ones = trainer.whitened.as_ref().map(|whitened| whitened.ones.clone());
        let ones = ones.unwrap_or_else(|| vec![1.0; trainer.data.rows()]);
        Self { trainer, parts, ones, is_exact: false, size: super::size(parts) }
    }

    pub fn exact(trainer: &'a Trainer, parts: &'a [Part]) -> Self {
        Self { is_exact: true, ..Self::new(trainer, parts) }
    }

    /// One feature at every row.
    pub fn column(&self, mut feature: usize) -> Vec<f32> {
        for features in self.parts.iter().map(|part| &part.features) {
            if feature < features.size() {
                return features
                    .values
                    .iter()
                    .flat_map(|slab| slab.col(feature))
                    .copied()
                    .collect();
            }
            feature -= features.size();
        }
        self.ones.clone()
    }

    fn columns(&self, slab: usize, rows: usize) -> impl Iterator<Item = &[f32]> {
        let parts = self.parts.iter().map(move |part| part.features.values[slab].values());
        parts
            .flat_map(move |values| values.chunks_exact(rows))
            .chain([&self.ones[slab * SLAB..][..rows]])
    }

    /// The features times `coefficients`.
    pub fn times(&self, coefficients: &Matrix) -> Matrix {
        let outputs = coefficients.ncols();
        let slabs = self.trainer.by_slab(|slab, rows| {
            let mut out = zeros::<f32>(rows.len(), outputs);
            vectorised!(for (f, column) in self.columns(slab, rows.len()).enumerate() {
                for k in 0..outputs {
                    add_scaled(out.col_mut(k), coefficients[[f, k]] as f32, column);
                }
            });
            out
        });
        let mut values = Vec::with_capacity(self.ones.len() * outputs);
        for k in 0..outputs {
            slabs.iter().for_each(|slab| values.extend(slab.col(k).iter().map(|&v| f64::from(v))));
        }
        from_vec(self.ones.len(), outputs, values)
    }

    /// The transposed features times `values`.
    pub fn project(&self, values: &Matrix) -> Matrix {
        let slabs = self.trainer.by_slab(|slab, rows| {
            let mut out = zeros(self.size, values.ncols());
            for k in 0..values.ncols() {
                let single: Vec<f32> =
                    values.col(k)[rows.clone()].iter().map(|&v| v as f32).collect();
                vectorised!(for (f, column) in self.columns(slab, rows.len()).enumerate() {
                    out[[f, k]] = f64::from(dot(column, &single));
                });
            }
            out
        });
        slabs.iter().fold(zeros(self.size, values.ncols()), |total, slab| total + slab)
    }

    /// Per feature, its levels in the `strata`.
    fn levels(&self, strata: &Strata) -> Vec<Vec<f64>> {
        let features = self.parts.iter().flat_map(|part| {
            let slabs = &part.features.values;
            (0..part.features.size()).map(move |f| slabs.iter().flat_map(move |slab| slab.col(f)))
        });
        features.map(|values| strata.levels(values.map(|&value| f64::from(value)))).collect()
    }

    /// The lower triangle of the Hessian of a loss with these curvatures along the rows. Where it only
    /// steers the steps, a subsample of a tall table costs no accuracy.
    pub fn hessian(&self, curvatures: &[f32], strata: Option<&Strata>) -> Result<Matrix> {
        let levels = strata.map(|strata| (strata.numbers, self.levels(strata)));
        let flat = FLAT_ROW * largest(curvatures.iter().map(|&c| f64::from(c))) as f32;
        let stride = self.trainer.slabs().div_ceil(self.trainer.limits.hessian_slabs);
        let (flat, stride) = if self.is_exact { (0.0, 1) } else { (flat, stride) };
        let slabs = self.trainer.by_slab(|slab, rows| {
            self.trainer.monitor.check()?;
            if slab % stride > 0 {
                return Ok(None);
            }
            let root = |&curvature: &f32| if curvature > flat { curvature.sqrt() } else { 0.0 };
            let roots: Vec<f32> = curvatures[rows.clone()].iter().map(root).collect();
            let mut weighted = Vec::with_capacity(rows.len() * self.size);
            vectorised!(for column in self.columns(slab, rows.len()) {
                weighted.extend(column.iter().zip(&roots).map(|(value, root)| value * root));
            });
            if let Some((numbers, levels)) = &levels {
                for (column, levels) in weighted.chunks_exact_mut(rows.len()).zip(levels) {
                    for ((value, root), i) in column.iter_mut().zip(&roots).zip(rows.clone()) {
                        *value -= root * levels[numbers[i]] as f32;
                    }
                }
            }
            let mut gram = zeros::<f32>(self.size, self.size);
            lower_gram_into(&mut gram, from_vec(rows.len(), self.size, weighted).t());
            Ok(Some(gram))
        });
        let mut total = zeros(self.size, self.size);
        let scale = slabs.len() as f64 / slabs.len().div_ceil(stride) as f64;
        for gram in slabs.into_iter().filter_map(Result::transpose) {
            total.zip_mut_with(&gram?, |total, &entry| *total += scale * f64::from(entry));
        }
        Ok(total)
    }
}
