//! `compare`: whole on local threads, or run by run wherever an executor puts them.

use phasetrack_filter::{Error, Result};
use phasetrack_sim::{Comparison, Method, RunScores};
use pyo3::prelude::*;

use crate::calls::{Halt, exception};
use crate::setup::{Choice, Setup, each};
use crate::values::json;

/// A comparison as JSON and as a table.
type Compared = (String, String);

fn compared(comparison: &Comparison) -> Result<Compared> {
    let per_step: Vec<_> = comparison.results.iter().map(|result| &result.per_step).collect();
    Ok((json(&(comparison, &comparison.times, per_step))?, comparison.to_string()))
}

#[pyclass(frozen, module = "phasetrack._native")]
pub struct Study {
    study: phasetrack_sim::Study,
    halt: Halt,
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
            Ok(Self { study, halt: setup.halt.clone(), predictors })
        };
        py.detach(build).map_err(exception)
    }

    /// The number of runs to make, checked.
    fn runs(&self, asked: Option<usize>) -> PyResult<usize> {
        let runs = asked.unwrap_or(self.study.default_runs());
        self.study.check_runs(runs).map(|()| runs).map_err(exception)
    }

    fn compare(&self, py: Python<'_>, runs: usize, threads: Option<usize>) -> PyResult<Compared> {
        let (study, halt) = (self.study.clone(), self.halt.clone());
        self.halt.watch(py, threads, move || compared(&study.compare(runs, &|_, _| halt.check())?))
    }

    /// One run's scores as JSON. It takes one thread, as each run of a local comparison does.
    fn run(&self, py: Python<'_>, index: usize) -> PyResult<String> {
        let (study, halt) = (self.study.clone(), self.halt.clone());
        self.halt.watch(py, Some(1), move || json(&study.run(index, &|| halt.check())?))
    }

    fn merge(&self, py: Python<'_>, runs: Vec<String>) -> PyResult<Compared> {
        let parse = |text: &String| serde_json::from_str::<RunScores>(text).map_err(Error::failed);
        py.detach(|| compared(&self.study.merge(runs.iter().map(parse).collect::<Result<_>>()?)?))
            .map_err(exception)
    }
}
