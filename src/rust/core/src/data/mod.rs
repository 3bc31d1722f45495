//! The rows that one fit works on, with their columns grouped into variables.

pub mod copies;
pub mod outcome;
pub mod scaling;
pub mod screen;
pub mod table;

use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::simd::{sum, sum_by};
use crate::settings::Settings;
use outcome::Unit;
use std::ops::Range;
use table::{Rows, Table};

/// One or more adjacent columns that enter and leave the model together.
#[derive(Clone, Debug)]
pub struct Variable {
    pub columns: Range<usize>,
    /// Whether the columns are a factor's indicators.
    pub categorical: bool,
}

pub struct Data {
    pub x: Matrix,
    /// A column per output of the outcome.
    pub y: Matrix,
    pub unit: Unit,
    /// Positive, with mean 1.
    pub weights: Vec<f64>,
    /// How many independent observations each row stands for.
    pub independent: Vec<f64>,
    /// All of the table's; one that is left out has no columns.
    pub variables: Vec<Variable>,
    /// The table's row behind each row, and its column behind each column.
    pub origins: Vec<usize>,
    pub sources: Vec<usize>,
}

impl Data {
    /// Copies of a row are merged, or else counts are written out, so both give the same data.
    pub fn new(table: &Table, rows: &Rows, settings: &Settings) -> Self {
        let kept = screen::kept(table, rows, &*settings.outcome, &settings.penalty_factor);
        let (mut variables, mut sources) = (Vec::new(), Vec::new());
        for (variable, kept) in table.variables.iter().zip(kept) {
            let first = sources.len();
            sources.extend(variable.columns.clone().filter(|_| kept));
            variables.push(Variable { columns: first..sources.len(), ..*variable });
        }
        let (Rows { indices: origins, counts }, x) = if settings.merge {
            merged(table, rows, &sources)
        } else {
            let repeated = rows.indices.iter().zip(&rows.counts);
            let indices: Vec<usize> =
                repeated.flat_map(|(&i, &count)| std::iter::repeat_n(i, count as usize)).collect();
            let x = table.gather(&indices, &sources);
            (Rows { counts: vec![1.0; indices.len()], indices }, x)
        };

        let mut weights: Vec<f64> =
            origins.iter().zip(&counts).map(|(&i, count)| table.weights[i] * count).collect();
        let typical = weights.iter().map(|weight| weight / origins.len() as f64).sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight /= typical);
        let (y, unit) = settings.outcome.targets(&pick(&table.y, &origins), &weights);
        let mut independent = counts;
        if let Some(subjects) = &table.subjects {
            let effects = copies::design_effects(&pick(subjects, &origins), &independent, &y);
            independent.iter_mut().zip(effects).for_each(|(count, effect)| *count /= effect);
        }
        Self { x, y, unit, weights, independent, variables, origins, sources }
    }

    /// Independent rows, with a variable per column.
    pub fn plain(x: Matrix, y: Matrix, weights: Vec<f64>) -> Self {
        let (rows, columns) = x.dim();
        let variable = |c| Variable { columns: c..c + 1, categorical: false };
        Self {
            x,
            y,
            unit: Unit::NONE,
            weights,
            independent: vec![1.0; rows],
            variables: (0..columns).map(variable).collect(),
            origins: (0..rows).collect(),
            sources: (0..columns).collect(),
        }
    }

    pub fn rows(&self) -> usize {
        self.y.nrows()
    }

    pub fn outputs(&self) -> usize {
        self.y.ncols()
    }

    pub fn columns_of(&self, variables: &[usize]) -> Vec<usize> {
        variables.iter().flat_map(|&v| self.variables[v].columns.clone()).collect()
    }

    /// Whether the variable takes more than one value.
    pub fn varies(&self, variable: usize) -> bool {
        self.variables[variable].columns.clone().any(|c| !is_constant(self.x.col(c)))
    }

    /// The weights, scaled to sum to the effective number of independent observations.
    pub fn information(&self) -> Vec<f64> {
        let worth = sum(&self.weights) / sum_by(&self.weights, &self.independent, |w, m| w * w / m);
        self.weights.iter().map(|weight| weight * worth).collect()
    }
}

/// The distinct rows with their total counts, and their cells.
fn merged(table: &Table, rows: &Rows, sources: &[usize]) -> (Rows, Matrix) {
    let x = table.gather(&rows.indices, sources);
    let (y, weights) = (pick(&table.y, &rows.indices), pick(&table.weights, &rows.indices));
    let subjects: Option<Vec<f64>> =
        table.subjects.as_ref().map(|all| rows.indices.iter().map(|&i| all[i] as f64).collect());
    let mut columns: Vec<&[f64]> = (0..x.ncols()).map(|c| x.col(c)).collect();
    columns.extend([&y, &weights].into_iter().chain(&subjects).map(Vec::as_slice));
    let mut counts = vec![0.0; y.len()];
    for (first, count) in copies::firsts(&columns, y.len()).into_iter().zip(&rows.counts) {
        counts[first] += count;
    }
    let distinct: Vec<usize> = (0..y.len()).filter(|&i| counts[i] > 0.0).collect();
    let x = if distinct.len() < y.len() { x.pick_rows(&distinct) } else { x };
    (Rows { indices: pick(&rows.indices, &distinct), counts: pick(&counts, &distinct) }, x)
}

pub fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&v| v == values[0])
}

pub fn mean(values: &[f64], weights: &[f64]) -> f64 {
    crate::numeric::simd::dot(values, weights) / sum(weights)
}

/// The weighted variance, with divisor n.
pub fn variance(values: &[f64], weights: &[f64]) -> f64 {
    let centre = mean(values, weights);
    sum_by(values, weights, |v, w| w * (v - centre).powi(2)) / sum(weights)
}

/// The mean squared distance between two rows drawn at random.
pub fn mean_squared_distance(points: &Matrix, weights: &[f64]) -> f64 {
    2.0 * (0..points.ncols()).map(|c| variance(points.col(c), weights)).sum::<f64>()
}
