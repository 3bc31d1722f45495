//! The R binding: converts values and starts work. The numerics are in `vsrkhs-core`.
//!
//! Every entry point returns `list(value = )` or `list(error = )`, and R raises the error: extendr
//! would use its text as a printf format. Those that take `control` return a handle to poll.

mod from_r;
mod loan;
mod supervise;
mod to_r;
mod value;

use extendr_api::prelude::*;
use from_r::{Fields, Stored};
use loan::Loans;
use supervise::{guard, start};
use unicode_normalization::UnicodeNormalization;
use value::{record, Value};
use vsrkhs_core::data::table::Table;
use vsrkhs_core::data::{filling, order};
use vsrkhs_core::error::Result;
use vsrkhs_core::kernel;
use vsrkhs_core::model::plain;
use vsrkhs_core::numeric::matrix::{from_fn, Columns};
use vsrkhs_core::numeric::simplex::Cost;
use vsrkhs_core::outcome::competing::Hazards;
use vsrkhs_core::outcome::risk_sets::RiskSets;
use vsrkhs_core::outcome::Amounts;
use vsrkhs_core::pilot::{marginal, sets};
use vsrkhs_core::refit::{Basis, Candidate, Modifiers, Recipe, Refitter};
use vsrkhs_core::{jobs, memory};

#[extendr]
fn core_run(data: Robj, settings: Robj, jobs: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let (table, settings, jobs) =
            (from_r::table(&data, &mut loans)?, from_r::settings(&settings)?, from_r::jobs(&jobs)?);
        let (limit, columns) = (control.number("memory_limit")?, table.columns());
        start(&control, loans, move |monitor| {
            let outputs = jobs::run(&table, &settings, &jobs, limit, monitor)?;
            Ok(Value::list(outputs.into_iter().map(|output| to_r::output(output, columns))))
        })
    })
}

/// A fit's solutions at further lambdas, each from a known one.
#[extendr]
fn core_solve(fit: Robj, starts: Robj, lambdas: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let (stored, lambdas) = (Stored::new(&fit, &mut loans)?, from_r::numbers(&lambdas)?);
        let starts = from_r::each(&starts, |start| stored.start(start))?;
        start(&control, loans, move |monitor| {
            let (saved, settings) = stored.rebuild(monitor)?;
            let solutions = saved.solve(&settings, &starts, &lambdas, monitor)?;
            Ok(to_r::solutions(&solutions, &saved.geometry, &saved.data))
        })
    })
}

/// The variables that enter next, beyond the end of a fit's path.
#[extendr]
fn core_further(fit: Robj, last: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let stored = Stored::new(&fit, &mut loans)?;
        let (last, entered, size) =
            (stored.start(&last)?, fit.indices("entered")?, control.count("size")?);
        start(&control, loans, move |monitor| {
            let (saved, settings) = stored.rebuild(monitor)?;
            Ok(Value::indices(&saved.further(&settings, &last, &entered, size, monitor)?))
        })
    })
}

/// A refit for each of the `sets`, which are lists with `variables`.
#[extendr]
fn core_refit(fit: Robj, sets: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let (stored, sets) =
            (Stored::new(&fit, &mut loans)?, from_r::each(&sets, |set| set.indices("variables"))?);
        start(&control, loans, move |monitor| {
            let (saved, settings) = stored.rebuild(monitor)?;
            Ok(Value::list(
                saved.release.refit(&saved, &settings, sets, monitor)?.into_iter().map(to_r::refit),
            ))
        })
    })
}

/// The probabilities for the `rows` of a fit's `data`.
#[extendr]
fn core_posterior(fit: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let (table, rows) = (from_r::table(&fit.field("data")?, &mut loans)?, from_r::rows(&fit)?);
        let settings = from_r::settings(&fit.field("settings")?)?;
        start(&control, loans, move |monitor| {
            let data = jobs::data(&table, &rows, &settings, monitor)?;
            Ok(to_r::posterior(vsrkhs_core::fit::posterior(data, &settings, monitor)?))
        })
    })
}

/// The tests of some `variables` of a fit's `data`, each by itself.
#[extendr]
fn core_tests(fit: Robj, control: Robj) -> Robj {
    guard(|| {
        let mut loans = Loans::default();
        let (table, rows) = (from_r::table(&fit.field("data")?, &mut loans)?, from_r::rows(&fit)?);
        let settings = from_r::settings(&fit.field("settings")?)?;
        let variables = control.indices("variables")?;
        start(&control, loans, move |monitor| {
            jobs::check_memory(&table, &rows, &settings)?;
            Ok(to_r::tests(&marginal::tests(&table, &rows, &settings, &variables, monitor)?))
        })
    })
}

/// Starts some `work` with a refitter of a fit's rows, which is also given its table.
fn with_refitter(
    fit: &Robj,
    control: &Robj,
    work: impl FnOnce(Refitter, &Table) -> Result<Value> + Send + 'static,
) -> Result<Robj> {
    let mut loans = Loans::default();
    let stored = Stored::new(fit, &mut loans)?;
    start(control, loans, move |monitor| {
        let (saved, settings) = stored.rebuild(monitor)?;
        saved
            .refitting(Recipe::CURRENT, &settings, monitor, |refitter| work(refitter, &saved.table))
    })
}

/// The estimates that a `request` asks of the set of its `variables`, with their standard errors.
#[extendr]
fn core_estimates(fit: Robj, request: Robj, control: Robj) -> Robj {
    guard(|| {
        let (set, references) = (request.indices("variables")?, request.matrix("references")?);
        let (doubts, question) = (from_r::doubts(&request)?, from_r::question(&request)?);
        with_refitter(&fit, &control, move |refitter, _| {
            refitter.answer((&set, &doubts), &question, &references).map(to_r::answer)
        })
    })
}

/// The prediction matrix of that set at the `points` of a `request`, and the root of its covariance.
#[extendr]
fn core_basis(fit: Robj, request: Robj, control: Robj) -> Robj {
    guard(|| {
        let set = request.indices("variables")?;
        let (doubts, points) = (from_r::doubts(&request)?, from_r::points(&request)?);
        with_refitter(&fit, &control, move |refitter, _| {
            let Basis { terms, root, freedom } = refitter.basis((&set, &doubts), &points)?;
            Ok(record! { terms: terms, root: root, freedom: freedom })
        })
    })
}

/// The probability that each of the `candidates` of a `request` changes the effect of its `treatment`.
#[extendr]
fn core_modifiers(fit: Robj, request: Robj, control: Robj) -> Robj {
    guard(|| {
        let (set, treatment) = (request.indices("variables")?, request.count("treatment")? - 1);
        let pairs = request.indices("candidates")?.into_iter().zip(request.numbers("odds")?);
        let candidates: Vec<_> =
            pairs.map(|(variable, odds)| Candidate { variable, odds }).collect();
        with_refitter(&fit, &control, move |refitter, table| {
            let Modifiers { probabilities, any } =
                refitter.modifiers((&set, treatment), table, &candidates)?;
            Ok(record! { probability: probabilities, any: any })
        })
    })
}

/// Disjoint sets at a `level` or a `price`, from `draws` with the `members` and `sizes` of
/// [`to_r::posterior`], and for each variable by falling `share`, its `family`.
#[extendr]
fn core_sets(draws: Robj, likeness: Robj, control: Robj) -> Robj {
    guard(|| {
        let likeness = from_r::matrix(&likeness)?;
        let aim = match control.optional("level")? {
            Some(level) => sets::Aim::Level(level),
            None => sets::Aim::Price(control.number("price")?),
        };
        let mut families = vec![Vec::new(); likeness.nrows()];
        let kin = draws.indices("family")?.into_iter().zip(draws.numbers("share")?);
        kin.enumerate().for_each(|(v, (family, share))| families[family].push((v, share)));
        let mut members = draws.indices("members")?.into_iter();
        let draw = |size: usize| members.by_ref().take(size).collect();
        let draws: Vec<Vec<usize>> = draws.counts("sizes")?.into_iter().map(draw).collect();
        start(&control, Loans::default(), move |_| {
            Ok(Value::list(sets::disjoint(&draws, &families, &likeness, aim).into_iter().map(
                |set| {
                    record! { variables: Value::indices(&set.variables), coverage: set.coverage, reach: set.reach }
                },
            )))
        })
    })
}

/// For each of some `costs`, which are lists with the fields of [`Cost`], the weights that minimise it.
#[extendr]
fn core_weights(costs: Robj, control: Robj) -> Robj {
    guard(|| {
        let costs = from_r::each(&costs, |cost| {
            let (slopes, prior) = (cost.numbers("slopes")?, cost.numbers("prior")?);
            Ok((slopes, cost.matrix("hessian")?, prior, cost.number("firmness")?))
        })?;
        start(&control, Loans::default(), move |_| {
            Ok(Value::list(costs.iter().map(|(slopes, hessian, prior, firmness)| {
                Cost { slopes, hessian, prior, firmness: *firmness }.least().into()
            })))
        })
    })
}

/// The rows of `x` in an order that looks random and depends only on their contents.
#[extendr]
fn core_order(x: Robj, control: Robj) -> Robj {
    guard(|| {
        let x = from_r::matrix(&x)?;
        start(&control, Loans::default(), move |_| {
            Ok(Value::indices(&order::by_content(&x, &[], None)))
        })
    })
}

/// The log of the cumulative baseline hazard of survival times `y` at some `links`, at each of the `strata` and
/// `times` of `control`. With it comes its variance were the links known. It follows Efron's rule if the rows have `counts`.
#[extendr]
fn core_baseline(rows: Robj, links: Robj, control: Robj) -> Robj {
    guard(|| {
        let (y, weights, links) =
            (rows.matrix("y")?, rows.numbers("weights")?, from_r::numbers(&links)?);
        let counts = Some(rows.numbers("counts")?).filter(|counts| !counts.is_empty());
        let places = from_r::places(&control)?;
        start(&control, Loans::default(), move |_| {
            let each = RiskSets::new(&y, counts.as_deref()).cumulative(&links, &weights, &places);
            let (logs, variances): (Vec<f64>, Vec<f64>) = each.into_iter().unzip();
            Ok(record! { logs: logs, variances: variances })
        })
    })
}

/// Each row's share of a loss that couples the rows, and its residual.
#[extendr]
fn core_verdicts(rows: Robj, settings: Robj, control: Robj) -> Robj {
    guard(|| {
        let (y, links) = (rows.matrix("y")?, rows.matrix("links")?);
        let (weights, counts) = (rows.numbers("weights")?, rows.numbers("counts")?);
        let outcome = from_r::outcome(&settings)?;
        start(&control, Loans::default(), move |_| {
            let targets = outcome.targets(&y, None, Amounts { weights: &weights, counts: &counts });
            let verdicts = outcome.verdicts(&targets.with_offset(links), &targets, &weights);
            let (losses, residuals): (Vec<f64>, Vec<f64>) =
                verdicts.into_iter().flatten().map(|row| (row.loss, row.residual)).unzip();
            Ok(record! { losses: losses, residuals: residuals })
        })
    })
}

/// The outcome's own parameters that suit the `links` of some rows.
#[extendr]
fn core_parameters(rows: Robj, settings: Robj, control: Robj) -> Robj {
    guard(|| {
        let (y, links, weights) =
            (rows.matrix("y")?, rows.matrix("links")?, rows.numbers("weights")?);
        let outcome = from_r::outcome(&settings)?;
        start(&control, Loans::default(), move |_| {
            let amounts = Amounts { weights: &weights, counts: &vec![1.0; weights.len()] };
            Ok(outcome.targets(&y, Some(links), amounts).parameters.into())
        })
    })
}

/// Each cause's risk by some rising `times`, for new rows with these `links` and `strata`, and its variance: times by causes by those two by rows.
/// The hazards are those of the `rows`, whose ties are taken as in [`core_baseline`].
#[extendr]
fn core_risks(rows: Robj, new: Robj, control: Robj) -> Robj {
    guard(|| {
        let (y, known, weights) =
            (rows.matrix("y")?, rows.matrix("links")?, rows.numbers("weights")?);
        let counts = Some(rows.numbers("counts")?).filter(|counts| !counts.is_empty());
        let (links, strata, times) =
            (new.matrix("links")?, new.numbers("strata")?, new.numbers("times")?);
        start(&control, Loans::default(), move |monitor| {
            let hazards = Hazards::new(&y, &known, &weights, counts.as_deref());
            let each = hazards.risks(&links, (&strata, &times), monitor)?;
            Ok(each.iter().flat_map(|risks| risks.values()).copied().collect::<Vec<f64>>().into())
        })
    })
}

/// Harrell's C of some `links` for survival times `y`.
#[extendr]
fn core_concordance(rows: Robj, links: Robj, control: Robj) -> Robj {
    guard(|| {
        let (y, weights, links) =
            (rows.matrix("y")?, rows.numbers("weights")?, from_r::numbers(&links)?);
        start(&control, Loans::default(), move |_| {
            Ok(RiskSets::new(&y, None).concordance(&links, &weights).into())
        })
    })
}

/// The working values of `x`, filled by any `control$fillers`, and their derivatives in the user's units.
#[extendr]
fn core_scale(x: Robj, maps: Robj, control: Robj) -> Robj {
    guard(|| {
        let (mut x, maps) = (from_r::matrix(&x)?, from_r::maps(&maps)?);
        let fillers = from_r::fillers(&control)?;
        start(&control, Loans::default(), move |_| {
            let slopes = from_fn(x.nrows(), x.ncols(), |i, c| maps[c].at(x[[i, c]]).1);
            filling::apply(&maps, &fillers, &mut x);
            Ok(record! { values: x, slopes: slopes })
        })
    })
}

/// A refit's links at rows on the working scale, or the gradient of the output `control$gradient`.
#[extendr]
fn core_classify(refit: Robj, points: Robj, control: Robj) -> Robj {
    guard(|| {
        let (rule, points) = (from_r::rule(&refit)?, from_r::matrix(&points)?);
        let output = control.indices("gradient")?.pop();
        start(&control, Loans::default(), move |_| {
            Ok(output.map_or_else(|| rule.links(&points), |k| rule.gradient(&points, k)).into())
        })
    })
}

/// The paper's f and g: the kernel between `points` and `centres`, times `alpha`.
#[extendr]
fn core_expand(expansion: Robj, points: Robj, control: Robj) -> Robj {
    guard(|| {
        let (kernel, sigma) =
            (from_r::named(&expansion, "kernel", kernel::by_name)?, expansion.number("sigma")?);
        let scales = expansion.numbers("scales")?;
        let centres = kernel::stretch(&expansion.matrix("centres")?, &scales);
        let (alpha, points) =
            (expansion.matrix("alpha")?, kernel::stretch(&from_r::matrix(&points)?, &scales));
        start(&control, Loans::default(), move |_| {
            Ok(plain::expand(kernel, sigma, &centres, &alpha, &points).into())
        })
    })
}

/// The bytes that one fit of this size needs.
#[extendr]
fn core_memory(size: Robj, settings: Robj) -> Robj {
    guard(|| {
        let (rows, columns, sparse) =
            (size.count("rows")?, size.count("columns")?, size.flag("sparse")?);
        Ok(memory::per_fit(rows, columns, sparse, &from_r::settings(&settings)?).into())
    })
}

/// Text in Unicode's composed form, in which an accented letter has one spelling.
#[extendr]
fn core_compose(text: Vec<String>) -> Robj {
    guard(|| Ok(text.iter().map(|text| text.nfc().collect::<String>()).collect::<Vec<_>>().into()))
}

/// The processors this process may use.
#[extendr]
fn core_processors() -> Robj {
    guard(|| Ok((std::thread::available_parallelism().map_or(1, usize::from) as i32).into()))
}

/// Where Huber's loss turns straight, in units of the outcome's spread.
#[extendr]
fn core_knee() -> Robj {
    guard(|| Ok(vsrkhs_core::loss::Huber::ROBUST.knee.into()))
}

#[extendr]
fn core_poll(handle: Robj) -> Robj {
    guard(|| supervise::poll(handle))
}

#[extendr]
fn core_cancel(handle: Robj) -> Robj {
    guard(|| supervise::cancel(handle))
}

/// Copies a finished result's numbers into the vectors that R has allocated for them.
#[extendr]
fn core_fill(handle: Robj, vectors: Robj) -> Robj {
    guard(|| supervise::fill(handle, &vectors))
}

extendr_module! {
    mod vsrkhs;
    fn core_run;
    fn core_solve;
    fn core_further;
    fn core_refit;
    fn core_posterior;
    fn core_tests;
    fn core_estimates;
    fn core_basis;
    fn core_modifiers;
    fn core_sets;
    fn core_weights;
    fn core_order;
    fn core_baseline;
    fn core_verdicts;
    fn core_parameters;
    fn core_risks;
    fn core_concordance;
    fn core_scale;
    fn core_classify;
    fn core_expand;
    fn core_memory;
    fn core_compose;
    fn core_processors;
    fn core_knee;
    fn core_poll;
    fn core_cancel;
    fn core_fill;
}
