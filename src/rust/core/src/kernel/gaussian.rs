//! `K(u, v) = exp(-|u - v|^2 / (2 sigma^2))`.

use super::{median_distance, sum_over_columns, Kernel};
use crate::numeric::matrix::Matrix;

pub struct Gaussian;

impl Gaussian {
    /// The paper's rule: sigma squared is the median distance (which is not squared).
    pub fn median_rule(points: &Matrix) -> f64 {
        median_distance(&Self, points, f64::sqrt).sqrt()
    }
}

impl Kernel for Gaussian {
    fn distances(&self, points: &Matrix, centres: &Matrix) -> Matrix {
        sum_over_columns(points, centres, |difference| difference * difference)
    }

    fn width(&self, sigma: f64) -> f64 {
        2.0 * sigma * sigma
    }

    fn default_sigma(&self, _: &Matrix, gaussian_sigma: f64) -> f64 {
        gaussian_sigma
    }
}
