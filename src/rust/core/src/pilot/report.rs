//! The probabilities that a fit reports. They take a wider pool and longer chains than a round does,
//! and allow for the [`super::background`] and for every near copy.

use super::background::{self, Components};
use super::convergence::Convergence;
use super::draws::Draw;
use super::kin::Family;
use super::regression::Regression;
use super::sampler;
use super::tuning::{CHAINS, HELD, NOMINEES};
use super::{Candidate, Pilot};
use crate::error::Result;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{distinct, from_vec, stacked, Matrix};
use crate::numeric::simd::largest;
use crate::settings::Settings;
use ndarray::s;

/// The pairs that are weighed unasked have terms below this order, and so many terms in all.
const PAIR_DEGREE: usize = 3;
const PAIR_TERMS: usize = 720;
/// So many of the background's lines are among their partners.
const PAIRED_LINES: usize = 4;

pub struct Posterior {
    /// Per variable; 0 for one that no test nominated, and that is like none that was.
    pub probabilities: Vec<f64>,
    /// That of the probability on which the chains agree least, and the variables of its candidate. The
    /// background's have none.
    pub convergence: Convergence,
    pub worst: Vec<usize>,
    /// How many draws were made, and some of them, in terms of the leads.
    pub draws: usize,
    pub models: Vec<Draw>,
    pub groups: Vec<Candidate>,
    /// The families of several variables, for which their leads stand in those.
    pub families: Vec<Family>,
    /// The background's number of directions, the probability of its likeliest candidate, and its
    /// share of the variance.
    pub background: (usize, f64, f64),
    pub causes: Option<Causes>,
}

/// The background's candidates that the pilot holds.
pub struct Causes {
    /// The table's rows, each with the number of observations that it stands for.
    pub rows: Vec<usize>,
    pub counts: Vec<f64>,
    /// Each one's terms at those.
    pub terms: Vec<Matrix>,
}

impl Pilot<'_> {
    /// Returns its number of directions.
    fn add_background(&mut self) -> Result<usize> {
        let data = self.training.data;
        let components = Components::new(data, self.training.monitor)?;
        if components.count() > 0 {
            let suspicion = |probability: &f64| (probability / HELD).min(1.0);
            let suspicions: Vec<f64> = self.findings.probabilities.iter().map(suspicion).collect();
            let candidates = background::candidates(&components.scores(data, &suspicions))?;
            self.forced.splice(..0, self.terms.set_background(candidates));
        }
        Ok(components.count())
    }

    fn causes<'c>(&self, held: impl Iterator<Item = &'c Candidate>) -> Option<Causes> {
        let data = self.training.data;
        let of_cause = |cause: &Candidate| {
            let mut values = Vec::new();
            self.terms.append(cause, &(0..data.rows()).collect::<Vec<_>>(), &mut values);
            from_vec(data.rows(), values.len() / data.rows(), values).mapv(f64::from)
        };
        let terms: Vec<Matrix> = held.map(of_cause).collect();
        let (rows, counts) = (&data.origins, &data.counts);
        (!terms.is_empty()).then(|| Causes { rows: rows.clone(), counts: counts.clone(), terms })
    }

    /// The pairs that are weighed unasked, since a variable can stand in for one that the pool lacks. They are
    /// those of a held variable with another or a forced one, and with the background's first `lines`.
    fn pairs(&self, families: &[Family], lines: usize) -> Vec<Candidate> {
        let chance = |family: &Family| {
            family.members.iter().map(|&(v, _)| self.findings.probabilities[v]).sum::<f64>()
        };
        let forced = self.forced.iter().filter(|&&v| !self.terms.is_background(v));
        let mut likely: Vec<(f64, usize)> =
            families.iter().map(|family| (chance(family), family.lead())).collect();
        likely.retain(|&(chance, _)| chance >= HELD);
        likely.extend(forced.map(|&v| (1.0, v)));
        likely.sort_by(|a, b| b.0.total_cmp(&a.0));
        let partners = |place: usize| {
            let others = likely[..place].iter().map(|&(_, v)| v);
            let partners = self.forced[..lines.min(PAIRED_LINES)].iter().copied().chain(others);
            let variable = likely[place].1;
            partners.map(move |partner| Candidate {
                variables: distinct([variable, partner]),
                degree: PAIR_DEGREE,
            })
        };
        let is_free = |pair: &Candidate| pair.variables.iter().any(|v| !self.forced.contains(v));
        let mut terms = 0;
        let fits = |pair: &Candidate| {
            terms += self.terms.orders(pair).len();
            terms <= PAIR_TERMS
        };
        (0..likely.len()).flat_map(partners).filter(is_free).take_while(fits).collect()
    }

    pub fn posterior(mut self, settings: &Settings) -> Result<Posterior> {
        let (count, monitor) = (self.training.data.variables.len(), self.training.monitor);
        let working = self.expander.at(&self.links)?;
        let singles =
            self.search.against(&self.expander.scores(&working)).singles(self.effort * NOMINEES);
        let directions = if settings.background { self.add_background()? } else { 0 };
        let (families, mut groups) =
            self.families(&working, &[singles, self.seen.clone()].concat())?;
        self.retained.clear();
        groups.extend(self.pairs(&families, directions));
        let pool =
            self.pool(&families.iter().map(|family| family.lead()).collect::<Vec<_>>(), groups);
        let regressions = self.regressions(&pool, &working)?;
        let mut target = self.target(&pool, &regressions);
        let placed = || (self.forced.len()..).zip(&families);
        placed().for_each(|(c, family)| target.log_weights[c] = family.log_weight());

        let chance = |v: &usize| self.findings.probabilities.get(*v).copied().unwrap_or(1.0);
        let promise = |c: &Candidate| c.variables.iter().map(chance).product::<f64>();
        let promises: Vec<f64> = pool.candidates.iter().map(promise).collect();
        let (draws, worst, convergence) =
            sampler::run(&target, &promises, settings.draws, monitor)?;
        let mut probabilities = vec![0.0; count];
        self.forced.iter().filter(|&&v| v < count).for_each(|&v| probabilities[v] = 1.0);
        for (c, family) in placed() {
            for &(v, share) in &family.members {
                probabilities[v] = share * draws.probability(c);
            }
        }
        let worst = pool.candidates.get(worst).filter(|_| !pool.has_background(worst));
        let explained = |(r, regression): (usize, &Regression)| {
            let means = stacked((0..pool.background).map(|c| draws.coefficients(r, c)).collect());
            let gram = regression.gram.slice(s![..means.nrows(), ..means.nrows()]).mapv(f64::from);
            (product(gram.view(), means.view()) * means).sum()
        };
        let total: f64 = regressions.iter().flat_map(|regression| &regression.squares).sum();
        Ok(Posterior {
            causes: self.causes(draws.causes().map(|c| &pool.candidates[c])),
            groups: pool.groups().map(|c| pool.candidates[c].clone()).collect(),
            probabilities,
            convergence,
            worst: worst.map_or_else(Vec::new, |candidate| candidate.variables.clone()),
            draws: draws.sweeps * CHAINS,
            families: families.into_iter().filter(|family| family.members.len() > 1).collect(),
            background: match directions {
                0 => (0, 0.0, 0.0),
                _ => (
                    directions,
                    largest((0..pool.background).map(|c| draws.probability(c))),
                    regressions.iter().enumerate().map(explained).sum::<f64>() / total.max(1e-300),
                ),
            },
            models: draws.models(),
        })
    }
}
