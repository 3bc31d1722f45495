//! Groupwise majorisation on a quadratic model of the loss, which never touches the pairs.
//!
//! Each block is majorised by a diagonal matrix instead of the paper's scalar. Only a block's
//! leading directions, its *head*, are coupled to the rest: the kernel enters squared, so in the
//! other directions the penalty outweighs the loss and the diagonal alone is a good model.

use super::{anderson, coupling::Coupling, shrink::shrink};
use crate::error::Result;
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, largest, norm, sum, sum_by};
use crate::objective::pairs::Hessian;
use crate::objective::problem::{Coefficients, Gradient, Problem};
use crate::vectorised;
use std::collections::VecDeque;
use std::ops::Range;

/// A direction is in the head if the loss's curvature there, over all terms, is this share of the penalty's ...
const HEAD_CURVATURE: f64 = 0.1;
/// ... or if its squared singular value is this share of the largest.
const HEAD_SPECTRUM: f64 = 0.01;
const MAX_SWEEPS: usize = 200;
/// The number of sweeps that Anderson acceleration mixes.
const MEMORY: usize = 6;

struct Block {
    id: usize,
    /// Positions in the model's list of terms.
    terms: Range<usize>,
    /// Positions in the model's coefficient vectors.
    span: Range<usize>,
    head: usize,
}

/// A step from the start, with its linear images; mixing steps mixes these.
#[derive(Clone)]
struct Step {
    coefficients: Vec<f64>,
    /// Each term's head, lifted.
    values: Matrix<f32>,
    /// The Hessian times `values`.
    pushes: Matrix<f32>,
}

pub struct LocalModel<'a> {
    problem: &'a Problem<'a>,
    hessian: &'a Hessian,
    lambda: f64,
    blocks: Vec<Block>,
    start: Vec<f64>,
    gradient: Vec<f64>,
    /// The majoriser in the heads and the model itself elsewhere.
    diagonal: Vec<f64>,
}

impl<'a> LocalModel<'a> {
    /// The model around `coefficients`, over the blocks of `gradients`, as is `hessian`.
    pub fn new(
        problem: &'a Problem,
        hessian: &'a Hessian,
        coefficients: &Coefficients,
        gradients: &[&Gradient],
        lambda: f64,
    ) -> Self {
        let (start, gradient, diagonal) = Default::default();
        let mut model =
            Self { problem, hessian, lambda, blocks: Vec::new(), start, gradient, diagonal };
        for gradient in gradients {
            model.push(gradient, coefficients.block(gradient.block).unwrap_or(&[]));
        }
        model
    }

    fn push(&mut self, gradient: &Gradient, start: &[f64]) {
        let (basis, id) = (&self.problem.basis, gradient.block);
        let first = self.blocks.last().map_or(0, |block| block.terms.end);
        let terms = first..first + self.problem.terms(id).len();
        let span = self.start.len()..self.start.len() + gradient.values.len();
        let rows = basis.features.nrows() as f64;
        let typical: Vec<f64> =
            terms.clone().map(|t| f64::from(sum(self.hessian.entry(t, t))) / rows).collect();
        let stiffest = largest(typical.iter().copied()).max(1e-40);
        let floor = 1e-6 * stiffest;

        let weight = self.lambda * self.problem.weight(id);
        let penalty = if id == 0 { weight } else { weight / norm(start) };
        let cut = (HEAD_CURVATURE * penalty / (stiffest * self.hessian.terms as f64))
            .min(HEAD_SPECTRUM * basis.spectrum[0]);
        let head = basis.spectrum.iter().take_while(|&&square| square >= cut).count();

        vectorised!(for (t, typical) in terms.clone().zip(&typical) {
            for (k, square) in basis.spectrum.iter().enumerate() {
                let exact = || {
                    f64::from(sum_by(basis.single.col(k), self.hessian.entry(t, t), |u, h| {
                        u * u * h
                    }))
                };
                let entry = if k < head { exact() } else { typical * square };
                self.diagonal.push(entry + floor * square + 1e-200);
            }
        });
        self.start.extend(start);
        self.start.resize(span.end, 0.0);
        self.gradient.extend(&gradient.values);
        self.blocks.push(Block { id, terms, span, head });
    }

    /// Minimises the model until no block's update exceeds `tolerance` on the scale of the KKT residual.
    pub fn minimise(mut self, tolerance: f64) -> Result<Coefficients> {
        let heads: Vec<usize> =
            self.blocks.iter().flat_map(|block| block.terms.clone().map(|_| block.head)).collect();
        let coupling = Coupling::new(&self.problem.basis.single, self.hessian, &heads);
        let still = zeros(coupling.length(), heads.len());
        let mut step = Step {
            coefficients: vec![0.0; self.start.len()],
            values: still.clone(),
            pushes: still,
        };
        let mut history = VecDeque::<(Step, Vec<f64>)>::new();
        for sweep in 1..=MAX_SWEEPS {
            self.problem.monitor.check()?;
            let mut change = step.coefficients.clone();
            let (mut worst, mut steady) = (0.0f64, true);
            for b in 0..self.blocks.len() {
                let (residual, majorised) = vectorised!(self.update(b, &coupling, &mut step));
                (worst, steady) = (worst.max(residual), steady && majorised);
            }
            if worst <= tolerance || sweep == MAX_SWEEPS {
                break;
            }
            if !steady {
                history.clear();
            } else if history.len() == MEMORY {
                history.pop_front();
            }
            for ((change, now), curvature) in
                change.iter_mut().zip(&step.coefficients).zip(&self.diagonal)
            {
                *change = (now - *change) * curvature.sqrt();
            }
            history.push_back((step.clone(), change));
            if let Some(mixed) =
                mix(&history).filter(|mixed| vectorised!(self.value(mixed) < self.value(&step)))
            {
                step = mixed;
            }
        }
        let mut result = Coefficients::default();
        for block in &self.blocks {
            result.set(block.id, self.position(block, &step));
        }
        Ok(result)
    }

    #[inline(always)]
    fn position(&self, block: &Block, step: &Step) -> Vec<f64> {
        self.start[block.span.clone()]
            .iter()
            .zip(&step.coefficients[block.span.clone()])
            .map(|(a, b)| a + b)
            .collect()
    }

    /// The model's objective, up to a constant.
    #[inline(always)]
    fn value(&self, step: &Step) -> f64 {
        let rank = self.problem.basis.rank();
        let mut total = dot(&self.gradient, &step.coefficients);
        for block in &self.blocks {
            total +=
                self.lambda * self.problem.block_penalty(block.id, &self.position(block, step));
            for t in block.terms.clone() {
                let tail = t * rank + block.head..(t + 1) * rank;
                total += 0.5
                    * sum_by(&step.coefficients[tail.clone()], &self.diagonal[tail], |s, d| {
                        s * s * d
                    });
                total += 0.5 * f64::from(dot(step.values.col(t), step.pushes.col(t)));
            }
        }
        total
    }

    /// Updates one block. Returns the size of the update and whether the majoriser held at once.
    #[inline(always)]
    fn update(&mut self, b: usize, coupling: &Coupling, step: &mut Step) -> (f64, bool) {
        let block = &self.blocks[b];
        let (rank, head, span) = (self.problem.basis.rank(), block.head, block.span.clone());
        let weight = self.lambda * self.problem.weight(block.id);
        let current = self.position(block, step);
        let mut gradient = self.gradient[span.clone()].to_vec();
        for (t, gradient) in block.terms.clone().zip(gradient.chunks_exact_mut(rank)) {
            for (k, entry) in gradient[..head].iter_mut().enumerate() {
                *entry += f64::from(coupling.gradient(step.pushes.col(t), k));
            }
            let (moved, diagonal) =
                (&step.coefficients[t * rank + head..], &self.diagonal[t * rank + head..]);
            gradient[head..]
                .iter_mut()
                .zip(moved)
                .zip(diagonal)
                .for_each(|((entry, s), d)| *entry += s * d);
        }

        let mut majorised = true;
        let (next, change, shift) = loop {
            let diagonal = &mut self.diagonal[span.clone()];
            let mut next: Vec<f64> = current
                .iter()
                .zip(&*diagonal)
                .zip(&gradient)
                .map(|((b, d), g)| b * d - g)
                .collect();
            if block.id == 0 {
                next.iter_mut().zip(&*diagonal).for_each(|(z, d)| *z /= d + weight);
            } else {
                shrink(&mut next, diagonal, weight, norm(&current));
            }
            if next == current {
                return (0.0, majorised);
            }
            let change: Vec<f64> = next.iter().zip(&current).map(|(a, b)| a - b).collect();
            let mut shift = zeros::<f32>(coupling.length(), block.terms.len());
            let mut assumed = 0.0;
            let single: Vec<f32> = change.iter().map(|&s| s as f32).collect();
            for (t, change) in change.chunks_exact(rank).enumerate() {
                coupling.lift(shift.col_mut(t), &single[t * rank..][..head]);
                assumed += sum_by(&change[..head], &diagonal[t * rank..], |s, d| s * s * d);
            }
            let mut pushes = vec![0f32; shift.len()];
            coupling.push(&mut pushes, &block.terms, &block.terms, &shift);
            let of_term = |a: usize| f64::from(dot(shift.col(a), &pushes[a * shift.nrows()..]));
            let actual: f64 = (0..shift.ncols()).map(of_term).sum();
            // An update descends as long as the curvature is under twice what was assumed.
            if actual > 1.6 * assumed && actual.is_finite() && assumed > 0.0 {
                diagonal
                    .chunks_exact_mut(rank)
                    .flat_map(|term| &mut term[..head])
                    .for_each(|d| *d *= actual / assumed);
                majorised = false;
            } else {
                break (next, change, shift);
            }
        };

        for ((moved, next), start) in
            step.coefficients[span.clone()].iter_mut().zip(&next).zip(&self.start[span.clone()])
        {
            *moved = next - start;
        }
        for (a, t) in block.terms.clone().enumerate() {
            add_scaled(step.values.col_mut(t), 1.0, shift.col(a));
        }
        let all = 0..step.pushes.ncols();
        coupling.push(step.pushes.values_mut(), &all, &block.terms, &shift);
        let size = sum_by(&change, &self.diagonal[span], |s, d| (s * d).powi(2)).sqrt();
        (size / self.problem.kkt_scale(block.id, self.lambda), majorised)
    }
}

/// The Anderson mixture of the remembered steps, formed from their differences to the latest.
fn mix(history: &VecDeque<(Step, Vec<f64>)>) -> Option<Step> {
    let latest = &history.back().filter(|_| history.len() > 1)?.0;
    let weights = anderson::mixture(history.iter().map(|(_, change)| change.as_slice()))?;
    let mut mixed = latest.clone();
    vectorised!(for ((step, _), &weight) in history.iter().zip(&weights[..weights.len() - 1]) {
        add_difference(&mut mixed.coefficients, weight, &step.coefficients, &latest.coefficients);
        add_difference(
            mixed.values.values_mut(),
            weight as f32,
            step.values.values(),
            latest.values.values(),
        );
        add_difference(
            mixed.pushes.values_mut(),
            weight as f32,
            step.pushes.values(),
            latest.pushes.values(),
        );
    });
    Some(mixed)
}

#[inline(always)]
fn add_difference<T: ndarray::NdFloat>(target: &mut [T], factor: T, a: &[T], b: &[T]) {
    for ((target, &a), &b) in target.iter_mut().zip(a).zip(b) {
        *target += factor * (a - b);
    }
}
