//! The paper's worked examples, section by section, with its exact fractions.

use num_bigint::BigInt;
use num_integer::Integer;
use zkc::backend::exact::{Assigned, Polynomial, Qap, integer};
use zkc::field::Curve;
use zkc::r1cs::R1cs;

use super::circuits::{CALC_WIRES, Side, calc, circuit, nibble, values};

const CURVE: Curve = Curve::Bls12_381;

pub fn p(text: &str) -> Polynomial {
    text.parse().unwrap()
}

fn at(polynomial: &Polynomial, x: i64) -> i64 {
    polynomial.at(&integer(x)).to_string().parse().unwrap()
}

fn assign(r1cs: &R1cs, witness: &[i128]) -> Assigned {
    Qap::new(r1cs).unwrap().assign(&values(CURVE, witness))
}

/// Whether the rows hold in the field, which must agree with whether t divides `L·R − O`.
fn holds(r1cs: &R1cs, witness: &[i128]) -> bool {
    let holds = r1cs.broken_row(&values(CURVE, witness)).is_none();
    assert_eq!(assign(r1cs, witness).remainder.is_zero(), holds);
    holds
}

#[test]
fn section_2_two_cubics_cross_once() {
    let (first, second) = (p("x³−6x²+11x−6"), p("x³−6x²+10x−5"));
    assert_eq!(first, Polynomial::with_roots([1, 2, 3].map(integer)));
    assert_eq!(&first - &second, p("x − 1"));
    assert_eq!([1, 10].map(|x| (at(&first, x), at(&second, x))), [(0, 0), (504, 495)]);
}

#[test]
fn section_3_2_a_polynomial_without_the_roots_leaves_a_remainder() {
    let (honest, cheat, t) = (p("x³−3x²+2x"), p("2x³−3x²+2x"), p("x²−3x+2"));
    assert_eq!(honest.divide(&t), Some((p("x"), p("0"))));
    assert_eq!((at(&t, 23), at(&honest, 23)), (462, 10626));

    let (quotient, remainder) = cheat.divide(&t).unwrap();
    assert_eq!((&quotient, &remainder), (&p("2x+3"), &p("7x−6")));
    assert_eq!([&cheat, &quotient, &remainder].map(|f| at(f, 23)), [22793, 49, 155]);
}

/// The paper hides a value as a power of 5, first among the integers and then modulo 7.
#[test]
fn section_3_3_powers_hide_values() {
    for (text, value) in [("5³", 125), ("(5³)²", 15625), ("5³·5²", 3125), ("5⁵/5³", 25)] {
        assert_eq!(at(&p(text), 0), value);
    }
    assert_eq!([8, 15, -8].map(|n: i64| n.mod_floor(&6)), [2, 3, 4]);
    let hidden = |v: u32| BigInt::from(5).modpow(&v.into(), &7.into());
    assert_eq!([1, 2, 3, 6, 5, 11, 17].map(hidden), [5, 4, 6, 1, 3, 3, 3].map(BigInt::from));
}

#[test]
fn section_4_2_polynomials_multiply_and_add_as_their_values_do() {
    let (f, g) = (p("2x²−9x+10"), p("−4x²+15x−9"));
    let (product, sum) = (&f * &g, &f + &g);
    assert_eq!(product, p("−8x⁴+66x³−193x²+231x−90"));
    assert_eq!(sum, p("−2x²+6x+1"));
    assert_eq!([&f, &g, &product, &sum].map(|f| at(f, 1)), [3, 2, 6, 5]);
}

#[test]
fn section_4_3_one_operation() {
    let divide = |o| (&(&p("3x") * &p("2x")) - &p(o)).divide(&p("x−1")).unwrap();
    assert_eq!(divide("6x"), (p("6x"), p("0")));
    assert_eq!(divide("4x"), (p("6x+2"), p("2")));
}

#[test]
fn section_4_5_three_operations() {
    let [l, r, o] =
        [[2, 2, 6], [1, 3, 2], [2, 6, 12]].map(|values| Polynomial::through(values.map(integer)));
    assert_eq!([&l, &r, &o], [&p("2x²−6x+6"), &p("(−3x²+13x−8)/2"), &p("x²+x")]);
    assert_eq!(&l * &r, p("−3x⁴+22x³−56x²+63x−24"));
    let difference = &(&l * &r) - &o;
    assert_eq!(difference, p("−3x⁴+22x³−57x²+62x−24"));
    assert_eq!(difference.divide(&p("x³−6x²+11x−6")), Some((p("−3x+4"), p("0"))));
}

#[test]
fn section_4_6_variable_polynomials_scale_and_add() {
    let doubled = p("x²−3x+3").scaled(&integer(2));
    assert_eq!([1, 2].map(|x| at(&doubled, x)), [2, 2]);
    let [l_a, l_d] = [[1, 1, 0], [0, 0, 1]].map(|values| Polynomial::through(values.map(integer)));
    assert_eq!((&l_a, &l_d), (&p("(−x²+3x)/2"), &p("(x²−3x+2)/2")));
    let sum = &l_a.scaled(&integer(3)) + &l_d.scaled(&integer(2));
    assert_eq!(sum, p("(−x²+3x+4)/2"));
    assert_eq!([1, 2, 3].map(|x| at(&sum, x)), [3, 3, 2]);
}

#[test]
fn section_4_7_one_row_adds_subtracts_or_divides() {
    let [one, a, b, r] = [0, 1, 2, 3];
    let cases: [([Side; 3], i128); 3] = [
        ([&[(a, 1), (b, 1)], &[(one, 1)], &[(r, 1)]], 8),
        ([&[(a, 1), (b, -1)], &[(one, 1)], &[(r, 1)]], 4),
        ([&[(b, 1)], &[(r, 1)], &[(a, 1)]], 3),
    ];
    for (row, result) in cases {
        let r1cs = circuit(CURVE, 4, 0, &[row]);
        let allowed: Vec<_> = (-9..10).filter(|&r| holds(&r1cs, &[1, 6, 2, r])).collect();
        assert_eq!(allowed, [result]);
    }
}

#[test]
fn section_4_8_the_variable_polynomials_of_calc() {
    let qap = Qap::new(&calc(CURVE)).unwrap();
    assert_eq!(qap.target, p("x³−6x²+11x−6"));
    let expected = [
        ("l_a o_m", "(x²−5x+6)/2"),
        ("l_w", "(−x²+5x−4)/2"),
        ("r_m o_v", "−x²+4x−3"),
        ("r_a o_a o_b", "x²−4x+3"),
        ("r_b", "(3x²−13x+12)/2"),
        ("r_w o_w", "(x²−3x+2)/2"),
    ];
    for (letter, variables) in ["l", "r", "o"].iter().zip(&qap.variables) {
        for (wire, name) in (0..).zip(CALC_WIRES) {
            let name = format!("{letter}_{name}");
            let row = expected.iter().find(|(names, _)| names.split(' ').any(|n| n == name));
            assert_eq!(variables.get(&wire), row.map(|row| p(row.1)).as_ref(), "{name}");
        }
    }
}

/// `[v, w, a, b, m]`, then L, R, O and h.
pub const CALC_RUNS: [([i128; 5], [&str; 4]); 3] = [
    ([6, 1, 3, 2, 6], ["x²−5x+7", "(x²−5x+8)/2", "(5x²−25x+32)/2", "x/2−2"]),
    ([8, 1, 4, 2, 8], ["(3x²−15x+20)/2", "(−x²+3x+2)/2", "(5x²−27x+38)/2", "(−3x+6)/4"]),
    ([6, 0, 4, 2, 8], ["2x²−10x+12", "−x²+3x", "4x²−20x+24", "−2x+4"]),
];

#[test]
fn section_4_8_calc_with_values() {
    for ([v, w, a, b, m], [l, r, o, h]) in CALC_RUNS {
        let assigned = assign(&calc(CURVE), &[1, v, w, a, b, m]);
        assert_eq!(assigned.operands, [l, r, o].map(p));
        assert_eq!((assigned.quotient, assigned.remainder), (p(h), p("0")));
    }
    assert_eq!(assign(&calc(CURVE), &[1, 6, 1, 3, 2, 6]).difference, p("x⁴/2−5x³+35x²/2−25x+12"));
}

#[test]
fn section_4_8_a_selector_of_two_breaks_only_the_third_row() {
    let assigned = assign(&calc(CURVE), &[1, 7, 2, 3, 2, 6]);
    assert_eq!([1, 2, 3].map(|x| at(&assigned.difference, x)), [0, 0, 2]);
    assert_eq!(assigned.remainder, p("x²−3x+2"));
}

#[test]
fn section_4_9_3_the_forged_square_divides() {
    let difference = &(&p("2x") * &p("2x+3")) - &p("10x");
    assert_eq!(difference.divide(&p("x−1")), Some((p("4x"), p("0"))));
}

#[test]
fn section_4_10_rows_restrict_values() {
    let allowed = |row: [Side; 3]| {
        let r1cs = circuit(CURVE, 2, 0, &[row]);
        (-9..10).filter(|&a| holds(&r1cs, &[1, a])).collect::<Vec<_>>()
    };
    assert_eq!(allowed([&[(1, 1)]; 3]), [0, 1]);
    assert_eq!(allowed([&[(1, 1), (0, -2)], &[(0, 1)], &[]]), [2]);
}

#[test]
fn section_4_10_the_nibble() {
    let r1cs = nibble(CURVE);
    let eleven = assign(&r1cs, &[1, 11, 1, 1, 0, 1]);
    assert_eq!((eleven.quotient, eleven.remainder), (p("(7x³−64x²+181x−168)/72"), p("0")));

    // Every choice of digits from −1 to 2, some of which do sum to −1 or to 16.
    let mut allowed = Vec::new();
    for choice in 0..256 {
        let [b0, b1, b2, b3] = [0, 2, 4, 6].map(|shift| (choice >> shift & 3) - 1);
        let a = 8 * b3 + 4 * b2 + 2 * b1 + b0;
        if r1cs.broken_row(&values(CURVE, &[1, a, b0, b1, b2, b3])).is_none() {
            allowed.push(a);
        }
    }
    assert_eq!(allowed, (0..16).collect::<Vec<_>>());
}
