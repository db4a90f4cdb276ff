//! `Program::call`.

use serde_json::{Value, json};
use zkc::abi::Sketch;
use zkc::{Code, Curve, ErrorKind, Options, Program};

use super::program;
use crate::cli::Folder;

const SOURCE: &str = "const STEP: u8 = 1;
    mod member { fn identity(secret: field) -> field { std::hash::poseidon([secret, 2]) } }
    struct Point { x: i8, y: i8 }
    impl Point { fn sum(&self) -> i8 { self.x + self.y } }
    fn next(x: u8) -> u8 { x + STEP }
    fn count<T, const N: usize>(_items: [T; N]) -> usize { N }
    fn room<const N: usize>(_items: BoundedVec<u8, N>) -> usize { N }
    fn same<T>(x: T) -> T { x }
    fn total(items: &[u8]) -> u8 { items.iter().sum() }
    fn held(items: BoundedVec<u8, 4>, _more: Option<u8>) -> usize { items.len() }
    fn cross((a, b): (u8, u8), (c, d): (u8, u8), _: u8, _: u8) -> u8 { a * d + b * c }
    fn check(ok: bool) { assert(ok, \"not ok\") }
    fn main() {}";

#[test]
fn a_function_runs_on_the_programs_curve() {
    // circomlib's Poseidon of 1 and 2.
    let hash = "7853200120776062878684798364095072458815029376092732009249414926327459813530";
    let marked = format!("#![curve = \"bn254\"] {SOURCE}");
    let marked = Program::from_source(&marked, &Options::default()).unwrap();
    for program in [program(SOURCE, Curve::Bn254), marked] {
        assert_eq!(program.call("member::identity", &[1]).unwrap(), hash);
        assert_eq!(program.call("member::identity", &json!({ "secret": "0x1" })).unwrap(), hash);
    }
    let without_std = program("fn main() {}", Curve::Bn254);
    assert_eq!(without_std.call("std::hash::poseidon", &[[1, 2]]).unwrap(), hash);
    assert_ne!(program(SOURCE, Curve::Bls12_381).call("member::identity", &[1]).unwrap(), hash);
}

#[test]
fn no_result_depends_on_an_earlier_call() {
    let program = Program::from_source(SOURCE, &Options::default().constant("STEP", 5)).unwrap();
    let calls = [
        ("next", json!([1]), json!("6")),
        ("check", json!([true]), Value::Null),
        ("Point::sum", json!([{ "x": 1, "y": -3 }]), json!("-2")),
        ("cross", json!([[1, 2], [3, 4], 0, 0]), json!("10")),
        ("count", json!([[1, 2, 3]]), json!("3")),
        ("count", json!([[true, false]]), json!("2")),
        ("count", json!(["abc"]), json!("3")),
        ("count", json!(["0xab"]), json!("1")),
        ("room", json!([[1, 2, 3]]), json!("3")),
        ("room", json!([[1]]), json!("1")),
        ("room::<9>", json!([[1]]), json!("9")),
        ("same", json!([true]), json!(true)),
        ("same", json!([1]), json!("1")),
        ("same::<i8>", json!([-1]), json!("-1")),
        ("total", json!([[1, 2]]), json!("3")),
        ("total", json!([[1, 2, 3]]), json!("6")),
    ];
    for (function, arguments, result) in calls.iter().chain(calls.iter().rev()) {
        assert_eq!(program.call(function, arguments).unwrap(), *result, "{function}{arguments}");
    }
}

#[test]
fn a_function_is_checked_once_for_each_choice_of_generics() {
    let program = program(SOURCE, Curve::Bn254);
    let is_shared = |path: &str, first: Value, second: Value| {
        let [first, second] =
            [first, second].map(|it| program.function(path, &Sketch::of(&it).unwrap()).unwrap());
        std::ptr::eq(first.interface(), second.interface())
    };
    assert!(is_shared("held", json!([[1], null]), json!({ "items": "abc", "_more": 1 })));
    assert!(is_shared("count", json!([["1", "2"]]), json!([["1000", "0x20"]])));
    assert!(!is_shared("count", json!([["1", "2"]]), json!([["1"]])));
}

#[test]
fn a_bad_call_says_what_is_wrong() {
    let program = program(SOURCE, Curve::Bn254);
    for (function, arguments, code, words) in [
        ("member::identiy", json!([1]), Code::UnknownName, "did you mean `identity`?"),
        ("STEP", json!([]), Code::WrongKindOfName, "`STEP` is not a function"),
        ("next", json!([1, 2]), Code::WrongInput, "`next` takes 1 argument, but the array has 2"),
        ("next", json!(1), Code::WrongInput, "an array with an item for each"),
        ("next", json!([256]), Code::WrongInput, "`x`: expected"),
        ("next", json!({ "y": 1 }), Code::UnknownInput, "unknown key `y`"),
        ("next", json!([255]), Code::Overflow, "255"),
        ("count", json!([1, 2]), Code::UndecidedGeneric, "[[1, 2]]"),
    ] {
        let error = program.call(function, &arguments).unwrap_err();
        assert!(error.code() == code && error.to_string().contains(words), "{error:?}");
    }
    assert_eq!(program.call("check", &[false]).unwrap_err().kind(), ErrorKind::False);
}

#[test]
fn a_built_in_function_of_no_elements_does_not_panic() {
    let constants = vec![json!([]); 64];
    let arguments = json!([[], constants, []]);
    let result =
        program(SOURCE, Curve::Bn254).call("std::hash::poseidon2::rounds::<0>", &arguments);
    assert_eq!(result.unwrap(), json!([]));
}

#[test]
fn a_packages_function_is_called_with_its_files_gone() {
    let folder = Folder::new();
    let manifest = "[package]\nname = \"app\"\n[dependencies]\nmaths = { path = \"../maths\" }";
    folder.write("app/zkc.toml", manifest);
    folder.write("app/main.zk", "fn main() {}");
    folder.write("maths/zkc.toml", "[package]\nname = \"maths\"");
    folder.write("maths/lib.zk", "pub fn double(x: u8) -> u8 { 2 * x }");
    let program = Program::from_path(folder.path("app/main.zk"), &Options::default()).unwrap();
    drop(folder);
    assert_eq!(program.call("maths::double", &[21]).unwrap(), "42");
}
