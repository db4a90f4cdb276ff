//! The scheme through the real binary.

use crate::cli::{Folder, INPUT, PROGRAM};
use crate::interop::fixture;
use zkc::Curve;

#[test]
fn a_proof_or_key_of_another_scheme_is_named() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder
        .zkc("setup --curve bn254 --scheme groth16-lookup")
        .ok()
        .prints("groth16-lookup on bn254");
    folder.zkc("prove").ok();
    folder.zkc("verify").ok();
    folder.zkc("prove --curve bn254 --dir plain").ok();
    (folder.zkc("verify plain/main.proof.json").exits(1))
        .says("the proof is groth16 on bn254, but the key is groth16-lookup on bn254");
    (folder.zkc("verify build/main.proof.json --key plain/main.vk.json").exits(1))
        .says("the proof is groth16-lookup on bn254, but the key is groth16 on bn254");
    folder.zkc("prove --scheme groth16").exits(2).says("which is for groth16-lookup");

    // Nor does a false label help.
    let mut relabelled = folder.json("plain/main.proof.json");
    relabelled["scheme"] = "groth16-lookup".into();
    relabelled["key"] = folder.json("build/main.vk.json")["fingerprint"].take();
    folder.write("relabelled.json", relabelled.to_string());
    folder.zkc("verify relabelled.json").exits(1).says("128 bytes instead of 160");
    let relabelled = folder.read("plain/main.vk.json").replace("groth16", "groth16-lookup");
    folder.write("relabelled.vk.json", relabelled);
    folder.zkc("verify --key relabelled.vk.json").exits(2).says("`delta_0` is missing");

    folder.zkc("export snarkjs --dir plain -o out").ok();
    (folder
        .zkc("verify out/proof.json --key build/main.vk.json --public out/public.json")
        .exits(1))
    .says("the proof is groth16, but the key is groth16-lookup");
    for export in ["snarkjs -o refused", "zkey -o refused"] {
        folder.zkc(&format!("export {export}")).exits(2).says("no place for the commitment");
        assert!(!folder.path("refused").exists());
    }
}

#[test]
fn the_ceremony_has_the_same_commands() {
    let folder = Folder::with(
        "fn main(pub y: field, x: field) { assert(x * x == y); }",
        r#"{"y": 9, "x": 3}"#,
    );
    folder.write("a.ptau", fixture(Curve::Bn254, "pot5_again.ptau"));
    folder.zkc("ceremony new --power 2 --curve bn254 -o b.ptau").ok();
    folder.zkc("ceremony contribute b.ptau -o b.ptau").ok();
    folder.write("other.zk", "fn main(pub y: field, x: field) { assert(x * x == y + 1); }");
    let origin = "--program main.zk --ptau a.ptau";
    let ceremony = |step: &str| folder.zkc(&format!("ceremony {step}"));

    ceremony("start main.zk --ptau a.ptau --scheme groth16-lookup -o 0.lkey").ok();
    ceremony(&format!("verify 0.lkey {origin}")).exits(1).says("nobody has contributed");
    ceremony(&format!("finish 0.lkey {origin}")).exits(2).says("anyone can forge");
    ceremony("beacon 0.lkey -o public.lkey --hash 01").ok();
    ceremony(&format!("finish public.lkey {origin}")).exits(2).says("anyone can forge");

    let first = ceremony("contribute 0.lkey -o 1.lkey --name first --json").ok().json();
    ceremony(&format!("contribute 1.lkey -o 2.lkey {origin}")).ok();
    ceremony("contribute 1.lkey -o 2.lkey").exits(2).says("holds contributions");
    ceremony("contribute 2.lkey -o 3.lkey --program other.zk").exits(1).says("this circuit");
    ceremony("contribute 2.lkey -o 3.lkey --scheme groth16").exits(2).says("contradicts");
    ceremony("next 2.lkey -o 3.lkey").exits(2).says("finish");
    let receipt = first["receipt"].as_str().unwrap();
    ceremony(&format!("verify 2.lkey {origin} --receipt {receipt}")).ok().prints("2 contributions");
    ceremony("verify 2.lkey --program main.zk --ptau b.ptau").exits(1).says("this phase 1");
    ceremony("finish 2.lkey --program other.zk --ptau a.ptau").exits(2).says("not made for");
    folder.zkc("prove main.zk --key 2.lkey").exits(2).says("this is an .lkey file");

    ceremony(&format!("finish 2.lkey {origin}")).ok().prints("groth16-lookup on bn254");
    folder.zkc("prove main.zk").ok();
    folder.zkc("verify").ok();

    folder.zkc("setup main.zk --ptau a.ptau --scheme groth16-lookup --dir alone").ok();
    folder.zkc("prove main.zk --dir alone").ok();
    assert_eq!(folder.json("alone/main.vk.json")["setup"]["contributions"], 1);
    folder.zkc("verify alone/main.proof.json").exits(1);
}

/// `tests/fixtures/lookup` is never made again. Its circuit has lookups although they do not pay. The
/// keys on BN254 are those of `phase2.lkey`, and those on BLS12-381 are folded.
#[test]
fn the_first_files_of_the_scheme_still_work() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/lookup", ".");
    for curve in Curve::ALL {
        for command in ["verify", "prove", "verify"] {
            let public =
                &folder.zkc(&format!("{command} --dir {curve} --json")).ok().json()["public"];
            assert_eq!([&public["least"], &public["return"]], ["5", "233"]);
        }
    }
    folder.write("a.ptau", fixture(Curve::Bn254, "pot8.ptau"));
    folder.zkc("ceremony finish phase2.lkey --ptau a.ptau --circuit bn254/main.pk").ok();
    let [made, stored] = ["build", "bn254"].map(|dir| folder.json(&format!("{dir}/main.vk.json")));
    assert!(stored.as_object().unwrap().iter().all(|(key, value)| made[key] == *value));
    // Only the new keys have a seal, and either pair's proofs suit the other.
    for (prover, verifier) in [("build", "bn254"), ("bn254", "build")] {
        folder.zkc(&format!("prove --key {prover}/main.pk -o crossed.json")).ok();
        folder.zkc(&format!("verify crossed.json --key {verifier}/main.vk.json")).ok();
    }
    assert_eq!(made["points"]["challenges"].as_array().unwrap().len(), 2);
}
