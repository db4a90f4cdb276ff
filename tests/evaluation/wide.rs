//! Integers of more than 128 bits, as the checker and the interpreter have them.

use serde_json::{Value, json};
use zkc::field::Curve;
use zkc::interp::Operands;
use zkc::limits::Limits;

use super::Checked;
use crate::snapshot;

/// The result, or what is said instead.
fn outcome(source: &str, input: Value, limits: Limits) -> Result<Value, String> {
    let checked = Checked::try_new(source, Curve::Bn254, limits)?;
    let (program, curve) = (&checked.program, Curve::Bn254);
    let interface = program.interface(checked.main);
    let signals = interface.read_inputs(&input, curve).unwrap();
    match checked.run(&signals).result {
        Ok(result) => {
            Ok(interface.returns.and_then(|it| it.write(&mut result.into_iter(), curve)).into())
        }
        Err(failure) => {
            let hidden = checked.render(&failure.diagnostic(Operands::Hidden));
            assert!(!hidden.contains("207"), "{hidden}");
            Err(checked.render(&failure.diagnostic(Operands::Shown)))
        }
    }
}

#[track_caller]
fn passes(source: &str) {
    outcome(source, json!({}), Limits::default()).unwrap_or_else(|error| panic!("{error}"));
}

fn refused(source: &str) -> String {
    outcome(source, json!({}), Limits::default()).unwrap_err()
}

fn fails(source: &str, input: Value) -> String {
    outcome(source, input, Limits::default()).unwrap_err()
}

/// 2G is from the well-known table of multiples of secp256k1's generator.
#[test]
fn doubling_the_generator_of_secp256k1() {
    passes(
        "const P: u256 = u256::MAX - (1 << 32) - 976;
        fn main() {
            let x: u256 = 0x79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798;
            let y = 0x483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8u256;
            assert_eq(y.mul_mod(y, P), x.pow_mod(3, P).add_mod(7, P));
            let slope = x.pow_mod(2u8, P).mul_mod(3, P).mul_mod(y.add_mod(y, P).inv_mod(P), P);
            assert_eq(
                slope.mul_mod(slope, P).sub_mod(x, P).sub_mod(x, P),
                0xc6047f9441ed7d6d3045406e95c07cd85c778e4b8cef3ca7abac09b95c709ee5,
            );
        }",
    );
}

/// 2^4423 − 1 is a Mersenne prime, and 2^4421 − 1 is not.
#[test]
fn fermats_test_at_the_greatest_width() {
    passes(
        "fn main() {
            let p = (1u8192 << 4423) - 1;
            assert_eq(3u8192.pow_mod(p - 1, p), 1);
            assert_ne(3u8192.pow_mod((p >> 2) - 1, p >> 2), 1);
            assert_eq(u8192::MAX.mul_mod(u8192::MAX, u8192::MAX - 1), 1);
            assert_eq((u8192::MAX.count_ones(), u8192::BITS, u8192::MIN), (8192, 8192, 0));
        }",
    );
}

#[test]
fn residues_are_least_at_every_width() {
    passes(
        "fn borders<T>(max: T) {
            assert_eq(max.add_mod(max, max), 0);
            assert_eq(max.add_mod(max, max - 1), 2);
            assert_eq((max - 1).sub_mod(max, max - 2), max - 3);
            assert_eq((max - 1).inv_mod(max), max - 1);
            assert_eq(max.inv_mod(1), 0);
            assert_eq(max.pow_mod(0, 1), 0);
            assert_eq((max - max).pow_mod(0, max), 1);
            assert_eq((max - 1).pow_mod(max, max), max - 1);
        }
        fn main() {
            borders(u3::MAX);
            borders(u64::MAX);
            borders(u128::MAX);
            borders(u129::MAX);
            borders(u2048::MAX);
            assert_eq(1u1.add_mod(1, 1), 0);
        }",
    );
}

#[test]
fn inverses_are_those_of_plain_euclid() {
    use num_bigint::BigUint;
    use rand::{Rng, SeedableRng};

    let source = "fn main(a: u600, m: u600) -> u600 { a.inv_mod(m) }";
    let program = zkc::Program::from_source(source, &Default::default()).unwrap();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    // Lengths that differ give long quotients, and runs of ones and zeros give borders.
    let mut number = || {
        let (len, is_plain) = (random.gen_range(1..75), random.gen_bool(0.7));
        let byte = |_| if is_plain { random.r#gen() } else { [0, 1, 255][random.gen_range(0..3)] };
        BigUint::from_bytes_le(&(0..len).map(byte).collect::<Vec<u8>>()) + 2u8
    };
    let mut invertible = 0;
    for _ in 0..300 {
        let (a, m) = (number(), number());
        let expected = (&a % &m).modinv(&m).map(|inverse| inverse.to_string().into());
        invertible += u32::from(expected.is_some());
        let found = program.run(&serde_json::json!({ "a": a.to_string(), "m": m.to_string() }));
        assert_eq!(found.ok(), expected, "{a} modulo {m}");
    }
    assert!((100..250).contains(&invertible), "{invertible}");
}

#[test]
fn fields_convert_by_their_canonical_values() {
    passes(
        "const P: u256 = 21888242871839275222246405745257275088548364400416034343698204186575808495617;
        fn main() {
            assert_eq(-1field as u256, P - 1);
            assert_eq(-1field as u130, (P - 1) as u130);
            assert_eq((P + 5) as field, 5);
            assert_eq(field::checked_from(P - 1), -1);
            assert_eq(u254::checked_from(-1field) as u256, P - 1);
            assert_eq(field::from(u253::MAX) + 1, 2field.pow(253));
            assert_eq(-1i8 as u200, u200::MAX);
            assert_eq(u200::MAX as i128, -1);
            assert_eq(u512::from(P) >> 253, 1);
        }",
    );
}

#[test]
fn a_modulus_may_be_a_constant_parameter() {
    passes(
        "#[derive(Clone, Copy, PartialEq)]
        struct Residue<const M: u256>(u256);
        impl<const M: u256> std::ops::Neg for Residue<M> {
            type Output = Self;
            fn neg(self) -> Self { Residue(u256::sub_mod(0, self.0, M)) }
        }
        const P: u256 = (1 << 255) - 19;
        fn main() {
            assert_eq(-Residue::<7>(2), Residue(5));
            assert_eq(-Residue::<P>(2), Residue::<{ (u256::MAX >> 1) - 18 }>(P - 2));
            assert_eq((-Residue::<{ 1 << 127 }>(1)).0, i128::MAX as u256);
        }",
    );
}

#[test]
fn patterns_take_wide_values() {
    let source = "const HALF: u256 = 1 << 255;
        fn main(x: u256) -> u8 {
            match x { 0 => 0, 1..HALF => 1, u256::MAX => 3, HALF.. => 2 }
        }";
    let arm = |x: String| outcome(source, json!({ "x": x }), Limits::default()).unwrap();
    let tops = ["00", "01", "7f", "80", "ff"].map(|top| format!("0x{top}{}", top[1..].repeat(62)));
    assert_eq!(tops.map(arm), ["0", "1", "1", "2", "3"].map(Value::from));
}

#[test]
fn a_programs_own_name_wins() {
    passes(
        "struct u256 { limbs: [u64; 4] }
        impl u256 {
            const MAX: u8 = 3;
            fn add_mod(self) -> u64 { self.limbs[0] }
        }
        type u512 = [u8; 2];
        mod u384 { pub fn from_bits() -> u8 { 4 } }
        mod all { pub enum u160 { Only } }
        use all::*;
        fn main() {
            let (x, y, u200): (u256, u512, u160) = (u256 { limbs: [2; 4] }, [1, 1], u160::Only);
            assert_eq((x.add_mod(), u256::MAX, u384::from_bits(), y[0], u200 as u8), (2, 3, 4, 1, 0));
        }",
    );
}

#[test]
fn wide_work_counts_toward_the_limits() {
    let mut limits = Limits::default();
    limits.steps = 1 << 20;
    let power = "fn main(x: u8192) -> u8192 { x.pow_mod(!x, !x) }";
    assert!(outcome(power, json!({ "x": 2 }), limits).unwrap_err().contains("steps"));
    (limits.steps, limits.memory) = (Limits::default().steps, 16 << 20);
    let table = "fn main(x: u8192) -> u8192 {
        let mut all = [x; 30000];
        for i in 0..30000 { all[i] = !x; }
        all[1]
    }";
    assert!(outcome(table, json!({ "x": 2 }), limits).unwrap_err().contains("memory"));
}

snapshot::cases! { "evaluation/wide", refused;
    literal_too_large: "const X: u130 = 0x4_0000_0000_0000_0000_0000_0000_0000_0000; fn main() -> u130 { X }",
    no_such_width: "fn main(_a: u8193, _b: i256) {}",
    missing_ranges: "fn main(x: u256) -> u8 { match x { 1 | 3..=9 => 0, 20..u256::MAX => 1 } }",
    residues_of_signed_integers: "fn main(x: i64, y: u256) -> u256 { y.pow_mod(x.inv_mod(7), y) }",
    lossy_conversions: "fn main(x: u256) -> (field, u255) { (field::from(x), u255::from(x)) }",
    two_moduli: "struct R<const M: u256>; fn main() { let _: R<{ 1 << 200 }> = R::<{ 1 << 201 }>; }",
    wide_index: "fn main(x: u256) -> u8 { [1, 2][x] }",
}

snapshot::cases! { "evaluation/wide", fails;
    long_numbers_are_cut_short: "fn main(x: u2048) -> u2048 { !x + 300 }" => json!({ "x": 207 }),
    zero_modulus: "fn main(x: u8) -> u8 { x.add_mod(1, x - x) }" => json!({ "x": 207 }),
    no_inverse: "fn main(x: u256) -> u256 { x.inv_mod(9) }" => json!({ "x": 207 }),
    past_the_field: "fn main(x: u256) -> field { field::checked_from(x << 248) }" => json!({ "x": 207 }),
}
