//! `K(u, v) = exp(-sum |u_l - v_l| / sigma)`.

use super::{median_distance, sum_over_columns, Kernel};
use crate::numeric::matrix::Matrix;

pub struct Laplacian;

impl Kernel for Laplacian {
    fn distances(&self, points: &Matrix, centres: &Matrix) -> Matrix {
        sum_over_columns(points, centres, f64::abs)
    }

    fn width(&self, sigma: f64) -> f64 {
        sigma
    }

    /// The median of its own distance, which outgrows the Gaussian sigma as columns are added.
    fn default_sigma(&self, points: &Matrix, _: f64) -> f64 {
        median_distance(self, points, |distance| distance)
    }
}
