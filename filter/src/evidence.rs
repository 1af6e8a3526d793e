//! The likelihood of one measurement, or of one sensor's scan in clutter.

use std::f64::consts::TAU;

use phasetrack_kernels::{extremes, math, sum, vectorized};

use crate::{Error, Gaussian, Likelihood, Measurement, Result, States, Station, ensure};

/// Stands in for ln 0 where differences of logarithms are taken.
const IMPOSSIBLE: f64 = -1e300;

/// What one update uses: a single measurement or, in clutter, a scan of which at most one report is the target.
///
/// Its likelihood is `miss_weight` + `hit_weight`·Σ p(report | state).
#[derive(Clone, Debug)]
pub struct Evidence<'a> {
    station: &'a Station,
    at: [f64; 3],
    gated: bool,
    reports: Vec<Vec<f64>>,
}

impl<'a> Evidence<'a> {
    /// Checks the measurements of one time, and groups those in clutter by sensor. Empty ones are left out.
    pub(crate) fn gather(stations: &'a [Station], measurements: &[Measurement]) -> Result<Vec<Self>> {
        let mut gathered: Vec<Self> = Vec::new();
        for Measurement { station, values, at } in measurements {
            let count = stations.len();
            ensure!(
                *station < count,
                "a measurement names sensor {station}, but there are {count}, counted from 0"
            );
            let station = &stations[*station];
            let (name, at) = (&station.name, at.unwrap_or(station.at));
            ensure!(
                values.len() == station.sensor.std().len(),
                "sensor `{name}` takes one value for each of {}, found {}",
                station.sensor.columns().join(", "),
                values.len()
            );
            ensure!(
                values.iter().all(|z| !z.is_infinite()) && at.iter().all(|x| x.is_finite()),
                "sensor `{name}`: a measurement and its sensor's place must be finite, found {values:?} at {at:?}"
            );
            if values.iter().all(|z| z.is_nan()) {
                continue;
            }
            station.sensor.check(values).map_err(|error| error.at(format_args!("sensor `{name}`")))?;
            match gathered
                .iter_mut()
                .find(|scan| station.clutter > 0.0 && std::ptr::eq(scan.station, station))
            {
                Some(scan) => scan.reports.push(values.clone()),
                None => gathered.push(Self {
                    station,
                    at,
                    gated: station.clutter == 0.0,
                    reports: vec![values.clone()],
                }),
            }
        }
        Ok(gathered)
    }

    /// The sensor that reported.
    pub fn station(&self) -> &'a Station {
        self.station
    }

    /// Where it stood.
    pub fn at(&self) -> [f64; 3] {
        self.at
    }

    /// One report without clutter, and one or more with it. NaN marks a dropped component.
    pub fn reports(&self) -> &[Vec<f64>] {
        &self.reports
    }

    fn in_clutter(&self) -> bool {
        self.station.clutter > 0.0
    }

    /// The distance, in standard deviations, past which it is left out. Clutter needs no gate.
    pub fn gate(&self) -> f64 {
        if self.gated { self.station.gate } else { f64::INFINITY }
    }

    pub(crate) fn ungated(&self) -> Self {
        Self { gated: false, ..self.clone() }
    }

    /// (1 − detection)·clutter.
    pub fn miss_weight(&self) -> f64 {
        (1.0 - self.station.detection) * self.station.clutter
    }

    /// The probability of detection in clutter, and otherwise 1.
    pub fn hit_weight(&self) -> f64 {
        if self.in_clutter() { self.station.detection } else { 1.0 }
    }

    /// measured − predicted, the short way round where the column wraps.
    pub fn residual(&self, column: usize, measured: f64, predicted: f64) -> f64 {
        let difference = measured - predicted;
        self.station
            .sensor
            .period(column)
            .map_or(difference, |period| difference - period * (difference / period).round())
    }

    /// The position that it gives on its own, if it is a single report that gives one.
    pub(crate) fn locate(&self, axes: usize) -> Option<Gaussian> {
        let [report] = &self.reports[..] else { return None };
        let place = self.station.sensor.locate(report, self.at, axes)?;
        (place.dims() == axes).then_some(place)
    }

    /// The part that bears on one axis, for a sensor whose every column has an axis.
    pub(crate) fn on_axis(&self, axis: usize) -> Option<Self> {
        let kept = |(column, &z): (usize, &f64)| {
            if self.station.sensor.axis(column) == Some(axis) { z } else { f64::NAN }
        };
        let report: Vec<_> = self.reports[0].iter().enumerate().map(kept).collect();
        report.iter().any(|z| !z.is_nan()).then(|| Self { reports: vec![report], ..*self })
    }

    /// The columns that some report has a value in.
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.station.sensor.std().len())
            .filter(|&column| self.reports.iter().any(|report| !report[column].is_nan()))
    }

    /// The noise-free readings of some states, column by column.
    pub(crate) fn readings(&self, states: States<'_>) -> Vec<f64> {
        let mut readings = vec![0.0; states.count() * self.station.sensor.std().len()];
        self.station.sensor.measure_many(states, self.at, &mut readings);
        readings
    }

    /// Writes the logarithm of the likelihood at each state.
    pub fn log_likelihood(&self, states: States<'_>, out: &mut [f64]) -> Result<()> {
        self.softened(states, &vec![1.0; self.station.sensor.std().len()], &mut Vec::new(), out)
    }

    /// The same with each column's noise wider by a factor. A sensor's own likelihood is raised to the
    /// power 1/factor² instead, which is the same for a Gaussian but for its height.
    pub(crate) fn softened(
        &self,
        states: States<'_>,
        factors: &[f64],
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) -> Result<()> {
        let (sensor, count) = (&self.station.sensor, states.count());
        let clutter_rows = if self.in_clutter() { 2 } else { 0 };
        scratch.resize(count * (factors.len() + clutter_rows), 0.0);
        let (readings, rest) = scratch.split_at_mut(count * factors.len());
        if sensor.likelihood().is_none() {
            sensor.measure_many(states, self.at, readings);
        }
        let score = |report: &[f64], out: &mut [f64]| match sensor.likelihood() {
            Some(own) => self.score_own(own, report, states, factors[0], out),
            None => {
                self.score_gaussian(report, readings, factors, out);
                Ok(())
            }
        };
        if !self.in_clutter() {
            return score(&self.reports[0], out);
        }

        // `out` holds the greatest term's logarithm, and `sums` the terms in units of the greatest.
        let ((logs, sums), log_hit) = (rest.split_at_mut(count), self.hit_weight().ln());
        out.fill(self.miss_weight().ln().max(IMPOSSIBLE));
        sums.fill(1.0);
        let bounds: Vec<_> =
            readings.chunks(count).map(|column| (extremes(column), sum(column).is_finite())).collect();
        for report in &self.reports {
            if sensor.likelihood().is_none()
                && self.best_case(report, &bounds, factors) < self.miss_weight().ln() - 36.0
            {
                continue;
            }
            score(report, logs)?;
            let terms = out.iter_mut().zip(&mut *sums).zip(&*logs);
            vectorized(
                #[inline(always)]
                move || {
                    for ((top, sum), log) in terms {
                        let log = log + log_hit;
                        let ratio = math::exp(-(log - *top).abs());
                        (*top, *sum) =
                            if log > *top { (log, *sum * ratio + 1.0) } else { (*top, *sum + ratio) };
                    }
                },
            );
        }
        vectorized(
            #[inline(always)]
            || {
                for (top, &sum) in out.iter_mut().zip(&*sums) {
                    *top = if *top > IMPOSSIBLE { *top + math::ln(sum) } else { f64::NEG_INFINITY };
                }
            },
        );
        Ok(())
    }

    /// A bound on a report's log-density over readings within these limits.
    fn best_case(&self, report: &[f64], bounds: &[((f64, f64), bool)], factors: &[f64]) -> f64 {
        let term = |column: usize| {
            let (((low, high), all_known), std) =
                (bounds[column], self.station.sensor.std()[column] * factors[column]);
            let gap = self.residual(column, report[column], (low + high) / 2.0).abs() - (high - low) / 2.0;
            log_normal(if all_known { gap.max(0.0) } else { 0.0 }, std)
        };
        (0..report.len()).filter(|&column| !report[column].is_nan()).map(term).sum()
    }

    fn score_gaussian(&self, report: &[f64], readings: &[f64], factors: &[f64], out: &mut [f64]) {
        let sensor = &self.station.sensor;
        out.fill(0.0);
        for (column, readings) in
            readings.chunks(out.len()).enumerate().filter(|(column, _)| !report[*column].is_nan())
        {
            let (measured, std) = (report[column], sensor.std()[column] * factors[column]);
            let (peak, weight) = (log_normal(0.0, std), -0.5 / (std * std));
            let (period, turns) = sensor.period(column).map_or((0.0, 0.0), |period| (period, period.recip()));
            let unknown = sensor.unknown_reading(column);
            let unknown = unknown
                .map_or(f64::NEG_INFINITY, |(mean, spread)| log_normal(measured - mean, spread.hypot(std)));
            let out = &mut *out;
            vectorized(
                #[inline(always)]
                move || {
                    for (log, reading) in out.iter_mut().zip(readings) {
                        let residual = measured - reading;
                        let residual = residual - period * math::round(residual * turns);
                        *log += if residual.is_nan() { unknown } else { peak + weight * residual * residual };
                    }
                },
            );
        }
    }

    fn score_own(
        &self,
        own: &dyn Likelihood,
        report: &[f64],
        states: States<'_>,
        factor: f64,
        out: &mut [f64],
    ) -> Result<()> {
        own.log_likelihood(report, self.at, states, out)?;
        if let Some(bad) = out.iter().find(|log| log.is_nan() || **log == f64::INFINITY) {
            let name = &self.station.name;
            return Err(Error::failed(format!(
                "sensor `{name}` gave a log-likelihood of {bad}; it must be finite or −∞"
            )));
        }
        out.iter_mut().for_each(|log| *log /= factor * factor);
        Ok(())
    }
}

fn log_normal(residual: f64, std: f64) -> f64 {
    -0.5 * (residual / std).powi(2) - (std * TAU.sqrt()).ln()
}
