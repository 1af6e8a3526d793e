//! A run as the viewer keeps it: the problem, and a small record of each predictor at each step.

mod filtering;
mod marginal;
mod problem;
mod runner;
mod setup;

use std::sync::Arc;

use phasetrack_circuit::Diagram;
use phasetrack_filter::{Estimate, Gaussian};
use phasetrack_sim::StepScore;

pub use filtering::circuits_of_step;
pub use marginal::{Marginal, point_at};
pub use problem::Problem;
pub use runner::{News, Runner};
pub use setup::{Opening, Request, Setup, has_grid, title_of};

use crate::extent::Extent;

/// Which of a step's two densities is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Predicted,
    Updated,
}

/// One predictor at one step.
pub struct Record {
    /// The moments before the update. A track that starts at this step has none.
    pub prediction: Option<Gaussian>,
    pub estimate: Estimate,
    /// The predicted and the updated marginal. A baseline has none, nor has a step past the memory budget.
    pub marginals: [Option<Marginal>; 2],
    pub score: Option<StepScore>,
    /// Of the predicted and the updated density from the reference's, over the whole state.
    pub total_variation: [Option<f64>; 2],
    pub circuits: Option<Circuits>,
    pub seconds: f64,
}

impl Record {
    pub fn moments(&self, stage: Stage) -> Option<&Gaussian> {
        match stage {
            Stage::Predicted => self.prediction.as_ref(),
            Stage::Updated => Some(&self.estimate.moments),
        }
    }

    pub fn marginal(&self, stage: Stage) -> Option<&Marginal> {
        self.marginals[stage as usize].as_ref()
    }

    /// Where nearly all of the mass lies.
    pub fn extent(&self, stage: Stage, pair: [usize; 2]) -> Extent {
        let of_moments = |moments: &Gaussian| {
            Extent::around(pair.map(|d| moments.mean()[d]), pair.map(|d| 7.0 * moments.std(d)))
        };
        let of_marginal = self.marginal(stage).map(|marginal| marginal.extent);
        of_marginal.or_else(|| self.moments(stage).map(of_moments)).unwrap_or(Extent::EMPTY)
    }

    /// The root of the summed position variances, in metres.
    pub fn spread(&self) -> f64 {
        let moments = &self.estimate.moments;
        (0..moments.dims()).step_by(2).map(|d| moments.std(d)).fold(0.0, f64::hypot)
    }

    /// The estimated speed, in metres a second.
    pub fn speed(&self) -> f64 {
        self.estimate.moments.mean().iter().skip(1).step_by(2).copied().fold(0.0, f64::hypot)
    }
}

/// What one step's circuits cost, state preparation aside. The circuits hold whole densities, so are not kept.
pub struct Circuits {
    /// The first circuit's blocks.
    pub diagram: Arc<Diagram>,
    pub count: usize,
    /// Of the widest circuit.
    pub qubits: usize,
    /// Summed over the circuits.
    pub cx: usize,
    /// Of the deepest circuit.
    pub depth: usize,
}

/// Something that the user should know of the run.
pub struct Note {
    pub text: String,
    pub warning: bool,
}

/// Every predictor at one step.
pub struct Step {
    /// In the order of [`Setup::predictors`].
    pub records: Vec<Record>,
    pub notes: Vec<Note>,
}

/// One predictor's sums over the steps so far.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub squared_position_error: f64,
    pub nees: f64,
    pub spread: f64,
    pub log_likelihood: f64,
    pub total_variation: Option<f64>,
    pub seconds: f64,
}

impl Totals {
    fn add(&mut self, record: &Record) {
        if let Some(score) = record.score {
            self.squared_position_error += score.position_error.powi(2);
            self.nees += score.nees;
        }
        if let Some(distance) = record.total_variation[Stage::Updated as usize] {
            *self.total_variation.get_or_insert(0.0) += distance;
        }
        self.spread += record.spread();
        self.log_likelihood += record.estimate.log_likelihood;
        self.seconds += record.seconds;
    }
}

/// The steps that have arrived. A run on show has at least one.
pub struct Run {
    /// Differs from that of every other run.
    pub id: u64,
    pub problem: Arc<Problem>,
    /// For each step, a record of each predictor.
    pub steps: Vec<Vec<Record>>,
    pub totals: Vec<Totals>,
    pub notes: Vec<Note>,
    /// Holds the whole track.
    pub extent: Extent,
}

impl Run {
    fn new(id: u64, problem: Arc<Problem>, notes: Vec<Note>) -> Self {
        let totals = vec![Totals::default(); problem.setup.predictors.len()];
        Self { id, extent: problem.extent(), problem, steps: Vec::new(), totals, notes }
    }

    fn push(&mut self, step: Step) {
        for (totals, record) in self.totals.iter_mut().zip(&step.records) {
            totals.add(record);
            self.extent = self.extent.join(record.extent(Stage::Updated, self.problem.setup.pair));
        }
        self.steps.push(step.records);
        self.notes.extend(step.notes);
    }

    /// Whether a predictor's marginals at a step were given up, to bound the memory.
    pub fn is_dropped(&self, step: usize, lane: usize) -> bool {
        has_grid(self.setup().predictors[lane]) && self.steps[step][lane].marginal(Stage::Updated).is_none()
    }

    pub fn setup(&self) -> &Setup {
        &self.problem.setup
    }
}
