//! Values in and out, by the rules of the manual.

mod varying;
mod wide;

use serde_json::{Value, json};
use zkc::abi::{self, Document, HostValue, Int, Interface, Parameter, Type};
use zkc::field::Fe;
use zkc::{Code, Curve, ErrorKind};

const CURVE: Curve = Curve::Bn254;
/// BN254's scalar modulus, from EIP-197.
const P: &str = "21888242871839275222246405745257275088548364400416034343698204186575808495617";
const U8: Type = Type::Int(Int::unsigned(8));

fn minus(n: u32) -> String {
    (P.parse::<num_bigint::BigUint>().unwrap() - n).to_string()
}

fn array(item: Type, length: u32) -> Type {
    Type::Array(Box::new(item), length)
}

fn interface(ty: &Type, public: bool) -> Interface {
    Interface {
        parameters: vec![Parameter { name: "x".into(), public, ty: ty.clone() }],
        returns: None,
    }
}

/// The signals in decimal, or the message.
fn read_value(
    ty: &Type,
    input: zkc::Result<impl HostValue>,
    public: bool,
) -> Result<String, String> {
    match input.and_then(|input| interface(ty, public).read_inputs(&input, CURVE)) {
        Ok(signals) => Ok(signals.iter().map(Fe::to_string).collect::<Vec<_>>().join(" ")),
        Err(error) if error.kind() == ErrorKind::Input => Err(error.to_string()),
        Err(error) => panic!("{error:?}"),
    }
}

fn read(ty: &Type, text: &str) -> Result<String, String> {
    read_value(ty, Document::json(format!("{{\"x\": {text}}}")), true)
}

fn account() -> Type {
    let variants = vec![("Open".into(), -1), ("Frozen".into(), 7)];
    let fields = vec![
        ("balance".into(), Type::Int(Int::signed(64))),
        ("state".into(), Type::Enum { name: "State".into(), variants }),
        ("path".into(), array(Type::Tuple(vec![Type::Bool, Type::Field]), 2)),
    ];
    Type::Struct { name: "Account".into(), fields }
}

const ACCOUNT: &str = r#"{"path": [[true, 2], [0, "0x3"]], "state": "Frozen", "balance": -5}"#;

#[test]
fn numbers_are_exact_in_json_and_toml() {
    let (top, hex) =
        (minus(1), "0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000000");
    for (text, signal) in [
        ("9007199254740993", "9007199254740993"),
        (&top, &top),
        (&format!("\"{top}\""), &top),
        (&format!("\"{hex}\""), &top),
        ("-5", &minus(5)),
        ("\"-0x5\"", &minus(5)),
        (&format!("-{top}"), "1"),
        ("-0", "0"),
        (&format!("\"{}7\"", "0".repeat(200)), "7"),
    ] {
        assert_eq!(read(&Type::Field, text).as_deref(), Ok(signal));
        let toml = abi::parse_toml(&format!("x = {text}"));
        assert_eq!(read_value(&Type::Field, toml, true).as_deref(), Ok(signal));
    }
    for (text, signal) in [(hex, &*top), ("0b101", "5"), ("0o17", "15"), ("+1_000", "1000")] {
        let toml = abi::parse_toml(&format!("x = {text}"));
        assert_eq!(read_value(&Type::Field, toml, true).as_deref(), Ok(signal));
    }
    for text in [P, &format!("-{P}"), &"9".repeat(100_000), "1.0", "1e3", "true", "null", "\"\""] {
        assert!(read(&Type::Field, text).is_err(), "{text:.80}");
    }
    for text in ["inf", "nan", "1979-05-27"] {
        assert!(read_value(&array(U8, 3), abi::parse_toml(&format!("x = {text}")), true).is_err());
    }
}

#[test]
fn every_width_takes_exactly_its_range() {
    use num_bigint::BigInt;
    for (signed, bits) in (1..=128).map(|n| (false, n)).chain((2..=128).map(|n| (true, n))) {
        let ty = Type::Int(Int { signed, bits });
        let end = BigInt::from(1) << (bits - u16::from(signed));
        let start = if signed { -&end } else { BigInt::ZERO };
        for inside in [&start, &(&end - 1)] {
            let input = abi::parse_json(&format!("{{\"x\": {inside}}}")).unwrap();
            let signals = interface(&ty, true).read_inputs(&input, CURVE).unwrap();
            assert_eq!(
                ty.write(&mut signals.iter().copied(), CURVE),
                Some(inside.to_string().into())
            );
        }
        for outside in [start - 1, end] {
            assert!(read(&ty, &outside.to_string()).is_err(), "{outside} as {ty}");
            assert_eq!(ty.write(&mut [CURVE.reduce(&outside)].into_iter(), CURVE), None);
        }
    }
}

#[test]
fn bools_and_bytes_have_their_own_spellings() {
    assert_eq!(read(&array(Type::Bool, 4), "[true, false, 1, 0]").unwrap(), "1 0 1 0");
    for text in ["2", "-1", "\"yes\"", "1.0"] {
        assert!(read(&Type::Bool, text).is_err(), "{text}");
    }
    let bytes = array(U8, 4);
    for (text, signals) in [
        (r#""0x00ff10Ab""#, "0 255 16 171"),
        (r#""1234""#, "49 50 51 52"),
        (r#""é €""#, ""),
        (r#""a€""#, "97 226 130 172"),
        (r#"" ab ""#, "32 97 98 32"),
        (r#""0xzz""#, "48 120 122 122"),
        (r#""0x12""#, ""),
        (r#""abc""#, ""),
    ] {
        assert_eq!(read(&bytes, text).unwrap_or_default(), signals, "{text}");
    }
    assert!(read(&array(Type::Int(Int::signed(8)), 1), r#""a""#).is_err());
}

#[test]
fn aggregates_flatten_in_declaration_order_and_come_back() {
    assert_eq!(read(&account(), ACCOUNT).unwrap(), format!("{} 7 1 2 0 3", minus(5)));
    let both = Interface { returns: Some(U8), ..interface(&account(), true) };
    let input = abi::parse_json(&format!("{{\"x\": {ACCOUNT}}}")).unwrap();
    let public = both.public_of(&both.read_inputs(&input, CURVE).unwrap(), &[9u64.into()]);
    assert_eq!(public[..2], [9u64.into(), CURVE.from_i128(-5)]);
    let written = both.write_public(&public, CURVE).unwrap();
    let x = json!({ "balance": "-5", "state": "Frozen", "path": [[true, "2"], [false, "3"]] });
    assert_eq!(written.to_string(), json!({ "x": x, "return": "9" }).to_string());
    assert_eq!(both.read_public(&written, CURVE).unwrap(), public);
    assert_eq!(Interface::from_json(&both.to_json()), Some(both));
}

#[test]
fn messages_give_the_path_and_the_cure() {
    let message = |(from, to): (&str, &str)| {
        let text = ACCOUNT.replace(from, to);
        format!("{text}\n{}\n", read(&account(), &text).unwrap_err())
    };
    let edits = [
        ("balance", "balanse"),
        ("balance", "zebra"),
        (r#", "balance": -5"#, ""),
        (r#""state""#, r#""balance": 1, "state""#),
        ("-5", "9223372036854775808"),
        ("-5", "2.5"),
        ("-5", "007"),
        ("Frozen", "frozen"),
        ("[true, 2], ", ""),
        ("true", "\"true\""),
        ("0x3", "ff"),
        ("\"0x3\"", "0x3"),
        ("0x3", P),
        (ACCOUNT, "[]"),
    ];
    insta::assert_snapshot!(edits.map(message).join("\n"));
    let repeated = abi::parse_toml("[x]\na = 1\na = 2").unwrap_err().to_string();
    assert_eq!(repeated, "the key `a` is repeated at line 3 column 1");
}

#[test]
fn only_a_public_value_is_quoted() {
    for (ty, text) in [(U8, "31337"), (Type::Field, "\"31337x\""), (Type::Bool, "31337")] {
        let message =
            |public| read_value(&ty, abi::parse_json(&format!("{{\"x\": {text}}}")), public);
        assert!(message(true).unwrap_err().contains("31337"));
        assert!(!message(false).unwrap_err().contains("31337"));
    }
}

/// All that a value holds, by the reader's view of it.
fn tree_of(value: &dyn HostValue) -> Value {
    use abi::View;
    match value.view(abi::Shape::Record).unwrap() {
        View::Null => Value::Null,
        View::Bool(flag) => flag.into(),
        View::Number(text) => Value::Number(text.parse().unwrap()),
        View::Text(text) => text.into(),
        View::List(length, items) => {
            let items: Vec<Value> = items.map(|item| tree_of(&*item.unwrap())).collect();
            assert_eq!(items.len(), length);
            items.into()
        }
        View::Record(entries) => {
            entries.map(Result::unwrap).map(|(key, it)| (key, tree_of(&*it))).collect()
        }
        View::Other(words) => panic!("{words}"),
    }
}

#[test]
fn text_that_is_read_lazily_is_what_serde_parses() {
    use rand::seq::SliceRandom;
    use rand::{Rng, SeedableRng};

    fn random(rng: &mut impl Rng, depth: u32) -> Value {
        let text = |rng: &mut dyn rand::RngCore| -> String {
            let letters = ['"', '\\', ',', ':', '[', ']', '{', '}', ' ', '\n', 'é', '🦀', 'a'];
            (0..rng.gen_range(0..4)).map(|_| letters.choose(rng).unwrap()).collect()
        };
        match rng.gen_range(0..if depth == 0 { 4 } else { 8 }) {
            0 => Value::Null,
            1 => rng.gen_bool(0.5).into(),
            2 => rng.gen_range(-99..99).into(),
            3 => text(rng).into(),
            4 | 5 => (0..rng.gen_range(0..4)).map(|_| random(rng, depth - 1)).collect(),
            _ => (0..rng.gen_range(0..4)).map(|_| (text(rng), random(rng, depth - 1))).collect(),
        }
    }

    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..2000 {
        let value = random(rng, 4);
        for text in [format!("{value}"), format!(" \r\n{value:#}\t").replace("\": ", "\" :  ")] {
            let parsed: Value = serde_json::from_str(&text).unwrap();
            assert_eq!(tree_of(&Document::json(text.clone()).unwrap()), parsed, "{text}");
        }
    }
}

#[test]
fn a_tree_has_a_limit_and_a_typed_value_needs_none() {
    let count = (1 << 22) + 1;
    let text = format!("{{\"x\": [{}0]}}", "0,".repeat(count - 1));
    assert_eq!(abi::parse_json(&text).unwrap_err().code(), Code::FileTooLarge);
    let document = Document::json(text).unwrap();
    let read = |ty| interface(&ty, false).read_inputs(&document, CURVE).map(|all| all.len());
    assert_eq!(read(array(U8, count as u32)).unwrap(), count);
    assert_eq!(read(array(U8, 2)).unwrap_err().code(), Code::WrongInput);

    for toml in [format!("x = [{}0]", "0,".repeat(4 << 20)), "[[x]]\na.b = {}\n".repeat(90_000)] {
        assert_eq!(abi::parse_toml(&toml).unwrap_err().code(), Code::FileTooLarge);
    }
}

#[test]
fn long_text_is_cut_where_it_is_quoted() {
    let long = "é".repeat(100_000);
    let proof = |format: &str, scheme: &str| {
        zkc::Proof::from_json(json!({ "format": format, "scheme": scheme }).to_string())
    };
    let messages = [
        read(&U8, &format!("\"{long}\"")).unwrap_err(),
        read(&U8, &"9".repeat(100_000)).unwrap_err(),
        read(&account(), &format!("{{\"{long}\": 1}}")).unwrap_err(),
        abi::parse_json(&format!("{{\"{long}\": 1, \"{long}\": 1}}")).unwrap_err().to_string(),
        abi::parse_toml(&format!("\"{long}\" = 1\n\"{long}\" = 1")).unwrap_err().to_string(),
        proof(&format!("zkc-proof-{long}"), "groth16").unwrap_err().to_string(),
        proof("zkc-proof-1", &long).unwrap_err().to_string(),
    ];
    for message in messages {
        assert!(message.contains('…') && message.len() < 400, "{message:.500}");
    }
}

#[test]
fn deep_nesting_is_an_error() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    assert!(abi::parse_json(&deep).is_err());
    assert!(Document::json(deep.clone()).is_err());
    assert!(abi::parse_toml(&format!("x = {deep}")).is_err());
    assert!(abi::parse_toml(&format!("{}x = 1", "a.".repeat(100_000))).is_err());
}

#[test]
fn the_digest_follows_the_public_layout_alone() {
    let digest = |interface: Interface| interface.digest(&[1; 32], CURVE);
    let named = |name: &str, field: &str| {
        digest(interface(
            &Type::Struct { name: name.into(), fields: vec![(field.into(), U8)] },
            true,
        ))
    };
    assert_eq!(named("A", "a"), named("B", "a"));
    assert_ne!(named("A", "a"), named("A", "b"));
    assert_ne!(digest(interface(&U8, true)), digest(interface(&Type::Field, true)));
    assert_eq!(digest(interface(&U8, false)), digest(interface(&Type::Field, false)));
    assert_ne!(digest(Interface::default()), Interface::default().digest(&[2; 32], CURVE));
}

#[test]
fn pretty_json_is_the_same_json() {
    let long: Vec<String> = (0..300).map(|n| n.to_string()).collect();
    let value = json!({ "a\"": [long, [], {}], "b": { "c": "x".repeat(200), "d": [P, P] } });
    let text = abi::pretty(&value);
    assert_eq!(abi::parse_json(&text).unwrap(), value);
    assert!(text.lines().count() < 40, "{text}");
}

#[test]
fn deep_values_are_not_inflated_by_indenting() {
    let nest = format!("{}{}", "[".repeat(120), "]".repeat(120));
    let text = format!("[{}]", vec![nest; 50].join(","));
    let value = zkc::abi::parse_json(&text).unwrap();
    let written = zkc::abi::pretty(&value);
    assert!(written.len() < 3 * text.len(), "{} bytes from {}", written.len(), text.len());
    assert_eq!(zkc::abi::parse_json(&written).unwrap(), value);
}
