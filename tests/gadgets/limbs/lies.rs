//! The ways in which other libraries' wide arithmetic was broken. The prover picks each quotient and
//! remainder, and every product, carry and bit is then computed to suit them.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;

use super::{Built, brainpool, native, p25519, signals, two_to};

/// The limbs of a quotient or a remainder.
struct Limbs<'a> {
    limbs: &'a mut [Fe],
    curve: Curve,
    width: u64,
}

impl Limbs<'_> {
    fn get(&self) -> BigInt {
        self.limbs
            .iter()
            .rev()
            .fold(BigInt::ZERO, |all, &it| (all << self.width) + self.curve.to_bigint(it))
    }

    /// The last limb takes all that the others cannot hold.
    fn add(&mut self, change: impl Into<BigInt>) {
        let (mut rest, last) = (self.get() + change.into(), self.limbs.len().wrapping_sub(1));
        for (at, limb) in self.limbs.iter_mut().enumerate() {
            let (high, low) = rest.div_mod_floor(&two_to(self.width).into());
            *limb = self.curve.reduce(if at == last { &rest } else { &low });
            rest = high;
        }
    }
}

/// What a prover can prove who changes the quotient and the remainder of one division.
fn lying(
    built: &Built,
    bits: u16,
    inputs: &[&BigUint],
    nth: usize,
    lie: impl Fn([Limbs; 2]),
) -> Option<BigUint> {
    let widths = if built.r1cs().has_challenges() { [33, 48] } else { [16, 24] };
    let (curve, width, mut seen) = (built.r1cs().curve(), widths[usize::from(bits >= 1024)], 0);
    let inputs = signals(bits, inputs.iter().copied());
    let wires = built.flat().witness.run_lying(&inputs, &[], &mut |results| {
        if seen == nth {
            lie(results.map(|limbs| Limbs { limbs, curve, width }));
        }
        seen += 1;
    });
    assert!(seen > nth, "there is no such division");
    built.accepted(&wires.unwrap())
}

/// And once more with lookups, whose limbs and carries are wider.
fn each_curve(source: &str, test: impl Fn(&Built, BigUint)) {
    Curve::ALL.into_iter().for_each(|curve| test(&Built::new(source, curve, true), native(curve)));
    let lookups = Lookups::Forced { width: 8 };
    test(&Built::with_lookups(source, Curve::Bn254, true, lookups), native(Curve::Bn254));
}

fn modulo(m: &BigUint, source: &str) -> String {
    format!("const P: u256 = {m}; {source}")
}

/// gnark's GHSA-3mvx-pp85-pm65, item 1. An error of N·2^j passes in the field and in each carry below
/// bit j, so it tries every carry in turn. One of 2^j passes those carries, and tries the field's row.
#[test]
fn a_product_that_is_wrong_by_a_multiple_of_the_native_prime_fails() {
    for bits in [256, 1024] {
        let source =
            format!("fn main(a: u{bits}, b: u{bits}, m: u{bits}) -> u{bits} {{ a.mul_mod(b, m) }}");
        let m = two_to(bits.into()) - brainpool() / 2u8;
        let (a, b) = (&m / 3u8, &m / 7u8);
        each_curve(&source, |built, prime| {
            let with_error = |error: BigUint| {
                let (q, r) = (&a * &b + error).div_rem(&m);
                lying(built, bits, &[&a, &b, &m], 0, |limbs| {
                    for (mut limbs, value) in limbs.into_iter().zip([&q, &r]) {
                        limbs.add(BigInt::from(value.clone()) - limbs.get());
                    }
                })
            };
            assert_eq!(with_error(BigUint::ZERO), Some(&a * &b % &m));
            for shift in (0..2 * u64::from(bits) - 256).step_by(usize::from(bits) / 16) {
                assert_eq!(with_error(&prime << shift), None, "N << {shift}");
                assert_eq!(with_error(two_to(shift + 250)), None, "1 << {shift} + 250");
            }
        });
    }
}

/// Here the quotient is a combination, so a remainder that is off by k·N − j·m moves it by just j.
#[test]
fn so_does_one_whose_constant_modulus_is_folded() {
    for m in [p25519(), brainpool(), two_to(256) - two_to(32) - 977u32] {
        let (a, b) = (&m / 3u8, &m / 7u8);
        each_curve(
            &modulo(&m, "fn main(a: u256, b: u256) -> u256 { a.mul_mod(b, P) }"),
            |built, prime| {
                let with_error = |error: BigUint| {
                    let false_residue = BigInt::from((&a * &b + error) % &m);
                    lying(built, 256, &[&a, &b], 0, |[_, mut r]| r.add(&false_residue - r.get()))
                };
                assert_eq!(with_error(BigUint::ZERO), Some(&a * &b % &m));
                for shift in 0..50 {
                    assert_eq!(with_error(&prime << shift), None, "N << {shift}");
                }
            },
        );
    }
}

#[test]
fn a_checked_sum_cannot_lose_the_native_prime() {
    each_curve("fn main(a: u256, b: u256) -> u256 { a + b }", |built, prime| {
        let a = two_to(255);
        for b in [&a - 1u8, a.clone()] {
            assert_eq!(
                lying(built, 256, &[&a, &b], 0, |[mut sum, _]| sum
                    .add(-BigInt::from(prime.clone()))),
                None
            );
        }
    });
}

/// The same advisory's item 4, zk-email's PR 226, and the sign of y + p in circom-pairing.
#[test]
fn a_remainder_plus_the_modulus_fails_wherever_it_is_shown_or_compared() {
    let m = two_to(254) + 79u8;
    let (a, b) = (BigUint::from(6u8), &m + 7u8);
    let uses = [
        "r",
        "r as u1 as u256",
        "r.to_be_bytes()[0] as u256",
        "(r < 100) as u256",
        "r % 1000",
        "r + 1",
        "r as field as u256",
    ];
    for modulus in ["P", "m"] {
        for shown in uses {
            let main = format!(
                "fn main(a: u256, b: u256, m: u256) -> u256 {{ let r = a.mul_mod(b, {modulus}); {shown} }}"
            );
            let built = Built::new(&modulo(&m, &main), Curve::Bn254, true);
            assert!(lying(&built, 256, &[&a, &b, &m], 0, |_| {}).is_some());
            let result = lying(&built, 256, &[&a, &b, &m], 0, |[mut q, mut r]| {
                q.add(-1);
                r.add(m.clone());
            });
            assert_eq!(result, None, "{main}");
        }
    }
    let main = "fn main(a: u256, b: u256, m: u256, r: u256) { assert_eq(a.mul_mod(b, m), r); }";
    each_curve(main, |built, _| {
        assert!(built.proves(&signals(256, [&a, &b, &m, &42u8.into()])).is_some());
        assert!(built.proves(&signals(256, [&a, &b, &m, &(&m + 42u8)])).is_none());
    });
}

#[test]
fn where_it_is_not_shown_it_changes_nothing() {
    let main = "fn main(a: u256, b: u256, m: u256) -> u256 {
        let r = a.mul_mod(b, m);
        r.mul_mod(r, m) + (r == 0) as u256
    }";
    let m = p25519();
    each_curve(main, |built, _| {
        for (b, expected) in [(&m + 7u8, 42u32 * 42), (m.clone(), 1)] {
            let result = lying(built, 256, &[&6u8.into(), &b, &m], 0, |[mut q, mut r]| {
                q.add(-1);
                r.add(m.clone());
            });
            assert_eq!(result, Some(expected.into()));
        }
    });
}

/// circom-ecdsa's PR 10 and noir-bignum's PR 113. The integer is the true one, spelt another way.
#[test]
fn an_oversized_limb_fails() {
    let m = brainpool();
    let (a, b) = (&m / 3u8, &m / 7u8);
    each_curve("fn main(a: u256, b: u256, m: u256) -> u256 { a.mul_mod(b, m) }", |built, _| {
        let pairs = if built.r1cs().has_challenges() { 7 } else { 15 };
        for (result, at) in
            [0, 1].into_iter().flat_map(|result| (0..pairs).map(move |at| (result, at)))
        {
            let outcome = lying(built, 256, &[&a, &b, &m], 0, |mut results| {
                let Limbs { limbs, curve, width } = &mut results[result];
                limbs[at] = curve.add(limbs[at], Fe::power_of_two(*width as u32));
                limbs[at + 1] = curve.sub(limbs[at + 1], Fe::ONE);
            });
            assert_eq!(outcome, None, "limb {at}");
        }
    });
    each_curve("fn main(a: u130) -> bool { a == 0 }", |built, _| {
        assert_eq!(built.proves(&[Fe::ZERO, Fe::from(3u64)]), Some(0u8.into()));
        assert_eq!(built.proves(&[Fe::power_of_two(128), Fe::ZERO]), None);
        assert_eq!(built.proves(&[Fe::ZERO, Fe::from(4u64)]), None);
    });
}

/// Self's BigIntIsZero.
#[test]
fn an_integer_that_is_zero_only_in_the_native_field_is_not_zero() {
    let m = brainpool();
    let tests = [
        "a == b",
        "a.sub_mod(b, P) == 0",
        "a.mul_mod(1 << 16, P) == b.mul_mod(1 << 16, P)",
        "a % m == b % m",
    ];
    for test in tests {
        let parameters = "a: u256, b: u256, m: u256";
        for curve in Curve::ALL {
            let build = |main: String| Built::new(&modulo(&m, &main), curve, true);
            let told = build(format!("fn main({parameters}) -> bool {{ {test} }}"));
            let asserted = build(format!("fn main({parameters}) {{ assert({test}); }}"));
            let denied = build(format!("fn main({parameters}) {{ assert(!({test})); }}"));
            let others = [
                native(curve),
                native(curve) * 2u8,
                &m - native(curve),
                two_to(240),
                BigUint::ZERO,
            ];
            for a in others {
                let (inputs, is_equal) =
                    (signals(256, [&a, &BigUint::ZERO, &m]), a == BigUint::ZERO);
                assert_eq!(told.proves(&inputs), Some(u8::from(is_equal).into()), "{test} on {a}");
                assert_eq!(asserted.proves(&inputs).is_some(), is_equal, "{test} on {a}");
                assert_eq!(denied.proves(&inputs).is_some(), !is_equal, "{test} on {a}");
            }
        }
    }
}

const SLOPE: &str = "fn slope(x1: u256, y1: u256, x2: u256, y2: u256) -> u256 {
    y2.sub_mod(y1, P).mul_mod(x2.sub_mod(x1, P).inv_mod(P), P)
}";

/// P + P by the chord in circom-pairing, and gnark's slopes of 0/0: every slope satisfies λ·0 ≡ 0.
#[test]
fn a_slope_of_zero_over_zero_fails() {
    let main = "fn main(x1: u256, y1: u256, x2: u256, y2: u256) -> u256 { slope(x1, y1, x2, y2) }";
    let (m, x, y) = (p25519(), BigUint::from(9u8), brainpool());
    each_curve(&modulo(&m, &format!("{SLOPE} {main}")), |built, prime| {
        for slope in [0, 1, 5] {
            for x2 in [x.clone(), &x + &m, &x + &m * 2u8] {
                assert_eq!(
                    lying(built, 256, &[&x, &y, &x2, &y], 0, |[_, mut r]| r.add(slope)),
                    None
                );
            }
            let result =
                lying(built, 256, &[&x, &y, &(&x + &prime), &y], 0, |[_, mut r]| r.add(slope));
            assert_eq!(result, (slope == 0).then_some(BigUint::ZERO));
        }
    });
}

#[test]
fn under_a_false_guard_nothing_fails_and_nothing_is_free() {
    let (m, zero) = (p25519(), BigUint::ZERO);
    for code in [
        "slope(a, b, a + on, b)",
        "a.inv_mod(P)",
        "b.inv_mod(a)",
        "b.mul_mod(b, a)",
        "b / a",
        "b % a",
        "a - b",
        "b * b",
    ] {
        let main = format!(
            "fn main(on: u256, a: u256, b: u256) -> u256 {{ if on == 1 {{ {code} }} else {{ 7 }} }}"
        );
        let built = Built::new(&modulo(&m, &format!("{SLOPE} {main}")), Curve::Bn254, true);
        let (inputs, mut divisions) = ([&zero, &zero, &m], 0);
        let wires =
            built.flat().witness.run_lying(&signals(256, inputs), &[], &mut |_| divisions += 1);
        assert_eq!(built.accepted(&wires.unwrap()), Some(7u8.into()), "{code}");
        for nth in 0..divisions {
            let result = lying(&built, 256, &inputs, nth, |[q, r]| {
                if r.limbs.is_empty() { q } else { r }.add(1)
            });
            assert_eq!(result, None, "division {nth} of {code}");
        }
    }
}

/// noir-bignum's PRs 128, 168 and 256.
#[test]
fn division_comparison_and_inversion_are_right_where_their_operands_meet() {
    let m = brainpool();
    each_curve("fn main(a: u256, b: u256) -> u256 { a / b }", |built, _| {
        assert_eq!(built.proves(&signals(256, [&m, &m])), Some(1u8.into()));
        let result = lying(built, 256, &[&m, &m], 0, |[mut q, mut r]| {
            q.add(-1);
            r.add(m.clone());
        });
        assert_eq!(result, None);
    });
    each_curve("fn main(a: u256, b: u256) { assert(a < b); }", |built, _| {
        assert!(built.proves(&signals(256, [&(&m - 1u8), &m])).is_some());
        assert!(built.proves(&signals(256, [&m, &m])).is_none());
    });
    each_curve(&modulo(&m, "fn main(a: u256) -> u256 { a.inv_mod(P) }"), |built, _| {
        for guess in [0, 1] {
            assert_eq!(lying(built, 256, &[&m], 0, |[_, mut r]| r.add(guess)), None);
        }
    });
}

/// 3 has no inverse modulo a multiple of 3, though λ·3 ≡ 3 has solutions.
#[test]
fn a_quotient_by_a_composite_needs_the_inverse() {
    // The second is 151 · 751 · 28351, which passes Miller and Rabin's test for the bases 2, 3, 5 and 7.
    for (m, factor) in [(two_to(256) - 1u8, 3u8), (3_215_031_751u32.into(), 151)] {
        let main = "fn main(a: u256, b: u256) -> u256 { a.mul_mod(b.inv_mod(P), P) }";
        let (built, factor) = (Built::new(&modulo(&m, main), Curve::Bn254, true), factor.into());
        assert_eq!(lying(&built, 256, &[&factor, &factor], 0, |[_, mut r]| r.add(1)), None);
    }
}
