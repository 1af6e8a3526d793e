//! The filter loop: time, starting, outliers and restarts.

use std::any::Any;

use nalgebra::{DMatrix, DVector};

use crate::grid_belief::GridBelief;
use crate::{
    Belief, Error, Estimate, Evidence, Gaussian, Grid, Measurement, Model, Posterior, Predictor, Result,
    Scan, Status, Warning, ensure,
};

/// This many outliers in a row start the track again.
const OUTLIERS_TO_RESTART: usize = 3;

/// A Bayesian filter for one target.
pub struct Filter {
    model: Model,
    track: Track,
    /// The size of a posterior's masses, which is 0 for a baseline.
    pub(crate) posterior_bytes: usize,
}

struct Track {
    belief: Box<dyn Belief>,
    progress: Progress,
}

#[derive(Clone, Default)]
struct Progress {
    started: bool,
    time: Option<f64>,
    /// The outliers in a row so far: when, and where they put the target, if anywhere.
    outliers: Vec<(f64, Option<Gaussian>)>,
    warnings: Vec<(f64, Warning)>,
}

impl Progress {
    /// Each kind of warning is kept once.
    fn warn(&mut self, time: f64, warning: Warning) {
        if self.warnings.iter().all(|(_, earlier)| *earlier != warning) {
            self.warnings.push((time, warning));
        }
    }
}

/// Everything that a [`Filter`] knew at one moment.
pub struct Snapshot {
    belief: Option<Box<dyn Any + Send>>,
    progress: Progress,
}

impl Filter {
    /// A grid filter that predicts with `predictor`.
    pub fn new(model: Model, grid: &Grid, predictor: Box<dyn Predictor>) -> Result<Self> {
        model.check()?;
        let belief = GridBelief::new(&model, grid, predictor)?;
        Ok(Self { posterior_bytes: belief.bytes(), ..Self::with_belief(model, Box::new(belief))? })
    }

    /// The same loop round another kind of density, for the baselines.
    #[doc(hidden)]
    pub fn with_belief(model: Model, mut belief: Box<dyn Belief>) -> Result<Self> {
        model.check()?;
        let mut progress = Progress::default();
        if let Some(prior) = &model.prior {
            belief.start(prior)?;
            (progress.started, progress.time) = (true, model.prior_time);
        }
        Ok(Self { model, track: Track { belief, progress }, posterior_bytes: 0 })
    }

    /// Predicts to `time`, and updates with what was measured then.
    ///
    /// Invalid input leaves the filter as it was. To undo the failure of a plugged-in predictor or sensor,
    /// take a [`Filter::snapshot`] first.
    pub fn step(&mut self, time: f64, measurements: &[Measurement]) -> Result<Estimate> {
        let Self { model, track, .. } = self;
        let mut evidence = Evidence::gather(&model.stations, measurements)?;
        let (mut status, mut log_likelihood) = (Status::Missed, 0.0);
        let mut predicted = None;
        if track.progress.started {
            track.predict_to(model, time)?;
            predicted = (evidence.len() > 1).then(|| track.belief.snapshot());
        } else {
            ensure!(time.is_finite(), "a time must be finite, found {time}");
            let (first, place) = first_placing(&evidence, model).ok_or_else(needs_prior)?;
            track.belief.start_from(&at_rest(&place, model.start_speed), &evidence.remove(first))?;
            (track.progress.started, track.progress.time, status) = (true, Some(time), Status::Ok);
        }
        for evidence in &evidence {
            let earlier = predicted.as_deref().filter(|_| status == Status::Ok);
            let (outcome, log) = track.update(model, time, evidence, earlier)?;
            (status, log_likelihood) = (status.max(outcome), log_likelihood + log);
        }
        track.note_warnings(time);
        Ok(Estimate { time, moments: track.belief.moments(), log_likelihood, status })
    }

    /// Predicts to `time` and no more, so that the predicted density can be looked at before a
    /// [`Filter::step`] at the same time. A track that has not started stays as it is.
    pub fn predict_to(&mut self, time: f64) -> Result<()> {
        if self.track.progress.started { self.track.predict_to(&self.model, time) } else { Ok(()) }
    }

    /// If the first scan cannot start the track and a later one can, starts vaguely round the later one.
    pub(crate) fn start_ahead_of(&mut self, scans: &[Scan]) -> Result<()> {
        let Self { model, track, .. } = self;
        let Some(first) = scans.first().filter(|_| !track.progress.started) else { return Ok(()) };
        for scan in scans {
            let Some((_, place)) =
                first_placing(&Evidence::gather(&model.stations, &scan.measurements)?, model)
            else {
                continue;
            };
            if scan.time > first.time {
                let widest = (0..place.dims()).map(|axis| place.std(axis)).fold(0.0, f64::max);
                let spread = (3.0 * model.start_speed * (scan.time - first.time)).hypot(100.0 * widest);
                let covariance = DMatrix::identity(place.dims(), place.dims()) * spread * spread;
                let vague = Gaussian::from_parts(place.vector().clone(), covariance);
                track.belief.start(&at_rest(&vague, model.start_speed))?;
                track.progress.started = true;
            }
            break;
        }
        Ok(())
    }

    /// The model that it tracks by.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The time that it has reached.
    pub fn time(&self) -> Option<f64> {
        self.track.progress.time
    }

    fn belief(&self) -> Option<&dyn Belief> {
        self.track.progress.started.then_some(self.track.belief.as_ref())
    }

    /// The density now. A baseline has none, nor has a track that has not started.
    pub fn posterior(&self) -> Option<&Posterior> {
        self.belief()?.posterior()
    }

    /// The mean and covariance now, once the track has started.
    pub fn moments(&self) -> Option<Gaussian> {
        Some(self.belief()?.moments())
    }

    /// The logarithm of the density now at `state`, once the track has started.
    pub fn log_density(&self, state: &[f64]) -> Option<f64> {
        Some(self.belief()?.log_density(state))
    }

    /// Each kind of warning so far, with the time at which it first arose.
    pub fn warnings(&self) -> &[(f64, Warning)] {
        &self.track.progress.warnings
    }

    pub(crate) fn warn(&mut self, time: f64, warning: Warning) {
        self.track.progress.warn(time, warning);
    }

    /// A copy of everything that it knows now.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { belief: self.belief().map(Belief::snapshot), progress: self.track.progress.clone() }
    }

    /// Goes back to one of its own snapshots.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        if let Some(belief) = &snapshot.belief {
            self.track.belief.restore(belief.as_ref());
        }
        self.track.belief.take_warnings();
        self.track.progress = snapshot.progress.clone();
    }
}

impl Track {
    fn predict_to(&mut self, model: &Model, time: f64) -> Result<()> {
        ensure!(time.is_finite(), "a time must be finite, found {time}");
        let now = self.progress.time.unwrap_or(time);
        ensure!(
            time >= now,
            "time {time} is before {now}, where the filter stands; give measurements in order, and none before \
             the [prior] time"
        );
        if time > now {
            model.motion.check_step(time - now)?;
            self.belief.predict(time - now)?;
        }
        self.progress.time = Some(time);
        self.note_warnings(time);
        Ok(())
    }

    /// The gate is about the prediction, even where another measurement of this time has been used since.
    fn apply(&mut self, evidence: &Evidence, predicted: Option<&(dyn Any + Send)>) -> Result<Option<f64>> {
        let used = self.belief.update(evidence)?;
        let (None, Some(predicted)) = (used, predicted) else { return Ok(used) };
        let now = self.belief.snapshot();
        self.belief.restore(predicted);
        let fits = self.belief.update(evidence)?.is_some();
        self.belief.restore(now.as_ref());
        if fits { self.belief.update(&evidence.ungated()) } else { Ok(None) }
    }

    fn update(
        &mut self,
        model: &Model,
        time: f64,
        evidence: &Evidence,
        predicted: Option<&(dyn Any + Send)>,
    ) -> Result<(Status, f64)> {
        let place = || evidence.locate(model.motion.axes());
        let (used, outliers) = (self.apply(evidence, predicted)?, &mut self.progress.outliers);
        if let Some(log_likelihood) = used {
            // A velocity that still fits says nothing for a position that does not.
            if outliers.last().is_some_and(|(_, placed)| placed.is_none() || place().is_some()) {
                outliers.clear();
            }
            return Ok((Status::Ok, log_likelihood));
        }
        if outliers.len() + 1 < OUTLIERS_TO_RESTART {
            outliers.push((time, place()));
            return Ok((Status::Outlier, 0.0));
        }
        let restarted = match place() {
            Some(place) => {
                let speed = |(then, there): &(f64, Option<Gaussian>)| {
                    Some((place.vector() - there.as_ref()?.vector()).norm() / (time - then))
                        .filter(|speed| *speed < 3e8)
                };
                let speed = outliers.last().and_then(speed).unwrap_or(0.0).max(model.start_speed);
                self.belief.start_from(&at_rest(&place, speed), evidence)?;
                true
            }
            None => self.restart_vaguely(evidence)?,
        };
        self.progress.outliers.clear();
        Ok((if restarted { Status::Restarted } else { Status::Outlier }, 0.0))
    }

    /// A measurement that cannot place the target restarts from the estimate, widened until it fits.
    fn restart_vaguely(&mut self, evidence: &Evidence) -> Result<bool> {
        let lost = self.belief.moments();
        let variances = DMatrix::from_diagonal(&lost.matrix().diagonal());
        let widened =
            (1..40).map(|n| Gaussian::from_parts(lost.vector().clone(), &variances * 4_f64.powi(n)));
        // A bearing never fits better than one spread all round the sensor does.
        let within =
            |sigmas: f64| widened.clone().find(|vague| evidence.distance_squared(vague) < sigmas * sigmas);
        let Some(vague) = within(1.0).or_else(|| within(3.0)) else { return Ok(false) };
        self.belief.start(&vague)?;
        self.belief.update(&evidence.ungated())?;
        Ok(true)
    }

    fn note_warnings(&mut self, time: f64) {
        self.belief.take_warnings().into_iter().for_each(|warning| self.progress.warn(time, warning));
    }
}

fn first_placing(evidence: &[Evidence], model: &Model) -> Option<(usize, Gaussian)> {
    evidence
        .iter()
        .enumerate()
        .find_map(|(number, evidence)| Some((number, evidence.locate(model.motion.axes())?)))
}

fn needs_prior() -> Error {
    Error::invalid(
        "no single measurement places the target, as a position or a range with a bearing would \
         where there is no clutter; give the scenario a [prior] with a mean and a std",
    )
}

/// A state with this position, and a velocity about zero.
fn at_rest(place: &Gaussian, speed: f64) -> Gaussian {
    let dims = 2 * place.dims();
    let covariance = |i: usize, j: usize| match (i % 2, j % 2) {
        (0, 0) => place.covariance(i / 2, j / 2),
        _ if i == j => speed * speed,
        _ => 0.0,
    };
    let mean = DVector::from_fn(dims, |d, _| if d % 2 == 0 { place.mean()[d / 2] } else { 0.0 });
    Gaussian::from_parts(mean, DMatrix::from_fn(dims, dims, covariance))
}
