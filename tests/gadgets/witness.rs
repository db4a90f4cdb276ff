//! The witness program as a stored thing.

use zkc::field::{Curve, Fe};
use zkc::witness::{Error, Generator};

use super::Built;

/// Has a step of every kind.
const SOURCE: &str = "hint fn pick(x: u8) -> u8 { x }
    fn main(a: u8, b: u8, x: field) -> (u8, bool, field, u8) {
        let h = pick(a);
        assert_eq(h, a);
        ((h / b) ^ a, x == 3, 1 / x, a.inv_mod(b))
    }";

fn values<const N: usize>(numbers: [u64; N]) -> [Fe; N] {
    numbers.map(Fe::from)
}

#[test]
fn a_false_check_fails_though_substitution_left_no_row_for_it() {
    let built = Built::new(SOURCE, Curve::Bn254, true);
    let run = |advice: &[Fe]| built.flat().witness.run(&values([9, 2, 5]), advice).err();
    assert_eq!(run(&values([9])), None);
    assert_eq!(run(&values([8])), Some(Error::False));
    assert_eq!(run(&values([])), Some(Error::Mismatch));
    assert_eq!(run(&values([9, 9])), Some(Error::Mismatch));
}

#[test]
fn a_damaged_program_is_an_error_or_another_witness_and_never_a_panic() {
    let built = Built::new(SOURCE, Curve::Bn254, true);
    let bytes = built.flat().witness.to_bytes();
    let run = |bytes: Vec<u8>| {
        let witness = Generator::from_bytes(bytes.into(), Curve::Bn254)?
            .run(&values([9, 2, 5]), &values([9]))?;
        Ok(witness.to_vec())
    };
    assert_eq!(run(bytes.clone()), Ok(built.honest(&values([9, 2, 5])).unwrap()));
    for length in 0..bytes.len() {
        assert_eq!(run(bytes[..length].to_vec()), Err(Error::Damaged));
    }
    let mut refused = 0;
    for at in 0..bytes.len() {
        for change in [1, 0x80, 0xff] {
            let mut damaged = bytes.clone();
            damaged[at] ^= change;
            refused += usize::from(run(damaged) == Err(Error::Damaged));
        }
    }
    assert!(refused > bytes.len());
}
