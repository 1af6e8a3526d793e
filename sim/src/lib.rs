//! Scenarios, sensors, simulated targets, baselines and Monte Carlo comparison.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod scenario;
mod sensors;
mod simulation;
mod terrain;

pub use scenario::{
    BuiltIn, Each, FilterSettings, GridSettings, MotionSettings, PriorSettings, Scenario, SensorSettings,
    SimulationSettings,
};
pub use sensors::{Angles, SensorKind};
pub use simulation::Simulation;
pub use terrain::{Hills, Terrain};
