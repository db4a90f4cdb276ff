//! The documented API, used as an application would.

use serde::Serialize;
use serde_json::json;
use zkc::{
    Curve, ErrorKind, Options, Program, Proof, Provenance, ProvingKey, Scheme, VerifyingKey,
};

const SOURCE: &str = "enum Kind { Plain, Gold }
    struct Id(u128);
    struct Card { id: Id, kind: Kind, pin: [u8; 2] }
    hint fn half(n: u128) -> u128 { n / 2 }
    fn main(pub salt: i8, card: Card) -> u128 {
        assert(card.kind == Kind::Gold && card.pin[0] as i8 != salt, \"no entry\");
        let half = half(card.id.0);
        assert_eq(half * 2 + 1, card.id.0);
        half
    }";

#[derive(Serialize)]
enum Kind {
    Plain,
    Gold,
}

#[derive(Serialize)]
struct Card {
    id: (u128,),
    kind: Kind,
    pin: [u8; 2],
}

#[derive(Serialize)]
struct Inputs {
    salt: i8,
    card: Card,
}

fn inputs(salt: i8, kind: Kind) -> Inputs {
    Inputs { salt, card: Card { id: (u128::MAX,), kind, pin: [1, 2] } }
}

fn kind<T: std::fmt::Debug>(result: zkc::Result<T>) -> ErrorKind {
    result.unwrap_err().kind()
}

#[test]
fn everything_passes_through_text_and_bytes() {
    let schemes = || zkc::catalog::schemes().map(|row| row.scheme);
    for (curve, scheme) in Curve::ALL.into_iter().flat_map(|c| schemes().map(move |s| (c, s))) {
        let program = Program::from_source(SOURCE, &Options::default().curve(curve)).unwrap();
        let made = program.compile().unwrap().setup(scheme).unwrap();
        let key = ProvingKey::from_bytes(made.to_bytes().unwrap(), &program).unwrap();
        assert!(key.to_bytes().unwrap() == made.to_bytes().unwrap());
        let proof =
            Proof::from_json(key.prove(&inputs(-3, Kind::Gold)).unwrap().to_json()).unwrap();
        assert_eq!(proof.public(), &json!({ "salt": "-3", "return": i128::MAX.to_string() }));

        let verifier = VerifyingKey::from_json(made.verifying_key().to_json()).unwrap();
        assert_eq!((verifier.curve(), verifier.scheme()), (curve, scheme));
        let provenance = match scheme {
            Scheme::Spartan => Provenance::Transparent { development: false },
            _ => Provenance::SingleParty,
        };
        assert_eq!(verifier.provenance(), provenance);
        verifier.verify_expecting(&proof, &json!({ "salt": -3 })).unwrap();
        assert_eq!(
            kind(verifier.verify_expecting(&proof, &json!({ "salt": 3 }))),
            ErrorKind::Invalid
        );
    }
}

#[test]
fn one_key_serves_many_threads() {
    let key = zkc::compile(SOURCE).unwrap().setup(Scheme::Groth16).unwrap();
    let mut proofs = std::thread::scope(|scope| {
        let key = &key;
        let jobs =
            [2, 3, 4, 4].map(|salt| scope.spawn(move || key.prove(&inputs(salt, Kind::Gold))));
        jobs.map(|job| job.join().unwrap().unwrap())
    });
    assert_eq!(proofs.each_ref().map(|proof| &proof.public()["salt"]), ["2", "3", "4", "4"]);
    assert_ne!(proofs[2].points(), proofs[3].points());
    proofs[1] = Proof::from_json(proofs[1].to_json().replace("\"3\"", "\"5\"")).unwrap();
    let verdicts = key.verifying_key().verify_batch(&proofs);
    assert_eq!(verdicts.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, true, true]);
}

#[test]
fn errors_have_kinds_and_places() {
    let error = zkc::compile("fn main() {\n    let é: u8 = true;\n}").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Compile);
    assert_eq!(error.reports()[0].location.as_ref().unwrap().line, 2);

    let circuit = zkc::compile(SOURCE).unwrap();
    let key = circuit.setup(Scheme::Groth16).unwrap();
    let error = key.prove(&inputs(0, Kind::Plain)).unwrap_err();
    assert!(error.kind() == ErrorKind::False && error.message().contains("no entry"));
    assert_eq!(kind(circuit.run(&inputs(1, Kind::Gold))), ErrorKind::False);
    assert_eq!(kind(key.prove(&json!({ "salt": 1.0 }))), ErrorKind::Input);
    assert_eq!(kind(VerifyingKey::from_json("{}")), ErrorKind::Format);
    assert_eq!(kind(ProvingKey::load("no/such.pk", circuit.program())), ErrorKind::Io);
    let other = Program::from_source("fn main() {}", &Options::default()).unwrap();
    assert_eq!(kind(ProvingKey::from_bytes(key.to_bytes().unwrap(), &other)), ErrorKind::Mismatch);
}

#[test]
fn a_statement_with_no_constraints_has_a_proof() {
    for &scheme in Scheme::ALL {
        let key = zkc::compile("fn main() {}").unwrap().setup(scheme).unwrap();
        assert_eq!(key.prove(&()).unwrap().public(), &json!({}));
    }
}

#[test]
fn every_byte_of_a_small_key_is_checked_or_unused() {
    let circuit = zkc::compile("fn main(a: field) -> field { a * a }").unwrap();
    let whole = circuit.setup(Scheme::Groth16).unwrap().to_bytes().unwrap();
    for at in (0..whole.len()).step_by(7) {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x81;
        match ProvingKey::from_bytes(bytes, circuit.program()) {
            Ok(key) => assert!(key.to_bytes().unwrap() == whole, "byte {at} is not padding"),
            Err(error) => assert!(error.message().contains("damaged"), "byte {at}: {error}"),
        }
        assert_eq!(
            kind(ProvingKey::from_bytes(whole[..at].to_vec(), circuit.program())),
            ErrorKind::Format
        );
    }
}
