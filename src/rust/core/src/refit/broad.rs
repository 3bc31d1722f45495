//! One kernel of every column. It selects nothing, and so it sees what is spread too thinly for a set. It is
//! turned once and gets many more centres if the evidence calls for them, so it also sees what is too rough for one.
//!
//! Its variance is learned but for classes, which adds 0.002 to the average's C on the survival tables.

use super::{Refit, Rule};
use crate::data::scaling::ColumnMap;
use crate::data::Data;
use crate::error::Result;
use crate::model::tuning::{AMPLE, BROAD_CENTRES, MOST_TURNED};
use crate::model::{broad_centres, Form, Limits, Model, Part, Trainer};
use crate::monitor::Monitor;
use crate::numeric::matrix::pick;
use crate::settings::{Care, Settings};
use crate::training::Training;

pub struct Broad {
    pub refit: Refit,
    /// The table's rows that are its centres.
    pub rows: Vec<usize>,
}

impl Broad {
    /// How far it may grow on so many `rows`. Classes do not: with a variance that is not learned, that took twice
    /// the time and gained nothing.
    pub fn most_centres(rows: usize, settings: &Settings) -> usize {
        let most = if settings.outcome.is_separable() { 0 } else { BROAD_CENTRES.1 };
        Limits::affordable(most, (rows * settings.outcome.outputs()).max(1)).max(BROAD_CENTRES.0)
    }

    /// `None` if no free variable varies. The forced ones have their lines beside it.
    pub fn new(data: &Data, settings: &Settings, monitor: &Monitor) -> Result<Option<Self>> {
        let variables: Vec<usize> = (0..data.variables.len()).filter(|&v| data.varies(v)).collect();
        let (forced, free): (Vec<usize>, Vec<usize>) =
            variables.iter().partition(|&&v| settings.is_forced(v));
        if free.is_empty() {
            return Ok(None);
        }
        // A fit makes the centres again from its rows, which it can only on the working scale.
        let training = Training::new(data, &*settings.outcome, monitor).mapped_by(|training, v| {
            vec![ColumnMap::IDENTITY; training.data.variables[v].columns.len()]
        });
        let mut trainer = Trainer::new(training, Care::Rough);
        trainer.limits.centres = BROAD_CENTRES.0;
        let null = Model::null(&trainer);
        let mut variance = null.dispersion;
        // Laplace's approximation understates the evidence for a large variance where classes can be
        // separated (Kuss and Rasmussen 2005). The average's weights and slope shrink it in its place.
        if settings.outcome.is_separable() {
            (variance, trainer.limits.updates) = (AMPLE, 0);
        }
        let part = Part::new(&trainer, &free, Form::Broad(None), BROAD_CENTRES.0, variance)?;
        let parts = forced.iter().map(|&v| Part::forced(&trainer, v)).chain([Ok(part)]);
        let mut model = null.with(&trainer, parts.collect::<Result<_>>()?)?;
        if data.columns_of(&free).len() <= MOST_TURNED {
            model = model.turned(&trainer, 1)?;
        }
        trainer.limits.centres = Self::most_centres(data.rows(), settings);
        let model = model.grown(&trainer)?;
        let centres = model.parts[forced.len()].centres();
        let rows = pick(&data.origins, &broad_centres(&trainer, centres));
        let predictor = model.finished(&trainer, settings.care == Care::Full);
        let rule = Rule::Sum(predictor.in_units(&data.y.units).into());
        Ok(Some(Self { refit: Refit { variables, rule }, rows }))
    }
}
