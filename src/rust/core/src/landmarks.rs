//! A few rows that cover the data, to serve as kernel centres.

use crate::kernel::{Gaussian, Kernel};
use crate::matrix::{Columns, Matrix};
use crate::simd::sum;

/// Up to `count` distinct rows, in order. Each is drawn with probability proportional to its
/// squared distance from those before it (the seeding of k-means++).
pub fn choose(points: &Matrix, count: usize) -> Vec<usize> {
    let n = points.nrows();
    if count >= n {
        return (0..n).collect();
    }
    let mut random = fastrand::Rng::with_seed(1);
    let mut chosen = vec![random.u32(..n as u32) as usize];
    let mut nearest = vec![f64::INFINITY; n];
    while chosen.len() < count {
        let latest = Gaussian.distances(points, &points.pick_rows(&chosen[chosen.len() - 1..]));
        for (nearest, &distance) in nearest.iter_mut().zip(latest.values()) {
            *nearest = if distance < *nearest { distance } else { *nearest };
        }
        let mut left = f64::from(random.u32(..)) / 2f64.powi(32) * sum(&nearest);
        let drawn = nearest.iter().position(|&distance| {
            left -= distance;
            left < 0.0
        });
        match drawn {
            Some(row) => chosen.push(row),
            None => break,
        }
    }
    chosen.sort_unstable();
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::from_fn;

    #[test]
    fn tied_rows_give_one_landmark_each() {
        let points = from_fn(60, 1, |i, _| (i % 3) as f64);
        let mut values: Vec<usize> = choose(&points, 10).iter().map(|i| i % 3).collect();
        values.sort_unstable();
        assert_eq!(values, [0, 1, 2]);
    }
}
