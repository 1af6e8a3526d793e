//! A set-up made ready to filter: its model, its grid and its measurements.

use std::sync::Arc;

use phasetrack_filter::{Filter, Grid, Model, Result, Scan, ensure};
use phasetrack_sim::{Method, Paper, PaperScenario, Scenario, SensorSettings, Terrain};

use super::{Note, Setup};
use crate::extent::{Extent, Point};

/// What every predictor of a run is given, and what the run is judged by.
pub struct Problem {
    pub setup: Setup,
    pub model: Model,
    pub grid: Grid,
    /// One for each of the model's stations.
    pub sensors: Vec<SensorSettings>,
    pub scans: Vec<Scan>,
    /// The true state at each step. A file has none.
    pub truth: Vec<Vec<f64>>,
    is_clutter: Vec<Vec<bool>>,
    pub terrain: Option<Arc<Terrain>>,
    /// The paper's figures, for its two scenarios as they come.
    pub paper: Option<PaperScenario>,
}

impl Problem {
    pub fn new(setup: Setup) -> Result<Self> {
        let scenario = &setup.scenario;
        let (model, scans, truth, is_clutter) = match &setup.log {
            Some(log) => {
                // The start stays as it was fitted.
                let mut model = log.target().model.clone();
                (model.motion, model.stations) = (scenario.motion()?, scenario.stations()?);
                (model, log.target().scans.clone(), Vec::new(), Vec::new())
            }
            None => {
                let simulation = scenario.simulate(scenario.simulation.seed)?;
                (scenario.model()?, simulation.scans, simulation.truth, simulation.is_clutter)
            }
        };
        ensure!(!scans.is_empty(), "{}: there are no measurements to track", setup.title());
        Ok(Self {
            grid: scenario.grid_for(&model)?,
            sensors: scenario.completed()?.sensors,
            terrain: scenario.terrain()?,
            paper: paper_figures(&setup)?,
            setup,
            model,
            scans,
            truth,
            is_clutter,
        })
    }

    pub fn filter(&self, method: &Method) -> Result<Filter> {
        method.filter_for(self.model.clone(), &self.grid, self.setup.scenario.simulation.seed)
    }

    /// What is known before any step is made.
    pub fn notes(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        if let Some(log) = &self.setup.log {
            let borrowed =
                |title| format!("the file holds no positions, so was read with the scenario {title}");
            notes.extend(log.borrowed_from.iter().map(|title| Note { text: borrowed(title), warning: true }));
            let read = log.recording.notes.iter();
            notes.extend(read.map(|note| Note { text: note.text.clone(), warning: note.warning }));
        }
        if self.setup.scenario.filter.smooth {
            let text = "the scenario asks for smoothing, but the viewer shows and saves the forward filter";
            notes.push(Note { text: text.into(), warning: true });
        }
        notes
    }

    /// A state's two components on show.
    pub fn project(&self, state: &[f64]) -> Point {
        self.setup.pair.map(|d| state[d])
    }

    /// A place (x, y, z), if both components on show are positions.
    pub fn place(&self, at: [f64; 3]) -> Option<Point> {
        let pair = self.setup.pair;
        pair.iter().all(|d| d % 2 == 0).then(|| pair.map(|d| at[d / 2]))
    }

    /// Whether x and y are on show, either way round.
    pub fn is_plan(&self) -> bool {
        matches!(self.setup.pair, [0, 2] | [2, 0])
    }

    /// Turns (east, north) into the order on show, and back.
    pub fn oriented(&self, [east, north]: Point) -> Point {
        if self.setup.pair[0] == 0 { [east, north] } else { [north, east] }
    }

    pub fn is_clutter(&self, step: usize, report: usize) -> bool {
        self.is_clutter.get(step).is_some_and(|scan| scan[report])
    }

    /// Where a sensor that has a place is at a step.
    pub fn sensor_at(&self, sensor: usize, step: usize) -> Option<[f64; 3]> {
        let (settings, scan) = (&self.sensors[sensor], &self.scans[step]);
        let reported = scan.measurements.iter().find(|report| report.station == sensor).and_then(|it| it.at);
        settings.kind.has_place().then(|| reported.unwrap_or_else(|| settings.position(scan.time)))
    }

    /// Holds the true path and the sensors.
    pub fn extent(&self) -> Extent {
        let everywhere = |sensor| (0..self.scans.len()).filter_map(move |step| self.sensor_at(sensor, step));
        let sensors = (0..self.sensors.len()).flat_map(everywhere).filter_map(|at| self.place(at));
        Extent::of(self.truth.iter().map(|state| self.project(state)).chain(sensors))
    }

    /// A step's time as its file gave it, or in seconds.
    pub fn time_label(&self, step: usize) -> String {
        let time = self.scans[step].time;
        match self.setup.log.as_ref().map(|log| log.recording.format_time(time)) {
            Some(date) if date.contains('T') => date.replace('T', " ").replace('Z', " UTC"),
            _ => format!("{} s", (time * 1e6).round() / 1e6),
        }
    }
}

fn paper_figures(setup: &Setup) -> Result<Option<PaperScenario>> {
    if !setup.is_paper() {
        return Ok(None);
    }
    let (name, now) = (setup.title(), &setup.scenario);
    let original = Scenario::built_in(&name)?.completed()?;
    let unchanged = (&original.motion, &original.grid, original.simulation.dt)
        == (&now.motion, &now.grid, now.simulation.dt);
    let paper = unchanged.then(Paper::compute).transpose()?;
    Ok(paper.and_then(|paper| paper.scenarios.into_iter().find(|scenario| scenario.name == name)))
}
