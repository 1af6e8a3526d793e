//! The row of keys under a figure's heading.

use super::{Area, Colour, Figure, MARGIN, Marker, Pen, Type};

const ROW: f64 = 20.0;
const SAMPLE: f64 = 26.0;
const WIDEST_LABEL: f64 = 300.0;

#[derive(Clone, Copy)]
pub enum Key {
    Line(Pen),
    Mark(Marker, Colour),
    MarkedLine(Pen, Marker),
    Patch(Colour),
}

#[derive(Default)]
pub struct Legend(Vec<(Key, String)>);

impl Legend {
    pub fn add(&mut self, key: Key, label: &str) {
        self.0.push((key, Type::LABEL.fit(label, WIDEST_LABEL)));
    }

    /// Draws from `top` down, in as many rows as it takes, and gives the bottom.
    pub(super) fn draw(&self, figure: &mut Figure, top: f64) -> f64 {
        let (mut left, mut bottom) = (f64::INFINITY, top);
        for (key, label) in &self.0 {
            let sample = if matches!(key, Key::Mark(..)) { SAMPLE / 2.0 } else { SAMPLE };
            let width = sample + 6.0 + Type::LABEL.width(label);
            if left + width > figure.size[0] - MARGIN {
                (left, bottom) = (MARGIN, bottom + ROW);
            }
            let middle @ [_, y] = [left + sample / 2.0, bottom - ROW / 2.0];
            if let Key::Line(pen) | Key::MarkedLine(pen, _) = *key {
                figure.line([[left, y], [left + sample, y]], pen);
            }
            match *key {
                Key::Line(_) => {}
                Key::Mark(marker, colour) | Key::MarkedLine(Pen { colour, .. }, marker) => {
                    figure.mark(middle, marker, colour);
                }
                Key::Patch(colour) => figure.fill(Area::around(middle, [sample, 11.0]).outline(), colour),
            }
            figure.text([left + sample + 6.0, y], label, Type::LABEL);
            left += width + 20.0;
        }
        bottom + 4.0
    }
}
