//! The core's results as plain R lists, with indices counted from 1.

use extendr_api::prelude::*;
use vsrkhs_core::data::scaling::ColumnMap;
use vsrkhs_core::fit::Refit;
use vsrkhs_core::jobs::Output;
use vsrkhs_core::numeric::matrix::{from_vec, Columns, Matrix};
use vsrkhs_core::numeric::simd::norm;
use vsrkhs_core::objective::pairs::Pairing;
use vsrkhs_core::path::Solution;

pub fn matrix(values: &Matrix) -> Robj {
    let mut out = Robj::from(values.values());
    out.set_attrib("dim", [values.nrows() as i32, values.ncols() as i32])
        .expect("a value per cell");
    out
}

fn indices(values: &[usize]) -> Robj {
    values.iter().map(|&index| index as i32 + 1).collect_robj()
}

pub fn maps(maps: &[ColumnMap]) -> Robj {
    let fields = maps.iter().flat_map(|m| [m.origin, m.unit, m.lower, m.upper, m.centre, m.spread]);
    matrix(&from_vec(6, maps.len(), fields.collect()))
}

/// `alpha` has a column for alpha_0, then the columns of the selected variables.
fn solution(solution: &Solution, centres: usize) -> Robj {
    let variables = solution.alpha.variables();
    let blocks = || variables.iter().filter_map(|v| solution.alpha.block(v + 1));
    let mut alpha = solution.alpha.block(0).map_or_else(|| vec![0.0; centres], <[f64]>::to_vec);
    alpha.extend(blocks().flatten());
    list!(
        lambda = solution.lambda,
        variables = indices(&variables),
        norms = blocks().map(norm).collect::<Vec<f64>>(),
        alpha = matrix(&from_vec(centres, alpha.len() / centres, alpha)),
        kkt = solution.kkt,
        converged = solution.converged,
        repairs = solution.repairs as i32
    )
    .into()
}

fn refit(refit: &Refit) -> Robj {
    let classifier = &refit.classifier;
    list!(
        variables = indices(&refit.variables),
        centres = matrix(&classifier.centres),
        coefficients = classifier.coefficients.as_slice(),
        intercept = classifier.intercept,
        sigma = classifier.sigma,
        ridge = classifier.ridge
    )
    .into()
}

pub fn path(
    solutions: &[Solution],
    centres: usize,
    refits: &[Refit],
    refit_index: &[usize],
) -> Robj {
    list!(
        solutions = List::from_values(solutions.iter().map(|each| solution(each, centres))),
        refits = List::from_values(refits.iter().map(refit)),
        refit_index = indices(refit_index)
    )
    .into()
}

pub fn output(output: &Output) -> Robj {
    match output {
        Output::Model { fit, refits, refit_index } => list!(
            path = path(&fit.solutions, fit.geometry.centres.len(), refits, refit_index),
            maps = maps(&fit.maps),
            scales = fit.geometry.scales.as_slice(),
            sigma = fit.geometry.sigma,
            bandwidth = fit.geometry.bandwidth,
            theta = fit.geometry.theta.as_slice(),
            centres = indices(&fit.geometry.centres),
            lambda_max = fit.lambda_max,
            entered = indices(&fit.entry_order()),
            objective = fit.objectives.as_slice(),
            passes = fit.passes as f64,
            self_weight = fit.self_weight,
            pairs = match fit.pairing {
                Pairing::All => "all",
                Pairing::Nearest | Pairing::NearestWithinLevels => "nearest",
                Pairing::Sampled => "sampled",
            },
            within_levels = fit.pairing == Pairing::NearestWithinLevels
        ),
        Output::Predictions { links, sizes, converged } => {
            list!(
                links = matrix(links),
                sizes = sizes.iter().map(|&size| size as i32).collect_robj(),
                converged = converged.iter().copied().collect_robj()
            )
        }
        Output::Selection { entered, converged } => {
            list!(entered = indices(entered), converged = converged.iter().copied().collect_robj())
        }
    }
    .into()
}
