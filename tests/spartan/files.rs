//! Spartan's keys: the packing, hostile ones, and the samples.
//!
//! `tests/fixtures/spartan` was written by the first release of the scheme, and is never made again.

use base64::prelude::{BASE64_STANDARD, Engine};
use rand::Rng;
use serde_json::{Value, json};
use zkc::formats::native::packed::{pack_rows, pack_words, unpack_rows, unpack_words};
use zkc::formats::native::{Forgeable, KeyFile, Subject};
use zkc::{Provenance, Scheme, VerifyingKey};

use super::*;

const CURVE: Curve = Curve::Bn254;

fn pack(r1cs: &R1cs) -> Vec<u8> {
    pack_rows(r1cs, &ProvingContext::default()).unwrap()
}

fn key_file(case: &Case, scheme: Scheme) -> KeyFile {
    let subject = Subject::of_rows(case.key.r1cs().clone());
    KeyFile::setup(subject, scheme, Provenance::SingleParty, &ProvingContext::default()).unwrap()
}

fn refusal(key: &KeyFile, edit: impl FnOnce(&mut Value)) -> String {
    let mut file = serde_json::from_str(&key.verifying.to_json()).unwrap();
    edit(&mut file);
    VerifyingKey::from_json(file.to_string()).unwrap_err().message().to_owned()
}

fn set_word(bytes: &mut [u8], index: usize, word: u32) {
    bytes[4 * index..][..4].copy_from_slice(&word.to_le_bytes());
}

#[test]
fn rows_and_words_unpack_as_they_were() {
    let cases = [0, 1, 8192, 8193].map(|length| Case::chain(CURVE, length, 5));
    for case in cases.iter().chain([&Case::shuffle(CURVE, [0; 4])]) {
        let r1cs = case.key.r1cs();
        assert_eq!(unpack_rows(&pack(r1cs), CURVE, 0).unwrap().hash(), r1cs.hash());
    }
    let rng = &mut seeded(2);
    for length in [0, 1, 9, (1 << 17) + 1] {
        let word = |index| [rng.r#gen(), index, u32::MAX - index, 0][rng.gen_range(0..4)];
        let bytes: Vec<u8> = (0..length).map(word).flat_map(u32::to_le_bytes).collect();
        assert!(unpack_words(&pack_words(&bytes).unwrap()).unwrap() == bytes);
    }
    assert_eq!(pack_words(&[0; 5]), None);
}

#[test]
fn a_key_that_claims_more_than_its_length_backs_is_refused() {
    const BOMB: &str = "claim to be larger than a key of this length may hold";
    let packed = pack(Case::chain(CURVE, 20, 5).key.r1cs());
    // The wires, the rows, the terms, the coefficients, and the first piece's inflated length.
    for (index, claim) in
        [1, 6, 7, 8, 11].into_iter().flat_map(|at| [(at, 1 << 23), (at, u32::MAX)])
    {
        let mut packed = packed.clone();
        set_word(&mut packed, index, claim);
        assert_eq!(unpack_rows(&packed, CURVE, 0).unwrap_err(), BOMB, "word {index}");
    }
    // An honest key that compresses as well as a bomb is padded, and needs its padding.
    let shape = Shape { wires: 1 << 20, ..Shape::default() };
    let packed = pack(&Builder::new(CURVE).finish(shape).unwrap());
    assert_eq!(unpack_rows(&packed, CURVE, 0).unwrap().shape(), shape);
    assert_eq!(unpack_rows(&packed[..packed.len() - 1], CURVE, 0).unwrap_err(), BOMB);

    let mut words = pack_words(&[7; 40]).unwrap();
    set_word(&mut words, 1, u32::MAX - 3);
    assert_eq!(unpack_words(&words).unwrap_err(), BOMB);
}

#[test]
fn no_damage_to_packed_rows_is_a_panic() {
    let (case, rng) = (Case::chain(CURVE, 20, 5), &mut seeded(3));
    let packed = pack(case.key.r1cs());
    for at in 0..packed.len() {
        assert!(unpack_rows(&packed[..at], CURVE, 0).is_err());
        for bit in [1, 128] {
            let mut packed = packed.clone();
            packed[at] ^= bit;
            let _ = unpack_rows(&packed, CURVE, 0).map(|r1cs| Key::new(r1cs, [0; 32]));
        }
    }
    assert_eq!(unpack_rows(&[&packed[..], &[1]].concat(), CURVE, 0).unwrap_err(), "are malformed");

    // Damage beneath the compression, in the piece that holds the rows.
    let word = |at: usize| u32::from_le_bytes(packed[at..at + 4].try_into().unwrap()) as usize;
    let start = 52 + word(48);
    let inflated = miniz_oxide::inflate::decompress_to_vec(&packed[start + 12..]).unwrap();
    let mut refused = 0;
    for _ in 0..2000 {
        let (mut bytes, at) = (inflated.clone(), rng.gen_range(0..inflated.len()));
        bytes.splice(
            at..=at,
            [&[rng.r#gen()][..], &[0xff, 0xff, 0xff, 0xff, 0x7f]][rng.gen_range(0..2)].to_vec(),
        );
        let stream = miniz_oxide::deflate::compress_to_vec(&bytes, 0);
        let lengths = [bytes.len(), stream.len()].map(|length| (length as u32).to_le_bytes());
        let other = [&packed[..start + 4], lengths.as_flattened(), &stream].concat();
        refused += usize::from(unpack_rows(&other, CURVE, 0).is_err());
    }
    assert!((1000..2000).contains(&refused), "{refused}");
}

#[test]
fn a_verifying_key_is_held_to_its_digest_and_to_its_scheme() {
    let case = Case::chain(CURVE, 5, 5);
    let (key, other) = (key_file(&case, Scheme::Spartan), Case::chain(CURVE, 4, 5));
    assert_eq!(key.verifying.provenance(), Provenance::Transparent { development: false });
    assert!(!key.verifying.provenance().is_single_party());
    let with_rows = |rows: Value| refusal(&key, |file| file["points"]["matrices"] = rows);
    assert_eq!(
        with_rows(BASE64_STANDARD.encode(pack(other.key.r1cs())).into()),
        "the key is damaged: its constraints are not those that it names"
    );
    assert_eq!(with_rows("AQAAAA==".into()), "the key's constraints are cut short");
    assert_eq!(
        with_rows("AgAAAA==".into()),
        "the key's constraints are damaged, or packed by a newer zkc"
    );
    assert_eq!(with_rows("?".into()), "`matrices` is missing or malformed");
    assert_eq!(
        refusal(&key, |file| file["setup"] = json!({ "kind": "single-party" })),
        "the key's `setup` is not one that spartan has"
    );
    assert_eq!(
        refusal(&key_file(&case, Scheme::Groth16), |file| file["setup"]["kind"] =
            "transparent".into()),
        "the key's `setup` is not one that groth16 has"
    );
}

#[test]
fn a_key_with_challenges_proves_through_its_files() {
    let case = Case::shuffle(CURVE, [3, 8, 8, 3]);
    let [first, second] = [(); 2].map(|()| {
        let mut bytes = Vec::new();
        key_file(&case, Scheme::Spartan).write(&mut bytes).unwrap();
        bytes
    });
    assert!(first == second);
    let key = KeyFile::read(std::sync::Arc::new(first), Forgeable::Refuse).unwrap();
    let proof = key.prove(&case.early, &ProvingContext::default()).unwrap();
    VerifyingKey::from_json(key.verifying.to_json()).unwrap().verify(&proof).unwrap();
}
