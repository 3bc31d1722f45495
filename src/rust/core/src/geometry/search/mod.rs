//! Finds the pilot of the learned metric. Score tests of the residuals propose small groups of
//! variables, and a group joins the [`Model`] if the evidence gains more than chance would give.

mod axes;
mod exchange;
mod nominate;
mod scan;
mod score;

use super::effects;
use crate::error::Result;
use crate::model::{Form, Model, Part, Sample};
use crate::numeric::matrix::distinct;
use crate::numeric::simd::sum;
use axes::Axis;
use nominate::{Nominee, Tests};
use score::Residuals;

/// A group must gain this share of its charge in log evidence. The evidence has charged it for its
/// flexibility already, and a false group only costs its variables an early place on the path.
const CHARGED: f64 = 0.45;
/// The most rounds of tests, the most of those that are exhaustive, and the most groups tried.
const MAX_ROUNDS: usize = 20;
const MAX_SCANS: usize = 3;
const MAX_TRIALS: usize = 80;
/// A round ends after this many groups have failed.
const PATIENCE: usize = 3;
/// It also ends when the margins have dropped by this factor from one that was this clear.
const DROP: f64 = 3.0;
const CLEAR_MARGIN: f64 = 15.0;
/// Groups that overlap may merge into one of up to this many variables.
const LARGEST_GROUP: usize = 8;

struct Search<'a> {
    sample: &'a Sample<'a>,
    axes: Vec<Axis>,
    model: Model,
    /// The variables and the degree of each nominee so far; none gets a second trial.
    tried: Vec<(Vec<usize>, usize)>,
}

fn is_within(inner: &[usize], outer: &[usize]) -> bool {
    inner.iter().all(|v| outer.contains(v))
}

impl<'a> Search<'a> {
    fn groups(&self) -> impl Iterator<Item = &Part> {
        self.model.parts.iter().filter(|part| part.variables().len() > 1)
    }

    fn larger_groups(&self) -> impl Iterator<Item = &Part> {
        self.groups().filter(|group| group.variables().len() > 2)
    }

    /// The model with a line for each of `variables` and a kernel of them all, which replaces the
    /// kernels that it contains.
    fn joined_by(&self, variables: &[usize], degree: usize, inflation: f64) -> Result<Model> {
        let (sample, model) = (self.sample, &self.model);
        let (inner, mut parts): (Vec<Part>, Vec<Part>) =
            model.parts.iter().cloned().partition(|part| {
                part.variables() == variables
                    || (is_within(part.variables(), variables)
                        && (part.is_line() || part.variables().len() > 1))
            });
        for &v in variables {
            parts.push(model.line(sample, v)?);
        }
        if inflation > 1.0 {
            parts
                .iter_mut()
                .filter(|part| part.is_line())
                .for_each(|line| line.loosen(0.1 * inflation * model.dispersion));
        }
        let depth = |v: usize| {
            self.axes.iter().filter(|axis| axis.variable == v).map(Axis::depth).sum::<usize>()
        };
        // Enough centres for polynomials of the degree that was seen. A line does all for a factor.
        let needed = match variables {
            [v] if sample.data.variables[*v].categorical || depth(*v) < 2 => 0,
            [_] => (degree + 4).min(32),
            _ => (3 * (degree + 1).pow(variables.len().min(4) as u32) / 2).clamp(20, 90),
        };
        if needed > 0 {
            let centres = inner.iter().map(Part::centres).fold(needed, usize::max);
            parts.push(Part::new(sample, variables, Form::Group, centres, model.dispersion)?);
        }
        model.with(sample, parts, false)
    }

    /// Adds the nominee, alone or merged with the groups that it overlaps, if the evidence agrees.
    fn admit(&mut self, variables: &[usize], nominee: &Nominee) -> Result<bool> {
        let mut best = self.joined_by(variables, nominee.degree, nominee.inflation)?;
        let overlapping = self
            .groups()
            .map(Part::variables)
            .filter(|group| group.iter().any(|v| variables.contains(v)));
        let union = distinct(overlapping.flatten().chain(variables).copied());
        let enough = self.model.evidence + CHARGED * nominee.charge.max(2.0);
        if variables.len() > 1
            && (variables.len() + 1..=LARGEST_GROUP).contains(&union.len())
            && best.evidence > enough
        {
            let merged = self.joined_by(&union, 1, 1.0)?;
            best = if merged.evidence > best.evidence { merged } else { best };
        }
        let admitted = best.evidence > enough;
        if admitted {
            best.parts.retain(|part| !part.is_idle());
            self.model = best;
        }
        Ok(admitted)
    }

    /// Replaces all the groups by one kernel, if the evidence prefers that.
    fn merge_all(&mut self) -> Result<()> {
        let union = distinct(self.groups().flat_map(Part::variables).copied());
        if self.groups().count() < 2 || union.len() > 2 * LARGEST_GROUP {
            return Ok(());
        }
        let centres = self.groups().map(Part::centres).sum();
        let mut parts = self.model.parts.clone();
        parts.retain(|part| part.is_line() || !is_within(part.variables(), &union));
        parts.push(Part::new(self.sample, &union, Form::Group, centres, self.model.dispersion)?);
        let merged = self.model.with(self.sample, parts, false)?;
        if merged.evidence > self.model.evidence {
            self.model = merged;
        }
        Ok(())
    }

    /// Takes the variable that bends least out of a larger group, for as long as the evidence
    /// prefers it to stand alone.
    fn split(&mut self) -> Result<()> {
        loop {
            let larger: Vec<&Part> = self.larger_groups().collect();
            if larger.is_empty() {
                return Ok(());
            }
            let (sample, effects) = (self.sample, effects::of(self.sample, &self.model));
            let members = larger
                .into_iter()
                .flat_map(|group| group.variables().iter().map(move |&v| (group, v)));
            let least = members.min_by(|a, b| effects[a.1].bend.total_cmp(&effects[b.1].bend));
            let (group, v) = least.expect("a member");
            let rest: Vec<usize> =
                group.variables().iter().copied().filter(|&other| other != v).collect();
            let mut parts = self.model.parts.clone();
            parts.retain(|part| part.variables() != group.variables() && part.variables() != rest);
            parts.push(group.rebuilt(sample, &rest, Form::Group, group.centres(), 0.0)?);
            let apart = self.model.with(sample, parts, false)?;
            if apart.evidence <= self.model.evidence {
                return Ok(());
            }
            self.model = apart;
        }
    }

    /// Tries the nominees, the best first. Each is tested again after the model has changed.
    fn weigh(&mut self, nominees: Vec<Nominee>, mut residuals: Residuals<'a>) -> Result<bool> {
        let mut queue: Vec<(Nominee, usize)> =
            nominees.into_iter().map(|nominee| (nominee, 0)).collect();
        let (mut admitted, mut failed, mut strongest) = (0, 0, 0f64);
        while failed < PATIENCE && self.tried.len() < MAX_TRIALS {
            queue.retain(|(nominee, _)| nominee.margin() > 0.0);
            queue.sort_by(|a, b| a.0.margin().total_cmp(&b.0.margin()));
            let Some((mut nominee, tested_at)) = queue.pop() else { break };
            let variables = distinct(nominee.axes.iter().map(|&axis| self.axes[axis].variable));
            let covered = variables.len() > 1
                && self.groups().any(|group| is_within(&variables, group.variables()));
            if covered
                || self
                    .tried
                    .iter()
                    .any(|(same, degree)| *same == variables && *degree >= nominee.degree)
            {
                continue;
            }
            if tested_at < admitted {
                nominee.retest(&self.axes, &residuals);
                queue.push((nominee, admitted));
                continue;
            }
            // Before much weaker nominees are tried, the strong ones may turn out to have partners.
            if strongest > CLEAR_MARGIN.max(DROP * nominee.margin()) {
                break;
            }
            if self.admit(&variables, &nominee)? {
                strongest = strongest.max(nominee.margin());
                (admitted, residuals) = (admitted + 1, Residuals::new(self.sample, &self.model));
            } else {
                failed += 1;
            }
            self.tried.push((variables, nominee.degree));
        }
        Ok(admitted > 0)
    }

    /// The first axes of each found variable and of each found group.
    fn found(&self) -> Vec<Vec<usize>> {
        let first = |v: &usize| self.axes.iter().position(|axis| axis.variable == *v);
        let parts =
            self.model.parts.iter().filter(|part| part.is_line() || part.variables().len() > 1);
        parts.filter_map(|part| part.variables().iter().map(first).collect()).collect()
    }
}

/// The pilot among the `usable` variables. It starts with those that are `forced` in.
pub fn pilot(sample: &Sample, usable: &[usize], forced: &[usize]) -> Result<Model> {
    let mut model = Model::null(sample);
    if !forced.is_empty() {
        model = model.with(
            sample,
            forced.iter().map(|&v| model.line(sample, v)).collect::<Result<_>>()?,
            false,
        )?;
    }
    let mut search =
        Search { sample, axes: axes::of(sample.data, usable), model, tried: Vec::new() };
    let (mut stalled, mut scans) = (false, 0);
    for _ in 0..MAX_ROUNDS {
        let residuals = Residuals::new(sample, &search.model);
        let (axes, observations) = (&search.axes, sum(&sample.weights));
        let tests = Tests { axes, residuals: &residuals, observations, monitor: sample.monitor };
        let nominees = if stalled { tests.exhaustive()? } else { tests.nearby(&search.found())? };
        scans += usize::from(stalled);
        let grew = search.weigh(nominees, residuals)?;
        if !grew && (stalled || scans == MAX_SCANS) {
            break;
        }
        stalled = !grew;
    }
    search.merge_all()?;
    search.exchange(usable, forced)?;
    search.split()?;
    Ok(search.model)
}

#[cfg(test)]
mod tests;
