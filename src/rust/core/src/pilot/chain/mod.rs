//! A Markov chain over which of the pool's candidates are in the model.
//!
//! A sweep redraws each candidate given the others' coefficients, with its own coefficients and
//! component summed out (the Gibbs sampler of Geweke 1996). It then offers each candidate's place to
//! a similar one, since near copies would otherwise seldom trade places. Every few sweeps the noise
//! and all the coefficients are redrawn together ([`joint`]), and the chain may first leap to where another
//! one has been ([`leap`]).
//!
//! Each term is weighed and drawn as if the noise were larger by its own inflation. That is exact for
//! terms that are orthogonal or equally inflated, and an approximation between those.

mod joint;
mod leap;
mod target;
#[cfg(test)]
mod tests;

pub use leap::Haunt;
pub use target::Target;

use super::prior::{Extent, PerComponent, Usage, COMPONENTS, MIDDLING};
use super::regression::Regression;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::random::Random;
use crate::numeric::simd::{add_columns, add_scaled, exp_negative_single, sum};
use crate::vectorised;

/// A candidate with less chance than this is redrawn only once in so many sweeps.
const UNLIKELY: f64 = 0.02;
const SELDOM: usize = 4;

/// One regression's part of a chain's state.
#[derive(Clone)]
pub struct Coefficients {
    /// Terms by directions.
    pub values: Matrix<f32>,
    /// Each term's product with the residuals.
    scores: Matrix<f32>,
    /// Per direction, the variance of the noise.
    pub noise: Vec<f32>,
}

/// A candidate's Bayes factor given the rest of the model, and each component's share in it.
struct Evidence {
    log: f64,
    shares: PerComponent,
}

#[derive(Clone)]
pub struct Chain<'a> {
    target: &'a Target<'a>,
    random: Random,
    /// Per candidate, its component if it is in the model.
    pub components: Vec<Option<usize>>,
    pub coefficients: Vec<Coefficients>,
    /// Per single candidate, how many of the model's candidates hold its variable, and the chance
    /// that any did when it was last redrawn.
    pub holders: Vec<usize>,
    pub chances: Vec<f64>,
    extent: Extent,
    /// Of the background, the forced variables, the other single ones, and the groups.
    usages: [Usage; 4],
    /// The order of a sweep, the sweeps from one joint draw to the next, the leaps before each, and the
    /// sweeps still to wait.
    order: Vec<usize>,
    period: usize,
    leaps: usize,
    wait: usize,
    sweeps: usize,
    /// Per candidate, whether it is seldom redrawn.
    seldom: Vec<bool>,
    /// Whether the background is kept out until the chain has settled.
    pub barred: bool,
    /// For two numbers per term of a candidate, and a normal draw per coefficient.
    room: [Vec<f32>; 2],
    normals: Vec<f32>,
}

impl<'a> Chain<'a> {
    /// It starts from the empty model.
    pub fn new(target: &'a Target, seed: u64) -> Self {
        let count = target.pool.spans.len();
        let start = |regression: &Regression| {
            let noise = regression.squares.iter().zip(&regression.least);
            Coefficients {
                values: 0.0 * &regression.cross,
                scores: regression.cross.clone(),
                noise: noise
                    .map(|(all, &least)| (all / regression.freedom).max(least) as f32)
                    .collect(),
            }
        };
        let mut this = Self {
            target,
            random: Random::new(seed),
            components: vec![None; count],
            coefficients: target.regressions.iter().map(start).collect(),
            holders: vec![0; count],
            chances: vec![0.0; count],
            extent: Extent::default(),
            usages: Default::default(),
            order: (0..count).collect(),
            barred: false,
            period: 1,
            leaps: 0,
            wait: 0,
            sweeps: 0,
            seldom: vec![false; count],
            normals: Vec::new(),
            room: [(); 2].map(|()| vec![0.0; target.pool.orders.len()]),
        };
        this.random.shuffle(&mut this.order[target.forced..]);
        this
    }

    fn kind(&self, candidate: usize) -> usize {
        usize::from(!self.target.pool.is_background(candidate))
            + usize::from(candidate >= self.target.forced)
            + usize::from(self.target.pool.members[candidate].len() > 1)
    }

    /// The model's extent with one more candidate.
    #[inline(always)]
    fn with(&self, candidate: usize) -> Extent {
        let members = &self.target.pool.members[candidate];
        let new = members.iter().filter(|&&m| m >= self.target.forced && self.holders[m] == 0);
        Extent {
            log_weight: self.extent.log_weight
                + new.clone().map(|&m| self.target.log_weights[m]).sum::<f64>(),
            variables: self.extent.variables + new.count(),
            groups: self.extent.groups + usize::from(members.len() > 1),
            links: self.extent.links + members.len() - 1,
        }
    }

    /// The log prior odds of one more candidate.
    #[inline(always)]
    fn log_odds(&self, candidate: usize) -> f64 {
        let sparsity = &self.target.sparsity;
        match self.target.pool.is_background(candidate) {
            true if self.barred => f64::NEG_INFINITY,
            true => sparsity.background[self.usages[0].count()],
            false => sparsity.log(self.with(candidate)) - sparsity.log(self.extent),
        }
    }

    /// Counts a candidate in. Its coefficients are set apart from this.
    fn enter(&mut self, candidate: usize, component: usize) {
        self.extent = self.with(candidate);
        self.target.pool.members[candidate].iter().for_each(|&m| self.holders[m] += 1);
        self.usages[self.kind(candidate)].add(component, 1.0);
        self.components[candidate] = Some(component);
    }

    /// Counts a candidate out, and returns the component that it had.
    fn leave(&mut self, candidate: usize) -> Option<usize> {
        let component = self.components[candidate].take()?;
        let members = &self.target.pool.members[candidate];
        for &m in members {
            self.holders[m] -= 1;
            if m >= self.target.forced && self.holders[m] == 0 {
                self.extent.variables -= 1;
                self.extent.log_weight -= self.target.log_weights[m];
            }
        }
        self.extent.groups -= usize::from(members.len() > 1);
        self.extent.links -= members.len() - 1;
        self.usages[self.kind(candidate)].add(component, -1.0);
        Some(component)
    }

    /// The evidence for a candidate, with the coefficients of the candidate `without` taken as 0.
    #[inline(always)]
    fn evidence(&mut self, candidate: usize, without: usize) -> Evidence {
        let Target { pool, regressions, prior, .. } = self.target;
        let (span, gone) = (pool.spans[candidate].clone(), pool.spans[without].clone());
        let mut logs = prior.complexity[candidate].map(|cost| -cost);
        let [restored, halves] = self.room.each_mut().map(|room| &mut room[..span.len()]);
        for (r, Coefficients { values, scores, noise }) in self.coefficients.iter().enumerate() {
            halves.fill(0.0);
            for (k, noise) in noise.iter().enumerate() {
                let (values, half) = (&values.col(k)[gone.clone()], 0.5 / noise);
                restored.copy_from_slice(&scores.col(k)[span.clone()]);
                if candidate == without {
                    add_scaled(restored, 1.0, values);
                } else {
                    for (t, &value) in gone.clone().zip(values) {
                        add_scaled(restored, value, &regressions[r].gram.col(t)[span.clone()]);
                    }
                }
                halves.iter_mut().zip(&*restored).for_each(|(total, z)| *total += half * z * z);
            }
            let terms = halves.iter().zip(&regressions[r].inflations[span.clone()]);
            for ((half, inflation), shrinkage) in terms.zip(&prior.shrinkage[r][span.clone()]) {
                add_scaled(&mut logs, half / inflation, shrinkage);
            }
        }
        let top = logs.iter().fold(f32::MIN, |top, &log| if log > top { log } else { top });
        let mut shares = self.usages[self.kind(candidate)].chances();
        for m in 0..COMPONENTS {
            shares[m] *= exp_negative_single(logs[m] - top);
        }
        Evidence { log: f64::from(top) + f64::from(sum(&shares).ln()), shares }
    }

    /// Draws a candidate's coefficients given the others', or with no `component` clears them. Its terms
    /// are orthonormal, so they are independent.
    #[inline(always)]
    fn set(&mut self, candidate: usize, component: Option<usize>) {
        let Target { pool, regressions, prior, .. } = self.target;
        let span = pool.spans[candidate].clone();
        let [changes, shrinkages] = self.room.each_mut().map(|room| &mut room[..span.len()]);
        for (r, Coefficients { values, scores, noise }) in self.coefficients.iter_mut().enumerate()
        {
            let Regression { gram, inflations, .. } = &regressions[r];
            let (columns, inflations) =
                (&gram.values()[span.start * gram.nrows()..], &inflations[span.clone()]);
            for (shrinkage, of_term) in shrinkages.iter_mut().zip(&prior.shrinkage[r][span.clone()])
            {
                *shrinkage = component.map_or(0.0, |m| of_term[m]);
            }
            let outputs = noise.len();
            self.normals.resize(span.len() * outputs, 0.0);
            if component.is_some() {
                self.random.fill(&mut self.normals);
            }
            for (k, noise) in noise.iter().enumerate() {
                for (t, change) in changes.iter_mut().enumerate() {
                    *change = self.normals[t * outputs + k];
                }
                let (values, scores) = (&mut values.col_mut(k)[span.clone()], scores.col_mut(k));
                let terms = shrinkages.iter().zip(inflations).zip(&scores[span.clone()]);
                for ((change, value), ((shrinkage, inflation), score)) in
                    changes.iter_mut().zip(values).zip(terms)
                {
                    let deviation = (shrinkage * noise * inflation).sqrt();
                    let new = shrinkage * (score + *value) + deviation * *change;
                    (*change, *value) = (*value - new, new);
                }
                add_columns(scores, changes, columns, gram.nrows());
            }
        }
    }

    #[inline(always)]
    fn redraw(&mut self, candidate: usize) {
        let was_in = self.leave(candidate).is_some();
        let evidence = self.evidence(candidate, candidate);
        let log_odds = evidence.log + self.log_odds(candidate);
        let is_forced = (self.target.pool.background..self.target.forced).contains(&candidate);
        let chance = if is_forced { 1.0 } else { 1.0 / (1.0 + (-log_odds).exp()) };
        self.chances[candidate] = if self.holders[candidate] > 0 { 1.0 } else { chance };
        if self.random.uniform() < chance {
            let component = self.random.choice(&evidence.shares);
            self.enter(candidate, component);
            self.set(candidate, Some(component));
        } else if was_in {
            self.set(candidate, None);
        }
    }

    /// A Metropolis-Hastings step that puts a similar candidate in the place of one in the model.
    /// Returns the one that has the place then.
    #[inline(always)]
    fn exchange(&mut self, old: usize) -> usize {
        let Target { likeness, sparsity, .. } = self.target;
        let total = |candidate: usize| f64::from(likeness[[likeness.nrows() - 1, candidate]]);
        let drawn = (self.random.uniform() * total(old)) as f32;
        let new = likeness.col(old).partition_point(|&so_far| so_far <= drawn);
        if self.components.get(new) != Some(&None) {
            return old;
        }
        let component = self.leave(old).expect("a candidate in the model");
        let (before, after) = (self.evidence(old, old), self.evidence(new, old));
        let log_ratio =
            after.log + sparsity.log(self.with(new)) - before.log - sparsity.log(self.with(old));
        if self.random.uniform() * total(new) < log_ratio.exp() * total(old) {
            let component = self.random.choice(&after.shares);
            self.set(old, None);
            self.enter(new, component);
            self.set(new, Some(component));
            return new;
        }
        self.enter(old, component);
        old
    }

    fn redraw_each(&mut self) {
        vectorised!({
            for place in 0..self.order.len() {
                if !self.seldom[self.order[place]] || (self.sweeps + place) % SELDOM == 0 {
                    self.redraw(self.order[place]);
                }
            }
            let free = self.target.forced..self.components.len();
            let mut held: Vec<usize> = free.filter(|&c| self.components[c].is_some()).collect();
            for _ in 0..held.len() {
                let place = self.random.below(held.len());
                held[place] = self.exchange(held[place]);
            }
        });
        self.sweeps += 1;
    }

    /// `eagerly` follows the sweep by a joint draw in any case, as a chain needs at its start. It
    /// may leap between any `haunts`.
    pub fn sweep(&mut self, eagerly: bool, haunts: &[Haunt]) {
        self.redraw_each();
        if self.wait == 0 || eagerly {
            self.redraw_jointly(haunts);
        } else {
            self.wait -= 1;
        }
    }

    /// Puts some candidates in, with a middling effect, from which the sweeps then have to remove them.
    pub fn start_with(&mut self, candidates: &[usize]) {
        let forced = self.target.pool.background..self.target.forced;
        forced.chain(candidates.iter().copied()).for_each(|c| self.enter(c, MIDDLING));
        self.redraw_jointly(&[]);
    }

    /// Goes on from where an `other` chain is, with its own random numbers.
    pub fn follow(&mut self, other: &Self) {
        *self = Self { random: self.random.clone(), ..other.clone() };
    }

    /// Ends the chain's start. From here on, the candidates that have little chance are redrawn only
    /// now and then. That schedule never changes again, so the chain keeps its target.
    pub fn settle(&mut self) {
        let unlikely = |c: usize| self.components[c].is_none() && self.chances[c] < UNLIKELY;
        self.seldom = (0..self.order.len()).map(unlikely).collect();
        self.barred = false;
    }
}
