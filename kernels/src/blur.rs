//! A Gaussian blur and a shift, as a factor on each mode of a spectrum.

use fearless_simd::Simd;

use crate::math;
use crate::simd::{Factor, Phasor, Row, Wide};
use crate::table::centred;
use crate::tiles::lanes_of;
use crate::trig::Planes;

/// The least logarithm of a damping: far below round-off, yet clear of slow subnormal numbers.
const FLOOR: f64 = -200.0;

/// constant + slope·j + curvature·j² at mode j, with a constant and a slope for each line.
pub struct Exponent {
    pub constants: Vec<f64>,
    pub slopes: Vec<f64>,
    pub curvature: f64,
}

/// The factor exp(damping + i·(phase + phase_slope·j)), with a phase for each line.
///
/// A Gaussian's ratio from one mode to the next changes by a constant factor, `bend`. So two products stand in
/// for most exponentials, over a `stretch` of modes too short to gather round-off or to climb from the floor.
pub struct Blur {
    damping: Exponent,
    bend: f64,
    stretch: usize,
    phases: Vec<f64>,
    phase_slope: f64,
    turn: Factor,
}

impl Blur {
    pub fn new(damping: Exponent, phases: Vec<f64>, phase_slope: f64) -> Self {
        let (bend, (sin, cos)) = (math::exp(2.0 * damping.curvature), math::sin_cos(phase_slope));
        let stretch = ((3.0 / damping.curvature.abs().sqrt()) as usize).clamp(1, 8);
        Self { damping, bend, stretch, phases, phase_slope, turn: [cos, sin] }
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, line: usize, [re, im]: &mut Planes, modes: usize) {
        let Exponent { ref constants, ref slopes, curvature } = self.damping;
        let (constant, slope) = (lanes_of(simd, constants, line), lanes_of(simd, slopes, line));
        let turn = Phasor { re: Wide::splat(simd, self.turn[0]), im: Wide::splat(simd, self.turn[1]) };
        let mut phase =
            Phasor::of(simd, lanes_of(simd, &self.phases, line) + self.phase_slope * centred(0, modes));
        for first in (0..modes).step_by(self.stretch) {
            let (j, mut logs, mut steps) = (centred(first, modes), Row::default(), Row::default());
            (constant + (slope + curvature * j) * j).store(&mut logs);
            (slope + curvature * (2.0 * j + 1.0)).store(&mut steps);
            for (log, step) in logs.0.iter_mut().zip(&mut steps.0) {
                let held = *log > FLOOR;
                *log = math::exp(if held { *log } else { FLOOR });
                *step = math::exp(if held { *step } else { 0.0 });
            }
            let (mut damping, mut ratio) = (Wide::load(simd, &logs), Wide::load(simd, &steps));
            for (re, im) in re[first..modes].iter_mut().zip(&mut im[first..]).take(self.stretch) {
                let turned = Phasor::load(simd, re, im) * phase;
                Phasor { re: turned.re * damping, im: turned.im * damping }.store(re, im);
                (phase, damping, ratio) = (phase * turn, damping * ratio, ratio * self.bend);
            }
        }
    }
}
