//! Which rows the metric is learned from, and how they are dealt into batches.

use crate::data::Data;
use crate::numeric::matrix::Columns;
use std::collections::HashMap;

const BATCH_ROWS: usize = 640;
/// Beyond this many rows batches shrink, so that a step costs the same.
const FULL_BATCHES_UP_TO: f64 = 1500.0;
const MAX_ROWS: usize = 10_000;

/// A distinct row, with the mean label and the total weight of its copies.
#[derive(Clone, Copy)]
pub struct Row {
    pub index: usize,
    pub label: f64,
    pub weight: f64,
}

/// Merges copies of a row, which would otherwise make the labels look free of noise.
pub fn distinct_rows(data: &Data, columns: &[usize]) -> Vec<Row> {
    let mut keys = vec![0u64; data.rows()];
    for &c in columns {
        for (key, value) in keys.iter_mut().zip(data.x.col(c)) {
            *key = (key.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let (mut seen, mut rows) = (HashMap::new(), Vec::<Row>::new());
    for (index, key) in keys.into_iter().enumerate() {
        let slot = *seen.entry(key).or_insert(rows.len());
        if slot == rows.len() {
            rows.push(Row { index, label: 0.0, weight: 0.0 });
        }
        let row = &mut rows[slot];
        row.weight += data.weights[index];
        row.label += (data.y[index] - row.label) * data.weights[index] / row.weight;
    }
    rows
}

/// Deals the rows into stratified batches. If there are too many, the larger class is thinned first.
pub fn deal(mut rows: Vec<Row>) -> Vec<Vec<Row>> {
    if rows.len() <= BATCH_ROWS {
        return vec![rows];
    }
    let mut random = fastrand::Rng::with_seed(2);
    for i in 1..rows.len() {
        rows.swap(i, random.u32(..=i as u32) as usize);
    }
    let first = rows[0].label > 0.0;
    let (mut one, mut other): (Vec<Row>, Vec<Row>) =
        rows.iter().partition(|row| (row.label > 0.0) == first);
    one.truncate(MAX_ROWS - other.len().min(MAX_ROWS / 2));
    other.truncate(MAX_ROWS - one.len());
    one.extend(other);
    let shrink = (FULL_BATCHES_UP_TO / one.len() as f64).sqrt().min(1.0);
    let count = one.len().div_ceil((shrink * BATCH_ROWS as f64) as usize);
    (0..count).map(|b| one.iter().skip(b).step_by(count).copied().collect()).collect()
}
