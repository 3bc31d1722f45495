//! How much of a column some variables determine linearly.

use crate::data::Data;
use crate::numeric::linalg::{apply, orthonormalise};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::dot;
use crate::vectorised;

pub struct Span<'a> {
    data: &'a Data,
    /// Orthonormal.
    basis: Matrix,
}

/// A column beside a [`Span`].
pub struct Projection<'a> {
    column: &'a [f64],
    basis: &'a Matrix,
    along: Vec<f64>,
    squares: f64,
    /// The share of its variance that the span leaves.
    pub left: f64,
}

impl<'a> Span<'a> {
    pub fn new(data: &'a Data, variables: &[usize]) -> Self {
        let mut columns = data.columns_of(variables);
        columns.truncate(data.rows() / 2);
        let basis = if columns.is_empty() {
            zeros(data.rows(), 0)
        } else {
            orthonormalise(&data.x.pick_cols(&columns))
        };
        Self { data, basis }
    }

    /// `None` unless the variable is one column. It must not be constant.
    pub fn project(&self, variable: usize) -> Option<Projection<'_>> {
        let (columns, basis) = (&self.data.variables[variable].columns, &self.basis);
        let column = (columns.len() == 1).then(|| self.data.x.col(columns.start))?;
        let along: Vec<f64> =
            vectorised!((0..basis.ncols()).map(|k| dot(basis.col(k), column)).collect());
        let squares = vectorised!(dot(column, column));
        Some(Projection {
            left: 1.0 - dot(&along, &along) / squares,
            column,
            basis,
            along,
            squares,
        })
    }
}

impl Projection<'_> {
    /// The part of the column that the span leaves, scaled to variance 1.
    pub fn new_part(&self) -> Vec<f32> {
        let size = (self.left * self.squares / self.column.len() as f64).sqrt();
        let rows = self.column.iter().zip(apply(self.basis.view(), &self.along));
        rows.map(|(x, old)| ((x - old) / size) as f32).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn a_column_keeps_what_is_at_right_angles_to_the_span() {
        let (a, b) = ([1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]);
        let mixed: Vec<f64> = a.iter().zip(b).map(|(a, b)| 4.0 * a + 3.0 * b).collect();
        let data =
            Data::plain(from_vec(4, 2, [&a[..], &mixed].concat()), zeros(4, 1), vec![1.0; 4]);
        let span = Span::new(&data, &[0]);
        let projection = span.project(1).unwrap();
        assert!((projection.left - 9.0 / 25.0).abs() < 1e-12);
        assert_eq!(projection.new_part(), [1.0, -1.0, 1.0, -1.0]);
    }
}
