//! Delimited text: finding the header and the separator, and splitting the rows.
//!
//! The splitting is done here, not by a CSV crate, so that an open quote is an error and never swallows rows,
//! spaces can separate, and cells are borrowed from the text.

use std::borrow::Cow;

use phasetrack_filter::{Error, Result, ensure};

use super::header::{self, Header};
use super::options::Decimal;
use super::sheet::{Body, Cells, Rows, Sheet, is_missing};
use super::units::{among, is_unit};
use crate::note::{Notes, counted};
use crate::text::quoted;

/// The longest row, in bytes.
const LINE_LIMIT: usize = 1 << 20;
/// The most lines with text that may stand above the header.
const TITLE_LIMIT: usize = 1000;
/// The most columns.
const COLUMN_LIMIT: usize = 20_000;
/// What a comment starts with.
const MARKS: [char; 4] = ['#', '%', '/', ' '];
const SEPARATORS: [u8; 5] = *b",;\t| ";

/// The rows still to be read.
#[derive(Clone)]
pub(super) struct Csv<'a> {
    rest: &'a str,
    /// The number of the line that `rest` starts on.
    line: usize,
    separator: u8,
    header: Cells<'a>,
}

/// Finds the header among titles and comments. `score` counts the names that a line of headers holds.
pub(super) fn open<'a>(text: &'a str, score: impl Fn(&[Header]) -> usize) -> Result<Sheet<'a>> {
    let mut best: Option<(usize, Csv)> = None;
    let (mut offset, mut titles, mut examined, mut cells) = (0, 0, 0, Vec::new());
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let here = |separator| Csv { rest: &text[offset..], line: index + 1, separator, header: Vec::new() };
        check_length(line.len(), index + 1)?;
        let bare = line.trim_start_matches(MARKS);
        if let Some((_, found)) = best.as_ref().filter(|(merit, _)| *merit >= 8 && !is_comment(line)) {
            let is_data = here(found.separator).next_row(&mut cells).is_ok()
                && cells.len() >= found.header.len()
                && cells.iter().filter(|cell| starts_as_number(cell)).count() >= 2;
            if is_data {
                break;
            }
        }
        for separator in SEPARATORS.into_iter().filter(|&s| s == b',' || bare.as_bytes().contains(&s)) {
            let mut csv = Csv { rest: &text[offset + line.len() - bare.len()..], ..here(separator) };
            if bare.trim().is_empty() || csv.next_row(&mut cells).is_err() || cells.len() > COLUMN_LIMIT {
                continue;
            }
            examined += cells.len();
            let names = cells.iter().filter(|cell| !starts_as_number(cell)).map(|cell| Header::new(cell));
            // Prose splits at spaces too, and a comment may list the columns, so those yield to a plain header.
            let plain = 2 * usize::from(separator != b' ' && cells.len() > 1) + usize::from(bare == line);
            let merit = 4 * score(&names.collect::<Vec<_>>()).min(2) + plain;
            if best.as_ref().is_none_or(|(most, _)| merit > *most || merit == *most && merit >= 4) {
                csv.header = cells.clone();
                best = Some((merit, csv));
            }
        }
        offset += line.len();
        titles += usize::from(!line.trim().is_empty());
        if titles > TITLE_LIMIT || examined > 2 * COLUMN_LIMIT || offset > 4 * LINE_LIMIT {
            break;
        }
    }
    let (_, mut csv) =
        best.ok_or_else(|| Error::invalid("there is no header, such as time,x,y, and no rows"))?;
    let units = csv.units_row();
    let headers = csv.header.iter().enumerate().map(|(column, name)| match units.get(column) {
        Some(unit) if !is_missing(unit) => {
            Header::new(&format!("{name} ({})", unit.trim_matches(['(', ')', '[', ']'])))
        }
        _ => Header::new(name),
    });
    Ok(Sheet { headers: headers.collect(), body: Body::Csv(csv) })
}

impl<'a> Csv<'a> {
    /// Takes the row beneath the header if it gives units.
    fn units_row(&mut self) -> Cells<'a> {
        let (mut ahead, mut cells) = (self.clone(), Vec::new());
        ahead.rest = ahead.rest.trim_start_matches('#');
        let gives_units = ahead.next_row(&mut cells).is_ok()
            && cells != self.header
            && !cells.iter().any(|cell| starts_as_number(cell))
            && cells.iter().any(|cell| !is_missing(cell))
            && (cells.iter().any(|cell| is_unit(&header::unit(cell)))
                || cells.iter().all(|cell| cell.len() <= 1))
            && (cells.len() == self.header.len() || !is_comment(self.rest));
        if !gives_units {
            return Vec::new();
        }
        *self = ahead;
        cells
    }

    pub fn rows(mut self, wanted: &[usize], time: usize, notes: &mut Notes) -> Result<Rows<'a>> {
        let width = self.header.len();
        let mut rows = Rows::new(vec![Vec::new(); width], "line");
        rows.likely = (self.separator == b';').then_some(Decimal::Comma);
        let (mut cells, mut short, mut commented) = (Vec::new(), Vec::new(), Vec::new());
        // The number of rows before the footers.
        let mut timed = 0;
        while !self.rest.is_empty() {
            let (line, start) = (self.line, self.rest);
            if is_comment(start) && !self.is_row_with_mark(time, &mut cells) {
                let is_whole = cells.len() == width && could_be_time(cells[time].trim_start_matches(MARKS));
                commented.extend(is_whole.then_some(line));
                self.rest = start.split_once('\n').map_or("", |(_, rest)| rest);
                self.line += 1;
                continue;
            }
            self.next_row(&mut cells)?;
            if cells.iter().all(|cell| cell.is_empty()) || cells == self.header {
                continue;
            }
            let row = rows.places.numbers.len();
            let has_time = cells.get(time).is_some_and(|cell| could_be_time(cell));
            if has_time && cells.len() < width && (cells.len() > 1 || time > 0) {
                if self.rest.is_empty() && !start.ends_with('\n') && short.is_empty() && row > 0 {
                    notes.warn(format!("left out line {line}, which is cut short"));
                    break;
                }
                short.push(line);
            }
            if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let cure = "quote a cell that holds the separator, such as a number with a decimal comma";
                rows.places.fault(row, format!("{} cells under {width} headers; {cure}", cells.len()));
            }
            cells.resize(width, Cow::Borrowed(""));
            if has_time || !is_footer(&cells[time], wanted.iter().map(|&column| &*cells[column])) {
                timed = row + 1;
            }
            wanted.iter().for_each(|&column| rows.columns[column].push(std::mem::take(&mut cells[column])));
            rows.places.numbers.push(line);
        }
        if let Some(first) = commented.first() {
            let count = counted(commented.len(), "row");
            notes.warn(format!(
                "left out {count} marked as a comment, first on line {first}; quote an id that starts so"
            ));
        }
        if let Some(first) = short.first() {
            let count = counted(short.len(), "row");
            notes.warn(format!(
                "{count} with too few cells, first on line {first}; took the last ones as empty"
            ));
        }
        if let Some(first) = rows.places.numbers.get(timed).filter(|_| timed > 0) {
            let count = counted(rows.places.numbers.len() - timed, "row");
            notes.say(format!("left out {count} with no time at the end, from line {first}"));
            rows.places.numbers.truncate(timed);
            rows.places.faults.retain(|(row, _)| *row < timed);
            rows.columns.iter_mut().for_each(|column| column.truncate(timed));
        }
        Ok(rows)
    }

    /// Whether a line that looks like a comment is a row that starts with an id such as `#7`, or with a
    /// spreadsheet's error. Leaves the line's cells in `cells`.
    fn is_row_with_mark(&self, time: usize, cells: &mut Cells<'a>) -> bool {
        const ERRORS: &str = "#N/A #VALUE! #REF! #DIV/0! #NUM! #NAME? #NULL! #NV #WERT!";
        let line = self.rest.split('\n').next().unwrap_or_default();
        let mut alone = Csv { rest: line, line: self.line, separator: self.separator, header: Vec::new() };
        if alone.next_row(cells).is_err() || cells.len() != self.header.len() {
            return false;
        }
        // A column that is too narrow shows a run of hashes.
        let is_error =
            among(ERRORS, &cells[0]) || cells[0].len() > 4 && cells[0].bytes().all(|byte| byte == b'#');
        let is_id = cells[0].strip_prefix(['#', '%']).is_some_and(|id| id.starts_with(char::is_alphanumeric));
        is_error && cells.iter().any(|cell| starts_as_number(cell))
            || is_id && time > 0 && could_be_time(&cells[time])
    }

    /// Splits off one row, which a quoted cell may carry over several lines. Cells come trimmed.
    fn next_row(&mut self, cells: &mut Cells<'a>) -> Result<()> {
        let (text, bytes, separator, line) = (self.rest, self.rest.as_bytes(), self.separator, self.line);
        let spaces = |at: usize| {
            let is_space = |&&byte: &&u8| byte == b' ' || byte == b'\t' && separator != b'\t';
            at + bytes[at..].iter().take_while(is_space).count()
        };
        let cell_end = |at: usize| {
            let is_end =
                |&byte: &u8| byte == separator || byte == b'\n' || byte == b'\t' && separator == b' ';
            bytes[at..].iter().take(LINE_LIMIT + 1).position(is_end).map_or(bytes.len(), |length| at + length)
        };
        cells.clear();
        let mut at = 0;
        loop {
            at = spaces(at);
            // Spreadsheets keep text such as 007 by writing ="007".
            let quote = at + usize::from(bytes[at..].starts_with(b"=\""));
            let end;
            if bytes.get(quote) == Some(&b'"') {
                let open = || {
                    Error::invalid(format!("line {line}: a quote is opened and not closed; mend the cell"))
                };
                let close = closing_quote(bytes, quote + 1).ok_or_else(open)?;
                let (inner, lines) = (&text[quote + 1..close], text[quote..close].matches('\n').count());
                end = cell_end(close + 1);
                check_length(end, line)?;
                if text[close + 1..end].trim().is_empty() {
                    let inner = inner.trim();
                    cells.push(if inner.contains('"') {
                        inner.replace("\"\"", "\"").into()
                    } else {
                        inner.into()
                    });
                } else if lines == 0 {
                    cells.push(text[at..end].trim().into());
                } else {
                    return Err(open());
                }
                self.line += lines;
            } else {
                end = cell_end(at);
                check_length(end, line)?;
                cells.push(text[at..end].trim().into());
            }
            at = if separator == b' ' { spaces(end) } else { end };
            if bytes.get(at).is_none_or(|&byte| byte == b'\n') {
                self.rest = text.get(at + 1..).unwrap_or_default();
                self.line += 1;
                return Ok(());
            }
            at += usize::from(separator != b' ');
        }
    }
}

fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    let bytes = &bytes[..bytes.len().min(LINE_LIMIT + 2)];
    loop {
        at += memchr::memchr(b'"', bytes.get(at..)?)?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn check_length(bytes: usize, line: usize) -> Result<()> {
    ensure!(
        bytes <= LINE_LIMIT,
        "line {line} is longer than the limit of 1 MiB; put each row on a line of its own"
    );
    Ok(())
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches(' ');
    line.starts_with(['#', '%']) || line.starts_with("//")
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.']).starts_with(char::is_numeric)
}

/// Tells a time, well or badly spelt, from a footer such as "Total" or "20 rows".
fn could_be_time(cell: &str) -> bool {
    let is_count = || cell.split([' ', ')']).any(|word| among("rows records points", word));
    (starts_as_number(cell) || cell.matches(char::is_numeric).count() >= 6 && cell.contains(':'))
        && (cell.ends_with(char::is_numeric) || !is_count())
}

/// Whether a row with this in place of a time is a total or a remark, as against a measurement.
fn is_footer<'a>(time: &str, mut cells: impl Iterator<Item = &'a str>) -> bool {
    const TOTALS: &str = "total totals sum summe mean average avg median min max count end";
    time.to_lowercase().split([' ', ':']).any(|word| among(TOTALS, word))
        || !cells.any(|cell| cell != time && starts_as_number(cell))
}

/// The headers as a message lists them.
pub(super) fn listed(headers: &[Header]) -> String {
    let mut names: Vec<_> = headers.iter().take(20).map(|header| quoted(&header.text)).collect();
    names.extend((headers.len() > 20).then(|| "…".into()));
    names.join(", ")
}
