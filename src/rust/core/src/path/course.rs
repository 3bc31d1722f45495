//! Which lambdas a path visits, where it ends, and the order in which its variables enter.

use super::Solution;
use crate::geometry::Geometry;
use crate::numeric::matrix::distinct;
use crate::numeric::simd::{norm, sum};
use crate::settings::{Grid, Metric, Settings};

/// A path that has not reached its goal goes on past its grid in steps of this ratio ...
pub const OVERTIME_RATIO: f64 = 0.8;
/// ... for this many steps. A whole fit takes double steps, and ends a little before its folds.
const OVERTIME_STEPS: i32 = 18;
/// A path that finds its own end stops at twice as many variables as the pilot expects to matter,
/// and this many more. Further ones seldom predict better, and are the dearest to refit.
const SPARE_VARIABLES: f64 = 10.0;

/// How far a fit goes, and what it refits.
#[derive(Clone, PartialEq)]
pub enum Goal {
    /// Every solution, with its refit and its objective.
    Model,
    /// This many solutions, with their refits.
    Steps(usize),
    /// A refit for each of these numbers of variables.
    Sizes(Vec<usize>),
    /// Only the order of entry, up to this many variables.
    Order(usize),
}

/// How a fold is matched to the fit of all rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    ByStep,
    BySize,
}

impl Matching {
    /// The goal that goes as far as a path went whose solutions had these `sizes`.
    pub fn goal(self, sizes: &[usize]) -> Goal {
        match self {
            Self::ByStep => Goal::Steps(sizes.len()),
            Self::BySize => Goal::Sizes(distinct(sizes.iter().copied())),
        }
    }
}

pub struct Course {
    /// Lambdas, or fractions of lambda_max, of which the first `planned` are the grid's.
    pub values: Vec<f64>,
    pub planned: usize,
    /// The numbers of variables at which the path ends: as asked, and as the pilot suggests.
    enough: usize,
    pub ample: usize,
    /// The variables that a whole fit's path goes past its grid for.
    awaited: Option<Vec<usize>>,
}

impl Course {
    pub fn new(settings: &Settings, geometry: &Geometry, goal: &Goal) -> Self {
        let (Grid::Relative(values) | Grid::Absolute(values)) = &settings.grid;
        let (mut values, planned) = (values.clone(), values.len());
        let candidates = geometry.theta.iter().filter(|theta| theta.is_finite()).count();
        let last = values[planned - 1];
        let overtime = |k: i32| last * OVERTIME_RATIO.powi(k);
        let (mut enough, mut ample, mut awaited) = (settings.dfmax + 1, usize::MAX, None);
        match goal {
            Goal::Model if settings.may_stop && settings.metric == Metric::Learned && planned > 1 => {
                values.extend((2..OVERTIME_STEPS).step_by(2).map(overtime));
                let chances = &geometry.probabilities;
                awaited = Some((0..chances.len()).filter(|&v| chances[v] > 0.5).collect());
                ample = (crate::knob("TWICE", 2.0) * sum(chances) + crate::knob("SPARE", SPARE_VARIABLES)) as usize;
            }
            Goal::Model => {}
            Goal::Steps(steps) => values.truncate(*steps),
            Goal::Sizes(sizes) => {
                values.extend((1..=OVERTIME_STEPS).map(overtime));
                enough = sizes.iter().copied().max().unwrap_or(0).min(candidates);
            }
            Goal::Order(size) => enough = candidates.min(*size),
        }
        Self { values, planned, enough, ample, awaited }
    }

    /// Whether the path ends with this `set`, the solution of so many `steps`.
    pub fn ends(&self, steps: usize, set: &[usize]) -> bool {
        let arrived = |awaited: &Vec<usize>| awaited.iter().all(|v| set.contains(v));
        set.len() >= self.enough.min(self.ample)
            || (steps >= self.planned && self.awaited.as_ref().is_some_and(arrived))
    }
}

/// The variables in order of entry; of those that enter together, the larger norm comes first.
pub fn entry_order(solutions: &[Solution]) -> Vec<usize> {
    let mut entered = Vec::new();
    for alpha in solutions.iter().map(|solution| &solution.alpha) {
        let size = |v: usize| alpha.block(v + 1).map_or(0.0, norm);
        let mut new: Vec<usize> =
            alpha.variables().into_iter().filter(|v| !entered.contains(v)).collect();
        new.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        entered.extend(new);
    }
    entered
}

/// The earliest `size` variables of the first solution that has so many, or else of the last.
pub fn set_of_size(solutions: &[Solution], order: &[usize], size: usize) -> Vec<usize> {
    let mut sets = solutions.iter().map(|solution| solution.alpha.variables());
    let active =
        sets.clone().find(|set| set.len() >= size).or(sets.next_back()).unwrap_or_default();
    let mut set: Vec<usize> =
        order.iter().copied().filter(|v| active.contains(v)).take(size).collect();
    set.sort_unstable();
    set
}
