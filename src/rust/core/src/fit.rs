//! The whole pipeline on one set of rows.

use crate::data::filling;
use crate::data::table::Table;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::geometry::Geometry;
use crate::monitor::Monitor;
use crate::numeric::matrix::Matrix;
use crate::numeric::moments::mean_squared_distance;
use crate::objective::pairs::Pairing;
use crate::path::course::{entry_order, set_of_size, Course, Goal};
use crate::path::{Path, Solution};
use crate::pilot::{Pilot, Posterior};
use crate::refit::{self, Broad, Group, Recipe, Refit, Refitter};
use crate::settings::{Grid, Metric, Settings};
use crate::training::Training;

/// The share of a fit that the progress report gives to the path. The pilot and the refits report
/// the rest.
const PATH_SHARE: f64 = 0.3;
/// The depth assumed of a path on an absolute grid, whose lambda_max is not yet known.
pub const USUAL_DEPTH: f64 = 1e-3;

/// Whether a fit also estimates the probabilities finely enough to report them.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Probabilities,
    Nothing,
}

/// The part of a fit that does not depend on how far its path goes.
pub struct Start {
    /// The training rows on the working scale.
    pub data: Data,
    pub geometry: Geometry,
    pub groups: Vec<Group>,
    /// What has been taken out of the outcome; see [`Data::remove_levels`].
    pub levels: Matrix,
    pub posterior: Option<Posterior>,
}

impl Start {
    /// `data` is on the user's scale.
    pub fn new(
        mut data: Data,
        settings: &Settings,
        report: Report,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (is_learned, outcome) = (settings.metric == Metric::Learned, &*settings.outcome);
        filling::prepare(&mut data, settings.standardize, is_learned);
        if !mean_squared_distance(&data.x, &data.weights).is_finite() {
            return Err(Error::Numerical("The distance between rows of `x`"));
        }
        let training = Training::new(&data, outcome, monitor);
        let pilot = is_learned.then(|| Pilot::new(&training, settings)).transpose()?;
        let findings = pilot.as_ref().map(|pilot| pilot.findings.clone());
        let wanted = pilot.filter(|_| report == Report::Probabilities);
        let posterior = wanted.map(|pilot| pilot.posterior(settings)).transpose()?;
        let geometry = Geometry::new(&training, findings.as_ref(), settings)?;
        let findings = findings.unwrap_or_default();
        data.panel = None;
        data.remove_levels(&findings.levels, outcome);
        let groups = Group::all_in(&findings, &data, settings.care);
        Ok(Self { data, geometry, groups, levels: findings.levels, posterior })
    }
}

/// A path's solutions, with what was seen on the way.
pub struct Solved {
    pub lambda_max: f64,
    pub solutions: Vec<Solution>,
    /// Per solution, under [`Goal::Model`].
    pub objectives: Vec<f64>,
    /// Whether it ended because the pilot expects far fewer variables to matter.
    pub saturated: bool,
    pub passes: usize,
    pub self_weight: f64,
    pub pairing: Pairing,
}

impl Solved {
    fn new(start: &Start, settings: &Settings, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        let course = Course::new(settings, &start.geometry, goal);
        let depth = match &settings.grid {
            Grid::Relative(fractions) => fractions.iter().copied().fold(1.0, f64::min),
            Grid::Absolute(_) => USUAL_DEPTH,
        };
        let mut path = Path::new(&start.data, &start.geometry, settings, depth, monitor)?;
        let lambda_max = path.start()?;
        let unit = if matches!(settings.grid, Grid::Relative(_)) { lambda_max } else { 1.0 };
        let share = PATH_SHARE / course.planned as f64;
        let (mut solutions, mut objectives, mut set) = (Vec::new(), Vec::new(), Vec::new());
        for (step, value) in (1..).zip(&course.values) {
            let solution = match path.solve(value * unit) {
                Err(Error::TooManyVariables) if step > 1 => break,
                solution => solution?,
            };
            set = solution.alpha.variables();
            solutions.push(solution);
            if *goal == Goal::Model {
                objectives.push(path.objective()?);
            }
            monitor.advance(if step <= course.planned { share } else { 0.0 });
            if course.ends(&set) {
                break;
            }
        }
        monitor.advance(share * course.planned.saturating_sub(solutions.len()) as f64);
        let (problem, saturated) = (path.problem, set.len() >= course.ample);
        let (self_weight, pairing) = (problem.pairs.self_weight, problem.pairs.pairing);
        let passes = problem.passes;
        Ok(Self { lambda_max, solutions, objectives, saturated, passes, self_weight, pairing })
    }

    /// The sets that a goal refits: one per solution or per size.
    fn sets(&self, goal: &Goal) -> Vec<Vec<usize>> {
        match goal {
            Goal::Model | Goal::Steps(_) => {
                self.solutions.iter().map(|solution| solution.alpha.variables()).collect()
            }
            Goal::Sizes(sizes) => {
                let order = entry_order(&self.solutions);
                sizes.iter().map(|&size| set_of_size(&self.solutions, &order, size)).collect()
            }
            Goal::Order(_) => Vec::new(),
        }
    }
}

/// Rows by outputs, without their offset.
pub struct Links {
    pub whole: Matrix,
    /// What the lines of any forced variables add to that.
    pub forced: Option<Matrix>,
}

pub struct Fit {
    pub start: Start,
    pub path: Solved,
    /// One per distinct set, and the position among them of each solution's or size's.
    pub refits: Vec<Refit>,
    pub refit_index: Vec<usize>,
    /// The links of the refit on no variables.
    pub prior: Vec<f64>,
    pub broad: Option<Broad>,
    /// Whether the refits compare rows within subjects.
    pub within: bool,
}

impl Fit {
    pub fn new(start: Start, settings: &Settings, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        let path = Solved::new(&start, settings, goal, monitor)?;
        let (mut distinct, mut refit_index) = (Vec::new(), Vec::new());
        for set in path.sets(goal) {
            let known = distinct.iter().position(|earlier| *earlier == set);
            refit_index.push(known.unwrap_or(distinct.len()));
            distinct.extend(known.is_none().then_some(set));
        }
        let sample = refit::sample(&start.data, settings);
        let data = sample.as_ref().unwrap_or(&start.data);
        let learned = (&start.geometry, start.groups.as_slice());
        let refitter = Refitter::new(Recipe::CURRENT, data, learned, settings, monitor)?;
        let refits = match goal {
            Goal::Sizes(_) => refitter.in_turn(distinct)?,
            _ => refitter.each(distinct)?,
        };
        let prior = refitter.prior()?;
        let broad = if settings.broad { Broad::new(data, settings, monitor)? } else { None };
        let within = refitter.trainer.subjects().is_some();
        Ok(Self { start, path, refits, refit_index, prior, broad, within })
    }

    /// A refit's links at rows of the table.
    pub fn predict(&self, refit: &Refit, table: &Table, rows: &[usize]) -> Result<Links> {
        let data = &self.start.data;
        let points = data.points(table, rows, &data.columns_of(&refit.variables))?;
        let forced = refit.rule.forced_lines().map(|lines| lines.links(&points));
        Ok(Links { whole: refit.rule.links(&points), forced })
    }
}

/// The probabilities alone, for a fit that has none: one under the Euclidean metric, or an old one.
pub fn posterior(mut data: Data, settings: &Settings, monitor: &Monitor) -> Result<Posterior> {
    filling::prepare(&mut data, true, true);
    let training = Training::new(&data, &*settings.outcome, monitor);
    Pilot::new(&training, settings)?.posterior(settings)
}
