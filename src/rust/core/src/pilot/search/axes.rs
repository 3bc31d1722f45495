//! Each column as a few orthonormal polynomials of its ranks, which are what the tests multiply.
//! Rows are binned, so a column takes a byte per row and a small table.
//!
//! A factor is one axis. Otherwise the share found of an interaction of two factors fell from 0.91 to 0.67.

use super::tuning::{BINS, LARGEST_VALUE, MAX_DEGREE};
use crate::data::Data;
use crate::numeric::matrix::{evenly_spaced, pick, Columns};
use crate::numeric::simd::{sorted, sum_by};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The bins' edges are taken from this many rows.
const EDGE_ROWS: usize = 1024;
/// Cells are compared with them this many at a time.
const AT_ONCE: usize = 128;

/// A numeric column, or a whole factor.
pub struct Axis {
    pub variable: usize,
    pub codes: Vec<u8>,
    /// The bins that the codes run over.
    pub bins: usize,
    /// Per degree from 1, the value in each bin.
    table: Arc<[f32]>,
}

fn binned(column: &[f64]) -> Vec<u8> {
    let mut edges = sorted(pick(column, &evenly_spaced(column.len(), EDGE_ROWS)));
    if edges.chunk_by(|a, b| a == b).nth(BINS - 1).is_some() {
        edges = (1..BINS).map(|k| edges[k * edges.len() / BINS - 1]).collect();
    }
    edges.dedup();
    // A value that the sample missed still differs from those below it.
    let mut codes = Vec::with_capacity(column.len());
    crate::vectorised!(for cells in column.chunks(AT_ONCE) {
        let mut below = [0u64; AT_ONCE];
        for edge in &edges {
            below.iter_mut().zip(cells).for_each(|(below, x)| *below += u64::from(edge < x));
        }
        codes.extend(below[..cells.len()].iter().map(|&count| count as u8));
    });
    codes
}

/// The latest shares of the bins, with their table. Columns without ties all have the same.
type Latest = (Vec<f64>, Arc<[f32]>);

impl Axis {
    fn new(variable: usize, codes: Vec<u8>, weights: &[f64], latest: &mut Latest) -> Self {
        // Whole vectors of bins are quicker than a few less.
        let bins = (usize::from(codes.iter().copied().max().unwrap_or(0)) + 1).next_multiple_of(16);
        let (mut shares, each) = (vec![0.0; bins], (weights.len() as f64).recip());
        codes.iter().zip(weights).for_each(|(&code, w)| shares[usize::from(code)] += w * each);
        if shares != latest.0 {
            *latest = (shares.clone(), Self::polynomials(&shares).into());
        }
        Self { variable, codes, bins, table: Arc::clone(&latest.1) }
    }

    /// By Stieltjes' recurrence, which ends by itself when there are few values.
    fn polynomials(shares: &[f64]) -> Vec<f32> {
        let (bins, mut below) = (shares.len(), -0.5);
        let rank = |share: &f64| {
            below += share;
            below - 0.5 * share
        };
        let ranks: Vec<f64> = shares.iter().map(rank).collect();
        let moments: Vec<f64> =
            ranks.iter().zip(shares).map(|(rank, share)| rank * share).collect();
        let filled = shares.iter().filter(|&&share| share > 0.0).count();

        let (mut earlier, mut latest, mut size) = (vec![0.0; bins], vec![1.0; bins], 0.0);
        let mut table = Vec::with_capacity(bins * MAX_DEGREE);
        crate::vectorised!(for _ in 1..filled.min(MAX_DEGREE + 1) {
            let centre = sum_by(&latest, &moments, |value, moment| value * value * moment);
            for b in 0..bins {
                earlier[b] = (ranks[b] - centre) * latest[b] - size * earlier[b];
            }
            std::mem::swap(&mut earlier, &mut latest);
            size = sum_by(&latest, shares, |value, share| value * value * share).sqrt().max(1e-100);
            latest.iter_mut().for_each(|value| *value /= size);
            let cut = |value: f64| value.clamp(-LARGEST_VALUE, LARGEST_VALUE);
            let shift = sum_by(&latest, shares, |value, share| cut(value) * share);
            table.extend(latest.iter().map(|&value| (cut(value) - shift) as f32));
        });
        table
    }

    /// The highest degree that it has.
    pub fn depth(&self) -> usize {
        self.table.len() / self.bins
    }

    /// The polynomial of degree `degree + 1` in each bin.
    pub fn polynomial(&self, degree: usize) -> &[f32] {
        &self.table[degree * self.bins..][..self.bins]
    }

    /// Appends that polynomial at some rows, or zeros if there is none.
    pub fn gather(&self, degree: usize, rows: Range<usize>, out: &mut Vec<f32>) {
        if degree < self.depth() {
            let values = self.polynomial(degree);
            out.extend(self.codes[rows].iter().map(|&code| values[usize::from(code)]));
        } else {
            out.resize(out.len() + rows.len(), 0.0);
        }
    }
}

/// The axes of the `usable` variables, in their order.
pub fn of(data: &Data, usable: &[usize]) -> Vec<Axis> {
    let axes = usable.par_iter().map_init(Latest::default, |latest, &v| -> Vec<Axis> {
        let columns = data.variables[v].columns.clone();
        let codes = if data.variables[v].categorical && columns.len() > 1 {
            let mut codes = vec![0; data.rows()];
            // An indicator is above its mean, which is 0, only at its own level.
            for (level, c) in (0..=u8::MAX).zip(columns) {
                let rows = codes.iter_mut().zip(data.x.col(c));
                rows.filter(|(_, &x)| x > 0.0).for_each(|(code, _)| *code = level);
            }
            vec![codes]
        } else {
            columns.map(|c| binned(data.x.col(c))).collect()
        };
        codes.into_iter().map(|codes| Axis::new(v, codes, &data.weights, latest)).collect()
    });
    axes.flatten_iter().filter(|axis| axis.depth() > 0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::dot;

    #[test]
    fn polynomials_are_orthonormal_and_as_many_as_the_values_allow() {
        let smooth = crate::testing::draws()(640);
        let genotypes: Vec<f64> = smooth.iter().map(|x| (1.3 * x).round()).collect();
        for (column, depth) in [(smooth, MAX_DEGREE), (genotypes, 2)] {
            let axis = Axis::new(0, binned(&column), &[1.0; 640], &mut Latest::default());
            assert_eq!(axis.depth(), depth);
            let mut values = Vec::new();
            (0..depth).for_each(|degree| axis.gather(degree, 0..640, &mut values));
            for (a, one) in values.chunks(640).enumerate() {
                for (b, other) in values.chunks(640).enumerate() {
                    assert!((dot(one, other) / 640.0 - f32::from(a == b)).abs() < 1e-4);
                }
            }
        }
    }
}
