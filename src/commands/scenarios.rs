//! `phasetrack scenarios`.

use phasetrack_filter::Result;
use phasetrack_sim::BuiltIn;

use crate::cli::console;

/// List the built-in scenarios, or print one as commented TOML
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack scenarios                     list them
  phasetrack scenarios radar > mine.toml   start a scenario of your own")]
pub struct Args {
    /// The scenario to print
    name: Option<String>,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(name) = args.name {
        return console::print(BuiltIn::named(&name)?.toml().trim_end());
    }
    console::write_out(|out| {
        BuiltIn::ALL
            .iter()
            .try_for_each(|scenario| writeln!(out, "{:<15}{}", scenario.name(), scenario.summary()))
    })
}
