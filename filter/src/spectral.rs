//! The spectral solution of drift and diffusion, which is the `fft` predictor's method.

use nalgebra::DMatrix;
use phasetrack_kernels::Convolution;
pub use phasetrack_kernels::Workspace;

use crate::{Frame, Transport, linear};

/// Solves `transport` on its periodic array with no splitting error: a blur by the noise carried back to
/// the step's start, and then the drift as a phase ramp.
pub fn solve(masses: &mut [f64], transport: &Transport, workspace: &mut Workspace) {
    let (shape, dims) = (transport.shape(), transport.shape().len());
    Convolution {
        from: shape,
        to: shape,
        order: &linear::tilt_order(dims),
        map: DMatrix::<f64>::identity(dims, dims).as_slice(),
        shift: transport.shift.as_slice(),
        noise: transport.noise(-1.0).as_slice(),
        shear: Some(transport.drift.as_slice()),
        periodic: true,
    }
    .run_in_place(masses, workspace);
}

/// Leaves in `workspace.front` the masses blurred by a covariance in the cells of `to`, on that frame.
///
/// The spectrum is taken straight at the new frame's wave numbers, so neither frame has to hold the density
/// both before and after, and a step of any length is one pass.
pub(crate) fn blur_onto(
    masses: &[f64],
    from: &Frame,
    to: &Frame,
    noise: &DMatrix<f64>,
    workspace: &mut Workspace,
) {
    let (map, shift) = to.map_from(from);
    Convolution {
        from: &from.shape,
        to: &to.shape,
        order: &linear::tilt_order(from.dims()),
        map: map.as_slice(),
        shift: shift.as_slice(),
        noise: noise.as_slice(),
        shear: None,
        periodic: false,
    }
    .run(masses, workspace);
}
