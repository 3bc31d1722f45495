//! The rows' scores, added up within groups that are independent of each other, for a sandwich
//! (White 1980; Liang and Zeger 1986).

use super::expansion::Priors;
use crate::data::Data;
use crate::error::Result;
use crate::numeric::linalg::{cholesky, product, whiten};
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::simd::{sorted, sum};

/// A group's leverage stops here.
const NEARLY_ALL: f64 = 0.9;
/// A variance has at least so many degrees of freedom.
const LEAST_FREEDOM: f64 = 2.0;

/// How far a fit follows a group of rows. It shrinks their scores, and that is made up for (Bell and
/// McCaffrey 2002).
pub struct Leverage {
    /// Per row, its curvature, and that times its terms in the metric of their posterior.
    curvatures: Vec<f64>,
    terms: Matrix,
}

pub struct Grouping {
    /// Groups by coefficients.
    pub totals: Matrix,
    pub freedom: f64,
}

/// Each column of `values`, summed by the rows' `labels`.
fn totals(values: &Matrix, labels: &[usize]) -> Matrix {
    let mut totals = zeros(labels.iter().max().map_or(0, |last| last + 1), values.ncols());
    for c in 0..values.ncols() {
        let column = totals.col_mut(c);
        labels.iter().zip(values.col(c)).for_each(|(&label, value)| column[label] += value);
    }
    totals
}

impl Leverage {
    /// Several outputs are taken to share their mean curvature.
    pub fn new(x: &Matrix, curvatures: &Matrix<f32>, priors: &Priors) -> Result<Self> {
        let outputs = curvatures.ncols();
        let curvatures: Vec<f64> = curvatures
            .rows()
            .into_iter()
            .map(|row| f64::from(row.sum()) / outputs as f64)
            .collect();
        let held: Vec<usize> =
            priors.indices.iter().step_by(outputs).map(|c| c / outputs).collect();
        let x = x.pick_cols(&held);
        let mut terms = from_fn(x.nrows(), x.ncols(), |i, t| curvatures[i] * x[[i, t]]);
        let mut factor = product(terms.t(), x.view());
        for (entry, precision) in
            factor.diag_mut().iter_mut().zip(priors.precisions.iter().step_by(outputs))
        {
            *entry += 1e-10 * *entry + precision;
        }
        cholesky(&mut factor)?;
        whiten(terms.values_mut(), &factor);
        Ok(Self { curvatures, terms })
    }

    /// Each group stands for so many independent `copies`.
    fn grouping(&self, scores: &Matrix, labels: &[usize], copies: &[f64]) -> Grouping {
        let curvatures = totals(&from_fn(labels.len(), 1, |i, _| self.curvatures[i]), labels);
        let terms = totals(&self.terms, labels);
        let left = |g: usize| {
            let leverage = terms.row(g).dot(&terms.row(g)) / curvatures[[g, 0]].max(1e-300);
            copies[g] - leverage.min(NEARLY_ALL * copies[g])
        };
        let (left, totals): (Vec<f64>, _) =
            ((0..terms.nrows()).map(left).collect(), totals(scores, labels));
        Grouping {
            totals: from_fn(left.len(), scores.ncols(), |g, c| totals[[g, c]] / left[g].sqrt()),
            freedom: sum(&left).max(LEAST_FREEDOM),
        }
    }
}

/// Every observation by itself.
pub fn by_row(data: &Data, scores: &Matrix, leverage: &Leverage) -> Grouping {
    leverage.grouping(scores, &(0..data.rows()).collect::<Vec<_>>(), &data.counts)
}

/// Overlapping runs of times, as long as the root of their number (Newey and West 1987).
fn by_time(times: &[f64], scores: &Matrix, leverage: &Leverage) -> Grouping {
    let mut distinct = sorted(times.iter().copied());
    distinct.dedup();
    let labels: Vec<usize> =
        times.iter().map(|&time| distinct.partition_point(|&t| t < time)).collect();
    let (count, run) = (distinct.len(), distinct.len().isqrt());
    let Grouping { totals, freedom } = leverage.grouping(scores, &labels, &vec![1.0; count]);
    let within = |end: usize| (end + 1).saturating_sub(run)..count.min(end + 1);
    Grouping {
        totals: from_fn(count + run - 1, totals.ncols(), |end, c| {
            sum(&totals.col(c)[within(end)]) / (run as f64).sqrt()
        }),
        freedom: (freedom / run as f64).max(LEAST_FREEDOM),
    }
}

/// By subject, or else by row; and by time, if there is one.
pub fn groupings(data: &Data, scores: &Matrix, leverage: &Leverage) -> Vec<Grouping> {
    let first = match &data.subjects {
        Some(subjects) => leverage.grouping(scores, subjects, &vec![1.0; subjects.len()]),
        None => by_row(data, scores, leverage),
    };
    let serial = data.times.as_ref().map(|times| by_time(times, scores, leverage));
    [first].into_iter().chain(serial).collect()
}
