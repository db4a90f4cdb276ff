//! A tuple is a use of its wires, though it has no row until the last pass.

use zkc::driver::audit::{Verdict, audit_rows};
use zkc::field::{Curve, Fe};
use zkc::flatten::{self, Lookups, Memories};
use zkc::{Circuit, Options, Program, lower};

use super::holds;

/// With every array that has a secret index as a table or a memory.
fn by_argument(source: &str) -> Circuit {
    let program = Program::from_source(source, &Options::default().curve(Curve::Bn254)).unwrap();
    let ir = program.lower_with(lower::Options { memory_from: Some(1), ..Default::default() });
    let (memories, lookups) = (Memories::Checked, Lookups::Forced { width: 2 });
    let options = flatten::Options { memories, lookups, ..Default::default() };
    program.flatten_with(&ir.unwrap(), options).unwrap()
}

/// The gates of `x` are terms of one sum, and no other row names them. Fused, they would have no rows.
#[test]
fn a_gate_that_is_in_a_tuple_keeps_its_row() {
    let reads = [
        "[x, 0][i]",
        "{ let mut m = [0, 0]; m[i] = x; m[0] }",
        "{ let mut m = [x, 0]; m[1 - i] = 2; m[i] }",
        "[1, 2, 3, 0][x]",
    ];
    for read in reads {
        let circuit = by_argument(&format!(
            "fn main(pub a: u2, pub b: u2, pub z: u2, pub i: u1) -> (u2, u2) {{
                let x = a ^ b;
                ({read}, x.wrapping_add(z))
            }}"
        ));
        let (r1cs, balances) = (circuit.r1cs(), circuit.r1cs().argument().unwrap());
        let honest = circuit.flat().witness.run(&[1u64, 1, 2, 0].map(Fe::from), &[]).unwrap();
        assert!(holds(r1cs, &balances, honest.to_vec()));
        for wire in 1 + r1cs.shape().public()..honest.len() {
            let mut wires = honest.to_vec();
            for at in [1, wire] {
                wires[at] = r1cs.curve().add(wires[at], Fe::ONE);
            }
            assert!(!holds(r1cs, &balances, wires), "a false result passes for {read}");
        }
        assert!(matches!(audit_rows(r1cs, None), Verdict::Unique { .. }), "{read}");
    }
}

/// The index is within its type by a check that no run passes.
#[test]
fn a_constant_address_past_the_cells_is_a_false_statement() {
    let circuit = by_argument(
        "fn main(pub f: field, pub i: u1) -> u2 {
            let mut a = [1, 2];
            a[i] = 3;
            a[u1::checked_from(f - f + 9)]
        }",
    );
    let wires = circuit.flat().witness.run_unchecked(&[Fe::ONE; 2], &[]).unwrap();
    assert!(circuit.r1cs().broken_row(&wires).is_some());
}
