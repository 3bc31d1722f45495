//! Finds a model's coefficients and priors together, by Newton's method and the Laplace
//! approximation to the evidence. Each output has its own block of the Hessian; conjugate gradients
//! make up for what couples them.
//!
//! With the penalised loss `S` at its minimum, its Hessian `H` and the prior's precisions `A`, the log
//! evidence is `-S - log(det H / det A) / 2` (Bishop 2006, equation 4.137).

use super::curvature::Curvature;
use super::design::Design;
use super::prior::{self, Usage};
use super::strata::Strata;
use super::Trainer;
use super::{Model, Part};
use crate::error::Result;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::{dot, sum};
use crate::outcome::{Derivatives, Targets};
use std::sync::Arc;

pub const MAX_ROUNDS: usize = 12;
/// The steps and the least fall in the objective within a round, and the steps at the end.
const ROUND_STEPS: usize = 3;
const ROUND_TOLERANCE: f64 = 0.05;
const FINAL_STEPS: usize = 200;

/// The penalised loss at some coefficients.
struct Descent<'a> {
    trainer: &'a Trainer<'a>,
    design: Design<'a>,
    /// Per feature; 0 for the intercept.
    precisions: Vec<f64>,
    dispersion: f64,
    /// See [`Model::targets`].
    learned: Option<Arc<Targets>>,
    coefficients: Matrix,
    links: Matrix,
}

impl Descent<'_> {
    fn y(&self) -> &Targets {
        self.learned.as_deref().unwrap_or(self.trainer.y())
    }

    fn misfit(&self) -> f64 {
        self.trainer.outcome.misfit(&self.links, self.y(), &self.trainer.weights)
    }

    fn derivatives(&self, links: &Matrix) -> Derivatives {
        self.trainer.outcome.derivatives(links, self.y(), &self.trainer.weights)
    }

    fn penalty(&self, coefficients: &Matrix) -> f64 {
        0.5 * coefficients.indexed_iter().map(|((f, _), b)| self.precisions[f] * b * b).sum::<f64>()
    }

    fn objective(&self, coefficients: &Matrix, links: &Matrix) -> f64 {
        self.trainer.outcome.total(links, self.y(), &self.trainer.weights) / self.dispersion
            + self.penalty(coefficients)
    }

    /// The objective's gradient, given the loss's.
    fn penalised(&self, pull: &Matrix) -> Matrix {
        from_fn(pull.nrows(), pull.ncols(), |f, k| {
            pull[[f, k]] / self.dispersion + self.precisions[f] * self.coefficients[[f, k]]
        })
    }

    /// Moves along `direction`, in which the objective starts with this `slope`, and returns its fall.
    fn advance(&mut self, direction: &Matrix, slope: f64) -> f64 {
        let (before, change) =
            (self.objective(&self.coefficients, &self.links), self.design.times(direction));
        let at = |length: f64| {
            let (mut coefficients, mut links) = (self.coefficients.clone(), self.links.clone());
            coefficients.scaled_add(length, direction);
            links.scaled_add(length, &change);
            (before - self.objective(&coefficients, &links), coefficients, links)
        };
        let mut best = at(1.0);
        // The lowest point of the parabola through both ends.
        let mut length = (0.5 * slope / (best.0 + slope).min(-1e-300)).clamp(0.1, 3.0);
        if !(0.8..1.3).contains(&length) || best.0 <= 0.0 {
            for _ in 0..12 {
                let trial = at(length);
                if trial.0 > best.0 || best.0.is_nan() {
                    best = trial;
                }
                if best.0 > 0.0 {
                    break;
                }
                length *= 0.3;
            }
        }
        if best.0 > 0.0 {
            (self.coefficients, self.links) = (best.1, best.2);
        }
        best.0.max(0.0)
    }

    /// Preconditioned conjugate gradients (Polak and Ribiere). Returns the whole fall.
    fn descend(&mut self, curvature: &Curvature, steps: usize, least: f64) -> Result<f64> {
        let (mut total, mut previous) = (0.0, None::<(Matrix, Matrix, f64)>);
        for _ in 0..steps {
            self.trainer.monitor.check()?;
            let gradient = self.penalised(&self.design.project(&self.derivatives(&self.links).0));
            let mut direction = curvature.direction(self.trainer, &gradient);
            let promise = -dot(gradient.values(), direction.values());
            if promise < least {
                break;
            }
            if let Some((earlier, heading, promised)) = previous {
                let share = (promise + dot(earlier.values(), direction.values())) / promised;
                if share > 0.0 && share * dot(gradient.values(), heading.values()) < 0.5 * promise {
                    direction.scaled_add(share, &heading);
                }
            }
            let fall = self.advance(&direction, dot(gradient.values(), direction.values()));
            total += fall;
            if fall < least {
                break;
            }
            previous = Some((gradient, direction, promise));
        }
        Ok(total)
    }
}

/// Per feature, and 0 for the intercept.
pub fn precisions(parts: &[Part]) -> Vec<f64> {
    parts.iter().flat_map(|part| part.prior.variances(part)).map(f64::recip).chain([0.0]).collect()
}

/// Each part's own stretch of some values per feature.
fn by_part<'a>(parts: &[Part], mut values: &'a [f64]) -> Vec<&'a [f64]> {
    let cut = |part: &Part| {
        let stretch;
        (stretch, values) = values.split_at(part.features.size());
        stretch
    };
    parts.iter().map(cut).collect()
}

/// The loss as a parabola about some links, at the current coefficients.
struct Expansion {
    /// Per output.
    hessians: Vec<Matrix>,
    pull: Matrix,
}

/// What one Hessian says of the priors and the coefficients.
struct Proposal {
    curvature: Curvature,
    direction: Matrix,
    /// The log evidence that the new priors are expected to gain.
    gain: f64,
}

impl<'a> Descent<'a> {
    /// At the coefficients of some `parts`, with the intercepts and the dispersion of the model `near`.
    fn new(trainer: &'a Trainer, parts: &'a [Part], near: &Model) -> Self {
        let design = Design::new(trainer, parts);
        let coefficients = super::coefficients(parts, &near.intercepts);
        let links = trainer.data.y.with_offset(design.times(&coefficients));
        let (precisions, dispersion) = (precisions(parts), near.dispersion);
        Self {
            trainer,
            design,
            precisions,
            dispersion,
            learned: near.learned.clone(),
            coefficients,
            links,
        }
    }

    /// Iteratively reweighted least squares (Bishop 2006, equations 4.96 and 4.97).
    fn expand(&self, around: &Matrix) -> Result<Expansion> {
        let (mut slopes, curvatures) = self.derivatives(around);
        let (mut moved, mut hessians) = (&self.links - around, Vec::new());
        for k in 0..around.ncols() {
            let (own, moved) = (curvatures.col(k), moved.col_mut(k));
            let strata = self.trainer.strata.as_ref().map(|numbers| Strata::new(numbers, own));
            if let Some(strata) = &strata {
                let levels = strata.levels(moved.iter().copied());
                moved.iter_mut().zip(strata.numbers).for_each(|(link, &s)| *link -= levels[s]);
            }
            hessians.push(self.design.hessian(own, strata.as_ref())?);
        }
        slopes += &(moved * curvatures.mapv(f64::from));
        Ok(Expansion { hessians, pull: self.design.project(&slopes) })
    }

    /// Moves the priors of the `parts` towards their fixed point (equations 3.91 and 3.92), as the
    /// parabola has it.
    fn update_priors(&mut self, parts: &mut [Part], expansion: &Expansion) -> Result<Proposal> {
        let (trainer, mut update, mut gain) = (self.trainer, 0, 0.0);
        loop {
            let curvature =
                Curvature::new(trainer, &expansion.hessians, self.dispersion, &self.precisions)?;
            let direction = curvature.direction(trainer, &self.penalised(&expansion.pull));
            if update == trainer.limits.updates {
                return Ok(Proposal { curvature, direction, gain });
            }
            let goal = &self.coefficients + &direction;
            let squares: Vec<f64> = goal.rows().into_iter().map(|row| row.dot(&row)).collect();
            let usages =
                by_part(parts, &squares).into_iter().zip(by_part(parts, curvature.freedoms()));
            let usages: Vec<Usage> =
                usages.map(|(squares, freedoms)| Usage { squares, freedoms }).collect();
            let (priors, more) = prior::improved(trainer.learning, parts, &usages);
            if more < 0.5 * trainer.limits.worthwhile(trainer) {
                return Ok(Proposal { curvature, direction, gain });
            }
            parts.iter_mut().zip(priors).for_each(|(part, prior)| part.prior = prior);
            (self.precisions, update, gain) = (precisions(parts), update + 1, gain + more);
        }
    }

    /// Moves the outcome's own parameters to those that suit the links, and returns the gain.
    fn relearn(&mut self) -> f64 {
        let (outcome, weights) = (self.trainer.outcome, &self.trainer.weights);
        let Some(targets) = outcome.relearned(&self.links, self.y(), weights) else { return 0.0 };
        let before = self.misfit();
        self.learned = Some(Arc::new(targets));
        (before - self.misfit()) / self.dispersion
    }

    /// The dispersion that the residuals call for (equation 3.95).
    fn residual_dispersion(&self, curvature: &Curvature) -> f64 {
        // That of classes is fixed, which spares the freedoms.
        if self.trainer.outcome.is_separable() {
            return self.dispersion;
        }
        let used = sum(curvature.freedoms()) / self.links.ncols() as f64;
        let left = (sum(&self.trainer.weights) - 1.0 - used).max(1.0);
        self.trainer.outcome.dispersion(self.misfit() / left)
    }

    /// The model at these coefficients, with its evidence (equation 4.137).
    fn into_model(self, mut parts: Vec<Part>, curvature: &Curvature) -> Model {
        let cost = self.misfit() / self.dispersion
            + self.penalty(&self.coefficients)
            + curvature.complexity();
        let (observations, outputs) = (sum(&self.trainer.weights), self.links.ncols() as f64);
        let mut first = 0;
        for part in &mut parts {
            let features: Vec<usize> = (first..first + part.features.size()).collect();
            part.coefficients = self.coefficients.pick_rows(&features);
            part.freedoms = curvature.freedoms()[first..][..features.len()].to_vec();
            first += features.len();
        }
        Model {
            parts,
            intercepts: self.coefficients.row(first).to_vec(),
            evidence: -cost - 0.5 * observations * outputs * self.dispersion.ln(),
            dispersion: self.dispersion,
            learned: self.learned,
            links: self.links,
        }
    }
}

/// Fits `parts` in up to so many `rounds`, starting from their own coefficients and the links of the model
/// `near`.
pub fn fit(trainer: &Trainer, mut parts: Vec<Part>, near: &Model, rounds: usize) -> Result<Model> {
    let (first, limits, observations) = (parts.clone(), trainer.limits, sum(&trainer.weights));
    let (mut state, mut around) = (Descent::new(trainer, &first, near), near.links.clone());
    let tall = if trainer.is_tall() { limits.row_tolerance * observations } else { 0.0 };
    let mut round = 0;
    let curvature = loop {
        let expansion = state.expand(&around)?;
        let Proposal { curvature, direction, mut gain } =
            state.update_priors(&mut parts, &expansion)?;
        let slope = dot(state.penalised(&expansion.pull).values(), direction.values());
        gain += state.advance(&direction, slope)
            + state.descend(&curvature, ROUND_STEPS, ROUND_TOLERANCE.max(tall))?;
        gain += state.relearn();
        let dispersion = state.residual_dispersion(&curvature);
        gain += 0.25 * observations * (dispersion / state.dispersion).ln().powi(2);
        round += 1;
        if gain < 4.0 * limits.worthwhile(trainer) || round == rounds {
            break curvature;
        }
        state.dispersion = dispersion;
        around.assign(&state.links);
    };
    let least = limits.tolerance.max(tall);
    for _ in 0..FINAL_STEPS {
        state.descend(&curvature, FINAL_STEPS, least)?;
        if state.relearn() < least {
            break;
        }
    }
    Ok(state.into_model(parts, &curvature))
}
