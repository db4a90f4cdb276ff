//! Poseidon, and the trees that are built from it.

use num_bigint::BigUint;
use serde_json::{Value, json};
use zkc::Curve;
use zkc::field::Fe;

use super::model::{Poseidon, random};
use super::{Statement, decimals, program, rng, vectors};

fn length(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

#[test]
fn every_width_matches_the_vectors() {
    for curve in Curve::ALL {
        let mut widths = std::collections::BTreeSet::new();
        for vector in vectors(curve, "poseidon") {
            let (n, inputs) = (length(&vector["inputs"]), json!({ "xs": vector["inputs"] }));
            let source =
                format!("fn main(xs: [field; {n}]) -> field {{ std::hash::poseidon(xs) }}");
            assert_eq!(
                Statement::new(curve, &source).gives(inputs),
                vector["output"],
                "{n} inputs"
            );
            widths.insert(n);
        }
        assert!(widths.into_iter().eq(1..=16));
    }
}

#[test]
fn other_widths_are_refused_with_the_cure() {
    for n in [0, 17] {
        let source = format!("fn main(xs: [field; {n}]) -> field {{ std::hash::poseidon(xs) }}");
        let error = zkc::compile(&source).unwrap_err().to_string();
        assert!(error.contains("poseidon_sponge"), "{error}");
    }
}

/// Commitments are kept for years, so this must never change.
#[test]
fn the_sponge_is_the_one_that_its_documentation_defines() {
    for curve in Curve::ALL {
        let (model, mut rng) = (Poseidon::new(curve, 5, 60), rng());
        let longest = "abcdefghijklmnopqrstuvwxyz";
        for (tag, n) in [("", 0usize), ("", 4), ("", 5), ("note", 1), (longest, 9)] {
            let xs: Vec<Fe> = (0..n).map(|_| random(curve, &mut rng)).collect();
            let first =
                (BigUint::from_bytes_le(tag.as_bytes()) << 40u8) + ((tag.len() + 1) << 32) + n;
            let mut state = [vec![Fe::from_biguint(&first).unwrap()], vec![Fe::ZERO; 4]].concat();
            for block in xs.chunks(4).chain(xs.is_empty().then_some(&[][..])) {
                state[1..].iter_mut().zip(block).for_each(|(sum, &x)| *sum = curve.add(*sum, x));
                state = model.permute(state);
            }
            let call = match tag {
                "" => "poseidon_sponge(xs)".to_owned(),
                _ => format!("poseidon_tagged({tag:?}, xs)"),
            };
            let source = format!("fn main(xs: [field; {n}]) -> field {{ std::hash::{call} }}");
            let hash = Statement::new(curve, &source).gives(json!({ "xs": decimals(&xs) }));
            assert_eq!(hash, state[1].to_string(), "{call}");
        }
    }
}

#[test]
fn merkle_roots_match_the_vectors() {
    for curve in Curve::ALL {
        for mut vector in vectors(curve, "merkle") {
            let root = vector.as_object_mut().unwrap().remove("root").unwrap();
            let depth = length(&vector["siblings"]);
            let source = format!(
                "fn main(leaf: field, is_right: [bool; {depth}], siblings: [field; {depth}]) -> field {{
                    std::merkle::root(leaf, is_right, siblings)
                }}"
            );
            assert_eq!(Statement::new(curve, &source).gives(vector), root);
        }
    }
}

#[test]
fn whole_trees_are_padded_with_zeros() {
    let curve = Curve::Bn254;
    let model = Poseidon::new(curve, 3, 57);
    let smallest = [(0, 0), (1, 0), (2, 1), (3, 2), (4, 2), (5, 3)];
    for (n, depth) in smallest.into_iter().chain([(0, 2), (3, 4)]) {
        let (root_of, path_of) = match smallest.contains(&(n, depth)) {
            true => ("root_of".to_owned(), "path_of".to_owned()),
            false => ["root_of", "path_of"].map(|f| format!("padded_{f}::<{depth}, {n}>")).into(),
        };
        let source = format!(
            "use std::merkle;
            fn main(leaves: [field; {n}], index: u32) -> (field, merkle::Path<{depth}>) {{
                (merkle::{root_of}(leaves), merkle::{path_of}(leaves, index))
            }}"
        );
        let statement = Statement::new(curve, &source);
        let bottom = (0..1u64 << depth).map(|i| Fe::from(if i < n { i + 7 } else { 0 }));
        let mut levels = vec![bottom.collect::<Vec<_>>()];
        for level in 0..depth {
            levels.push(levels[level].chunks(2).map(|pair| model.hash(pair)).collect());
        }
        let leaves = decimals(&levels[0][..n as usize]);
        for index in 0..1usize << depth {
            let is_right: Vec<_> = (0..depth).map(|level| index >> level & 1 == 1).collect();
            let siblings = decimals((0..depth).map(|level| levels[level][index >> level ^ 1]));
            assert_eq!(
                statement.gives(json!({ "leaves": leaves, "index": index })),
                json!([levels[depth][0].to_string(), { "is_right": is_right, "siblings": siblings }])
            );
        }
        statement.fails(json!({ "leaves": leaves, "index": 1 << depth }));
    }
}

#[test]
fn an_update_needs_the_old_leaf() {
    let curve = Curve::default();
    let model = Poseidon::new(curve, 3, 57);
    let root = |leaf: u64| model.hash(&[Fe::from(5u64), leaf.into()]).to_string();
    let statement = Statement::new(
        curve,
        "fn main(root: field, old: field) -> field { std::merkle::update(root, old, 9, [true], [5]) }",
    );
    assert_eq!(statement.gives(json!({ "root": root(8), "old": 8 })), root(9));
    statement.fails(json!({ "root": root(8), "old": 7 }));
}

#[test]
fn a_gap_admits_exactly_the_values_between_its_members() {
    for curve in Curve::ALL {
        let check = Statement::new(
            curve,
            "fn main(root: field, value: field, gap: std::merkle::Gap<3>) {
                std::merkle::assert_absent(root, value, gap)
            }",
        );
        // Each set, with the other values to try grouped by their gap.
        let sets: [(&[i32], &[&[i32]]); 3] = [
            (&[5], &[&[0, 4, 6, -1]]),
            (&[-1, 0], &[&[1, -2]]),
            (&[9, 2, -3, 3, 5], &[&[4], &[6, 8], &[10, -4], &[-2, -1, 0, 1]]),
        ];
        for (members, gaps) in sets {
            let n = members.len();
            let source = format!(
                "use std::merkle::{{Gap, gap_of, set_root_of}};
                fn main(members: [field; {n}], value: field) -> (field, Gap<3>) {{
                    (set_root_of::<3, {n}>(members), gap_of::<3, {n}>(members, value))
                }}"
            );
            let make = program(curve, &source);
            let make = |value: i32| make.run(&json!({ "members": members, "value": value }));
            assert!(make(members[0]).unwrap_err().to_string().contains("is in the set"));
            for inside in gaps {
                let made = make(inside[0]).unwrap();
                for value in [members, &gaps.concat()].concat() {
                    let inputs = json!({ "root": made[0], "value": value, "gap": made[1] });
                    match inside.contains(&value) {
                        true => assert_eq!(check.gives(inputs), Value::Null),
                        false => check.fails(inputs),
                    }
                }
                let mut widened = made[1].clone();
                (widened["low"], widened["high"]) = (json!(77), json!(77));
                check.fails(json!({ "root": made[0], "value": members[0], "gap": widened }));
            }
        }
    }
}

#[test]
fn a_set_has_one_root() {
    let statement = Statement::new(
        Curve::default(),
        "fn main(members: [field; 3]) -> field { std::merkle::set_root_of::<2, 3>(members) }",
    );
    let root = statement.gives(json!({ "members": [1, 2, -1] }));
    for members in [[1, 2, -1], [-1, 2, 1]] {
        let settings = (0..8).map(|bits| [1, 2, 4].map(|bit| Fe::from(bits & bit != 0)));
        let roots =
            settings.filter_map(|s| statement.with_advice(&json!({ "members": members }), &s));
        let roots: Vec<_> = roots.collect();
        assert!(!roots.is_empty() && roots.iter().all(|each| *each == root), "{roots:?}");
    }
    statement.fails(json!({ "members": [1, 2, 1] }));
}
