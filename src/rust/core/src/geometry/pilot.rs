//! Adaptive penalty weights from the derivatives of a pilot classifier.

use crate::data::{mean, Data};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::largest;
use crate::refit::Classifier;
use crate::settings::Adaptive;

/// A derivative counts as at least this share of the largest, so every weight is finite.
const SMALLEST_SHARE: f64 = 1e-12;

/// Per variable, the norm of the pilot's derivative to the power `-gamma`, scaled so that the
/// smallest is 1. The pilot was trained on `points`, which is `data.x` stretched by `scales`.
pub fn weights(
    pilot: &Classifier,
    points: &Matrix,
    data: &Data,
    scales: &[f64],
    norm: Adaptive,
    gamma: f64,
) -> Vec<f64> {
    let stretched = if norm == Adaptive::Rkhs {
        pilot.derivative_norms()
    } else {
        let mut squares = pilot.gradient(points);
        squares.mapv_inplace(|slope| slope * slope);
        (0..points.ncols()).map(|k| mean(squares.col(k), &data.weights)).collect()
    };
    let mut stretched = stretched.into_iter();
    let squares: Vec<f64> = scales
        .iter()
        .map(|&m| if m > 0.0 { m * stretched.next().unwrap_or(0.0) } else { 0.0 })
        .collect();
    let norms: Vec<f64> = data
        .variables
        .iter()
        .map(|v| squares[v.columns.clone()].iter().sum::<f64>().sqrt())
        .collect();
    let top = largest(norms.iter().copied());
    let share = |norm: f64| if top > 0.0 { (norm / top).max(SMALLEST_SHARE) } else { 1.0 };
    norms.iter().map(|&norm| share(norm).powf(-gamma).min(1e100)).collect()
}
