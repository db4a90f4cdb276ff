//! With chunks in the place of bits, the rows' solutions are still exactly the interpreter's runs.

use rayon::prelude::*;
use zkc::abi::Int;
use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;

use super::{forced, unfolded};
use crate::gadgets::{Built, check_rows, operations};

#[test]
fn every_operation_on_three_bits() {
    let types = [Int::unsigned(3), Int::signed(3)];
    let sources = types.into_iter().flat_map(|ty| [false, true].map(|on| operations(ty, on)));
    // Under lookups these are tables and memories, which `unfolded` knows only for one input.
    let sources: Vec<_> = sources.flatten().filter(|source| !source.contains("[i]")).collect();
    let is_looked_up = |(run, source): (usize, &String)| {
        let lookups = Lookups::Forced { width: 2 + run as u32 % 3 };
        let built = Built::with_lookups(source, Curve::ALL[run % 2], run % 5 != 0, lookups);
        check_rows(&built, &unfolded(built.r1cs(), &[]));
        built.r1cs().has_challenges()
    };
    let looked_up = sources.par_iter().enumerate().map(is_looked_up).filter(|&it| it).count();
    assert!(looked_up > sources.len() * 3 / 4, "{looked_up}");
}

/// A long comparison with a constant is a subtraction here.
#[test]
fn comparisons_with_constants() {
    for source in [
        "fn main(a: u10) -> bool { a < 601 }",
        "fn main(a: i10) -> bool { a > 0 }",
        "fn main(a: i10) -> bool { assert(a >= -301); a < 4 }",
    ] {
        let built = forced(source, 3);
        check_rows(&built, &unfolded(built.r1cs(), &[]));
    }
}

/// A small field element x is also spelt by the bits of x + p.
#[test]
fn the_bits_of_a_field_must_be_canonical() {
    for curve in Curve::ALL {
        let source = format!(
            "fn main(bits: [bool; {}]) -> field {{ field::from_bits(bits) }}",
            curve.bits()
        );
        let built = Built::with_lookups(&source, curve, true, Lookups::Forced { width: 5 });
        let (p, step) = (curve.modulus().to_biguint(), Fe::power_of_two(128).to_biguint());
        let high = &p >> 128 << 128;
        for x in [&p - 1u8, p.clone(), &p + 1u8, &high - 1u8, &high + &step, &p - &step, high] {
            let bits: Vec<Fe> = (0..curve.bits()).map(|at| x.bit(at.into()).into()).collect();
            let wires = built.flat().witness.run_unchecked(&bits, &[]).unwrap();
            assert_eq!(built.r1cs().broken_row(&wires).is_none(), x < p, "{x}");
        }
    }
}

#[test]
fn only_the_bits_that_are_needed_stay() {
    let counts = |source| {
        let r1cs = forced(source, 4).plain.r1cs().clone();
        let plain = (0..r1cs.constraints()).filter(|&row| !r1cs.sees_challenge(row)).count();
        (plain, r1cs.argument().unwrap().first().map_or(0, |balance| balance.taken.len()))
    };
    assert_eq!(counts("fn main(a: u32, b: u32) -> u32 { a + b }"), (0, 24));
    assert_eq!(counts("fn main(a: u32, b: u32) -> u32 { a.wrapping_add(b) }"), (1, 24));
    assert_eq!(counts("fn main(a: u32, b: u32) -> bool { a < b }"), (1, 24));
    assert_eq!(counts("fn main(a: u32) -> u32 { a >> 12 }"), (0, 8));
    assert_eq!(counts("fn main(a: field) -> u32 { u32::checked_from(a) }"), (0, 8));
    assert_eq!(counts("fn main(a: u32, b: u32) -> u32 { a ^ b }"), (96, 0));
}
