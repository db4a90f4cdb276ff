//! Fingerprints, and what a key that is pinned by one cannot carry.

use std::sync::Arc;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use zkc::backend::groth16;
use zkc::formats::native::KeyFile;
use zkc::formats::native::packed::pack_words;
use zkc::interop::{AnyKey, Zkey};
use zkc::{
    Code, Curve, ErrorKind, Forgeable, Program, Proof, Provenance, ProvingKey, Scheme, VerifyingKey,
};

use crate::cli::{Folder, INPUT, PROGRAM};
use crate::interop::fixture;

const SOURCE: &str = "fn main(pub a: field, x: field) -> field { a * x * x }";
/// The same wires, filled wrongly unless x is 0 or 1: by failing, it would tell of x.
const PROBE: &str = "fn main(pub a: field, x: field) -> field { a * x * a }";

fn program() -> Program {
    super::program(SOURCE, Curve::Bn254)
}

fn setup(scheme: Scheme) -> ProvingKey {
    program().compile().unwrap().setup(scheme).unwrap()
}

fn inputs() -> Value {
    json!({ "a": 1, "x": 3 })
}

fn probe_steps() -> Vec<u8> {
    let subject = super::program(PROBE, Curve::Bn254).compile().unwrap().subject();
    subject.compiled.unwrap().witness.to_vec()
}

type Sections = Vec<(String, Vec<u8>)>;

/// By the tables in `docs/formats.md`.
fn sections(key: &[u8]) -> Sections {
    let count = u32::from_le_bytes(key[12..16].try_into().unwrap()) as usize;
    let mut end = 16 + 56 * count + 32;
    let section = |entry: &[u8]| {
        let start = end.next_multiple_of(64);
        end = start + u64::from_le_bytes(entry[16..24].try_into().unwrap()) as usize;
        let name = String::from_utf8_lossy(&entry[..16]).trim_end_matches('\0').to_owned();
        (name, key[start..end].to_vec())
    };
    key[16..].chunks(56).take(count).map(section).collect()
}

/// `key` with other sections, and every checksum right.
fn forged(key: &[u8], change: impl FnOnce(&mut Sections)) -> Vec<u8> {
    let mut all = sections(key);
    change(&mut all);
    let mut file = [&key[..12], &(all.len() as u32).to_le_bytes()].concat();
    for (name, body) in &all {
        file.extend(format!("{name:\0<16}").bytes().chain((body.len() as u64).to_le_bytes()));
        file.extend(Sha256::digest(body));
    }
    file.extend(Sha256::digest(&file));
    for (_, body) in all {
        file.resize(file.len().next_multiple_of(64), 0);
        file.extend(body);
    }
    file
}

#[test]
fn a_fingerprint_is_as_the_manual_defines_it() {
    let hash = |parts: Vec<Vec<u8>>| {
        let framed = parts.iter().map(|it| [&(it.len() as u64).to_le_bytes()[..], it].concat());
        Sha256::digest(framed.collect::<Vec<_>>().concat()).to_vec()
    };
    let key = setup(Scheme::Groth16);
    let all = sections(&key.to_bytes().unwrap());
    let (steps, points) = all[4..].split_first().unwrap();
    let sealed = points.iter().chain([steps]);
    let sealed =
        sealed.flat_map(|(name, body)| [name.clone().into(), Sha256::digest(body).to_vec()]);
    let seal = hash([b"zkc-seal-1".to_vec()].into_iter().chain(sealed).collect());
    let mut parts = ["zkc-key-1", "groth16", "bn254"].map(Vec::from).to_vec();
    parts.extend([hex::decode(key.verifying_key().digest()).unwrap(), seal]);
    parts.extend(points[..5].iter().flat_map(|(name, body)| [name.clone().into(), body.clone()]));
    assert_eq!(key.fingerprint(), hex::encode(hash(parts)));
}

#[test]
fn two_setups_differ_and_a_proof_says_which_it_is_for() {
    for &scheme in Scheme::ALL {
        let (ours, theirs) = (setup(scheme), setup(scheme));
        let pin = ours.fingerprint();
        let key =
            ProvingKey::from_bytes_pinned(ours.to_bytes().unwrap(), &program(), &pin).unwrap();
        let compact: Value = serde_json::from_str(&ours.verifying_key().to_json()).unwrap();
        let verifier = VerifyingKey::from_json(compact.to_string()).unwrap();
        let verifier = verifier.pinned(&pin.to_uppercase()).unwrap();
        let proof = Proof::from_json(key.prove(&inputs()).unwrap().to_json()).unwrap();
        assert_eq!(proof.key(), Some(pin.clone()));
        verifier.verify(&proof).unwrap();

        let renamed = Proof::from_json(proof.to_json().replace(&pin, &"0".repeat(64))).unwrap();
        assert_eq!(verifier.verify(&renamed).unwrap_err().code(), Code::OtherKey);
        if scheme == Scheme::Spartan {
            assert_eq!(theirs.fingerprint(), pin, "anyone can make this key again");
            continue;
        }
        let error = theirs.verifying_key().verify(&proof).unwrap_err();
        assert_eq!((error.kind(), error.code()), (ErrorKind::Invalid, Code::OtherKey));
        let error = ProvingKey::from_bytes_pinned(theirs.to_bytes().unwrap(), &program(), &pin);
        let error = error.unwrap_err();
        assert_eq!((error.kind(), error.code()), (ErrorKind::Mismatch, Code::OtherKey));

        // The name only explains a refusal: without it, or with a false one, the points decide.
        let mut file = proof.to_value();
        file["key"] = theirs.fingerprint().into();
        assert!(theirs.verifying_key().verify(&Proof::from_value(file.clone()).unwrap()).is_err());
        file.as_object_mut().unwrap().remove("key");
        let unnamed = Proof::from_value(file).unwrap();
        assert!(
            verifier.verify(&unnamed).is_ok() && theirs.verifying_key().verify(&unnamed).is_err()
        );
    }
}

#[test]
fn no_section_of_a_pinned_key_can_change() {
    let program = program();
    for scheme in [Scheme::Groth16, Scheme::Groth16Lookup, Scheme::Pinocchio] {
        let key = setup(scheme);
        let (bytes, pin) = (key.to_bytes().unwrap(), key.fingerprint());
        let load = |bytes| ProvingKey::from_bytes_pinned(bytes, &program, &pin);
        load(forged(&bytes, |_| {})).unwrap();
        for (at, (name, body)) in sections(&bytes).into_iter().enumerate().skip(1) {
            if let Some(last) = body.len().checked_sub(4) {
                assert!(
                    load(forged(&bytes, |all| all[at].1[last] ^= 1)).is_err(),
                    "{scheme}: {name}"
                );
            }
        }
        let unsealed = forged(&bytes, |all| {
            let meta = String::from_utf8(all[0].1.clone()).unwrap();
            all[0].1 = meta.replace("\"sealed\":true", "\"sealed\":false").into();
        });
        assert_eq!(load(unsealed).unwrap_err().code(), Code::OtherKey);

        // The table still lists the true steps, but a reader prefers these.
        let packed = ("packed_witness".to_owned(), pack_words(&probe_steps()).unwrap());
        let smuggled = forged(&bytes, |all| all.push(packed));
        assert_eq!(ProvingKey::from_bytes(smuggled.clone(), &program).unwrap().fingerprint(), pin);
        assert_eq!(load(smuggled).unwrap_err().code(), Code::OtherKey);
    }
}

#[test]
fn steps_that_no_seal_covers_are_not_run() {
    let (key, provenance) = (setup(Scheme::Groth16), Provenance::Ceremony { contributions: 2 });
    let points: &groth16::ProvingKey<ark_bn254::Bn254> = key.file().points().unwrap();
    let subject = key.file().subject.clone();
    let ceremony = KeyFile::new(subject, Arc::new(points.clone()), provenance, Forgeable::Refuse);
    for mut file in [ceremony.unwrap(), setup(Scheme::Spartan).file().clone()] {
        let pin = file.verifying.fingerprint();
        file.subject.compiled.as_mut().unwrap().witness = probe_steps().into();
        let mut bytes = Vec::new();
        file.write(&mut bytes).unwrap();
        let trusting = ProvingKey::from_bytes(bytes.clone(), &program()).unwrap();
        assert!(
            trusting.prove(&json!({ "a": 1, "x": 1 })).is_ok()
                && trusting.prove(&inputs()).is_err()
        );
        ProvingKey::from_bytes_pinned(bytes, &program(), &pin).unwrap().prove(&inputs()).unwrap();
    }
}

#[test]
fn a_zkey_has_the_fingerprint_of_the_verifying_key_that_snarkjs_exported() {
    for curve in Curve::ALL {
        let exported =
            AnyKey::from_bytes(fixture(curve, "verification_key.json"), Forgeable::Refuse);
        let pin = exported.unwrap().key.fingerprint();
        let open = |name| Zkey::from_bytes(fixture(curve, name), Forgeable::Allow).unwrap();
        open("mixed.zkey").pinned(&pin).unwrap();
        assert_eq!(open("mixed_0.zkey").pinned(&pin).unwrap_err().code(), Code::OtherKey);
    }
}

#[test]
fn the_flag_holds_for_every_way_to_prove_and_verify() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.write("lines.jsonl", INPUT);
    let wrong = "ab".repeat(32);
    folder.zkc(&format!("prove --fingerprint {wrong}")).exits(2).says("cannot read build/main.pk");
    let made = folder.zkc("setup --curve bn254 --json").ok().json();
    let pin = made["fingerprint"].as_str().unwrap();
    for key in ["", "--key build/main.pk", "--key build/main.vk.json"] {
        assert_eq!(folder.zkc(&format!("export fingerprint {key}")).ok().out.trim(), pin);
    }
    folder.zkc("export wtns").ok();
    folder.zkc("export zkey").ok();
    let theirs = folder.zkc("export fingerprint --key build/main.zkey").ok().out;
    for (command, pin) in [
        ("prove", pin),
        ("prove --batch lines.jsonl", pin),
        ("prove --witness build/main.wtns", pin),
        ("verify", pin),
        ("prove --key build/main.zkey -o z.proof.json", theirs.trim()),
        ("prove --key build/main.zkey --batch lines.jsonl -o z.jsonl", theirs.trim()),
        ("verify --key build/main.zkey z.proof.json", theirs.trim()),
    ] {
        let with = |pin: &str| folder.zkc(&format!("{command} --json --fingerprint {pin}"));
        assert_eq!(with(&wrong).exits(2).json()["code"], "other_key", "{command}");
        assert_eq!(with(pin).ok().json()["fingerprint"], pin, "{command}");
    }
    folder.zkc(&format!("verify --fingerprint {}", &pin[..12])).exits(2).says("64 hex digits");
    folder.write("lie.json", folder.read("build/main.vk.json").replace(pin, &wrong));
    folder
        .zkc("verify --key lie.json")
        .exits(2)
        .says("its fingerprint is not that of its contents");
}

#[test]
fn pinned_development_keys_are_not_made_again() {
    let folder = Folder::with(PROGRAM, INPUT);
    let made = folder.zkc("prove --curve bn254 --json").ok().json();
    folder.write("main.zk", PROGRAM.replace("% 10", "% 11"));
    let pin = made["fingerprint"].as_str().unwrap();
    folder.zkc(&format!("prove --fingerprint {pin}")).exits(2).says("another circuit");
}

#[test]
fn a_key_of_the_first_release_keeps_its_fingerprint() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/v1", ".");
    let pin = "649365c5c62d7ecdb33004ad42f45c34c201dc1674fe541f5d0527b3a7f2c2cc";
    for command in ["verify", "prove", "verify"] {
        folder.zkc(&format!("{command} --dir groth16-bn254 --fingerprint {pin}")).ok();
    }
    let pin = folder.zkc("export fingerprint --dir pinocchio-bn254").ok().out;
    let prove = format!("prove --dir pinocchio-bn254 --fingerprint {pin}");
    folder.zkc(&prove).exits(2).says("cannot be pinned");
}
