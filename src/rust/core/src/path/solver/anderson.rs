//! Anderson acceleration: the mixture of recent iterates whose steps nearly cancel.

use crate::numeric::simd::dot;
use crate::vectorised;

/// Weights, summing to 1, that minimise the norm of the weighted sum of `steps`.
pub fn mixture<'a>(steps: impl Iterator<Item = &'a [f64]>) -> Option<Vec<f64>> {
    let steps: Vec<&[f64]> = steps.collect();
    let size = steps.len();
    let mut gram = crate::numeric::matrix::zeros::<f64>(size, size);
    vectorised!(for a in 0..size {
        for b in 0..=a {
            gram[[a, b]] = dot(steps[a], steps[b]);
        }
        gram[[a, a]] *= 1.0 + 1e-7;
    });
    crate::numeric::linalg::cholesky(&mut gram).ok()?;
    let mut weights = vec![1.0; size];
    crate::numeric::linalg::cholesky_solve(&gram, &mut weights);
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights.iter().all(|weight| weight.is_finite()).then_some(weights)
}
