//! Guards against a metric that has only picked favourites among many informative variables.
//!
//! When most columns carry the signal, as correlated measurements do, the learned scales fit
//! little better than equal ones and change from sample to sample. Equal scales then select better.

use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{pivoted_cholesky, product};
use crate::numeric::matrix::Matrix;
use crate::objective::kernel::stretch;
use crate::objective::loss::Loss;
use crate::refit::{self, Sample};

/// With this many rows of the rarer class per column, learned scales are steady enough to keep.
const AMPLE_EVENTS: usize = 10;
/// The log evidence that fitting one scale gains by chance, and the most allowed for in all.
const OPTIMISM: f64 = 3.0;
const MAX_OPTIMISM: f64 = 20.0;
/// Equal scales must by themselves explain this much log evidence, and this share of the learned scales'.
const CLEAR_EVIDENCE: f64 = 10.0;
const CLEAR_SHARE: f64 = 0.75;

/// The weight to give to equal scales beside the learned ones, of which `fitted` are positive.
pub fn weight(
    data: &Data,
    learned: &[f64],
    equal: &[f64],
    fitted: usize,
    loss: &dyn Loss,
    monitor: &Monitor,
) -> Result<f64> {
    let positives = data.y.iter().filter(|&&y| y > 0.0).count();
    if positives.min(data.rows() - positives)
        >= AMPLE_EVENTS * equal.iter().filter(|&&scale| scale > 0.0).count()
    {
        return Ok(0.0);
    }
    let evidence = |scales: &[f64]| {
        let points = narrowed(stretch(&data.x, scales));
        refit::evidence(Sample::new(&points, data, loss, monitor))
    };
    let plain = evidence(equal)?;
    if plain < CLEAR_EVIDENCE {
        return Ok(0.0);
    }
    let tailored = evidence(learned)?;
    let optimism = (OPTIMISM * fitted as f64).min(MAX_OPTIMISM);
    // The posterior probability of equal scales.
    let belief = 1.0 / (1.0 + (tailored - optimism - plain).exp());
    Ok(if plain > CLEAR_SHARE * tailored && belief > 0.05 { belief } else { 0.0 })
}

/// Points at the same distances from each other. Very wide ones come back with no more columns
/// than rows, so that all later work on them is independent of their width.
fn narrowed(points: Matrix) -> Matrix {
    if points.ncols() <= 3 * points.nrows() {
        return points;
    }
    let products = product(points.view(), points.t());
    pivoted_cholesky(&products, 1e-12 * products.diag().sum(), points.nrows()).factor
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::{from_vec, Columns};
    use crate::objective::kernel::{Gaussian, Kernel};

    #[test]
    fn narrowing_keeps_every_distance() {
        let mut random = fastrand::Rng::with_seed(1);
        let distinct = from_vec(6, 90, (0..540).map(|_| f64::from(random.i8(..)) / 9.0).collect());
        let wide = distinct.pick_rows(&[0, 1, 2, 3, 4, 5, 2, 2]);
        let narrow = narrowed(wide.clone());
        assert_eq!(narrow.ncols(), 6);
        let errors = Gaussian.distances(&narrow, &narrow) - Gaussian.distances(&wide, &wide);
        assert!(errors.iter().all(|error| error.abs() < 1e-8));
    }
}
