//! Tracks as GPX and GeoJSON, which open on a map.

use std::io::{self, Write};

use quick_xml::escape::escape;
use serde_json::{Value, json};

use crate::{Recording, Track};

/// GPX 1.1, with one track for each target.
pub(crate) fn write_gpx(recording: &Recording, tracks: &[Track], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<gpx version="1.1" creator="phasetrack" xmlns="http://www.topografix.com/GPX/1/1">"#)?;
    for track in tracks {
        let target = &recording.targets[track.target];
        writeln!(out, "  <trk>")?;
        if let Some(id) = &target.id {
            // XML has no way to write a control character.
            let id = id.replace(
                |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter),
                " ",
            );
            writeln!(out, "    <name>{}</name>", escape(id))?;
        }
        writeln!(out, "    <trkseg>")?;
        for estimate in &track.estimates {
            let Some([latitude, longitude]) = target.place(estimate) else { continue };
            // GPX counts longitude from −180 up to, but not including, 180.
            let longitude = if longitude >= 180.0 { longitude - 360.0 } else { longitude };
            write!(out, r#"      <trkpt lat="{latitude}" lon="{longitude}">"#)?;
            if let Some(altitude) = estimate.moments.mean().get(4) {
                write!(out, "<ele>{altitude}</ele>")?;
            }
            if let Some(date) = recording.clock.date(estimate.time) {
                write!(out, "<time>{date}</time>")?;
            }
            writeln!(out, "<type>{}</type></trkpt>", estimate.status)?;
        }
        writeln!(out, "    </trkseg>\n  </trk>")?;
    }
    writeln!(out, "</gpx>")
}

/// RFC 7946, with one feature for each target. Its properties hold the estimates' other columns as lists.
pub(crate) fn write_geojson(recording: &Recording, tracks: &[Track], out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"{{"type":"FeatureCollection","features":["#)?;
    for (index, track) in tracks.iter().enumerate() {
        let target = &recording.targets[track.target];
        let points = track.estimates.iter().filter_map(|estimate| {
            let [latitude, longitude] = target.place(estimate)?;
            Some([longitude, latitude].into_iter().chain(estimate.moments.mean().get(4).copied()).collect())
        });
        let mut properties =
            serde_json::Map::from_iter(target.id.iter().map(|id| ("id".to_owned(), json!(id))));
        for (name, column) in recording.table(std::slice::from_ref(track)).into_columns() {
            match column {
                _ if !["time", "vx", "vy", "vz", "status"].contains(&name.as_str()) => None,
                crate::Column::Numbers(cells) => properties.insert(name, json!(cells)),
                crate::Column::Text(cells) => properties.insert(name, json!(cells)),
            };
        }
        let feature =
            json!({ "type": "Feature", "properties": properties, "geometry": geometry(points.collect()) });
        write!(out, "{}\n{feature}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

/// A line, cut where it crosses the antimeridian so that a map does not draw it round the world.
fn geometry(points: Vec<Vec<f64>>) -> Value {
    let (mut lines, mut line) = (Vec::new(), Vec::<Vec<f64>>::new());
    for point in points {
        if let Some(last) = line.last().filter(|last| (last[0] - point[0]).abs() > 180.0) {
            let edge = 180f64.copysign(last[0]);
            let span = point[0] + 2.0 * edge - last[0];
            let share = if span == 0.0 { 0.0 } else { (edge - last[0]) / span };
            let mut crossing: Vec<_> =
                last.iter().zip(&point).map(|(from, to)| from + share * (to - from)).collect();
            crossing[0] = edge;
            line.push(crossing.clone());
            crossing[0] = -edge;
            lines.push(std::mem::replace(&mut line, vec![crossing]));
        }
        line.push(point);
    }
    match line.as_slice() {
        [only] => json!({ "type": "Point", "coordinates": only }),
        _ if lines.is_empty() => json!({ "type": "LineString", "coordinates": line }),
        _ => {
            json!({ "type": "MultiLineString", "coordinates": lines.iter().chain([&line]).collect::<Vec<_>>() })
        }
    }
}
