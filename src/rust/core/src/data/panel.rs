//! The columns in which shared causes are sought, if a table has been screened.
//!
//! Those that passed the screen would not do: they were chosen by the outcome, and so they share it.
//!
//! Without the panel, an effect beside two batches was missed in six runs of six on 700 rows by 30,000
//! columns. With no batches, the screened columns made a background, and the share found fell from 1 to 0.13.

use super::table::{Cells, Table};
use super::{scaling, Data};
use crate::error::Result;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{evenly_spaced, from_vec, pick, Columns, Matrix};
use crate::numeric::simd::sum;
use ndarray::ArrayView2;

/// So many cells of a dense table are sampled, or this many columns if that is more.
const CELLS: usize = 4_000_000;
const FEWEST_COLUMNS: usize = 200;

/// Columns that can be multiplied.
pub trait Factors: Sync {
    /// Rows and columns.
    fn size(&self) -> (usize, usize);
    /// The columns' means and their mean squares.
    fn moments(&self) -> Vec<(f64, f64)>;
    fn times(&self, by: &Matrix) -> Matrix;
    fn transposed_times(&self, by: &Matrix) -> Matrix;
}

impl Factors for ArrayView2<'_, f64> {
    fn size(&self) -> (usize, usize) {
        self.dim()
    }

    fn moments(&self) -> Vec<(f64, f64)> {
        let rows = self.nrows() as f64;
        self.columns().into_iter().map(|x| (x.sum() / rows, x.dot(&x) / rows)).collect()
    }

    fn times(&self, by: &Matrix) -> Matrix {
        product(self.view(), by.view())
    }

    fn transposed_times(&self, by: &Matrix) -> Matrix {
        product(self.t(), by.view())
    }
}

pub struct Sparse {
    rows: usize,
    /// Each one's rows and values.
    columns: Vec<Vec<(u32, f32)>>,
}

impl Factors for Sparse {
    fn size(&self) -> (usize, usize) {
        (self.rows, self.columns.len())
    }

    fn moments(&self) -> Vec<(f64, f64)> {
        let mean = |cells: &[(u32, f32)], power: i32| {
            cells.iter().map(|&(_, x)| f64::from(x).powi(power)).sum::<f64>() / self.rows as f64
        };
        self.columns.iter().map(|cells| (mean(cells, 1), mean(cells, 2))).collect()
    }

    fn times(&self, by: &Matrix) -> Matrix {
        let mut out = vec![0.0; self.rows * by.ncols()];
        for (k, out) in out.chunks_exact_mut(self.rows).enumerate() {
            for (cells, factor) in self.columns.iter().zip(by.col(k)) {
                cells.iter().for_each(|&(i, x)| out[i as usize] += factor * f64::from(x));
            }
        }
        from_vec(self.rows, by.ncols(), out)
    }

    fn transposed_times(&self, by: &Matrix) -> Matrix {
        let each = (0..by.ncols()).map(|k| by.col(k)).flat_map(|by| {
            let term = |&(i, x): &(u32, f32)| f64::from(x) * by[i as usize];
            self.columns.iter().map(move |cells| cells.iter().map(term).sum())
        });
        from_vec(self.columns.len(), by.ncols(), each.collect())
    }
}

pub enum Panel {
    /// Evenly spaced columns, on the working scale.
    Dense(Matrix),
    /// All of them, with large cells drawn in.
    Sparse(Sparse),
}

impl Panel {
    /// Some `columns` of the table, at the rows of the `data`.
    pub fn new(table: &Table, columns: &[usize], data: &Data) -> Result<Self> {
        let Cells::Sparse { starts, rows, values } = &table.cells else {
            let most = (CELLS / data.rows()).max(FEWEST_COLUMNS);
            let columns = pick(columns, &evenly_spaced(columns.len(), most));
            let y = data.y.at_rows(&(0..data.rows()).collect::<Vec<_>>());
            let mut sample =
                Data::plain(table.gather(&data.origins, &columns)?, y, data.weights.clone());
            scaling::to_working_scale(&mut sample, true, true);
            return Ok(Self::Dense(sample.x));
        };
        let mut places = vec![Vec::new(); table.y.nrows()];
        data.origins.iter().enumerate().for_each(|(place, &i)| places[i].push(place as u32));
        let column = |&c: &usize| {
            let stored = || (starts[c]..starts[c + 1]).filter(|&k| values[k].abs() > 0.0);
            let sizes: Vec<f64> = stored().map(|k| values[k].abs()).collect();
            let typical = sum(&sizes) / sizes.len() as f64;
            let cells = |k: usize| {
                places[rows[k] as usize]
                    .iter()
                    .map(move |&i| (i, (values[k] / typical).asinh() as f32))
            };
            let mut cells: Vec<(u32, f32)> = stored().flat_map(cells).collect();
            cells.sort_unstable_by_key(|&(i, _)| i);
            cells
        };
        Ok(Self::Sparse(Sparse {
            rows: data.rows(),
            columns: columns.iter().map(column).collect(),
        }))
    }
}
