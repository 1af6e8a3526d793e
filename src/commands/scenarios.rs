//! `phasetrack scenarios`.

use phasetrack_filter::{Error, Result};

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    Err(Error::failed("this command is not built yet"))
}
