//! The real circuits on curves of 43 points, where every value of a hint can be tried.

use num_bigint::BigInt;
use num_integer::Integer;
use rand::seq::SliceRandom;
use serde_json::{Value, json};
use zkc::field::Fe;
use zkc::{Curve, Options, Program};

use super::model::{self, Point, Weierstrass, bits, divide};
use super::{Statement, sweep};

const ORDER: i32 = 43;

/// y² = x³ + 2·x + 9 modulo 37, and y² = x³ + 3 modulo 31, which has an endomorphism.
fn curves() -> [Weierstrass; 2] {
    [["25", "2", "9", "1", "7", "2b"], ["1f", "0", "3", "1", "2", "2b"]].map(Weierstrass::new)
}

fn compile(curve: &Weierstrass, main: &str) -> Statement {
    Statement::new(Curve::default(), &(curve.source("u6") + main))
}

const MUL_ADD: &str = "fn main(k: u6, l: u6, q: Point<Own>) -> Point<Own> { mul_add(k, l, q) }";

/// All of them in a sweep, and otherwise this many.
fn sample<T>(items: impl IntoIterator<Item = T>, most: usize) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    if !sweep() {
        items.shuffle(&mut crate::stdlib::rng());
        items.truncate(most);
    }
    items
}

fn multiple(curve: &Weierstrass, k: i32) -> Point {
    curve.mul(&k.into(), &curve.g)
}

fn signals(numbers: &[BigInt]) -> Vec<Fe> {
    numbers.iter().map(|x| Fe::from_biguint(x.magnitude()).unwrap()).collect()
}

#[test]
fn every_sum_has_a_witness() {
    for curve in curves() {
        let statement = compile(&curve, MUL_ADD);
        let scalars = (0..=ORDER).flat_map(|k| (0..=ORDER).map(move |l| (k, l)));
        let cases = scalars.flat_map(|(k, l)| [1, 2, 15, 28, 42].map(|q| (k, l, q)));
        for (k, l, q) in sample(cases, 60).into_iter().chain([(0, 1, 1), (1, 0, 1), (1, 42, 1)]) {
            let inputs = json!({ "k": k, "l": l, "q": model::json(&multiple(&curve, q)) });
            match multiple(&curve, k + l * q) {
                None => statement.refuses(&inputs, "the point at infinity"),
                sum => {
                    assert_eq!(statement.gives(inputs.clone()), model::json(&sum));
                    statement.accepts(&inputs);
                }
            }
        }
    }
}

/// The u and v that these signs spell.
fn fraction(curve: &Weierstrass, signs: u32) -> [i32; 2] {
    let [parts, steps, _] = curve.sizes();
    let lambda = i32::try_from(curve.lambda()).unwrap();
    let part = |i: usize| (signs >> (steps * i) & ((1 << steps) - 1)) as i32 - (1 << (steps - 1));
    [0, parts]
        .map(|first| (0..parts).rev().fold(0, |sum, i| sum * lambda + part(first + i)) % ORDER)
}

#[test]
fn no_advice_gives_another_sum() {
    let (k, l, q) = (9, 31, 17);
    for curve in curves() {
        let statement = compile(&curve, MUL_ADD);
        let inputs = json!({ "k": k, "l": l, "q": model::json(&multiple(&curve, q)) });
        let truth = multiple(&curve, k + l * q).unwrap();
        let [parts, steps, start] = curve.sizes();
        let (all_signs, all_offsets) = (0..1u32 << (2 * parts * steps), 0..1u32 << (4 + start));
        let passes = |sum: &[BigInt; 2], signs: u32, offsets: u32| {
            let (signs, offsets) =
                (bits(&signs.into(), 2 * parts * steps), bits(&offsets.into(), 4 + start));
            let result = statement.with_advice(&inputs, &[signals(sum), signs, offsets].concat());
            assert!(result.iter().all(|it| *it == model::json(&Some(truth.clone()))), "{sum:?}");
            result.is_some()
        };
        let is_right = |signs: &u32| {
            let [u, v] = fraction(&curve, *signs);
            v != 0 && (u + v * l) % ORDER == 0
        };
        let right: Vec<u32> = all_signs.clone().filter(is_right).collect();
        let good = all_offsets.clone().find(|&offsets| passes(&truth, right[0], offsets)).unwrap();

        // Every pair of coordinates, on the curve or not, and below the prime or not.
        let plus_prime: [BigInt; 2] = truth.clone().map(|x| (x + &curve.p) % 64);
        let pairs = (0..64 * 64).map(|i| [BigInt::from(i / 64), BigInt::from(i % 64)]);
        let shifted =
            [[plus_prime[0].clone(), truth[1].clone()], [truth[0].clone(), plus_prime[1].clone()]];
        for sum in sample(pairs, 100).into_iter().chain(shifted) {
            assert_eq!(passes(&sum, right[0], good), sum == truth);
        }

        // Every wrong fraction, with a point for which it satisfies the ladder. With u = v = 0, any does.
        let is_zero = |signs: &u32| fraction(&curve, *signs) == [0, 0];
        let wrong = sample(all_signs.clone().filter(|signs| !is_right(signs)), 100);
        for (i, signs) in wrong.into_iter().chain(all_signs.filter(is_zero)).enumerate() {
            let ratio = match fraction(&curve, signs) {
                [_, 0] => 1.into(),
                [u, v] => divide((-u).into(), v.into(), &curve.n),
            };
            let sum = curve.sum(&k.into(), &ratio, &multiple(&curve, q));
            let offsets = (i as u32).wrapping_mul(2_654_435_761) % all_offsets.end;
            assert!(sum.is_none_or(|sum| !passes(&sum, signs, offsets)));
        }

        // Every point with every choice of offsets, under some right fractions; then every right
        // fraction with every point.
        let points: Vec<_> = (1..ORDER).map(|i| multiple(&curve, i).unwrap()).collect();
        let firsts =
            right[..2].iter().flat_map(|&signs| all_offsets.clone().map(move |o| (signs, o)));
        let rest = right.iter().map(|&signs| (signs, signs % all_offsets.end));
        let mut accepted = 0;
        for (signs, offsets) in sample(firsts.chain(rest), 12) {
            accepted += points.iter().filter(|sum| passes(sum, signs, offsets)).count();
        }
        assert!(accepted > 0);
    }
}

#[test]
fn the_tables_give_every_multiple() {
    for curve in curves() {
        let statement =
            compile(&curve, "fn main(k: u6) -> Point<Own> { ecdsa::public_key::<Own>(k) }");
        for k in 0..64 {
            match k {
                1..ORDER => assert_eq!(
                    statement.gives(json!({ "k": k })),
                    model::json(&multiple(&curve, k))
                ),
                _ => statement.refuses(&json!({ "k": k }), "the secret is zero, or not below"),
            }
        }
    }
}

#[test]
fn no_advice_gives_another_root() {
    for curve in curves() {
        let main = "fn main(x: u6, odd: bool) -> Point<Own> { decompress::<Own>(x, odd) }";
        let statement = compile(&curve, main);
        let points: Vec<Point> = (1..ORDER).map(|k| multiple(&curve, k)).collect();
        for (x, odd) in sample((0..64).flat_map(|x| [(x, false), (x, true)]), 32) {
            let inputs = json!({ "x": x, "odd": odd });
            let is_it =
                |q: &&Point| q.as_ref().is_some_and(|q| q[0] == x.into() && q[1].is_odd() == odd);
            let truth: Vec<Value> = points.iter().filter(is_it).map(model::json).collect();
            let results =
                (0..64).filter_map(|y| statement.with_advice(&inputs, &signals(&[y.into()])));
            assert_eq!(results.collect::<Vec<_>>(), truth);
            assert_eq!(statement.solves(&inputs), !truth.is_empty());
            assert_eq!(statement.0.program().run(&inputs).ok().as_ref(), truth.first());
        }
    }
}

#[test]
fn a_signature_in_a_branch_not_taken_need_not_be_valid() {
    // A wide type, so that the wide gadgets are the ones under the guard.
    let [curve, _] = curves();
    let main = "fn main(on: bool, key: Point<Own>, r: u136, s: u136) {
        if on { ecdsa::assert_valid(key, [0xff], r, s); }
    }";
    let statement = Statement::new(Curve::default(), &(curve.source("u136") + main));
    let inputs = |on, key: &Point, r: &BigInt, s: i32| json!({ "on": on, "key": model::json(key), "r": r.to_string(), "s": s });
    // The digest's first 6 bits are 63. The secret is 5, and the nonce 1, so r = 1 and s = 63 + 5.
    let (key, one) = (multiple(&curve, 5), BigInt::from(1));
    statement.accepts(&inputs(true, &key, &one, 68 % ORDER));
    statement.refuses(&inputs(true, &key, &one, 2), "the signature is not valid");
    statement.accepts(&inputs(false, &key, &one, 2));
    statement.accepts(&inputs(false, &Some([0.into(), 0.into()]), &0.into(), 0));
}

#[test]
fn a_mistake_in_a_curve_is_named() {
    for (constants, message) in [
        (["23", "2", "9", "1", "7", "2b"], "P is not prime"),
        (["25", "2", "9", "1", "7", "2d"], "N is not prime"),
        (["25", "2", "2e", "1", "7", "2b"], "must be below P"),
        (["25", "0", "0", "1", "1", "25"], "is singular"),
        (["25", "2", "9", "1", "8", "2b"], "GX and GY are not on it"),
        (["25", "2", "9", "1", "7", "29"], "N is not the order of its generator"),
        (["53", "2", "3", "1c", "4", "2b"], "a cofactor is not supported"),
    ] {
        let source = Weierstrass::new(constants).source("u8")
            + "fn main(q: Point<Own>) -> Point<Own> { mul_add(1, 2, q) }";
        let error = Program::from_source(&source, &Options::default()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
