//! The keys, the proof and the checks, in words and, when that is quick, in real points.

use super::markup::{Markup, count, digits, markup, plural, step, symbols, table, verdict};
use super::trial::Trial;
use super::walk::Walk;
use crate::backend::mirage::Layout;
use crate::backend::pinocchio::BLINDING_COLUMNS;
use crate::backend::qap;
use crate::error::{Error, Result};
use crate::field::Fe;
use crate::formats::Scheme;

/// The most rows and wires together for which the page makes keys and a proof.
const MOST_PROVED: usize = 1 << 14;
/// A public wire counts as this many, since its points are checked one by one.
const PUBLIC_WEIGHT: usize = 8;

/// What the page says of a scheme.
struct Description {
    introduction: Markup,
    /// Which key, the points, how many, and their purpose.
    keys: Vec<(&'static str, &'static str, usize, &'static str)>,
    blinding: &'static str,
    /// Each point's name and what it hides.
    proof: &'static [(&'static str, &'static str)],
    public_part: &'static str,
    /// Each equation and what it shows.
    checks: &'static [(&'static str, &'static str)],
}

fn pinocchio(size: usize, bound: usize, private: usize) -> Description {
    let columns = private + BLINDING_COLUMNS;
    Description {
        introduction: markup!(
            "This is the paper's protocol, Pinocchio. Its other secrets are ρ, α, β and γ."
        ),
        keys: vec![
            ("proving", "[sᵏ]", size + 1, "to evaluate h at s without knowing s"),
            (
                "proving",
                "[ρl·lᵢ(s)], [ρr·rᵢ(s)], [ρo·oᵢ(s)]",
                3 * columns,
                "each private variable's polynomials, and t for blinding",
            ),
            (
                "proving",
                "the same, times αl, αr and αo",
                3 * columns,
                "so that an operand can be built from nothing else",
            ),
            (
                "proving",
                "their sum, times β",
                columns,
                "so that a variable has one value in all three",
            ),
            (
                "verifying",
                "[ρl·lᵢ(s)], [ρr·rᵢ(s)], [ρo·oᵢ(s)]",
                3 * bound,
                "the polynomials of the public variables, and of the constant 1",
            ),
            ("verifying", "T = [ρo·t(s)]", 1, "the target, for check 5"),
            ("verifying", "[αl], [αr], [αo]", 3, "for checks 1 to 3"),
            (
                "verifying",
                "[γ], and [βγ] in both groups",
                3,
                "for check 4, without giving away [β]",
            ),
        ],
        blinding: "It also adds a fresh random multiple of t to each of L, R and O. That changes nothing at the rows, and makes the points reveal nothing of the private values.",
        proof: &[
            ("L", "the private part of L(s)"),
            ("R", "the private part of R(s)"),
            ("O", "the private part of O(s)"),
            ("H", "h(s)"),
            ("L′", "L times αl"),
            ("R′", "R times αr"),
            ("O′", "O times αo"),
            ("Z", "L + R + O, times β"),
        ],
        public_part: "The verifier adds the public variables to L, R and O itself, which gives L*, R* and O*.",
        checks: &[
            ("e(L, [αl]) = e(L′, [1])", "L is built from the key's left polynomials"),
            ("e([αr], R) = e(R′, [1])", "R is built from its right ones"),
            ("e(O, [αo]) = e(O′, [1])", "O is built from its output ones"),
            ("e(L + O, [βγ]) · e([βγ], R) = e(Z, [γ])", "all three use the same values"),
            ("e(L*, R*) = e(H, T) · e(O*, [1])", "L·R = t·h + O: the constraints hold"),
        ],
    }
}

fn groth16(size: usize, bound: usize, private: usize) -> Description {
    Description {
        introduction: markup!(
            "This is Groth16, zkc's default, which folds the paper's five checks into one. Its other secrets are α, β, γ and δ, and kᵢ is β·lᵢ(s) + α·rᵢ(s) + oᵢ(s)."
        ),
        keys: vec![
            ("proving", "a basis for [t(s)·h(s)/δ]", size, "to evaluate h at s without knowing s"),
            (
                "proving",
                "[lᵢ(s)], and [rᵢ(s)] in both groups",
                3 * (bound + private),
                "each variable's polynomials",
            ),
            (
                "proving",
                "[kᵢ/δ]",
                private,
                "so that a private variable has one value in all three operands",
            ),
            ("verifying", "[kᵢ/γ]", bound, "the same for the public variables, and the constant 1"),
            ("verifying", "[α], [β], [γ], [δ]", 4, "for the check"),
        ],
        blinding: "It also mixes in two fresh random numbers, which make the points reveal nothing of the private values.",
        proof: &[
            ("A", "α + L(s)"),
            ("B", "β + R(s)"),
            ("C", "the private variables' kᵢ and t(s)·h(s), over δ"),
        ],
        public_part: "The verifier sums the public variables' points itself, which gives I.",
        checks: &[(
            "e(A, B) = e([α], [β]) · e(I, [γ]) · e(C, [δ])",
            "L·R = t·h + O, from one set of values",
        )],
    }
}

fn groth16_lookup(walk: &Walk, size: usize) -> Description {
    let rows = walk.proved().0;
    let Layout { public, early, challenges, late } = Layout::of(rows.shape());
    let here = match rows.has_challenges() {
        true => format!(
            "Here it replaces bits and scans by sums that hold at a random point, so the keys are for {} instead of the {} above.",
            plural(rows.constraints(), "constraint"),
            count(walk.circuit.constraints())
        ),
        false => "The constraints above read no challenge, so here no variable is early.".into(),
    };
    Description {
        introduction: markup!(
            "This is Groth16 with a commitment, as in Mirage (ePrint 2020/278). The prover fixes its <em>early</em> variables, a hash of them gives <em>challenges</em>, and the <em>late</em> variables may depend on those. {} Its other secrets are α, β, γ, δ and δ₀, and kᵢ is β·lᵢ(s) + α·rᵢ(s) + oᵢ(s).",
            here
        ),
        keys: vec![
            ("proving", "a basis for [t(s)·h(s)/δ]", size, "to evaluate h at s without knowing s"),
            ("proving", "[lᵢ(s)] and [rᵢ(s)]", 2 * late.end, "each variable's polynomials"),
            (
                "proving",
                "[kᵢ/δ₀]",
                early.len(),
                "so that only D can give an early variable its value",
            ),
            (
                "proving",
                "[kᵢ/δ]",
                late.len(),
                "so that a late one has one value in all three operands",
            ),
            ("proving", "[δ], [δ₀]", 2, "to blind D, and to make up for that in C"),
            (
                "verifying",
                "[kᵢ/γ]",
                public.len() + challenges.len(),
                "for the public variables, the constant 1 and the challenges",
            ),
            ("verifying", "[α], [β], [γ], [δ], [δ₀]", 5, "for the check"),
        ],
        blinding: "It makes D first, and hashes it with the key and the public values for the challenges. It also mixes in three fresh random numbers, which make the points reveal nothing of the private values.",
        proof: &[
            ("D", "the early variables' kᵢ, over δ₀"),
            ("A", "α + L(s)"),
            ("B", "β + R(s)"),
            ("C", "the late variables' kᵢ and t(s)·h(s), over δ"),
        ],
        public_part: "The verifier hashes D for the challenges itself, and sums their points with the public variables', which gives I.",
        checks: &[(
            "e(A, B) = e([α], [β]) · e(I, [γ]) · e(D, [δ₀]) · e(C, [δ])",
            "L·R = t·h + O, from one set of values, the early ones fixed before the challenges",
        )],
    }
}

pub fn steps(walk: &Walk, scheme: Scheme) -> Result<Markup> {
    let rows = walk.proved().0;
    let size = qap::domain(rows).map_err(Error::usage)?.size();
    let (wires, bound) = (rows.shape().wires as usize, walk.circuit.public_signals() + 1);
    let description = match scheme {
        Scheme::Pinocchio => pinocchio(size, bound, wires - bound),
        Scheme::Spartan => unreachable!("its page has steps of its own"),
        Scheme::Groth16 => groth16(size, bound, wires - bound),
        Scheme::Groth16Lookup => groth16_lookup(walk, size),
    };
    let is_quick = size + wires + PUBLIC_WEIGHT * bound <= MOST_PROVED;
    let trial = is_quick.then(|| Trial::run(walk, scheme)).transpose()?;
    let trial = trial.as_ref();
    let steps = [
        keys(&description, size, trial),
        proof(walk, &description, trial),
        checks(walk, &description, trial),
    ];
    Ok(steps.into_iter().collect())
}

fn point(hex: &str) -> Markup {
    markup!(r#"<td class="point">{}</td>"#, digits(hex))
}

fn keys(description: &Description, size: usize, trial: Option<&Trial>) -> Markup {
    let line = |(index, &(key, points, number, purpose)): (usize, &(&str, &str, usize, &str))| {
        markup!(
            r#"<tr><th>{}</th><td><span class="symbols">{}</span><br><span class="aside">{}</span></td><td class="at">{}</td>{}</tr>"#,
            key,
            symbols(points),
            purpose,
            count(number),
            trial.map(|trial| point(&trial.keys[index]))
        )
    };
    let head = markup!(
        r#"<th>key</th><th>holds</th><th class="at">points</th>{}"#,
        trial.map(|_| markup!("<th>one of them</th>"))
    );
    let made = match trial {
        Some(_) => "The keys below were made for this page, and thrown away.",
        None => "This circuit is too large to make keys for while you wait.",
    };
    let body = markup!(
        r#"<p>The prover must work at s without learning s. So a setup picks it, publishes what is needed in hidden form, and forgets it. Write [v] for v times a fixed point of an elliptic curve: hidden values can be added, and multiplied by known numbers, but not read. Whoever kept the secrets could prove anything.</p><p>{} {}</p>{}<p class="aside">From here on the rows sit at the powers of a root of unity, not at 1, 2, 3…, which makes interpolation fast. With an extra row for each public value and for the constant 1, and padding, there are {} of them, and t(x) = x<sup>{}</sup> − 1.</p>"#,
        description.introduction,
        made,
        table("keys", head, description.keys.iter().enumerate().map(line).collect()),
        count(size),
        size
    );
    step("keys", "Keys", "§3.3 to §3.6, §4.9", body)
}

fn proof(walk: &Walk, description: &Description, trial: Option<&Trial>) -> Markup {
    let line = |(index, &(name, hides)): (usize, &(&str, &str))| {
        let bytes = trial.map(|trial| point(&hex::encode(&trial.proof[index])));
        markup!(r#"<tr><th class="symbols">{}</th><td>{}</td>{}</tr>"#, name, symbols(hides), bytes)
    };
    let head =
        markup!("<th>point</th><th>hides</th>{}", trial.map(|_| markup!("<th>this time</th>")));
    let size = |trial: &Trial| format!(" and {}", plural(trial.proof.concat().len(), "byte"));
    let body = markup!(
        "<p>The prover multiplies the key's points by the variables' values, and adds them up. {} {}</p>{}<p>That is the whole proof: {}{}, however large the program.</p>",
        description.blinding,
        (!walk.broken.is_empty()).then(|| markup!(
            r#"<span class="no">An honest prover stops before this step.</span> This one drops the remainder and hopes."#
        )),
        table("keys", head, description.proof.iter().enumerate().map(line).collect()),
        plural(description.proof.len(), "point"),
        trial.map(size)
    );
    step("proof", "The proof", "§4.12, §4.13", body)
}

fn checks(walk: &Walk, description: &Description, trial: Option<&Trial>) -> Markup {
    let changed = trial.and_then(|trial| trial.after_change.as_ref());
    let line = |(index, &(equation, meaning)): (usize, &(&str, &str))| {
        let cell = |checks: &Vec<bool>| markup!("<td>{}</td>", verdict(checks[index]));
        markup!(
            r#"<tr class="check{}"><th>{}</th><td><span class="symbols">{}</span><br><span class="aside">{}</span></td>{}{}</tr>"#,
            trial.filter(|trial| !trial.checks[index]).map(|_| " broken"),
            index + 1,
            symbols(equation),
            meaning,
            trial.map(|trial| cell(&trial.checks)),
            changed.map(cell)
        )
    };
    let lie = |_| {
        let value = walk.r1cs().curve().add(walk.wires[1], Fe::ONE);
        markup!("<th>claiming {} = {}</th>", walk.name(1), walk.number(value))
    };
    let head = markup!(
        "<th></th><th>check</th>{}{}",
        trial.map(|_| markup!("<th>this proof</th>")),
        changed.map(lie)
    );
    let outcome = trial.map(|trial| match trial.checks.contains(&false) {
        true => markup!(
            r#"<p id="outcome"><span class="no">✗ The verifier rejects the proof.</span> The dropped remainder is not zero at s, and without s the prover cannot make up for it.</p>"#
        ),
        false => markup!(
            r#"<p id="outcome"><span class="yes">✓ The verifier accepts the proof</span>, having seen no private value.{}</p>"#,
            changed.map(|_| " The last column offers the same proof for another public value.")
        ),
    });
    let body = markup!(
        "<p>A <em>pairing</em> e multiplies two hidden values, once: e([a], [b]) depends only on a·b, and multiplying pairings adds those products. {}</p>{}{}",
        description.public_part,
        table("keys", head, description.checks.iter().enumerate().map(line).collect()),
        outcome
    );
    step("checks", "The verifier's checks", "§3.6.1, §4.11, §4.13", body)
}
