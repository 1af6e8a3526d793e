//! The filter that Python steps.

use std::sync::{Mutex, MutexGuard};

use phasetrack_filter::Measurement;
use pyo3::prelude::*;

use crate::calls::{RunError, exception};
use crate::setup::{Choice, Setup};
use crate::values::{Array, DensityParts, dated};

/// The moments, the log-likelihood and the status.
type Stepped = ((Array, Array), f64, String);

#[pyclass(frozen, module = "phasetrack._native")]
pub struct Filter {
    setup: Setup,
    filter: Mutex<phasetrack_filter::Filter>,
    #[pyo3(get)]
    predictor: String,
    #[pyo3(get)]
    axes: usize,
    /// Each sensor's name and columns.
    #[pyo3(get)]
    sensors: Vec<(String, Vec<String>)>,
}

#[pymethods]
impl Filter {
    #[new]
    fn new(py: Python<'_>, setup: Setup, choice: Option<Choice>) -> PyResult<Self> {
        let method = setup.method(choice)?;
        let filter = py.detach(|| method.filter(&setup.scenario)).map_err(exception)?;
        let stations = filter.model().stations.iter();
        let sensors = stations.map(|station| (station.name.clone(), station.sensor.columns())).collect();
        let (predictor, axes) = (method.name().into(), setup.scenario.axes());
        Ok(Self { setup, filter: Mutex::new(filter), predictor, axes, sensors })
    }

    /// Takes the whole step, or none of it. It stays on the caller's thread, which costs least.
    fn step(
        &self,
        py: Python<'_>,
        time: f64,
        sensor: usize,
        reports: Vec<Vec<f64>>,
        at: Option<[f64; 3]>,
        warn: &Bound<'_, PyAny>,
    ) -> PyResult<Stepped> {
        let Setup { scenario, halt, .. } = &self.setup;
        let on_path = scenario.sensors.get(sensor).filter(|it| it.moves()).map(|it| it.position(time));
        let mut reports: Vec<_> =
            reports.into_iter().map(|values| Measurement::new(sensor, values)).collect();
        reports.iter_mut().for_each(|report| report.at = at.or(on_path));

        let mut guard = self.lock()?;
        let (warned, filter) = (guard.warnings().len(), &mut *guard);
        halt.reset();
        let (before, result) = py.detach(|| (filter.snapshot(), filter.step(time, &reports)));
        let outcome = halt.outcome(result).and_then(|estimate| {
            // Ctrl-C undoes the step too, and so does a warning that the user has made an error.
            py.check_signals()?;
            if filter.warnings().len() > warned {
                warn.call1((dated(&filter.warnings()[warned..]),))?;
            }
            Ok((Array::moments(&estimate.moments), estimate.log_likelihood, estimate.status.to_string()))
        });
        outcome.inspect_err(|_| filter.restore(&before))
    }

    fn time(&self) -> PyResult<Option<f64>> {
        Ok(self.lock()?.time())
    }

    fn moments(&self) -> PyResult<Option<(Array, Array)>> {
        Ok(self.lock()?.moments().as_ref().map(Array::moments))
    }

    /// The marginal of one or two different components, or with none the whole density.
    fn density(&self, py: Python<'_>, components: Vec<usize>) -> PyResult<Option<DensityParts>> {
        let filter = self.lock()?;
        let Some(posterior) = filter.posterior() else { return Ok(None) };
        let density =
            || if components.is_empty() { posterior.joint() } else { posterior.marginal(&components) };
        Ok(Some(py.detach(|| density().into())))
    }
}

impl Filter {
    /// Never waits: the holder may be this very thread, in a callback.
    fn lock(&self) -> PyResult<MutexGuard<'_, phasetrack_filter::Filter>> {
        let busy =
            "the Filter is in the middle of a step; use it from one thread at a time, and not in a callback";
        self.filter.try_lock().map_err(|_| RunError::new_err(busy))
    }
}
