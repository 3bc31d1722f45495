//! The objective, in the rotated basis:
//!
//! ```text
//! sum_ij w_ij L(f_j + sum_l g_lj (x_il - x_jl), y_i)
//!     + lambda (theta_0 / 2 |alpha_0|^2 + sum_l theta_l |alpha_l|)
//! ```
//!
//! Coefficients come in *blocks*: block 0 is `alpha_0`, and block `v + 1` is all of variable `v`.
//! With several outputs the loss is summed over them, and a block holds them all.

use crate::data::Data;
use crate::error::Result;
use crate::loss::Loss;
use crate::monitor::Monitor;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_vec, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, norm};
use crate::objective::basis::Basis;
use crate::objective::pairs::{Derivatives, Pairs};
use std::collections::BTreeMap;
use std::ops::Range;

/// Gradients are formed for this many blocks at a time, between checks for an interrupt.
const BLOCKS_AT_ONCE: usize = 256;

/// The blocks that are not zero, each a column-major matrix with a column per term.
#[derive(Clone, Default, Debug)]
pub struct Coefficients(pub BTreeMap<usize, Vec<f64>>);

impl Coefficients {
    pub fn block(&self, block: usize) -> Option<&[f64]> {
        self.0.get(&block).map(Vec::as_slice)
    }

    pub fn set(&mut self, block: usize, values: Vec<f64>) {
        if values.iter().all(|&value| value == 0.0) {
            self.0.remove(&block);
        } else {
            self.0.insert(block, values);
        }
    }

    /// The selected variables.
    pub fn variables(&self) -> Vec<usize> {
        self.0.keys().filter_map(|block| block.checked_sub(1)).collect()
    }

    /// Adds `factor` times `other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        for (&block, values) in &other.0 {
            add_scaled(
                self.0.entry(block).or_insert_with(|| vec![0.0; values.len()]),
                factor,
                values,
            );
        }
        self
    }

    /// Multiplies every term's coefficients by `matrix`.
    pub fn turned(&self, matrix: ndarray::ArrayView2<f64>) -> Self {
        let turn = |values: &[f64]| {
            let block = from_vec(matrix.ncols(), values.len() / matrix.ncols(), values.to_vec());
            product(matrix, block.view()).into_raw_vec_and_offset().0
        };
        Self(self.0.iter().map(|(&block, values)| (block, turn(values))).collect())
    }
}

/// The loss's gradient in one block.
pub struct Gradient {
    pub block: usize,
    pub values: Vec<f64>,
    /// A bound on the norm of its part outside the basis.
    pub outside: f64,
}

pub struct Problem<'a> {
    pub data: &'a Data,
    pub pairs: Pairs<'a>,
    pub basis: Basis,
    pub loss: &'a dyn Loss,
    /// Per block.
    pub theta: Vec<f64>,
    pub monitor: &'a Monitor,
    /// At the coefficients last passed to `move_to`.
    pub derivatives: Derivatives,
    /// Evaluations of the loss over all pairs so far.
    pub passes: usize,
    /// The smallest positive theta of a variable.
    least_theta: f64,
    /// The share of that which holds a forced block; see [`Self::weight`].
    pub leash: f64,
}

impl<'a> Problem<'a> {
    pub fn new(
        data: &'a Data,
        pairs: Pairs<'a>,
        basis: Basis,
        loss: &'a dyn Loss,
        theta: Vec<f64>,
        monitor: &'a Monitor,
    ) -> Self {
        let positive = theta[1..].iter().copied().filter(|&theta| theta > 0.0 && theta.is_finite());
        let least_theta = positive.reduce(f64::min).unwrap_or(1.0);
        let derivatives = pairs.uniform_derivatives(0.0);
        Self {
            data,
            pairs,
            basis,
            loss,
            theta,
            monitor,
            derivatives,
            passes: 0,
            least_theta,
            leash: 0.0,
        }
    }

    pub fn terms(&self, block: usize) -> Range<usize> {
        let outputs = self.data.outputs();
        block.checked_sub(1).map_or(0..outputs, |v| {
            let columns = &self.data.variables[v].columns;
            (columns.start + 1) * outputs..(columns.end + 1) * outputs
        })
    }

    pub fn terms_of(&self, blocks: impl IntoIterator<Item = usize>) -> Vec<usize> {
        blocks.into_iter().flat_map(|block| self.terms(block)).collect()
    }

    /// The terms in use and their values at the anchors.
    fn values(&mut self, coefficients: &Coefficients) -> Result<(Vec<usize>, Matrix)> {
        self.monitor.check()?;
        self.passes += 1;
        let terms = self.terms_of(coefficients.0.keys().copied());
        let stacked = from_vec(
            self.basis.rank(),
            terms.len(),
            coefficients.0.values().flatten().copied().collect(),
        );
        Ok((terms, product(self.basis.features.view(), stacked.view())))
    }

    pub fn move_to(&mut self, coefficients: &Coefficients) -> Result<()> {
        let (terms, values) = self.values(coefficients)?;
        self.pairs.differentiate(self.loss, &terms, &values, &mut self.derivatives);
        Ok(())
    }

    /// A block's theta as the solvers' steps take it.
    ///
    /// With no penalty a forced block is ill-posed: it runs off along the kernel's small directions, or
    /// to separate a class. So they give it a weight that is within the tolerance of its KKT condition.
    /// That picks a small solution among those that meet the condition.
    pub fn weight(&self, block: usize) -> f64 {
        if self.theta[block] > 0.0 {
            self.theta[block]
        } else {
            self.leash * self.least_theta
        }
    }

    pub fn block_penalty(&self, block: usize, values: &[f64]) -> f64 {
        self.weight(block) * if block == 0 { 0.5 * dot(values, values) } else { norm(values) }
    }

    pub fn objective(&mut self, coefficients: &Coefficients, lambda: f64) -> Result<f64> {
        let (terms, values) = self.values(coefficients)?;
        let penalty: f64 =
            coefficients.0.iter().map(|(&block, values)| self.block_penalty(block, values)).sum();
        Ok(self.pairs.loss(self.loss, &terms, &values) + lambda * penalty)
    }

    pub fn gradients(&self, blocks: &[usize]) -> Result<Vec<Gradient>> {
        self.gradients_where(blocks, |_, _, _| true)
    }

    /// The gradients that are `wanted`, given their block, their values and their part outside.
    pub fn gradients_where(
        &self,
        blocks: &[usize],
        mut wanted: impl FnMut(usize, &[f64], f64) -> bool,
    ) -> Result<Vec<Gradient>> {
        let mut gradients = Vec::new();
        for blocks in blocks.chunks(BLOCKS_AT_ONCE) {
            self.monitor.check()?;
            let at_anchors =
                self.pairs.gradient(&self.derivatives, &self.terms_of(blocks.iter().copied()));
            let rotated = product(self.basis.features.t(), at_anchors.view());
            let (rows, rank, mut first) = (at_anchors.nrows(), self.basis.rank(), 0);
            for &block in blocks {
                let last = first + self.terms(block).len();
                let outside =
                    self.basis.remainder * norm(&at_anchors.values()[first * rows..last * rows]);
                let values = &rotated.values()[first * rank..last * rank];
                if wanted(block, values, outside) {
                    gradients.push(Gradient { block, values: values.to_vec(), outside });
                }
                first = last;
            }
        }
        Ok(gradients)
    }

    /// The divisor that makes a block's KKT residual relative: lambda times its penalty weight, or
    /// the smallest such weight if it has none.
    pub fn kkt_scale(&self, block: usize, lambda: f64) -> f64 {
        lambda
            * if block == 0 || self.theta[block] == 0.0 {
                self.least_theta
            } else {
                self.theta[block]
            }
    }

    /// The distance from the negative gradient to the penalty's subdifferential, over [`Self::kkt_scale`].
    pub fn residual(&self, gradient: &Gradient, coefficients: &Coefficients, lambda: f64) -> f64 {
        let weight = lambda * self.theta[gradient.block];
        let distance = match coefficients.block(gradient.block) {
            None if gradient.block == 0 => norm(&gradient.values),
            None => (norm(&gradient.values) - weight).max(0.0),
            Some(values) => {
                let mut total = gradient.values.clone();
                add_scaled(
                    &mut total,
                    if gradient.block == 0 { weight } else { weight / norm(values) },
                    values,
                );
                norm(&total)
            }
        };
        distance / self.kkt_scale(gradient.block, lambda)
    }
}
