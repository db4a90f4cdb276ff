//! The steps after the constraints for Spartan, which has no polynomial through the rows and no
//! hidden point: the sum-checks, the keys, the proof and its checks.

use super::markup::{Markup, count, digits, markup, plural, step, table, verdict};
use super::walk::{Walk, our_bug};
use crate::ProvingContext;
use crate::backend::arith::{Engine, Kernel};
use crate::backend::point::compressed_size;
use crate::backend::spartan::{Challenges, Key, Layout, Messages, Proof, Prover, checks};
use crate::error::{Error, Result};
use crate::field::Fe;
use crate::with_engine;

pub const STOPS: &[(&str, &str)] = &[("sums", "Sum-checks")];

const PAPER: &str = "Setty, Spartan (ePrint 2019/550)";
/// The most rows and wires together for which the page makes a proof.
const MOST_PROVED: usize = 1 << 16;
const MOST_ROWS: usize = 16;

const CHECKS: [(&str, &str); 3] = [
    ("the first sum-check ends at p − c", "every row holds, if a, b and c are the operands"),
    ("the second ends at M(r)·z(r)", "a, b and c come from these rows and these public values"),
    ("the commitments open to the responses", "p = a·b, and z is what was committed at the start"),
];

/// A real proof, for the page alone.
struct Trial {
    bytes: Vec<u8>,
    checks: [bool; 3],
    /// The same for a claim that the first public value is one more, if the proof is valid.
    after_change: Option<[bool; 3]>,
}

fn trial<E: Engine>(walk: &Walk) -> Result<Trial> {
    Kernel::selected().map_err(Error::usage)?;
    let ((r1cs, early), context) = (walk.proved(), ProvingContext::default());
    let key = Key::new(r1cs.clone(), walk.program.interface().digest(&r1cs.hash(), E::CURVE));
    let prover = Prover::<E>::new(&key, early, &context).map_err(our_bug)?;
    let wires = r1cs.complete(early, prover.challenges());
    let proof = prover.finish_unchecked(&wires).map_err(our_bug)?;
    let check = |public: &[Fe]| {
        checks(&key, public, &proof, &Challenges::of(&key, public, &proof)).map_err(our_bug)
    };
    let mut public = early[1..=r1cs.shape().public()].to_vec();
    let checks = check(&public)?;
    let after_change = (!public.is_empty() && checks == [true; 3]).then(|| {
        public[0] = E::CURVE.add(public[0], Fe::ONE);
        check(&public)
    });
    Ok(Trial { bytes: proof.to_bytes(), checks, after_change: after_change.transpose()? })
}

pub fn steps(walk: &Walk) -> Result<Markup> {
    let (r1cs, _) = walk.proved();
    let (layout, curve) = (Layout::of(r1cs), r1cs.curve());
    let is_quick = r1cs.constraints() + r1cs.shape().wires as usize <= MOST_PROVED;
    let trial = is_quick.then(|| with_engine!(curve, E => trial::<E>(walk))).transpose()?;
    let sizes = with_engine!(curve, E => {
        [compressed_size::<<E as Engine>::C1>(), Proof::<E>::size(&layout)]
    });
    let steps = [
        sums(walk, &layout),
        keys(&layout),
        proof(walk, &layout, sizes, trial.as_ref()),
        verdicts(walk, trial.as_ref()),
    ];
    Ok(steps.into_iter().collect())
}

fn sums(walk: &Walk, layout: &Layout) -> Markup {
    let (rows, curve) = (walk.r1cs().constraints(), walk.r1cs().curve());
    let mut shown: Vec<usize> = walk.broken.iter().copied().take(MOST_ROWS).collect();
    let room = MOST_ROWS - shown.len();
    shown.extend((0..rows).filter(|row| walk.broken.binary_search(row).is_err()).take(room));
    shown.sort_unstable();
    let line = |&row: &usize| {
        let [l, r, o] = walk.operands(row);
        let error = curve.sub(curve.mul(l, r), o);
        let cell = |value| markup!("<td>{}</td>", walk.number(value));
        markup!(
            r#"<tr{}><th class="at">{}</th><td><code>{}</code></td>{}</tr>"#,
            (!error.is_zero()).then(|| markup!(r#" class="broken""#)),
            row + 1,
            format!("{row:0width$b}", width = layout.outer),
            [l, r, o, error].map(cell).into_iter().collect::<Markup>()
        )
    };
    let head = markup!(
        r#"<th class="at">row</th><th>x</th><th>L(x)</th><th>R(x)</th><th>O(x)</th><th>L·R − O</th>"#
    );
    let body = markup!(
        r#"<p>From here Spartan leaves Petkus's path. Write a row's place in binary, as a corner x of a cube. Then each operand is a polynomial in those bits, of degree 1 in each.</p>{}{}<p>The statement is true if the last column is all zeros. A hash draws a weight for each corner, and the prover claims that the weighted sum is zero. A <em>sum-check</em> tests that in {}: in each, the prover gives the sum as a polynomial in one bit, and a hash puts a random number in that bit's place. A false claim stays false, but for a tiny chance. It ends at one random point, where the operands are a, b and c, and p is a·b.</p><p>Those three are sums too, of each variable times its coefficients. Write z for the variables, and M for a random mix of the three matrices at that point. A second sum-check, of {}, leaves one claim, about M and z at a random point r.</p>{}"#,
        table("keys", head, shown.iter().map(line).collect()),
        super::markup::and_more(rows - shown.len(), "row"),
        plural(layout.outer, "round"),
        plural(layout.inner, "round"),
        walk.proved().0.has_challenges().then(|| markup!(
            r#"<p class="aside">Spartan meets some of these constraints by lookups, so it proves {} in their place.</p>"#,
            plural(walk.proved().0.constraints(), "row")
        ))
    );
    step("sums", "Two sum-checks", PAPER, body)
}

fn keys(layout: &Layout) -> Markup {
    let body = markup!(
        "<p>There is no setup, and no secret to forget. Both keys hold the constraints themselves, and anyone can make them again from the source.</p><p>Each side hashes the numbers from 0 up to {} points of an elliptic curve, so nobody knows one as a sum of the others. A <em>commitment</em> multiplies each value by its own point, and adds a random multiple of one more. It shows nothing of the values, and can be opened to no others.</p>",
        count(layout.width + 3)
    );
    step("keys", "Keys", PAPER, body)
}

fn proof(walk: &Walk, layout: &Layout, [point, size]: [usize; 2], trial: Option<&Trial>) -> Markup {
    let places: Vec<usize> = (0..layout.points()).collect();
    let sent = Messages::new(layout, &places);
    let (outer, rest) = sent.commitments.split_at(layout.outer);
    let (claims, rest) = rest.split_at(4);
    let (inner, w) = rest.split_at(layout.inner);
    let lines = format!("the private variables, up to {} in each", count(layout.width));
    let parts = [
        (lines.as_str(), sent.lines),
        ("the rounds of the first sum-check", outer),
        ("a, b, c and p", claims),
        ("the rounds of the second", inner),
        ("the private part of z(r)", w),
        (
            "two for each halving of the claim that the variables give that",
            sent.folds.as_flattened(),
        ),
        ("random masks for all that the prover has committed to", sent.masks),
    ];
    let line = |&(hides, places): &(&str, &[usize])| {
        let first = |trial: &Trial| hex::encode(&trial.bytes[places[0] * point..][..point]);
        markup!(
            r#"<tr><td>{}</td><td class="at">{}</td>{}</tr>"#,
            hides,
            count(places.len()),
            trial.map(|trial| markup!(r#"<td class="point">{}</td>"#, digits(&first(trial))))
        )
    };
    let head = markup!(
        r#"<th>commitments to</th><th class="at">points</th>{}"#,
        trial.map(|_| markup!("<th>the first, this time</th>"))
    );
    let body = markup!(
        "<p>The prover sends no value, only commitments. Each challenge is a hash of the statement and of all that came before. {}</p>{}<p>Last come {}: each is a committed value times a challenge, plus its mask, and so is itself random. The whole proof has {}, which grows with the square root of the program.</p>",
        (!walk.broken.is_empty()).then(|| markup!(
            r#"<span class="no">An honest prover stops before this step.</span> This one takes each row's output to be its product, and hopes."#
        )),
        table("keys", head, parts.iter().filter(|part| !part.1.is_empty()).map(line).collect()),
        plural(layout.responses(), "response"),
        plural(size, "byte")
    );
    step("proof", "The proof", PAPER, body)
}

fn verdicts(walk: &Walk, trial: Option<&Trial>) -> Markup {
    let changed = trial.and_then(|trial| trial.after_change);
    let line = |(index, &(check, meaning)): (usize, &(&str, &str))| {
        let cell = |checks: [bool; 3]| markup!("<td>{}</td>", verdict(checks[index]));
        markup!(
            r#"<tr class="check{}"><th>{}</th><td>{}<br><span class="aside">{}</span></td>{}{}</tr>"#,
            trial.filter(|trial| !trial.checks[index]).map(|_| " broken"),
            index + 1,
            check,
            meaning,
            trial.map(|trial| cell(trial.checks)),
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
    let outcome = match trial.map(|trial| trial.checks == [true; 3]) {
        None => markup!("<p>This circuit is too large to prove while you wait.</p>"),
        Some(false) => markup!(
            r#"<p id="outcome"><span class="no">✗ The verifier rejects the proof.</span> The outputs that the prover used are not those of the rows, and it was committed before it knew r.</p>"#
        ),
        Some(true) => markup!(
            r#"<p id="outcome"><span class="yes">✓ The verifier accepts the proof</span>, having seen no private value.{}</p>"#,
            changed.map(|_| " The last column offers the same proof for another public value.")
        ),
    };
    let body = markup!(
        "<p>The verifier hashes the challenges again, computes M(r) from the constraints, and z's public part from the public values. It needs no pairing: each claim is linear, so it holds of the responses if it holds of the committed values.</p>{}{}",
        table("keys", head, CHECKS.iter().enumerate().map(line).collect()),
        outcome
    );
    step("checks", "The verifier's checks", PAPER, body)
}
