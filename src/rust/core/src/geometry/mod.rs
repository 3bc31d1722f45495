//! What is learned before the path: the metric, the kernel widths and the penalty weights.

pub mod gaps;
mod learned;
mod paper;
mod tuning;

use crate::error::Result;
use crate::kernel::landmarks;
use crate::kernel::{stretch, Gaussian};
use crate::numeric::simd::largest;
use crate::pilot::Findings;
use crate::settings::{Adaptive, Settings};
use crate::training::Training;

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
    /// Per variable, the pilot's probability that it matters; 0 under the Euclidean metric.
    pub probabilities: Vec<f64>,
}

impl Geometry {
    /// The learned metric's from its `pilot`, or else the paper's.
    pub fn new(training: &Training, pilot: Option<&Findings>, settings: &Settings) -> Result<Self> {
        let (data, factor) = (training.data, &settings.penalty_factor);
        let usable: Vec<usize> = (0..factor.len()).filter(|&v| data.varies(v)).collect();
        let mut this = Self { probabilities: vec![0.0; factor.len()], ..Self::default() };
        let is_learned = pilot.is_some();
        let width = if let Some(pilot) = pilot {
            let learned = learned::from_pilot(data, pilot, settings.choices());
            (this.scales, this.relevance) = (learned.scales, learned.relevance);
            this.probabilities.clone_from(&pilot.probabilities);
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
            let mut norms = paper::norms(training, &points, &this, width, adaptive)?;
            if is_learned {
                // The variables outside the metric stay as far behind as they were.
                let least =
                    largest(norms.iter().copied()) / largest(this.relevance.iter().copied());
                norms.iter_mut().for_each(|norm| *norm = norm.max(least));
            }
            this.relevance = norms;
        }
        let top = largest(usable.iter().filter(|&&v| factor[v] > 0.0).map(|&v| this.relevance[v]));
        this.theta = vec![f64::INFINITY; factor.len()];
        for v in usable {
            let weighed = adaptive != Adaptive::None && top > 0.0;
            let share = if weighed { (this.relevance[v] / top).max(SMALLEST_SHARE) } else { 1.0 };
            this.theta[v] = share.powf(-settings.gamma).min(1e100) * factor[v];
        }
        Ok(this)
    }
}
