//! Kernels of the form `exp(-distance / width)`, on points already stretched by the metric.

mod gaussian;
pub mod landmarks;
mod laplacian;

pub use gaussian::Gaussian;

use crate::numeric::matrix::{evenly_spaced, zeros, Columns, Matrix};
use crate::numeric::simd::exp_negative;
use crate::vectorised;

/// The median rule looks at no more rows than this, evenly spaced.
const MEDIAN_ROWS: usize = 2000;

pub trait Kernel: Send + Sync {
    /// The distance of each row of `points` from each row of `centres`.
    fn distances(&self, points: &Matrix, centres: &Matrix) -> Matrix;

    /// The divisor of the distance.
    fn width(&self, sigma: f64) -> f64;

    /// The default sigma for these points, given the default of the Gaussian kernel.
    fn default_sigma(&self, points: &Matrix, gaussian_sigma: f64) -> f64;

    fn matrix(&self, points: &Matrix, centres: &Matrix, sigma: f64) -> Matrix {
        let mut values = self.distances(points, centres);
        decay(values.values_mut(), self.width(sigma));
        values
    }
}

pub fn by_name(name: &str) -> Option<&'static dyn Kernel> {
    match name {
        "gaussian" => Some(&Gaussian),
        "laplacian" => Some(&laplacian::Laplacian),
        _ => None,
    }
}

/// Replaces each distance by `exp(-distance / width)`.
pub fn decay(distances: &mut [f64], width: f64) {
    let rate = -width.max(f64::MIN_POSITIVE).recip();
    vectorised!(for value in distances {
        *value = exp_negative(*value * rate);
    });
}

/// The columns with a positive scale, each times the root of its scale: the metric made Euclidean.
pub fn stretch(x: &Matrix, scales: &[f64]) -> Matrix {
    let kept: Vec<usize> = (0..scales.len()).filter(|&c| scales[c] > 0.0).collect();
    let mut points = x.pick_cols(&kept);
    for (k, root) in kept.iter().map(|&c| scales[c].sqrt()).enumerate() {
        points.col_mut(k).iter_mut().for_each(|value| *value *= root);
    }
    points
}

/// Sums `term(difference)` over the columns. Differences, unlike inner products, leave tied rows
/// at a distance of exactly 0.
#[inline(always)]
fn sum_over_columns(points: &Matrix, centres: &Matrix, term: impl Fn(f64) -> f64) -> Matrix {
    let mut out = zeros(points.nrows(), centres.nrows());
    let whole = points.ncols() / 4 * 4;
    vectorised!({
        for first in (0..whole).step_by(4) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| points.col(first + k));
            for j in 0..centres.nrows() {
                let at = [0, 1, 2, 3].map(|k| centres[[j, first + k]]);
                for ((((out, a), b), c), d) in out.col_mut(j).iter_mut().zip(a).zip(b).zip(c).zip(d)
                {
                    *out +=
                        (term(a - at[0]) + term(b - at[1])) + (term(c - at[2]) + term(d - at[3]));
                }
            }
        }
        for column in whole..points.ncols() {
            for (j, &at) in centres.col(column).iter().enumerate() {
                for (out, value) in out.col_mut(j).iter_mut().zip(points.col(column)) {
                    *out += term(value - at);
                }
            }
        }
    });
    out
}

/// The median of `transform(distance)` over the pairs of distinct points; 1 if there are none.
fn median_distance(kernel: &dyn Kernel, points: &Matrix, transform: fn(f64) -> f64) -> f64 {
    let sample = points.pick_rows(&evenly_spaced(points.nrows(), MEDIAN_ROWS));
    let all = kernel.distances(&sample, &sample);
    let mut positive: Vec<f64> =
        (0..sample.nrows()).flat_map(|j| &all.col(j)[..j]).copied().filter(|&d| d > 0.0).collect();
    let pairs = positive.len();
    if pairs == 0 {
        return 1.0;
    }
    let mut order = |k: usize| transform(*positive.select_nth_unstable_by(k, f64::total_cmp).1);
    (order((pairs - 1) / 2) + order(pairs / 2)) / 2.0
}
