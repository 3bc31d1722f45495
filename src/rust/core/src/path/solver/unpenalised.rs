//! Newton steps for a block that has no penalty, one term at a time.
//!
//! A forced column may vary in only a few pairs, or separate a class there. Its Hessian is then far
//! from diagonal and nearly singular, and with no penalty to hide that, diagonal steps would crawl.

use crate::numeric::linalg::{cholesky, cholesky_solve, lower_gram_into};
use crate::numeric::matrix::{from_fn, zeros, Matrix};
use crate::objective::basis::Basis;

pub struct Newton {
    /// Per term, the Cholesky factor of its own damped Hessian.
    factors: Vec<Matrix>,
    /// The weight of the step's square in the model.
    pub damping: f64,
}

impl Newton {
    /// From each term's `curvatures` at the anchors, raised by a `floor`. `None` if rounding leaves
    /// one without a factor.
    pub fn new<'a>(
        basis: &Basis,
        curvatures: impl Iterator<Item = &'a [f32]>,
        floor: f64,
        damping: f64,
    ) -> Option<Self> {
        let factor = |own: &[f32]| {
            let roots: Vec<f64> =
                own.iter().map(|&h| (f64::from(h).max(0.0) + floor).sqrt()).collect();
            let weighted =
                from_fn(roots.len(), basis.rank(), |j, k| roots[j] * basis.features[[j, k]]);
            let mut factor = zeros(basis.rank(), basis.rank());
            lower_gram_into(&mut factor, weighted.t());
            factor.diag_mut().mapv_inplace(|entry| entry + damping + 1e-200);
            cholesky(&mut factor).ok().map(|()| factor)
        };
        Some(Self { factors: curvatures.map(factor).collect::<Option<_>>()?, damping })
    }

    /// Turns the `pull` on one term into its step.
    pub fn solve(&self, term: usize, pull: &mut [f64]) {
        cholesky_solve(&self.factors[term], pull);
    }
}
