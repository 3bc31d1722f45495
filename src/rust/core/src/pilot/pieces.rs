//! The links about which a mean on the log scale is expanded next.
//!
//! A regression on the working response fits the mean's exponential as much as its link, with bends and interactions
//! that the link does not have. Later rounds hardly remove those, since they take the last links for data. So each
//! piece of what the pilot holds is given the size that the likelihood itself calls for. Without that, two strong
//! straight effects on a count had a probable interaction in 15 runs of 15.

use super::working::Expander;
use crate::error::Result;
use crate::model::curvature::factorised;
use crate::numeric::linalg::{cholesky_solve, lower_gram_into, product};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Matrix};
use crate::numeric::simd::dot;

/// Newton's method ends after so many steps, or once one promises less log likelihood than this.
const STEPS: usize = 30;
const TOLERANCE: f64 = 0.01;

/// The baseline plus the best multiples of some `pieces`, which are columns. Each multiple has a standard normal prior.
pub fn weighed(expander: &Expander, pieces: &Matrix<f32>) -> Result<Matrix> {
    let (outcome, y, weights) = (expander.training.outcome, expander.y(), &expander.weights);
    let ((rows, count), mut links) = (pieces.dim(), expander.baseline.clone());
    let cost =
        |links: &Matrix, sizes: &[f64]| outcome.total(links, y, weights) + 0.5 * dot(sizes, sizes);
    let mut sizes = vec![0.0; count];
    for _ in 0..STEPS {
        expander.training.monitor.check()?;
        let (slopes, curvatures) = outcome.derivatives(&links, y, weights);
        let pulls = product(pieces.t(), slopes.mapv(|slope| slope as f32).view());
        let gradient: Vec<f64> =
            pulls.iter().zip(&sizes).map(|(&pull, size)| f64::from(pull) + size).collect();
        let (roots, mut hessian) = (curvatures.mapv(f32::sqrt), zeros(count, count));
        lower_gram_into(
            &mut hessian,
            from_fn(rows, count, |i, c| pieces[[i, c]] * roots[[i, 0]]).t(),
        );
        let mut step = gradient.clone();
        cholesky_solve(&factorised(&hessian.mapv(f64::from), 1.0, &vec![1.0; count])?, &mut step);
        let single = from_vec(count, 1, step.iter().map(|&step| step as f32).collect());
        let (change, before) =
            (product(pieces.view(), single.view()).mapv(f64::from), cost(&links, &sizes));
        let mut shorter = (0..20).map(|halvings| 0.5f64.powi(halvings)).map(|length| {
            let new: Vec<f64> =
                sizes.iter().zip(&step).map(|(size, step)| size - length * step).collect();
            (&links - &(length * &change), new)
        });
        let Some(next) = shorter.find(|(links, sizes)| cost(links, sizes) < before) else { break };
        (links, sizes) = next;
        if dot(&gradient, &step) < TOLERANCE {
            break;
        }
    }
    Ok(links)
}
