//! Near the field's size, where an equation of integers could be satisfied by wrapping around p.

use num_bigint::BigInt;
use num_traits::Signed;
use zkc::abi::Int;
use zkc::field::{Curve, Fe};

use super::{Built, Cheat, without_row};

fn modulus(curve: Curve) -> BigInt {
    curve.modulus().to_biguint().into()
}

fn two_to(n: u32) -> BigInt {
    BigInt::from(1) << n
}

fn each_build(source: &str, test: impl Fn(&Built, Curve)) {
    for curve in Curve::ALL {
        for optimise in [true, false] {
            test(&Built::new(source, curve, optimise), curve);
        }
    }
}

/// The only results that the rows allow are `expected`, which the honest prover also reaches.
fn allows_only(built: &Built, inputs: &[BigInt], expected: Option<Vec<BigInt>>) {
    let reduce = |values: &[BigInt]| {
        values.iter().map(|x| built.r1cs().curve().reduce(x)).collect::<Vec<Fe>>()
    };
    let (signals, expected) = (reduce(inputs), expected.map(|values| reduce(&values)));
    let mut cheat = Cheat::new(built.r1cs());
    let results = cheat.results(built.outputs(), &signals, &[]);
    assert!(!cheat.guessed);
    assert_eq!(results, Vec::from_iter(expected.clone()), "{} on {inputs:?}", built.source);
    let honest = built.honest(&signals).map(|witness| witness[1..=built.outputs()].to_vec());
    assert_eq!(honest, expected, "{} on {inputs:?}", built.source);
}

fn fits(x: &BigInt, ty: Int) -> bool {
    BigInt::from(ty.min()) <= *x && *x <= BigInt::from(ty.max())
}

fn wrapped(x: &BigInt, ty: Int) -> BigInt {
    ((x - ty.min()) & (two_to(ty.bits.into()) - 1)) + ty.min()
}

/// Pairs at the edges of the type and of its limbs, and pairs whose product is just past ±p.
fn factors(ty: Int, curve: Curve) -> Vec<[BigInt; 2]> {
    let (min, max) = (BigInt::from(ty.min()), BigInt::from(ty.max()));
    let edges = [1.into(), (-1).into(), two_to(64) - 1, two_to(64), -two_to(63), min, max.clone()];
    let mut pairs: Vec<_> =
        edges.iter().flat_map(|a| edges.iter().map(|b| [a.clone(), b.clone()])).collect();
    for a in [max.clone(), &max - 12345, &max / 8 * 7] {
        let b: BigInt = modulus(curve) / &a + 1;
        pairs.extend([[a.clone(), b.clone()], [b.clone(), a.clone()], [-&a, b.clone()], [a, -b]]);
    }
    pairs.retain(|pair| pair.iter().all(|x| fits(x, ty)) && pair[1] != BigInt::ZERO);
    pairs
}

const WIDE: [Int; 4] =
    [Int::unsigned(128), Int::signed(128), Int::unsigned(127), Int::unsigned(124)];

#[test]
fn a_product_that_wraps_to_a_small_value_still_overflows() {
    for ty in WIDE {
        each_build(&format!("fn main(a: {ty}, b: {ty}) -> {ty} {{ a * b }}"), |built, curve| {
            for [a, b] in factors(ty, curve) {
                let product = Some(&a * &b).filter(|product| fits(product, ty));
                allows_only(built, &[a, b], product.map(|product| vec![product]));
            }
        });
    }
}

#[test]
fn a_product_in_a_skipped_branch_may_wrap() {
    for ty in &WIDE[..2] {
        let source = format!(
            "fn main(on: bool, a: {ty}, b: {ty}) -> {ty} {{ if on {{ a * b }} else {{ 7 }} }}"
        );
        each_build(&source, |built, curve| {
            for [a, b] in factors(*ty, curve).into_iter().rev().take(8) {
                let product = Some(&a * &b).filter(|product| fits(product, *ty));
                allows_only(
                    built,
                    &[1.into(), a.clone(), b.clone()],
                    product.map(|product| vec![product]),
                );
                allows_only(built, &[0.into(), a, b], Some(vec![7.into()]));
            }
        });
    }
}

#[test]
fn a_wrapping_product_is_reduced_by_its_width_and_never_by_the_modulus() {
    for ty in &WIDE[..3] {
        each_build(
            &format!("fn main(a: {ty}, b: {ty}) -> {ty} {{ a.wrapping_mul(b) }}"),
            |built, curve| {
                for [a, b] in factors(*ty, curve).into_iter().rev().take(20) {
                    let product = wrapped(&(&a * &b), *ty);
                    allows_only(built, &[a, b], Some(vec![product]));
                }
            },
        );
    }
}

/// q·d + r = a + p has a solution with q and r in range. The row that refuses it is the one that
/// keeps the two high limbs apart: without it, the forgery goes through.
#[test]
fn a_quotient_cannot_be_that_of_the_dividend_plus_p() {
    each_build("fn main(a: u128, d: u128) -> u128 { a / d }", |built, curve| {
        let (a, d) = (BigInt::from(1000), two_to(128) - 159);
        let forged = curve.reduce(&((&a + modulus(curve)) / &d));
        let inputs = [curve.reduce(&a), curve.reduce(&d)];
        let accepts = |r1cs: &zkc::r1cs::R1cs, quotient| {
            !Cheat::new(r1cs).results(1, &inputs, &[(1, quotient)]).is_empty()
        };
        assert!(accepts(built.r1cs(), Fe::ZERO));
        assert!(!accepts(built.r1cs(), forged));
        let guard =
            built.r1cs().rows().position(|[a, b, c]| c.is_empty() && a.len() > 8 && b.len() > 8);
        assert!(accepts(&without_row(built.r1cs(), guard.unwrap()), forged));
    });
}

#[test]
fn wide_quotients_and_remainders_are_exact() {
    for ty in &WIDE[..2] {
        each_build(
            &format!("fn main(a: {ty}, b: {ty}) -> ({ty}, {ty}) {{ (a / b, a % b) }}"),
            |built, curve| {
                for [a, b] in factors(*ty, curve) {
                    let expected = fits(&(&a / &b), *ty)
                        .then(|| [&a / &b, &a % &b].map(|x| curve.reduce(&x)).to_vec());
                    let honest = built.honest(&[curve.reduce(&a), curve.reduce(&b)]);
                    assert_eq!(honest.map(|witness| witness[1..3].to_vec()), expected, "{a} / {b}");
                }
            },
        );
    }
}

#[test]
fn a_signed_quotient_cannot_wrap_either() {
    let built = Built::new("fn main(a: i128, d: i128) -> i128 { a / d }", Curve::Bn254, false);
    let (curve, a, d) = (Curve::Bn254, BigInt::from(1000), -two_to(127));
    let size = (&a + modulus(curve)) / d.abs();
    assert!(size < two_to(127));
    // At -O0 the size of the quotient has a wire of its own: the one that is 3 when 21 is divided by -7.
    let sample = built.honest(&[21, -7].map(|x| curve.from_i128(x))).unwrap();
    let wire = sample.iter().position(|&value| value == Fe::from(3u64)).unwrap();
    let results = |size: &BigInt| {
        Cheat::new(built.r1cs()).results(
            1,
            &[curve.reduce(&a), curve.reduce(&d)],
            &[(wire, curve.reduce(size))],
        )
    };
    assert_eq!(results(&0.into()), [[Fe::ZERO]]);
    assert!(results(&size).is_empty());
}

/// Small x have a second expansion, that of x + p, within the field's width.
#[test]
fn a_field_has_only_its_canonical_bits() {
    let source = "fn main(x: field) -> (u8, bool, bool) { let bits = x.to_bits::<256>(); (x as u8, bits[0], bits[253]) }";
    each_build(source, |built, curve| {
        let room = two_to(curve.bits()) - modulus(curve);
        for x in [0.into(), 1.into(), &room - 1, room, modulus(curve) - 1] {
            let bit = |at| BigInt::from(u8::from(x.bit(at)));
            allows_only(built, std::slice::from_ref(&x), Some(vec![&x % 256, bit(0), bit(253)]));
        }
    });
}

#[test]
fn bits_that_spell_p_or_more_are_no_field() {
    each_build("fn main(bits: [bool; 256]) -> field { field::from_bits(bits) }", |built, curve| {
        let p = modulus(curve);
        // Each way to first differ from p, above and below.
        let near = (0..256).step_by(5).map(|at| &p ^ two_to(at));
        for x in near.chain([&p - 1, p.clone(), &p + 1, two_to(256) - 1]) {
            let bits: Vec<BigInt> = (0..256).map(|at| u8::from(x.bit(at)).into()).collect();
            allows_only(built, &bits, (x < p).then(|| vec![x]));
        }
    });
}

#[test]
fn long_unreduced_sums_and_products_are_reduced_before_they_wrap() {
    let source = "fn main(a: u64, b: u64) -> u64 {
        let mut x = a;
        for i in 0..12 { x = x.wrapping_mul(0xffff_ffff_ffff_fff1).wrapping_sub(b); }
        for i in 0..3 { x = x.wrapping_mul(b); }
        x
    }";
    each_build(source, |built, _| {
        for (a, b) in [
            (u64::MAX, u64::MAX),
            (0, u64::MAX),
            (u64::MAX, 1),
            (0x1234_5678_9abc_def1, 3 << 62 | 1),
        ] {
            let x = (0..12).fold(a, |x, _| x.wrapping_mul(0xffff_ffff_ffff_fff1).wrapping_sub(b));
            allows_only(
                built,
                &[a.into(), b.into()],
                Some(vec![x.wrapping_mul(b.wrapping_pow(3)).into()]),
            );
        }
    });
}

/// With its check put off, a·2^400 would be reduced modulo p before anything looked at it.
#[test]
fn a_chain_of_checked_operations_cannot_outgrow_the_field() {
    let source =
        "fn main(a: u128) -> u128 { let mut x = a; for i in 0..4 { x = x * (1 << 100) + 0; } x }";
    each_build(source, |built, _| {
        allows_only(built, &[0.into()], Some(vec![0.into()]));
        for a in [1.into(), two_to(27), two_to(128) - 1] {
            allows_only(built, &[a], None);
        }
    });
}

#[test]
fn wide_shifts_and_comparisons_are_exact() {
    let source = "fn main(a: i128, b: i128, n: u7) -> (i128, i128, i128, bool, bool) {
        (a << n, a >> n, a.rotate_left(n as u32), a < b, [a, b, a] == [b, a, b])
    }";
    each_build(source, |built, _| {
        for (a, b, n) in [
            (i128::MIN, i128::MAX, 127),
            (i128::MAX, i128::MIN, 1),
            (-1, -1, 64),
            (0x1234 << 100, 5, 0),
        ] {
            let expected = [a << n, a >> n, a.rotate_left(n), (a < b).into(), (a == b).into()];
            allows_only(
                built,
                &[a.into(), b.into(), n.into()],
                Some(expected.map(BigInt::from).to_vec()),
            );
        }
    });
}
