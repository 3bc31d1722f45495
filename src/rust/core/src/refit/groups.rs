//! Which variables get a kernel of their own in a refit.
//!
//! Without a held group's own kernel, an XOR of four genotypes is predicted no better than by chance, though
//! the loss on the ridges falls from 0.135 to 0.103. If overlapping groups did not share a kernel, Madelon
//! would take over three times as long.

use crate::data::Data;
use crate::numeric::matrix::distinct;
use crate::pilot::Findings;
use crate::settings::Care;

/// The standard errors at which a bend gets a curve. A full fit states effects: at 1, a straight one got a curve in
/// 6 runs of 30, and not 2. A fold only predicts: at 2, noise stood in for a faint bend in 14 of 100 default sets,
/// and not 11 (seeds from 1001).
fn clear_bend(care: Care) -> f64 {
    match care {
        Care::Full => 2.0,
        Care::Rough => 1.0,
    }
}

#[derive(Clone)]
pub struct Group {
    /// In rising order.
    pub variables: Vec<usize>,
    /// The centres that its kernel needs, if the pilot holds one interaction of them all, and else 0.
    /// With fewer than that has terms, a kernel may see nothing of it, and so never grow.
    pub centres: usize,
}

impl Group {
    /// The pilot's groups, and a curve for each number that it holds with a clear bend.
    /// Those that overlap share one kernel.
    pub fn all_in(pilot: &Findings, data: &Data, care: Care) -> Vec<Self> {
        let is_bent =
            |&v: &usize| pilot.effects[v].bend > clear_bend(care) && !data.variables[v].categorical;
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
