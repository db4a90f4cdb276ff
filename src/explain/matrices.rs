//! A picture of where the three matrices are not zero, at a resolution that does not grow with them.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::markup::{Markup, count, markup};
use super::polynomials::CLASSES;
use super::walk::Walk;

/// The most cells along each side.
const CELLS: usize = 128;
/// How strongly a cell is drawn, by its share of the fullest one's terms.
const SHADES: [&str; 3] = ["0.35", "0.65", "1"];

pub fn figure(walk: &Walk) -> Markup {
    let (r1cs, origins) = (walk.r1cs(), &walk.circuit.flat().row_origins);
    let (rows, wires) = (r1cs.constraints(), walk.wires.len());
    let (rows_a_cell, wires_a_cell) = (rows.div_ceil(CELLS), wires.div_ceil(CELLS));
    let (height, width) = (rows.div_ceil(rows_a_cell), wires.div_ceil(wires_a_cell));

    let mut cells = [(); 3].map(|()| vec![0u64; width * height]);
    for (row, sides) in r1cs.rows().enumerate() {
        for (cells, side) in cells.iter_mut().zip(sides) {
            let band = &mut cells[row / rows_a_cell * width..];
            side.iter().for_each(|term| band[term.wire as usize / wires_a_cell] += 1);
        }
    }
    let broken: FxHashSet<usize> = walk.broken.iter().map(|row| row / rows_a_cell).collect();
    let band = |(y, origins): (usize, &[_])| {
        markup!(
            r#"<rect class="band{}" y="{}" width="{}" height="1" data-lines="{}"/>"#,
            broken.contains(&y).then_some(" broken"),
            y,
            width,
            walk.lines.ids(origins.iter().copied().collect::<FxHashSet<_>>())
        )
    };
    let bands: Markup = origins.chunks(rows_a_cell).enumerate().map(band).collect();

    let matrix = |(operand, cells): (usize, &Vec<u64>)| {
        let (name, terms) = (["left", "right", "output"][operand], cells.iter().sum::<u64>());
        markup!(
            r#"<figure class="{0}"><svg class="matrix" viewBox="0 0 {1} {2}" preserveAspectRatio="none" role="img" aria-label="the {3} matrix">{4}{5}</svg><figcaption>{3}: {6} terms</figcaption></figure>"#,
            CLASSES[operand],
            width,
            height,
            name,
            bands,
            paths(cells, width),
            count(terms as usize)
        )
    };
    markup!(
        r#"<p>The same constraints as three matrices, with {} rows from top to bottom and {} variables from left to right. A mark says that the variable takes part in the row. The diagonal is each row bringing in a new variable, and a repeated motif is a loop.</p><div class="plots three">{}</div>"#,
        count(rows),
        count(wires - 1),
        cells.iter().enumerate().map(matrix).collect::<Markup>()
    )
}

/// One path for each shade, made of the runs of its cells.
fn paths(cells: &[u64], width: usize) -> Markup {
    let fullest = cells.iter().copied().max().unwrap_or(0).max(1);
    // On a scale of cube roots, so that a lone term still shows beside a dense block.
    let shade =
        |terms: u64| ((terms as f64 / fullest as f64).cbrt() * SHADES.len() as f64).ceil() as usize;
    let mut outlines = [const { String::new() }; SHADES.len()];
    for (y, band) in cells.chunks(width).enumerate() {
        let mut x = 0;
        for run in band.chunk_by(|&a, &b| shade(a) == shade(b)) {
            if let Some(index) = shade(run[0]).checked_sub(1) {
                _ = write!(outlines[index], "M{x} {y}h{0}v1h-{0}z", run.len());
            }
            x += run.len();
        }
    }
    let path = |(outline, opacity)| markup!(r#"<path d="{}" opacity="{}"/>"#, outline, opacity);
    outlines.iter().zip(SHADES).map(path).collect()
}
