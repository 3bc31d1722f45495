//! Which lambdas a path visits, where it ends, and the order in which its variables enter.

use super::Solution;
use crate::geometry::Geometry;
use crate::numeric::matrix::distinct;
use crate::numeric::simd::norm;
use crate::settings::{Grid, Settings};

/// A path that has not reached its goal goes on past its grid in steps of this ratio ...
pub const OVERTIME_RATIO: f64 = 0.8;
/// ... for this many steps. A whole fit takes double steps, and ends a little before its folds.
const OVERTIME_STEPS: i32 = 18;
/// A set adds evidence if it gains more than this share of what its variables would by chance.
const CHANCE_SHARE: f64 = 0.25;
/// A path is saturated after this many sets that add none, once it has this many variables; or
/// once it has that many more than twice the best set.
const PATIENCE: usize = 3;
const ENOUGH: usize = 12;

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

impl Goal {
    /// The goal of the same kind that goes as far as a path of these `solutions` went.
    pub fn following(&self, solutions: &[Solution]) -> Self {
        match self {
            Self::Steps(_) => Self::Steps(solutions.len()),
            Self::Sizes(_) => {
                Self::Sizes(distinct(solutions.iter().map(|own| own.alpha.variables().len())))
            }
            other => other.clone(),
        }
    }
}

pub struct Course<'a> {
    /// Lambdas, or fractions of lambda_max, of which the first `planned` are the grid's.
    pub values: Vec<f64>,
    pub planned: usize,
    /// The number of variables at which the path ends.
    enough: usize,
    /// The variables that a whole fit's path goes past its grid for.
    awaited: Option<&'a [usize]>,
    candidates: usize,
    /// The best charged evidence so far, the size of its set, and the sets seen since.
    best: (f64, usize),
    idle: usize,
}

impl<'a> Course<'a> {
    pub fn new(settings: &Settings, geometry: &'a Geometry, goal: &Goal) -> Self {
        let (Grid::Relative(values) | Grid::Absolute(values)) = &settings.grid;
        let (mut values, planned) = (values.clone(), values.len());
        let candidates = geometry.theta.iter().filter(|theta| theta.is_finite()).count();
        let last = values[planned - 1];
        let overtime = |k: i32| last * OVERTIME_RATIO.powi(k);
        let (mut enough, mut awaited) = (settings.dfmax + 1, None);
        match goal {
            Goal::Model if settings.may_stop && planned > 1 => {
                values.extend((2..OVERTIME_STEPS).step_by(2).map(overtime));
                awaited = Some(geometry.confirmed.as_slice());
            }
            Goal::Model => {}
            Goal::Steps(steps) => values.truncate(*steps),
            Goal::Sizes(sizes) => {
                values.extend((1..=OVERTIME_STEPS).map(overtime));
                enough = sizes.iter().copied().max().unwrap_or(0).min(candidates);
            }
            Goal::Order(size) => enough = candidates.min(*size),
        }
        Self { values, planned, enough, awaited, candidates, best: (f64::NEG_INFINITY, 0), idle: 0 }
    }

    /// Whether the path ends with this `set`, the solution of so many `steps`.
    pub fn ends(&self, steps: usize, set: &[usize]) -> bool {
        let arrived = |awaited: &[usize]| {
            awaited.iter().all(|v| set.contains(v)) || set.len() > 2 * awaited.len()
        };
        set.len() >= self.enough || (steps >= self.planned && self.awaited.is_some_and(arrived))
    }

    /// Takes a new set's size and log evidence. Returns whether more variables are of no use.
    pub fn is_saturated(&mut self, size: usize, evidence: f64) -> bool {
        let charge: f64 = (1..=size).map(|k| (self.candidates as f64 / k as f64).ln()).sum();
        let worth = evidence - CHANCE_SHARE * charge;
        self.idle += 1;
        if worth > self.best.0 {
            (self.best, self.idle) = ((worth, size), 0);
        }
        let far = (self.idle >= PATIENCE && size >= ENOUGH) || size > 2 * self.best.1 + ENOUGH;
        far && self.awaited.is_some_and(|awaited| size > awaited.len())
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
