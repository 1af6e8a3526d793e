//! Figures as SVG and PNG, drawn with no display and no system fonts.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod circuit;
mod comparison;
mod density;
mod draw;
mod results;
mod track;

pub use circuit::circuit;
pub use comparison::comparison;
pub use density::{paper, prediction};
pub use draw::{Figure, check};
pub use results::{recording, run};
pub use track::{Track, track};
