//! The kernels of formats 2 and 3.

use crate::model::kernel::SoftLaplacian;
use crate::model::{Form, Part};
use crate::numeric::simd::sum;
use crate::refit::Group;
use crate::training::Training;

/// `reach` is minus its logarithm at two typical rows.
fn kernel(
    training: &Training,
    variables: &[usize],
    weights: &[f64],
    softness: f64,
    reach: f64,
) -> SoftLaplacian {
    let typical = (1.3 + softness * softness).sqrt() - softness;
    SoftLaplacian {
        widths: variables.iter().map(|&v| training.data.variables[v].columns.len()).collect(),
        rates: weights.iter().map(|weight| reach * weight / (typical * sum(weights))).collect(),
        softness,
        is_round: false,
    }
}

/// The form and the centres of some `members` of a group.
pub fn of_group(training: &Training, group: &Group, members: &[usize]) -> (Form, usize) {
    let count = members.len();
    let (softness, reach) = (if count > 1 { 3.0 } else { 1.0 }, 0.8 * (count as f64).min(4.0));
    let most = if members == group.variables { usize::MAX } else { 8 * count.pow(2) };
    let kernel = kernel(training, members, &vec![1.0; count], softness, reach);
    (Form::Group(kernel), group.centres.min(most))
}

/// Those of a whole set with a weight for each variable, unless one of its `parts` is a group of it all.
pub fn of_set(
    training: &Training,
    parts: &[Part],
    variables: &[usize],
    weight: impl Fn(usize) -> f64,
) -> Option<(Form, usize)> {
    let weights: Vec<f64> = variables.iter().map(|&v| weight(v)).collect();
    let is_needed = !parts.iter().any(|part| part.is_group() && part.variables() == variables);
    let form = Form::Given(kernel(training, variables, &weights, 0.4, 2.0));
    is_needed.then_some((form, 12 + 2 * variables.len()))
}

/// The most centres that a kernel of so many `rows` may have, if it is to have no more than `wanted`.
pub fn most_centres(wanted: usize, rows: usize) -> usize {
    wanted.min(50_000_000 / rows).max(8)
}
