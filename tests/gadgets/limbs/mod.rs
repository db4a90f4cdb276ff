//! Wide integers and modular arithmetic in rows. `ZKC_SWEEP=1` tries more of everything.

mod borders;
mod carries;
mod costs;
mod exhaustive;
mod lies;

use num_bigint::BigUint;
use zkc::abi::Int;
use zkc::field::{Curve, Fe};

use super::Built;
use crate::sweep;

fn two_to(n: u64) -> BigUint {
    BigUint::from(1u8) << n
}

fn native(curve: Curve) -> BigUint {
    curve.modulus().to_biguint()
}

/// The prime of Curve25519, which leaves room in 256 bits for a residue plus itself.
fn p25519() -> BigUint {
    two_to(255) - 19u8
}

/// That of brainpoolP256r1, whose bits have no pattern.
fn brainpool() -> BigUint {
    let digits = b"a9fb57dba1eea9bc3e660a909d838d726e3bf623d52620282013481d1f6e5377";
    BigUint::parse_bytes(digits, 16).unwrap()
}

/// Of integers that have one width.
fn signals<'a>(bits: u16, values: impl IntoIterator<Item = &'a BigUint>) -> Vec<Fe> {
    values.into_iter().flat_map(|x| Int::unsigned(bits).split(x)).collect()
}

impl Built {
    /// The result that these wires show, if they satisfy the rows.
    fn accepted(&self, wires: &[Fe]) -> Option<BigUint> {
        let outputs = wires[1..=self.outputs()].iter().rev();
        let result = outputs.fold(BigUint::ZERO, |all, signal| (all << 128) + signal.to_biguint());
        self.r1cs().broken_row(wires).is_none().then_some(result)
    }

    /// What an honest prover can prove, with no help from the interpreter.
    fn proves(&self, inputs: &[Fe]) -> Option<BigUint> {
        self.accepted(&self.flat().witness.run_unchecked(inputs, &[]).unwrap())
    }
}
