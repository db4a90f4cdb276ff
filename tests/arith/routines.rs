//! Each routine of each kernel against big integers, up to the bounds that it promises to take.

use num_bigint::{BigInt, BigUint};
use rand::Rng;
use zkc::backend::arith::kernel::{Field, LANES, Op, Tiles};
use zkc::field::Curve;

use super::{each_kernel, seeded};

type Lanes = [BigInt; LANES];

fn integer(words: &[u64]) -> BigInt {
    BigUint::from_bytes_le(bytemuck::cast_slice(words)).into()
}

fn words(x: &BigInt) -> [u64; 6] {
    std::array::from_fn(|index| x.iter_u64_digits().nth(index).unwrap_or(0))
}

/// 0, 1, p − 1, runs of ones and of zeros that fill whole limbs, and random values.
fn operands(p: &BigInt, rng: &mut impl Rng) -> Lanes {
    std::array::from_fn(|_| {
        let power = BigInt::from(1) << rng.gen_range(0..p.bits());
        match rng.gen_range(0..8) {
            0 => BigInt::from(rng.gen_range(0..2)),
            1 => p - rng.gen_range(1..3),
            2 => p - power,
            3 => power - 1,
            4 | 5 => (p >> (p.bits() - 14) << (p.bits() - 14)) - 1,
            _ => integer(&rng.r#gen::<[u64; 6]>()) % p,
        }
    })
}

/// Tiles beside the residues that they should hold.
struct Bank {
    tiles: Tiles,
    expected: Vec<Lanes>,
    p: BigInt,
    /// 1/R.
    unit: BigInt,
    context: String,
}

impl Bank {
    fn run(&mut self, op: Op, d: usize, operands: [usize; 4]) {
        self.tiles.run(op, d, operands);
        let shift = self.tiles.field.shift();
        self.expected[d] = std::array::from_fn(|lane| {
            let [a, b, c, e] = operands.map(|tile| &self.expected[tile][lane]);
            let exact = match op {
                Op::Mul => a * b * &self.unit,
                Op::Square => a * a * &self.unit,
                Op::Mul2 => (a * b + c * e) * &self.unit,
                Op::Square2 => (a * a + b * b) * &self.unit,
                Op::Add => a + b,
                Op::Sub | Op::SubReduce => a - b,
                Op::SubShift => (a - b) << shift,
                Op::Chord => a - b - b - c,
                _ => a.clone(),
            };
            exact % &self.p
        });
        self.check(op, d);
    }

    fn check(&mut self, op: Op, tile: usize) {
        // A product with R brings any operand below 2p, and leaves its residue alone.
        self.tiles.run(Op::Mul, CHECK, [tile, RADIX]);
        let stored = matches!(op, Op::Load | Op::Reduce | Op::SubReduce | Op::Chord);
        let got = self.tiles.get(if stored { tile } else { CHECK }).map(|lane| integer(&lane));
        let expected = self.expected[tile].each_ref().map(|x| (x + &self.p) % &self.p);
        assert_eq!(got, expected, "{op:?} in {}", self.context);
    }
}

const RADIX: usize = 7;
const CHECK: usize = 8;

pub fn check_routines(kernel: &str, rounds: usize) {
    let rng = &mut seeded(1);
    let fields =
        Curve::ALL.map(|curve| [(Field::base(curve), true), (Field::scalar(curve), false)]);
    for (field, is_base) in fields.into_iter().flatten() {
        let p = integer(&field.modulus.p);
        let radix = (BigInt::from(1) << field.radix_bits()) % &p;
        let mut bank = Bank {
            tiles: Tiles::new(field, CHECK + 1),
            expected: vec![Lanes::default(); RADIX],
            unit: radix.modinv(&p).unwrap(),
            context: format!("{kernel}, modulo {p}"),
            p: p.clone(),
        };
        bank.tiles.set(RADIX, &[words(&radix); LANES]);
        for _ in 0..rounds {
            for tile in 0..4 {
                bank.expected[tile] = operands(&p, rng);
                bank.tiles.set(tile, &bank.expected[tile].each_ref().map(words));
                bank.check(Op::Load, tile);
            }
            let signs = [(); LANES].map(|()| if rng.r#gen() { u64::MAX } else { 0 });
            bank.tiles.sub_signed(4, 0, 1, &signs);
            bank.expected[4] = std::array::from_fn(|lane| {
                (&bank.expected[0][lane] * (signs[lane] as i64 | 1) - &bank.expected[1][lane]) % &p
            });
            bank.check(Op::SubSigned, 4);
            for op in [Op::Mul, Op::Square, Op::Add, Op::Sub, Op::Reduce, Op::SubReduce] {
                bank.run(op, 5, [0, 1, 2, 3]);
            }
            bank.run(Op::Chord, 5, [2, 3, 4, 0]);
            if is_base {
                bank.run(Op::Mul2, 5, [0, 1, 2, 3]);
                bank.run(Op::Square2, 5, [0, 4, 0, 0]);
                bank.run(Op::SubShift, 6, [0, 1, 0, 0]);
                bank.run(Op::Mul2, 5, [4, 6, 4, 6]);
            }
            // Up to 31p, in place, as the layers of a transform do.
            for _ in 0..15 {
                bank.run(if rng.gen_ratio(1, 8) { Op::Add } else { Op::Sub }, 0, [0, 1, 0, 0]);
            }
            bank.run(Op::Reduce, 5, [0; 4]);
            bank.run(Op::Mul, 0, [0, 2, 0, 0]);
            bank.run(Op::SubReduce, 1, [1, 0, 0, 0]);
        }
    }
}

#[test]
fn routines_agree_with_integers() {
    each_kernel(&mut |kernel| check_routines(kernel, 40));
}

#[test]
fn division_agrees_with_integers_and_ends_on_zero() {
    let rng = &mut seeded(2);
    for modulus in Curve::ALL.map(|curve| Field::base(curve).modulus) {
        let p = integer(&modulus.p);
        for _ in 0..200 {
            for (numerator, x) in operands(&p, rng).iter().zip(operands(&p, rng)) {
                let quotient = integer(&modulus.divide(words(numerator), words(&x)));
                assert!(quotient < p);
                assert!(x == BigInt::ZERO || quotient * &x % &p == *numerator, "{numerator} / {x}");
            }
        }
    }
}
