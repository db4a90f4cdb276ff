//! What is done with untrusted bytes of each kind. An error is fine; a panic is a finding.

use std::sync::{Arc, LazyLock};

use zkc::backend::arith::Engine;
use zkc::driver::audit::audit_rows;
use zkc::formats::{lkey, pino, ptau, r1cs, snarkjs, wtns, zkey};
use zkc::progress::Silent;
use zkc::slab::Bytes;
use zkc::{Curve, Options, Program, Proof, ProvingKey, VerifyingKey, abi, syntax, with_engine};

pub type Target = fn(&[u8]);

pub fn named(name: &str) -> Target {
    match name {
        "source" => source,
        "input" => input,
        "pk" => proving_key,
        "json" => json,
        "r1cs" => rows,
        "wtns" => |data| drop(wtns::read(data)),
        "zkey" => |data| {
            _ = zkey::curve(data).map(|curve| with_engine!(curve, E => foreign_key::<E>(data)))
        },
        "ptau" => |data| {
            _ = ptau::KIND.curve(data).map(|curve| with_engine!(curve, E => powers::<E>(data)))
        },
        "lkey" => |data| {
            _ = lkey::KIND.curve(data).map(|curve| {
                with_engine!(curve, E => _ = lkey::read::<E>(&shared(data)).map(|it| it.check(&Silent)))
            })
        },
        "pino" => |data| {
            _ = pino::KIND
                .curve(data)
                .map(|curve| with_engine!(curve, E => drop(pino::read::<E>(&shared(data)))))
        },
        _ => panic!("there is no target `{name}`"),
    }
}

fn shared(data: &[u8]) -> Bytes {
    Arc::new(data.to_vec())
}

/// Limits low enough that a program which reaches them is still quick.
fn options() -> Options {
    let mut options = Options::default();
    options.curve = Some(Curve::Bn254);
    let limits = &mut options.limits;
    (limits.turns, limits.scalars, limits.constraints) = (1 << 6, 1 << 10, 1 << 12);
    (limits.depth, limits.steps) = (64, 1 << 14);
    options
}

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    Program::from_source(include_str!("../fixtures/v1/main.zk"), &options())
        .expect("the sample compiles")
});

/// The circuit must agree with the interpreter, and formatting must settle at once.
fn source(data: &[u8]) {
    let Ok(text) = abi::decode(data) else { return };
    let format = |text: &str| syntax::format(text, Default::default(), 64).ok();
    if let Some(tidy) = format(&text) {
        assert_eq!(format(&tidy).as_ref(), Some(&tidy));
    }
    let Ok(program) = Program::from_source(&text, &options()) else { return };
    let input = program.input_template();
    if let (Ok(result), Ok(circuit)) = (program.run(&input), program.compile()) {
        assert_eq!(circuit.run(&input).expect("the circuit holds"), result);
    }
}

fn input(data: &[u8]) {
    static EVERY_TYPE: LazyLock<Program> = LazyLock::new(|| {
        let source = "enum E { A, B } struct S { e: E, t: (i8, bool) }
            fn main(x: field, n: u128, s: [S; 2], text: [u8; 3]) {}";
        Program::from_source(source, &options()).expect("it compiles")
    });
    let Ok(text) = abi::decode(data) else { return };
    for value in [abi::parse_json(&text), abi::parse_toml(&text)].into_iter().flatten() {
        let _ = EVERY_TYPE.run(&value);
    }
    if let Ok(document) = abi::Document::json(text.clone()) {
        let read = |value: &dyn abi::HostValue| {
            EVERY_TYPE.interface().read_inputs(value, EVERY_TYPE.curve()).ok()
        };
        let (lazily, tree) = (read(&document), abi::parse_json(&text));
        assert_eq!(lazily, tree.as_ref().ok().and_then(|tree| read(tree)));
    }
}

/// Whatever is done to a key, a proof that it gives verifies.
fn proving_key(data: &[u8]) {
    let input =
        abi::parse_json(include_str!("../fixtures/v1/main.json")).expect("the sample is JSON");
    if let Ok(key) = ProvingKey::from_bytes(data.to_vec(), &PROGRAM)
        && let Ok(proof) = key.prove(&input)
    {
        key.verifying_key().verify(&proof).expect("a proof that was given out verifies");
    }
}

/// Verifying keys and proofs, ours and snarkjs's. No change to a proof makes it prove anything else.
fn json(data: &[u8]) {
    static SAMPLE: LazyLock<(VerifyingKey, Proof)> = LazyLock::new(|| {
        let key =
            VerifyingKey::from_json(include_str!("../fixtures/v1/groth16-bn254/main.vk.json"));
        let proof = Proof::from_json(include_str!("../fixtures/v1/groth16-bn254/main.proof.json"));
        (key.expect("the sample key opens"), proof.expect("the sample proof opens"))
    });
    let (key, proof) = &*SAMPLE;
    if let Ok(other) = Proof::from_json(data)
        && key.verify(&other).is_ok()
    {
        assert_eq!(key.signals(&other).ok(), key.signals(proof).ok());
    }
    if let Ok(other) = VerifyingKey::from_json(data) {
        let _ = other.verify(proof);
    }
    if let Ok(file) = abi::decode(data).and_then(|text| abi::parse_json(&text)) {
        let curve = snarkjs::curve(&file).ok().flatten().unwrap_or(Curve::Bn254);
        let _ = snarkjs::read_public(&file, curve);
        with_engine!(curve, E => _ = (snarkjs::read_key::<E>(&file), snarkjs::read_proof::<E>(&file)));
    }
}

fn rows(data: &[u8]) {
    let Ok(read) = r1cs::read(data) else { return };
    let mut written = Vec::new();
    r1cs::write(&mut written, &read).expect("memory takes it");
    assert_eq!(r1cs::read(&written).ok().map(|again| again.hash()), Some(read.hash()));
    if read.shape().wires < 32 {
        audit_rows(&read, None);
    }
}

fn foreign_key<E: Engine>(data: &[u8]) {
    if let Ok(key) = zkey::read::<E>(&shared(data)) {
        zkey::write(&mut Vec::new(), &key).expect("memory takes it");
    }
}

fn powers<E: Engine>(data: &[u8]) {
    // A file that was cut down from a larger ceremony takes as long to check as that one is large.
    if let Some(powers) = ptau::read::<E>(&shared(data)).ok().filter(|powers| !powers.is_cut_down())
    {
        let _ = powers.verify(&Silent);
    }
}
