//! Which variables change the effect of a treatment.
//!
//! The set's eased model, in which the treatment has one effect, is given products of the treatment with shapes
//! of the other variables. A priori there is no such term with a probability of a half, one with a quarter, and so
//! on. Every term is weighed by itself, and those of the likeliest variables together.

mod terms;
mod weighing;

use super::{Doubts, Refitter};
use crate::data::table::Table;
use crate::error::Result;
use crate::model::additions::{Added, Additions};
use crate::numeric::matrix::{distinct, Columns};
use crate::numeric::moments::median;
use crate::numeric::simd::{log_sum, sum};
use rayon::prelude::*;
use weighing::{larger_sets, size_prior, Scores, Term};

/// The terms of so many variables are weighed together.
const POOL: usize = 40;
/// A term whose score varies more than the others' loses the evidence which that lends it, up to that of this
/// many standard errors. Without a limit, the noise in the sandwich would choose among strong correlates.
const DOUBTED: f64 = 6.0;

/// A variable that may be a modifier, with its prior odds relative to the others'.
pub struct Candidate {
    pub variable: usize,
    pub odds: f64,
}

pub struct Modifiers {
    /// Per candidate.
    pub probabilities: Vec<f64>,
    pub any: f64,
}

/// One term by itself.
struct Single {
    prior: f64,
    scores: Scores,
    inflation: f64,
}

impl Single {
    /// Its log prior probability less what it loses, and its log posterior odds against no term. The `typical`
    /// inflation holds for all terms.
    fn weighed(&self, typical: f64) -> Result<(f64, f64)> {
        let all = Vec::from_iter(0..self.scores.values.nrows());
        let evidence = self.scores.evidence(&all, typical)?;
        let lent = evidence - self.scores.evidence(&all, self.inflation.max(typical))?;
        let most = 0.5 * DOUBTED * DOUBTED * (self.inflation / typical - 1.0);
        let prior = self.prior - lent.min(most).max(0.0);
        Ok((prior, size_prior(1) + prior + evidence))
    }
}

impl Refitter<'_> {
    /// The `treatment` is forced, and in no group of the `set`. The candidates are read from the `table`, since
    /// they need not have passed its screen.
    pub fn modifiers(
        mut self,
        (set, treatment): (&[usize], usize),
        table: &Table,
        candidates: &[Candidate],
    ) -> Result<Modifiers> {
        let base = self.base(set)?;
        let model = self.eased(&base, set, &Doubts::default())?;
        let (data, monitor) = (self.trainer.data, self.trainer.monitor);
        let additions = Additions::new(&self.trainer, &model)?;
        let given = data.x.pick_cols(&data.columns_of(&[treatment]));
        let Some(given) = terms::standardised(given, &data.weights) else {
            return Ok(Modifiers { probabilities: vec![0.0; candidates.len()], any: 0.0 });
        };
        let total: f64 = candidates.iter().map(|candidate| candidate.odds).sum();
        let terms_of = |candidate: &Candidate| -> Result<Vec<(Added, f64)>> {
            monitor.check()?;
            let variable = &table.variables[candidate.variable];
            let cells = table.gather(&data.origins, &Vec::from_iter(variable.columns.clone()))?;
            let shapes = terms::shapes(cells, variable.categorical, &data.weights);
            let columns: Vec<_> = shapes.iter().map(|(shape, _)| shape).collect();
            let priors = shapes.iter().map(|(_, share)| (share * candidate.odds / total).ln());
            Ok(terms::products(&additions, &given, &columns)?.into_iter().zip(priors).collect())
        };
        let scored = |added: &Added| Scores {
            values: additions.scores(added),
            information: added.information(),
        };
        let single = |(added, prior): (Added, f64)| Single {
            prior,
            scores: scored(&added),
            inflation: additions.inflation(&added),
        };
        let singles: Vec<Vec<Single>> = candidates
            .par_iter()
            .map(|candidate| Ok(terms_of(candidate)?.into_iter().map(single).collect()))
            .collect::<Result<_>>()?;
        let inflations: Vec<f64> =
            singles.iter().flatten().map(|single| single.inflation).chain([1.0]).collect();
        let typical = median(&inflations, &vec![1.0; inflations.len()]).max(1.0);
        let weighed: Vec<Vec<(f64, f64)>> = singles
            .par_iter()
            .map(|own| own.iter().map(|single| single.weighed(typical)).collect())
            .collect::<Result<_>>()?;

        let mut sets: Vec<(Vec<usize>, f64)> = Vec::new();
        for (c, own) in weighed.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            sets.push((vec![c], log_sum(&own.iter().map(|term| term.1).collect::<Vec<_>>())));
        }
        sets.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut columns, mut terms, mut owners) = (Vec::new(), Vec::<Term>::new(), Vec::new());
        for c in sets.iter().take(POOL).map(|(own, _)| own[0]) {
            for ((added, _), &(prior, _)) in terms_of(&candidates[c])?.into_iter().zip(&weighed[c])
            {
                let first = terms.last().map_or(0, |last| last.columns.end);
                terms.push(Term { columns: first..first + added.whole.ncols(), prior });
                owners.push(c);
                columns.push(added);
            }
        }
        let pool = scored(&Added::side_by_side(&Vec::from_iter(&columns), data.rows()));
        for (set, odds) in larger_sets((&pool, typical), &terms, monitor)? {
            sets.push((distinct(set.iter().map(|&t| owners[t])), odds));
        }
        Ok(Modifiers::among(&sets, candidates.len()))
    }
}

impl Modifiers {
    /// From some `sets` of so many candidates, each with the log of its odds against none.
    fn among(sets: &[(Vec<usize>, f64)], count: usize) -> Self {
        let total = log_sum(&sets.iter().map(|set| set.1).chain([0.0]).collect::<Vec<_>>());
        let chances: Vec<f64> = sets.iter().map(|set| (set.1 - total).exp()).collect();
        let mut probabilities = vec![0.0; count];
        for ((set, _), chance) in sets.iter().zip(&chances) {
            set.iter().for_each(|&c| probabilities[c] = f64::min(probabilities[c] + chance, 1.0));
        }
        Self { probabilities, any: sum(&chances).min(1.0) }
    }
}
