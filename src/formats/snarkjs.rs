//! snarkjs's `verification_key.json`, `proof.json` and `public.json`.
//!
//! Stricter than snarkjs: a number is a decimal string with one spelling, nothing is reduced, and
//! a point has z = 1, if it has a z. What is written is laid out as snarkjs lays it out.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{Field, PrimeField};
use num_bigint::BigUint;
use serde::Serialize;
use serde_json::ser::PrettyFormatter;
use serde_json::{Value, json};

use super::kind::FileKind;
use crate::abi;
use crate::backend::arith::{Engine, Flaw, Group, Packed};
use crate::backend::groth16::{Proof, VerifyingKey};
use crate::error::{Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::quantity::plural;

/// A coordinate on BLS12-381 has 115. The bound keeps parsing from taking quadratic time.
const MOST_DIGITS: usize = 200;

fn curve_name(curve: Curve) -> &'static str {
    match curve {
        Curve::Bls12_381 => "bls12381",
        Curve::Bn254 => "bn128",
    }
}

/// The JSON of a file that should be `wanted`, such as "a proof".
pub fn parse(bytes: &[u8], wanted: &str) -> Result<Value> {
    FileKind::demand_text(bytes, wanted)?;
    let parsed = abi::decode(bytes).and_then(|text| {
        match text.chars().rev().take_while(|&last| last == '\0').count() {
            0 => abi::parse_json(&text),
            padding => {
                let padding = plural(padding, "NUL byte");
                Err(Error::format(format!("the text is followed by {padding} (\\0)"))
                    .note("some builds of rapidsnark pad their files so")
                    .help("remove them, as with `tr -d '\\000'`"))
            }
        }
    });
    parsed.map_err(|error| FileKind::not_json(bytes, wanted, error))
}

/// Whether `file` is meant as one of snarkjs's keys or proofs rather than as one of ours.
pub fn matches(file: &Value) -> bool {
    ["protocol", "vk_alpha_1", "pi_a"].iter().any(|key| file.get(key).is_some())
}

/// The curve that a key or a proof names. rapidsnark's proofs name none.
pub fn curve(file: &Value) -> Result<Option<Curve>> {
    // "groth" is the name that snarkjs's early versions wrote.
    let is_other = |protocol: &&Value| *protocol != "groth16" && *protocol != "groth";
    if let Some(protocol) = file.get("protocol").filter(is_other) {
        return Err(Error::format(format!("the protocol is {protocol}; zkc reads only Groth16")));
    }
    let Some(name) = file.get("curve") else { return Ok(None) };
    match name.as_str().map(str::parse) {
        Some(Ok(curve)) => Ok(Some(curve)),
        _ => Err(Error::format(format!("the curve {name} is neither bn128 nor bls12381"))),
    }
}

/// Names a key that was given for a proof.
pub fn demand_proof(file: &Value) -> Result<()> {
    match file.get("vk_alpha_1") {
        Some(_) => Err(FileKind::SnarkjsKey.instead_of("a proof")),
        None => Ok(()),
    }
}

/// Names a proof that was given for a key.
pub fn demand_key(file: &Value) -> Result<()> {
    match file.get("pi_a") {
        Some(_) => Err(FileKind::SnarkjsProof.instead_of("a verifying key")),
        None => Ok(()),
    }
}

/// The key, with its points unchecked. `vk_alphabeta_12` is ignored, as snarkjs ignores it.
pub fn read_key<E: Engine>(file: &Value) -> Result<VerifyingKey<E>> {
    let Some(inputs) = file["IC"].as_array() else {
        return Err(Error::format("this is not snarkjs's verifying key: it has no list `IC`"));
    };
    let agrees = |count: &Value| count.as_u64() == (inputs.len() as u64).checked_sub(1);
    if !file.get("nPublic").is_none_or(agrees) {
        return Err(Error::format("`nPublic` is not one less than the length of `IC`"));
    }
    let input = |(index, point)| read_point(point, &format!("IC[{index}]"));
    let read = || -> Result<_> {
        Ok(VerifyingKey {
            alpha: named_point(file, "vk_alpha_1")?,
            beta: named_point(file, "vk_beta_2")?,
            gamma: named_point(file, "vk_gamma_2")?,
            delta: named_point(file, "vk_delta_2")?,
            inputs: inputs.iter().enumerate().map(input).collect::<Result<_>>()?,
        })
    };
    read().map_err(|error| error.with_kind(ErrorKind::Format))
}

pub fn write_key<E: Engine>(key: &VerifyingKey<E>) -> String {
    let paired = decimals(&E::pairing(key.alpha.unpack(), key.beta.unpack()).0);
    let paired: Vec<Vec<_>> = paired.chunks(6).map(|half| half.chunks(2).collect()).collect();
    text(&json!({
        "protocol": "groth16",
        "curve": curve_name(E::CURVE),
        "nPublic": key.public(),
        "vk_alpha_1": write_point(&key.alpha),
        "vk_beta_2": write_point(&key.beta),
        "vk_gamma_2": write_point(&key.gamma),
        "vk_delta_2": write_point(&key.delta),
        "vk_alphabeta_12": paired,
        "IC": key.inputs.iter().map(write_point).collect::<Vec<_>>(),
    }))
}

/// A file of the wrong shape is [`ErrorKind::Format`], and a bad point [`ErrorKind::Invalid`].
pub fn read_proof<E: Engine>(file: &Value) -> Result<Proof<E>> {
    demand_proof(file)?;
    if let Some(curve) = curve(file)?.filter(|&curve| curve != E::CURVE) {
        return Err(Error::invalid(format!(
            "the proof is on {curve}, but the key on {}",
            E::CURVE
        )));
    }
    let (a, b) = (named_point(file, "pi_a")?, named_point(file, "pi_b")?);
    Proof::new(a, b, named_point(file, "pi_c")?).map_err(Error::invalid)
}

pub fn write_proof<E: Engine>(proof: &Proof<E>) -> String {
    let (a, b, c) = proof.points();
    text(&json!({
        "pi_a": write_point(&a),
        "pi_b": write_point(&b),
        "pi_c": write_point(&c),
        "protocol": "groth16",
        "curve": curve_name(E::CURVE),
    }))
}

pub fn read_public(file: &Value, curve: Curve) -> Result<Vec<Fe>> {
    let Some(signals) = file.as_array() else {
        if matches(file) {
            let is_proof = file.get("pi_a").is_some();
            let kind = if is_proof { FileKind::SnarkjsProof } else { FileKind::SnarkjsKey };
            return Err(kind.instead_of(FileKind::PublicSignals.noun()));
        }
        return Err(Error::format("the public signals must be a list of decimal strings"));
    };
    let read = |(index, signal)| {
        let name = format!("public signal {index}");
        Fe::from_biguint(&number(signal, &name)?)
            .filter(|&signal| curve.contains(signal))
            .ok_or_else(|| Error::invalid(format!("{name} is not below the field's prime")))
    };
    signals.iter().enumerate().map(read).collect()
}

pub fn write_public(signals: &[Fe]) -> String {
    text(&signals.iter().map(Fe::to_string).collect())
}

fn number(value: &Value, name: &str) -> Result<BigUint> {
    let plain = |text: &&str| {
        text.len() <= MOST_DIGITS
            && text.bytes().all(|byte| byte.is_ascii_digit())
            && (*text == "0" || !text.starts_with('0'))
    };
    value.as_str().filter(plain).and_then(|text| text.parse().ok()).ok_or_else(|| {
        Error::format(format!("{name} must be a decimal string, with no sign or leading zero"))
    })
}

fn named_point<G: Group>(file: &Value, key: &str) -> Result<Packed<G>> {
    match file.get(key) {
        Some(point) => read_point(point, key),
        None => Err(Error::format(format!("`{key}` is missing"))),
    }
}

fn read_point<G: Group>(value: &Value, name: &str) -> Result<Packed<G>> {
    let read = |coordinate| read_coordinate::<G::BaseField>(coordinate, name);
    let coordinates = match value.as_array().map(Vec::as_slice) {
        Some([x, y, z]) => (read(x)?, read(y)?, read(z)?),
        Some([x, y]) => (read(x)?, read(y)?, Field::ONE),
        _ => return Err(Error::format(format!("`{name}` must be a list of x, y and perhaps z"))),
    };
    match coordinates {
        (x, y, z) if z == Field::ONE => Ok(Affine::<G>::new_unchecked(x, y).into()),
        (_, _, z) if ark_ff::Zero::is_zero(&z) => Ok(Packed::identity()),
        _ => Err(Error::invalid(format!("`{name}` has a z that is not 1"))),
    }
}

fn read_coordinate<F: Field>(value: &Value, name: &str) -> Result<F> {
    let parts = match (F::extension_degree(), value) {
        (1, _) => std::slice::from_ref(value),
        (_, Value::Array(parts)) => parts,
        _ => &[],
    };
    let read = |part| {
        let part = number(part, &format!("each coordinate of `{name}`"))?;
        match part < F::BasePrimeField::MODULUS.into() {
            true => Ok(F::BasePrimeField::from(part)),
            false => Err(Error::invalid(format!("`{name}` {}", Flaw::Unreduced))),
        }
    };
    F::from_base_prime_field_elems(parts.iter().map(read).collect::<Result<Vec<_>>>()?)
        .ok_or_else(|| Error::format(format!("each coordinate of `{name}` must be a pair")))
}

fn decimals<F: Field>(element: &F) -> Vec<String> {
    element.to_base_prime_field_elements().map(|part| part.into_bigint().to_string()).collect()
}

fn write_point<G: Group>(point: &Packed<G>) -> Value {
    let [zero, one] = [0u8, 1].map(G::BaseField::from);
    let coordinates = point.unpack().xy().map_or([zero, one, zero], |(x, y)| [x, y, one]);
    let write = |coordinate| match &decimals(coordinate)[..] {
        [only] => json!(only),
        pair => json!(pair),
    };
    coordinates.iter().map(write).collect()
}

fn text(value: &Value) -> String {
    let mut bytes = Vec::new();
    let indented = PrettyFormatter::with_indent(b" ");
    let mut serializer = serde_json::Serializer::with_formatter(&mut bytes, indented);
    value.serialize(&mut serializer).expect("a vector takes any JSON");
    String::from_utf8(bytes).expect("JSON is UTF-8") + "\n"
}
