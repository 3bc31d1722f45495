//! The cross-products of all the pool's terms, which are all that the sampler needs of the rows.
//!
//! Each candidate's terms are made orthonormal, and orthogonal to the constant. A group's are also
//! orthogonal to its variables' own, so it holds only what they do together (Hooker 2007) and cannot
//! stand in for a curve of one of them.

use super::rows::Rows;
use super::sandwich::{self, Sandwich};
use super::stratum::Stratum;
use super::terms::{Candidate, Terms};
use crate::dependence::Contrast;
use crate::error::Result;
use crate::numeric::linalg::{gram_schmidt, product, product_into};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::sum;
use rayon::prelude::*;
use std::ops::Range;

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
    /// The first so many candidates are the background's.
    pub background: usize,
}

impl Pool {
    /// `singles` must include the variables of the `groups`.
    pub fn new(singles: &[usize], groups: Vec<Candidate>, terms: &Terms) -> Self {
        let candidates: Vec<Candidate> =
            singles.iter().map(|&v| Candidate::single(v)).chain(groups).collect();
        let each: Vec<_> = candidates.par_iter().map(|candidate| terms.orders(candidate)).collect();
        let span = |end: &mut usize, orders: &Vec<Vec<usize>>| {
            *end += orders.len();
            Some(*end - orders.len()..*end)
        };
        let place =
            |v: &usize| singles.iter().position(|single| single == v).expect("its variables");
        Self {
            spans: each.iter().scan(0, span).collect(),
            orders: each.concat(),
            members: candidates
                .iter()
                .map(|candidate| candidate.variables.iter().map(place).collect())
                .collect(),
            background: singles.iter().filter(|&&v| terms.is_background(v)).count(),
            candidates,
        }
    }

    pub fn is_background(&self, candidate: usize) -> bool {
        candidate < self.background
    }

    /// Whether a candidate is the background's, or a variable's interaction with that.
    pub fn has_background(&self, candidate: usize) -> bool {
        self.members[candidate].iter().any(|&member| self.is_background(member))
    }

    /// The candidates that are interactions among the data's variables.
    pub fn groups(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.members.len()).filter(|&c| self.members[c].len() > 1 && !self.has_background(c))
    }

    /// The candidates whose raw terms make one's orthonormal ones: a group's variables, then itself.
    fn sources(&self, candidate: usize) -> Vec<usize> {
        let members = self.members[candidate].iter().copied().filter(|&member| member != candidate);
        members.chain([candidate]).collect()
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
    /// Per term, the variance of its score over that of the noise; see [`sandwich`].
    pub inflations: Vec<f32>,
    pub freedom: f64,
    pub least: Vec<f64>,
    turns: Vec<Turn>,
}

/// `values` with its raw columns replaced by the orthonormal ones, transposed.
fn turned(values: &Matrix<f32>, turns: &[Turn]) -> Matrix<f32> {
    let (rows, columns) = (values.nrows(), turns.iter().map(|t| t.coefficients.ncols()).sum());
    let (mut out, mut first) = (zeros(rows, columns), 0);
    for Turn { sources, coefficients } in turns {
        let made = &mut out.values_mut()[first * rows..][..coefficients.ncols() * rows];
        product_into(made, values.pick_cols(sources).view(), coefficients.view());
        first += coefficients.ncols();
    }
    crate::numeric::matrix::transposed(&out)
}

impl Regression {
    pub fn new(rows: &Rows, pool: &Pool, stratum: &Stratum) -> Result<Self> {
        let this = Self::uninflated(rows, pool, stratum)?;
        let sandwich = Sandwich::new(rows.expander, rows.working, stratum);
        let of_candidate = |(c, turn): (usize, &Turn)| {
            let sources: Vec<_> = pool.sources(c).iter().map(|&c| &pool.candidates[c]).collect();
            let terms = rows.whitened_terms(&sources, &turn.coefficients, stratum)?;
            Ok((0..terms.ncols()).map(|t| sandwich.inflation(terms.col(t))).collect())
        };
        let inflations: Vec<Vec<f32>> = this.turns[..pool.spans.len()]
            .par_iter()
            .enumerate()
            .map(of_candidate)
            .collect::<Result<_>>()?;
        Ok(Self { inflations: sandwich::shared(&inflations.concat(), &this.gram), ..this })
    }

    /// With every inflation taken as 1.
    pub fn uninflated(rows: &Rows, pool: &Pool, stratum: &Stratum) -> Result<Self> {
        let lower = rows.cross_products(&pool.candidates, pool.orders.len(), stratum)?;
        let raw = |a: usize, b: usize| lower[[a.max(b), a.min(b)]];
        let (count, constant) = (pool.orders.len(), lower.nrows() - 1);
        let typical = match stratum.whitening.contrast {
            Contrast::BetweenSubjects => raw(constant, constant),
            _ => sum(&rows.working.weights),
        };
        let (mut turns, mut norms) = (Vec::new(), Vec::new());
        for (c, span) in pool.spans.iter().enumerate() {
            let terms = pool.sources(c).into_iter().flat_map(|source| pool.spans[source].clone());
            let sources: Vec<usize> = [constant].into_iter().chain(terms).collect();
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
        let squares = |(k, surplus): (usize, &f64)| {
            let all = raw(k, k) - along(k) * raw(constant, k);
            (all - surplus).max(1e-6 * all)
        };
        let all = turned(&turned(&crate::numeric::matrix::symmetric(&lower), &turns), &turns);
        Ok(Self {
            cross: from_fn(count, constant - count, |t, k| all[[t, count + k]]),
            squares: (count..constant).zip(&stratum.surplus).map(squares).collect(),
            inflations: vec![1.0; count],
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
        let of_sources = product(turn.coefficients.mapv(f64::from).view(), coefficients.view());
        for (&source, row) in turn.sources.iter().zip(of_sources.rows()).skip(1) {
            raw.row_mut(source).scaled_add(1.0, &row);
        }
    }
}
