//! Whether each variable goes with the outcome at all, given only the forced ones.
//!
//! These are score tests in the pilot's regression ([`super::working`]), so they allow for the way of
//! sampling as its probabilities do. A variable's [`terms`] are made orthogonal to the forced variables'
//! curves and to each other. Each term's score, in each stratum and direction of the residuals, is then
//! turned into a normal deviate in three steps: by the [`tail`] that so skewed a sum has, by Student's
//! distribution, and by the term's inflation in the [`super::sandwich`].

mod tail;
mod terms;

use super::sandwich::Sandwich;
use super::stratum::Stratum;
use super::terms::{Candidate, Terms};
use super::working::{Expander, Working};
use crate::data::table::{Rows, Table};
use crate::data::{scaling, Data};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{gram_schmidt, product};
use crate::numeric::matrix::{from_fn, from_vec, Columns, Matrix};
use crate::numeric::random::Random;
use crate::numeric::simd::{dot, sum, sum_by};
use crate::settings::Settings;
use crate::training::Training;
use crate::vectorised;
use ndarray::ArrayView1;
use rayon::prelude::*;
use tail::Histogram;

/// A term that keeps under this share of its squares, beside those before it, is mostly rounding.
const ROUNDING: f64 = 1e-4;
/// A column of noise is judged on so many cells.
const NOISE_CELLS: usize = 20_000;

/// A test of one of a variable's terms, or of all of a factor's, in one stratum.
#[derive(Clone)]
pub struct Test {
    pub variable: usize,
    /// The place of its term among the variable's.
    pub term: usize,
    /// 1 for a column's line, 2 for its bowl and 3 for its wave; 0 for the levels of a factor.
    pub degree: usize,
    /// A chi-square, with its degrees of freedom.
    pub statistic: f64,
    pub freedom: usize,
    /// Whether the link, if there is just one, rises with the term.
    pub rises: bool,
    /// Its stratum's share of the term's information.
    pub share: f64,
}

/// Some columns as a stratum sees them.
struct Seen {
    whitened: Matrix<f32>,
    /// The part of them that a baseline hazard takes out.
    between: Matrix<f32>,
}

fn crossed(a: &Matrix<f32>, b: &Matrix<f32>) -> Matrix {
    let entry = |j: usize, k: usize| f64::from(vectorised!(dot(a.col(j), b.col(k))));
    from_fn(a.ncols(), b.ncols(), entry)
}

impl Seen {
    fn new(rows: &super::Rows, stratum: &Stratum, values: &Matrix) -> Self {
        let whitened = stratum.whitening.whole(&rows.expander.slabs, &rows.working.weights, values);
        Self { whitened, between: rows.band_means(values) }
    }

    fn products(&self, other: &Self) -> Matrix {
        crossed(&self.whitened, &other.whitened) - crossed(&self.between, &other.between)
    }
}

/// Of survival times, the [`super::bands::Bands::shortfalls`] over their mean in a column of noise. That is
/// not 1 in small strata, where a heavy row is much of the mean that it is compared with.
fn shortfalls(rows: &super::Rows, stratum: &Stratum) -> Option<Vec<f32>> {
    let (expander, weights) = (rows.expander, &rows.working.weights);
    let each = expander.bands.as_ref()?.shortfalls(weights, &expander.weights);
    let (count, mut random) = (NOISE_CELLS.div_ceil(each.len()), Random::new(1));
    let noise = (0..count * each.len()).map(|_| random.normal()).collect();
    let noise = rows.compared(&from_vec(each.len(), count, noise), stratum);
    let weighted = (0..count).map(|c| sum_by(noise.col(c), &each, |t, by| t * t * by));
    let typical = weighted.sum::<f32>() / dot(noise.values(), noise.values());
    Some(each.iter().map(|by| by / typical).collect())
}

/// One stratum's regression on the constant and the forced variables.
struct Null<'a> {
    rows: &'a super::Rows<'a>,
    stratum: &'a Stratum,
    sandwich: Sandwich<'a>,
    /// Their orthonormal terms, and the scores of those: terms by directions.
    basis: Matrix,
    seen: Seen,
    scores: Matrix,
    /// The sum of squares under which a term is taken to have none.
    least: f64,
    /// The degrees of freedom that they leave, and per direction the variance of the noise.
    freedom: f64,
    noise: Vec<f64>,
    /// Per unit, the observations that it stands for, and what undoes its weight in a whitened term.
    copies: Vec<f64>,
    scales: Vec<f64>,
    /// Per direction, what an observation's value is multiplied by in a score.
    multipliers: Vec<Histogram>,
    /// Of survival times; see [`Self::inflation`].
    shortfalls: Option<Vec<f32>>,
}

impl<'a> Null<'a> {
    /// The first of the `forced` terms is the constant.
    fn new(rows: &'a super::Rows, stratum: &'a Stratum, forced: &Matrix) -> Self {
        let (expander, weights) = (rows.expander, &rows.working.weights);
        let (copies, precisions): (Vec<f64>, Vec<f64>) =
            stratum.whitening.units(expander, weights).map(|u| (u.copies, u.precision)).unzip();
        let (least, raw) = (1e-8 * sum(&precisions), Seen::new(rows, stratum, forced));
        let (turn, squares) = gram_schmidt(&raw.products(&raw), ROUNDING, 1e3 * least);
        let basis = product(forced.view(), turn.view());
        let seen = Seen::new(rows, stratum, &basis);
        let scores = crossed(&seen.whitened, &stratum.residuals);
        let used = squares[1..].iter().filter(|&&square| square > 0.0).count();
        let freedom = stratum.freedom - used as f64;
        let noise = |(k, &least): (usize, &f64)| {
            let left = stratum.freedom - dot(scores.col(k), scores.col(k));
            (left / freedom).max(least).max(ROUNDING)
        };
        let of_direction = |k: usize| {
            let units = stratum.residuals.col(k).iter().zip(&precisions).zip(&copies);
            let each: Vec<f64> = units.map(|((&r, w), m)| f64::from(r) * w.sqrt() / m).collect();
            Histogram::of_multipliers(&each, &copies)
        };
        Self {
            sandwich: Sandwich::new(expander, rows.working, stratum),
            noise: stratum.least.iter().enumerate().map(noise).collect(),
            multipliers: (0..stratum.residuals.ncols()).map(of_direction).collect(),
            scales: precisions.iter().map(|precision| precision.sqrt().recip()).collect(),
            shortfalls: shortfalls(rows, stratum),
            rows,
            stratum,
            basis,
            seen,
            scores,
            least,
            freedom,
            copies,
        }
    }

    /// The normal deviates of a term's `scores` in each direction.
    fn deviates(&self, scores: ArrayView1<f64>, term: &[f32]) -> Vec<f64> {
        let inflation = self.inflation(term);
        let clustered: Vec<(f64, f64)> = self.sandwich.by_clusters(term).collect();
        let of_direction = |(k, score): (usize, &f64)| {
            let mut size = score.abs() / self.noise[k].sqrt();
            if size > tail::CENTRE * inflation.sqrt() {
                let values =
                    term.iter().zip(&self.scales).map(|(&t, by)| f64::from(t) * by * score);
                let values = Histogram::of_values(&values.collect::<Vec<_>>(), &self.copies);
                let root = inflation.sqrt();
                size = root * tail::deviate(size / root, &values, &self.multipliers[k]);
            }
            // The noise was estimated with the term's own effect in it, and the sandwiches without.
            let (square, freedom) = (size * size, self.freedom - 1.0);
            let left = (self.freedom - square).max(ROUNDING * self.freedom) / freedom;
            let deviate = tail::of_t(square / left, freedom) / inflation.sqrt();
            let each = clustered.iter().map(|&(by, freedom)| tail::of_t(square / by, freedom));
            each.fold(deviate, f64::min).copysign(score * self.stratum.rotation[[0, 0]])
        };
        scores.iter().enumerate().map(of_direction).collect()
    }

    /// The weight of a survival time is its hazard so far, so a term that happens to be large at the
    /// earliest events has both a large score and little information. It is given at least the variance
    /// that it has under permutation. Without that, 20 rows gave a p-value under 0.001 four to ten times
    /// too often.
    fn inflation(&self, term: &[f32]) -> f64 {
        let permuted = |by: &Vec<f32>| sum_by(term, by, |t, by| t * t * by) / dot(term, term);
        let sandwich = self.sandwich.inflation(term);
        let least = self.shortfalls.as_ref().map_or(0.0, permuted) * sandwich.min(1.0);
        f64::from(sandwich.max(least))
    }

    /// The tests of a variable's `terms`: one for each that adds to those before it, or of a factor one
    /// for them all.
    fn tests(&self, variable: usize, terms: &Matrix, degrees: &[usize]) -> Vec<Test> {
        let seen = Seen::new(self.rows, self.stratum, terms);
        let (all, along) = (seen.products(&seen), self.seen.products(&seen));
        let own = &all - &product(along.t(), along.view());
        let (turn, squares) = gram_schmidt(&own, ROUNDING, self.least);
        let scores = crossed(&seen.whitened, &self.stratum.residuals)
            - product(along.t(), self.scores.view());
        let scores = product(turn.t(), scores.view());
        let left = terms - &product(self.basis.view(), along.view());
        let compared = self.rows.compared(&product(left.view(), turn.view()), self.stratum);
        let kept: Vec<usize> =
            (0..degrees.len()).filter(|&t| squares[t] > ROUNDING * all[[t, t]].max(0.0)).collect();
        let test = |together: &[usize]| {
            let of_term = |&t: &usize| self.deviates(scores.row(t), compared.col(t));
            let deviates: Vec<f64> = together.iter().flat_map(of_term).collect();
            Test {
                variable,
                term: if degrees[0] == 0 { 0 } else { together[0] },
                degree: degrees[together[0]],
                statistic: dot(&deviates, &deviates),
                freedom: deviates.len(),
                rises: deviates[0] > 0.0,
                share: together.iter().map(|&t| squares[t]).sum(),
            }
        };
        kept.chunk_by(|_, _| degrees[0] == 0).map(test).collect()
    }
}

/// The constant, and the terms of the variables that the `data` has kept.
fn forced_terms(terms: &Terms, data: &Data) -> Matrix {
    let rows: Vec<usize> = (0..data.rows()).collect();
    let mut values = vec![1.0; rows.len()];
    for v in (0..data.variables.len()).filter(|&v| data.varies(v)) {
        terms.append(&Candidate::single(v), &rows, &mut values);
    }
    from_vec(rows.len(), values.len() / rows.len(), values).mapv(f64::from)
}

/// The tests of some `variables` of a table, whose offset holds what the forced ones predict. A variable
/// that does not vary beside those has no test.
pub fn tests(
    table: &Table,
    rows: &Rows,
    settings: &Settings,
    variables: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Test>> {
    let mut data = Data::unmerged(table, rows, settings, monitor)?;
    data.keep(|v| settings.penalty_factor[v] == 0.0);
    scaling::to_working_scale(&mut data, true, true);
    let training = Training::new(&data, &*settings.outcome, monitor);
    let (expander, terms) = (Expander::new(&training)?, Terms::new(&training));
    let working: Working = expander.at(&expander.baseline)?;
    let rows = super::Rows { terms: &terms, expander: &expander, working: &working };
    let (forced, scores) = (forced_terms(&terms, &data), terms::normal_scores());
    let nulls = working.strata.iter().map(|stratum| Null::new(&rows, stratum, &forced));
    let nulls: Vec<Null> = nulls.filter(|null| null.freedom > 2.0).collect();

    let of_variable = |&v: &usize| {
        monitor.check()?;
        let variable = &table.variables[v];
        let x = table.gather(&data.origins, &variable.columns.clone().collect::<Vec<_>>())?;
        let (terms, degrees) = match variable.categorical && x.ncols() > 1 {
            true => terms::of_levels(&x, &data.counts),
            false => terms::of_numbers(&x, &data.counts, &scores),
        };
        let nulls = nulls.iter().filter(|_| !degrees.is_empty());
        let mut tests: Vec<Test> = nulls.flat_map(|null| null.tests(v, &terms, &degrees)).collect();
        let mut totals = vec![0.0; degrees.len()];
        tests.iter().for_each(|test| totals[test.term] += test.share);
        tests.iter_mut().for_each(|test| test.share /= totals[test.term]);
        Ok(tests)
    };
    Ok(variables.par_iter().map(of_variable).collect::<Result<Vec<Vec<Test>>>>()?.concat())
}
