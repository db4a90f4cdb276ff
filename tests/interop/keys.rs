//! `.zkey` files and snarkjs's JSON.

use std::sync::Arc;

use serde_json::{Value, json};
use zkc::ErrorKind;
use zkc::ProvingContext;
use zkc::backend::arith::Engine;
use zkc::backend::groth16::{Verifier, prove_rows};
use zkc::field::{Curve, Fe};
use zkc::formats::sections::Malformed;
use zkc::formats::zkey::{self, Matrices, Zkey};
use zkc::formats::{r1cs, snarkjs, wtns};

use super::{edited, fixture, patched, sections};
use crate::groth16::{arkworks_accepts, on_both_curves};

on_both_curves!(
    a_zkey_proves_for_snarkjss_verifying_key,
    a_zkey_is_written_as_it_was_read,
    snarkjss_proof_verifies_and_is_written_as_it_was_read,
);

pub fn read<E: Engine>(bytes: Vec<u8>) -> Result<Zkey<E>, Malformed> {
    zkey::read(&(Arc::new(bytes) as _))
}

pub fn written<E: Engine>(key: &Zkey<E>) -> Vec<u8> {
    let mut bytes = Vec::new();
    zkey::write(&mut bytes, key).unwrap();
    bytes
}

pub fn sorted_sections(file: &[u8]) -> Vec<(u32, Vec<u8>)> {
    let mut all = sections(file);
    all.sort();
    all
}

fn json(curve: Curve, name: &str) -> Value {
    serde_json::from_slice(&fixture(curve, name)).unwrap()
}

fn a_zkey_proves_for_snarkjss_verifying_key<E: Engine>() {
    let curve = E::CURVE;
    let file = fixture(curve, "mixed.zkey");
    let shuffled = edited(&file, 4, |body| body[4..].rotate_left(7 * 44));
    let witness = wtns::read(&fixture(curve, "mixed.wtns")).unwrap().1;
    let theirs = snarkjs::read_key::<E>(&json(curve, "verification_key.json")).unwrap();
    for file in [file, shuffled] {
        let Zkey { transcript, matrices } = read::<E>(file).unwrap();
        let [a, b] = matrices.rows(curve, 32, &witness);
        let h = transcript.key.domain().unwrap().odd_quotient(a.clone(), b.clone());
        // As snarkjs's prover computes it.
        let first = match curve {
            Curve::Bn254 => {
                "19468528985308307224018110324631332669032994865424548880843738863346140325508"
            }
            _ => "21270941256270302687984024733638953405637267143816113793182644536702732923272",
        };
        assert_eq!(h[0].to_string(), first);
        let proof =
            prove_rows(&transcript.key, [a, b], &witness, &ProvingContext::default()).unwrap();
        assert!(arkworks_accepts(&theirs, &witness[1..6], &proof.to_bytes()));
    }
}

fn a_zkey_is_written_as_it_was_read<E: Engine>() {
    let file = fixture(E::CURVE, "mixed_beacon.zkey");
    let key = read::<E>(file.clone()).unwrap();
    assert!(sorted_sections(&written(&key)) == sorted_sections(&file));
    let rows = r1cs::read(&fixture(E::CURVE, "mixed.r1cs")).unwrap();
    assert_eq!(key.matrices, Matrices::of(&rows));
}

fn snarkjss_proof_verifies_and_is_written_as_it_was_read<E: Engine>() {
    let curve = E::CURVE;
    let key = read::<E>(fixture(curve, "mixed.zkey")).unwrap().transcript.key.verifying;
    assert_eq!(snarkjs::read_key(&json(curve, "verification_key.json")).unwrap(), key);
    let proof = snarkjs::read_proof::<E>(&json(curve, "proof.json")).unwrap();
    let public = snarkjs::read_public(&json(curve, "public.json"), curve).unwrap();
    for (ours, name) in [
        (snarkjs::write_key(&key), "verification_key.json"),
        (snarkjs::write_proof(&proof), "proof.json"),
        (snarkjs::write_public(&public), "public.json"),
    ] {
        assert_eq!(ours, String::from_utf8(fixture(curve, name)).unwrap());
    }
    assert_eq!(Verifier::new(key).unwrap().verify(&public, &proof), Ok(()));
}

type Bn = ark_bn254::Bn254;

#[test]
fn numbers_have_one_spelling_and_are_never_reduced() {
    let curve = Curve::Bn254;
    let signal = |value: Value| snarkjs::read_public(&json!([value]), curve).map_err(|e| e.kind());
    assert_eq!(signal(json!("0")), Ok(vec![Fe::ZERO]));
    for odd in ["05", "+5", "-5", "0x5", " 5", "5.0", "1_0", "", &"9".repeat(100_000)] {
        assert_eq!(signal(json!(odd)), Err(ErrorKind::Format));
    }
    for large in [curve.modulus().to_string(), "9".repeat(90)] {
        assert_eq!(signal(json!(large)), Err(ErrorKind::Invalid));
    }

    let proof = json(curve, "proof.json");
    let modulus: num_bigint::BigUint = <ark_bn254::Fq as ark_ff::PrimeField>::MODULUS.into();
    let alias =
        modulus + proof["pi_a"][0].as_str().unwrap().parse::<num_bigint::BigUint>().unwrap();
    for (place, value, kind, why) in [
        ("/pi_a/0", json!(alias.to_string()), ErrorKind::Invalid, "not below the modulus"),
        ("/pi_a/0", json!("7"), ErrorKind::Invalid, "A is not on the curve"),
        ("/pi_c/2", json!("2"), ErrorKind::Invalid, "z that is not 1"),
        ("/pi_c", json!(["0", "1", "0"]), ErrorKind::Invalid, "C is the point at infinity"),
        ("/pi_c", json!(["0", "0", "1"]), ErrorKind::Invalid, "C is the point at infinity"),
        ("/curve", json!("bls12381"), ErrorKind::Invalid, "the proof is on bls12-381"),
        ("/pi_b/0", json!("1"), ErrorKind::Format, "must be a pair"),
        ("/pi_b", json!([]), ErrorKind::Format, "a list of x, y and perhaps z"),
        ("/protocol", json!("plonk"), ErrorKind::Format, "only Groth16"),
    ] {
        let mut changed = proof.clone();
        *changed.pointer_mut(place).unwrap() = value;
        let error = snarkjs::read_proof::<Bn>(&changed).unwrap_err();
        assert!(error.kind() == kind && error.message().contains(why), "{error:?}");
    }

    let mut key = json(curve, "verification_key.json");
    key["nPublic"] = json!(4);
    assert!(snarkjs::read_key::<Bn>(&key).unwrap_err().message().contains("nPublic"));
}

#[test]
fn malformed_zkeys_are_named() {
    let file = fixture(Curve::Bn254, "mixed.zkey");
    assert!((0..file.len()).step_by(7).all(|end| read::<Bn>(file[..end].to_vec()).is_err()));
    let odd_domain = edited(&patched(&file, 2, 80, &[31]), 9, |points| points.truncate(31 * 64));
    for (bytes, why) in [
        (fixture(Curve::Bls12_381, "mixed.zkey"), "the key is on bls12-381"),
        (patched(&file, 1, 0, &[2]), "PLONK"),
        (patched(&file, 2, 72, &[255; 4]), "the header calls for 4294967295 items"),
        (patched(&file, 2, 76, &[255; 4]), "more public signals than wires"),
        (odd_domain, "31 is not the size of a domain"),
        (patched(&file, 4, 0, &[255; 4]), "does not hold the 4294967295 terms"),
        (patched(&file, 4, 4, &[2]), "out of range"),
        (patched(&file, 4, 8, &[32]), "out of range"),
        (patched(&file, 4, 12, &[18]), "out of range"),
        (patched(&file, 4, 16, &[255; 32]), "out of range"),
        (patched(&file, 10, 64, &[255; 4]), "section 10 is cut short"),
    ] {
        let error = read::<Bn>(bytes).unwrap_err().0;
        assert!(error.contains(why), "{error}");
    }
}
