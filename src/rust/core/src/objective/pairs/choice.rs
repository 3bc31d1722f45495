//! Which pairs a fit keeps, and their weights.

use super::{all, anchored, nearby, neighbors, sampled, Pairing, Pairs, Partners, Pattern};
use crate::data::Data;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::kernel::{decay, Gaussian, Kernel};
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::sum;
use crate::settings::Settings;

/// Smaller weights are set to 0: they change no digit, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-30;

impl<'a> Pairs<'a> {
    /// The pairs that the settings call for. `points` is `data.x` stretched by the metric.
    pub fn new(
        data: &'a Data,
        points: &Matrix,
        geometry: &Geometry,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        if settings.anchors(data.x.dim()).is_some() {
            return Ok(Self::with_landmarks(data, points, geometry));
        }
        Self::among_rows(
            data,
            points,
            geometry.bandwidth,
            settings.neighbors,
            settings.may_sample,
            monitor,
        )
    }

    /// Each row with each of the geometry's centres.
    pub fn with_landmarks(data: &'a Data, points: &Matrix, geometry: &Geometry) -> Self {
        let Geometry { centres, scales, bandwidth, .. } = geometry;
        let (pattern, weights) = anchored::AnchoredPairs::new(data, points, centres, *bandwidth);
        let at = |j: usize, c: usize| if scales[c] > 0.0 { data.x[[centres[j], c]] } else { 0.0 };
        let (anchors, origin) =
            (from_fn(centres.len(), data.x.ncols(), at), vec![0.0; centres.len()]);
        let self_weight = own_weight(data, centres.iter().copied());
        Self {
            data,
            pattern: Box::new(pattern),
            sits_at_origin: (0..anchors.ncols()).map(|c| anchors.col(c) == origin).collect(),
            anchors: Some(anchors),
            origin,
            weights,
            self_weight,
            pairing: Pairing::Landmarks,
        }
        .normalised()
    }

    /// Each row with all others, or with its `neighbors`. With `may_sample`, random partners replace
    /// neighbours that would miss a column's gaps.
    pub fn among_rows(
        data: &'a Data,
        points: &Matrix,
        bandwidth: f64,
        neighbors: Option<usize>,
        may_sample: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let rows = data.rows();
        let (pattern, weights, pairing): (Box<dyn Pattern>, _, _) = match neighbors
            .filter(|&k| k + 1 < rows)
        {
            None => {
                let mut weights = Gaussian.matrix(points, points, bandwidth);
                if data.weights.iter().any(|&v| v != 1.0) {
                    weights
                        .indexed_iter_mut()
                        .for_each(|((i, j), w)| *w *= data.weights[i] * data.weights[j]);
                }
                (
                    Box::new(all::AllPairs { rows }),
                    weights.into_raw_vec_and_offset().0,
                    Pairing::All,
                )
            }
            Some(k) => {
                let (partners, pairing) = few_partners(points, k, bandwidth, may_sample, monitor)?;
                let (pattern, weights) = nearby::NearbyPairs::new(partners, &data.weights);
                (Box::new(pattern), weights, pairing)
            }
        };
        let self_weight = own_weight(data, 0..rows);
        let (anchors, origin, sits_at_origin) =
            (None, vec![0.0; rows], vec![false; data.x.ncols()]);
        Ok(Self { data, pattern, anchors, origin, sits_at_origin, weights, self_weight, pairing }
            .normalised())
    }

    fn normalised(mut self) -> Self {
        let share = sum(&self.weights).recip();
        self.weights
            .iter_mut()
            .for_each(|w| *w = if *w * share < NEGLIGIBLE { 0.0 } else { *w * share });
        self.self_weight *= share;
        self
    }
}

/// The weight of some anchors' observations with themselves, which a merged row has several of.
fn own_weight(data: &Data, anchors: impl Iterator<Item = usize>) -> f64 {
    anchors.map(|j| data.weights[j].powi(2) / data.independent[j].max(1.0)).sum()
}

/// `k` partners for each row, with their weights.
fn few_partners(
    points: &Matrix,
    k: usize,
    bandwidth: f64,
    may_sample: bool,
    monitor: &Monitor,
) -> Result<(Partners, Pairing)> {
    let mut nearest = neighbors::nearest(points, k, monitor)?;
    let missed = sampled::neighbors_miss_a_step(points, &nearest);
    if missed && may_sample {
        return Ok((sampled::draw(points, k, bandwidth, monitor)?, Pairing::Sampled));
    }
    let mut weights: Vec<f64> = nearest.iter().flatten().map(|entry| entry.0).collect();
    decay(&mut weights, Gaussian.width(bandwidth));
    nearest.iter_mut().flatten().zip(weights).for_each(|(entry, weight)| entry.0 = weight);
    Ok((nearest, if missed { Pairing::NearestWithinLevels } else { Pairing::Nearest }))
}
