//! The effects and the predictions of a set's model and of its [eased](super::eased) one, with their standard errors. Each is a
//! linear function of the coefficients.

use super::{Doubts, Refitter};
use crate::dependence::clusters::Clusters;
use crate::error::Result;
use crate::model::covariance::{Covariance, Functions};
use crate::model::prior::Apart;
use crate::model::{Model, Trainer};
use crate::numeric::linalg::{apply, product};
use crate::numeric::matrix::{evenly_spaced, from_fn, pick, stacked, zeros, Columns, Matrix};
use crate::numeric::moments::{centred, variance};
use crate::numeric::simd::{dot, sum};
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
    /// The links at some points of the set's columns, or with a stratum and a time for each, the logs of their
    /// cumulative hazards.
    Links(Matrix, Vec<(f64, f64)>),
}

/// Contrasts or points by outputs, in the user's units and without any offset.
pub struct Estimates {
    pub means: Matrix,
    pub errors: Matrix,
    pub freedom: f64,
}

pub struct Answer {
    pub eased: Estimates,
    /// Of curves, the same under the set's model as it predicts.
    pub own: Option<Estimates>,
    /// Per output, the variance that the variables outside the set add to a link.
    pub left: Vec<f64>,
}

/// Some of the training rows.
struct Sample<'a> {
    trainer: &'a Trainer<'a>,
    rows: Vec<usize>,
    /// They sum to 1.
    weights: Vec<f64>,
}

impl<'a> Sample<'a> {
    fn new(trainer: &'a Trainer) -> Self {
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
        let (own, count) = (&data.variables[*variable].columns, values.nrows());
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
            let first = data.columns_of(part.variables()).partition_point(|&c| c < own.start);
            for g in 0..count {
                self.trainer.monitor.check()?;
                (0..own.len()).for_each(|c| cells.col_mut(first + c).fill(values[[g, c]]));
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

/// Per place, the log of the cumulative baseline hazard and its variance were the links known; and per feature, its
/// derivatives (Tsiatis 1981).
type Baselines = (Vec<(f64, f64)>, Vec<Vec<f64>>);

/// Those at some `places`, which are a stratum and a time.
fn baselines(
    trainer: &Trainer,
    (model, covariance): (&Model, &Covariance),
    places: &[(f64, f64)],
) -> Option<Baselines> {
    let y = model.targets(trainer);
    let sets = y.risk_sets().filter(|_| !places.is_empty())?;
    let at = |links: &Matrix| sets.cumulative(&y.without_hazard(links), &trainer.weights, places);
    // Before the first event there is no hazard, and nothing moves it.
    let logs = |links: &Matrix| at(links).iter().map(|&(log, _)| log.max(-1e300)).collect();
    let features = (0..model.coefficients().nrows()).into_par_iter();
    Some((at(&model.links), features.map(|f| covariance.along(f, logs)).collect()))
}

impl Sample<'_> {
    /// The answer of a model of a `set`. Each output's error is that of its difference from the
    /// [`references`](Functions::references).
    fn estimates(
        &self,
        model: &Model,
        set: &[usize],
        question: &Question,
        references: &Matrix,
    ) -> Result<Estimates> {
        let (trainer, data) = (self.trainer, self.trainer.data);
        let (covariance, centre) = (Covariance::new(trainer, model)?, self.centre(model));
        let (mut curves, mut hazards, count) = (Vec::new(), None, centre.len());
        let mut variances = match question {
            Question::Curves(asked) => {
                let each = asked.par_iter().map(|curve| self.curve(model, &centre, curve));
                let (terms, variances) = each.collect::<Result<(Vec<_>, Vec<_>)>>()?;
                curves.push(stacked(terms));
                stacked(variances)
            }
            Question::Links(points, places) => {
                hazards = baselines(trainer, (model, &covariance), places);
                zeros(points.nrows(), data.outputs())
            }
        };
        let columns = data.columns_of(set);
        let terms = |rows: Range<usize>| {
            let rows = Vec::from_iter(rows);
            let terms = match question {
                Question::Curves(_) => curves[0].pick_rows(&rows),
                Question::Links(points, _) => model.terms(trainer, |variables| {
                    let own = data.columns_of(variables);
                    let place = |c: usize| columns.partition_point(|&other| other < own[c]);
                    from_fn(rows.len(), own.len(), |i, c| points[[rows[i], place(c)]])
                }),
            };
            // Where a constant changes nothing, the links have a mean of 0.
            let level = f64::from(!trainer.outcome.has_intercept() && hazards.is_none());
            from_fn(rows.len(), count, |i, f| {
                terms[[i, f]] - level * terms[[i, count - 1]] * centre[f]
            })
        };
        let moved = |rows: Range<usize>| {
            let mut terms = terms(rows.clone());
            for (f, slopes) in hazards.iter().flat_map(|(_, slopes)| slopes).enumerate() {
                terms.col_mut(f).iter_mut().zip(&slopes[rows.clone()]).for_each(|(t, s)| *t += s);
            }
            terms
        };
        let asked = variances.nrows();
        let errors = covariance.errors(&Functions { count: asked, terms: &moved, references })?;

        let (units, mut coefficients) = (&data.y.units, model.coefficients());
        for (k, unit) in units.iter().enumerate() {
            coefficients.col_mut(k).iter_mut().for_each(|value| *value *= unit.spread);
            coefficients[[count - 1, k]] += unit.centre;
        }
        let some = |first: usize| {
            product(terms(first..asked.min(first + SAMPLE)).view(), coefficients.view())
        };
        let mut means = stacked((0..asked.max(1)).step_by(SAMPLE).map(some).collect());
        for (i, &(log, variance)) in hazards.iter().flat_map(|(at, _)| at).enumerate() {
            means[[i, 0]] += log;
            variances[[i, 0]] = variance;
        }
        let errors = from_fn(asked, units.len(), |i, k| {
            units[k].spread * errors[[i, k]].hypot(variances[[i, k]].sqrt())
        });
        Ok(Estimates { means, errors, freedom: covariance.freedom() })
    }
}

impl Refitter<'_> {
    pub fn answer(
        mut self,
        (set, doubts): (&[usize], &Doubts),
        question: &Question,
        references: &Matrix,
    ) -> Result<Answer> {
        self.trainer.weigh_by_variation();
        let base = self.model(set, &Model::null(&self.trainer))?;
        self.trainer.learning = &Apart;
        let (sample, units) = (Sample::new(&self.trainer), &self.trainer.data.y.units);
        let read = |model: &Model| sample.estimates(model, set, question, references);
        let mut left = vec![0.0; units.len()];
        if let Question::Curves(_) = question {
            let (eased, own) =
                rayon::join(|| read(&self.eased(&base, set, doubts)?), || read(&base));
            return Ok(Answer { eased: eased?, own: Some(own?), left });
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
