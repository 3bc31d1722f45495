//! The features of one part of a model.
//!
//! A group's features are its kernel's eigenfunctions on some centres. The kernel of a whole selected
//! set learns its [`super::directions`]. No width is searched for: those variables were chosen for how
//! they look on these rows, which would mislead the evidence.

use super::kernel::SoftLaplacian;
use super::predictor::{Term, Unwarping};
use super::tuning::{BEND_KERNEL, GROUP_SOFTNESS, WHOLE_REACH, WHOLE_SOFTNESS};
use crate::data::copies;
use crate::error::Result;
use crate::kernel::landmarks::{at_random, cluster_means, towards_means};
use crate::numeric::linalg::{cholesky, eigen, invert_lower, product, Real};
use crate::numeric::matrix::{distinct, evenly_spaced, from_fn, zeros, Columns, Matrix};
use crate::numeric::moments::{centred, mean_squared_distance, variance};
use crate::numeric::simd::sum;
use crate::training::Training;
use std::sync::Arc;

/// Centres are placed among this many rows for each, or this many in all if that is more.
const CENTRE_ROWS: (usize, usize) = (8, 512);
/// Eigenvalues under this share of the largest are lost in single precision.
const NEGLIGIBLE: f64 = 1e-5;

#[derive(Clone)]
pub enum Form {
    /// One variable's columns as they are.
    Line,
    /// A line in the own units of a variable's first column, if that is warped. It goes on straight
    /// beyond the rows seen.
    Straight(Unwarping),
    /// A forced variable's columns, each in its own units if it is warped.
    Forced(Vec<Option<Unwarping>>),
    /// Whether a variable's first column is over this working value.
    Step(f64),
    /// Columns that only the training rows have. They are allowed for, and predict nothing.
    Nuisance(Arc<Matrix>),
    /// A kernel of a few variables.
    Group(SoftLaplacian),
    /// A kernel of a selected set, whose metric has these axes: columns by coordinates.
    Whole(Matrix),
    /// A kernel of every variable, perhaps with such axes. Its centres are [`broad_centres`].
    Broad(Option<Matrix>),
    /// Any other kernel of a selected set.
    Given(SoftLaplacian),
}

/// The rows that are the centres of a [`Form::Broad`] kernel. A fit stores these, and not their cells.
pub fn broad_centres(training: &Training, count: usize) -> Vec<usize> {
    evenly_spaced(training.data.rows(), count)
}

/// Features are `(kernel(points, centres) - means) projection`.
pub struct Shape {
    axes: Option<Matrix>,
    kernel: SoftLaplacian,
    centres: Matrix,
    means: Vec<f64>,
    projection: Matrix,
    /// How many centres were asked for, and whether they are all the distinct points.
    pub asked: usize,
    pub complete: bool,
}

pub struct Features {
    /// In rising order.
    pub variables: Vec<usize>,
    pub form: Form,
    /// Per slab of rows.
    pub values: Vec<Matrix<f32>>,
    /// Per feature, the log of its eigenvalue over the largest; 0 unless the form is a group.
    pub spectrum: Vec<f64>,
    /// `None` unless it is a kernel.
    pub shape: Option<Shape>,
}

impl Form {
    pub fn axes(&self) -> Option<&Matrix> {
        match self {
            Self::Whole(axes) | Self::Broad(Some(axes)) => Some(axes),
            _ => None,
        }
    }

    /// A kernel of the same kind with these `axes`.
    pub fn along(&self, axes: Matrix) -> Self {
        match self {
            Self::Broad(_) => Self::Broad(Some(axes)),
            _ => Self::Whole(axes),
        }
    }

    /// The kernel's coordinates of some warped `points`.
    fn coordinates<T: Real>(&self, points: Matrix<T>) -> Matrix<T> {
        self.axes().map(|axes| product(points.view(), axes.mapv(T::of).view())).unwrap_or(points)
    }

    /// That of a group. It falls by a factor of e for each variable in which two rows are as far apart
    /// as is typical, which is the root of 2.
    pub fn group(training: &Training, variables: &[usize]) -> Self {
        let typical = GROUP_SOFTNESS.hypot(std::f64::consts::SQRT_2) - GROUP_SOFTNESS;
        Self::Group(SoftLaplacian {
            widths: variables.iter().map(|&v| training.data.variables[v].columns.len()).collect(),
            rates: vec![typical.recip(); variables.len()],
            softness: GROUP_SOFTNESS,
            is_round: false,
        })
    }

    /// A rougher one of one variable.
    pub fn bend(training: &Training, variable: usize) -> Self {
        let (widths, (rate, softness)) =
            (vec![training.data.variables[variable].columns.len()], BEND_KERNEL);
        Self::Group(SoftLaplacian { widths, rates: vec![rate], softness, is_round: false })
    }

    /// Some `values` at the training rows, centred and with a mean variance of 1.
    pub fn nuisance(training: &Training, values: Matrix) -> Self {
        let variances = (0..values.ncols()).map(|c| variance(values.col(c), &training.weights));
        let spread = (variances.sum::<f64>() / values.ncols() as f64).sqrt().max(1e-150);
        Self::Nuisance(Arc::new(centred(values, &training.weights) / spread))
    }

    fn is_kernel(&self) -> bool {
        matches!(self, Self::Group(_) | Self::Whole(_) | Self::Broad(_) | Self::Given(_))
    }

    /// The features of a part that is no kernel, or else its kernel's coordinates, at some `cells` of its
    /// `variables` on the working scale.
    fn at(&self, training: &Training, variables: &[usize], cells: &Matrix) -> Matrix {
        let (rows, mut points) = (cells.nrows(), cells.clone());
        let maps = variables.iter().flat_map(|&v| training.maps(v));
        maps.enumerate().for_each(|(c, map)| map.apply(points.col_mut(c)));
        match self {
            Self::Straight(unwarping) => from_fn(rows, 1, |i, _| unwarping.at(cells[[i, 0]]).0),
            Self::Forced(ways) => from_fn(rows, ways.len(), |i, c| {
                ways[c].map_or(points[[i, c]], |unwarping| unwarping.at(cells[[i, c]]).0)
            }),
            Self::Step(at) => from_fn(rows, 1, |i, _| f64::from(cells[[i, 0]] > *at) - 0.5),
            Self::Nuisance(values) => zeros(rows, values.ncols()),
            _ => self.coordinates(points),
        }
    }
}

/// A kernel of the Euclidean distance, in units of the spread of some `points`.
fn round_kernel(points: &Matrix) -> SoftLaplacian {
    let square = mean_squared_distance(points, &vec![1.0; points.nrows()]).max(1e-12);
    let softness = WHOLE_SOFTNESS * (square / 2.0).sqrt();
    let typical = (square + softness * softness).sqrt() - softness;
    let (widths, rates) = (vec![points.ncols()], vec![WHOLE_REACH / typical]);
    SoftLaplacian { widths, rates, softness, is_round: true }
}

/// Up to `asked` centres for the kernel of some `points`, and whether those are all the distinct ones.
fn placed(points: &Matrix, form: &Form, asked: usize) -> (Matrix, bool) {
    if matches!(form, Form::Broad(_)) {
        return (points.clone(), points.nrows() < asked);
    }
    let columns: Vec<&[f64]> = (0..points.ncols()).map(|c| points.col(c)).collect();
    let distinct = points.pick_rows(&distinct(copies::firsts(&columns, points.nrows())));
    if distinct.nrows() <= asked {
        return (distinct, true);
    }
    if matches!(form, Form::Group(_)) {
        return (cluster_means(&distinct, asked), false);
    }
    (towards_means(distinct.pick_rows(&at_random(distinct.nrows(), asked)), &distinct, 1), false)
}

/// The projection on the eigenfunctions of a kernel less its constant, and their spectrum.
fn eigenfunctions(among: &Matrix, means: &[f64]) -> Result<(Matrix, Vec<f64>)> {
    let count = means.len();
    let grand = sum(means) / count as f64;
    let (values, vectors) =
        eigen(&from_fn(count, count, |a, b| among[[a, b]] - means[a] - means[b] + grand))?;
    let rank = values.iter().take_while(|&&value| value > NEGLIGIBLE * values[0].max(1e-3)).count();
    let projection =
        from_fn(count, rank, |c, k| vectors[[c, k]] * (count as f64).sqrt() / values[k]);
    Ok((projection, values[..rank].iter().map(|value| (value / values[0]).ln()).collect()))
}

/// The projection under which equal variances give the kernel itself, and a flat spectrum.
fn whitening(mut among: Matrix) -> Result<(Matrix, Vec<f64>)> {
    let count = among.nrows();
    among.diag_mut().iter_mut().for_each(|entry| *entry += 10.0 * NEGLIGIBLE);
    cholesky(&mut among)?;
    let mut inverse = zeros(count, count);
    invert_lower(&mut inverse, &among);
    Ok((from_fn(count, count, |c, k| inverse[[k, c]] * (count as f64).sqrt()), vec![0.0; count]))
}

impl Features {
    /// A kernel has up to `asked` centres.
    pub fn new(training: &Training, variables: &[usize], form: Form, asked: usize) -> Result<Self> {
        let rows = match form {
            Form::Broad(_) => broad_centres(training, asked),
            _ => evenly_spaced(training.data.rows(), (CENTRE_ROWS.0 * asked).max(CENTRE_ROWS.1)),
        };
        // This also maps the variables, before the threads all ask for them.
        let points: Matrix = form.coordinates(training.points(variables, rows.iter().copied()));
        if !form.is_kernel() {
            let (x, columns) = (&training.data.x, training.data.columns_of(variables));
            let values: Vec<Matrix<f32>> = training.by_slab(|_, rows| match &form {
                Form::Line => training.points(variables, rows),
                Form::Nuisance(all) => {
                    from_fn(rows.len(), all.ncols(), |i, c| all[[rows.start + i, c]] as f32)
                }
                _ => {
                    let cells =
                        from_fn(rows.len(), columns.len(), |i, c| x[[rows.start + i, columns[c]]]);
                    form.at(training, variables, &cells).mapv(|value| value as f32)
                }
            });
            let spectrum = vec![0.0; values[0].ncols()];
            return Ok(Self { variables: variables.to_vec(), form, values, spectrum, shape: None });
        }
        let (centres, complete) = placed(&points, &form, asked);
        let kernel = match &form {
            Form::Group(kernel) | Form::Given(kernel) => kernel.clone(),
            _ => round_kernel(&points),
        };
        let among = kernel.matrix(&centres, &centres);
        let means: Vec<f64> =
            (0..among.ncols()).map(|c| sum(among.col(c)) / among.nrows() as f64).collect();
        let are_all_rows = matches!(form, Form::Broad(_)) && asked >= training.data.rows();
        let known = are_all_rows.then(|| among.mapv(|value| value as f32));
        let (projection, spectrum) = match form {
            Form::Group(_) => eigenfunctions(&among, &means)?,
            _ => whitening(among)?,
        };
        let single = projection.mapv(|value| value as f32);
        let values = training.by_slab(|_, rows| {
            training.monitor.check()?;
            let mut values = known.clone().unwrap_or_else(|| {
                kernel.matrix(&form.coordinates::<f32>(training.points(variables, rows)), &centres)
            });
            for (c, &mean) in means.iter().enumerate() {
                values.col_mut(c).iter_mut().for_each(|value| *value -= mean as f32);
            }
            Ok(product(values.view(), single.view()))
        });
        let values = values.into_iter().collect::<Result<_>>()?;
        let shape = Some(Shape {
            axes: form.axes().cloned(),
            kernel,
            centres,
            means,
            projection,
            asked,
            complete,
        });
        Ok(Self { variables: variables.to_vec(), form, values, spectrum, shape })
    }

    pub fn size(&self) -> usize {
        self.spectrum.len()
    }

    /// At some `cells` of its variables on the working scale: the features themselves, or the values of its
    /// kernel, which [`Self::projected`] makes them of.
    pub fn raw(&self, training: &Training, cells: &Matrix) -> Matrix {
        let points = self.form.at(training, &self.variables, cells);
        let Some(shape) = &self.shape else { return points };
        let values = shape.kernel.matrix(&points, &shape.centres);
        from_fn(values.nrows(), values.ncols(), |i, c| values[[i, c]] - shape.means[c])
    }

    pub fn projected(&self, raw: Matrix) -> Matrix {
        self.shape.as_ref().map(|shape| product(raw.view(), shape.projection.view())).unwrap_or(raw)
    }

    /// What the [`Self::raw`] values are multiplied by, given the features' `coefficients`.
    pub fn multiples(&self, coefficients: &Matrix) -> Matrix {
        let of_kernel = |shape: &Shape| product(shape.projection.view(), coefficients.view());
        self.shape.as_ref().map_or_else(|| coefficients.clone(), of_kernel)
    }
}

impl Shape {
    /// The function with these coefficients of the features, whose constant goes to `intercepts`.
    pub fn term(&self, columns: Vec<usize>, coefficients: &Matrix, intercepts: &mut [f64]) -> Term {
        let coefficients = product(self.projection.view(), coefficients.view());
        for (k, intercept) in intercepts.iter_mut().enumerate() {
            *intercept -= crate::numeric::simd::dot(coefficients.col(k), &self.means);
        }
        Term {
            columns,
            axes: self.axes.clone(),
            kernel: self.kernel.clone(),
            centres: self.centres.clone(),
            coefficients,
        }
    }
}
