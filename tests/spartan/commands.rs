//! `--scheme spartan`, through the binary.

use serde_json::json;

use crate::cli::{Folder, INPUT, PROGRAM};

#[test]
fn keys_are_the_same_each_time_and_nothing_warns() {
    let [first, second] = ["1", "3"].map(|threads| {
        let folder = Folder::with(PROGRAM, INPUT);
        folder
            .zkc(&format!("setup --scheme spartan --threads {threads}"))
            .ok()
            .never_shows("warning");
        folder
    });
    for key in ["build/main.pk", "build/main.vk.json"] {
        assert!(first.bytes(key) == second.bytes(key), "{key}");
    }
    let setup = json!({ "kind": "transparent", "single_party": false, "development": false });
    assert_eq!(first.json("build/main.vk.json")["setup"], setup);
    first.zkc("prove").ok().never_shows("warning");
    second.write("proof.json", first.bytes("build/main.proof.json"));
    second.zkc("verify proof.json --key build/main.vk.json").ok().never_shows("warning");

    // They may be deployed, so an edit does not replace them.
    first.write("main.zk", PROGRAM.replace("% 10", "% 100"));
    first.zkc("prove").exits(2).says("zkc setup --force");
}

#[test]
fn development_keys_follow_the_program() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove --scheme spartan").ok().says("made development keys").never_shows("forge");
    folder.write("old.json", folder.bytes("build/main.proof.json"));
    // The same rows, under another name for the public input.
    folder.write("main.zk", PROGRAM.replace("floor", "least"));
    folder.write("main.json", INPUT.replace("floor", "least"));
    folder.zkc("prove").ok().says("the program has changed").never_shows("forge");
    folder.zkc("verify").ok();

    let mut relabelled = folder.json("build/main.proof.json");
    assert_eq!(relabelled["scheme"], "spartan");
    relabelled["proof"] = folder.json("old.json")["proof"].take();
    folder.write("old.json", relabelled.to_string());
    folder.zkc("verify old.json --key build/main.vk.json").exits(1);
}

#[test]
fn what_it_cannot_do_is_refused_with_the_reason_and_a_scheme() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove --scheme spartan").ok();
    for (command, reason) in [
        ("export solidity -o out", "reads all of the constraints"),
        ("export calldata", "reads all of the constraints"),
        ("export snarkjs -o out", "snarkjs has no such scheme"),
        ("export zkey -o out", "snarkjs has no such scheme"),
        ("ceremony start --scheme spartan --ptau none.ptau -o out", "no secret"),
        ("setup --force --scheme spartan --ptau none.ptau", "no secret"),
    ] {
        folder.zkc(command).exits(2).says(reason).says("groth16");
        assert!(!folder.path("out").exists());
    }
    let key = zkc::compile(PROGRAM).unwrap().setup(zkc::Scheme::Spartan).unwrap();
    let refusal = key.begin(&json!({ "floor": 1, "secret": 2 })).err().unwrap().to_string();
    assert!(refusal.contains("groth16") && refusal.contains("each round"), "{refusal}");
}

#[test]
fn a_page_shows_a_real_proof_and_what_a_false_input_breaks() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("explain --scheme spartan -o true.html").ok();
    folder.write("false.json", r#"{ "floor": 1000, "secret": 7 }"#);
    folder.zkc("explain --scheme spartan --input false.json -o false.html").exits(1);
    let [honest, lying] = ["true.html", "false.html"].map(|page| folder.read(page));
    assert!(honest.contains("The verifier accepts the proof") && honest.contains("Two sum-checks"));
    assert!(lying.contains("The verifier rejects the proof") && lying.contains("check broken"));
    assert!(!honest.contains("Whoever kept the secrets"));
}

#[test]
fn the_samples_prove_and_verify() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/spartan", ".");
    for (name, keys) in [("plain", "bls12-381"), ("lookups", "bn254")] {
        let verify = format!("verify {keys}/{name}.proof.json --dir {keys} --json");
        let public = folder.zkc(&verify).ok().json()["public"].take();
        assert_eq!(
            folder.zkc(&format!("prove {name}.zk --dir {keys} --json")).ok().json()["public"],
            public
        );
        folder.zkc(&verify).ok();
    }
    let key = std::sync::Arc::new(folder.bytes("bn254/lookups.pk"));
    assert!(zkc::formats::native::Subject::read(key).unwrap().r1cs.has_challenges());
}
