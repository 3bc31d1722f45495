//! Generalised least squares for a number whose rows depend on each other. It only narrows the
//! intervals: the sandwich allows for whatever dependence is left.

use crate::data::Data;
use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::moments::{centred, mean};
use crate::numeric::simd::{dot, sum};
use crate::pilot::dependence::{self, correlation_within, design_effect, Slab};

/// The correlation of neighbours in time stops here.
const NEARLY_ONE: f64 = 0.999;

/// From a run's rows and a column's values there to its new values.
type RunMap<'a> = &'a dyn Fn(&[usize], Vec<f64>) -> Vec<f64>;

/// Some `tables` with a row for each of the data's, less what the `residuals` say that each row shares
/// with its subject (Fuller and Battese 1973), or else with the row before it (Prais and Winsten 1954).
pub fn whitened(data: &Data, residuals: &Matrix, tables: [&Matrix; 2]) -> [Matrix; 2] {
    let (slabs, weights) = (dependence::slabs(data), &data.weights);
    let residuals = centred(residuals.clone(), weights);
    let runs: Vec<&[usize]> = slabs.iter().flat_map(Slab::subjects).collect();
    let each_run = |map: RunMap| {
        tables.map(|table| {
            let mut table = table.clone();
            for (c, &rows) in (0..table.ncols()).flat_map(|c| runs.iter().map(move |run| (c, run)))
            {
                let column = table.col_mut(c);
                rows.iter()
                    .zip(map(rows, pick(column, rows)))
                    .for_each(|(&i, new)| column[i] = new);
            }
            table
        })
    };
    if data.subjects.is_some() {
        let correlation = correlation_within(&slabs, weights, &residuals).clamp(0.0, 1.0 - 1e-9);
        return each_run(&|rows, values| {
            let effect = design_effect(sum(&pick(&data.counts, rows)), correlation);
            let shared =
                (1.0 - ((1.0 - correlation) / effect).sqrt()) * mean(&values, &pick(weights, rows));
            values.iter().map(|value| value - shared).collect()
        });
    }
    let covariance = |lag: usize| -> f64 {
        let columns = (0..residuals.ncols()).map(|k| pick(residuals.col(k), &runs.concat()));
        columns.map(|series| dot(&series[lag..], &series[..series.len() - lag])).sum()
    };
    let correlation = (covariance(1) / covariance(0).max(1e-300)).clamp(0.0, NEARLY_ONE);
    each_run(&|_, values| {
        let first = values[0] * (1.0 - correlation * correlation).sqrt();
        let later = values.windows(2).map(|pair| pair[1] - correlation * pair[0]);
        [first].into_iter().chain(later).collect()
    })
}
