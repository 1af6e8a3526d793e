//! The built-in sensors. Each both simulates a measurement and gives the readings that score one.

mod altimeter;
mod cartesian;
mod polar;

use std::f64::consts::TAU;
use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use altimeter::Altimeter;
pub(crate) use cartesian::Cartesian;
pub(crate) use polar::Polar;

/// What a sensor reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SensorKind {
    /// The position on each axis.
    #[default]
    Position,
    /// The distance from the sensor.
    Range,
    /// The direction from the sensor, in the plane of x and y.
    Bearing,
    /// The distance and the direction.
    RangeBearing,
    /// The target's velocity along the line of sight, positive away from the sensor.
    RangeRate,
    /// The velocity on each axis.
    Velocity,
    /// The height of the ground under the target.
    Terrain,
}

impl SensorKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Position,
        Self::Range,
        Self::Bearing,
        Self::RangeBearing,
        Self::RangeRate,
        Self::Velocity,
        Self::Terrain,
    ];

    /// Its columns in a measurement file, on 1, 2 or 3 axes.
    pub fn columns(self, axes: usize) -> &'static [&'static str] {
        match self {
            Self::Position => &["x", "y", "z"][..axes.min(3)],
            Self::Range => &["range"],
            Self::Bearing => &["bearing"],
            Self::RangeBearing => &["range", "bearing"],
            Self::RangeRate => &["range_rate"],
            Self::Velocity => &["vx", "vy", "vz"][..axes.min(3)],
            Self::Terrain => &["height"],
        }
    }

    /// Whether its readings depend on where it stands.
    #[doc(hidden)]
    pub fn has_place(self) -> bool {
        matches!(self, Self::Range | Self::Bearing | Self::RangeBearing | Self::RangeRate)
    }

    /// Whether one of its columns is a bearing.
    #[doc(hidden)]
    pub fn has_bearing(self) -> bool {
        matches!(self, Self::Bearing | Self::RangeBearing)
    }

    pub(crate) fn least_axes(self) -> usize {
        if self.has_bearing() || self == Self::Terrain { 2 } else { 1 }
    }

    /// One metre, one metre a second, or one degree.
    pub(crate) fn default_std(self, axes: usize, angles: Angles) -> Vec<f64> {
        let unit = |&column: &&str| if column == "bearing" { angles.turn() / 360.0 } else { 1.0 };
        self.columns(axes).iter().map(unit).collect()
    }

    fn column_names(self, axes: usize) -> Vec<String> {
        self.columns(axes).iter().map(ToString::to_string).collect()
    }
}

impl fmt::Display for SensorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// How a bearing is counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Angles {
    /// Degrees clockwise from north.
    #[default]
    Compass,
    /// Radians anticlockwise from east.
    Math,
}

impl Angles {
    /// A full turn: 360 or 2π.
    #[doc(hidden)]
    pub fn turn(self) -> f64 {
        match self {
            Self::Compass => 360.0,
            Self::Math => TAU,
        }
    }

    /// The unit vector (east, north) along a bearing.
    #[doc(hidden)]
    pub fn direction(self, bearing: f64) -> [f64; 2] {
        let (sin, cos) = (bearing * TAU / self.turn()).sin_cos();
        match self {
            Self::Compass => [sin, cos],
            Self::Math => [cos, sin],
        }
    }

    /// The same angle within one `turn`: from 0 up for a compass, and either side of 0 otherwise.
    pub(crate) fn wrap(self, angle: f64, turn: f64) -> f64 {
        let least = if self == Self::Compass { 0.0 } else { -turn / 2.0 };
        (angle - least).rem_euclid(turn) + least
    }
}
