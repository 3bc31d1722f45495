//! Tests many groups at once. A group is a *prefix* of axes and one more, and the scores of a tile
//! of prefixes against a tile of axes are one matrix product, so nothing of size p by p is formed.

use super::axes::Axis;
use super::score::{Residuals, SLAB};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::add_product;
use crate::numeric::matrix::{
    append_products, distinct, from_vec, multiply, zeros, Columns, Matrix,
};
use crate::vectorised;
use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

/// The columns on each side of a tile.
const TILE: usize = 512;
/// A tall table has few tiles, so threads also share its rows, in halves down to this many.
const ROWS_AT_ONCE: usize = 8 * SLAB;
/// A scan returns at most this many groups.
const SHORTLIST: usize = 20;

/// Which axes complete a prefix.
#[derive(Clone, Copy, PartialEq)]
pub enum Completion {
    Any,
    /// Those after its own, as when the prefixes are all there are.
    Later,
}

pub struct Scan<'a> {
    pub axes: &'a [&'a Axis],
    pub residuals: &'a Residuals,
    /// Positions in `axes`, all equally many.
    pub prefixes: &'a [Vec<usize>],
    pub completion: Completion,
    pub degree: usize,
    /// Groups of less significance are not returned.
    pub bar: f64,
}

/// All sets of `size` numbers below `count`, in order of their last.
pub fn combinations(count: usize, size: usize) -> Vec<Vec<usize>> {
    if size == 0 {
        return vec![Vec::new()];
    }
    let shorter = combinations(count.saturating_sub(1), size - 1);
    let ending_in = |last: usize| {
        let below = shorter.iter().take_while(move |set| set.last() < Some(&last));
        below.map(move |set| [set.as_slice(), &[last]].concat())
    };
    (0..count).flat_map(ending_in).collect()
}

fn keep_best(groups: &mut Vec<(f64, Vec<usize>)>) {
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    groups.truncate(SHORTLIST);
}

impl Scan<'_> {
    /// The most significant groups, by scores that are not yet divided by their own deviations.
    pub fn run(&self, monitor: &Monitor) -> Result<Vec<Vec<usize>>> {
        let Some(first) = self.prefixes.first() else { return Ok(Vec::new()) };
        let (width, count) = (TILE / self.degree, self.axes.len());
        let per_prefix = self.residuals.values.ncols() * self.degree.pow(first.len() as u32);
        // Smaller tiles waste less on the groups that their order rules out.
        let height = (TILE.min(64 + self.prefixes.len() * per_prefix / 8) / per_prefix).max(1);
        let tiles = self.prefixes.chunks(height).flat_map(|prefixes| {
            let start = if self.completion == Completion::Later {
                prefixes[0][first.len() - 1] + 1
            } else {
                0
            };
            (start..count).step_by(width).map(move |at| (prefixes, at..count.min(at + width)))
        });
        let found = tiles.collect::<Vec<_>>().into_par_iter().map(|(prefixes, last)| {
            let scores =
                self.scores(prefixes, last.clone(), 0..self.residuals.values.nrows(), monitor)?;
            Ok(self.best_of(&scores, prefixes, last))
        });
        let mut groups = found.collect::<Result<Vec<_>>>()?.concat();
        keep_best(&mut groups);
        Ok(groups.into_iter().map(|(_, group)| group).collect())
    }

    /// Rows run over the degrees and within those the `last` axes; columns over the prefixes and
    /// within those their products.
    fn scores(
        &self,
        prefixes: &[Vec<usize>],
        last: Range<usize>,
        rows: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Matrix<f32>> {
        if rows.len() > ROWS_AT_ONCE {
            let middle = rows.start + (rows.len() / 2).next_multiple_of(SLAB);
            let of = |rows: Range<usize>| self.scores(prefixes, last.clone(), rows, monitor);
            let (one, other) = rayon::join(|| of(rows.start..middle), || of(middle..rows.end));
            return Ok(one? + other?);
        }
        let outputs = self.residuals.values.ncols();
        let columns = prefixes.len() * outputs * self.degree.pow(prefixes[0].len() as u32);
        let members = distinct(prefixes.concat());
        let mut scores = zeros(last.len() * self.degree, columns);
        for slab in rows.clone().step_by(SLAB).map(|first| first..rows.end.min(first + SLAB)) {
            monitor.check()?;
            let n = slab.len();
            let mut right = Vec::with_capacity(n * scores.nrows());
            let mut of_members = Vec::with_capacity(n * members.len() * self.degree);
            for degree in 0..self.degree {
                self.axes[last.clone()]
                    .iter()
                    .for_each(|axis| axis.gather(degree, slab.clone(), &mut right));
            }
            for &member in &members {
                (0..self.degree).for_each(|degree| {
                    self.axes[member].gather(degree, slab.clone(), &mut of_members)
                });
            }
            let residuals: Vec<f32> = (0..outputs)
                .flat_map(|k| &self.residuals.values.col(k)[slab.clone()])
                .copied()
                .collect();
            let polynomials = |axis: &usize| {
                &of_members[members.partition_point(|member| member < axis) * self.degree * n..]
                    [..self.degree * n]
            };
            let mut left = Vec::with_capacity(n * columns);
            for prefix in prefixes {
                let (end, rest) = prefix.split_last().expect("an axis");
                let so_far = rest.iter().fold(Cow::from(&residuals), |so_far, axis| {
                    multiply(&so_far, polynomials(axis), n).into()
                });
                append_products(&mut left, &so_far, polynomials(end), n);
            }
            add_product(
                &mut scores,
                from_vec(n, last.len() * self.degree, right).t(),
                from_vec(n, columns, left).view(),
            );
        }
        Ok(scores)
    }

    fn best_of(
        &self,
        scores: &Matrix<f32>,
        prefixes: &[Vec<usize>],
        last: Range<usize>,
    ) -> Vec<(f64, Vec<usize>)> {
        let depth = |axis: usize| self.axes[axis].depth().min(self.degree);
        let shallowest = last.clone().map(depth).min().unwrap_or(1);
        let (mut groups, mut squares) = (Vec::new(), vec![0f32; last.len()]);
        // The least sum of squares that reaches the bar, by the number of products.
        let mut needed = std::collections::BTreeMap::new();
        for (prefix, scores) in
            prefixes.iter().zip(scores.values().chunks(scores.len() / prefixes.len()))
        {
            squares.fill(0.0);
            vectorised!(for scores in scores.chunks_exact(last.len()) {
                squares.iter_mut().zip(scores).for_each(|(total, score)| *total += score * score);
            });
            let products: usize = prefix.iter().map(|&axis| depth(axis)).product();
            let least = *needed.entry(products).or_insert_with(|| {
                let sums = (0..).map(|step| 1.05f64.powi(step));
                sums.take_while(|&sum| {
                    self.residuals.significance(sum, products * shallowest) < self.bar
                })
                .last()
                .unwrap_or(0.0) as f32
            });
            for (axis, &sum) in last.clone().zip(&squares).filter(|(_, &sum)| sum > least) {
                let repeats = prefix.iter().any(|&other| {
                    self.axes[other].variable == self.axes[axis].variable
                        || (self.completion == Completion::Later && other >= axis)
                });
                let significance =
                    self.residuals.significance(f64::from(sum), products * depth(axis));
                if !repeats && significance > self.bar {
                    groups.push((significance, [prefix.as_slice(), &[axis]].concat()));
                }
            }
            if groups.len() > 8 * SHORTLIST {
                keep_best(&mut groups);
            }
        }
        keep_best(&mut groups);
        groups
    }
}
