//! Defaults, exit codes, streams and JSON keys.

use std::process::Stdio;

use serde_json::json;

use super::{Folder, INPUT, PROGRAM, Ran};

const CALC: &str =
    "fn main(w: bool, a: field, b: field) -> field { if w { a * b } else { a + b } }";

#[test]
fn a_bare_prove_then_a_bare_verify() {
    for flags in ["", "--curve bn254", "--scheme pinocchio", "--scheme pinocchio --curve bn254"] {
        let folder = Folder::with(PROGRAM, INPUT);
        folder.zkc(&format!("prove {flags}")).ok().says("could forge proofs");
        let verified = folder.zkc("verify").ok().says("single-party").says("nothing checked");
        verified.prints(r#"{ "floor": "1000", "return": "3" }"#);
    }
}

#[test]
fn the_first_examples_prove_from_the_root_of_the_repository() {
    for (name, refusal) in [("balance", 1), ("calc", 2)] {
        let folder = Folder::new();
        folder.copy(format!("examples/{name}"), name);
        folder.zkc(&format!("prove {name}/main.zk")).ok();
        folder.zkc("verify").ok();
        folder.zkc(&format!("prove {name} --input {name}/false.json")).exits(refusal);
    }
}

#[test]
fn the_program_is_main_or_the_only_one() {
    let folder = Folder::new();
    folder.zkc("compile").exits(2).says("no .zk file here");
    folder.zkc("compile nowhere.zk").exits(2).says("cannot read nowhere.zk");
    folder.write("one.zk", "fn main() -> u8 { 1 }");
    folder.write("._one.zk", "");
    folder.zkc("prove").ok().prints("one.proof.json");
    folder.zkc("verify").ok();
    folder.write("two.zk", "fn main() -> u8 { 2 }");
    folder.zkc("run").exits(2).says("`one.zk` or `two.zk`");
    folder.write("main.zk", "fn main() -> u8 { 3 }");
    assert_eq!(folder.zkc("run").ok().json(), "3");
}

#[test]
fn the_input_is_json_or_toml_beside_the_program() {
    let folder = Folder::new();
    folder.write("a/p.zk", "fn main(x: u8) -> u8 { x }");
    folder.zkc("run a/p.zk").exits(2).says("a/p.json and a/p.toml");
    folder.write("a/p.toml", "x = 4");
    assert_eq!(folder.zkc("run a/p.zk").ok().json(), "4");
    folder.write("a/p.json", r#"{"x": 5}"#);
    folder.zkc("run a/p.zk").exits(2).says("both");
    assert_eq!(folder.zkc("run a/p.zk --input a/p.json").ok().json(), "5");
    assert_eq!(folder.piped("run a/p.zk --input -", r#"{"x": 6}"#).ok().json(), "6");
}

#[test]
fn json_has_the_documented_keys() {
    let folder = Folder::with(CALC, r#"{"w": 1, "a": 3, "b": 2}"#);
    let compiled = folder.zkc("compile --json").ok().json();
    let size = ["constraints", "variables", "public", "curve"].map(|key| compiled[key].clone());
    assert_eq!(size, [json!(3), json!(6), json!(1), json!("bls12-381")]);
    assert_eq!(folder.zkc("run --json").ok().json()["return"], "6");

    let proved = folder.zkc("prove --json").ok().json();
    assert_eq!(proved["proof"], "build/main.proof.json");
    assert!(proved["kernel"].is_string());
    for phase in ["compile", "load_key", "witness", "prove"] {
        assert!(proved["seconds"][phase].as_f64().unwrap() >= 0.0);
    }
    let proof = folder.json("build/main.proof.json");
    assert_eq!(proof["circuit"], compiled["digest"]);
    assert_eq!([&proof["scheme"], &proof["curve"]], ["groth16", "bls12-381"]);
    assert_eq!(proof["proof"].as_str().unwrap().len(), 2 * 192);
    let verified = folder.zkc("verify --json").ok().json();
    assert_eq!((&verified["valid"], &verified["public"]), (&json!(true), &json!({"return": "6"})));

    folder.write("unit.zk", "fn main() {}");
    assert_eq!(folder.zkc("run unit.zk --json").ok().json().get("return"), None);
}

#[test]
fn every_failure_is_one_json_object() {
    let folder = Folder::with(PROGRAM, r#"{"floor": 5, "secret": 1}"#);
    folder.write("bad.zk", "fn main() -> u8 {\n  true }");
    for (arguments, code, kind) in [
        ("run", 1, "false"),
        ("prove", 1, "false"),
        ("compile bad.zk", 2, "compile"),
        ("compile none.zk", 2, "io"),
        ("compile --frobnicate", 2, "usage"),
        ("compile --limit turn=3", 2, "usage"),
        ("compile --threads 0", 2, "usage"),
        ("verify", 2, "usage"),
    ] {
        let object = folder.zkc(&format!("{arguments} --json")).exits(code).says("error").json();
        assert!(object["error"].is_string() && object["kind"] == kind, "{arguments}: {object}");
    }
    let place = &folder.zkc("compile bad.zk --json").json()["diagnostics"][0]["location"];
    assert_eq!([&place["line"], &place["column"]], [2, 3]);
}

#[test]
fn prove_never_shows_a_private_value() {
    let source = "fn main(pub floor: u32, secret: u32) { assert_eq(dbg(secret), floor); }";
    let folder = Folder::with(source, INPUT);
    folder.zkc("run").exits(1).says("[main.zk:1] secret = 271828183").says("1000");
    folder.zkc("prove --json").exits(1).says("main.zk:1").never_shows("271828183");
    assert!(!folder.path("build").exists(), "a false input makes no keys");
    for secret in ["271828183000", "271828183.0", "\"271828183x\"", "271828183 5", "[271828183]"] {
        folder.write("main.json", format!(r#"{{"floor": 1, "secret": {secret}}}"#));
        folder.zkc("prove --json").exits(2).never_shows("271828183");
        folder.write("in.toml", format!("floor = 1\nsecret = {secret}"));
        folder.zkc("prove --json --input in.toml").exits(2).never_shows("271828183");
    }
}

#[test]
fn a_failed_prove_keeps_the_old_proof_and_says_so() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove").ok();
    let old = folder.bytes("build/main.proof.json");
    let said = "build/main.proof.json is still the old one";
    folder.piped("prove --input -", r#"{"floor": 5, "secret": 5}"#).exits(1).says(said);
    folder.piped("prove --input -", "{").exits(2).says(said);
    folder.write("main.zk", "fn main(");
    folder.zkc("prove").exits(2).says(said);
    assert_eq!(folder.bytes("build/main.proof.json"), old);
}

#[test]
fn each_stage_can_be_printed() {
    let folder = Folder::with(CALC, "");
    folder.zkc("compile").ok().prints("3 constraints");
    let emit =
        |stage| folder.zkc(&format!("compile --emit {stage}")).ok().says("3 constraints").out;
    insta::assert_snapshot!(["ir", "constraints", "qap"].map(emit).join("\n"));
}

#[test]
fn flags_reach_the_compiler() {
    let source = "const N: usize = 2;
        fn main(x: u8) -> u32 { let mut s = 0u32; for _ in 0..N { s += x as u32; } s }";
    let folder = Folder::with(source, r#"{"x": 7}"#);
    assert_eq!(folder.zkc("run --const N=5").ok().json(), "35");
    folder.zkc("run --const M=5").exits(2).says("`M`");
    folder.zkc("compile --const N=9 --limit turns=2^3").exits(2).says("--limit turns=");
    folder.zkc("compile --const N=9 --limit turns=9").ok();
    folder.zkc("compile --limit constraints=2").exits(2).says("--limit constraints=");
    let size = |flag| folder.zkc(&format!("compile --json {flag}")).json()["constraints"].as_u64();
    assert!(size("-O0") > size(""));
    assert_eq!(folder.zkc("run -O0 --threads 1").ok().json(), "14");

    folder.write("idle.zk", "fn main() { let unused = 1; }");
    folder.zkc("compile idle.zk").ok().says("warning");
    folder.zkc("compile idle.zk --deny-warnings").exits(2).says("unused");
}

#[test]
fn the_result_of_a_function_is_an_input() {
    let source = "enum Side { Left, Right }
        struct Pair { side: Side, sum: i16, bytes: [u8; 2] }
        fn make<const N: usize>(xs: [i16; N], left: bool) -> Pair {
            let mut sum = 0;
            for x in xs { sum += x; }
            Pair { side: if left { Side::Left } else { Side::Right }, sum, bytes: sum.to_be_bytes() }
        }
        fn main(pair: Pair) -> Pair { pair }";
    let folder = Folder::with(source, "{}");
    let made = folder.piped("run --fn make --input -", r#"{"xs": [1, -3, 0], "left": 0}"#).ok();
    let pair = json!({ "side": "Right", "sum": "-2", "bytes": ["255", "254"] });
    let pasted = format!(r#"{{"pair": {}}}"#, made.out);
    assert_eq!(folder.piped("run --input -", pasted).ok().json(), pair);
    assert_eq!(folder.piped("run --fn make --input -", "[[-2], false]").ok().json(), pair);
    folder.piped("run --fn make --input -", "[[32767, 1], false]").exits(1).says("overflow");
    folder.piped("run --fn make --input -", "[[1]]").exits(2).says("2 arguments");
    folder.piped("run --fn make --input -", "[1, 2]").exits(2).says("[[1, 2]]");
    folder.piped("run --fn maek --input -", "[]").exits(2).says("make");
}

#[test]
fn the_standard_library_runs_without_a_program() {
    // circomlib's published vector.
    let hash = "7853200120776062878684798364095072458815029376092732009249414926327459813530";
    let command = "run --fn std::hash::poseidon --curve bn254 --input -";
    assert_eq!(Folder::new().piped(command, "[[1, 2]]").ok().json(), hash);
}

#[test]
fn quiet_prints_only_errors_and_results() {
    let folder = Folder::with(PROGRAM, INPUT);
    for command in ["compile", "prove", "verify", "setup --force", "export r1cs"] {
        let ran = folder.zkc(&format!("{command} --quiet")).ok();
        assert_eq!(ran.out + &ran.err, "", "{command}");
    }
    assert_eq!(folder.zkc("run --quiet").ok().json(), "3");
    folder.zkc("verify --quiet").exits(1).says("error");
}

#[test]
fn a_closed_pipe_is_quiet_and_hides_no_failure() {
    let folder = Folder::with(PROGRAM, INPUT);
    let closed = |arguments| {
        let (_, writer) = std::io::pipe().unwrap();
        Ran::from(folder.command(arguments).stdout(Stdio::from(writer)).output().unwrap())
    };
    for arguments in ["compile", "run", "run --json", "completions bash", "--help"] {
        assert_eq!(closed(arguments).ok().err, "");
    }
    closed("prove").ok();
    folder.write("other.json", r#"{"floor": 1}"#);
    closed("verify --expect other.json").exits(1);
}

#[test]
fn an_unknown_kernel_is_refused() {
    let folder = Folder::with(PROGRAM, INPUT);
    let with = |kernel| {
        Ran::from(folder.command("prove --json").env("ZKC_KERNEL", kernel).output().unwrap())
    };
    with("abacus").exits(2).says("ZKC_KERNEL");
    assert_eq!(with("portable").ok().json()["kernel"], "portable");
}

#[test]
fn exported_rows_and_witness_agree() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("export r1cs -o a.r1cs").ok();
    folder.zkc("export wtns -o a.wtns").ok().says("private values");
    let rows = zkc::formats::r1cs::read(&folder.bytes("a.r1cs")).unwrap();
    let (_, wires) = zkc::formats::wtns::read(&folder.bytes("a.wtns")).unwrap();
    assert_eq!(rows.broken_row(&wires), None);
    assert_eq!(wires[..4], [1u64, 3, 1000, 271828183].map(Into::into));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(folder.path("a.wtns").metadata().unwrap().permissions().mode() & 0o077, 0);
    }

    // A deployed circuit is the key's, whatever the compiler would emit today.
    folder.zkc("setup -O0").ok();
    folder.zkc("export r1cs --key build/main.pk -o b.r1cs").ok();
    folder.zkc("export wtns --key build/main.pk -o b.wtns").ok();
    let deployed = zkc::formats::r1cs::read(&folder.bytes("b.r1cs")).unwrap();
    let (_, wires) = zkc::formats::wtns::read(&folder.bytes("b.wtns")).unwrap();
    assert!(deployed.constraints() > rows.constraints());
    assert_eq!(deployed.broken_row(&wires), None);
}

#[test]
fn a_template_is_an_input_and_replaces_nothing() {
    let source = "enum E { A, B } struct S { e: E, t: (bool, [i8; 2]) }
        fn main(s: [S; 2], pub f: field) -> ([S; 2], field) { (s, f) }";
    let folder = Folder::with(source, "my only copy");
    let s = json!({ "e": "A", "t": [false, ["0", "0"]] });
    assert_eq!(folder.zkc("export input").ok().json(), json!({ "s": [s, s], "f": "0" }));
    for name in ["in.json", "in.toml"] {
        folder.zkc(&format!("export input -o {name}")).ok();
        assert_eq!(folder.zkc(&format!("run --input {name}")).ok().json(), json!([[s, s], "0"]));
    }
    folder.zkc("export input -o main.json").exits(2).says("--force");
    folder.zkc("export r1cs -o main.zk").exits(2).says("will not write over");
    folder.zkc("prove --input in.json --proof in.json").exits(2).says("will not write over");
    assert_eq!([folder.read("main.zk"), folder.read("main.json")], [source, "my only copy"]);
}
