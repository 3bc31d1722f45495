//! From a model to its [`Predictor`], which needs no training rows.

use super::predictor::{Beyond, Predictor, Straight};
use super::{Form, Model, Trainer};
use crate::numeric::matrix::{by_rows, evenly_spaced, from_fn, pick, zeros, Columns, Matrix};
use crate::numeric::moments::mean;

/// The kernels' mean slope is taken at so many rows.
const ROWS: usize = 128;
/// The edges lie this share of a column's range outside it, so that every training row has a gradient.
const MARGIN: f64 = 0.01;

impl Model {
    /// Its function of the columns of [`Self::variables`].
    pub fn predictor(&self, trainer: &Trainer) -> Predictor {
        let variables = self.variables();
        let columns = trainer.data.columns_of(&variables);
        let (mut lines, mut terms) = (zeros(columns.len(), self.intercepts.len()), Vec::new());
        let (mut intercepts, mut straights, mut forced) =
            (self.intercepts.clone(), Vec::new(), Vec::new());
        if !trainer.outcome.has_intercept() {
            let moved = &self.links - &trainer.data.y.links(&vec![0.0; intercepts.len()]);
            for (k, intercept) in intercepts.iter_mut().enumerate() {
                *intercept -= mean(moved.col(k), &trainer.weights);
            }
        }
        for part in &self.parts {
            let places = trainer.data.places_in(&variables, part.variables());
            if let Some(shape) = &part.features.shape {
                terms.push(shape.term(places, &part.coefficients, &mut intercepts));
                continue;
            }
            let ways = match &part.features.form {
                Form::Straight(unwarping) => vec![Some(*unwarping)],
                Form::Forced(ways) => {
                    forced.extend(&places);
                    ways.clone()
                }
                _ => vec![None; places.len()],
            };
            for ((column, way), slopes) in
                places.into_iter().zip(ways).zip(part.coefficients.rows())
            {
                match way {
                    Some(unwarping) => {
                        straights.push(Straight { column, unwarping, slopes: slopes.to_vec() })
                    }
                    None => lines.row_mut(column).assign(&slopes),
                }
            }
        }
        let maps = variables.iter().flat_map(|&v| trainer.maps(v)).copied().collect();
        Predictor { maps, intercepts, lines, straights, terms, beyond: None, forced }
    }

    /// What its predictor leaves of an additive outcome at the training rows, with the subjects' levels.
    pub fn residuals(&self, trainer: &Trainer) -> Matrix {
        let (data, predictor) = (trainer.data, self.predictor(trainer));
        let points = data.x.pick_cols(&data.columns_of(&self.variables()));
        data.with_levels() - by_rows(&points, |points| predictor.links(points))
    }

    /// The predictor for new rows. If it `goes_on`, its trends continue beyond the training rows.
    pub fn finished(&self, trainer: &Trainer, goes_on: bool) -> Predictor {
        let (data, mut predictor) = (trainer.data, self.predictor(trainer));
        // Whitening leaves little of the level, which a series' first rows would then decide.
        if trainer.whitened.is_some() {
            let residuals = self.residuals(trainer);
            for (k, intercept) in predictor.intercepts.iter_mut().enumerate() {
                *intercept += data.y.loss.best_constant(residuals.col(k), &data.weights);
            }
        }
        let (variables, outputs) = (self.variables(), Vec::from_iter(0..data.outputs()));
        let columns = data.columns_of(&variables);
        if goes_on && !columns.is_empty() {
            let rows = evenly_spaced(data.rows(), ROWS);
            let slopes =
                predictor.slopes(&trainer.points(&variables, rows.iter().copied()), &outputs);
            let (weights, lines) = (pick(&data.weights, &rows), &predictor.lines);
            let trends = from_fn(columns.len(), outputs.len(), |c, k| {
                mean(slopes[k].col(c), &weights) - lines[[c, k]]
            });
            let ends = predictor.warped(&from_fn(2, columns.len(), |end, c| {
                let cells = data.x.col(columns[c]).iter().copied();
                cells.reduce([f64::min, f64::max][end]).unwrap_or(0.0)
            }));
            let edges = from_fn(2, columns.len(), |end, c| {
                ends[[end, c]] + MARGIN * (ends[[end, c]] - ends[[1 - end, c]])
            });
            predictor.beyond = Some(Beyond { edges, trends });
        }
        predictor
    }
}
