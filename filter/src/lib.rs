//! Densities on grids, the predictor and sensor traits, the filter and the smoother.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod error;
mod frame;
mod gaussian;
pub mod linear;
mod measurement;
mod motion;
mod predictor;
mod sensor;

pub use error::{Error, Result};
pub use frame::Frame;
pub use gaussian::Gaussian;
pub use measurement::{Estimate, Measurement, Scan, Status, Warning};
pub use motion::{Motion, STATE_NAMES};
pub use predictor::{Predictor, Transport};
pub use sensor::{Likelihood, Sensor, States, Station};
