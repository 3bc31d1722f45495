//! One Newton step in all the active blocks together.
//!
//! On a small table, a few rare columns can make blocks so alike that sweeps over them crawl. The
//! objective is smooth while no block is zero, and there such a table is cheap to solve outright.

use crate::numeric::linalg::{cholesky, cholesky_solve, product};
use crate::numeric::matrix::{from_fn, zeros};
use crate::numeric::simd::{add_scaled, norm};
use crate::objective::pairs::Hessian;
use crate::objective::problem::{Coefficients, Gradient, Problem};
use ndarray::s;

const MOST_COEFFICIENTS: usize = 600;
/// The share by which the diagonal is raised, since the Hessian is in single precision.
const ROUNDING: f64 = 1e-6;

/// The point after the step, over the blocks of `gradients`, as is `hessian`. `None` if one of them is
/// zero, they are too large, or rounding leaves no factor.
pub fn step(
    problem: &Problem,
    hessian: &Hessian,
    coefficients: &Coefficients,
    gradients: &[&Gradient],
    lambda: f64,
) -> Option<Coefficients> {
    let (features, rank) = (&problem.basis.features, problem.basis.rank());
    let mut pull: Vec<f64> =
        gradients.iter().flat_map(|gradient| gradient.values.clone()).collect();
    let blocks = gradients
        .iter()
        .map(|gradient| Some((gradient.block, coefficients.block(gradient.block)?)));
    let blocks = blocks.collect::<Option<Vec<_>>>().filter(|_| pull.len() <= MOST_COEFFICIENTS)?;
    let mut matrix = zeros(pull.len(), pull.len());
    for (a, b) in (0..pull.len() / rank).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let entry = hessian.entry(a, b);
        let weighted = from_fn(entry.len(), rank, |j, k| f64::from(entry[j]) * features[[j, k]]);
        if !entry.is_empty() {
            let mut part = matrix.slice_mut(s![a * rank..(a + 1) * rank, b * rank..(b + 1) * rank]);
            part.assign(&product(weighted.t(), features.view()));
        }
    }
    matrix.diag_mut().mapv_inplace(|entry| (1.0 + ROUNDING) * entry + 1e-200);
    let mut first = 0;
    for &(block, values) in &blocks {
        // The ridge on the first block is stiff in every direction, and a norm in all but its own.
        let (size, is_norm) = (norm(values), f64::from(block > 0));
        let stiffness = lambda * problem.weight(block) / size.powf(is_norm);
        add_scaled(&mut pull[first..], stiffness, values);
        for (a, b) in (0..values.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let along = is_norm * values[a] * values[b] / (size * size);
            matrix[[first + a, first + b]] += stiffness * (f64::from(a == b) - along);
        }
        first += values.len();
    }
    cholesky(&mut matrix).ok()?;
    cholesky_solve(&matrix, &mut pull);
    let (mut next, mut steps) = (Coefficients::default(), pull.into_iter());
    for (block, values) in blocks {
        next.set(block, values.iter().zip(&mut steps).map(|(value, step)| value - step).collect());
    }
    Some(next)
}
