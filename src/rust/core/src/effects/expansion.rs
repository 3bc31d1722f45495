//! The log likelihood as a parabola in the coefficients, and the normal posteriors that follow.
//!
//! Its Hessian is taken by differences of the loss's slopes, so it is exact for outcomes that couple
//! their outputs or their rows.

use super::scores::{self, Leverage};
use super::Answer;
use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{apply, cholesky, cholesky_solve, definite, product};
use crate::numeric::matrix::{from_fn, from_vec, pick, Columns, Matrix};
use crate::numeric::moments::is_constant;
use crate::numeric::simd::{dot, largest, sum, sum_by};
use crate::outcome::Outcome;
use rayon::prelude::*;
use std::ops::Range;

/// No link moves by more than this in a finite difference.
const NUDGE: f64 = 1e-4;
/// The share of the Hessian's diagonal that is added to it, for the error of those differences.
const LIFT: f64 = 1e-8;
/// A number's noise has at least this share of its variance.
const ROUNDING: f64 = 1e-12;

/// The coefficients that a model holds, each with the precision of its normal prior.
#[derive(Default)]
pub struct Priors {
    pub indices: Vec<usize>,
    pub precisions: Vec<f64>,
}

impl Priors {
    pub fn without(&self, span: Range<usize>) -> Self {
        let both = self.indices.iter().copied().zip(self.precisions.iter().copied());
        let (indices, precisions) = both.filter(|(index, _)| !span.contains(index)).unzip();
        Self { indices, precisions }
    }

    /// Their part of a matrix of all the coefficients, with the precisions added.
    fn added_to(&self, all: &Matrix) -> Matrix {
        let mut held = cells(all, &self.indices, &self.indices);
        held.diag_mut().iter_mut().zip(&self.precisions).for_each(|(entry, more)| *entry += more);
        held
    }
}

fn cells(all: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    from_fn(rows.len(), columns.len(), |a, b| all[[rows[a], columns[b]]])
}

/// `bread' meat bread`.
fn sandwich(bread: &Matrix, meat: &Matrix) -> Matrix {
    product(bread.t(), product(meat.view(), bread.view()).view())
}

/// Some terms times their coefficients: rows by outputs.
pub fn times(x: &Matrix, coefficients: &[f64]) -> Matrix {
    let outputs = coefficients.len() / x.ncols();
    product(x.view(), from_vec(outputs, x.ncols(), coefficients.to_vec()).t())
}

/// The log likelihood is `pull'b - b'hessian b / 2`.
pub struct Expansion {
    hessian: Matrix,
    pull: Vec<f64>,
    /// The variance of `pull`, by each way of grouping the rows.
    pub meats: Vec<Matrix>,
    pub freedom: f64,
    /// Per output, what the loss was divided by; and the least that it may be.
    dispersions: Vec<f64>,
    least: f64,
}

/// The same in one block's coefficients, with the others summed out.
pub struct Profile {
    pub hessian: Matrix,
    pub pull: Vec<f64>,
    /// The mean curvature along one of them, were the others known.
    pub information: f64,
}

impl Expansion {
    /// Replaces each column of `sides` by the model's penalised Hessian's inverse times it.
    fn solve(&self, priors: &Priors, mut sides: Matrix) -> Result<Matrix> {
        let mut factor = priors.added_to(&self.hessian);
        cholesky(&mut factor)?;
        cholesky_solve(&factor, sides.values_mut());
        Ok(sides)
    }

    /// That of the `asked` coefficients, which are 0 where the model lacks them.
    pub fn posterior(&self, priors: &Priors, asked: &[usize]) -> Result<Answer> {
        let held = &priors.indices;
        let units = from_fn(held.len(), asked.len(), |h, a| f64::from(held[h] == asked[a]));
        let bread = self.solve(priors, units.clone())?;
        let robust = self.meats.iter().map(|meat| sandwich(&bread, &priors.added_to(meat)));
        Ok(Answer {
            mean: apply(bread.t(), &pick(&self.pull, held)),
            covariances: [product(units.t(), bread.view())].into_iter().chain(robust).collect(),
        })
    }

    /// It is flattened as far as any sandwich says that the block's scores vary more.
    pub fn profile(&self, span: Range<usize>, others: &Priors) -> Result<Profile> {
        let (block, count): (Vec<usize>, _) = (span.collect(), others.indices.len());
        let along = self.solve(others, cells(&self.hessian, &others.indices, &block))?;
        let apart = from_fn(count + block.len(), block.len(), |a, b| match a < count {
            true => -along[[a, b]],
            false => f64::from(a - count == b),
        });
        let both = Priors {
            indices: [others.indices.as_slice(), &block].concat(),
            precisions: others.precisions.clone(),
        };
        let hessian = sandwich(&apart, &both.added_to(&self.hessian));
        let robust = |meat: &Matrix| sandwich(&apart, &both.added_to(meat)).diag().sum();
        let inflation = (largest(self.meats.iter().map(robust)) / hessian.diag().sum()).max(1.0);
        let pull = apply(apart.t(), &pick(&self.pull, &both.indices));
        Ok(Profile {
            hessian: hessian / inflation,
            pull: pull.into_iter().map(|pull| pull / inflation).collect(),
            information: cells(&self.hessian, &block, &block).diag().sum()
                / (inflation * block.len() as f64),
        })
    }
}

pub struct Expander<'a> {
    pub data: &'a Data,
    outcome: &'a dyn Outcome,
    pub monitor: &'a Monitor,
    weights: Vec<f64>,
}

impl<'a> Expander<'a> {
    pub fn new(data: &'a Data, outcome: &'a dyn Outcome, monitor: &'a Monitor) -> Self {
        Self { data, outcome, monitor, weights: data.information(&data.counts) }
    }

    /// The coefficients of a block.
    pub fn span(&self, block: usize) -> Range<usize> {
        let (terms, outputs) = (&self.data.variables[block].columns, self.data.outputs());
        terms.start * outputs..terms.end * outputs
    }

    /// The coefficients of the model of no variables.
    pub fn start(&self) -> Vec<f64> {
        let mut coefficients = self.outcome.prior(&self.data.y, &self.weights);
        coefficients.resize(self.data.x.ncols() * self.data.outputs(), 0.0);
        coefficients
    }

    fn links(&self, coefficients: &[f64]) -> Matrix {
        self.data.y.with_offset(times(&self.data.x, coefficients))
    }

    fn slopes(&self, links: &Matrix) -> Matrix {
        self.outcome.derivatives(links, &self.data.y, &self.weights).0
    }

    /// The derivative of some function of the `links` along one coefficient.
    fn along(&self, links: &Matrix, index: usize, of: impl Fn(&Matrix) -> Matrix) -> Matrix {
        let term = self.data.x.column(index / links.ncols());
        let step = NUDGE / largest(term.iter().map(|x| x.abs())).max(1.0);
        let moved = |step: f64| {
            let mut moved = links.clone();
            moved.column_mut(index % links.ncols()).scaled_add(step, &term);
            of(&moved)
        };
        (moved(step) - moved(-step)) / (2.0 * step)
    }

    /// A value for each coefficient, from some for each link.
    fn project(&self, values: &Matrix) -> Vec<f64> {
        product(values.t(), self.data.x.view()).values().to_vec()
    }

    /// Each row's part of the loss's gradient: rows by coefficients.
    fn scores(&self, links: &Matrix, slopes: &Matrix) -> Matrix {
        let (Data { x, y, .. }, (rows, outputs)) = (self.data, links.dim());
        let verdicts = |links: &Matrix| self.outcome.verdicts(links, y, &self.weights);
        if verdicts(links).is_none() {
            return from_fn(rows, x.ncols() * outputs, |i, c| {
                x[[i, c / outputs]] * slopes[[i, c % outputs]]
            });
        }
        let losses = |links: &Matrix| {
            let each = verdicts(links).into_iter().flatten().zip(&self.weights);
            from_vec(rows, 1, each.map(|(verdict, weight)| weight * verdict.loss).collect())
        };
        let each = (0..x.ncols()).into_par_iter().flat_map_iter(|c| self.along(links, c, losses));
        from_vec(rows, x.ncols(), each.collect())
    }

    fn hessian(&self, links: &Matrix) -> Result<Matrix> {
        let size = self.data.x.ncols() * links.ncols();
        let column = |c: usize| {
            self.monitor.check()?;
            Ok(self.project(&self.along(links, c, |links| self.slopes(links))))
        };
        let columns: Vec<Vec<f64>> =
            (0..size).into_par_iter().map(column).collect::<Result<_>>()?;
        let lift = LIFT * largest((0..size).map(|c| columns[c][c]));
        let hessian = from_fn(size, size, |a, b| {
            0.5 * (columns[a][b] + columns[b][a]) + lift * f64::from(a == b)
        });
        // At a kink of the loss, a row's curvature depends on how far each term nudges it.
        definite(hessian, lift)
    }

    /// Per output, how much the model's scores vary, over their curvature. Only numbers differ in that.
    fn dispersions(&self, scores: &Matrix, hessian: &Matrix, priors: &Priors) -> Vec<f64> {
        let outputs = self.data.outputs();
        let of_output = |k: usize| {
            let shared = |c: &&usize| *c % outputs == k || !self.outcome.is_additive();
            let terms = || priors.indices.iter().filter(shared);
            terms().map(|&c| dot(scores.col(c), scores.col(c))).sum::<f64>()
                / terms().map(|&c| hessian[[c, c]]).sum::<f64>().max(1e-300)
        };
        (0..outputs).map(of_output).collect()
    }

    /// The least dispersion, given that of the model of no variables. Uneven weights can leave less
    /// than the likelihood would.
    fn least(&self, null: f64) -> f64 {
        let each = self.weights.iter().zip(&self.data.counts).map(|(w, count)| (w / count) as f32);
        let is_even = is_constant(&each.map(f64::from).collect::<Vec<_>>());
        match self.outcome.is_additive() {
            true => ROUNDING,
            false => {
                self.outcome.dispersion(0.0) * if is_even { 1.0 } else { null.clamp(ROUNDING, 1.0) }
            }
        }
    }

    /// The expansion about some `coefficients`, which are [`Self::start`] if there is no `last` one.
    pub fn at(
        &self,
        coefficients: &[f64],
        priors: &Priors,
        last: Option<&Expansion>,
    ) -> Result<Expansion> {
        let (links, outputs) = (self.links(coefficients), self.data.outputs());
        let (slopes, curvatures) = self.outcome.derivatives(&links, &self.data.y, &self.weights);
        let (hessian, mut scores) = (self.hessian(&links)?, self.scores(&links, &slopes));
        let before = last.map_or(1.0, |last| sum(&last.dispersions) / outputs as f64);
        let leverage = Leverage::new(&self.data.x, &(curvatures / before as f32), priors)?;

        let mut dispersions = self.dispersions(
            &scores::by_row(self.data, &scores, &leverage).totals,
            &hessian,
            priors,
        );
        let least = last.map_or_else(|| self.least(dispersions[0]), |last| last.least);
        dispersions.iter_mut().for_each(|dispersion| *dispersion = dispersion.max(least));
        let of = |c: usize| dispersions[c % outputs];
        (0..scores.ncols()).for_each(|c| scores.col_mut(c).iter_mut().for_each(|s| *s /= of(c)));
        let size = coefficients.len();
        let hessian = from_fn(size, size, |a, b| hessian[[a, b]] / (of(a) * of(b)).sqrt());
        let (mut pull, gradient) = (apply(hessian.view(), coefficients), self.project(&slopes));
        (0..size).for_each(|c| pull[c] -= gradient[c] / of(c));

        let groupings = scores::groupings(self.data, &scores, &leverage);
        Ok(Expansion {
            meats: groupings
                .iter()
                .map(|grouping| product(grouping.totals.t(), grouping.totals.view()))
                .collect(),
            freedom: groupings
                .iter()
                .map(|grouping| grouping.freedom)
                .fold(f64::INFINITY, f64::min),
            hessian,
            pull,
            dispersions,
            least,
        })
    }

    /// How much the loss rises `from` some links `to` others. The outputs move one after another, since
    /// each has its own dispersion.
    fn rise(&self, from: &Matrix, to: &Matrix, dispersions: &[f64]) -> f64 {
        let total = |links: &Matrix| self.outcome.total(links, &self.data.y, &self.weights);
        let (mut links, mut before, mut rise) = (from.clone(), total(from), 0.0);
        for (k, dispersion) in dispersions.iter().enumerate() {
            links.col_mut(k).copy_from_slice(to.col(k));
            let after = total(&links);
            (rise, before) = (rise + (after - before) / dispersion, after);
        }
        rise
    }

    /// Takes Newton's step, halved until the penalised loss falls by a quarter of what its slope promises
    /// (Armijo 1966). Returns the gain that the whole step promised.
    pub fn advance(
        &self,
        coefficients: &mut [f64],
        expansion: &Expansion,
        priors: &Priors,
    ) -> Result<f64> {
        let (size, pull) = (coefficients.len(), pick(&expansion.pull, &priors.indices));
        let goal = expansion.solve(priors, from_vec(pull.len(), 1, pull))?;
        let mut step: Vec<f64> = coefficients.iter().map(|from| -from).collect();
        let mut precisions = vec![0.0; size];
        for (place, &c) in priors.indices.iter().enumerate() {
            step[c] += goal[[place, 0]];
            precisions[c] = priors.precisions[place];
        }
        let (links, of) = (self.links(coefficients), &expansion.dispersions);
        let gradient = self.project(&self.slopes(&links));
        let along =
            |c: usize| step[c] * (gradient[c] / of[c % of.len()] + precisions[c] * coefficients[c]);
        let steepness = (0..size).map(along).sum::<f64>().abs();
        let at = |length: f64| -> Vec<f64> {
            (0..size).map(|c| coefficients[c] + length * step[c]).collect()
        };
        let penalty = |point: &[f64]| 0.5 * sum_by(point, &precisions, |b, a| a * b * b);
        let falls = |&length: &f64| {
            let point = at(length);
            let rise = self.rise(&links, &self.links(&point), of) + penalty(&point)
                - penalty(coefficients);
            rise <= 1e-9 - 0.25 * length * steepness
        };
        let moved = at((0..30).map(|halvings| 0.5f64.powi(halvings)).find(falls).unwrap_or(0.0));
        coefficients.copy_from_slice(&moved);
        Ok(0.5 * steepness)
    }
}
