//! The path driver: screen by the strong rule, solve, and check the KKT conditions.
//!
//! A variable's *score* is the norm of the loss's gradient in its block, over its penalty weight. It
//! stays out while that is under lambda. The sequential strong rule (Tibshirani et al. 2012) leaves
//! it out of a solve if its last score was under `2 lambda - lambda_last`.

pub mod course;
mod solver;
mod tuning;

use crate::data::Data;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::kernel::stretch;
use crate::monitor::Monitor;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::{largest, norm, sum};
use crate::objective::basis::Basis;
use crate::objective::pairs::{Pairing, Pairs};
use crate::objective::problem::{Coefficients, Gradient, Problem};
use crate::objective::sketch::Sketch;
use crate::settings::{Algorithm, Settings};
use solver::{Solver, Target};

/// The share of `thresh` set aside for the directions that the basis drops.
const TRUNCATION_SHARE: f64 = 0.1;
/// A discarded block whose gradient is provably under this share of its threshold is not measured.
const SAFE_SHARE: f64 = 0.3;
/// Nor is one whose [`Sketch`] is under it by this share, which is also the most that a sketch leaves out.
const SKETCH_SLACK: f64 = 0.15;
/// Under this times the columns' spread, lambda_max is a matter of rounding.
const LEAST_LAMBDA: f64 = 1e-10;
/// Longer falls in lambda are taken in steps of this ratio.
const LONGEST_STEP: f64 = 0.5;

/// The solution at one lambda.
#[derive(Clone)]
pub struct Solution {
    pub lambda: f64,
    /// With a row per kernel centre.
    pub alpha: Coefficients,
    pub kkt: f64,
    pub converged: bool,
    /// How many variables the strong rule discarded wrongly.
    pub repairs: usize,
    /// The variable that enters at lambda_max, if the path began there.
    pub leader: Option<usize>,
}

pub struct Path<'a> {
    pub problem: Problem<'a>,
    settings: &'a Settings,
    kernel: Matrix,
    solver: Box<dyn Solver>,
    /// The blocks with a finite theta.
    candidates: Vec<usize>,
    /// The norm of each block's columns.
    column_norms: Vec<f64>,
    /// The latest solution.
    lambda: f64,
    coefficients: Coefficients,
    /// Each block's gradient norm over its theta at that solution, or an upper bound on it.
    scores: Vec<f64>,
    leader: Option<usize>,
}

impl<'a> Path<'a> {
    /// `depth` is the expected ratio of the last lambda to lambda_max; it only sizes the basis.
    pub fn new(
        data: &'a Data,
        geometry: &Geometry,
        settings: &'a Settings,
        depth: f64,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let points = stretch(&data.x, &geometry.scales);
        let pairs = Pairs::new(data, &points, geometry, settings, monitor)?;
        let centres = points.pick_rows(&geometry.centres);
        let anchors = if pairs.pairing == Pairing::Landmarks { &centres } else { &points };
        let kernel = settings.kernel.matrix(anchors, &centres, geometry.sigma);
        monitor.check()?;
        let typical_norm = sum(kernel.values()) / (kernel.len() as f64).sqrt();
        let basis = Basis::new(
            &kernel,
            TRUNCATION_SHARE * settings.thresh.min(0.1) * depth * typical_norm,
        )?;

        let theta: Vec<f64> =
            [settings.theta0].into_iter().chain(geometry.theta.iter().copied()).collect();
        let rows = data.rows();
        let columns = data
            .variables
            .iter()
            .map(|v| norm(&data.x.values()[v.columns.start * rows..v.columns.end * rows]));
        Ok(Self {
            settings,
            kernel,
            solver: solver::new(settings.algorithm),
            candidates: (0..theta.len()).filter(|&block| theta[block].is_finite()).collect(),
            column_norms: [f64::INFINITY].into_iter().chain(columns).collect(),
            lambda: f64::INFINITY,
            coefficients: Coefficients::default(),
            scores: vec![0.0; theta.len()],
            leader: None,
            problem: Problem::new(data, pairs, basis, &*data.y.loss, theta, monitor),
        })
    }

    fn target(&self, lambda: f64) -> Target {
        let thresh = (1.0 - TRUNCATION_SHARE) * self.settings.thresh;
        let forced = self.problem.theta.iter().filter(|&&theta| theta == 0.0).count();
        Target {
            lambda,
            thresh,
            maxit: self.settings.maxit,
            max_active: 2 * self.settings.dfmax + 20 + forced,
        }
    }

    fn is_free(&self, block: usize) -> bool {
        block == 0 || self.problem.theta[block] == 0.0
    }

    /// Scores `blocks` at the problem's current point. Returns the gradients of those that may
    /// violate their condition at `lambda`.
    fn inspect(&mut self, mut blocks: Vec<usize>, lambda: f64) -> Result<Vec<Gradient>> {
        let (problem, negligible) = (&self.problem, TRUNCATION_SHARE * self.settings.thresh);
        if !blocks.is_empty() {
            let at_anchors = problem.pairs.gradient_bound(&problem.derivatives);
            let reach = |block: usize| self.column_norms[block] / problem.theta[block];
            blocks.retain(|&block| {
                self.scores[block] = problem.basis.kernel_norm() * at_anchors * reach(block);
                self.scores[block] > SAFE_SHARE * lambda
            });
            let slack = SKETCH_SLACK * lambda / largest(blocks.iter().map(|&block| reach(block)));
            if let Some(sketch) = Sketch::new(problem, blocks.len(), slack) {
                blocks.retain(|&block| {
                    let outside = problem.basis.remainder * at_anchors * reach(block);
                    self.scores[block] = sketch.bound(problem, block, self.column_norms[block])
                        / problem.theta[block];
                    self.scores[block] > (1.0 - SKETCH_SLACK) * lambda
                        || outside > negligible * lambda
                });
            }
        }
        problem.gradients_where(&blocks, |block, values, outside| {
            self.scores[block] = norm(values) / problem.theta[block];
            self.scores[block] > lambda || outside > negligible * problem.kkt_scale(block, lambda)
        })
    }

    fn score(&mut self, gradients: &[Gradient]) {
        for gradient in gradients {
            self.scores[gradient.block] =
                norm(&gradient.values) / self.problem.theta[gradient.block];
        }
    }

    /// Finds lambda_max and moves there. The ridge on alpha_0 moves with lambda, so lambda_max is
    /// the fixed point of "solve with no penalised variable, then take the largest score".
    pub fn start(&mut self) -> Result<f64> {
        let (free, penalised): (Vec<usize>, Vec<usize>) =
            self.candidates.iter().partition(|&&block| self.is_free(block));
        let top_score = |path: &mut Self, guess: f64| {
            path.inspect(penalised.clone(), guess)?;
            Ok(largest(penalised.iter().map(|&block| path.scores[block])))
        };
        self.problem.move_to(&self.coefficients)?;
        let mut lambda = top_score(self, 0.0)?;
        let spread = largest(penalised.iter().map(|&block| self.column_norms[block]))
            / (self.problem.data.rows() as f64).sqrt();
        // Early guesses are solved only as finely as their distance from the answer warrants.
        let finest = self.target(lambda).thresh * if free.len() == 1 { 1e-2 } else { 1.0 };
        let (mut previous, mut thresh) = (None::<(f64, f64)>, finest.max(0.03));
        for _ in 0..30 {
            // No variable can ever enter but by rounding, so any lambda will do.
            if !(lambda > LEAST_LAMBDA * spread && lambda.is_finite()) {
                self.lambda = 1.0;
                return Ok(1.0);
            }
            let target = Target { thresh, ..self.target(lambda) };
            solver::new(Algorithm::Accelerated).solve(
                &mut self.problem,
                &mut self.coefficients,
                &free,
                target,
            )?;
            let gap = (top_score(self, lambda)? / lambda).ln().max(-5.0);
            if thresh == finest && gap.abs() < 5e-3 * self.settings.thresh {
                lambda *= gap.max(0.0).exp();
                break;
            }
            thresh = (0.1 * gap * gap).min(0.1 * thresh).max(finest);
            // A secant step on the log scale.
            let slope = previous.map_or(-1.0, |(at, then)| (gap - then) / (lambda.ln() - at));
            previous = Some((lambda.ln(), gap));
            lambda *= (-gap / if (-2.0..-0.1).contains(&slope) { slope } else { -1.0 }).exp();
        }
        let top = penalised.iter().max_by(|&&a, &&b| self.scores[a].total_cmp(&self.scores[b]));
        (self.lambda, self.leader) = (lambda, top.map(|block| block - 1));
        Ok(lambda)
    }

    /// Moves to a solution found earlier.
    pub fn resume(&mut self, lambda: f64, alpha: &Coefficients) -> Result<()> {
        (self.lambda, self.coefficients) = (lambda, alpha.turned(self.problem.basis.rotation.t()));
        self.solver = solver::new(self.settings.algorithm);
        self.problem.move_to(&self.coefficients)?;
        self.inspect(self.candidates.clone(), lambda).map(|_| ())
    }

    pub fn solve(&mut self, lambda: f64) -> Result<Solution> {
        while lambda < LONGEST_STEP * self.lambda
            && self.step(LONGEST_STEP * self.lambda)?.converged
        {}
        self.step(lambda)
    }

    /// The penalised variables but for the `entered` ones, each with its score or a bound on it.
    pub fn waiting(&self, entered: &[usize]) -> Vec<(usize, f64)> {
        let penalised = self.candidates.iter().filter(|&&block| !self.is_free(block));
        let scored = penalised.map(|&block| (block - 1, self.scores[block]));
        scored.filter(|(v, _)| !entered.contains(v)).collect()
    }

    /// Those of them whose score is over `least`, the nearest to entering first.
    pub fn queue(&mut self, entered: &[usize], least: f64) -> Result<Vec<usize>> {
        self.inspect(self.waiting(entered).iter().map(|(v, _)| v + 1).collect(), 0.0)?;
        let mut waiting = self.waiting(entered);
        waiting.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(waiting.into_iter().filter(|&(_, score)| score > least).map(|(v, _)| v).collect())
    }

    /// The objective at the latest solution.
    pub fn objective(&mut self) -> Result<f64> {
        self.problem.objective(&self.coefficients, self.lambda)
    }

    /// The paper's Algorithm 2. The strong rule is a heuristic, so every discarded block is checked.
    fn step(&mut self, lambda: f64) -> Result<Solution> {
        let target = self.target(lambda);
        let survives = |&block: &usize| {
            !self.settings.strong_rule
                || self.is_free(block)
                || self.coefficients.block(block).is_some()
                || self.scores[block] >= 2.0 * lambda - self.lambda
        };
        let (mut working, mut discarded): (Vec<usize>, Vec<usize>) =
            self.candidates.iter().copied().partition(survives);
        let mut repairs = 0;
        loop {
            let state =
                self.solver.solve(&mut self.problem, &mut self.coefficients, &working, target)?;
            self.score(&state.gradients);
            let others = self.inspect(discarded.clone(), lambda)?;
            let residual =
                |gradient: &Gradient| self.problem.residual(gradient, &self.coefficients, lambda);
            let violators: Vec<usize> =
                others.iter().filter(|g| target.admits(residual(g))).map(|g| g.block).collect();
            if !violators.is_empty() {
                repairs += violators.len();
                discarded.retain(|block| violators.binary_search(block).is_err());
                working.extend(violators);
                working.sort_unstable();
                continue;
            }

            let all = || state.gradients.iter().chain(&others);
            let outside = |gradient: &Gradient| {
                gradient.outside / self.problem.kkt_scale(gradient.block, lambda)
            };
            let (inside, dropped) = (
                state.kkt().max(largest(others.iter().map(residual))),
                largest(all().map(outside)),
            );
            // The two parts of a residual are orthogonal.
            let allowed = (self.settings.thresh.powi(2) - target.thresh.powi(2)).sqrt();
            if state.converged && dropped > allowed {
                self.widen_basis(0.03 * allowed / dropped)?;
                continue;
            }
            self.lambda = lambda;
            let kkt = inside.hypot(dropped);
            let alpha = self.coefficients.turned(self.problem.basis.rotation.view());
            return Ok(Solution {
                lambda,
                alpha,
                kkt,
                converged: kkt <= self.settings.thresh,
                repairs,
                leader: self.leader,
            });
        }
    }

    /// Rebuilds the basis so that its remainder shrinks by at least `factor`.
    fn widen_basis(&mut self, factor: f64) -> Result<()> {
        let alpha = self.coefficients.turned(self.problem.basis.rotation.view());
        self.problem.basis = Basis::new(&self.kernel, factor * self.problem.basis.remainder)?;
        self.coefficients = alpha.turned(self.problem.basis.rotation.t());
        self.solver = solver::new(self.settings.algorithm);
        Ok(())
    }
}
