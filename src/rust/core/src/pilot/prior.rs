//! The pilot's prior: which variables matter, through which candidates, and with what effects.
//!
//! The number `k` of variables that matter has a prior in proportion to `1 / k`, and none is as
//! likely as one. A given set of `k` among `p` has the share `k! / p^k` of that, which corrects for the
//! number of columns however a candidate was nominated (Scott and Berger 2010). Among those variables,
//! a curve is as likely as not, and a group of `m` has the odds [`GROUP_ODDS`] over `k^(m - 1)`.
//!
//! A candidate's coefficients are normal, with variances in units of the noise's as in Zellner's
//! g-prior. Their *component* is one of several sizes and one of several shapes. The shares of those
//! are learned from the other candidates in the model, so the data say what effects look like.

use super::regression::{Pool, Regression};
use super::tuning::{CONCENTRATION, GROUP_ODDS, LEAST_SIZE, SHAPE_PROFILES, SIZES, SIZE_SPACING};
use crate::numeric::simd::sum;

const SHAPES: usize = SHAPE_PROFILES.len();
pub const COMPONENTS: usize = SIZES * SHAPES;
/// A number for each component: the sizes run fastest.
pub type PerComponent = [f32; COMPONENTS];

/// A gently curved effect that a test would show clearly.
pub const MIDDLING: usize = SIZES + 3;

/// The largest size that single precision can resolve.
const LARGEST_SIZE: f64 = 1e5;

fn size(k: usize) -> f64 {
    let place = (k as f64 / (SIZES - 1) as f64).powf(SIZE_SPACING);
    LEAST_SIZE * (LARGEST_SIZE / LEAST_SIZE).powf(place)
}

/// What the prior makes of each term and candidate of a pool.
pub struct Variances {
    /// Per regression and term, `v / (1 + v)` for its prior variance `v`, and `v` itself.
    pub shrinkage: Vec<Vec<PerComponent>>,
    pub variances: Vec<Vec<PerComponent>>,
    /// Per candidate, the log of the factor by which its evidence falls for its flexibility.
    pub complexity: Vec<PerComponent>,
}

impl Variances {
    pub fn new(pool: &Pool, regressions: &[Regression]) -> Self {
        let sizes: [f64; SIZES] = std::array::from_fn(size);
        let mut shares = Vec::with_capacity(pool.orders.len());
        for span in &pool.spans {
            let profile = |(peak, ratio): (usize, f64)| -> Vec<f64> {
                let steps = |orders: &Vec<usize>| -> usize {
                    orders.iter().map(|order| order.abs_diff(peak)).sum()
                };
                pool.orders[span.clone()]
                    .iter()
                    .map(|orders| ratio.powi(steps(orders) as i32))
                    .collect()
            };
            let profiles = SHAPE_PROFILES.map(profile);
            let totals: [f64; SHAPES] = std::array::from_fn(|s| sum(&profiles[s]));
            let share = |t: usize| std::array::from_fn(|s| profiles[s][t] / totals[s]);
            shares.extend((0..span.len()).map::<[f64; SHAPES], _>(share));
        }
        let mut this = Self {
            shrinkage: Vec::new(),
            variances: Vec::new(),
            complexity: vec![[0.0; COMPONENTS]; pool.spans.len()],
        };
        for regression in regressions {
            let variance = |(shares, norm): (&[f64; SHAPES], &f64)| {
                std::array::from_fn(|m| (sizes[m % SIZES] * shares[m / SIZES] * norm) as f32)
            };
            let variances: Vec<PerComponent> =
                shares.iter().zip(&regression.norms).map(variance).collect();
            let half = 0.5 * regression.squares.len() as f32;
            for (total, span) in this.complexity.iter_mut().zip(&pool.spans) {
                // One logarithm serves as many terms as cannot overflow.
                for terms in variances[span.clone()].chunks(32) {
                    for (m, total) in total.iter_mut().enumerate() {
                        let factors = terms.iter().map(|of_term| 1.0 + f64::from(of_term[m]));
                        *total += half * factors.product::<f64>().ln() as f32;
                    }
                }
            }
            this.shrinkage
                .push(variances.iter().map(|of_term| of_term.map(|v| v / (1.0 + v))).collect());
            this.variances.push(variances);
        }
        this
    }
}

/// How often each size and each shape is in use by some of the model's candidates.
#[derive(Clone, Default)]
pub struct Usage {
    sizes: [f32; SIZES],
    shapes: [f32; SHAPES],
    count: f32,
}

impl Usage {
    pub fn add(&mut self, component: usize, times: f32) {
        self.sizes[component % SIZES] += times;
        self.shapes[component / SIZES] += times;
        self.count += times;
    }

    /// The log of the chance that the urn of [`Self::chances`] gives those components, in any one order.
    pub fn log_chance(&self) -> f64 {
        let rising = |first: f32, count: f32| -> f64 {
            (0..count as usize).map(|k| (f64::from(first) + k as f64).ln()).sum()
        };
        let of = |counts: &[f32]| {
            let first = CONCENTRATION / counts.len() as f32;
            counts.iter().map(|&count| rising(first, count)).sum::<f64>()
        };
        of(&self.sizes) + of(&self.shapes) - 2.0 * rising(CONCENTRATION, self.count)
    }

    /// Of a candidate that had those components in so many `draws`, and was out in the others.
    pub fn entropy(&self, draws: usize) -> f64 {
        let term = |count: f32| {
            let share = f64::from(count) / draws as f64;
            -share * share.max(1e-300).ln()
        };
        let both: f64 = self.sizes.iter().chain(&self.shapes).map(|&count| term(count)).sum();
        both - term(self.count) + term(draws as f32 - self.count)
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// The chance of each component for one more candidate (Polya's urn).
    #[inline(always)]
    pub fn chances(&self) -> PerComponent {
        let scale = (CONCENTRATION + self.count).powi(-2);
        let sizes = self.sizes.map(|count| scale * (count + CONCENTRATION / SIZES as f32));
        let shapes = self.shapes.map(|count| count + CONCENTRATION / SHAPES as f32);
        std::array::from_fn(|m| sizes[m % SIZES] * shapes[m / SIZES])
    }
}

/// What the prior of a model depends on.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// Those that are not forced in.
    pub variables: usize,
    /// The sum of the logs of their prior weights.
    pub log_weight: f64,
    pub groups: usize,
    /// The sum over the groups of their sizes less 1.
    pub links: usize,
}

/// The prior over models.
pub struct Sparsity {
    /// By the number of variables: the log prior of one such set, and the log of that number with
    /// the forced ones.
    logs: Vec<(f64, f64)>,
    group_odds: f64,
    /// The log odds of one more of the background's candidates, by how many others are in.
    pub background: Vec<f64>,
}

impl Sparsity {
    /// For models of up to `most` of the `free` variables, beside some `forced` ones and so many
    /// candidates of a `background`, of which every number is as likely as any other.
    pub fn new(most: usize, free: usize, forced: usize, background: usize) -> Self {
        let one_more = |others: usize| ((others + 1) as f64 / (background - others) as f64).ln();
        let background = (0..background).map(one_more).collect();
        let mut log_sets = 0.0;
        let of_size = |k: usize| {
            let log = -(k.max(1) as f64).ln() - log_sets;
            log_sets += (free.max(1) as f64 / (k + 1) as f64).ln();
            (log, ((k + forced).max(2) as f64).ln())
        };
        Self { logs: (0..=most).map(of_size).collect(), group_odds: GROUP_ODDS.ln(), background }
    }

    #[inline(always)]
    pub fn log(&self, extent: Extent) -> f64 {
        let (log, log_count) = self.logs[extent.variables];
        log + extent.log_weight + extent.groups as f64 * self.group_odds
            - extent.links as f64 * log_count
    }
}
