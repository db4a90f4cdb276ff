//! The paper's circuits, row for row as it writes them.

use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, R1cs, Shape};

pub type Side<'a> = &'a [(u32, i128)];

/// Wires 1 to `public` are public.
pub fn circuit(curve: Curve, wires: u32, public: u32, rows: &[[Side; 3]]) -> R1cs {
    let mut builder = Builder::new(curve);
    for row in rows {
        let [a, b, c]: [Vec<_>; 3] =
            row.map(|side| side.iter().map(|&(wire, k)| (wire, curve.from_i128(k))).collect());
        builder.push(&a, &b, &c);
    }
    builder.finish(Shape { wires, public_inputs: public, ..Shape::default() }).unwrap()
}

pub fn values(curve: Curve, values: &[i128]) -> Vec<Fe> {
    values.iter().map(|&value| curve.from_i128(value)).collect()
}

pub const CALC_WIRES: [&str; 6] = ["one", "v", "w", "a", "b", "m"];

/// §4.8, on the [`CALC_WIRES`], with `v` public.
pub fn calc(curve: Curve) -> R1cs {
    let [v, w, a, b, m] = [1, 2, 3, 4, 5];
    let rows: [[Side; 3]; 3] = [
        [&[(a, 1)], &[(b, 1)], &[(m, 1)]],
        [&[(w, 1)], &[(m, 1), (a, -1), (b, -1)], &[(v, 1), (a, -1), (b, -1)]],
        [&[(w, 1)], &[(w, 1)], &[(w, 1)]],
    ];
    circuit(curve, 6, 1, &rows)
}

/// §4.10, on the wires one, a, b₀, b₁, b₂, b₃.
pub fn nibble(curve: Curve) -> R1cs {
    let bits = [[(2, 1)], [(3, 1)], [(4, 1)], [(5, 1)]];
    let mut rows: Vec<[Side; 3]> = vec![[&[(1, 1)], &[(0, 1)], &[(5, 8), (4, 4), (3, 2), (2, 1)]]];
    rows.extend(bits.iter().map(|bit| [&bit[..]; 3]));
    circuit(curve, 6, 0, &rows)
}
