//! The paper's pilot: one Gaussian kernel classifier per output, whose derivatives set the
//! adaptive weights.

use super::Geometry;
use crate::error::Result;
use crate::model::plain::{self, Classifier};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::mean;
use crate::settings::Adaptive;
use crate::training::Training;

/// Per row.
const RIDGE: f64 = 1e-4;

/// Per variable, the norm of the pilot's derivative. `points` is the data stretched by the metric.
pub fn norms(
    training: &Training,
    points: &Matrix,
    geometry: &Geometry,
    width: f64,
    norm: Adaptive,
) -> Result<Vec<f64>> {
    let (data, loss, monitor) = (training.data, &*training.data.y.loss, training.monitor);
    let in_metric: Vec<usize> = (0..data.x.ncols()).filter(|&c| geometry.scales[c] > 0.0).collect();
    let mut squares = vec![0.0; data.x.ncols()];
    for y in (0..data.outputs()).map(|k| data.y.values.col(k)) {
        let sample = plain::Sample { points, y, weights: &data.weights, loss, monitor };
        let pilot =
            Classifier::fixed(sample, &geometry.centres, width, RIDGE * data.rows() as f64)?;
        let stretched = if norm == Adaptive::Rkhs {
            pilot.derivative_norms()
        } else {
            let slopes = pilot.gradient(points).pow2();
            (0..points.ncols()).map(|k| mean(slopes.col(k), &data.weights)).collect()
        };
        in_metric
            .iter()
            .zip(stretched)
            .for_each(|(&c, square)| squares[c] += geometry.scales[c] * square);
    }
    Ok(data
        .variables
        .iter()
        .map(|v| squares[v.columns.clone()].iter().sum::<f64>().sqrt())
        .collect())
}
