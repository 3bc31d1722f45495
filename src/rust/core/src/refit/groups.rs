//! Which variables get a kernel of their own in a refit.

use crate::data::Data;
use crate::numeric::matrix::distinct;
use crate::pilot::Findings;

#[derive(Clone)]
pub struct Group {
    /// In rising order.
    pub variables: Vec<usize>,
    /// The centres that its kernel needs, if the pilot holds one interaction of them all, and else 0.
    /// With fewer than that has terms, a kernel may see nothing of it, and so never grow.
    pub centres: usize,
}

impl Group {
    /// The pilot's groups, and a curve for each number that it holds with a bend of over one standard
    /// error. Those that overlap share one kernel.
    pub fn all_in(pilot: &Findings, data: &Data) -> Vec<Self> {
        let is_bent = |&v: &usize| pilot.effects[v].bend > 1.0 && !data.variables[v].categorical;
        let curves = pilot.held().into_iter().filter(is_bent).map(|v| vec![v]);
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for new in pilot.groups.iter().map(|group| group.variables.clone()).chain(curves) {
            let overlapping: Vec<Vec<usize>>;
            (overlapping, groups) =
                groups.into_iter().partition(|old| old.iter().any(|v| new.contains(v)));
            groups.push(distinct(overlapping.into_iter().flatten().chain(new)));
        }
        let group = |variables: Vec<usize>| {
            let held = pilot.groups.iter().find(|held| held.variables == variables);
            let centres = held.map_or(0, |held| (held.degree + 1).pow(variables.len() as u32));
            Self { variables, centres }
        };
        groups.into_iter().map(group).collect()
    }
}
