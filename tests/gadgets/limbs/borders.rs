//! The rows agree with `num-bigint` at the edges of types, limbs, signals, moduli and the field.

use num_bigint::BigUint;
use num_traits::{CheckedDiv, CheckedSub, One, Zero};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;

use super::{Built, brainpool, native, p25519, signals, sweep, two_to};

struct Operands {
    a: BigUint,
    b: BigUint,
    m: BigUint,
    bits: u64,
    curve: Curve,
}

impl Operands {
    fn checked(&self, x: BigUint) -> Option<BigUint> {
        (x.bits() <= self.bits).then_some(x)
    }

    fn wrapped(&self, x: BigUint) -> Option<BigUint> {
        Some(x % two_to(self.bits))
    }

    fn reduced(&self, x: BigUint) -> Option<BigUint> {
        (!self.m.is_zero()).then(|| x % &self.m)
    }

    fn difference(&self) -> Option<BigUint> {
        self.reduced(&self.a + &self.m - self.reduced(self.b.clone())?)
    }

    fn inverse(&self, x: &BigUint) -> Option<BigUint> {
        self.reduced(x.clone())?.modinv(&self.m)
    }

    fn amount(&self) -> Option<u64> {
        u64::try_from(&self.b).ok().filter(|&by| by < self.bits)
    }
}

type Case = (&'static str, fn(&Operands) -> Option<BigUint>);

#[rustfmt::skip]
const PLAIN: &[Case] = &[
    ("a + b", |x| x.checked(&x.a + &x.b)),
    ("a - b", |x| x.a.checked_sub(&x.b)),
    ("a * b", |x| x.checked(&x.a * &x.b)),
    ("a / b", |x| x.a.checked_div(&x.b)),
    ("a % b", |x| Some(&x.a - x.a.checked_div(&x.b)? * &x.b)),
    ("a / 1000 + a % 1000", |x| Some(&x.a / 1000u32 + &x.a % 1000u32)),
    ("a.wrapping_mul(b).wrapping_sub(m)", |x| x.wrapped(&x.a * &x.b + two_to(x.bits) - &x.m)),
    ("a.saturating_add(b).saturating_sub(m)", |x| Some((&x.a + &x.b).min(two_to(x.bits) - 1u8).checked_sub(&x.m).unwrap_or_default())),
    ("(a < b) as T + 2 * (a <= b) as T + 4 * (a == b) as T", |x| Some([3u8, 6, 0][(x.a.cmp(&x.b) as i8 + 1) as usize].into())),
    ("{ assert(a < b); a }", |x| (x.a < x.b).then(|| x.a.clone())),
    ("{ assert_ne(a, b); a }", |x| (x.a != x.b).then(|| x.a.clone())),
    ("a & !b | m ^ b", |x| Some(&x.a & (two_to(x.bits) - 1u8 - &x.b) | &x.m ^ &x.b)),
    ("a << b", |x| x.wrapped(&x.a << x.amount()?)),
    ("a >> b", |x| Some(&x.a >> x.amount()?)),
    ("a as field as T", |x| Some(&x.a % native(x.curve))),
    ("T::checked_from(field::checked_from(a))", |x| (x.a < native(x.curve)).then(|| x.a.clone())),
    ("u128::checked_from(a) as T", |x| (x.a.bits() <= 128).then(|| x.a.clone())),
    ("(a as u4096 * b as u4096 >> 64) as T", |x| x.wrapped((&x.a * &x.b) >> 64)),
    ("[a, b, m, 1 << 128][b as u2]", |x| Some([&x.a, &x.b, &x.m, &two_to(128)][x.b.to_bytes_le()[0] as usize % 4].clone())),
];

#[rustfmt::skip]
const MODULAR: &[Case] = &[
    ("a.add_mod(b, m)", |x| x.reduced(&x.a + &x.b)),
    ("a.sub_mod(b, m)", Operands::difference),
    ("a.mul_mod(b, m)", |x| x.reduced(&x.a * &x.b)),
    ("a.pow_mod(13u8, m)", |x| x.reduced(x.a.pow(13))),
    ("a.pow_mod(b as u2, m)", |x| x.reduced(x.a.pow(u32::from(x.b.to_bytes_le()[0] % 4)))),
    ("a.inv_mod(m)", |x| x.inverse(&x.a)),
    ("a.mul_mod(a.sub_mod(b, m).inv_mod(m), m)", |x| x.reduced(&x.a * x.inverse(&x.difference()?)?)),
    ("a.mul_mod(a.mul_mod(b, m).inv_mod(m), m)", |x| x.reduced(&x.a * x.inverse(&(&x.a * &x.b))?)),
    ("(a.sub_mod(b, m) == 0) as T", |x| Some(u8::from(x.difference()?.is_zero()).into())),
    ("{ assert_eq(a.mul_mod(a, m), b); a }", |x| (x.reduced(&x.a * &x.a)? == x.b).then(|| x.a.clone())),
    ("if a < b { a.mul_mod(b, m) } else { b }.mul_mod(T::MAX, m)", |x| {
        x.reduced(if x.a < x.b { &x.a * &x.b } else { x.b.clone() } * (two_to(x.bits) - 1u8))
    }),
];

fn edges(bits: u64, curve: Curve, m: Option<&BigUint>) -> Vec<BigUint> {
    let middles = [0, 16, 24, 33, 44, 128, bits / 2, bits - 1, bits].map(two_to);
    let middles = middles.into_iter().chain([bits.into(), native(curve)]).chain(m.cloned());
    let around = middles.flat_map(|x| [&x - 1u8, &x + 1u8, x]);
    around.filter(|x| x.bits() <= bits).collect()
}

/// With `modulus`, that constant stands for `m`. The number of the run picks the curve, whether
/// there is a guard, and whether to optimise.
fn check((code, model): Case, bits: u16, modulus: Option<&BigUint>, run: usize, lookups: Lookups) {
    let (curve, is_guarded, optimise) =
        (Curve::ALL[run % 2], run % 4 == 1 || run % 4 == 2, run % 5 != 4);
    let constant = modulus.map_or(String::new(), |m| format!("let m = {m}u{bits};"));
    let on = if is_guarded { "on" } else { "true" };
    let source = format!(
        "type T = u{bits};
        fn main(a: T, b: T, m: T, on: bool) -> T {{ {constant} if {on} {{ ({code}) }} else {{ 7 }} }}"
    );
    let built = Built::with_lookups(&source, curve, optimise, lookups);
    let (edges, mut rng) =
        (edges(bits.into(), curve, modulus), ChaCha8Rng::seed_from_u64(run as u64));
    let count = if sweep() { 100_000 } else { 4_200 } / usize::from(bits.max(128));
    for case in 0..count {
        let [a, mut b, m] = [(); 3].map(|()| edges.choose(&mut rng).unwrap().clone());
        match case % 8 {
            0 => b = a.clone(),
            1 => b.set_zero(),
            2 => b.set_one(),
            _ => {}
        }
        let m = modulus.cloned().unwrap_or(if case % 7 == 3 { a.clone() } else { m });
        let x = Operands { a, b, m, bits: bits.into(), curve };
        let (inputs, expected) = (signals(bits, [&x.a, &x.b, &x.m]), model(&x));
        let proves = |on: bool| built.proves(&[&inputs[..], &[Fe::from(on)]].concat());
        let context = || format!("{source}\n{curve}, {optimise}, on {}, {}, {}", x.a, x.b, x.m);
        assert_eq!(proves(true), expected, "{}", context());
        if is_guarded && expected.is_none() {
            assert_eq!(proves(false), Some(7u8.into()), "{}", context());
        }
    }
}

fn check_all(cases: &[Case], settings: &[(u16, Option<BigUint>)]) {
    check_all_with(cases, settings, Lookups::Off);
}

fn check_all_with(cases: &[Case], settings: &[(u16, Option<BigUint>)], lookups: Lookups) {
    cases.par_iter().enumerate().for_each(|(first, &case)| {
        for (run, (bits, modulus)) in (first..).zip(settings) {
            check(case, *bits, modulus.as_ref(), run, lookups);
        }
    });
}

#[test]
fn operators_and_casts() {
    check_all(PLAIN, &[129, 256, 256, 1030].map(|bits| (bits, None)));
}

#[test]
fn a_secret_modulus() {
    check_all(MODULAR, &[8, 128, 256, 256, 1030].map(|bits| (bits, None)));
}

#[test]
fn a_constant_modulus() {
    let mut moduli = vec![(256, p25519()), (256, brainpool()), (521, two_to(521) - 1u8)];
    // Composite, even, narrow for its type, and the least; then those that are 0 in one of the fields.
    moduli.extend([
        (256, two_to(256) - 1u8),
        (256, two_to(200)),
        (256, 65537u32.into()),
        (129, 1u8.into()),
    ]);
    moduli.extend(Curve::ALL.into_iter().flat_map(|curve| vec![(256, native(curve)); 2]));
    check_all(MODULAR, &moduli.into_iter().map(|(bits, m)| (bits, Some(m))).collect::<Vec<_>>());
}

/// With lookups the limbs are wider, and fewer products are multiplied again.
#[test]
fn with_lookups() {
    let lookups = Lookups::Forced { width: 7 };
    check_all_with(PLAIN, &[(129, None), (256, None), (1030, None)], lookups);
    let constants = [p25519(), brainpool(), two_to(200), 65537u32.into()].map(|m| (256, Some(m)));
    let others = [(521, Some(two_to(521) - 1u8)), (8, None), (256, None), (1030, None)];
    check_all_with(MODULAR, &[constants, others].concat(), lookups);
}

/// A power takes enough products for them to be folded, once the modulus is known to fill its type.
#[test]
fn a_long_power_by_a_full_modulus() {
    let source = "fn main(a: u1024, m: u1024) -> u1024 { assert(m > u1024::MAX >> 8); a.pow_mod(65537u32, m) }";
    let built = Built::new(source, Curve::Bls12_381, true);
    for m in [two_to(1016), two_to(1016) + 1u8, two_to(1024) - 1u8, two_to(1023) + brainpool()] {
        for a in [BigUint::ZERO, &m - 1u8, &m / 3u8, two_to(1024) - 1u8] {
            assert_eq!(
                built.proves(&signals(1024, [&a, &m])),
                Some(a.modpow(&65537u32.into(), &m))
            );
        }
    }
}

#[test]
fn the_widest_type() {
    let source = "fn main(a: u8192, m: u8192) -> u8192 { a.mul_mod(a, m) }";
    let a = two_to(8192) - 1u8;
    for lookups in [Lookups::Off, Lookups::Forced { width: 7 }] {
        let built = Built::with_lookups(source, Curve::Bn254, true, lookups);
        for m in [BigUint::from(7u8), &a - brainpool()] {
            assert_eq!(built.proves(&signals(8192, [&a, &m])), Some(&a * &a % &m));
        }
    }
}

/// Nothing here is a factor of a secret, so only its own growth has it reduced.
#[test]
fn long_chains_of_sums_and_scalings() {
    let source = "fn main(a: u256, m: u256) -> u256 {
        let (mut x, mut y, mut sum) = (a, 1u256, 0u256);
        for i in 0..1500u32 {
            y = y.mul_mod(65535, m);
            if i < 100 {
                x = x.mul_mod(65535, m).sub_mod(a, m);
                sum = sum.add_mod(a.mul_mod(a ^ 1 << i, m), m);
            }
        }
        x.add_mod(y, m).add_mod(sum, m)
    }";
    let (a, m) = (two_to(256) - 1u8, brainpool());
    let x = (0..100).fold(a.clone(), |x, _| (x * 65535u32 + &m * 2u8 - &a) % &m);
    let sum: BigUint = (0..100).map(|i| &a * (&a ^ two_to(i))).sum();
    let expected = (x + BigUint::from(65535u32).pow(1500) + sum) % &m;
    for lookups in [Lookups::Off, Lookups::IfFaster] {
        let built = Built::with_lookups(source, Curve::Bn254, true, lookups);
        assert_eq!(built.proves(&signals(256, [&a, &m])), Some(expected.clone()));
    }
}
