//! What `zkc verify` rejects, through real files.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{Field, PrimeField};
use ark_serialize::{CanonicalDeserialize, CanonicalSerialize};
use num_bigint::BigUint;
use serde_json::{Value, json};

use super::{Folder, Ran};

const PROGRAM: &str = "enum Side { Buy, Sell }
    struct Order { side: Side, size: u8, tags: [field; 2] }
    fn main(pub order: Order, pub _unread: field, pub flag: bool, x: i8) -> i8 { if flag { -x } else { x } }";
const INPUT: &str =
    r#"{"order": {"side": "Sell", "size": 9, "tags": [0, 5]}, "_unread": 1, "flag": true, "x": 4}"#;

fn proved(flags: &str) -> Folder {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc(&format!("prove {flags}")).ok();
    folder
}

/// Verifies the proof with the value at a JSON pointer replaced.
fn with(folder: &Folder, pointer: &str, value: impl Into<Value>) -> Ran {
    let mut proof = folder.json("build/main.proof.json");
    *proof.pointer_mut(pointer).unwrap() = value.into();
    folder.piped("verify -", proof.to_string())
}

fn hex_of<C: SWCurveConfig>(point: Affine<C>) -> String {
    let mut bytes = Vec::new();
    point.serialize_compressed(&mut bytes).unwrap();
    hex::encode(bytes)
}

/// Encodings that are not of a non-zero point of the subgroup, and why each is refused.
fn bad_points<C: SWCurveConfig>() -> Vec<(String, &'static str)> {
    let xs = || (1u64..).map(C::BaseField::from);
    let on_curve = |x| Affine::<C>::get_point_from_x_unchecked(x, true);
    let off = xs().find(|&x| on_curve(x).is_none()).unwrap();
    let mut bad = vec![
        (hex_of(Affine::<C>::zero()), "infinity"),
        (hex_of(Affine::<C>::new_unchecked(off, C::BaseField::ONE)), "not the encoding"),
        ("ff".repeat(hex_of(C::GENERATOR).len() / 2), "not the encoding"),
    ];
    if !C::cofactor_is_one() {
        let mut points = xs().filter_map(on_curve);
        let outside = points.find(|point| !point.is_in_correct_subgroup_assuming_on_curve());
        bad.push((hex_of(outside.unwrap()), "subgroup"));
    }
    bad
}

fn every_position<G1: SWCurveConfig, G2: SWCurveConfig>(flags: &str, groups: &[u8]) {
    let folder = proved(flags);
    let proof = folder.json("build/main.proof.json");
    let points = proof["proof"].as_str().unwrap();
    let (mut lines, mut reasons, mut at) = (String::new(), Vec::new(), 0);
    for group in groups {
        let mut bad = if *group == 1 { bad_points::<G1>() } else { bad_points::<G2>() };
        bad.push((if *group == 1 { hex_of(G1::GENERATOR) } else { hex_of(G2::GENERATOR) }, ""));
        for (point, reason) in &bad {
            let mut forged = proof.clone();
            forged["proof"] =
                format!("{}{point}{}", &points[..at], &points[at + point.len()..]).into();
            lines += &format!("{forged}\n");
            reasons.push(*reason);
        }
        at += bad[0].0.len();
    }
    assert_eq!(at, points.len());
    folder.write("all.jsonl", format!("{lines}{proof}\n"));
    let verdicts = folder.zkc("verify all.jsonl --json").exits(1).json();
    let (honest, forged) = verdicts["proofs"].as_array().unwrap().split_last().unwrap();
    assert_eq!((&honest["valid"], forged.len()), (&json!(true), reasons.len()));
    for (verdict, reason) in forged.iter().zip(reasons) {
        assert!(verdict["error"].as_str().unwrap().contains(reason), "{verdict}: not {reason}");
    }
    with(&folder, "/proof", format!("{points}00")).exits(1).says("bytes");
    with(&folder, "/proof", &points[2..]).exits(1).says("bytes");
}

#[test]
fn a_bad_point_is_refused_in_every_position() {
    use ark_bls12_381 as bls;
    use ark_bn254 as bn;
    let pinocchio = [1, 2, 1, 1, 1, 1, 1, 1];
    for (scheme, groups) in [("groth16", &[1, 2, 1][..]), ("pinocchio", &pinocchio)] {
        every_position::<bls::g1::Config, bls::g2::Config>(&format!("--scheme {scheme}"), groups);
        let flags = format!("--scheme {scheme} --curve bn254");
        every_position::<bn::g1::Config, bn::g2::Config>(&flags, groups);
    }
}

#[test]
fn every_public_value_is_bound_and_held_to_its_type() {
    let folder = proved("");
    with(&folder, "/public/return", "-4").ok();
    let p = BigUint::from(ark_bls12_381::Fr::MODULUS);
    for (pointer, value, reason) in [
        ("/return", json!("4"), "does not hold"),
        ("/_unread", json!("2"), "does not hold"),
        ("/flag", json!(false), "does not hold"),
        ("/order/side", json!("Buy"), "does not hold"),
        ("/order/tags", json!(["5", "0"]), "does not hold"),
        ("/order/tags/0", json!(p.to_string()), "out of range"),
        ("/order/tags/1", json!((&p + 5u8).to_string()), "out of range"),
        ("/order/size", json!("265"), "out of range"),
        ("/return", json!((&p - 4u8).to_string()), "out of range"),
        ("/order/side", json!("Hold"), "`Buy` or `Sell`"),
        ("/order/tags", json!(["0"]), "found 1"),
        ("/order/tags", json!(["0", "5", "0"]), "found 3"),
        ("/order/tags/1", json!(format!("-{}", &p - 5u8)), "canonical"),
        ("/order/tags/1", json!("0x5"), "canonical"),
        ("/order/tags/1", json!("05"), "canonical"),
        ("/order/tags/0", json!("-0"), "canonical"),
        ("/flag", json!(1), "canonical"),
    ] {
        with(&folder, &format!("/public{pointer}"), value).exits(1).says(reason);
    }
    let public = folder.json("build/main.proof.json")["public"].clone();
    let (mut fewer, mut more) = (public.clone(), public);
    fewer.as_object_mut().unwrap().remove("_unread");
    more["x"] = "4".into();
    with(&folder, "/public", fewer).exits(1).says("`_unread` is missing");
    with(&folder, "/public", more).exits(1).says("unknown key `x`");
}

#[test]
fn a_malformed_proof_is_the_users_to_mend() {
    let folder = proved("");
    let text = folder.read("build/main.proof.json");
    for (text, reason) in [
        (text.replace(r#""flag""#, r#""flag": false, "flag""#), "`public.flag` is repeated"),
        (text.replace(r#""curve""#, r#""curve": "bn254", "curve""#), "`curve` is repeated"),
        (text.replace(r#""proof": ""#, r#""proof": "zz"#), "`proof`"),
        (format!("{text} trailing"), "not valid JSON"),
        (text[..text.len() / 2].to_owned(), "not valid JSON"),
        ("[]".to_owned(), "not a proof"),
        ("\n".to_owned(), "empty"),
    ] {
        assert_eq!(
            folder.piped("verify - --json", text).exits(2).says(reason).json()["valid"],
            false
        );
    }
    folder.write("none.jsonl", "\n\n");
    folder.zkc("verify none.jsonl").exits(2);
    std::fs::remove_file(folder.path("build/main.proof.json")).unwrap();
    folder.zkc("verify").exits(2).says("no proof to check");
}

#[test]
fn a_proof_for_anything_else_is_invalid() {
    let folder = proved("");
    for (flags, reason) in [
        ("--curve bn254", "on bn254"),
        ("--scheme pinocchio", "is pinocchio"),
        ("-O0", "another circuit"),
        ("", "another key"),
    ] {
        let mut theirs = proved(flags).json("build/main.proof.json");
        folder.piped("verify -", theirs.to_string()).exits(1).says(reason);
        with(&folder, "/proof", theirs["proof"].take()).exits(1);
    }
}

#[test]
fn a_key_beside_the_proof_is_not_trusted() {
    let (ours, theirs) = (proved(""), proved(""));
    for name in ["main.proof.json", "main.vk.json"] {
        ours.write(&format!("inbox/{name}"), theirs.bytes(&format!("build/{name}")));
    }
    ours.zkc("verify inbox/main.proof.json").exits(1);
    Folder::new().zkc(&format!("verify {}", ours.path("inbox/main.proof.json").display())).exits(2);
    ours.zkc("verify inbox/main.proof.json --key inbox/main.vk.json").ok();
}

#[test]
fn a_degenerate_or_edited_key_is_refused() {
    use ark_bls12_381::{G1Affine, G2Affine, g1, g2};
    let folder = proved("");
    let key = folder.json("build/main.vk.json");
    let edited = |pointer: &str, value: Value, flags: &str| {
        let mut key = key.clone();
        *key.pointer_mut(pointer).unwrap() = value;
        key.as_object_mut().unwrap().remove("fingerprint");
        folder.write("edited.json", key.to_string());
        folder.zkc(&format!("verify --key edited.json {flags}"))
    };
    edited("/points/alpha", key["points"]["inputs"][0].clone(), "").exits(1);
    edited("/points/alpha", hex_of(G1Affine::generator()).into(), "").exits(2).says("can forge");
    for (names, points) in [
        (&["alpha", "inputs/0", "inputs/7"], bad_points::<g1::Config>()),
        (&["beta", "gamma", "delta"], bad_points::<g2::Config>()),
    ] {
        for (name, (point, reason)) in names.iter().flat_map(|n| points.iter().map(move |p| (n, p)))
        {
            edited(&format!("/points/{name}"), point.as_str().into(), "").exits(2).says(reason);
        }
    }
    let gamma = hex::decode(key["points"]["gamma"].as_str().unwrap()).unwrap();
    let gamma = G2Affine::deserialize_compressed(&gamma[..]).unwrap();
    for delta in [gamma, -gamma, G2Affine::generator()].map(hex_of) {
        edited("/points/delta", delta.as_str().into(), "").exits(2).says("forge");
        edited("/points/delta", delta.into(), "--allow-forgeable-key").exits(1);
    }
    let fewer = key["points"]["inputs"].as_array().unwrap()[1..].into();
    edited("/points/inputs", fewer, "").exits(2).says("public signals");
    edited("/interface/return", "u8".into(), "").exits(2).says("digest");
    edited("/interface/return", "u0".into(), "").exits(2).says("`interface`");
    let endless = json!({ "array": { "array": [], "length": u32::MAX }, "length": u32::MAX });
    edited("/interface/return", endless, "").exits(2).says("`interface`");
}

/// A long list is decoded in lanes, and its subgroup is checked only afterwards.
#[test]
fn a_bad_point_in_a_long_list_of_a_key_is_refused() {
    for file in [
        include_str!("../fixtures/v1/groth16-bls12-381/main.vk.json"),
        include_str!("../fixtures/lookup/bls12-381/main.vk.json"),
    ] {
        let mut key: Value = serde_json::from_str(file).unwrap();
        let inputs = key["points"]["inputs"].as_array().unwrap();
        let long: Vec<Value> = inputs.iter().cycle().take(300).cloned().collect();
        key["points"]["inputs"] = long.into();
        let refusal =
            |key: &Value| zkc::VerifyingKey::from_json(key.to_string()).unwrap_err().to_string();
        let honest = refusal(&key);
        assert!(honest.contains("public signals"), "{honest}");
        for (point, reason) in bad_points::<ark_bls12_381::g1::Config>() {
            key["points"]["inputs"][280] = point.into();
            let found = refusal(&key);
            assert!(found.contains("[280]") && found.contains(reason), "{found}");
        }
    }
}

#[test]
fn two_bad_proofs_do_not_cancel_in_a_batch() {
    use ark_bls12_381::G1Affine;
    let folder = proved("");
    let honest = folder.json("build/main.proof.json");
    let (ab, c) = honest["proof"].as_str().unwrap().split_at(2 * (48 + 96));
    let c = G1Affine::deserialize_compressed(&hex::decode(c).unwrap()[..]).unwrap();
    for (name, c) in
        [("up.json", c + G1Affine::generator()), ("down.json", c - G1Affine::generator())]
    {
        let mut forged = honest.clone();
        forged["proof"] = format!("{ab}{}", hex_of(c.into())).into();
        folder.write(name, forged.to_string());
    }
    folder.zkc("verify up.json down.json").exits(1);
    let ran = folder.zkc("verify up.json build/main.proof.json down.json --json").exits(1);
    let verdicts = ran.says("up.json").says("down.json").says("2 of 3").json();
    assert_eq!(verdicts["valid"], false);
    assert_eq!([0, 1, 2].map(|i| verdicts["proofs"][i]["valid"] == true), [false, true, false]);
    assert_eq!(verdicts["proofs"][1]["public"], honest["public"]);
    folder.zkc("verify up.json missing.json").exits(2);
}

#[test]
fn expectations_hold_at_any_depth() {
    let folder = proved("");
    let expect = |text: &str| folder.piped("verify --expect -", text);
    expect(r#"{"order": {"size": "0x9"}, "return": -4}"#)
        .ok()
        .says("nothing checked `order.side`, `order.tags`, `_unread` or `flag`");
    expect(&INPUT.replace(r#""x": 4"#, r#""return": -4"#)).ok().never_shows("nothing checked");
    expect(r#"{"order": {"tags": [0, 6]}}"#)
        .exits(1)
        .says("`order.tags[1]` is 5, but 6 was expected");
    expect(r#"{"order": {"side": "Buy"}}"#).exits(1).says("is Sell");
    expect(r#"{"order": {"sizes": 9}}"#).exits(2).says("did you mean `size`?");
    expect(r#"{"x": 4}"#).exits(2).says("unknown key `x`");
    expect(r#"{"order": {"tags": [0]}}"#).exits(2).says("found 1");
    expect(r#"{"flag": null}"#).exits(2);
    folder.write("expected.toml", "[order]\nsize = 8");
    assert_eq!(folder.zkc("verify --expect expected.toml --json").exits(1).json()["valid"], false);
}

#[test]
fn a_long_file_of_lines_is_counted_whole() {
    let folder = Folder::with("fn main(a: field) -> field { a * a }", r#"{"a": 3}"#);
    folder.zkc("prove").ok();
    let proof = std::fs::read(folder.path("build/main.proof.json")).unwrap();
    let proof: serde_json::Value = serde_json::from_slice(&proof).unwrap();
    // The one bad line is judged and forgotten long before the last is read.
    folder.write("first.jsonl", format!("x\n{}", format!("{proof}\n").repeat(4100)));
    folder.zkc("verify first.jsonl").exits(2).says("1 of 4,101 proofs failed");
}
