//! Which variables get a kernel of their own in a refit.

use crate::data::Data;
use crate::numeric::matrix::distinct;
use crate::pilot::{Candidate, Findings};

#[derive(Clone)]
pub struct Group {
    /// In rising order.
    pub variables: Vec<usize>,
    /// How many centres its kernel starts with.
    pub centres: usize,
}

impl Group {
    /// It has enough centres for polynomials of the degree that the pilot used.
    fn of(candidate: &Candidate) -> Self {
        let centres = (candidate.degree + 1).pow(candidate.variables.len() as u32);
        Self { variables: candidate.variables.clone(), centres }
    }

    /// The pilot's groups, and a curve for each number that it holds with a bend of over one standard
    /// error. Those that overlap share one kernel.
    pub fn all_in(pilot: &Findings, data: &Data) -> Vec<Self> {
        let is_bent = |&v: &usize| pilot.effects[v].bend > 1.0 && !data.variables[v].categorical;
        let curves = pilot.held().into_iter().filter(is_bent).map(Candidate::single);
        let mut groups: Vec<Self> = Vec::new();
        for mut new in
            pilot.groups.iter().cloned().chain(curves).map(|candidate| Self::of(&candidate))
        {
            let overlaps = |old: &Self| old.variables.iter().any(|v| new.variables.contains(v));
            let overlapping: Vec<Self>;
            (overlapping, groups) = groups.into_iter().partition(overlaps);
            for old in overlapping {
                let variables = distinct(old.variables.into_iter().chain(new.variables));
                new = Self { variables, centres: old.centres.max(new.centres) };
            }
            groups.push(new);
        }
        groups
    }
}
