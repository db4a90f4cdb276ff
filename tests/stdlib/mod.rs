//! The standard library, its costs and its reference page.
//!
//! `fixtures/stdlib/vectors.json` holds Poseidon hashes, Merkle roots and signatures that were
//! computed outside zkc. On BN254 they are circomlib's results.

mod applications;
mod arrays;
mod costs;
mod curve;
mod digests;
#[cfg(all(feature = "cli", unix))]
mod examples;
mod integers;
mod model;
mod peers;
mod poseidon;
mod reference;
mod rsa;
mod signatures;
mod solvers;
mod styles;
mod text;
mod wide_integers;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use zkc::driver::Execution;
use zkc::field::Fe;
use zkc::interp::Operands;
use zkc::{Circuit, Curve, ErrorKind, Options, Program};

fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(4)
}

fn vectors(curve: Curve, kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../fixtures/stdlib/vectors.json")).unwrap();
    all[curve.name()][kind].as_array().unwrap().clone()
}

fn fe(decimal: &str) -> Fe {
    Fe::from_biguint(&decimal.parse().unwrap()).unwrap()
}

/// As a result is printed.
fn decimals<T: ToString>(items: impl IntoIterator<Item = T>) -> Value {
    items.into_iter().map(|item| item.to_string()).collect()
}

#[track_caller]
fn program(curve: Curve, source: &str) -> Program {
    Program::from_source(source, &Options::default().curve(curve))
        .unwrap_or_else(|error| panic!("{source}\n{error}"))
}

/// A program together with its constraints.
struct Statement(Circuit);

impl Statement {
    #[track_caller]
    fn new(curve: Curve, source: &str) -> Statement {
        Statement(program(curve, source).compile().unwrap_or_else(|e| panic!("{source}\n{e}")))
    }

    /// In the rows of a scheme that draws challenges.
    fn looked_up(program: &Program) -> Statement {
        let options = program.flatten_options().optimised(true).with_challenges(true);
        let circuit = program.flatten_with(&program.lower(false).unwrap(), options).unwrap();
        assert!(circuit.r1cs().has_challenges());
        Statement(circuit)
    }

    /// The result, on which the interpreter and the constraints agree.
    #[track_caller]
    fn gives(&self, inputs: Value) -> Value {
        self.0.run(&inputs).unwrap_or_else(|error| panic!("{inputs}\n{error}"))
    }

    /// The interpreter fails, and so do the constraints, unless they would need hints from it.
    #[track_caller]
    fn fails(&self, inputs: Value) {
        let error = self.0.program().run(&inputs).expect_err("the statement should be false");
        assert_eq!(error.kind(), ErrorKind::False, "{error}");
        if self.0.flat().hints.is_empty() {
            assert_eq!(self.with_advice(&inputs, &[]), None, "{inputs}");
        }
    }

    #[track_caller]
    fn honest(&self, inputs: &Value) -> Execution {
        self.0.program().execute(inputs, Operands::Shown, None).unwrap()
    }

    /// The result that a prover gets by choosing what the hints give, if every constraint holds.
    #[track_caller]
    fn with_advice(&self, inputs: &Value, advice: &[Fe]) -> Option<Value> {
        let (interface, curve) = (self.0.program().interface(), self.0.curve());
        let inputs = interface.read_inputs(inputs, curve).unwrap();
        let wires = match self.0.flat().witness.run(&inputs, advice) {
            Err(zkc::witness::Error::False) => return None,
            wires => wires.expect("the advice should have the right length"),
        };
        self.0.r1cs().broken_row(&wires).is_none().then(|| match &interface.returns {
            Some(ty) => ty.write(&mut wires[1..].iter().copied(), curve).unwrap(),
            None => Value::Null,
        })
    }
}

/// Demands that a page is `expected`, or under `INSTA_UPDATE=always` makes it so.
#[track_caller]
fn assert_page(path: &str, expected: &str) {
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        std::fs::write(path, expected).unwrap();
    }
    let found = std::fs::read_to_string(path).unwrap();
    let difference = found.lines().zip(expected.lines()).find(|(old, new)| old != new);
    assert!(found == expected, "{path} is stale; run with INSTA_UPDATE=always\n{difference:#?}");
}

/// As in 31,096.
fn grouped(n: usize) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", grouped(n / 1000), n % 1000) }
}

#[cfg(feature = "cli")]
#[test]
fn its_own_tests_pass() {
    for curve in Curve::ALL {
        let ran = crate::cli::Folder::new().zkc(&format!("test --std --curve {curve}"));
        ran.ok().prints("the_schedule_is_the_permutation_as_defined");
    }
}

#[test]
fn unchecked_functions_are_out_of_reach() {
    for path in
        ["edwards::divide", "montgomery::mul", "network::sorting", "hash::poseidon::permute"]
    {
        let source = format!("use std::{path}; fn main() {{}}");
        let error = Program::from_source(&source, &Options::default()).unwrap_err();
        assert!(error.to_string().contains("private"), "{error}");
    }
}
