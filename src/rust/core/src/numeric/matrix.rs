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

/// Some indices in rising order, each once.
pub fn distinct(indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.into_iter().collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// Up to `most` of the indices below `n`, evenly spaced.
pub fn evenly_spaced(n: usize, most: usize) -> Vec<usize> {
    if n <= most {
        return (0..n).collect();
    }
    (0..most).map(|i| i * n / most).collect()
}

/// Stacks the results of `work` on a few rows of `points` at a time, which bounds its memory.
pub fn by_rows(points: &Matrix, work: impl Fn(&Matrix) -> Matrix + Sync) -> Matrix {
    const AT_ONCE: usize = 1024;
    if points.nrows() <= AT_ONCE {
        return work(points);
    }
    let rows: Vec<usize> = (0..points.nrows()).collect();
    let parts: Vec<Matrix> =
        rows.par_chunks(AT_ONCE).map(|rows| work(&points.pick_rows(rows))).collect();
    from_fn(rows.len(), parts[0].ncols(), |i, k| parts[i / AT_ONCE][[i % AT_ONCE, k]])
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
    #[inline]
    fn values(&self) -> &[T] {
        self.as_slice_memory_order().expect("contiguous")
    }

    #[inline]
    fn values_mut(&mut self) -> &mut [T] {
        self.as_slice_memory_order_mut().expect("contiguous")
    }

    #[inline]
    fn col(&self, j: usize) -> &[T] {
        self.column(j).to_slice().expect("column-major")
    }

    #[inline]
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
