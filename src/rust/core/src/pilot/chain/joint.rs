//! A whole model at once: its evidence with the coefficients summed out, and a draw of them all.

use super::{Chain, Coefficients, Haunt, Target};
use crate::numeric::linalg::{back_substitute, cholesky, forward_substitute};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::simd::{add_columns, dot, sum};
use crate::pilot::prior::Usage;
use crate::vectorised;

/// The joint draw follows every so many sweeps, and less often if it costs more than they do.
const JOINT_EVERY: usize = 4;
/// So many leaps are tried before it, and fewer if they cost much more than the sweeps.
const LEAPS: usize = 16;

/// The normal posterior of a model's coefficients in one regression.
pub struct Collapsed {
    terms: Vec<usize>,
    /// Cholesky's factor of their precision, in units of the noise's.
    factor: Matrix,
    /// Per direction, their scores divided by it, and the sum of squares that those leave.
    directions: Vec<(Vec<f64>, f64)>,
    /// The log marginal likelihood is, up to a constant, how well they `fit` less their `complexity`.
    fit: f64,
    complexity: f64,
}

impl Collapsed {
    /// `None` if rounding has made the cross-products indefinite, as those of exact copies can be.
    fn new(target: &Target, r: usize, components: &[Option<usize>]) -> Option<Self> {
        let (regression, held) =
            (&target.regressions[r], components.iter().zip(&target.pool.spans));
        let (terms, variances): (Vec<usize>, Vec<f64>) = held
            .filter_map(|(component, span)| {
                Some(span.clone().zip(std::iter::repeat((*component)?)))
            })
            .flatten()
            .map(|(t, component)| (t, f64::from(target.prior.variances[r][t][component])))
            .filter(|&(_, variance)| variance > 0.0)
            .unzip();
        let mut factor = zeros(terms.len(), terms.len());
        for (b, &t) in terms.iter().enumerate() {
            let (lower, column) = (factor.col_mut(b)[b..].iter_mut(), regression.gram.col(t));
            lower.zip(&terms[b..]).for_each(|(entry, &a)| *entry = f64::from(column[a]));
            factor[[b, b]] += variances[b].recip();
        }
        cholesky(&mut factor).ok()?;
        let (mut directions, mut fit) = (Vec::new(), 0.0);
        for (k, &total) in regression.squares.iter().enumerate() {
            let mut scores: Vec<f64> =
                terms.iter().map(|&t| f64::from(regression.cross[[t, k]])).collect();
            forward_substitute(&factor, &mut scores);
            let left = (total - dot(&scores, &scores)).max(1e-6 * total);
            let best = (left / regression.freedom).max(regression.least[k]);
            fit -= 0.5 * (regression.freedom * best.ln() + left / best);
            directions.push((scores, left));
        }
        let volume = |(t, variance): (usize, &f64)| (factor[[t, t]] * variance.sqrt()).ln();
        let complexity =
            directions.len() as f64 * variances.iter().enumerate().map(volume).sum::<f64>();
        Some(Self { terms, factor, directions, fit, complexity })
    }
}

impl Chain<'_> {
    /// That of the chain's model, in each regression.
    pub fn collapsed(&self) -> Option<Vec<Collapsed>> {
        let each = 0..self.target.regressions.len();
        each.map(|r| Collapsed::new(self.target, r, &self.components)).collect()
    }

    /// Of the chain's model, which is `collapsed`, up to a constant. Each regression's noise is taken to be
    /// larger by its entry of `inflations`.
    pub fn log_posterior(&self, collapsed: &[Collapsed], inflations: &[f64]) -> f64 {
        let (sparsity, each) = (&self.target.sparsity, collapsed.iter().zip(inflations));
        each.map(|(one, inflation)| one.fit / inflation - one.complexity).sum::<f64>()
            + sparsity.log(self.extent)
            + sum(&sparsity.background[..self.usages[0].count()])
            + self.usages.iter().map(Usage::log_chance).sum::<f64>()
    }

    /// Tries leaps between any `haunts`. Then draws the noise given the model, and all the coefficients.
    pub(super) fn redraw_jointly(&mut self, haunts: &[Haunt]) {
        let Target { pool, regressions, .. } = self.target;
        let all = self.collapsed();
        // Leaps change the model, so how often they are tried must not depend on it.
        if haunts.is_empty() {
            let most = all.iter().flatten().map(|each| each.terms.len()).max().unwrap_or(0);
            self.period = JOINT_EVERY.max(most * most / (4 * pool.orders.len() + 1));
            self.leaps = (4 * LEAPS * pool.orders.len() / (most * most + 1)).clamp(1, LEAPS);
        }
        self.wait = self.period - 1;
        let Some(mut all) = all else { return };
        for _ in 0..usize::from(!haunts.is_empty()) * self.leaps {
            all = self.leap(haunts, &all).unwrap_or(all);
        }
        for (r, Collapsed { terms, factor, directions, .. }) in all.into_iter().enumerate() {
            let (regression, Coefficients { values, scores, noise }) =
                (&regressions[r], &mut self.coefficients[r]);
            values.fill(0.0);
            scores.assign(&regression.cross);
            for (k, (mut draw, left)) in directions.into_iter().enumerate() {
                let variance = left / self.random.chi_square(regression.freedom);
                let variance = variance.max(regression.least[k]);
                noise[k] = variance as f32;
                for (value, &t) in draw.iter_mut().zip(&terms) {
                    let inflation = f64::from(regression.inflations[t]);
                    *value += (variance * inflation).sqrt() * self.random.normal();
                }
                back_substitute(&factor, &mut draw);
                terms.iter().zip(draw).for_each(|(&t, value)| values[[t, k]] = value as f32);
            }
            let (gram, held) = (&regression.gram, self.components.iter().zip(&pool.spans));
            vectorised!(for (_, span) in held.filter(|(component, _)| component.is_some()) {
                let columns = &gram.values()[span.start * gram.nrows()..];
                let changes = &mut self.room[0][..span.len()];
                for k in 0..values.ncols() {
                    changes.iter_mut().zip(&values.col(k)[span.clone()]).for_each(|(c, b)| *c = -b);
                    add_columns(scores.col_mut(k), changes, columns, gram.nrows());
                }
            });
        }
    }
}
