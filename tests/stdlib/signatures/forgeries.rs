//! Dishonest provers of ECDSA, after the published breaks of other circuits. Each forgery is made so
//! that one check alone stands in its way.

use num_bigint::BigInt;
use num_integer::Integer;
use serde_json::{Value, json};
use zkc::field::Fe;

use super::model::{self, Point, Weierstrass, bits, divide, limbs, number};
use super::{P256, SECP256K1, Statement, sweep};

const DIGEST: &str = "4b688df40bcedbe641ddb16ff0a1842d9c67ea1c3bf63f3e0471baa664531d1a";

struct Forger {
    curve: Weierstrass,
    statement: &'static Statement,
}

/// What the prover picks: the nonce's point R, the signs of u and v, and those of b and c.
#[derive(Clone)]
struct Advice {
    nonce: [BigInt; 2],
    fraction: Vec<Fe>,
    offsets: Vec<Fe>,
}

fn forgers() -> Vec<Forger> {
    let mut all = vec![Forger { curve: Weierstrass::secp256k1(), statement: &SECP256K1 }];
    all.extend(sweep().then(|| Forger { curve: Weierstrass::p256(), statement: &P256 }));
    all
}

fn inputs(key: &Point, z: &BigInt, r: &BigInt, s: &BigInt) -> Value {
    let digest = format!("0x{z:064x}");
    json!({ "key": model::json(key), "digest": digest, "r": r.to_string(), "s": s.to_string() })
}

impl Forger {
    fn key(&self) -> Point {
        self.curve.mul(&number("c0ffee0123456789abcdef0123456789abcdef"), &self.curve.g)
    }

    /// The key under which (r, s) signs z, if the nonce's point is this one.
    fn recover(&self, nonce: &Point, z: &BigInt, r: &BigInt, s: &BigInt) -> Point {
        let over_r = |x| divide(x, r.clone(), &self.curve.n);
        self.curve.sum(&over_r(-z), &over_r(s.clone()), nonce)
    }

    /// A valid signature on `DIGEST` whose r/s is l, with its nonce and its key.
    fn signed_with(&self, l: &BigInt) -> (Point, Point, [BigInt; 2]) {
        let nonce = self.key();
        let r = &nonce.as_ref().unwrap()[0] % &self.curve.n;
        let s = divide(r.clone(), l.clone(), &self.curve.n);
        let key = self.recover(&nonce, &number(DIGEST), &r, &s);
        (nonce, key, [r, s])
    }

    fn advice(&self, nonce: &Point, u: i32, v: i32) -> Advice {
        let [.., start] = self.curve.sizes();
        let fraction = self.curve.fraction(&u.into(), &v.into());
        Advice { nonce: nonce.clone().unwrap(), fraction, offsets: bits(&0.into(), 4 + start) }
    }

    fn passes(&self, inputs: &Value, advice: &Advice) -> bool {
        let [x, y] = advice.nonce.each_ref().map(limbs);
        let all = [&x[..], &y, &advice.fraction, &advice.offsets].concat();
        self.statement.with_advice(inputs, &all).is_some()
    }
}

#[test]
fn sub_scalars_that_are_zero_or_unrelated_fail() {
    for forger in forgers() {
        // R = (z/s)·G satisfies the ladder for any key, if u = 0.
        let (z, s, curve) = (number(DIGEST), BigInt::from(12345), &forger.curve);
        let nonce = curve.mul(&divide(z.clone(), s.clone(), &curve.n), &curve.g);
        let forged = inputs(&forger.key(), &z, &(&nonce.as_ref().unwrap()[0] % &curve.n), &s);
        forger.statement.refuses(&forged, "the signature is not valid");
        assert!(!forger.passes(&forged, &forger.advice(&nonce, 0, 0)));
        assert!(!forger.passes(&forged, &forger.advice(&nonce, 0, 1)));

        let mut zeros = forger.advice(&Some([0.into(), 0.into()]), 0, 0);
        zeros.fraction.fill(Fe::ZERO);
        assert!(!forger.passes(&forged, &zeros));
    }
}

#[test]
fn sub_scalars_of_the_wrong_sign_or_size_fail() {
    for forger in forgers() {
        let (z, curve) = (number(DIGEST), &forger.curve);
        let (nonce, key, [r, s]) = forger.signed_with(&divide(5.into(), 7.into(), &curve.n));
        let valid = inputs(&key, &z, &r, &s);
        // Any multiple of the fraction will do, which also shows that the advice is laid out right.
        assert!(forger.passes(&valid, &forger.advice(&nonce, 15, -21)));

        // With u negated, the ladder holds for the opposite key.
        let opposite = inputs(&curve.mul(&(-1).into(), &key), &z, &r, &s);
        assert!(!forger.passes(&opposite, &forger.advice(&nonce, -15, -21)));
        assert!(!forger.passes(&opposite, &forger.advice(&nonce, 15, -21)));

        // The same u, with two of its bits 0, 1 spelt as 2, 0.
        let mut oversized = forger.advice(&nonce, 10, -14);
        oversized.fraction[..2].copy_from_slice(&[Fe::power_of_two(1), Fe::ZERO]);
        assert!(!forger.passes(&valid, &oversized));
    }
}

#[test]
fn a_nonce_plus_the_prime_cannot_give_another_r() {
    for forger in forgers() {
        let (z, curve) = (number(DIGEST), &forger.curve);
        let nonce = (1..).find_map(|x| curve.lift(&x.into()).map(Some)).unwrap();
        let [x, y] = nonce.clone().unwrap();
        for (x, is_valid) in [(x.clone(), true), (x + &curve.p, false)] {
            let r = &x % &curve.n;
            let s = divide(r.clone(), 5.into(), &curve.n);
            let signed = inputs(&forger.recover(&nonce, &z, &r, &s), &z, &r, &s);
            let advice = forger.advice(&Some([x, y.clone()]), -5, 1);
            assert_eq!(forger.passes(&signed, &advice), is_valid);
        }
    }
}

#[test]
fn equal_points_fail_by_the_chord_and_an_honest_prover_avoids_them() {
    for forger in forgers() {
        // With no sign set, b is −15. Adding −15·G to these nonces is 0/0, and then 2·y/0.
        let (z, curve) = (number(DIGEST), &forger.curve);
        for k in [-15, 15] {
            let nonce = curve.mul(&k.into(), &curve.g);
            let r = &nonce.as_ref().unwrap()[0] % &curve.n;
            let s = divide(r.clone(), 5.into(), &curve.n);
            let signed = inputs(&forger.recover(&nonce, &z, &r, &s), &z, &r, &s);
            assert!(!forger.passes(&signed, &forger.advice(&nonce, -5, 1)));
            forger.statement.accepts(&signed);
        }
    }
}

#[test]
fn a_key_made_to_meet_the_ladders_start_still_proves() {
    // With l = −1, u = v = 1, and each part's first sign is plus. This key makes the first entry of
    // the table equal to the first start that is tried.
    for forger in forgers() {
        let (curve, n) = (&forger.curve, &forger.curve.n);
        let [parts, _, start] = curve.sizes();
        let all_plus: BigInt = if parts == 2 { curve.lambda() + 1 } else { 1.into() };
        let nonce = BigInt::from(987_654_321);
        let secret: BigInt = divide((1 - (1i32 << start)).into(), all_plus, n) - (&nonce - 15);
        let r = &curve.mul(&nonce, &curve.g).unwrap()[0] % n;
        let z = (-&r * (&nonce + &secret)).mod_floor(n);
        let signed = inputs(&curve.mul(&secret, &curve.g), &z, &r, &(n - &r));
        assert!(!forger.passes(&signed, &forger.advice(&curve.mul(&nonce, &curve.g), 1, 1)));
        forger.statement.accepts(&signed);
    }
}

#[test]
fn every_scalar_is_split() {
    for forger in forgers() {
        let n = &forger.curve.n;
        let mut scalars = vec![1.into(), n - 1, forger.curve.lambda()];
        if sweep() {
            scalars.extend([
                n - 2,
                n - 3,
                n / 2,
                n - forger.curve.lambda(),
                n.sqrt(),
                n.sqrt() + 1,
            ]);
        }
        for l in scalars {
            let (_, key, [r, s]) = forger.signed_with(&l);
            forger.statement.accepts(&inputs(&key, &number(DIGEST), &r, &s));
        }
    }
}

#[test]
fn each_bad_key_and_signature_is_named() {
    for forger in forgers() {
        let (z, curve, zero) = (number(DIGEST), &forger.curve, BigInt::from(0));
        let refuses = |key: &Point, r: &BigInt, s: &BigInt, message| {
            forger.statement.refuses(&inputs(key, &z, r, s), message);
        };
        // A valid signature whose r and s are so small that n can be added.
        let nonce = (1..).find_map(|x| curve.lift(&x.into()).map(Some)).unwrap();
        let (r, s) = (&nonce.as_ref().unwrap()[0], &BigInt::from(3));
        let key = forger.recover(&nonce, &z, r, s);
        forger.statement.accepts(&inputs(&key, &z, r, s));
        refuses(&key, r, &(s + &curve.n), "s is zero, or not below the order");
        refuses(&key, &(r + &curve.n), s, "r is zero, or not below the order");
        refuses(&key, r, &zero, "s is zero");
        refuses(&key, &zero, s, "r is zero");

        let [x, y] = key.unwrap();
        refuses(&Some([x, y + 1]), r, s, "the point is not on the curve");
        refuses(&Some([zero.clone(), zero]), r, s, "the point is not on the curve");
        let [x, y] = nonce.clone().unwrap();
        refuses(&Some([x + &curve.p, y]), r, s, "not below the curve's prime");
    }
}
