//! The embedded curves and EdDSA, at the inputs where a cheap formula could break.
//!
//! A hinted division is pinned down unless its divisor is 0, and there the interpreter fails. So a
//! run that succeeds also shows that the prover had no freedom at that input.

use serde_json::{Value, json};
use zkc::field::Fe;
use zkc::interp::Operands;
use zkc::{Curve, Options, Program};

use super::model::{Edwards, IDENTITY, Point, Poseidon, random};
use super::{Statement, fe, program, rng, vectors};

const VERIFY: &str = "use std::curve::Point;
    fn main(key: Point, message: field, r: Point, s: field) -> bool {
        std::eddsa::verify(key, message, r, s)
    }";

/// Around 0, ℓ and p, and around the bits at which the ladders change formula.
fn edge_scalars(group: &Edwards) -> Vec<Fe> {
    let curve = group.curve;
    let multiples = [0u64, 1, 2, 7].map(|k| curve.mul(group.order, k.into()));
    let centres = multiples.into_iter().chain([3, 249, 250, 253].map(Fe::power_of_two));
    let around = |centre| [-1, 0, 1].map(|step| curve.add(centre, curve.from_i128(step)));
    centres.flat_map(around).chain([random(curve, &mut rng())]).collect()
}

#[test]
fn the_facts_that_the_soundness_comments_rest_on() {
    for group in Curve::ALL.map(Edwards::new) {
        let curve = group.curve;
        assert!(curve.sqrt(group.a).is_some() && curve.sqrt(group.d).is_none());
        assert!(group.order > Fe::power_of_two(250) && group.order.bits() == curve.bits() - 3);
        assert_eq!(group.mul(group.base, group.order), IDENTITY);
        assert!(curve.signed(curve.mul(group.order, 8u64.into())).1.bits() <= 129);
    }
}

#[test]
fn addition_is_complete_on_the_curve_and_fails_off_it() {
    for group in Curve::ALL.map(Edwards::new) {
        let source =
            "use std::curve::{Point, add}; fn main(p: Point, q: Point) -> Point { add(p, q) }";
        let statement = Statement::new(group.curve, source);
        let mut points = group.small_order();
        let opposite = Point(group.curve.neg(group.base.0), group.base.1);
        points.extend([group.base, opposite, group.add(group.base, points[1])]);
        for (&p, &q) in points.iter().flat_map(|p| points.iter().map(move |q| (p, q))) {
            let inputs = json!({ "p": p.json(), "q": q.json() });
            let sum = group.add(p, q);
            assert_eq!(statement.gives(inputs.clone()), sum.json());
            assert_eq!(statement.with_advice(&inputs, &[sum.0, sum.1]), Some(sum.json()));
            let wrong = |x| group.curve.add(x, Fe::ONE);
            for lie in [[wrong(sum.0), sum.1], [sum.0, wrong(sum.1)]] {
                assert_eq!(statement.with_advice(&inputs, &lie), None);
            }
        }
        for off in group.off_curve() {
            for (p, q) in [(off, IDENTITY), (IDENTITY, off)] {
                let inputs = json!({ "p": p.json(), "q": q.json() });
                statement.fails(inputs.clone());
                assert_eq!(statement.with_advice(&inputs, &[off.0, off.1]), None);
            }
        }
    }
}

#[test]
fn multiplication_holds_for_every_kind_of_point_and_scalar() {
    for group in Curve::ALL.map(Edwards::new) {
        let statement = Statement::new(
            group.curve,
            "use std::curve::{Point, mul, mul_base};
            fn main(p: Point, k: field) -> [Point; 2] { [mul(p, k), mul_base(k)] }",
        );
        let (small, scalars) = (group.small_order(), edge_scalars(&group));
        let mixed = group.add(group.mul(group.base, 5u64.into()), small[3]);
        let others = [IDENTITY, small[1], small[2], small[4], group.base];
        for (&k, other) in scalars.iter().zip(others.into_iter().cycle()) {
            let base = group.mul(group.base, k).json();
            for p in [mixed, other] {
                let result = statement.gives(json!({ "p": p.json(), "k": k.to_string() }));
                assert_eq!(result, json!([group.mul(p, k).json(), base]), "{k}");
            }
        }
        group.off_curve().iter().for_each(|p| statement.fails(json!({ "p": p.json(), "k": 1 })));
    }
}

#[test]
fn a_scalar_may_have_any_number_of_bits() {
    let group = Edwards::new(Curve::Bn254);
    let p = group.add(group.base, group.small_order()[1]);
    for n in [0, 1, 3, 4, 5, 256] {
        let source = format!(
            "use std::curve::{{Point, mul_bits}};
            fn main(p: Point, k: [bool; {n}]) -> Point {{ mul_bits(p, k) }}"
        );
        let statement = Statement::new(group.curve, &source);
        for k in (0..if n <= 5 { 1u64 << n } else { 1 }).map(Fe::from) {
            let bits: Vec<_> = (0..n).map(|i| k.bit(i)).collect();
            assert_eq!(
                statement.gives(json!({ "p": p.json(), "k": bits })),
                group.mul(p, k).json()
            );
        }
        let ones = (0..n).fold(IDENTITY, |sum, _| group.add(group.add(sum, sum), p));
        assert_eq!(
            statement.gives(json!({ "p": p.json(), "k": vec![1; n as usize] })),
            ones.json()
        );
    }
}

/// The library as a dishonest prover would run it: `guess_eighth` gives `lie`, nothing checks
/// it, and every later hint follows on correctly.
fn lying_about_the_eighth(curve: Curve, lie: &str) -> Program {
    let edit = |&(name, text): &(&'static str, &str)| match name {
        "lib.zk" => {
            let main = "fn main(p: curve::Point) -> bool { curve::is_in_subgroup(p) }";
            (name, format!("mod curve; mod edwards; mod montgomery; {main}"))
        }
        "curve.zk" => {
            let changes = [
                ("mul(point, (multiple * ORDER + 1) / 8)", lie),
                ("assert(is_on_curve(eighth));", ""),
                (
                    "assert_eq(edwards::times_eight(rest), IDENTITY);",
                    "let _ = edwards::times_eight(rest);",
                ),
            ];
            assert!(changes.iter().all(|(old, _)| text.contains(old)));
            (name, changes.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new)))
        }
        _ => (name, text.to_owned()),
    };
    let files: Vec<_> =
        zkc::syntax::STDLIB.iter().map(|file| edit(&(file.name, file.text))).collect();
    let files = files.iter().map(|(name, text)| (*name, text.as_str()));
    Program::from_files("lib.zk", files, &Options::default().curve(curve))
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn neither_answer_of_the_subgroup_check_can_be_faked() {
    for group in Curve::ALL.map(Edwards::new) {
        let statement = Statement::new(
            group.curve,
            "fn main(p: std::curve::Point) -> bool { std::curve::is_in_subgroup(p) }",
        );
        let eight = group.mul(group.base, 8u64.into());
        let liars = ["BASE", "IDENTITY", "point", "Point { x: 3, y: 5 }"]
            .map(|lie| lying_about_the_eighth(group.curve, lie));
        for (i, small) in group.small_order().into_iter().enumerate() {
            assert_eq!(statement.gives(json!({ "p": small.json() })), i == 0);
            let inputs = json!({ "p": group.add(eight, small).json() });
            assert_eq!(statement.gives(inputs.clone()), i == 0);
            let results = liars.each_ref().map(|liar| {
                let run = liar.execute(&inputs, Operands::Shown, None).unwrap();
                statement.with_advice(&inputs, &run.advice)
            });
            // The first is no lie: BASE is an eighth of this point's part in the subgroup.
            assert_eq!(results, [Some(json!(i == 0)), None, None, None]);
        }
        for p in group.off_curve() {
            assert_eq!(statement.gives(json!({ "p": p.json() })), false);
        }
    }
}

/// Inputs to `verify`, each with circomlib's answer. No standard gives any for BLS12-381.
fn circomlib_signatures() -> Vec<(Value, Value)> {
    let split = |mut vector: Value| {
        let valid = vector.as_object_mut().unwrap().remove("valid").unwrap();
        (vector, valid)
    };
    vectors(Curve::Bn254, "eddsa").into_iter().map(split).collect()
}

#[test]
fn verify_answers_as_circomlib_does() {
    let (statement, signatures) = (Statement::new(Curve::Bn254, VERIFY), circomlib_signatures());
    assert_eq!(signatures.iter().filter(|(_, valid)| valid == true).count(), 3);
    for (inputs, valid) in signatures {
        assert_eq!(statement.gives(inputs.clone()), valid, "{inputs}");
    }
}

#[test]
fn verify_refuses_every_bad_part_and_never_fails() {
    for group in Curve::ALL.map(Edwards::new) {
        let (curve, base, small) = (group.curve, group.base, group.small_order());
        let (statement, hash) = (Statement::new(curve, VERIFY), Poseidon::new(curve, 6, 60));
        let verify = |key: Point, r: Point, s: Fe| {
            let s = s.to_string();
            statement.gives(json!({ "key": key.json(), "message": 1, "r": r.json(), "s": s }))
        };
        let response = |key: Point, r: Point, nonce: u8, times_h: u8| {
            let h = hash.hash(&[r.0, r.1, key.0, key.1, Fe::ONE]).to_biguint();
            Fe::from_biguint(&((h * times_h + nonce) % group.order.to_biguint())).unwrap()
        };

        let mixed = group.add(base, small[1]);
        for (key, r, nonce) in [(base, base, 1), (mixed, base, 1), (base, IDENTITY, 0)] {
            assert_eq!(verify(key, r, response(key, r, nonce, 8)), true);
        }
        assert_eq!(verify(base, mixed, response(base, mixed, 1, 8)), false);

        // `verify` computes with the identity in place of a bad r, and with BASE in place of a bad
        // 8·key. These would satisfy the equation after that swap, or for a key that vanished.
        for bad in [&small[1..], &group.off_curve()].concat() {
            assert_eq!(verify(base, bad, response(base, bad, 0, 8)), false);
        }
        for bad in [small, group.off_curve()].concat() {
            assert_eq!(verify(bad, base, response(bad, base, 1, 1)), false);
            assert_eq!(verify(bad, base, Fe::ONE), false);
        }

        // The second alias has the same bits as far as the equation reads them.
        let aliases = [group.order, Fe::power_of_two(group.order.bits())];
        let aliases = aliases.map(|step| curve.add(response(base, base, 1, 8), step));
        for s in edge_scalars(&group).into_iter().chain(aliases) {
            assert_eq!(verify(base, base, s), false);
        }
    }
}

#[test]
fn no_hint_of_verify_can_be_changed() {
    let curve = Curve::Bn254;
    let (statement, (inputs, _)) =
        (Statement::new(curve, VERIFY), circomlib_signatures().remove(0));
    let honest = statement.honest(&inputs).advice.to_vec();
    assert_eq!(statement.with_advice(&inputs, &honest), Some(json!(true)));
    for at in (0..honest.len()).filter(|at| at % 16 == 0 || honest.len() - at < 30) {
        let mut lie = honest.clone();
        lie[at] = curve.add(lie[at], Fe::ONE);
        assert_eq!(statement.with_advice(&inputs, &lie), None, "hint {at}");
    }
}

#[test]
fn verify_in_a_branch_not_taken_asks_nothing() {
    let source = "use std::curve::Point;
        fn main(wanted: bool, key: Point, message: field, r: Point, s: field) -> bool {
            wanted && std::eddsa::verify(key, message, r, s)
        }";
    let statement = Statement::new(Curve::Bn254, source);
    for (mut inputs, valid) in circomlib_signatures().into_iter().step_by(3) {
        for wanted in [true, false] {
            inputs["wanted"] = json!(wanted);
            assert_eq!(statement.gives(inputs.clone()), wanted && valid == true);
        }
    }
}

#[test]
fn signatures_satisfy_the_equation_with_a_new_nonce_each() {
    for group in Curve::ALL.map(Edwards::new) {
        let (curve, hash) = (group.curve, Poseidon::new(group.curve, 6, 60));
        let signer = program(
            curve,
            "use std::eddsa::{Signature, public_key, sign};
            fn main(secret: field, message: field) -> (std::curve::Point, Signature) {
                (public_key(secret), sign(secret, message))
            }",
        );
        let sign = |secret: Fe, m: Fe| {
            signer.run(&json!({ "secret": secret.to_string(), "message": m.to_string() }))
        };
        let number = |value: &Value| fe(value.as_str().unwrap());
        let mut nonces = Vec::new();
        for secret in [Fe::ONE, curve.sub(group.order, Fe::ONE), curve.neg(Fe::ONE)] {
            for message in [Fe::ZERO, random(curve, &mut rng())] {
                let (made, key) = (sign(secret, message).unwrap(), group.mul(group.base, secret));
                let (r, s) = (&made[1]["r"], number(&made[1]["s"]));
                let r = Point(number(&r["x"]), number(&r["y"]));
                let h = hash.hash(&[r.0, r.1, key.0, key.1, message]);
                assert_eq!(made[0], key.json());
                assert_eq!(
                    group.mul(group.base, s),
                    group.add(r, group.mul(group.mul(key, 8u64.into()), h))
                );
                assert!(s < group.order && !nonces.contains(&r));
                nonces.push(r);
            }
        }
        assert!(sign(Fe::ZERO, Fe::ONE).is_err() && sign(group.order, Fe::ONE).is_err());
    }
}
