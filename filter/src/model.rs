//! A tracking problem: motion, sensors and what is known at the start.

use crate::{Gaussian, Motion, Result, Station, ensure};

/// How the target moves, who watches it, and what is known at the start.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// How the target moves.
    pub motion: Motion,
    /// The sensors. A measurement names its own by index.
    pub stations: Vec<Station>,
    /// Without one, the track starts from the first measurement that places the target.
    pub prior: Option<Gaussian>,
    /// When the prior holds. Without it, the time of the first step.
    pub prior_time: Option<f64>,
    /// The velocity's standard deviation, in m/s, when a track starts from a measurement.
    pub start_speed: f64,
}

impl Model {
    /// A model with no prior, and a `start_speed` of 300 m/s.
    pub fn new(motion: Motion, stations: Vec<Station>) -> Self {
        Self { motion, stations, prior: None, prior_time: None, start_speed: 300.0 }
    }

    /// Adds what is known at `time`.
    #[must_use]
    pub fn with_prior(self, time: f64, prior: Gaussian) -> Self {
        Self { prior: Some(prior), prior_time: Some(time), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (dims, speed) = (self.motion.dims(), self.start_speed);
        let found = self.prior.as_ref().map_or(dims, Gaussian::dims);
        ensure!(
            found == dims,
            "the prior needs {dims} components, a position and a velocity an axis; found {found}"
        );
        ensure!(self.prior_time.is_none_or(f64::is_finite), "the prior's time must be finite");
        ensure!(speed.is_finite() && speed > 0.0, "start_speed must be finite and above 0, found {speed}");
        let check = |station: &Station| {
            station.check().map_err(|error| error.at(format!("sensor `{}`", station.name)))
        };
        self.stations.iter().try_for_each(check)
    }

    /// Whether every posterior is a product of one density for each axis.
    pub(crate) fn keeps_axes_apart(&self) -> bool {
        let dims = self.motion.dims();
        let apart =
            |prior: &Gaussian| (0..dims).all(|i| (0..i / 2 * 2).all(|j| prior.covariance(i, j) == 0.0));
        self.prior.as_ref().is_none_or(apart) && self.stations.iter().all(Station::keeps_axes_apart)
    }
}
