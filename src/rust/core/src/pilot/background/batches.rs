//! The batches that the rows fall into: a mixture of normals that share one covariance, fitted by EM
//! (Dempster, Laird and Rubin 1977).
//!
//! A line in the components only estimates a batch's level, and any column that the batch moves can add
//! to that estimate. The mixture tells the batches apart outright, and leaves such a column nothing.

use crate::error::Result;
use crate::kernel::landmarks::cluster_means;
use crate::numeric::linalg::{cholesky, cholesky_solve, product};
use crate::numeric::matrix::{by_rows, evenly_spaced, from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, log_sum, sum};
use crate::pilot::tuning::{BATCHES, TIGHT};

/// The batches are fitted in so many rounds, on at most so many rows.
const ROUNDS: usize = 15;
const ROWS: usize = 2048;

/// A batch's log odds are linear in the components.
struct Mixture {
    /// Components by batches.
    slopes: Matrix,
    levels: Vec<f64>,
}

impl Mixture {
    /// `means` is components by batches, and `within` their covariance.
    fn new(means: &Matrix, sizes: &[f64], mut within: Matrix) -> Result<Self> {
        within.diag_mut().mapv_inplace(|variance| variance + TIGHT);
        cholesky(&mut within)?;
        let mut slopes = means.clone();
        (0..sizes.len()).for_each(|b| cholesky_solve(&within, slopes.col_mut(b)));
        let level = |b: usize| sizes[b].ln() - 0.5 * dot(slopes.col(b), means.col(b));
        Ok(Self { levels: (0..sizes.len()).map(level).collect(), slopes })
    }

    fn memberships(&self, points: &Matrix) -> Matrix {
        let logs = product(self.slopes.t(), points.t());
        let logs = from_fn(logs.nrows(), logs.ncols(), |b, i| logs[[b, i]] + self.levels[b]);
        let totals: Vec<f64> = (0..points.nrows()).map(|i| log_sum(logs.col(i))).collect();
        from_fn(points.nrows(), logs.nrows(), |i, b| (logs[[b, i]] - totals[i]).max(-40.0).exp())
    }
}

/// Rows by batches: the probability that a row is in each. The `scores` have variances of 1.
pub fn memberships(scores: &Matrix) -> Result<Matrix> {
    let points = scores.pick_rows(&evenly_spaced(scores.nrows(), ROWS));
    let (rows, size) = points.dim();
    let moments = product(points.t(), points.view());
    let first = cluster_means(&points, BATCHES);
    let means = from_fn(size, first.nrows(), |k, b| first[[b, k]]);
    let mut mixture = Mixture::new(&means, &vec![1.0; means.ncols()], 0.0 * &moments)?;
    for _ in 0..ROUNDS {
        let shares = mixture.memberships(&points);
        let sizes: Vec<f64> = (0..shares.ncols()).map(|b| sum(shares.col(b))).collect();
        let totals = product(points.t(), shares.view());
        let means = from_fn(size, sizes.len(), |k, b| totals[[k, b]] / sizes[b]);
        let within = (&moments - &product(totals.view(), means.t())) / rows as f64;
        mixture = Mixture::new(&means, &sizes, within)?;
    }
    Ok(by_rows(scores, |points| mixture.memberships(points)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn batches_that_one_of_many_components_tells_apart_are_not_mixed() {
        let mut random = Random::new(3);
        let noise: Vec<f64> = (0..3000).map(|_| random.normal()).collect();
        let level =
            |i: usize, k: usize| if k == 0 { 0.96 * (2 * (i % 2)) as f64 - 0.96 } else { 0.0 };
        let spread = |k: usize| if k == 0 { 0.28 } else { 1.0 };
        let found =
            memberships(&from_fn(500, 6, |i, k| level(i, k) + spread(k) * noise[6 * i + k]));
        let found = found.unwrap();
        assert!(found.rows().into_iter().all(|row| (row.sum() - 1.0).abs() < 1e-9));
        let of_side =
            |b: usize, side: usize| found.col(b).iter().skip(side).step_by(2).sum::<f64>();
        let strays: f64 = (0..found.ncols()).map(|b| of_side(b, 0).min(of_side(b, 1))).sum();
        assert!(strays < 3.0);
    }
}
