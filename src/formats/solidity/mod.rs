//! A Solidity verifier for a key of `groth16` or `groth16-lookup`, and the calls to it.
//!
//! On BN254 Groth16's `verifyProof` has snarkjs's ABI. On BLS12-381 points are laid out as EIP-2537
//! lays them out. The only text of the user's that reaches the source is names, rebuilt from
//! `[A-Za-z0-9_]`.

mod calldata;
mod ranges;
mod types;

pub use calldata::{Call, Proof};
pub use types::is_contract_name;

use std::fmt::Write;

use crate::abi::{Interface, Type};
use crate::backend::arith::{Engine, G1, Group, Packed};
use crate::backend::ceremony::encoding::uncompressed;
use crate::backend::groth16::VerifyingKey;
use crate::backend::mirage;
use crate::field::Curve;

const CONTRACT: &str = include_str!("verifier.sol.in");

/// The name that snarkjs gives its contract too.
pub const DEFAULT_NAME: &str = "Groth16Verifier";

/// EIP-170's limit on the code of a contract.
pub const MOST_CODE_BYTES: usize = 24_576;

/// All of the code but the table of input points and the checks of ranges, with room to spare.
const FIXED_BYTES: usize = 3_500;

/// The code that splits words into signals, without its table.
const SPLIT_BYTES: usize = 500;

/// The code that takes D and hashes it, and the code for each challenge.
const COMMITMENT_BYTES: usize = 700;
const CHALLENGE_BYTES: usize = 200;

type Word = [u8; 32];

/// The key of a contract.
#[derive(Clone, Copy)]
pub enum Key<'a, E: Engine> {
    Groth16(&'a VerifyingKey<E>),
    Lookup(&'a mirage::Verifier<E>),
}

impl<'a, E: Engine> Key<'a, E> {
    fn parts(self) -> (&'a VerifyingKey<E>, Option<&'a mirage::Verifier<E>>) {
        match self {
            Key::Groth16(key) => (key, None),
            Key::Lookup(verifier) => (&verifier.key().base, Some(verifier)),
        }
    }

    /// The number and the point of each challenge that some row reads.
    fn challenges(self) -> Vec<(usize, G1<E>)> {
        let points = self.parts().1.into_iter().flat_map(|it| it.key().challenges.clone());
        points.enumerate().filter(|(_, point)| !point.is_identity()).collect()
    }
}

/// A point as the curve's precompiles take it.
fn words<G: Group>(point: &Packed<G>) -> Vec<Word> {
    let bytes = uncompressed(point);
    if G::ID.curve == Curve::Bn254 {
        return bytes.as_chunks().0.to_vec();
    }
    // EIP-2537 pads each number to 64 bytes, and puts c0 first.
    let numbers = bytes.chunks(48 * G::ID.degree).flat_map(|coordinate| coordinate.rchunks(48));
    let padded: Vec<u8> = numbers.flat_map(|number| [&[0; 16], number].concat()).collect();
    padded.as_chunks().0.to_vec()
}

/// The types of A (and C) and of B.
fn point_types(curve: Curve) -> [&'static str; 2] {
    match curve {
        Curve::Bn254 => ["uint256[2]", "uint256[2][2]"],
        Curve::Bls12_381 => ["uint256[4]", "uint256[8]"],
    }
}

/// A bound on the bytes of the contract's code, when solc's optimiser is on.
pub fn code_bytes<E: Engine>(key: Key<E>, interface: &Interface) -> usize {
    let (challenges, (key, lookup)) = (key.challenges().len(), key.parts());
    let fixed = FIXED_BYTES + lookup.map_or(0, |_| COMMITMENT_BYTES + CHALLENGE_BYTES * challenges);
    let public = types::public_values(interface);
    let split = pairs(&public).map_or(0, |table| SPLIT_BYTES + 2 * table.len());
    fixed + size_of_val(&key.inputs[..]) + ranges::Checks::of(&public).code_bytes + split
}

/// A bit for each word of the values, set if it is two signals. `None` if no word is.
fn pairs(values: &Type) -> Option<Vec<u8>> {
    let words = types::word_types(&types::plain(values));
    let byte =
        |words: &[Type]| words.iter().rfold(0, |byte, it| byte << 1 | (it.signals() - 1) as u8);
    Some(words.chunks(8).map(byte).collect::<Vec<u8>>()).filter(|it| it.iter().any(|&it| it != 0))
}

/// The source of the contract. `interface` has the key's public signals, and `name` has passed
/// [`is_contract_name`].
pub fn contract<E: Engine>(key: Key<E>, interface: &Interface, name: &str) -> String {
    assert!(is_contract_name(name), "the caller refuses a name that is not an identifier");
    let (challenges, (key, lookup)) = (key.challenges(), key.parts());
    let (curve, g1) = (E::CURVE, 32 * words(&key.alpha).len());
    let pair = 3 * g1;
    let store = |offset: usize, words: Vec<Word>| {
        let line = |(index, word)| {
            format!("mstore(add(pairs, {}), 0x{})", offset + 32 * index, hex::encode(word))
        };
        words.into_iter().enumerate().map(line).collect::<Vec<_>>().join("\n")
    };
    // BN254 adds each term to I at once, and BLS12-381 lists it after those of the signals.
    let challenge = |(place, (number, point)): (usize, &(usize, G1<E>))| {
        let listed = if curve == Curve::Bn254 { 0 } else { key.public() + place };
        let offset = 2 * pair + g1 + listed * (g1 + 32);
        format!("{}\nchallenge({number}, add(pairs, {offset}))", store(offset, words(point)))
    };
    let delta_0 = lookup.map(|it| store(4 * pair + g1, words(&-it.key().delta_0)));
    let table =
        key.inputs[1..].iter().map(|it| format!("hex\"{}\"", hex::encode(uncompressed(it))));
    let public = types::public_values(interface);
    let checks = ranges::Checks::of(&public).lines;
    let ([a, b], pairs) = (point_types(curve), pairs(&public));
    let values = [
        ("NAME", name.to_owned()),
        ("CURVE", curve.name().to_uppercase()),
        ("MODULUS", curve.modulus().to_string()),
        ("COUNT", key.public().to_string()),
        ("SIGNAL_BYTES", (32 * key.public()).to_string()),
        ("A_TYPE", a.to_owned()),
        ("B_TYPE", b.to_owned()),
        ("TABLE", table.collect::<Vec<_>>().join("\n")),
        ("FIRST_INPUT", store(2 * pair, words(&key.inputs[0]))),
        ("ALPHA", store(pair, words(&key.alpha))),
        ("BETA", store(pair + g1, words(&-key.beta))),
        ("GAMMA", store(2 * pair + g1, words(&-key.gamma))),
        ("DELTA", store(3 * pair + g1, words(&-key.delta))),
        ("DELTA_0", delta_0.unwrap_or_default()),
        ("SCHEME", if lookup.is_some() { "groth16-lookup" } else { "Groth16" }.to_owned()),
        ("PAIR_BYTES", (if lookup.is_some() { 5 } else { 4 } * pair).to_string()),
        ("POINT_BYTES", g1.to_string()),
        ("TERM_BYTES", ((key.public() + challenges.len()) * (g1 + 32)).to_string()),
        ("TAG", hex::encode(mirage::CHALLENGE_TAG)),
        ("DIGEST", lookup.map(|it| hex::encode(it.digest())).unwrap_or_default()),
        ("D_OFFSET", (64 + 32 * key.public()).to_string()),
        ("CHALLENGES", challenges.iter().enumerate().map(challenge).collect::<Vec<_>>().join("\n")),
        ("TYPES", types::declarations(&types::plain(&public), name)),
        ("PAIRS", hex::encode(pairs.as_deref().unwrap_or_default())),
        ("RANGES", checks.join("\n")),
    ];
    let conditions = [
        ("bn254", curve == Curve::Bn254),
        ("bls12-381", curve == Curve::Bls12_381),
        ("signals", key.public() > 0),
        ("no-signals", key.public() == 0),
        ("plain", lookup.is_none()),
        ("lookup", lookup.is_some()),
        ("challenges", !challenges.is_empty()),
        ("terms", key.public() + challenges.len() > 0),
        ("narrow", pairs.is_none()),
        ("wide", pairs.is_some()),
        ("ranges", !checks.is_empty()),
    ];
    fill(CONTRACT, &values, &conditions)
}

/// Keeps the lines between `#if NAME` and `#end` where the condition holds, and replaces each
/// `$NAME$` by its value, indented like its line. Values are not scanned again.
fn fill(template: &str, values: &[(&str, String)], conditions: &[(&str, bool)]) -> String {
    let (mut source, mut open) = (String::new(), Vec::new());
    for line in template.lines() {
        if let Some(name) = line.strip_prefix("#if ") {
            open.push(conditions.iter().find(|it| it.0 == name).expect("a known condition").1);
        } else if line == "#end" {
            open.pop();
        } else if !open.contains(&false) {
            let indent = &line[..line.len() - line.trim_start().len()];
            let piece = |(index, text): (usize, &str)| match index % 2 {
                0 => text.to_owned(),
                _ => {
                    let value = &values.iter().find(|it| it.0 == text).expect("a known value").1;
                    value.replace('\n', &format!("\n{indent}"))
                }
            };
            for line in line.split('$').enumerate().map(piece).collect::<String>().split('\n') {
                writeln!(source, "{}", line.trim_end()).expect("a string takes any text");
            }
        }
    }
    source
}
