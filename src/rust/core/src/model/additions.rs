//! What further columns would add to a model, by the parabola of its loss: their scores, and their information
//! beyond the model's own features. Nothing is fitted again.

use super::covariance::mean_curvatures;
use super::curvature::factorised;
use super::design::Design;
use super::strata::Strata;
use super::{laplace, Model, Trainer};
use crate::dependence::clusters::Clusters;
use crate::error::Result;
use crate::numeric::linalg::{eigen, product, whiten};
use crate::numeric::matrix::{from_fn, from_vec, Columns, Matrix};
use crate::numeric::simd::{dot, sum, sum_by};

/// A direction of the outputs is void if its slopes have under this share of the largest variance.
const VOID: f64 = 1e-4;

pub struct Additions<'a> {
    trainer: &'a Trainer<'a>,
    curvatures: Vec<f32>,
    /// Per row, the root of its curvature over the variance of the slopes.
    roots: Vec<f32>,
    /// Its product with its transpose is the model's hat matrix.
    hat: Matrix<f32>,
    /// Pearson's, in uncorrelated directions of the outputs.
    residuals: Matrix<f32>,
    /// Per row, what its score is multiplied by in a cluster of its own, since its copies are independent.
    scales: Vec<f32>,
    groupings: Vec<Clusters>,
}

/// Some columns in units of information, and what the model leaves of them.
pub struct Added {
    pub whole: Matrix<f32>,
    pub left: Matrix<f32>,
}

impl Added {
    /// The information among its columns, beyond the model's.
    pub fn information(&self) -> Matrix {
        product(self.whole.t(), self.left.view()).mapv(f64::from)
    }

    pub fn pick(&self, columns: &[usize]) -> Self {
        Self { whole: self.whole.pick_cols(columns), left: self.left.pick_cols(columns) }
    }

    /// The combinations of its columns that have these `multiples`.
    pub fn combined(&self, multiples: &Matrix) -> Self {
        let multiples = multiples.mapv(|multiple| multiple as f32);
        let mix = |values: &Matrix<f32>| product(values.view(), multiples.view());
        Self { whole: mix(&self.whole), left: mix(&self.left) }
    }

    pub fn side_by_side(parts: &[&Self], rows: usize) -> Self {
        let join = |field: fn(&Self) -> &Matrix<f32>| {
            let values = parts.iter().flat_map(|part| field(part).values()).copied();
            from_vec(rows, parts.iter().map(|part| part.whole.ncols()).sum(), values.collect())
        };
        Self { whole: join(|part| &part.whole), left: join(|part| &part.left) }
    }
}

impl<'a> Additions<'a> {
    pub fn new(trainer: &'a Trainer, model: &Model) -> Result<Self> {
        let (data, derivatives) = (trainer.data, model.derivatives(trainer));
        let (rows, outputs) = (data.rows(), data.outputs());
        let (slopes, curvatures) = (&derivatives.0, mean_curvatures(&derivatives));
        let variation = model.variation(trainer, &derivatives, 0..outputs).max(1e-12);
        let scales: Vec<f32> =
            data.counts.iter().map(|count| count.sqrt().recip() as f32).collect();
        let single = from_fn(rows, outputs, |i, k| slopes[[i, k]] * f64::from(scales[i]));
        let (squares, turn) = eigen(&product(single.t(), single.view()))?;
        let rank = squares.iter().take_while(|&&square| square > VOID * squares[0]).count();
        let even = |d: usize| (sum(&squares) / (outputs as f64 * squares[d] * variation)).sqrt();
        let turned = product(slopes.view(), turn.view());
        let residuals = from_fn(rows, rank, |i, d| {
            (-turned[[i, d]] * even(d)) as f32 / curvatures[i].sqrt().max(1e-15)
        });
        let mut this = Self {
            trainer,
            roots: curvatures.iter().map(|c| (c / variation as f32).sqrt()).collect(),
            curvatures,
            hat: Matrix::default((0, 0)),
            residuals,
            scales: if data.subjects.is_some() { vec![1.0; rows] } else { scales },
            groupings: Clusters::all(data, &Vec::from_iter(0..rows)),
        };
        let design = Design::exact(trainer, &model.parts);
        let features = (0..design.size).flat_map(|f| design.column(f)).collect();
        let mut hat = this.weighed(from_vec(rows, design.size, features)).mapv(f64::from);
        let hessian = product(hat.t(), hat.view());
        let factor = factorised(&hessian, 1.0, &laplace::precisions(&model.parts))?;
        whiten(hat.values_mut(), &factor);
        this.hat = hat.mapv(|value| value as f32);
        Ok(this)
    }

    /// Some features less their strata's levels, times the roots.
    fn weighed(&self, mut values: Matrix<f32>) -> Matrix<f32> {
        let strata = self.trainer.strata.as_ref().map(|all| Strata::new(all, &self.curvatures));
        for c in 0..values.ncols() {
            let column = values.col_mut(c);
            if let Some(strata) = &strata {
                let levels = strata.levels(column.iter().map(|&value| f64::from(value)));
                column.iter_mut().zip(strata.numbers).for_each(|(x, &s)| *x -= levels[s] as f32);
            }
            column.iter_mut().zip(&self.roots).for_each(|(value, root)| *value *= root);
        }
        values
    }

    /// Of some `columns` at the training rows.
    pub fn added(&self, columns: Matrix<f32>) -> Added {
        let Trainer { whitened, .. } = self.trainer;
        let white = whitened.as_ref().map(|whitened| whitened.apply(self.trainer.data, &columns));
        let whole = self.weighed(white.unwrap_or(columns));
        let along = product(self.hat.t(), whole.view());
        let mut left = product(self.hat.view(), along.view());
        left.zip_mut_with(&whole, |part, whole| *part = whole - *part);
        Added { whole, left }
    }

    /// Columns by directions of the outputs. Where the columns add nothing, the variance of each direction's is
    /// their information.
    pub fn scores(&self, added: &Added) -> Matrix {
        product(added.whole.t(), self.residuals.view()).mapv(f64::from)
    }

    /// How much more those scores vary by the sandwich than by the likelihood.
    pub fn inflation(&self, added: &Added) -> f64 {
        let (left, rank) = (&added.left, self.residuals.ncols());
        let robust = |clusters: &Clusters| {
            let of_pair = |pair: usize| {
                let pulls = self.residuals.col(pair % rank).iter().zip(&self.scales);
                let pulls: Vec<f32> = pulls.map(|(residual, scale)| residual * scale).collect();
                let totals = clusters.totals(left.col(pair / rank), &pulls);
                f64::from(dot(&totals, &totals) * clusters.serial_factor(&totals))
            };
            (0..rank * left.ncols()).map(of_pair).sum::<f64>()
        };
        let likely = rank as f64 * f64::from(sum_by(left.values(), left.values(), |a, b| a * b));
        self.groupings.iter().map(robust).fold(0.0, f64::max) / likely.max(1e-300)
    }
}
