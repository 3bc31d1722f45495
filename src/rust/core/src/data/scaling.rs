//! The map from the user's columns to the working scale.
//!
//! A column is centred and scaled to variance 1. Under the learned metric, a column that is
//! strongly skewed or has far outliers is first passed through a smooth increasing function, which
//! cannot change whether it matters but stops a few rows from deciding every distance.

use crate::data::{is_constant, mean, variance, Data};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::largest;

/// Columns with fewer distinct values are never warped.
const MIN_DISTINCT: usize = 20;
/// A column is skewed when one half of its central 90% is this many times as long as the other.
const SKEW_RATIO: f64 = 8.0;
/// Tails are damped when they inflate the variance by this factor.
const TAIL_INFLATION: f64 = 1.25;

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
    const IDENTITY: Self = Self {
        origin: 0.0,
        unit: 0.0,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        centre: 0.0,
        spread: 1.0,
    };

    /// The working value and its derivative.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        let (mut value, mut slope) = (x, 1.0);
        if self.unit > 0.0 {
            value = ((x - self.origin) / self.unit).asinh();
            slope = (x - self.origin).hypot(self.unit).recip();
        }
        if value < self.lower || value > self.upper {
            let fence = value.clamp(self.lower, self.upper);
            let room = (self.upper - self.lower) / 8.0;
            let excess = (value - fence) / room;
            value = fence + room * excess.atan();
            slope /= 1.0 + excess * excess;
        }
        ((value - self.centre) / self.spread, slope / self.spread)
    }

    fn values(&self, column: &[f64]) -> Vec<f64> {
        column.iter().map(|&x| self.at(x).0).collect()
    }

    /// Quantiles are of the distinct values, so a point mass (zero counts) does not hide a tail.
    fn warp(column: &[f64]) -> Self {
        let mut distinct = column.to_vec();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let mut map = Self::IDENTITY;
        if distinct.len() < MIN_DISTINCT {
            return map;
        }
        let (last, edge) = (distinct.len() - 1, distinct.len() / 20);
        let (low, high) = (distinct[edge], distinct[last - edge]);
        let middle = distinct[last / 2] / 2.0 + distinct[last - last / 2] / 2.0;
        let (below, above) = (middle - low, high - middle);
        let ratio = (above / below).max(below / above);
        if ratio > SKEW_RATIO && ratio.is_finite() {
            // The origin from which the three quantiles are evenly spaced on a log scale.
            let gap = below.min(above) / (ratio - 1.0);
            map.origin = if above > below { low - gap } else { high + gap };
            map.unit = gap / 2.0;
        }
        let (low, high) = (map.at(low).0, map.at(high).0);
        let damped =
            Self { lower: low - (high - low) / 4.0, upper: high + (high - low) / 4.0, ..map };
        let equal = vec![1.0; distinct.len()];
        let deviation = |map: &Self| deviation(&map.values(&distinct), &equal);
        if high > low && (deviation(&map) / deviation(&damped)).powi(2) > TAIL_INFLATION {
            return damped;
        }
        map
    }
}

/// The standard deviation, safe from overflow and underflow.
fn deviation(values: &[f64], weights: &[f64]) -> f64 {
    let size = largest(values.iter().map(|v| v.abs())).max(f64::MIN_POSITIVE);
    let scaled: Vec<f64> = values.iter().map(|v| v / size).collect();
    variance(&scaled, weights).sqrt() * size
}

/// Learns a map for each column. Columns are always centred, which changes no distance.
pub fn learn(data: &Data, standardize: bool, warp: bool) -> Vec<ColumnMap> {
    let mut maps = Vec::with_capacity(data.x.ncols());
    for variable in &data.variables {
        for column in variable.columns.clone().map(|c| data.x.col(c)) {
            let mut map =
                if standardize && warp { ColumnMap::warp(column) } else { ColumnMap::IDENTITY };
            let values = map.values(column);
            let constant = is_constant(&values);
            map.centre = if constant { values[0] } else { mean(&values, &data.weights) };
            map.spread = if constant { 0.0 } else { deviation(&values, &data.weights) };
            maps.push(map);
        }
        // A factor's indicators share one spread, so all its levels stay equally far apart.
        let own = &mut maps[variable.columns.clone()];
        let pooled = own.iter().fold(0.0, |total, map| map.spread.hypot(total));
        for map in own {
            let spread = if variable.categorical { pooled } else { map.spread };
            map.spread = if standardize && spread > 0.0 { spread } else { 1.0 };
        }
    }
    maps
}

/// Moves `x` to the working scale.
pub fn apply(maps: &[ColumnMap], x: &mut Matrix) {
    for (c, map) in maps.iter().enumerate() {
        x.col_mut(c).iter_mut().for_each(|v| *v = map.at(*v).0);
    }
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
            }
        }
    }
}
