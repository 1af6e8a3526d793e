//! The keyword `plot`.

use std::path::PathBuf;

use phasetrack_filter::Result;
use phasetrack_formats::{Recording, Track, Writer};
use phasetrack_plots::{self as plots, Figure};
use phasetrack_sim::Run;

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

pub fn of_run(title: &str, run: &Run) -> Result<Figure> {
    let (stations, terrain) = (run.scenario.stations()?, run.scenario.terrain()?);
    let track = plots::Track::new(&run.estimates).with_truth(&run.simulation.truth);
    Ok(plots::track(
        title,
        &[track.with_scans(&run.simulation.scans, &stations).with_terrain(terrain.as_deref())],
    ))
}

pub fn of_recording(title: &str, recording: &Recording, tracks: &[Track]) -> Result<Figure> {
    let (terrain, mut drawn) = (recording.scenario.terrain()?, Vec::new());
    for Track { target, estimates, .. } in tracks {
        let target = &recording.targets[*target];
        let mut track = plots::Track::new(estimates).with_scans(&target.scans, &target.model.stations);
        if let Some(id) = &target.id {
            track = track.named(id);
        }
        if let Some(places) = estimates.iter().map(|estimate| target.place(estimate)).collect() {
            track = track.with_places(places);
        }
        drawn.push(track.with_terrain(terrain.as_deref()));
    }
    Ok(plots::track(title, &drawn))
}
