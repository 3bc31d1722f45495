//! Score tests of a model's residuals against the polynomials of one axis, or products of several.
//! Each score is divided by its own estimated standard deviation, so rare levels, uneven weights
//! and a nearly perfect fit do not inflate it.

use super::axes::{Axis, MAX_DEGREE};
use crate::geometry::span::Span;
use crate::model::{Model, Sample};
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, sum, sum_by};
use crate::vectorised;

/// Products are formed for this many rows at a time.
pub const SLAB: usize = 1024;
/// The degrees up to which one axis is tested. So are its bins, each against the rest.
const DEGREES: [usize; 4] = [1, 2, 4, 8];
/// A column is also tested on its new part if the lines leave between these shares of its variance.
const LEFT: (f64, f64) = (1e-7, 0.5);

/// About minus the log of the chance that a chi-square variable is this large.
pub fn surprise(statistic: f64, freedom: f64) -> f64 {
    let excess = statistic - freedom;
    // Most tests end here, and a surprise this small matters to nothing.
    if excess <= freedom.sqrt() {
        return 0.0;
    }
    // Chernoff's bound, with the saddlepoint approximation's correction.
    0.5 * (excess - freedom * (statistic / freedom).ln())
        + ((excess + 2.0) * (std::f64::consts::PI / freedom).sqrt()).ln().max(0.0)
}

/// Rows by outputs. Each column's variances sum to 1.
pub struct Residuals<'a> {
    pub values: Matrix<f32>,
    variances: Matrix<f32>,
    /// The variances that the model expects, on the same scale.
    expected: Matrix<f32>,
    /// The share of the outputs that can vary freely.
    free: f64,
    /// Of the model's lines.
    span: Span<'a>,
}

impl<'a> Residuals<'a> {
    pub fn new(sample: &Sample<'a>, model: &Model) -> Self {
        let data = sample.data;
        let (slopes, curvatures) =
            sample.outcome.derivatives(&model.links, &data.y, &sample.weights);
        let total = |k: usize| sum_by(slopes.col(k), &data.independent, |r, m| r * r / m).sqrt();
        let totals: Vec<f64> = (0..data.outputs()).map(|k| total(k).max(1e-100)).collect();
        let value = |i: usize, k: usize| {
            let value = slopes[[i, k]] / totals[k];
            // Tiny values would make subnormal products, which are slow.
            if value.abs() < 1e-9 {
                0.0
            } else {
                value
            }
        };
        Self {
            values: from_fn(data.rows(), totals.len(), |i, k| value(i, k) as f32),
            variances: from_fn(data.rows(), totals.len(), |i, k| {
                (value(i, k).powi(2) / data.independent[i]) as f32
            }),
            expected: from_fn(data.rows(), totals.len(), |i, k| {
                let each = sample.weights[i] * model.dispersion / data.independent[i];
                (f64::from(curvatures[[i, k]]) * each / totals[k].powi(2)) as f32
            }),
            span: Span::new(data, &model.variables()),
            free: sample.outcome.freedom() as f64 / totals.len() as f64,
        }
    }

    /// The surprise of `squares`, summed over the outputs and this many products.
    pub fn surprise(&self, squares: f64, products: usize) -> f64 {
        surprise(self.free * squares, self.free * (products * self.values.ncols()) as f64)
    }

    /// The most surprising test of one axis, and its degree.
    pub fn test_one(&self, axis: &Axis) -> (f64, usize) {
        let (mut squares, mut cells) = ([0.0; MAX_DEGREE], 0.0);
        vectorised!(for k in 0..self.values.ncols() {
            let (mut scores, mut variances) = ([0f32; 256], [0f32; 256]);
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
            cells +=
                f64::from(sum_by(&scores[..axis.bins], &variances, |s, v| s * s / (v + 1e-12)));
        });
        let up_to = |degree: usize| {
            let degree = degree.min(axis.depth());
            (self.surprise(sum(&squares[..degree]), degree), degree)
        };
        let better =
            |best: (f64, usize), next: (f64, usize)| if next.0 > best.0 { next } else { best };
        let best = DEGREES.map(up_to).into_iter().fold((0.0, 1), better);
        // `cells` is only an upper bound on the test of the bins.
        if axis.filled > axis.depth() + 1 && self.surprise(cells, axis.filled) > best.0 {
            return better(best, (self.test_bins(axis), axis.filled));
        }
        best
    }

    /// Where the model is sure and right, a bin's residuals are tiny and all of one sign, and their
    /// own squares would make that look surprising. So a bin has at least the variance expected.
    fn test_bins(&self, axis: &Axis) -> f64 {
        let of_output = |k: usize| {
            let mut bins = [[0f32; 3]; 256];
            for (part, values) in [&self.values, &self.variances, &self.expected].iter().enumerate()
            {
                let rows = axis.codes.iter().zip(values.col(k));
                rows.for_each(|(&code, value)| bins[usize::from(code)][part] += value);
            }
            let square =
                |[score, own, expected]: &[f32; 3]| score * score / (own.max(*expected) + 1e-12);
            f64::from(bins[..axis.bins].iter().map(square).sum::<f32>())
        };
        self.surprise((0..self.values.ncols()).map(of_output).sum(), axis.filled)
    }

    /// The surprise of what a collinear axis adds to the model's lines, and the factor by which its
    /// variance exceeds that part's. As in spectra, a part too small to show in ranks may matter.
    pub fn test_partial(&self, axis: &Axis) -> Option<(f64, f64)> {
        let own =
            self.span.project(axis.variable).filter(|own| (LEFT.0..LEFT.1).contains(&own.left))?;
        let new = own.new_part();
        let square = |k: usize| {
            dot(&new, self.values.col(k)).powi(2)
                / (sum_by(&new, self.variances.col(k), |b, v| b * b * v) + 1e-12)
        };
        let squares = (0..self.values.ncols()).map(|k| f64::from(square(k))).sum();
        Some((self.surprise(squares, 1), own.left.recip()))
    }

    /// The squared scores of all products of these axes' polynomials, each up to its degree, summed,
    /// and the number of those products.
    pub fn squares(&self, axes: &[(&Axis, usize)]) -> (f64, usize) {
        let (rows, outputs) = self.values.dim();
        let count: usize = axes.iter().map(|&(axis, degree)| axis.depth().min(degree)).product();
        let mut sums = vec![[0.0; 2]; count * outputs];
        for slab in (0..rows).step_by(SLAB).map(|first| first..rows.min(first + SLAB)) {
            let mut products = vec![1f32; slab.len()];
            for &(axis, degree) in axes {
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
        (sums.iter().map(|[score, variance]| score * score / (variance + 1e-12)).sum(), count)
    }
}

/// Every column of `a` times every column of `b`.
pub fn multiply(a: &[f32], b: &[f32], rows: usize) -> Vec<f32> {
    let mut out = Vec::with_capacity(a.len() / rows * b.len());
    vectorised!(for one in a.chunks_exact(rows) {
        for other in b.chunks_exact(rows) {
            out.extend(one.iter().zip(other).map(|(u, v)| u * v));
        }
    });
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surprise_follows_the_chi_square_tail() {
        // From R: -pchisq(statistic, freedom, lower.tail = FALSE, log.p = TRUE).
        for (statistic, freedom, exact) in [
            (10.0, 1.0, 6.46),
            (40.0, 1.0, 22.09),
            (30.0, 4.0, 12.23),
            (60.0, 16.0, 14.46),
            (80.0, 32.0, 12.11),
        ] {
            assert!((surprise(statistic, freedom) - exact).abs() < 0.3, "{statistic} on {freedom}");
        }
    }
}
