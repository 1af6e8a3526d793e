//! Vectorised arithmetic and Fourier passes over arrays of any dimension.
//!
//! Arrays are flat, with the first dimension fastest, and indices are counted from an array's centre.
//! A pass works on sixteen lines at once, one in each vector lane. Nothing here knows of tracking.
//!
//! This crate is a part of `phasetrack`, whose re-exports are the supported interface.

mod convolve;
mod fourier;
pub mod math;
pub mod parallel;
mod reduce;
mod resample;
mod simd;
pub mod table;
#[cfg(test)]
mod tests;
mod tiles;
mod trig;

pub use convolve::Convolution;
pub use reduce::{dot, extremes, sum};
pub use resample::Resampling;
pub use simd::vectorized;

/// Two buffers that passes take turns to write. Keep it between calls to save their allocation.
#[derive(Debug, Default)]
pub struct Workspace {
    /// The last result.
    pub front: Vec<f64>,
    /// Free for any use between calls.
    pub back: Vec<f64>,
}

impl Workspace {
    /// Runs a pass from `input`, or from the last result, to a new result of `len` numbers.
    fn pass(&mut self, input: Option<&[f64]>, len: usize, run: impl FnOnce(&[f64], &mut [f64])) {
        self.back.reserve_exact(len.saturating_sub(self.back.len()));
        self.back.resize(len, 0.0);
        run(input.unwrap_or(&self.front), &mut self.back);
        std::mem::swap(&mut self.front, &mut self.back);
    }
}
