//! The `position` and `velocity` sensors.

use phasetrack_filter::{Gaussian, Sensor, States};

use super::SensorKind;

/// Reads one state component on each axis, in the scenario's own coordinates.
pub(crate) struct Cartesian {
    kind: SensorKind,
    axes: usize,
    std: Vec<f64>,
}

impl Cartesian {
    pub fn new(kind: SensorKind, axes: usize, std: Vec<f64>) -> Self {
        Self { kind, axes, std }
    }

    fn component(&self, axis: usize) -> usize {
        2 * axis + usize::from(self.kind == SensorKind::Velocity)
    }
}

impl Sensor for Cartesian {
    fn columns(&self) -> Vec<String> {
        self.kind.column_names(self.axes)
    }

    fn std(&self) -> &[f64] {
        &self.std
    }

    fn measure(&self, state: &[f64], _: [f64; 3], reading: &mut [f64]) {
        reading.iter_mut().enumerate().for_each(|(axis, z)| *z = state[self.component(axis)]);
    }

    fn measure_many(&self, states: States<'_>, _: [f64; 3], readings: &mut [f64]) {
        for axis in 0..self.axes {
            let values = states.component(self.component(axis));
            readings[axis * values.len()..][..values.len()].copy_from_slice(values);
        }
    }

    fn axis(&self, column: usize) -> Option<usize> {
        Some(column)
    }

    fn locate(&self, measurement: &[f64], _: [f64; 3], _: usize) -> Option<Gaussian> {
        Gaussian::independent(measurement, &self.std).ok().filter(|_| self.kind == SensorKind::Position)
    }
}
