//! What goes into a filter, and what comes out.

use std::fmt;

use crate::Gaussian;

/// One report of one sensor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The sensor's index among the model's stations.
    pub station: usize,
    /// One value for each of the sensor's columns. NaN drops a component.
    pub values: Vec<f64>,
    /// Where a sensor that moves stood.
    pub at: Option<[f64; 3]>,
}

impl Measurement {
    /// A report from a sensor at its usual place.
    pub fn new(station: usize, values: impl Into<Vec<f64>>) -> Self {
        Self { station, values: values.into(), at: None }
    }

    /// The same report, made from `at`.
    #[must_use]
    pub fn made_at(self, at: [f64; 3]) -> Self {
        Self { at: Some(at), ..self }
    }
}

/// Everything reported at one time. With no measurements it is a prediction only.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Seconds.
    pub time: f64,
    /// The reports of all sensors.
    pub measurements: Vec<Measurement>,
}

impl Scan {
    /// The reports made at `time`.
    pub fn new(time: f64, measurements: Vec<Measurement>) -> Self {
        Self { time, measurements }
    }
}

/// What became of a step's measurements. Where they fared differently, the last of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// There were none.
    Missed,
    /// They lay past the gate, and were left out.
    Outlier,
    /// They were used.
    Ok,
    /// The third outlier in a row started the track again.
    Restarted,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Missed => "missed",
            Self::Outlier => "outlier",
            Self::Ok => "ok",
            Self::Restarted => "restarted",
        })
    }
}

/// The filter's answer at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Seconds.
    pub time: f64,
    /// The posterior's mean and covariance.
    pub moments: Gaussian,
    /// ln p(the measurements used | all earlier ones). It is 0 where none was used, or they started the track.
    pub log_likelihood: f64,
    /// What became of the measurements.
    pub status: Status,
}

/// A sign that the estimates may be less accurate than they claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Mass reached the edge of a fixed grid.
    Edge,
    /// The density has finer detail than the cells resolve.
    Coarse,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Edge => {
                "mass reached the edge of the fixed grid, where it wraps round; \
                 widen [grid] bounds, or remove them so that the grid follows the target"
            }
            Self::Coarse => "the grid is too coarse for the density; raise --cells (or cells under [grid])",
        })
    }
}
