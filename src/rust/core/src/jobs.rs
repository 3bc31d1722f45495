//! Runs the pipeline on many subsets of the rows at once: folds, or half samples.

use crate::data::table::{Cells, Rows, Table};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::{Fit, Start};
use crate::memory;
use crate::monitor::Monitor;
use crate::numeric::matrix::{zeros, Matrix};
use crate::path::course::{entry_order, Goal};
use crate::settings::Settings;
use std::borrow::Borrow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

/// A path that only ranks the variables for its refits is solved to no finer a threshold than this.
const ORDER_THRESH: f64 = 0.02;
/// A spare thread makes at most this many starts ahead, since each holds a copy of the data.
const STARTS_AHEAD: usize = 2;

pub struct Job {
    pub rows: Rows,
    pub dfmax: usize,
    pub goal: Goal,
    /// The rows to predict.
    pub test: Vec<usize>,
}

pub enum Output {
    Model(Box<Fit>),
    Summary(Summary),
}

/// What is kept of any fit but a [`Goal::Model`].
pub struct Summary {
    /// Per refit, its links at the test rows and its number of variables.
    pub links: Vec<Matrix>,
    pub sizes: Vec<usize>,
    /// The refit of each step or size.
    pub refit_index: Vec<usize>,
    pub entered: Vec<usize>,
    pub converged: Vec<bool>,
}

impl Job {
    fn settings(&self, shared: &Settings) -> Settings {
        let least = if matches!(self.goal, Goal::Sizes(_)) { ORDER_THRESH } else { 0.0 };
        Settings { dfmax: self.dfmax, thresh: shared.thresh.max(least), ..shared.clone() }
    }

    /// A `table` that nothing else holds is freed as soon as it has been read.
    fn start(
        &self,
        table: impl Borrow<Table>,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Start> {
        let data = Data::new(table.borrow(), &self.rows, settings);
        drop(table);
        Start::new(data, settings, monitor)
    }

    /// Only its results outlive it, so its copy of the data is freed.
    fn model(
        &self,
        table: impl Borrow<Table>,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Box<Fit>> {
        let start = self.start(table, settings, monitor)?;
        let mut fit = Fit::new(start, &self.settings(settings), &Goal::Model, monitor)?;
        fit.data.x = zeros(0, 0);
        Ok(Box::new(fit))
    }
}

fn summary(fit: &Fit, table: &Table, test: &[usize]) -> Summary {
    let results = &fit.results;
    Summary {
        links: results.refits.iter().map(|refit| fit.predict(refit, table, test)).collect(),
        sizes: results.refits.iter().map(|refit| refit.variables.len()).collect(),
        refit_index: results.refit_index.clone(),
        entered: entry_order(&results.solutions),
        converged: results.solutions.iter().map(|solution| solution.converged).collect(),
    }
}

/// The bytes that a fit of these rows needs.
pub fn bytes(table: &Table, rows: &Rows, settings: &Settings) -> f64 {
    let count =
        if settings.merge { rows.indices.len() } else { rows.counts.iter().sum::<f64>() as usize };
    memory::per_fit(count, table.columns(), matches!(table.cells, Cells::Sparse { .. }), settings)
}

/// Has `workers` threads do `work` on the numbers below `count` in turn, until one fails or `stop`
/// is set. Returns the results of those that were begun.
fn in_turn<T: Send + Sync>(
    count: usize,
    workers: usize,
    stop: &AtomicBool,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let slots: Vec<OnceLock<Result<T>>> = (0..count).map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let take_turns = || {
        while !stop.load(Relaxed) {
            let k = next.fetch_add(1, Relaxed);
            if slots.get(k).is_none_or(|slot| slot.get_or_init(|| work(k)).is_err()) {
                stop.store(true, Relaxed);
            }
        }
    };
    rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| take_turns())));
    slots.into_iter().map_while(OnceLock::into_inner).collect()
}

/// Runs the jobs on the current rayon pool, as many at a time as threads and `memory_limit` allow.
/// Only the first may be a [`Goal::Model`]. The others then go as far as it went, and while it runs
/// the spare threads make their starts.
pub fn run(
    table: Table,
    settings: &Settings,
    jobs: &[Job],
    memory_limit: f64,
    monitor: &Monitor,
) -> Result<Vec<Output>> {
    let bytes = jobs.iter().map(|job| bytes(&table, &job.rows, settings)).fold(0.0, f64::max);
    let threads = rayon::current_num_threads();
    let wanted = jobs.len().min(1 + STARTS_AHEAD * (threads - 1));
    let room = memory::affordable(bytes, memory_limit, wanted)?;
    let workers = threads.min(room);

    let (model, starts, jobs) = match jobs {
        [only] if only.goal == Goal::Model => {
            return Ok(vec![Output::Model(only.model(table, settings, monitor)?)]);
        }
        [first, rest @ ..] if first.goal == Goal::Model => {
            let done = AtomicBool::new(false);
            let lead = || {
                let model = first.model(&table, settings, monitor);
                done.store(true, Relaxed);
                model
            };
            let start = |k: usize| rest[k].start(&table, settings, monitor);
            let (model, starts) =
                rayon::join(lead, || in_turn(room - 1, workers - 1, &done, start));
            (Some(model?), starts?, rest)
        }
        _ => (None, Vec::new(), jobs),
    };
    let starts: Vec<_> = starts.into_iter().map(|start| Mutex::new(Some(start))).collect();
    let summaries = in_turn(jobs.len(), workers, &AtomicBool::new(false), |k| {
        let (job, made) = (&jobs[k], starts.get(k).and_then(|slot| slot.lock().ok()?.take()));
        let start = made.map_or_else(|| job.start(&table, settings, monitor), Ok)?;
        let goal = match &model {
            Some(model) => job.goal.following(&model.results.solutions),
            None => job.goal.clone(),
        };
        Ok(summary(&Fit::new(start, &job.settings(settings), &goal, monitor)?, &table, &job.test))
    })?;
    let summaries = summaries.into_iter().map(Output::Summary);
    Ok(model.map(Output::Model).into_iter().chain(summaries).collect())
}

/// Starts `work` on a new pool of threads, which ends with it. A global pool would hang in a
/// forked process.
pub fn spawn(threads: usize, work: impl FnOnce() + Send + 'static) -> Result<()> {
    let refused = |_| {
        Error::Invalid(format!("The system would not start {threads} threads. Lower `nthreads`."))
    };
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(refused)?.spawn(work);
    Ok(())
}
