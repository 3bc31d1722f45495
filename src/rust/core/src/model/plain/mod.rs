//! An ordinary Gaussian kernel classifier with an intercept: the paper's pilot and refit. Saved fits
//! of format 1 are refitted with it too, so its results must not change.

mod newton;
mod tuning;

pub use tuning::tuned;

use crate::error::Result;
use crate::kernel::{Gaussian, Kernel};
use crate::loss::Loss;
use crate::monitor::Monitor;
use crate::numeric::linalg::{apply, product};
use crate::numeric::matrix::{by_rows, from_fn, zeros, Columns, Matrix};
use newton::{Centres, Features, Newton};

/// What a classifier is trained on.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub points: &'a Matrix,
    pub y: &'a [f64],
    /// With mean 1.
    pub weights: &'a [f64],
    pub loss: &'a dyn Loss,
    pub monitor: &'a Monitor,
}

/// `f(u) = intercept + sum_c coefficients[c] K(u, centres[c])`, the minimiser of
/// `sum_i weights[i] L(f(x_i), y[i]) + ridge / 2 |f|^2` over the span of its centres.
#[derive(Clone, Debug)]
pub struct Classifier {
    pub centres: Matrix,
    pub coefficients: Vec<f64>,
    pub intercept: f64,
    pub sigma: f64,
    pub ridge: f64,
}

impl Classifier {
    /// The classifier of no variables.
    pub fn constant(link: f64) -> Self {
        Self {
            centres: zeros(0, 0),
            coefficients: Vec::new(),
            intercept: link,
            sigma: 1.0,
            ridge: 0.0,
        }
    }

    /// Trains with the given sigma and ridge, on those of the rows `centres` that add to the span.
    pub fn fixed(sample: Sample, centres: &[usize], sigma: f64, ridge: f64) -> Result<Self> {
        let centres = Centres::new(sample.points, sample.points.pick_rows(centres));
        Newton::new(sample, Features::new(&centres, sigma), ridge).finish()
    }

    pub fn link(&self, points: &Matrix) -> Vec<f64> {
        let coefficients = from_fn(self.coefficients.len(), 1, |c, _| self.coefficients[c]);
        let sums = expand(&Gaussian, self.sigma, &self.centres, &coefficients, points);
        sums.values().iter().map(|sum| sum + self.intercept).collect()
    }

    /// The derivative of the link along each column, at each point.
    pub fn gradient(&self, points: &Matrix) -> Matrix {
        let columns = points.ncols();
        let moments = from_fn(self.coefficients.len(), columns + 1, |c, k| {
            self.coefficients[c] * if k < columns { self.centres[[c, k]] } else { 1.0 }
        });
        let sums = expand(&Gaussian, self.sigma, &self.centres, &moments, points);
        from_fn(points.nrows(), columns, |i, k| {
            (sums[[i, k]] - points[[i, k]] * sums[[i, columns]]) / self.sigma.powi(2)
        })
    }

    /// Per column, `sum_ij a_i a_j K_ij (1 / sigma^2 - (x_i - x_j)^2 / sigma^4)`: the squared
    /// RKHS norm of the link's derivative.
    pub fn derivative_norms(&self) -> Vec<f64> {
        let (a, variance) = (&self.coefficients, self.sigma.powi(2));
        let kernel = Gaussian.matrix(&self.centres, &self.centres, self.sigma);
        let fitted = apply(kernel.view(), a);
        let weighted = from_fn(a.len(), self.centres.ncols(), |i, k| a[i] * self.centres[[i, k]]);
        let smoothed = product(kernel.view(), weighted.view());
        let norm = |k: usize| {
            let terms = (0..a.len()).map(|i| {
                let spread =
                    2.0 * weighted[[i, k]] * (self.centres[[i, k]] * fitted[i] - smoothed[[i, k]]);
                a[i] * fitted[i] / variance - spread / variance.powi(2)
            });
            terms.sum::<f64>().max(0.0)
        };
        (0..self.centres.ncols()).map(norm).collect()
    }
}

/// `K(points, centres) coefficients`.
pub fn expand(
    kernel: &dyn Kernel,
    sigma: f64,
    centres: &Matrix,
    coefficients: &Matrix,
    points: &Matrix,
) -> Matrix {
    by_rows(points, |points| {
        product(kernel.matrix(points, centres, sigma).view(), coefficients.view())
    })
}
