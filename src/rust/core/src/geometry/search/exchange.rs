//! Better variables for the larger groups. A kernel takes its variables to be at right angles, so
//! correlated ones blur it. A column that they determine cannot show in the residuals, and yet may
//! serve better than one of them.

use super::{is_within, Search};
use crate::data::Data;
use crate::error::Result;
use crate::geometry::span::Span;
use crate::model::{Form, Part};
use crate::numeric::linalg::{pivoted_cholesky, product};
use crate::numeric::matrix::{distinct, from_fn, pick, Columns, Matrix};

/// A column can stand in if the groups leave less than this share of its variance.
const LEFT: f64 = 0.1;
/// At most this many columns are compared, the groups' own among them.
const POOL: usize = 64;
/// The new variables must span this many times the volume of the old.
const WIDER: f64 = 1.1;

fn correlations(data: &Data, variables: &[usize]) -> Matrix {
    let columns = data.x.pick_cols(&data.columns_of(variables));
    let products = product(columns.t(), columns.view());
    let size = |k: usize| products[[k, k]].sqrt();
    from_fn(variables.len(), variables.len(), |a, b| products[[a, b]] / (size(a) * size(b)))
}

/// Up to `most` columns from `first` on, each the furthest from those before it, until they leave
/// the share `left` of the variance. Also gives the volume that they span.
fn furthest(correlations: &Matrix, first: usize, left: f64, most: usize) -> (Vec<usize>, f64) {
    let mut led = correlations.clone();
    led[[first, first]] += 1e-9;
    let found = pivoted_cholesky(&led, left * led.nrows() as f64, most);
    let volume = found.pivots.iter().enumerate().map(|(k, &at)| found.factor[[at, k]]).product();
    (found.pivots, volume)
}

/// The fewest and least correlated of the `usable` variables that span what the `old` do, in rising
/// order, if they are clearly better.
fn least_correlated(data: &Data, old: &[usize], usable: &[usize]) -> Option<Vec<usize>> {
    if data.columns_of(old).len() > old.len() {
        return None;
    }
    let span = Span::new(data, old);
    let is_spanned =
        |&&v: &&usize| !old.contains(&v) && span.project(v).is_some_and(|own| own.left < LEFT);
    let pool: Vec<usize> =
        old.iter().chain(usable.iter().filter(is_spanned)).copied().take(POOL).collect();
    if pool.len() <= old.len() {
        return None;
    }
    let among = correlations(data, &pool);
    let (places, volume) = (0..pool.len())
        .map(|first| furthest(&among, first, 0.5 * LEFT, old.len()))
        .min_by(|a, b| a.0.len().cmp(&b.0.len()).then(b.1.total_cmp(&a.1)))?;
    let (needed, before) = furthest(&correlations(data, old), 0, 1e-9, old.len());
    (needed.len() < old.len() || volume > WIDER * before).then(|| distinct(pick(&pool, &places)))
}

impl Search<'_> {
    /// Replaces the groups of three or more by one kernel of the least correlated variables that
    /// span them, if the evidence agrees. Each variable saved is worth the log of their number.
    pub(super) fn exchange(&mut self, usable: &[usize], forced: &[usize]) -> Result<()> {
        let (sample, model) = (self.sample, &self.model);
        let larger: Vec<&Part> = self.larger_groups().collect();
        let old = distinct(larger.iter().flat_map(|group| group.variables()).copied());
        if old.is_empty() || old.iter().any(|v| forced.contains(v)) {
            return Ok(());
        }
        let Some(new) = least_correlated(sample.data, &old, usable) else { return Ok(()) };
        let mut parts = model.parts.clone();
        parts.retain(|part| {
            !is_within(part.variables(), &old) && !is_within(part.variables(), &new)
        });
        let lined = distinct(parts.iter().flat_map(Part::variables).chain(&new).copied());
        parts.retain(|part| !part.is_line());
        for v in lined {
            parts.push(model.line(sample, v)?);
        }
        let centres = larger.iter().map(|group| group.centres()).sum();
        parts.push(larger[0].rebuilt(sample, &new, Form::Group, centres, 0.0)?);
        let moved = model.with(sample, parts, false)?;
        let saved = (old.len() - new.len()) as f64 * (usable.len() as f64).ln();
        if moved.evidence + saved > model.evidence {
            self.model = moved;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::{from_vec, zeros};

    #[test]
    fn mixtures_give_way_to_their_sources_and_the_sources_stay() {
        let sources = from_vec(500, 4, crate::testing::draws()(2000));
        // Four mixtures of the first three sources, and then the four sources.
        let mixtures = [[1.0, 1.0, 0.3], [1.0, 0.4, 1.0], [0.5, 1.0, 1.0], [1.0, 0.8, 0.9]];
        let x = from_fn(500, 8, |i, c| match mixtures.get(c) {
            Some(shares) => (0..3).map(|k| shares[k] * sources[[i, k]]).sum(),
            None => sources[[i, c - 4]],
        });
        let (data, all) = (Data::plain(x, zeros(500, 1), vec![1.0; 500]), distinct(0..8));
        for old in [&all[..3], &all[..4]] {
            assert_eq!(least_correlated(&data, old, &all), Some(vec![4, 5, 6]));
        }
        assert_eq!(least_correlated(&data, &[4, 5, 6], &all), None);
    }
}
