//! Column-major matrices, laid out as R's are, so that every column is a slice.

use ndarray::{Array2, ShapeBuilder};
use rayon::prelude::*;

/// Always column-major: build one with the functions of this module.
pub type Matrix<T = f64> = Array2<T>;

pub fn from_vec<T>(rows: usize, cols: usize, values: Vec<T>) -> Matrix<T> {
    Array2::from_shape_vec((rows, cols).f(), values).expect("one value per cell")
}

pub fn zeros<T: Clone + Default>(rows: usize, cols: usize) -> Matrix<T> {
    from_vec(rows, cols, vec![T::default(); rows * cols])
}

pub fn from_fn<T>(rows: usize, cols: usize, cell: impl Fn(usize, usize) -> T) -> Matrix<T> {
    let mut values = Vec::with_capacity(rows * cols);
    for j in 0..cols {
        values.extend((0..rows).map(|i| cell(i, j)));
    }
    from_vec(rows, cols, values)
}

pub fn pick<T: Copy>(values: &[T], indices: &[usize]) -> Vec<T> {
    indices.iter().map(|&i| values[i]).collect()
}

/// Replaces `x` by some of its `rows`, each taken at most once, without a second copy of it.
pub fn keep_rows(x: &mut Matrix, rows: &[usize]) {
    let (before, columns) = x.dim();
    if rows.iter().copied().eq(0..before) {
        return;
    }
    let mut values = std::mem::take(x).into_raw_vec_and_offset().0;
    values.par_chunks_mut(before).for_each(|column| {
        let kept = pick(column, rows);
        column[..rows.len()].copy_from_slice(&kept);
    });
    if rows.len() < before {
        for c in 1..columns {
            values.copy_within(c * before..c * before + rows.len(), c * rows.len());
        }
        values.truncate(rows.len() * columns);
    }
    *x = from_vec(rows.len(), columns, values);
}

/// Some indices in rising order, each once.
pub fn distinct(indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.into_iter().collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// Up to `most` of the indices below `n`, evenly spaced. A fit holds its rows in a random order
/// (`data::order`), so of those this is a random subsample.
pub fn evenly_spaced(n: usize, most: usize) -> Vec<usize> {
    if n <= most {
        return (0..n).collect();
    }
    (0..most).map(|i| i * n / most).collect()
}

/// Every column of `a` times every column of `b`; both are column-major.
pub fn multiply(a: &[f32], b: &[f32], rows: usize) -> Vec<f32> {
    let mut out = Vec::with_capacity(a.len() / rows * b.len());
    append_products(&mut out, a, b, rows);
    out
}

/// Appends what [`multiply`] gives.
pub fn append_products(out: &mut Vec<f32>, a: &[f32], b: &[f32], rows: usize) {
    crate::vectorised!(for one in a.chunks_exact(rows) {
        for other in b.chunks_exact(rows) {
            out.extend(one.iter().zip(other).map(|(u, v)| u * v));
        }
    });
}

/// A copy with rows and columns exchanged, made a tile at a time so that it stays in the cache.
pub fn transposed(a: &Matrix<f32>) -> Matrix<f32> {
    let ((rows, cols), values) = (a.dim(), a.values());
    let mut out = vec![0.0; rows * cols];
    for first in (0..cols).step_by(16) {
        let tile = first..cols.min(first + 16);
        for (i, row) in out.chunks_exact_mut(cols).enumerate() {
            for (cell, j) in row[tile.clone()].iter_mut().zip(tile.clone()) {
                *cell = values[j * rows + i];
            }
        }
    }
    from_vec(cols, rows, out)
}

/// The symmetric matrix, in single precision, of a lower triangle with zeros above it.
pub fn symmetric(lower: &Matrix) -> Matrix<f32> {
    let lower =
        from_vec(lower.nrows(), lower.ncols(), lower.values().iter().map(|&v| v as f32).collect());
    let mut whole = transposed(&lower);
    whole.diag_mut().fill(0.0);
    whole + lower
}

/// One or more matrices, each below the last.
pub fn stacked<T: Copy>(mut parts: Vec<Matrix<T>>) -> Matrix<T> {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let (rows, columns) = (parts.iter().map(Matrix::nrows).sum(), parts[0].ncols());
    let mut values = Vec::with_capacity(rows * columns);
    (0..columns).for_each(|c| parts.iter().for_each(|part| values.extend(part.col(c))));
    from_vec(rows, columns, values)
}

/// Stacks the results of `work` on a few rows of `points` at a time, which bounds its memory.
pub fn by_rows(points: &Matrix, work: impl Fn(&Matrix) -> Matrix + Sync) -> Matrix {
    const AT_ONCE: usize = 1024;
    if points.nrows() <= AT_ONCE {
        return work(points);
    }
    let rows: Vec<usize> = (0..points.nrows()).collect();
    stacked(rows.par_chunks(AT_ONCE).map(|rows| work(&points.pick_rows(rows))).collect())
}

pub trait Columns<T: Copy> {
    fn values(&self) -> &[T];
    fn values_mut(&mut self) -> &mut [T];
    fn col(&self, j: usize) -> &[T];
    fn col_mut(&mut self, j: usize) -> &mut [T];
    fn pick_rows(&self, rows: &[usize]) -> Matrix<T>;
    fn pick_cols(&self, cols: &[usize]) -> Matrix<T>;
}

impl<T: Copy> Columns<T> for Matrix<T> {
    #[inline(always)]
    fn values(&self) -> &[T] {
        self.as_slice_memory_order().expect("contiguous")
    }

    #[inline(always)]
    fn values_mut(&mut self) -> &mut [T] {
        self.as_slice_memory_order_mut().expect("contiguous")
    }

    #[inline(always)]
    fn col(&self, j: usize) -> &[T] {
        self.column(j).to_slice().expect("column-major")
    }

    #[inline(always)]
    fn col_mut(&mut self, j: usize) -> &mut [T] {
        self.column_mut(j).into_slice().expect("column-major")
    }

    fn pick_rows(&self, rows: &[usize]) -> Matrix<T> {
        let mut values = Vec::with_capacity(rows.len() * self.ncols());
        for column in (0..self.ncols()).map(|j| self.col(j)) {
            values.extend(rows.iter().map(|&i| column[i]));
        }
        from_vec(rows.len(), self.ncols(), values)
    }

    fn pick_cols(&self, cols: &[usize]) -> Matrix<T> {
        let mut values = Vec::with_capacity(self.nrows() * cols.len());
        for &j in cols {
            values.extend_from_slice(self.col(j));
        }
        from_vec(self.nrows(), cols.len(), values)
    }
}
