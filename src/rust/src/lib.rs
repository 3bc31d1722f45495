//! The R binding: converts values and starts work. The numerics are in `vsrkhs-core`.
//!
//! Every entry point returns `list(value = )` or `list(error = )`, and R raises the error: extendr
//! would use its text as a printf format. Those that take `control` return a handle to poll.

mod from_r;
mod supervise;
mod to_r;

use extendr_api::prelude::*;
use from_r::Fields;
use supervise::{guard, start};
use vsrkhs_core::monitor::Monitor;
use vsrkhs_core::numeric::matrix::{from_fn, from_vec};
use vsrkhs_core::{data::scaling, fit, jobs, memory, objective::kernel, refit};

#[extendr]
fn core_run(data: Robj, settings: Robj, jobs: Robj, control: Robj) -> Robj {
    guard(|| {
        let (data, settings, jobs) =
            (from_r::data(&data)?, from_r::settings(&settings)?, from_r::jobs(&jobs)?);
        let limit = control.number("memory_limit")?;
        start(
            &control,
            move |monitor| jobs::run(&data, &settings, &jobs, limit, monitor),
            |outputs| List::from_values(outputs.iter().map(to_r::output)).into(),
        )
    })
}

#[extendr]
fn core_extend(
    data: Robj,
    settings: Robj,
    model: Robj,
    starts: Robj,
    lambdas: Robj,
    control: Robj,
) -> Robj {
    guard(|| {
        let (data, settings) = (from_r::data(&data)?, from_r::settings(&settings)?);
        let (maps, geometry) = (from_r::maps(&model.field("maps")?)?, from_r::geometry(&model)?);
        let (lambda_max, lambdas) = (model.number("lambda_max")?, from_r::numbers(&lambdas)?);
        let starts = from_r::each(&starts, |start| from_r::start(start, &data))?;
        let work = move |monitor: &Monitor| {
            let bytes = memory::per_fit(
                data.rows(),
                data.x.ncols(),
                settings.neighbors,
                settings.landmarks,
            );
            memory::affordable(bytes, f64::INFINITY, 1)?;
            let mut data = data.subset(&(0..data.rows()).collect::<Vec<_>>());
            scaling::apply(&maps, &mut data.x);
            let solutions =
                fit::extend(&data, &geometry, &settings, lambda_max, &starts, &lambdas, monitor)?;
            Ok((
                fit::refits(&data, &solutions, &settings, monitor)?,
                solutions,
                geometry.centres.len(),
            ))
        };
        start(&control, work, |((refits, index), solutions, centres)| {
            to_r::path(solutions, *centres, refits, index)
        })
    })
}

/// The working values of `x`, and their derivatives in the user's units.
#[extendr]
fn core_scale(x: Robj, maps: Robj) -> Robj {
    guard(|| {
        let (x, maps) = (from_r::matrix(&x)?, from_r::maps(&maps)?);
        let both = from_fn(x.nrows(), x.ncols(), |i, c| maps[c].at(x[[i, c]]));
        Ok(list!(
            values = to_r::matrix(&both.mapv(|at| at.0)),
            slopes = to_r::matrix(&both.mapv(|at| at.1))
        )
        .into())
    })
}

/// A refit's link, or its gradient, at rows on the working scale.
#[extendr]
fn core_classify(refit: Robj, points: Robj, control: Robj) -> Robj {
    guard(|| {
        let (classifier, points) = (from_r::classifier(&refit)?, from_r::matrix(&points)?);
        let gradient = control.flag("gradient")?;
        let work = move |_: &Monitor| {
            let link = || from_vec(points.nrows(), 1, classifier.link(&points));
            Ok(if gradient { classifier.gradient(&points) } else { link() })
        };
        start(&control, work, to_r::matrix)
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
        start(
            &control,
            move |_| Ok(refit::expand(kernel, sigma, &centres, &alpha, &points)),
            to_r::matrix,
        )
    })
}

/// The bytes that one fit of this size needs.
#[extendr]
fn core_memory(size: Robj) -> Robj {
    guard(|| {
        let (neighbors, landmarks) = (size.limit("neighbors")?, size.limit("landmarks")?);
        Ok(memory::per_fit(size.count("rows")?, size.count("columns")?, neighbors, landmarks)
            .into())
    })
}

/// The processors this process may use.
#[extendr]
fn core_processors() -> Robj {
    guard(|| Ok((std::thread::available_parallelism().map_or(1, usize::from) as i32).into()))
}

#[extendr]
fn core_poll(handle: Robj) -> Robj {
    guard(|| supervise::poll(handle))
}

#[extendr]
fn core_cancel(handle: Robj) -> Robj {
    guard(|| supervise::cancel(handle))
}

extendr_module! {
    mod vsrkhs;
    fn core_run;
    fn core_extend;
    fn core_scale;
    fn core_classify;
    fn core_expand;
    fn core_memory;
    fn core_processors;
    fn core_poll;
    fn core_cancel;
}
