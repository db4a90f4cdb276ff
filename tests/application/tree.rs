//! `MerkleTree`, against Semaphore's library and against `std::merkle`.

use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use zkc::{Curve, ErrorKind, MerkleTree, TreeOptions};

use super::program;

/// Hashes whose results can be worked out by hand.
const SOURCE: &str = "fn mix(left: field, right: field) -> field { 2 * left + 3 * right + 1 }
    fn picky(pair: [field; 2]) -> field { assert(pair[0] != 13); pair[0] + pair[1] }
    fn narrow(left: u8, right: u8) -> field { (left + right) as field }
    fn main() {}";

#[test]
fn a_lean_tree_is_semaphores_however_it_grew() {
    let peers: Value = serde_json::from_str(include_str!("../fixtures/stdlib/peers.json")).unwrap();
    let program = program("fn main() {}", Curve::Bn254);
    let empty = MerkleTree::new(&program, &TreeOptions::new(5).lean(true)).unwrap();
    assert_eq!(empty.root(), "0");
    for group in peers["bn254"]["lean"].as_array().unwrap() {
        let (mut at_once, mut singly) = (empty.clone(), empty.clone());
        at_once.extend(&group["leaves"]).unwrap();
        for leaf in group["leaves"].as_array().unwrap() {
            let index = singly.insert(&1).unwrap();
            singly.update(index, leaf).unwrap();
        }
        for tree in [at_once, singly] {
            assert_eq!(tree.root(), group["root"]);
            for (index, theirs) in group["paths"].as_array().unwrap().iter().enumerate() {
                let mut siblings = theirs["siblings"].as_array().unwrap().clone();
                let (bits, len) = (theirs["index"].to_string(), siblings.len().to_string());
                siblings.resize(5, "0".into());
                let path = json!({ "index": bits, "len": len, "siblings": siblings });
                assert_eq!(tree.path(index).unwrap(), path);
            }
        }
    }
}

#[test]
fn a_tree_is_that_of_std_on_either_curve() {
    for curve in Curve::ALL {
        let program = program("fn main() {}", curve);
        let mut tree = MerkleTree::new(&program, &TreeOptions::new(4)).unwrap();
        let none = program.call("std::merkle::padded_root_of::<4, 0>", &[[0; 0]]).unwrap();
        assert_eq!(tree.root(), none);
        let leaves = [7, 8, 9, 8, 11];
        tree.extend(&&leaves[..3]).unwrap();
        tree.extend(&&leaves[3..]).unwrap();
        let root = program.call("std::merkle::padded_root_of::<4, 5>", &[leaves]).unwrap();
        assert_eq!(tree.root(), root);
        for index in 0..=5 {
            let path = program.call("std::merkle::padded_path_of::<4, 5>", &(leaves, index));
            assert_eq!(tree.path(index).unwrap(), path.unwrap());
        }
        assert_eq!([8, 12].map(|leaf| tree.index_of(&leaf).unwrap()), [Some(1), None]);
    }
}

#[test]
fn any_changes_give_the_root_of_the_leaves() {
    let program = program(SOURCE, Curve::Bn254);
    let mut tree = MerkleTree::new(&program, &TreeOptions::new(9).hash("mix")).unwrap();
    let (mut random, mut leaves) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Vec::<u64>::new());
    for count in [1, 0, 2, 3, 150, 1, 99, 256] {
        let more: Vec<u64> = (0..count).map(|_| random.gen_range(0..1000)).collect();
        tree.extend(&more).unwrap();
        leaves.extend(more);
        let index = random.gen_range(0..leaves.len());
        leaves[index] = random.gen_range(0..1000);
        tree.update(index, &leaves[index]).unwrap();

        let mut level = leaves.clone();
        level.resize(512, 0);
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| 2 * pair[0] + 3 * pair[1] + 1).collect();
        }
        assert_eq!((tree.root(), tree.len()), (level[0].to_string(), leaves.len()));
    }
}

#[test]
fn a_change_that_fails_changes_nothing() {
    let program = program(SOURCE, Curve::Bn254);
    let mut tree = MerkleTree::new(&program, &TreeOptions::new(2).hash("picky")).unwrap();
    tree.extend(&[6, 1, 2]).unwrap();
    let before = tree.to_json();
    for (outcome, words) in [
        (tree.update(1, &7), "assertion"),
        (tree.update(3, &7), "there is no leaf 3: the tree has 3"),
        (tree.extend(&[1, 2]), "5 leaves are too many: a tree of depth 2 holds 4"),
        (tree.extend(&["x"]), "`leaves[0]`"),
        (tree.extend(&5), "expected an array"),
        (tree.insert(&Curve::Bn254.modulus().to_string()).map(drop), "out of range"),
        (tree.path(4).map(drop), "there is no leaf 4"),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
    assert_eq!(tree.to_json(), before);
    tree.insert(&3).unwrap();
    assert!(tree.path(4).is_err());
    for options in [TreeOptions::new(33), TreeOptions::new(2).hash("narrow")] {
        assert_eq!(MerkleTree::new(&program, &options).unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn a_saved_tree_comes_back_only_with_its_own_root() {
    let (saved, ours) = (include_str!("../fixtures/tree.json"), program(SOURCE, Curve::Bn254));
    let tree = MerkleTree::from_json(saved, &ours).unwrap();
    assert_eq!((tree.to_json().as_str(), tree.leaf(2).unwrap().as_str()), (saved, "9"));

    let refusal = |text: &str, program| MerkleTree::from_json(text, program).unwrap_err().kind();
    let other = program(SOURCE, Curve::Bls12_381);
    assert_eq!(refusal(saved, &other), ErrorKind::Mismatch);
    for (old, new, kind) in [
        ("\"8\"", "\"1\"", ErrorKind::Mismatch),
        ("null", "\"mix\"", ErrorKind::Mismatch),
        ("\"8\"", "true", ErrorKind::Format),
        ("\"depth\": 3", "\"depth\": -3", ErrorKind::Format),
        ("tree-1", "tree-2", ErrorKind::Format),
    ] {
        assert_eq!(refusal(&saved.replace(old, new), &ours), kind, "{new}");
    }
}
