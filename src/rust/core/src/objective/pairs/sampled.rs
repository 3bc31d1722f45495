//! Partners drawn at random, whose weighted sum estimates the sum over all pairs without bias.
//! They stand in for nearest neighbours where those would all share a row's own level.

use super::Partners;
use crate::error::Result;
use crate::geometry::gaps;
use crate::kernel::{Gaussian, Kernel};
use crate::monitor::Monitor;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::{largest, sum};
use rayon::prelude::*;

/// Each partner is drawn from among this many candidates.
const CANDIDATES: usize = 8;

/// Whether some column's step is too long for the usual row's neighbours to take it often.
pub fn neighbors_miss_a_step(points: &Matrix, neighbors: &Partners) -> bool {
    let mut radii: Vec<f64> =
        neighbors.iter().map(|list| largest(list.iter().map(|entry| entry.0))).collect();
    let squared_radius = *radii.select_nth_unstable_by(neighbors.len() / 2, f64::total_cmp).1;
    (0..points.ncols()).any(|c| 2.0 * gaps::step(points.col(c)).powi(2) > squared_radius)
}

/// For each row, `k` other rows drawn in proportion to their pair weight, each carrying an equal
/// share of the row's estimated total.
pub fn draw(points: &Matrix, k: usize, bandwidth: f64, monitor: &Monitor) -> Result<Partners> {
    let n = points.nrows();
    let partners = |row: usize| {
        monitor.check()?;
        let mut random = fastrand::Rng::with_seed(row as u64);
        let candidates: Vec<usize> =
            (0..CANDIDATES * k).map(|_| (row + random.u32(1..n as u32) as usize) % n).collect();
        let weights =
            Gaussian.matrix(&points.pick_rows(&candidates), &points.pick_rows(&[row]), bandwidth);
        let stride = sum(weights.values()) / k as f64;
        let share = stride * (n - 1) as f64 / candidates.len() as f64;
        // Systematic resampling: a draw at every `stride` along the running total of the weights.
        let (mut left, mut list) = (stride * f64::from(random.u16(..)) / 65536.0, Vec::new());
        for (&candidate, weight) in candidates.iter().zip(weights.values()) {
            left -= weight;
            while left < 0.0 && list.len() < k {
                list.push((share, candidate as u32));
                left += stride;
            }
        }
        Ok(list)
    };
    (0..n).into_par_iter().map(partners).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;

    #[test]
    fn weighted_sums_estimate_those_over_all_pairs() {
        let points = from_fn(900, 2, |i, c| if c == 0 { (i % 2) as f64 } else { i as f64 / 400.0 });
        let all = Gaussian.matrix(&points, &points, 0.7);
        let crossing = |i: usize, j: usize| (points[[i, 0]] - points[[j, 0]]).abs();
        let exact: f64 = all.indexed_iter().map(|((i, j), w)| w * crossing(i, j)).sum();
        let lists = draw(&points, 10, 0.7, &Monitor::default()).unwrap();
        let estimate: f64 = (0..900)
            .flat_map(|i| lists[i].iter().map(move |&(w, j)| w * crossing(i, j as usize)))
            .sum();
        assert!((estimate / exact - 1.0).abs() < 0.05);
    }
}
