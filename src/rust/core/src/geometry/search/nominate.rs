//! Which tests are run, within a budget, and the groups that they put forward.

use super::axes::Axis;
use super::scan::{combinations, Scan};
use super::score::Residuals;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{distinct, pick};
use rayon::prelude::*;

/// The exhaustive tests: so many axes together, up to such a degree.
const TIERS: [(usize, usize); 9] =
    [(2, 1), (2, 2), (2, 4), (2, 6), (3, 1), (3, 2), (3, 3), (4, 1), (4, 2)];
/// A tier runs if it needs at most this many multiplications per cell of the data, and in all.
const BUDGET_PER_CELL: f64 = 5000.0;
const BUDGET: f64 = 2e10;
/// Products of two linear terms are the commonest interaction, and get this many budgets. If that
/// is too few, they are tested among the axes that look best alone.
const FIRST_TIER_BUDGETS: f64 = 3.0;
/// A tier is skipped unless there are this many observations per unit of surprise it must show.
const OBSERVATIONS_PER_SURPRISE: f64 = 9.0;
/// The degrees at which partners are sought for one found axis, and for a found group.
const PARTNER_DEGREES: [&[usize]; 2] = [&[1, 2, 4], &[1, 2]];
/// Groups are tested in many tiers, and so must show this much more surprise.
const GROUP_BAR: f64 = 2.0;
/// At most this many single axes are put forward at a time.
const SINGLES: usize = 40;
/// So many of the best of them are also tested for an effect that a found variable switches on.
const SWITCHED: usize = 8;

/// Which products of a group's polynomials are tested.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Those of all its axes.
    Joint,
    /// The second axis alone and times the first's line: an effect that the first switches on.
    Switched,
}

/// A group of axes that the residuals depend on.
pub struct Nominee {
    pub axes: Vec<usize>,
    kind: Kind,
    pub degree: usize,
    /// The log of the number of tests that it is the best of.
    pub charge: f64,
    pub surprise: f64,
    /// Above 1 if only a small part of it is new to the model, which then needs steep lines.
    pub inflation: f64,
}

impl Nominee {
    /// How far it is beyond what the best of so many tests would show by chance.
    pub fn margin(&self) -> f64 {
        self.surprise - self.charge - if self.axes.len() > 1 { GROUP_BAR } else { 0.0 }
    }

    pub fn retest(&mut self, axes: &[Axis], residuals: &Residuals) {
        let own: Vec<&Axis> = self.axes.iter().map(|&axis| &axes[axis]).collect();
        if let [axis] = own[..] {
            ((self.surprise, self.degree), self.inflation) = (residuals.test_one(axis), 1.0);
            if let Some(partial) =
                residuals.test_partial(axis).filter(|partial| partial.0 > self.surprise)
            {
                ((self.surprise, self.inflation), self.degree) = (partial, 1);
            }
            return;
        }
        let (squares, products) = match self.kind {
            Kind::Joint => {
                residuals.squares(&own.iter().map(|&axis| (axis, self.degree)).collect::<Vec<_>>())
            }
            Kind::Switched => {
                let (alone, both) = (
                    residuals.squares(&[(own[1], self.degree)]),
                    residuals.squares(&[(own[0], 1), (own[1], self.degree)]),
                );
                (alone.0 + both.0, alone.1 + both.1)
            }
        };
        self.surprise = residuals.surprise(squares, products);
    }
}

pub struct Tests<'a> {
    pub axes: &'a [Axis],
    pub residuals: &'a Residuals<'a>,
    pub observations: f64,
    pub monitor: &'a Monitor,
}

impl Tests<'_> {
    fn tested(&self, axes: Vec<usize>, kind: Kind, degree: usize, charge: f64) -> Nominee {
        let mut nominee = Nominee { axes, kind, degree, charge, surprise: 0.0, inflation: 1.0 };
        nominee.retest(self.axes, self.residuals);
        nominee
    }

    /// Every axis, the most surprising first.
    fn ranked(&self) -> Vec<Nominee> {
        let charge = (self.axes.len() as f64).ln();
        let test = |axis: usize| self.tested(vec![axis], Kind::Joint, 1, charge);
        let mut all: Vec<Nominee> = (0..self.axes.len()).into_par_iter().map(test).collect();
        all.sort_by(|a, b| b.surprise.total_cmp(&a.surprise));
        all
    }

    /// The multiplications that one tier may take.
    fn budget(&self) -> f64 {
        let rows = self.residuals.values.nrows() as f64;
        (BUDGET_PER_CELL * rows * self.axes.len() as f64).min(BUDGET)
    }

    /// Whether so many tests, of groups of this size and degree, are worth running and affordable.
    fn allows(&self, tests: f64, size: usize, degree: usize, budget: f64) -> bool {
        let products = (degree as f64).powi(size as i32);
        tests >= 1.0
            && self.observations > OBSERVATIONS_PER_SURPRISE * (tests.ln() + 0.5 * products)
            && tests * products * self.residuals.values.len() as f64 <= budget
    }

    /// The distinct degrees that `degrees` come to among these axes.
    fn capped(&self, degrees: impl Iterator<Item = usize>) -> Vec<usize> {
        let deepest = self.axes.iter().map(Axis::depth).max().unwrap_or(1);
        distinct(degrees.map(|degree| degree.min(deepest)))
    }

    /// Scans among the axes `among`, to which the `prefixes` refer.
    fn scan(
        &self,
        among: &[usize],
        prefixes: &[Vec<usize>],
        ordered: bool,
        degree: usize,
        tests: f64,
    ) -> Result<Vec<Nominee>> {
        let axes: Vec<&Axis> = among.iter().map(|&axis| &self.axes[axis]).collect();
        let (residuals, charge) = (self.residuals, tests.ln());
        let groups = Scan { axes: &axes, residuals, prefixes, ordered, degree, bar: charge }
            .run(self.monitor)?;
        let nominate =
            |group: Vec<usize>| self.tested(pick(among, &group), Kind::Joint, degree, charge);
        Ok(groups.into_par_iter().map(nominate).collect())
    }

    /// Single axes, and partners for the `found` groups of axes, which face far fewer tests.
    pub fn nearby(&self, found: &[Vec<usize>]) -> Result<Vec<Nominee>> {
        let mut nominees = self.ranked();
        nominees.truncate(SINGLES);
        let all: Vec<usize> = (0..self.axes.len()).collect();
        // Only a variable that is part of a group already is likely to switch another.
        let switches = distinct(found.iter().filter(|group| group.len() > 1).flatten().copied());
        let new = nominees
            .iter()
            .map(|single| single.axes[0])
            .filter(|&axis| !found.contains(&vec![axis]));
        let pairs: Vec<Vec<usize>> = new
            .take(SWITCHED)
            .flat_map(|axis| switches.iter().map(move |&switch| vec![switch, axis]))
            .collect();
        let charge = (all.len() as f64).ln();
        nominees.par_extend(
            pairs.into_par_iter().map(|pair| self.tested(pair, Kind::Switched, 2, charge)),
        );
        for size in 1..=3 {
            let prefixes: Vec<Vec<usize>> =
                found.iter().filter(|group| group.len() == size).cloned().collect();
            let tests = (prefixes.len() * all.len().saturating_sub(size)) as f64;
            for degree in self.capped(PARTNER_DEGREES[usize::from(size > 1)].iter().copied()) {
                if self.allows(tests, size + 1, degree, self.budget()) {
                    nominees.extend(self.scan(&all, &prefixes, false, degree, tests)?);
                }
            }
        }
        Ok(nominees)
    }

    /// Every pair, triple and quadruple that the budget allows.
    pub fn exhaustive(&self) -> Result<Vec<Nominee>> {
        let mut nominees = Vec::new();
        for size in 2..=4 {
            for degree in self.capped(TIERS.iter().filter(|tier| tier.0 == size).map(|tier| tier.1))
            {
                let (mut among, mut budget): (Vec<usize>, _) =
                    ((0..self.axes.len()).collect(), self.budget());
                if (size, degree) == TIERS[0] {
                    budget *= FIRST_TIER_BUDGETS;
                    let most = (2.0 * budget / self.residuals.values.len() as f64).sqrt() as usize;
                    if most < among.len() {
                        among =
                            self.ranked().iter().take(most).map(|single| single.axes[0]).collect();
                    }
                }
                let tests: f64 = (0..size)
                    .map(|k| among.len().saturating_sub(k) as f64 / (k + 1) as f64)
                    .product();
                if self.allows(tests, size, degree, budget) {
                    nominees.extend(self.scan(
                        &among,
                        &combinations(among.len() - 1, size - 1),
                        true,
                        degree,
                        tests,
                    )?);
                }
            }
        }
        Ok(nominees)
    }
}
