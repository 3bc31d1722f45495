//! The standard errors of linear functions of a model's coefficients.

use super::block::{Block, Grouping};
use super::curvature::factorised;
use super::design::Design;
use super::{laplace, Model, Trainer};
use crate::dependence::clusters::Clusters;
use crate::error::{Error, Result};
use crate::numeric::linalg::{definite, whiten};
use crate::numeric::matrix::{from_fn, from_vec, stacked, zeros, Columns, Matrix};
use crate::numeric::simd::{largest, sum};
use crate::outcome::Derivatives;
use ndarray::s;
use rayon::prelude::*;
use std::ops::Range;

/// Clusters beyond so many are pooled with their neighbours, which moves a standard error by about 1%.
const MOST_CLUSTERS: usize = 4096;
/// A cluster's leverage stops here.
const MOST_LEVERAGE: f64 = 0.9;
/// Outputs that are coupled share one Hessian of up to so many coefficients. With more, each is taken against
/// the rest.
const MOST_COUPLED: usize = 1500;
/// No link moves by more than this in a finite difference.
const NUDGE: f64 = 1e-4;
/// So many functions are solved for together.
const AT_ONCE: usize = 256;

/// Some linear functions, each of which is taken of every output.
pub struct Functions<'a> {
    pub count: usize,
    /// For some of them and an output, their multiples of the features. Coupled outputs have the same.
    pub terms: &'a (dyn Fn(Range<usize>, usize) -> Matrix + Sync),
    /// The mixture of the outputs that each output is compared with: a row per function, or one for all.
    pub references: &'a Matrix,
}

pub struct Covariance<'a> {
    trainer: &'a Trainer<'a>,
    model: &'a Model,
    design: Design<'a>,
    precisions: Vec<f64>,
    derivatives: Derivatives,
    groupings: Vec<Grouping>,
}

impl<'a> Covariance<'a> {
    pub fn new(trainer: &'a Trainer, model: &'a Model) -> Result<Self> {
        let (design, mut precisions) =
            (Design::exact(trainer, &model.parts), laplace::precisions(&model.parts));
        // A constant that changes nothing must still have a variance.
        precisions[design.size - 1] = f64::from(!trainer.outcome.has_intercept());
        let (derivatives, groupings) = (model.derivatives(trainer), Vec::new());
        let mut this = Self { trainer, model, design, precisions, derivatives, groupings };
        let curvatures = mean_curvatures(&this.derivatives);
        let hessian = this.design.hessian(&curvatures, None)?;
        let factor = factorised(&hessian, model.dispersion, &this.precisions)?;
        let all = Clusters::all(trainer.data, &Vec::from_iter(0..trainer.data.rows()));
        this.groupings =
            all.into_iter().map(|clusters| this.grouping(clusters, &curvatures, &factor)).collect();
        Ok(this)
    }

    /// The leverages take the outputs to share their mean `curvatures`, whose penalised Hessian has this `factor`.
    fn grouping(&self, clusters: Clusters, curvatures: &[f32], factor: &Matrix) -> Grouping {
        let (counts, rows) = (&self.trainer.data.counts, curvatures.len());
        let (independent, scales) = match &clusters.members {
            None => (sum(counts), counts.iter().map(|count| count.sqrt().recip() as f32).collect()),
            Some((_, count)) => (*count as f64, vec![1.0; rows]),
        };
        let (labels, count) = clusters.members.unwrap_or_else(|| ((0..rows).collect(), rows));
        let pooled = labels.iter().map(|label| label * count.min(MOST_CLUSTERS) / count).collect();
        let clusters = Clusters::of(pooled, clusters.serial);
        let totals = clusters.totals(curvatures, &vec![1.0; rows]);
        let pulls: Vec<f32> = curvatures.iter().zip(&scales).map(|(c, scale)| c * scale).collect();
        let mut terms = self.totals(&clusters, &pulls);
        whiten(terms.values_mut(), factor);
        let leverage = |g: usize| {
            let whole = f64::from(totals[g]).max(1e-300) * self.model.dispersion;
            (terms.row(g).dot(&terms.row(g)) / whole).min(MOST_LEVERAGE)
        };
        let left: Vec<f64> = (0..totals.len()).map(|g| 1.0 - leverage(g)).collect();
        let run = if clusters.serial { independent.sqrt() } else { 1.0 };
        let freedom = (independent - left.len() as f64 + sum(&left)) / run;
        Grouping { clusters, scales, left, freedom }
    }

    /// Clusters by features: the sums of each feature times some `values`.
    fn totals(&self, clusters: &Clusters, values: &[f32]) -> Matrix {
        let of_feature = |f: usize| clusters.totals(&self.design.column(f), values);
        let cells: Vec<f64> = (0..self.design.size).flat_map(of_feature).map(f64::from).collect();
        from_vec(cells.len() / self.design.size, self.design.size, cells)
    }

    /// The degrees of freedom of the variances.
    pub fn freedom(&self) -> f64 {
        self.groupings
            .iter()
            .map(|grouping| grouping.freedom)
            .fold(f64::INFINITY, f64::min)
            .max(2.0)
    }

    /// The derivative of some function of the links along one feature's coefficient for an output.
    pub fn along(
        &self,
        (feature, output): (usize, usize),
        of: impl Fn(&Matrix) -> Vec<f64>,
    ) -> Vec<f64> {
        let column = self.design.column(feature);
        let step = NUDGE / largest(column.iter().map(|x| f64::from(x.abs()))).max(1.0);
        let [ahead, behind] = [step, -step].map(|step| {
            let mut links = self.model.links.clone();
            links
                .col_mut(output)
                .iter_mut()
                .zip(&column)
                .for_each(|(f, &x)| *f += step * f64::from(x));
            of(&links)
        });
        ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * step)).collect()
    }

    /// The loss's Hessian and each grouping's scores for one `output`, if the loss couples the rows. The outcome's
    /// parameters move with the links, so that their errors are allowed for.
    fn of_coupled_rows(&self, output: usize) -> Result<(Matrix, Vec<Matrix>)> {
        let (outcome, weights) = (self.trainer.outcome, &self.trainer.weights);
        let (y, size) = (self.model.targets(self.trainer), self.design.size);
        let slopes_and_losses = |links: &Matrix| {
            let new = outcome.relearned(links, y, weights);
            let y = new.as_ref().unwrap_or(y);
            let verdicts = outcome.verdicts(links, y, weights).into_iter().flatten();
            let own = verdicts.skip(output * weights.len()).zip(weights);
            let mut both = outcome.derivatives(links, y, weights).0.col(output).to_vec();
            both.extend(own.map(|(verdict, weight)| weight * verdict.loss));
            both
        };
        let of_feature = |f: usize| {
            self.trainer.monitor.check()?;
            let mut bends = self.along((f, output), slopes_and_losses);
            let scores: Vec<f32> = bends.drain(weights.len()..).map(|s| s as f32).collect();
            let totals = |by: &Grouping| by.clusters.totals(&scores, &by.scales);
            let bends = self.design.project(&from_vec(weights.len(), 1, bends));
            Ok((bends, self.groupings.iter().map(totals).collect::<Vec<_>>()))
        };
        let each: Vec<_> = (0..size).into_par_iter().map(of_feature).collect::<Result<_>>()?;
        // The differences leave a little error where the data say nothing, as between strata.
        let least = 1e-7 * f64::from(sum(self.derivatives.1.col(output))) + 1e-12;
        let hessian = from_fn(size, size, |a, b| {
            0.5 * (each[a].0[[b, 0]] + each[b].0[[a, 0]]) + least * f64::from(a == b)
        });
        let scores = self.groupings.iter().enumerate().map(|(by, grouping)| {
            from_fn(grouping.left.len(), size, |g, f| f64::from(each[f].1[by][g]))
        });
        Ok((definite(hessian, least)?, scores.collect()))
    }

    /// The same of some `outputs` otherwise, with one output's coefficients after another's.
    fn of_separate_rows(&self, outputs: &Range<usize>) -> Result<(Matrix, Vec<Matrix>)> {
        let ((slopes, curvatures), size) = (&self.derivatives, self.design.size);
        let (all, rows) = (size * outputs.len(), 0..slopes.nrows());
        let coupling = self.trainer.outcome.coupling(&self.model.links, &self.trainer.weights);
        let mut hessian = zeros(all, all);
        for (a, k) in outputs.clone().enumerate() {
            let mut blocks = hessian.slice_mut(s![a * size..(a + 1) * size, ..]);
            let own = self.design.hessian(curvatures.col(k), None)?;
            blocks.slice_mut(s![.., a * size..(a + 1) * size]).assign(&own);
            for (b, (j, u)) in (outputs.start..k).zip(coupling.iter().cycle()).enumerate() {
                let shared = rows.clone().map(|i| (u[[i, k]] * u[[i, j]]) as f32);
                let lower = self.design.hessian(&shared.collect::<Vec<_>>(), None)?;
                let whole = from_fn(size, size, |f, g| -lower[[f.max(g), f.min(g)]]);
                blocks.slice_mut(s![.., b * size..(b + 1) * size]).assign(&whole);
            }
        }
        let scores = |by: &Grouping| {
            let of_output = |k: usize| {
                let pulls = rows.clone().map(|i| slopes[[i, k]] as f32 * by.scales[i]);
                self.totals(&by.clusters, &pulls.collect::<Vec<_>>()).values().to_vec()
            };
            from_vec(by.left.len(), all, outputs.clone().flat_map(of_output).collect())
        };
        Ok((hessian, self.groupings.iter().map(scores).collect()))
    }

    /// That of some `outputs`. The other outputs are taken as known.
    fn block(&self, outputs: Range<usize>) -> Result<Block<'_>> {
        let Self { trainer, model, groupings, .. } = self;
        let verdicts =
            trainer.outcome.verdicts(&model.links, model.targets(trainer), &trainer.weights);
        let (hessian, scores) = match verdicts {
            Some(_) => self.of_coupled_rows(outputs.start)?,
            None => self.of_separate_rows(&outputs)?,
        };
        let precisions = self.precisions.repeat(outputs.len());
        let excess = model.variation(trainer, &self.derivatives, outputs) / model.dispersion;
        let factor = factorised(&hessian, model.dispersion, &precisions)?;
        Ok(Block { factor, precisions, excess, scores, groupings, dispersion: model.dispersion })
    }

    /// The result of some `work` on the block of each set of outputs that share a Hessian.
    fn by_block<T: Send>(
        &self,
        work: impl Fn(Range<usize>, &Block) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (outcome, outputs) = (self.trainer.outcome, self.trainer.data.outputs());
        let is_coupled = outcome.coupling(&self.model.links, &self.trainer.weights).is_some();
        let step =
            if is_coupled && outputs * self.design.size <= MOST_COUPLED { outputs } else { 1 };
        let firsts = (0..outputs).into_par_iter().step_by(step);
        firsts.map(|k| work(k..k + step, &self.block(k..k + step)?)).collect()
    }

    /// Functions by outputs.
    pub fn errors(&self, functions: &Functions) -> Result<Matrix> {
        let size = self.design.size;
        let each = self.by_block(|outputs, block| {
            let of_some = |first: usize| {
                self.trainer.monitor.check()?;
                let terms =
                    (functions.terms)(first..functions.count.min(first + AT_ONCE), outputs.start);
                let of_output = |own: usize| {
                    block.variances(&from_fn(size * outputs.len(), terms.nrows(), |t, i| {
                        let (row, k) = ((first + i) % functions.references.nrows(), t / size);
                        let reference = functions.references[[row, outputs.start + k]];
                        terms[[i, t % size]] * (f64::from(k == own) - reference)
                    }))
                };
                let errors = (0..outputs.len()).flat_map(of_output).map(f64::sqrt);
                Ok(from_vec(terms.nrows(), outputs.len(), errors.collect()))
            };
            let firsts = (0..functions.count.max(1)).into_par_iter().step_by(AT_ONCE);
            Ok(stacked(firsts.map(of_some).collect::<Result<_>>()?))
        })?;
        let errors = each.iter().flat_map(|errors| errors.values()).copied();
        Ok(from_vec(functions.count, self.trainer.data.outputs(), errors.collect()))
    }

    /// The variances of some functions of all the outputs. Each is a column of `sides`, with one output's
    /// multiples of the features after another's.
    pub fn variances(&self, sides: &Matrix) -> Result<Vec<f64>> {
        let size = self.design.size;
        let each = self.by_block(|outputs, block| {
            let own = Vec::from_iter(outputs.start * size..outputs.end * size);
            Ok(block.variances(&sides.pick_rows(&own)))
        })?;
        Ok((0..sides.ncols()).map(|s| each.iter().map(|variances| variances[s]).sum()).collect())
    }

    /// A matrix `R` for which `R R'` is the covariance of all the coefficients, in that order.
    pub fn root(&self) -> Result<Matrix> {
        let (size, all) = (self.design.size, self.design.size * self.trainer.data.outputs());
        if all > MOST_COUPLED && all > size {
            return Err(Error::Invalid(format!(
                "The model has {all} coefficients, too many for one covariance matrix. Use \
                 effect_sizes(), or predict() with `interval`."
            )));
        }
        let mut root = zeros(all, all);
        for (outputs, own) in self.by_block(|outputs, block| Ok((outputs, block.root()?)))? {
            let places = outputs.start * size..outputs.end * size;
            root.slice_mut(s![places.clone(), places]).assign(&own);
        }
        Ok(root)
    }
}

/// Per row, the mean of the outputs' curvatures.
pub fn mean_curvatures((_, curvatures): &Derivatives) -> Vec<f32> {
    curvatures.rows().into_iter().map(|row| row.sum() / row.len() as f32).collect()
}
