//! The core's results as plain R lists, with indices counted from 1.

use crate::value::{record, Value};
use vsrkhs_core::data::filling::Filler;
use vsrkhs_core::data::scaling::ColumnMap;
use vsrkhs_core::data::Data;
use vsrkhs_core::fit::{Fit, Links, Start};
use vsrkhs_core::geometry::Geometry;
use vsrkhs_core::jobs::Output;
use vsrkhs_core::model::predictor::{Beyond, Straight, Term};
use vsrkhs_core::numeric::matrix::{from_vec, pick, Matrix};
use vsrkhs_core::numeric::simd::norm;
use vsrkhs_core::objective::pairs::Pairing;
use vsrkhs_core::path::course::entry_order;
use vsrkhs_core::path::Solution;
use vsrkhs_core::pilot::marginal::Test;
use vsrkhs_core::pilot::{Candidate, Causes, Posterior};
use vsrkhs_core::refit::{Answer, Broad, Estimates, Group, Refit, Rule};

pub fn maps(maps: &[ColumnMap]) -> Matrix {
    let fields = maps.iter().flat_map(|m| [m.origin, m.unit, m.lower, m.upper, m.centre, m.spread]);
    from_vec(6, maps.len(), fields.collect())
}

/// Each `alpha` has the columns of alpha_0, then those of the selected variables; every one of
/// those is a column per output.
pub fn solutions(solutions: &[Solution], geometry: &Geometry, data: &Data) -> Value {
    let centres = geometry.centres.len();
    Value::list(solutions.iter().map(|solution| {
        let variables = solution.alpha.variables();
        let blocks = || variables.iter().filter_map(|v| solution.alpha.block(v + 1));
        let mut alpha = solution
            .alpha
            .block(0)
            .map_or_else(|| vec![0.0; centres * data.outputs()], <[f64]>::to_vec);
        alpha.extend(blocks().flatten());
        record! {
            lambda: solution.lambda,
            variables: Value::indices(&variables),
            norms: blocks().map(norm).collect::<Vec<f64>>(),
            alpha: from_vec(centres, alpha.len() / centres, alpha),
            kkt: solution.kkt,
            converged: solution.converged,
            repairs: Value::counts(&[solution.repairs]),
        }
    }))
}

pub fn refit(refit: Refit) -> Value {
    let variables = Value::indices(&refit.variables);
    let term = |Term { columns, axes, kernel, centres, coefficients }| {
        record! {
            columns: Value::indices(&columns), axes: axes.map_or(Value::Null, Value::from),
            widths: Value::counts(&kernel.widths), rates: kernel.rates, softness: kernel.softness,
            round: kernel.is_round, centres: centres, coefficients: coefficients,
        }
    };
    let straight = |Straight { column, unwarping, slopes }| {
        record! {
            column: Value::indices(&[column]), map: maps(&[unwarping.map]),
            centre: unwarping.centre, spread: unwarping.spread, slopes: slopes,
        }
    };
    match refit.rule {
        Rule::Plain(classifier) => record! {
            variables: variables,
            centres: classifier.centres,
            coefficients: classifier.coefficients,
            intercept: classifier.intercept,
            sigma: classifier.sigma,
            ridge: classifier.ridge,
        },
        Rule::Sum(predictor) => record! {
            variables: variables,
            maps: maps(&predictor.maps),
            intercept: predictor.intercepts,
            lines: predictor.lines,
            straights: Value::list(predictor.straights.into_iter().map(straight)),
            terms: Value::list(predictor.terms.into_iter().map(term)),
            beyond: predictor.beyond.map_or(Value::Null, |Beyond { edges, trends }| record! { edges: edges, trends: trends }),
            forced: Value::indices(&predictor.forced),
        },
    }
}

/// Its centres are left out: they are the table's `rows` on the working scale.
fn broad(Broad { refit: mut kernel, rows }: Broad) -> Value {
    if let Rule::Sum(predictor) = &mut kernel.rule {
        predictor.terms[0].centres = Matrix::default((0, 0));
    }
    record! { refit: refit(kernel), rows: Value::indices(&rows) }
}

/// The kept draws' variables stand one after the other in `members`, with their `sizes`. Each of
/// the `groups` lists the draws that hold it. `error`, `rhat` and `ess` are of the least settled probability:
/// that of the `worst` variable or group, or else of the background.
pub fn posterior(posterior: Posterior) -> Value {
    let sizes: Vec<usize> = posterior.models.iter().map(|draw| draw.variables.len()).collect();
    let members: Vec<usize> =
        posterior.models.iter().flat_map(|draw| draw.variables.clone()).collect();
    let group = |(g, group): (usize, &Candidate)| {
        let draws = (0..sizes.len()).filter(|&d| posterior.models[d].groups.contains(&g));
        record! {
            variables: Value::indices(&group.variables), degree: group.degree as f64,
            draws: Value::indices(&draws.collect::<Vec<_>>()),
        }
    };
    let groups = Value::list(posterior.groups.iter().enumerate().map(group));
    let causes = |Causes { rows, counts, terms }| {
        record! {
            rows: Value::indices(&rows), counts: counts,
            terms: Value::list(terms.into_iter().map(Value::from)),
        }
    };
    let families = || posterior.families.iter();
    let (copies, shares): (Vec<usize>, Vec<f64>) =
        families().flat_map(|family| family.members.clone()).unzip();
    let leads: Vec<usize> =
        families().flat_map(|family| vec![family.lead(); family.members.len()]).collect();
    record! {
        probability: posterior.probabilities,
        error: posterior.convergence.error,
        rhat: posterior.convergence.rhat,
        ess: posterior.convergence.effective,
        worst: Value::indices(&posterior.worst),
        settled: posterior.convergence.is_settled(),
        ndraws: posterior.draws as f64,
        members: Value::indices(&members),
        groups: groups,
        causes: posterior.causes.map_or(Value::Null, causes),
        sizes: Value::counts(&sizes),
        copies: Value::indices(&copies),
        leads: Value::indices(&leads),
        shares: shares,
        background: record! {
            directions: posterior.background.0 as f64,
            probability: posterior.background.1,
            share: posterior.background.2,
        },
    }
}

pub fn tests(tests: &[Test]) -> Value {
    let each = |field: fn(&Test) -> f64| tests.iter().map(field).collect::<Vec<f64>>();
    record! {
        variable: each(|test| test.variable as f64 + 1.0), degree: each(|test| test.degree as f64),
        statistic: each(|test| test.statistic), freedom: each(|test| test.freedom as f64),
        term: each(|test| test.term as f64 + 1.0), rises: each(|test| f64::from(test.rises)),
        share: each(|test| test.share),
    }
}

pub fn answer(Answer { eased, own, left }: Answer) -> Value {
    let pair = |Estimates { means, errors, .. }| record! { mean: means, error: errors };
    record! {
        mean: eased.means, error: eased.errors, freedom: eased.freedom, left: left,
        own: own.map_or(Value::Null, pair),
    }
}

/// A value for each of the table's `columns`, from those of the columns that the fit worked on.
fn spread<T: Copy>(values: &[T], data: &Data, columns: usize, otherwise: T) -> Vec<T> {
    let mut all = vec![otherwise; columns];
    data.sources.iter().zip(values).for_each(|(&c, &value)| all[c] = value);
    all
}

fn model(fit: Fit, columns: usize) -> Value {
    let Fit {
        start: Start { data, geometry, groups, levels, posterior },
        path,
        refits,
        refit_index,
        prior,
        broad,
        within,
    } = fit;
    let group = |group: &Group| {
        record! {
            variables: Value::indices(&group.variables), centres: Value::counts(&[group.centres]),
        }
    };
    let filler = |filler: &Filler| {
        let Filler { holes, intercept, helpers, slopes } = filler.renumbered(|c| data.sources[c]);
        record! {
            column: Value::indices(&[holes.column]), marker: Value::indices(holes.marker.as_slice()),
            intercept: intercept, helpers: Value::indices(&helpers), slopes: slopes,
        }
    };
    record! {
        path: record! {
            solutions: solutions(&path.solutions, &geometry, &data),
            refits: Value::list(refits.into_iter().map(refit)),
            refit_index: Value::indices(&refit_index),
        },
        maps: maps(&spread(&data.maps, &data, columns, ColumnMap::IDENTITY)),
        fillers: Value::list(data.fillers.iter().map(filler)),
        unit: from_vec(2, data.outputs(), data.y.units.iter().flat_map(|unit| [unit.centre, unit.spread]).collect()),
        scales: spread(&geometry.scales, &data, columns, 0.0),
        screened: Value::counts(&[data.sources.len()]),
        sigma: geometry.sigma,
        bandwidth: geometry.bandwidth,
        theta: geometry.theta,
        relevance: geometry.relevance,
        centres: Value::indices(&pick(&data.origins, &geometry.centres)),
        positions: Value::indices(&geometry.centres),
        groups: Value::list(groups.iter().map(group)),
        trust: geometry.probabilities,
        levels: levels,
        prior: prior,
        within: within,
        broad: broad.map_or(Value::Null, self::broad),
        posterior: posterior.map_or(Value::Null, self::posterior),
        lambda_max: path.lambda_max,
        entered: Value::indices(&entry_order(&path.solutions)),
        objective: path.objectives,
        saturated: path.saturated,
        passes: path.passes as f64,
        self_weight: path.self_weight,
        pairs: Value::Text(match path.pairing {
            Pairing::All => "all",
            Pairing::Nearest | Pairing::NearestWithinLevels => "nearest",
            Pairing::Sampled => "sampled",
            Pairing::Landmarks => "landmarks",
        }),
        within_levels: path.pairing == Pairing::NearestWithinLevels,
    }
}

fn links(Links { whole, forced }: Links) -> Value {
    record! { whole: whole, forced: forced.map_or(Value::Null, Value::from) }
}

/// `columns` is the number in the table.
pub fn output(output: Output, columns: usize) -> Value {
    match output {
        Output::Model(fit) => model(*fit, columns),
        Output::Summary(summary) => record! {
            links: Value::list(summary.links.into_iter().map(links)),
            sizes: Value::counts(&summary.sizes),
            refit_index: Value::indices(&summary.refit_index),
            prior: summary.prior,
            broad: summary.broad.map_or(Value::Null, links),
            entered: Value::indices(&summary.entered),
            converged: Value::Flags(summary.converged),
        },
    }
}
