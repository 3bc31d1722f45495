//! Which columns of a sparse table a fit works on, found from the stored cells alone.

use super::outcome::Outcome;
use super::table::{Cells, Rows, Table};
use super::{mean, variance};
use crate::numeric::matrix::{pick, Columns};

/// A fit works on at most this many cells of a sparse table ...
const MOST_CELLS: usize = 5_000_000;
/// ... unless that would be fewer columns than this.
const FEWEST_COLUMNS: usize = 100;

/// How many columns of a sparse table a fit on this many rows works on.
pub fn capacity(rows: usize) -> usize {
    (MOST_CELLS / rows.max(1)).max(FEWEST_COLUMNS)
}

/// The variables that are not left out by their penalty `factors`. Of a sparse table that has too
/// many, it takes in turn the columns most related to the outcome and the fullest, in which an
/// interaction could hide.
pub fn kept(table: &Table, chosen: &Rows, outcome: &dyn Outcome, factors: &[f64]) -> Vec<bool> {
    let mut kept: Vec<bool> = factors.iter().map(|factor| factor.is_finite()).collect();
    let room = capacity(chosen.indices.len());
    let Cells::Sparse { starts, rows, values } = &table.cells else { return kept };
    let mut free: Vec<usize> = (0..kept.len()).filter(|&c| kept[c] && factors[c] > 0.0).collect();
    if free.len() <= room {
        return kept;
    }

    let weights: Vec<f64> =
        chosen.indices.iter().zip(&chosen.counts).map(|(&i, c)| table.weights[i] * c).collect();
    let total: f64 = weights.iter().sum();
    let targets = outcome.targets(&pick(&table.y, &chosen.indices), &weights).0;
    let moments: Vec<(f64, f64)> = (0..targets.ncols())
        .map(|k| (mean(targets.col(k), &weights), variance(targets.col(k), &weights)))
        .collect();
    let mut places = vec![None; table.y.len()];
    chosen.indices.iter().enumerate().for_each(|(place, &i)| places[i] = Some(place));
    let stored = |c: usize| {
        let cells = (starts[c]..starts[c + 1]).filter(|&k| values[k] != 0.0 && !values[k].is_nan());
        cells.filter_map(|k| Some((places[rows[k] as usize]?, values[k])))
    };
    // The squared correlation with the outcome of some function of a column that leaves 0 as 0.
    let related = |c: usize, of: fn(f64) -> f64| {
        let sum = |term: &dyn Fn(usize, f64) -> f64| -> f64 {
            stored(c).map(|(i, value)| weights[i] / total * term(i, of(value))).sum()
        };
        let spread = sum(&|_, v| v * v) - sum(&|_, v| v).powi(2);
        let outputs = moments.iter().enumerate();
        let squares = outputs.map(|(k, m)| sum(&|i, v| v * (targets[[i, k]] - m.0)).powi(2) / m.1);
        (squares.sum::<f64>() / spread).max(0.0)
    };
    let mut ranked = |score: &dyn Fn(usize) -> f64| {
        let scores: Vec<f64> = (0..kept.len()).map(score).collect();
        free.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
        free.clone()
    };
    let strongest = ranked(&|c| related(c, |v| v).max(related(c, |_| 1.0)));
    let fullest = ranked(&|c| stored(c).count() as f64);
    free.iter().for_each(|&c| kept[c] = false);
    let mut taken = 0;
    for c in strongest.into_iter().zip(fullest).flat_map(<[usize; 2]>::from) {
        if taken < room && !std::mem::replace(&mut kept[c], true) {
            taken += 1;
        }
    }
    kept
}
