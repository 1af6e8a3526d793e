//! The exact, FFT and quantum predictors.

pub mod quantum;
pub use quantum::{PredictorOptions, Quantum, StepCircuit};
