//! The `terrain` sensor.

use std::sync::Arc;

use phasetrack_filter::{Sensor, States};

use super::SensorKind;
use crate::terrain::Terrain;

/// Reads the height of the ground under the target, as a barometric less a radar altitude gives it.
pub(crate) struct Altimeter {
    terrain: Arc<Terrain>,
    std: Vec<f64>,
}

impl Altimeter {
    pub fn new(terrain: Arc<Terrain>, std: Vec<f64>) -> Self {
        Self { terrain, std }
    }
}

impl Sensor for Altimeter {
    fn columns(&self) -> Vec<String> {
        SensorKind::Terrain.column_names(2)
    }

    fn std(&self) -> &[f64] {
        &self.std
    }

    fn measure(&self, state: &[f64], _: [f64; 3], reading: &mut [f64]) {
        reading[0] = self.terrain.height(state[0], state[2]);
    }

    fn measure_many(&self, states: States<'_>, _: [f64; 3], readings: &mut [f64]) {
        for ((height, &x), &y) in readings.iter_mut().zip(states.component(0)).zip(states.component(2)) {
            *height = self.terrain.height(x, y);
        }
    }

    /// Unmapped ground is taken to be like the mapped ground.
    fn unknown_reading(&self, _: usize) -> Option<(f64, f64)> {
        Some(self.terrain.mean_and_std())
    }
}
