//! Ed25519 against Wycheproof, and on the points of small order that libraries disagree about.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use serde_json::{Value, json};
use sha2::{Digest, Sha512};
use wycheproof::TestResult;
use wycheproof::eddsa::{TestName, TestSet};
use zkc::Curve;
use zkc::field::Fe;

use super::model::{bits, divide, limbs, number};
use super::{ED25519, MESSAGE, Statement, eddsa, sweep};
use crate::stdlib::program;

#[test]
fn wycheproof() {
    let mut cases = Vec::new();
    for group in TestSet::load(TestName::Ed25519).unwrap().test_groups {
        for test in group.tests {
            let is_valid = test.result == TestResult::Valid;
            // A signature of another length is always invalid, and has no spelling.
            assert!(test.sig.len() == 64 || !is_valid);
            let inputs =
                json!({ "key": *group.key.pk, "message": *test.msg, "signature": *test.sig });
            cases.extend((test.sig.len() == 64).then_some((test.msg.len(), inputs, is_valid)));
        }
    }
    let bounded = eddsa("BoundedVec<u8, 1023>");
    let longest = cases.iter().max_by_key(|case| case.0).unwrap();
    program(Curve::default(), &bounded).run(&longest.1).unwrap();

    let whole = sweep().then(|| Statement::new(Curve::default(), &bounded));
    if !sweep() {
        cases = cases.into_iter().filter(|case| case.0 == MESSAGE).step_by(12).collect();
    }
    let statement = whole.as_ref().unwrap_or_else(|| &ED25519);
    for (_, inputs, is_valid) in &cases {
        assert_eq!(statement.0.program().run(inputs).is_ok(), *is_valid, "{inputs}");
        assert_eq!(statement.solves(inputs), *is_valid, "{inputs}");
    }
}

type Point = [BigInt; 2];

/// The curve of RFC 8032, in its own coordinates.
struct Edwards {
    p: BigInt,
    d: BigInt,
    order: BigInt,
    base: Point,
    /// A point of order 8.
    torsion: Point,
}

const SECRET: u64 = 0x1234_5678_9abc_def1;

impl Edwards {
    fn new() -> Edwards {
        let p: BigInt = (BigInt::from(1) << 255) - 19;
        let x = number("216936d3cd6e53fec0a4e231fdd6dc5c692cc7609525a7b2c9562d608f25d51a");
        Edwards {
            d: divide((-121665).into(), 121666.into(), &p),
            order: number("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed"),
            base: [x, divide(4.into(), 5.into(), &p)],
            torsion: [
                "602a465ff9c6b5d716cc66cdc721b544a3e6c38fec1a1dc7215eb9b93aba2ea3",
                "05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826",
            ]
            .map(number),
            p,
        }
    }

    fn add(&self, [x1, y1]: &Point, [x2, y2]: &Point) -> Point {
        let k = &self.d * x1 * x2 * y1 * y2 % &self.p;
        [divide(x1 * y2 + x2 * y1, 1 + &k, &self.p), divide(y1 * y2 + x1 * x2, 1 - k, &self.p)]
    }

    /// k·B plus t times the point of order 8.
    fn point(&self, k: u64, t: usize) -> Point {
        let multiple =
            (0..64).rev().fold([0.into(), 1.into()], |sum, i| match self.add(&sum, &sum) {
                twice if k >> i & 1 == 1 => self.add(&twice, &self.base),
                twice => twice,
            });
        (0..t).fold(multiple, |sum, _| self.add(&sum, &self.torsion))
    }

    /// What the holder of `secret` signs with `nonce`, whatever bytes stand for the two points.
    fn sign(&self, (key, secret): (Vec<u8>, u64), (r, nonce): (Vec<u8>, u64), s_plus: u8) -> Value {
        let message = [7; MESSAGE];
        let h =
            BigInt::from_bytes_le(Sign::Plus, &Sha512::digest([&r[..], &key, &message].concat()));
        let s = (h * secret + nonce).mod_floor(&self.order) + &self.order * s_plus;
        let signature = [r, bytes(&s)].concat();
        json!({ "key": key, "message": message, "signature": signature })
    }
}

fn bytes(x: &BigInt) -> Vec<u8> {
    let mut bytes = x.to_bytes_le().1;
    bytes.resize(32, 0);
    bytes
}

fn encode([x, y]: &Point) -> Vec<u8> {
    bytes(&(y + ((x % 2) << 255)))
}

#[test]
fn torsion_is_cleared_and_a_key_of_small_order_is_refused() {
    let curve = Edwards::new();
    let party = |k, t| (encode(&curve.point(k, t)), k);
    for t in if sweep() { 0..8 } else { 3..4 } {
        ED25519.accepts(&curve.sign(party(SECRET, t), party(99, 7 - t), 0));
        ED25519.accepts(&curve.sign(party(SECRET, 0), party(0, t), 0));
    }
    for t in 0..8 {
        ED25519.refuses(&curve.sign(party(0, t), party(99, 0), 0), "the key has small order");
    }
    // An R of small order is replaced by B, which must not let it pass for B.
    ED25519.refuses(
        &curve.sign(party(SECRET, 0), (party(0, 1).0, 1), 0),
        "the signature is not valid",
    );
}

#[test]
fn only_canonical_spellings_pass() {
    let curve = Edwards::new();
    let (key, nonce) = [SECRET, 99].map(|k| (encode(&curve.point(k, 0)), k)).into();
    let sign = |r: Vec<u8>| curve.sign(key.clone(), (r, 0), 0);
    ED25519.refuses(&curve.sign(key.clone(), nonce.clone(), 1), "S is not below the order");
    // The identity, with y + p, and with a sign on its x of 0.
    ED25519.refuses(&sign(encode(&[0.into(), &curve.p + 1])), "R is not a point");
    ED25519.refuses(&sign(encode(&[1.into(), 1.into()])), "R is not a point");
    ED25519.refuses(&curve.sign((bytes(&2.into()), 0), nonce, 0), "the key is not a point");
}

#[test]
fn a_root_plus_the_prime_cannot_flip_a_sign() {
    // The bytes name −A, and the signature holds for A. Its x + p has the parity that they ask for.
    let curve = Edwards::new();
    let ([x, y], nonce) = (curve.point(SECRET, 0), (encode(&curve.point(99, 0)), 99));
    let forged = curve.sign((encode(&[&x + &curve.p, y]), SECRET), nonce, 0);
    ED25519.refuses(&forged, "the signature is not valid");

    // The rest of the advice depends only on the hash, so a valid signature with the same hash has it.
    let mut twin = forged.clone();
    let signature: Vec<u8> = serde_json::from_value(forged["signature"].clone()).unwrap();
    let s = BigInt::from_bytes_le(Sign::Plus, &signature[32..]);
    let opposite = (BigInt::from(2 * 99) - s).mod_floor(&curve.order);
    twin["signature"] = json!([&signature[..32], &bytes(&opposite)].concat());
    let mut advice = ED25519.honest(&twin).advice;
    assert_eq!(advice[..2], limbs(&(&curve.p - &x)));
    for root in [&x + &curve.p, x] {
        advice[..2].copy_from_slice(&limbs(&root));
        assert_eq!(ED25519.with_advice(&forged, &advice), None);
    }
}

#[test]
fn sub_scalars_that_are_zero_or_unrelated_fail() {
    const STEPS: usize = 253 / 2 + 2;
    let curve = Edwards::new();
    let (a, r) = (curve.point(SECRET, 0), curve.point(99, 0));
    let valid = curve.sign((encode(&a), SECRET), (encode(&r), 99), 0);
    // The advice is two roots, which depend only on the points, then u and v, then the offsets.
    let honest = ED25519.honest(&valid).advice;
    let (roots, rest) = honest.split_at(4);
    let (fraction, offsets) = rest.split_at(2 * STEPS);
    let half = BigInt::from(1) << (STEPS - 1);
    let passes = |inputs: &Value, fraction: [BigInt; 2]| {
        let [u, v] = fraction.map(|x| bits(&(x + &half), STEPS));
        ED25519.with_advice(inputs, &[roots, &u, &v, offsets].concat()).is_some()
    };
    let read = |signs: &[Fe]| {
        signs.iter().rfold(BigInt::from(0), |x, sign| 2 * x + u8::from(!sign.is_zero())) - &half
    };
    let (u, v) = (read(&fraction[..STEPS]), read(&fraction[STEPS..]));
    assert!(passes(&valid, [-&u, -&v]));
    assert!(!passes(&valid, [-u, v]));

    // Made without the secret: R = S·B satisfies the ladder for any key, if u = 0.
    let forged = curve.sign((encode(&a), 0), (encode(&r), 99), 0);
    ED25519.refuses(&forged, "the signature is not valid");
    assert!(!passes(&forged, [0.into(), 0.into()]));
    assert!(!passes(&forged, [0.into(), 1.into()]));
}
