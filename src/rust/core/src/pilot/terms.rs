//! The candidates of the pilot, and the terms that each adds to its regression.
//!
//! A variable's terms are a line and polynomials of `x / sqrt(2 + x^2)`, which levels off in the
//! tails. A factor has only lines, in its indicators. A group's terms are the products of its
//! variables' first terms.

use super::search::tuning::LARGEST_VALUE;
use super::tuning::{KNEE, POWERS};
use crate::numeric::linalg::{gram_schmidt, product};
use crate::numeric::matrix::{evenly_spaced, from_vec, multiply, Columns, Matrix};
use crate::numeric::simd::{add_scaled, largest};
use crate::training::Training;
use crate::vectorised;
use std::ops::Range;
use std::sync::OnceLock;

/// The constant, the line and the powers.
const RAW: usize = 2 + POWERS.len();
/// Terms are made orthonormal on at most this many rows.
const ROWS: usize = 2048;
/// A group has at most this many terms.
pub const GROUP_TERMS: usize = 64;

/// One variable, or several that act together.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// In rising order.
    pub variables: Vec<usize>,
    /// A group multiplies its variables' terms below this order.
    pub degree: usize,
}

impl Candidate {
    pub fn single(variable: usize) -> Self {
        Self { variables: vec![variable], degree: RAW }
    }

    pub fn is_single(&self) -> bool {
        self.variables.len() == 1
    }
}

/// One term, as a combination of a column's raw functions.
struct Term {
    column: usize,
    /// 0 for the line, and then its place among the powers.
    order: usize,
    coefficients: [f32; RAW],
}

impl Term {
    fn line(column: usize) -> Self {
        Self { column, order: 0, coefficients: std::array::from_fn(|r| f32::from(r == 1)) }
    }
}

/// A bounded function that is about straight among most rows.
#[inline(always)]
pub fn levelled<T: crate::numeric::linalg::Real>(x: T) -> T {
    x / (T::of(KNEE) + x * x).sqrt()
}

/// The raw functions of a column: rows by [`RAW`].
#[inline(always)]
fn raw<T: crate::numeric::linalg::Real>(x: &[T]) -> Matrix<T> {
    let (n, mut values) = (x.len(), vec![T::of(1.0); x.len() * RAW]);
    values[n..2 * n].copy_from_slice(x);
    let level: Vec<T> = x.iter().map(|&x| levelled(x)).collect();
    let mut power = level.clone();
    for exponent in 1..=POWERS.len() {
        let place = 2 + POWERS.iter().position(|&listed| listed == exponent).expect("every power");
        values[place * n..][..n].copy_from_slice(&power);
        power.iter_mut().zip(&level).for_each(|(power, &level)| *power *= level);
    }
    from_vec(n, RAW, values)
}

/// The terms of one column. One with few values has fewer.
fn terms_of(column: usize, x: &[f64]) -> Vec<Term> {
    let raw = vectorised!(raw(x));
    let turn = gram_schmidt(&(product(raw.t(), raw.view()) / x.len() as f64), 1e-9, 0.0).0;
    let values = product(raw.view(), turn.view());
    let term = |k: usize| {
        let top = largest(values.col(k).iter().map(|value| value.abs()));
        let scale = (LARGEST_VALUE / top).min(1.0);
        let coefficients = std::array::from_fn(|r| (scale * turn[[r, k]]) as f32);
        (top > 0.0).then_some(Term { column, order: k - 1, coefficients })
    };
    let terms: Vec<Term> = (1..RAW).filter_map(term).collect();
    if terms.is_empty() {
        // The rows looked at have missed a rare value.
        return vec![Term::line(column)];
    }
    terms
}

/// The terms of every variable, each found when it is first needed.
pub struct Terms<'a> {
    training: &'a Training<'a>,
    known: Vec<OnceLock<Vec<Term>>>,
    keys: Vec<OnceLock<usize>>,
    /// Its candidates count as more variables, after the data's.
    background: Vec<Matrix<f32>>,
}

impl<'a> Terms<'a> {
    pub fn new(training: &'a Training) -> Self {
        let known = training.data.variables.iter().map(|_| OnceLock::new()).collect();
        let keys = training.data.variables.iter().map(|_| OnceLock::new()).collect();
        Self { training, known, keys, background: Vec::new() }
    }

    /// Returns the variables that stand for its candidates.
    pub fn set_background(&mut self, background: Vec<Matrix<f32>>) -> Range<usize> {
        let first = self.training.data.variables.len();
        let terms =
            |values: &Matrix<f32>| (0..values.ncols()).map(Term::line).collect::<Vec<_>>().into();
        self.known.extend(background.iter().map(terms));
        self.background = background;
        first..self.known.len()
    }

    pub fn is_background(&self, variable: usize) -> bool {
        variable >= self.training.data.variables.len()
    }

    /// What orders the variables of a pool and of a group. The chains' draws follow that order, so it
    /// goes by their contents and not by their places in the table.
    pub fn key(&self, variable: usize) -> usize {
        if self.is_background(variable) {
            return variable - self.keys.len();
        }
        let data = self.training.data;
        *self.keys[variable].get_or_init(|| {
            let column = data.x.col(data.variables[variable].columns.start);
            let rows = column.iter().zip(data.y.values.col(0)).zip(&data.weights);
            (rows.map(|((x, y), weight)| weight * x * y).sum::<f64>() as f32).abs().to_bits()
                as usize
        })
    }

    fn in_order(&self, candidate: &Candidate) -> Vec<usize> {
        let mut variables = candidate.variables.clone();
        variables.sort_by_key(|&v| self.key(v));
        variables
    }

    fn of(&self, variable: usize) -> &[Term] {
        self.known[variable].get_or_init(|| {
            let data = self.training.data;
            let points: Matrix =
                self.training.points(&[variable], evenly_spaced(data.rows(), ROWS).into_iter());
            // A factor's last indicator is what the others leave.
            let is_factor = data.variables[variable].categorical;
            let spare = usize::from(is_factor && points.ncols() > 1);
            let all = (0..points.ncols() - spare).flat_map(|c| terms_of(c, points.col(c)));
            all.filter(|term| term.order == 0 || !is_factor).collect()
        })
    }

    /// The terms of one of its variables that a candidate uses.
    fn used(&self, candidate: &Candidate, variable: usize) -> impl Iterator<Item = &Term> {
        let (size, degree) = (candidate.variables.len() as f64, candidate.degree);
        let most =
            if size > 1.0 { (GROUP_TERMS as f64 + 1.0).powf(size.recip()) } else { f64::MAX };
        self.of(variable).iter().filter(move |term| term.order < degree).take(most as usize)
    }

    /// For each term of a candidate, the order of each of its factors.
    pub fn orders(&self, candidate: &Candidate) -> Vec<Vec<usize>> {
        self.in_order(candidate).iter().fold(vec![Vec::new()], |so_far, &v| {
            let times = |orders: &Vec<usize>| -> Vec<Vec<usize>> {
                self.used(candidate, v).map(|term| [orders, &[term.order][..]].concat()).collect()
            };
            so_far.iter().flat_map(times).collect()
        })
    }

    /// Appends a candidate's terms at some rows to the column-major `out`.
    pub fn append(&self, candidate: &Candidate, rows: &[usize], out: &mut Vec<f32>) {
        let of_variable = |v: usize| {
            if let Some(cause) = v.checked_sub(self.training.data.variables.len()) {
                return self.background[cause].pick_rows(rows).values().to_vec();
            }
            let points: Matrix<f32> = self.training.points(&[v], rows.iter().copied());
            let (mut values, mut latest) = (Vec::new(), None);
            vectorised!(for term in self.used(candidate, v) {
                let (_, raw) = match &mut latest {
                    Some(known @ (_, _)) if known.0 == term.column => known,
                    _ => latest.insert((term.column, raw(points.col(term.column)))),
                };
                let first = values.len();
                values.resize(first + rows.len(), term.coefficients[0]);
                for r in 1..term.order + 2 {
                    add_scaled(&mut values[first..], term.coefficients[r], raw.col(r));
                }
            });
            values
        };
        let each = self.in_order(candidate).into_iter().map(of_variable);
        out.extend(each.reduce(|a, b| multiply(&a, &b, rows.len())).expect("a variable"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monitor::Monitor;
    use crate::numeric::matrix::from_fn;
    use crate::testing::{draws, numeric_data};

    #[test]
    fn terms_are_orthogonal_and_as_many_as_the_values_allow() {
        let smooth = draws()(600);
        let x = from_fn(600, 2, |i, c| if c == 0 { smooth[i] } else { (1.3 * smooth[i]).round() });
        let ((data, outcome), monitor) = (numeric_data(x, smooth.clone()), Monitor::default());
        let training = Training::new(&data, &*outcome, &monitor);
        let (terms, rows) = (Terms::new(&training), (0..600).collect::<Vec<_>>());
        for (variable, count) in [(0, 7), (1, 2)] {
            let mut values = Vec::new();
            terms.append(&Candidate::single(variable), &rows, &mut values);
            let values = from_vec(600, count, values);
            for ((a, b), entry) in (product(values.t(), values.view()) / 600.0).indexed_iter() {
                assert!(if a == b { (0.5..1.01).contains(entry) } else { entry.abs() < 1e-2 });
            }
        }
        let pair = Candidate { variables: vec![0, 1], degree: 3 };
        assert_eq!(terms.orders(&pair), [[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]]);
    }
}
