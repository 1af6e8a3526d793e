//! From the scores of single runs to the figures of a comparison.

use std::collections::BTreeMap;

use phasetrack_filter::{Result, ensure};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::trial::{RunScores, Scores};
use super::{Study, table};
use crate::score::{mean, root_mean_square};
use crate::{Method, StepScore, nees_band};

/// The outcome of a [`Study`]. It displays as a table, and serialises as `compare --json` prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of runs.
    pub runs: usize,
    /// The number of steps in each.
    pub steps: usize,
    /// The scenario's seed.
    pub seed: u64,
    /// The grid filters' cells along each state component.
    pub cells: Vec<usize>,
    /// What the distances are measured from, if they are.
    pub reference: Option<Reference>,
    /// The time of each step.
    #[serde(skip)]
    pub times: Vec<f64>,
    /// The 95% band of a consistent filter's ANEES at one step.
    pub step_anees_band: [f64; 2],
    /// One for each method, in the order given.
    pub results: Vec<MethodResult>,
    /// What the filters warned of, and in how many runs.
    pub warnings: Vec<String>,
}

/// The filter whose posterior the distances are measured from.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// Its predictor.
    pub predictor: String,
    /// Its cells along each state component.
    pub cells: Vec<usize>,
    /// The number of runs that it took part in.
    pub runs: usize,
}

/// One method's figures. An interval is at 95%, from the spread between runs, and needs two of them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MethodResult {
    /// The method's name.
    pub predictor: String,
    /// In metres, over all runs and steps, lost tracks included.
    pub position_rmse: f64,
    /// The confidence interval of `position_rmse`.
    pub position_rmse_interval: Option<[f64; 2]>,
    /// In metres a second.
    pub velocity_rmse: f64,
    /// The confidence interval of `velocity_rmse`.
    pub velocity_rmse_interval: Option<[f64; 2]>,
    /// The mean NEES, divided by the state's dimension, so that 1 is consistent.
    pub anees: f64,
    /// The 95% band for this many runs. It takes no credit for the steps, whose errors are not independent.
    pub anees_band: [f64; 2],
    /// Where `anees` lies against its band.
    pub consistency: Consistency,
    /// The mean logarithm of the posterior density at the true state. Higher is better.
    pub log_score: f64,
    /// The confidence interval of `log_score`.
    pub log_score_interval: Option<[f64; 2]>,
    /// Runs that restarted, or ended more than 5 of their own standard deviations from the true position.
    pub lost_tracks: usize,
    /// The L2 distance from the reference's cell masses.
    pub l2: Option<f64>,
    /// The Euclidean distance from the reference's mean.
    pub mean_error: Option<f64>,
    /// The Frobenius distance from the reference's covariance.
    pub covariance_error: Option<f64>,
    /// The total variation distance from the reference.
    pub total_variation: Option<f64>,
    /// Milliseconds a step on one core, in the median run.
    pub ms_per_step: f64,
    /// The qubits of the widest circuit in the first run.
    pub qubits: Option<usize>,
    /// The mean CX gates a step in the first run, state preparation aside.
    pub cx: Option<usize>,
    /// The figures step by step.
    #[serde(skip)]
    pub per_step: PerStep,
}

/// A method's figures at each step, over all runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PerStep {
    /// In metres.
    pub position_rmse: Vec<f64>,
    /// In metres a second.
    pub velocity_rmse: Vec<f64>,
    /// Divided by the state's dimension.
    pub anees: Vec<f64>,
    /// The mean logarithm of the posterior density at the true state.
    pub log_score: Vec<f64>,
}

/// Whether a filter's errors are as large as its covariance claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Consistency {
    /// ANEES lies in its band.
    Consistent,
    /// The errors are larger than claimed.
    Overconfident,
    /// The errors are smaller than claimed.
    Underconfident,
}

impl std::fmt::Display for Consistency {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(formatter)
    }
}

impl Study {
    /// The figures of these runs, which may come in any order. A run that comes twice counts once.
    pub fn merge(&self, mut runs: Vec<RunScores>) -> Result<Comparison> {
        runs.sort_by_key(|scores| scores.run);
        runs.dedup_by_key(|scores| scores.run);
        ensure!(!runs.is_empty(), "a comparison needs at least one run");
        runs.iter().try_for_each(|scores| self.check_own(scores))?;
        let band = nees_band(self.model.motion.dims(), runs.len());
        let of_method = |index: usize| runs.iter().map(|scores| &scores.methods[index]).collect::<Vec<_>>();
        let reference = Reference {
            predictor: self.reference.name().into(),
            cells: self.reference_grid.cells().to_vec(),
            runs: runs.iter().filter(|scores| scores.run < self.reference_runs).count(),
        };
        Ok(Comparison {
            runs: runs.len(),
            steps: self.scenario.simulation.steps,
            seed: self.scenario.simulation.seed,
            cells: self.grid.cells().to_vec(),
            reference: Some(reference).filter(|reference| reference.runs > 0),
            times: self.scenario.times().collect(),
            step_anees_band: band,
            results: (0..self.methods.len())
                .map(|index| MethodResult::new(&of_method(index), band))
                .collect(),
            warnings: warnings(&runs),
        })
    }

    fn check_own(&self, scores: &RunScores) -> Result<()> {
        let names = scores.methods.iter().map(|method| method.name.as_str());
        let mut lengths =
            scores.methods.iter().flat_map(|method| [method.steps.len(), method.log_scores.len()]);
        ensure!(
            names.eq(self.methods.iter().map(Method::name))
                && lengths.all(|steps| steps == self.scenario.simulation.steps)
                && scores.seed == self.seed_of(scores.run),
            "run {} comes from another study: its methods, steps or seed differ",
            scores.run
        );
        Ok(())
    }
}

impl MethodResult {
    fn new(runs: &[&Scores], band: [f64; 2]) -> Self {
        let (first, steps) = (runs[0], runs[0].steps.len());
        let (position_rmse, position_rmse_interval) = rmse(runs, |score| score.position_error);
        let (velocity_rmse, velocity_rmse_interval) = rmse(runs, |score| score.velocity_error);
        let log_scores: Vec<f64> = runs.iter().map(|run| mean(run.log_scores.iter().copied())).collect();
        let log_score = mean(log_scores.iter().copied());
        let anees = mean(runs.iter().flat_map(|run| &run.steps).map(|score| score.nees));
        let distance = |which: usize| {
            let measured = runs.iter().flat_map(|run| &run.distances).map(|four| four[which]);
            Some(mean(measured)).filter(|mean| !mean.is_nan())
        };
        let mut seconds: Vec<f64> = runs.iter().map(|run| run.seconds).collect();
        seconds.sort_by(f64::total_cmp);
        Self {
            predictor: first.name.clone(),
            position_rmse,
            position_rmse_interval,
            velocity_rmse,
            velocity_rmse_interval,
            anees,
            anees_band: band,
            consistency: match anees {
                _ if anees > band[1] => Consistency::Overconfident,
                _ if anees < band[0] => Consistency::Underconfident,
                _ => Consistency::Consistent,
            },
            log_score,
            log_score_interval: margin(&log_scores).map(|margin| [log_score - margin, log_score + margin]),
            lost_tracks: runs.iter().filter(|run| run.lost).count(),
            l2: distance(0),
            mean_error: distance(1),
            covariance_error: distance(2),
            total_variation: distance(3),
            ms_per_step: 1e3 * seconds[(runs.len() - 1) / 2] / steps as f64,
            qubits: first.circuits.map(|circuits| circuits.most_qubits),
            cx: first.circuits.map(|circuits| (circuits.total_cx + steps / 2) / steps),
            per_step: PerStep::new(runs),
        }
    }
}

impl PerStep {
    fn new(runs: &[&Scores]) -> Self {
        let steps = || 0..runs[0].steps.len();
        let at = |step: usize| runs.iter().map(move |run| run.steps[step]);
        Self {
            position_rmse: steps().map(|step| root_mean_square(at(step).map(|s| s.position_error))).collect(),
            velocity_rmse: steps().map(|step| root_mean_square(at(step).map(|s| s.velocity_error))).collect(),
            anees: steps().map(|step| mean(at(step).map(|score| score.nees))).collect(),
            log_score: steps().map(|step| mean(runs.iter().map(|run| run.log_scores[step]))).collect(),
        }
    }
}

/// The interval is symmetric in the logarithm, as squared errors are skewed and never negative.
fn rmse(runs: &[&Scores], error: fn(&StepScore) -> f64) -> (f64, Option<[f64; 2]>) {
    let squares: Vec<f64> =
        runs.iter().map(|run| mean(run.steps.iter().map(|score| error(score).powi(2)))).collect();
    let mean_square = mean(squares.iter().copied());
    let shares: Vec<f64> = squares.iter().map(|square| square / mean_square.max(f64::MIN_POSITIVE)).collect();
    let (rmse, factor) = (mean_square.sqrt(), margin(&shares).map(|margin| (margin / 2.0).exp()));
    (rmse, factor.map(|factor| [rmse / factor, rmse * factor]))
}

/// Half the width of Student's 95% interval for the mean.
fn margin(values: &[f64]) -> Option<f64> {
    let (centre, freedom) = (mean(values.iter().copied()), values.len() as f64 - 1.0);
    let standard_error = root_mean_square(values.iter().map(|value| value - centre)) / freedom.sqrt();
    Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975) * standard_error)
}

/// One line for each kind of warning, which names the methods that raised it.
fn warnings(runs: &[RunScores]) -> Vec<String> {
    let mut counts: BTreeMap<&str, BTreeMap<&str, usize>> = BTreeMap::new();
    for run in runs {
        let methods = run.methods.iter().map(|scores| (scores.name.as_str(), &scores.warnings));
        for (name, warnings) in methods.chain([("the reference", &run.reference_warnings)]) {
            for warning in warnings {
                *counts.entry(warning).or_default().entry(name).or_default() += 1;
            }
        }
    }
    let line = |(warning, methods): (&str, BTreeMap<&str, usize>)| {
        let methods: Vec<_> =
            methods.iter().map(|(name, &count)| format!("{name} in {}", table::runs(count))).collect();
        format!("{}: {warning}", methods.join(", "))
    };
    counts.into_iter().map(line).collect()
}
