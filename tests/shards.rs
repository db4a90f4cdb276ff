//! One proof from the partial sums of slices of its key.

use std::sync::Arc;

use serde_json::{Value, json};
use zkc::backend::groth16;
use zkc::driver::shards::{Job, Shard, partial_sums};
use zkc::formats::native::{Forgeable, KeyFile};
use zkc::{Curve, ErrorKind, Options, Program, Provenance, ProvingKey, Scheme};

const SOURCE: &str = "fn main(pub a: u8, pub b: u8, pub c: u8, x: field) -> field {
    assert(a < b && b < c);
    x.pow(11) + a as field
}";

fn inputs() -> Value {
    json!({ "a": 1, "b": 2, "c": 3, "x": 2 })
}

fn key(curve: Curve, scheme: Scheme) -> ProvingKey {
    let program = Program::from_source(SOURCE, &Options::default().curve(curve)).unwrap();
    program.compile().unwrap().setup(scheme).unwrap()
}

/// The same key as a ceremony would leave it.
fn unfolded(key: &ProvingKey) -> ProvingKey {
    let points: &groth16::ProvingKey<ark_bn254::Bn254> = key.file().points().unwrap();
    let points = Arc::new(groth16::ProvingKey { folded: None, ..points.clone() });
    let subject = key.file().subject.clone();
    let file = KeyFile::new(subject, points, Provenance::SingleParty, Forgeable::Refuse);
    ProvingKey::bind(file.unwrap(), key.program()).unwrap()
}

fn shards(count: usize) -> impl Iterator<Item = Shard> {
    (0..count).map(move |index| Shard::new(index, count).unwrap())
}

/// Odd shards answer for their wires and their rows apart.
fn answers(key: &ProvingKey, job: &Job, count: usize) -> Vec<Vec<u8>> {
    let calls = shards(count).enumerate().flat_map(|(index, shard)| match index % 2 {
        0 => vec![(shard, job.wires(shard), job.rows(shard))],
        _ => vec![(shard, job.wires(shard), &[][..]), (shard, &[][..], job.rows(shard))],
    });
    let curve = key.program().curve();
    calls
        .map(|(shard, wires, rows)| {
            partial_sums(
                (Scheme::Groth16, curve),
                &key.shard(shard).unwrap(),
                wires,
                rows,
                &Default::default(),
            )
        })
        .collect::<Result<_, _>>()
        .unwrap()
}

#[test]
fn any_number_of_shards_gives_a_valid_proof() {
    let bn254 = key(Curve::Bn254, Scheme::Groth16);
    for key in [key(Curve::Bls12_381, Scheme::Groth16), unfolded(&bn254), bn254] {
        let job = key.begin(&inputs()).unwrap();
        // With 100, some shards are empty and some hold only public wires.
        let proofs = [1, 2, 7, 100].map(|count| job.finish(&answers(&key, &job, count)).unwrap());
        for proof in &proofs {
            let expected = json!({ "a": 1, "b": 2, "c": 3, "return": 2049 });
            key.verifying_key().verify_expecting(proof, &expected).unwrap();
        }
        assert_ne!(proofs[0].points(), proofs[1].points(), "each is blinded afresh");
    }
}

#[test]
fn a_wrong_missing_or_repeated_answer_gives_no_proof() {
    let (key, other) = (key(Curve::Bn254, Scheme::Groth16), key(Curve::Bn254, Scheme::Groth16));
    let job = key.begin(&inputs()).unwrap();
    let honest = answers(&key, &job, 3);
    let with_first = |first: Vec<u8>| [&[first], &honest[1..]].concat();
    let mut flipped = honest[0].clone();
    flipped[5] ^= 1;
    for lie in [
        Vec::new(),
        honest[1..].to_vec(),
        [&honest[..], &honest[..1]].concat(),
        with_first(flipped),
        with_first(honest[0][1..].to_vec()),
        with_first(answers(&other, &job, 3).remove(0)),
    ] {
        assert_eq!(job.finish(&lie).unwrap_err().kind(), ErrorKind::Invalid);
    }
    job.finish(&honest).unwrap();
}

#[test]
fn what_cannot_be_sharded_is_refused() {
    let refused = |result: zkc::Result<Job>| result.err().unwrap().kind();
    assert_eq!(refused(key(Curve::Bn254, Scheme::Pinocchio).begin(&inputs())), ErrorKind::Usage);
    let key = key(Curve::Bn254, Scheme::Groth16);
    assert_eq!(refused(key.begin(&json!({ "a": 2, "b": 2, "c": 3, "x": 2 }))), ErrorKind::False);
    assert!(Shard::new(0, 0).is_err() && Shard::new(2, 2).is_err());

    let (job, shard) = (key.begin(&inputs()).unwrap(), Shard::new(0, 2).unwrap());
    let (points, wires) = (key.shard(shard).unwrap(), job.wires(shard));
    let points @ [a, b, l, h]: [&[u8]; 4] = points.try_into().unwrap();
    for (points, wires) in [
        (points, &wires[32..]),
        (points, &wires[1..]),
        (points, &vec![0xff; wires.len()][..]),
        ([a, &b[128..], l, h], wires),
        ([&a[1..], b, l, h], wires),
    ] {
        let answer = partial_sums(
            (Scheme::Groth16, Curve::Bn254),
            &points,
            wires,
            job.rows(shard),
            &Default::default(),
        );
        assert_eq!(answer.unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn a_shard_is_found_in_the_file() {
    let made = key(Curve::Bn254, Scheme::Groth16);
    let bytes = made.to_bytes().unwrap();
    let key = ProvingKey::from_bytes(bytes.clone(), made.program()).unwrap();
    for shard in shards(3) {
        for (read, made_part) in key.shard(shard).unwrap().iter().zip(made.shard(shard).unwrap()) {
            let offset = key.file().offset_of(read).unwrap();
            assert_eq!(&bytes[offset..][..read.len()], made_part);
            assert_eq!(made.file().offset_of(made_part), None);
        }
    }
}
