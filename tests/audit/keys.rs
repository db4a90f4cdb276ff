//! No way of making keys takes a program whose result is ambiguous.

use zkc::{Code, Scheme};

use crate::cli::Folder;

const LOOSE: &str = "hint fn half(x: u32) -> u32 { x / 2 }

fn main(x: u32) -> u32 {
    let h = half(x);
    assert(h <= x / 2);
    h
}
";
const INPUT: &str = r#"{"x": 31415926}"#;

#[test]
fn every_command_refuses_and_shows_no_value() {
    let folder = Folder::with(LOOSE, INPUT);
    folder.write("in.jsonl", INPUT);
    folder.zkc("ceremony new --power 7 -o p.ptau").ok();
    folder.zkc("ceremony contribute p.ptau -o p.ptau").ok();
    for command in [
        "setup",
        "setup --scheme pinocchio",
        "setup --ptau p.ptau",
        "prove",
        "export r1cs",
        "prove --batch in.jsonl",
        "ceremony start --ptau p.ptau -o build/c.zkey",
    ] {
        let ran = folder.zkc(&format!("{command} --json")).exits(2).says("main.zk:4");
        let ran = ran.never_shows("3141592").never_shows("1570796");
        assert_eq!(ran.json()["code"], "under_constrained", "{command}");
        assert!(!folder.path("build/main.pk").exists() && !folder.path("build/c.zkey").exists());
    }
    folder.write("main.zk", LOOSE.replace("<=", "=="));
    folder.zkc("setup").ok().never_shows("audit");
}

/// The mark changes no row, so these are the keys that the first release made without it.
#[test]
fn no_verifier_is_exported_from_keys_that_were_made_anyway() {
    let marked = LOOSE.replace("fn main", "#[allow(unchecked_hints)]\nfn main");
    let folder = Folder::with(&marked, INPUT);
    folder.zkc("setup").ok();
    folder.zkc("export solidity").ok();
    folder.write("main.zk", LOOSE);
    for export in ["solidity", "solidity main.zk", "snarkjs", "zkey"] {
        folder.zkc(&format!("export {export}")).exits(2).says("under-constrained");
    }
}

#[test]
fn the_library_refuses() {
    let error = zkc::compile(LOOSE).unwrap().setup(Scheme::Groth16).unwrap_err();
    assert_eq!(error.code(), Code::UnderConstrained);
}

#[test]
fn the_input_helps_to_find_the_choice() {
    let source = LOOSE.replace("h <= x / 2", "h == x / 2 || x == 31415926");
    let folder = Folder::with(&source, INPUT);
    for command in ["setup", "prove"] {
        folder.zkc(command).exits(2).says("under-constrained").never_shows("1570796");
    }
}

#[test]
fn a_choice_that_is_meant_excuses_no_other() {
    let source = "hint fn half(x: u32) -> u32 { x / 2 }
        #[allow(unchecked_hints)]
        fn any_below(x: u32) -> u32 { let h = half(x); assert(h <= x); h }
        fn main(x: u32) -> (u32, u32) { let h = half(x); assert(h == x / 2); (any_below(x), h) }";
    let folder = Folder::with(source, INPUT);
    folder.zkc("setup --deny-warnings").ok();
    folder.zkc("audit").exits(1).prints("ambiguous");
    folder.write("main.zk", source.replace("h == x", "h <= x"));
    folder.zkc("setup --force").exits(2).says("main.zk:4");

    let marked = LOOSE.replace("fn main", "#[allow(unchecked_hints)]\nfn main");
    zkc::compile(&marked).unwrap().setup(Scheme::Groth16).unwrap();
}

#[test]
fn a_choice_of_witness_and_an_unknown_verdict_are_only_warnings() {
    let no_result = LOOSE.replace("-> u32 {\n", "{\n").replace("    h\n", "");
    let unknown = "hint fn same(x: field) -> field { x }
        fn main(x: field) -> field { let h = same(x); assert_eq(h * h * h * h * h, x * x * x * x * x); h }";
    for (source, verdict) in [(&*no_result, "`ambiguous`"), (unknown, "`unknown`")] {
        let folder = Folder::with(source, INPUT);
        folder.zkc("setup --deny-warnings").exits(2).says(verdict);
        folder.zkc("setup").ok().says(verdict).never_shows("1570796");
        zkc::compile(source).unwrap().setup(Scheme::Groth16).unwrap();
    }
}

#[test]
fn the_call_of_std_answers_for_the_hint_that_it_reaches() {
    let program = |mark: &str, body: &str| {
        let source = format!(
            "#[derive(Clone, Copy)] struct A(u8);
            impl PartialEq for A {{ hint fn eq(&self, other: &A) -> bool {{ self.0 == other.0 }} }}
            {mark} fn main(all: [A; 2], one: A) -> bool {{ let found = all.contains(&one); {body} }}"
        );
        Folder::with(&source, "")
    };
    let unchecked = program("", "found").zkc("compile").exits(2);
    unchecked.says("never checked").says("main.zk:3:");
    program("#[allow(unchecked_hints)]", "found").zkc("compile").ok();
    let weak = program("", "assert(found || all[0].0 != one.0 || all[1].0 == 7); found");
    weak.zkc("compile").ok();
    weak.zkc("setup").exits(2).says("under-constrained").says("main.zk:3:");
}

/// Each reaches `half` only through a call that `std` makes.
#[test]
fn a_hint_that_std_calls_is_still_the_users() {
    let items = "hint fn half(x: u32) -> u32 { x / 2 }
        struct Halves(u32);
        impl From<Halves> for u32 { hint fn from(it: Halves) -> u32 { it.0 / 2 } }";
    for call in ["[x].map(half)[0]", "Some(x).map_or(0, |x| half(x))", "Halves(x).into()"] {
        let compile = |check| {
            zkc::compile(&format!(
                "{items} fn main(x: u32) -> u32 {{ let h: u32 = {call}; {check} h }}"
            ))
        };
        assert_eq!(compile("").unwrap_err().code(), Code::UncheckedHints, "{call}");
        let loose = compile("assert(h <= x / 2);").unwrap().setup(Scheme::Groth16);
        assert_eq!(loose.unwrap_err().code(), Code::UnderConstrained, "{call}");
    }
}

/// Only the rows near the hint are read, so each of these needs another part of the proof or the search.
#[test]
fn a_hint_is_judged_in_a_circuit_too_large_to_read() {
    let audit = |start: &str| {
        let source = format!(
            "hint fn half(x: u32) -> u32 {{ x / 2 }}
            hint fn inverse(x: field) -> field {{ if x == 0 {{ 0 }} else {{ 1 / x }} }}
            fn main(x: u32, y: field) -> field {{
                let mut s = {{ {start} }};
                for _ in 0..16000 {{ s = s * s + y; }}
                s
            }}"
        );
        let circuit = zkc::compile(&source).unwrap();
        circuit.audit_for_keys(None).map(|warning| warning.is_some()).map_err(|error| error.code())
    };
    assert_eq!(audit("let h = half(x); assert(h == x / 2); h as field"), Ok(false));
    assert_eq!(audit("let z = 1 - y * inverse(y); assert_eq(z * y, 0); z"), Ok(false));
    let refused = Err(Code::UnderConstrained);
    assert_eq!(audit("let h = half(x); assert(h <= x / 2); h as field"), refused);
    assert_eq!(audit("let i = inverse(y); assert_eq((1 - y * i) * y, 0); i"), refused);
}

/// The first has too many values to try them all in time, and the others too many rows to search.
#[test]
fn a_remainder_with_no_bound_gets_no_keys() {
    let divide = |divisor: &str| {
        format!(
            "hint fn divide(a: u32, b: u32) -> (u32, u32) {{ (a / b, a % b) }}
            fn main(a: u32, b: u32) -> field {{
                let (q, r) = divide(a, {divisor});
                assert(q as u64 * {divisor} as u64 + r as u64 == a as u64);
                let mut s = q as field;
                for _ in 0..9000 {{ s = s * s + b as field; }}
                s
            }}"
        )
    };
    let residue = "hint fn low(x: u16) -> u16 { x % 9973 }
        fn main(x: u16) -> u16 { let h = low(x); assert(h % 9973 == x % 9973); h }";
    for source in [residue.to_owned(), divide("b"), divide("1000u32")] {
        let found = zkc::compile(&source).unwrap().audit_for_keys(None).map(drop);
        assert_eq!(found.map_err(|error| error.code()), Err(Code::UnderConstrained), "{source}");
    }
}
