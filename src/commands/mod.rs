//! The commands.

mod circuit;
mod compare;
mod completions;
mod counts;
mod paper;
mod predict;
mod run;
mod scenarios;
mod simulate;
mod track;
mod view;

use phasetrack_filter::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Args),
    Simulate(simulate::Args),
    Track(Box<track::Args>),
    Compare(compare::Args),
    Predict(predict::Args),
    Paper(paper::Args),
    Circuit(circuit::Args),
    Counts(counts::Args),
    View(view::Args),
    Scenarios(scenarios::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Run(args) => run::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Track(args) => track::run(*args),
            Self::Compare(args) => compare::run(args),
            Self::Predict(args) => predict::run(args),
            Self::Paper(args) => paper::run(args),
            Self::Circuit(args) => circuit::run(args),
            Self::Counts(args) => counts::run(args),
            Self::View(args) => view::run(args),
            Self::Scenarios(args) => scenarios::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
