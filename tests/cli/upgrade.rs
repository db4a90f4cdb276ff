//! Keys outlive releases: edits to `std`, to the optimiser, and those that an upgrade asks for.
//!
//! `tests/fixtures/v1-std` was written by the first release, and `tests/fixtures/v2` holds keys for
//! two of its programs in version 2 of the format. Neither is ever made again.

use std::sync::Arc;

use serde_json::{Value, json};
use zkc::formats::native::Subject;
use zkc::{Code, Curve, Options, Program, ProvingKey};

use super::{Folder, INPUT, PROGRAM};

const RELEASED: &str = "tests/fixtures/v1-std";

fn released() -> Folder {
    let folder = Folder::new();
    folder.copy(RELEASED, ".");
    folder
}

fn public(folder: &Folder, command: &str) -> Value {
    folder.zkc(&format!("{command} --dir . --json")).ok().json()["public"].take()
}

#[test]
fn released_keys_prove_with_each_hint_of_std() {
    let folder = released();
    for name in ["curve", "arrays", "sign"] {
        let verify = format!("verify {name}.proof.json");
        let expected = public(&folder, &verify);
        assert_eq!(public(&folder, &format!("prove {name}.zk")), expected);
        assert_eq!(public(&folder, &verify), expected);
    }
    // The branch that the stored input skips.
    folder.write("other.json", folder.read("curve.json").replace("d\": false", "d\": true"));
    assert_eq!(public(&folder, "prove curve.zk --input other.json")["return"][1], true);
}

#[test]
fn keys_of_version_2_prove() {
    let folder = released();
    folder.copy("tests/fixtures/v2", "v2");
    for (name, at, expected) in [("curve", 1, json!(true)), ("arrays", 0, json!(["-3", "1", "2"]))]
    {
        folder.zkc(&format!("prove {name}.zk --dir v2")).ok();
        let verified = folder.zkc(&format!("verify v2/{name}.proof.json --dir v2 --json"));
        assert_eq!(verified.ok().json()["public"]["return"][at], expected);
    }
}

#[test]
fn solvers_leave_the_rows_as_they_were_released() {
    let folder = released();
    for name in ["curve", "arrays", "sign"] {
        let today = folder.zkc(&format!("compile {name}.zk --dir . --json")).ok().json();
        assert_eq!(today["digest"], folder.json(&format!("{name}.vk.json"))["circuit"], "{name}");
    }
}

/// The hash is `source` in the key that the first release made from this file.
#[test]
fn tokens_hash_as_they_did() {
    let options = Options::default().curve(Curve::Bn254).constant("K", 2);
    let program = Program::from_path(format!("{RELEASED}/tokens.zk"), &options).unwrap();
    let released = "e38ecf8e6068254a456b32e11ee4b53c8f24b1eb446e1801d7cc1ada292a16ac";
    assert_eq!(hex::encode(program.source_hash()), released);
}

/// The second source calls other hints of `std`, in another order, for the same result. So it is to
/// the key what the first source would be under a later `std`.
#[test]
fn a_new_key_takes_no_advice_from_std() {
    let source = "use std::array::{is_permutation, sort};
        hint fn half(n: u4) -> u4 { n / 2 }
        fn main(a: [i3; 3], n: u4) -> ([i3; 3], bool, u4) {
            let sorted = sort(a);
            let h = half(n);
            assert_eq(h + h, n);
            (sorted, is_permutation(a, sorted), h)
        }";
    let later = source
        .replace("let sorted = sort(a);", "let same = is_permutation(a, a);")
        .replace("(sorted, is_permutation(a, sorted), h)", "(sort(sort(a)), same, h)");
    let folder = Folder::with(source, r#"{"a": [2, -3, 1], "n": 6}"#);
    folder.zkc("setup --dir .").ok();
    folder.write("main.zk", later);
    folder.zkc("bind --dir .").ok();
    assert_eq!(public(&folder, "prove")["return"], json!([["-3", "1", "2"], true, "3"]));
    folder.zkc("verify --dir .").ok();
}

#[test]
fn a_key_is_bound_to_an_edited_source_only_on_purpose() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("setup").ok();
    let made = ["build/main.pk", "build/main.vk.json"].map(|name| folder.bytes(name));

    let other_interface = PROGRAM.replace("secret: u32", "pub secret: u32");
    let other_meaning = PROGRAM.replace("% 10", "% 100");
    for (source, cause) in [(other_interface, "other parameters"), (other_meaning, "disagrees")] {
        folder.write("main.zk", source);
        folder.zkc("bind").exits(2).says(cause).never_shows("271828183");
        assert!(folder.bytes("build/main.pk") == made[0]);
    }

    folder.write("main.zk", PROGRAM.replace("secret % 10", "(secret % 100) % 10"));
    folder.zkc("prove").exits(2).says("another circuit").says("zkc bind");
    folder.zkc("bind").ok().prints("bound build/main.pk to main.zk");
    assert_eq!(folder.zkc("prove --json").ok().json()["public"]["return"], "3");
    assert!(folder.bytes("build/main.vk.json") == made[1]);
    folder.zkc("verify").ok();
    folder.zkc("export solidity").ok().says("bound to an edited source");
}

#[test]
fn an_edit_that_adds_a_check_is_not_bound() {
    let main =
        |body: &str| format!("fn main(pub hash: field, secret: field, age: u64) {{ {body} }}");
    let input = r#"{"hash": 49, "secret": 7, "age": 271828183}"#;
    for (old, new) in [
        ("", "assert(secret * secret == hash);"),
        ("assert(age >= 1);", "assert(age >= 18);"),
        ("assert(age >= 31415926);", "assert(age > 31415926);"),
    ] {
        let folder = Folder::with(&main(old), input);
        folder.zkc("setup").ok();
        let made = folder.bytes("build/main.pk");
        folder.write("main.zk", main(new));
        folder.zkc("bind").exits(2).says("that the source refuses").never_shows("271828183");
        folder.write("main.json", r#"{"hash": 1, "secret": 7, "age": 0}"#);
        folder.zkc("bind").exits(1).says("from a true input");
        assert!(folder.bytes("build/main.pk") == made);
    }
}

#[test]
fn development_keys_are_kept_once_bound() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove").ok();
    folder.zkc("bind").ok();
    folder.write("main.zk", PROGRAM.replace("% 10", "% 7"));
    folder.zkc("prove").exits(2).says("these keys are kept");
}

#[test]
fn a_released_key_keeps_its_order_of_advice_when_it_is_bound() {
    let folder = released();
    let expected = public(&folder, "verify ./arrays.proof.json");
    folder.write("arrays.zk", folder.read("arrays.zk").replace("h + h, n", "h, n - h"));
    folder.zkc("bind arrays.zk --dir .").ok();
    assert_eq!(public(&folder, "prove arrays.zk"), expected);
    folder.zkc("verify ./arrays.proof.json --dir .").ok();
}

#[test]
fn a_released_key_that_disagrees_may_hold_the_wrong_circuit() {
    let folder = released();
    folder.zkc("prove shadowed.zk --dir .").exits(2).says("a possible cause").says("wrong circuit");

    // Binding does not hide it, even from the one input on which the two agree.
    let source = "fn main(x: u4) -> u4 { assert(x > 0); 3 }";
    let program = Program::from_source(source, &Options::default().curve(Curve::Bn254)).unwrap();
    let bound = ProvingKey::rebind(format!("{RELEASED}/shadowed.pk"), &program, &json!({ "x": 3 }));
    assert_eq!(bound.unwrap_err().code(), Code::CircuitDisagrees);
}

#[test]
fn a_circuit_is_read_from_a_key_or_from_a_file_of_its_own() {
    let folder = released();
    let subject = Subject::read(Arc::new(folder.bytes("arrays.pk"))).unwrap();
    let mut bytes = Vec::new();
    subject.write(&mut bytes).unwrap();
    let again = Subject::read(Arc::new(bytes.clone())).unwrap();
    assert_eq!(again.digest(), folder.json("arrays.vk.json")["circuit"]);
    assert!(again.compiled.unwrap().witness[..] == subject.compiled.unwrap().witness[..]);
    *bytes.last_mut().unwrap() ^= 1;
    assert!(Subject::read(Arc::new(bytes)).is_err());
}

#[test]
fn a_long_array_does_not_hide_an_added_check_from_bind() {
    let program = |check: &str| {
        format!(
            "fn main(pad: [field; 5000], age: u8) -> u8 {{ assert(pad[0] == 7); {check} age / 2 }}"
        )
    };
    let input = json!({ "pad": vec![7; 5000], "age": 30 });
    let folder = Folder::with(&program(""), &input.to_string());
    folder.zkc("setup").ok();
    folder.write("main.zk", program("assert(age >= 18);"));
    folder.zkc("bind").exits(2).says("that the source refuses");
}
