//! The paper's Algorithm 1: cyclic block updates, each with the scalar step `1 / eta`.
//!
//! The gradient is refreshed before every block, because `eta` majorises one block at a time.

use super::{Assessment, Solver, Target};
use crate::error::{Error, Result};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_fn, zeros, Columns};
use crate::numeric::simd::{add_scaled, norm};
use crate::objective::problem::{Coefficients, Problem};
use std::collections::HashMap;

#[derive(Default)]
pub struct Gmd {
    eta: HashMap<usize, f64>,
}

/// The largest eigenvalue of a block of the majorising Hessian, by power iteration.
fn largest_eigenvalue(problem: &Problem, block: usize) -> f64 {
    let terms = problem.terms_of([block]);
    let bound = problem.pairs.uniform_derivatives(problem.loss.curvature_bound());
    let (hessian, features) = (problem.pairs.hessian(&bound, &terms), &problem.basis.features);
    let mut vector = from_fn(features.ncols(), terms.len(), |k, t| 1.0 / (1 + k + t * t) as f64);
    let mut value = 0.0;
    for _ in 0..500 {
        vector /= norm(vector.values()).max(f64::MIN_POSITIVE);
        let values = product(features.view(), vector.view());
        let mut image = zeros::<f64>(values.nrows(), terms.len());
        for (a, b) in (0..terms.len()).flat_map(|a| (0..terms.len()).map(move |b| (a, b))) {
            for ((out, &h), value) in
                image.col_mut(a).iter_mut().zip(hessian.entry(a, b)).zip(values.col(b))
            {
                *out += f64::from(h) * value;
            }
        }
        vector = product(features.t(), image.view());
        let previous = std::mem::replace(&mut value, norm(vector.values()));
        if (value - previous).abs() <= 1e-7 * value {
            break;
        }
    }
    // Power iteration approaches from below.
    (1.001 * value).max(1e-300)
}

impl Solver for Gmd {
    fn solve(
        &mut self,
        problem: &mut Problem,
        coefficients: &mut Coefficients,
        working: &[usize],
        target: Target,
    ) -> Result<Assessment> {
        let mut state = Assessment::new(problem, coefficients, working, target)?;
        for _ in 0..target.maxit {
            if state.converged || state.kkt().is_infinite() {
                break;
            }
            let mut moved = false;
            for &block in working {
                if moved {
                    problem.move_to(coefficients)?;
                }
                let gradient = problem.gradients(&[block])?.remove(0).values;
                let eta =
                    *self.eta.entry(block).or_insert_with(|| largest_eigenvalue(problem, block));
                let weight = target.lambda * problem.theta[block];
                let mut update: Vec<f64> = gradient.iter().map(|g| -g).collect();
                add_scaled(&mut update, eta, coefficients.block(block).unwrap_or(&[]));
                let factor = if block == 0 {
                    1.0 / (eta + weight)
                } else {
                    (1.0 - weight / norm(&update)).max(0.0) / eta
                };
                update.iter_mut().for_each(|value| *value *= factor);
                moved = factor > 0.0 || coefficients.block(block).is_some();
                coefficients.set(block, update);
            }
            state = Assessment::new(problem, coefficients, working, target)?;
        }
        if coefficients.variables().len() > target.max_active {
            return Err(Error::TooManyVariables);
        }
        Ok(state)
    }
}
