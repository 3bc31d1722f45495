//! Keeps a few large residuals of a number from drowning every effect.
//!
//! The outcome itself is never transformed, so a sum stays a sum. Its residuals are clipped at a [`knee`], and
//! the pilot fits the links plus those, which are Huber's pseudo-observations (Oh, Nychka and Lee 2007).
//! Where the residuals' spread goes with the links, as that of costs does, the links are left out: they would
//! follow the wildest rows, which would then escape the knee. Weights by that spread are worse still, since
//! they and the links drive each other.
//!
//! Without clipping, the share found fell from 0.54 to 0.10 under t(2) noise, from 0.58 to 0.32 on a
//! lognormal outcome, and from 0.49 to 0.01 within subjects whose levels are far apart. With the links left
//! in, the false share of a lognormal outcome with batches rose from 0.05 to 0.30.

mod knee;

use crate::data::Data;
use crate::dependence::Slab;
use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::moments::{mean, median};
use knee::Sample;

/// A row is wild if it is so many times as far from its subject's median as a typical one.
const WILD: f64 = 5.0;

/// The `residuals`; or if there are subjects, their levels and what those leave. A level is a mean, in which a
/// wild row counts only so far.
fn parts(data: &Data, slabs: &[Slab], weights: &[f64], residuals: Vec<f64>) -> Vec<Vec<f64>> {
    if data.subjects.is_none() {
        return vec![residuals];
    }
    let less = |centre: fn(&[f64], &[f64]) -> f64, values: &[f64], mut from: Vec<f64>| {
        for rows in slabs.iter().flat_map(Slab::subjects) {
            let centre = centre(&pick(values, rows), &pick(weights, rows));
            rows.iter().for_each(|&i| from[i] -= centre);
        }
        from
    };
    let apart = less(median, &residuals, residuals.clone());
    let sizes: Vec<f64> = apart.iter().map(|gap| gap.abs()).filter(|&size| size > 0.0).collect();
    let far = WILD * median(&sizes, &vec![1.0; sizes.len()]);
    let within =
        less(mean, &apart.iter().map(|gap| gap.clamp(-far, far)).collect::<Vec<_>>(), apart);
    vec![residuals.iter().zip(&within).map(|(whole, within)| whole - within).collect(), within]
}

/// What an output's residuals are taken from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// There are no links yet. Those that follow may miss what the knee has cut off, and so look uneven.
    Start,
    Links,
    /// They have been found uneven.
    Nothing,
}

/// The values that the pilot fits.
pub struct Clipped {
    pub values: Matrix,
    origins: Vec<Origin>,
}

impl Clipped {
    /// For how many outputs the links have been left out.
    pub fn uneven(&self) -> usize {
        self.origins.iter().filter(|&&origin| origin == Origin::Nothing).count()
    }

    /// About some `links`, which are made of the `held` variables and were fitted to the `last` values.
    pub fn new(
        (data, slabs): (&Data, &[Slab]),
        (links, held): (&Matrix, &[usize]),
        weights: &[f64],
        last: Option<&Self>,
    ) -> Self {
        let sample = Sample { weights, counts: &data.counts, subjects: data.subjects.as_deref() };
        let (mut values, mut origins) = (data.y.values.clone(), Vec::new());
        for k in 0..links.ncols() {
            let left = |links: &[f64]| -> Vec<f64> {
                data.y.values.col(k).iter().zip(links).map(|(y, link)| y - link).collect()
            };
            let mut links = links.col(k).to_vec();
            origins.push(match last.map(|last| last.origins[k]) {
                None => Origin::Start,
                Some(Origin::Start) => Origin::Links,
                Some(Origin::Links) if !sample.is_uneven(&links, &left(&links)) => Origin::Links,
                Some(_) => Origin::Nothing,
            });
            if origins[k] == Origin::Nothing {
                links.fill(0.0);
            }
            for part in parts(data, slabs, weights, left(&links)) {
                let clipped = sample.clipped((&links, &part), (data, k), (held, origins[k]));
                for (i, clipped) in clipped.iter().flatten().enumerate() {
                    values[[i, k]] += clipped - part[i];
                }
            }
        }
        Self { values, origins }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;
    use crate::numeric::moments::deviation;
    use crate::numeric::random::Random;
    use crate::numeric::simd::dot;
    use crate::testing::numeric_data;

    /// The first column, the outcome that `draw` makes of it, and the values that are fitted for that. Those two
    /// are on the working scale, and less the links, which are a multiple of the column.
    fn residuals(slope: f64, draw: impl Fn(f64, &mut Random) -> f64) -> [Vec<f64>; 3] {
        let mut random = Random::new(1);
        let x = from_vec(4000, 5, (0..20_000).map(|_| random.normal()).collect());
        let data =
            numeric_data(x.clone(), x.col(0).iter().map(|&x| draw(x, &mut random)).collect()).0;
        let links = x.pick_cols(&[0]) * slope / data.y.units[0].spread;
        let fitted = Clipped::new((&data, &[]), (&links, &[0]), &data.weights, None).values;
        let [own, fitted] =
            [&data.y.values, &fitted].map(|values| (values - &links).col(0).to_vec());
        [x.col(0).to_vec(), own, fitted]
    }

    #[test]
    fn normal_noise_and_tails_that_the_signal_makes_are_left_alone() {
        let normal = residuals(1.0, |x, random| x + random.normal());
        let cubic = residuals(0.0, |x, random| x.powi(3) + random.normal());
        assert!(normal[1] == normal[2] && cubic[1] == cubic[2]);
    }

    #[test]
    fn long_tailed_noise_is_clipped_and_what_the_links_miss_keeps_its_size() {
        let draw = |x: f64, random: &mut Random| {
            x + random.normal() / (random.chi_square(2.0) / 2.0).sqrt()
        };
        let ([x, own, fitted], [_, true_own, true_fitted]) =
            (residuals(0.8, draw), residuals(1.0, draw));
        let ones = [1.0; 4000];
        assert!(deviation(&fitted, &ones) < 0.6 * deviation(&own, &ones));
        // The links differ by a fifth of the column, and so must the fitted residuals' slopes.
        let apart = dot(&x, &own) - dot(&x, &true_own);
        assert!(((dot(&x, &fitted) - dot(&x, &true_fitted)) / apart - 1.0).abs() < 0.1);
    }
}
