//! `phasetrack track`: estimates from a measurement file.

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use phasetrack_filter::{Event, Result, TrackOptions, ensure};
use phasetrack_formats::{
    DateOrder, Decimal, Input, Note, ReadOptions, Recording, Writer, density, load_scenario, text,
};
use phasetrack_sim::Scenario;

use crate::cli::console::{self, Progress};
use crate::cli::export::Export;
use crate::cli::options::{GridArgs, MethodArgs, SeedArg, at_least};

/// Track a measurement file (CSV or GPX), and write the estimates
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasetrack track flight.csv                              a log with time, latitude and longitude; no settings
  phasetrack track walk.gpx --smooth --out walk.geojson    a smoothed track that opens on a map
  phasetrack track ships.csv --id mmsi --every 60          each ship alone, with an estimate a minute
  phasetrack track log.csv --column x=East --unit x=ft     say what the headers do not
  phasetrack track scans.csv --scenario radar.toml         ranges and bearings, or several sensors")]
pub struct Args {
    /// CSV with a time column and the sensor's columns, or GPX; - is standard input
    file: PathBuf,

    /// A TOML file or a built-in name [default: one position sensor, with noise levels fitted to the file]
    #[arg(long, value_name = "S")]
    scenario: Option<PathBuf>,

    /// Write here in place of standard output: CSV, or a map if it ends in .gpx or .geojson
    #[arg(long, value_name = "F")]
    out: Option<PathBuf>,

    /// Use later measurements too for each estimate
    #[arg(long)]
    smooth: bool,

    /// Give estimates every DT seconds, in place of one at each measurement's time
    #[arg(long, value_name = "DT", allow_negative_numbers = true)]
    every: Option<f64>,

    /// Track only the first N times of each target
    #[arg(long, value_name = "N", value_parser = at_least(1))]
    steps: Option<usize>,

    /// Write every posterior into this folder, as .npy
    #[arg(long, value_name = "DIR")]
    densities: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Model")]
    model: ModelArgs,

    #[command(flatten, next_help_heading = "Reading the file")]
    reading: ReadingArgs,

    #[command(flatten, next_help_heading = "Method")]
    method: MethodArgs,

    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    seed: SeedArg,

    #[command(flatten)]
    export: Export,
}

#[derive(clap::Args)]
struct ModelArgs {
    /// 1, 2 or 3 [default: the scenario's, or the file's x, y and z; 2 for latitude and longitude]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=3))]
    axes: Option<usize>,

    /// Process noise in m²/s³ [default: the scenario's, or fitted]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    noise: Option<f64>,

    /// The sensor's standard deviation, or one for each column, such as 5,5,15 [default: the scenario's, or fitted]
    #[arg(long, value_name = "S", value_delimiter = ',', allow_negative_numbers = true)]
    std: Option<Vec<f64>>,

    /// The place where x and y are 0 [default: each target's first fix]
    #[arg(long, value_name = "LAT,LON", value_parser = place, allow_hyphen_values = true)]
    origin: Option<[f64; 2]>,
}

#[derive(clap::Args)]
struct ReadingArgs {
    /// The column that names each row's target [default: id, icao24, mmsi or the like]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,

    /// Take the whole file as one target
    #[arg(long, conflicts_with = "id")]
    no_id: bool,

    /// The header that holds a column, such as time=Zeit; may be repeated
    #[arg(long, value_name = "NAME=HEADER", value_parser = pair)]
    column: Vec<(String, String)>,

    /// A column's unit, such as altitude=ft or time=ms; may be repeated
    #[arg(long, value_name = "NAME=UNIT", value_parser = pair)]
    unit: Vec<(String, String)>,

    /// How to read a date such as 01/02/2024: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// The zone of times that name none, such as Europe/Berlin or -05:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<String>,

    /// The decimal mark in a number such as 1,234: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,

    /// The code page of a file that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Drop a fix that repeats the one before it at a later time
    #[arg(long)]
    drop_repeats: bool,

    /// Leave out rows that cannot be read
    #[arg(long)]
    skip_bad: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut scenario = args.scenario.as_ref().map(load_scenario).transpose()?.unwrap_or_default();
    args.method.apply(&mut scenario);
    args.grid.apply(&mut scenario);
    args.seed.apply(&mut scenario);
    let mut method = args.method.method(&scenario)?;
    let source = if is_dash(&args.file) { Path::new("/dev/stdin") } else { &args.file };
    let writer =
        Writer::protecting(args.scenario.as_deref().into_iter().chain([source])).and_maps_of(&scenario);
    let out = args.out.as_deref().filter(|out| !is_dash(out));
    out.map(|out| writer.check(out)).transpose()?;
    ensure!(
        args.every.is_none_or(|dt| dt.is_finite() && dt > 0.0),
        "--every must be a finite number above 0"
    );
    ensure!(
        args.densities.is_none() || method.has_grid(),
        "{} has no grid for --densities; choose fft",
        method.name()
    );

    let mut recording = args.read(&scenario)?;
    out.map(|out| recording.check_save(out, &writer)).transpose()?;
    tell(&recording.notes);
    recording.targets.iter_mut().for_each(|target| target.scans.truncate(args.steps.unwrap_or(usize::MAX)));

    let name = method.name().to_owned();
    args.export.install(&name, method.options_mut())?;
    let densities =
        args.densities.as_ref().map(|folder| density::Folder::new(folder, &writer)).transpose()?;
    let mut options = TrackOptions::default();
    (options.smooth, options.every) = (args.smooth, args.every);
    let progress = Progress::new("tracking");
    let tracked = phasetrack_formats::track(&recording, &method, &options, &|target, event| {
        match (event, &densities) {
            (Event::Progress { done, total }, _) => progress.set(done, total),
            (Event::Estimate { index, estimate, posterior: Some(posterior) }, Some(folder)) => {
                folder.write(recording.targets[target].id.as_deref(), index, estimate.time, posterior)?;
            }
            _ => {}
        }
        Ok(())
    })?;
    drop(progress);
    tell(&tracked.notes);
    args.export.report();

    match out {
        Some(out) => recording.save(&tracked.tracks, out, &writer)?,
        None => console::write_out(|out| recording.table(&tracked.tracks).write_csv(out))?,
    }
    Ok(())
}

impl Args {
    fn read(&self, scenario: &Scenario) -> Result<Recording> {
        let (ModelArgs { axes, noise, std, origin }, reading) = (&self.model, &self.reading);
        let mut options = ReadOptions::default();
        (options.axes, options.noise, options.std, options.origin) = (*axes, *noise, std.clone(), *origin);
        (options.id, options.no_id) = (reading.id.clone(), reading.no_id);
        (options.columns, options.units) = (reading.column.clone(), reading.unit.clone());
        (options.date_order, options.time_zone) = (reading.date_order, reading.time_zone.clone());
        (options.decimal, options.encoding) = (reading.decimal, reading.encoding.clone());
        (options.drop_repeats, options.skip_bad) = (reading.drop_repeats, reading.skip_bad);
        if !is_dash(&self.file) {
            return phasetrack_formats::read(Input::Path(&self.file), Some(scenario), &options);
        }
        let name = "standard input";
        let bytes = &text::read_stream(std::io::stdin().lock()).map_err(|error| error.at(name))?;
        phasetrack_formats::read(Input::Bytes { name, bytes }, Some(scenario), &options)
    }
}

fn tell(notes: &[Note]) {
    notes.iter().for_each(console::note);
}

fn is_dash(path: &Path) -> bool {
    path == "-"
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write a name, then =, then its value")?;
    Ok((name.into(), value.into()))
}

fn place(text: &str) -> Result<[f64; 2], &'static str> {
    let degrees = |text: &str| text.trim().parse().ok();
    let place = text
        .split_once(',')
        .and_then(|(latitude, longitude)| Some([degrees(latitude)?, degrees(longitude)?]));
    place.ok_or("write a latitude and a longitude in degrees, such as 51.5,-0.1")
}
