//! Any outcome as a weighted regression with normal noise: the working response of iteratively
//! reweighted least squares (McCullagh and Nelder 1989, section 2.5), about the pilot's links.
//!
//! Several classes stay about their baseline, or the share found falls from 0.94 to 0.92. That baseline has
//! their offset, or the false share under wide offsets rises from 0.02 to 0.19.

use super::balance::{self, Balance};
use super::bands::Bands;
use super::stratum::Stratum;
use super::tails::Clipped;
use crate::dependence::{self, Contrast, Slab};
use crate::error::Result;
use crate::numeric::linalg::{eigen, product};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::moments::centred;
use crate::numeric::simd::sum;
use crate::outcome::{settled, Targets};
use crate::training::Training;
use ndarray::Axis;

/// The step of a finite difference in the links.
const NUDGE: f64 = 1e-5;

/// What stays the same from one expansion to the next.
pub struct Expander<'a> {
    pub training: &'a Training<'a>,
    pub slabs: Vec<Slab>,
    /// Of survival times.
    pub bands: Option<Bands>,
    pub weights: Vec<f64>,
    pub balance: Option<Balance>,
    /// Of an additive outcome, the values that are fitted.
    numbers: Option<Clipped>,
    /// If the outcome has parameters, its targets with those that suit the latest links.
    learned: Option<Targets>,
    /// The links of the model of no variables, and each row's slopes and curvature there.
    pub baseline: Matrix,
    pub slopes: Matrix,
    curvatures: Vec<f64>,
    /// Per output, its curvature over the mean of theirs. One that has less takes a longer step for the same slope.
    pub shares: Vec<f64>,
    /// Those in which the outcome varies, each with its least dispersion.
    contrasts: Vec<(Contrast, f64)>,
}

pub struct Working {
    /// Rows by outputs, without the offset.
    pub response: Matrix,
    /// The response less the links.
    pub residuals: Matrix,
    pub weights: Vec<f64>,
    pub strata: Vec<Stratum>,
}

impl Working {
    /// The same residuals about other `links`, without the strata.
    pub fn with_links(&self, links: Matrix) -> Self {
        let (residuals, weights) = (self.residuals.clone(), self.weights.clone());
        Self { response: links + &residuals, residuals, weights, strata: Vec::new() }
    }
}

fn row_means(values: &Matrix<f32>) -> Vec<f64> {
    let mut means = vec![0.0; values.nrows()];
    for column in (0..values.ncols()).map(|k| values.col(k)) {
        let shares = column.iter().map(|&value| f64::from(value) / values.ncols() as f64);
        means.iter_mut().zip(shares).for_each(|(mean, share)| *mean += share);
    }
    means
}

impl<'a> Expander<'a> {
    /// That of the model of no variables.
    pub fn new(training: &'a Training) -> Result<Self> {
        Self::about(training, None, &[], None)
    }

    /// The next one, whose weights are evened out, residuals clipped and parameters learned about some `links`.
    /// Those are made of the `held` variables.
    pub fn follow(&mut self, links: &Matrix, held: &[usize]) -> Result<()> {
        if self.balance.is_some() || self.numbers.is_some() || !self.y().parameters.is_empty() {
            *self = Self::about(self.training, Some(links), held, self.numbers.as_ref())?;
        }
        Ok(())
    }

    pub fn y(&self) -> &Targets {
        self.learned.as_ref().unwrap_or(&self.training.data.y)
    }

    /// See [`Clipped::uneven`].
    pub fn uneven(&self) -> usize {
        self.numbers.as_ref().map_or(0, Clipped::uneven)
    }

    fn about(
        training: &'a Training,
        links: Option<&Matrix>,
        held: &[usize],
        last: Option<&Clipped>,
    ) -> Result<Self> {
        let (data, outcome) = (training.data, training.outcome);
        let (slabs, weights) = (dependence::slabs(data), data.information(&data.counts));
        let null = |weights: &[f64]| data.y.links(&outcome.prior(&data.y, weights));
        let mut baseline = null(&weights);
        let links = links.unwrap_or(&baseline);
        let (weights, balance) = balance::evened(training, weights, links);
        let learned = outcome.relearned(links, &data.y, &weights);
        let learned = learned.map(|first| settled(outcome, links, first, &weights));
        let numbers = outcome
            .is_additive()
            .then(|| Clipped::new((data, &slabs), (links, held), &weights, last));
        if let Some(Clipped { values: numbers, .. }) = &numbers {
            baseline = numbers - &centred(numbers.clone(), &weights);
        } else if balance.is_some() {
            baseline = null(&weights);
        }
        let bands = data.y.risk_sets().map(|sets| Bands::new(sets, &weights, &slabs));
        // A life's event comes in its last row, so its rows cannot be compared with each other.
        let contrasts = match data.subjects.is_some() && bands.is_none() {
            true => vec![(Contrast::WithinSubjects, 0.0), (Contrast::BetweenSubjects, 0.0)],
            false => vec![(Contrast::Rows, 0.0)],
        };
        let mut shares = vec![1.0; data.outputs()];
        if shares.len() > 1 && numbers.is_none() && outcome.has_one_curvature() {
            let each = outcome.derivatives(&baseline, &data.y, &weights).1;
            let mean = sum(&row_means(&each));
            shares =
                (0..each.ncols()).map(|k| (f64::from(sum(each.col(k))) / mean).max(1e-6)).collect();
        }
        let mut this = Self {
            shares,
            numbers,
            learned,
            baseline,
            balance,
            slopes: zeros(0, 0),
            curvatures: Vec::new(),
            training,
            slabs,
            bands,
            weights,
            contrasts,
        };
        (this.slopes, this.curvatures) = this.derivatives(&this.baseline);
        // Uneven weights can leave less than the likelihood would.
        let least = |stratum: &Stratum| {
            (stratum.whitening.contrast, outcome.least_dispersion() * stratum.dispersion.min(1.0))
        };
        this.contrasts = this.at(&this.baseline)?.strata.iter().map(least).collect();
        Ok(this)
    }

    /// The loss's slopes, and each row's mean curvature. A number is always taken under the squared
    /// loss, since its wild residuals have been clipped.
    fn derivatives(&self, links: &Matrix) -> (Matrix, Vec<f64>) {
        let (y, outcome, weights) = (self.y(), self.training.outcome, &self.weights);
        if let Some(Clipped { values: numbers, .. }) = &self.numbers {
            let slope = |i: usize, k: usize| weights[i] * (links[[i, k]] - numbers[[i, k]]);
            return (from_fn(links.nrows(), links.ncols(), slope), weights.clone());
        }
        let (mut slopes, each) = outcome.derivatives(links, y, weights);
        let mut curvatures = row_means(&each);
        for (mut slopes, share) in slopes.columns_mut().into_iter().zip(&self.shares) {
            slopes /= *share;
        }
        if let Some(Balance { surprises, .. }) = &self.balance {
            curvatures
                .iter_mut()
                .zip(surprises)
                .for_each(|(curvature, surprise)| *curvature *= surprise);
        }
        (slopes, curvatures)
    }

    /// What a move from the baseline does to each row's working response. For a typical row and a small
    /// move that is the move itself. But an offset saturates some rows, and if they were expected to
    /// move like the others, the offset would seem to have an effect of its own.
    fn as_felt(&self, moved: &Matrix) -> Result<Matrix> {
        let (rows, outputs) = moved.dim();
        let change = |step: Matrix| self.derivatives(&(&self.baseline + &step)).0 - &self.slopes;
        let mut hessian = zeros(outputs, outputs);
        for k in 0..outputs {
            let along = change(from_fn(rows, outputs, |_, output| NUDGE * f64::from(output == k)));
            hessian
                .column_mut(k)
                .assign(&(along.sum_axis(Axis(0)) / (NUDGE * sum(&self.curvatures))));
        }
        let (values, vectors) = eigen(&hessian)?;
        let inverse = |d: usize| f64::from(d + 1 < outputs) / values[d].max(NUDGE);
        let scaled = from_fn(outputs, outputs, |k, d| vectors[[k, d]] * inverse(d));
        let felt = change(product(moved.view(), product(scaled.view(), vectors.t()).view()));
        Ok(from_fn(rows, outputs, |i, k| felt[[i, k]] / self.curvatures[i].max(1e-30)))
    }

    /// The regression about `links`, which include the offset. It has one weight per row, so several
    /// classes are expanded about the baseline, where they are a linear model of their indicators.
    ///
    /// A row's weight is the mean of its curvatures there and at the baseline, scaled alike. With
    /// the first alone, a variable that nearly separates two classes would lose its evidence (Hauck
    /// and Donner 1977); with the second alone, the steps for counts would overshoot.
    pub fn at(&self, links: &Matrix) -> Result<Working> {
        let (data, outcome) = (self.training.data, self.training.outcome);
        let point = if outcome.has_one_curvature() { links } else { &self.baseline };
        let (slopes, curvatures) = self.derivatives(point);
        let scale = sum(&curvatures).max(1e-6 * sum(&self.curvatures)) / sum(&self.curvatures);
        let least = 1e-6 * scale * sum(&self.curvatures) / sum(&self.weights);
        let weight = |i: usize| {
            (0.5 * (curvatures[i] + scale * self.curvatures[i])).max(least * self.weights[i])
        };
        let weights: Vec<f64> = (0..data.rows()).map(weight).collect();
        let mut moved = links - point;
        if data.y.offset.is_some() && !outcome.has_one_curvature() {
            moved = self.as_felt(&moved)?;
        }
        let residuals = from_fn(data.rows(), data.outputs(), |i, k| {
            -moved[[i, k]] - slopes[[i, k]] / weights[i]
        });
        let mut response = data.y.offset.as_ref().map_or_else(|| links.clone(), |o| links - o);
        response += &residuals;
        let residuals = centred(residuals, &weights);
        let stratum = |&(contrast, least): &(Contrast, f64)| {
            Stratum::new(self, &weights, &residuals, contrast, least).transpose()
        };
        let strata = self.contrasts.iter().filter_map(stratum).collect::<Result<_>>()?;
        Ok(Working { response, residuals, weights, strata })
    }

    /// The links on the way `from` the old ones `to` those of the regression that have about the least
    /// loss. A full step can overshoot where the regression's weights are tiny, and never recover.
    pub fn step(&self, from: &Matrix, mut to: Matrix) -> Matrix {
        let (y, outcome) = (self.y(), self.training.outcome);
        if outcome.is_additive() || !outcome.has_one_curvature() {
            return to;
        }
        let mut least = outcome.total(&to, y, &self.weights);
        for _ in 0..12 {
            let shorter = 0.7 * &to + 0.3 * from;
            let loss = outcome.total(&shorter, y, &self.weights);
            if loss >= least {
                break;
            }
            (to, least) = (shorter, loss);
        }
        to
    }

    /// For the score tests: per stratum and direction, each row's share of a score; and how many
    /// rows are worth one independent row there.
    pub fn scores(&self, working: &Working) -> (Matrix, Vec<f64>) {
        let (rows, mut columns, mut effects) = (working.weights.len(), Vec::new(), Vec::new());
        for stratum in &working.strata {
            let (residuals, first) = (&stratum.residuals, columns.len());
            columns.resize(first + rows * residuals.ncols(), 0.0);
            for (u, unit) in stratum.whitening.units(self, &working.weights).enumerate() {
                let share = unit.precision.sqrt() / unit.rows.len() as f64;
                for (k, scores) in columns[first..].chunks_exact_mut(rows).enumerate() {
                    let score = share * f64::from(residuals[[u, k]]);
                    unit.rows.iter().for_each(|&i| scores[i] = score);
                }
            }
            effects.extend(vec![rows as f64 / residuals.nrows() as f64; residuals.ncols()]);
        }
        (from_vec(rows, effects.len(), columns), effects)
    }
}
