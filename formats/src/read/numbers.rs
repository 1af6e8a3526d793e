//! Numbers as people write them: decimal commas, grouped thousands, units, and degrees with minutes.

use phasetrack_filter::Result;

use super::header;
use super::layout::Field;
use super::options::Decimal;
use super::sheet::{Cells, Places, is_missing};
use crate::text::quoted;

/// What the cells of a column, or of a whole file, show of their decimal mark.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a std::borrow::Cow<'a, str>>) -> Self {
        cells.into_iter().fold(Self::default(), |marks, cell| match shown_mark(cell) {
            Shown::Decimal(Decimal::Point) => Self { point: true, ..marks },
            Shown::Decimal(Decimal::Comma) => Self { comma: true, ..marks },
            _ => marks,
        })
    }

    pub fn or(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }

    fn only(self) -> Option<Decimal> {
        (self.point != self.comma).then_some(if self.point { Decimal::Point } else { Decimal::Comma })
    }
}

/// All that is known of the decimal mark beyond one column's own cells.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The user's word.
    pub given: Option<Decimal>,
    /// What all the columns of numbers show.
    pub file: Marks,
    /// What the separator suggests.
    pub likely: Option<Decimal>,
}

enum Shown {
    Nothing,
    Decimal(Decimal),
    /// As in 1,234: this mark either starts the fraction or groups the thousands.
    Either(Decimal),
}

fn shown_mark(cell: &str) -> Shown {
    let Some(last) = cell.bytes().rposition(|byte| byte == b'.' || byte == b',') else {
        return Shown::Nothing;
    };
    let (own, other) = match cell.as_bytes()[last] {
        b'.' => (Decimal::Point, Decimal::Comma),
        _ => (Decimal::Comma, Decimal::Point),
    };
    let (whole, fraction) = (cell[..last].trim_start_matches(['-', '+', '−']), &cell[last + 1..]);
    if whole.as_bytes().contains(&cell.as_bytes()[last]) {
        return Shown::Decimal(other);
    }
    let groups = (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && whole.bytes().all(|byte| byte.is_ascii_digit())
        && fraction.bytes().take_while(u8::is_ascii_digit).count() == 3
        && !fraction[3..].starts_with(['e', 'E']);
    if groups { Shown::Either(own) } else { Shown::Decimal(own) }
}

/// A column in metres, seconds or the sensor's angles. NaN stands for an empty cell, or a bad one, which is a fault.
pub(super) fn column(cells: &Cells, field: &Field, style: Style, places: &mut Places) -> Result<Vec<f64>> {
    let scale = field.scale()?;
    let mark = match style.given {
        Some(mark) => mark,
        None => find_mark(cells, field, style, places)?,
    };
    let values = cells.iter().enumerate().map(|(row, cell)| {
        if is_missing(cell) {
            return f64::NAN;
        }
        let value = match number(cell, mark) {
            Some(value) => Some(scale.apply(value)),
            None if field.is_geographic() => sexagesimal(cell, &field.name),
            None => with_unit(cell, mark, field),
        };
        // Past this, squares and cubes overflow; no measurement is so large.
        value.filter(|value| value.abs() < 1e30).unwrap_or_else(|| {
            let (cell, header) = (quoted(cell), quoted(&field.header.text));
            let cause =
                if value.is_some_and(f64::is_finite) { "is too large" } else { "is not a finite number" };
            places.fault(row, format!("{cell} under {header} {cause}; mend it or empty the cell"));
            f64::NAN
        })
    });
    Ok(values.collect())
}

fn find_mark(cells: &Cells, field: &Field, style: Style, places: &Places) -> Result<Decimal> {
    let doubtful = || {
        cells.iter().enumerate().find_map(|(row, cell)| match shown_mark(cell) {
            Shown::Either(mark) => Some((row, mark)),
            _ => None,
        })
    };
    let Some((row, mark)) = doubtful() else { return Ok(Decimal::Point) };
    let Style { file, likely, .. } = style;
    let inferred = match mark {
        // Degrees never run to thousands.
        _ if field.is_geographic() => Some(mark),
        Decimal::Point => (!file.comma).then_some(mark),
        Decimal::Comma if file.point || file.comma => file.only(),
        Decimal::Comma => likely,
    };
    // Points are taken for thousands only where some cell has them beside a comma, or twice.
    let grouped = || {
        cells
            .iter()
            .any(|cell| cell.contains('.') && matches!(shown_mark(cell), Shown::Decimal(Decimal::Comma)))
    };
    let shown = Marks::of(cells).only().filter(|&own| own == mark || own == Decimal::Point || grouped());
    shown.or(inferred).ok_or_else(|| {
        let cause = "may have a fraction or be in thousands; give --decimal point or --decimal comma";
        places.error(row, format!("{} under {} {cause}", quoted(&cells[row]), quoted(&field.header.text)))
    })
}

/// One number. `mark` settles a cell such as 1,234; any other shows its own.
pub(super) fn number(cell: &str, mark: Decimal) -> Option<f64> {
    if mark == Decimal::Point
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let mark = if let Shown::Decimal(own) = shown_mark(cell) { own } else { mark };
    let (decimal, group) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let mut plain = String::with_capacity(cell.len());
    for (at, letter) in cell.char_indices() {
        if letter == group || [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'].contains(&letter) {
            let digits = cell[at + letter.len_utf8()..].bytes().take_while(u8::is_ascii_digit).count();
            if digits != 3 || !plain.ends_with(|last: char| last.is_ascii_digit()) || plain.contains('.') {
                return None;
            }
        } else {
            plain.push(match letter {
                '−' | '–' | '－' => '-',
                '０'..='９' => char::from_digit(u32::from(letter) - u32::from('０'), 10)?,
                _ if letter == decimal || letter == '．' => '.',
                _ => letter,
            });
        }
    }
    plain.parse().ok()
}

/// A number with its unit beside it, as in `12.5 km`.
fn with_unit(cell: &str, mark: Decimal, field: &Field) -> Option<f64> {
    let (digits, unit) = cell.split_at(cell.rfind(|letter: char| letter.is_ascii_digit())? + 1);
    let unit = Some(header::unit(unit)).filter(|unit| !unit.is_empty())?;
    Some(field.quantity.scale(&unit)?.apply(number(digits, mark)?))
}

/// A latitude or longitude such as `50.3° N`, `W 30 53.46` or `50°17′50″S`.
fn sexagesimal(cell: &str, name: &str) -> Option<f64> {
    let (plus, minus) = if name == "latitude" { ('N', 'S') } else { ('E', 'W') };
    let cell = cell.to_ascii_uppercase().replace("DEG", "°").replace('−', "-");
    let sides = [plus, minus, '-', '+'];
    let bare = cell.strip_prefix(sides).or_else(|| cell.strip_suffix(sides)).unwrap_or(&cell);
    let pieces: Vec<_> =
        bare.split([' ', '°', 'º', '\'', '"', '′', '″', '’', '”', ':']).filter(|p| !p.is_empty()).collect();
    let mut degrees = 0.0;
    for (place, piece) in pieces.iter().enumerate() {
        let value: f64 = piece.replace(',', ".").parse().ok()?;
        let whole = value.fract() == 0.0 || place + 1 == pieces.len();
        if place > 2 || !whole || value.is_sign_negative() || place > 0 && value >= 60.0 {
            return None;
        }
        degrees += value / [1.0, 60.0, 3600.0][place];
    }
    (!pieces.is_empty()).then_some(if cell.contains([minus, '-']) { -degrees } else { degrees })
}
