//! Square roots in the base fields, in lanes where there are kernels.

use ark_ff::{BigInteger, PrimeField};

use super::Group;

/// `x^((p + 1)/4)` for each x. Both moduli are 3 modulo 4, so its square is x or else −x.
pub fn square_roots<G: Group<BaseField: PrimeField>>(values: &[G::BaseField]) -> Vec<G::BaseField> {
    let mut exponent = G::BaseField::MODULUS;
    exponent.add_with_carry(&1u64.into());
    exponent >>= 2;
    #[cfg(feature = "prover")]
    {
        let size = size_of::<G::Bytes>() / 2;
        let mut bytes = vec![0; values.len() * size];
        values.iter().zip(bytes.chunks_mut(size)).for_each(|(x, bytes)| G::write(x, bytes));
        raise(G::ID.curve, &mut bytes, exponent.as_ref());
        bytes.chunks(size).map(|bytes| G::read(bytes).expect("it is reduced")).collect()
    }
    #[cfg(not(feature = "prover"))]
    values.iter().map(|x| ark_ff::Field::pow(x, exponent)).collect()
}

/// Raises stored coordinates to a power, four bits at a time.
#[cfg(feature = "prover")]
fn raise(curve: crate::field::Curve, elements: &mut [u8], exponent: &[u64]) {
    use super::kernel::{Field, LANES, Op, Tiles};
    use super::words::words;
    // Tile i holds xⁱ, below these.
    const POWER: usize = 16;
    const INTO: usize = 17;
    const BACK: usize = 18;
    let field = Field::base(curve);
    let (mut tiles, size) = (Tiles::new(field, BACK + 1), field.bytes());
    // A stored element is times 2^m, and a factor of the kernel's times 2^(m + 2h).
    for (tile, shifts) in [(0, 2), (INTO, 4), (BACK, 0)] {
        let constant = field.modulus.shifted(words(&[1]), 8 * size + shifts * field.shift());
        tiles.set(tile, &[constant; LANES]);
    }
    let digit = |index: usize| (exponent[index / 16] >> (index % 16 * 4) & 15) as usize;
    for elements in elements.chunks_mut(LANES * size) {
        let lane = |lane| words(elements.chunks(size).nth(lane).unwrap_or_default());
        tiles.set(1, &std::array::from_fn(lane));
        tiles.run(Op::Mul, 1, [1, INTO]);
        (2..POWER).for_each(|power| tiles.run(Op::Mul, power, [power - 1, 1]));
        tiles.run(Op::Reduce, POWER, [0]);
        for digit in (0..16 * exponent.len()).rev().map(digit) {
            (0..4).for_each(|_| tiles.run(Op::Square, POWER, [POWER]));
            if digit != 0 {
                tiles.run(Op::Mul, POWER, [POWER, digit]);
            }
        }
        tiles.run(Op::Mul, POWER, [POWER, BACK]);
        for (element, power) in elements.chunks_mut(size).zip(tiles.get(POWER)) {
            element.copy_from_slice(&bytemuck::bytes_of(&power)[..size]);
        }
    }
}
