//! How a target moves.

use nalgebra::DMatrix;

use crate::{Gaussian, Result, ensure, linear};

/// The names of the state's components, in order. A model on `n` axes has the first `2n`.
pub const STATE_NAMES: [&str; 6] = ["x", "vx", "y", "vy", "z", "vz"];

/// Nearly-constant-velocity motion: on each axis, dx = v dt + √r dW₁ and dv = √q dW₂.
///
/// q is the `noise` in m²/s³, and r the `position_noise` in m²/s.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    axes: usize,
    noise: f64,
    position_noise: f64,
}

impl Motion {
    /// Motion on 1, 2 or 3 axes with acceleration noise q.
    pub fn new(axes: usize, noise: f64) -> Result<Self> {
        ensure!((1..=3).contains(&axes), "axes must be 1, 2 or 3, found {axes}");
        ensure!(
            noise.is_finite() && noise >= 0.0,
            "noise must be a finite number of 0 or more, found {noise}"
        );
        Ok(Self { axes, noise, position_noise: 0.0 })
    }

    /// Adds diffusion in position.
    pub fn with_position_noise(self, position_noise: f64) -> Result<Self> {
        ensure!(
            position_noise.is_finite() && position_noise >= 0.0,
            "position_noise must be a finite number of 0 or more, found {position_noise}"
        );
        Ok(Self { position_noise, ..self })
    }

    /// The number of axes.
    pub fn axes(&self) -> usize {
        self.axes
    }

    /// The number of state components, two for each axis.
    pub fn dims(&self) -> usize {
        2 * self.axes
    }

    /// q, in m²/s³.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// r, in m²/s.
    pub fn position_noise(&self) -> f64 {
        self.position_noise
    }

    /// The moments `dt` seconds later. They are exact for any density, as the motion is linear.
    pub fn advance(&self, moments: &Gaussian, dt: f64) -> Gaussian {
        let transition = self.transition(dt);
        let covariance = linear::mapped(&transition, moments.matrix()) + self.process_noise(dt);
        Gaussian::from_parts(transition * moments.vector(), covariance)
    }

    pub(crate) fn check_step(&self, dt: f64) -> Result<()> {
        ensure!(dt.is_finite() && dt >= 0.0, "dt must be a finite number of seconds, 0 or more; found {dt}");
        ensure!(
            dt < 1e20 && self.process_noise(dt).amax() < 1e80,
            "a step of {dt:e} s with this noise is too long to compute; give times in seconds, and noise in m²/s³"
        );
        Ok(())
    }

    /// The same motion on as many axes as `dims` components make.
    pub(crate) fn on_dims(&self, dims: usize) -> Self {
        Self { axes: dims / 2, ..*self }
    }

    /// F, which takes a state `dt` seconds on.
    #[doc(hidden)]
    pub fn transition(&self, dt: f64) -> DMatrix<f64> {
        self.on_each_axis([[1.0, dt], [0.0, 1.0]])
    }

    /// Q, the covariance that `dt` seconds add.
    #[doc(hidden)]
    pub fn process_noise(&self, dt: f64) -> DMatrix<f64> {
        let (q, cross) = (self.noise, self.noise * dt * dt / 2.0);
        self.on_each_axis([[q * dt.powi(3) / 3.0 + self.position_noise * dt, cross], [cross, q * dt]])
    }

    /// The diffusion that completes Q for a predictor that does the middle `share` of the step's shear.
    pub(crate) fn diffusion(&self, dt: f64, share: f64) -> DMatrix<f64> {
        let position = self.position_noise * dt + (1.0 - share * share) * self.noise * dt.powi(3) / 12.0;
        self.on_each_axis([[position, 0.0], [0.0, self.noise * dt]])
    }

    fn on_each_axis(&self, block: [[f64; 2]; 2]) -> DMatrix<f64> {
        DMatrix::from_fn(
            self.dims(),
            self.dims(),
            |i, j| if i / 2 == j / 2 { block[i % 2][j % 2] } else { 0.0 },
        )
    }
}
