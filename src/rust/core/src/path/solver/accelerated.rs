//! Proximal Newton: minimise a local model, then check the step against the pairs.

use super::local_model::LocalModel;
use super::{joint, Assessment, Solver, Target};
use crate::error::{Error, Result};
use crate::numeric::simd::dot;
use crate::objective::pairs::Hessian;
use crate::objective::problem::{Coefficients, Gradient, Problem};

/// Violators enter this many at a time, or half as many as are active if that is more.
const ADMITTED_AT_ONCE: usize = 4;
/// Each model is solved until the residual has fallen to this share.
const FORCING: f64 = 0.03;
/// The solver gives up after this many steps in a row that set no new low in the residual.
const PATIENCE: usize = 200;
/// From this many on, every other step is a joint one.
const IMPATIENCE: usize = 4;
/// A loss may be straight, as Huber's is far out. So after a step that fails, this is added to every
/// curvature, and ten times more after each further one (Levenberg 1944).
const LEAST_CAUTION: f64 = 1e-3;
/// The share of the threshold that goes to a forced block's [`Problem::weight`].
const LEASH: f64 = 0.5;

#[derive(Default)]
pub struct Accelerated {
    /// The latest solutions with their log lambdas, oldest first.
    trail: Vec<(f64, Coefficients)>,
}

impl Accelerated {
    /// Continues the path through the latest solutions, if `lambda` is a similar step further on.
    fn extrapolate(&self, lambda: f64) -> Option<Coefficients> {
        let [.., (before, earlier), (last, latest)] = self.trail.as_slice() else {
            return None;
        };
        let ratio = (lambda.ln() - last) / (last - before);
        if !(0.0..=1.5).contains(&ratio) || ratio == 0.0 {
            return None;
        }
        let mut guess = Coefficients::default();
        for (&block, now) in &latest.0 {
            let then = earlier.block(block).map_or_else(|| vec![0.0; now.len()], <[f64]>::to_vec);
            let mut next: Vec<f64> =
                now.iter().zip(&then).map(|(now, then)| now + ratio * (now - then)).collect();
            if let [(first, oldest), _, _] = self.trail.as_slice() {
                if let Some(oldest) =
                    oldest.block(block).filter(|_| (before - first) / (last - before) > 0.5)
                {
                    let bend = (lambda.ln() - last) * (lambda.ln() - before) / (last - first);
                    for (k, next) in next.iter_mut().enumerate() {
                        *next += bend
                            * ((now[k] - then[k]) / (last - before)
                                - (then[k] - oldest[k]) / (before - first));
                    }
                }
            }
            if dot(&next, now) > 0.0 {
                guess.set(block, next);
            }
        }
        Some(guess)
    }

    fn remember(&mut self, lambda: f64, coefficients: &Coefficients) {
        self.trail.retain(|(earlier, _)| *earlier > lambda.ln() + 1e-2);
        self.trail.push((lambda.ln(), coefficients.clone()));
        if self.trail.len() > 3 {
            self.trail.remove(0);
        }
    }
}

/// The gradients of the blocks to model: those not zero, and the strongest violators.
fn modelled<'a>(
    state: &'a Assessment,
    coefficients: &Coefficients,
    target: Target,
) -> Vec<&'a Gradient> {
    let is_active = |k: &usize| {
        state.gradients[*k].block == 0 || coefficients.block(state.gradients[*k].block).is_some()
    };
    let (mut chosen, mut waiting): (Vec<usize>, Vec<usize>) =
        (0..state.gradients.len()).partition(is_active);
    waiting.retain(|&k| target.admits(state.residuals[k]));
    waiting.sort_by(|&a, &b| state.residuals[b].total_cmp(&state.residuals[a]));
    waiting.truncate(ADMITTED_AT_ONCE.max(chosen.len() / 2));
    chosen.extend(waiting);
    chosen.sort_unstable();
    chosen.into_iter().map(|k| &state.gradients[k]).collect()
}

/// The longest of the steps 1, 1/2, 1/4, ... towards `proposal` that lowers the objective. If the solver
/// `creeps`, a whole step is doubled for as long as that lowers it further: single precision hides how
/// flat the flattest directions are.
fn line_search(
    problem: &mut Problem,
    from: &Coefficients,
    proposal: &Coefficients,
    lambda: f64,
    creeps: bool,
) -> Result<Option<Coefficients>> {
    let (mut least, mut best) = (problem.objective(from, lambda)? * (1.0 + 1e-14), None);
    let mut length = 1.0;
    for _ in 0..12 {
        let mut trial = Coefficients::default().plus(1.0 - length, from).plus(length, proposal);
        trial.0.retain(|_, values| values.iter().any(|&value| value != 0.0));
        let objective = problem.objective(&trial, lambda)?;
        if objective <= least {
            (least, best) = (objective, Some(trial));
        }
        match best {
            None => length /= 2.0,
            Some(_) if creeps && length >= 1.0 && objective == least => length *= 2.0,
            Some(_) => break,
        }
    }
    Ok(best)
}

impl Solver for Accelerated {
    fn solve(
        &mut self,
        problem: &mut Problem,
        coefficients: &mut Coefficients,
        working: &[usize],
        target: Target,
    ) -> Result<Assessment> {
        problem.leash = LEASH * target.thresh;
        let has_forced = working.iter().any(|&block| problem.theta[block] == 0.0);
        if let Some(guess) = self.extrapolate(target.lambda) {
            // A forced block's course says little of where it goes next.
            let mut objective = |at: &Coefficients| problem.objective(at, target.lambda);
            if !has_forced || objective(&guess)? < objective(coefficients)? {
                *coefficients = guess;
            }
        }
        let mut state = Assessment::new(problem, coefficients, working, target)?;
        let (mut lowest, mut stalled, mut caution) = (state.kkt(), 0, 0f64);
        let mut kept: Option<(Vec<usize>, Hessian)> = None;
        for _ in 0..target.maxit {
            if state.converged || stalled >= PATIENCE || state.kkt().is_infinite() {
                break;
            }
            let gradients = modelled(&state, coefficients, target);
            // The leash must not keep a forced block out.
            for gradient in
                gradients.iter().filter(|gradient| coefficients.block(gradient.block).is_none())
            {
                if problem.theta[gradient.block] == 0.0 {
                    let residual = problem.residual(gradient, coefficients, target.lambda);
                    problem.leash = problem.leash.min(LEASH * residual);
                }
            }
            let terms = problem.terms_of(gradients.iter().map(|gradient| gradient.block));
            let hessian = match kept.take() {
                Some((same, hessian)) if same == terms => hessian,
                _ if caution > 0.0 => {
                    let stiffer = problem.pairs.stiffened(&problem.derivatives, caution);
                    problem.pairs.hessian(&stiffer, &terms)
                }
                _ => problem.pairs.hessian(&problem.derivatives, &terms),
            };
            let tolerance = (FORCING * state.kkt()).max(0.2 * target.thresh);
            let is_joint = stalled >= IMPATIENCE && stalled % 2 == 0;
            let joint = is_joint
                .then(|| joint::step(problem, &hessian, coefficients, &gradients, target.lambda));
            let mut proposal = match joint.flatten() {
                Some(proposal) => proposal,
                None => LocalModel::new(problem, &hessian, coefficients, &gradients, target.lambda)
                    .minimise(tolerance)?,
            };
            if proposal.variables().len() > target.max_active {
                return Err(Error::TooManyVariables);
            }

            // A step that sets a clear new low in the residual needs no other test, so the
            // objective, which costs a logarithm per pair, is rarely evaluated.
            let mut next = Assessment::new(problem, &proposal, working, target)?;
            // But a loss with a bounded slope has a low residual however far a step overshoots, as a
            // forced block's often does.
            let leaps = |(block, old): (&usize, &Vec<f64>)| {
                proposal.block(*block).is_some_and(|new| dot(new, new) > 100.0 * dot(old, old))
            };
            let is_suspect = has_forced || coefficients.0.iter().any(leaps);
            if !next.converged && (next.kkt() > 0.9 * lowest || is_suspect) {
                let creeps = stalled >= IMPATIENCE;
                let Some(damped) =
                    line_search(problem, coefficients, &proposal, target.lambda, creeps)?
                else {
                    problem.move_to(coefficients)?;
                    (stalled, caution) = (stalled + 1, (10.0 * caution).max(LEAST_CAUTION));
                    if caution > 1.0 {
                        break;
                    }
                    continue;
                };
                if damped.0 != proposal.0 {
                    next = Assessment::new(problem, &damped, working, target)?;
                    proposal = damped;
                }
            }
            if next.kkt() < 0.1 * state.kkt() {
                kept = Some((terms, hessian));
            }
            stalled = if next.kkt() < 0.99 * lowest { 0 } else { stalled + 1 };
            lowest = lowest.min(next.kkt());
            (*coefficients, state) = (proposal, next);
        }
        problem.leash = 0.0;
        self.remember(target.lambda, coefficients);
        // Extrapolating from a failure would make the next one worse.
        if !state.converged {
            self.trail.clear();
        }
        Ok(state)
    }
}
