//! The figure of one or several tracks, with their uncertainty.

mod map;
mod timeline;

use phasetrack_filter::{Estimate, Gaussian, Scan, Station, Status};
use phasetrack_sim::Terrain;

use crate::draw::{Colour, Figure, Key, Legend, Marker, Panel, Pen, Point};
use timeline::Timeline;

/// A line is drawn from about this many estimates at most.
const MOST_POINTS: usize = 5000;
const TRUTH: Pen = Pen::dashed(Colour::INK, 1.2);
const REPORT: (Marker, Colour) = (Marker::Dot(1.8), Colour::GREY.faded(0.6));
const SHADE: f64 = 0.16;
const EVENTS: [(Status, Marker, Colour, &str); 2] = [
    (Status::Outlier, Marker::Cross, Colour::hex(0xc1121f), "outlier left out"),
    (Status::Restarted, Marker::Diamond, Colour::INK, "restart"),
];

/// One target's estimates, and what to draw beside them.
#[derive(Clone, Default)]
#[must_use]
pub struct Track<'a> {
    estimates: &'a [Estimate],
    id: Option<&'a str>,
    truth: &'a [Vec<f64>],
    scans: &'a [Scan],
    stations: &'a [Station],
    terrain: Option<&'a Terrain>,
    places: Vec<[f64; 2]>,
}

impl<'a> Track<'a> {
    /// The estimates alone, in time order.
    pub fn new(estimates: &'a [Estimate]) -> Self {
        Self { estimates, ..Self::default() }
    }

    /// Gives the target an id.
    pub fn named(self, id: &'a str) -> Self {
        Self { id: Some(id), ..self }
    }

    /// Adds the true state at each scan's time, or without scans at each estimate's.
    pub fn with_truth(self, truth: &'a [Vec<f64>]) -> Self {
        Self { truth, ..self }
    }

    /// Adds the measurements, and the sensors that made them.
    pub fn with_scans(self, scans: &'a [Scan], stations: &'a [Station]) -> Self {
        Self { scans, stations, ..self }
    }

    /// Adds the ground beneath.
    pub fn with_terrain(self, terrain: Option<&'a Terrain>) -> Self {
        Self { terrain, ..self }
    }

    /// Gives each estimate's latitude and longitude. If all tracks have them, the map is in degrees.
    pub fn with_places(self, places: Vec<[f64; 2]>) -> Self {
        Self { places, ..self }
    }

    fn axes(&self) -> usize {
        self.estimates.first().map_or(1, |estimate| estimate.moments.dims() / 2)
    }

    /// Evenly chosen estimates with their numbers, the first and the last among them.
    fn sample(&self, most: usize) -> impl Iterator<Item = (usize, &'a Estimate)> + Clone + use<'a> {
        let (estimates, count) = (self.estimates, self.estimates.len().min(most));
        (0..count)
            .map(move |n| n * (estimates.len() - 1) / (count - 1).max(1))
            .map(move |n| (n, &estimates[n]))
    }

    /// The true states, with their times.
    fn true_states(&self) -> impl Iterator<Item = (f64, &'a [f64])> {
        let time =
            |n: usize| self.scans.get(n).map(|scan| scan.time).or(self.estimates.get(n).map(|e| e.time));
        let states = self.truth.iter().enumerate().step_by(self.truth.len().div_ceil(MOST_POINTS).max(1));
        states
            .filter(|(_, state)| state.len() >= 2 * self.axes())
            .filter_map(move |(n, state)| Some((time(n)?, &state[..])))
    }

    /// The number of the first estimate at or after `time`, or else of the last.
    fn index_at(&self, time: f64) -> usize {
        self.estimates.partition_point(|estimate| estimate.time < time).min(self.estimates.len() - 1)
    }

    /// The measurements that give a position, with their times.
    fn fixes(&self) -> impl Iterator<Item = (f64, Gaussian)> {
        let scans = self.scans.iter().step_by(self.scans.len().div_ceil(4 * MOST_POINTS).max(1));
        scans.flat_map(move |scan| {
            scan.measurements.iter().filter_map(move |report| {
                let station = self.stations.get(report.station)?;
                Some((
                    scan.time,
                    station.sensor.locate(&report.values, report.at.unwrap_or(station.at), self.axes())?,
                ))
            })
        })
    }

    /// Marks the start, the outliers and the restarts, at the points that `place` gives estimates.
    fn mark_events(&self, panel: &mut Panel<'_>, colour: Colour, place: impl Fn(usize) -> Point) {
        panel.marks([place(0)], Marker::Ring, colour);
        for (status, marker, colour, _) in EVENTS {
            let numbers = (0..self.estimates.len()).filter(|&n| self.estimates[n].status == status);
            panel.marks(numbers.map(&place), marker, colour);
        }
    }
}

/// The tracks on a map (or against time, on one axis), beside their speed and their uncertainty over time.
pub fn track(title: &str, tracks: &[Track<'_>]) -> Figure {
    let axes = tracks.iter().map(Track::axes).max().unwrap_or(1);
    let tracks: Vec<_> =
        tracks.iter().filter(|track| !track.estimates.is_empty() && track.axes() == axes).collect();
    let count: usize = tracks.iter().map(|track| track.estimates.len()).sum();
    let targets = if tracks.len() > 1 { format!(" of {} targets", tracks.len()) } else { String::new() };
    let note = format!("{count} estimate{}{targets}", if count == 1 { "" } else { "s" });
    let (mut figure, page) = Figure::page(title, &note, &legend(&tracks, axes), [1100.0, 590.0]);

    let ((main, side), timeline) = (page.split(0.58), Timeline::new(&tracks));
    let rows = axes.max(2);
    if axes == 1 {
        timeline.position(&mut figure, main, 0);
    } else {
        map::draw(&mut figure, main, &tracks);
    }
    timeline.speed(&mut figure, side.row(0, rows), axes);
    timeline.uncertainty(&mut figure, side.row(1, rows), axes);
    if axes == 3 {
        timeline.position(&mut figure, side.row(2, rows), 2);
    }
    figure
}

/// Whether colours repeat. Ids then stand beside the tracks, and measurements and bands are left out.
fn is_crowd(tracks: &[&Track<'_>]) -> bool {
    tracks.len() > 8
}

fn pen(index: usize, tracks: &[&Track<'_>]) -> Pen {
    Pen::solid(Colour::series(index), if is_crowd(tracks) { 1.2 } else { 1.7 })
}

fn legend(tracks: &[&Track<'_>], axes: usize) -> Legend {
    let mut legend = Legend::default();
    if !is_crowd(tracks) {
        for (index, track) in tracks.iter().enumerate() {
            legend.add(Key::Line(pen(index, tracks)), track.id.unwrap_or("estimate"));
        }
    }
    let shared = if tracks.len() == 1 { Colour::series(0) } else { Colour::GREY };
    legend.add(Key::Patch(shared.faded(SHADE)), "95% region");
    legend.add(Key::Mark(Marker::Ring, shared), "start");
    let any = |has: &dyn Fn(&Track<'_>) -> bool| tracks.iter().any(|track| has(track));
    if any(&|track| !track.truth.is_empty()) {
        legend.add(Key::Line(TRUTH), "truth");
    }
    if !is_crowd(tracks) && any(&|track| track.fixes().next().is_some()) {
        legend.add(Key::Mark(REPORT.0, REPORT.1), "measurement");
    }
    if axes > 1 {
        map::add_keys(&mut legend, tracks);
    }
    for (status, marker, colour, label) in EVENTS {
        if any(&|track| track.estimates.iter().any(|estimate| estimate.status == status)) {
            legend.add(Key::Mark(marker, colour), label);
        }
    }
    if any(&|track| !track.truth.is_empty()) {
        legend.add(Key::Mark(timeline::ERROR.0, timeline::ERROR.1), "actual error");
    }
    legend
}
