//! The user's rows, as they came.

use super::Variable;
use crate::numeric::matrix::{Columns, Matrix};

/// NaN marks a missing cell.
pub enum Cells {
    Dense(Matrix),
    /// By columns: column `c` has `values[starts[c]..starts[c + 1]]`, in the same `rows`.
    Sparse {
        starts: Vec<usize>,
        rows: Vec<u32>,
        values: Vec<f64>,
    },
}

pub struct Table {
    pub cells: Cells,
    /// In the coding of its [`super::outcome::Outcome`].
    pub y: Vec<f64>,
    pub weights: Vec<f64>,
    /// Each row's subject, numbered from 0, unless the rows are independent.
    pub subjects: Option<Vec<usize>>,
    pub variables: Vec<Variable>,
}

/// Some rows of a table.
#[derive(Clone)]
pub struct Rows {
    pub indices: Vec<usize>,
    /// How many observations each stands for.
    pub counts: Vec<f64>,
}

impl Table {
    pub fn columns(&self) -> usize {
        self.variables.last().map_or(0, |variable| variable.columns.end)
    }

    /// A dense copy of some cells.
    pub fn gather(&self, wanted: &[usize], columns: &[usize]) -> Matrix {
        let mut out = Vec::with_capacity(wanted.len() * columns.len());
        let mut spread = Vec::new();
        for &c in columns {
            let column = match &self.cells {
                Cells::Dense(x) => x.col(c),
                Cells::Sparse { starts, rows, values } => {
                    spread.clear();
                    spread.resize(self.y.len(), 0.0);
                    (starts[c]..starts[c + 1]).for_each(|k| spread[rows[k] as usize] = values[k]);
                    &spread
                }
            };
            out.extend(wanted.iter().map(|&i| column[i]));
        }
        crate::numeric::matrix::from_vec(wanted.len(), columns.len(), out)
    }
}
