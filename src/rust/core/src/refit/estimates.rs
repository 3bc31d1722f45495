//! The effects and the predictions of a set's model and of its [eased](super::eased) one, with their standard errors. Each is a
//! linear function of the coefficients.

use super::{Doubts, Refitter, Sums};
use crate::dependence::clusters::Clusters;
use crate::error::Result;
use crate::model::covariance::{Covariance, Functions};
use crate::model::{Model, Trainer};
use crate::numeric::linalg::{apply, product};
use crate::numeric::matrix::{evenly_spaced, from_fn, pick, stacked, zeros, Columns, Matrix};
use crate::numeric::moments::{centred, variance};
use crate::numeric::simd::{dot, sum};
use crate::outcome::Baselines;
use rayon::prelude::*;
use std::ops::Range;

/// Means over the training rows are taken over so many, and their errors allow for that.
const SAMPLE: usize = 4096;

/// Asks for some contrasts of the mean link, with one variable set to each of some values.
pub struct Curve {
    pub variable: usize,
    /// Its columns on the working scale.
    pub values: Matrix,
    /// Contrasts by values.
    pub contrasts: Matrix,
}

pub enum Question {
    Curves(Vec<Curve>),
    /// The links at some points of the set's columns, or with a place for each, those plus the outcome's
    /// [`baselines`](crate::outcome::Outcome::baselines).
    Links(Matrix, Vec<(f64, f64)>),
    /// Weighted sums of the links, and of the baselines at some places.
    Sums(Vec<Sums>, Vec<(f64, f64)>),
}

/// Contrasts or points by outputs, in the user's units and without any offset.
pub struct Estimates {
    pub means: Matrix,
    pub errors: Matrix,
    pub freedom: f64,
}

impl Estimates {
    /// With errors that allow for the choice between two models. The squared gap to the `other`'s estimate is added to
    /// each variance (Buckland, Burnham and Augustin 1997), weighed by the likelihood of this estimate under the other.
    /// So a gap that is a plain bias, as from a confounder that the other lacks, adds nothing.
    fn doubting(mut self, other: &Self) -> Self {
        for (place, error) in self.errors.indexed_iter_mut() {
            let gap = self.means[place] - other.means[place];
            let likelihood = (-0.5 * (gap / other.errors[place]).powi(2)).exp();
            if likelihood > 0.0 {
                *error = error.hypot(gap * likelihood.sqrt());
            }
        }
        self
    }
}

pub struct Answer {
    pub eased: Estimates,
    /// Of curves and sums, the same under the set's model as it predicts.
    pub own: Option<Estimates>,
    /// Per output, the variance that the variables outside the set add to a link.
    pub left: Vec<f64>,
}

/// Some of the training rows.
pub(super) struct Sample<'a> {
    pub trainer: &'a Trainer<'a>,
    rows: Vec<usize>,
    /// They sum to 1.
    weights: Vec<f64>,
}

impl<'a> Sample<'a> {
    pub fn new(trainer: &'a Trainer) -> Self {
        let rows = evenly_spaced(trainer.data.rows(), SAMPLE);
        let weights = pick(&trainer.weights, &rows);
        Self { trainer, rows, weights: weights.iter().map(|w| w / sum(&weights)).collect() }
    }

    fn cells(&self, variables: &[usize]) -> Matrix {
        let (x, columns) = (&self.trainer.data.x, self.trainer.data.columns_of(variables));
        from_fn(self.rows.len(), columns.len(), |i, c| x[[self.rows[i], columns[c]]])
    }

    fn links(&self, model: &Model) -> Matrix {
        let terms = model.terms(self.trainer, |variables| self.cells(variables));
        product(terms.view(), model.coefficients().view())
    }

    /// The mean of each feature.
    fn centre(&self, model: &Model) -> Vec<f64> {
        apply(model.terms(self.trainer, |variables| self.cells(variables)).t(), &self.weights)
    }

    /// A curve's contrasts of the mean features, given their `centre`; and by outputs, the variances that they have
    /// because the rows are a sample and the variable interacts.
    fn curve(&self, model: &Model, centre: &[f64], curve: &Curve) -> Result<(Matrix, Matrix)> {
        let (data, Curve { variable, values, contrasts }) = (self.trainer.data, curve);
        let count = values.nrows();
        let mut means = from_fn(count, centre.len(), |_, f| centre[f]);
        let mut links = vec![zeros::<f64>(self.rows.len(), count); data.outputs()];
        for (span, part) in model.spans().filter(|(_, part)| part.variables().contains(variable)) {
            let mut set = |g: usize, terms: Matrix| {
                span.clone().zip(terms).for_each(|(f, term)| means[[g, f]] = term)
            };
            if part.variables().len() == 1 {
                let terms = part.terms(self.trainer, values);
                (0..count).for_each(|g| set(g, terms.pick_rows(&[g])));
                continue;
            }
            let mut cells = self.cells(part.variables());
            let places = data.places_in(part.variables(), &[*variable]);
            for g in 0..count {
                self.trainer.monitor.check()?;
                places
                    .iter()
                    .enumerate()
                    .for_each(|(c, &at)| cells.col_mut(at).fill(values[[g, c]]));
                let (terms, each) = part.averaged(self.trainer, &cells, &self.weights);
                set(g, terms);
                for (links, each) in links.iter_mut().zip(each.columns()) {
                    links.column_mut(g).scaled_add(1.0, &each);
                }
            }
        }
        let clusters = Clusters::all(data, &self.rows).remove(0);
        let copies = |i: usize| if data.subjects.is_some() { 1.0 } else { data.counts[i] };
        let shares =
            self.rows.iter().zip(&self.weights).map(|(&i, w)| (w / copies(i).sqrt()) as f32);
        let shares: Vec<f32> = shares.collect();
        // What all the values have in common is no part of the variable's effect.
        let apart = from_fn(count, contrasts.nrows(), |g, c| {
            contrasts[[c, g]] - contrasts.row(c).sum() / count as f64
        });
        let mut variances = zeros(contrasts.nrows(), links.len());
        for (k, links) in links.iter().enumerate() {
            let changes =
                centred(product(links.view(), apart.view()), &self.weights).mapv(|d| d as f32);
            for c in 0..contrasts.nrows() {
                let totals = clusters.totals(changes.col(c), &shares);
                variances[[c, k]] = f64::from(dot(&totals, &totals));
            }
        }
        Ok((product(contrasts.view(), means.view()), variances))
    }
}

/// A model with what its estimates need.
pub(super) struct Reader<'a> {
    pub sample: &'a Sample<'a>,
    pub model: &'a Model,
    pub covariance: Covariance<'a>,
    /// The mean of each feature.
    centre: Vec<f64>,
    /// See [`Functions::references`].
    references: &'a Matrix,
}

/// For some of the estimates, their multiples of the features.
type Terms<'a> = &'a (dyn Fn(Range<usize>) -> Matrix + Sync);
/// The same for one output.
type Slopes<'a> = &'a (dyn Fn(Range<usize>, usize) -> Matrix + Sync);

impl<'a> Reader<'a> {
    pub fn new(sample: &'a Sample, model: &'a Model, references: &'a Matrix) -> Result<Self> {
        let covariance = Covariance::new(sample.trainer, model)?;
        Ok(Self { sample, model, covariance, centre: sample.centre(model), references })
    }

    /// One output's baselines at some `places`; and per feature, their derivatives (Tsiatis 1981).
    pub fn baselines(
        &self,
        output: usize,
        places: &[(f64, f64)],
    ) -> Option<(Baselines, Vec<Vec<f64>>)> {
        let (trainer, y) = (self.sample.trainer, self.model.targets(self.sample.trainer));
        let at = |links: &Matrix| {
            trainer.outcome.baselines((links, output), y, &trainer.weights, places)
        };
        let own = at(&self.model.links).filter(|_| !places.is_empty())?;
        // Before the first event there is no hazard, and nothing moves it.
        let levels =
            |links: &Matrix| at(links).iter().flatten().map(|one| one.0.max(-1e300)).collect();
        let features = (0..self.centre.len()).into_par_iter();
        Some((own, features.map(|f| self.covariance.along((f, output), levels)).collect()))
    }

    /// Where a constant changes nothing, the links have a mean of 0.
    pub fn levelled(&self, terms: Matrix) -> Matrix {
        let level = f64::from(!self.sample.trainer.outcome.has_intercept());
        from_fn(terms.nrows(), terms.ncols(), |i, f| {
            terms[[i, f]] - level * terms[[i, terms.ncols() - 1]] * self.centre[f]
        })
    }

    /// The model's, in the user's units.
    pub fn coefficients(&self) -> Matrix {
        let mut coefficients = self.model.coefficients();
        for (k, unit) in self.sample.trainer.data.y.units.iter().enumerate() {
            coefficients.col_mut(k).iter_mut().for_each(|value| *value *= unit.spread);
            coefficients[[self.centre.len() - 1, k]] += unit.centre;
        }
        coefficients
    }

    /// Those whose means have these `terms`, whose errors have the `slopes`, and which have some more `variances`.
    fn estimates(&self, terms: Terms, slopes: Slopes, variances: Matrix) -> Result<Estimates> {
        let (count, references) = (variances.nrows(), self.references);
        let errors = self.covariance.errors(&Functions { count, terms: slopes, references })?;
        let (units, coefficients) = (&self.sample.trainer.data.y.units, self.coefficients());
        let some = |first: usize| {
            product(terms(first..count.min(first + SAMPLE)).view(), coefficients.view())
        };
        let means = stacked((0..count.max(1)).step_by(SAMPLE).map(some).collect());
        let errors = from_fn(count, units.len(), |i, k| {
            units[k].spread * errors[[i, k]].hypot(variances[[i, k]].sqrt())
        });
        Ok(Estimates { means, errors, freedom: self.covariance.freedom() })
    }

    fn curves(&self, curves: &[Curve]) -> Result<Estimates> {
        let each =
            curves.par_iter().map(|curve| self.sample.curve(self.model, &self.centre, curve));
        let (all, variances) = each.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let all = self.levelled(stacked(all));
        let terms = |rows: Range<usize>| all.pick_rows(&Vec::from_iter(rows));
        self.estimates(&terms, &|rows, _| terms(rows), stacked(variances))
    }

    /// See [`Question::Links`].
    fn links(&self, set: &[usize], points: &Matrix, places: &[(f64, f64)]) -> Result<Estimates> {
        let (trainer, mut variances) =
            (self.sample.trainer, zeros(points.nrows(), self.sample.trainer.data.outputs()));
        let terms = |rows: Range<usize>| {
            self.model.terms(trainer, |variables| {
                let own = trainer.data.places_in(set, variables);
                from_fn(rows.len(), own.len(), |i, c| points[[rows.start + i, own[c]]])
            })
        };
        let each = (0..variances.ncols()).map(|k| self.baselines(k, places));
        let Some(each) = each.collect::<Option<Vec<_>>>() else {
            let terms = |rows: Range<usize>| self.levelled(terms(rows));
            return self.estimates(&terms, &|rows, _| terms(rows), variances);
        };
        let moved = |rows: Range<usize>, k: usize| {
            let slopes = &each[k].1;
            terms(rows.clone())
                + from_fn(rows.len(), slopes.len(), |i, f| slopes[f][rows.start + i])
        };
        variances.indexed_iter_mut().for_each(|((i, k), variance)| *variance = each[k].0[i].1);
        let mut estimates = self.estimates(&terms, &moved, variances)?;
        estimates.means.indexed_iter_mut().for_each(|((i, k), mean)| *mean += each[k].0[i].0);
        Ok(estimates)
    }
}

impl Refitter<'_> {
    pub fn answer(
        mut self,
        (set, doubts): (&[usize], &Doubts),
        question: &Question,
        references: &Matrix,
    ) -> Result<Answer> {
        let base = self.base(set)?;
        let (sample, units) = (Sample::new(&self.trainer), &self.trainer.data.y.units);
        let read = |model: &Model| {
            let reader = Reader::new(&sample, model, references)?;
            match question {
                Question::Curves(curves) => reader.curves(curves),
                Question::Links(points, places) => reader.links(set, points, places),
                Question::Sums(sums, places) => reader.sums(sums, places),
            }
        };
        let mut left = vec![0.0; units.len()];
        if !matches!(question, Question::Links(..)) {
            let (eased, own) =
                rayon::join(|| read(&self.eased(&base, set, doubts)?), || read(&base));
            let own = own?;
            return Ok(Answer { eased: eased?.doubting(&own), own: Some(own), left });
        }
        // New rows need only the set's columns, so what lies outside it is a noise to them.
        let model = self.eased(&base, set, &Doubts::default())?;
        if !doubts.others.is_empty() {
            let gaps = sample.links(&self.eased(&base, set, doubts)?) - sample.links(&model);
            let of_output =
                |k: usize| units[k].spread.powi(2) * variance(gaps.col(k), &sample.weights);
            left = (0..units.len()).map(of_output).collect();
        }
        Ok(Answer { eased: read(&model)?, own: None, left })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn a_plausible_gap_widens_an_error_and_a_plain_bias_does_not() {
        let of = |means: [f64; 4]| Estimates {
            means: from_vec(4, 1, means.to_vec()),
            errors: from_vec(4, 1, vec![2.0, 2.0, 2.0, 0.0]),
            freedom: 9.0,
        };
        let errors = of([1.0; 4]).doubting(&of([1.0, 0.8, 21.0, 3.0])).errors;
        for (error, expected) in errors.iter().zip([2.0, 2f64.hypot(0.2), 2.0, 0.0]) {
            assert!((error - expected).abs() < 1e-4, "{error} is not {expected}");
        }
    }
}
