//! The user's rows, as they came.

use super::Variable;
use crate::error::Result;
use crate::numeric::matrix::{from_vec, Matrix};
use rayon::prelude::*;

/// A dense matrix that is read where it lies, whatever type its cells have there.
pub trait Dense: Send + Sync {
    /// Writes a column's cells at some rows to `out`.
    fn read(&self, column: usize, rows: &[usize], out: &mut [f64]) -> Result<()>;
}

/// NaN marks a missing cell.
pub enum Cells {
    Dense(Box<dyn Dense>),
    /// By columns: column `c` has `values[starts[c]..starts[c + 1]]`, in the same `rows`.
    Sparse {
        starts: Vec<usize>,
        rows: Vec<u32>,
        values: Vec<f64>,
    },
}

pub struct Table {
    pub cells: Cells,
    /// In the coding of its [`crate::outcome::Outcome`].
    pub y: Matrix,
    /// Added to the links: rows by outputs.
    pub offset: Option<Matrix>,
    pub weights: Vec<f64>,
    /// Each row's subject, numbered from 0, unless the rows are independent.
    pub subjects: Option<Vec<usize>>,
    /// Each row's place in time, if neighbours depend on each other.
    pub times: Option<Vec<f64>>,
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

    pub fn is_sparse(&self) -> bool {
        matches!(self.cells, Cells::Sparse { .. })
    }

    /// A dense copy of some cells.
    pub fn gather(&self, wanted: &[usize], columns: &[usize]) -> Result<Matrix> {
        let mut out = vec![0.0; wanted.len() * columns.len()];
        let read = |spread: &mut Vec<f64>, (out, &c): (&mut [f64], &usize)| match &self.cells {
            Cells::Dense(x) => x.read(c, wanted, out),
            Cells::Sparse { starts, rows, values } => {
                spread.clear();
                spread.resize(self.y.nrows(), 0.0);
                (starts[c]..starts[c + 1]).for_each(|k| spread[rows[k] as usize] = values[k]);
                out.iter_mut().zip(wanted).for_each(|(out, &i)| *out = spread[i]);
                Ok(())
            }
        };
        out.par_chunks_mut(wanted.len().max(1)).zip(columns).try_for_each_init(Vec::new, read)?;
        Ok(from_vec(wanted.len(), columns.len(), out))
    }
}
