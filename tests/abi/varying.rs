//! Enums with fields, options and vectors.

use serde::{Deserialize, Serialize};
use serde_json::json;
use zkc::abi::{self, Document, Form, Int, Interface, Sum, Type, Variant};
use zkc::field::Fe;

use super::{CURVE, U8, array, interface, read, read_value};

const U1: Type = Type::Int(Int::unsigned(1));

fn option(value: Type) -> Type {
    Type::Sum(Box::new(Sum::option(value)))
}

fn vector(item: Type, most: u32) -> Type {
    Type::Vector(Box::new(item), most)
}

type Fields<'a> = &'a [(&'a str, u32)];

fn sum(slots: Vec<Type>, variants: &[(&str, Form, Fields)]) -> Type {
    let variants = variants.iter().map(|&(name, form, fields)| Variant {
        name: name.into(),
        form,
        fields: fields.iter().map(|&(name, part)| (name.into(), part)).collect(),
    });
    Type::Sum(Box::new(Sum::new("Op".into(), slots, variants.collect())))
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Op<N> {
    Halt,
    Push(N),
    Set(N, N),
    Move { fast: bool, x: Option<N> },
}

/// [`Op`], whose last variant keeps its fields in the other order.
fn op() -> Type {
    sum(
        vec![U8, U8, option(U8), Type::Bool],
        &[
            ("Halt", Form::Unit, &[]),
            ("Push", Form::Tuple, &[("0", 1)]),
            ("Set", Form::Tuple, &[("0", 1), ("1", 2)]),
            ("Move", Form::Named, &[("fast", 4), ("x", 3)]),
        ],
    )
}

fn signals(text: &str) -> Vec<Fe> {
    text.split(' ').map(|signal| signal.parse::<u64>().unwrap().into()).collect()
}

#[test]
fn an_enum_is_spelt_as_serde_spells_it() {
    fn values<N>(number: fn(u8) -> N) -> [Op<N>; 5] {
        let moved = |fast, x| Op::Move { fast, x };
        let set = Op::Set(number(1), number(2));
        [Op::Halt, Op::Push(number(7)), set, moved(true, Some(number(0))), moved(false, None)]
    }
    let laid = ["0 0 0 0 0 0", "1 7 0 0 0 0", "2 1 2 0 0 0", "3 0 0 1 0 1", "3 0 0 0 0 0"];
    for ((given, back), laid) in values(|x| x).iter().zip(values(|x| x.to_string())).zip(laid) {
        assert_eq!(read(&op(), &serde_json::to_string(given).unwrap()).unwrap(), laid);
        let written = op().write(&mut signals(laid).into_iter(), CURVE).unwrap();
        assert_eq!(serde_json::from_value::<Op<String>>(written).unwrap(), back);
    }
}

#[test]
fn other_spellings() {
    let record =
        |name: &str, ty| Type::Struct { name: "S".into(), fields: vec![(name.into(), ty)] };
    let named = |name: &str| Type::Enum { name: "E".into(), variants: vec![(name.into(), 5)] };
    let (text, unit) = (vector(U8, 4), Type::Tuple(Vec::new()));
    for (ty, value, laid) in [
        (op(), r#"{"Halt": null}"#, "0 0 0 0 0 0"),
        (op(), r#"{"Move": {"fast": true}}"#, "3 0 0 0 0 1"),
        (option(U8), "0", "1 0"),
        (option(U8), r#""None""#, "0 0"),
        (option(named("Five")), "null", "0 0"),
        (option(named("None")), r#""None""#, "1 5"),
        (option(text.clone()), r#""None""#, "1 78 111 110 101 4"),
        (option(record("0", array(U8, 4))), r#""None""#, "1 78 111 110 101"),
        (option(option(U8)), "null", "0 0 0"),
        (option(option(U8)), r#"{"Some": null}"#, "1 0 0"),
        (option(option(U8)), r#"{"Some": 3}"#, "1 1 3"),
        (option(option(U8)), "3", ""),
        (option(unit.clone()), "null", "0"),
        (option(unit), r#"{"Some": null}"#, "1"),
        (option(record("Some", U8)), r#"{"Some": 3}"#, "1 3"),
        (option(record("a", option(U8))), "{}", "1 0 0"),
        (record("0", U8), "9", "9"),
        (record("0", option(U8)), "null", ""),
        (record("a", U8), "9", ""),
        (vector(option(U8), 3), "[null, 4]", "0 0 1 4 0 0 2"),
        (vector(U1, 0), "[]", "0"),
        (text.clone(), r#""""#, "0 0 0 0 0"),
        (text.clone(), r#""é ""#, "195 169 32 0 3"),
        (text.clone(), r#""12""#, "49 50 0 0 2"),
        (text.clone(), r#""0x""#, "0 0 0 0 0"),
        (text.clone(), r#""0x4100""#, "65 0 0 0 2"),
        (text.clone(), r#"{"text": "0x41"}"#, "48 120 52 49 4"),
        (text.clone(), r#"{"hex": "41"}"#, ""),
        (text.clone(), "12", ""),
        (text, "null", ""),
    ] {
        assert_eq!(read(&ty, value).unwrap_or_default(), laid, "{value} as {ty}");
    }
}

#[test]
fn toml_leaves_none_out() {
    let toml = |ty, text| read_value(&ty, Document::toml(text), true);
    assert_eq!(toml(option(U8), "").unwrap(), "0 0");
    assert_eq!(toml(array(option(U8), 2), "x = ['None', 1]").unwrap(), "0 0 1 1");
    assert_eq!(toml(op(), "[x.Move]\nfast = true").unwrap(), "3 0 0 0 0 1");
    assert_eq!(toml(option(U8), "y = 1").unwrap_err(), "unknown key `y`; did you mean `x`?");
}

/// Of all the lists of small signals, just one stands for each value.
#[test]
fn a_value_has_one_list_of_signals() {
    let sparse = Type::Enum { name: "E".into(), variants: vec![("A".into(), 1), ("B".into(), 2)] };
    let shared = sum(
        vec![U1, sparse.clone()],
        &[
            ("A", Form::Unit, &[]),
            ("B", Form::Tuple, &[("0", 1)]),
            ("C", Form::Named, &[("e", 2), ("x", 1)]),
        ],
    );
    for (ty, values) in [
        (shared.clone(), 1 + 2 + 4),
        (option(option(U1)), 1 + 1 + 2),
        (option(shared), 1 + 7),
        (vector(sparse, 2), 1 + 2 + 4),
        (vector(option(U1), 2), 1 + 3 + 9),
        (vector(vector(U1, 1), 2), 1 + 3 + 9),
        (vector(Type::Tuple(Vec::new()), 2), 3),
    ] {
        let (count, public) = (ty.signals() as u32, interface(&ty, true));
        assert_eq!(Interface::from_json(&public.to_json()).as_ref(), Some(&public));
        assert!(read(&ty, &ty.template().to_string()).is_ok(), "{ty}");
        let lists =
            (0..4u64.pow(count)).map(|n| (0..count).map(move |at| Fe::from(n >> (2 * at) & 3)));
        let valid = lists.map(Vec::from_iter).filter(|list| {
            let Ok(written) = public.write_public(list, CURVE) else { return false };
            assert_eq!(public.read_public(&written, CURVE).unwrap(), *list, "{written}");
            true
        });
        assert_eq!(valid.count(), values, "{ty}");
    }
}

#[test]
fn a_proof_has_one_spelling() {
    for (ty, values) in [
        (option(U8), json!({})),
        (option(U8), json!({ "x": "None" })),
        (op(), json!({ "x": { "Halt": null } })),
        (op(), json!({ "x": { "Move": { "fast": true } } })),
        (vector(U8, 2), json!({ "x": "a" })),
    ] {
        let public = interface(&ty, true);
        assert!(public.read_inputs(&values, CURVE).is_ok());
        let error = public.read_public(&values, CURVE).unwrap_err().to_string();
        assert!(error.contains("canonical"), "{values}: {error}");
    }
}

#[test]
fn a_demand_that_is_left_out_is_not_none() {
    let judge = |ty: &Type, demand: &str, laid| {
        let demand = abi::parse_json(demand).unwrap();
        let expectation = interface(ty, true).expect(&demand, CURVE).unwrap();
        match expectation.check(&signals(laid)) {
            Ok(()) => format!("unchecked: {}", expectation.unchecked.join(" ")),
            Err(error) => error.to_string(),
        }
    };
    let (maybe, list) = (option(U8), vector(option(U8), 2));
    for (ty, demand, laid, verdict) in [
        (&maybe, "{}", "1 5", "unchecked: x"),
        (&maybe, r#"{"x": null}"#, "0 0", "unchecked: "),
        (&maybe, r#"{"x": null}"#, "1 0", "`x` is Some, but None was expected"),
        (&maybe, r#"{"x": 0}"#, "0 0", "`x` is None, but Some was expected"),
        (&maybe, r#"{"x": null}"#, "0 1", "a public signal that is not in use is not zero"),
        (&op(), r#"{"x": {"Push": 1}}"#, "2 1 0 0 0 0", "`x` is Set, but Push was expected"),
        (&op(), r#"{"x": {"Move": {"fast": 1}}}"#, "3 0 0 1 9 1", "unchecked: x.Move.x"),
        (&op(), r#"{"x": {"Set": [1, 3]}}"#, "2 1 2 0 0 0", "`x.Set[1]` is 2, but 3 was expected"),
        (&list, r#"{"x": [1, 2]}"#, "1 1 0 0 1", "`x.len()` is 1, but 2 was expected"),
        (&list, r#"{"x": [1]}"#, "1 1 0 0 2", "`x.len()` is 2, but 1 was expected"),
        (&list, r#"{"x": [1]}"#, "1 1 0 0 1", "unchecked: "),
    ] {
        assert_eq!(judge(ty, demand, laid), verdict, "{demand}");
    }
}

#[test]
fn messages_show_what_would_do() {
    let (text, twice) = (vector(U8, 4), option(option(U8)));
    let message =
        |(ty, value): (&Type, &str)| format!("{value}\n{}\n", read(ty, value).unwrap_err());
    let cases = [
        (&op(), r#""halt""#),
        (&op(), r#""Set""#),
        (&op(), "2"),
        (&op(), r#"{"type": "Push", "value": 1}"#),
        (&op(), r#"{"Halt": 1}"#),
        (&op(), r#"{"Push": [1]}"#),
        (&op(), r#"{"Set": [1]}"#),
        (&op(), r#"{"Move": {"x": 1}}"#),
        (&option(U8), "256"),
        (&twice, "3"),
        (&text, r#""hello""#),
        (&text, r#""ééé""#),
        (&text, r#""0x0102030405""#),
        (&text, r#""0x123""#),
        (&text, r#""0x12g4""#),
        (&vector(op(), 1), r#"["Halt", "Halt"]"#),
    ];
    insta::assert_snapshot!(cases.map(message).join("\n"));
}

#[test]
fn a_private_variant_or_text_is_never_quoted() {
    for (ty, value) in [
        (op(), r#""Pash""#),
        (op(), r#"{"Pash": 1}"#),
        (vector(U8, 2), r#""Pash""#),
        (vector(U8, 9), r#""0xPash""#),
    ] {
        let input = abi::parse_json(&format!("{{\"x\": {value}}}"));
        let message = read_value(&ty, input, false).unwrap_err();
        assert!(!message.contains("Pash") && !message.contains("did you mean"), "{message}");
    }
}

#[test]
fn a_key_cannot_describe_an_enum_that_no_program_has() {
    let opens = |variants| {
        let ty = json!({ "sum": "E", "slots": ["u8", "bool"], "variants": variants });
        Interface::from_json(&json!({ "inputs": [], "return": ty })).is_some()
    };
    assert!(opens(json!([["A"], ["B", [2, 1]], ["C", { "fields": [["x", 1]] }]])));
    for variants in [
        json!([]),
        json!([["A"], ["A"]]),
        json!([["A", [0]]]),
        json!([["A", [3]]]),
        json!([["A", [1, 1]]]),
        json!([["A", { "fields": [["x", 1], ["x", 2]] }]]),
    ] {
        assert!(!opens(variants.clone()), "{variants}");
    }
    let endless = json!({ "vector": [], "capacity": u32::MAX });
    assert!(Interface::from_json(&json!({ "inputs": [], "return": endless })).is_none());
}

#[test]
fn each_signal_has_a_name() {
    let mut names = Vec::new();
    vector(op(), 1).paths("v", &mut names);
    let slots = "v[0].slot1 v[0].Set.1 v[0].Move.x.is_some v[0].Move.x.value v[0].Move.fast";
    assert_eq!(names.join(" "), format!("v[0].tag {slots} v.len"));
}
