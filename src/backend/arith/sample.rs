//! A little work that calls every routine which the arithmetic uses, for a kernel's self-check.
//!
//! It is small enough to stay on the calling thread.

use super::affine::{Adder, Arithmetic};
use super::ntt::{Combine, Scalars, Transform};
use super::{Domain, GroupId, powers};
use crate::field::{Curve, Fe};

/// Bytes that are the same in every sound kernel.
pub fn results() -> Vec<u8> {
    let mut results = Vec::new();
    for curve in Curve::ALL {
        let minus_one = curve.neg(Fe::ONE);
        let mut values = powers(curve, minus_one, Fe::from(u128::MAX), 64);
        let root = Domain::new(curve, values.len()).expect("a small domain").root();
        let (scalars, mut spare) = (Scalars::new(curve), values.clone());
        let transform = Transform { root, shift: values[3], scale: minus_one, derive: true };
        scalars.transform(transform, &mut values, &mut spare);
        scalars.products(&values, &values, &mut spare, Combine::Subtract);
        results.extend_from_slice(bytemuck::cast_slice(&spare));

        for degree in [1, 2] {
            // The formulas ask nothing of their points but reduced coordinates.
            let group = Arithmetic::new(GroupId { curve, degree });
            let mut bytes = bytemuck::cast_slice::<Fe, u8>(&values).repeat(2);
            bytes.truncate(20 * group.bytes);
            for element in bytes.chunks_mut(group.field.bytes()) {
                element[element.len() - 1] &= 0x0f;
            }
            let (targets, sources) = bytes.split_at_mut(11 * group.bytes);
            let mut adder = Adder::new(group);
            adder.add_all(targets, sources, false);
            adder.double_all(targets);
            adder.rotate_all(targets);
            adder.add_all(targets, sources, true);
            results.extend_from_slice(targets);
        }
    }
    results
}
