//! Densities on grids, the predictor and sensor traits, the filter and the smoother.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod belief;
mod cubature;
mod density;
mod enclose;
mod error;
mod evidence;
mod field;
mod filter;
mod frame;
mod gaussian;
mod grid;
mod grid_belief;
mod histogram;
mod humps;
pub mod linear;
mod marginal;
mod measurement;
mod model;
mod motion;
mod posterior;
mod prediction;
mod predictor;
mod ripple;
mod scoring;
mod sensor;
mod smoother;
pub mod spectral;
mod summary;
mod tails;
mod tracking;
mod update;

pub use belief::Belief;
pub use density::Density;
pub use error::{Error, Result};
pub use evidence::Evidence;
pub use filter::{Filter, Snapshot};
pub use frame::Frame;
pub use gaussian::Gaussian;
pub use grid::Grid;
pub use measurement::{Estimate, Measurement, Scan, Status, Warning};
pub use model::Model;
pub use motion::{Motion, STATE_NAMES};
pub use posterior::{Distances, Posterior};
pub use predictor::{Predictor, Transport};
pub use sensor::{Likelihood, Sensor, States, Station};
pub use tracking::{Event, TrackOptions};
