//! Monte Carlo comparison of methods on the same simulated runs.

mod distance;
mod figures;
mod table;
mod trial;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use phasetrack_filter::{Error, Grid, Model, Result, ensure};
use rayon::ThreadPoolBuilder;

pub use distance::total_variation;
pub use figures::{Comparison, Consistency, MethodResult, PerStep, Reference};
pub use trial::RunScores;

use crate::{Each, Method, Scenario, method};

/// The most scores held at once (runs × steps × methods), which then take about 300 MB.
const MOST_SCORES: usize = 10_000_000;

/// A scenario and the methods to compare on it.
///
/// [`Study::compare`] does the whole job on local threads. To spread it over machines, call
/// [`Study::run`] for each run wherever there is room, and hand the results to [`Study::merge`].
#[derive(Clone)]
pub struct Study {
    scenario: Scenario,
    model: Model,
    grid: Grid,
    methods: Vec<Method>,
    reference: Method,
    reference_grid: Grid,
    reference_runs: usize,
}

impl Study {
    /// Refuses at once a method that cannot take the scenario.
    pub fn new(scenario: &Scenario, methods: Vec<Method>) -> Result<Self> {
        ensure!(
            !methods.is_empty(),
            "there is nothing to compare; choose from {}",
            Method::names().join(", ")
        );
        let scenario = scenario.completed()?;
        let (model, grid) = (scenario.model()?, scenario.grid()?);
        for (index, method) in methods.iter().enumerate() {
            let repeated = methods[..index].iter().any(|earlier| earlier.name() == method.name());
            ensure!(!repeated, "{} is named twice; name each predictor once", method.name());
            method.filter(&scenario)?;
        }
        let (reference, reference_grid) = (Method::named(method::DEFAULT)?, distance::finer_grid(&scenario)?);
        Ok(Self { scenario, model, grid, methods, reference, reference_grid, reference_runs: 2 })
    }

    /// Every method that can take the grid on one axis. On more, where a simulated circuit or a matrix
    /// exponential takes long, the baselines and `fft`.
    pub fn default_methods(scenario: &Scenario) -> Vec<Method> {
        let quick = ["kalman", "particle", method::DEFAULT];
        let slower = Method::names().into_iter().filter(|name| scenario.axes() == 1 && !quick.contains(name));
        let methods = quick.into_iter().chain(slower).filter_map(|name| scenario.method_named(name).ok());
        methods.filter(|method| !method.is_quantum() || method.filter(scenario).is_ok()).collect()
    }

    /// The number of runs to make when none is asked for.
    #[doc(hidden)]
    pub fn default_runs(&self) -> usize {
        20
    }

    /// Measures distances from this method's posterior on these cells. The default is `fft`, on a finer
    /// grid than the scenario's unless that is fixed.
    pub fn with_reference(mut self, method: Method, cells: Option<Each<usize>>) -> Result<Self> {
        if let Some(cells) = cells {
            let mut scenario = self.scenario.clone();
            scenario.grid.cells = Some(cells);
            self.reference_grid = scenario.grid().map_err(|error| error.at("the reference"))?;
        }
        let predictor =
            method.predictor(0).and_then(|predictor| predictor.check(self.reference_grid.cells()));
        predictor.map_err(|error| error.at("the reference"))?;
        Ok(Self { reference: method, ..self })
    }

    /// Runs the reference in the first `runs` runs, 2 by default. With 0 there are no distances.
    #[must_use]
    pub fn with_reference_runs(self, runs: usize) -> Self {
        Self { reference_runs: runs, ..self }
    }

    /// The seed with which [`Scenario::run`] repeats a run. Run 0 has the scenario's own.
    pub fn seed_of(&self, run: usize) -> u64 {
        // Steps of 2^64/φ keep the runs of neighbouring seeds apart.
        self.scenario.simulation.seed.wrapping_add((run as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
            & (u64::MAX >> 1)
    }

    /// Refuses a number of runs whose scores would not fit in memory.
    #[doc(hidden)]
    pub fn check_runs(&self, runs: usize) -> Result<()> {
        let steps = self.scenario.simulation.steps;
        let most = MOST_SCORES / ((steps + 10) * self.methods.len());
        ensure!(
            (1..=most).contains(&runs),
            "runs must be from 1 to {most} for {} methods and {steps} steps, found {runs}",
            self.methods.len()
        );
        Ok(())
    }

    /// Makes `runs` runs in parallel, on as many threads as rayon's pool has. The figures, but for the
    /// times, do not depend on that number.
    ///
    /// `progress` is called on this thread, many times a second, with the work done and the work in all.
    /// An error from it stops the comparison.
    pub fn compare(&self, runs: usize, progress: &dyn Fn(usize, usize) -> Result<()>) -> Result<Comparison> {
        self.check_runs(runs)?;
        let (next, done, stop) = (AtomicUsize::new(0), AtomicUsize::new(0), AtomicBool::new(false));
        let step_done = || {
            done.fetch_add(1, Relaxed);
            if stop.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
        };
        // A pool of one thread for each run keeps a filter's own parallel loops from taking up other
        // runs' work, so that the time of a step is that of one core.
        let alone = |run| {
            let pool = ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::failed)?;
            pool.install(|| self.run(run, &step_done))
        };
        let (sender, results) = mpsc::channel();
        let scores = thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, rayon::current_num_threads().min(runs)) {
                let claimed = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                let mine = claimed.take_while(|&run| run < runs && !stop.load(Relaxed));
                scope.spawn(move || mine.map(alone).try_for_each(|scores| sender.send(scores)).is_ok());
            }
            let report = || progress(done.load(Relaxed), runs * self.scenario.simulation.steps);
            gather(&results, report).inspect_err(|_| stop.store(true, Relaxed))
        })?;
        self.merge(scores)
    }
}

/// Collects results until the workers are done, or until the first error.
fn gather(
    results: &mpsc::Receiver<Result<RunScores>>,
    report: impl Fn() -> Result<()>,
) -> Result<Vec<RunScores>> {
    let mut gathered = Vec::new();
    loop {
        match results.recv_timeout(Duration::from_millis(50)) {
            Ok(scores) => gathered.push(scores?),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(gathered),
        }
        report()?;
    }
}
