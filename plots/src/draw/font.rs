//! Measuring and outlining text in the bundled DejaVu Sans.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::{Anchor, Type};

/// How far the baseline lies below the middle of a capital, in sizes of the type.
pub const BASELINE: f64 = 0.36;

fn face(style: &Type) -> &'static Face<'static> {
    static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
        [dejavu::sans::regular(), dejavu::sans::bold()]
            .map(|bytes| Face::parse(bytes, 0).expect("a sound font"))
    });
    &FACES[usize::from(style.bold)]
}

pub fn width(text: &str, style: &Type) -> f64 {
    let face = face(style);
    let advance = |letter| face.glyph_hor_advance(face.glyph_index(letter).unwrap_or_default());
    text.chars().filter_map(advance).map(f64::from).sum::<f64>() * style.size / f64::from(face.units_per_em())
}

/// The text's shape, with its anchor at the origin.
pub fn outline(text: &str, style: &Type) -> Option<Path> {
    let (face, mut tracer) = (face(style), Tracer::default());
    for glyph in text.chars().map(|letter| face.glyph_index(letter).unwrap_or_default()) {
        face.outline_glyph(glyph, &mut tracer);
        tracer.x += f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
    }
    let scale = style.size as f32 / f32::from(face.units_per_em());
    let start = match style.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -scale * tracer.x / 2.0,
        Anchor::End => -scale * tracer.x,
    };
    let place = Transform::from_row(scale, 0.0, 0.0, -scale, start, (BASELINE * style.size) as f32);
    tracer.path.finish()?.transform(place)
}

#[derive(Default)]
struct Tracer {
    path: PathBuilder,
    /// Where the present glyph starts.
    x: f32,
}

impl OutlineBuilder for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
