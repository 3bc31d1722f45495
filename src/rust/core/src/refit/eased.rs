//! A set's model with its priors eased, which is what its intervals are read from.
//!
//! The evidence shrinks a part to nothing if the rows hardly show it, and a posterior would then be sure that it is
//! nothing. So each part keeps a least variance, and parts are added for what the set may have missed.

use super::Refitter;
use crate::error::Result;
use crate::model::covariance::mean_curvatures;
use crate::model::{Form, Model, Part};
use crate::numeric::matrix::{distinct, from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, sorted};
use crate::outcome::Derivatives;
use std::collections::HashMap;
use std::ops::Range;

/// The least that a part's prior expects it to add to a chi-square: a line of the set, any other line, and a
/// kernel. The first leaves a line all but unshrunk, and the last is a bend that could just go unseen.
const OWN_LINE: f64 = 50.0;
const OTHER_LINE: f64 = 16.0;
const BEND: f64 = 3.0;
/// A bend has so many centres over the number of outputs, within these limits.
const BEND_CENTRES: (usize, usize, usize) = (40, 4, 10);
/// The closest correlate of a variable may carry about this share of its slope. Only these correlations count:
/// under them it hardly matters, and over them it is a near copy, for which the variable stands.
const CARRIED: f64 = 1.0 / 3.0;
const CORRELATED: Range<f64> = 0.6..0.95;
/// Correlations are taken on so many rows.
const ROWS: usize = 2048;

/// What the pilot knows of the variables outside a set.
#[derive(Default)]
pub struct Doubts {
    /// Those that may matter, and those whose lines are not to be shrunk.
    pub others: Vec<usize>,
    pub unshrunk: Vec<usize>,
    /// The variables of the set whose closest correlate may matter unseen.
    pub contested: Vec<usize>,
    /// Columns that are no variables, each at some rows of the table.
    pub nuisances: Vec<(Vec<usize>, Matrix)>,
}

/// Where the residuals jump most clearly along `x`, if by more than chance would make them anywhere. The rows on
/// either side are as many as the root of all.
fn jump(x: &[f64], (slopes, curvatures): &Derivatives, dispersion: f64) -> Option<f64> {
    let (mut order, width) = (Vec::from_iter(0..x.len()), x.len().isqrt());
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let mut best = (2.0 * (x.len() as f64).ln(), None);
    for k in 0..slopes.ncols() {
        let mut sums = vec![[0.0; 3]];
        for &i in &order {
            let ([total, squares, weight], slope) = (sums[sums.len() - 1], slopes[[i, k]]);
            sums.push([
                total + slope,
                squares + slope * slope,
                weight + f64::from(curvatures[[i, k]]),
            ]);
        }
        let side = |first: usize| {
            let [total, squares, weight] =
                [0, 1, 2].map(|s| sums[first + width][s] - sums[first][s]);
            let variance = (squares - total * total / width as f64).max(dispersion * weight);
            (total / weight, variance / (weight * weight))
        };
        for split in width..(x.len() + 1).saturating_sub(width) {
            let (below, above) = (side(split - width), side(split));
            let (square, ends) = (
                (above.0 - below.0).powi(2) / (above.1 + below.1),
                (x[order[split - 1]], x[order[split]]),
            );
            if square > best.0 && ends.0 < ends.1 {
                best = (square, Some(0.5 * (ends.0 + ends.1)));
            }
        }
    }
    best.1
}

impl Refitter<'_> {
    /// The closest correlate of each of the `contested` variables that is not `taken`, with its line's variance.
    fn correlates(&self, base: &Model, contested: &[usize], taken: &[usize]) -> Vec<(usize, f64)> {
        let (data, predictor) = (self.trainer.data, base.finished(&self.trainer, true));
        let has_line = |&v: &usize| {
            let variable = &data.variables[v];
            variable.columns.len() == 1 || (!variable.categorical && !variable.columns.is_empty())
        };
        let first = |v: usize| data.variables[v].columns.start;
        let cells = |v: usize| &data.x.col(first(v))[..data.rows().min(ROWS)];
        let columns = data.columns_of(&base.variables());
        let closest = |v: usize| {
            let allowed = (0..data.variables.len()).filter(|other| {
                has_line(other)
                    && self.settings.penalty_factor[*other].is_finite()
                    && !taken.contains(other)
            });
            let likeness = |other: usize| {
                let (a, b) = (cells(v), cells(other));
                (dot(a, b).abs() / (dot(a, a) * dot(b, b)).sqrt().max(1e-300), other)
            };
            let alike = allowed.map(likeness).filter(|(likeness, _)| CORRELATED.contains(likeness));
            let (_, other) = alike.max_by(|a, b| a.0.total_cmp(&b.0))?;
            let slopes = predictor.mean_slopes(columns.binary_search(&first(v)).ok()?);
            let variance = CARRIED.powi(2) * dot(&slopes, &slopes) / slopes.len() as f64;
            Some((other, variance.max(1e-9)))
        };
        contested.iter().copied().filter(has_line).filter_map(closest).collect()
    }

    /// A rough curve for each number of a `set`, and a step where it shows one; each with its least size.
    fn bends(
        &self,
        base: &Model,
        set: &[usize],
        derivatives: &Derivatives,
    ) -> Vec<(usize, Form, f64)> {
        let (data, mut forms) = (self.trainer.data, Vec::new());
        for &v in set.iter().filter(|&&v| !data.variables[v].categorical) {
            let Some(x) = data.variables[v].columns.clone().next().map(|c| data.x.col(c)) else {
                continue;
            };
            let mut values = sorted(x.iter().copied());
            values.dedup();
            if values.len() > 2 {
                forms.push((v, Form::bend(&self.trainer, v), BEND));
                let step = jump(x, derivatives, base.dispersion);
                forms.extend(step.map(|at| (v, Form::Step(at), OWN_LINE)));
            }
        }
        forms
    }

    /// The eased model of a `set`, whose own model is `base`.
    pub(super) fn eased(&self, base: &Model, set: &[usize], doubts: &Doubts) -> Result<Model> {
        let (trainer, data) = (&self.trainer, self.trainer.data);
        let others = doubts.others.iter().chain(&doubts.unshrunk).filter(|&&v| data.varies(v));
        let all = distinct(set.iter().chain(others).copied());
        let derivatives = base.derivatives(trainer);
        let curvatures = mean_curvatures(&derivatives);
        let floored = |part: Part, size: f64| {
            let least = size * base.dispersion / part.information(trainer, &curvatures);
            part.at_least(least.min(1.0))
        };
        let size = |part: &Part| match part.variables() {
            _ if part.is_group() => BEND,
            [v] if set.contains(v) => OWN_LINE,
            _ => OTHER_LINE,
        };
        let mut parts = self.sums(base, &all, &doubts.unshrunk)?;
        for (rows, values) in &doubts.nuisances {
            let places: HashMap<usize, usize> = rows.iter().copied().zip(0..).collect();
            let cell =
                |i: usize, c: usize| places.get(&data.origins[i]).map_or(0.0, |&r| values[[r, c]]);
            let form = Form::nuisance(trainer, from_fn(data.rows(), values.ncols(), cell));
            parts.push(Part::new(trainer, &[], form, 0, base.dispersion)?);
        }
        parts = parts
            .into_iter()
            .map(|part| (size(&part), part))
            .map(|(s, part)| floored(part, s))
            .collect();
        parts.extend(base.parts.iter().filter(|part| part.is_whole()).cloned());
        let centres = (BEND_CENTRES.0 / data.outputs()).clamp(BEND_CENTRES.1, BEND_CENTRES.2);
        for (v, form, size) in self.bends(base, set, &derivatives) {
            parts.push(floored(Part::new(trainer, &[v], form, centres, 1e-9)?, size));
        }
        for (v, variance) in self.correlates(base, &doubts.contested, &all) {
            parts.push(Part::new(trainer, &[v], Form::Line, 0, variance)?.fixed());
        }
        base.relearned(trainer, parts)
    }
}
