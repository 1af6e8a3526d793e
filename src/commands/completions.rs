//! `phasetrack completions`.

use clap::CommandFactory;
use clap_complete::Shell;
use phasetrack_filter::Result;

use crate::Program;
use crate::cli::console;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack completions bash > ~/.local/share/bash-completion/completions/phasetrack
  phasetrack completions fish > ~/.config/fish/completions/phasetrack.fish")]
pub struct Args {
    /// The shell to complete for
    shell: Shell,
}

pub fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Program::command(), "phasetrack", &mut script);
    console::write_out(|out| out.write_all(&script))
}
