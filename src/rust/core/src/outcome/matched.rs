//! Cases and controls in matched sets, under their exact [`conditional`] likelihood. They come as survival
//! times that are all the same, so each set is one of the [`RiskSets`].
//!
//! The path takes each set's share of cases as an offset of the logistic loss.

use super::conditional::{self, Member, Verdict};
use super::risk_sets::RiskSets;
use super::{Amounts, Derivatives, Outcome, Targets};
use crate::loss::Logistic;
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use rayon::prelude::*;

/// The chance that stands for none, in a set of cases alone or of controls alone.
const NO_CHANCE: f64 = 1e-12;

pub struct Matched;

/// What the likelihood makes of a row.
#[derive(Clone, Copy, Default)]
struct Judged {
    verdict: Verdict,
    /// The mean weight of its set's observations, times the number that it stands for.
    weight: f64,
    /// Of one observation. Once the set's mean is taken out, these give the likelihood's (Hájek 1964).
    curvature: f64,
}

/// `links` are without the sets' own levels.
fn judged(sets: &RiskSets, links: &[f64], weights: &[f64]) -> Vec<Judged> {
    let of_set = |rows: &Vec<usize>| {
        let count = |i: usize| sets.counts[i] * f64::from(weights[i] > 0.0);
        let member =
            |&i: &usize| Member { link: links[i], is_case: sets.events[i], count: count(i) };
        let verdicts = conditional::verdicts(&rows.iter().map(member).collect::<Vec<_>>());
        let variance = |verdict: &Verdict| verdict.residual.abs() * (1.0 - verdict.residual.abs());
        let total = |term: &dyn Fn(usize, &Verdict) -> f64| {
            rows.iter()
                .zip(&verdicts)
                .map(|(&i, verdict)| term(i, verdict))
                .sum::<f64>()
                .max(1e-150)
        };
        let weight = total(&|i, _| weights[i]) / total(&|i, _| count(i));
        // No observation has more than half of the variance, as the others must make up for it.
        let own = total(&|i, verdict| count(i) * variance(verdict).powi(2))
            / total(&|i, verdict| count(i) * variance(verdict)).powi(2);
        let judge = |(&i, verdict): (&usize, &Verdict)| {
            let curvature = variance(verdict) / (1.0 - own.min(0.5));
            (i, Judged { verdict: *verdict, weight: weight * count(i), curvature })
        };
        rows.iter().zip(&verdicts).map(judge).collect::<Vec<_>>()
    };
    let (mut members, mut all) =
        (vec![Vec::new(); sets.times.len()], vec![Judged::default(); links.len()]);
    for (i, span) in sets.spans.iter().enumerate().filter(|(_, span)| !span.is_empty()) {
        members[span.start].push(i);
    }
    let each: Vec<_> = members.par_iter().with_min_len(256).flat_map_iter(of_set).collect();
    each.into_iter().for_each(|(i, row)| all[i] = row);
    all
}

fn judged_at(links: &Matrix, targets: &Targets, weights: &[f64]) -> Vec<Judged> {
    let sets = targets.risk_sets().expect("the targets of matched sets");
    judged(sets, &targets.without_hazard(links), weights)
}

impl Outcome for Matched {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let (sets, rows) = (RiskSets::new(y, Some(amounts.counts)), y.nrows());
        let given = offset.unwrap_or_else(|| zeros(rows, 1));
        let null = judged(&sets, given.col(0), amounts.weights);
        let offset = from_fn(rows, 1, |i, _| {
            let chance = (y[[i, 2]] - null[i].verdict.residual).clamp(NO_CHANCE, 1.0 - NO_CHANCE);
            (chance / (1.0 - chance)).ln()
        });
        let levels = (&offset - &given).values().to_vec();
        let signs = y.pick_cols(&[2]).mapv(|case| 2.0 * case - 1.0);
        Targets { survival: Some((sets, levels)), ..Targets::new(signs, Some(offset), Logistic) }
    }

    fn dispersion(&self, _: f64) -> f64 {
        1.0
    }

    fn least_dispersion(&self) -> f64 {
        1.0
    }

    fn has_intercept(&self) -> bool {
        false
    }

    fn strata(&self, targets: &Targets) -> Option<Vec<usize>> {
        targets.risk_sets()?.strata()
    }

    fn prior(&self, _: &Targets, _: &[f64]) -> Vec<f64> {
        vec![0.0]
    }

    fn total(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        judged_at(links, targets, weights).iter().map(|row| row.weight * row.verdict.loss).sum()
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let of_row =
            |row: Judged| (-row.weight * row.verdict.residual, (row.weight * row.curvature) as f32);
        let (slopes, curvatures) =
            judged_at(links, targets, weights).into_iter().map(of_row).unzip();
        (from_vec(links.nrows(), 1, slopes), from_vec(links.nrows(), 1, curvatures))
    }

    fn verdicts(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Vec<Verdict>> {
        Some(judged_at(links, targets, weights).iter().map(|row| row.verdict).collect())
    }
}
