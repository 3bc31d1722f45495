//! The map from the user's columns to the working scale.
//!
//! A column is centred and scaled to variance 1. Under the learned metric, a column that is
//! strongly skewed or has far outliers is first passed through a smooth increasing function, which
//! cannot change whether it matters but stops a few rows from deciding every distance.
//!
//! Without the logarithm of a skewed column, the relative loss rose by 0.02 on two classes and 0.015 on
//! several (SE 0.01). Without the damping, one wild cell raised the squared error of its column's line from
//! 0.02 to 0.11. A factor's columns share one spread because the Euclidean metric needs that.

use super::tuning::{FENCE, SKEW_RATIO, TAIL};
use crate::data::Data;
use crate::numeric::matrix::{evenly_spaced, pick, Columns, Matrix};
use crate::numeric::moments::{deviation, is_constant, mean};
use crate::numeric::simd::{asinh, sorted};
use rayon::prelude::*;

/// A warp is chosen on at most this many rows.
const WARP_ROWS: usize = 20_000;

/// `x -> (damp(unskew(x)) - centre) / spread`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColumnMap {
    /// `unskew(x) = asinh((x - origin) / unit)`, a logarithm that is defined everywhere.
    pub origin: f64,
    /// 0 leaves the column as it is.
    pub unit: f64,
    /// `damp` is the identity from `lower` to `upper` and levels off beyond.
    pub lower: f64,
    pub upper: f64,
    pub centre: f64,
    pub spread: f64,
}

impl ColumnMap {
    pub const IDENTITY: Self = Self {
        origin: 0.0,
        unit: 0.0,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        centre: 0.0,
        spread: 1.0,
    };

    #[inline(always)]
    fn unskewed(&self, x: f64) -> f64 {
        asinh((x - self.origin) / self.unit)
    }

    fn room(&self) -> f64 {
        (self.upper - self.lower) / 8.0
    }

    /// The damped `value` and its derivative.
    #[inline(always)]
    fn damped(&self, value: f64) -> (f64, f64) {
        if value < self.lower || value > self.upper {
            let fence = value.clamp(self.lower, self.upper);
            let excess = (value - fence) / self.room();
            return (fence + self.room() * excess.atan(), (1.0 + excess * excess).recip());
        }
        (value, 1.0)
    }

    /// The working value and its derivative. A missing value becomes the mean, which is 0.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        if x.is_nan() {
            return (0.0, 0.0);
        }
        let (value, slope) = match self.unit > 0.0 {
            true => (self.unskewed(x), (x - self.origin).hypot(self.unit).recip()),
            false => (x, 1.0),
        };
        let (value, damping) = self.damped(value);
        ((value - self.centre) / self.spread, slope * damping / self.spread)
    }

    /// The value whose working value is `working`.
    pub fn inverse(&self, working: f64) -> f64 {
        let mut value = self.centre + self.spread * working;
        if value < self.lower || value > self.upper {
            let fence = value.clamp(self.lower, self.upper);
            value = fence + self.room() * ((value - fence) / self.room()).tan();
        }
        if self.unit > 0.0 {
            value = self.origin + self.unit * value.sinh();
        }
        value
    }

    /// Whether it only shifts and stretches.
    pub fn is_straight(&self) -> bool {
        self.unit == 0.0 && self.lower.is_infinite()
    }

    pub fn values(&self, column: &[f64]) -> Vec<f64> {
        let mut values = column.to_vec();
        self.apply(&mut values);
        values
    }

    /// Replaces each value by its working value.
    pub fn apply(&self, column: &mut [f64]) {
        crate::vectorised!({
            if self.unit > 0.0 {
                column.iter_mut().for_each(|x| *x = self.unskewed(*x));
            }
            if self.lower.is_finite() || self.upper.is_finite() {
                column.iter_mut().for_each(|x| *x = self.damped(*x).0);
            }
            for x in column {
                *x = if x.is_nan() { 0.0 } else { (*x - self.centre) / self.spread };
            }
        });
    }

    /// Leaves the column warped, but not yet centred or scaled. The `spread` is 0 if its known values
    /// are all the same.
    fn learn(column: &mut [f64], weights: &[f64], warp: bool) -> Self {
        if column.iter().any(|x| x.is_nan()) {
            let known: Vec<usize> = (0..column.len()).filter(|&i| !column[i].is_nan()).collect();
            let mut values = pick(column, &known);
            let map = Self::learn(&mut values, &pick(weights, &known), warp);
            known.into_iter().zip(values).for_each(|(i, value)| column[i] = value);
            return map;
        }
        let map = if warp { Self::warp(column) } else { Self::IDENTITY };
        map.apply(column);
        map.centred_on(column, weights)
    }

    /// With the mean and the deviation of some of its `values` as its centre and spread.
    pub fn centred_on(self, values: &[f64], weights: &[f64]) -> Self {
        if is_constant(values) {
            return Self { centre: values.first().copied().unwrap_or(0.0), spread: 0.0, ..self };
        }
        Self { centre: mean(values, weights), spread: deviation(values, weights), ..self }
    }

    /// The ends of the column's bulk are those of its distinct values, and its middle is that of the
    /// rows between them. So a point mass at an end (zero counts) does not hide a tail.
    fn warp(column: &[f64]) -> Self {
        let (values, mut map) =
            (sorted(pick(column, &evenly_spaced(column.len(), WARP_ROWS))), Self::IDENTITY);
        let mut distinct = values.clone();
        distinct.dedup();
        if distinct.len() < 3 {
            return map;
        }
        let (last, edge) = (distinct.len() - 1, distinct.len() / TAIL);
        let (low, high) = (distinct[edge], distinct[last - edge]);
        let inner =
            &values[values.partition_point(|&x| x <= low)..values.partition_point(|&x| x < high)];
        let middle = inner[inner.len() / 2] / 2.0 + inner[(inner.len() - 1) / 2] / 2.0;
        let (below, above) = (middle - low, high - middle);
        let ratio = (above / below).max(below / above);
        if ratio > SKEW_RATIO && ratio.is_finite() {
            // The origin from which the three are evenly spaced on a log scale.
            map.unit = below.min(above) / (ratio - 1.0);
            map.origin = if above > below { low - map.unit } else { high + map.unit };
        }
        let [least, low, high, most] =
            [distinct[0], low, high, distinct[last]].map(|x| map.at(x).0);
        let (lower, upper) = (low - FENCE * (high - low), high + FENCE * (high - low));
        if least < lower || most > upper {
            (map.lower, map.upper) = (lower, upper);
        }
        map
    }
}

/// Learns a map for each column, and moves the data to that scale. Columns are always centred, which
/// changes no distance.
pub fn to_working_scale(data: &mut Data, standardize: bool, warp: bool) {
    let rows = data.rows().max(1);
    let learn = |column: &mut [f64]| ColumnMap::learn(column, &data.weights, standardize && warp);
    let mut maps: Vec<ColumnMap> = data.x.values_mut().par_chunks_mut(rows).map(learn).collect();
    for variable in &data.variables {
        // A factor's indicators share one spread, so all its levels stay equally far apart.
        let of_variable = &mut maps[variable.columns.clone()];
        let pooled = of_variable.iter().fold(0.0, |total, map| map.spread.hypot(total));
        for map in of_variable {
            let spread = if variable.categorical { pooled } else { map.spread };
            map.spread = if standardize && spread > 0.0 { spread } else { 1.0 };
        }
    }
    let rest = |map: &ColumnMap| ColumnMap {
        centre: map.centre,
        spread: map.spread,
        ..ColumnMap::IDENTITY
    };
    apply(&maps.iter().map(rest).collect::<Vec<_>>(), &mut data.x);
    data.maps = maps;
}

/// Moves `x` to the working scale.
pub fn apply(maps: &[ColumnMap], x: &mut Matrix) {
    let rows = x.nrows().max(1);
    let columns = x.values_mut().par_chunks_mut(rows).zip(maps);
    columns.for_each(|(column, map)| map.apply(column));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn even() -> impl Iterator<Item = f64> {
        (0..200).map(|i| f64::from(i) / 50.0 - 2.0)
    }

    #[test]
    fn a_tame_column_is_left_alone() {
        assert_eq!(ColumnMap::warp(&even().collect::<Vec<_>>()), ColumnMap::IDENTITY);
    }

    #[test]
    fn warps_rise_and_have_the_stated_slope() {
        let skewed: Vec<f64> = even().map(|x| (2.0 * x).exp()).collect();
        let mirrored = skewed.iter().map(|x| -x).collect();
        let outlying = even().chain([-300.0, 80.0]).collect();
        for column in [skewed, mirrored, outlying] {
            let map = ColumnMap::warp(&column);
            assert_ne!(map, ColumnMap::IDENTITY);
            for &x in &column {
                let step = 1e-6 * x.abs().max(0.01);
                let numeric = (map.at(x + step).0 - map.at(x - step).0) / (2.0 * step);
                assert!(numeric > 0.0 && (numeric / map.at(x).1 - 1.0).abs() < 1e-4);
                assert!((map.inverse(map.at(x).0) - x).abs() < 1e-8);
            }
        }
    }
}
