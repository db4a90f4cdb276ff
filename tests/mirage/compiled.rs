//! Programs whose range checks are lookups, through the library: shards, the ceremony and the page.

use serde_json::{Value, json};
use zkc::ceremony::{self, Contribution, Origin, Round, Statement, Transcript};
use zkc::driver::shards::{Job, Shard, early_sums, partial_sums};
use zkc::flatten::{self, Lookups};
use zkc::{Circuit, Curve, ErrorKind, Options, Program, ProvingKey, Scheme};

use crate::interop::fixture_path;

const SCHEME: Scheme = Scheme::Groth16Lookup;

const SMALL: &str = include_str!("../fixtures/lookup/main.zk");

/// So many range checks that lookups pay.
const RANGES: &str =
    "fn main(xs: [u64; 100]) -> u128 { let mut sum = 0; for x in xs { sum += x as u128; } sum }";

pub fn inputs() -> Value {
    json!({ "least": 5, "a": 200, "b": 33 })
}

/// [`SMALL`], with lookups although they do not pay.
pub fn forced(curve: Curve) -> Circuit {
    let program = Program::from_source(SMALL, &Options::default().curve(curve)).unwrap();
    let lookups = Lookups::Forced { width: 2 };
    let options = flatten::Options { optimise: true, lookups, ..Default::default() };
    let circuit = program.flatten_with(&program.lower(false).unwrap(), options).unwrap();
    assert!(circuit.r1cs().has_challenges());
    circuit
}

/// Each shard's answers for the pass that `job` is.
fn answers(key: &ProvingKey, job: &Job, count: usize) -> Vec<Vec<u8>> {
    let answer = |index| {
        let (shard, system) = (Shard::new(index, count)?, (SCHEME, key.program().curve()));
        match job.is_early() {
            true => early_sums(system, &key.shard(shard)?, job.early(shard), &Default::default()),
            false => partial_sums(
                system,
                &key.shard(shard)?,
                job.wires(shard),
                job.rows(shard),
                &Default::default(),
            ),
        }
    };
    (0..count).map(answer).collect::<Result<_, _>>().unwrap()
}

/// Two parties' keys for `circuit`, whose transcript passes through its bytes.
pub fn from_ceremony(circuit: &Circuit) -> ProvingKey {
    let phase_1 = Transcript::open(fixture_path(circuit.curve(), "pot8.ptau")).unwrap();
    let (statement, options) = (Statement::of_circuit(circuit), ceremony::Options::default());
    let origin = Origin { statement: &statement, phase_1: &phase_1 };
    let mut transcript = Transcript::start(origin, SCHEME, options).unwrap();
    for origin in [None, Some(origin)] {
        let next = transcript.contribute(&Contribution::secret("").unwrap(), origin, options);
        let mut bytes = Vec::new();
        next.unwrap().write(&mut bytes).unwrap();
        transcript = Transcript::from_bytes(bytes).unwrap();
    }
    assert_eq!((transcript.round(), transcript.receipts().len()), (Round::Groth16Lookup, 2));
    let key = transcript.finish(origin, options).unwrap().proving_key(circuit.program()).unwrap();
    assert_eq!(key.verifying_key().digest(), circuit.digest());
    ProvingKey::from_bytes(key.to_bytes().unwrap(), circuit.program()).unwrap()
}

#[test]
fn any_number_of_shards_gives_a_valid_proof_in_two_passes() {
    let folded = forced(Curve::Bls12_381).setup(SCHEME).unwrap();
    for key in [folded, from_ceremony(&forced(Curve::Bn254))] {
        let first = key.begin(&inputs()).unwrap();
        // The passes need not be cut alike. With 40, some shards are empty.
        let proofs = [(1, 2), (3, 40), (40, 1)].map(|(early, late)| {
            let second = first.commit(&answers(&key, &first, early)).unwrap();
            second.finish(&answers(&key, &second, late)).unwrap()
        });
        for proof in proofs.iter().chain([&key.prove(&inputs()).unwrap()]) {
            let expected = json!({ "least": 5, "return": 233 });
            key.verifying_key().verify_expecting(proof, &expected).unwrap();
        }
        let [one, other] = [0, 1].map(|i| proofs[i].points().last_chunk::<32>());
        assert_ne!(one, other, "each commitment is blinded afresh");
    }
}

#[test]
fn constraints_with_no_challenge_take_one_pass() {
    let key = zkc::compile(SMALL).unwrap().setup(SCHEME).unwrap();
    let job = key.begin(&inputs()).unwrap();
    assert!(!job.is_early());
    key.verifying_key().verify(&job.finish(&answers(&key, &job, 3)).unwrap()).unwrap();
}

#[test]
fn a_wrong_answer_in_either_pass_gives_no_proof() {
    let key = forced(Curve::Bn254).setup(SCHEME).unwrap();
    let first = key.begin(&inputs()).unwrap();
    let early = answers(&key, &first, 2);
    let second = first.commit(&early).unwrap();
    let late = answers(&key, &second, 2);
    second.finish(&late).unwrap();

    for lie in [&early[1..], &[&early[..], &early[..1]].concat()] {
        let second = first.commit(lie).unwrap();
        assert_eq!(
            second.finish(&answers(&key, &second, 2)).unwrap_err().kind(),
            ErrorKind::Invalid
        );
    }
    assert_eq!(first.commit(&[&early[0][1..]]).err().unwrap().kind(), ErrorKind::Invalid);
    // These answer other challenges.
    assert_eq!(first.commit(&early).unwrap().finish(&late).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(first.finish(&early).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(second.commit(&late).err().unwrap().kind(), ErrorKind::Usage);

    let shard = Shard::new(0, 2).unwrap();
    let (points, scalars) = (key.shard(shard).unwrap(), first.early(shard));
    for (scheme, scalars) in [(SCHEME, &scalars[32..]), (Scheme::Groth16, scalars)] {
        let answer = early_sums((scheme, Curve::Bn254), &points, scalars, &Default::default());
        assert_eq!(answer.unwrap_err().kind(), ErrorKind::Usage);
    }
}

/// A statement is made before the scheme is named. The count in a refusal shows which rows it took.
#[test]
fn a_ceremony_takes_the_constraints_of_its_scheme() {
    let plain = Program::from_source(RANGES, &Options::default().curve(Curve::Bn254));
    let plain = plain.unwrap().compile().unwrap();
    let own = plain.for_scheme(SCHEME).unwrap();
    assert!(2 * own.constraints() < plain.constraints());
    let phase_1 = Transcript::open(fixture_path(Curve::Bn254, "pot8.ptau")).unwrap();
    for (given, scheme, taken) in [(&plain, SCHEME, &own), (&own, Scheme::Groth16, &plain)] {
        let origin = Origin { statement: &Statement::of_circuit(given), phase_1: &phase_1 };
        let error = Transcript::start(origin, scheme, Default::default()).unwrap_err();
        let count = format!("a circuit of {} constraints", taken.constraints());
        assert!(error.message().replace(',', "").contains(&count), "{error}");
    }
}

#[test]
fn the_page_proves_the_constraints_that_have_lookups() {
    let program = Program::from_source(RANGES, &Options::default().curve(Curve::Bn254)).unwrap();
    let page = zkc::explain::page(&program, &json!({ "xs": vec![7; 100] }), SCHEME).unwrap();
    let count = program.compile_for(SCHEME).unwrap().constraints();
    assert!(page.html.replace(',', "").contains(&format!("the keys are for {count} constraints")));
    assert!(page.html.contains("The verifier accepts") && page.html.contains("160 bytes"));

    let program = Program::from_source(SMALL, &Options::default()).unwrap();
    let page =
        zkc::explain::page(&program, &json!({ "least": 5, "a": 4, "b": 0 }), SCHEME).unwrap();
    assert!(page.failure.is_some() && page.html.contains("The verifier rejects"));
}
