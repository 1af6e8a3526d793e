//! The sensors that look along a line of sight: `range`, `bearing`, `range-bearing` and `range-rate`.

use std::f64::consts::TAU;

use phasetrack_filter::{Gaussian, Result, Sensor, States, ensure};
use phasetrack_kernels::math::atan2;
use phasetrack_kernels::vectorized;

use super::{Angles, SensorKind};

/// With d the target's position less the sensor's: range |d|, bearing the direction of (dx, dy), and
/// range rate d·v/|d|.
pub(crate) struct Polar {
    kind: SensorKind,
    axes: usize,
    angles: Angles,
    std: Vec<f64>,
}

impl Polar {
    pub fn new(kind: SensorKind, axes: usize, angles: Angles, std: Vec<f64>) -> Self {
        Self { kind, axes, angles, std }
    }

    fn has_range(&self) -> bool {
        matches!(self.kind, SensorKind::Range | SensorKind::RangeBearing)
    }

    fn bearing_column(&self) -> Option<usize> {
        self.kind.has_bearing().then_some(usize::from(self.has_range()))
    }

    #[inline(always)]
    fn bearings(&self, states: States<'_>, at: [f64; 3], out: &mut [f64]) {
        // A bearing turns from one axis towards the other, and starts again at `least`.
        let (from, towards, least) = match self.angles {
            Angles::Compass => (1, 0, 0.0),
            Angles::Math => (0, 1, f64::NEG_INFINITY),
        };
        let turn = self.angles.turn();
        let places = states.component(2 * from).iter().zip(states.component(2 * towards));
        for (bearing, (along, across)) in out.iter_mut().zip(places) {
            let angle = atan2(across - at[towards], along - at[from]) * (turn / TAU);
            *bearing = if angle < least { angle + turn } else { angle };
        }
    }
}

#[inline(always)]
fn ranges<const AXES: usize>(states: States<'_>, at: [f64; 3], out: &mut [f64]) {
    let positions: [&[f64]; AXES] = std::array::from_fn(|axis| &states.component(2 * axis)[..out.len()]);
    for (i, range) in out.iter_mut().enumerate() {
        *range = (0..AXES).map(|axis| (positions[axis][i] - at[axis]).powi(2)).sum::<f64>().sqrt();
    }
}

/// Turns ranges into range rates. A target right at the sensor reads 0.
#[inline(always)]
fn rates<const AXES: usize>(states: States<'_>, at: [f64; 3], ranges: &mut [f64]) {
    let components: [_; AXES] = std::array::from_fn(|axis| {
        (&states.component(2 * axis)[..ranges.len()], &states.component(2 * axis + 1)[..ranges.len()])
    });
    for (i, range) in ranges.iter_mut().enumerate() {
        let along: f64 = components.iter().zip(at).map(|((x, v), at)| (x[i] - at) * v[i]).sum();
        *range = along / range.max(f64::MIN_POSITIVE);
    }
}

#[inline(always)]
fn along_sight<const AXES: usize>(kind: SensorKind, states: States<'_>, at: [f64; 3], out: &mut [f64]) {
    ranges::<AXES>(states, at, out);
    if kind == SensorKind::RangeRate {
        rates::<AXES>(states, at, out);
    }
}

impl Sensor for Polar {
    fn columns(&self) -> Vec<String> {
        self.kind.column_names(self.axes)
    }

    fn std(&self) -> &[f64] {
        &self.std
    }

    fn measure(&self, state: &[f64], at: [f64; 3], reading: &mut [f64]) {
        self.measure_many(States::new(state, state.len()), at, reading);
    }

    fn measure_many(&self, states: States<'_>, at: [f64; 3], readings: &mut [f64]) {
        let count = states.count();
        vectorized(
            #[inline(always)]
            || {
                match (self.kind, self.axes) {
                    (SensorKind::Bearing, _) => {}
                    (kind, 1) => along_sight::<1>(kind, states, at, &mut readings[..count]),
                    (kind, 2) => along_sight::<2>(kind, states, at, &mut readings[..count]),
                    (kind, _) => along_sight::<3>(kind, states, at, &mut readings[..count]),
                }
                if let Some(column) = self.bearing_column() {
                    self.bearings(states, at, &mut readings[column * count..][..count]);
                }
            },
        );
    }

    fn simulate(
        &self,
        state: &[f64],
        at: [f64; 3],
        normal: &mut dyn FnMut() -> f64,
        measurement: &mut [f64],
    ) {
        self.measure(state, at, measurement);
        measurement.iter_mut().zip(&self.std).for_each(|(z, std)| *z += std * normal());
        if self.has_range() {
            // Noise must not make a range that no sensor reports.
            measurement[0] = measurement[0].abs();
        }
        if let Some(column) = self.bearing_column() {
            measurement[column] = self.angles.wrap(measurement[column], self.angles.turn());
        }
    }

    fn check(&self, measurement: &[f64]) -> Result<()> {
        let negative = measurement.first().filter(|&&range| self.has_range() && range < 0.0);
        ensure!(negative.is_none(), "a range cannot be negative, found {}", measurement[0]);
        Ok(())
    }

    fn period(&self, column: usize) -> Option<f64> {
        (self.bearing_column() == Some(column)).then_some(self.angles.turn())
    }

    fn axis(&self, _: usize) -> Option<usize> {
        (self.axes == 1).then_some(0)
    }

    /// The exact mean and covariance of a point whose range and bearing are Gaussian.
    fn locate(&self, measurement: &[f64], at: [f64; 3], axes: usize) -> Option<Gaussian> {
        let (&[range, bearing], &[range_std, bearing_std], 2) = (measurement, self.std.as_slice(), axes)
        else {
            return None;
        };
        let variance = (bearing_std * TAU / self.angles.turn()).powi(2);
        let mean_sin_squared = -(-2.0 * variance).exp_m1() / 2.0;
        let across = (range * range + range_std * range_std) * mean_sin_squared;
        let along =
            (range * (-variance).exp_m1()).powi(2) / 2.0 + range_std.powi(2) * (1.0 - mean_sin_squared);
        let (reach, [east, north]) = (range * (-variance / 2.0).exp(), self.angles.direction(bearing));
        let cross = (along - across) * east * north;
        let (xx, yy) =
            (along * east * east + across * north * north, along * north * north + across * east * east);
        Gaussian::new(&[at[0] + reach * east, at[1] + reach * north], &[xx, cross, cross, yy]).ok()
    }
}
