//! The evidence for sets of terms, whose coefficients are normal a priori and whose scores are normal given those.

use crate::error::Result;
use crate::model::curvature::factorised;
use crate::monitor::Monitor;
use crate::numeric::linalg::{definite, forward_substitute};
use crate::numeric::matrix::{distinct, from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, log_sum};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::ops::Range;

/// The prior's standard deviations, which are equally likely. The difference between two equal arms changes by
/// twice as much over one standard deviation of a modifier. A number's link is in its own standard deviations.
const SIZES: [f64; 3] = [0.05, 0.15, 0.45];
/// So many sets of each size are extended by one more term, up to the largest size.
const EXTENDED: usize = 40;
const LARGEST: usize = 12;
/// They are not once the sets of one size have under this share of the probability.
const NEGLIGIBLE: f64 = 0.01;

/// The scores of some columns, by directions of the outputs, and their information.
pub struct Scores {
    pub values: Matrix,
    pub information: Matrix,
}

impl Scores {
    /// The log Bayes factor of some `columns` against none, if the scores vary so many times more than their
    /// information says.
    pub fn evidence(&self, columns: &[usize], inflation: f64) -> Result<f64> {
        let count = columns.len();
        let own = from_fn(count, count, |a, b| self.information[[columns[a], columns[b]]]);
        // Rounding can leave less than no information where the model has nearly all of it.
        let own = definite(own, 0.0)?;
        let at_size = |size: &f64| {
            let factor = factorised(&own, inflation, &vec![size.powi(-2); count])?;
            let cost: f64 = factor.diag().iter().map(|root| (root * size).ln()).sum();
            let of_direction = |d: usize| {
                let scores = self.values.col(d);
                let mut solved: Vec<f64> = columns.iter().map(|&c| scores[c] / inflation).collect();
                forward_substitute(&factor, &mut solved);
                0.5 * dot(&solved, &solved) - cost
            };
            Ok((0..self.values.ncols()).map(of_direction).sum())
        };
        let each: Vec<f64> = SIZES.iter().map(at_size).collect::<Result<_>>()?;
        Ok(log_sum(&each) - (SIZES.len() as f64).ln())
    }
}

/// One way in which a variable may modify the effect.
pub struct Term {
    pub columns: Range<usize>,
    /// The log of its probability of being drawn.
    pub prior: f64,
}

/// The log of the prior odds of a set of this `size` against none, but for its terms' own. Each further term
/// is half as likely, and they can be drawn in any order.
pub fn size_prior(size: usize) -> f64 {
    (1..=size).map(|k| (0.5 * k as f64).ln()).sum()
}

/// The likeliest sets of two or more `terms`, each with the log of its posterior odds against none.
pub fn larger_sets(
    (scores, inflation): (&Scores, f64),
    terms: &[Term],
    monitor: &Monitor,
) -> Result<Vec<(Vec<usize>, f64)>> {
    let weigh = |set: Vec<usize>| {
        monitor.check()?;
        let columns: Vec<usize> = set.iter().flat_map(|&t| terms[t].columns.clone()).collect();
        let prior = size_prior(set.len()) + set.iter().map(|&t| terms[t].prior).sum::<f64>();
        Ok((set, prior + scores.evidence(&columns, inflation)?))
    };
    let (mut all, mut best, mut total) = (Vec::new(), vec![Vec::new()], 0.0);
    for size in 1..=LARGEST.min(terms.len()) {
        let longer = best.iter().flat_map(|set: &Vec<usize>| {
            (0..terms.len()).map(|t| distinct(set.iter().copied().chain([t])))
        });
        let sets: BTreeSet<Vec<usize>> = longer.filter(|set| set.len() == size).collect();
        let mut weighed: Vec<_> = sets.into_par_iter().map(weigh).collect::<Result<_>>()?;
        weighed.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mass = log_sum(&weighed.iter().map(|set| set.1).collect::<Vec<_>>());
        total = log_sum(&[total, mass]);
        best = weighed.iter().take(EXTENDED).map(|set| set.0.clone()).collect();
        if size > 1 {
            all.extend(weighed);
            if mass < total + NEGLIGIBLE.ln() {
                break;
            }
        }
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(values: &[f64], correlation: f64) -> Scores {
        let count = values.len();
        Scores {
            values: from_fn(count, 1, |c, _| values[c]),
            information: from_fn(
                count,
                count,
                |a, b| if a == b { 100.0 } else { 100.0 * correlation },
            ),
        }
    }

    #[test]
    fn the_evidence_is_the_integral_of_the_likelihood_over_the_prior() {
        let (step, mut integral) = (0.004, 0.0);
        let grid = || (-500..=500).map(|k| f64::from(k) * step);
        for (a, b) in grid().flat_map(|a| grid().map(move |b| (a, b))) {
            let gain = (30.0 * a - 5.0 * b - 50.0 * (a * a + b * b + 0.8 * a * b)) / 1.5;
            let density = |size: &f64| {
                (gain - 0.5 * (a * a + b * b) / (size * size)).exp()
                    / (std::f64::consts::TAU * size * size)
            };
            integral += step * step * SIZES.iter().map(density).sum::<f64>() / 3.0;
        }
        let evidence = scores(&[30.0, -5.0], 0.4).evidence(&[0, 1], 1.5).unwrap();
        assert!((evidence - integral.ln()).abs() < 1e-4);
    }

    #[test]
    fn the_likeliest_set_has_every_plain_term_and_no_other() {
        let terms: Vec<Term> = (0..7).map(|c| Term { columns: c..c + 1, prior: -2.0 }).collect();
        let scores = scores(&[80.0, 3.0, -70.0, 60.0, -5.0, 90.0, 60.0], 0.0);
        let sets = larger_sets((&scores, 1.0), &terms, &Monitor::default()).unwrap();
        let best = sets.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(best.0, [0, 2, 3, 5, 6]);
    }
}
