//! Poseidon2, MiMC, LeanIMT, sparse trees and Semaphore, against the libraries that define them.
//!
//! | in `fixtures/stdlib/peers.json` | is from |
//! |---|---|
//! | `sha1`, `hmac_sha256` | OpenSSL |
//! | `poseidon2` | @zkpassport/poseidon2 0.6.2, and Noir's hash of nothing |
//! | `poseidon2_permute` | the tests of soroban-poseidon 28.0.0 |
//! | `mimc` | gnark-crypto's vectors on BN254. It has none on BLS12-381: that one is from a model |
//! | `mimc7`, `mimc_sponge`, `sparse` | circomlibjs 0.1.7 |
//! | `lean`, `semaphore` | @semaphore-protocol/core 4.14.2 |

use num_bigint::BigUint;
use serde_json::{Value, json};
use zkc::Curve;

use super::{Statement, grouped, program};

pub fn fixture(pointer: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../fixtures/stdlib/peers.json")).unwrap();
    all.pointer(pointer).unwrap().as_array().unwrap().clone()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn number(value: &Value) -> BigUint {
    value.as_str().unwrap().parse().unwrap()
}

fn padded(list: &Value, len: usize) -> Value {
    items(list).iter().cloned().chain(std::iter::repeat(json!("0"))).take(len).collect()
}

#[test]
fn hashes_of_fields_are_the_peers() {
    let on_both = ["poseidon2_permute", "mimc"].map(|name| Curve::ALL.map(|curve| (curve, name)));
    let on_one = ["poseidon2", "mimc7", "mimc_sponge"].map(|name| (Curve::Bn254, name));
    for (curve, name) in on_both.into_iter().flatten().chain(on_one) {
        for vector in fixture(&format!("/{curve}/{name}")) {
            let list = format!("[field; {}]", items(&vector["inputs"]).len());
            let returns = if vector["output"].is_array() { &list } else { "field" };
            let key = vector.get("key").map_or(String::new(), Value::to_string);
            let source =
                format!("fn main(xs: {list}) -> {returns} {{ std::hash::{name}(xs, {key}) }}");
            let hash = Statement::new(curve, &source).gives(json!({ "xs": vector["inputs"] }));
            assert_eq!(hash, vector["output"], "{source} on {curve}");
        }
    }
}

#[test]
fn poseidon2_has_no_other_widths() {
    let source = "fn main(xs: [field; 5]) -> [field; 5] { std::hash::poseidon2_permute(xs) }";
    assert!(zkc::compile(source).unwrap_err().to_string().contains("takes 2, 3 or 4 fields"));
}

fn lean_path(proof: &Value, depth: usize) -> Value {
    let (index, siblings) = (proof["index"].to_string(), &proof["siblings"]);
    let len = items(siblings).len().to_string();
    json!({ "index": index, "len": len, "siblings": padded(siblings, depth) })
}

#[test]
fn lean_trees_are_semaphores() {
    let check = Statement::new(
        Curve::Bn254,
        "use std::merkle::{LeanPath, lean_root};
        fn main(leaf: field, path: LeanPath<3>) -> field { lean_root(leaf, path) }",
    );
    for group in fixture("/bn254/lean") {
        let (leaves, root) = (items(&group["leaves"]), &group["root"]);
        let source = format!(
            "use std::merkle::{{LeanPath, lean_path_of, lean_root_of}};
            fn main(leaves: [field; {}], index: u32) -> (field, LeanPath<3>) {{
                (lean_root_of(leaves), lean_path_of(leaves, index))
            }}",
            leaves.len()
        );
        let make = Statement::new(Curve::Bn254, &source);
        make.fails(json!({ "leaves": leaves, "index": leaves.len() }));
        for (index, proof) in items(&group["paths"]).iter().enumerate() {
            let path = lean_path(proof, 3);
            assert_eq!(
                make.gives(json!({ "leaves": leaves, "index": index })),
                json!([root, path])
            );
            assert_eq!(check.gives(json!({ "leaf": leaves[index], "path": path })), *root);
            assert_ne!(check.gives(json!({ "leaf": 99, "path": path })), *root);
        }
    }
    // Semaphore's own circuit gives the root 0 for such a path.
    check.fails(json!({ "leaf": 7, "path": { "index": 0, "len": 4, "siblings": [1, 2, 3] } }));
}

#[test]
fn the_semaphore_example_gives_its_librarys_signals_in_fewer_rows() {
    let statement = Statement::new(Curve::Bn254, include_str!("../../examples/semaphore/main.zk"));
    let rows = statement.0.constraints();
    assert!(rows <= 6_431);
    assert!(include_str!("../../docs/costs.md").contains(&format!("20 takes {}.", grouped(rows))));
    let order = "2736030358979909402780800718157159386076813972158567259200215660948447373041";
    for vector in fixture("/bn254/semaphore") {
        let inputs = |secret: BigUint| {
            let (message, scope) = (&vector["message"], &vector["scope"]);
            let (secret, path) = (secret.to_string(), lean_path(&vector, 20));
            json!({ "_message": message, "scope": scope, "secret": secret, "path": path })
        };
        let signal = json!({ "root": vector["root"], "nullifier": vector["nullifier"] });
        assert_eq!(statement.gives(inputs(number(&vector["secret"]))), signal);
        for turns in 1..7u8 {
            statement.fails(inputs(number(&vector["secret"]) + number(&json!(order)) * turns));
        }
    }
}

const DEPTH: usize = 4;

/// `function` of `std::merkle` on `parameters`, which all have depth `DEPTH`.
fn sparse(function: &str, parameters: &str, returns: &str) -> Statement {
    let names: Vec<_> = parameters.split(", ").filter_map(|p| p.split(':').next()).collect();
    let source = format!(
        "use std::merkle::*; const D: usize = {DEPTH};
        fn main({parameters}) -> {returns} {{ sparse_{function}({}) }}",
        names.join(", ")
    );
    Statement::new(Curve::Bn254, &source)
}

fn gap_of(step: &Value) -> Value {
    let mut gap = step["gap"].clone();
    gap["siblings"] = padded(&gap["siblings"], DEPTH);
    gap
}

/// Each step of circomlibjs's history, with the root and the entries from before it.
fn history() -> Vec<(Value, Value, Vec<[Value; 2]>)> {
    let (mut root, mut entries) = (json!("0"), Vec::new());
    let steps = fixture("/bn254/sparse").into_iter().map(|step| {
        let before = (std::mem::replace(&mut root, step["root"].clone()), entries.clone());
        entries.retain(|[key, _]: &[Value; 2]| *key != step["key"]);
        entries.extend(step.get("value").map(|value| [step["key"].clone(), value.clone()]));
        (step, before.0, before.1)
    });
    steps.collect()
}

#[test]
fn sparse_trees_change_as_circomlibs_do_and_in_no_other_way() {
    let entry = "root: field, key: field, value: field";
    let absent = sparse("assert_absent", "root: field, key: field, gap: SparseGap<D>", "()");
    let insert = sparse("insert", &format!("{entry}, gap: SparseGap<D>"), "field");
    let update = sparse("update", &format!("{entry}, new: field, siblings: [field; D]"), "field");
    let remove = sparse("remove", &format!("{entry}, removal: SparseRemoval<D>"), "field");
    for (step, root, entries) in history() {
        let (key, old, new) = (&step["key"], &step["old"], &step["value"]);
        if step["op"] == "insert" {
            let gap = gap_of(&step);
            absent.gives(json!({ "root": root, "key": key, "gap": gap }));
            let inputs = |key| json!({ "root": root, "key": key, "value": new, "gap": gap });
            assert_eq!(insert.gives(inputs(key)), step["root"]);
            for [member, _] in &entries {
                absent.fails(json!({ "root": root, "key": member, "gap": gap }));
                insert.fails(inputs(member));
            }
            continue;
        }

        // A member's own path shows no gap, whatever it is said to end at.
        let siblings = padded(&step["siblings"], DEPTH);
        let ending = |is_empty, key: &Value| json!({ "siblings": siblings, "is_empty": is_empty, "key": key, "value": old });
        for gap in [ending(true, key), ending(false, key), ending(false, &json!(17))] {
            absent.fails(json!({ "root": root, "key": key, "gap": gap }));
        }
        let removing = |value: &Value, gap: Value| {
            let removal = json!({ "gap": gap, "children": step["children"] });
            json!({ "root": root, "key": key, "value": value, "removal": removal })
        };
        if step["op"] == "update" {
            let inputs = |old: &Value| json!({ "root": root, "key": key, "value": old, "new": new, "siblings": siblings });
            assert_eq!(update.gives(inputs(old)), step["root"]);
            update.fails(inputs(&json!(99)));
        } else {
            assert_eq!(remove.gives(removing(old, gap_of(&step))), step["root"]);
            remove.fails(removing(&json!(99), gap_of(&step)));
            if step["gap"]["is_empty"] == false {
                // This would leave a lone entry beside an empty place.
                remove.fails(removing(old, ending(true, &json!(0))));
            }
        }
    }

    // 17 takes the same four turns as 1.
    let (step, root, _) = &history()[1];
    absent.gives(json!({ "root": root, "key": 17, "gap": gap_of(step) }));
    insert.fails(json!({ "root": root, "key": 17, "value": 0, "gap": gap_of(step) }));
}

#[test]
fn evidence_for_sparse_trees_is_circomlibs() {
    for (step, root, entries) in history() {
        let (function, returns, evidence) = match step["op"].as_str().unwrap() {
            "insert" => ("gap_of", "SparseGap<D>", gap_of(&step)),
            "update" => ("path_of", "[field; D]", padded(&step["siblings"], DEPTH)),
            _ => {
                let removal = json!({ "gap": gap_of(&step), "children": step["children"] });
                ("removal_of", "SparseRemoval<D>", removal)
            }
        };
        let source = format!(
            "use std::merkle::*; const D: usize = {DEPTH};
            fn main(entries: [(field, field); {}], key: field) -> (field, {returns}) {{
                (sparse_root_of::<D, _>(entries), sparse_{function}(entries, key))
            }}",
            entries.len()
        );
        let program = program(Curve::Bn254, &source);
        let run = |key: &Value| program.run(&json!({ "entries": entries, "key": key }));
        assert_eq!(run(&step["key"]).unwrap(), json!([root, evidence]), "{step}");
        if let Some([member, _]) = entries.first() {
            let wrong = if step["op"] == "insert" { member } else { &json!(17) };
            assert!(run(wrong).unwrap_err().to_string().contains("in the tree"));
        }
    }
    let make = sparse("root_of::<D, 2>", "entries: [(field,field); 2]", "field");
    assert_eq!(make.gives(json!({ "entries": [[9, 0], [1, 10]] })), history()[1].0["root"]);
    make.fails(json!({ "entries": [[1, 0], [17, 0]] }));
}
