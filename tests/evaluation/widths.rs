//! Every operator at widths that Rust lacks, against its definition on unbounded integers.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use zkc::abi::Int;

use super::Checked;
use crate::oracle::check_circuit;

/// Each is of `a` and `b`, and has their type.
const EXPRESSIONS: [&str; 27] = [
    "a + b",
    "a - b",
    "a * b",
    "a / b",
    "a % b",
    "a & b",
    "a | b",
    "a ^ !b",
    "a << b",
    "a >> b",
    "if a < b { a } else { b }",
    "if a >= b { a } else { b }",
    "a.min(b)",
    "a.max(b)",
    "a.wrapping_add(b)",
    "a.wrapping_sub(b)",
    "a.wrapping_mul(b)",
    "a.saturating_add(b)",
    "a.saturating_sub(b)",
    "a.rotate_left(b as u32)",
    "a.rotate_right(b as u32)",
    "a.pow(b as u32)",
    "a.count_ones() as T",
    "a.leading_zeros() as T",
    "T::checked_from(a as field + b as field)",
    "-a",
    "a.abs()",
];

/// `None` where it fails.
fn definition(expression: &str, int: Int, a: &BigInt, b: &BigInt) -> Option<BigInt> {
    let (min, max, width) = (BigInt::from(int.min()), BigInt::from(int.max()), u32::from(int.bits));
    let size = BigInt::from(1) << width;
    let exact = |x: BigInt| (min <= x && x <= max).then_some(x);
    let wrap = |x: BigInt| Some((x - &min).mod_floor(&size) + &min);
    let amount = b.to_u32().filter(|&amount| amount < width);
    let as_u32 = b.mod_floor(&(BigInt::from(1) << 32)).to_u32().unwrap();
    let bits = a.mod_floor(&size);
    let rotate_left = |by: u32| wrap(&bits << by | &bits >> (width - by));
    match expression {
        "a + b" => exact(a + b),
        "a - b" => exact(a - b),
        "a * b" => exact(a * b),
        "a / b" | "a % b" if b.is_zero() => None,
        "a / b" => exact(a / b),
        "a % b" => exact(a / b).map(|_| a % b),
        "a & b" => Some(a & b),
        "a | b" => Some(a | b),
        "a ^ !b" => wrap(a ^ !b),
        "a << b" => wrap(a << amount?),
        "a >> b" => Some(a >> amount?),
        "if a < b { a } else { b }" | "a.min(b)" => Some(a.min(b).clone()),
        "if a >= b { a } else { b }" | "a.max(b)" => Some(a.max(b).clone()),
        "a.wrapping_add(b)" => wrap(a + b),
        "a.wrapping_sub(b)" => wrap(a - b),
        "a.wrapping_mul(b)" => wrap(a * b),
        "a.saturating_add(b)" => Some((a + b).clamp(min.clone(), max.clone())),
        "a.saturating_sub(b)" => Some((a - b).clamp(min.clone(), max.clone())),
        "a.rotate_left(b as u32)" => rotate_left(as_u32 % width),
        "a.rotate_right(b as u32)" => rotate_left(width - as_u32 % width),
        "a.pow(b as u32)" if a.bits() > 1 && as_u32 > 128 => None,
        "a.pow(b as u32)" => exact(a.pow(as_u32)),
        "a.count_ones() as T" => wrap(bits.magnitude().count_ones().into()),
        "a.leading_zeros() as T" => wrap((u64::from(width) - bits.bits()).into()),
        // A negative sum is nearly p as a field.
        "T::checked_from(a as field + b as field)" => exact(a + b).filter(|x| !x.is_negative()),
        "-a" => exact(-a),
        "a.abs()" => exact(a.abs()),
        _ => unreachable!(),
    }
}

fn check(int: Int, values: &[BigInt]) {
    let unsigned = EXPRESSIONS.len() - 2;
    for expression in &EXPRESSIONS[..if int.signed { EXPRESSIONS.len() } else { unsigned }] {
        let source = format!("type T = {int}; fn main(pub a: T, pub b: T) -> T {{ {expression} }}");
        let checked = Checked::new(&source);
        let (curve, circuits) = (checked.program.curve, checked.circuits());
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let inputs = [a, b].map(|x| curve.reduce(x));
            let run = checked.run(&inputs);
            let expected = definition(expression, int, a, b).map(|x| vec![curve.reduce(&x)]);
            assert_eq!(run.result.clone().ok(), expected, "{source} on {a}, {b}");
            for circuit in &circuits {
                assert_eq!(
                    check_circuit(circuit, &inputs, &run, true),
                    Ok(()),
                    "{source} on {a}, {b}"
                );
            }
        }
    }
}

#[test]
fn every_pair_of_narrow_integers() {
    for int in (1..=4).map(Int::unsigned).chain((2..=4).map(Int::signed)) {
        check(int, &(int.min()..=int.max() as i128).map(BigInt::from).collect::<Vec<_>>());
    }
}

#[test]
fn the_edges_of_wide_integers() {
    for int in [33, 127, 128].into_iter().flat_map(|bits| [Int::unsigned(bits), Int::signed(bits)])
    {
        let (min, max) = (BigInt::from(int.min()), BigInt::from(int.max()));
        let near_zero = if int.signed { [-2, -1, 0, 2] } else { [1, 2, 3, 5] };
        let mut values = vec![&min + 0, &max - 1, max.sqrt() + 1, (int.bits - 1).into(), max];
        values.extend(near_zero.map(BigInt::from));
        check(int, &values);
    }
}
