//! The pilot: a Bayesian sum of curves and interactions, which gives each variable's probability of
//! mattering given the others.
//!
//! It works in rounds. Score tests of the residuals nominate candidates to a pool ([`search`]), the
//! outcome is expanded to a weighted regression ([`working`]), and chains draw which candidates are
//! in it ([`chain`]). Their mean gives the next round's residuals.
//!
//! The wide search is repeated: with only one, three causes among their mixtures were selected in 19 runs of
//! 30 and not 24.

mod background;
mod balance;
mod bands;
mod chain;
mod convergence;
mod draws;
mod kin;
mod levels;
pub mod marginal;
mod mean;
mod pieces;
mod prior;
mod regression;
mod report;
mod rows;
mod sampler;
mod sandwich;
mod search;
pub mod sets;
mod stratum;
mod tails;
mod terms;
pub mod tuning;
mod working;

pub use draws::Draw;
pub use report::{Causes, Posterior};
pub use terms::Candidate;

use crate::error::Result;
use crate::numeric::matrix::{distinct, Matrix};
use crate::numeric::simd::sum;
use crate::settings::Settings;
use crate::training::Training;
use chain::Target;
use draws::Draws;
use mean::MeanModel;
use regression::{Pool, Regression};
use rows::Rows;
use search::{Reach, Search};
use terms::Terms;
use tuning::{HELD, NOMINEES, RETAINED, SWEEPS};
use working::{Expander, Working};

/// Per unit of effort.
const MAX_ROUNDS: usize = 3;
/// The pilot's share of a fit in the progress report.
const SHARE: f64 = 0.3;

/// How much a variable moves the pilot, in standard errors.
#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub total: f64,
    /// The part that is not a line.
    pub bend: f64,
}

/// What the path and the refit take from the pilot.
#[derive(Clone, Default)]
pub struct Findings {
    /// Per variable. Of near copies, the likeliest has the probability and the effect of them all, so
    /// that the path takes that one.
    pub probabilities: Vec<f64>,
    pub effects: Vec<Effect>,
    /// The groups that it holds.
    pub groups: Vec<Candidate>,
    /// Subjects by outputs: each one's own level, if the rows of a subject could be compared.
    pub levels: Matrix,
}

impl Findings {
    /// The variables that the pilot holds.
    pub fn held(&self) -> Vec<usize> {
        (0..self.probabilities.len()).filter(|&v| self.probabilities[v] >= HELD).collect()
    }

    fn expect_a_variable_more(&self, before: &Self) -> bool {
        sum(&self.probabilities) > sum(&before.probabilities) + 1.0
    }

    /// One that has just been `nominated`.
    fn hold_a_new_group(&self, before: &Self, nominated: &[Vec<usize>]) -> bool {
        self.groups.iter().any(|group| {
            nominated.contains(&group.variables)
                && before.groups.iter().all(|old| old.variables != group.variables)
        })
    }
}

/// What the last round's mean model is made of.
#[derive(Default)]
struct Latest {
    /// Per variable, the frequency of its own curve once near copies have pooled theirs.
    curves: Vec<f64>,
    /// Per stratum, each candidate's coefficients of its raw terms.
    parts: Vec<Vec<(Candidate, Matrix)>>,
}

pub struct Pilot<'a> {
    training: &'a Training<'a>,
    terms: Terms<'a>,
    expander: Expander<'a>,
    search: Search<'a>,
    /// See [`crate::settings::Care::effort`].
    effort: usize,
    /// The variables that are always in. The background's, if there is one, come first.
    forced: Vec<usize>,
    /// The others that vary.
    usable: Vec<usize>,
    /// The number of variables that compete, whether or not they passed the screen.
    free: usize,
    /// With the offset.
    links: Matrix,
    /// The candidates that stay in the pool, and every variable that has been in it.
    retained: Vec<Candidate>,
    seen: Vec<usize>,
    /// Every group that has been in it.
    seen_groups: Vec<Candidate>,
    /// The variables and groups for which partners have been sought.
    extended: Vec<Vec<usize>>,
    latest: Latest,
    pub findings: Findings,
}

impl<'a> Pilot<'a> {
    /// Runs rounds until the wide search, or one after it, finds nothing new, in values that need no
    /// other clipping.
    pub fn new(training: &'a Training, settings: &Settings) -> Result<Self> {
        let (data, factors) = (training.data, &settings.penalty_factor);
        let usable: Vec<usize> = (0..factors.len()).filter(|&v| data.varies(v)).collect();
        let competes = |&v: &usize| {
            let screened = data.variables[v].columns.is_empty() && factors[v].is_finite();
            factors[v] > 0.0 && (screened || usable.binary_search(&v).is_ok())
        };
        let (expander, count) = (Expander::new(training)?, factors.len());
        let mut this = Self {
            training,
            terms: Terms::new(training),
            search: Search::new(training, &usable, settings.search),
            effort: settings.care.effort(),
            forced: usable.iter().copied().filter(|&v| factors[v] == 0.0).collect(),
            usable: usable.iter().copied().filter(|&v| factors[v] > 0.0).collect(),
            latest: Latest { curves: vec![0.0; count], ..Latest::default() },
            free: (0..count).filter(competes).count(),
            links: expander.baseline.clone(),
            expander,
            retained: Vec::new(),
            seen: Vec::new(),
            seen_groups: Vec::new(),
            extended: Vec::new(),
            findings: Findings {
                probabilities: vec![0.0; count],
                effects: vec![Effect::default(); count],
                ..Findings::default()
            },
        };
        // The wide search waits a round, for the plainest effects to leave the residuals. It is repeated
        // only if it found something, since a mixture of the true variables may have hidden those.
        let (mut reach, mut left) = (Reach::Partners, SHARE);
        for round in 0..this.effort * MAX_ROUNDS {
            let (before, uneven) = (this.findings.clone(), this.expander.uneven());
            let nominated = this.round(reach)?;
            training.monitor.advance(0.3 * left);
            left *= 0.7;
            let grew = this.findings.expect_a_variable_more(&before);
            let found = this.findings.hold_a_new_group(&before, &nominated);
            if round > 0 && !grew && !found && this.expander.uneven() == uneven {
                break;
            }
            reach = if round == 0 || (found && grew) { Reach::Everywhere } else { Reach::Partners };
        }
        training.monitor.advance(left);
        Ok(this)
    }

    /// The retained candidates, with these `singles` and `groups`.
    fn pool(&self, singles: &[usize], mut groups: Vec<Candidate>) -> Pool {
        groups.extend(self.retained.iter().filter(|candidate| !candidate.is_single()).cloned());
        groups.sort_by(|a, b| a.variables.cmp(&b.variables).then(b.degree.cmp(&a.degree)));
        groups.dedup_by(|a, b| a.variables == b.variables);
        let members =
            groups.iter().chain(&self.retained).flat_map(|candidate| &candidate.variables);
        let mut others = distinct(members.chain(singles).copied());
        others.retain(|v| !self.forced.contains(v));
        others.sort_by_cached_key(|&v| self.terms.key(v));
        groups.sort_by_cached_key(|group| {
            distinct(group.variables.iter().map(|&v| self.terms.key(v)))
        });
        Pool::new(&[self.forced.clone(), others].concat(), groups, &self.terms)
    }

    fn rows<'b>(&'b self, working: &'b Working) -> Rows<'b> {
        Rows { terms: &self.terms, expander: &self.expander, working }
    }

    fn regressions(&self, pool: &Pool, working: &Working) -> Result<Vec<Regression>> {
        let rows = self.rows(working);
        working.strata.iter().map(|stratum| Regression::new(&rows, pool, stratum)).collect()
    }

    fn target<'t>(&self, pool: &'t Pool, regressions: &'t [Regression]) -> Target<'t> {
        Target::new(pool, regressions, self.forced.len(), self.free)
    }

    /// Enough to tell what is held, but not to report.
    fn short_draws<'t>(&self, target: &'t Target) -> Result<Draws<'t>> {
        let mut draws = Draws::new(target, self.effort, |_, _| ());
        draws.extend_to(self.effort * SWEEPS, 0, self.training.monitor)?;
        Ok(draws)
    }

    /// Returns the variables of each group that was nominated.
    fn round(&mut self, reach: Reach) -> Result<Vec<Vec<usize>>> {
        let working = self.expander.at(&self.links)?;
        if working.strata.is_empty() {
            return Ok(Vec::new());
        }
        let tests = self.search.against(&self.expander.scores(&working));
        let singles = tests.singles(self.effort * NOMINEES);
        let (held, groups) = (self.findings.held(), &self.findings.groups);
        let all =
            held.iter().map(|&v| vec![v]).chain(groups.iter().map(|group| group.variables.clone()));
        let new: Vec<Vec<usize>> = all.filter(|group| !self.extended.contains(group)).collect();
        let groups = tests.groups(&held, &new, reach)?;
        self.extended.extend(new);
        let nominated = groups.iter().map(|group| group.variables.clone()).collect();
        self.seen_groups.extend(groups.iter().cloned());
        let pool = self.pool(&singles, groups);
        if pool.candidates.is_empty() {
            return Ok(nominated);
        }
        let regressions = self.regressions(&pool, &working)?;
        let target = self.target(&pool, &regressions);
        let draws = self.short_draws(&target)?;

        let with = |least: f64, chance: &dyn Fn(usize) -> f64| -> Vec<Candidate> {
            let likely = (0..pool.spans.len()).filter(|&c| chance(c) >= least);
            likely.map(|c| pool.candidates[c].clone()).collect()
        };
        self.retained = with(RETAINED, &|c| draws.probability(c));
        self.seen = distinct(self.seen.iter().chain(&singles).copied());
        let pooled = draws.pooled_frequencies();
        let mut groups = with(HELD, &|c| pooled[c]);
        groups.retain(|candidate| !candidate.is_single());
        let mut probabilities = vec![0f64; self.findings.probabilities.len()];
        let mut curves = probabilities.clone();
        for (candidate, pooled) in pool.candidates.iter().zip(&pooled) {
            candidate
                .variables
                .iter()
                .for_each(|&v| probabilities[v] = probabilities[v].max(pooled.min(1.0)));
            if candidate.is_single() {
                curves[candidate.variables[0]] = *pooled;
            }
        }
        let mean = MeanModel::new(self.rows(&working), &target, &draws);
        let (effects, levels) = (mean.effects(&pooled), mean.levels());
        let parts = (0..working.strata.len()).map(|r| mean.parts(r)).collect();
        self.links = match self.training.outcome.is_log_mean() {
            true => pieces::weighed(&self.expander, &mean.pieces())?,
            false => self.expander.step(&self.links, mean.links()),
        };
        self.latest = Latest { curves, parts };
        self.findings = Findings { probabilities, effects, groups, levels };
        self.expander.follow(&self.links, &[self.forced.clone(), self.findings.held()].concat())?;
        Ok(nominated)
    }
}
