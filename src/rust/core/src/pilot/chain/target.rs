//! The distribution that the chains sample from.

use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::pilot::prior::{PerComponent, Sparsity, Variances, MIDDLING};
use crate::pilot::regression::{Pool, Regression};
use crate::vectorised;

pub struct Target<'a> {
    pub pool: &'a Pool,
    pub regressions: &'a [Regression],
    /// The first so many candidates are always in, but for the background's.
    pub forced: usize,
    /// Per single candidate, the log of its variable's prior weight.
    pub log_weights: Vec<f64>,
    pub prior: Variances,
    pub sparsity: Sparsity,
    /// Per candidate, the running total of how alike each other one is to it.
    pub likeness: Matrix<f32>,
}

impl<'a> Target<'a> {
    /// `free` is the number of variables from which the pool was nominated.
    pub fn new(pool: &'a Pool, regressions: &'a [Regression], forced: usize, free: usize) -> Self {
        let count = pool.spans.len();
        // The fourth power of the largest correlation between two candidates' terms.
        let mut likeness = zeros::<f32>(count, count);
        for (c, span) in pool.spans.iter().enumerate().skip(forced) {
            let mut tops = vec![0f32; pool.orders.len()];
            vectorised!(for regression in regressions {
                for t in span.clone() {
                    for (top, entry) in tops.iter_mut().zip(regression.gram.col(t)) {
                        *top = if entry.abs() > *top { entry.abs() } else { *top };
                    }
                }
            });
            let mut total = 0.0;
            for (d, other) in pool.spans.iter().enumerate().skip(forced) {
                let top = tops[other.clone()].iter().copied().fold(0.0, f32::max);
                total += if c == d { 0.0 } else { top.powi(4) };
                likeness[[d, c]] = total;
            }
        }
        let (prior, sparsity) = (
            Variances::new(pool, regressions),
            Sparsity::new(count, free, forced - pool.background, pool.background),
        );
        let log_weights = vec![0.0; count];
        Self { pool, regressions, forced, log_weights, prior, sparsity, likeness }
    }

    /// Per regression, the mean inflation of some candidates' terms, each by its share in a middling effect.
    pub fn inflations(&self, candidates: &[usize]) -> Vec<f64> {
        let of_regression = |(regression, variances): (&Regression, &Vec<PerComponent>)| {
            let terms = candidates.iter().flat_map(|&c| self.pool.spans[c].clone());
            let (weighted, total) = terms.fold((1e-9, 1e-9), |(weighted, total), t| {
                let variance = variances[t][MIDDLING];
                (weighted + variance * regression.inflations[t], total + variance)
            });
            f64::from(weighted / total)
        };
        self.regressions.iter().zip(&self.prior.variances).map(of_regression).collect()
    }

    /// The largest correlation between the terms of two different candidates that are not forced.
    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        let before = if a > 0 { self.likeness[[a - 1, b]] } else { 0.0 };
        f64::from((self.likeness[[a, b]] - before).max(0.0)).powf(0.25)
    }
}
