//! Solvers for one lambda over a working set of blocks.

mod accelerated;
mod anderson;
mod coupling;
mod gmd;
mod joint;
mod local_model;
mod shrink;

use crate::error::Result;
use crate::numeric::simd::largest;
use crate::objective::problem::{Coefficients, Gradient, Problem};
use crate::settings::Algorithm;

/// A zero block must meet the threshold this many times over, so that the selected set is sharp.
const ENTRY_STRICTNESS: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Target {
    pub lambda: f64,
    /// The KKT residual to reach.
    pub thresh: f64,
    pub maxit: usize,
    /// The solve fails when more variables than this are active.
    pub max_active: usize,
}

impl Target {
    /// Whether a zero block with this residual has to enter.
    pub fn admits(&self, residual: f64) -> bool {
        residual > self.thresh / ENTRY_STRICTNESS
    }
}

/// The state of the working set at some coefficients.
pub struct Assessment {
    pub gradients: Vec<Gradient>,
    pub residuals: Vec<f64>,
    pub converged: bool,
}

impl Assessment {
    /// Moves the problem to `coefficients` and measures the working set there.
    fn new(
        problem: &mut Problem,
        coefficients: &Coefficients,
        working: &[usize],
        target: Target,
    ) -> Result<Self> {
        problem.move_to(coefficients)?;
        let gradients = problem.gradients(working)?;
        let measure = |gradient| problem.residual(gradient, coefficients, target.lambda);
        let residuals: Vec<f64> = gradients
            .iter()
            .map(measure)
            .map(|residual| if residual.is_nan() { f64::INFINITY } else { residual })
            .collect();
        let converged = working.iter().zip(&residuals).all(|(&block, &residual)| {
            residual <= target.thresh
                && (block == 0 || coefficients.block(block).is_some() || !target.admits(residual))
        });
        Ok(Self { gradients, residuals, converged })
    }

    pub fn kkt(&self) -> f64 {
        largest(self.residuals.iter().copied())
    }
}

pub trait Solver {
    /// Improves `coefficients`, which are zero outside the sorted set `working`, and leaves the
    /// problem's derivatives at the result.
    fn solve(
        &mut self,
        problem: &mut Problem,
        coefficients: &mut Coefficients,
        working: &[usize],
        target: Target,
    ) -> Result<Assessment>;
}

/// A solver remembers things about one problem and basis; make a new one when either changes.
pub fn new(algorithm: Algorithm) -> Box<dyn Solver> {
    match algorithm {
        Algorithm::Accelerated => Box::<accelerated::Accelerated>::default(),
        Algorithm::Gmd => Box::<gmd::Gmd>::default(),
    }
}
