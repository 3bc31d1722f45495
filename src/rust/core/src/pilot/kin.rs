//! Near copies, however many there are.
//!
//! The chains see one *lead* for each family of copies, with the prior weight of them all. Its
//! probability is then shared among them by their Bayes factors in its place, as in a single-effect
//! regression (Wang et al. 2020). Looser relatives of a held variable join the pool if they could take
//! its place. So nothing depends on which columns a test happened to nominate.
//!
//! Without families, a set among 200 near copies held the true one in 0.63 of runs and not 0.88, and took
//! three times as long. Without the looser relatives, that was 0.73 and not 0.82 among columns that correlate
//! by 0.87. A copy that is needed stays apart, or one of two that both act is missed.

use super::prior::{Variances, COMPONENTS};
use super::regression::{Pool, Regression};
use super::rows::Rows;
use super::sets::PURITY;
use super::tuning::{COPY, HELD};
use super::working::Working;
use super::{Candidate, Pilot};
use crate::error::Result;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{distinct, evenly_spaced, from_vec, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, log_sum, norm, sum};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Correlations are measured on at most so many rows, for so many variables at a time.
const ROWS: usize = 2048;
const AT_ONCE: usize = 256;

pub struct Family {
    /// Each with its share. The first is the lead, and has the largest.
    pub members: Vec<(usize, f64)>,
}

impl Family {
    pub fn lead(&self) -> usize {
        self.members[0].0
    }

    /// The log of its prior weight, in units of the lead's.
    pub fn log_weight(&self) -> f64 {
        -self.members[0].1.ln()
    }
}

/// A place in the model that one of several variables may fill.
struct Place {
    /// Per stratum, the regression of what all other effects leave.
    workings: Vec<Working>,
    /// The groups that it is in, without itself.
    partners: Vec<Candidate>,
}

impl Place {
    fn groups(&self, variable: usize) -> impl Iterator<Item = Candidate> + '_ {
        let others =
            self.partners.iter().filter(move |partner| !partner.variables.contains(&variable));
        others.map(move |partner| Candidate {
            variables: distinct(partner.variables.iter().copied().chain([variable])),
            degree: partner.degree,
        })
    }
}

/// The log Bayes factor of one candidate alone, with every component equally likely.
fn log_factor(pool: &Pool, regressions: &[Regression], c: usize, inflations: &[f32]) -> f64 {
    let prior = Variances::new(pool, regressions);
    let mut logs = prior.complexity[c].map(|cost| -f64::from(cost));
    for (r, regression) in regressions.iter().enumerate() {
        for t in pool.spans[c].clone() {
            let scores = regression.cross.row(t).into_iter().zip(&regression.least);
            let square: f64 = scores.map(|(&s, least)| f64::from(s).powi(2) / least.max(1.0)).sum();
            let shrinkage = prior.shrinkage[r][t].map(f64::from);
            add_scaled(&mut logs, 0.5 * square / f64::from(inflations[r]), &shrinkage);
        }
    }
    log_sum(&logs) - (COMPONENTS as f64).ln()
}

impl Pilot<'_> {
    /// For each variable, one column of length 1 and mean 0 that stands for it: its first, or a
    /// mixture of a factor's.
    fn signatures(&self, variables: &[usize]) -> Matrix<f32> {
        let (data, mut all) = (self.training.data, Vec::new());
        let rows = evenly_spaced(data.rows(), ROWS);
        for variable in variables.iter().map(|&v| &data.variables[v]) {
            let width = if variable.categorical { variable.columns.len() } else { 1 };
            let mut signature = vec![0.0; rows.len()];
            for (k, c) in variable.columns.clone().take(width).enumerate() {
                let (column, factor) = (data.x.col(c), (2.4 * k as f64).cos());
                signature
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(value, &i)| *value += factor * column[i]);
            }
            let (first, mean) = (signature[0], sum(&signature) / rows.len() as f64);
            let varies = signature.iter().any(|&value| value != first);
            signature.iter_mut().for_each(|value| *value -= mean);
            let scale = if varies { norm(&signature).recip() } else { 0.0 };
            all.extend(signature.iter().map(|value| (scale * value) as f32));
        }
        from_vec(rows.len(), variables.len(), all)
    }

    /// Per lead, the free variables that are most like it, if they correlate by `least` or more.
    fn relatives(&self, leads: &[usize], least: f32) -> Vec<Vec<usize>> {
        let (of_leads, mut relatives) =
            (self.signatures(leads), leads.iter().map(|&v| vec![v]).collect::<Vec<_>>());
        let others: Vec<usize> =
            self.usable.iter().copied().filter(|v| !leads.contains(v)).collect();
        let nearest = |variables: &[usize]| -> Vec<(usize, usize)> {
            let all = product(of_leads.t(), self.signatures(variables).view()).mapv(f32::abs);
            let best = |(k, &v): (usize, &usize)| {
                let lead = (0..leads.len()).max_by(|&a, &b| all[[a, k]].total_cmp(&all[[b, k]]))?;
                (all[[lead, k]] >= least).then_some((lead, v))
            };
            variables.iter().enumerate().filter_map(best).collect()
        };
        let pairs: Vec<(usize, usize)> =
            others.par_chunks(AT_ONCE).flat_map_iter(nearest).collect();
        pairs.into_iter().for_each(|(lead, v)| relatives[lead].push(v));
        relatives
    }

    /// Those of some variables that are no copy of one before them. One that is needed beside its
    /// copy stays.
    fn without_copies(&self, variables: &[usize]) -> Vec<usize> {
        let (all, mut kept) = (self.signatures(variables), Vec::<usize>::new());
        for (k, &v) in variables.iter().enumerate() {
            let most = if self.latest.curves[v] >= HELD { COPY.1 } else { COPY.0 };
            if kept.iter().all(|&earlier| {
                variables[earlier] != v && dot(all.col(earlier), all.col(k)).abs() < most
            }) {
                kept.push(k);
            }
        }
        kept.into_iter().map(|k| variables[k]).collect()
    }

    /// That of the effects of some `variables`, and of the `groups` of the first.
    fn place(&self, working: &Working, variables: &[usize], groups: &[Candidate]) -> Place {
        let without = |parts: &Vec<(Candidate, Matrix)>| {
            let theirs = parts
                .iter()
                .filter(|(candidate, _)| candidate.variables.iter().any(|v| variables.contains(v)));
            let theirs: Vec<_> = theirs.cloned().collect();
            working.with_links(self.rows(working).values(&theirs))
        };
        let parts = self
            .latest
            .parts
            .iter()
            .chain(std::iter::repeat(&Vec::new()))
            .take(working.strata.len())
            .map(without)
            .collect();
        let partners = |group: &Candidate| {
            let rest = group.variables.iter().copied().filter(|v| Some(v) != variables.first());
            let others = Candidate { variables: rest.collect(), degree: group.degree };
            (others.variables.len() < group.variables.len()).then_some(others)
        };
        Place { workings: parts, partners: groups.iter().filter_map(partners).collect() }
    }

    /// The log Bayes factor of each variable in a place. All have the inflations of the first, or the
    /// noise of those would decide between them.
    fn evidence(&self, working: &Working, place: &Place, variables: &[usize]) -> Result<Vec<f64>> {
        if variables.len() == 1 {
            return Ok(vec![0.0]);
        }
        let rows = |r: usize| Rows { working: &place.workings[r], ..self.rows(working) };
        let strata = || working.strata.iter().enumerate();
        let first = Pool::new(&variables[..1], Vec::new(), &self.terms);
        let inflation =
            |(r, stratum)| Ok(Regression::new(&rows(r), &first, stratum)?.inflations[0]);
        let inflations: Vec<f32> = strata().map(inflation).collect::<Result<_>>()?;
        let of_variable = |&v: &usize| {
            let groups: Vec<Candidate> = place.groups(v).collect();
            let singles =
                distinct(groups.iter().flat_map(|group| group.variables.clone()).chain([v]));
            let pool = Pool::new(&singles, groups, &self.terms);
            let plain = |(r, stratum)| Regression::uninflated(&rows(r), &pool, stratum);
            let regressions: Vec<Regression> = strata().map(plain).collect::<Result<_>>()?;
            let holding =
                (0..pool.spans.len()).filter(|&c| pool.candidates[c].variables.contains(&v));
            // It matters through any of its candidates, or several.
            let logs = holding.map(|c| log_factor(&pool, &regressions, c, &inflations));
            Ok(logs.reduce(|a, b| log_sum(&[a, b, a + b])).expect("its curve"))
        };
        variables.par_iter().map(of_variable).collect()
    }

    /// The families of some `nominees` and of the rivals of the held variables, and the groups of their
    /// leads.
    pub(super) fn families(
        &self,
        working: &Working,
        nominees: &[usize],
    ) -> Result<(Vec<Family>, Vec<Candidate>)> {
        let (probabilities, curves) = (&self.findings.probabilities, &self.latest.curves);
        let members = self.retained.iter().flat_map(|candidate| &candidate.variables);
        let mut order = distinct(members.chain(nominees).copied());
        order.retain(|v| !self.forced.contains(v));
        let rank = |v: usize| curves[v] + probabilities[v];
        order.sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
        let held: Vec<usize> =
            order.iter().copied().filter(|&v| probabilities[v] >= HELD).collect();
        let held = self.without_copies(&held);
        let regions = self.relatives(&held, PURITY as f32);
        let held_groups = renamed(&self.findings.groups, &self.relatives(&held, COPY.0));

        // The held variables come first, then their rivals, then the other nominees.
        let (mut leads, mut home) = (held.clone(), BTreeMap::new());
        let place = |region: &Vec<usize>| self.place(working, region, &held_groups);
        let mut known = BTreeMap::new();
        for (k, region) in regions.iter().enumerate().filter(|(_, region)| region.len() > 1) {
            let logs = self.evidence(working, &place(region), region)?;
            // A rival has at least the best one's Bayes factor over the number of variables.
            let bar = logs.iter().copied().fold(f64::MIN, f64::max) - (self.free as f64).ln();
            let mut rivals: Vec<usize> = (0..logs.len()).filter(|&j| logs[j] >= bar).collect();
            rivals.sort_by(|&a, &b| logs[b].total_cmp(&logs[a]));
            leads.extend(rivals.into_iter().map(|j| region[j]));
            home.extend(region.iter().map(|&v| (v, k)));
            known.extend(region.iter().copied().zip(logs));
        }
        let contenders = leads.len();
        leads.extend(order);
        let rivals: Vec<usize> = leads[..contenders].to_vec();
        let leads = self.without_copies(&leads);

        let (mut families, mut groups, mut kin) = (Vec::new(), Vec::new(), Vec::new());
        for members in self.relatives(&leads, COPY.0) {
            let (lead, region) = (members[0], home.get(&members[0]));
            let logs = match region {
                _ if members.len() == 1 => vec![0.0],
                Some(_) if members.iter().all(|v| home.get(v) == region) => {
                    members.iter().map(|v| known[v]).collect()
                }
                Some(&k) => self.evidence(working, &place(&regions[k]), &members)?,
                None => self.evidence(working, &place(&members), &members)?,
            };
            if let Some(&k) = region.filter(|_| rivals.contains(&lead)) {
                let swap = |&v: &usize| if v == held[k] { lead } else { v };
                let involved =
                    held_groups.iter().filter(|group| group.variables.contains(&held[k]));
                groups.extend(involved.map(|group| Candidate {
                    variables: group.variables.iter().map(swap).collect(),
                    degree: group.degree,
                }));
            }
            let total = log_sum(&logs);
            let mut members: Vec<_> =
                members.into_iter().zip(logs.iter().map(|log| (log - total).exp())).collect();
            members.sort_by(|a, b| b.1.total_cmp(&a.1));
            kin.push(members.iter().map(|&(v, _)| v).collect());
            families.push(Family { members });
        }
        groups.extend(self.retained.iter().filter(|candidate| !candidate.is_single()).cloned());
        let is_pooled = |v: &usize| {
            self.forced.contains(v) || kin.iter().any(|members: &Vec<usize>| members.contains(v))
        };
        groups.extend(
            self.seen_groups.iter().filter(|group| group.variables.iter().all(is_pooled)).cloned(),
        );
        families.sort_by_cached_key(|family| (self.terms.key(family.lead()), family.lead()));
        Ok((families, renamed(&groups, &kin)))
    }
}

/// Some groups with each variable replaced by the first of its `kin`, but for those that then repeat one.
fn renamed(groups: &[Candidate], kin: &[Vec<usize>]) -> Vec<Candidate> {
    let first =
        |v: &usize| kin.iter().find(|family| family.contains(v)).map_or(*v, |family| family[0]);
    let rename = |group: &Candidate| {
        let variables = distinct(group.variables.iter().map(first));
        (variables.len() == group.variables.len())
            .then_some(Candidate { variables, degree: group.degree })
    };
    let mut groups: Vec<Candidate> = groups.iter().filter_map(rename).collect();
    groups.sort_by(|a, b| a.variables.cmp(&b.variables).then(b.degree.cmp(&a.degree)));
    groups.dedup_by(|a, b| a.variables == b.variables);
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monitor::Monitor;
    use crate::numeric::matrix::from_fn;
    use crate::numeric::random::Random;
    use crate::testing::{numeric_data, settings};
    use crate::training::Training;

    /// Columns 0 to 2 are one column, of which 3 is a noisy copy. Column 4 is another cause, and 5 is noise.
    /// Each row comes twice, with the copy's noise reversed, so that chance cannot make the copy needed.
    #[test]
    fn copies_are_one_family_with_shares_by_their_evidence() {
        let mut random = Random::new(1);
        let half = from_vec(150, 5, (0..750).map(|_| random.normal()).collect());
        let z = from_fn(300, 5, |i, c| {
            half[[i / 2, c]] * if c == 1 && i % 2 == 1 { -1.0 } else { 1.0 }
        });
        let x = from_fn(300, 6, |i, c| match c {
            0..3 => z[[i, 0]],
            3 => z[[i, 0]] + 0.3 * z[[i, 1]],
            _ => z[[i, c - 2]],
        });
        let (mut data, outcome) =
            numeric_data(x, (0..300).map(|i| 2.0 * z[[i, 0]] + z[[i, 2]] + z[[i, 4]]).collect());
        crate::data::filling::prepare(&mut data, true, false);
        let monitor = Monitor::default();
        let training = Training::new(&data, &*outcome, &monitor);
        let pilot = Pilot::new(&training, &settings(outcome.clone(), 6)).unwrap();
        let working = pilot.expander.at(&pilot.links).unwrap();
        let mut families = pilot.families(&working, &[0, 1, 2, 3, 4, 5]).unwrap().0;
        families.sort_by_key(Family::lead);
        assert_eq!(
            families.iter().map(|family| family.members.len()).collect::<Vec<_>>(),
            [4, 1, 1]
        );
        for &(v, share) in &families[0].members {
            assert!((share - f64::from(v < 3) / 3.0).abs() < 1e-3);
        }
        assert!((families[0].log_weight() - 3f64.ln()).abs() < 1e-2);
    }

    #[test]
    fn groups_take_the_names_of_their_leads() {
        let group =
            |variables: &[usize], degree| Candidate { variables: variables.to_vec(), degree };
        let groups = [group(&[1, 5], 2), group(&[2, 5], 3), group(&[1, 2], 3)];
        assert_eq!(renamed(&groups, &[vec![7, 1, 2]]), [group(&[5, 7], 3)]);
    }
}
