//! The weighted pairs (i, j) of the objective, stored by their anchor j.
//!
//! Row i is a *partner* of the anchor. A *term* is one function of the expansion at the anchor:
//! term 0 is f, and term `c + 1` is the gradient along column `c`, which multiplies `x_ic - x_jc`.

mod neighbors;
mod pass;

pub use pass::{Derivatives, Hessian};

use crate::data::Data;
use crate::error::Result;
use crate::kernel::{decay, Gaussian, Kernel};
use crate::matrix::{Columns, Matrix};
use crate::monitor::Monitor;
use crate::simd::sum;
use std::ops::Range;

/// Smaller weights are set to 0: they change no digit, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-30;

pub struct Pairs<'a> {
    data: &'a Data,
    /// The pairs of anchor j are `starts[j]..starts[j + 1]`.
    starts: Vec<usize>,
    /// Each pair's partner; `None` when every row partners every anchor, in order.
    partners: Option<Vec<u32>>,
    /// These sum to 1.
    weights: Vec<f64>,
    /// The share of the weight on the pairs i = j, which say nothing about gradients.
    pub self_weight: f64,
}

impl<'a> Pairs<'a> {
    /// `points` is `data.x` stretched by the metric.
    pub fn new(
        data: &'a Data,
        points: &Matrix,
        bandwidth: f64,
        neighbors: Option<usize>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let n = data.rows();
        let (starts, partners, mut weights) = match neighbors.filter(|&k| k + 1 < n) {
            None => {
                let distances = Gaussian.distances(points, points).into_raw_vec_and_offset().0;
                ((0..=n).map(|j| j * n).collect(), None, distances)
            }
            Some(k) => {
                let (starts, partners, distances) =
                    by_anchor(neighbors::nearest(points, k, monitor)?);
                (starts, Some(partners), distances)
            }
        };
        decay(&mut weights, Gaussian.width(bandwidth));
        let mut pairs = Self { data, starts, partners, weights: Vec::new(), self_weight: 0.0 };
        let mut buffer = vec![0.0; n];
        for j in 0..n {
            let own = pairs.at_partners(j, &data.weights, &mut buffer);
            weights[pairs.of(j)].iter_mut().zip(own).for_each(|(w, v)| *w *= v * data.weights[j]);
        }
        let share = sum(&weights).recip();
        weights
            .iter_mut()
            .for_each(|w| *w = if *w * share < NEGLIGIBLE { 0.0 } else { *w * share });
        pairs.self_weight = data.weights.iter().map(|v| v * v * share).sum();
        pairs.weights = weights;
        Ok(pairs)
    }

    #[inline(always)]
    fn of(&self, anchor: usize) -> Range<usize> {
        self.starts[anchor]..self.starts[anchor + 1]
    }

    /// The entries of `values` for the partners of an anchor.
    #[inline(always)]
    fn at_partners<'b>(
        &self,
        anchor: usize,
        values: &'b [f64],
        buffer: &'b mut [f64],
    ) -> &'b [f64] {
        let Some(partners) = &self.partners else {
            return values;
        };
        let partners = &partners[self.of(anchor)];
        for (slot, &i) in buffer.iter_mut().zip(partners) {
            *slot = values[i as usize];
        }
        &buffer[..partners.len()]
    }

    /// The data column behind each term; `None` for f.
    fn columns(&self, terms: &[usize]) -> Vec<Option<&'a [f64]>> {
        terms.iter().map(|&term| term.checked_sub(1).map(|c| self.data.x.col(c))).collect()
    }
}

/// Turns each row's list of neighbours into each anchor's list of partners, itself included.
fn by_anchor(lists: Vec<Vec<(f64, u32)>>) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
    let n = lists.len();
    let mut starts = vec![0; n + 1];
    lists.iter().flatten().for_each(|&(_, j)| starts[j as usize + 1] += 1);
    for j in 0..n {
        starts[j + 1] += starts[j] + 1;
    }
    let (mut partners, mut distances, mut next) =
        (vec![0; starts[n]], vec![0.0; starts[n]], starts.clone());
    for (i, list) in (0u32..).zip(lists) {
        for (distance, j) in list.into_iter().chain([(0.0, i)]) {
            let slot = &mut next[j as usize];
            (partners[*slot], distances[*slot]) = (i, distance);
            *slot += 1;
        }
    }
    (starts, partners, distances)
}
