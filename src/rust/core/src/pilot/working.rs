//! Any outcome as a weighted regression with normal noise: the working response of iteratively
//! reweighted least squares (McCullagh and Nelder 1989, section 2.5), about the pilot's links.

use super::dependence::{self, Contrast, Slab, Whitening};
use super::ranks;
use crate::error::Result;
use crate::model::Training;
use crate::numeric::linalg::{eigen, product};
use crate::numeric::matrix::{from_fn, from_vec, pick, zeros, Columns, Matrix};
use crate::numeric::moments::{mean, quantile};
use crate::numeric::simd::{dot, sorted, sum, sum_by};

/// Residuals are cut off at this many times their root mean square ...
const WILD: f64 = 3.0;
/// ... but no more than this share are, of the rows that differ from the commonest outcome.
const MOST_CUT: f64 = 0.05;

/// What is compared.
#[derive(Clone, Copy, PartialEq)]
enum Units {
    Rows,
    /// Each has one outcome, and so counts once.
    Subjects,
    /// Rows within subjects, and subjects.
    Both,
}

/// What stays the same from one expansion to the next.
pub struct Expander<'a> {
    training: &'a Training<'a>,
    pub slabs: Vec<Slab>,
    units: Units,
    weights: Vec<f64>,
    /// Of an additive outcome, the values that are fitted: its own or their [`ranks`].
    numbers: Option<Matrix>,
    /// The links of the model of no variables, and each row's curvature there.
    pub baseline: Matrix,
    curvatures: Vec<f64>,
    /// Per output, the rows that differ from its commonest value.
    telling: Vec<Vec<usize>>,
}

/// One set of comparisons between rows, with a noise of its own.
pub struct Stratum {
    pub whitening: Whitening,
    /// Outputs by directions in which the residuals are uncorrelated with variance 1, and back.
    pub rotation: Matrix,
    pub inverse: Matrix,
    /// The degrees of freedom of its noise, and per direction the least variance that it may have.
    pub freedom: f64,
    pub least: Vec<f64>,
}

pub struct Working {
    /// Rows by outputs, without the offset.
    pub response: Matrix,
    /// The response less the links.
    pub residuals: Matrix,
    pub weights: Vec<f64>,
    pub strata: Vec<Stratum>,
}

fn row_means(values: &Matrix<f32>) -> Vec<f64> {
    let mut means = vec![0.0; values.nrows()];
    for column in (0..values.ncols()).map(|k| values.col(k)) {
        let shares = column.iter().map(|&value| f64::from(value) / values.ncols() as f64);
        means.iter_mut().zip(shares).for_each(|(mean, share)| *mean += share);
    }
    means
}

fn differing_from_mode(values: &[f64]) -> Vec<usize> {
    let ranked = sorted(values.iter().copied());
    let mode = ranked.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0]);
    (0..values.len()).filter(|&i| Some(values[i]) != mode).collect()
}

/// Huber's (1981, section 7.10) pseudo-observations: a residual that would add wildly to a score is
/// pulled in towards the median. Those rows no longer answer to the links, so all the residuals are
/// then divided by the share of the `weights` that still does. `each` is one observation's weight.
fn winsorise(residuals: &mut [f64], weights: &[f64], each: &[f64], telling: &[usize]) {
    let centre = quantile(residuals.to_vec(), 0.5);
    let sizes: Vec<f64> = residuals.iter().zip(each).map(|(e, w)| (e - centre).abs() * w).collect();
    let high = quantile(telling.iter().map(|&i| sizes[i]).collect(), 1.0 - MOST_CUT);
    let squares = sum_by(&sizes, &sizes, |size, _| size.min(high).powi(2));
    let limit = high.max(WILD * (squares / sizes.len() as f64).sqrt());
    for (residual, &size) in residuals.iter_mut().zip(&sizes).filter(|(_, &size)| size > limit) {
        *residual = centre + (*residual - centre) * limit / size;
    }
    let share = sum_by(&sizes, weights, |size, w| w * f64::from(size <= limit)) / sum(weights);
    residuals.iter_mut().for_each(|residual| *residual /= share.max(0.5));
}

impl<'a> Expander<'a> {
    pub fn new(training: &'a Training) -> Self {
        let (data, outcome) = (training.data, training.outcome);
        let (slabs, mut weights) = (dependence::slabs(data), data.information(&data.counts));
        let subjects = || slabs.iter().flat_map(Slab::subjects);
        let alike = |rows: &[usize]| {
            rows.iter().all(|&i| data.y.values.row(i) == data.y.values.row(rows[0]))
        };
        let units = match data.subjects {
            None => Units::Rows,
            Some(_) if subjects().all(alike) => Units::Subjects,
            Some(_) => Units::Both,
        };
        if units == Units::Subjects {
            let mut squares = 0.0;
            for rows in subjects() {
                let count = sum(&pick(&data.counts, rows));
                rows.iter().for_each(|&i| weights[i] /= count);
                squares += sum(&pick(&weights, rows)).powi(2);
            }
            let worth = sum(&weights) / squares;
            weights.iter_mut().for_each(|weight| *weight *= worth);
        }
        // Subjects' own levels are estimated in the outcome's units, and may be far apart.
        let numbers = outcome.is_additive().then(|| match units {
            Units::Both => data.y.values.clone(),
            _ => ranks::where_wild(data.y.values.clone(), &weights),
        });
        let baseline = data.y.links(&outcome.prior(&data.y, &weights));
        let telling = (0..data.outputs()).map(|k| differing_from_mode(data.y.values.col(k)));
        let (telling, curvatures) = (telling.collect(), Vec::new());
        let mut this =
            Self { training, slabs, units, weights, numbers, baseline, curvatures, telling };
        this.curvatures = this.derivatives(&this.baseline).1;
        this
    }

    /// The loss's slopes, and each row's mean curvature. A number is always taken under the squared
    /// loss, since its wild residuals are cut off here.
    fn derivatives(&self, links: &Matrix) -> (Matrix, Vec<f64>) {
        let (y, outcome, weights) = (&self.training.data.y, self.training.outcome, &self.weights);
        if let Some(numbers) = &self.numbers {
            let slope = |i: usize, k: usize| weights[i] * (links[[i, k]] - numbers[[i, k]]);
            return (from_fn(links.nrows(), links.ncols(), slope), weights.clone());
        }
        let (slopes, curvatures) = outcome.derivatives(links, y, weights);
        (slopes, row_means(&curvatures))
    }

    /// The regression about `links`, which include the offset.
    ///
    /// A row's weight is the mean of its curvatures there and at the baseline, scaled alike. With
    /// the first alone, a variable that nearly separates two classes would lose its evidence (Hauck
    /// and Donner 1977); with the second alone, the steps for counts would overshoot.
    pub fn at(&self, links: &Matrix) -> Result<Working> {
        let (data, outcome) = (self.training.data, self.training.outcome);
        let point = outcome.expansion_point(links, &self.baseline);
        let (slopes, curvatures) = self.derivatives(point);
        let scale = sum(&curvatures).max(1e-6 * sum(&self.curvatures)) / sum(&self.curvatures);
        let least = 1e-6 * scale * sum(&self.curvatures) / sum(&self.weights);
        let weight = |i: usize| {
            (0.5 * (curvatures[i] + scale * self.curvatures[i])).max(least * self.weights[i])
        };
        let weights: Vec<f64> = (0..data.rows()).map(weight).collect();
        let mut residuals = from_fn(data.rows(), data.outputs(), |i, k| {
            point[[i, k]] - links[[i, k]] - slopes[[i, k]] / weights[i]
        });
        // How precise one of a row's observations is.
        let each: Vec<f64> = weights.iter().zip(&self.weights).map(|(w, own)| w / own).collect();
        let mut response = data.y.offset.as_ref().map_or_else(|| links.clone(), |o| links - o);
        for (k, telling) in self.telling.iter().enumerate() {
            winsorise(residuals.col_mut(k), &weights, &each, telling);
            let centre = mean(residuals.col(k), &weights);
            residuals.col_mut(k).iter_mut().for_each(|residual| *residual -= centre);
            response.col_mut(k).iter_mut().for_each(|link| *link += centre);
        }
        response += &residuals;
        let mut working = Working { response, residuals, weights, strata: Vec::new() };
        working.strata = self.strata(&working)?;
        Ok(working)
    }

    /// The links on the way `from` the old ones `to` those of the regression that have about the least
    /// loss. A full step can overshoot where the regression's weights are tiny, and never recover.
    pub fn step(&self, from: &Matrix, mut to: Matrix) -> Matrix {
        let (y, outcome) = (&self.training.data.y, self.training.outcome);
        if outcome.is_additive()
            || !std::ptr::eq(outcome.expansion_point(from, &self.baseline), from)
        {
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

    /// Some columns of all rows through a whitening, per slab.
    pub fn whitened(&self, by: &Whitening, weights: &[f64], values: &Matrix) -> Vec<Matrix<f32>> {
        let weights: Vec<f32> = weights.iter().map(|&weight| weight as f32).collect();
        let of_slab = |slab: &Slab| {
            by.apply(slab, &weights, values.pick_rows(&slab.rows).mapv(|value| value as f32))
        };
        self.slabs.iter().map(of_slab).collect()
    }

    fn strata(&self, working: &Working) -> Result<Vec<Stratum>> {
        let (data, Working { residuals, weights, .. }) = (self.training.data, working);
        // The variance of a score is the sum of the squared slopes, whatever the weights mean. So
        // many observations make the sum of squares estimate that.
        let (mut squares, mut slopes) = (0.0, 1e-300);
        for ((i, _), residual) in residuals.indexed_iter() {
            squares += weights[i] * residual * residual;
            slopes += (weights[i] * residual).powi(2) / data.counts[i];
        }
        let observations = squares * sum(weights) / slopes;
        let least = self.training.outcome.least_dispersion();
        let between = |levels: f64| Contrast::BetweenSubjects {
            levels: (levels / (1.0 + levels)) as f32,
            rows: (1.0 + levels).recip() as f32,
        };
        let contrasts = match self.units {
            Units::Rows => vec![(Contrast::Rows, observations - 1.0)],
            Units::Subjects => vec![(between(0.0), sum(&self.weights) - 1.0)],
            Units::Both => {
                // The analysis of variance of the residuals gives that of the subjects' levels.
                let subjects = self.slabs.iter().flat_map(Slab::subjects).count() as f64;
                let left = observations * (1.0 - subjects / data.rows() as f64);
                let within = Whitening::new(Contrast::WithinSubjects);
                let each = self.whitened(&within, weights, residuals).into_iter();
                let inner: f64 = each.map(|own| f64::from(dot(own.values(), own.values()))).sum();
                let ratio = (squares - inner) / (subjects - 1.0).max(1.0) / (inner / left + 1e-300);
                let levels = (ratio - 1.0).clamp(0.0, 1e12) * subjects / sum(weights);
                vec![(within.contrast, left), (between(levels), subjects - 1.0)]
            }
        };
        let stratum = |(contrast, freedom)| self.stratum(working, contrast, freedom, least);
        contrasts.into_iter().filter_map(|own| stratum(own).transpose()).collect()
    }

    /// `None` if it has too few observations, or no noise, to be of use.
    fn stratum(
        &self,
        working: &Working,
        contrast: Contrast,
        freedom: f64,
        least: f64,
    ) -> Result<Option<Stratum>> {
        let (mut whitening, outputs) = (Whitening::new(contrast), working.residuals.ncols());
        let mut slabs = self.whitened(&whitening, &working.weights, &working.residuals);
        if self.training.data.times.is_some()
            && !matches!(contrast, Contrast::BetweenSubjects { .. })
        {
            whitening = whitening.filtered(&self.slabs, &slabs);
            slabs = self.whitened(&whitening, &working.weights, &working.residuals);
        }
        let mut covariance: Matrix = zeros(outputs, outputs);
        for values in slabs.iter().map(|values| values.mapv(f64::from)) {
            covariance += &(product(values.t(), values.view()) / freedom.max(1.0));
        }
        let (variances, vectors) = eigen(&covariance)?;
        let most = self.training.outcome.freedom().min((freedom / 3.0).ceil() as usize);
        let count = variances.iter().take(most).filter(|&&v| v > 1e-6 * variances[0]).count();
        Ok((count > 0 && freedom >= 1.0).then(|| Stratum {
            whitening,
            rotation: from_fn(outputs, count, |k, d| vectors[[k, d]] / variances[d].sqrt()),
            inverse: from_fn(count, outputs, |d, k| vectors[[k, d]] * variances[d].sqrt()),
            freedom,
            least: variances[..count].iter().map(|variance| least / variance).collect(),
        }))
    }

    /// For the score tests: per stratum and direction, each row's share of a score; and how many
    /// rows are worth one independent row there.
    pub fn scores(&self, working: &Working) -> (Matrix, Vec<f64>) {
        let (rows, weights) = (working.weights.len(), &working.weights);
        let (mut columns, mut effects) = (Vec::new(), Vec::new());
        for stratum in &working.strata {
            let turned = product(working.residuals.view(), stratum.rotation.view());
            let whitened = self.whitened(&stratum.whitening, weights, &turned);
            let mut scores: Matrix = zeros(rows, turned.ncols());
            for (slab, values) in self.slabs.iter().zip(&whitened) {
                for (r, run) in slab.runs.iter().enumerate() {
                    for (at, k) in
                        run.clone().flat_map(|at| (0..turned.ncols()).map(move |k| (at, k)))
                    {
                        let i = slab.rows[at];
                        scores[[i, k]] = if values.nrows() < slab.rows.len() {
                            f64::from(values[[r, k]]) / run.len() as f64
                        } else {
                            f64::from(values[[at, k]]) * weights[i].sqrt()
                        };
                    }
                }
            }
            let units: usize = whitened.iter().map(Matrix::nrows).sum();
            effects.extend(vec![rows as f64 / units as f64; turned.ncols()]);
            columns.extend(scores.values());
        }
        (from_vec(rows, effects.len(), columns), effects)
    }
}
