//! The methods of `std::num` past 128 bits, against their definitions on unbounded integers.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};
use zkc::abi::Int;
use zkc::field::Fe;

use crate::evaluation::Checked;
use crate::oracle::check_circuit;

/// Each expression becomes a number and whether it did not fit, in which case an `Option` gives 0.
const SHOW: &str = "
fn opt<U>(o: Option<U>) -> (T, bool) { (o.map_or(0, |n| n as T), o.is_none()) }
fn all<U>(n: U) -> (T, bool) { (n as T, false) }";

/// The code, and its exact value from `a` and `b`, if there is one.
type Method = (&'static str, fn(&BigInt, &BigInt) -> Option<BigInt>);

fn low_byte(x: &BigInt) -> u8 {
    x.to_bytes_le().1[0]
}

#[rustfmt::skip]
const METHODS: &[Method] = &[
    ("a.overflowing_add(b)", |a, b| Some(a + b)),
    ("a.overflowing_sub(b)", |a, b| Some(a - b)),
    ("a.overflowing_mul(b)", |a, b| Some(a * b)),
    ("a.overflowing_neg()", |a, _| Some(-a)),
    ("opt(a.checked_add(b))", |a, b| Some(a + b)),
    ("opt(a.checked_sub(b))", |a, b| Some(a - b)),
    ("opt(a.checked_mul(b))", |a, b| Some(a * b)),
    ("opt(a.checked_div(b))", |a, b| a.checked_div(b)),
    ("opt(a.checked_rem_euclid(b))", |a, b| (!b.is_zero()).then(|| a % b)),
    ("opt(a.checked_add_signed(b as i8))", |a, b| Some(a + low_byte(b) as i8)),
    ("opt(a.checked_next_power_of_two())", |a, _| Some(BigInt::one() << (a - 1u8).max(0.into()).bits())),
    ("opt(a.checked_ilog2())", |a, _| a.bits().checked_sub(1).map(BigInt::from)),
    ("opt(a.checked_ilog10())", |a, _| (!a.is_zero()).then(|| (a.to_string().len() - 1).into())),
    ("opt(a.checked_pow(3))", |a, _| Some(a.pow(3))),
    ("opt(a.checked_pow(1 << 20))", |a, _| (a.bits() <= 1).then(|| a.clone())),
    ("opt(u129::try_from(a).ok())", |a, _| (a.bits() <= 129).then(|| a.clone())),
    ("opt(i8::try_from(a).ok())", |a, _| (a.bits() <= 7).then(|| a.clone())),
    ("opt(T::try_from(a as i8).ok())", |a, _| Some((low_byte(a) as i8).into())),
    ("all({ let x: u600 = a.into(); x >> 1 })", |a, _| Some(a / 2)),
    ("all(a.abs_diff(b))", |a, b| Some((a - b).max(b - a))),
    ("all(a.midpoint(b))", |a, b| Some((a + b) / 2)),
    ("all(a.div_ceil(b | 1))", |a, b| Some(a.div_ceil(&(b | BigInt::one())))),
    ("all(a.isqrt())", |a, _| Some(a.sqrt())),
    ("all(a.is_power_of_two())", |a, _| Some((a.magnitude().count_ones() == 1).into())),
    ("all((a | 256).trailing_zeros())", |a, _| Some(low_byte(a).trailing_zeros().into())),
    ("all(a.cmp(&b).is_lt())", |a, b| Some((a < b).into())),
    ("all(std::array::sort([a, b])[0])", |a, b| Some(a.min(b).clone())),
    ("all(std::array::is_permutation([a, b], [b, b]))", |a, b| Some((a == b).into())),
    ("all((T::MAX - 3..=T::MAX).filter(|&i| i > a).count())", |a, _| Some((!a).mod_floor(&(BigInt::one() << 256)).min(4.into()))),
    ("all({ let mut x = a >> 8; for i in (0..4).rev() { x = 2 * x + i; } x })", |a, _| Some((a >> 8) * 16 + 34)),
];

#[test]
fn each_method_at_the_borders() {
    let (int, size) = (Int::unsigned(256), BigInt::one() << 256u32);
    let signals = |x: &BigInt| int.split(x.magnitude()).collect::<Vec<Fe>>();
    for (code, exact) in METHODS {
        let source =
            format!("type T = u256; {SHOW} fn main(pub a: T, pub b: T) -> (T, bool) {{ {code} }}");
        let checked = Checked::new(&source);
        let [_, circuit] = checked.circuits();
        // Numbers that differ by p are equal as fields.
        let (p, half) = (checked.program.curve.modulus().to_biguint(), BigInt::one() << 128u32);
        let p = BigInt::from_biguint(Sign::Plus, p);
        let values = [0.into(), 1.into(), 10.into(), half, &p - 1, &p + 1, &size - 2, &size - 1];
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let exact = exact(a, b).unwrap_or((-1).into());
            let wrapped = exact.mod_floor(&size);
            let is_none = wrapped != exact && code.starts_with("opt");
            let shown = if is_none { &BigInt::ZERO } else { &wrapped };
            let expected = [signals(shown), vec![(wrapped != exact).into()]].concat();
            let inputs = [signals(a), signals(b)].concat();
            let run = checked.run(&inputs);
            assert_eq!(run.result.as_ref().ok(), Some(&expected), "{code} on {a}, {b}");
            assert_eq!(check_circuit(&circuit, &inputs, &run, true), Ok(()), "{code} on {a}, {b}");
        }
    }
}
