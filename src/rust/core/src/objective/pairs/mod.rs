//! The weighted pairs (i, j) of the objective, of which j is the anchor, and the passes over them.
//!
//! Row i is a *partner* of the anchor. A *term* is one function of the expansion at the anchor:
//! term 0 is f, and term `c + 1` is the gradient along column `c`, which multiplies `x_ic - x_jc`.
//! With K outputs each of those is K terms in a row, so term `t` is of output `t % K`. Lists of
//! terms always hold all K. No pair couples two outputs.

mod all;
mod anchored;
mod choice;
mod hessian;
mod nearby;
mod neighbors;
mod sampled;

pub use hessian::Hessian;

use crate::data::Data;
use crate::loss::Loss;
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, largest, sum};
use rayon::prelude::*;
use std::ops::Range;

/// A thread takes at least this many parts.
const PARTS_AT_ONCE: usize = 4;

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
    /// Each row with each landmark.
    Landmarks,
}

/// A column's values at the rows and at the anchors.
#[derive(Clone, Copy)]
struct Column<'a> {
    rows: &'a [f64],
    anchors: &'a [f64],
}

/// The column behind each term of one output; `None` for f.
type Terms<'a> = [Option<Column<'a>>];

/// Receives a run of a part's pairs with their expansions and their partners' targets.
type Visitor<'a> = dyn FnMut(Range<usize>, &[f64], &[f64]) + 'a;

/// Which pairs there are, with loops that suit that pattern.
trait Pattern: Sync {
    /// The pairs fall into parts of this length, which threads can expand apart.
    fn part_length(&self) -> usize {
        usize::MAX
    }

    /// The partner and the anchor of each pair.
    #[cfg(test)]
    fn pairs(&self) -> Vec<(usize, usize)>;

    /// Visits every pair of a part once; `values` holds each term's value at each anchor.
    fn expand(
        &self,
        part: usize,
        targets: &[f64],
        terms: &Terms,
        values: &Matrix,
        visit: &mut Visitor,
    );

    /// Per anchor and term, the sum over partners of the slope times the term's multiplier.
    fn first_moments(&self, slopes: &[f64], terms: &Terms) -> Matrix;

    /// Rows by `features`: the sum over a row's anchors of the slope times the feature there. `None` unless
    /// the anchors are landmarks.
    fn along_rows(&self, _slopes: &[f64], _features: &Matrix) -> Option<Matrix> {
        None
    }

    /// Per anchor and pair of terms, the sum of the curvature times both multipliers.
    fn second_moments(&self, curvatures: &[f32], terms: &Terms, out: &mut Hessian);
}

/// Per output and pair, the weighted loss's first and second derivative along the expansion.
pub struct Derivatives {
    slopes: Vec<Vec<f64>>,
    curvatures: Vec<Vec<f32>>,
}

pub struct Pairs<'a> {
    data: &'a Data,
    pattern: Box<dyn Pattern>,
    /// Anchors by columns, unless every row is an anchor.
    anchors: Option<Matrix>,
    /// A zero per anchor.
    origin: Vec<f64>,
    /// Per column, whether its anchors all sit there.
    pub sits_at_origin: Vec<bool>,
    /// These sum to 1.
    weights: Vec<f64>,
    /// The share of the weight on the pairs i = j, which say nothing about gradients.
    pub self_weight: f64,
    pub pairing: Pairing,
}

impl Pairs<'_> {
    fn anchor_count(&self) -> usize {
        self.anchors.as_ref().map_or(self.data.rows(), Matrix::nrows)
    }

    fn columns(&self, terms: &[usize]) -> Vec<Option<Column<'_>>> {
        let (outputs, anchors) =
            (self.data.outputs(), self.anchors.as_ref().unwrap_or(&self.data.x));
        let column = |c: usize| Column { rows: self.data.x.col(c), anchors: anchors.col(c) };
        terms
            .iter()
            .step_by(outputs)
            .map(|term| (term / outputs).checked_sub(1).map(column))
            .collect()
    }

    /// One output's columns, and their terms' `values` at the anchors. An offset is one more column,
    /// which is 0 at the anchors and has the value 1.
    fn expansion(
        &self,
        terms: &[usize],
        values: &Matrix,
        output: usize,
    ) -> (Vec<Option<Column<'_>>>, Matrix) {
        let (mut columns, outputs) = (self.columns(terms), self.data.outputs());
        let offset = self.data.y.offset.as_ref().map(|offset| offset.col(output));
        columns.extend(offset.map(|rows| Some(Column { rows, anchors: &self.origin })));
        let value = |j: usize, t: usize| *values.get([j, t * outputs + output]).unwrap_or(&1.0);
        let values = from_fn(values.nrows(), columns.len(), value);
        (columns, values)
    }

    /// Derivatives with no slope and the given curvature per unit of weight.
    pub fn uniform_derivatives(&self, curvature: f64) -> Derivatives {
        let curvatures = self.weights.iter().map(|w| (w * curvature) as f32).collect();
        let outputs = self.data.outputs();
        Derivatives {
            slopes: vec![vec![0.0; self.weights.len()]; outputs],
            curvatures: vec![curvatures; outputs],
        }
    }

    /// The curvatures of some `derivatives`, with the loss's raised by so much.
    pub fn stiffened(&self, derivatives: &Derivatives, by: f64) -> Derivatives {
        let mut stiffer = self.uniform_derivatives(by);
        let outputs = stiffer.curvatures.iter_mut().zip(&derivatives.curvatures);
        outputs.for_each(|(total, addend)| add_scaled(total, 1.0, addend));
        stiffer
    }

    /// `values` holds each term's value at each anchor.
    pub fn loss(&self, loss: &dyn Loss, terms: &[usize], values: &Matrix) -> f64 {
        let pattern = &self.pattern;
        let of_output = |k: usize| {
            let (columns, values) = self.expansion(terms, values, k);
            let parts = self.weights.par_chunks(pattern.part_length()).enumerate().map(
                |(part, weights)| {
                    let mut total = 0.0;
                    pattern.expand(
                        part,
                        self.data.y.values.col(k),
                        &columns,
                        &values,
                        &mut |pairs, links, targets| {
                            total += loss.total(links, targets, &weights[pairs]);
                        },
                    );
                    total
                },
            );
            sum(&parts.collect::<Vec<_>>())
        };
        (0..self.data.outputs()).map(of_output).sum()
    }

    pub fn differentiate(
        &self,
        loss: &dyn Loss,
        terms: &[usize],
        values: &Matrix,
        out: &mut Derivatives,
    ) {
        let (pattern, length) = (&self.pattern, self.pattern.part_length());
        for (k, (slopes, curvatures)) in out.slopes.iter_mut().zip(&mut out.curvatures).enumerate()
        {
            let (columns, values) = self.expansion(terms, values, k);
            let parts = slopes
                .par_chunks_mut(length)
                .zip(curvatures.par_chunks_mut(length))
                .zip(self.weights.par_chunks(length));
            parts.enumerate().with_min_len(PARTS_AT_ONCE).for_each(
                |(part, ((slopes, curvatures), weights))| {
                    pattern.expand(
                        part,
                        self.data.y.values.col(k),
                        &columns,
                        &values,
                        &mut |pairs, links, targets| {
                            let (slopes, curvatures) =
                                (&mut slopes[pairs.clone()], &mut curvatures[pairs.clone()]);
                            loss.derivatives(links, targets, &weights[pairs], slopes, curvatures);
                        },
                    );
                },
            );
        }
    }

    /// The loss's gradient in each term's value at each anchor.
    pub fn gradient(&self, derivatives: &Derivatives, terms: &[usize]) -> Matrix {
        let (columns, outputs) = (self.columns(terms), self.data.outputs());
        let mut moments: Vec<Matrix> = derivatives
            .slopes
            .iter()
            .map(|slopes| self.pattern.first_moments(slopes, &columns))
            .collect();
        if outputs == 1 {
            return moments.remove(0);
        }
        let mut values = Vec::with_capacity(self.anchor_count() * terms.len());
        (0..terms.len())
            .for_each(|t| values.extend_from_slice(moments[t % outputs].col(t / outputs)));
        from_vec(self.anchor_count(), terms.len(), values)
    }

    /// Rows by the `features` of each output in turn. A column that [`Self::sits_at_origin`] has its
    /// products with those as its gradient.
    pub fn along_rows(&self, derivatives: &Derivatives, features: &Matrix) -> Option<Matrix> {
        let mut values = Vec::new();
        for slopes in &derivatives.slopes {
            values.extend(self.pattern.along_rows(slopes, features)?.values());
        }
        Some(from_vec(self.data.rows(), values.len() / self.data.rows(), values))
    }

    /// A number that, times the norm of any column, bounds the norm of that column's gradient.
    pub fn gradient_bound(&self, derivatives: &Derivatives) -> f64 {
        let bound = |slopes: &Vec<f64>| {
            let totals = self.pattern.first_moments(slopes, &[None]);
            crate::vectorised!(dot(slopes, slopes)).sqrt()
                + largest(totals.iter().map(|total| total.abs()))
        };
        derivatives.slopes.iter().map(bound).fold(0.0, f64::hypot)
    }

    pub fn hessian(&self, derivatives: &Derivatives, terms: &[usize]) -> Hessian {
        let (columns, outputs) = (self.columns(terms), self.data.outputs());
        let places = (0..terms.len()).map(|t| (t % outputs, t / outputs)).collect();
        let mut out = Hessian { entries: Vec::new(), places, terms: columns.len() };
        for curvatures in &derivatives.curvatures {
            out.entries.push(zeros(self.anchor_count(), out.terms * (out.terms + 1) / 2));
            self.pattern.second_moments(curvatures, &columns, &mut out);
        }
        out
    }
}

/// An anchor's expansion at the origin: what remains of it when every partner column is 0.
#[inline(always)]
fn at_origin(terms: &Terms, values: &Matrix, anchor: usize) -> f64 {
    let part = |(k, column): (usize, &Option<Column>)| {
        values[[anchor, k]] * column.map_or(1.0, |x| -x.anchors[anchor])
    };
    terms.iter().enumerate().map(part).sum()
}

#[cfg(test)]
mod tests;
