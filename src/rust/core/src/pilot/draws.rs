//! Runs several chains side by side, and averages what they draw.

use super::chain::{Chain, Target};
use super::sets::PURITY;
use super::tuning::HELD;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, zeros, Matrix};
use rayon::prelude::*;

/// A chain's first sweeps are not counted. In the first third of those it draws jointly every time.
const BURN_IN: usize = 9;

/// One model.
#[derive(Clone)]
pub struct Draw {
    /// But for the forced ones.
    pub variables: Vec<usize>,
    /// Positions among the pool's groups.
    pub groups: Vec<usize>,
}

/// A chain with the totals of its draws.
struct Tally<'a> {
    chain: Chain<'a>,
    /// Per candidate: the sweeps that held it, and the sum of the chances that its variable was in.
    visits: Vec<Vec<u32>>,
    chances: Vec<f64>,
    /// Per regression, the sums of the coefficients and of the noise.
    coefficients: Vec<Matrix>,
    noise: Vec<Vec<f64>>,
    /// The draws that are kept.
    models: Vec<Draw>,
}

impl Tally<'_> {
    fn record(&mut self, target: &Target, sweep: usize, keep: bool) {
        let Chain { components, coefficients, holders, chances, .. } = &self.chain;
        self.chances.iter_mut().zip(chances).for_each(|(total, chance)| *total += chance);
        for c in (0..components.len()).filter(|&c| components[c].is_some()) {
            self.visits[c].push(sweep as u32);
            for (totals, state) in self.coefficients.iter_mut().zip(coefficients) {
                for (t, k) in target.pool.spans[c]
                    .clone()
                    .flat_map(|t| (0..state.noise.len()).map(move |k| (t, k)))
                {
                    totals[[t, k]] += f64::from(state.values[[t, k]]);
                }
            }
        }
        for (totals, state) in self.noise.iter_mut().zip(coefficients) {
            totals
                .iter_mut()
                .zip(&state.noise)
                .for_each(|(total, &noise)| *total += f64::from(noise));
        }
        if keep {
            let held = (target.forced..holders.len()).filter(|&c| holders[c] > 0);
            let candidates = &target.pool.candidates;
            let groups =
                candidates.iter().zip(components).filter(|(candidate, _)| !candidate.is_single());
            self.models.push(Draw {
                variables: held.map(|c| candidates[c].variables[0]).collect(),
                groups: groups
                    .enumerate()
                    .filter_map(|(g, (_, component))| component.map(|_| g))
                    .collect(),
            });
        }
    }
}

/// So many chains after their first sweeps.
///
/// A background and the variables that could stand in for it seldom trade places in a chain. So the
/// chains are started both with it and without, and the likelier start is kept.
fn started<'a>(target: &'a Target, chains: usize) -> Vec<Chain<'a>> {
    let start = |barred: bool| -> (Vec<Chain>, f64) {
        let one = |seed: usize| {
            let mut chain = Chain::new(target, seed as u64 + 1);
            chain.barred = barred;
            (0..BURN_IN).for_each(|sweep| chain.sweep(3 * sweep < BURN_IN));
            let judged = BURN_IN * usize::from(target.pool.background > 0);
            let total: f64 = (0..judged).map(|_| chain.judged_sweep()).sum();
            (chain, total)
        };
        let (chains, totals): (Vec<_>, Vec<_>) = (0..chains).into_par_iter().map(one).unzip();
        (chains, totals.iter().sum())
    };
    let with = start(false);
    let without = (target.pool.background > 0).then(|| start(true));
    without.filter(|barred| barred.1 > with.1).unwrap_or(with).0
}

pub struct Draws<'a> {
    target: &'a Target<'a>,
    tallies: Vec<Tally<'a>>,
    /// Of each chain.
    pub sweeps: usize,
}

impl<'a> Draws<'a> {
    pub fn new(target: &'a Target, chains: usize) -> Self {
        let (count, each) = (target.pool.spans.len(), target.regressions.iter());
        let tally = |mut chain: Chain<'a>| {
            chain.settle();
            Tally {
                chain,
                visits: vec![Vec::new(); count],
                chances: vec![0.0; count],
                coefficients: each
                    .clone()
                    .map(|r| zeros(r.cross.nrows(), r.cross.ncols()))
                    .collect(),
                noise: each.clone().map(|r| vec![0.0; r.squares.len()]).collect(),
                models: Vec::new(),
            }
        };
        Self {
            target,
            tallies: started(target, chains).into_iter().map(tally).collect(),
            sweeps: 0,
        }
    }

    /// Runs each chain on until it has made so many `sweeps`, of which it keeps up to `kept` models,
    /// evenly spaced. Both numbers must be powers of two, or `kept` 0.
    pub fn extend_to(&mut self, sweeps: usize, kept: usize, monitor: &Monitor) -> Result<()> {
        let (stride, made) = ((sweeps / kept.max(1)).max(1), self.sweeps);
        self.tallies.par_iter_mut().try_for_each(|tally| {
            let earlier = (stride * tally.models.len() / made.max(1)).max(1);
            tally.models = tally.models.drain(..).step_by(earlier).collect();
            for sweep in made..sweeps {
                monitor.check()?;
                tally.chain.sweep(false);
                tally.record(self.target, sweep, kept > 0 && sweep % stride == 0);
            }
            Ok(())
        })?;
        self.sweeps = sweeps;
        Ok(())
    }

    fn mean(&self, total: impl Fn(&Tally) -> f64) -> f64 {
        self.tallies.iter().map(total).sum::<f64>() / (self.tallies.len() * self.sweeps) as f64
    }

    /// The share of the draws that hold a candidate.
    pub fn frequency(&self, candidate: usize) -> f64 {
        self.mean(|tally| tally.visits[candidate].len() as f64)
    }

    /// The draws that hold a candidate, numbered through the chains.
    fn holding(&self, candidate: usize) -> impl Iterator<Item = usize> + '_ {
        self.tallies.iter().enumerate().flat_map(move |(chain, tally)| {
            tally.visits[candidate].iter().map(move |&sweep| chain * self.sweeps + sweep as usize)
        })
    }

    /// Per candidate, its frequency once near copies have pooled theirs. The likeliest of them takes
    /// those of the others, the closest first, if they stand in for it: most of their draws lack it.
    /// Their frequencies cannot tell that, since a spare copy costs a model little.
    pub fn pooled_frequencies(&self) -> Vec<f64> {
        let Target { pool, forced, .. } = self.target;
        let mut pooled: Vec<f64> = (0..pool.spans.len()).map(|c| self.frequency(c)).collect();
        let mut order: Vec<usize> = (*forced..pooled.len()).filter(|&c| pooled[c] > 0.0).collect();
        order.sort_by(|&a, &b| pooled[b].total_cmp(&pooled[a]));
        for (place, &first) in order.iter().enumerate() {
            let closeness = |&c: &usize| (self.target.correlation(c, first), c);
            let mut copies: Vec<(f64, usize)> = order[place + 1..].iter().map(closeness).collect();
            copies.retain(|&(correlation, _)| correlation >= PURITY && pooled[first] > 0.0);
            copies.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut lacking = vec![true; self.tallies.len() * self.sweeps];
            self.holding(first).for_each(|draw| lacking[draw] = false);
            for (_, copy) in copies {
                let alone = self.holding(copy).filter(|&draw| lacking[draw]).count();
                if pooled[copy] > 0.0 && 2 * alone >= self.holding(copy).count() {
                    self.holding(copy).for_each(|draw| lacking[draw] = false);
                    pooled[first] += std::mem::take(&mut pooled[copy]);
                }
            }
        }
        pooled
    }

    /// The probability of a group, or that a single candidate's variable matters in any way. It
    /// averages chances and not draws, which is more precise (Gelfand and Smith 1990).
    pub fn probability(&self, candidate: usize) -> f64 {
        self.mean(|tally| tally.chances[candidate])
    }

    /// The background's candidates that are held.
    pub fn causes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.target.pool.background).filter(|&c| self.probability(c) >= HELD)
    }

    /// The standard error of a probability, from how the chains differ.
    pub fn error(&self, single: usize) -> f64 {
        let (mean, count) = (self.probability(single), self.tallies.len() as f64);
        let square = |tally: &Tally| (tally.chances[single] / self.sweeps as f64 - mean).powi(2);
        (self.tallies.iter().map(square).sum::<f64>() / (count * (count - 1.0))).sqrt()
    }

    /// A candidate's mean coefficients in one regression: terms by directions.
    pub fn coefficients(&self, regression: usize, candidate: usize) -> Matrix {
        let span = &self.target.pool.spans[candidate];
        from_fn(span.len(), self.target.regressions[regression].squares.len(), |t, k| {
            self.mean(|tally| tally.coefficients[regression][[span.start + t, k]])
        })
    }

    /// The mean variance of the noise in one direction of one regression.
    pub fn noise(&self, regression: usize, direction: usize) -> f64 {
        self.mean(|tally| tally.noise[regression][direction])
    }

    /// The draws that were kept.
    pub fn models(self) -> Vec<Draw> {
        self.tallies.into_iter().flat_map(|tally| tally.models).collect()
    }
}
