//! Learns a scale for each variable, so that distances ignore the columns that are noise.
//!
//! [`search`] finds the strong variables among many. [`refine`] sizes each scale by marginal
//! likelihood and brings back weak variables that the search shrank. Both use a Gaussian
//! kernel in single precision, which is enough for scales that only steer the selection.
//! [`blend`] then draws the scales back together if equal ones would do as well.

mod batch;
mod blend;
mod refine;
mod rows;
mod search;

use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::simd::largest;
use crate::objective::loss::Loss;
use batch::Batches;

/// The scale of each column, the largest being 1. Variables outside `usable` get 0.
pub fn learn(
    data: &Data,
    usable: &[usize],
    loss: &dyn Loss,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let mut batches = Batches::new(data, usable);
    let variances = batches.variances.clone();
    let by_column = |learned: &[f64]| {
        let mut scales = vec![0.0; data.x.ncols()];
        for (k, &v) in usable.iter().enumerate() {
            scales[data.variables[v].columns.clone()].fill(learned[k] / variances[k]);
        }
        normalised(&scales)
    };
    let equal = by_column(&vec![1.0; usable.len()]);
    if usable.len() == 1 {
        return Ok(equal);
    }
    let mut learned = search::run(&mut batches, monitor)?;
    refine::run(&mut batches, &mut learned, monitor)?;
    drop(batches);
    let weight =
        blend::weight(data, &by_column(&learned), &equal, support(&learned).len(), loss, monitor)?;
    Ok(by_column(
        &normalised(&learned)
            .iter()
            .map(|scale| weight + (1.0 - weight) * scale)
            .collect::<Vec<_>>(),
    ))
}

fn normalised(scales: &[f64]) -> Vec<f64> {
    let top = largest(scales.iter().copied());
    scales.iter().map(|scale| scale / top).collect()
}

/// The indices of the positive scales.
fn support(scales: &[f64]) -> Vec<usize> {
    (0..scales.len()).filter(|&k| scales[k] > 0.0).collect()
}

/// Sets to 0 the scales under `share` of the largest, and all but the `most` largest.
fn prune(scales: &mut [f64], share: f64, most: usize) {
    let mut order = support(scales);
    order.sort_by(|&a, &b| scales[b].total_cmp(&scales[a]));
    let floor = share * scales[order[0]];
    for (rank, &k) in order.iter().enumerate() {
        if rank >= most || scales[k] < floor {
            scales[k] = 0.0;
        }
    }
}
