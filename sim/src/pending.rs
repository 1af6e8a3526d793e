//! The `fft` predictor alone, until the predictors crate has its table of names.
#![allow(missing_docs, dead_code)]
#[path = "../../predictors/src/fft.rs"]
mod fft;
use phasetrack_filter::{Predictor, Result};
pub const NAMES: &[&str] = &["fft"];
pub mod quantum {
    pub const NAMES: &[&str] = &[];
}
#[derive(Clone, Default)]
pub struct PredictorOptions {
    pub shots: Option<u64>,
    pub seed: u64,
    pub noise_qubits: Option<usize>,
    pub on_circuit: Option<std::sync::Arc<Hook>>,
}
type Hook = dyn Fn(&StepCircuit) -> Result<()> + Send + Sync;
pub struct StepCircuit;
pub fn by_name(_: &str, _: &PredictorOptions) -> Result<Box<dyn Predictor>> {
    Ok(Box::new(fft::Fft::default()))
}
pub struct Resources {
    pub step: Step,
}
pub struct Step {
    pub cx: usize,
}
impl StepCircuit {
    pub fn qubits(&self) -> usize {
        0
    }
    pub fn without_preparation(&self) -> &Self {
        self
    }
    pub fn resources(&self) -> Result<Resources> {
        Ok(Resources { step: Step { cx: 0 } })
    }
}
