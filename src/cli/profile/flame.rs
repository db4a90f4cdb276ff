//! A flame graph: a box for each chain of calls, as wide as its constraints. The file is plain SVG
//! with no script, and names in it stay text.

use std::io::{self, Write};
use std::path::Path;

use super::tally::Call;
use crate::cli::plural;

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const ROW: usize = 20;
const HEADING: usize = 40;
/// The advance of a monospace character at the font size below.
const CHARACTER: f64 = 7.3;
/// A narrower box could not be seen.
const THINNEST: f64 = 0.1;

pub fn write(out: &mut dyn Write, calls: &[Call], program: &Path) -> io::Result<()> {
    let total: usize = calls.iter().map(|call| call.own).sum();
    let scale = (WIDTH - 2.0 * MARGIN) / total.max(1) as f64;

    // For each call: its depth, the constraints to its left, and those to the left of its next child.
    let mut places: Vec<(usize, usize, usize)> = Vec::with_capacity(calls.len());
    let mut next_root = 0;
    for call in calls {
        let (depth, cursor) = match call.parent {
            Some(parent) => (places[parent].0 + 1, &mut places[parent].2),
            None => (0, &mut next_root),
        };
        let left = std::mem::replace(cursor, *cursor + call.total);
        places.push((depth, left, left));
    }
    let boxes =
        || calls.iter().zip(&places).filter(|(call, _)| call.total as f64 * scale >= THINNEST);
    let rows = boxes().map(|(_, (depth, ..))| depth + 1).max().unwrap_or(0);
    let height = HEADING + (rows + 1) * ROW;

    let heading = escape(&format!("{}: {}", program.display(), plural(total, "constraint")));
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" font-family="monospace" font-size="12">
<title>{heading}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="25" font-size="16">{heading}</text>"#
    )?;
    for (call, &(depth, left, _)) in boxes() {
        let (x, width) = (MARGIN + left as f64 * scale, call.total as f64 * scale);
        let y = HEADING + (rows - 1 - depth) * ROW;
        let share = 100.0 * call.total as f64 / total as f64;
        let cost = plural(call.total, "constraint");
        writeln!(
            out,
            r#"<g><title>{}: {cost} ({share:.1}%)</title><rect x="{x:.1}" y="{y}" width="{width:.1}" height="{ROW}" fill="{}" stroke="white" stroke-width="0.5"/><text x="{:.1}" y="{}">{}</text></g>"#,
            escape(call.function),
            colour(call.function),
            x + 4.0,
            y + 14,
            escape(&label(call.function, &cost, ((width - 8.0) / CHARACTER) as usize)),
        )?;
    }
    writeln!(out, "</svg>")
}

/// The most that fits in `room` characters.
fn label(function: &str, cost: &str, room: usize) -> String {
    let short = function.rsplit("::").next().unwrap_or(function);
    let choices = [format!("{function} ({cost})"), function.to_owned(), short.to_owned()];
    choices.into_iter().find(|text| text.chars().count() <= room).unwrap_or_else(|| match room {
        0..3 => String::new(),
        _ => short.chars().take(room - 1).chain(['…']).collect(),
    })
}

/// Blues for the standard library and oranges for the user's code, the same shade for one name.
fn colour(function: &str) -> String {
    let shade =
        function.bytes().fold(0u8, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte)) % 50;
    match function.starts_with("std::") {
        true => format!("rgb({},{},245)", 120 + shade, 170 + shade),
        false => format!("rgb(250,{},{})", 160 + shade, 90 + shade),
    }
}

fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
