//! The ways in which one variable may change a treatment's effect.

use crate::error::Result;
use crate::model::additions::{Added, Additions};
use crate::model::curvature::factorised;
use crate::numeric::linalg::{cholesky_solve, definite};
use crate::numeric::matrix::{append_products, from_fn, from_vec, Columns, Matrix};
use crate::numeric::moments::{centred, variance};
use crate::numeric::simd::{dot, sorted};

/// A number's steps are at the bounds of so many equal parts of its rows.
const PARTS: usize = 10;
/// This share of a column's information counts as the model's, since rounding would decide what is left.
const ROUNDING: f64 = 1e-4;

/// Some columns with a mean of 0, and variances that sum to 1; `None` if they are constant.
pub fn standardised(values: Matrix, weights: &[f64]) -> Option<Matrix<f32>> {
    let total: f64 = (0..values.ncols()).map(|c| variance(values.col(c), weights)).sum();
    (total > 1e-12).then(|| centred(values, weights).mapv(|value| (value / total.sqrt()) as f32))
}

/// For each value, the share of the known ones that are under it; ties count half. A hole is in the middle.
fn ranks(values: &[f64]) -> Vec<f64> {
    let known = sorted(values.iter().copied().filter(|value| !value.is_nan()));
    let rank = |&value: &f64| match value.is_nan() {
        true => 0.5,
        false => {
            let ends =
                known.partition_point(|&x| x < value) + known.partition_point(|&x| x <= value);
            0.5 * ends as f64 / known.len() as f64
        }
    };
    values.iter().map(rank).collect()
}

/// A variable's shapes with their prior probabilities, from its `cells` in any units: a factor's levels, or for
/// each column a line in its ranks and some steps, which share as much as the line has.
pub fn shapes(cells: Matrix, categorical: bool, weights: &[f64]) -> Vec<(Matrix<f32>, f64)> {
    if categorical {
        return standardised(cells, weights).into_iter().map(|levels| (levels, 1.0)).collect();
    }
    let (rows, mut all) = (cells.nrows(), Vec::new());
    for c in 0..cells.ncols() {
        let ranks = ranks(cells.col(c));
        let mut cuts: Vec<f64> = (1..PARTS).map(|part| part as f64 / PARTS as f64).collect();
        cuts.dedup_by_key(|cut| ranks.iter().filter(|&rank| rank > cut).count());
        let step =
            |cut: f64| standardised(from_fn(rows, 1, |i, _| f64::from(ranks[i] > cut)), weights);
        let steps: Vec<Matrix<f32>> = cuts.into_iter().filter_map(step).collect();
        let share = (steps.len() as f64).recip();
        all.extend(standardised(from_vec(rows, 1, ranks), weights).map(|line| (line, 1.0)));
        all.extend(steps.into_iter().map(|step| (step, share)));
    }
    let total: f64 = all.iter().map(|(_, share)| share).sum();
    all.into_iter().map(|(shape, share)| (shape, share / total)).collect()
}

/// Each of some `shapes` times the `treatment`, beyond the model and the shape itself. So a variable that decides
/// both the treatment and the outcome is not taken for a modifier.
pub fn products(
    additions: &Additions,
    treatment: &Matrix<f32>,
    shapes: &[&Matrix<f32>],
) -> Result<Vec<Added>> {
    let (rows, mut cells, mut spans) = (treatment.nrows(), Vec::new(), Vec::new());
    for shape in shapes {
        let first = cells.len() / rows;
        cells.extend(shape.values());
        append_products(&mut cells, shape.values(), treatment.values(), rows);
        spans.push((first..cells.len() / rows, shape.ncols()));
    }
    let all = additions.added(from_vec(rows, cells.len() / rows, cells));
    let beyond = |(span, mains): (std::ops::Range<usize>, usize)| {
        let both = all.pick(&Vec::from_iter(span));
        let (information, count) = (both.information(), both.whole.ncols() - mains);
        let ridge = |c: usize| ROUNDING * f64::from(dot(both.whole.col(c), both.whole.col(c)));
        let among = definite(from_fn(mains, mains, |a, b| information[[a, b]]), 0.0)?;
        let factor = factorised(&among, 1.0, &(0..mains).map(ridge).collect::<Vec<_>>())?;
        let mut slopes = from_fn(mains, count, |a, b| information[[a, mains + b]]);
        cholesky_solve(&factor, slopes.values_mut());
        Ok(both.combined(&from_fn(mains + count, count, |a, b| match a < mains {
            true => -slopes[[a, b]],
            false => f64::from(a == mains + b),
        })))
    };
    spans.into_iter().map(beyond).collect()
}
