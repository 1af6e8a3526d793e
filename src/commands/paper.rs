//! `phasetrack paper`.

use std::path::PathBuf;

use phasetrack_filter::Result;
use phasetrack_formats::Writer;
use phasetrack_predictors::PredictorOptions;
use phasetrack_sim::Paper;

use crate::cli::console;
use crate::cli::export::Export;
use crate::cli::options::whole;

/// Compute the paper's table, and print it beside the published figures
///
/// The paper is F. Govaers, "Quantum Prediction of Transport Dynamics in Discretized State Spaces",
/// arXiv 2604.24161. Its two scenarios are run through the quantum-wick circuit on the built-in simulator.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack paper
  phasetrack paper --plot marginals.svg
  phasetrack paper --shots 10000 --json")]
pub struct Args {
    /// Print every digit, as JSON
    #[arg(long)]
    json: bool,

    /// Draw the paper's figure of marginals, as SVG or PNG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Sample each circuit this many times, in place of its exact probabilities
    #[arg(long, value_name = "N", value_parser = whole(1), allow_negative_numbers = true)]
    shots: Option<u64>,

    /// The seed of the shots
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = whole(0), allow_negative_numbers = true)]
    seed: u64,

    #[command(flatten)]
    export: Export,
}

pub fn run(args: Args) -> Result<()> {
    let (writer, mut options) = (Writer::default(), PredictorOptions::default());
    args.plot.iter().try_for_each(|path| phasetrack_plots::check(path, &writer))?;
    (options.shots, options.seed) = (args.shots, args.seed);
    args.export.install("quantum-wick", &mut options)?;
    let paper = Paper::compute_with(&options)?;
    if let Some(path) = &args.plot {
        phasetrack_plots::paper(&paper).save(path, &writer)?;
    }
    args.export.report();
    if args.json { console::print_json(&paper) } else { console::print(paper) }
}
