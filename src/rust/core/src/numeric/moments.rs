//! Weighted summaries of a column.

use super::matrix::{Columns, Matrix};
use super::simd::{dot, largest, sum, sum_by};

pub fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&v| v == values[0])
}

pub fn mean(values: &[f64], weights: &[f64]) -> f64 {
    dot(values, weights) / sum(weights)
}

/// With divisor n.
pub fn variance(values: &[f64], weights: &[f64]) -> f64 {
    let centre = mean(values, weights);
    sum_by(values, weights, |v, w| w * (v - centre).powi(2)) / sum(weights)
}

/// The standard deviation, safe from overflow and underflow.
pub fn deviation(values: &[f64], weights: &[f64]) -> f64 {
    let size = largest(values.iter().map(|v| v.abs())).max(f64::MIN_POSITIVE);
    let scaled: Vec<f64> = values.iter().map(|v| v / size).collect();
    variance(&scaled, weights).sqrt() * size
}

/// For each of some `shares`, the least value that has so much of the weight at or below it.
pub fn quantiles(values: &[f64], weights: &[f64], shares: &[f64]) -> Vec<f64> {
    let mut rows: Vec<(f64, f64)> = values.iter().copied().zip(weights.iter().copied()).collect();
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let reaching = |share: &f64| {
        let mut left = share * sum(weights);
        let found = rows.iter().find(|(_, weight)| {
            left -= weight;
            left <= 0.0
        });
        found.or(rows.last()).map_or(0.0, |&(value, _)| value)
    };
    shares.iter().map(reaching).collect()
}

/// The middle of the values that have at most half the weight on either side.
pub fn median(values: &[f64], weights: &[f64]) -> f64 {
    quantiles(values, weights, &[0.5 - 1e-12, 0.5 + 1e-12]).iter().map(|end| 0.5 * end).sum()
}

/// The mean squared distance between two rows drawn at random.
pub fn mean_squared_distance(points: &Matrix, weights: &[f64]) -> f64 {
    2.0 * (0..points.ncols()).map(|c| variance(points.col(c), weights)).sum::<f64>()
}

/// Each column less its mean.
pub fn centred(mut values: Matrix, weights: &[f64]) -> Matrix {
    for k in 0..values.ncols() {
        let centre = mean(values.col(k), weights);
        values.col_mut(k).iter_mut().for_each(|value| *value -= centre);
    }
    values
}
