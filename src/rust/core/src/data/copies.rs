//! Rows that are copies of each other, share a subject or are neighbours in time.
//!
//! Without the discount for dependent rows, the default set took 0.7 false variables and not 0.4 on 40
//! subjects, and 2.9 and not 0.9 on slow series.

use super::tuning::FEWEST_TIMES;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::{mean, variance};
use std::collections::HashMap;

/// For each row, the first row that equals it in every one of `columns`.
pub fn firsts(columns: &[&[f64]], rows: usize) -> Vec<usize> {
    // Adding 0 makes the two zeros one.
    let bits = |value: f64| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
    let mut keys = vec![0u64; rows];
    for column in columns {
        for (key, &value) in keys.iter_mut().zip(*column) {
            *key = (key.rotate_left(29) ^ bits(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let mut seen = HashMap::with_capacity(rows);
    let first = |(row, key): (usize, u64)| {
        let other: usize = *seen.entry(key).or_insert(row);
        let same = other == row || columns.iter().all(|x| bits(x[row]) == bits(x[other]));
        if same {
            other
        } else {
            row
        }
    };
    keys.into_iter().enumerate().map(first).collect()
}

/// For each row, how many rows of its subject are worth one independent row: `1 + (m - 1) rho`,
/// for `m` rows whose outcomes have the correlation `rho` (the design effect).
pub fn design_effects(subjects: &[usize], counts: &[f64], targets: &Matrix) -> Vec<f64> {
    let totals = |term: &dyn Fn(usize) -> f64| {
        let mut totals = vec![0.0; subjects.iter().max().map_or(0, |last| last + 1)];
        subjects
            .iter()
            .enumerate()
            .for_each(|(i, &subject)| totals[subject] += counts[i] * term(i));
        totals
    };
    let sizes = totals(&|_| 1.0);
    let (mut shared, mut most) = (0.0, 0.0);
    for y in (0..targets.ncols()).map(|k| targets.col(k)) {
        let centre = mean(y, counts);
        let (sums, squares) = (totals(&|i| y[i] - centre), totals(&|i| (y[i] - centre).powi(2)));
        shared += sums.iter().zip(squares).map(|(sum, squares)| sum * sum - squares).sum::<f64>();
        most += variance(y, counts) * sizes.iter().map(|m| m * (m - 1.0)).sum::<f64>();
    }
    let rho = if most > 0.0 { (shared / most).clamp(0.0, 1.0) } else { 0.0 };
    subjects.iter().map(|&subject| 1.0 + (sizes[subject] - 1.0) * rho).collect()
}

/// How many rows of a series are worth one independent row: `(1 + rho^2) / (1 - rho^2)`, where
/// neighbouring outcomes have the correlation `rho` and the columns are taken to be as dependent
/// (Bartlett 1935). It leaves at least [`FEWEST_TIMES`].
pub fn serial_effect(times: &[f64], targets: &Matrix) -> f64 {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    let (equal, mut shared, mut most) = (vec![1.0; times.len()], 0.0, 1e-300);
    for y in (0..targets.ncols()).map(|k| targets.col(k)) {
        let centre = mean(y, &equal);
        shared += order.windows(2).map(|i| (y[i[0]] - centre) * (y[i[1]] - centre)).sum::<f64>();
        most += variance(y, &equal) * times.len() as f64;
    }
    let square = (shared / most).max(0.0).powi(2);
    ((1.0 + square) / (1.0 - square)).min(times.len() as f64 / FEWEST_TIMES).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn copies_agree_in_every_column_and_missing_cells_are_equal() {
        let (a, b) = ([0.0, -0.0, 0.0, f64::NAN, -f64::NAN], [1.0, 1.0, 2.0, 1.0, 1.0]);
        assert_eq!(firsts(&[&a, &b], 5), [0, 0, 2, 3, 3]);
    }

    #[test]
    fn a_subject_counts_once_only_if_its_outcomes_agree() {
        let effects =
            |y: [f64; 4]| design_effects(&[0, 0, 1, 1], &[1.0; 4], &from_vec(4, 1, y.into()));
        assert_eq!(effects([1.0, 1.0, -1.0, -1.0]), [2.0; 4]);
        assert_eq!(effects([1.0, -1.0, 1.0, -1.0]), [1.0; 4]);
    }
}
