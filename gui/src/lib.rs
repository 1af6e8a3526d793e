//! The desktop viewer.
//!
//! A worker (`run`) filters and sends a small record of each step. The `panels` read the `state` and answer
//! with `command`s, which the state alone applies. `draw` holds what the panels share.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod camera;
mod command;
mod dialog;
mod draw;
mod extent;
mod panels;
mod playback;
mod run;
mod saving;
mod state;
mod viewer;
mod window;

use std::path::PathBuf;
use std::sync::Arc;

use phasetrack_formats::ReadOptions;
use phasetrack_sim::Scenario;

pub use viewer::Viewer;
pub use window::show;

/// Changes a scenario's settings once it has been read.
pub type Adjust = Arc<dyn Fn(&mut Scenario) + Send + Sync>;

/// What the viewer opens with.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Launch {
    /// A built-in scenario's name, a scenario file or a measurement file. The default is the first built-in.
    pub open: Option<PathBuf>,
    /// The scenario to read a measurement file with.
    pub scenario: Option<PathBuf>,
    /// How to read a measurement file.
    pub read: ReadOptions,
    /// Applied to the first scenario alone.
    pub adjust: Option<Adjust>,
    /// The predictors to tick, the reference first. With none, the scenario chooses.
    pub predictors: Vec<String>,
    /// The step to stand still at, counted from 0. Without it, the run plays.
    pub step: Option<usize>,
    /// Whether the colours are logarithmic.
    pub logarithmic: bool,
    /// Whether the theme is dark. Without it, the desktop decides.
    pub dark: Option<bool>,
}
