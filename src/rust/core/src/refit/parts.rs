//! The parts of a set's refit, each taken over from the model `near` if that has it.

use super::{Group, Refitter};
use crate::dependence::subject_means;
use crate::error::Result;
use crate::model::{Form, Model, Part};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::moments::{centred, variance};
use std::sync::Arc;

/// A part that is added to a model starts with this share of the dispersion as its variance, at the
/// least. One that was idle in the last set may be needed now.
const REVIVAL: f64 = 0.1;

impl Refitter<'_> {
    /// A line for each variable, and a kernel for what each of the pilot's groups has of them. Given
    /// the group and those members, `kernel` has its form and its centres, if it is to have one.
    pub fn lines_and_groups(
        &self,
        near: &Model,
        variables: &[usize],
        kernel: impl Fn(&Group, &[usize]) -> Option<(Form, usize)>,
    ) -> Result<Vec<Part>> {
        let lines =
            variables.iter().map(|&v| near.line(&self.trainer, v, REVIVAL * near.dispersion));
        let mut parts: Vec<Part> = lines.collect::<Result<_>>()?;
        for group in self.groups {
            let members: Vec<usize> =
                group.variables.iter().copied().filter(|v| variables.contains(v)).collect();
            let is_theirs = |part: &Part| part.is_group() && part.variables() == members;
            if members.is_empty() || parts.iter().any(is_theirs) {
                continue;
            }
            let Some((form, centres)) = kernel(group, &members) else { continue };
            // In a smaller set, other parts may have stood in for this one and left it idle.
            parts.push(match near.parts.iter().find(|part| is_theirs(part) && !part.is_idle()) {
                Some(part) => part.clone(),
                None => Part::new(&self.trainer, &members, form, centres, near.dispersion)?,
            });
        }
        Ok(parts)
    }

    /// A line in the user's units for each variable that needs one.
    pub fn straights(&self, near: &Model, variables: &[usize]) -> Result<Vec<Part>> {
        let line = |&v: &usize| {
            let form = Form::Straight(self.trainer.straight(v)?);
            Some(Part::new(&self.trainer, &[v], form, 0, REVIVAL * near.dispersion))
        };
        variables.iter().filter_map(line).collect()
    }

    /// Where rows are compared within subjects, each column's subject means are allowed for (Mundlak 1978). A slope
    /// between subjects then moves an effect only as far as the two agree. A column that hardly varies within
    /// them has no other slope, so its means are scaled by how much it does.
    pub fn subject_means(&self, near: &Model, variables: &[usize]) -> Result<Option<Part>> {
        let (trainer, weights) = (&self.trainer, &self.trainer.data.weights);
        let Some(slabs) = trainer.subjects().filter(|_| !variables.is_empty()) else {
            return Ok(None);
        };
        let points: Matrix = trainer.points(variables, 0..weights.len());
        let mut means = centred(subject_means(slabs, weights, &points), weights);
        for c in 0..means.ncols() {
            let between =
                variance(means.col(c), weights) / variance(points.col(c), weights).max(1e-300);
            means.col_mut(c).iter_mut().for_each(|mean| *mean *= (1.0 - between).max(0.0).sqrt());
        }
        Part::new(trainer, &[], Form::Nuisance(Arc::new(means)), 0, near.dispersion).map(Some)
    }

    /// The kernel of a whole set, with at least so many `centres`. If `near` has none, its variance
    /// starts at `start` times the dispersion.
    pub fn whole(
        &self,
        near: &Model,
        variables: &[usize],
        form: Form,
        centres: usize,
        start: f64,
    ) -> Result<Part> {
        match near.parts.iter().find(|part| part.is_whole()) {
            Some(last) => {
                let least = REVIVAL * near.dispersion;
                last.rebuilt(&self.trainer, variables, form, centres.max(last.centres()), least)
            }
            None => Part::new(&self.trainer, variables, form, centres, start * near.dispersion),
        }
    }
}
