//! Dense linear algebra on ndarray arrays, done by faer on the calling thread.

use crate::error::{Error, Result};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, exp_negative, exp_negative_single};
use crate::vectorised;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul::matmul, triangular_inverse, triangular_solve};
use faer::{Accum, MatMut, MatRef, Par, Side};
use ndarray::{ArrayView1, ArrayView2, Axis, NdFloat};

/// `f32` or `f64`.
pub trait Real: NdFloat + Default + faer::traits::RealField {
    fn of(value: f64) -> Self;

    /// `exp(-self)`, for a number that is not negative.
    fn decayed(self) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn decayed(self) -> Self {
        exp_negative_single(-self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn decayed(self) -> Self {
        exp_negative(-self)
    }
}

fn view<T>(a: ArrayView2<'_, T>) -> MatRef<'_, T> {
    let strides = a.strides();
    // SAFETY: the pointer, shape and strides are those of a live view with the same lifetime.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.nrows(), a.ncols(), strides[0], strides[1]) }
}

fn view_mut<T: Copy>(a: &mut Matrix<T>) -> MatMut<'_, T> {
    let (rows, cols) = a.dim();
    MatMut::from_column_major_slice_mut(a.values_mut(), rows, cols)
}

fn one<T: Real>() -> T {
    faer::traits::math_utils::one()
}

/// Writes `a b` to the column-major `out`.
pub fn product_into<T: Real>(out: &mut [T], a: ArrayView2<T>, b: ArrayView2<T>) {
    let out = MatMut::from_column_major_slice_mut(out, a.nrows(), b.ncols());
    matmul(out, Accum::Replace, view(a), view(b), one(), Par::Seq);
}

/// Adds `a b` to `out`.
pub fn add_product<T: Real>(out: &mut Matrix<T>, a: ArrayView2<T>, b: ArrayView2<T>) {
    matmul(view_mut(out), Accum::Add, view(a), view(b), one(), Par::Seq);
}

pub fn product<T: Real>(a: ArrayView2<T>, b: ArrayView2<T>) -> Matrix<T> {
    let mut out = zeros(a.nrows(), b.ncols());
    product_into(out.values_mut(), a, b);
    out
}

/// The matrix `a` times the vector `b`.
pub fn apply<T: Real>(a: ArrayView2<T>, b: &[T]) -> Vec<T> {
    let mut out = vec![T::default(); a.nrows()];
    product_into(&mut out, a, ArrayView1::from(b).insert_axis(Axis(1)));
    out
}

/// Writes the lower triangle of `a a'` to `out`.
pub fn lower_gram_into<T: Real>(out: &mut Matrix<T>, a: ArrayView2<T>) {
    let (full, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
    let (out, a) = (view_mut(out), view(a));
    triangular::matmul(out, lower, Accum::Replace, a, full, a.transpose(), full, one(), Par::Seq);
}

/// Replaces the lower triangle of `a` by its Cholesky factor.
pub fn cholesky<T: Real>(a: &mut Matrix<T>) -> Result<()> {
    let size = llt::factor::cholesky_in_place_scratch::<T>(a.nrows(), Par::Seq, Default::default());
    let mut buffer = MemBuffer::new(size);
    let stack = MemStack::new(&mut buffer);
    llt::factor::cholesky_in_place(
        view_mut(a),
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )
    .map(|_| ())
    .map_err(|_| Error::Numerical("A Cholesky factorisation"))
}

/// Replaces the column-major `b` by the solution of `L L' x = b`.
pub fn cholesky_solve<T: Real>(factor: &Matrix<T>, b: &mut [T]) {
    let lower = view(factor.view());
    let columns = b.len() / factor.nrows().max(1);
    let mut b = MatMut::from_column_major_slice_mut(b, factor.nrows(), columns);
    triangular_solve::solve_lower_triangular_in_place(lower, b.as_mut(), Par::Seq);
    triangular_solve::solve_upper_triangular_in_place(lower.transpose(), b, Par::Seq);
}

/// Writes the inverse of the lower triangle of `factor` to the lower triangle of `out`.
pub fn invert_lower<T: Real>(out: &mut Matrix<T>, factor: &Matrix<T>) {
    triangular_inverse::invert_lower_triangular(view_mut(out), view(factor.view()), Par::Seq);
}

/// Replaces the column-major `a` by `a L^-T`.
pub fn whiten(a: &mut [f64], factor: &Matrix) {
    let (rows, cols) = (a.len() / factor.nrows(), factor.nrows());
    let target = MatMut::from_column_major_slice_mut(a, rows, cols).transpose_mut();
    triangular_solve::solve_lower_triangular_in_place(view(factor.view()), target, Par::Seq);
}

/// Replaces `b` by `L^-1 b`.
pub fn forward_substitute(factor: &Matrix, b: &mut [f64]) {
    let b = MatMut::from_column_major_slice_mut(b, factor.nrows(), 1);
    triangular_solve::solve_lower_triangular_in_place(view(factor.view()), b, Par::Seq);
}

/// Makes columns orthonormal in their order, given only their cross-products. Returns each new
/// column's coefficients, and the sum of squares that it had beyond those before it. One that keeps
/// under `least`, or under a `share` of what its parts have, is mostly rounding and becomes zeros.
pub fn gram_schmidt(gram: &Matrix, share: f64, least: f64) -> (Matrix, Vec<f64>) {
    let n = gram.nrows();
    let (mut turn, mut squares) = (vec![0.0; n * n], vec![0.0; n]);
    for k in 0..n {
        let (earlier, latest) = turn.split_at_mut(k * n);
        let (latest, products, mut left) = (&mut latest[..=k], gram.col(k), gram[[k, k]]);
        latest[k] = 1.0;
        for (j, other) in earlier.chunks_exact(n).enumerate() {
            let along: f64 = other[..=j].iter().zip(products).map(|(a, b)| a * b).sum();
            add_scaled(latest, -along, &other[..=j]);
            left -= along * along;
        }
        let parts: f64 = latest.iter().zip(gram.diag()).map(|(b, square)| b * b * square).sum();
        let kept = left > (share * parts).max(least);
        squares[k] = if kept { left } else { 0.0 };
        latest.iter_mut().for_each(|value| *value *= if kept { left.sqrt().recip() } else { 0.0 });
    }
    (from_vec(n, n, turn), squares)
}

/// Replaces `b` by `L^-T b`.
pub fn back_substitute(factor: &Matrix, b: &mut [f64]) {
    let b = MatMut::from_column_major_slice_mut(b, factor.nrows(), 1);
    triangular_solve::solve_upper_triangular_in_place(view(factor.view()).transpose(), b, Par::Seq);
}

/// The eigenvalues, largest first, and eigenvectors of a symmetric matrix's lower triangle.
pub fn eigen(a: &Matrix) -> Result<(Vec<f64>, Matrix)> {
    let n = a.nrows();
    let parts = view(a.view())
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::Numerical("The kernel's eigendecomposition"))?;
    let (values, vectors) = (parts.S(), parts.U());
    let values = (0..n).map(|k| values[n - 1 - k]).collect();
    Ok((values, from_fn(n, n, |i, k| vectors[(i, n - 1 - k)])))
}

/// A symmetric matrix itself if it is positive definite, and else the nearest with no eigenvalue under
/// `least` (Higham 1988).
pub fn definite(a: Matrix, least: f64) -> Result<Matrix> {
    if cholesky(&mut a.clone()).is_ok() {
        return Ok(a);
    }
    let (values, vectors) = eigen(&a)?;
    let root = from_fn(a.nrows(), a.ncols(), |i, k| vectors[[i, k]] * values[k].max(least).sqrt());
    Ok(product(root.view(), root.t()))
}

/// An orthonormal basis of the columns of `a`.
pub fn orthonormalise(a: &Matrix) -> Matrix {
    let q = view(a.view()).qr().compute_thin_Q();
    from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)])
}

/// A truncated factorisation `a = factor factor' + rest`, with `rest` positive semi-definite.
pub struct LowRank {
    pub factor: Matrix,
    pub pivots: Vec<usize>,
    /// The trace of `rest`, which bounds its norm.
    pub remainder: f64,
}

/// Pivoted Cholesky, stopped at `max_rank` or once the remainder is at most `tolerance`.
pub fn pivoted_cholesky(a: &Matrix, tolerance: f64, max_rank: usize) -> LowRank {
    let n = a.nrows();
    let mut diagonal = a.diag().to_vec();
    let (mut factor, mut pivots) = (Vec::<f64>::new(), Vec::new());
    while pivots.len() < max_rank && diagonal.iter().sum::<f64>() > tolerance {
        let pivot = (0..n).fold(0, |best, i| if diagonal[i] > diagonal[best] { i } else { best });
        let mut column = a.col(pivot).to_vec();
        let scale = diagonal[pivot].sqrt().recip();
        vectorised!({
            for earlier in factor.chunks_exact(n) {
                add_scaled(&mut column, -earlier[pivot], earlier);
            }
            for (value, left) in column.iter_mut().zip(&mut diagonal) {
                *value *= scale;
                *left = (*left - *value * *value).max(0.0);
            }
        });
        diagonal[pivot] = 0.0;
        factor.extend(column);
        pivots.push(pivot);
    }
    let factor = from_vec(n, pivots.len(), factor);
    LowRank { factor, pivots, remainder: diagonal.iter().sum() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_negative_direction_is_raised() {
        let pair = |between: f64| from_vec(2, 2, vec![1.0, between, between, 1.0]);
        assert_eq!(definite(pair(0.9), 0.5).unwrap(), pair(0.9));
        // Its eigenvalues are 3 along (1, 1) and -1 along (1, -1).
        let gap = definite(pair(2.0), 0.5).unwrap() - from_vec(2, 2, vec![1.75, 1.25, 1.25, 1.75]);
        assert!(gap.iter().all(|cell| cell.abs() < 1e-12));
    }
}
