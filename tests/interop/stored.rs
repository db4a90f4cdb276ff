//! A ceremony's key outlives the compiler that began it, and a stranger's circuit file shows nothing.

use std::sync::Arc;

use serde_json::json;
use zkc::formats::native::Subject;
use zkc::{Curve, Options, Program};

use super::fixture_path;
use crate::cli::Folder;

const CUBE: &str = "fn main(pub k: u8, x: u8) -> u8 { assert(x > 1); x * x * x + k }";

/// The same interface, and the same result for every honest input, but it lets `x` be 0 or 1.
const LAX: &str = "fn main(pub k: u8, x: u8) -> u8 { x * x * x + k }";

fn with_phase_1(folder: Folder) -> Folder {
    folder.copy(fixture_path(Curve::Bn254, "pot8.ptau"), "p.ptau");
    folder
}

fn cube() -> Folder {
    with_phase_1(Folder::with(CUBE, r#"{ "k": 5, "x": 3 }"#))
}

fn released() -> Folder {
    let folder = Folder::new();
    folder.copy(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/released-zkey"), ".");
    with_phase_1(folder)
}

/// Makes a circuit file say that the optimiser compiled it from `source`, as anyone can.
fn claim(dir: &Folder, name: &str, source: &str) {
    let program = Program::from_source(source, &Options::default().curve(Curve::Bn254)).unwrap();
    let mut subject = Subject::read(Arc::new(dir.bytes(name))).unwrap();
    let compiled = subject.compiled.as_mut().unwrap();
    (compiled.source, compiled.optimised) = (program.source_hash(), true);
    let mut bytes = Vec::new();
    subject.write(&mut bytes).unwrap();
    dir.write(name, bytes);
}

/// Proves `tests/fixtures/released-zkey`: half the larger bid, and whether the bids are 3 and 12.
fn proves_the_bids(dir: &Folder, flags: &str) {
    let public = dir.zkc(&format!("prove {flags} --json")).ok().json()["public"].clone();
    assert_eq!(public, json!(["6", "1", "3"]));
}

#[test]
fn a_released_zkey_proves_takes_a_contribution_and_finishes() {
    for (key, circuit) in [("main.zkey", "main.pk"), ("main-O0.zkey", "main-O0.pk")] {
        let dir = released();
        proves_the_bids(&dir, &format!("--key {key} --circuit {circuit}"));
        let origin = format!("--ptau p.ptau --circuit {circuit}");
        dir.zkc(&format!("ceremony verify {key} {origin}")).ok().prints("valid, 1 contribution");
        dir.zkc(&format!("ceremony contribute {key} -o next.zkey {origin}")).ok();
        // From here on, the circuit travels with the key.
        proves_the_bids(&dir, "--key next.zkey");
        dir.zkc(&format!("ceremony finish next.zkey {origin}")).ok();
        dir.zkc("verify build/next.proof.json --public build/next.public.json").ok();
        dir.zkc("prove").ok();
        dir.zkc("verify").ok().never_shows("single-party");
    }
}

#[test]
fn the_errors_commands_give_a_released_zkey_its_circuit() {
    for (line, code) in [
        ("prove --key main-O0.zkey", 2),
        ("ceremony contribute main-O0.zkey -o next.zkey --ptau p.ptau", 1),
        ("ceremony verify main-O0.zkey --ptau p.ptau", 1),
        ("ceremony finish main-O0.zkey --ptau p.ptau", 2),
    ] {
        let dir = released();
        let error = dir.zkc(line).exits(code).err;
        let quoted: Vec<&str> = error.split('`').skip(1).step_by(2).collect();
        let [setup, flag] = quoted[..] else { panic!("{error}") };
        assert_eq!(setup, "zkc setup main.zk --curve bn254 --dir earlier");

        // Here -O0 stands for an earlier zkc, whose rows were other than today's.
        dir.zkc(&format!("{} -O0", setup.trim_start_matches("zkc "))).ok();
        assert!(dir.path("earlier/main.pk").exists());
        // This is what the release itself wrote for that command.
        dir.write("earlier/main.pk", dir.bytes("main-O0.pk"));
        dir.zkc(&format!("{line} {flag}")).ok();
    }
}

#[test]
fn the_circuit_travels_beside_each_file() {
    for (scheme, end) in [("groth16", "zkey"), ("groth16-lookup", "lkey"), ("pinocchio", "pino")] {
        let dir = cube();
        let ceremony = |line: &str| dir.zkc(&format!("ceremony {}", line.replace("END", end)));
        let started =
            ceremony(&format!("start --ptau p.ptau -o 0.END -O0 --scheme {scheme} --json"));
        assert_eq!(started.ok().json()["circuit"], format!("0.{end}.circuit"));
        ceremony("contribute --trust-sender 0.END -o 1.END").ok();
        if scheme == "pinocchio" {
            ceremony("next 1.END -o 2.END").ok();
            ceremony("contribute --trust-sender 2.END -o 1.END").ok();
        }
        // No -O0 is given: the circuit file says how to compile.
        ceremony("verify 1.END --ptau p.ptau").ok().never_shows("checked against");
        ceremony("finish 1.END --ptau p.ptau").ok();
        dir.zkc("prove").ok();
        dir.zkc("verify").ok().prints("32");
        std::fs::remove_file(dir.path(&format!("1.{end}.circuit"))).unwrap();
        ceremony("verify 1.END --ptau p.ptau").exits(1).says("not made for this circuit");
    }
}

#[test]
fn a_key_outlives_its_optimiser() {
    // To this zkc, the files look like those of one whose optimiser did nothing.
    let dir = cube();
    dir.zkc("ceremony start --ptau p.ptau -o 0.zkey -O0").ok();
    claim(&dir, "0.zkey.circuit", CUBE);
    dir.zkc("ceremony contribute 0.zkey -o 1.zkey --ptau p.ptau").ok().says("only if you made");
    dir.zkc("prove --key 1.zkey").ok();

    let origin = "1.zkey --ptau p.ptau --circuit 0.zkey.circuit";
    let report = dir.zkc(&format!("ceremony verify {origin} --json")).ok().json();
    assert_eq!(report["checked_against"], "0.zkey.circuit");
    dir.zkc(&format!("ceremony finish {origin}")).ok();
    dir.zkc("prove").ok();
    dir.zkc("verify").ok().prints("32");
}

#[test]
fn a_strangers_circuit_file_vouches_for_nothing() {
    for (scheme, end) in [("groth16", "zkey"), ("groth16-lookup", "lkey"), ("pinocchio", "pino")] {
        let dir = cube();
        let ceremony = |line: &str| dir.zkc(&format!("ceremony {}", line.replace("END", end)));
        dir.write("lax.zk", LAX);
        ceremony(&format!("start lax.zk --ptau p.ptau -o k.END --scheme {scheme}")).ok();
        ceremony("contribute --trust-sender k.END -o k.END").ok();
        if scheme == "pinocchio" {
            ceremony("next k.END -o k.END").ok();
            ceremony("contribute --trust-sender k.END -o k.END").ok();
        }
        for step in ["verify", "finish"] {
            let line = format!("{step} k.END --ptau p.ptau --circuit k.END.circuit");
            ceremony(&line).exits(2).says("not compiled from main.zk");
        }
        claim(&dir, &format!("k.{end}.circuit"), CUBE);
        for step in ["verify", "finish"] {
            let report = ceremony(&format!("{step} k.END --ptau p.ptau --json")).exits(2).json();
            assert_eq!(report["code"], "unconfirmed_circuit");
            assert_ne!(report["valid"], true);
        }
        // Even taken for the user's own, it accepts an input that the source does not.
        let named = "finish k.END --ptau p.ptau --circuit k.END.circuit --json";
        assert_eq!(ceremony(named).exits(2).json()["code"], "circuit_disagrees");
        assert!(!dir.path("build/main.vk.json").exists());
    }
}

#[test]
fn no_circuit_file_stands_in_for_a_source_that_fits() {
    // These differ only in C, so a .zkey's own matrices cannot tell them apart.
    let dir = cube();
    let sum = |more| format!("fn main(pub k: field, x: field) -> field {{ x * x + k + {more} }}");
    dir.write("main.zk", sum(1));
    dir.write("other.zk", sum(2));
    dir.zkc("ceremony start other.zk --ptau p.ptau -o k.zkey").ok();
    dir.zkc("ceremony contribute --trust-sender k.zkey -o k.zkey").ok();
    claim(&dir, "k.zkey.circuit", &sum(1));

    for line in ["verify", "finish", "verify --circuit k.zkey.circuit"] {
        dir.zkc(&format!("ceremony {line} k.zkey --ptau p.ptau")).exits(1).says("check C3");
    }
    dir.zkc("prove --key k.zkey").exits(2).says("the key is for another circuit");
}

#[test]
fn a_damaged_or_stale_circuit_file_matters_only_when_it_is_needed() {
    let dir = cube();
    dir.zkc("ceremony start --ptau p.ptau -o slow.zkey -O0").ok();
    dir.zkc("ceremony start --ptau p.ptau -o k.zkey").ok();
    for key in ["k.zkey", "slow.zkey"] {
        dir.zkc(&format!("ceremony contribute --trust-sender {key} -o {key}")).ok();
    }
    let other = dir.bytes("slow.zkey.circuit");
    for contents in [&other[..], &other[..other.len() - 9]] {
        dir.write("k.zkey.circuit", contents);
        dir.zkc("ceremony verify k.zkey --ptau p.ptau").ok();
        dir.zkc("prove --key k.zkey").ok();
    }
    dir.write("slow.zkey.circuit", &other[..other.len() - 9]);
    dir.zkc("ceremony verify slow.zkey --ptau p.ptau").exits(2).says("slow.zkey.circuit: ");
    dir.zkc("prove --key slow.zkey").exits(2).says("slow.zkey.circuit: ");
}

#[test]
fn an_ambiguous_program_begins_no_ceremony() {
    let dir = cube();
    let loose = "hint fn half(x: u8) -> u8 { x / 2 }
        fn main(pub k: u8, x: u8) -> u8 { let h = half(x); assert(h <= x / 2); assert(k > 0); h }";
    dir.write("main.zk", loose);
    for line in ["ceremony start --ptau p.ptau -o k.zkey", "setup --ptau p.ptau"] {
        assert_eq!(dir.zkc(&format!("{line} --json")).exits(2).json()["code"], "under_constrained");
    }
    assert!(!dir.path("k.zkey").exists());
}

#[test]
fn a_circuit_that_the_release_compiled_wrongly_is_not_vouched_for() {
    let dir = released();
    for name in ["adult", "zero"] {
        for step in ["verify", "finish"] {
            let line = format!("ceremony {step} {name}.zkey --program {name}.zk --ptau p.ptau");
            assert!(dir.zkc(&line).says("CHANGELOG.md").code != Some(0));
            dir.zkc(&format!("{line} --circuit {name}.pk"))
                .exits(2)
                .says("is not the source's")
                .says("new ceremony");
        }
        assert!(!dir.path(&format!("build/{name}.vk.json")).exists());
    }
}

#[test]
fn a_copied_circuit_is_never_taken_for_the_users_own() {
    let dir = cube();
    dir.zkc("ceremony start --ptau p.ptau -o mine.zkey").ok();
    let mine = dir.bytes("mine.zkey.circuit");
    dir.zkc("ceremony start --ptau p.ptau -o in.zkey -O0").ok();
    claim(&dir, "in.zkey.circuit", CUBE);

    let line = "ceremony contribute --trust-sender in.zkey -o mine.zkey";
    dir.zkc(line).exits(2).says("holds another circuit").never_shows("receipt:");
    assert!(dir.bytes("mine.zkey.circuit") == mine);
    for flags in ["--force", "--force --ptau p.ptau"] {
        dir.zkc(&format!("{line} {flags}")).ok();
        let finish = "ceremony finish mine.zkey --ptau p.ptau --circuit mine.zkey.circuit --json";
        assert_eq!(dir.zkc(finish).exits(2).json()["code"], "unconfirmed_circuit");
        std::fs::remove_file(dir.path("mine.zkey.circuit")).unwrap();
    }
}

#[test]
fn proving_runs_no_stored_circuit_while_the_source_fits() {
    let dir = cube();
    dir.zkc("ceremony start --ptau p.ptau -o k.zkey").ok();
    dir.zkc("ceremony contribute --trust-sender k.zkey -o k.zkey").ok();
    dir.write("lax.zk", LAX);
    dir.zkc("ceremony start lax.zk --ptau p.ptau -o lax.zkey").ok();
    let read = |name| Subject::read(Arc::new(dir.bytes(name))).unwrap();
    let (mut subject, mut bytes) = (read("k.zkey.circuit"), Vec::new());
    subject.compiled.as_mut().unwrap().witness = read("lax.zkey.circuit").compiled.unwrap().witness;
    subject.write(&mut bytes).unwrap();
    dir.write("k.zkey.circuit", bytes);
    dir.zkc("prove --key k.zkey").ok();

    dir.zkc("export solidity main.zk --key k.zkey").ok();
    dir.zkc("export solidity lax.zk --key k.zkey").exits(2).says("not made for lax.zk");
}
