//! `std::text` against the crates `base64`, `hex` and `serde_json`, and Rust's own library.
//!
//! Each text is a slice with secret ends, and has bytes after it that would change the answer.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use zkc::Curve;

use super::{Statement, decimals, rng};

struct Function {
    statement: Statement,
    room: usize,
}

impl Function {
    /// `code` reads `text`.
    fn new(room: usize, returns: &str, code: &str) -> Function {
        let source = format!(
            "use std::text::*;
            fn main(all: [u8; {room} + 2], start: u1, len: u8) -> {returns} {{
                let text = &all[start as usize..][..(len as usize).min({room})];
                {code}
            }}"
        );
        Function { statement: Statement::new(Curve::ALL[room % 2], &source), room }
    }

    fn inputs(&self, text: &[u8], after: &str) -> Value {
        assert!(text.len() <= self.room, "{}", text.escape_ascii());
        let start = text.len() % 2;
        let all =
            after.bytes().take(start).chain(text.iter().copied()).chain(after.bytes().cycle());
        json!({ "all": all.take(self.room + 2).collect::<Vec<_>>(), "start": start, "len": text.len() })
    }

    /// If nothing is expected, no witness satisfies the constraints.
    #[track_caller]
    fn check(&self, text: &[u8], after: &str, expected: Option<Value>) {
        let inputs = self.inputs(text, after);
        match expected {
            Some(value) => {
                assert_eq!(self.statement.gives(inputs), value, "{}", text.escape_ascii())
            }
            None => {
                assert!(
                    self.statement.0.program().run(&inputs).is_err(),
                    "{}",
                    text.escape_ascii()
                );
                self.statement.fails(inputs);
            }
        }
    }

    #[track_caller]
    fn refuses(&self, text: &str, cause: &str) {
        self.check(text.as_bytes(), "\"}", None);
        let error =
            self.statement.0.program().run(&self.inputs(text.as_bytes(), "\"}")).unwrap_err();
        assert!(error.to_string().lines().next().unwrap().contains(cause), "{text}\n{error}");
    }
}

fn random(rng: &mut ChaCha8Rng, alphabet: &[u8], most: usize) -> Vec<u8> {
    (0..rng.gen_range(0..=most)).map(|_| *alphabet.choose(rng).unwrap()).collect()
}

#[test]
fn base64_is_read_and_written_as_the_crate_does() {
    let mut rng = rng();
    for (name, engine) in [("base64", BASE64_STANDARD), ("base64url", BASE64_URL_SAFE_NO_PAD)] {
        let read = Function::new(12, "BoundedVec<u8, 7>", &format!("from_{name}(text)"));
        let write = Function::new(9, "BoundedVec<u8, 10>", &format!("to_{name}(text)"));
        let mut texts: Vec<_> = (0..=255).map(|byte| vec![b'Q', byte, b'9', b'x']).collect();
        texts.extend((0..400).map(|_| random(&mut rng, b"AAAAQgw===+/-_", 8)));
        for len in (0..=9).cycle().take(50) {
            let bytes: Vec<u8> = (0..len).map(|_| rng.r#gen()).collect();
            let text = engine.encode(&bytes);
            write.check(&bytes, "~", (text.len() <= 10).then(|| decimals(text.bytes())));
            texts.push(text.into_bytes());
        }
        for text in texts {
            let bytes = engine.decode(&text).ok().filter(|bytes| bytes.len() <= 7);
            read.check(&text, "=z", bytes.map(decimals));
        }
    }
}

#[test]
fn hex_is_read_and_written_as_the_crate_does() {
    let read = Function::new(6, "BoundedVec<u8, 2>", "from_hex(text)");
    let write = Function::new(3, "BoundedVec<u8, 5>", "to_hex(text)");
    for byte in 0..=255 {
        read.check(&[b'f', byte], "1", hex::decode([b'f', byte]).ok().map(decimals));
        write.check(&[byte, 7], "1", Some(decimals(hex::encode([byte, 7]).bytes())));
    }
    read.check(b"", "1", Some(json!([])));
    read.check(b"A0b9", "1", Some(decimals([0xa0, 0xb9])));
    read.refuses("abc", "odd number");
    read.refuses("abcdef", "too long");
    write.refuses("abc", "too long");
}

#[test]
fn decimals_are_read_and_written_as_rust_does() {
    let read = Function::new(41, "u128", "from_decimal(text)");
    let write = Function::new(40, "BoundedVec<u8, 20>", "to_decimal(from_decimal::<u128>(text))");
    for number in
        [0, 9, 10, 99, 100, u64::MAX.into(), 10u128.pow(20) - 1, 10u128.pow(20), u128::MAX]
    {
        let text = number.to_string();
        read.check(text.as_bytes(), "7", Some(json!(text)));
        write.check(text.as_bytes(), "7", (text.len() <= 20).then(|| decimals(text.bytes())));
    }
    for byte in 0..=255u8 {
        let number = byte.is_ascii_digit().then(|| json!((10 + byte - b'0').to_string()));
        read.check(&[b'0', b'1', byte], "7", number);
    }
    read.check(b"340282366920938463463374607431768211456", "7", None);
    read.refuses("", "no digits");
    read.refuses(&"0".repeat(40), "too many digits");
}

#[test]
fn a_search_gives_the_first_and_the_last_place() {
    let both = "[Option<usize>; 2]";
    let places = |text: &[u8], wanted: &[u8]| {
        let mut places = (0..=text.len()).filter(|&at| text[at..].starts_with(wanted));
        let first = places.next();
        Some(json!([first, places.next_back().or(first)].map(|at| at.map(|at| at.to_string()))))
    };
    let secret = Function::new(
        13,
        both,
        "let (wanted, text) = text[1..].split_at((text[0] as usize).min(3));
        [find(text, wanted), rfind(text, wanted)]",
    );
    let mut rng = rng();
    for _ in 0..300 {
        let (wanted, text) = (random(&mut rng, &[0, 1, 255], 3), random(&mut rng, &[0, 1, 255], 9));
        let joined = [&[wanted.len() as u8], &wanted[..], &text].concat();
        secret.check(&joined, "\x01\0", places(&text, &wanted));
    }

    // This one takes two fields. Each of its bytes counts.
    let wanted = "the quick brown fox jumps over a dog";
    let known =
        Function::new(40, both, &format!("[find(text, {wanted:?}), rfind(text, {wanted:?})]"));
    for at in 0..wanted.len() + 2 {
        let mut text = format!("t{wanted}.").into_bytes();
        text[at] ^= 0x80;
        known.check(&text, "g", places(&text, wanted.as_bytes()));
    }
    known.check(&wanted.as_bytes()[..35], "g", Some(json!([null, null])));
}

fn space(rng: &mut ChaCha8Rng) -> &'static str {
    ["", "", "", "", " ", "\r\n", "\t"].choose(rng).unwrap()
}

/// An object, and the value of each member as it is spelt.
fn object(rng: &mut ChaCha8Rng, depth: u32) -> (String, Vec<(&'static str, String)>) {
    let names = ["a", "a", "b", "aa", "", "a ", r#"\"a"#, r#"a\""#, r"a\\", ","];
    let members: Vec<_> = (0..rng.gen_range(0..4))
        .map(|_| (*names.choose(rng).unwrap(), value(rng, depth)))
        .collect();
    let spelt = members.iter().map(|(name, value)| {
        let [a, b, c, d] = [(); 4].map(|()| space(rng));
        format!("{a}\"{name}\"{b}:{c}{value}{d}")
    });
    (format!("{{{}}}", spelt.collect::<Vec<_>>().join(",")), members)
}

fn value(rng: &mut ChaCha8Rng, depth: u32) -> String {
    let pieces = ["a", r#"\"a\":"#, r"\\", r#"\""#, ",", "}", "{", "]", ":", " ", r"\u0061", "é"];
    match rng.gen_range(0..if depth == 0 { 2 } else { 4 }) {
        0 => ["1", "-2.5", "null", r#""a""#].choose(rng).unwrap().to_string(),
        1 => format!("\"{}\"", [(); 2].map(|()| *pieces.choose(rng).unwrap()).concat()),
        2 => format!("[{},{}]", value(rng, depth - 1), value(rng, 0)),
        _ => object(rng, depth - 1).0,
    }
}

fn member(room: usize, name: &str) -> Function {
    let code = format!("json_member(text, {name:?}).map(|value| value.to_vec())");
    Function::new(room, &format!("Option<BoundedVec<u8, {room}>>"), &code)
}

#[test]
fn a_member_is_the_one_that_a_parser_finds() {
    let (function, mut rng, mut seen) = (member(56, "a"), rng(), [0; 3]);
    while seen.iter().any(|&count| count < 40) {
        let (text, members) = object(&mut rng, 2);
        let text = format!("{}{text}{}", space(&mut rng), space(&mut rng));
        let found: Vec<_> = members.iter().filter(|member| member.0 == "a").collect();
        let kind = found.len().min(2);
        if text.len() > function.room || seen[kind] == 150 {
            continue;
        }
        seen[kind] += 1;
        let parsed: Value = serde_json::from_str(&text).unwrap();
        let last = found.last().map(|member| serde_json::from_str::<Value>(&member.1).unwrap());
        assert_eq!(parsed.get("a"), last.as_ref());
        let expected = match found[..] {
            [] => Some(Value::Null),
            [(_, value)] => Some(decimals(value.bytes())),
            _ => None,
        };
        function.check(text.as_bytes(), r#","a":7}"#, expected);
    }
}

#[test]
fn what_two_parsers_could_read_differently_is_refused() {
    let plain = member(31, "a");
    plain.refuses(r#"{"a":1,"b":2,"a":1}"#, "twice");
    plain.refuses(r#"{"a":1,"\u0061":2}"#, "could hide a repeat");
    plain.refuses(r#"{"\u0061":2}"#, "could hide a repeat");
    plain.check(br#"{"\\u":2,"\/":{"\u0061":2}}"#, " ", Some(Value::Null));
    for text in [
        "",
        " ",
        r#"["a",1]"#,
        r#""a":1"#,
        r#"x{"a":1}"#,
        r#"{"a":1"#,
        r#"{"a":"1}"#,
        r#"{"a":"1\"}"#,
        r#"{"a":[1}"#,
        r#"{"b":1}{"a":2}"#,
        r#"{"b":1},"a":2}"#,
        r#"{"a":1}x"#,
        r#"{"a":}"#,
        r#"{"a":1:2}"#,
        r#"{"a" "b":1}"#,
        r#"{"b":1:2,"a"}"#,
    ] {
        plain.refuses(text, "not a JSON object");
    }

    let slashed = member(20, "x/y");
    slashed.check(br#"{"x/y":1}"#, " ", Some(decimals(*b"1")));
    slashed.refuses(r#"{"x/y":1,"x\/y":2}"#, "could hide a repeat");
}

#[test]
fn strings_and_numbers_are_read_whole_or_not_at_all() {
    let string = Function::new(16, "BoundedVec<u8, 3>", r#"json_string(text, "a")"#);
    for value in ["", "x", ",}:", "é"] {
        string.check(
            json!({ "a": value }).to_string().as_bytes(),
            "\"",
            Some(decimals(value.bytes())),
        );
    }
    string.refuses(r#"{"a":"wxyz"}"#, "longer than 3");
    string.refuses(r#"{"a":"x\""}"#, "has an escape");
    string.refuses(r#"{"a":["x"]}"#, "not a string");
    string.refuses(r#"{"a":"x"y}"#, "not a string");
    string.refuses(r#"{"a":123}"#, "not a string");
    string.refuses(r#"{"b":"a"}"#, "has no member");

    let number = Function::new(17, "u16", r#"json_number(text, "a")"#);
    number.check(br#"{"a": 65535 }"#, "1", Some(json!("65535")));
    for value in ["65536", "1.5", "1e3", "-1", "\"1\"", "1 2"] {
        number.check(format!(r#"{{"a":{value}}}"#).as_bytes(), "1", None);
    }
}

/// `std::text` has no hints to replace. Here the prover supplies the text itself, through one.
#[cfg(feature = "cli")]
#[test]
fn a_prover_who_supplies_the_text_cannot_forge_a_claim() {
    let folder = crate::cli::Folder::new();
    folder.write("main.zk", include_str!("text_lies.zk"));
    folder.zkc("test").ok().prints("8 passed");
}
