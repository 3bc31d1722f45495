//! How much each term's own score varies: its *inflation* over a typical one.
//!
//! Uneven noise, weights that go with a column, and rows that share a subject or a time all make some
//! scores vary more than the dispersion says. One estimate serves them all, the sandwich. Its
//! [`Clusters`] are the subjects, or else the rows; and the times, if that gives more.
//!
//! An inflation may be under 1, or the share found falls by 0.04 over the ways of sampling. Among independent
//! rows it exceeds 1 only beyond its own error, which finds 0.015 more. Like terms share theirs, or a panel
//! lists a false variable in a quarter of the runs.

use super::stratum::{Stratum, Unit};
use super::working::{Expander, Working};
use crate::dependence::clusters::{Clusters, NEARLY_ALL};
use crate::dependence::Contrast;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, sum, sum_by};
use crate::vectorised;

pub struct Sandwich<'a> {
    residuals: &'a Matrix<f32>,
    groupings: Vec<Clusters>,
    /// Per unit, 1 over its copies.
    shares: Vec<f32>,
    /// Per unit, its variance as its weight suggests, and as its residual from no variables does.
    by_weight: Vec<f32>,
    by_outcome: Vec<f32>,
    /// The variance that the sampler gives the noise, at the least, over that of the residuals.
    floor: f32,
    /// Whether the rows are independent and weigh the same, so that only chance or uneven noise can
    /// set a term apart.
    exchangeable: bool,
}

impl<'a> Sandwich<'a> {
    pub fn new(expander: &Expander, working: &Working, stratum: &'a Stratum) -> Self {
        let (data, Stratum { whitening, .. }) = (expander.training.data, stratum);
        let units = || whitening.units(expander, &working.weights);
        let groupings = match whitening.contrast {
            Contrast::BetweenSubjects => vec![Clusters::APART],
            _ => Clusters::all(data, &units().map(|unit| unit.rows[0]).collect::<Vec<_>>()),
        };

        let total = |values: &[f64], unit: &Unit| unit.rows.iter().map(|&i| values[i]).sum::<f64>();
        let weights =
            expander.balance.as_ref().map_or(&expander.weights, |balance| &balance.unexplained);
        let each = |unit: &Unit| total(weights, unit) / total(&data.counts, unit);
        let typical = units().map(|unit| unit.precision * each(&unit)).sum::<f64>()
            / units().map(|unit| unit.precision).sum::<f64>();
        let by_weight: Vec<f32> = units().map(|unit| (each(&unit) / typical) as f32).collect();
        let shares: Vec<f32> = units().map(|unit| unit.copies.recip() as f32).collect();
        let null = from_fn(data.rows(), data.outputs(), |i, k| {
            expander.slopes[[i, k]] / working.weights[i]
        });
        let null = product(null.view(), stratum.rotation.view());
        let null = whitening.whole(&expander.slabs, &working.weights, &null);
        let by_outcome = null.rows().into_iter().zip(&shares);
        let by_outcome: Vec<f32> =
            by_outcome.map(|(r, share)| share * r.dot(&r) / r.len() as f32).collect();
        Self {
            residuals: &stratum.residuals,
            floor: stratum.least[0].max(1.0) as f32,
            exchangeable: data.subjects.is_none()
                && data.times.is_none()
                && by_weight.iter().all(|weight| (weight - 1.0).abs() < 1e-6),
            groupings,
            by_weight,
            by_outcome,
            shares,
        }
    }

    /// The variance of a term's score under one grouping, over the directions; its relative standard
    /// error, were the clusters independent; and by how much their dependence in time has raised it.
    ///
    /// The term's own effect is taken out first, or it would hide itself. What that costs a cluster is
    /// made up by its leverage (Bell and McCaffrey 2002).
    #[inline(always)]
    fn variance(&self, term: &[f32], clusters: &Clusters) -> (f32, f32, f32) {
        let squares = clusters.totals(term, term);
        let whole = sum(&squares).recip();
        let makeup =
            |square: f32, share: f32| share / (1.0 - (square * share * whole).min(NEARLY_ALL));
        let makeups: Vec<f32> = match clusters.members {
            None => squares.iter().zip(&self.shares).map(|(&h, &share)| makeup(h, share)).collect(),
            Some(_) => squares.iter().map(|&square| makeup(square, 1.0)).collect(),
        };
        let (mut total, mut fourth, mut second) = (0.0, 0.0, 1e-15);
        for k in 0..self.residuals.ncols() {
            let mut scores = clusters.totals(term, self.residuals.col(k));
            let effect = sum(&scores) * whole;
            scores.iter_mut().zip(&squares).for_each(|(score, square)| *score -= effect * square);
            let factor = clusters.serial_factor(&scores);
            let squared = sum_by(&scores, &makeups, |score, makeup| score * score * makeup);
            scores
                .iter_mut()
                .zip(&makeups)
                .for_each(|(score, makeup)| *score = score.powi(2) * makeup);
            fourth += match clusters.members {
                None => sum_by(&scores, &self.shares, |square, share| square * square * share),
                Some(_) => dot(&scores, &scores),
            };
            (total, second) = (total + factor * squared, second + squared);
        }
        (total / self.residuals.ncols() as f32, fourth.sqrt() / second, total / second)
    }

    /// That of a whitened `term`, whose sum of squares is 1 or else 0.
    ///
    /// A sandwich is far too small where a few rows happen to agree, such as those of a rare level
    /// with no events. So it goes under 1 only as far as both the weights and the outcomes do.
    /// Among exchangeable rows it goes over 1 only beyond its own standard error, since its noise
    /// would cost power.
    pub fn inflation(&self, term: &[f32]) -> f32 {
        vectorised!({
            let size = dot(term, term);
            let mean = |variances: &[f32]| sum_by(term, variances, |x, v| x * x * v) / size;
            let mut inflation = 1.0;
            if size > 0.0 {
                inflation = mean(&self.by_weight).max(mean(&self.by_outcome)).min(1.0);
                for clusters in &self.groupings {
                    let (variance, error, _) = self.variance(term, clusters);
                    let variance = variance / self.floor;
                    let doubt = if self.exchangeable { error * inflation } else { 0.0 };
                    inflation = inflation.max(variance - doubt).max(variance.min(1.0));
                }
            }
            inflation
        })
    }

    /// For each grouping into subjects or times, a term's inflation by that alone, with its degrees of
    /// freedom. Those follow from how evenly the clusters share the term (Bell and McCaffrey 2002), and
    /// dependence in time lowers them.
    pub fn by_clusters<'s>(&'s self, term: &'s [f32]) -> impl Iterator<Item = (f64, f64)> + 's {
        self.groupings.iter().filter(|clusters| clusters.members.is_some()).map(|clusters| {
            let (variance, _, serial) = vectorised!(self.variance(term, clusters));
            let squares = clusters.totals(term, term);
            let count = sum(&squares).powi(2) / dot(&squares, &squares);
            let freedom = (count - 1.0) / (2.0 * serial - 1.0).max(1.0);
            (f64::from(variance / self.floor), f64::from(freedom.max(1.0)))
        })
    }
}

/// Each term's inflation averaged with those of the terms like it, by the fourth power of their
/// correlation in `gram`. Otherwise its noise would decide between near copies.
pub fn shared(inflations: &[f32], gram: &Matrix<f32>) -> Vec<f32> {
    let of_term = |t: usize| {
        let likeness = &gram.col(t)[..inflations.len()];
        let total = sum_by(likeness, likeness, |r, _| (r * r) * (r * r));
        let weighted = sum_by(likeness, inflations, |r, inflation| (r * r) * (r * r) * inflation);
        (weighted + 1e-12) / (total + 1e-12)
    };
    vectorised!((0..inflations.len()).map(of_term).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn the_inflation_is_the_clustered_sandwich_written_out() {
        let (mut draw, n) = (crate::testing::draws(), 60);
        let (x, noise, shocks) = (draw(n), draw(n), draw(n));
        let x: Vec<f64> = (0..n).map(|i| shocks[i / 5] + 0.3 * x[i]).collect();
        let x: Vec<f64> = x.iter().map(|value| value / dot(&x, &x).sqrt()).collect();
        let y: Vec<f64> =
            (0..n).map(|i| 9.0 * x[i] + 2.0 * shocks[20 + i / 5] + noise[i]).collect();
        let slope = dot(&x, &y);
        let of_cluster =
            |(x, y): (&[f64], &[f64])| (dot(x, y) - slope * dot(x, x)).powi(2) / (1.0 - dot(x, x));
        let expected: f64 = x.chunks(5).zip(y.chunks(5)).map(of_cluster).sum();
        let single = |values: &[f64]| values.iter().map(|&v| v as f32).collect::<Vec<_>>();
        let sandwich = Sandwich {
            residuals: &from_vec(n, 1, single(&y)),
            groupings: vec![Clusters::of((0..n).map(|i| i / 5).collect(), false)],
            shares: vec![1.0; n],
            by_weight: vec![1.0; n],
            by_outcome: vec![1.0; n],
            floor: 1.0,
            exchangeable: false,
        };
        assert!(expected > 1.5);
        assert!((f64::from(sandwich.inflation(&single(&x))) / expected - 1.0).abs() < 1e-4);
    }
}
