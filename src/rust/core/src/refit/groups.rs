//! Which variables get a kernel of their own in a refit.

use crate::data::Data;
use crate::numeric::matrix::distinct;
use crate::pilot::{Candidate, Findings};

/// A variable that probably matters gets a curve if it bends the pilot by this many standard errors.
const BENT: f64 = 0.5;
const CURVE_CENTRES: usize = 8;
/// Among more groups than this, those that overlap share one kernel, of up to this many variables.
/// That is quicker, and tells less clearly which pairs interact.
const FEW_GROUPS: usize = 5;
const LARGEST_GROUP: usize = 8;

#[derive(Clone)]
pub struct Group {
    /// In rising order.
    pub variables: Vec<usize>,
    /// How many centres its kernel starts with.
    pub centres: usize,
}

/// Enough centres for polynomials of the degree that the pilot used.
fn centres(candidate: &Candidate) -> usize {
    (candidate.degree + 1).pow(candidate.variables.len() as u32).clamp(16, 64)
}

impl Group {
    pub fn all_in(pilot: &Findings, data: &Data) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for candidate in &pilot.groups {
            let mut new =
                Self { variables: candidate.variables.clone(), centres: centres(candidate) };
            groups.retain(|old| {
                let union = distinct(old.variables.iter().chain(&new.variables).copied());
                let overlaps = union.len() < old.variables.len() + new.variables.len();
                let merges =
                    overlaps && pilot.groups.len() > FEW_GROUPS && union.len() <= LARGEST_GROUP;
                if merges {
                    new = Self { variables: union, centres: old.centres.max(new.centres) };
                }
                !merges
            });
            groups.push(new);
        }
        let bent = |&v: &usize| {
            pilot.probabilities[v] > 0.5
                && pilot.effects[v].bend > BENT
                && !data.variables[v].categorical
        };
        let curve = |v: usize| Self { variables: vec![v], centres: CURVE_CENTRES };
        groups.extend((0..pilot.effects.len()).filter(bent).map(curve));
        groups
    }
}
