//! The settings of a predictor.

use std::fmt;
use std::sync::Arc;

use phasetrack_filter::Result;

use super::StepCircuit;

/// Is handed each step's circuit before it is simulated. An error ends the prediction.
pub type CircuitHook = Arc<dyn Fn(&StepCircuit) -> Result<()> + Send + Sync>;

/// Settings for the quantum predictors. The others have none.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct PredictorOptions {
    /// Sample each circuit this many times, in place of taking its exact probabilities.
    pub shots: Option<u64>,
    /// The seed of those samples.
    pub seed: u64,
    /// The qubits in each noise register of `quantum`, which otherwise takes as many as the density needs.
    pub noise_qubits: Option<usize>,
    /// What is being tracked, such as a target's id, for the names of exported files.
    pub label: Option<String>,
    /// Sees every circuit, for instance to export it.
    pub on_circuit: Option<CircuitHook>,
}

impl fmt::Debug for PredictorOptions {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("PredictorOptions")
            .field("shots", &self.shots)
            .field("seed", &self.seed)
            .field("noise_qubits", &self.noise_qubits)
            .field("label", &self.label)
            .finish_non_exhaustive()
    }
}
