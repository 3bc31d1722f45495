//! The mean of a round's draws: its links, and how far each variable moves them.

use super::chain::Target;
use super::draws::Draws;
use super::rows::Rows;
use super::tuning::HELD;
use super::working::Working;
use super::{levels, Candidate, Effect};
use crate::dependence::{subject_means, Contrast};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::moments::centred;

/// A candidate that some draw held.
struct Drawn {
    candidate: usize,
    /// The stratum that shows it best, and its effect there for each draw that held it.
    stratum: usize,
    effect: Effect,
}

pub struct MeanModel<'a> {
    rows: Rows<'a>,
    target: &'a Target<'a>,
    draws: &'a Draws<'a>,
    drawn: Vec<Drawn>,
}

impl<'a> MeanModel<'a> {
    pub fn new(rows: Rows<'a>, target: &'a Target, draws: &'a Draws) -> Self {
        let Target { pool, regressions, .. } = target;
        let in_stratum = |candidate: usize, stratum: usize| {
            let (mut squares, first) = (Effect::default(), pool.spans[candidate].start);
            for ((t, k), value) in draws.coefficients(stratum, candidate).indexed_iter() {
                let inflation = f64::from(regressions[stratum].inflations[first + t]);
                let square = value * value / (inflation * draws.noise(stratum, k));
                squares.total += square;
                squares.bend += square * f64::from(pool.orders[first + t] != [0]);
            }
            let size = |square: f64| square.sqrt() / draws.frequency(candidate);
            let effect = Effect { total: size(squares.total), bend: size(squares.bend) };
            Drawn { candidate, stratum, effect }
        };
        let best = |candidate: usize| {
            let each = (0..regressions.len()).map(|stratum| in_stratum(candidate, stratum));
            each.max_by(|a, b| a.effect.total.total_cmp(&b.effect.total))
        };
        let drawn = (0..pool.spans.len()).filter(|&c| draws.frequency(c) > 0.0).filter_map(best);
        Self { drawn: drawn.collect(), rows, target, draws }
    }

    /// Per variable, if each candidate were in so many of the draws.
    pub fn effects(&self, frequencies: &[f64]) -> Vec<Effect> {
        let mut effects = vec![Effect::default(); self.rows.expander.training.data.variables.len()];
        for Drawn { candidate, effect, .. } in &self.drawn {
            for &variable in &self.target.pool.candidates[*candidate].variables {
                let Effect { total, bend } = &mut effects[variable];
                *total = total.hypot(frequencies[*candidate] * effect.total);
                *bend = bend.hypot(frequencies[*candidate] * effect.bend);
            }
        }
        effects
    }

    /// The candidates with the coefficients of their raw terms, as one stratum has them.
    pub fn parts(&self, stratum: usize) -> Vec<(Candidate, Matrix)> {
        self.raw(self.drawn.iter().map(|drawn| (drawn.candidate, stratum)))
    }

    /// The same of some candidates, each in its own stratum.
    fn raw(&self, chosen: impl Iterator<Item = (usize, usize)>) -> Vec<(Candidate, Matrix)> {
        let (Target { pool, regressions, .. }, working) = (self.target, self.rows.working);
        let mut raw = zeros(pool.orders.len(), working.response.ncols());
        for (candidate, stratum) in chosen {
            let turned = self.draws.coefficients(stratum, candidate);
            let coefficients = product(turned.view(), working.strata[stratum].inverse.view());
            regressions[stratum].add_raw(candidate, &coefficients, &mut raw);
        }
        let spans = pool.spans.iter().map(|span| raw.pick_rows(&span.clone().collect::<Vec<_>>()));
        let mut used: Vec<_> = pool.candidates.iter().cloned().zip(spans).collect();
        used.retain(|(_, coefficients)| coefficients.iter().any(|&value| value != 0.0));
        used
    }

    /// The sum of some `parts` in the comparisons of one stratum, and in no others.
    fn within(&self, stratum: usize, parts: &[(Candidate, Matrix)]) -> Matrix {
        let (Working { weights, strata, .. }, values) =
            (self.rows.working, self.rows.values(parts));
        let means = || subject_means(&self.rows.expander.slabs, weights, &values);
        match strata[stratum].whitening.contrast {
            Contrast::Rows => values,
            Contrast::WithinSubjects => &values - &means(),
            Contrast::BetweenSubjects => means(),
        }
    }

    /// With the offset.
    pub fn links(&self) -> Matrix {
        let Working { response, weights, strata, .. } = self.rows.working;
        let mut residuals = response.clone();
        (0..strata.len()).for_each(|r| residuals -= &self.within(r, &self.parts(r)));
        self.rows.expander.training.data.y.with_offset(response - &centred(residuals, weights))
    }

    /// Of one output, as columns: a constant, and in each stratum the lines and the rest of each candidate that is held.
    pub fn pieces(&self) -> Matrix<f32> {
        let Working { weights, strata, .. } = self.rows.working;
        let held = self.drawn.iter().filter(|drawn| self.draws.frequency(drawn.candidate) >= HELD);
        let mut columns = vec![1.0; weights.len()];
        for r in 0..strata.len() {
            for (candidate, all) in self.raw(held.clone().map(|drawn| (drawn.candidate, r))) {
                let orders = self.rows.terms.orders(&candidate);
                let lines =
                    from_fn(all.nrows(), 1, |t, _| all[[t, 0]] * f64::from(orders[t] == [0]));
                for own in
                    [&all - &lines, lines].into_iter().filter(|own| own.iter().any(|&b| b != 0.0))
                {
                    let values = centred(self.within(r, &[(candidate.clone(), own)]), weights);
                    columns.extend(values.iter().map(|&value| value as f32));
                }
            }
        }
        from_vec(weights.len(), columns.len() / weights.len(), columns)
    }

    /// See [`super::Findings::levels`].
    pub fn levels(&self) -> Matrix {
        let Rows { expander, working, .. } = self.rows;
        if working.strata.len() < 2 || !expander.training.outcome.is_additive() {
            return zeros(0, 0);
        }
        // Where the levels are far apart, a slight chance of an effect between them dwarfs any within.
        let held = self.drawn.iter().filter(|drawn| self.draws.frequency(drawn.candidate) >= HELD);
        let parts = self.raw(held.map(|drawn| (drawn.candidate, drawn.stratum)));
        levels::of_subjects(expander, self.rows.values(&parts))
    }
}
