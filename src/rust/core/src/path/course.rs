//! Which lambdas a path visits, where it ends, and the order in which its variables enter.
//!
//! Without an end of its own, a path took 1.8 times as long on eight real tables, for a loss that was lower
//! by 0.012 (SE 0.008). Ending once all variables have entered saves 8% on Glass. Without a fold's further
//! steps, two classes may lose 0.004 of AUC. Unless the variable that sets lambda_max comes first, `size = 1`
//! is wrong in 1% to 4% of runs under the Euclidean metric.

use super::tuning::{SIZE_RATIO, SPARE};
use super::Solution;
use crate::geometry::Geometry;
use crate::numeric::matrix::distinct;
use crate::numeric::simd::{norm, sum};
use crate::settings::{Grid, Metric, Settings};

/// A path that has not reached its size goes on past its grid in steps of this ratio ...
pub const OVERTIME_RATIO: f64 = 0.8;
/// ... and a fold does for this many. Far beyond, only copies are left to enter, and that is slow.
const OVERTIME_STEPS: i32 = 4;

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
            Self::BySize => {
                let (mut sizes, mut scored) = (distinct(sizes.iter().copied()), 0);
                for size in &mut sizes {
                    if *size as f64 >= SIZE_RATIO * scored as f64 {
                        scored = *size;
                    }
                    *size = scored;
                }
                Goal::Sizes(sizes)
            }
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
}

impl Course {
    pub fn new(settings: &Settings, geometry: &Geometry, goal: &Goal) -> Self {
        let (Grid::Relative(values) | Grid::Absolute(values)) = &settings.grid;
        let (mut values, planned) = (values.clone(), values.len());
        let candidates = geometry.theta.iter().filter(|theta| theta.is_finite()).count();
        let last = values[planned - 1];
        let overtime = |k: i32| last * OVERTIME_RATIO.powi(k);
        let (mut enough, mut ample) = (settings.dfmax + 1, usize::MAX);
        match goal {
            Goal::Model if settings.may_stop && settings.metric == Metric::Learned => {
                ample = (SPARE.0 * sum(&geometry.probabilities) + SPARE.1) as usize;
                enough = enough.min(candidates);
            }
            Goal::Model => {}
            Goal::Steps(steps) => values.truncate(*steps),
            Goal::Sizes(sizes) => {
                values.extend((1..=OVERTIME_STEPS).map(overtime));
                enough = sizes.iter().fold(0, |most, &size| size.max(most)).min(candidates);
            }
            Goal::Order(size) => enough = candidates.min(*size),
        }
        Self { values, planned, enough, ample }
    }

    /// Whether the path ends with this `set`.
    pub fn ends(&self, set: &[usize]) -> bool {
        set.len() >= self.enough.min(self.ample)
    }
}

/// The variables in order of entry; of those that enter in one step, the one that sets lambda_max comes
/// first, and then the larger norms.
pub fn entry_order(solutions: &[Solution]) -> Vec<usize> {
    let mut entered = Vec::new();
    for Solution { alpha, leader, .. } in solutions {
        let size = |v: usize| match Some(v) == *leader {
            true => f64::INFINITY,
            false => alpha.block(v + 1).map_or(0.0, norm),
        };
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
