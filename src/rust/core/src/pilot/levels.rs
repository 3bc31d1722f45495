//! The subjects' own levels of an additive outcome, which the path and the refit take as an offset.
//!
//! Without them, an effect within subjects whose levels are far apart is not selected.

use super::working::Expander;
use crate::dependence::{correlation_within, design_effect, subject_means, Slab};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::moments::centred;
use crate::numeric::simd::{dot, sum};

/// The slope of `y` on `f`, and the square of its t with so many degrees of `freedom`.
fn slope(y: &[f64], f: &[f64], weights: &[f64], freedom: f64) -> (f64, f64) {
    let weighted: Vec<f64> = f.iter().zip(weights).map(|(f, w)| f * w).collect();
    let slope = dot(&weighted, y) / (dot(&weighted, f) + 1e-300);
    let left: f64 = (0..y.len()).map(|i| weights[i] * (y[i] - slope * f[i]).powi(2)).sum();
    (slope, slope * dot(&weighted, y) * freedom / (left + 1e-300))
}

/// Subjects by outputs: each one's mean residual, shrunk as a random intercept is (Robinson 1991).
///
/// What the pilot has `fitted` may rest on the noisy differences between the subjects. So it is first shrunk
/// by its slope within them or between them, whichever shows it better.
pub fn of_subjects(expander: &Expander, fitted: Matrix) -> Matrix {
    let (data, slabs, weights) = (expander.training.data, &expander.slabs, &expander.weights);
    let subjects = data.subjects.as_ref().expect("subjects");
    let count = slabs.iter().flat_map(Slab::subjects).count();
    let [mut residuals, fitted] =
        [data.y.values.clone(), fitted].map(|values| centred(values, weights));
    let between = [&residuals, &fitted].map(|values| subject_means(slabs, weights, values));
    let within = [&residuals - &between[0], &fitted - &between[1]];
    for k in 0..fitted.ncols() {
        let of = |[y, f]: &[Matrix; 2], freedom: f64| slope(y.col(k), f.col(k), weights, freedom);
        let (inner, outer) =
            (of(&within, sum(&data.counts) - count as f64), of(&between, count as f64 - 1.0));
        let slope = if inner.1 > outer.1 { inner.0 } else { outer.0 };
        residuals.column_mut(k).scaled_add(-slope.clamp(0.0, 1.0), &fitted.column(k));
    }

    let correlation = correlation_within(slabs, weights, &residuals);
    let means = subject_means(slabs, weights, &residuals);
    let mut levels = zeros(subjects.iter().max().map_or(0, |last| last + 1), fitted.ncols());
    for (rows, &size) in slabs.iter().flat_map(|slab| slab.subjects().zip(&slab.sizes)) {
        let trust = size * correlation / design_effect(size, correlation);
        levels.row_mut(subjects[rows[0]]).scaled_add(trust, &means.row(rows[0]));
    }
    levels
}
