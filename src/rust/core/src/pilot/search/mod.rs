//! Nominates candidates for the pilot's pool by score tests of its residuals. The tests only decide
//! what is looked at: the pilot's prior allows for all that could have been.
//!
//! Each of its rules has a measured reason. Without the tests among the held variables, a product of three of
//! them among 1,000 had probability 0 and not 0.89. Without a nominee's least degree, the false share rose by
//! 0.009. Without the bar on a partner's highest degree, a third variable joined two near copies. Taking
//! every doubtful nominee cost 15% more time on 200,000 rows.

mod axes;
mod scan;
mod score;
pub mod tuning;

use super::Candidate;
use crate::error::Result;
use crate::numeric::matrix::{distinct, pick, Matrix};
use crate::numeric::simd::sum;
use crate::training::Training;
use axes::Axis;
use rayon::prelude::*;
use scan::{combinations, Scan};
use score::Residuals;
use tuning::{
    BUDGET_PER_CELL, FIRST_TIER_BUDGETS, GROUPS, MAX_DEGREE, MOST_PRODUCTS, OBSERVATIONS_NEEDED,
    PARTIAL_SHARE,
};

/// So many axes together, each up to such a degree.
#[derive(Clone, Copy, PartialEq)]
struct Tier {
    size: usize,
    degree: usize,
}

/// The most multiplications that a tier takes, however large the table.
const BUDGET: f64 = 2e10;
/// The most rows times variables that are nominated with no sign of an effect.
const DOUBTFUL_CELLS: usize = 2_000_000;

/// The highest degree at which groups of a size are tested.
fn highest_degree(size: usize) -> usize {
    (1..).take_while(|degree: &usize| degree.pow(size as u32) <= MOST_PRODUCTS).count()
}

/// Which groups are tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those that extend what the pilot holds.
    Partners,
    /// Also every pair, triple and quadruple that the budget allows.
    Everywhere,
}

pub struct Search<'a> {
    training: &'a Training<'a>,
    axes: Vec<Axis>,
    /// The multiplications that one tier may take.
    budget: f64,
}

impl<'a> Search<'a> {
    /// Among the `usable` variables, with so many `budgets`.
    pub fn new(training: &'a Training, usable: &[usize], budgets: f64) -> Self {
        let axes = axes::of(training.data, usable);
        let cells = (training.data.rows() * axes.len()) as f64;
        Self { training, axes, budget: budgets * (BUDGET_PER_CELL * cells).min(BUDGET) }
    }

    /// The tests of some residuals, as [`Residuals::new`] takes them.
    pub fn against(&self, (scores, effects): &(Matrix, Vec<f64>)) -> Tests<'_> {
        let residuals = Residuals::new(scores, effects, &self.training.data.counts);
        let alone: Vec<f64> = self.axes.par_iter().map(|axis| residuals.test_one(axis)).collect();
        let mut ranked: Vec<usize> = (0..alone.len()).collect();
        ranked.sort_by(|&a, &b| alone[b].total_cmp(&alone[a]));
        let bar = (alone.len() as f64).ln();
        let significant = alone.iter().filter(|&&significance| significance > bar).count();
        Tests { search: self, residuals, ranked, significant }
    }
}

/// A group of axes that the residuals depend on.
struct Nominee {
    axes: Vec<usize>,
    degree: usize,
    /// Its significance, less the log of the number of tests that it is the best of.
    margin: f64,
}

pub struct Tests<'a> {
    search: &'a Search<'a>,
    residuals: Residuals,
    /// The axes, the most significant first, and how many of them stand out from chance.
    ranked: Vec<usize>,
    significant: usize,
}

impl Tests<'_> {
    fn variables(&self, axes: &[usize]) -> Vec<usize> {
        distinct(axes.iter().map(|&axis| self.search.axes[axis].variable))
    }

    /// The variables of the best `count` axes. Each costs a pass over the rows, so on a tall table
    /// few are taken that show no more than the best of so many would by chance.
    pub fn singles(&self, count: usize) -> Vec<usize> {
        let affordable = self.significant + DOUBTFUL_CELLS / self.residuals.values.nrows();
        self.variables(&self.ranked[..count.min(affordable.max(1)).min(self.ranked.len())])
    }

    /// The tiers of one size. Their degrees double, up to the highest that it and the axes allow.
    fn tiers(&self, size: usize) -> impl Iterator<Item = Tier> {
        let deepest = self.search.axes.iter().map(Axis::depth).max().unwrap_or(1);
        let highest = highest_degree(size).min(deepest);
        let degrees = distinct((0..=MAX_DEGREE.ilog2()).map(|power| highest.min(1 << power)));
        degrees.into_iter().map(move |degree| Tier { size, degree })
    }

    /// Whether so many tests of a tier are worth running and within a budget.
    fn allows(&self, tests: f64, tier: Tier, budget: f64) -> bool {
        let products = (tier.degree as f64).powi(tier.size as i32);
        let observations = sum(&self.search.training.data.counts);
        tests >= 1.0
            && observations > OBSERVATIONS_NEEDED * tests.ln()
            && tests * products * self.residuals.values.len() as f64 <= budget
    }

    /// Completes each of the `prefixes`, which are positions in `among`, by one more axis of those.
    fn scan(
        &self,
        among: &[usize],
        prefixes: &[Vec<usize>],
        completion: scan::Completion,
        degree: usize,
        tests: f64,
    ) -> Result<Vec<Nominee>> {
        let axes: Vec<&Axis> = among.iter().map(|&axis| &self.search.axes[axis]).collect();
        let (residuals, bar) = (&self.residuals, tests.ln());
        let groups = Scan { axes: &axes, residuals, prefixes, completion, degree, bar }
            .run(self.search.training.monitor)?;
        let nominate = |group: Vec<usize>| {
            let margin = residuals.test_group(&pick(&axes, &group), degree) - bar;
            Nominee { axes: pick(among, &group), degree, margin }
        };
        Ok(groups.into_par_iter().map(nominate).collect())
    }

    /// Every group of the axes `among` that the budget allows. They are the best first.
    fn exhaustive(&self, among: &[usize], budget: f64) -> Result<Vec<Nominee>> {
        let mut nominees = Vec::new();
        for tier in (2..=4).flat_map(|size| self.tiers(size)) {
            let (mut among, mut budget) = (among, budget);
            if tier.size == 2 {
                let each = (tier.degree.pow(2) * self.residuals.values.len()) as f64;
                let most = |budget: f64| (0.5 + (0.25 + 2.0 * budget / each).sqrt()) as usize;
                if tier.degree == 1 {
                    budget *= FIRST_TIER_BUDGETS;
                } else if most(budget) < among.len() {
                    budget *= PARTIAL_SHARE;
                }
                among = &among[..most(budget).min(among.len())];
            }
            let ways = |k: usize| among.len().saturating_sub(k) as f64 / (k + 1) as f64;
            let tests: f64 = (0..tier.size).map(ways).product();
            if self.allows(tests, tier, budget) {
                let prefixes = combinations(among.len() - 1, tier.size - 1);
                let later = scan::Completion::Later;
                nominees.extend(self.scan(among, &prefixes, later, tier.degree, tests)?);
            }
        }
        Ok(nominees)
    }

    /// The best groups: among the variables that the pilot holds, of each `new` variable or group of
    /// its with one more variable, and as far beyond as the `reach`.
    pub fn groups(
        &self,
        held: &[usize],
        new: &[Vec<usize>],
        reach: Reach,
    ) -> Result<Vec<Candidate>> {
        let (axes, budget) = (&self.search.axes, self.search.budget);
        let first = |&v: &usize| {
            let at = axes.partition_point(|axis| axis.variable < v);
            axes.get(at).is_some_and(|axis| axis.variable == v).then_some(at)
        };
        let of_held: Vec<usize> = held.iter().filter_map(first).collect();
        let share = of_held.len() as f64 / axes.len() as f64;
        let mut nominees = self.exhaustive(&of_held, share * budget)?;
        let found: Vec<Vec<usize>> =
            new.iter().filter_map(|group| group.iter().map(first).collect()).collect();
        let all: Vec<usize> = (0..axes.len()).collect();
        for size in 2..=4 {
            let prefixes: Vec<Vec<usize>> =
                found.iter().filter(|group| group.len() + 1 == size).cloned().collect();
            let tests = (prefixes.len() * all.len().saturating_sub(size - 1)) as f64;
            // The highest degree of each size is left to the exhaustive tests.
            let tiers = self.tiers(size).filter(|tier| tier.degree < highest_degree(size));
            for tier in tiers.filter(|&tier| self.allows(tests, tier, budget)) {
                let any = scan::Completion::Any;
                nominees.extend(self.scan(&all, &prefixes, any, tier.degree, tests)?);
            }
        }
        if reach == Reach::Everywhere {
            nominees.extend(self.exhaustive(&self.ranked, budget)?);
        }
        nominees.retain(|nominee| nominee.margin > 0.0);
        nominees.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        let mut best: Vec<Candidate> = Vec::new();
        for nominee in nominees {
            let variables = self.variables(&nominee.axes);
            if best.len() < GROUPS && best.iter().all(|known| known.variables != variables) {
                // A test of low degree is the most sensitive, but a fit needs a little more.
                let degree = nominee.degree.max(highest_degree(variables.len()).div_ceil(2));
                best.push(Candidate { variables, degree });
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests;
