//! What the baseline hazard takes out of a column.
//!
//! The partial likelihood compares a row only with those at risk beside it, so a column carries no
//! information in how it differs between strata, or drifts with time. Here each stratum's times are
//! cut into a few *bands*, and a row's weight is shared among those in which it is at risk. The
//! information is then the sum of squares within the bands (Cox 1972, equation 16).
//!
//! Without bands, the share found fell from 0.84 to 0.68 on the periods of a life, and the false share rose
//! from 0.03 to 0.16 on recurrent events. On pairs of times they cost power: 0.54 was found, and 0.64 without
//! them.

use crate::dependence::Slab;
use crate::numeric::matrix::{Columns, Matrix};
use crate::outcome::risk_sets::RiskSets;
use std::ops::Range;

/// A stratum has at most this many bands, each with about as many times of events.
const BANDS: usize = 32;

/// One row's stretch of the bands, and 1 over their mass.
struct Stretch {
    row: usize,
    bands: Range<usize>,
    scale: f64,
}

pub struct Bands {
    /// In the order of the slabs.
    stretches: Vec<Stretch>,
    /// Per band, its share of its stratum's hazard with no variables.
    masses: Vec<f64>,
}

/// The sums of the first 0, 1, 2, ... values.
fn running(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |total: &mut f64, value: f64| {
        *total += value;
        Some(*total)
    };
    [0.0].into_iter().chain(values).scan(0.0, add).collect()
}

impl Bands {
    pub fn new(sets: &RiskSets, weights: &[f64], slabs: &[Slab]) -> Self {
        let hazards = sets.baseline(&vec![0.0; weights.len()], weights).hazards;
        let (mut band_of, mut masses) = (Vec::new(), Vec::new());
        for stratum in sets.times.chunk_by(|a, b| a.0 == b.0) {
            let of_stratum = &hazards[band_of.len()..][..stratum.len()];
            let total: f64 = of_stratum.iter().sum();
            for band in of_stratum.chunks(of_stratum.len().div_ceil(BANDS)) {
                band_of.extend(std::iter::repeat_n(masses.len(), band.len()));
                masses.push(band.iter().sum::<f64>() / total);
            }
        }
        let so_far = running(masses.iter().copied());
        let stretch = |&row: &usize| {
            let span = &sets.spans[row];
            if span.is_empty() {
                return Stretch { row, bands: 0..0, scale: 0.0 };
            }
            let bands = band_of[span.start]..band_of[span.end - 1] + 1;
            Stretch {
                row,
                scale: (so_far[bands.end] - so_far[bands.start]).max(1e-12).recip(),
                bands,
            }
        };
        Self { stretches: slabs.iter().flat_map(|slab| &slab.rows).map(stretch).collect(), masses }
    }

    /// Per band, the sum of some values over the rows at risk in it.
    fn at_risk(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut changes = vec![0.0; self.masses.len() + 1];
        for (stretch, value) in self.stretches.iter().zip(values) {
            changes[stretch.bands.start] += value;
            changes[stretch.bands.end] -= value;
        }
        running(changes.into_iter())[1..=self.masses.len()].to_vec()
    }

    /// Per band, its part of the rows' `weights` times a `column`, which is in the order of the slabs.
    fn totals(&self, weights: &[f64], column: impl Iterator<Item = f64>) -> Vec<f64> {
        let values = self.stretches.iter().zip(column).map(|(s, x)| weights[s.row] * s.scale * x);
        self.at_risk(values).iter().zip(&self.masses).map(|(total, mass)| total * mass).collect()
    }

    /// Per band, its part of the rows' `weights`.
    pub fn weights(&self, weights: &[f64]) -> Vec<f64> {
        let totals = self.totals(weights, std::iter::repeat(1.0));
        totals.into_iter().map(|total| total.max(1e-12)).collect()
    }

    /// For one column after another, its mean in each band times the root of that band's weight. Their
    /// products are the part of the columns' own that lies between the bands.
    pub fn weighted_means(&self, weights: &[f64], columns: &Matrix<f32>) -> Vec<f64> {
        let band_weights = self.weights(weights);
        let of_column = |c: usize| {
            let means = self.means(weights, &band_weights, columns.col(c));
            means.into_iter().zip(&band_weights).map(|(mean, weight)| mean * weight.sqrt())
        };
        (0..columns.ncols()).flat_map(of_column).collect()
    }

    /// Per band, the mean of a `column`. `band_weights` are from [`Self::weights`].
    fn means(&self, weights: &[f64], band_weights: &[f64], column: &[f32]) -> Vec<f64> {
        let totals = self.totals(weights, column.iter().map(|&x| f64::from(x)));
        totals.iter().zip(band_weights).map(|(total, weight)| total / weight).collect()
    }

    /// Takes from each row of a `column` the mean of those that it is compared with.
    pub fn centre(&self, weights: &[f64], band_weights: &[f64], column: &mut [f32]) {
        let means = self.means(weights, band_weights, column);
        let so_far = running(means.iter().zip(&self.masses).map(|(mean, mass)| mean * mass));
        for (x, Stretch { bands, scale, .. }) in column.iter_mut().zip(&self.stretches) {
            *x -= ((so_far[bands.end] - so_far[bands.start]) * scale) as f32;
        }
    }

    /// In the order of the slabs, each row's share of the `sampling` weights of those that are ever at
    /// risk, over its share of the `weights`.
    pub fn shortfalls(&self, weights: &[f64], sampling: &[f64]) -> Vec<f32> {
        let at_risk = |s: &Stretch| sampling[s.row] * f64::from(!s.bands.is_empty());
        let scale = weights.iter().sum::<f64>() / self.stretches.iter().map(at_risk).sum::<f64>();
        self.stretches.iter().map(|s| (scale * at_risk(s) / weights[s.row]) as f32).collect()
    }

    /// The sum over the rows of their `weights` times their leverage on the bands' means.
    pub fn absorbed(&self, weights: &[f64], counts: &[f64]) -> f64 {
        let square = |s: &Stretch| (weights[s.row] * s.scale).powi(2) / counts[s.row];
        let squares = self.at_risk(self.stretches.iter().map(square));
        let bands = squares.iter().zip(&self.masses).zip(self.weights(weights));
        bands.map(|((square, mass), weight)| square.max(0.0) * mass * mass / weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;
    use crate::numeric::simd::sum_by;

    /// With no more times than bands, nothing is approximated.
    #[test]
    fn the_squares_within_the_bands_are_the_partial_likelihoods_curvature() {
        let (mut draw, n) = (crate::testing::draws(), 30);
        let (stops, x) = (draw(n), draw(n));
        let y = from_fn(n, 4, |i, c| {
            [(i % 3) as f64, 4.0 + stops[i], f64::from(i % 4 > 0), (i % 2) as f64][c]
                + f64::from(c < 2 && i > 20)
        });
        let (sets, equal) = (RiskSets::new(&y, None), vec![1.0; n]);
        let slab = Slab { rows: (0..n).collect(), ..Slab::default() };
        let (bands, weights) = (Bands::new(&sets, &equal, &[slab]), sets.expected(&equal, &equal));
        let (band_weights, column) = (bands.weights(&weights), x.iter().map(|&x| x as f32));
        let means = bands.means(&weights, &band_weights, &column.collect::<Vec<_>>());
        let square = |x: f64, weight: f64| x * x * weight;
        let within = sum_by(&x, &weights, square) - sum_by(&means, &band_weights, square);
        let loss =
            |b: f64| sets.baseline(&x.iter().map(|x| b * x).collect::<Vec<_>>(), &equal).loss;
        assert!((within - (loss(1e-3) - 2.0 * loss(0.0) + loss(-1e-3)) / 1e-6).abs() < 1e-4);
    }
}
