//! The one reading layer: bytes → text → cells under headers → reports → targets with fitted models.

mod csv;
mod gpx;
mod header;
mod layout;
mod numbers;
mod options;
mod reports;
mod scans;
mod sensor_place;
mod sheet;
mod stamp;
mod targets;
mod time_parts;
mod time_sums;
mod times;
mod units;
mod wall_clock;

use phasetrack_filter::{Result, ensure};
use phasetrack_sim::{Each, Scenario, SensorSettings};

use crate::note::{Notes, counted};
use crate::text::{self, quoted};
use crate::{Recording, fit};
use header::Header;
use layout::{Field, Layout};
pub use options::{DateOrder, Decimal, Input, ReadOptions};
use reports::Reports;
use sheet::{Sheet, is_missing};

/// Reads measurements into targets, and fits any `noise` or `std` that neither `scenario` nor `options` gives.
///
/// With no scenario there is one position sensor. Errors name the file.
pub fn read(input: Input<'_>, scenario: Option<&Scenario>, options: &ReadOptions) -> Result<Recording> {
    read_with_progress(input, scenario, options, &|_, _| Ok(()))
}

/// [`read`], which calls `progress` from any thread with the targets fitted so far and in all.
/// An error from it, such as [`Error::Cancelled`](phasetrack_filter::Error::Cancelled), stops the work.
pub fn read_with_progress(
    input: Input<'_>,
    scenario: Option<&Scenario>,
    options: &ReadOptions,
    progress: &(dyn Fn(usize, usize) -> Result<()> + Sync),
) -> Result<Recording> {
    let scenario = overridden(scenario.cloned().unwrap_or_default(), options)?;
    let mut recording = match input {
        Input::Path(path) => {
            read_bytes(&text::read_bytes(path)?, &scenario, options).map_err(|error| error.at(path.display()))
        }
        Input::Bytes { name, bytes } => read_bytes(bytes, &scenario, options).map_err(|error| error.at(name)),
        Input::Table(table) => read_sheet(Sheet::of_table(table), &scenario, options, Notes::default()),
    }?;
    recording.notes.extend(fit::complete(&mut recording.targets, progress)?.0);
    Ok(recording)
}

/// The scenario with the options that replace its settings. Those that depend on the file's axes come later.
fn overridden(mut scenario: Scenario, options: &ReadOptions) -> Result<Scenario> {
    let ReadOptions { noise, std, origin, .. } = options;
    ensure!(noise.is_none_or(|q| q.is_finite() && q >= 0.0), "--noise must be a finite number of 0 or more");
    ensure!(std.iter().flatten().all(|s| s.is_finite() && *s > 0.0), "--std must be finite and above 0");
    ensure!(
        std.is_none() || scenario.sensors.len() < 2,
        "--std does not say which sensor it is for; set std under each of the [[sensors]]"
    );
    ensure!(
        origin.is_none_or(|[latitude, longitude]| latitude.abs() <= 90.0 && longitude.abs() <= 360.0),
        "--origin is a latitude and a longitude in degrees, such as 51.5,-0.1"
    );
    scenario.motion.noise = noise.or(scenario.motion.noise);
    Ok(scenario)
}

fn read_bytes(bytes: &[u8], scenario: &Scenario, options: &ReadOptions) -> Result<Recording> {
    let text::Decoded { text, guessed } = text::decode_as(bytes, options.encoding.as_deref())?;
    let (mut notes, start) = (Notes::default(), text.trim_start());
    ensure!(!start.is_empty(), "the file is empty; it needs a header such as time,x,y and rows beneath");
    let is_json =
        start.strip_prefix(['{', '[']).is_some_and(|rest| rest.trim_start().starts_with(['{', '"', '[']));
    ensure!(!is_json, "this is JSON; save the measurements as CSV or GPX");
    if let Some(encoding) = guessed {
        notes.say(format!("the file is not Unicode; took it as {encoding} (--encoding changes it)"));
    }
    let sheet = if start.starts_with('<')
        && (start.starts_with("<?") || text.contains("</") || text.contains("/>"))
    {
        gpx::open(&text, &mut notes)?
    } else {
        csv::open(&text, |headers| layout::score(headers, scenario, options))?
    };
    read_sheet(sheet, scenario, options, notes)
}

fn read_sheet(
    sheet: Sheet,
    scenario: &Scenario,
    options: &ReadOptions,
    mut notes: Notes,
) -> Result<Recording> {
    let headers = sheet.headers.clone();
    let mut layout = Layout::new(&headers, scenario, options)?;
    let mut wanted: Vec<_> = layout
        .fields()
        .chain(&layout.other_times)
        .chain(&layout.date)
        .chain(&layout.spare_parts)
        .chain(&layout.ids)
        .map(|field| field.column)
        .collect();
    wanted.extend(layout.zone);
    wanted.sort_unstable();
    wanted.dedup();
    let mut rows = sheet.rows(&wanted, layout.time.column, &mut notes)?;
    ensure!(!rows.places.numbers.is_empty(), "there are no rows beneath the header; add the measurements");

    let is_empty = |field: &Field| rows.columns[field.column].iter().all(|cell| is_missing(cell));
    if let [fields] = &layout.readings[..]
        && options.axes.or(scenario.stated_axes()).is_none()
        && fields.len() == 3
        && is_empty(&fields[2])
    {
        layout = Layout::new(&headers, scenario, &ReadOptions { axes: Some(2), ..options.clone() })?;
    }
    if layout.scenario.sensors.is_empty() {
        layout.scenario.sensors.push(SensorSettings::default());
    }
    if let Some(std) = &options.std {
        layout.scenario.sensors[0].std =
            Some(if let [all] = std[..] { Each::All(all) } else { Each::List(std.clone()) });
        layout.stations = layout.scenario.stations().map_err(|error| error.at("--std"))?;
    }
    times::choose_columns(&mut layout, &rows.columns);
    time_parts::join(&mut layout, &mut rows, options)?;
    let needs_dates = times::needs_dates(&rows.columns[layout.time.column], &layout.time);

    let mut reports = Reports::new(rows, &mut layout, options, &mut notes)?;
    layout.date = layout.date.filter(|_| needs_dates);
    let named = reports.targets.len();
    let targets = targets::prepare(&mut reports, &mut layout, options, &mut notes)?;
    let (rows, count) = (counted(reports.times.len(), "row"), counted(targets.len(), "target"));
    let mut all = Notes::default();
    all.say(format!("read {rows} of {count}; {}", columns_used(&headers, &layout, reports.id.as_ref())));
    for (station, _) in layout.stations.iter().zip(&layout.readings).filter(|(_, fields)| fields.is_empty()) {
        all.warn(format!("the file has no column of sensor {}", quoted(&station.name)));
    }
    sensor_place::warn_of_degrees(&headers, &layout, &mut all);
    all.0.extend(notes.0);

    Ok(Recording {
        left_out: named - targets.len(),
        targets,
        notes: all.0,
        scenario: layout.scenario,
        clock: reports.clock,
    })
}

fn columns_used(headers: &[Header], layout: &Layout, id: Option<&Field>) -> String {
    let (mut used, mut columns) = (Vec::new(), Vec::new());
    let fields = id.into_iter().chain(&layout.joined_parts).chain(&layout.date).chain(layout.fields());
    for Field { name, column, header, unit, .. } in fields {
        if !columns.contains(column) {
            let source =
                if header.text == *name { String::new() } else { format!(" from {}", quoted(&header.text)) };
            used.push(format!(
                "{name}{source}{}",
                if unit.is_empty() { String::new() } else { format!(" in {unit}") }
            ));
            columns.push(*column);
        }
    }
    let unused = headers
        .iter()
        .enumerate()
        .filter(|(column, header)| !columns.contains(column) && !header.text.is_empty());
    let unused: Vec<_> = unused.map(|(_, header)| header.clone()).collect();
    let passed =
        if unused.is_empty() { String::new() } else { format!("; passed over {}", csv::listed(&unused)) };
    format!("columns used: {}{passed}", used.join(", "))
}
