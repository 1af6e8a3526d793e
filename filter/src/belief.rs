//! What a filter knows of the state, in whatever form.

use std::any::Any;

use crate::{Evidence, Gaussian, Posterior, Result, Warning};

/// A density that can be predicted and updated: a grid, or a baseline's Gaussian or particles.
///
/// [`Filter`](crate::Filter) supplies the rest once for all of them: time, starting, outliers and restarts.
pub trait Belief: Send {
    /// Forgets everything, and believes `prior`.
    fn start(&mut self, prior: &Gaussian) -> Result<()>;

    /// Forgets everything, and believes what `evidence` says under a flat prior on position.
    /// `located` is that as a Gaussian, with the velocity's prior.
    fn start_from(&mut self, located: &Gaussian, _evidence: &Evidence) -> Result<()> {
        self.start(located)
    }

    /// Moves on by `dt` > 0 seconds.
    fn predict(&mut self, dt: f64) -> Result<()>;

    /// Applies the evidence and returns its log-likelihood, or returns `None` and changes nothing if it is
    /// past its gate.
    fn update(&mut self, evidence: &Evidence) -> Result<Option<f64>>;

    /// The mean and covariance.
    fn moments(&self) -> Gaussian;

    /// The logarithm of the density at `state`.
    fn log_density(&self, state: &[f64]) -> f64 {
        self.moments().log_density(state)
    }

    /// A copy of what it believes now.
    fn snapshot(&self) -> Box<dyn Any + Send>;

    /// Goes back to one of its own snapshots.
    fn restore(&mut self, snapshot: &dyn Any);

    /// The density, if it is on a grid.
    fn posterior(&self) -> Option<&Posterior> {
        None
    }

    /// The warnings raised since the last call.
    fn take_warnings(&mut self) -> Vec<Warning> {
        Vec::new()
    }
}
