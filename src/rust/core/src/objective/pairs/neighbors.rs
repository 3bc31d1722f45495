//! Exact nearest neighbours, by scanning outwards along the widest column.

use super::Partners;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::variance;
use crate::vectorised;
use rayon::prelude::*;

/// Candidates are measured this many at a time.
const BLOCK: usize = 64;

/// For each row, the `k < n` other rows nearest to it, with their squared distances. Ties go to
/// the earlier row.
pub fn nearest(points: &Matrix, k: usize, monitor: &Monitor) -> Result<Partners> {
    let n = points.nrows();
    let equal = vec![1.0; n];
    let spreads: Vec<f64> = (0..points.ncols()).map(|c| variance(points.col(c), &equal)).collect();
    let widest = (0..spreads.len()).max_by(|&a, &b| spreads[a].total_cmp(&spreads[b]));
    let key = |i: usize| widest.map_or(0.0, |c| points[[i, c]]);
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
    let sorted = points.pick_rows(&order);

    let search = |place: usize| {
        monitor.check()?;
        let mut found =
            Shortlist { k, entries: Vec::with_capacity(2 * k + BLOCK), radius: f64::INFINITY };
        let gap = |other: usize| (key(order[other]) - key(order[place])).powi(2);
        let (mut left, mut right) = (place, place + 1);
        loop {
            let below = (left > 0).then(|| gap(left - 1)).filter(|&gap| gap <= found.radius);
            let above = (right < n).then(|| gap(right)).filter(|&gap| gap <= found.radius);
            let block = match (below, above) {
                (None, None) => break,
                (Some(below), above) if above.is_none_or(|above| below <= above) => {
                    let end = left;
                    left = left.saturating_sub(BLOCK);
                    left..end
                }
                _ => {
                    let start = right;
                    right = (right + BLOCK).min(n);
                    start..right
                }
            };
            let mut distances = [0.0; BLOCK];
            vectorised!(for column in sorted.values().chunks_exact(n) {
                let here = column[place];
                for (distance, value) in distances.iter_mut().zip(&column[block.clone()]) {
                    *distance += (value - here) * (value - here);
                }
            });
            found.offer(&distances, &order[block]);
        }
        found.trim();
        Ok(found.entries.to_vec())
    };
    let mut lists = vec![Vec::new(); n];
    for (list, &row) in
        (0..n).into_par_iter().map(search).collect::<Result<Vec<_>>>()?.into_iter().zip(&order)
    {
        lists[row] = list;
    }
    Ok(lists)
}

/// Holds the `k` nearest rows seen so far, and some more between trims.
struct Shortlist {
    k: usize,
    entries: Vec<(f64, u32)>,
    radius: f64,
}

impl Shortlist {
    fn offer(&mut self, distances: &[f64], rows: &[usize]) {
        let near = distances.iter().zip(rows).filter(|(&distance, _)| distance <= self.radius);
        self.entries.extend(near.map(|(&distance, &row)| (distance, row as u32)));
        if self.entries.len() >= 2 * self.k {
            self.trim();
        }
    }

    fn trim(&mut self) {
        self.radius = self
            .entries
            .select_nth_unstable_by(self.k - 1, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            .1
             .0;
        self.entries.truncate(self.k);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn agrees_with_sorting_every_distance() {
        for (seed, columns, levels, k) in
            [(1, 1, 1000, 3), (2, 2, 4, 10), (3, 6, 1000, 40), (4, 3, 50, 299)]
        {
            let mut random = fastrand::Rng::with_seed(seed);
            let points = from_vec(
                300,
                columns,
                (0..300 * columns).map(|_| f64::from(random.u32(..levels))).collect(),
            );
            for (i, list) in
                nearest(&points, k, &Monitor::default()).unwrap().into_iter().enumerate()
            {
                let distance = |j: usize| (&points.row(i) - &points.row(j)).pow2().sum();
                let mut expected: Vec<usize> = (0..300).filter(|&j| j != i).collect();
                expected.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
                expected.truncate(k);
                expected.sort_unstable();
                let mut found: Vec<usize> = list.iter().map(|entry| entry.1 as usize).collect();
                found.sort_unstable();
                assert_eq!(found, expected);
            }
        }
    }
}
