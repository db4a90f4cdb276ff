//! Reading, printing and lifting exact polynomials.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use zkc::backend::exact::{self, MAX_ROWS, Polynomial, Qap, Rational, integer};
use zkc::field::{Curve, Fe};

use super::circuits::{CALC_WIRES, Side, calc, circuit};

fn fraction(numerator: i64, denominator: i64) -> Rational {
    integer(numerator) / integer(denominator)
}

fn random_polynomial(rng: &mut ChaCha20Rng) -> Polynomial {
    let length = rng.gen_range(0..13);
    let coefficient = |_| fraction(rng.gen_range(-3..4), rng.gen_range(1..4));
    Polynomial::new((0..length).map(coefficient).collect())
}

#[test]
fn every_spelling_reads_the_same() {
    let expected = Polynomial::new([0, 2, -3, 1].map(integer).into());
    for text in [
        "x^3 - 3x^2 + 2x",
        "x³−3x²+2x",
        "x**3 - 3*x**2 + 2*x",
        " 2 x + X ^ 3 + -3·x·x ",
        "x(x-1)(x-2)",
        "p(x) = (x - 0) × (x - 1) * (x - 2)",
        "(2x^3 - 6x^2)/2 + 4/2x",
        "x^3 - 1.5*2x^2 + x/.5 + 0x^9",
        "-(-x)^3 - 3(x^1)^2 - -2x^1x^0",
    ] {
        assert_eq!(text.parse(), Ok(expected.clone()), "{text}");
    }
    assert_eq!("-x^2".parse::<Polynomial>().unwrap().at(&integer(3)), integer(-9));
}

#[test]
fn mistakes_are_named_and_placed() {
    for (text, message) in [
        ("", "expected a number, `x` or `(`, but the text ends, at character 1"),
        ("x^2 +", "expected a number, `x` or `(`, but the text ends, at character 6"),
        ("x + 2y", "the only variable is `x`, but found `y`, at character 6"),
        ("x2", "expected `+`, `-`, `*` or `/`, but found `2`, at character 2"),
        ("x^2^3", "expected `+`, `-`, `*` or `/`, but found `^`, at character 4"),
        ("x = 1", "expected `+`, `-`, `*` or `/`, but found `=`, at character 3"),
        ("x^-1", "expected an exponent such as 2, but found `-`, at character 3"),
        ("(x + 1", "expected `)`, but the text ends, at character 7"),
        ("1 / x", "a polynomial can be divided only by a number, at character 5"),
        ("x/(x - x)", "this divides by zero, at character 3"),
        ("x + .", "expected a number, `x` or `(`, but found `.`, at character 5"),
    ] {
        assert_eq!(text.parse::<Polynomial>().unwrap_err().to_string(), message, "{text}");
    }
}

#[test]
fn enormous_polynomials_are_refused() {
    for (text, message) in [
        ("x^99999999999".to_owned(), "exponent is too large"),
        ("x^2000000".to_owned(), "degree is above"),
        ("9^999999999".to_owned(), "too large to multiply out"),
        ("(x+1)^100000".to_owned(), "too large to multiply out"),
        ("(".repeat(100_000), "nested more than 100"),
        ("7".repeat(100_000), "too long"),
    ] {
        let error = text.parse::<Polynomial>().unwrap_err();
        assert!(error.message.contains(message), "{error}");
    }
}

#[test]
fn printing_reads_back() {
    let polynomial: Polynomial = "(-x^12 + 3x^2 - 2x + 1)/2".parse().unwrap();
    assert_eq!(format!("{polynomial}"), "-x^12/2 + 3x^2/2 - x + 1/2");
    assert_eq!(format!("{polynomial:#}"), "−x¹²/2 + 3x²/2 − x + 1/2");
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    for _ in 0..200 {
        let polynomial = random_polynomial(&mut rng);
        assert_eq!(format!("{polynomial}").parse().as_ref(), Ok(&polynomial));
        assert_eq!(format!("{polynomial:#}").parse(), Ok(polynomial));
    }
}

#[test]
fn division_and_interpolation_undo_products_and_evaluation() {
    let mut rng = ChaCha20Rng::seed_from_u64(2);
    for _ in 0..100 {
        let (a, b) = (random_polynomial(&mut rng), random_polynomial(&mut rng));
        match a.divide(&b) {
            None => assert!(b.is_zero()),
            Some((quotient, remainder)) => {
                assert_eq!(&(&quotient * &b) + &remainder, a);
                assert!(remainder.degree() < b.degree());
            }
        }
        let points: Vec<_> = (-6..7).map(|x| (fraction(x, 3), a.at(&fraction(x, 3)))).collect();
        assert_eq!(Polynomial::interpolate(&points), Some(a));
    }
    assert_eq!(
        Polynomial::interpolate(&[(integer(1), integer(2)), (integer(1), integer(3))]),
        None
    );
}

#[test]
fn field_elements_read_as_their_simplest_fractions() {
    for curve in Curve::ALL {
        let half = Fe::from_biguint(&((curve.modulus().to_biguint() + 1u8) / 2u8)).unwrap();
        assert_eq!(exact::lift(curve, half), fraction(1, 2));
        let power = integer(2).pow(127);
        for x in [integer(0), integer(-1), fraction(-168, 71), -&power, power.recip()] {
            assert_eq!(exact::lift(curve, exact::reduce(curve, &x).unwrap()), x);
        }
        let noise = curve.pow(Fe::from(7u64), Fe::from(1000u64));
        assert_eq!(exact::lift(curve, noise), integer(curve.to_bigint(noise)));
        assert_eq!(exact::reduce(curve, &integer(curve.modulus().to_biguint()).recip()), None);
    }
}

#[test]
fn a_qap_is_described_in_the_callers_names() {
    let text = exact::describe(&calc(Curve::Bn254), &|wire| CALC_WIRES[wire as usize].to_owned());
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines.len(), 1 + 2 + 4 + 5);
    assert_eq!(lines[0], "t(x) = x^3 - 6x^2 + 11x - 6");
    assert!(lines.contains(&"r[b](x) = 3x^2/2 - 13x/2 + 6"), "{text}");
}

#[test]
fn a_long_qap_is_described_without_multiplying_out() {
    let mut rows: Vec<[Side; 3]> = vec![[&[]; 3]; MAX_ROWS + 1];
    rows[0] = [&[(1, -1)], &[(0, 2), (0, 1)], &[(1, 1), (1, -1)]];
    rows[32][0] = &[(1, -5)];
    let r1cs = circuit(Curve::Bn254, 2, 0, &rows);
    assert!(Qap::new(&r1cs).is_none());
    let text = exact::describe(&r1cs, &|_| "a".to_owned());
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines[0], "t(x) = (x - 1)(x - 2)...(x - 33)");
    assert_eq!(lines[2..], ["l[a](x) = -at_1(x) - 5 at_33(x)", "r[1](x) = 3 at_1(x)"]);
}
