//! A few points that cover the data, to serve as kernel centres.

use super::{Gaussian, Kernel};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{evenly_spaced, Columns, Matrix};
use crate::numeric::simd::sum;

const ROUNDS: usize = 2;
/// Clustering looks at no more rows than this per cluster, evenly spaced.
const ROWS_PER_CLUSTER: usize = 16;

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

/// `count` of the rows below `rows`, in order: one at random from each of that many equal runs.
pub fn at_random(rows: usize, count: usize) -> Vec<usize> {
    let mut random = fastrand::Rng::with_seed(1);
    let edge = |k: usize| (k * rows / count) as u32;
    (0..count).map(|k| random.u32(edge(k)..edge(k + 1)) as usize).collect()
}

/// Up to `count` points: the chosen rows, moved towards the means of the rows nearest to them by
/// a few rounds of k-means. They span a kernel better than rows do.
pub fn cluster_means(points: &Matrix, count: usize) -> Matrix {
    let n = points.nrows();
    if count >= n {
        return points.clone();
    }
    let points = points.pick_rows(&evenly_spaced(n, ROWS_PER_CLUSTER * count));
    towards_means(points.pick_rows(&choose(&points, count)), &points, ROUNDS)
}

/// Moves each of `means` to the mean of the points nearest to it, so many times.
pub fn towards_means(mut means: Matrix, points: &Matrix, rounds: usize) -> Matrix {
    for _ in 0..rounds {
        // The nearest mean has the largest x'm - |m|^2 / 2.
        let products = product(means.view(), points.t());
        let halves: Vec<f64> = means.rows().into_iter().map(|mean| mean.dot(&mean) / 2.0).collect();
        let nearest: Vec<usize> = (0..points.nrows())
            .map(|i| {
                let scores = products
                    .col(i)
                    .iter()
                    .zip(&halves)
                    .map(|(product, half)| product - half)
                    .enumerate();
                scores
                    .fold(
                        (0, f64::NEG_INFINITY),
                        |best, next| if next.1 > best.1 { next } else { best },
                    )
                    .0
            })
            .collect();
        let mut sizes = vec![0.0; means.nrows()];
        nearest.iter().for_each(|&k| sizes[k] += 1.0);
        for c in 0..means.ncols() {
            let (before, column) = (means.col(c).to_vec(), means.col_mut(c));
            for (&k, value) in nearest.iter().zip(points.col(c)) {
                column[k] += (value - before[k]) / sizes[k];
            }
        }
    }
    means
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;

    #[test]
    fn tied_rows_give_one_landmark_each() {
        let points = from_fn(60, 1, |i, _| (i % 3) as f64);
        let mut values: Vec<usize> = choose(&points, 10).iter().map(|i| i % 3).collect();
        values.sort_unstable();
        assert_eq!(values, [0, 1, 2]);
    }
}
