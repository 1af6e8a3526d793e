//! Measurement files in; estimates and densities out.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod clock;
pub mod density;
mod earth;
mod fit;
mod leftovers;
mod maps;
mod note;
mod read;
mod recording;
mod run_folder;
mod scenario;
mod table;
pub mod text;
mod track;
mod writer;

pub use leftovers::Leftovers;
pub use note::Note;
pub use read::{DateOrder, Decimal, Input, ReadOptions, read, read_with_progress};
pub use recording::{Recording, Target, Track};
pub use run_folder::RunFolder;
pub use scenario::load_scenario;
pub use table::{Column, Table};
pub use text::read_text;
pub use track::{Tracked, track};
pub use writer::Writer;
