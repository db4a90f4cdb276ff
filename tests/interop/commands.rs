//! The command line on circom's and snarkjs's files, and `zkc ceremony`.

use serde_json::json;
use zkc::field::Curve;

use super::{fixture, fixture_path, patched, section};
use crate::cli::Folder;

const SQUARE: &str = "fn main(pub k: field, x: field) -> field { x * x * x + k }";
const INPUT: &str = r#"{ "k": 5, "x": 3 }"#;

fn fixtures(curve: Curve) -> Folder {
    let folder = Folder::with(SQUARE, INPUT);
    folder.copy(fixture_path(curve, ""), ".");
    folder
}

#[test]
fn a_zkey_and_a_witness_give_snarkjss_files() {
    for curve in Curve::ALL {
        let dir = fixtures(curve);
        dir.zkc("groth16 verify").ok();
        dir.zkc("groth16 prove mixed.zkey mixed.wtns p.json s.json").ok();
        assert_eq!(dir.read("s.json"), dir.read("public.json"));
        dir.zkc("groth16 verify verification_key.json s.json p.json").ok().prints("valid");

        let report = dir.zkc("prove --key mixed.zkey --witness mixed.wtns --json").ok().json();
        assert_eq!(report["proof"], "build/mixed.proof.json");
        let line = "verify build/mixed.proof.json --key verification_key.json --json";
        let report = dir.zkc(line).ok().json();
        assert_eq!((&report["valid"], &report["public"]), (&json!(true), &dir.json("public.json")));
    }
}

#[test]
fn a_witness_that_does_not_fit_gives_no_proof() {
    let dir = fixtures(Curve::Bn254);
    let (old, witness) = (dir.read("proof.json"), dir.bytes("mixed.wtns"));
    dir.write("false.wtns", patched(&witness, 2, 6 * 32, &[99]));
    dir.write("other.wtns", fixture(Curve::Bls12_381, "mixed.wtns"));
    dir.write("damaged.zkey", patched(&dir.bytes("mixed.zkey"), 9, 3, &[1, 2, 3]));
    for (files, code, why) in [
        ("mixed.zkey false.wtns", 1, "does not satisfy the circuit"),
        ("mixed.zkey wide.wtns", 2, "205 values, but the circuit has 18 wires"),
        ("mixed.zkey other.wtns", 2, "other.wtns is for bls12-381, but mixed.zkey is for bn254"),
        ("mixed.zkey mixed.r1cs", 2, "this is an .r1cs file, not a .wtns file"),
        ("damaged.zkey mixed.wtns", 2, "damaged"),
    ] {
        dir.zkc(&format!("groth16 prove {files}")).exits(code).says(why).says("still the old one");
        assert_eq!(dir.read("proof.json"), old);
    }
    dir.zkc("groth16 prove mixed.zkey mixed.wtns mixed.zkey").exits(2).says("will not write over");
    dir.zkc("groth16 prove mixed.zkey mixed.wtns a.json a.json").exits(2).says("a file each");
}

#[test]
fn snarkjss_signals_are_held_to_the_key() {
    let dir = fixtures(Curve::Bn254);
    let signals = dir.json("public.json").as_array().unwrap().clone();
    let with = |value: String| [&signals[..4], &[json!(value)]].concat();
    let alias = (Curve::Bn254.modulus().to_biguint() + 9u8).to_string();
    for (changed, why) in [
        (with("10".into()), "does not hold"),
        (with(alias), "not below the field's prime"),
        (signals[..4].to_vec(), "4 public signals, but the key is for 5"),
        ([&signals[..], &[json!("0")]].concat(), "6 public signals"),
    ] {
        dir.write("changed.json", json!(changed).to_string());
        dir.zkc("groth16 verify verification_key.json changed.json").exits(1).says(why);
    }
    let line = "verify proof.json --key verification_key.json --public public.json --expect";
    dir.zkc(&format!("{line} public.json")).ok().never_shows("nothing checked");
    dir.write("changed.json", json!(with("10".into())).to_string());
    dir.zkc(&format!("{line} changed.json")).exits(1);
    dir.zkc("verify --key verification_key.json").exits(2).says("no proof to check");
}

#[test]
fn a_key_with_no_secret_is_refused_unless_allowed() {
    let dir = fixtures(Curve::Bn254);
    dir.zkc("ceremony beacon mixed_0.zkey -o public.zkey --hash 0102").ok();
    for key in ["mixed_0.zkey", "public.zkey"] {
        for line in [
            format!("groth16 prove {key} mixed.wtns"),
            format!("export solidity --key {key}"),
            format!("export snarkjs --key {key} -o {key}.out"),
            format!("ceremony finish {key} --program mixed.r1cs --ptau pot8.ptau --force"),
        ] {
            dir.zkc(&line).exits(2).says("anyone can forge");
            dir.zkc(&format!("{line} --allow-forgeable-key")).ok().says("anyone can forge");
        }
        let line = format!("ceremony verify {key} --program mixed.r1cs --ptau pot8.ptau");
        dir.zkc(&line).exits(1).says("nobody has contributed");
    }
    dir.zkc("groth16 verify mixed_0.zkey.out/verification_key.json")
        .exits(2)
        .says("anyone can forge");
}

#[test]
fn an_r1cs_gets_keys_of_our_own() {
    let dir = fixtures(Curve::Bls12_381);
    dir.write("false.wtns", patched(&dir.bytes("mixed.wtns"), 2, 6 * 32, &[99]));
    dir.zkc("setup mixed.r1cs --curve bn254").exits(2).says("contradicts");
    for flags in ["--scheme pinocchio", "--scheme groth16", "--ptau pot8.ptau"] {
        dir.zkc(&format!("setup mixed.r1cs --force {flags}")).ok().says("single-party");
        dir.zkc("prove mixed.r1cs --witness mixed.wtns").ok();
        dir.zkc("verify --key build/mixed.vk.json").ok().prints("93852202101485541305172002505");
        dir.zkc("prove mixed.r1cs --witness false.wtns").exits(1).says("breaks constraint");
    }
    dir.zkc("export snarkjs mixed.r1cs -o out").ok();
    assert_eq!(dir.read("out/public.json"), dir.read("public.json"));
    dir.zkc("groth16 verify out/verification_key.json out/public.json out/proof.json").ok();
    dir.zkc("verify out/proof.json --public out/public.json --key build/mixed.vk.json").ok();
}

#[test]
fn the_manuals_ceremony_gives_keys_that_prove() {
    let dir = Folder::with(SQUARE, INPUT);
    let receipt = |line: &str| dir.zkc(line).ok().json()["receipt"].as_str().unwrap().to_owned();
    dir.zkc("ceremony new --power 3 -o a.ptau --curve bn254").ok();
    dir.zkc("ceremony start --ptau a.ptau -o a.zkey").exits(1).says("nobody has contributed");
    let first = receipt("ceremony contribute a.ptau -o b.ptau --name first --json");
    dir.zkc("ceremony contribute b.ptau -o b.ptau --entropy dice").ok();
    let listing = dir.zkc(&format!("ceremony verify b.ptau --receipt {first}")).ok();
    listing.prints(&format!("1  {first}  \"first\"")).prints("valid, 2 contributions");
    dir.zkc("ceremony new --power 3 -o b.ptau").exits(2).says("holds contributions");

    dir.zkc("ceremony start main.zk --ptau b.ptau -o a.zkey").ok();
    dir.zkc("ceremony contribute --trust-sender a.zkey -o b.zkey")
        .ok()
        .says("not checked against its circuit");
    let second = receipt("ceremony contribute b.zkey -o c.zkey --ptau b.ptau --json");
    let verify = "ceremony verify c.zkey --program main.zk --ptau b.ptau --receipt";
    dir.zkc(&format!("{verify} {second}")).ok();
    dir.zkc(&format!("{verify} {first}")).exits(1).says("no contribution has the receipt");
    dir.zkc("ceremony verify c.zkey").exits(2).says("--ptau");

    dir.zkc("ceremony finish c.zkey --ptau b.ptau").ok();
    dir.zkc("ceremony finish c.zkey --ptau b.ptau").exits(2).says("exists");
    dir.zkc("ceremony finish c.zkey --ptau b.ptau --force").ok().never_shows("forge");
    dir.zkc("prove").ok();
    dir.zkc("verify").ok().prints("32").never_shows("single-party");
    dir.zkc("prove --key c.zkey -o p.json --public s.json").ok();
    dir.zkc("verify p.json --public s.json").ok().prints("\"return\": \"32\"");

    // This one differs only in C, which a .zkey does not hold.
    dir.write("other.zk", SQUARE.replace("+ k", "+ k + 1"));
    dir.zkc("ceremony verify c.zkey --program other.zk --ptau b.ptau")
        .exits(1)
        .says("this circuit");
    dir.zkc("prove other.zk --key c.zkey --input main.json").exits(2);
    dir.write("other.zk", SQUARE.replace("x * x * x", "x * x"));
    dir.zkc("ceremony finish c.zkey --program other.zk --ptau b.ptau")
        .exits(2)
        .says("not made for other.zk");
}

#[test]
fn a_bad_file_is_named_and_takes_no_contribution() {
    let dir = fixtures(Curve::Bn254);
    let file = dir.bytes("pot8_beacon.ptau");
    dir.write("bad.ptau", patched(&file, 2, 5 * 64, &section(&file, 2)[..64]));
    let report = dir.zkc("ceremony verify bad.ptau --json").exits(1).json();
    let found = ["valid", "check", "contribution"].map(|key| report[key].clone());
    assert_eq!(found, [json!(false), json!("C3"), json!(3)]);
    for line in
        ["contribute bad.ptau -o out", "prepare bad.ptau -o out", "start --ptau bad.ptau -o out"]
    {
        dir.zkc(&format!("ceremony {line}")).exits(1).says("bad.ptau: contribution 3");
        assert!(!dir.path("out").exists());
    }
    dir.write("short.ptau", &file[..5000]);
    dir.zkc("ceremony verify short.ptau").exits(2).says("cut short");
    dir.zkc("ceremony verify main.zk").exits(2).says("not the file of a ceremony");

    dir.zkc("ceremony new --power 1 -o tiny.ptau --curve bn254").ok();
    dir.zkc("setup mixed.r1cs --ptau tiny.ptau").exits(2).says("needs power 5");
    dir.write("bls.r1cs", fixture(Curve::Bls12_381, "mixed.r1cs"));
    dir.zkc("setup bls.r1cs --ptau pot8.ptau").exits(2).says("but pot8.ptau is for bn254");
    dir.zkc("groth16 setup mixed.r1cs pot8.ptau 0.zkey").ok();
    assert!(dir.bytes("0.zkey") == dir.bytes("mixed_0.zkey"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_ceremony_too_large_for_memory_is_refused_at_once() {
    use std::io::{Seek, SeekFrom, Write};

    // A file of power 24 that is all holes, so it takes no room on the disk.
    let (dir, size) = (Folder::new(), 1i64 << 24);
    let small = fixture(Curve::Bn254, "pot8_beacon.ptau");
    let mut file = std::fs::File::create(dir.path("large.ptau")).unwrap();
    file.write_all(&patched(&small, 1, 36, &[24, 0, 0, 0, 24])[..68]).unwrap();
    let lengths: [i64; 6] = [64 * (2 * size - 1), 128 * size, 64 * size, 64 * size, 128, 4];
    for (id, length) in (2u32..).zip(lengths) {
        file.write_all(&[&id.to_le_bytes()[..], &length.to_le_bytes()].concat()).unwrap();
        file.seek(SeekFrom::Current(length - 1)).unwrap();
        file.write_all(&[0]).unwrap();
    }
    for (step, needs) in [("contribute", "6,144 MiB"), ("prepare", "18,432 MiB")] {
        let script = format!("ulimit -d 2000000 && exec \"$0\" ceremony {step} large.ptau -o out");
        let mut shell = std::process::Command::new("sh");
        let ran = shell.args(["-c", &script, crate::cli::ZKC]).current_dir(dir.path("")).output();
        crate::cli::Ran::from(ran.unwrap()).exits(2).says(needs);
    }
}

#[test]
fn exports_are_of_this_program_and_of_valid_proofs() {
    let dir = Folder::with(SQUARE, INPUT);
    dir.zkc("prove").ok();
    dir.zkc("export sym").ok();
    assert!(
        dir.read("build/main.sym").starts_with("1,1,0,main.return\n2,2,0,main.k\n3,3,0,main.x\n")
    );
    dir.zkc("export zkey").ok();
    dir.zkc("export wtns").ok();
    dir.zkc("groth16 prove build/main.zkey build/main.wtns").ok();
    dir.zkc("verify proof.json --public public.json").ok();
    dir.zkc("ceremony contribute --trust-sender build/main.zkey -o next.zkey")
        .exits(2)
        .says("was exported");
    dir.zkc("export solidity").ok().says("single-party").prints("contract Groth16Verifier");

    dir.write("lie.json", dir.read("build/main.proof.json").replace("\"32\"", "\"33\""));
    dir.zkc("export calldata --proof lie.json").exits(1);
    dir.zkc("export snarkjs --proof lie.json -o out").exits(1);
    assert!(!dir.path("out/proof.json").exists());

    dir.write("main.zk", SQUARE.replace("+ k", "- k"));
    dir.zkc("export solidity main.zk").exits(2).says("another circuit");
    dir.zkc("setup --force --scheme pinocchio").ok();
    dir.zkc("export solidity").exits(2).says("the key is for pinocchio");
}
