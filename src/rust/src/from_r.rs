//! R values to the core's types. R has checked the user's input; indices arrive counted from 1.

use extendr_api::prelude::*;
use vsrkhs_core::data::scaling::ColumnMap;
use vsrkhs_core::data::{Data, Variable};
use vsrkhs_core::error::{Error, Result};
use vsrkhs_core::geometry::Geometry;
use vsrkhs_core::jobs::{Job, Task};
use vsrkhs_core::numeric::matrix::{from_vec, Columns, Matrix};
use vsrkhs_core::objective::problem::Coefficients;
use vsrkhs_core::objective::{kernel, loss};
use vsrkhs_core::refit::Classifier;
use vsrkhs_core::settings::{Adaptive, Algorithm, Grid, Metric, Settings};

fn damaged(what: &str) -> Error {
    Error::Invalid(format!("The fit is damaged (bad `{what}`). Fit it again."))
}

pub fn numbers(value: &Robj) -> Result<Vec<f64>> {
    if let Some(integers) = value.as_integer_slice() {
        return Ok(integers.iter().map(|&i| f64::from(i)).collect());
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

pub fn data(list: &Robj) -> Result<Data> {
    let mut start = 0;
    let variable = |(width, categorical): (f64, f64)| {
        let columns = start..start + width as usize;
        start = columns.end;
        Variable { columns, categorical: categorical != 0.0 }
    };
    let variables = list
        .numbers("widths")?
        .into_iter()
        .zip(list.numbers("categorical")?)
        .map(variable)
        .collect();
    Ok(Data {
        x: list.matrix("x")?,
        y: list.numbers("y")?,
        weights: list.numbers("weights")?,
        variables,
    })
}

pub fn settings(list: &Robj) -> Result<Settings> {
    let lambda = list.numbers("lambda")?;
    Ok(Settings {
        loss: named(list, "loss", loss::by_name)?,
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
    })
}

pub fn jobs(list: &Robj) -> Result<Vec<Job>> {
    each(list, |job| {
        let test = job.indices("test")?;
        let task = named(job, "task", |name| match name {
            "model" => Some(Task::Model),
            "predict" => Some(Task::Predict(test.clone())),
            "select" => Some(Task::Select),
            _ => None,
        })?;
        Ok(Job { rows: job.indices("rows")?, dfmax: job.count("dfmax")?, task })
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

pub fn geometry(list: &Robj) -> Result<Geometry> {
    Ok(Geometry {
        scales: list.numbers("scales")?,
        sigma: list.number("sigma")?,
        bandwidth: list.number("bandwidth")?,
        theta: list.numbers("theta")?,
        centres: list.indices("centres")?,
    })
}

/// A known solution with its lambda.
pub fn start(list: &Robj, data: &Data) -> Result<(f64, Coefficients)> {
    let (alpha, mut coefficients) = (list.matrix("alpha")?, Coefficients::default());
    let variables =
        list.indices("variables")?.into_iter().map(|v| (v + 1, data.variables[v].columns.len()));
    let mut rest = alpha.values();
    for (block, width) in [(0, 1)].into_iter().chain(variables) {
        let (own, later) = rest.split_at(width * alpha.nrows());
        coefficients.set(block, own.to_vec());
        rest = later;
    }
    Ok((list.number("lambda")?, coefficients))
}

pub fn classifier(list: &Robj) -> Result<Classifier> {
    Ok(Classifier {
        centres: list.matrix("centres")?,
        coefficients: list.numbers("coefficients")?,
        intercept: list.number("intercept")?,
        sigma: list.number("sigma")?,
        ridge: list.number("ridge")?,
    })
}
