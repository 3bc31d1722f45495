//! Score tests of residuals against the polynomials of one axis, or products of several. Each score
//! is divided by its own estimated standard deviation, so rare levels and uneven weights do not
//! inflate it.

use super::axes::Axis;
use super::tuning::MAX_DEGREE;
use crate::numeric::matrix::{from_fn, multiply, Columns, Matrix};
use crate::numeric::simd::{dot, sum_by};
use crate::vectorised;

/// Products are formed for this many rows at a time.
pub const SLAB: usize = 1024;

/// The *significance* of a chi-square statistic: about minus the log of its p-value. Under one
/// standard deviation above its mean it only keeps the order.
pub fn significance(statistic: f64, freedom: f64) -> f64 {
    let excess = statistic - freedom;
    if excess <= freedom.sqrt() {
        return excess / freedom.sqrt() - 1.0;
    }
    // Chernoff's bound, with the saddlepoint approximation's correction.
    0.5 * (excess - freedom * (statistic / freedom).ln())
        + ((excess + 2.0) * (std::f64::consts::PI / freedom).sqrt()).ln().max(0.0)
}

/// Rows by directions. Each column's variances sum to 1.
pub struct Residuals {
    pub values: Matrix<f32>,
    variances: Matrix<f32>,
}

impl Residuals {
    /// From each row's share of the `scores`. A row stands for its `counts` of observations, of
    /// which so many (`effects`, per column) are worth an independent one.
    pub fn new(scores: &Matrix, effects: &[f64], counts: &[f64]) -> Self {
        let total = |k: usize| effects[k] * sum_by(scores.col(k), counts, |r, m| r * r / m);
        let totals: Vec<f64> = (0..effects.len()).map(|k| total(k).sqrt().max(1e-100)).collect();
        // Tiny values would make subnormal products, which are slow.
        let value = |i: usize, k: usize| {
            let value = scores[[i, k]] / totals[k];
            value * f64::from(value.abs() > 1e-9)
        };
        let variance = |i: usize, k: usize| (effects[k] * value(i, k).powi(2) / counts[i]) as f32;
        Self {
            values: from_fn(counts.len(), totals.len(), |i, k| value(i, k) as f32),
            variances: from_fn(counts.len(), totals.len(), variance),
        }
    }

    /// Of `squares`, summed over the directions and this many products.
    pub fn significance(&self, squares: f64, products: usize) -> f64 {
        significance(squares, (products * self.values.ncols()) as f64)
    }

    /// The significance of an axis's line, or of its polynomials up to degree 2, 4 or 8, whichever
    /// is the most.
    pub fn test_one(&self, axis: &Axis) -> f64 {
        let mut squares = [0.0; MAX_DEGREE];
        let (mut scores, mut variances) = ([0f32; 256], [0f32; 256]);
        vectorised!(for k in 0..self.values.ncols() {
            scores[..axis.bins].fill(0.0);
            variances[..axis.bins].fill(0.0);
            for ((&code, r), v) in
                axis.codes.iter().zip(self.values.col(k)).zip(self.variances.col(k))
            {
                scores[usize::from(code)] += r;
                variances[usize::from(code)] += v;
            }
            for (degree, squares) in squares[..axis.depth()].iter_mut().enumerate() {
                let values = axis.polynomial(degree);
                *squares += f64::from(
                    dot(values, &scores).powi(2)
                        / (sum_by(values, &variances, |b, v| b * b * v) + 1e-12),
                );
            }
        });
        let up_to = |power: u32| {
            let degree = 2usize.pow(power).min(axis.depth());
            self.significance(squares[..degree].iter().sum(), degree)
        };
        (0..=MAX_DEGREE.ilog2()).map(up_to).fold(f64::MIN, f64::max)
    }

    /// The significance of all products of these axes' polynomials, each up to a degree.
    pub fn test_group(&self, axes: &[&Axis], degree: usize) -> f64 {
        let (rows, outputs) = self.values.dim();
        let count: usize = axes.iter().map(|axis| axis.depth().min(degree)).product();
        let mut sums = vec![[0.0; 2]; count * outputs];
        for slab in (0..rows).step_by(SLAB).map(|first| first..rows.min(first + SLAB)) {
            let mut products = vec![1f32; slab.len()];
            for axis in axes {
                let mut values = Vec::new();
                (0..axis.depth().min(degree))
                    .for_each(|d| axis.gather(d, slab.clone(), &mut values));
                products = multiply(&products, &values, slab.len());
            }
            vectorised!(for (product, sums) in
                products.chunks_exact(slab.len()).zip(sums.chunks_mut(outputs))
            {
                for (k, [score, variance]) in sums.iter_mut().enumerate() {
                    *score += f64::from(dot(product, &self.values.col(k)[slab.clone()]));
                    *variance +=
                        f64::from(sum_by(product, &self.variances.col(k)[slab.clone()], |b, v| {
                            b * b * v
                        }));
                }
            });
        }
        let squares = sums.iter().map(|[score, variance]| score * score / (variance + 1e-12));
        self.significance(squares.sum(), count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significance_follows_the_chi_square_tail() {
        // From R: -pchisq(statistic, freedom, lower.tail = FALSE, log.p = TRUE).
        for (statistic, freedom, exact) in [
            (10.0, 1.0, 6.46),
            (40.0, 1.0, 22.09),
            (30.0, 4.0, 12.23),
            (60.0, 16.0, 14.46),
            (80.0, 32.0, 12.11),
        ] {
            assert!(
                (significance(statistic, freedom) - exact).abs() < 0.3,
                "{statistic} on {freedom}"
            );
        }
    }
}
