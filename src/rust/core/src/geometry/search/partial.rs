//! The test of what a column adds to the model's lines. Where columns are nearly collinear, as in
//! spectra, that part is too small to show in ranks and yet may carry the signal.

use crate::data::Data;
use crate::numeric::linalg::{apply, orthonormalise};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{dot, sum_by};
use crate::vectorised;

/// A column is tested if the lines leave between these shares of its variance.
const LEFT: (f64, f64) = (1e-7, 0.5);

pub struct Partial<'a> {
    data: &'a Data,
    /// An orthonormal basis of the model's columns.
    span: Matrix,
}

impl<'a> Partial<'a> {
    pub fn new(data: &'a Data, variables: &[usize]) -> Self {
        let mut columns = data.columns_of(variables);
        columns.truncate(data.rows() / 2);
        let span = if columns.is_empty() {
            zeros(data.rows(), 0)
        } else {
            orthonormalise(&data.x.pick_cols(&columns))
        };
        Self { data, span }
    }

    /// The squared scores summed over the outputs, and the factor by which the column's variance
    /// exceeds that of its new part. `None` if the variable is not one collinear column.
    pub fn test(
        &self,
        variable: usize,
        residuals: &Matrix<f32>,
        variances: &Matrix<f32>,
    ) -> Option<(f64, f64)> {
        let columns = &self.data.variables[variable].columns;
        let x = self.data.x.col(columns.start);
        let along: Vec<f64> =
            vectorised!((0..self.span.ncols()).map(|k| dot(self.span.col(k), x)).collect());
        let left = 1.0 - dot(&along, &along) / vectorised!(dot(x, x));
        if columns.len() > 1 || !(LEFT.0..LEFT.1).contains(&left) {
            return None;
        }
        let size = (left * dot(x, x) / x.len() as f64).sqrt();
        let new: Vec<f32> = x
            .iter()
            .zip(apply(self.span.view(), &along))
            .map(|(x, old)| ((x - old) / size) as f32)
            .collect();
        let square = |k: usize| {
            dot(&new, residuals.col(k)).powi(2)
                / (sum_by(&new, variances.col(k), |b, v| b * b * v) + 1e-12)
        };
        Some(((0..residuals.ncols()).map(|k| f64::from(square(k))).sum(), left.recip()))
    }
}
