//! A scenario: the motion, the prior, the grid, the sensors and the simulation, as a TOML file holds them.

mod built_in;
mod sensor;
mod settings;
mod text;

use std::ops::RangeInclusive;
use std::sync::Arc;

use phasetrack_filter::{Frame, Gaussian, Grid, Model, Motion, Result, STATE_NAMES, Station, ensure};
use serde::{Deserialize, Serialize};

pub use built_in::BuiltIn;
pub use sensor::SensorSettings;
pub use settings::{Each, FilterSettings, GridSettings, MotionSettings, PriorSettings, SimulationSettings};

use crate::method;
use crate::sensors::SensorKind;
use crate::terrain::Terrain;

const VERSION: u32 = 1;
const DEFAULT_NOISE: f64 = 0.5;
/// Magnitudes whose squares and products neither overflow nor vanish.
const SCALES: RangeInclusive<f64> = 1e-100..=1e100;
const MOST_STEPS: usize = 1_000_000;

/// A tracking problem. Its fields are the file's tables, and may be edited; every use checks them again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a scenario's tables")]
#[non_exhaustive]
pub struct Scenario {
    version: Option<u32>,
    /// How the target moves.
    pub motion: MotionSettings,
    /// What is known at the start.
    pub prior: Option<PriorSettings>,
    /// The cells that hold the density.
    pub grid: GridSettings,
    /// With none, there is one position sensor.
    pub sensors: Vec<SensorSettings>,
    /// The method that tracks.
    pub filter: FilterSettings,
    /// The length and the randomness of a simulated run.
    pub simulation: SimulationSettings,
}

impl Scenario {
    /// The number of axes: as set, or else as the lists' lengths and the sensors' kinds imply, or else 1.
    pub fn axes(&self) -> usize {
        self.stated_axes().unwrap_or(1)
    }

    /// The number of axes, if any setting states or implies it.
    #[doc(hidden)]
    pub fn stated_axes(&self) -> Option<usize> {
        let prior = self.prior.as_ref().and_then(|prior| prior.mean.as_ref().or(prior.std.as_ref()));
        let dims = prior.map(Vec::len).or(self.grid.bounds.as_ref().map(Vec::len)).or(self
            .grid
            .cells
            .as_ref()
            .and_then(Each::list_length));
        let by_sensor = |sensor: &SensorSettings| match sensor.kind {
            SensorKind::Position | SensorKind::Velocity => sensor.std.as_ref().and_then(Each::list_length),
            _ => sensor.coordinates(),
        };
        let by_kind =
            self.sensors.iter().map(|sensor| sensor.kind.least_axes()).max().filter(|&axes| axes > 1);
        let implied = dims.map(|dims| dims / 2).or(self.sensors.iter().find_map(by_sensor)).or(by_kind);
        self.motion.axes.or(implied.map(|axes| axes.clamp(1, 3)))
    }

    /// Refuses settings that make no sense. The grid's size is left to [`Scenario::grid`].
    pub fn check(&self) -> Result<()> {
        check_version(self.version.map(i64::from))?;
        self.motion()?;
        self.prior()?;
        self.check_grid(2 * self.axes()).map_err(|error| error.at("[grid]"))?;
        self.stations()?;
        self.filter.check().map_err(|error| error.at("[filter]"))?;
        self.check_simulation().map_err(|error| error.at("[simulation]"))
    }

    /// What a filter needs to know. It has a prior only if the scenario has a `[prior]`.
    pub fn model(&self) -> Result<Model> {
        let mut model = Model::new(self.motion()?, self.stations()?);
        if let Some(settings) = &self.prior {
            (model.prior, model.prior_time) = (Some(self.prior()?), settings.time);
        }
        Ok(model)
    }

    /// The grid. One past the limit on cells is refused, and nothing is allocated.
    pub fn grid(&self) -> Result<Grid> {
        self.grid_for(&self.model()?)
    }

    /// [`Scenario::grid`], with the default cells that suit another model on the same axes.
    #[doc(hidden)]
    pub fn grid_for(&self, model: &Model) -> Result<Grid> {
        self.check_grid(model.motion.dims()).map_err(|error| error.at("[grid]"))?;
        let given = self.grid.cells.as_ref().map(|cells| cells.to_vec(model.motion.dims()));
        let cells = given.unwrap_or_else(|| Grid::default_for(model).cells().to_vec());
        let grid =
            self.grid.bounds.as_ref().map_or(Grid::following(&cells), |bounds| Grid::fixed(&cells, bounds));
        let grid = grid.with_limit(self.grid.max_cells.unwrap_or(Grid::DEFAULT_LIMIT));
        grid.check().map(|()| grid)
    }

    /// The motion model.
    pub fn motion(&self) -> Result<Motion> {
        Motion::new(self.axes(), self.motion.noise.unwrap_or(DEFAULT_NOISE))
            .and_then(|motion| motion.with_position_noise(self.motion.position_noise))
            .map_err(|error| error.at("[motion]"))
    }

    /// The prior, or the default one where there is no `[prior]`.
    pub fn prior(&self) -> Result<Gaussian> {
        let (dims, time) = (self.motion()?.dims(), self.start_time());
        let (mean, std) = self.prior_lists(dims);
        ensure!(time.is_finite(), "[prior]: time must be finite, found {time}");
        for (key, list) in [("mean", &mean), ("std", &std)] {
            ensure!(
                list.len() == dims,
                "[prior]: {key} needs {dims} numbers ({}), found {}",
                STATE_NAMES[..dims].join(", "),
                list.len()
            );
            ensure!(list.iter().all(|x| x.is_finite()), "[prior]: {key} must be finite, found {list:?}");
        }
        ensure!(
            std.iter().all(|s| SCALES.contains(s)),
            "[prior]: every std must be above 0 (from 1e-100 to 1e100), found {std:?}"
        );
        Gaussian::independent(&mean, &std).map_err(|error| error.at("[prior]"))
    }

    /// The sensors, in the order that a measurement's `station` counts them.
    pub fn stations(&self) -> Result<Vec<Station>> {
        let axes = self.motion()?.axes();
        let mut stations: Vec<Station> = Vec::new();
        for (settings, name) in self.named_sensors() {
            ensure!(!name.trim().is_empty(), "[[sensors]]: name must not be empty");
            ensure!(
                stations.iter().all(|station| station.name != name),
                "[[sensors]]: two sensors have the name {name:?}; give each its own"
            );
            let place = format!("sensor {name:?}");
            stations.push(settings.station(name, axes, self.start_time()).map_err(|error| error.at(place))?);
        }
        Ok(stations)
    }

    /// The ground under the first `terrain` sensor.
    #[doc(hidden)]
    pub fn terrain(&self) -> Result<Option<Arc<Terrain>>> {
        self.sensors.iter().find_map(|sensor| sensor.terrain().transpose()).transpose()
    }

    /// The same scenario with every default written out, a `[prior]` among them.
    pub fn completed(&self) -> Result<Self> {
        self.check()?;
        let (mut whole, axes) = (self.clone(), self.axes());
        let (mean, std) = self.prior_lists(2 * axes);
        whole.version = Some(VERSION);
        whole.motion.axes = Some(axes);
        whole.motion.noise.get_or_insert(DEFAULT_NOISE);
        whole.prior = Some(PriorSettings { time: Some(self.start_time()), mean: Some(mean), std: Some(std) });
        whole.grid.cells.get_or_insert(Each::All(Grid::default_for(&self.model()?).cells()[0]));
        whole.filter.predictor.get_or_insert(method::DEFAULT.into());
        whole.sensors.clear();
        for (mut sensor, name) in self.named_sensors() {
            sensor.name = Some(name);
            sensor.std = Some(Each::List(sensor.std_or_default(axes)));
            if sensor.kind.has_place() && !sensor.moves() {
                sensor.at.get_or_insert(vec![0.0; axes]);
            }
            if sensor.kind.has_bearing() {
                sensor.angles.get_or_insert_default();
            }
            whole.sensors.push(sensor);
        }
        Ok(whole)
    }

    /// The time from which a simulation starts.
    #[doc(hidden)]
    pub fn start_time(&self) -> f64 {
        self.prior.as_ref().and_then(|prior| prior.time).unwrap_or(0.0)
    }

    /// The time of each simulated step.
    pub(crate) fn times(&self) -> impl Iterator<Item = f64> {
        (1..=self.simulation.steps).map(|step| self.start_time() + step as f64 * self.simulation.dt)
    }

    /// The prior's mean and std. The default fills the middle of a fixed grid.
    fn prior_lists(&self, dims: usize) -> (Vec<f64>, Vec<f64>) {
        let fits =
            |bounds: &&Vec<[f64; 2]>| bounds.len() == dims && Frame::fixed(&vec![2; dims], bounds).is_ok();
        let (mean, std) = match self.grid.bounds.as_ref().filter(fits) {
            Some(bounds) => {
                bounds.iter().map(|[first, last]| ((first + last) / 2.0, (last - first) / 16.0)).unzip()
            }
            None => (vec![0.0; dims], [10.0, 2.0].repeat(dims / 2)),
        };
        let given = self.prior.clone().unwrap_or_default();
        (given.mean.unwrap_or(mean), given.std.unwrap_or(std))
    }

    fn named_sensors(&self) -> Vec<(SensorSettings, String)> {
        let default = [SensorSettings::default()];
        let sensors = if self.sensors.is_empty() { &default } else { self.sensors.as_slice() };
        let wanted = |sensor: &SensorSettings| sensor.name.clone().unwrap_or(sensor.kind.to_string());
        let named = sensors.iter().enumerate().map(|(index, sensor)| {
            let name = wanted(sensor);
            let shared =
                sensor.name.is_none() && sensors.iter().filter(|other| wanted(other) == name).count() > 1;
            (sensor.clone(), if shared { format!("{name}-{}", index + 1) } else { name })
        });
        named.collect()
    }

    fn check_grid(&self, dims: usize) -> Result<()> {
        if let Some(cells) = self.grid.cells.as_ref().map(|cells| cells.to_vec(dims)) {
            ensure!(
                cells.len() == dims,
                "cells needs one number, or a list of {dims} ({}); found {}",
                STATE_NAMES[..dims].join(", "),
                cells.len()
            );
            ensure!(
                cells.iter().all(|&n| n >= 2),
                "cells must be 2 or more in every dimension, found {cells:?}"
            );
        }
        self.grid.bounds.as_ref().map_or(Ok(()), |bounds| Frame::fixed(&vec![2; dims], bounds).map(drop))
    }

    fn check_simulation(&self) -> Result<()> {
        let SimulationSettings { steps, dt, seed } = self.simulation;
        ensure!((1..=MOST_STEPS).contains(&steps), "steps must be from 1 to {MOST_STEPS}, found {steps}");
        ensure!(dt.is_finite() && dt > 0.0, "dt must be a finite number above 0, found {dt}");
        ensure!(i64::try_from(seed).is_ok(), "seed must be from 0 to {}, found {seed}", i64::MAX);
        Ok(())
    }
}

fn check_version(version: Option<i64>) -> Result<()> {
    let known = version.is_none_or(|version| version == i64::from(VERSION));
    ensure!(known, "version must be {VERSION}; a later version needs a later release of phasetrack");
    Ok(())
}
