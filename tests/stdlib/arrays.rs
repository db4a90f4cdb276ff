//! Arrays and order, against Rust's own.

use rand::Rng;
use rand::seq::SliceRandom;
use serde_json::{Value, json};
use zkc::Curve;
use zkc::field::Fe;

use super::model::random;
use super::{Statement, decimals, rng};

/// Every list of `len` numbers below `base`.
fn lists(len: u32, base: u32) -> impl Iterator<Item = Vec<u32>> + Clone {
    (0..base.pow(len)).map(move |n| (0..len).map(|place| n / base.pow(place) % base).collect())
}

fn signals(list: &[u32]) -> Vec<Fe> {
    list.iter().map(|&n| Fe::from(u64::from(n))).collect()
}

fn sorted<T: Ord + Clone>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort();
    items
}

fn sorter(ty: &str, n: usize) -> Statement {
    let source = format!("fn main(xs: [{ty}; {n}]) -> [{ty}; {n}] {{ std::array::sort(xs) }}");
    Statement::new(Curve::default(), &source)
}

#[test]
fn the_network_routes_every_order() {
    for n in 0..=6 {
        let statement = sorter("u3", n as usize);
        for xs in lists(n, n).filter(|xs| sorted(xs).into_iter().eq(0..n)) {
            assert_eq!(statement.gives(json!({ "xs": xs })), decimals(0..n));
        }
    }
    let mut rng = rng();
    for n in (7..=18).chain([31, 32, 33, 100]) {
        let statement = sorter("i8", n);
        for _ in 0..10 {
            let xs: Vec<i8> = (0..n).map(|_| rng.r#gen()).collect();
            assert_eq!(statement.gives(json!({ "xs": xs })), decimals(sorted(&xs)));
        }
    }
}

#[test]
fn no_setting_of_the_switches_sorts_otherwise() {
    let statement = sorter("u2", 4);
    for xs in lists(4, 3) {
        // A switch of 2 would blend its items.
        let inputs = json!({ "xs": xs });
        let results = lists(5, 3).filter_map(|lie| statement.with_advice(&inputs, &signals(&lie)));
        let mut results: Vec<Value> = results.collect();
        results.dedup();
        assert_eq!(results, [decimals(sorted(&xs))]);
    }
}

#[test]
fn neither_answer_of_is_permutation_can_be_faked() {
    let statement = Statement::new(
        Curve::default(),
        "fn main(a: [field; 3], b: [field; 3]) -> bool { std::array::is_permutation(a, b) }",
    );
    for (a, b) in lists(3, 3).flat_map(|a| lists(3, 3).map(move |b| (a.clone(), b))) {
        let (inputs, truth) = (json!({ "a": a, "b": b }), sorted(&a) == sorted(&b));
        assert_eq!(statement.gives(inputs.clone()), truth);
        for (switches, odd_one) in lists(3, 2).flat_map(|s| (0..4).map(move |x| (s.clone(), x))) {
            let advice = signals(&[switches, vec![odd_one]].concat());
            assert_ne!(statement.with_advice(&inputs, &advice), Some(json!(!truth)));
        }
    }
}

#[test]
fn records_are_permuted_whole() {
    let statement = Statement::new(
        Curve::Bn254,
        "fn main(a: [(u8, bool, field); 9], b: [(u8, bool, field); 9]) -> bool {
            std::array::is_permutation(a, b) & std::array::is_permutation(a[0..0], b[0..0])
        }",
    );
    let a: Vec<_> = (0..9).map(|i| (i, i % 2 == 0, -i)).collect();
    let mut b = a.clone();
    b.shuffle(&mut rng());
    assert_eq!(statement.gives(json!({ "a": a, "b": b })), true);
    (b[0].2, b[1].2) = (b[1].2, b[0].2);
    assert_eq!(statement.gives(json!({ "a": a, "b": b })), false);
}

#[test]
fn a_slice_starts_anywhere_that_it_fits() {
    for (n, len) in [(0, 0), (3, 0), (1, 1), (5, 5), (8, 1), (9, 2), (10, 2), (21, 5)] {
        let source = format!(
            "fn main(xs: [u8; {n}], start: u32) -> [u8; {len}] {{ std::array::slice(xs, start) }}"
        );
        let (statement, xs) = (Statement::new(Curve::default(), &source), Vec::from_iter(1..=n));
        for start in (0..=2 * n + 1).chain([1 << 31, u32::MAX as usize]) {
            let inputs = json!({ "xs": xs, "start": start });
            match xs.get(start..start + len) {
                Some(items) => assert_eq!(statement.gives(inputs), decimals(items)),
                None => statement.fails(inputs),
            }
        }
    }
}

#[test]
fn contains_and_sum_are_rusts() {
    let statement = Statement::new(
        Curve::default(),
        "use std::array::{concat, contains, sum};
        fn main(xs: [u2; 3]) -> (bool, u2) { (contains(xs, 2), sum(concat(xs[0..1], xs[1..3]))) }",
    );
    for xs in lists(3, 4) {
        let (inputs, sum) = (json!({ "xs": xs }), xs.iter().sum::<u32>());
        match sum {
            0..4 => assert_eq!(statement.gives(inputs), json!([xs.contains(&2), sum.to_string()])),
            _ => statement.fails(inputs),
        }
    }
}

#[test]
fn fields_are_ordered_as_integers() {
    for curve in Curve::ALL {
        let source = "fn main(a: field, b: field) -> bool { std::cmp::less(a, b) }";
        let (statement, mut rng) = (Statement::new(curve, source), rng());
        let mut values = [0, 1, 2, -2, -1].map(|n| curve.from_i128(n)).to_vec();
        values.extend([128, 253].map(Fe::power_of_two));
        values.extend((0..4).map(|_| random(curve, &mut rng)));
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let less = statement.gives(json!({ "a": a.to_string(), "b": b.to_string() }));
            assert_eq!(less, a.to_biguint() < b.to_biguint());
        }
    }
}

#[test]
fn the_network_takes_only_items_that_compare_part_by_part() {
    const ITEMS: &str = "use std::array::{is_permutation, sort};
        use std::cmp::{Ordering, Reverse};
        #[derive(Clone, Copy, PartialEq, PartialOrd)] struct Derived(i8, Option<u8>);
        #[derive(Clone, Copy, PartialEq, PartialOrd)] enum Shared { A(u16), B(u8, u16) }
        #[derive(Clone, Copy)] struct Keyed { key: u8, load: u8 }
        impl PartialEq for Keyed { fn eq(&self, o: &Keyed) -> bool { self.key == o.key } }
        impl PartialOrd for Keyed {
            fn partial_cmp(&self, o: &Keyed) -> Option<Ordering> { self.key.partial_cmp(&o.key) }
        }";
    let check = |ty: &str, result: &str| {
        let source = format!("{ITEMS} fn main(a: [{ty}; 3], b: [{ty}; 3]) -> bool {{ {result} }}");
        zkc::Program::from_source(&source, &Default::default()).map_err(|error| error.to_string())
    };
    let refuses = |ty, result, message| assert!(check(ty, result).err().unwrap().contains(message));
    for ty in ["Keyed", "(u8, Keyed)", "Shared", "Reverse<u8>", "BoundedVec<i8, 2>"] {
        refuses(ty, "sort(a) == b", "cannot order these items");
    }
    for ty in ["Keyed", "Option<[Keyed; 1]>", "BoundedVec<Keyed, 1>"] {
        refuses(ty, "is_permutation(a, b)", "cannot compare these items");
    }
    for ty in ["Shared", "BoundedVec<i8, 2>"] {
        check(ty, "is_permutation(a, b)").unwrap();
    }
    let circuit = check("(Derived, [u8; 1])", "sort(a) == b").unwrap().compile().unwrap();
    let [x, y, z] = [json!([[-1, 9], [0]]), json!([[1, null], [5]]), json!([[1, 0], [2]])];
    assert_eq!(circuit.run(&json!({ "a": [z, x, y], "b": [x, y, z] })).unwrap(), true);
}
