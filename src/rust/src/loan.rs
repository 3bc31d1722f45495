//! Lets worker threads read a matrix where R holds it, so that a large one is never copied.
//!
//! A cancelled worker may outlive the call that started it. So each read takes a lock, and the loan
//! is called in under that lock before R is free to collect the matrix.

use extendr_api::prelude::*;
use std::sync::{Arc, PoisonError, RwLock};
use vsrkhs_core::data::table::Dense;
use vsrkhs_core::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
enum Cells {
    Reals(&'static [f64]),
    /// Integers or logicals.
    Integers(&'static [i32]),
}

/// The workers' side. Its cells are `None` once the loan has been called in.
pub struct Lent {
    cells: Arc<RwLock<Option<Cells>>>,
    rows: usize,
}

impl Dense for Lent {
    fn read(&self, column: usize, rows: &[usize], out: &mut [f64]) -> Result<()> {
        let held = self.cells.read().unwrap_or_else(PoisonError::into_inner);
        let (span, cells) =
            (column * self.rows..(column + 1) * self.rows, out.iter_mut().zip(rows));
        match held.ok_or(Error::Interrupted)? {
            Cells::Reals(all) => cells.for_each(|(out, &i)| *out = all[span.clone()][i]),
            Cells::Integers(all) => {
                let (integers, number) =
                    (&all[span], |x: i32| if x == i32::MIN { f64::NAN } else { x.into() });
                cells.for_each(|(out, &i)| *out = number(integers[i]));
            }
        }
        Ok(())
    }
}

/// R's side. It stays on R's thread and protects the matrices until it is dropped.
#[derive(Debug, Default)]
pub struct Loans(Vec<(Robj, Arc<RwLock<Option<Cells>>>)>);

impl Loans {
    /// `None` unless `matrix` is a numeric or logical matrix.
    pub fn lend(&mut self, matrix: &Robj) -> Option<Lent> {
        let rows = *matrix.get_attrib("dim")?.as_integer_slice()?.first()? as usize;
        let integers = matrix.as_integer_slice().map(<[i32]>::as_ptr);
        let integers = integers.or(matrix.as_logical_slice().map(|flags| flags.as_ptr().cast()));
        // SAFETY: R neither moves nor frees an object that a `Robj` protects, and copies one that is
        // referred to twice before changing it. `drop` withdraws the slice before the `Robj` goes.
        // A logical is stored as an `i32`.
        let cells = unsafe {
            match integers {
                Some(first) => Cells::Integers(std::slice::from_raw_parts(first, matrix.len())),
                None => {
                    let first = matrix.as_real_slice()?.as_ptr();
                    Cells::Reals(std::slice::from_raw_parts(first, matrix.len()))
                }
            }
        };
        let cells = Arc::new(RwLock::new(Some(cells)));
        self.0.push((matrix.clone(), Arc::clone(&cells)));
        Some(Lent { cells, rows })
    }
}

impl Drop for Loans {
    fn drop(&mut self) {
        for (_, cells) in &self.0 {
            *cells.write().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }
}
