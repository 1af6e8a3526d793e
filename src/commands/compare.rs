//! `phasetrack compare`.

use std::path::{Path, PathBuf, is_separator};

use phasetrack_filter::{Result, ensure};
use phasetrack_formats::{Column, Table, Writer};
use phasetrack_plots as plots;
use phasetrack_sim::{Comparison, Method, PerStep, Scenario, Study};

use crate::cli::console::{self, Progress};
use crate::cli::options::{self, GridArgs, ParticlesArg, QuantumArgs, ScenarioArg, SimulationArgs};

/// Compare predictors and baselines on the same simulated runs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack compare                              every method, on a target on a line
  phasetrack compare clutter --predictors kalman,particle,fft --runs 100
  phasetrack compare radar --plot radar.png --out steps.csv
  phasetrack compare --predictors fft,quantum --shots 100000 --json")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArg,

    /// The methods to compare [default: all on one axis; kalman, particle and fft on more]
    #[arg(long, alias = "predictor", value_name = "A,B", value_delimiter = ',', value_parser = options::method_names())]
    predictors: Vec<String>,

    /// The number of Monte Carlo runs [default: 20]
    #[arg(long, value_name = "N", value_parser = options::at_least(1), allow_negative_numbers = true)]
    runs: Option<usize>,

    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    simulation: SimulationArgs,

    #[command(flatten)]
    quantum: QuantumArgs,

    #[command(flatten)]
    particles: ParticlesArg,

    /// The predictor whose posterior distances are measured from
    #[arg(long, value_name = "NAME", default_value = "fft")]
    reference: String,

    /// The reference's cells [default: twice the scenario's on one axis, and half as many again on more]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = options::at_least(2), allow_negative_numbers = true)]
    reference_cells: Vec<usize>,

    /// The number of runs in which to measure distances; 0 leaves them out [default: 2]
    #[arg(long, value_name = "N", value_parser = options::at_least(0), allow_negative_numbers = true)]
    reference_runs: Option<usize>,

    /// Print the figures as JSON
    #[arg(long)]
    json: bool,

    /// Write each step's figures as CSV, to this file or to steps.csv in this folder; - prints it in place of the table
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Draw error and ANEES over time, as SVG or PNG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let mut scenario = args.scenario.load()?;
    args.grid.apply(&mut scenario);
    args.simulation.apply(&mut scenario);
    args.quantum.apply(&mut scenario);
    args.particles.apply(&mut scenario);
    let study = study(&args, &scenario)?;
    let runs = args.runs.unwrap_or(study.default_runs());
    study.check_runs(runs)?;

    let writer = args.scenario.writer(&scenario);
    let is_piped = args.out.as_deref().is_some_and(options::is_dash);
    ensure!(!(is_piped && args.json), "--out - and --json both want standard output; name a file for --out");
    let out = args.out.as_ref().filter(|_| !is_piped).map(|out| csv_path(out, &writer)).transpose()?;
    options::check_apart(out.as_deref(), args.plot.as_deref())?;
    args.plot.as_ref().map_or(Ok(()), |plot| plots::check(plot, &writer))?;

    let progress = Progress::new("comparing");
    let comparison = study.compare(runs, &|done, total| {
        progress.set(done, total);
        Ok(())
    })?;
    drop(progress);

    comparison.warnings.iter().for_each(console::warn);
    if let Some(out) = out {
        let table = per_step(&comparison)?;
        writer.write(out, |out| table.write_csv(out))?;
    }
    let title = args.scenario.title();
    args.plot.map_or(Ok(()), |plot| plots::comparison(&title, &comparison).save(&plot, &writer))?;
    if is_piped {
        let table = per_step(&comparison)?;
        console::write_out(|out| table.write_csv(out))
    } else if args.json {
        console::print_json(&comparison)
    } else {
        console::print(format_args!("{title}: {comparison}"))
    }
}

fn study(args: &Args, scenario: &Scenario) -> Result<Study> {
    scenario.check()?;
    let methods = match args.predictors.as_slice() {
        [] => Study::default_methods(scenario),
        names => names.iter().map(|name| scenario.method_named(name)).collect::<Result<_>>()?,
    };
    options::warn_of_idle_flags(&args.quantum, &args.particles, &methods);
    let reference = Method::named(&args.reference)?;
    let study =
        Study::new(scenario, methods)?.with_reference(reference, options::cells(&args.reference_cells))?;
    Ok(match args.reference_runs {
        Some(runs) => study.with_reference_runs(runs),
        None => study,
    })
}

fn csv_path(out: &Path, writer: &Writer) -> Result<PathBuf> {
    let is_folder = out.is_dir() || out.to_string_lossy().ends_with(is_separator);
    let file = if is_folder { writer.folder(out).map(|()| out.join("steps.csv"))? } else { out.to_owned() };
    writer.check(&file).map(|()| file)
}

/// A row for each method and step.
fn per_step(comparison: &Comparison) -> Result<Table> {
    let Comparison { results, times, step_anees_band: [low, high], .. } = comparison;
    let series = |of: fn(&PerStep) -> &Vec<f64>| {
        Column::Numbers(results.iter().flat_map(|result| of(&result.per_step)).copied().collect())
    };
    let constant = |value: f64| Column::Numbers(vec![value; results.len() * times.len()]);
    let names = results.iter().flat_map(|result| vec![result.predictor.clone(); times.len()]);
    let columns = [
        ("predictor", Column::Text(names.collect())),
        ("time", Column::Numbers(times.repeat(results.len()))),
        ("position_rmse", series(|step| &step.position_rmse)),
        ("velocity_rmse", series(|step| &step.velocity_rmse)),
        ("anees", series(|step| &step.anees)),
        ("anees_low", constant(*low)),
        ("anees_high", constant(*high)),
        ("log_score", series(|step| &step.log_score)),
    ];
    Table::new(columns.map(|(name, column)| (name.to_owned(), column)).into())
}
