//! The weighted pairs (i, j) of the objective, stored by their anchor j, and the passes over them.
//!
//! Row i is a *partner* of the anchor. A *term* is one function of the expansion at the anchor:
//! term 0 is f, and term `c + 1` is the gradient along column `c`, which multiplies `x_ic - x_jc`.

mod all;
mod nearby;
mod neighbors;
mod sampled;

use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{dot, largest, sum};
use crate::objective::kernel::{decay, Gaussian, Kernel};
use crate::objective::loss::Loss;
use crate::vectorised;
use std::ops::Range;

/// Smaller weights are set to 0: they change no digit, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-30;

/// For each row, its partners, each after a number: its squared distance or its weight.
type Partners = Vec<Vec<(f64, u32)>>;

/// Which pairs are kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Pairing {
    All,
    Nearest,
    /// The nearest, as the user asked, though they seldom cross some column's gaps.
    NearestWithinLevels,
    Sampled,
}

/// The data column behind each term; `None` for f.
type Terms<'a> = [Option<&'a [f64]>];

/// Receives a run of pairs with their margins and their partners' labels.
type Visitor<'a> = dyn FnMut(Range<usize>, &[f64], &[f64]) + 'a;

/// Which pairs there are, with loops that suit that pattern.
trait Pattern {
    /// The positions of an anchor's pairs.
    fn of(&self, anchor: usize) -> Range<usize>;

    fn partner(&self, anchor: usize, pair: usize) -> usize;

    /// Visits every pair once; `values` holds each term's value at each anchor.
    fn margins(&self, labels: &[f64], terms: &Terms, values: &Matrix, visit: &mut Visitor);

    /// Per anchor and term, the sum over partners of the slope times the term's multiplier.
    fn first_moments(&self, slopes: &[f64], terms: &Terms) -> Matrix;

    /// Per anchor and pair of terms, the sum of the curvature times both multipliers.
    fn second_moments(&self, curvatures: &[f32], terms: &Terms, out: &mut Hessian);
}

/// Per pair, the weighted loss's first and second derivative along the expansion.
pub struct Derivatives {
    slopes: Vec<f64>,
    curvatures: Vec<f32>,
}

/// The loss's Hessian in the terms' values: one small symmetric matrix per anchor. It only steers
/// the steps, so single precision costs no accuracy.
pub struct Hessian {
    /// A column per entry of the lower triangle, row by row.
    entries: Matrix<f32>,
    pub terms: usize,
}

impl Hessian {
    /// Entry (a, b) at every anchor, where a and b are positions in the list of terms.
    #[inline(always)]
    pub fn entry(&self, a: usize, b: usize) -> &[f32] {
        self.entries.col(a.max(b) * (a.max(b) + 1) / 2 + a.min(b))
    }

    /// Sets one anchor's matrix from `entry(a, b)` with `b <= a`.
    #[inline(always)]
    fn set(&mut self, anchor: usize, entry: impl Fn(usize, usize) -> f32) {
        let (anchors, mut slot) = (self.entries.nrows(), anchor);
        let entries = self.entries.values_mut();
        for a in 0..self.terms {
            for b in 0..=a {
                entries[slot] = entry(a, b);
                slot += anchors;
            }
        }
    }
}

pub struct Pairs<'a> {
    data: &'a Data,
    pattern: Box<dyn Pattern>,
    /// These sum to 1.
    weights: Vec<f64>,
    /// The share of the weight on the pairs i = j, which say nothing about gradients.
    pub self_weight: f64,
    pub pairing: Pairing,
}

impl<'a> Pairs<'a> {
    /// `points` is `data.x` stretched by the metric. With `may_sample`, random partners replace
    /// neighbours that would miss a column's gaps.
    pub fn new(
        data: &'a Data,
        points: &Matrix,
        bandwidth: f64,
        neighbors: Option<usize>,
        may_sample: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let rows = data.rows();
        let (pattern, mut weights, pairing): (Box<dyn Pattern>, _, _) = match neighbors
            .filter(|&k| k + 1 < rows)
        {
            None => {
                let weights = Gaussian.matrix(points, points, bandwidth);
                (
                    Box::new(all::AllPairs { rows }),
                    weights.into_raw_vec_and_offset().0,
                    Pairing::All,
                )
            }
            Some(k) => {
                let (partners, pairing) = few_partners(points, k, bandwidth, may_sample, monitor)?;
                let (pattern, weights) = nearby::NearbyPairs::new(partners);
                (Box::new(pattern), weights, pairing)
            }
        };
        if data.weights.iter().any(|&v| v != 1.0) {
            for j in 0..rows {
                for pair in pattern.of(j) {
                    weights[pair] *= data.weights[pattern.partner(j, pair)] * data.weights[j];
                }
            }
        }
        let share = sum(&weights).recip();
        weights
            .iter_mut()
            .for_each(|w| *w = if *w * share < NEGLIGIBLE { 0.0 } else { *w * share });
        let self_weight = dot(&data.weights, &data.weights) * share;
        Ok(Self { data, pattern, weights, self_weight, pairing })
    }

    fn columns(&self, terms: &[usize]) -> Vec<Option<&'a [f64]>> {
        terms.iter().map(|&term| term.checked_sub(1).map(|c| self.data.x.col(c))).collect()
    }

    /// Derivatives with no slope and the given curvature per unit of weight.
    pub fn uniform_derivatives(&self, curvature: f64) -> Derivatives {
        let curvatures = self.weights.iter().map(|w| (w * curvature) as f32).collect();
        Derivatives { slopes: vec![0.0; self.weights.len()], curvatures }
    }

    /// `values` holds each term's value at each anchor.
    pub fn loss(&self, loss: &dyn Loss, terms: &[usize], values: &Matrix) -> f64 {
        let mut total = 0.0;
        self.pattern.margins(
            &self.data.y,
            &self.columns(terms),
            values,
            &mut |pairs, margins, _| {
                total += loss.total(margins, &self.weights[pairs]);
            },
        );
        total
    }

    pub fn differentiate(
        &self,
        loss: &dyn Loss,
        terms: &[usize],
        values: &Matrix,
        out: &mut Derivatives,
    ) {
        self.pattern.margins(
            &self.data.y,
            &self.columns(terms),
            values,
            &mut |pairs, margins, labels| {
                let (slopes, curvatures) =
                    (&mut out.slopes[pairs.clone()], &mut out.curvatures[pairs.clone()]);
                loss.derivatives(margins, &self.weights[pairs], slopes, curvatures);
                vectorised!(for (slope, y) in slopes.iter_mut().zip(labels) {
                    *slope *= y;
                });
            },
        );
    }

    /// The loss's gradient in each term's value at each anchor.
    pub fn gradient(&self, derivatives: &Derivatives, terms: &[usize]) -> Matrix {
        self.pattern.first_moments(&derivatives.slopes, &self.columns(terms))
    }

    /// A number that, times the norm of any column, bounds the norm of that column's gradient.
    pub fn gradient_bound(&self, derivatives: &Derivatives) -> f64 {
        let mut totals = vec![0.0; self.data.rows()];
        let mut squares = 0.0;
        vectorised!(for (j, total) in totals.iter_mut().enumerate() {
            let slopes = &derivatives.slopes[self.pattern.of(j)];
            *total = sum(slopes).abs();
            squares += dot(slopes, slopes);
        });
        squares.sqrt() + largest(totals)
    }

    pub fn hessian(&self, derivatives: &Derivatives, terms: &[usize]) -> Hessian {
        let size = terms.len();
        let mut out =
            Hessian { entries: zeros(self.data.rows(), size * (size + 1) / 2), terms: size };
        self.pattern.second_moments(&derivatives.curvatures, &self.columns(terms), &mut out);
        out
    }
}

/// `k` partners for each row, with their weights.
fn few_partners(
    points: &Matrix,
    k: usize,
    bandwidth: f64,
    may_sample: bool,
    monitor: &Monitor,
) -> Result<(Partners, Pairing)> {
    let mut nearest = neighbors::nearest(points, k, monitor)?;
    let missed = sampled::neighbors_miss_a_step(points, &nearest);
    if missed && may_sample {
        return Ok((sampled::draw(points, k, bandwidth, monitor)?, Pairing::Sampled));
    }
    let mut weights: Vec<f64> = nearest.iter().flatten().map(|entry| entry.0).collect();
    decay(&mut weights, Gaussian.width(bandwidth));
    nearest.iter_mut().flatten().zip(weights).for_each(|(entry, weight)| entry.0 = weight);
    Ok((nearest, if missed { Pairing::NearestWithinLevels } else { Pairing::Nearest }))
}

/// An anchor's expansion at the origin: what remains of it when every partner column is 0.
#[inline(always)]
fn offset(terms: &Terms, values: &Matrix, anchor: usize) -> f64 {
    let part = |(k, column): (usize, &Option<&[f64]>)| {
        values[[anchor, k]] * column.map_or(1.0, |x| -x[anchor])
    };
    terms.iter().enumerate().map(part).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    /// Each pass against sums over the pairs written out, for few and many terms.
    #[test]
    fn passes_match_their_definitions() {
        let mut draw = crate::testing::draws();
        let (n, loss) = (37, crate::objective::loss::by_name("logistic").unwrap());
        for (p, neighbors) in [(2, None), (12, None), (2, Some(5)), (12, Some(9))] {
            let (y, weights) = (
                draw(n).iter().map(|v| v.signum()).collect(),
                draw(n).iter().map(|v| v + 2.0).collect(),
            );
            let data = Data { x: from_vec(n, p, draw(n * p)), y, weights, variables: Vec::new() };
            let pairs =
                Pairs::new(&data, &data.x, 2.0, neighbors, false, &Monitor::default()).unwrap();
            let (terms, values): (Vec<usize>, _) =
                ((0..=p).collect(), from_vec(n, p + 1, draw(n * (p + 1))));
            let mut derivatives = pairs.uniform_derivatives(0.0);
            pairs.differentiate(loss, &terms, &values, &mut derivatives);
            let (gradient, hessian) =
                (pairs.gradient(&derivatives, &terms), pairs.hessian(&derivatives, &terms));

            let mut total = 0.0;
            for j in 0..n {
                let (mut slope, mut curvature) = (0.0, 0.0);
                for pair in pairs.pattern.of(j) {
                    let (i, w) = (pairs.pattern.partner(j, pair), pairs.weights[pair]);
                    let delta = |t: usize| {
                        if t == 0 {
                            1.0
                        } else {
                            data.x[[i, t - 1]] - data.x[[j, t - 1]]
                        }
                    };
                    let margin =
                        data.y[i] * (0..=p).map(|t| values[[j, t]] * delta(t)).sum::<f64>();
                    let wrong = 1.0 / (1.0 + margin.exp());
                    total += w * (-margin).exp().ln_1p();
                    slope -= w * wrong * data.y[i] * delta(p);
                    curvature += w * wrong * (1.0 - wrong) * delta(p) * delta(j % (p + 1));
                }
                assert!((gradient[[j, p]] - slope).abs() < 1e-14);
                assert!((f64::from(hessian.entry(j % (p + 1), p)[j]) - curvature).abs() < 1e-8);
            }
            assert!((pairs.loss(loss, &terms, &values) - total).abs() < 1e-13);
            let bound =
                pairs.gradient_bound(&derivatives) * crate::numeric::simd::norm(data.x.col(0));
            assert!(crate::numeric::simd::norm(gradient.col(1)) <= bound);
        }
    }
}
