//! Keys and proofs as files, for rows made by hand.

use std::ops::Range;
use std::sync::Arc;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use zkc::formats::native::{Forgeable, KeyFile, Subject};
use zkc::{Code, Curve, ErrorKind, Proof, Provenance, ProvingContext, Scheme, VerifyingKey};

use super::digits;

fn key(curve: Curve) -> KeyFile {
    let (subject, context) = (Subject::of_rows(digits::rows(curve)), ProvingContext::default());
    KeyFile::setup(subject, Scheme::Groth16Lookup, Provenance::SingleParty, &context).unwrap()
}

fn written(key: &KeyFile) -> Vec<u8> {
    let mut bytes = Vec::new();
    key.write(&mut bytes).unwrap();
    bytes
}

fn read(bytes: Vec<u8>) -> zkc::Result<KeyFile> {
    KeyFile::read(Arc::new(bytes), Forgeable::Refuse)
}

type Sections = Vec<(String, Vec<u8>)>;

/// A proving key with its sections changed, and checksums that vouch for it. Shares no code with
/// the reader. A section's `length` may be a lie.
fn resealed(file: &[u8], change: impl FnOnce(&mut Sections), length: Option<u64>) -> Vec<u8> {
    let number = |at: Range<usize>| file[at].iter().rfold(0, |n, &byte| n << 8 | usize::from(byte));
    let (mut sections, mut end) = (Sections::new(), 16 + 56 * number(12..16) + 32);
    for entry in (16..end - 32).step_by(56) {
        let name = String::from_utf8(file[entry..entry + 16].to_vec()).unwrap();
        let start = end.next_multiple_of(64);
        end = start + number(entry + 16..entry + 24);
        sections.push((name.trim_end_matches('\0').to_owned(), file[start..end].to_vec()));
    }
    change(&mut sections);
    let mut out = file[..16].to_vec();
    for (name, body) in &sections {
        let length = length.filter(|_| name == "l_early").unwrap_or(body.len() as u64);
        out.extend(format!("{name:\0<16}").bytes().chain(length.to_le_bytes()));
        out.extend(Sha256::digest(body));
    }
    out.extend(Sha256::digest(&out));
    for (_, body) in sections {
        out.resize(out.len().next_multiple_of(64), 0);
        out.extend(body);
    }
    out
}

fn section<'a>(sections: &'a mut Sections, name: &str) -> &'a mut Vec<u8> {
    &mut sections.iter_mut().find(|section| section.0 == name).unwrap().1
}

#[test]
fn a_key_and_its_proofs_survive_their_files() {
    for curve in Curve::ALL {
        let (made, context) = (key(curve), &ProvingContext::default());
        let key = read(written(&made)).unwrap();
        let verifying = VerifyingKey::from_json(made.verifying.to_json()).unwrap();
        let proofs =
            [(0, 1), (3, 2)].map(|(a, b)| key.prove(&digits::early(a, b), context).unwrap());
        let proofs = proofs.map(|proof| Proof::from_json(proof.to_json()).unwrap());
        assert!(verifying.verify_batch(&proofs).iter().all(Result::is_ok));
        assert_eq!(key.prove(&digits::early(4, 0), context).unwrap_err().kind(), ErrorKind::False);
    }
}

#[test]
fn a_hostile_proving_key_does_not_open() {
    let file = written(&key(Curve::Bn254));
    assert_eq!(resealed(&file, |_| {}, None), file);
    let refusal =
        |change: &dyn Fn(&mut Sections)| read(resealed(&file, change, None)).err().unwrap();
    let bare =
        refusal(&|all| ["delta_g1", "delta_0_g1"].iter().for_each(|it| section(all, it).fill(0)));
    assert!(bare.message().contains("delta_g1 is the point at infinity"), "{bare}");
    let copy = |all: &mut Sections, from, to| *section(all, to) = section(all, from).clone();
    let twins = refusal(&|all| copy(all, "alpha", "delta_g1"));
    assert!(twins.message().contains("differ in G1 and G2"), "{twins}");
    let alike = refusal(&|all| {
        copy(all, "delta", "delta_0");
        copy(all, "delta_g1", "delta_0_g1");
    });
    assert_eq!(alike.code(), Code::ForgeableKey);
}

/// CVE-2024-50354, in gnark.
#[test]
fn a_huge_or_wrong_length_is_an_error() {
    let key = key(Curve::Bn254);
    let file = written(&key);
    let mut files: Vec<_> = [1 << 40, u64::MAX].map(|n| resealed(&file, |_| {}, Some(n))).into();
    for (field, count) in
        [("wires", u32::MAX), ("challenges", u32::MAX), ("late", u32::MAX), ("late", 8)]
    {
        let change = |all: &mut Sections| {
            let mut meta: Value = serde_json::from_slice(section(all, "meta")).unwrap();
            meta[field] = count.into();
            *section(all, "meta") = meta.to_string().into();
        };
        files.push(resealed(&file, change, None));
    }
    for name in ["challenges", "inputs", "a", "l_early", "l_late", "folded_known", "folded_rows"] {
        files.push(resealed(&file, |all| section(all, name).clear(), None));
        files.push(resealed(&file, |all| section(all, name).extend([0; 64]), None));
    }
    for file in files {
        assert_eq!(read(file).err().unwrap().kind(), ErrorKind::Format);
    }

    let mut proof = key.prove(&digits::early(1, 1), &ProvingContext::default()).unwrap().to_value();
    proof["proof"] = json!("ff".repeat(1 << 16));
    let error = key.verifying.verify(&Proof::from_value(proof).unwrap()).unwrap_err();
    assert_eq!(error.message(), "the proof has 65536 bytes instead of 160");
}

#[test]
fn groth16_takes_no_rows_with_a_challenge() {
    let subject = Subject::of_rows(digits::rows(Curve::Bn254));
    let context = ProvingContext::default();
    let error = KeyFile::setup(subject, Scheme::Groth16, Provenance::SingleParty, &context).err();
    assert!(error.unwrap().message().contains("which groth16 cannot draw"));
}
