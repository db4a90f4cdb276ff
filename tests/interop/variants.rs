//! Other people's honest files. `tests/snarkjs` makes the same ones with snarkjs itself.

use serde_json::{Value, json};
use zkc::Curve;

use super::{fixture, fixture_path, rebuilt};
use crate::cli::Folder;

fn fixtures(curve: Curve) -> Folder {
    let folder = Folder::with("fn main(pub k: field, x: field) -> field { x * x + k }", "");
    folder.write("main.json", r#"{ "k": 5, "x": 3 }"#);
    folder.copy(fixture_path(curve, ""), ".");
    folder
}

#[test]
fn a_key_that_has_been_through_bellman_verifies_and_goes_on() {
    let (dir, origin) = (fixtures(Curve::Bn254), "--program mixed.r1cs --ptau pot8.ptau");
    dir.zkc(&format!("ceremony verify mixed_bellman.zkey {origin}")).ok().prints("2 contributions");
    dir.zkc(&format!("ceremony contribute mixed_bellman.zkey -o next.zkey {origin}")).ok();
    dir.zkc(&format!("ceremony finish next.zkey {origin}")).ok();
    dir.zkc("prove mixed.r1cs --witness mixed.wtns").ok();
}

#[test]
fn a_curve_has_snarkjss_names_too() {
    let dir = fixtures(Curve::Bn254);
    for (alias, name) in
        [("bn128", "bn254"), ("BN254", "bn254"), ("altbn128", "bn254"), ("bls12381", "bls12-381")]
    {
        assert_eq!(dir.zkc(&format!("compile --curve {alias} --json")).ok().json()["curve"], name);
        dir.write("own.zk", format!("#![curve = \"{alias}\"] fn main() {{}}"));
        assert_eq!(dir.zkc("compile own.zk --json").ok().json()["curve"], name);
    }
    dir.zkc("compile --curve bn129").exits(2).says("bn254");
}

/// The counts are those of the fixtures' README, and of `snarkjs r1cs info`.
#[test]
fn an_r1cs_is_counted_and_printed() {
    let dir = fixtures(Curve::Bn254);
    dir.zkc("compile mixed.r1cs").ok().prints("13 constraints, 18 variables, 5 public signals");
    let digest = dir.zkc("compile mixed.r1cs --json").ok().json()["digest"].clone();
    assert_eq!(dir.zkc("setup mixed.r1cs --json").ok().json()["digest"], digest);
    dir.zkc("compile mixed.r1cs --emit constraints").ok().prints("main.sp.bit[7]");
    dir.zkc("compile wide.r1cs --emit constraints").ok().prints("202: ").prints("w204");
    dir.zkc("compile mixed.r1cs --emit qap").ok().prints("main.xy");
    dir.zkc("compile mixed.r1cs --emit ir").exits(2).says("has no IR");

    // The splitter has a row for each of its eight bits, and one for their sum.
    let profile = dir.zkc("profile mixed.r1cs --json -o flame.svg").ok().json();
    assert_eq!(profile["functions"][0]["total"], 13);
    assert_eq!(profile["functions"][1]["function"], "sp");
    assert!(profile["functions"][1]["total"].as_u64() >= Some(9));
    dir.zkc("profile wide.r1cs").ok().prints("202 constraints").says("wide.sym");
}

#[test]
fn a_zkey_serves_as_a_verifying_key() {
    for curve in Curve::ALL {
        let dir = fixtures(curve);
        dir.zkc("verify proof.json --key mixed.zkey").ok().prints("valid");
        dir.zkc("groth16 verify mixed.zkey").ok();
        dir.zkc("verify proof.json --key mixed_beacon.zkey").exits(1);
        dir.zkc("prove --key mixed.zkey --witness mixed.wtns").ok();
        dir.zkc("verify --key mixed.zkey").ok().prints("build/mixed.proof.json: valid");
        for (line, name) in [("vk", "a.json"), ("snarkjs", "b.json")] {
            dir.zkc(&format!("export {line} --key mixed.zkey -o {name}")).ok();
            assert_eq!(dir.json(name), dir.json("verification_key.json"));
        }
    }
}

#[test]
fn a_file_of_the_wrong_kind_is_named() {
    let dir = fixtures(Curve::Bn254);
    dir.zkc("prove --curve bn254").ok();
    dir.zkc("ceremony start --ptau pot8.ptau -o k.pino --scheme pinocchio").ok();
    let files = [
        ("mixed.r1cs", ".r1cs"),
        ("mixed.wtns", ".wtns"),
        ("mixed.zkey", ".zkey"),
        ("pot8.ptau", ".ptau"),
        ("k.pino", ".pino"),
        ("k.pino.circuit", "circuit"),
        ("build/main.pk", "proving key"),
        ("build/main.vk.json", "verifying key"),
        ("build/main.proof.json", "proof"),
        ("verification_key.json", "verifying key"),
        ("proof.json", "proof"),
        ("public.json", "public signals"),
        ("mixed.sym", ".sym"),
    ];
    // Each command, and the kinds that it takes in that place.
    let places: [(&str, &[&str]); 14] = [
        ("compile FILE", &[".r1cs"]),
        ("profile FILE", &[".r1cs"]),
        ("run FILE", &[]),
        ("setup FILE --dir other", &[".r1cs"]),
        ("run --input FILE", &["verifying key", "proof", "public signals", ".sym"]),
        ("prove --key FILE -o new.json", &[".zkey", "proving key"]),
        ("groth16 prove mixed.zkey FILE a.json b.json", &[".wtns"]),
        ("verify FILE", &["proof"]),
        ("verify build/main.proof.json --key FILE", &[".zkey", "verifying key"]),
        ("groth16 verify verification_key.json public.json FILE", &["proof"]),
        ("export solidity --key FILE", &[".zkey", "proving key", "verifying key"]),
        ("ceremony verify FILE", &[".zkey", ".ptau", ".pino"]),
        ("ceremony start --ptau FILE -o new.zkey", &[".ptau"]),
        ("prove --key mixed.zkey --circuit FILE", &["circuit", "proving key"]),
    ];
    let mut unnamed = Vec::new();
    for (line, takes) in places {
        for (file, kind) in files.iter().filter(|(_, kind)| !takes.contains(kind)) {
            let error = dir.zkc(&line.replace("FILE", file)).exits(2).err;
            let named =
                error.split_once("this is ").and_then(|(_, rest)| rest.split_once(", not "));
            if !named.is_some_and(|(noun, _)| noun.contains(kind)) {
                unnamed.push(format!("{line} with {file}: {error}"));
            }
        }
    }
    assert!(unnamed.is_empty(), "{}", unnamed.concat());
    let swapped = "groth16 verify verification_key.json proof.json proof.json";
    dir.zkc(swapped).exits(2).says("this is a proof of snarkjs's, not a list of public signals");
}

#[test]
fn a_phase_1_with_no_contribution_serves_a_test() {
    let (dir, allow) = (fixtures(Curve::Bn254), "--allow-forgeable-key");
    dir.zkc("ceremony new --power 3 --curve bn128 -o empty.ptau").ok();
    for line in [
        "ceremony verify empty.ptau",
        "ceremony prepare empty.ptau -o empty.ptau",
        "ceremony start --ptau empty.ptau -o k.zkey",
        "setup --ptau empty.ptau",
    ] {
        dir.zkc(line).exits(1).says("nobody has contributed").says(allow);
        dir.zkc(&format!("{line} {allow}")).ok().says("anyone can forge");
    }
    // A contribution to phase 2 does not mend phase 1.
    dir.zkc("ceremony contribute --trust-sender k.zkey -o k.zkey").ok();
    for line in
        ["prove", "verify", "prove --key k.zkey -o proof.json", "export solidity --key k.zkey"]
    {
        dir.zkc(line).exits(2).says("anyone can forge");
        dir.zkc(&format!("{line} {allow}")).ok();
    }
}

#[test]
fn a_phase_1_that_was_truncated_and_prepared_again_verifies() {
    let dir = fixtures(Curve::Bn254);
    dir.zkc("ceremony verify pot5_again.ptau").ok().prints("valid, 2 contributions");
    dir.zkc("ceremony verify mixed.zkey --program mixed.r1cs --ptau pot5_again.ptau").ok();
    dir.zkc("ceremony contribute pot5_again.ptau -o next.ptau").exits(2).says("from power 8");
}

#[test]
fn a_zkey_without_its_records_proves() {
    let dir = fixtures(Curve::Bn254);
    for name in ["mixed.zkey", "mixed_0.zkey"] {
        let whole = fixture(Curve::Bn254, name);
        dir.write(name, rebuilt(&whole, |sections| sections.retain(|section| section.0 != 10)));
    }
    dir.zkc("groth16 prove mixed.zkey mixed.wtns").ok();
    dir.zkc("groth16 verify").ok();
    dir.zkc("groth16 prove mixed_0.zkey mixed.wtns").exits(2).says("anyone can forge");
    for line in ["verify mixed.zkey", "finish mixed.zkey", "contribute mixed.zkey -o next.zkey"] {
        let line = format!("ceremony {line} --program mixed.r1cs --ptau pot8.ptau");
        dir.zkc(&line).exits(2).says("holds no ceremony's transcript");
    }
}

#[test]
fn the_looser_forms_of_snarkjss_json_are_read() {
    let dir = fixtures(Curve::Bls12_381);
    let (mut key, mut proof) = (dir.json("verification_key.json"), dir.json("proof.json"));
    let drop_z = |point: &mut Value| point.as_array_mut().unwrap().truncate(2);
    for name in ["vk_alpha_1", "vk_beta_2", "vk_gamma_2", "vk_delta_2"] {
        drop_z(&mut key[name]);
    }
    key["IC"].as_array_mut().unwrap().iter_mut().for_each(drop_z);
    ["pi_a", "pi_b", "pi_c"].into_iter().for_each(|name| drop_z(&mut proof[name]));
    key.as_object_mut().unwrap().remove("nPublic");
    (key["protocol"], proof["protocol"]) = (json!("groth"), json!("groth"));
    dir.write("verification_key.json", key.to_string());
    dir.write("proof.json", proof.to_string());
    dir.zkc("groth16 verify").ok();

    proof["pi_a"][1] = proof["pi_c"][1].clone();
    dir.write("off.json", proof.to_string());
    dir.zkc("groth16 verify verification_key.json public.json off.json").exits(1).says("curve");

    for name in ["proof.json", "public.json"] {
        let clean = dir.read(name);
        dir.write(name, format!("{clean}\0\0\0"));
        dir.zkc("groth16 verify").exits(2).says(&format!("{name}: the text is followed by 3 NUL"));
        dir.write(name, clean);
    }
}

#[test]
fn a_contract_has_the_users_name_and_a_size() {
    let dir = Folder::with("struct Row { id: u32, ok: bool } fn main(pub _x: [Row; 150]) {}", "");
    dir.zkc("setup --curve bn254").ok();
    let ran = dir.zkc("export solidity --name Rows").ok().never_shows("too large");
    assert_eq!(ran.prints("contract Rows {").out.matches("if (!_within(").count(), 2);
    for name in ["rows", "Proof", "A{}", "É"] {
        dir.zkc(&format!("export solidity --name {name}")).exits(2).says("cannot be called");
    }
    // As many signals, but no loop can check these.
    dir.write("main.zk", format!("fn main(pub _x: ({})) {{}}", "u32, bool, ".repeat(150)));
    dir.zkc("setup --force").ok();
    dir.zkc("export solidity").ok().says("too large to deploy");
}

#[test]
fn the_phase_with_one_contribution_is_named() {
    let dir = fixtures(Curve::Bn254);
    let finish = |ptau: &str, turns: usize| {
        dir.zkc(&format!("ceremony start --ptau {ptau} -o k.zkey --force")).ok();
        (0..turns).for_each(|_| {
            drop(dir.zkc("ceremony contribute --trust-sender k.zkey -o k.zkey").ok())
        });
        dir.zkc(&format!("ceremony finish k.zkey --ptau {ptau} --force")).ok()
    };
    finish("pot8.ptau", 1).says("phase 2 had 1 contribution").never_shows("phase 1");
    dir.zkc("ceremony new --power 3 --curve bn254 -o one.ptau").ok();
    dir.zkc("ceremony contribute one.ptau -o one.ptau").ok();
    finish("one.ptau", 2).says("phase 1 (one.ptau) had 1 contribution").never_shows("phase 2");
    dir.zkc("export solidity").ok().says("a phase of its ceremony had one contribution");
}

#[test]
fn public_secrets_that_a_keys_points_would_hide_are_refused() {
    let (dir, allow) = (fixtures(Curve::Bn254), "--allow-forgeable-key");
    dir.zkc("ceremony new --power 4 --curve bn254 -o empty.ptau").ok();
    dir.zkc("ceremony beacon empty.ptau -o public.ptau --hash 01").ok();
    for line in ["ceremony start -o k.zkey", "setup"] {
        dir.zkc(&format!("{line} --ptau public.ptau {allow}")).exits(1).says("secrets are public");
    }
    let line = format!("ceremony start --ptau empty.ptau -o k.pino --scheme pinocchio {allow}");
    dir.zkc(&line).exits(1).says("not even a test");

    dir.zkc("ceremony start --ptau pot8.ptau -o k.zkey").ok();
    dir.zkc("ceremony beacon k.zkey -o k.zkey --hash 01").ok();
    dir.zkc(&format!("ceremony finish k.zkey --ptau pot8.ptau {allow}")).ok();
    for line in ["prove", "verify", "export solidity"] {
        dir.zkc(line).exits(2).says("anyone can forge");
        dir.zkc(&format!("{line} {allow}")).ok();
    }
}
