//! The covariance of the coefficients of the outputs that share a Hessian.
//!
//! With the penalised Hessian `H` and the prior's precisions `A`, the variance of `a'coefficients` is
//! `b'(M + A) b` for `b = H^-1 a`, where `M` is the variance of the loss's gradient. The likelihood gives one
//! `M`, and each way of clustering the rows another (the sandwich). The largest variance is taken.

use crate::dependence::clusters::Clusters;
use crate::error::Result;
use crate::numeric::linalg::{add_product, apply, cholesky_solve, eigen, product, whiten};
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, largest, sum_by};

pub struct Grouping {
    pub clusters: Clusters,
    /// Per row, what its score is multiplied by, since its copies may be independent.
    pub scales: Vec<f32>,
    /// Per cluster, 1 less its leverage. Its score over that is what leaving it out would give (the jackknife;
    /// MacKinnon and White 1985). The root of it would suit a model that had not been chosen on the same rows.
    pub left: Vec<f64>,
    pub freedom: f64,
}

pub struct Block<'a> {
    /// That of `H`.
    pub factor: Matrix,
    pub precisions: Vec<f64>,
    /// How much more the slopes vary than the likelihood says.
    pub excess: f64,
    /// Per grouping, clusters by coefficients.
    pub scores: Vec<Matrix>,
    pub groupings: &'a [Grouping],
    pub dispersion: f64,
}

impl Block<'_> {
    /// `b'M b` by one grouping, given the clusters' scores along `b`.
    fn robust(&self, by: &Grouping, pulls: &[f64]) -> f64 {
        let single: Vec<f32> = pulls.iter().map(|&pull| pull as f32).collect();
        sum_by(pulls, &by.left, |pull, left| (pull / left).powi(2)) / self.dispersion.powi(2)
            * f64::from(by.clusters.serial_factor(&single))
    }

    /// One for each column `a` of `sides`.
    pub fn variances(&self, sides: &Matrix) -> Vec<f64> {
        let mut solved = sides.clone();
        cholesky_solve(&self.factor, solved.values_mut());
        let pulls: Vec<Matrix> =
            self.scores.iter().map(|scores| product(scores.view(), solved.view())).collect();
        let variance = |i: usize| {
            let prior = sum_by(solved.col(i), &self.precisions, |b, a| a * b * b);
            let likely = self.excess * (dot(sides.col(i), solved.col(i)) - prior);
            let each = self.groupings.iter().zip(&pulls);
            let clustered = each.map(|(by, pulls)| self.robust(by, pulls.col(i)));
            prior + largest(clustered.chain([likely]))
        };
        (0..sides.ncols()).map(variance).collect()
    }

    /// The root of one covariance matrix for every function. The likelihood's `M` is raised to each sandwich's
    /// along the directions in which it falls short, so no variance is less than either's.
    pub fn root(&self) -> Result<Matrix> {
        let size = self.precisions.len();
        let identity = from_fn(size, size, |a, b| f64::from(a == b));
        // From here on the coordinates are those in which `H` is the identity.
        let mut back = identity.clone();
        whiten(back.values_mut(), &self.factor);
        let held = from_fn(size, size, |f, d| back[[f, d]] * self.precisions[f].sqrt());
        let prior = product(held.t(), held.view());
        let mut meat = (identity - &prior) * self.excess;
        for (by, scores) in self.groupings.iter().zip(&self.scores) {
            let pulls = product(scores.view(), back.view());
            let scaled =
                from_fn(pulls.nrows(), size, |g, d| pulls[[g, d]] / (self.dispersion * by.left[g]));
            let (_, directions) = eigen(&(product(scaled.t(), scaled.view()) - &meat))?;
            let lack = |d: usize| {
                let along = directions.col(d);
                self.robust(by, &apply(pulls.view(), along))
                    - dot(along, &apply(meat.view(), along))
            };
            let raised = stretched(&directions, &(0..size).map(lack).collect::<Vec<_>>());
            add_product(&mut meat, raised.view(), raised.t());
        }
        let (values, vectors) = eigen(&(meat + prior))?;
        Ok(product(back.view(), stretched(&vectors, &values).view()))
    }
}

/// Some `directions`, each times the root of its variance if that is positive.
fn stretched(directions: &Matrix, variances: &[f64]) -> Matrix {
    from_fn(directions.nrows(), variances.len(), |f, d| {
        directions[[f, d]] * variances[d].max(0.0).sqrt()
    })
}
