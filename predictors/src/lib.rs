//! The exact, FFT and quantum predictors.
