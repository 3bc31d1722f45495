//! A model's penalised Hessians, one per output, and what the Laplace approximation reads off them.

use super::Trainer;
use crate::error::Result;
use crate::numeric::linalg::{cholesky, cholesky_solve, invert_lower};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::dot;
use crate::vectorised;
use std::cell::OnceCell;

pub struct Curvature {
    factors: Vec<Matrix>,
    /// The prior's, per feature but for the intercept.
    precisions: Vec<f64>,
    /// How much of an output is free.
    share: f64,
    /// They cost as much as the factors do, and are not always needed.
    freedoms: OnceCell<Vec<f64>>,
}

/// The Cholesky factor of the lower triangle of a penalised Hessian. Its diagonal is lifted until its
/// rounding does not make it indefinite.
pub fn factorised(hessian: &Matrix, dispersion: f64, precisions: &[f64]) -> Result<Matrix> {
    let (mut factor, mut lift) = (zeros::<f64>(hessian.nrows(), hessian.ncols()), 1e-6);
    loop {
        vectorised!(for (f, precision) in precisions.iter().enumerate() {
            let lower = &mut factor.col_mut(f)[f..];
            lower
                .iter_mut()
                .zip(&hessian.col(f)[f..])
                .for_each(|(entry, h)| *entry = h / dispersion);
            lower[0] += lift * lower[0] + precision.max(1e-9);
        });
        match cholesky(&mut factor) {
            Err(_) if lift < 1.0 => lift *= 30.0,
            outcome => return outcome.map(|()| factor),
        }
    }
}

impl Curvature {
    /// The last of the `precisions` is the intercept's.
    pub fn new(
        trainer: &Trainer,
        hessians: &[Matrix],
        dispersion: f64,
        precisions: &[f64],
    ) -> Result<Self> {
        let factors = hessians.iter().map(|hessian| factorised(hessian, dispersion, precisions));
        Ok(Self {
            factors: factors.collect::<Result<_>>()?,
            precisions: precisions[..precisions.len() - 1].to_vec(),
            share: trainer.outcome.freedom() as f64 / hessians.len() as f64,
            freedoms: OnceCell::new(),
        })
    }

    /// Per feature, its effective number of parameters: `1 - A_ff (H^-1)_ff`.
    pub fn freedoms(&self) -> &[f64] {
        self.freedoms.get_or_init(|| {
            let size = self.precisions.len() + 1;
            let (mut freedoms, mut inverse) = (vec![0.0; size], zeros::<f64>(size, size));
            for factor in &self.factors {
                invert_lower(&mut inverse, factor);
                vectorised!(for (f, precision) in self.precisions.iter().enumerate() {
                    let column = &inverse.col(f)[f..];
                    freedoms[f] += self.share * (1.0 - precision * dot(column, column)).max(0.0);
                });
            }
            freedoms
        })
    }

    /// Half the log determinant of the Hessians over that of the priors.
    pub fn complexity(&self) -> f64 {
        let roots =
            self.factors.iter().flat_map(|factor| factor.diag().into_iter().zip(&self.precisions));
        roots.map(|(root, precision)| 0.5 * self.share * (root * root / precision).ln()).sum()
    }

    /// Newton's direction for this gradient.
    pub fn direction(&self, trainer: &Trainer, gradient: &Matrix) -> Matrix {
        let mut direction = -gradient;
        for (k, factor) in self.factors.iter().enumerate() {
            cholesky_solve(factor, direction.col_mut(k));
        }
        trainer.outcome.identify(&mut direction);
        direction
    }
}
