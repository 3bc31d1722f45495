//! Runs several chains side by side, and averages what they draw.
//!
//! Pooling the frequencies of near copies changes no accuracy, but saves a fifth to a third of the time on
//! Glass and Vehicle.

use super::chain::{Chain, Haunt, Target};
use super::convergence::Convergence;
use super::prior::Usage;
use super::sets::PURITY;
use super::tuning::HELD;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, zeros, Matrix};
use crate::numeric::moments::{mean, variance};
use rayon::prelude::*;

/// A chain's first sweeps are not counted. In the first third of those it draws jointly every time.
const BURN_IN: usize = 9;
/// The chances of at most so many of a chain's sweeps are kept, to judge its convergence by.
const TRACED: usize = 512;
/// A mode is weighed on so many draws, and has no weight if its log mass is this far under another's.
const JUDGED: usize = 4;
const NEGLIGIBLE: f64 = 20.0;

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
    /// Per candidate, the components that it had; and those chances at evenly spaced sweeps.
    usages: Vec<Usage>,
    traces: Vec<Vec<f32>>,
    /// Per regression, the sums of the coefficients and of the noise.
    coefficients: Vec<Matrix>,
    noise: Vec<Vec<f64>>,
    /// The draws that are kept.
    models: Vec<Draw>,
}

/// Leaves every so many of the `values` that `made` sweeps have given, as if one had been kept in each
/// `stride` of them.
fn thin<T>(values: &mut Vec<T>, made: usize, stride: usize) {
    let step = (stride * values.len() / made.max(1)).max(1);
    *values = values.drain(..).step_by(step).collect();
}

impl<'a> Tally<'a> {
    fn new(chain: Chain<'a>, target: &Target) -> Self {
        let (count, each) = (target.pool.spans.len(), target.regressions.iter());
        Self {
            chain,
            visits: vec![Vec::new(); count],
            chances: vec![0.0; count],
            usages: vec![Usage::default(); count],
            traces: Vec::new(),
            coefficients: each.clone().map(|r| zeros(r.cross.nrows(), r.cross.ncols())).collect(),
            noise: each.map(|r| vec![0.0; r.squares.len()]).collect(),
            models: Vec::new(),
        }
    }

    fn record(&mut self, target: &Target, sweep: usize, keep: bool) {
        let Chain { components, coefficients, holders, chances, .. } = &self.chain;
        self.chances.iter_mut().zip(chances).for_each(|(total, chance)| *total += chance);
        for (c, component) in (0..components.len()).filter_map(|c| Some((c, components[c]?))) {
            self.usages[c].add(component, 1.0);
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
            let groups = target.pool.groups().enumerate();
            self.models.push(Draw {
                variables: held.map(|c| candidates[c].variables[0]).collect(),
                groups: groups.filter_map(|(g, c)| components[c].map(|_| g)).collect(),
            });
        }
    }
}

pub struct Draws<'a> {
    target: &'a Target<'a>,
    tallies: Vec<Tally<'a>>,
    /// Where the chains have been, once they leap.
    haunts: Vec<Haunt>,
    /// Of each chain.
    pub sweeps: usize,
}

impl<'a> Draws<'a> {
    /// So many chains, each of which begins as `start` leaves it.
    pub fn new(
        target: &'a Target,
        chains: usize,
        start: impl Fn(usize, &mut Chain) + Sync,
    ) -> Self {
        let tally = |k: usize| {
            let mut chain = Chain::new(target, k as u64 + 1);
            start(k, &mut chain);
            (0..BURN_IN).for_each(|sweep| chain.sweep(3 * sweep < BURN_IN, &[]));
            chain.settle();
            Tally::new(chain, target)
        };
        let tallies = (0..chains).into_par_iter().map(tally).collect();
        Self { target, tallies, haunts: Vec::new(), sweeps: 0 }
    }

    /// From now on, a chain may leap to where any has been so far.
    pub fn share_haunts(&mut self) {
        let haunt = |tally: &Tally| Haunt { usages: tally.usages.clone(), sweeps: self.sweeps };
        self.haunts.extend(self.tallies.iter().map(haunt));
    }

    /// Per chain, the log of the posterior's mass where it has been, and the standard error of that: the
    /// mean log posterior of a few more draws, plus the entropy of the draws so far, taken candidate by
    /// candidate.
    fn log_masses(&mut self) -> Vec<(f64, f64)> {
        let mut held: Vec<usize> = (0..self.target.pool.spans.len()).collect();
        held.retain(|&c| self.frequency(c) > 0.5 / self.tallies.len() as f64);
        let inflations = self.target.inflations(&held);
        let of_chain = |Tally { chain, usages, .. }: &mut Tally| {
            let judged = |_| {
                (0..2).for_each(|_| chain.sweep(false, &[]));
                Some(chain.log_posterior(&chain.collapsed()?, &inflations))
            };
            let logs: Vec<f64> = (0..JUDGED).filter_map(judged).collect();
            let entropy: f64 = usages.iter().map(|usage| usage.entropy(self.sweeps)).sum();
            if logs.is_empty() {
                return (f64::MIN, 0.0);
            }
            let even = vec![1.0; logs.len()];
            (mean(&logs, &even) + entropy, (variance(&logs, &even) / (JUDGED - 1) as f64).sqrt())
        };
        self.tallies.par_iter_mut().map(of_chain).collect()
    }

    /// Weighs the chains' modes. A chain whose mode has next to no weight goes on from another, which leaps
    /// could take long to bring about.
    pub fn regroup(&mut self) {
        let masses = self.log_masses();
        let bar =
            masses.iter().map(|(log, error)| log - error).fold(f64::MIN, f64::max) - NEGLIGIBLE;
        let (lost, sound): (Vec<usize>, Vec<usize>) =
            (0..masses.len()).partition(|&k| masses[k].0 + masses[k].1 < bar);
        for (&k, &lead) in lost.iter().zip(sound.iter().cycle()) {
            let lead = self.tallies[lead].chain.clone();
            self.tallies[k].chain.follow(&lead);
        }
    }

    /// Forgets the draws so far, as a warm-up.
    pub fn forget(&mut self) {
        let fresh = |tally: Tally<'a>| Tally::new(tally.chain, self.target);
        self.tallies = std::mem::take(&mut self.tallies).into_iter().map(fresh).collect();
        self.sweeps = 0;
    }

    /// Runs each chain on until it has made so many `sweeps`, of which it keeps up to `kept` models,
    /// evenly spaced. Both numbers must be powers of two, or `kept` 0.
    pub fn extend_to(&mut self, sweeps: usize, kept: usize, monitor: &Monitor) -> Result<()> {
        let (stride, made) = ((sweeps / kept.max(1)).max(1), self.sweeps);
        let traced = sweeps.div_ceil(TRACED);
        self.tallies.par_iter_mut().try_for_each(|tally| {
            thin(&mut tally.models, made, stride);
            thin(&mut tally.traces, made, traced);
            for sweep in made..sweeps {
                monitor.check()?;
                tally.chain.sweep(false, &self.haunts);
                tally.record(self.target, sweep, kept > 0 && sweep % stride == 0);
                if sweep % traced == 0 {
                    tally.traces.push(tally.chain.chances.iter().map(|&p| p as f32).collect());
                }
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

    /// How far the chains agree on a candidate's probability.
    pub fn convergence(&self, candidate: usize) -> Convergence {
        let trace = |tally: &Tally| tally.traces.iter().map(|chances| chances[candidate]).collect();
        Convergence::of(&self.tallies.iter().map(trace).collect::<Vec<_>>())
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
