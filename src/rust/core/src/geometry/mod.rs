//! What is learned before the path: the metric, the kernel widths and the penalty weights.

mod effects;
pub mod gaps;
mod learned;
mod pilot;
mod search;
mod span;

use crate::data::mean_squared_distance;
use crate::error::{Error, Result};
use crate::model::{Model, Sample};
use crate::numeric::landmarks;
use crate::numeric::simd::largest;
use crate::objective::kernel::{stretch, Gaussian};
use crate::settings::{Adaptive, Metric, Settings};

/// A derivative counts as at least this share of the largest, so every weight is finite.
const SMALLEST_SHARE: f64 = 1e-12;

/// With the data and the settings, this fixes the objective.
#[derive(Clone, Debug, Default)]
pub struct Geometry {
    /// The metric's scale for each column.
    pub scales: Vec<f64>,
    pub sigma: f64,
    pub bandwidth: f64,
    /// The penalty weight of each variable; infinite if it is left out or constant.
    pub theta: Vec<f64>,
    /// The rows that are kernel centres.
    pub centres: Vec<usize>,
    /// Per variable, what its adaptive weight is the inverse of.
    pub relevance: Vec<f64>,
    /// The variables whose effect in the learned metric's pilot is above chance.
    pub confirmed: Vec<usize>,
}

impl Geometry {
    /// Also gives the pilot of the learned metric, which under the Euclidean one has no variables.
    pub fn learn(sample: &Sample, settings: &Settings) -> Result<(Self, Model)> {
        let (data, factor) = (sample.data, &settings.penalty_factor);
        let usable: Vec<usize> = (0..factor.len()).filter(|&v| data.varies(v)).collect();
        if !mean_squared_distance(&data.x, &data.weights).is_finite() {
            return Err(Error::Numerical("The distance between rows of `x`"));
        }
        let (mut this, mut pilot) = (Self::default(), Model::null(sample));
        let is_learned = settings.metric == Metric::Learned;
        let width = if is_learned {
            let forced: Vec<usize> = usable.iter().copied().filter(|&v| factor[v] == 0.0).collect();
            pilot = search::pilot(sample, &usable, &forced)?;
            let learned = learned::from_pilot(sample, &pilot, &usable);
            (this.scales, this.relevance, this.confirmed) =
                (learned.scales, learned.relevance, learned.confirmed);
            learned.width
        } else {
            (this.scales, this.relevance) = (vec![1.0; data.x.ncols()], vec![0.0; factor.len()]);
            Gaussian::median_rule(&data.x)
        };
        let points = stretch(&data.x, &this.scales);
        this.centres = match settings.anchors(data.x.dim()) {
            Some(count) => landmarks::at_random(data.rows(), count),
            None => landmarks::choose(&points, settings.landmarks.unwrap_or(usize::MAX)),
        };
        this.sigma =
            settings.sigma.unwrap_or_else(|| settings.kernel.default_sigma(&points, width));
        this.bandwidth = settings.bandwidth.unwrap_or(width);

        let adaptive = settings.adaptive;
        let plain = adaptive == Adaptive::Rkhs || (adaptive == Adaptive::Gradient && !is_learned);
        if plain && !usable.is_empty() && !points.is_empty() {
            let mut norms = pilot::norms(sample, &points, &this, width, adaptive)?;
            if is_learned {
                // The variables outside the metric stay as far behind as they were.
                let least =
                    largest(norms.iter().copied()) / largest(this.relevance.iter().copied());
                norms.iter_mut().for_each(|norm| *norm = norm.max(least));
            }
            this.relevance = norms;
        }
        let top = largest(this.relevance.iter().copied());
        this.theta = vec![f64::INFINITY; factor.len()];
        for v in usable {
            let weighed = adaptive != Adaptive::None && top > 0.0;
            let share = if weighed { (this.relevance[v] / top).max(SMALLEST_SHARE) } else { 1.0 };
            this.theta[v] = share.powf(-settings.gamma).min(1e100) * factor[v];
        }
        Ok((this, pilot))
    }
}
