//! The second map of formats 2 and 3, which brings a skewed or mostly-zero column close to its ranks.

use crate::data::scaling::ColumnMap;
use crate::numeric::matrix::{evenly_spaced, pick, Columns};
use crate::numeric::moments::variance;
use crate::numeric::simd::{dot, sorted};
use crate::training::{standardised, standardising, Training};

/// The map is chosen on this many quantiles of at most this many rows.
const QUANTILES: usize = 128;
const ROWS: usize = 4096;
/// A column that correlates this well with its ranks is left alone; a normal one has 0.977.
const TAME: f64 = 0.88;
/// Logarithms are tried with this many units, each a third of the last.
const UNITS: i32 = 6;
/// The mildest logarithm that comes this close to the best is taken.
const SLACK: f64 = 0.04;

/// A logarithm that straightens the column, or the identity.
fn straightening(column: &[f64]) -> ColumnMap {
    let sorted = sorted(pick(column, &evenly_spaced(column.len(), ROWS)));
    let count = sorted.len().min(QUANTILES);
    let values: Vec<f64> =
        (0..count).map(|k| sorted[(2 * k + 1) * sorted.len() / (2 * count)]).collect();
    // Twice the mid-rank, centred.
    let rank = |&x: &f64| {
        (values.partition_point(|&v| v < x) + values.partition_point(|&v| v <= x)) as f64
            - count as f64
    };
    let (ranks, equal): (Vec<f64>, _) = (values.iter().map(rank).collect(), vec![1.0; count]);
    let agreement = |map: &ColumnMap| {
        let mapped = map.values(&values);
        dot(&mapped, &ranks)
            / (dot(&ranks, &ranks) * variance(&mapped, &equal) * count as f64).sqrt()
    };
    let (low, high) = (values[0], values[count - 1]);
    if low == high || agreement(&ColumnMap::IDENTITY) >= TAME {
        return ColumnMap::IDENTITY;
    }
    let mut maps = vec![ColumnMap::IDENTITY];
    for unit in (1..=UNITS).map(|k| (high - low) / 3f64.powi(k)) {
        let origins = [low - unit, high + unit, values[count / 2]];
        maps.extend(origins.map(|origin| ColumnMap { origin, unit, ..ColumnMap::IDENTITY }));
    }
    let scores: Vec<f64> = maps.iter().map(agreement).collect();
    let enough = scores.iter().copied().fold(0.0, f64::max) - SLACK;
    maps[scores.iter().position(|&score| score >= enough).unwrap_or(0)]
}

/// The maps of format 3.
pub fn warped(training: &Training, variable: usize) -> Vec<ColumnMap> {
    let Training { data, weights, .. } = training;
    if data.variables[variable].categorical {
        return standardised(training, variable);
    }
    let columns = data.variables[variable].columns.clone().map(|c| data.x.col(c));
    columns.map(|column| standardising(straightening(column), column, weights)).collect()
}

/// Those of format 2, under which a number levels off beyond the values seen.
pub fn levelled(training: &Training, variable: usize) -> Vec<ColumnMap> {
    let (data, mut maps) = (training.data, warped(training, variable));
    let numbers = data.variables[variable].columns.clone();
    for (map, c) in maps.iter_mut().zip(numbers.filter(|_| !data.variables[variable].categorical)) {
        let values = ColumnMap { centre: 0.0, spread: 1.0, ..*map }.values(data.x.col(c));
        let range = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
        let (lower, upper) = values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), range);
        if lower < upper {
            (map.lower, map.upper) = (lower, upper);
        }
    }
    maps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::moments::deviation;

    #[test]
    fn only_a_skewed_column_is_bent() {
        let even: Vec<f64> = (0..300).map(|i| f64::from(i) / 50.0).collect();
        assert_eq!(straightening(&even).unit, 0.0);
        let skewed: Vec<f64> = even.iter().map(|x| x.exp()).collect();
        let straightened =
            standardising(straightening(&skewed), &skewed, &[1.0; 300]).values(&skewed);
        assert!(dot(&straightened, &even) / 300.0 > (0.99 - SLACK) * deviation(&even, &[1.0; 300]));
    }
}
