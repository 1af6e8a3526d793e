//! Flags that several commands take. Each group overrides a scenario's settings with `apply`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser};
use clap::value_parser;
use phasetrack_filter::Result;
use phasetrack_formats::Writer;
use phasetrack_sim::{Each, Method, Scenario};

use super::console;

/// Parses a whole number from `least` up.
pub fn at_least(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..)
}

/// Parses the name of a predictor or a baseline.
pub fn method_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Method::names())
}

/// The setting that a `--cells` flag gives.
pub fn cells(flag: &[usize]) -> Option<Each<usize>> {
    match flag {
        [] => None,
        &[all] => Some(Each::All(all)),
        list => Some(Each::List(list.to_vec())),
    }
}

#[derive(clap::Args)]
pub struct ScenarioArg {
    /// A TOML file, or a built-in name (`phasetrack scenarios` lists them)
    #[arg(default_value = "line")]
    pub scenario: PathBuf,
}

impl ScenarioArg {
    pub fn load(&self) -> Result<Scenario> {
        phasetrack_formats::load_scenario(&self.scenario)
    }

    /// A writer that will not replace the scenario's file or its maps.
    pub fn writer(&self, scenario: &Scenario) -> Writer {
        Writer::protecting([&self.scenario]).and_maps_of(scenario)
    }

    /// What headings call the scenario.
    pub fn title(&self) -> String {
        self.scenario.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

#[derive(clap::Args)]
pub struct GridArgs {
    /// Cells along every state component, or a list with a number for each, such as 64,16
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = at_least(2))]
    pub cells: Vec<usize>,

    /// The most cells that a grid may have in all [default: 2^27]
    #[arg(long, value_name = "N", value_parser = at_least(1))]
    pub max_cells: Option<usize>,
}

impl GridArgs {
    pub fn apply(&self, scenario: &mut Scenario) {
        // A list in the file may be all that tells the number of axes.
        scenario.motion.axes = scenario.stated_axes();
        scenario.grid.cells = cells(&self.cells).or(scenario.grid.cells.take());
        scenario.grid.max_cells = self.max_cells;
    }
}

#[derive(clap::Args)]
pub struct SeedArg {
    /// The seed of all random numbers [default: the scenario's, or 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=i64::MAX as u64))]
    pub seed: Option<u64>,
}

impl SeedArg {
    pub fn apply(&self, scenario: &mut Scenario) {
        scenario.simulation.seed = self.seed.unwrap_or(scenario.simulation.seed);
    }
}

#[derive(clap::Args)]
pub struct SimulationArgs {
    #[command(flatten)]
    pub seed: SeedArg,

    /// The number of steps to simulate [default: the scenario's]
    #[arg(long, value_name = "N", value_parser = at_least(1))]
    pub steps: Option<usize>,
}

impl SimulationArgs {
    pub fn apply(&self, scenario: &mut Scenario) {
        self.seed.apply(scenario);
        scenario.simulation.steps = self.steps.unwrap_or(scenario.simulation.steps);
    }
}

#[derive(clap::Args)]
pub struct QuantumArgs {
    /// Sample each circuit this many times, in place of its exact probabilities
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=i64::MAX as u64))]
    pub shots: Option<u64>,

    /// Qubits in each noise register of the `quantum` predictor [default: as many as the density needs]
    #[arg(long, value_name = "N", value_parser = at_least(1))]
    pub noise_qubits: Option<usize>,
}

impl QuantumArgs {
    pub fn apply(&self, scenario: &mut Scenario) {
        scenario.filter.shots = self.shots.or(scenario.filter.shots);
        scenario.filter.noise_qubits = self.noise_qubits.or(scenario.filter.noise_qubits);
    }
}

#[derive(clap::Args)]
pub struct ParticlesArg {
    /// The number of particles of the `particle` baseline [default: 10000 an axis]
    #[arg(long, value_name = "N", value_parser = at_least(100))]
    pub particles: Option<usize>,
}

impl ParticlesArg {
    pub fn apply(&self, scenario: &mut Scenario) {
        scenario.filter.particles = self.particles.or(scenario.filter.particles);
    }
}

#[derive(clap::Args)]
pub struct MethodArgs {
    /// A predictor for the grid filter, or a baseline [default: the scenario's, or fft]
    #[arg(long, value_name = "NAME", value_parser = method_names())]
    pub predictor: Option<String>,

    #[command(flatten)]
    pub quantum: QuantumArgs,

    #[command(flatten)]
    pub particles: ParticlesArg,
}

impl MethodArgs {
    pub fn apply(&self, scenario: &mut Scenario) {
        scenario.filter.predictor = self.predictor.clone().or(scenario.filter.predictor.take());
        self.quantum.apply(scenario);
        self.particles.apply(scenario);
    }

    /// The method, once the flags are applied, with a warning for each flag that it has no use for.
    pub fn method(&self, scenario: &Scenario) -> Result<Method> {
        let method = scenario.method()?;
        warn_of_idle_flags(&self.quantum, &self.particles, std::slice::from_ref(&method));
        Ok(method)
    }
}

pub fn warn_of_idle_flags(quantum: &QuantumArgs, particles: &ParticlesArg, methods: &[Method]) {
    let has = |name| methods.iter().any(|method| method.name() == name);
    let flags = [
        (
            "--shots",
            quantum.shots.is_some() && !methods.iter().any(Method::is_quantum),
            "a quantum predictor",
        ),
        ("--noise-qubits", quantum.noise_qubits.is_some() && !has("quantum"), "the predictor quantum"),
        ("--particles", particles.particles.is_some() && !has("particle"), "the baseline particle"),
    ];
    for (flag, _, user) in flags.iter().filter(|(_, is_idle, _)| *is_idle) {
        console::warn(format_args!("{flag} has no effect without {user}"));
    }
}
