//! ECDSA and Ed25519: outside vectors, dishonest provers, and every hint's value on tiny curves.
//!
//! A signature's circuit is large, so each is compiled once and tried on a sample. With
//! `ZKC_SWEEP=1` the samples become everything, which takes some minutes.

mod ed25519;
mod forgeries;
mod model;
mod passkey;
mod tiny;
mod vectors;

use std::sync::{LazyLock, Mutex};

use serde_json::Value;
use zkc::{Curve, ErrorKind};

use super::{Statement, assert_page, grouped};
use crate::sweep;

fn ecdsa(module: &str) -> String {
    format!(
        "use std::{module}::{{assert_valid, Point}};
        fn main(key: Point, digest: [u8; 32], r: u256, s: u256) {{ assert_valid(key, digest, r, s); }}"
    )
}

fn eddsa(message: &str) -> String {
    format!(
        "fn main(key: [u8; 32], message: {message}, signature: [u8; 64]) {{
            std::ed25519::assert_valid(key, message, signature);
        }}"
    )
}

static SECP256K1: LazyLock<Statement> =
    LazyLock::new(|| Statement::new(Curve::Bn254, &ecdsa("secp256k1")));

static P256: LazyLock<Statement> = LazyLock::new(|| Statement::new(Curve::Bn254, &ecdsa("p256")));

/// The length of most of Wycheproof's messages.
const MESSAGE: usize = 20;

static ED25519: LazyLock<Statement> =
    LazyLock::new(|| Statement::new(Curve::Bn254, &eddsa(&format!("[u8; {MESSAGE}]"))));

fn hex(bytes: &[u8]) -> String {
    format!("0x{}", hex::encode(bytes))
}

impl Statement {
    /// Whether the rows hold for the witness that a key would make, with no help from the source.
    #[track_caller]
    fn solves(&self, inputs: &Value) -> bool {
        let inputs = self.0.program().interface().read_inputs(inputs, self.0.curve()).unwrap();
        let wires = self.0.flat().witness.solve(&inputs, &[]);
        wires.is_ok_and(|wires| self.0.r1cs().broken_row(&wires).is_none())
    }

    /// The interpreter fails with this message, and the rows do not hold.
    #[track_caller]
    fn refuses(&self, inputs: &Value, message: &str) {
        let error = self.0.program().run(inputs).expect_err("the statement should be false");
        assert_eq!(error.kind(), ErrorKind::False, "{error}");
        assert!(error.message().contains(message), "{inputs}\n{error}");
        assert!(!self.solves(inputs), "{inputs}");
    }

    /// The interpreter succeeds, the solvers give what its hints gave, and the rows hold.
    #[track_caller]
    fn accepts(&self, inputs: &Value) {
        let (run, steps) = (self.honest(inputs), &self.0.flat().witness);
        let wires = steps.solve(&run.inputs, &[]).unwrap();
        assert!(wires == steps.run(&run.inputs, &run.advice).unwrap(), "{inputs}");
        assert_eq!(self.0.r1cs().broken_row(&wires), None, "{inputs}");
        assert!(wires[1..].starts_with(&run.result), "{inputs}");
    }
}

#[test]
fn rows_meet_their_goals_and_the_manual_gives_them() {
    let rows = [
        ("ECDSA, secp256k1", &SECP256K1, 130_000),
        ("ECDSA, P-256", &P256, 200_000),
        ("Ed25519, with 20 bytes to hash", &ED25519, 230_000),
    ];
    for (name, statement, goal) in rows {
        assert!(statement.0.constraints() <= goal, "{name}");
        assert_cost(name, statement);
    }
}

/// Demands that the last cell of this row of `docs/costs.md` is the statement's count, or under
/// `INSTA_UPDATE=always` makes it so.
#[track_caller]
pub(super) fn assert_cost(name: &str, statement: &Statement) {
    static PAGE: Mutex<()> = Mutex::new(());
    let count = grouped(statement.0.constraints());
    let _alone = PAGE.lock();
    let page = std::fs::read_to_string("docs/costs.md").unwrap();
    let row = page.lines().find(|line| line.starts_with(&format!("| {name} |"))).expect(name);
    let (others, _) = row.strip_suffix('|').and_then(|row| row.rsplit_once('|')).unwrap();
    assert_page("docs/costs.md", &page.replace(row, &format!("{others}| {count} |")));
}
