//! The experiment of F. Govaers, arXiv 2604.24161: one prediction by its circuit, against the classical one.

use std::fmt;

use phasetrack_filter::{Density, Distances, Motion, Predictor, Result, Transport};
use phasetrack_predictors::{Exact, PredictorOptions, Quantum};
use serde::Serialize;

use crate::Scenario;

/// The scenarios, and the figures that the paper prints for each.
const PUBLISHED: [(&str, [f64; 4]); 2] =
    [("paper-1", [0.3198, 0.0023, 0.1405, 0.0244]), ("paper-2", [0.2801, 0.2144, 1.6964, 0.1205])];

/// The paper's table, computed. It prints as a table, and serialises as `paper --json` does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Paper {
    /// Scenarios 1 and 2.
    pub scenarios: Vec<PaperScenario>,
}

/// How far the paper's circuit lands from the classical solution in one scenario.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PaperScenario {
    /// The built-in scenario.
    pub name: String,
    /// L2 computed as the paper does it: the reference as a density, less the circuit's masses.
    pub published_l2: f64,
    /// Against the paper's reference, with L2 between masses.
    #[serde(flatten)]
    pub split: PaperFigures,
    /// Against exp(Δt L) p, with L2 between masses.
    pub unsplit: PaperFigures,
    /// The figures as the paper prints them.
    pub published: PaperFigures,
    /// The density at the start.
    #[serde(skip)]
    pub prior: Density,
    /// The paper's reference, exp(Δt L_drift) exp(Δt L_diffusion) p.
    #[serde(skip)]
    pub reference: Density,
    /// What the circuit measures.
    #[serde(skip)]
    pub quantum: Density,
}

/// The paper's four distances between two densities.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PaperFigures {
    /// The root of the summed squared differences.
    pub l2: f64,
    /// The Euclidean distance between the means.
    pub mean_error: f64,
    /// The Frobenius distance between the covariances.
    pub covariance_error: f64,
    /// Half the summed absolute differences.
    pub total_variation: f64,
}

impl Paper {
    /// Runs both scenarios through the `quantum-wick` circuit.
    pub fn compute() -> Result<Self> {
        Self::compute_with(&PredictorOptions::default())
    }

    /// The same with shots, or with a hook that is handed each circuit, labelled with its scenario's name.
    pub fn compute_with(options: &PredictorOptions) -> Result<Self> {
        let scenarios =
            PUBLISHED.iter().map(|&(name, published)| PaperScenario::compute(name, published, options));
        Ok(Self { scenarios: scenarios.collect::<Result<_>>()? })
    }
}

impl PaperScenario {
    fn compute(name: &str, published: [f64; 4], options: &PredictorOptions) -> Result<Self> {
        let (scenario, mut options) = (Scenario::built_in(name)?, options.clone());
        options.label = Some(name.into());
        let (motion, dt) = (scenario.motion()?, scenario.simulation.dt);
        let circuit = scenario.predict(None, dt, &mut Quantum::wick(&options))?;
        let (prior, quantum) = (circuit.before, circuit.after);

        let exact = |steps: &[(Motion, f64)]| {
            let mut masses = prior.masses().to_vec();
            for (motion, dt) in steps {
                Exact::default().predict(&mut masses, &Transport::new(prior.frame(), motion, *dt))?;
            }
            Density::new(prior.frame().clone(), masses)
        };
        // Diffusion alone is the whole step's noise in an instant, during which nothing drifts.
        let instant = 0.5_f64.powi(100);
        let diffusion = (Motion::new(1, motion.noise() * dt / instant)?, instant);
        let reference = exact(&[diffusion, (Motion::new(1, 0.0)?, dt)])?;
        let unsplit = exact(&[(motion, dt)])?;

        let volume = prior.frame().cell_volume();
        let squares = reference.masses().iter().zip(quantum.masses()).map(|(p, q)| (p / volume - q).powi(2));
        let [l2, mean_error, covariance_error, total_variation] = published;
        Ok(Self {
            name: name.into(),
            published_l2: squares.sum::<f64>().sqrt(),
            split: PaperFigures::of(&quantum.distances(&reference)),
            unsplit: PaperFigures::of(&quantum.distances(&unsplit)),
            published: PaperFigures { l2, mean_error, covariance_error, total_variation },
            prior,
            reference,
            quantum,
        })
    }
}

impl PaperFigures {
    fn of(distances: &Distances) -> Self {
        let &Distances { l2, mean_error, covariance_error, total_variation, .. } = distances;
        Self { l2, mean_error, covariance_error, total_variation }
    }

    fn list(&self) -> [f64; 4] {
        [self.l2, self.mean_error, self.covariance_error, self.total_variation]
    }
}

impl fmt::Display for Paper {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = |title: &str,
                         heads: [&str; 2],
                         first: &str,
                         cell: &dyn Fn(&PaperScenario, usize) -> [String; 2]| {
            let mut line = |label: &str, cells: Vec<[String; 2]>| {
                let cells: String =
                    cells.iter().map(|[left, right]| format!("{left:>14}{right:>11}")).collect();
                writeln!(out, "{}", format!("{label:26}{cells}").trim_end())
            };
            line(
                title,
                self.scenarios.iter().map(|scenario| [scenario.name.clone(), String::new()]).collect(),
            )?;
            line("", self.scenarios.iter().map(|_| heads.map(String::from)).collect())?;
            for (row, label) in
                [first, "mean error", "covariance error", "total variation"].iter().enumerate()
            {
                line(
                    &format!("  {label}"),
                    self.scenarios.iter().map(|scenario| cell(scenario, row)).collect(),
                )?;
            }
            writeln!(out)
        };
        table("The paper's table", ["computed", "published"], "L2, density less mass", &|scenario, row| {
            let computed = if row == 0 { scenario.published_l2 } else { scenario.split.list()[row] };
            [format!("{computed:.6}"), format!("{:.4}", scenario.published.list()[row])]
        })?;
        table("Like for like", ["split", "unsplit"], "L2 between masses", &|scenario, row| {
            [scenario.split, scenario.unsplit].map(|figures| format!("{:.6}", figures.list()[row]))
        })?;
        write!(
            out,
            "Each figure is the distance of the simulated quantum-wick circuit from a classical solution.\n\
             The paper's is split (diffusion, then drift); the unsplit one is exp(dt L) p."
        )
    }
}
