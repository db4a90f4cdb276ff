//! The rows in source names, each beside its values.

use rustc_hash::FxHashMap;

use super::markup::{
    self, Markup, and_more, clipped, count, markup, numbers, plural, table, verdict,
};
use super::matrices;
use super::polynomials::wraps;
use super::walk::Walk;
use crate::r1cs::Term;

/// Up to this many rows are all listed.
const MOST_ROWS: usize = 120;
/// Of a longer circuit: this many rows for each source line, and this many that are broken.
const ROWS_A_LINE: usize = 3;
pub const MOST_BROKEN: usize = 8;
const MOST_TERMS: usize = 6;
/// Characters, with room for a constant of 77 digits in each term.
const SIDE_ROOM: usize = 120 * MOST_TERMS;
const MOST_VARIABLES: usize = 32;
/// Past this many rows the table scrolls, so the broken ones are repeated below it.
const IN_VIEW: usize = 8;
/// From this many rows on, the matrices are drawn.
const DRAWN_FROM: usize = 13;

fn chosen_rows(walk: &Walk) -> Vec<usize> {
    let origins = &walk.circuit.flat().row_origins;
    if origins.len() <= MOST_ROWS {
        return (0..origins.len()).collect();
    }
    let mut seen = FxHashMap::default();
    let is_early = |&row: &usize| {
        let earlier = seen.entry(walk.lines.innermost(origins[row])).or_insert(0);
        *earlier += 1;
        *earlier <= ROWS_A_LINE
    };
    let mut rows: Vec<usize> = (0..origins.len()).filter(is_early).take(MOST_ROWS).collect();
    rows.extend(walk.broken.iter().take(MOST_BROKEN));
    rows.sort_unstable();
    rows.dedup();
    rows
}

fn side(walk: &Walk, terms: &[Term], is_factor: bool) -> Markup {
    let text = walk.circuit.flat().side_text(&terms[..terms.len().min(MOST_TERMS)]);
    let mut text = clipped(&text.replace('-', "−").replace('*', "·"), SIDE_ROOM);
    if terms.len() > MOST_TERMS {
        text += &format!(" … ({} in all)", plural(terms.len(), "term"));
    }
    numbers(&if is_factor && terms.len() > 1 { format!("({text})") } else { text })
}

fn row(walk: &Walk, index: usize) -> Markup {
    let ([a, b, c], [l, r, o]) = (walk.r1cs().row(index), walk.operands(index));
    let holds = walk.broken.binary_search(&index).is_err();
    markup!(
        r#"<tr class="constraint{}" data-lines="{}"><th>{}</th><td><span class="l">{}</span> × <span class="r">{}</span> = <span class="o">{}</span></td><td><span class="l">{}</span> × <span class="r">{}</span> {} <span class="o">{}</span>{}</td><td>{}</td></tr>"#,
        (!holds).then_some(" broken"),
        walk.row_lines(index),
        count(index + 1),
        side(walk, a, true),
        side(walk, b, true),
        side(walk, c, false),
        walk.number(l),
        walk.number(r),
        if holds { "=" } else { "≠" },
        walk.number(o),
        (holds && wraps(walk, index)).then_some(" (mod p)"),
        verdict(holds),
    )
}

fn listing(walk: &Walk, rows: &[usize]) -> Markup {
    let head = markup!("<th>row</th><th>constraint</th><th>with these values</th><th></th>");
    table("math", head, rows.iter().map(|&index| row(walk, index)).collect())
}

fn variables(walk: &Walk) -> Markup {
    let (wires, public) = (walk.wires.len(), walk.circuit.public_signals());
    let variable = |wire: usize| {
        markup!(
            r#"<li class="{0}" title="{0}"><code>{1} = <b>{2}</b></code></li>"#,
            if wire <= public { "public" } else { "private" },
            walk.name(wire as u32),
            walk.number(walk.wires[wire])
        )
    };
    markup!(
        r#"<p>The values of the variables, besides the constant 1, are the <em>witness</em>, part <span class="tag public">public</span> and part <span class="tag private">private</span>. Those that the source does not name are called t1, t2 and so on.</p><ul class="witness">{}</ul>{}"#,
        (1..wires).take(MOST_VARIABLES).map(variable).collect::<Markup>(),
        and_more((wires - 1).saturating_sub(MOST_VARIABLES), "variable")
    )
}

pub fn step(walk: &Walk) -> Markup {
    let (rows, total) = (chosen_rows(walk), walk.circuit.constraints());
    let mut body = markup!(
        r#"<p>Each constraint is one multiplication, <span class="l">left</span> × <span class="r">right</span> = <span class="o">output</span>, of numbers modulo a {}-bit prime p. Additions and constant factors ride along for free.</p>"#,
        walk.r1cs().curve().bits() as usize
    );
    if walk.unoptimised {
        body += markup!(
            r#"<p class="aside">These are the constraints without the optimiser. It solves the failing one for a private variable, which leaves no row for this input to break.</p>"#
        );
    }
    if total > 0 {
        body += listing(walk, &rows);
    }
    if rows.len() < total {
        body += markup!(
            r#"<p class="aside">These are {} of the {}: at most {} for each source line until there are {}, and the first {} that are broken.</p>"#,
            count(rows.len()),
            count(total),
            ROWS_A_LINE,
            MOST_ROWS,
            MOST_BROKEN
        );
    }
    match (&walk.failure, walk.broken.first()) {
        (_, Some(&first)) => {
            body += markup!(
                r#"<p><span class="no">Constraint {} is broken</span>{}. Everything that goes wrong below comes from that.</p>"#,
                count(first + 1),
                (walk.broken.len() > 1)
                    .then(|| format!(", and {} more", count(walk.broken.len() - 1)))
            );
            if rows.len() > IN_VIEW {
                body += listing(walk, &walk.broken[..walk.broken.len().min(MOST_BROKEN)]);
            }
        }
        (Some(_), None) => {
            body += markup!(
                "<p>No constraint is broken. The run failed inside a hint, which stops an honest prover but binds no other; here the hint's result is taken as zero.</p>"
            );
        }
        (None, None) => {}
    }
    if walk.wires.len() > 1 {
        body += variables(walk);
    }
    if total >= DRAWN_FROM {
        body += matrices::figure(walk);
    }
    markup::step("constraints", "Constraints", "§4.7, §4.8, §4.10", body)
}
