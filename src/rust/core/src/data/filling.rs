//! Fills the holes of a column from the other columns, by a regression on the rows where it is known.
//!
//! A cause that is filled with a constant leaves its signal in those rows to its correlates, which then seem
//! to matter. The outcome is never among the regressors, since new rows have none.

use super::scaling::{self, ColumnMap};
use super::Data;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{evenly_spaced, from_fn, pick, Columns, Matrix};
use crate::numeric::moments::{centred, mean, variance};
use crate::numeric::simd::{dot, largest, sum, sum_by};
use rayon::prelude::*;

/// The regressions are fitted on at most so many rows, and each chooses among so many columns.
const ROWS: usize = 2048;
const CANDIDATES: usize = 32;
/// If more columns have holes, only those that go best with the outcome are filled. The rest keep their means.
const COLUMNS: usize = 512;

/// Where a column has holes.
#[derive(Clone, Copy)]
pub struct Holes {
    pub column: usize,
    /// Of a factor's indicator, that of its missing values. A number's are NaN.
    pub marker: Option<usize>,
}

impl Holes {
    /// Whether each row of `x`, which is on the user's scale, is one.
    fn in_rows(&self, x: &Matrix) -> Vec<bool> {
        match self.marker {
            Some(marker) => x.col(marker).iter().map(|&cell| cell == 1.0).collect(),
            None => x.col(self.column).iter().map(|cell| cell.is_nan()).collect(),
        }
    }
}

/// What is added to a column's working value in its holes: how far the regression puts it from the mean of
/// the known rows. The helpers' own holes count as their means.
#[derive(Clone)]
pub struct Filler {
    pub holes: Holes,
    pub intercept: f64,
    pub helpers: Vec<usize>,
    pub slopes: Vec<f64>,
}

impl Filler {
    /// The same among other columns, given the `place` there of each.
    pub fn renumbered(&self, place: impl Fn(usize) -> usize) -> Self {
        let holes =
            Holes { column: place(self.holes.column), marker: self.holes.marker.map(&place) };
        Self { holes, helpers: self.helpers.iter().map(|&c| place(c)).collect(), ..self.clone() }
    }

    /// The columns that it reads.
    pub fn sources(&self) -> impl Iterator<Item = usize> + '_ {
        self.helpers.iter().copied().chain(self.holes.marker)
    }
}

/// Chooses regressors one at a time, for as long as one explains more than the best of `columns` unrelated
/// ones would in so many `rows` (Foster and George 1994). The last of the `moments` is the response's. Returns
/// each one's position and slope.
fn forward_selection(mut moments: Matrix, rows: f64, columns: usize) -> Vec<(usize, f64)> {
    let (last, variances) = (moments.nrows() - 1, moments.diag().to_vec());
    let mut chosen = Vec::new();
    loop {
        let is_new =
            |j: usize| !chosen.contains(&j) && moments[[j, j]] > 1e-6 * variances[j].max(1e-6);
        let gain = |j: usize| (moments[[j, last]].powi(2) / moments[[j, j]], j);
        let best = (0..last).filter(|&j| is_new(j)).map(gain).max_by(|a, b| a.0.total_cmp(&b.0));
        let noise =
            moments[[last, last]].max(1e-6 * variances[last]) / (rows - 2.0 - chosen.len() as f64);
        let is_clear =
            |best: &(f64, usize)| noise > 0.0 && best.0 > 2.0 * (columns as f64).ln() * noise;
        let Some((_, j)) = best.filter(is_clear) else {
            return chosen.into_iter().map(|j| (j, moments[[j, last]])).collect();
        };
        // One step of Gauss and Jordan's elimination.
        let pivot = &moments.row(j) / moments[[j, j]];
        for mut row in moments.rows_mut() {
            let multiple = row[j];
            row.scaled_add(-multiple, &pivot);
        }
        moments.row_mut(j).assign(&pivot);
        chosen.push(j);
    }
}

/// Some rows of the data on the working scale, before any hole is filled.
struct Sample<'a> {
    data: &'a Data,
    rows: Vec<usize>,
    x: Matrix,
    weights: Vec<f64>,
}

impl Sample<'_> {
    /// How well a column, or its distance from its mean, goes with the outcome.
    fn promise(&self, column: usize, outcome: &Matrix) -> f64 {
        let line = self.x.col(column);
        let score = |shape: &[f64]| {
            let products = (0..outcome.ncols()).map(|k| dot(shape, outcome.col(k)).powi(2));
            products.sum::<f64>() / variance(shape, &self.weights).max(1e-300)
        };
        largest([score(line), score(&line.iter().map(|x| x.abs()).collect::<Vec<_>>())])
    }

    /// Per row, its weight if it is not `missing`.
    fn known(&self, missing: &[bool]) -> Vec<f64> {
        self.rows.iter().zip(&self.weights).map(|(&i, w)| w * f64::from(!missing[i])).collect()
    }

    /// `likeness` is how well each column goes with the incomplete one.
    fn filler(&self, (holes, missing): &(Holes, Vec<bool>), likeness: &[f64]) -> Option<Filler> {
        let variables = &self.data.variables;
        let own =
            &variables.iter().find(|variable| variable.columns.contains(&holes.column))?.columns;
        let mut columns: Vec<usize> = (0..likeness.len()).filter(|c| !own.contains(c)).collect();
        if columns.len() > CANDIDATES {
            columns
                .select_nth_unstable_by(CANDIDATES, |&a, &b| likeness[b].total_cmp(&likeness[a]));
            columns.truncate(CANDIDATES);
        }
        columns.push(holes.column);
        let weights = Some(self.known(missing)).filter(|weights| sum(weights) > 0.0)?;
        let (x, total) = (centred(self.x.pick_cols(&columns), &weights), sum(&weights));
        let weighted = from_fn(x.nrows(), x.ncols(), |i, c| weights[i] / total * x[[i, c]]);
        let rows = total * total
            / sum_by(&weights, &pick(&self.data.counts, &self.rows), |w, m| w * w / m);
        let chosen = forward_selection(product(weighted.t(), x.view()), rows, likeness.len());
        let (helpers, slopes): (Vec<usize>, Vec<f64>) =
            chosen.into_iter().map(|(j, slope)| (columns[j], slope)).unzip();
        let means: Vec<f64> = helpers.iter().map(|&c| mean(self.x.col(c), &weights)).collect();
        (!helpers.is_empty()).then(|| Filler {
            holes: *holes,
            intercept: -dot(&means, &slopes),
            helpers,
            slopes,
        })
    }
}

/// The holes of `data` on the user's scale, each with whether each row is one.
fn all_holes(data: &Data) -> Vec<(Holes, Vec<bool>)> {
    let mut all = Vec::new();
    for variable in &data.variables {
        let marker = variable.columns.clone().last().filter(|_| variable.marked);
        let others = variable.columns.clone().filter(|&column| Some(column) != marker);
        all.extend(others.map(|column| Holes { column, marker }));
    }
    let each = all.into_par_iter().map(|holes| (holes, holes.in_rows(&data.x)));
    each.filter(|(_, missing)| missing.contains(&true)).collect()
}

/// A filler for each of the `incomplete` columns that others predict.
fn learn(data: &Data, mut incomplete: Vec<(Holes, Vec<bool>)>) -> Vec<Filler> {
    let rows = evenly_spaced(data.rows(), ROWS);
    let sample =
        Sample { data, x: data.x.pick_rows(&rows), weights: pick(&data.weights, &rows), rows };
    let Sample { x, weights, rows, .. } = &sample;
    let times = |values: Matrix, weights: &[f64]| {
        let values = centred(values, weights);
        from_fn(values.nrows(), values.ncols(), |i, k| weights[i] * values[[i, k]])
    };
    if incomplete.len() > COLUMNS {
        let outcome = times(data.y.values.pick_rows(rows), weights);
        incomplete.sort_by_cached_key(|(holes, _)| {
            !(sample.promise(holes.column, &outcome) as f32).to_bits()
        });
        incomplete.truncate(COLUMNS);
    }
    let mut pulls =
        x.pick_cols(&incomplete.iter().map(|(holes, _)| holes.column).collect::<Vec<_>>());
    for (k, (_, missing)) in incomplete.iter().enumerate() {
        let pull = times(pulls.pick_cols(&[k]), &sample.known(missing));
        pulls.col_mut(k).copy_from_slice(pull.values());
    }
    let variances: Vec<f64> =
        (0..x.ncols()).map(|c| variance(x.col(c), weights).max(1e-300)).collect();
    let products = product(x.t(), pulls.view());
    let filler = |(k, holes)| {
        let each = products.col(k).iter().zip(&variances);
        sample.filler(
            holes,
            &each.map(|(product, variance)| product * product / variance).collect::<Vec<_>>(),
        )
    };
    incomplete.par_iter().enumerate().filter_map(filler).collect()
}

/// Learns the maps of [`scaling::to_working_scale`] and the fillers, and applies both.
pub fn prepare(data: &mut Data, standardize: bool, warp: bool) {
    let incomplete = all_holes(data);
    scaling::to_working_scale(data, standardize, warp);
    if incomplete.is_empty() {
        return;
    }
    data.fillers = learn(data, incomplete.clone());
    let rows = |filler: &Filler| {
        let place = incomplete.partition_point(|(holes, _)| holes.column < filler.holes.column);
        incomplete[place].1.clone()
    };
    let missing: Vec<Vec<bool>> = data.fillers.iter().map(rows).collect();
    fill(&data.fillers, &missing, &mut data.x);
}

fn fill(fillers: &[Filler], missing: &[Vec<bool>], x: &mut Matrix) {
    let shifts = |(filler, missing): (&Filler, &Vec<bool>)| {
        let shift = |i: usize| {
            let terms =
                filler.helpers.iter().zip(&filler.slopes).map(|(&c, slope)| slope * x[[i, c]]);
            ([i, filler.holes.column], filler.intercept + terms.sum::<f64>())
        };
        (0..missing.len()).filter(|&i| missing[i]).map(shift).collect::<Vec<_>>()
    };
    let all: Vec<_> = fillers.par_iter().zip(missing).flat_map_iter(shifts).collect();
    all.into_iter().for_each(|(cell, shift)| x[cell] += shift);
}

/// Moves `x` to the working scale, and fills its holes.
pub fn apply(maps: &[ColumnMap], fillers: &[Filler], x: &mut Matrix) {
    let missing: Vec<Vec<bool>> = fillers.iter().map(|filler| filler.holes.in_rows(x)).collect();
    scaling::apply(maps, x);
    fill(fillers, &missing, x);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;
    use crate::numeric::random::Random;
    use crate::testing::numeric_data;

    /// Column 0 is the difference of the next two and a little noise, and lacks its first 100 rows. The last
    /// lacks those too, and is noise.
    #[test]
    fn holes_are_filled_from_the_columns_that_predict_them_and_new_rows_alike() {
        let mut random = Random::new(3);
        let mut whole = from_vec(400, 50, (0..400 * 50).map(|_| random.normal()).collect());
        (0..400).for_each(|i| whole[[i, 0]] = whole[[i, 1]] - whole[[i, 2]] + 0.1 * whole[[i, 0]]);
        let x =
            from_fn(400, 50, |i, c| if i < 100 && c % 49 == 0 { f64::NAN } else { whole[[i, c]] });
        let mut data = numeric_data(x.clone(), vec![0.0; 400]).0;
        prepare(&mut data, true, false);
        assert_eq!(data.fillers.iter().map(|filler| filler.holes.column).collect::<Vec<_>>(), [0]);
        let error = |i: usize| (data.maps[0].inverse(data.x[[i, 0]]) - whole[[i, 0]]).powi(2);
        assert!((0..100).map(error).sum::<f64>() / 100.0 < 0.015);
        assert!((100..400).map(error).sum::<f64>() < 1e-20);
        let mut new = x;
        apply(&data.maps, &data.fillers, &mut new);
        assert!(largest((new - &data.x).iter().map(|gap| gap.abs())) < 1e-12);
    }
}
