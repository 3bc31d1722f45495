//! A number that is far from normal is replaced by its ranks.
//!
//! The noise of a long-tailed or mostly-zero outcome is seldom equally large in all rows, and a curve
//! that fits the few largest would seem real. Ranks even that out, and depend on the same variables.
//! Other outcomes stay as they are, since a sum of effects is no longer a sum in the ranks.

use super::tuning::TAME;
use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::moments::{deviation, mean};
use crate::numeric::simd::sum;

fn standardised(values: &[f64], weights: &[f64]) -> Vec<f64> {
    let (centre, spread) = (mean(values, weights), deviation(values, weights).max(1e-300));
    values.iter().map(|value| (value - centre) / spread).collect()
}

/// For each value, the weight of those below it and half of those equal to it.
fn mid_ranks(values: &[f64], weights: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0.0);
    for equal in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let weight = sum(&pick(weights, equal));
        equal.iter().for_each(|&i| ranks[i] = below + 0.5 * weight);
        below += weight;
    }
    ranks
}

/// `outcomes` is rows by outputs.
pub fn where_wild(mut outcomes: Matrix, weights: &[f64]) -> Matrix {
    for k in 0..outcomes.ncols() {
        let outcome = outcomes.col_mut(k);
        let ranks = standardised(&mid_ranks(outcome, weights), weights);
        let products: Vec<f64> =
            standardised(outcome, weights).iter().zip(&ranks).map(|(a, b)| a * b).collect();
        if mean(&products, weights) < TAME {
            outcome.copy_from_slice(&ranks);
        }
    }
    outcomes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;

    #[test]
    fn ties_share_a_rank_and_a_weight_is_so_many_copies() {
        assert_eq!(mid_ranks(&[5.0, 0.0, 0.0, 2.0], &[1.0, 1.0, 1.0, 3.0]), [5.5, 1.0, 1.0, 3.5]);
    }

    #[test]
    fn only_a_wild_output_is_ranked() {
        let outcomes = from_fn(50, 2, |i, k| if k == 0 { i as f64 } else { 1.5f64.powi(i as i32) });
        let ranked = where_wild(outcomes.clone(), &[1.0; 50]);
        assert_eq!(ranked.col(0), outcomes.col(0));
        let even = standardised(outcomes.col(0), &[1.0; 50]);
        assert!(ranked.col(1).iter().zip(even).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
