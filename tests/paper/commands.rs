//! The paper from the command line: `--scheme pinocchio`, its ceremony, `poly` and `explain`.

use serde_json::json;

use super::compiled::CALC;
use crate::cli::{Folder, Ran};

const INPUT: &str = r#"{ "w": 1, "a": 3, "b": 2 }"#;

fn poly_prove(folder: &Folder, polynomial: &str) -> Ran {
    folder.command("poly prove").arg(polynomial).output().unwrap().into()
}

/// With `b.ptau`, which has two contributions.
fn after_phase_1(power: u32) -> Folder {
    let folder = Folder::with(CALC, INPUT);
    folder.zkc(&format!("ceremony new --power {power} --curve bn254 -o a.ptau")).ok();
    folder.zkc("ceremony contribute a.ptau -o a.ptau").ok();
    folder.zkc("ceremony contribute a.ptau -o b.ptau").ok();
    folder
}

#[test]
fn pinocchio_proves_and_names_the_check_that_fails() {
    for (curve, bytes) in [("bls12-381", 432), ("bn254", 288)] {
        let folder = Folder::with(CALC, INPUT);
        folder.zkc(&format!("setup --scheme pinocchio --curve {curve}")).ok();
        folder.zkc("prove").ok();
        assert_eq!(folder.zkc("verify --json").ok().json()["public"], json!({ "return": "6" }));
        let mut proof = folder.json("build/main.proof.json");
        assert_eq!(proof["proof"].as_str().unwrap().len(), 2 * bytes);
        proof["public"]["return"] = "7".into();
        folder.write("lie.json", proof.to_string());
        folder.zkc("verify lie.json --key build/main.vk.json").exits(1).says("fails check 5");
    }
}

#[test]
fn a_polynomial_is_proved_or_refused_with_its_remainder() {
    let folder = Folder::new();
    folder.zkc("poly verify").exits(2).says("zkc poly setup");
    folder.zkc("poly setup --roots 1,2 --degree 3").ok().says("single-party");
    folder.zkc("poly setup --roots 1,2 --degree 3").exits(2).says("--force");
    poly_prove(&folder, "x^3 - 3x^2 + 2x").ok().never_shows("3x^2");
    folder.zkc("poly verify").ok().prints("the roots 1 and 2").says("not a credential");
    let proof = folder.read("build/poly-proof.json");

    poly_prove(&folder, "2x^3 - 3x^2 + 2x")
        .exits(1)
        .says("t(x) = x^2 - 3x + 2 leaves the remainder 7x - 6");
    poly_prove(&folder, "-x/2").exits(1).says("the remainder -x/2");
    poly_prove(&folder, "x^2(x-1)(x-2)").exits(1).says("degree 4, but the key allows 3");
    poly_prove(&folder, "x - x").exits(1).says("zero polynomial");
    poly_prove(&folder, "x + y").exits(2).says("found `y`, at character 5");
    folder.zkc("poly prove x --curve bn254").exits(2).says("contradicts");
    assert_eq!(folder.read("build/poly-proof.json"), proof);

    folder.piped("poly prove - --proof other.json", "-(x - 1)(x - 2)\n").ok();
    let verdict = folder.zkc("poly verify other.json --json").ok().json();
    assert_eq!((&verdict["valid"], &verdict["roots"]), (&json!(true), &json!(["1", "2"])));
}

#[test]
fn a_changed_polynomial_proof_or_key_is_rejected() {
    let folder = Folder::new();
    folder
        .zkc("poly setup --roots -1,1/2 --degree 2 --curve bn254")
        .ok()
        .prints("roots -1 and 1/2");
    poly_prove(&folder, "2x^2 + x - 1").ok();

    let mut proof = folder.json("build/poly-proof.json");
    let points = proof["proof"].as_str().unwrap().to_owned();
    proof["proof"] = [&points[..64], &points[..64], &points[128..]].concat().into();
    folder.write("changed.json", proof.to_string());
    folder.zkc("poly verify changed.json").exits(1).says("fails check P2");
    let mut key = folder.json("build/poly-vk.json");
    key["roots"][0] = "5".into();
    folder.write("key.json", key.to_string());
    folder.zkc("poly verify --key key.json").exits(1).says("another key");
    folder.zkc("poly verify build/poly-vk.json").exits(2).says("is a verifying key for `zkc poly`");

    let mut bytes = folder.bytes("build/poly-pk.bin");
    folder.write("cut.bin", &bytes[..bytes.len() - 1]);
    folder.zkc("poly prove (x+1)(2x-1) --key cut.bin").exits(2).says("cut short");
    *bytes.iter_mut().nth_back(5).unwrap() ^= 1;
    folder.write("damaged.bin", bytes);
    folder.zkc("poly prove (x+1)(2x-1) --key damaged.bin").exits(2).says("damaged");

    for (arguments, message) in [
        ("--roots 1,x --degree 3", "the root `x` is not a number"),
        ("--roots 1,,2 --degree 3", "is not a number"),
        ("--roots 1,2,3 --degree 2", "3 roots has degree 3 or more"),
        ("--roots 1 --degree 99999999999", "at most"),
    ] {
        folder.zkc(&format!("poly setup --force {arguments}")).exits(2).says(message);
    }
    folder.zkc("poly verify").ok();
}

#[test]
fn a_polynomial_key_comes_from_a_ceremony() {
    let folder = after_phase_1(2);
    folder.zkc("poly setup --roots 1,2,3,4 --ptau b.ptau").exits(2).says("the key allows 3");
    folder
        .zkc("poly setup --roots 1,2 --ptau b.ptau")
        .ok()
        .prints("degree at most 3")
        .never_shows("single-party");
    poly_prove(&folder, "x^3 - 3x^2 + 2x").ok();
    folder.zkc("poly verify").ok();
    folder.zkc("ceremony new --power 2 -o empty.ptau").ok();
    folder
        .zkc("poly setup --roots 1 --ptau empty.ptau --force")
        .exits(1)
        .says("nobody has contributed");
}

#[test]
fn pinocchios_ceremony_runs_from_start_to_finish() {
    let folder = after_phase_1(4);
    let ceremony = |arguments: &str| folder.zkc(&format!("ceremony {arguments}"));
    ceremony("start --scheme pinocchio --ptau b.ptau -o 0.pino").ok().says("experimental");
    ceremony("next 0.pino -o x.pino").exits(1).says("in round 1, nobody has contributed");
    let receipt =
        ceremony("contribute 0.pino -o 1.pino --name first --json").ok().json()["receipt"].take();
    ceremony("contribute 1.pino -o 1.pino --program main.zk --ptau b.ptau").ok();
    ceremony("finish 1.pino").exits(2).says("zkc ceremony next");
    ceremony("next b.ptau -o x.pino").exits(2).says("only Pinocchio's");
    ceremony("next 1.pino -o 2.pino").ok();
    ceremony("next 2.pino -o x.pino").exits(2).says("no third");
    ceremony("beacon 2.pino -o 2.pino --hash 0123").ok();
    ceremony("finish 2.pino --ptau b.ptau").exits(1).says("in round 2, nobody has contributed");
    ceremony("contribute 2.pino -o 3.pino --name second").ok().prints("contribution 4");
    ceremony("contribute 3.pino -o 3.pino --name third").ok();
    ceremony("next 1.pino -o 3.pino").exits(2).says("holds contributions");

    let verify = format!("verify 3.pino --ptau b.ptau --receipt {}", receipt.as_str().unwrap());
    ceremony(&verify).ok().prints("valid, 4 contributions and 1 beacon").says("experimental");
    ceremony("verify 3.pino").exits(2).says("--ptau");
    ceremony("verify 3.pino --ptau a.ptau").exits(1).says("not made from this phase 1");
    folder.write("other.zk", CALC.replace("a + b", "a - b"));
    ceremony("finish 3.pino --program other.zk --ptau b.ptau")
        .exits(1)
        .says("not made for this circuit");
    let mut bytes = folder.bytes("3.pino");
    let name = bytes.windows(6).position(|window| window == b"second").unwrap();
    bytes[name] = b'S';
    folder.write("altered.pino", bytes);
    ceremony("contribute altered.pino -o x.pino")
        .exits(1)
        .says("contribution 4 (\"Second\"): in round 2");
    assert!(!folder.path("x.pino").exists());

    ceremony("finish 3.pino --ptau b.ptau").ok().never_shows("single-party");
    assert_eq!(folder.json("build/main.vk.json")["setup"]["contributions"], 2);
    folder.zkc("prove").ok();
    folder.zkc("verify").ok().says("experimental");
}

#[test]
fn setup_takes_both_rounds_at_once() {
    let folder = after_phase_1(4);
    folder
        .zkc("setup --scheme pinocchio --ptau b.ptau")
        .ok()
        .says("experimental")
        .says("single-party");
    folder.zkc("prove").ok();
    folder.zkc("verify").ok();
    after_phase_1(3).zkc("setup --scheme pinocchio --ptau b.ptau").exits(2).says("needs power 4");
}

/// `tests/fixtures/paper` was written by the first release, and must work with every later one.
#[test]
fn stored_files_still_work() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/paper", ".");
    folder.zkc("poly verify --dir .").ok();
    folder.zkc("poly prove x(x-1)(x-2) --dir .").ok();
    folder.zkc("poly verify --dir .").ok();

    folder.zkc("verify calc.proof.json --key calc.vk.json").ok();
    folder.zkc("prove --key calc.pk --witness calc.wtns --proof new.json").ok();
    folder.zkc("verify new.json --key calc.vk.json").ok();
    folder.zkc("ceremony verify calc.pino --program calc.r1cs --ptau powers.ptau").ok();
    folder.zkc("ceremony finish calc.pino --program calc.r1cs --ptau powers.ptau").ok();
    assert_eq!(folder.json("build/calc.vk.json")["points"], folder.json("calc.vk.json")["points"]);
}

#[test]
fn explain_writes_a_private_page_even_for_a_false_input() {
    let folder = Folder::with(crate::cli::PROGRAM, crate::cli::INPUT);
    folder.zkc("explain").ok().says("holds private values").never_shows("271828183");
    assert!(folder.read("build/main.html").contains("271828183"));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(
            folder.path("build/main.html").metadata().unwrap().permissions().mode() & 0o77,
            0
        );
    }
    assert!(!folder.path("build/main.pk").exists());

    folder
        .piped("explain --input - -o false.html", r#"{ "floor": 9, "secret": 9 }"#)
        .exits(1)
        .says("too low");
    assert!(folder.read("false.html").contains("is broken"));
    folder.piped("explain --input - -o none.html", "{}").exits(2).says("standard input");
    assert!(!folder.path("none.html").exists());
    for precious in ["main.zk", "main.json"] {
        folder.zkc(&format!("explain -o {precious}")).exits(2).says("will not write over");
    }
}
