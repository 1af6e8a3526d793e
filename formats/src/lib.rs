//! Measurement files in; estimates and densities out.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod scenario;
mod table;
pub mod text;
mod writer;

pub use scenario::load_scenario;
pub use table::{Column, Table};
pub use text::read_text;
pub use writer::Writer;
