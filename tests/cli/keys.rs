//! Which keys are made, reused, remade and refused.

use std::sync::Arc;

use zkc::ProvingContext;
use zkc::formats::native::{Forgeable, KeyFile};
use zkc::{Options, Program, Provenance, Scheme};

use super::{Folder, INPUT, PROGRAM};

fn keys(folder: &Folder) -> [Vec<u8>; 2] {
    ["build/main.pk", "build/main.vk.json"].map(|name| folder.bytes(name))
}

fn changed() -> String {
    PROGRAM.replace("% 10", "% 7")
}

#[test]
fn development_keys_last_until_the_circuit_changes() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove").ok().says("made development keys");
    let first = keys(&folder);
    for same in [format!("// A comment.\n{PROGRAM}"), PROGRAM.replace("too low", "not enough")] {
        folder.write("main.zk", same);
        assert_eq!(folder.zkc("prove").ok().err, "");
        assert_eq!(keys(&folder), first);
    }
    folder.zkc("prove --proof old.json").ok();
    folder.write("main.zk", changed());
    folder.zkc("prove --key build/main.pk").exits(2).says("another circuit");
    folder.zkc("prove").ok().says("the program has changed");
    folder.zkc("verify").ok();
    folder.zkc("verify old.json").exits(1).says("another circuit");

    folder.zkc("prove --curve bn254").ok().says("the curve has changed");
    folder.zkc("prove --scheme pinocchio").ok().says("the scheme has changed");
    assert_eq!(folder.zkc("prove").ok().err, "");
    let proof = folder.json("build/main.proof.json");
    assert_eq!([&proof["scheme"], &proof["curve"]], ["pinocchio", "bn254"]);
}

#[test]
fn constants_are_part_of_the_source() {
    let source = "const K: u8 = 1; const L: u8 = 1; fn main(x: u8) -> u8 { x * K + L }";
    let folder = Folder::with(source, r#"{"x": 5}"#);
    folder.zkc("setup --const K=2 --const L=3").ok();
    assert_eq!(
        folder.zkc("prove --const L=3 --const K=2 --json").ok().json()["public"]["return"],
        "13"
    );
    folder.zkc("prove").exits(2).says("another circuit");
}

#[test]
fn keys_from_setup_are_never_replaced() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("setup --curve bn254").ok().says("single-party");
    assert_eq!(folder.json("build/main.vk.json")["setup"]["single_party"], true);
    let made = keys(&folder);
    folder.zkc("setup").exits(2).says("--force");
    assert_eq!(folder.zkc("compile --json").ok().json()["curve"], "bn254");
    folder.zkc("prove --curve bn254").ok();
    for command in ["prove", "verify", "run"] {
        folder.zkc(&format!("{command} --curve bls12-381")).exits(2).says("contradicts");
        folder.zkc(&format!("{command} --scheme pinocchio")).exits(2).says("contradicts");
    }
    folder.write("main.zk", format!("#![curve = \"bls12-381\"]\n{PROGRAM}"));
    folder.zkc("prove").exits(2).says("the key is for bn254");
    folder.write("main.zk", changed());
    folder.zkc("prove").exits(2).says("another circuit");
    assert_eq!(keys(&folder), made);

    std::fs::remove_file(folder.path("build/main.pk")).unwrap();
    folder.zkc("prove").exits(2).says("never replaced");
    assert_eq!(folder.bytes("build/main.vk.json"), made[1]);
    folder.zkc("prove --dir elsewhere").ok();
    folder.zkc("setup --force").ok().prints("bn254");
    folder.zkc("prove").ok();
}

#[test]
fn a_lost_verifying_key_comes_back_from_the_proving_key() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("setup").ok();
    folder.zkc("setup --dir other").ok();
    let made = keys(&folder);
    std::fs::remove_file(folder.path("build/main.vk.json")).unwrap();
    folder.zkc("prove").ok().says("wrote build/main.vk.json again");
    assert_eq!(keys(&folder), made);

    folder.write("build/main.vk.json", folder.bytes("other/main.vk.json"));
    folder.zkc("prove").ok().says("does not belong");
    folder.zkc("verify").exits(1);
    folder.zkc("export vk -o build/main.vk.json --force").ok();
    assert_eq!(keys(&folder), made);
}

/// A key for the circuit of `actual` that says it was made from the source `claimed`.
fn key_claiming(claimed: &str, actual: &str, options: &Options) -> Vec<u8> {
    let mut subject = Program::from_source(actual, options).unwrap().compile().unwrap().subject();
    let compiled = subject.compiled.as_mut().unwrap();
    compiled.source = Program::from_source(claimed, options).unwrap().source_hash();
    compiled.optimised = true;
    let mut bytes = Vec::new();
    let key = KeyFile::setup(
        subject,
        Scheme::Groth16,
        Provenance::SingleParty,
        &ProvingContext::default(),
    )
    .unwrap();
    key.write(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_key_outlives_a_change_in_the_optimiser() {
    let folder = Folder::with(PROGRAM, INPUT);
    let mut older = Options::default();
    older.optimise = Some(false);
    folder.write("build/main.pk", key_claiming(PROGRAM, PROGRAM, &older));
    folder.zkc("prove").ok();
    folder.zkc("verify").ok();
    let today = folder.zkc("compile --json").ok().json();
    assert_ne!(folder.json("build/main.proof.json")["circuit"], today["digest"]);
}

#[test]
fn a_strangers_key_cannot_publish_a_secret() {
    let folder = Folder::with(PROGRAM, INPUT);
    let leaky = PROGRAM.replace("secret % 10", "secret");
    folder.write("theirs.pk", key_claiming(PROGRAM, &leaky, &Options::default()));
    for command in ["prove", "export wtns"] {
        let ran = folder.zkc(&format!("{command} --key theirs.pk --json")).exits(2);
        ran.says("disagrees with the source").never_shows("271828183");
    }
    // The same signals, with the secret among the public ones.
    let exposed = PROGRAM.replace(" secret: u32", " pub secret: u32");
    folder.write("theirs.pk", key_claiming(PROGRAM, &exposed, &Options::default()));
    folder.zkc("prove --key theirs.pk --json").exits(2).never_shows("271828183");
    assert!(!folder.path("build").exists());
}

/// Where a section of a proving key begins, by the table in `docs/formats.md`.
fn section_start(key: &[u8], name: &str) -> usize {
    let count = u32::from_le_bytes(key[12..16].try_into().unwrap()) as usize;
    let before = key[16..].chunks(56).take_while(|entry| !entry.starts_with(name.as_bytes()));
    let lengths = before.map(|entry| u64::from_le_bytes(entry[16..24].try_into().unwrap()));
    let first = (16 + 56 * count + 32).next_multiple_of(64);
    lengths.fold(first, |start, length| (start + length as usize).next_multiple_of(64))
}

#[test]
fn a_damaged_key_is_reported_as_such() {
    // Enough wires that the points in G2 are not hashed on loading.
    let source = "fn main(x: field, _rest: [field; 8200]) -> field { x * x }";
    let folder = Folder::with(source, &format!(r#"{{"x": 3, "_rest": {:?}}}"#, [0; 8200]));
    folder.zkc("setup --curve bn254").ok();
    let whole = folder.bytes("build/main.pk");
    let flipped = |at: usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 1;
        bytes
    };
    // Wire 2 is x, and a point in G2 takes 128 bytes.
    let in_use = section_start(&whole, "b_g2") + 2 * 128;
    let places =
        [0, 8, 12, 40, section_start(&whole, "meta"), section_start(&whole, "terms"), in_use];
    let cut = [0, 5, 40, whole.len() / 2, whole.len() - 1].map(|length| whole[..length].to_vec());
    let longer = [&whole[..], &[0]].concat();
    for bytes in cut.into_iter().chain([longer]).chain(places.map(flipped)) {
        folder.write("build/main.pk", &bytes);
        folder.zkc("prove").exits(2).says("build/main.pk").says("damaged");
        assert!(folder.bytes("build/main.pk") == bytes);
    }
    assert!(!folder.path("build/main.proof.json").exists());
    folder
        .zkc("export r1cs --key build/main.pk")
        .exits(2)
        .says("section `b_g2` fails its checksum");

    let key = KeyFile::read(Arc::new(flipped(in_use)), Forgeable::Refuse).unwrap();
    assert!(key.write(&mut Vec::new()).is_err(), "a copy must not vouch for the damage");
}

#[test]
fn the_wrong_kind_of_file_is_named() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("prove").ok();
    folder.zkc("prove --key build/main.vk.json").exits(2).says("not a proving key");
    folder.zkc("prove --key none.pk").exits(2).says("cannot read none.pk");
    folder.zkc("verify --key build/main.pk").exits(2).says("a proving key, not a verifying key");
    folder.zkc("verify --key build/main.proof.json").exits(2).says("a proof, not a verifying key");
    folder.zkc("verify build/main.vk.json").exits(2).says("a verifying key, not a proof");
    folder.write("new.json", folder.read("build/main.proof.json").replace("proof-1", "proof-2"));
    folder.zkc("verify new.json").exits(2).says("upgrade zkc");
}

/// `tests/fixtures/v1` was written by the first release, and must work with every later one.
#[test]
fn files_of_the_first_format_still_work() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/v1", ".");
    let expected = serde_json::json!({
        "limit": { "side": "Sell", "price": "-7" },
        "return": ["3", true],
    });
    for dir in ["groth16-bls12-381", "groth16-bn254", "pinocchio-bls12-381", "pinocchio-bn254"] {
        for command in ["verify", "prove", "verify"] {
            assert_eq!(
                folder.zkc(&format!("{command} --dir {dir} --json")).ok().json()["public"],
                expected
            );
        }
    }
}

#[test]
fn a_key_that_matches_spares_what_main_does_not_reach() {
    let source = "use std::{bytes::*, *};
        const COSTLY: u32 = { let mut s = 0; for i in 0..20_000 { s ^= i; } s };
        fn main(x: u8) -> (field, bool) { (to_field_le([x]), curve::BASE.x == 0) }";
    let folder = Folder::with(source, r#"{ "x": 3 }"#);
    let few = "--limit steps=10000";
    folder.zkc("prove").ok();
    folder.zkc(&format!("prove {few}")).ok();
    for command in ["compile", "prove --deny-warnings", "prove --curve bn254"] {
        folder.zkc(&format!("{command} {few}")).exits(2).says("COSTLY");
    }
    folder.write("main.zk", format!("{source} fn unused() -> u8 {{ true }}"));
    folder.zkc("prove").exits(2).says("expected `u8`");
}

#[test]
fn a_key_that_matches_spares_a_constant_until_it_is_read() {
    let source = "const COSTLY: u32 = { let mut s = 0; for i in 0..20_000 { s += i; } s };
        const HALF: u32 = COSTLY / 2;
        fn main(wanted: bool) -> u32 { if wanted { HALF } else { 0 } }";
    let folder = Folder::with(source, r#"{ "wanted": true }"#);
    folder.zkc("setup").ok();
    assert_eq!(folder.zkc("prove --json").ok().json()["public"]["return"], "99995000");

    // Where it is computed after all, its error is the one that `compile` gives.
    let few = "--limit steps=10000";
    let refusal = |command: &str| {
        folder.zkc(&format!("{command} {few} --json")).exits(2).json()["diagnostics"].take()
    };
    let expected = refusal("compile");
    assert!(expected.to_string().contains("while computing `COSTLY`"), "{expected}");
    assert_eq!(refusal("prove"), expected);
    folder.write("main.json", r#"{ "wanted": false }"#);
    assert_eq!(refusal("prove -O0"), expected);
    assert_eq!(folder.zkc(&format!("prove {few} --json")).ok().json()["public"]["return"], "0");
}
