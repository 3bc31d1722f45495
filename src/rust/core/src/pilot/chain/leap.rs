//! Leaps between modes that a sweep cannot cross, such as one proxy and the two causes that it mixes, or a
//! background and the variables that stand in for it.
//!
//! Chains that start apart end in different modes. A leap takes two stretches of chain, and some of the
//! candidates on which they differ. It redraws those as the stretch that is less like the present model
//! had them, and accepts that by the rule of Metropolis and Hastings, with the coefficients summed out. So
//! each mode that any chain has found gets its own weight in all of them.

use super::joint::Collapsed;
use super::{Chain, Target};
use crate::numeric::random::Random;
use crate::numeric::simd::log_sum;
use crate::pilot::prior::Usage;

/// Where a stretch of chain has been.
pub struct Haunt {
    /// Per candidate, the components that it had in so many `sweeps`.
    pub usages: Vec<Usage>,
    pub sweeps: usize,
}

impl Haunt {
    /// The share of its sweeps that held a candidate, drawn a little from 0 and 1.
    fn share(&self, candidate: usize) -> f64 {
        (self.usages[candidate].count() as f64 + 0.5) / (self.sweeps + 1) as f64
    }

    fn draw(&self, candidate: usize, random: &mut Random) -> Option<usize> {
        (random.uniform() < self.share(candidate))
            .then(|| random.choice(&self.usages[candidate].chances()))
    }

    /// The log of the chance that a draw gives some candidates these `components`.
    fn log_chance(&self, candidates: &[usize], components: &[Option<usize>]) -> f64 {
        let chance = |(&c, component): (&usize, &Option<usize>)| match *component {
            Some(m) => self.share(c) * f64::from(self.usages[c].chances()[m]),
            None => 1.0 - self.share(c),
        };
        candidates.iter().zip(components).map(|both| chance(both).ln()).sum()
    }
}

/// The candidates that a leap between `two` haunts redraws. Half of the time those are all that differ by a
/// random margin, and otherwise only the ones among them that are like one.
fn block(target: &Target, two: [&Haunt; 2], random: &mut Random) -> Vec<usize> {
    let (mut block, margin): (Vec<usize>, _) =
        ((0..target.pool.spans.len()).collect(), 0.1 + 0.7 * random.uniform());
    block.retain(|&c| (two[0].share(c) - two[1].share(c)).abs() > margin);
    if !block.is_empty() {
        let (one, least) = (block[random.below(block.len())], random.uniform() - 0.5);
        let is_like = |c: usize| c.min(one) < target.forced || target.correlation(c, one) >= least;
        block.retain(|&c| c == one || is_like(c));
    }
    block
}

impl Chain<'_> {
    /// Gives some candidates these `components`, and leaves their coefficients as they are.
    fn replace(&mut self, candidates: &[usize], components: &[Option<usize>]) {
        for (&c, component) in candidates.iter().zip(components) {
            self.leave(c);
            component.iter().for_each(|&m| self.enter(c, m));
        }
    }

    /// Tries one leap from the model that is `here`. Returns the new one if it is taken, whose coefficients
    /// must then be drawn.
    pub(super) fn leap(&mut self, haunts: &[Haunt], here: &[Collapsed]) -> Option<Vec<Collapsed>> {
        let two = [(); 2].map(|()| &haunts[self.random.below(haunts.len())]);
        let block = block(self.target, two, &mut self.random);
        let old: Vec<Option<usize>> = block.iter().map(|&c| self.components[c]).collect();
        let before = two.map(|haunt| haunt.log_chance(&block, &old));
        let goal = two[usize::from(self.random.uniform() < (before[0] - log_sum(&before)).exp())];
        let new: Vec<Option<usize>> =
            block.iter().map(|&c| goal.draw(c, &mut self.random)).collect();
        if new == old {
            return None;
        }
        let after = two.map(|haunt| haunt.log_chance(&block, &new));
        let bar = self.random.uniform().ln() + log_sum(&after) - log_sum(&before);
        let inflations = self.target.inflations(&block);
        let from = self.log_posterior(here, &inflations);
        self.replace(&block, &new);
        let landed =
            self.collapsed().filter(|there| self.log_posterior(there, &inflations) - from > bar);
        if landed.is_none() {
            self.replace(&block, &old);
        }
        landed
    }
}
