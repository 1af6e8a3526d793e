//! The `phasetrack` program: a thin front on the library, with a file for each command.

mod cli;
mod commands;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use phasetrack_filter::{Error, Result};

/// A Bayesian grid filter for tracking, with classical and quantum-circuit predictors.
#[derive(Parser)]
#[command(
    name = "phasetrack",
    version,
    arg_required_else_help = true,
    after_help = "\
Examples:
  phasetrack compare                 compare the predictors on simulated targets
  phasetrack track flight.csv        track a log, with no settings
  phasetrack view radar              watch a posterior evolve
  phasetrack help track              a command's options and examples"
)]
struct Program {
    #[command(subcommand)]
    command: commands::Command,

    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn main() -> ExitCode {
    match run(Program::parse()) {
        // A reader that closes the pipe, as `head` does, has what it wanted.
        Ok(()) | Err(Error::Cancelled) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(program: Program) -> Result<()> {
    let threads = program.threads.map_or(0, usize::from);
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().map_err(Error::failed)?;
    program.command.run()
}
