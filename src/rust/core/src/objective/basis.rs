//! The kernel matrix, rotated to its singular vectors.
//!
//! With `alpha = rotation beta`, a function's values are `features beta` and its penalty is
//! unchanged. The features are orthogonal, so every block of the Hessian is nearly diagonal.

use crate::error::Result;
use crate::numeric::linalg::{eigen, lower_gram_into, orthonormalise, pivoted_cholesky, product};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::dot;

/// Beyond this share of full rank, a complete eigendecomposition is cheaper.
const LOW_RANK_SHARE: f64 = 0.55;
/// A pivoted Cholesky factor cannot certify a remainder under this, per row.
const ROUNDING: f64 = 1e-13;

pub struct Basis {
    /// Centres by rank, with orthonormal columns.
    pub rotation: Matrix,
    /// The kernel matrix times `rotation`.
    pub features: Matrix,
    /// The features in single precision, for quadratic models.
    pub single: Matrix<f32>,
    /// The squared norms of the features, largest first.
    pub spectrum: Vec<f64>,
    /// A bound on the norm of the part of the kernel matrix that `rotation` does not span.
    pub remainder: f64,
}

impl Basis {
    /// Drops directions of `kernel` (rows by centres) whose norm is under `tolerance`.
    pub fn new(kernel: &Matrix, tolerance: f64) -> Result<Self> {
        let (rows, centres) = kernel.dim();
        if rows > centres {
            let mut gram = zeros(centres, centres);
            lower_gram_into(&mut gram, kernel.t());
            let rotation = eigen(&gram)?.1;
            return Ok(Self::truncated(
                product(kernel.view(), rotation.view()),
                rotation,
                tolerance,
            ));
        }
        if tolerance > ROUNDING * rows as f64 {
            let low_rank =
                pivoted_cholesky(kernel, tolerance, (LOW_RANK_SHARE * rows as f64) as usize);
            if low_rank.remainder <= tolerance {
                let span = orthonormalise(&low_rank.factor);
                let image = product(kernel.view(), span.view());
                let turn = eigen(&product(span.t(), image.view()))?.1;
                let (features, rotation) =
                    (product(image.view(), turn.view()), product(span.view(), turn.view()));
                return Ok(Self::assemble(features, rotation, low_rank.remainder));
            }
        }
        let (values, rotation) = eigen(kernel)?;
        let mut features = rotation.clone();
        for (k, value) in values.iter().enumerate() {
            features.col_mut(k).iter_mut().for_each(|entry| *entry *= value);
        }
        Ok(Self::truncated(features, rotation, tolerance))
    }

    fn truncated(features: Matrix, rotation: Matrix, tolerance: f64) -> Self {
        let (mut rank, mut dropped) = (features.ncols(), 0.0);
        while rank > 1 {
            let more = dropped + dot(features.col(rank - 1), features.col(rank - 1));
            if more.sqrt() > tolerance {
                break;
            }
            (rank, dropped) = (rank - 1, more);
        }
        let kept: Vec<usize> = (0..rank).collect();
        Self::assemble(features.pick_cols(&kept), rotation.pick_cols(&kept), dropped.sqrt())
    }

    fn assemble(features: Matrix, rotation: Matrix, remainder: f64) -> Self {
        let spectrum =
            (0..features.ncols()).map(|k| dot(features.col(k), features.col(k))).collect();
        let single = features.mapv(|value| if value.abs() < 1e-15 { 0.0 } else { value as f32 });
        Self { rotation, features, single, spectrum, remainder }
    }

    pub fn rank(&self) -> usize {
        self.spectrum.len()
    }

    /// A bound on the norm of the kernel matrix.
    pub fn kernel_norm(&self) -> f64 {
        self.spectrum[0].sqrt() + 2.0 * self.remainder
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Gaussian, Kernel};
    use crate::numeric::matrix::from_vec;

    #[test]
    fn the_remainder_bounds_what_was_dropped() {
        let mut random = fastrand::Rng::with_seed(1);
        for (columns, centres, tolerance) in
            [(1, 80, 1e-4), (2, 80, 1e-3), (3, 80, 1e-3), (2, 40, 1e-3)]
        {
            let points = from_vec(
                80,
                columns,
                (0..80 * columns).map(|_| f64::from(random.u16(..)) / 3e4).collect(),
            );
            let kernel =
                Gaussian.matrix(&points, &points.pick_rows(&(0..centres).collect::<Vec<_>>()), 1.0);
            let basis = Basis::new(&kernel, tolerance).unwrap();
            assert!(basis.rank() < centres && basis.remainder <= tolerance);
            let rest = &kernel - &product(basis.features.view(), basis.rotation.t());
            assert!(rest.pow2().sum().sqrt() <= basis.remainder + 1e-10);
        }
    }
}
