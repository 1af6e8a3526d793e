//! The keyword `plot`.

use std::path::PathBuf;

use phasetrack_filter::Result;
use phasetrack_formats::Writer;
use phasetrack_plots::{self as plots, Figure};

/// Where a figure goes, if one is wanted.
pub struct Plot(Option<PathBuf>, Writer);

impl Plot {
    /// Refuses, before any long work, a path that cannot be written.
    pub fn new(path: Option<PathBuf>, writer: Writer) -> Result<Self> {
        path.iter().try_for_each(|path| plots::check(path, &writer))?;
        Ok(Self(path, writer))
    }

    pub fn draw(&self, figure: impl FnOnce() -> Result<Figure>) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |path| figure()?.save(path, &self.1))
    }
}
