//! Scenarios, sensors, simulated targets, baselines and Monte Carlo comparison.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod baselines;
mod compare;
mod method;
mod paper;
mod prediction;
mod run;
mod scenario;
mod score;
mod sensors;
mod simulation;
mod terrain;

pub use compare::{
    Comparison, Consistency, MethodResult, PerStep, Reference, RunScores, Study, total_variation,
};
pub use method::Method;
pub use paper::{Paper, PaperFigures, PaperScenario};
pub use prediction::Prediction;
pub use run::{Run, Summary};
pub use scenario::{
    BuiltIn, Each, FilterSettings, GridSettings, MotionSettings, PriorSettings, Scenario, SensorSettings,
    SimulationSettings,
};
pub use score::{StepScore, nees_band};
pub use sensors::{Angles, SensorKind};
pub use simulation::Simulation;
pub use terrain::{Hills, Terrain};
