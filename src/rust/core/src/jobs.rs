//! Runs the pipeline on many subsets of the rows at once: folds, or half samples.

use crate::data::table::{Cells, Rows, Table};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::Fit;
use crate::memory;
use crate::monitor::Monitor;
use crate::numeric::matrix::Matrix;
use crate::path::course::{entry_order, Goal};
use crate::settings::Settings;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

/// A path that only ranks the variables for its refits is solved to no finer a threshold than this.
const ORDER_THRESH: f64 = 0.02;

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

fn run_one(table: &Table, settings: &Settings, job: &Job, monitor: &Monitor) -> Result<Output> {
    let mut settings = Settings { dfmax: job.dfmax, ..settings.clone() };
    if matches!(job.goal, Goal::Sizes(_)) {
        settings.thresh = settings.thresh.max(ORDER_THRESH);
    }
    let settings = &settings;
    let fit = Fit::new(Data::new(table, &job.rows, settings), settings, &job.goal, monitor)?;
    if job.goal == Goal::Model {
        return Ok(Output::Model(Box::new(fit)));
    }
    let results = &fit.results;
    Ok(Output::Summary(Summary {
        links: results.refits.iter().map(|refit| fit.predict(refit, table, &job.test)).collect(),
        sizes: results.refits.iter().map(|refit| refit.variables.len()).collect(),
        refit_index: results.refit_index.clone(),
        entered: entry_order(&results.solutions),
        converged: results.solutions.iter().map(|solution| solution.converged).collect(),
    }))
}

/// The bytes that a fit of these rows needs.
pub fn bytes(table: &Table, rows: &Rows, settings: &Settings) -> f64 {
    let count =
        if settings.merge { rows.indices.len() } else { rows.counts.iter().sum::<f64>() as usize };
    memory::per_fit(count, table.columns(), matches!(table.cells, Cells::Sparse { .. }), settings)
}

/// Runs the jobs on the current rayon pool, as many at a time as threads and `memory_limit` allow.
pub fn run(
    table: Table,
    settings: &Settings,
    jobs: &[Job],
    memory_limit: f64,
    monitor: &Monitor,
) -> Result<Vec<Output>> {
    let bytes = jobs.iter().map(|job| bytes(&table, &job.rows, settings)).fold(0.0, f64::max);
    let workers =
        memory::affordable(bytes, memory_limit, rayon::current_num_threads().min(jobs.len()))?;

    if let [Job { rows, dfmax, goal: Goal::Model, .. }] = jobs {
        // The table may be large, and nothing else will read it.
        let settings = &Settings { dfmax: *dfmax, ..settings.clone() };
        let data = Data::new(&table, rows, settings);
        drop(table);
        return Ok(vec![Output::Model(Box::new(Fit::new(data, settings, &Goal::Model, monitor)?))]);
    }

    let slots: Vec<OnceLock<Result<Output>>> = jobs.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || loop {
        let k = next.fetch_add(1, Relaxed);
        let Some(job) = jobs.get(k) else { break };
        if slots[k].get_or_init(|| run_one(&table, settings, job, monitor)).is_err() {
            next.store(jobs.len(), Relaxed);
        }
    };
    rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| work())));
    slots.into_iter().map(|slot| slot.into_inner().unwrap_or(Err(Error::Interrupted))).collect()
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
