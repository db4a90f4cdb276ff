//! The values of rows on a witness.

use zkc::backend::arith::evaluate_rows;
use zkc::r1cs::{Builder, Shape};

use super::*;

#[test]
fn rows_are_evaluated_and_the_first_broken_one_is_named() {
    const ROWS: usize = 2100;
    for curve in Curve::ALL {
        let rng = &mut seeded(21);
        let pool = [edge_scalars(curve), random_scalars(curve, 30, rng)].concat();
        let mut witness = [&[Fe::ONE, curve.neg(Fe::ONE)], &pool[..]].concat();
        let (mut builder, mut expected) = (Builder::new(curve), [vec![], vec![]]);
        for row in 0..ROWS {
            let sides = [0, 1].map(|side| {
                let count = rng.gen_range(0..5);
                let term = |_| (rng.gen_range(0..100), pool[rng.gen_range(0..pool.len())]);
                // The first row piles up the largest products that there are.
                let terms: Vec<(u32, Fe)> = if row == 0 {
                    vec![(1, witness[1]); 5000]
                } else {
                    (0..count).map(term).collect()
                };
                let (values, ks): (Vec<_>, Vec<_>) =
                    terms.iter().map(|&(wire, k)| (witness[wire as usize], k)).unzip();
                expected[side].push(dot(curve, &values, &ks));
                terms
            });
            builder.push(&sides[0], &sides[1], &[(witness.len() as u32, Fe::ONE)]);
            witness.push(curve.mul(expected[0][row], expected[1][row]));
        }
        let wires = witness.len() as u32;
        let shape = Shape { wires, ..Shape::default() };
        let r1cs = builder.finish(shape).unwrap();
        expected.iter_mut().for_each(|side| side.resize(4096, Fe::ZERO));
        let values = evaluate_rows(&r1cs, &witness, 4096).unwrap();
        assert!(values.map(|side| side.to_vec()) == expected);

        for row in [2099, 1024, 5] {
            let product = &mut witness[wires as usize - ROWS + row];
            *product = curve.add(*product, Fe::ONE);
            assert_eq!(evaluate_rows(&r1cs, &witness, 4096).err(), Some(row));
        }
    }
}
