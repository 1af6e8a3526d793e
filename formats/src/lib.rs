//! Measurement files in; estimates and densities out.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

pub mod density;
mod run_folder;
mod scenario;
mod table;
pub mod text;
mod writer;

pub use run_folder::RunFolder;
pub use scenario::load_scenario;
pub use table::{Column, Table};
pub use text::read_text;
pub use writer::Writer;
