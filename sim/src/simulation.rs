//! Simulated targets, and what the sensors report of them.

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::{Measurement, Motion, Result, Scan, Station, ensure, linear};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

use crate::{Scenario, SensorSettings};

/// The most reports in one run, which then takes about 500 MB.
const MOST_REPORTS: usize = 5_000_000;
/// Without a `clutter_region`, clutter fills a window this many standard deviations wide in each column.
const WINDOW: f64 = 50.0;

/// One simulated run. Each list has an entry for each step.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The target's true state.
    pub truth: Vec<Vec<f64>>,
    /// The time, and what the sensors reported.
    pub scans: Vec<Scan>,
    /// For each of the scan's measurements, whether it is clutter.
    pub is_clutter: Vec<Vec<bool>>,
}

impl Simulation {
    /// The true state, if a step falls at this time.
    pub fn truth_at(&self, time: f64) -> Option<&[f64]> {
        let step = self.scans.binary_search_by(|scan| scan.time.total_cmp(&time)).ok()?;
        self.truth.get(step).map(Vec::as_slice)
    }
}

impl Scenario {
    /// Draws a target from the prior and the exact discretisation of its motion, and the sensors' reports.
    ///
    /// The target and each sensor have random numbers of their own, so editing one leaves the others as they were.
    pub fn simulate(&self, seed: u64) -> Result<Simulation> {
        let scenario = self.completed()?;
        let (motion, prior, stations) = (self.motion()?, self.prior()?, self.stations()?);
        let (steps, dt) = (self.simulation.steps, self.simulation.dt);
        let mut observers: Vec<Observer<'_>> = (stations.iter().zip(&scenario.sensors).enumerate())
            .map(|(index, (station, settings))| Observer {
                index,
                station,
                settings,
                rng: stream(seed, 2 + index as u64),
            })
            .collect();
        let reports: f64 = observers.iter().map(|observer| observer.most_reports(steps)).sum();
        ensure!(
            reports <= MOST_REPORTS as f64,
            "the run would hold about {reports:.1e} reports, past the limit of {MOST_REPORTS}; \
             lower steps or clutter, or narrow clutter_region"
        );

        // Stream 0 is left to whatever else takes the same seed, such as a predictor's shots.
        let mut rng = stream(seed, 1);
        let mut draw =
            |root: &DMatrix<f64>| root * DVector::from_fn(motion.dims(), |_, _| rng.sample(StandardNormal));
        let (transition, noise) = (motion.transition(dt), noise_root(&motion, dt));
        let mut state = prior.vector() + draw(&linear::cholesky(prior.matrix()));
        let (mut run, mut before) = (Simulation::default(), self.start_time());
        for (step, time) in self.times().enumerate() {
            ensure!(
                time > before,
                "[simulation]: dt = {dt:e} is lost in round-off beside the time {time}; raise dt"
            );
            state = &transition * state + draw(&noise);
            ensure!(
                state.iter().all(|x| x.abs() < 1e100),
                "the target's state overflows; lower dt, noise or the prior"
            );
            let due = observers.iter_mut().filter(|observer| step % observer.settings.every == 0);
            let (measurements, is_clutter) =
                due.flat_map(|observer| observer.scan(time, state.as_slice())).unzip();
            run.truth.push(state.as_slice().to_vec());
            run.scans.push(Scan::new(time, measurements));
            run.is_clutter.push(is_clutter);
            before = time;
        }
        Ok(run)
    }
}

/// One of a seed's independent streams of random numbers.
pub(crate) fn stream(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream);
    rng
}

/// A lower triangular root of the process noise, exactly 0 where there is no noise.
pub(crate) fn noise_root(motion: &Motion, dt: f64) -> DMatrix<f64> {
    let noise = motion.process_noise(dt);
    let root = linear::cholesky(&noise);
    DMatrix::from_fn(
        motion.dims(),
        motion.dims(),
        |i, j| if noise[(i, i)] > 0.0 { root[(i, j)] } else { 0.0 },
    )
}

struct Observer<'a> {
    index: usize,
    station: &'a Station,
    settings: &'a SensorSettings,
    rng: ChaCha8Rng,
}

impl Observer<'_> {
    /// One scan's reports in random order, each with whether it is clutter.
    fn scan(&mut self, time: f64, state: &[f64]) -> Vec<(Measurement, bool)> {
        let (sensor, at) = (&self.station.sensor, self.settings.position(time));
        let mut values = vec![0.0; sensor.std().len()];
        sensor.simulate(state, at, &mut || self.rng.sample(StandardNormal), &mut values);
        let detected = self.rng.random_bool(self.station.detection) && values.iter().any(|z| z.is_finite());

        let mut reports: Vec<_> = self.clutter(&values).into_iter().map(|values| (values, true)).collect();
        reports.extend(detected.then_some((values, false)));
        reports.shuffle(&mut self.rng);
        let placed = |(values, is_clutter): (Vec<f64>, bool)| {
            let measurement = Measurement::new(self.index, values);
            (if self.settings.moves() { measurement.made_at(at) } else { measurement }, is_clutter)
        };
        reports.into_iter().map(placed).collect()
    }

    /// A Poisson number of false reports, spread evenly over the region.
    fn clutter(&mut self, target: &[f64]) -> Vec<Vec<f64>> {
        let Ok(poisson) = Poisson::new(self.mean_clutter()) else { return Vec::new() };
        let (sensor, widths) = (&self.station.sensor, self.widths());
        // The window lies off centre at random, so that its middle does not give the target away.
        let corner: Vec<f64> = match &self.settings.clutter_region {
            Some(region) => region.iter().map(|pair| pair[0]).collect(),
            None => target
                .iter()
                .zip(&widths)
                .map(|(z, width)| z - width * self.rng.random_range(0.3..0.7))
                .collect(),
        };
        let count = self.rng.sample(poisson) as usize;
        let mut report = || -> Vec<f64> {
            let column = |(column, (least, width)): (usize, (&f64, &f64))| {
                let value = least + width * self.rng.random::<f64>();
                sensor
                    .period(column)
                    .map_or(value, |turn| self.settings.angles.unwrap_or_default().wrap(value, turn))
            };
            corner.iter().zip(&widths).enumerate().map(column).collect()
        };
        let possible =
            |values: &Vec<f64>| values.iter().all(|z| z.is_finite()) && sensor.check(values).is_ok();
        (0..count).map(|_| report()).filter(possible).collect()
    }

    /// The extent of the clutter in each column.
    fn widths(&self) -> Vec<f64> {
        let sensor = &self.station.sensor;
        let window =
            |(column, std): (usize, &f64)| (WINDOW * std).min(sensor.period(column).unwrap_or(f64::INFINITY));
        match &self.settings.clutter_region {
            Some(region) => region.iter().map(|[least, greatest]| greatest - least).collect(),
            None => sensor.std().iter().enumerate().map(window).collect(),
        }
    }

    fn mean_clutter(&self) -> f64 {
        if self.station.clutter > 0.0 {
            self.station.clutter * self.widths().iter().product::<f64>()
        } else {
            0.0
        }
    }

    fn most_reports(&self, steps: usize) -> f64 {
        steps.div_ceil(self.settings.every) as f64 * (1.0 + self.mean_clutter())
    }
}
