//! `phasetrack run`.

use std::path::PathBuf;

use phasetrack_filter::{Event, Result, TrackOptions, ensure};
use phasetrack_formats::RunFolder;

use crate::cli::console::{self, Progress};
use crate::cli::options::{GridArgs, MethodArgs, ScenarioArg, SimulationArgs};

/// Simulate a target, track it, and print how well that went
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack run                                  a target on a line
  phasetrack run terrain --plot terrain.png       draw the track over the map
  phasetrack run radar --smooth --out result      keep the truth, the measurements and the estimates
  phasetrack run --predictor quantum --steps 5 --export circuits")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArg,

    #[command(flatten)]
    method: MethodArgs,

    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    simulation: SimulationArgs,

    /// Estimate each step from all measurements, later ones too
    #[arg(long)]
    smooth: bool,

    /// Write truth.csv, measurements.csv, estimates.csv and scenario.toml into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut scenario = args.scenario.load()?;
    args.grid.apply(&mut scenario);
    args.simulation.apply(&mut scenario);
    args.method.apply(&mut scenario);
    scenario.filter.smooth |= args.smooth;
    let mut method = args.method.method(&scenario)?;
    let (scenario, name) = (scenario.completed()?, method.name().to_owned());
    // Whatever can be refused is refused before a folder is made.
    method.filter(&scenario)?;

    let writer = args.scenario.writer(&scenario);
    let folder = args.out.as_ref().map(|out| RunFolder::new(out, &scenario, &writer)).transpose()?;

    let progress = Progress::new("tracking");
    let run = scenario.run(&method, &TrackOptions::default(), &mut |event| {
        if let Event::Progress { done, total } = event {
            progress.set(done, total);
        }
        Ok(())
    })?;
    drop(progress);

    for (time, warning) in &run.warnings {
        console::warn(format_args!("at time {time}: {warning}"));
    }
    folder.map_or(Ok(()), |folder| folder.write(&run.simulation, Some(&run.estimates)))?;
    if args.json { console::print_json(&run.summary) } else { console::print(&run.summary) }
}
