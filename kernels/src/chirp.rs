//! Bluestein's chirp-z transform, which keeps long lines at N log N.
//!
//! jm = (j² + m² − (j − m)²)/2 turns the transform into a convolution with a chirp.

use std::cell::RefCell;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::simd::LANES;
use crate::table::centred;
use crate::trig::{Folded, mirrored};

thread_local!(static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));

pub struct Chirp {
    len_in: usize,
    len_out: usize,
    /// The chirps at the indices from the centre up.
    before: Vec<Complex64>,
    after: Vec<Complex64>,
    kernel: Vec<Complex64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

#[derive(Default)]
pub struct ChirpScratch {
    lines: Vec<Complex64>,
    fft: Vec<Complex64>,
}

impl Chirp {
    pub fn new(len_in: usize, len_out: usize, angle: f64, weights: &[f64]) -> Self {
        let least = len_in + len_out - 1;
        let size = [1, 3, 5, 9]
            .map(|odd| odd * least.div_ceil(odd).next_power_of_two())
            .into_iter()
            .min()
            .unwrap_or(least);
        let (forward, inverse) =
            PLANNER.with_borrow_mut(|plan| (plan.plan_fft_forward(size), plan.plan_fft_inverse(size)));
        let chirp = |index: f64| Complex64::cis(angle * index * index / 2.0);
        let mut kernel = vec![Complex64::ZERO; size];
        for lag in 0..least {
            kernel[(lag + size + 1 - len_in) % size] = chirp(centred(lag, least)).conj() / size as f64;
        }
        forward.process(&mut kernel);
        // Unfolding the input and folding the output each leave a factor of two.
        let before =
            mirrored(len_in).zip(weights).map(|((up, _), weight)| chirp(centred(up, len_in)) * weight / 2.0);
        let after = mirrored(len_out).map(|(up, _)| chirp(centred(up, len_out)) / 2.0);
        Self { len_in, len_out, before: before.collect(), after: after.collect(), kernel, forward, inverse }
    }

    /// Two real lanes go through as one complex line.
    pub fn apply(&self, input: &Folded, output: &mut Folded, scratch: &mut ChirpScratch) {
        let size = self.kernel.len();
        scratch.lines.resize(size, Complex64::ZERO);
        let needed = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        scratch.fft.resize(needed, Complex64::ZERO);
        let line = &mut scratch.lines;
        for lane in (0..LANES).step_by(2) {
            line[self.len_in..].fill(Complex64::ZERO);
            for (m, (up, down)) in mirrored(self.len_in).enumerate() {
                let even = Complex64::new(input.even[m].0[lane], input.even[m].0[lane + 1]);
                let odd = Complex64::new(input.odd[m].0[lane], input.odd[m].0[lane + 1]);
                let odd = if up == down { Complex64::ZERO } else { odd };
                (line[up], line[down]) = ((even + odd) * self.before[m], (even - odd) * self.before[m]);
            }
            self.forward.process_with_scratch(line, &mut scratch.fft);
            line.iter_mut().zip(&self.kernel).for_each(|(value, kernel)| *value *= kernel);
            self.inverse.process_with_scratch(line, &mut scratch.fft);
            for (j, (up, down)) in mirrored(self.len_out).enumerate() {
                let (cos, sin) =
                    ((line[up] + line[down]) * self.after[j], (line[up] - line[down]) * self.after[j]);
                output.even[j].0[lane..lane + 2].copy_from_slice(&[cos.re, cos.im]);
                output.odd[j].0[lane..lane + 2].copy_from_slice(&[sin.im, -sin.re]);
            }
        }
    }
}
