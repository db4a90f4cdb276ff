//! Enums with fields, options and vectors, through each command that reads or writes values.

use serde_json::json;

use super::Folder;

const PROGRAM: &str = "#![curve = \"bn254\"]
enum Op { Halt, Push(u8), Jump { by: i8 } }
fn main(pub ops: BoundedVec<Op, 2>, word: BoundedVec<u8, 3>, bonus: Option<u8>) -> Option<u8> {
    let Op::Push(x) = *ops.first()? else { return None };
    Some(x + word.len() as u8 + bonus.unwrap_or(0))
}";
const INPUT: &str = r#"{ "ops": [{ "Push": 5 }], "word": "hi" }"#;

#[test]
fn a_verifier_sees_values_and_refuses_anything_in_an_unused_signal() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove").ok();
    let public = json!({ "ops": [{ "Push": "5" }], "return": "7" });
    assert_eq!(folder.zkc("verify --json").ok().json()["public"], public);
    folder.piped("verify --expect -", r#"{"return": null}"#).exits(1).says("but None was expected");
    folder.piped("verify --expect -", r#"{"ops": []}"#).exits(1).says("`ops.len()` is 1");

    folder.zkc("export snarkjs -o out").ok();
    let signals = folder.json("out/public.json");
    assert_eq!(signals, json!(["1", "7", "1", "5", "0", "0", "0", "0", "1"]));
    let verify = "verify out/proof.json --public out/public.json --key build/main.vk.json";
    folder.zkc(verify).ok();
    for (at, lie) in [(2, "3"), (4, "1"), (5, "1"), (8, "3")] {
        let mut changed = signals.clone();
        changed[at] = lie.into();
        folder.write("out/public.json", changed.to_string());
        folder.zkc(verify).exits(1).says("`ops` is outside its type");
    }
}

#[test]
fn a_template_is_an_input_in_json_and_in_toml() {
    let folder = Folder::with(PROGRAM, INPUT);
    for name in ["blank.json", "blank.toml"] {
        folder.zkc(&format!("export input -o {name}")).ok();
        assert_eq!(folder.zkc(&format!("run --input {name}")).ok().out, "null\n");
    }
    assert_eq!(folder.json("blank.json"), json!({ "ops": ["Halt"], "word": "", "bonus": "0" }));
}

#[test]
fn wires_and_explanations_name_the_parts() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("export sym -o main.sym").ok();
    for name in ["return.is_some", "ops[1].tag", "ops[0].Jump.by", "ops.len", "word[2]"] {
        assert!(folder.read("main.sym").contains(&format!("{name}\n")), "{name}");
    }
    folder.zkc("explain -o page.html").ok();
    assert!(folder.read("page.html").contains("<b>[{Push:5}]</b>"));
}

#[test]
fn a_test_tries_each_value_once() {
    let program = "enum E { A = 1, B }
        enum Op { Halt, Push(i2), Both(E, bool) }
        #[test] fn few(ops: BoundedVec<Op, 1>, x: Option<bool>) { dbg((ops, x)); }
        #[test] fn many(xs: BoundedVec<Option<u32>, 9>) { assert(!xs.contains(&None) || xs.len() < 2); }";
    let ran = Folder::with(program, "").zkc("test").exits(1);
    // (1 + (1 + 4 + 4)) · 3
    let ran = ran.prints("all 30 inputs");
    let all = format!("{}{}", ran.out, ran.err);
    assert!(all.contains("[null,null]"), "{all}");
}

#[test]
fn a_constant_is_given_as_an_input_is() {
    let program = "const NAME: Option<BoundedVec<u8, 4>> = None;
        fn main() -> Option<usize> { NAME.map(|name| name.len()) }";
    let folder = Folder::with(program, "{}");
    assert_eq!(folder.zkc("run --const NAME=abc").ok().out, "\"3\"\n");
    assert_eq!(folder.zkc("run --const NAME=null").ok().out, "null\n");
    folder.zkc("run --const NAME=abcde").exits(2).says("at most 4 bytes");
}

#[test]
fn proving_shows_the_text_of_an_expect_and_no_value() {
    let program = "fn main(x: u8, y: u16) -> u8 {
        x.checked_sub(1).expect(\"x is zero\") ^ u8::try_from(y).map_err(|_| y).expect(\"y is large\")
    }";
    Folder::with(program, r#"{"x": 0, "y": 1}"#).zkc("prove").exits(1).says("x is zero");
    let folder = Folder::with(program, r#"{"x": 1, "y": 54321}"#);
    folder.zkc("run").exits(1).says("y is large: 54321");
    assert!(!folder.zkc("prove").exits(1).says("y is large").err.contains("54321"));
}
