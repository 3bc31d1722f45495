//! R values to the core's types. R has checked the user's input; indices arrive counted from 1.

use crate::loan::Loans;
use extendr_api::prelude::*;
use std::sync::Arc;
use vsrkhs_core::data::filling::{Filler, Holes};
use vsrkhs_core::data::scaling::ColumnMap;
use vsrkhs_core::data::table::{Cells, Rows, Table};
use vsrkhs_core::data::Variable;
use vsrkhs_core::error::{Error, Result};
use vsrkhs_core::geometry::Geometry;
use vsrkhs_core::jobs::{self, Job, Task};
use vsrkhs_core::kernel;
use vsrkhs_core::legacy;
use vsrkhs_core::model::kernel::SoftLaplacian;
use vsrkhs_core::model::plain::Classifier;
use vsrkhs_core::model::predictor::{Beyond, Predictor, Straight, Term, Unwarping};
use vsrkhs_core::monitor::Monitor;
use vsrkhs_core::numeric::matrix::{from_vec, pick, Columns, Matrix};
use vsrkhs_core::objective::problem::Coefficients;
use vsrkhs_core::outcome::{self, Outcome};
use vsrkhs_core::path::course::Matching;
use vsrkhs_core::refit::{Curve, Doubts, Group, Points, Question, Rule, Sums};
use vsrkhs_core::saved::{Release, Saved};
use vsrkhs_core::settings::{Adaptive, Algorithm, Care, Grid, Metric, Settings};

fn damaged(what: &str) -> Error {
    Error::Invalid(format!("The fit is damaged (bad `{what}`). Fit it again."))
}

pub fn numbers(value: &Robj) -> Result<Vec<f64>> {
    if let Some(integers) = value.as_integer_slice() {
        return Ok(integers
            .iter()
            .map(|&i| if i.is_na() { f64::NAN } else { f64::from(i) })
            .collect());
    }
    let reals = value.as_real_slice().ok_or_else(|| damaged("numbers"))?;
    let mut copy = Vec::new();
    copy.try_reserve_exact(reals.len())
        .map_err(|_| Error::OutOfMemory(size_of_val(reals) as f64))?;
    copy.extend_from_slice(reals);
    Ok(copy)
}

pub fn matrix(value: &Robj) -> Result<Matrix> {
    match value.get_attrib("dim").as_ref().and_then(Robj::as_integer_slice) {
        Some(&[rows, cols]) if rows == 0 || cols == 0 => {
            Ok(from_vec(rows as usize, cols as usize, Vec::new()))
        }
        Some(&[rows, cols]) => Ok(from_vec(rows as usize, cols as usize, numbers(value)?)),
        _ => Err(damaged("matrix")),
    }
}

/// A matrix, or a vector as one column.
pub fn columns(value: &Robj) -> Result<Matrix> {
    if value.is_matrix() {
        return matrix(value);
    }
    Ok(from_vec(value.len(), 1, numbers(value)?))
}

pub fn each<T>(list: &Robj, convert: impl Fn(&Robj) -> Result<T>) -> Result<Vec<T>> {
    list.as_list().ok_or_else(|| damaged("list"))?.values().map(|item| convert(&item)).collect()
}

/// Typed access to the fields of a named list.
pub trait Fields {
    fn field(&self, name: &str) -> Result<Robj>;

    fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let value = self.field(name)?;
        if value.is_empty() {
            return Ok(Vec::new());
        }
        numbers(&value)
    }

    fn optional(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.numbers(name)?.first().copied())
    }

    fn number(&self, name: &str) -> Result<f64> {
        self.optional(name)?.ok_or_else(|| damaged(name))
    }

    fn count(&self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    fn counts(&self, name: &str) -> Result<Vec<usize>> {
        Ok(self.numbers(name)?.into_iter().map(|count| count as usize).collect())
    }

    /// `None` for `Inf`.
    fn limit(&self, name: &str) -> Result<Option<usize>> {
        Ok(self.optional(name)?.filter(|value| value.is_finite()).map(|value| value as usize))
    }

    fn indices(&self, name: &str) -> Result<Vec<usize>> {
        Ok(self.numbers(name)?.iter().map(|&index| index as usize - 1).collect())
    }

    fn flag(&self, name: &str) -> Result<bool> {
        self.field(name)?.as_bool().ok_or_else(|| damaged(name))
    }

    fn matrix(&self, name: &str) -> Result<Matrix> {
        matrix(&self.field(name)?)
    }
}

impl Fields for Robj {
    /// NULL if there is no such field, as in R.
    fn field(&self, name: &str) -> Result<Robj> {
        let list = self.as_list().ok_or_else(|| damaged(name))?;
        Ok(list.iter().find(|(key, _)| *key == name).map_or_else(|| ().into(), |(_, value)| value))
    }
}

pub fn named<T>(list: &Robj, name: &str, choose: impl Fn(&str) -> Option<T>) -> Result<T> {
    list.field(name)?.as_str().and_then(choose).ok_or_else(|| damaged(name))
}

/// A matrix, or a list with the slots `p`, `i` and `x` of a `dgCMatrix`.
fn cells(value: &Robj, loans: &mut Loans) -> Result<Cells> {
    if !value.is_list() {
        return Ok(Cells::Dense(Box::new(loans.lend(value).ok_or_else(|| damaged("x"))?)));
    }
    Ok(Cells::Sparse {
        starts: value.counts("p")?,
        rows: value.numbers("i")?.into_iter().map(|row| row as u32).collect(),
        values: value.numbers("x")?,
    })
}

pub fn table(list: &Robj, loans: &mut Loans) -> Result<Table> {
    // 0.3.0 saved `apart` with start-stop rows that it fitted as if they had no subjects.
    let (offset, apart) = (list.field("offset")?, list.flag("apart").unwrap_or(false));
    let (mut start, marked) = (0, list.indices("marked")?);
    let variable = |(v, (width, categorical)): (usize, (f64, f64))| {
        let columns = start..start + width as usize;
        start = columns.end;
        Variable { columns, categorical: categorical != 0.0, marked: marked.contains(&v) }
    };
    let variables = list
        .numbers("widths")?
        .into_iter()
        .zip(list.numbers("categorical")?)
        .enumerate()
        .map(variable)
        .collect();
    Ok(Table {
        cells: cells(&list.field("x")?, loans)?,
        subjects: Some(list.indices("id")?).filter(|id| !id.is_empty() && !apart),
        times: Some(list.numbers("time")?).filter(|times| !times.is_empty()),
        y: columns(&list.field("y")?)?,
        offset: (!offset.is_null()).then(|| columns(&offset)).transpose()?,
        weights: list.numbers("weights")?,
        variables,
    })
}

/// That of the format in some `settings`.
fn release(settings: &Robj) -> Result<&'static dyn Release> {
    Ok(legacy::release(settings.count("format")?))
}

/// That of some `settings`.
pub fn outcome(settings: &Robj) -> Result<Arc<dyn Outcome>> {
    let (family, classes) =
        (named(settings, "family", |name| Some(name.to_owned()))?, settings.count("classes")?);
    named(settings, "loss", |loss| outcome::by_name(&family, loss, classes))
}

pub fn settings(list: &Robj) -> Result<Settings> {
    let lambda = list.numbers("lambda")?;
    Ok(release(list)?.adapted(Settings {
        outcome: outcome(list)?,
        sorts_rows: true,
        screens_dense: true,
        unscreened: list.indices("unscreened")?,
        care: Care::Full,
        search: list.number("search")?,
        draws: list.count("ndraws")?,
        background: list.flag("background")?,
        broad: list.flag("broad").unwrap_or(false),
        merge: list.flag("merge")?,
        plain_refit: list.flag("plain.refit")?,
        adjusts: list.flag("adjusts").unwrap_or(false),
        updates: list.count("updates").unwrap_or(1),
        may_anchor: list.flag("may.anchor")?,
        may_stop: list.flag("may.stop")?,
        kernel: named(list, "kernel", kernel::by_name)?,
        metric: named(list, "metric", |name| match name {
            "learned" => Some(Metric::Learned),
            "euclidean" => Some(Metric::Euclidean),
            _ => None,
        })?,
        adaptive: named(list, "adaptive", |name| match name {
            "gradient" => Some(Adaptive::Gradient),
            "rkhs" => Some(Adaptive::Rkhs),
            "none" => Some(Adaptive::None),
            _ => None,
        })?,
        algorithm: named(list, "algorithm", |name| match name {
            "accelerated" => Some(Algorithm::Accelerated),
            "gmd" => Some(Algorithm::Gmd),
            _ => None,
        })?,
        grid: if lambda.is_empty() {
            Grid::Relative(list.numbers("fractions")?)
        } else {
            Grid::Absolute(lambda)
        },
        standardize: list.flag("standardize")?,
        gamma: list.number("gamma")?,
        penalty_factor: list.numbers("penalty.factor")?,
        theta0: list.number("theta0")?,
        sigma: list.optional("sigma")?,
        bandwidth: list.optional("bandwidth")?,
        neighbors: list.limit("neighbors")?,
        may_sample: list.flag("may.sample")?,
        landmarks: list.limit("landmarks")?,
        dfmax: list.count("dfmax")?,
        strong_rule: list.flag("strong.rule")?,
        thresh: list.number("thresh")?,
        maxit: list.count("maxit")?,
    }))
}

/// The `rows` of a list, each with its entry of `counts` if there is one.
pub fn rows(list: &Robj) -> Result<Rows> {
    let (indices, mut counts) = (list.indices("rows")?, list.numbers("counts")?);
    counts.resize(indices.len(), 1.0);
    Ok(Rows { indices, counts })
}

pub fn jobs(list: &Robj) -> Result<Vec<Job>> {
    each(list, |job| {
        let sizes = job.counts("sizes")?;
        let lead = Some(sizes.clone()).filter(|sizes| !sizes.is_empty());
        let task = named(job, "goal", |name| match name {
            "model" => Some(Task::Model),
            "steps" => Some(Task::Fold(Matching::ByStep, lead.clone())),
            "sizes" => Some(Task::Fold(Matching::BySize, lead.clone())),
            "order" => sizes.first().copied().map(Task::Order),
            _ => None,
        })?;
        Ok(Job { rows: rows(job)?, dfmax: job.count("dfmax")?, task, test: job.indices("test")? })
    })
}

/// One column of the matrix per map, in the order of [`crate::to_r::maps`].
pub fn maps(value: &Robj) -> Result<Vec<ColumnMap>> {
    let table = matrix(value)?;
    let map = |c: usize| match *table.col(c) {
        [origin, unit, lower, upper, centre, spread] => {
            Ok(ColumnMap { origin, unit, lower, upper, centre, spread })
        }
        _ => Err(damaged("maps")),
    };
    (0..table.ncols()).map(map).collect()
}

/// The `fillers` of a list; a fit from before 0.5.0 has none.
pub fn fillers(list: &Robj) -> Result<Vec<Filler>> {
    let filler = |filler: &Robj| {
        Ok(Filler {
            holes: Holes {
                column: filler.count("column")? - 1,
                marker: filler.indices("marker")?.pop(),
            },
            intercept: filler.number("intercept")?,
            helpers: filler.indices("helpers")?,
            slopes: filler.numbers("slopes")?,
        })
    };
    let all = list.field("fillers")?;
    if all.is_null() {
        Ok(Vec::new())
    } else {
        each(&all, filler)
    }
}

/// A fit's problem, to be rebuilt on a worker's thread. Its maps, fillers and scales are per column of the
/// table.
pub struct Stored {
    table: Table,
    rows: Rows,
    pub settings: Settings,
    maps: Vec<ColumnMap>,
    fillers: Vec<Filler>,
    geometry: Geometry,
    groups: Vec<Group>,
    levels: Matrix,
    lambda_max: f64,
    release: &'static dyn Release,
}

impl Stored {
    pub fn new(list: &Robj, loans: &mut Loans) -> Result<Self> {
        let group = |group: &Robj| {
            Ok(Group { variables: group.indices("variables")?, centres: group.count("centres")? })
        };
        Ok(Self {
            table: table(&list.field("data")?, loans)?,
            rows: rows(list)?,
            settings: settings(&list.field("settings")?)?,
            maps: maps(&list.field("maps")?)?,
            fillers: fillers(list)?,
            geometry: Geometry {
                scales: list.numbers("scales")?,
                sigma: list.number("sigma")?,
                bandwidth: list.number("bandwidth")?,
                theta: list.numbers("theta")?,
                centres: list.indices("positions")?,
                relevance: list.numbers("relevance")?,
                probabilities: list.numbers("trust")?,
            },
            groups: each(&list.field("groups")?, group)?,
            levels: list.matrix("levels")?,
            lambda_max: list.number("lambda_max")?,
            release: release(&list.field("settings")?)?,
        })
    }

    pub fn rebuild(self, monitor: &Monitor) -> Result<(Saved, Settings)> {
        let Self {
            table,
            rows,
            settings,
            maps,
            fillers,
            mut geometry,
            groups,
            levels,
            lambda_max,
            release,
        } = self;
        let mut data = jobs::data(&table, &rows, &settings, monitor)?;
        let place = |c: usize| data.sources.partition_point(|&source| source < c);
        let fillers = fillers.iter().map(|filler| filler.renumbered(place)).collect();
        data.scale(pick(&maps, &data.sources), fillers);
        data.remove_levels(&levels, &*settings.outcome);
        geometry.scales = pick(&geometry.scales, &data.sources);
        Ok((Saved { table, data, geometry, groups, lambda_max, release }, settings))
    }

    /// A known solution with its lambda.
    pub fn start(&self, list: &Robj) -> Result<(f64, Coefficients)> {
        let (alpha, mut coefficients) = (list.matrix("alpha")?, Coefficients::default());
        let block = |v: usize| (v + 1, self.table.variables[v].columns.len());
        let mut rest = alpha.values();
        for (block, width) in
            [(0, 1)].into_iter().chain(list.indices("variables")?.into_iter().map(block))
        {
            let (values, later) =
                rest.split_at(width * self.settings.outcome.outputs() * alpha.nrows());
            coefficients.set(block, values.to_vec());
            rest = later;
        }
        Ok((list.number("lambda")?, coefficients))
    }
}

pub fn rule(list: &Robj) -> Result<Rule> {
    if list.field("terms")?.is_null() {
        return Ok(Rule::Plain(Classifier {
            centres: list.matrix("centres")?,
            coefficients: list.numbers("coefficients")?,
            intercept: list.number("intercept")?,
            sigma: list.number("sigma")?,
            ridge: list.number("ridge")?,
        }));
    }
    let term = |term: &Robj| {
        let axes = term.field("axes")?;
        Ok(Term {
            columns: term.indices("columns")?,
            axes: (!axes.is_null()).then(|| matrix(&axes)).transpose()?,
            kernel: SoftLaplacian {
                widths: term.counts("widths")?,
                rates: term.numbers("rates")?,
                softness: term.number("softness")?,
                is_round: term.flag("round").unwrap_or(false),
            },
            centres: term.matrix("centres")?,
            coefficients: term.matrix("coefficients")?,
        })
    };
    let straight = |line: &Robj| {
        let map = *maps(&line.field("map")?)?.first().ok_or_else(|| damaged("map"))?;
        let unwarping =
            Unwarping { map, centre: line.number("centre")?, spread: line.number("spread")? };
        let column = line.count("column")? - 1;
        Ok(Straight { column, unwarping, slopes: line.numbers("slopes")? })
    };
    let (straights, beyond) = (list.field("straights")?, list.field("beyond")?);
    let edges =
        |own: &Robj| Ok(Beyond { edges: own.matrix("edges")?, trends: own.matrix("trends")? });
    Ok(Rule::Sum(Box::new(Predictor {
        straights: if straights.is_null() { Vec::new() } else { each(&straights, straight)? },
        maps: maps(&list.field("maps")?)?,
        intercepts: list.numbers("intercept")?,
        lines: list.matrix("lines")?,
        terms: each(&list.field("terms")?, term)?,
        beyond: (!beyond.is_null()).then(|| edges(&beyond)).transpose()?,
        forced: list.indices("forced")?,
    })))
}

pub fn doubts(list: &Robj) -> Result<Doubts> {
    let nuisance = |own: &Robj| Ok((own.indices("rows")?, own.matrix("values")?));
    Ok(Doubts {
        others: list.indices("others")?,
        unshrunk: list.indices("unshrunk")?,
        contested: list.indices("contested")?,
        nuisances: each(&list.field("nuisances")?, nuisance)?,
    })
}

/// The `strata` and `times` of a list, in pairs.
pub fn places(list: &Robj) -> Result<Vec<(f64, f64)>> {
    Ok(list.numbers("strata")?.into_iter().zip(list.numbers("times")?).collect())
}

/// The `points` of a list, which are of the variables that are `known`.
pub fn points(list: &Robj) -> Result<Points> {
    Ok(Points { variables: list.indices("known")?, values: list.matrix("points")? })
}

/// The `curves` or the `sums` of a list, or else its `points`.
pub fn question(list: &Robj) -> Result<Question> {
    let (curves, sums) = (list.field("curves")?, list.field("sums")?);
    if !sums.is_null() {
        let convert = |own: &Robj| {
            let (weights, multiples) = (own.matrix("weights")?, own.matrix("multiples")?);
            Ok(Sums { points: points(own)?, weights, multiples })
        };
        return Ok(Question::Sums(each(&sums, convert)?, places(list)?));
    }
    if curves.is_null() {
        return Ok(Question::Links(list.matrix("points")?, places(list)?));
    }
    let curve = |own: &Robj| {
        let (values, contrasts) = (own.matrix("values")?, own.matrix("contrasts")?);
        Ok(Curve { variable: own.count("variable")? - 1, values, contrasts })
    };
    each(&curves, curve).map(Question::Curves)
}
