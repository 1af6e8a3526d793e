//! Generated ground.

use std::f64::consts::TAU;

use phasetrack_filter::{Result, ensure};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::Terrain;

const WAVES: usize = 48;
const CELLS_A_WAVELENGTH: f64 = 24.0;
const MOST_WAVELENGTHS: f64 = 100.0;

/// Rolling hills on a square about the origin: a sum of plane waves in random directions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as { size = 20000, relief = 50 }")]
#[non_exhaustive]
pub struct Hills {
    /// The square's side, in metres.
    pub size: f64,
    /// The distance from one hilltop to the next, in metres. The waves are from half to twice as long.
    pub wavelength: f64,
    /// The standard deviation of the height, in metres.
    pub relief: f64,
    /// The same seed gives the same hills.
    pub seed: u64,
}

impl Default for Hills {
    fn default() -> Self {
        Self { size: 20_000.0, wavelength: 1000.0, relief: 50.0, seed: 1 }
    }
}

impl Hills {
    pub(crate) fn generate(&self) -> Result<Terrain> {
        let Self { size, wavelength, relief, seed } = *self;
        for (key, value) in [("size", size), ("wavelength", wavelength), ("relief", relief)] {
            ensure!(value.is_finite() && value > 0.0, "{key} must be a finite number above 0, found {value}");
        }
        ensure!(
            size <= MOST_WAVELENGTHS * wavelength,
            "size may be at most {MOST_WAVELENGTHS} times wavelength; use a map for wider ground"
        );
        let side = ((CELLS_A_WAVELENGTH * size / wavelength).ceil() as usize).max(2);
        let cell_size = size / side as f64;
        let centres = || (0..side).map(|cell| (cell as f64 + 0.5) * cell_size - size / 2.0);

        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let lengths: Vec<f64> =
            (0..WAVES).map(|_| wavelength * rng.random_range(-1.0..1.0_f64).exp2()).collect();
        // Amplitude goes with length, so that every wave is as steep, and the variances add up to relief².
        let steepness = relief * (2.0 / lengths.iter().map(|length| length * length).sum::<f64>()).sqrt();
        let mut heights = vec![6.0 * relief; side * side];
        for length in lengths {
            let (heading, phase) = (rng.random_range(0.0..TAU), rng.random_range(0.0..TAU));
            let (kx, ky) = (TAU / length * heading.cos(), TAU / length * heading.sin());
            let eastward: Vec<(f64, f64)> = centres().map(|x| (kx * x + phase).sin_cos()).collect();
            for (row, y) in heights.chunks_mut(side).rev().zip(centres()) {
                let (sin_y, cos_y) = (ky * y).sin_cos();
                for (height, (sin_x, cos_x)) in row.iter_mut().zip(&eastward) {
                    *height += steepness * length * (sin_x * cos_y + cos_x * sin_y);
                }
            }
        }
        Terrain::new([side; 2], [-size / 2.0; 2], [cell_size; 2], heights)
    }
}
