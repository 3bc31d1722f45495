//! What is learned before the path: the metric, the kernel widths and the penalty weights.

pub mod gaps;
pub mod landmarks;
mod metric;
mod pilot;

use crate::data::{mean_squared_distance, Data};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::objective::kernel::{stretch, Gaussian};
use crate::refit::{Classifier, Sample};
use crate::settings::{Adaptive, Metric, Settings};

/// Under the learned metric, the default squared widths as a share of the mean squared distance.
const LEARNED_WIDTH: f64 = 0.15;
/// The ridge of the pilot, per row.
const PILOT_RIDGE: f64 = 1e-4;

/// A learned metric keeps few columns, and their pilot needs few centres.
const PILOT_CENTRES_PER_COLUMN: usize = 25;

/// With the data and the settings, this fixes the objective.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// The metric's scale for each column.
    pub scales: Vec<f64>,
    pub sigma: f64,
    pub bandwidth: f64,
    /// The penalty weight of each variable; infinite if it is excluded or constant.
    pub theta: Vec<f64>,
    /// The rows that are kernel centres.
    pub centres: Vec<usize>,
}

impl Geometry {
    /// `data` is on the working scale.
    pub fn learn(data: &Data, settings: &Settings, monitor: &Monitor) -> Result<Self> {
        let factor = &settings.penalty_factor;
        let mut usable: Vec<usize> = (0..factor.len()).filter(|&v| factor[v].is_finite()).collect();
        let mut scales = vec![0.0; data.x.ncols()];
        data.columns_of(&usable).into_iter().for_each(|c| scales[c] = 1.0);
        usable.retain(|&v| data.varies(v));
        if !mean_squared_distance(&stretch(&data.x, &scales), &data.weights).is_finite() {
            return Err(Error::Numerical("The distance between rows of `x`"));
        }
        let learned = settings.metric == Metric::Learned && !usable.is_empty();
        if learned {
            scales = metric::learn(data, &usable, settings.loss, monitor)?;
        }

        let width = if learned {
            let spread = mean_squared_distance(&stretch(&data.x, &scales), &data.weights);
            gaps::bridge(data, &mut scales, (LEARNED_WIDTH * spread).sqrt())
        } else {
            Gaussian::median_rule(&stretch(&data.x, &scales))
        };
        let points = stretch(&data.x, &scales);
        let centres = landmarks::choose(&points, settings.landmarks.unwrap_or(usize::MAX));

        let mut adaptive = vec![1.0; factor.len()];
        if settings.adaptive != Adaptive::None && !usable.is_empty() {
            let sample = Sample::new(&points, data, settings.loss, monitor);
            let enough = PILOT_CENTRES_PER_COLUMN * points.ncols().max(4);
            let few =
                (learned && enough < centres.len()).then(|| landmarks::choose(&points, enough));
            let ridge = PILOT_RIDGE * data.rows() as f64;
            let pilot = Classifier::fixed(sample, few.as_ref().unwrap_or(&centres), width, ridge)?;
            adaptive =
                pilot::weights(&pilot, &points, data, &scales, settings.adaptive, settings.gamma);
        }
        let mut theta = vec![f64::INFINITY; factor.len()];
        usable.iter().for_each(|&v| theta[v] = adaptive[v] * factor[v]);

        let sigma = settings.sigma.unwrap_or_else(|| settings.kernel.default_sigma(&points, width));
        Ok(Self { scales, sigma, bandwidth: settings.bandwidth.unwrap_or(width), theta, centres })
    }
}
