//! Finds a model's coefficients and priors together, by Newton's method and the Laplace
//! approximation to the evidence. Each output has its own block of the Hessian; conjugate gradients
//! make up for what couples them.
//!
//! With the penalised loss `S` at its minimum, its Hessian `H` and the prior's precisions `A`, the log
//! evidence is `-S - log(det H / det A) / 2` (Bishop 2006, equation 4.137). A feature's effective
//! number of parameters is `1 - A_ff (H^-1)_ff`.

use super::design::Design;
use super::prior::{self, Usage};
use super::training::Training;
use super::{Model, Part};
use crate::error::Result;
use crate::numeric::linalg::{cholesky, cholesky_solve, invert_lower};
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::simd::{dot, sum};
use crate::outcome::Derivatives;

const MAX_ROUNDS: usize = 12;
/// The steps and the least fall in the objective within a round, and the steps at the end.
const ROUND_STEPS: usize = 3;
const ROUND_TOLERANCE: f64 = 0.05;
const FINAL_STEPS: usize = 200;

/// The penalised Hessians, factorised.
struct Curvature {
    factors: Vec<Matrix>,
    /// Per feature, its effective number of parameters.
    freedoms: Vec<f64>,
    /// Half the log determinant of the Hessians over that of the priors.
    complexity: f64,
}

impl Curvature {
    fn new(
        training: &Training,
        hessians: &[Matrix],
        dispersion: f64,
        precisions: &[f64],
    ) -> Result<Self> {
        let size = precisions.len();
        let share = training.outcome.freedom() as f64 / hessians.len() as f64;
        let mut this = Self { factors: Vec::new(), freedoms: vec![0.0; size], complexity: 0.0 };
        let mut inverse = zeros(size, size);
        for hessian in hessians {
            let mut lift = 1e-6;
            let factor = loop {
                let mut factor = hessian / dispersion;
                for (entry, precision) in factor.diag_mut().iter_mut().zip(precisions) {
                    *entry += lift * *entry + precision.max(1e-9);
                }
                match cholesky(&mut factor) {
                    Err(_) if lift < 1.0 => lift *= 30.0,
                    outcome => break outcome.map(|()| factor)?,
                }
            };
            invert_lower(&mut inverse, &factor);
            for (f, precision) in precisions[..size - 1].iter().enumerate() {
                let column = &inverse.col(f)[f..];
                this.freedoms[f] += share * (1.0 - precision * dot(column, column)).max(0.0);
                this.complexity += 0.5 * share * (factor[[f, f]].powi(2) / precision).ln();
            }
            this.factors.push(factor);
        }
        Ok(this)
    }

    /// Newton's direction for this gradient.
    fn direction(&self, training: &Training, gradient: &Matrix) -> Matrix {
        let mut direction = -gradient;
        for (k, factor) in self.factors.iter().enumerate() {
            cholesky_solve(factor, direction.col_mut(k));
        }
        training.outcome.identify(&mut direction);
        direction
    }
}

/// The penalised loss at some coefficients.
struct Descent<'a> {
    training: &'a Training<'a>,
    design: Design<'a>,
    /// Per feature; 0 for the intercept.
    precisions: Vec<f64>,
    dispersion: f64,
    coefficients: Matrix,
    links: Matrix,
}

impl Descent<'_> {
    fn misfit(&self) -> f64 {
        self.training.outcome.misfit(&self.links, &self.training.data.y, &self.training.weights)
    }

    fn derivatives(&self, links: &Matrix) -> Derivatives {
        self.training.outcome.derivatives(links, &self.training.data.y, &self.training.weights)
    }

    fn penalty(&self, coefficients: &Matrix) -> f64 {
        0.5 * coefficients.indexed_iter().map(|((f, _), b)| self.precisions[f] * b * b).sum::<f64>()
    }

    fn objective(&self, coefficients: &Matrix, links: &Matrix) -> f64 {
        self.training.outcome.total(links, &self.training.data.y, &self.training.weights)
            / self.dispersion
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
            self.training.monitor.check()?;
            let gradient = self.penalised(&self.design.project(&self.derivatives(&self.links).0));
            let mut direction = curvature.direction(self.training, &gradient);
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

fn precisions(parts: &[Part]) -> Vec<f64> {
    parts.iter().flat_map(|part| part.prior.variances(part)).map(f64::recip).chain([0.0]).collect()
}

/// Each part's own stretch of some values per feature.
fn by_part<'a>(parts: &[Part], mut values: &'a [f64]) -> Vec<&'a [f64]> {
    let cut = |part: &Part| {
        let own;
        (own, values) = values.split_at(part.features.size());
        own
    };
    parts.iter().map(cut).collect()
}

/// Fits `parts`, starting from their own coefficients and the links of the model `near`.
pub fn fit(training: &Training, mut parts: Vec<Part>, near: &Model) -> Result<Model> {
    let (fixed, outputs) = (parts.clone(), training.data.outputs());
    let design = Design::new(training, &fixed);
    let rows: Vec<_> = parts.iter().flat_map(|part| part.coefficients.rows()).collect();
    let coefficients =
        from_fn(design.size, outputs, |f, k| rows.get(f).map_or(near.intercepts[k], |row| row[k]));
    let (links, dispersion) =
        (training.data.y.with_offset(design.times(&coefficients)), near.dispersion);
    let mut state = Descent {
        training,
        design,
        precisions: precisions(&parts),
        dispersion,
        coefficients,
        links,
    };
    let (observations, mut around) = (sum(&training.weights), near.links.clone());
    let worthwhile = training.limits.worthwhile.max(1e-4 * observations);

    let tall = if training.is_tall() { training.limits.row_tolerance * observations } else { 0.0 };

    let mut round = 0;
    let curvature = loop {
        let (mut slopes, curvatures) = state.derivatives(&around);
        let hessians: Vec<Matrix> =
            (0..outputs).map(|k| state.design.hessian(curvatures.col(k))).collect::<Result<_>>()?;
        slopes += &((&state.links - &around) * curvatures.mapv(f64::from));
        let pull = state.design.project(&slopes);

        let (mut update, mut gained) = (0, 0.0);
        let (curvature, direction) = loop {
            let curvature =
                Curvature::new(training, &hessians, state.dispersion, &state.precisions)?;
            let direction = curvature.direction(training, &state.penalised(&pull));
            let goal = &state.coefficients + &direction;
            let squares: Vec<f64> = goal.rows().into_iter().map(|row| row.dot(&row)).collect();
            let usages =
                by_part(&parts, &squares).into_iter().zip(by_part(&parts, &curvature.freedoms));
            let usages: Vec<Usage> =
                usages.map(|(squares, freedoms)| Usage { squares, freedoms }).collect();
            let (priors, gain) = prior::improved(&parts, &usages);
            if gain < 0.5 * worthwhile || update == training.limits.updates {
                break (curvature, direction);
            }
            parts.iter_mut().zip(priors).for_each(|(part, prior)| part.prior = prior);
            (state.precisions, update, gained) = (precisions(&parts), update + 1, gained + gain);
        };
        let slope = dot(state.penalised(&pull).values(), direction.values());
        gained += state.advance(&direction, slope)
            + state.descend(&curvature, ROUND_STEPS, ROUND_TOLERANCE.max(tall))?;

        let left = (observations - 1.0 - sum(&curvature.freedoms) / outputs as f64).max(1.0);
        let dispersion = training.outcome.dispersion(state.misfit() / left);
        gained += 0.25 * observations * (dispersion / state.dispersion).ln().powi(2);
        round += 1;
        if gained < 4.0 * worthwhile || round == MAX_ROUNDS {
            break curvature;
        }
        state.dispersion = dispersion;
        around.assign(&state.links);
    };
    state.descend(&curvature, FINAL_STEPS, training.limits.tolerance.max(tall))?;

    let cost = state.misfit() / state.dispersion
        + state.penalty(&state.coefficients)
        + curvature.complexity;
    let mut first = 0;
    for part in &mut parts {
        let own: Vec<usize> = (first..first + part.features.size()).collect();
        part.coefficients = state.coefficients.pick_rows(&own);
        part.freedoms = curvature.freedoms[first..][..own.len()].to_vec();
        first += own.len();
    }
    Ok(Model {
        parts,
        intercepts: state.coefficients.row(first).to_vec(),
        evidence: -cost - 0.5 * observations * outputs as f64 * state.dispersion.ln(),
        dispersion: state.dispersion,
        links: state.links,
    })
}
