//! Cells of text under headers: the one form that CSV, GPX and columns in memory all take.

use std::borrow::Cow;
use std::fmt::Display;

use phasetrack_filter::{Error, Result};

use super::csv::Csv;
use super::header::Header;
use super::options::Decimal;
use crate::note::Notes;
use crate::{Column, Table};

pub(super) type Cells<'a> = Vec<Cow<'a, str>>;

pub(super) struct Sheet<'a> {
    pub headers: Vec<Header>,
    pub body: Body<'a>,
}

pub(super) enum Body<'a> {
    Csv(Csv<'a>),
    Gpx(Rows<'a>),
    Table(&'a Table),
}

/// The cells of the columns in use. Every other column is empty.
pub(super) struct Rows<'a> {
    pub columns: Vec<Cells<'a>>,
    pub places: Places,
    /// The decimal mark that the separator suggests.
    pub likely: Option<Decimal>,
    /// The ids are known to name targets.
    pub named_tracks: bool,
}

impl<'a> Rows<'a> {
    pub fn new(columns: Vec<Cells<'a>>, noun: &'static str) -> Self {
        let places = Places { noun, numbers: Vec::new(), faults: Vec::new() };
        Self { columns, places, likely: None, named_tracks: false }
    }
}

/// Where each row stood, and what is wrong with those that cannot be used.
pub(super) struct Places {
    /// "line" or "row".
    noun: &'static str,
    pub numbers: Vec<usize>,
    pub faults: Vec<(usize, String)>,
}

impl Places {
    pub fn name(&self, row: usize) -> String {
        format!("{} {}", self.noun, self.numbers[row])
    }

    /// Marks one row as bad. Other rows, and other targets, may still be good.
    pub fn fault(&mut self, row: usize, message: impl Display) {
        self.faults.push((row, message.to_string()));
    }

    /// An error about the whole file that this row shows.
    pub fn error(&self, row: usize, message: impl Display) -> Error {
        Error::invalid(message).at(self.name(row))
    }
}

impl<'a> Sheet<'a> {
    pub fn of_table(table: &'a Table) -> Self {
        let headers = table.columns().iter().map(|(name, _)| Header::new(name)).collect();
        Self { headers, body: Body::Table(table) }
    }

    /// Loads the columns that are `wanted`. The one at `time` tells data from footers.
    pub fn rows(self, wanted: &[usize], time: usize, notes: &mut Notes) -> Result<Rows<'a>> {
        match self.body {
            Body::Csv(csv) => csv.rows(wanted, time, notes),
            Body::Gpx(rows) => Ok(rows),
            Body::Table(table) => {
                let columns = table.columns().iter().enumerate().map(|(index, (_, column))| match column {
                    _ if !wanted.contains(&index) => Vec::new(),
                    Column::Numbers(cells) => cells.iter().map(|cell| cell.to_string().into()).collect(),
                    Column::Text(cells) => cells.iter().map(|cell| cell.trim().into()).collect(),
                });
                let mut rows = Rows::new(columns.collect(), "row");
                rows.places.numbers.extend(1..=table.rows());
                Ok(rows)
            }
        }
    }
}

/// Whether a cell stands for no value.
pub(super) fn is_missing(cell: &str) -> bool {
    const SPELLINGS: [&str; 15] =
        ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "nil", "\\n", "-", "--", "—"];
    cell.len() <= 4 && SPELLINGS.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling))
}
