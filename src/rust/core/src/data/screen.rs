//! Which columns of a very wide table a fit works on. They are read one at a time, so the table is
//! never copied.
//!
//! Without the screen, 2,000 rows by 50,000 columns took three times as long and 1.8 times the memory.
//! Without a sparse table's own scores, an XOR of two common columns among 10,000 was missed in four runs of
//! four.

use super::table::{Cells, Dense, Rows, Table};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::simd::{dot, sum, sum_by};
use crate::outcome::{Amounts, Outcome, Targets};
use crate::settings::Settings;
use crate::vectorised;
use rayon::prelude::*;

/// The residuals of the model of no variables, against which columns are scored.
struct Scorer {
    /// They sum to 1.
    weights: Vec<f64>,
    /// Weighted, with mean 0 and a norm of 1 in each output.
    residuals: Matrix,
}

impl Scorer {
    fn new(outcome: &dyn Outcome, targets: &Targets, weights: &[f64]) -> Self {
        let links = targets.links(&outcome.prior(targets, weights));
        let mut residuals = outcome.derivatives(&links, targets, weights).0;
        for mut column in residuals.columns_mut() {
            column /= column.dot(&column).sqrt().max(1e-300);
        }
        Self { weights: weights.iter().map(|weight| weight / sum(weights)).collect(), residuals }
    }

    /// The squared correlation of the residuals with a column, up to a constant. `weighted` gives
    /// the sum of the column's cells, each raised to a power, times some values of the rows.
    fn score(&self, weighted: impl Fn(&[f64], i32) -> f64) -> f64 {
        let spread = weighted(&self.weights, 2) - weighted(&self.weights, 1).powi(2);
        let outputs = 0..self.residuals.ncols();
        (outputs.map(|k| weighted(self.residuals.col(k), 1).powi(2)).sum::<f64>() / spread).max(0.0)
    }

    /// The scores of a column and of its distance from its mean, which sees a bend.
    fn dense(&self, x: &dyn Dense, column: usize, rows: &[usize]) -> Result<[f64; 2]> {
        let mut cells = vec![0.0; rows.len()];
        x.read(column, rows, &mut cells)?;
        Ok(vectorised!({
            let known = |x: f64, value: f64| if x.is_nan() { 0.0 } else { value };
            let centre = sum_by(&cells, &self.weights, |x, w| known(x, x * w))
                / sum_by(&cells, &self.weights, known);
            cells.iter_mut().for_each(|x| *x = known(*x, *x - centre));
            let score = |cells: &[f64]| {
                self.score(|values, power| match power {
                    1 => dot(cells, values),
                    _ => sum_by(cells, values, |x, value| x * x * value),
                })
            };
            let straight = score(&cells);
            cells.iter_mut().for_each(|x| *x = x.abs());
            [straight, score(&cells)]
        }))
    }

    /// The score of a column or of its being filled, and how many of its cells are: an interaction
    /// could hide in the fullest.
    fn sparse(&self, stored: &[(usize, f64)]) -> [f64; 2] {
        let score = |of: fn(f64) -> f64| {
            self.score(|values, power| {
                stored.iter().map(|&(i, cell)| values[i] * of(cell).powi(power)).sum()
            })
        };
        [score(|cell| cell).max(score(|_| 1.0)), stored.len() as f64]
    }
}

/// Whether each variable is kept. Those that their penalty factor leaves out are not. If too many
/// remain, the best by each of two scores are taken in turn.
pub fn kept(
    table: &Table,
    chosen: &Rows,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Vec<bool>> {
    let (factors, indices) = (&settings.penalty_factor, &chosen.indices);
    let mut kept: Vec<bool> = factors.iter().map(|factor| factor.is_finite()).collect();
    let free: Vec<usize> = (0..kept.len()).filter(|&v| kept[v] && factors[v] > 0.0).collect();
    let room = settings.capacity(indices.len(), table.is_sparse());
    if free.len() <= room {
        return Ok(kept);
    }

    let weights: Vec<f64> =
        indices.iter().zip(&chosen.counts).map(|(&i, count)| table.weights[i] * count).collect();
    let offset = table.offset.as_ref().map(|offset| offset.pick_rows(indices));
    let amounts = Amounts { weights: &weights, counts: &chosen.counts };
    let targets = settings.outcome.targets(&table.y.pick_rows(indices), offset, amounts);
    let scorer = Scorer::new(&*settings.outcome, &targets, &weights);
    let mut places = vec![None; table.y.nrows()];
    indices.iter().enumerate().for_each(|(place, &i)| places[i] = Some(place));
    let of_column = |c: usize| match &table.cells {
        Cells::Dense(x) => scorer.dense(&**x, c, indices),
        Cells::Sparse { starts, rows, values } => {
            let cells = (starts[c]..starts[c + 1]).filter(|&k| values[k].abs() > 0.0);
            let stored = cells.filter_map(|k| Some((places[rows[k] as usize]?, values[k])));
            Ok(scorer.sparse(&stored.collect::<Vec<_>>()))
        }
    };
    // In single precision, equal scores stay equal whatever order their rows were summed in.
    let of_variable = |&v: &usize| {
        monitor.check()?;
        table.variables[v].columns.clone().try_fold([0f32; 2], |best, c| {
            of_column(c).map(|scores| [0, 1].map(|k| best[k].max(scores[k] as f32)))
        })
    };
    let scores: Vec<[f32; 2]> = free.par_iter().map(of_variable).collect::<Result<_>>()?;
    let [first, second] = [0, 1].map(|k| {
        let mut order: Vec<usize> = (0..free.len()).collect();
        order.sort_by(|&a, &b| scores[b][k].total_cmp(&scores[a][k]));
        pick(&free, &order)
    });
    free.iter().for_each(|&v| kept[v] = false);
    let mut taken = 0;
    for v in first.into_iter().zip(second).flat_map(<[usize; 2]>::from) {
        if taken < room && !std::mem::replace(&mut kept[v], true) {
            taken += 1;
        }
    }
    Ok(kept)
}
