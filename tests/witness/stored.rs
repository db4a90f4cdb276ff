//! The witness program as a stored thing.

use zkc::field::{Curve, Fe};
use zkc::witness::{Error, Generator};

use super::values;
use crate::gadgets::Built;

/// Has a step of every kind.
const SOURCE: &str = "hint fn pick(x: u8) -> u8 { x }
    fn main(a: u8, b: u8, x: field) -> (u8, bool, field, u8) {
        let h = pick(a);
        assert_eq(h, a);
        ((h / b) ^ a, x == 3, 1 / x, a.inv_mod(b))
    }";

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

/// The program of this, cut at a grain of 10:
///
/// ```text
/// fn main(xs: [field; 4]) -> [field; 4] { xs.map(|x| x.pow(17) + (x == 3) as field) }
/// ```
fn cut_sample() -> Vec<u8> {
    include_bytes!("../fixtures/witness-cuts.bin").to_vec()
}

#[test]
fn a_stored_program_with_cuts_still_runs() {
    let generator = Generator::from_bytes(cut_sample().into(), Curve::Bn254).unwrap();
    assert!(generator.width() >= 4);
    let wires = generator.solve(&values([2, 3, 5, 7]), &[]).unwrap();
    assert_eq!(wires[1..5], values([2u64.pow(17), 3u64.pow(17) + 1, 5u64.pow(17), 7u64.pow(17)]));
}

#[test]
fn damaged_cuts_give_an_error_or_the_same_wires() {
    let bytes = cut_sample();
    let run = |bytes: Vec<u8>| {
        Generator::from_bytes(bytes.into(), Curve::Bn254)?.solve(&values([2, 3, 5, 7]), &[])
    };
    let count = |at: usize| u32::from_le_bytes(bytes[4 * at..][..4].try_into().unwrap()) as usize;
    let cuts = 16 + 32 * count(1) + 4 * (count(2) + count(3));
    let (honest, mut refused) = (run(bytes.clone()), 0);
    assert!(honest.is_ok() && run(bytes[..cuts].to_vec()) == honest);
    for at in 0..bytes.len() {
        for change in [1, 4, 0x80] {
            let mut damaged = bytes.clone();
            damaged[at] ^= change;
            let wires = run(damaged);
            assert!(at < cuts || wires == honest || wires == Err(Error::Damaged), "{at}");
            refused += usize::from(at >= cuts && wires.is_err());
        }
    }
    assert!(refused > 2 * (bytes.len() - cuts));
}

/// A mapped file that is cut short reads as zeros, each of which is an empty sum.
#[test]
fn a_program_that_changes_between_runs_is_an_error() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    struct Changing([Vec<u8>; 2], AtomicBool);
    impl AsRef<[u8]> for Changing {
        fn as_ref(&self) -> &[u8] {
            &self.0[usize::from(self.1.load(Ordering::Relaxed))]
        }
    }
    let length = cut_sample().len();
    let file = Arc::new(Changing([cut_sample(), vec![0; length]], AtomicBool::new(false)));
    let bytes = zkc::slab::Slab::view(&(file.clone() as zkc::slab::Bytes), 0..length).unwrap();
    let generator = Generator::from_bytes(bytes, Curve::Bn254).unwrap();
    assert!(generator.solve(&values([2, 3, 5, 7]), &[]).is_ok());
    file.1.store(true, Ordering::Relaxed);
    assert_eq!(generator.solve(&values([2, 3, 5, 7]), &[]), Err(Error::Damaged));
}
