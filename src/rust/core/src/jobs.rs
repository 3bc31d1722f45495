//! Runs the pipeline on many subsets of the rows at once: a fit with its folds, or half samples.

use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::{refits, Fit, Refit, REFIT_SHARE};
use crate::memory;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, Matrix};
use crate::settings::Settings;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

/// What to bring back from a fit.
pub enum Task {
    /// The fit itself.
    Model,
    /// Its links at these rows.
    Predict(Vec<usize>),
    /// Only the order in which variables enter.
    Select,
}

pub struct Job {
    pub rows: Vec<usize>,
    pub dfmax: usize,
    pub task: Task,
}

pub enum Output {
    Model {
        fit: Box<Fit>,
        refits: Vec<Refit>,
        refit_index: Vec<usize>,
    },
    /// `links` is rows by solutions, and `sizes` counts each solution's variables.
    Predictions {
        links: Matrix,
        sizes: Vec<usize>,
        converged: Vec<bool>,
    },
    Selection {
        entered: Vec<usize>,
        converged: Vec<bool>,
    },
}

fn run_one(data: &Data, settings: &Settings, job: &Job, monitor: &Monitor) -> Result<Output> {
    let settings = &Settings { dfmax: job.dfmax, ..settings.clone() };
    let fit = Fit::new(data.subset(&job.rows), settings, matches!(job.task, Task::Model), monitor)?;
    let converged = fit.solutions.iter().map(|solution| solution.converged).collect();
    Ok(match &job.task {
        Task::Model => {
            let (refits, refit_index) = refits(&fit.data, &fit.solutions, settings, monitor)?;
            Output::Model { fit: Box::new(fit), refits, refit_index }
        }
        Task::Predict(rows) => {
            let (refits, index) = refits(&fit.data, &fit.solutions, settings, monitor)?;
            let links: Vec<Vec<f64>> =
                refits.iter().map(|refit| fit.predict(refit, &data.x, rows)).collect();
            Output::Predictions {
                links: from_fn(rows.len(), index.len(), |i, k| links[index[k]][i]),
                sizes: index.iter().map(|&k| refits[k].variables.len()).collect(),
                converged,
            }
        }
        Task::Select => {
            monitor.advance(REFIT_SHARE);
            Output::Selection { entered: fit.entry_order(), converged }
        }
    })
}

/// Runs the jobs on the current rayon pool, as many at a time as threads and `memory_limit` allow.
pub fn run(
    data: &Data,
    settings: &Settings,
    jobs: &[Job],
    memory_limit: f64,
    monitor: &Monitor,
) -> Result<Vec<Output>> {
    let rows = jobs.iter().map(|job| job.rows.len()).max().unwrap_or(0);
    let bytes = memory::per_fit(rows, data.x.ncols(), settings.neighbors, settings.landmarks);
    let workers =
        memory::affordable(bytes, memory_limit, rayon::current_num_threads().min(jobs.len()))?;

    let slots: Vec<OnceLock<Result<Output>>> = jobs.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || loop {
        let k = next.fetch_add(1, Relaxed);
        let Some(job) = jobs.get(k) else { break };
        if slots[k].get_or_init(|| run_one(data, settings, job, monitor)).is_err() {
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
