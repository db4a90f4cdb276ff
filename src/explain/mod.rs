//! One HTML page that walks a program and an input from source to pairing checks.
//!
//! The page loads nothing, and a program's text stays text in it. It holds private values, and
//! says so. Its keys are made for it and thrown away. Each list on it is capped, so that a circuit
//! of any size gives a page of about a megabyte at most.

mod constraints;
mod markup;
mod matrices;
mod plot;
mod polynomials;
mod protocol;
mod source;
mod spartan;
mod trial;
mod walk;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::abi;
use crate::backend::exact;
use crate::driver::Program;
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use markup::{Markup, and_more, clipped, markup, plural};
use walk::{Walk, fraction};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The characters of one input or result that the summary shows.
const VALUE_ROOM: usize = 160;
const MOST_PARAMETERS: usize = 24;

pub struct Page {
    pub html: String,
    /// Why the statement is false for this input, if it is. The page shows that too.
    pub failure: Option<Error>,
    pub constraints: usize,
}

/// Explains `program` on `inputs`. The paper's protocol is [`Scheme::Pinocchio`].
///
/// A false statement gives a page, not an error.
pub fn page(program: &Program, inputs: &dyn abi::HostValue, scheme: Scheme) -> Result<Page> {
    let walk = Walk::new(program, inputs, scheme)?;
    let (protocol, stops) = match scheme {
        Scheme::Spartan => (spartan::steps(&walk)?, spartan::STOPS),
        Scheme::Groth16 | Scheme::Groth16Lookup | Scheme::Pinocchio => {
            let (polynomials, stops) = polynomials::steps(&walk);
            ([polynomials, protocol::steps(&walk, scheme)?].into_iter().collect(), stops)
        }
    };
    let steps: Markup =
        [source::ir(&walk), constraints::step(&walk), protocol].into_iter().collect();
    let last_stops = [("keys", "Keys"), ("proof", "Proof"), ("checks", "Checks")];
    let stops = [&[("ir", "IR"), ("constraints", "Constraints")], stops, &last_stops].concat();
    let link = |&(id, name): &(&str, &str)| markup!(r##"<a href="#{}">{}</a>"##, id, name);

    // A browser hashes the script after it has normalised the line breaks.
    let script = SCRIPT.replace('\r', "");
    let root = program.sources().files().next().map(|(_, file)| file.name.as_str());
    let html = markup!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{}: from source to proof</title>
<style>{}</style>
</head>
<body>
<p class="private"><strong>This page holds private values.</strong> It shows the secret inputs that a proof would hide, so share it only as you would share them.</p>
<header>
<h1><code>{}</code> from source to proof</h1>
<p class="aside">Each step cites its section of Maksym Petkus, <cite>Why and How zk-SNARK Works</cite> (arXiv 1906.07221).</p>
<p id="hint" class="aside">Point at a line of the source to light up what it becomes. Tap it, click it or press Enter to keep it lit, and to see its constraints. The number on its right counts those, with the constraints of its calls.</p>
<nav>{}</nav>
</header>
<div class="columns">
{}
<main>
{}
{}
</main>
</div>
<script>{}</script>
</body>
</html>
"#,
        BASE64_STANDARD.encode(Sha256::digest(&script)),
        root,
        Markup::trusted(STYLE.to_owned()),
        root,
        stops.iter().map(link).collect::<Markup>(),
        source::pane(&walk),
        statement(&walk),
        steps,
        Markup::trusted(script.clone()),
    );
    let constraints = walk.circuit.constraints();
    Ok(Page { html: html.into_string(), failure: walk.failure, constraints })
}

/// What is claimed, what is hidden, and whether it is true.
fn statement(walk: &Walk) -> Markup {
    let (interface, curve) = (walk.program.interface(), walk.program.curve());
    let entry = |name: &str, ty: &abi::Type, public: bool, signals: &mut dyn Iterator<Item = _>| {
        let value = spelt(ty, signals, curve);
        markup!(
            r#"<li><span class="tag {0}">{0}</span> <code>{1}: {2} = <b>{3}</b></code></li>"#,
            if public { "public" } else { "private" },
            name,
            clipped(&ty.to_string(), VALUE_ROOM),
            clipped(
                &clipped(&value, 2 * VALUE_ROOM).replace('"', "").replace(',', ", "),
                VALUE_ROOM
            ),
        )
    };
    let mut inputs = walk.inputs.iter().copied();
    let shown = interface.parameters.iter().take(MOST_PARAMETERS);
    let mut values: Markup =
        shown.map(|it| entry(&it.name, &it.ty, it.public, &mut inputs)).collect();
    if let (Some(ty), None) = (&interface.returns, &walk.failure) {
        values += entry("return", ty, true, &mut walk.wires[1..].iter().copied());
    }

    let size = format!(
        "{} over {} (the constant 1 among them), on {curve}",
        plural(walk.circuit.constraints(), "constraint"),
        plural(walk.circuit.variables(), "variable")
    );
    let outcome = match &walk.failure {
        None => markup!(
            r#"<p><span class="yes">✓ The statement is true.</span> A proof of it shows the public values, and that private ones exist which make <code>main</code> run to its end. It takes {}.</p>"#,
            size
        ),
        Some(failure) => markup!(
            r#"<p><span class="no">✗ {}</span> for this input. The steps below follow a prover who presses on anyway, through {}.</p><pre class="failure">{}</pre>"#,
            if walk.broken.is_empty() { "The program fails" } else { "The statement is false" },
            size,
            clipped(&failure.clone().worded(|_| None).to_string(), 8000)
        ),
    };
    markup!(
        r#"<section id="statement"><h2>The statement</h2><ul class="values">{}</ul>{}<p class="aside">Numbers are taken modulo a prime, and each is written as its simplest fraction.</p>{}</section>"#,
        values,
        and_more(interface.parameters.len().saturating_sub(MOST_PARAMETERS), "parameter"),
        outcome
    )
}

/// A value with its numbers as the rest of the page writes them. One may be outside its type.
fn spelt(ty: &abi::Type, signals: &mut dyn Iterator<Item = Fe>, curve: Curve) -> String {
    let mut count = 0;
    let value = ty.write_with(signals, &mut |scalar, signal| {
        count += 1;
        let typed = match scalar {
            // The line is cut before these.
            _ if count > VALUE_ROOM => Some(Value::Null),
            abi::Type::Field => None,
            _ => scalar.write(&mut [signal].into_iter(), curve),
        };
        Some(typed.unwrap_or_else(|| fraction(&exact::lift(curve, signal)).into()))
    });
    value.unwrap_or_default().to_string().replace('-', "−")
}
