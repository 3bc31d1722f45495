//! Labelled rows whose columns are grouped into variables.

pub mod scaling;

use crate::numeric::matrix::{pick, Columns, Matrix};
use std::ops::Range;

/// One or more adjacent columns that enter and leave the model together.
#[derive(Clone, Debug)]
pub struct Variable {
    pub columns: Range<usize>,
    /// Whether the columns are a factor's indicators.
    pub categorical: bool,
}

#[derive(Clone)]
pub struct Data {
    pub x: Matrix,
    /// -1 or +1.
    pub y: Vec<f64>,
    /// Positive observation weights.
    pub weights: Vec<f64>,
    pub variables: Vec<Variable>,
}

impl Data {
    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// The given rows, with their weights rescaled to mean 1.
    pub fn subset(&self, rows: &[usize]) -> Self {
        let mean = rows.iter().map(|&i| self.weights[i] / rows.len() as f64).sum::<f64>();
        Self {
            x: self.x.pick_rows(rows),
            y: pick(&self.y, rows),
            weights: rows.iter().map(|&i| self.weights[i] / mean).collect(),
            variables: self.variables.clone(),
        }
    }

    pub fn columns_of(&self, variables: &[usize]) -> Vec<usize> {
        variables.iter().flat_map(|&v| self.variables[v].columns.clone()).collect()
    }

    /// Whether the variable takes more than one value.
    pub fn varies(&self, variable: usize) -> bool {
        self.variables[variable].columns.clone().any(|c| !is_constant(self.x.col(c)))
    }

    /// The weighted share of positive rows.
    pub fn prior(&self) -> f64 {
        0.5 + 0.5 * mean(&self.y, &self.weights)
    }
}

pub fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&v| v == values[0])
}

pub fn mean(values: &[f64], weights: &[f64]) -> f64 {
    crate::numeric::simd::dot(values, weights) / crate::numeric::simd::sum(weights)
}

/// The weighted variance, with divisor n.
pub fn variance(values: &[f64], weights: &[f64]) -> f64 {
    let centre = mean(values, weights);
    crate::numeric::simd::sum_by(values, weights, |v, w| w * (v - centre).powi(2))
        / crate::numeric::simd::sum(weights)
}

/// The mean squared distance between two rows drawn at random.
pub fn mean_squared_distance(points: &Matrix, weights: &[f64]) -> f64 {
    2.0 * (0..points.ncols()).map(|c| variance(points.col(c), weights)).sum::<f64>()
}
