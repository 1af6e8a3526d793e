//! `compare`: whole on local threads, or run by run wherever an executor puts them.

use std::path::PathBuf;

use phasetrack_filter::{Error, Result};
use phasetrack_sim::{Comparison, Method, RunScores};
use pyo3::prelude::*;

use crate::calls::exception;
use crate::figures::Plot;
use crate::setup::{Choice, Setup, each};
use crate::values::json;

/// A comparison as JSON and as a table.
type Compared = (String, String);

#[pyclass(frozen, module = "phasetrack._native")]
#[derive(Clone)]
pub struct Study {
    study: phasetrack_sim::Study,
    setup: Setup,
    #[pyo3(get)]
    predictors: Vec<String>,
}

#[pymethods]
impl Study {
    #[new]
    fn new(
        py: Python<'_>,
        setup: Setup,
        choices: Option<Vec<Choice>>,
        reference: &str,
        reference_cells: Option<Vec<usize>>,
        reference_runs: Option<usize>,
    ) -> PyResult<Self> {
        let chosen = |choices: Vec<_>| choices.into_iter().map(|choice| setup.method(Some(choice))).collect();
        let chosen: Option<PyResult<Vec<Method>>> = choices.map(chosen);
        let chosen = chosen.transpose()?;
        let build = || {
            let methods = chosen.unwrap_or_else(|| phasetrack_sim::Study::default_methods(&setup.scenario));
            let predictors = methods.iter().map(|method| method.name().into()).collect();
            let mut study = phasetrack_sim::Study::new(&setup.scenario, methods)?
                .with_reference(Method::named(reference)?, reference_cells.map(each))?;
            if let Some(runs) = reference_runs {
                study = study.with_reference_runs(runs);
            }
            Ok(Self { study, setup: setup.clone(), predictors })
        };
        py.detach(build).map_err(exception)
    }

    /// Refuses a number of runs, or a figure's path, that cannot be used. Returns the number of runs to make.
    fn check(&self, runs: Option<usize>, plot: Option<PathBuf>) -> PyResult<usize> {
        let runs = runs.unwrap_or(self.study.default_runs());
        self.study
            .check_runs(runs)
            .and(Plot::new(plot, self.setup.writer(None)))
            .map(|_| runs)
            .map_err(exception)
    }

    fn compare(
        &self,
        py: Python<'_>,
        runs: usize,
        threads: Option<usize>,
        plot: Option<PathBuf>,
    ) -> PyResult<Compared> {
        let own = self.clone();
        self.setup.halt.watch(py, threads, move || {
            own.report(&own.study.compare(runs, &|_, _| own.setup.halt.check())?, plot)
        })
    }

    /// One run's scores as JSON. It takes one thread, as each run of a local comparison does.
    fn run(&self, py: Python<'_>, index: usize) -> PyResult<String> {
        let own = self.clone();
        self.setup.halt.watch(py, Some(1), move || json(&own.study.run(index, &|| own.setup.halt.check())?))
    }

    fn merge(&self, py: Python<'_>, runs: Vec<String>, plot: Option<PathBuf>) -> PyResult<Compared> {
        let parse = |text: &String| serde_json::from_str::<RunScores>(text).map_err(Error::failed);
        py.detach(|| self.report(&self.study.merge(runs.iter().map(parse).collect::<Result<_>>()?)?, plot))
            .map_err(exception)
    }
}

impl Study {
    fn report(&self, comparison: &Comparison, plot: Option<PathBuf>) -> Result<Compared> {
        self.setup.halt.check()?;
        Plot::new(plot, self.setup.writer(None))?
            .draw(|| Ok(phasetrack_plots::comparison(&self.setup.title(), comparison)))?;
        let per_step: Vec<_> = comparison.results.iter().map(|result| &result.per_step).collect();
        Ok((json(&(comparison, &comparison.times, per_step))?, comparison.to_string()))
    }
}
