//! One kernel of every column. It selects nothing, and so it sees what is spread too thinly for a set.

use super::{Refit, Rule, AMPLE};
use crate::data::Data;
use crate::error::Result;
use crate::model::{broad_centres, Form, Model, Part, Training};
use crate::monitor::Monitor;
use crate::numeric::matrix::pick;
use crate::settings::{Care, Settings};

/// Every fold fits this kernel, and its cost grows as the square of this.
const CENTRES: usize = 160;

pub struct Broad {
    pub refit: Refit,
    /// The table's rows that are its centres.
    pub rows: Vec<usize>,
}

impl Broad {
    /// `None` if no variable varies.
    pub fn new(data: &Data, settings: &Settings, monitor: &Monitor) -> Result<Option<Self>> {
        let variables: Vec<usize> = (0..data.variables.len()).filter(|&v| data.varies(v)).collect();
        if variables.is_empty() {
            return Ok(None);
        }
        let mut training =
            Training::new(data, &*settings.outcome, monitor).with(Care::Rough).unwarped();
        training.limits.centres = CENTRES;
        let null = Model::null(&training);
        let mut variance = null.dispersion;
        // Laplace's approximation understates the evidence for a large variance where classes can be
        // separated (Kuss and Rasmussen 2005). The average's weights and slope shrink it in its place.
        if settings.outcome.is_separable() {
            (variance, training.limits.updates) = (AMPLE, 0);
        }
        let part = Part::new(&training, &variables, Form::Broad, CENTRES, variance)?;
        let rows = pick(&data.origins, &broad_centres(&training, part.centres()));
        let predictor = null.with(&training, vec![part])?.predictor(&training);
        let rule = Rule::Sum(predictor.in_units(&data.y.units));
        Ok(Some(Self { refit: Refit { variables, rule }, rows }))
    }
}
