//! How large the effects are: a sum of lines, bends and interactions under the outcome's own
//! likelihood, averaged over the models that the pilot drew.
//!
//! Each variable of the data is here a *block* of terms, and the first is the constant. The loss is
//! expanded to a parabola about the fit of one typical model ([`expansion`]). Every block's size is
//! weighed beside that model ([`sizes`]), and then any other model has a normal posterior.
//!
//! The coefficient of term `t` for output `k` is number `t * outputs + k`.

mod expansion;
mod scores;
mod sizes;
mod whitening;

use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{apply, product};
use crate::numeric::matrix::{evenly_spaced, from_fn, from_vec, zeros, Matrix};
use crate::outcome::Outcome;
use expansion::{Expander, Expansion, Priors};
use rayon::prelude::*;
use sizes::Sizes;

/// The sizes are weighed anew in so many of Newton's steps, of which there are at most so many.
const STEPS: (usize, usize) = (5, 16);
/// The steps end once one promises less log likelihood than this.
const TOLERANCE: f64 = 1e-3;
/// A query takes as many of its models as cost about so many operations, and at least this many.
const BUDGET: (f64, usize) = (1e9, 4);

pub struct Block {
    /// Per term, how rough it is; 0 for the smoothest.
    pub orders: Vec<usize>,
    /// Whether it may be nothing, even in a model that holds it.
    pub optional: bool,
    /// Its seed, so that its sizes do not depend on which other blocks there are.
    pub key: f64,
}

/// Positions among the blocks.
pub struct Model {
    pub shrunk: Vec<usize>,
    pub unshrunk: Vec<usize>,
}

/// Asks for the coefficients of some blocks, averaged over some models.
pub struct Query {
    pub models: Vec<Model>,
    pub blocks: Vec<usize>,
}

/// In the units of the user's outcome.
pub struct Answer {
    pub mean: Vec<f64>,
    /// By the likelihood, and then by each sandwich. Any one variance should be the largest of them.
    pub covariances: Vec<Matrix>,
}

pub struct Effects {
    pub answers: Vec<Answer>,
    /// Per block, the probability that it is more than nothing, if a model holds it.
    pub presences: Vec<f64>,
    /// The degrees of freedom of the variances.
    pub freedom: f64,
}

struct Analysis<'a> {
    expander: Expander<'a>,
    blocks: &'a [Block],
    typical: &'a Model,
}

impl Analysis<'_> {
    /// The coefficients of a model that have a `variances`, which is asked of each shrunk block.
    fn priors(&self, model: &Model, variances: impl Fn(usize) -> Vec<f64>) -> Priors {
        let ample = |b: usize| vec![sizes::AMPLE; self.blocks[b].orders.len()];
        let unshrunk = model.unshrunk.iter().map(|&b| (b, ample(b)));
        let (outputs, mut priors) = (self.expander.data.outputs(), Priors::default());
        for (b, variances) in unshrunk.chain(model.shrunk.iter().map(|&b| (b, variances(b)))) {
            let each = variances.into_iter().flat_map(|variance| vec![variance; outputs]);
            for (index, variance) in self.expander.span(b).zip(each) {
                priors.indices.push(index);
                priors.precisions.push(variance.recip());
            }
        }
        priors
    }

    /// A block's sizes, given the `others` of the typical model.
    fn weigh(&self, expansion: &Expansion, others: &Priors, block: usize) -> Result<Sizes> {
        self.expander.monitor.check()?;
        let span = self.expander.span(block);
        Sizes::new(&self.blocks[block], &expansion.profile(span.clone(), &others.without(span))?)
    }

    /// Fits the typical model by Newton's method, with each block at its median size.
    fn fit(&self) -> Result<(Expansion, Priors, Vec<f64>)> {
        let first =
            |block: &Block| if block.optional { Vec::new() } else { vec![1.0; block.orders.len()] };
        let mut variances: Vec<Vec<f64>> = self.blocks.iter().map(first).collect();
        let mut coefficients = self.expander.start();
        let mut priors = self.priors(self.typical, |b| variances[b].clone());
        let mut expansion = self.expander.at(&coefficients, &priors, None)?;
        for step in 0..STEPS.1 {
            for &b in self.typical.shrunk.iter().filter(|_| (1..=STEPS.0).contains(&step)) {
                variances[b] = self.weigh(&expansion, &priors, b)?.median();
                priors = self.priors(self.typical, |b| variances[b].clone());
            }
            let promise = self.expander.advance(&mut coefficients, &expansion, &priors)?;
            if promise < TOLERANCE && step > 1 {
                break;
            }
            expansion = self.expander.at(&coefficients, &priors, Some(&expansion))?;
        }
        Ok((expansion, priors, coefficients))
    }

    /// The mean and the covariance of the mixture of the models' posteriors.
    fn answer(&self, expansion: &Expansion, sizes: &[Sizes], query: &Query) -> Result<Answer> {
        let asked: Vec<usize> = query.blocks.iter().flat_map(|&b| self.expander.span(b)).collect();
        let priors =
            |m: usize| self.priors(&query.models[m], |b| sizes[b].drawn(m, self.blocks[b].key));
        let size = priors(0).indices.len() as f64;
        let affordable = BUDGET.0 / (size * size * (size + 10.0 * asked.len() as f64));
        let taken = evenly_spaced(query.models.len(), (affordable as usize).max(BUDGET.1));
        let (count, mut means) = (taken.len() as f64, Vec::new());
        let mut covariances = vec![zeros(asked.len(), asked.len()); 1 + expansion.meats.len()];
        for &m in &taken {
            self.expander.monitor.check()?;
            let posterior = expansion.posterior(&priors(m), &asked)?;
            covariances.iter_mut().zip(&posterior.covariances).for_each(|(sum, more)| *sum += more);
            means.extend(posterior.mean);
        }
        let means = from_vec(asked.len(), taken.len(), means);
        let mean = apply(means.view(), &vec![count.recip(); means.ncols()]);
        let apart = from_fn(means.nrows(), means.ncols(), |a, m| means[[a, m]] - mean[a]);
        let between = product(apart.view(), apart.t());

        let y = &self.expander.data.y;
        let unit = |a: usize| y.units[asked[a] % y.units.len()];
        let level = |a: usize| if asked[a] < y.units.len() { unit(a).centre } else { 0.0 };
        let whole = |within: &Matrix| {
            from_fn(asked.len(), asked.len(), |a, b| {
                unit(a).spread * unit(b).spread * (within[[a, b]] + between[[a, b]]) / count
            })
        };
        Ok(Answer {
            mean: (0..asked.len()).map(|a| level(a) + unit(a).spread * mean[a]).collect(),
            covariances: covariances.iter().map(whole).collect(),
        })
    }
}

/// Answers some `queries`. The terms of `data` have a mean of 0 and a variance of about 1, but for
/// the constant, which every model must hold unshrunk.
pub fn estimate(
    mut data: Data,
    outcome: &dyn Outcome,
    (blocks, typical): (&[Block], &Model),
    queries: &[Query],
    monitor: &Monitor,
) -> Result<Effects> {
    if outcome.is_additive() && (data.subjects.is_some() || data.times.is_some()) {
        let (x, y) = (data.x.clone(), data.y.values.clone());
        // The first residuals still hold what the first, imprecise fit has missed.
        for _ in 0..2 {
            let expander = Expander::new(&data, outcome, monitor);
            let coefficients = Analysis { expander, blocks, typical }.fit()?.2;
            let residuals = &y - &expansion::times(&x, &coefficients);
            [data.x, data.y.values] = whitening::whitened(&data, &residuals, [&x, &y]);
        }
    }
    let analysis = Analysis { expander: Expander::new(&data, outcome, monitor), blocks, typical };
    let (expansion, priors, _) = analysis.fit()?;
    let weigh = |b: usize| analysis.weigh(&expansion, &priors, b);
    let sizes: Vec<Sizes> = (0..blocks.len()).into_par_iter().map(weigh).collect::<Result<_>>()?;
    let answer = |query: &Query| analysis.answer(&expansion, &sizes, query);
    Ok(Effects {
        answers: queries.par_iter().map(answer).collect::<Result<_>>()?,
        presences: sizes.iter().map(Sizes::presence).collect(),
        freedom: expansion.freedom,
    })
}
