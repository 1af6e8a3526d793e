//! `[[sensors]]`: from a sensor's settings to the sensor.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use phasetrack_filter::{Error, Result, Sensor, Station, ensure};
use serde::{Deserialize, Serialize};

use super::{Each, SCALES};
use crate::sensors::{Altimeter, Angles, Cartesian, Polar, SensorKind};
use crate::terrain::{Hills, Terrain};

/// `[[sensors]]`: one sensor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table under [[sensors]]")]
#[non_exhaustive]
pub struct SensorSettings {
    /// Its name in a measurement file. The default is its kind, numbered where two would share a name.
    pub name: Option<String>,
    /// What it reads.
    pub kind: SensorKind,
    /// The noise in each of its columns.
    pub std: Option<Each<f64>>,
    /// Where it stands: one number for each axis. The default is the origin.
    pub at: Option<Vec<f64>>,
    /// Waypoints `[time, x, y, z]` of a sensor that moves, in place of `at`.
    pub path: Option<Vec<Vec<f64>>>,
    /// How a bearing is counted.
    pub angles: Option<Angles>,
    /// The probability that a scan holds the target.
    pub detection: f64,
    /// False reports a scan, for each unit of measurement volume.
    pub clutter: f64,
    /// Where simulated clutter falls: the least and the greatest value in each column.
    #[serde(deserialize_with = "super::settings::pairs")]
    pub clutter_region: Option<Vec<[f64; 2]>>,
    /// In standard deviations of the predicted measurement.
    pub gate: f64,
    /// In a simulation, it scans at the first step and then once in this many.
    pub every: usize,
    /// A `terrain` sensor's ESRI ASCII grid.
    pub map: Option<PathBuf>,
    /// A `terrain` sensor's generated ground, in place of `map`.
    pub hills: Option<Hills>,
    #[serde(skip)]
    attached: Attached,
}

impl Default for SensorSettings {
    fn default() -> Self {
        Self::new(SensorKind::Position)
    }
}

impl SensorSettings {
    /// A sensor of this kind with every other setting left out.
    pub fn new(kind: SensorKind) -> Self {
        Self {
            name: None,
            kind,
            std: None,
            at: None,
            path: None,
            angles: None,
            detection: 1.0,
            clutter: 0.0,
            clutter_region: None,
            gate: 20.0,
            every: 1,
            map: None,
            hills: None,
            attached: Attached::default(),
        }
    }

    /// Puts a caller's own sensor in the place of `kind` and `std`. The other settings still apply.
    /// A scenario file cannot hold it, so it is lost in writing.
    #[must_use]
    pub fn with_sensor(mut self, sensor: Arc<dyn Sensor>) -> Self {
        self.attached.own = Some(sensor);
        self
    }

    /// Whether it holds a caller's own sensor.
    #[doc(hidden)]
    pub fn is_own(&self) -> bool {
        self.attached.own.is_some()
    }

    /// Whether it follows a `path`.
    #[doc(hidden)]
    pub fn moves(&self) -> bool {
        self.path.is_some()
    }

    /// Where it is at `time`. Before and after its path, it holds the course of the nearest leg.
    pub fn position(&self, time: f64) -> [f64; 3] {
        let padded = |place: &[f64]| std::array::from_fn(|d| place.get(d).copied().unwrap_or(0.0));
        match self.path.as_deref() {
            Some(path @ [_, _, ..]) if path.iter().all(|waypoint| !waypoint.is_empty()) => {
                let next = path.partition_point(|waypoint| waypoint[0] <= time).clamp(1, path.len() - 1);
                let (from, to) = (&path[next - 1], &path[next]);
                let share = (time - from[0]) / (to[0] - from[0]);
                let (from, to): ([f64; 3], [f64; 3]) = (padded(&from[1..]), padded(&to[1..]));
                std::array::from_fn(|d| from[d] + share * (to[d] - from[d]))
            }
            _ => padded(self.at.as_deref().unwrap_or_default()),
        }
    }

    /// The ground under a `terrain` sensor. It is read or generated once, and shared by clones.
    #[doc(hidden)]
    pub fn terrain(&self) -> Result<Option<Arc<Terrain>>> {
        let source = match (&self.map, &self.hills) {
            (Some(path), _) => Ground::Map(path.clone()),
            (None, Some(hills)) => Ground::Hills(hills.clone()),
            (None, None) => return Ok(None),
        };
        let mut kept = self.attached.terrain.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.as_ref().is_none_or(|(known, _)| *known != source) {
            let terrain = match &source {
                Ground::Map(path) => Terrain::read(path).map_err(|error| error.at("map"))?,
                Ground::Hills(hills) => hills.generate().map_err(|error| error.at("hills"))?,
            };
            *kept = Some((source, Arc::new(terrain)));
        }
        Ok(kept.as_ref().map(|(_, terrain)| terrain.clone()))
    }

    /// The number of coordinates in which its place is given.
    pub(super) fn coordinates(&self) -> Option<usize> {
        let waypoint = self.path.as_ref().and_then(|path| path.first());
        self.at.as_ref().map(Vec::len).or(waypoint.map(|waypoint| waypoint.len().saturating_sub(1)))
    }

    pub(super) fn std_or_default(&self, axes: usize) -> Vec<f64> {
        let default = self.kind.default_std(axes, self.angles.unwrap_or_default());
        self.std.as_ref().map_or(default.clone(), |std| std.to_vec(default.len()))
    }

    pub(super) fn station(&self, name: String, axes: usize, start: f64) -> Result<Station> {
        self.check_place(axes)?;
        ensure!(self.every >= 1, "every counts the steps between scans and must be 1 or more, found 0");
        ensure!(self.gate.is_finite(), "gate must be a finite number above 0, found {}", self.gate);
        let sensor = self.attached.own.clone().map_or_else(|| self.built_in_sensor(axes), Ok)?;
        let mut station = Station::new(name, sensor);
        station.at = self.position(start);
        (station.detection, station.clutter, station.gate) = (self.detection, self.clutter, self.gate);
        station.check()?;
        let (std, at) = (station.sensor.std(), station.at);
        ensure!(
            std.iter().all(|std| SCALES.contains(std)),
            "every std must be from 1e-100 to 1e100, found {std:?}"
        );
        ensure!(
            at.iter().all(|x| x.abs() <= *SCALES.end()),
            "at and path must stay within 1e100, found {at:?}"
        );
        self.check_clutter_region(station.sensor.as_ref())?;
        Ok(station)
    }

    fn built_in_sensor(&self, axes: usize) -> Result<Arc<dyn Sensor>> {
        let (kind, std) = (self.kind, self.std_or_default(axes));
        ensure!(
            axes >= kind.least_axes(),
            "a {kind} sensor needs axes = 2 or 3 under [motion], found {axes}"
        );
        ensure!(
            kind != SensorKind::RangeBearing || !matches!(self.std, Some(Each::All(_))),
            "std needs two numbers, one for range and one for bearing, such as std = [8, 0.3]"
        );
        ensure!(
            kind == SensorKind::Terrain || (self.map.is_none() && self.hills.is_none()),
            "map and hills belong to kind = \"terrain\", but this sensor's kind is \"{kind}\""
        );
        ensure!(self.map.is_none() || self.hills.is_none(), "give either map or hills, not both");
        Ok(match kind {
            SensorKind::Position | SensorKind::Velocity => Arc::new(Cartesian::new(kind, axes, std)),
            SensorKind::Terrain => {
                let needs_map = || Error::invalid("a terrain sensor needs map = \"FILE.asc\", or hills = {}");
                Arc::new(Altimeter::new(self.terrain()?.ok_or_else(needs_map)?, std))
            }
            _ => Arc::new(Polar::new(kind, axes, self.angles.unwrap_or_default(), std)),
        })
    }

    fn check_place(&self, axes: usize) -> Result<()> {
        let coordinates = ["x", "y", "z"][..axes].join(", ");
        if let Some(at) = &self.at {
            ensure!(at.len() == axes, "at needs one number for each axis, [{coordinates}]; found {at:?}");
        }
        let Some(path) = &self.path else { return Ok(()) };
        ensure!(self.at.is_none(), "give either at or path, not both");
        ensure!(path.len() >= 2, "path needs two waypoints or more; use at for a sensor that stands still");
        for waypoint in path {
            ensure!(
                waypoint.len() == 1 + axes && waypoint.iter().all(|x| x.is_finite()),
                "each waypoint in path is [time, {coordinates}] in finite numbers, found {waypoint:?}"
            );
        }
        ensure!(
            path.is_sorted_by(|a, b| a[0] < b[0]),
            "the times in path must rise from each waypoint to the next"
        );
        Ok(())
    }

    fn check_clutter_region(&self, sensor: &dyn Sensor) -> Result<()> {
        let Some(region) = &self.clutter_region else { return Ok(()) };
        let columns = sensor.columns();
        ensure!(
            region.len() == columns.len(),
            "clutter_region needs one pair for each of {}, found {}",
            columns.join(", "),
            region.len()
        );
        for (column, [least, greatest]) in region.iter().enumerate() {
            let width = greatest - least;
            ensure!(
                width.is_finite() && width > 0.0 && sensor.period(column).is_none_or(|turn| width <= turn),
                "each pair in clutter_region must be finite, rising and at most one turn, found [{least}, {greatest}]"
            );
        }
        let corner: Vec<f64> = region.iter().map(|pair| pair[0]).collect();
        sensor.check(&corner).map_err(|error| error.at("clutter_region"))
    }
}

#[derive(PartialEq)]
enum Ground {
    Map(PathBuf),
    Hills(Hills),
}

type KeptTerrain = Option<(Ground, Arc<Terrain>)>;

/// What a sensor's settings carry that is not a setting.
#[derive(Clone, Default)]
struct Attached {
    own: Option<Arc<dyn Sensor>>,
    terrain: Arc<Mutex<KeptTerrain>>,
}

impl PartialEq for Attached {
    fn eq(&self, other: &Self) -> bool {
        match (&self.own, &other.own) {
            (Some(mine), Some(theirs)) => Arc::ptr_eq(mine, theirs),
            (mine, theirs) => mine.is_none() && theirs.is_none(),
        }
    }
}

impl fmt::Debug for Attached {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.own.as_ref().map(|sensor| sensor.columns()).fmt(formatter)
    }
}
