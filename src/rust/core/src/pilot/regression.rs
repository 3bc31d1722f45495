//! The cross-products of all the pool's terms, which are all that the sampler needs of the rows.
//!
//! Each candidate's terms are made orthonormal, and orthogonal to the constant. A group's are also
//! orthogonal to its variables' own, so it holds only what they do together (Hooker 2007) and cannot
//! stand in for a curve of one of them.

use super::dependence::{Contrast, Slab};
use super::terms::{Candidate, Terms};
use super::working::{Stratum, Working};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{gram_schmidt, lower_gram_into, product, product_into};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum;
use rayon::prelude::*;
use std::ops::Range;

/// The slabs are summed in at most this many shares, which threads take.
const SHARES: usize = 4;

/// The candidates that are weighed against each other.
pub struct Pool {
    /// Each group comes after its variables.
    pub candidates: Vec<Candidate>,
    /// The positions of each one's terms.
    pub spans: Vec<Range<usize>>,
    /// Per term, the order of each of its factors.
    pub orders: Vec<Vec<usize>>,
    /// Per candidate, the positions in `candidates` of its variables.
    pub members: Vec<Vec<usize>>,
}

impl Pool {
    /// `singles` must include the variables of the `groups`.
    pub fn new(singles: &[usize], groups: Vec<Candidate>, terms: &Terms) -> Self {
        let candidates: Vec<Candidate> =
            singles.iter().map(|&v| Candidate::single(v)).chain(groups).collect();
        let each: Vec<_> = candidates.par_iter().map(|own| terms.orders(own)).collect();
        let span = |end: &mut usize, orders: &Vec<Vec<usize>>| {
            *end += orders.len();
            Some(*end - orders.len()..*end)
        };
        let place = |v: &usize| singles.iter().position(|own| own == v).expect("its variables");
        Self {
            spans: each.iter().scan(0, span).collect(),
            orders: each.concat(),
            members: candidates
                .iter()
                .map(|own| own.variables.iter().map(place).collect())
                .collect(),
            candidates,
        }
    }
}

/// How some orthonormal columns are made of the raw ones.
struct Turn {
    sources: Vec<usize>,
    /// Sources by orthonormal columns.
    coefficients: Matrix<f32>,
}

pub struct Regression {
    /// Terms by terms. A term that adds nothing to those before it is all zeros.
    pub gram: Matrix<f32>,
    /// Terms by directions of the response.
    pub cross: Matrix<f32>,
    /// Per direction, the response's sum of squares.
    pub squares: Vec<f64>,
    /// Per term, its sum of squares before it was scaled, over that of a column of variance 1.
    pub norms: Vec<f64>,
    pub freedom: f64,
    pub least: Vec<f64>,
    turns: Vec<Turn>,
}

/// What a regression is made from.
pub struct Rows<'a> {
    pub terms: &'a Terms<'a>,
    pub slabs: &'a [Slab],
    pub working: &'a Working,
    pub monitor: &'a Monitor,
}

impl Rows<'_> {
    /// The cross-products of the terms, the response and the constant, in that order.
    fn cross_products(&self, pool: &Pool, stratum: &Stratum) -> Result<Matrix> {
        let Working { response, weights, .. } = self.working;
        let mut response = product(response.view(), stratum.rotation.view());
        for k in 0..response.ncols() {
            let centre = mean(response.col(k), weights);
            response.col_mut(k).iter_mut().for_each(|value| *value -= centre);
        }
        let weights: Vec<f32> = weights.iter().map(|&weight| weight as f32).collect();
        let size = pool.orders.len() + response.ncols() + 1;
        let of_share = |slabs: &[Slab]| {
            let (mut total, mut gram) = (zeros::<f64>(size, size), zeros(size, size));
            for slab in slabs {
                self.monitor.check()?;
                let mut values = Vec::with_capacity(slab.rows.len() * size);
                pool.candidates
                    .iter()
                    .for_each(|own| self.terms.append(own, &slab.rows, &mut values));
                values.extend(response.pick_rows(&slab.rows).values().iter().map(|&z| z as f32));
                values.resize(slab.rows.len() * size, 1.0);
                let values = from_vec(slab.rows.len(), size, values);
                lower_gram_into(&mut gram, stratum.whitening.apply(slab, &weights, values).t());
                total.zip_mut_with(&gram, |total, &entry| *total += f64::from(entry));
            }
            Ok(total)
        };
        let shares = self.slabs.par_chunks(self.slabs.len().div_ceil(SHARES)).map(of_share);
        let shares = shares.collect::<Result<Vec<Matrix>>>()?.into_iter();
        Ok(shares.reduce(|total, share| total + share).expect("a row"))
    }

    /// The sum of some candidates' raw terms times their `coefficients`: rows by outputs.
    pub fn values(&self, candidates: &[(&Candidate, Matrix)]) -> Matrix {
        let (rows, outputs) = self.working.response.dim();
        let of_slab = |slab: &Slab| {
            let mut total = zeros::<f32>(slab.rows.len(), outputs);
            for (candidate, coefficients) in candidates {
                let mut values = Vec::new();
                self.terms.append(candidate, &slab.rows, &mut values);
                let values = from_vec(slab.rows.len(), coefficients.nrows(), values);
                total += &product(values.view(), coefficients.mapv(|b| b as f32).view());
            }
            total
        };
        let mut out = zeros(rows, outputs);
        let totals: Vec<Matrix<f32>> = self.slabs.par_iter().map(of_slab).collect();
        for (slab, total) in self.slabs.iter().zip(totals) {
            total.indexed_iter().for_each(|((at, k), &f)| out[[slab.rows[at], k]] = f64::from(f));
        }
        out
    }
}

/// `values` with its raw columns replaced by the orthonormal ones, transposed.
fn turned(values: &Matrix<f32>, turns: &[Turn]) -> Matrix<f32> {
    let (rows, columns) = (values.nrows(), turns.iter().map(|t| t.coefficients.ncols()).sum());
    let (mut out, mut first) = (zeros(rows, columns), 0);
    for Turn { sources, coefficients } in turns {
        let own = &mut out.values_mut()[first * rows..][..coefficients.ncols() * rows];
        product_into(own, values.pick_cols(sources).view(), coefficients.view());
        first += coefficients.ncols();
    }
    crate::numeric::matrix::transposed(&out)
}

impl Regression {
    pub fn new(rows: &Rows, pool: &Pool, stratum: &Stratum) -> Result<Self> {
        let lower = rows.cross_products(pool, stratum)?;
        let raw = |a: usize, b: usize| lower[[a.max(b), a.min(b)]];
        let (count, constant) = (pool.orders.len(), lower.nrows() - 1);
        let typical = match stratum.whitening.contrast {
            Contrast::BetweenSubjects { .. } => raw(constant, constant),
            _ => sum(&rows.working.weights),
        };
        let (mut turns, mut norms) = (Vec::new(), Vec::new());
        for (span, members) in pool.spans.iter().zip(&pool.members) {
            let members = members.iter().filter(|_| members.len() > 1);
            let before = members.flat_map(|&member| pool.spans[member].clone());
            let sources: Vec<usize> =
                [constant].into_iter().chain(before).chain(span.clone()).collect();
            let among = from_fn(sources.len(), sources.len(), |a, b| raw(sources[a], sources[b]));
            let (all, squares) = gram_schmidt(&among, 1e-3, 1e-6 * typical);
            let first = sources.len() - span.len();
            norms.extend(squares[first..].iter().map(|square| square / typical));
            let coefficients =
                from_fn(sources.len(), span.len(), |s, t| all[[s, first + t]] as f32);
            turns.push(Turn { sources, coefficients });
        }
        // The response is only centred.
        let along = |k: usize| {
            let square = raw(constant, constant);
            if square > 1e-6 * typical {
                raw(constant, k) / square
            } else {
                0.0
            }
        };
        turns.extend((count..constant).map(|k| Turn {
            sources: vec![k, constant],
            coefficients: from_vec(2, 1, vec![1.0, -along(k) as f32]),
        }));
        let all = turned(&turned(&crate::numeric::matrix::symmetric(&lower), &turns), &turns);
        Ok(Self {
            cross: from_fn(count, constant - count, |t, k| all[[t, count + k]]),
            squares: (count..constant).map(|k| raw(k, k) - along(k) * raw(constant, k)).collect(),
            gram: all,
            norms,
            freedom: stratum.freedom,
            least: stratum.least.clone(),
            turns,
        })
    }

    /// Adds to `raw` the coefficients of the raw terms that make one candidate's function, given
    /// its `coefficients` (orthonormal terms by outputs). The constant is left out.
    pub fn add_raw(&self, candidate: usize, coefficients: &Matrix, raw: &mut Matrix) {
        let turn = &self.turns[candidate];
        let own = product(turn.coefficients.mapv(f64::from).view(), coefficients.view());
        for (&source, row) in turn.sources.iter().zip(own.rows()).skip(1) {
            raw.row_mut(source).scaled_add(1.0, &row);
        }
    }
}
