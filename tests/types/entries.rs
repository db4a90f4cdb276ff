//! What the command line adds: `--const`, and functions named by `--fn`.

use serde_json::{Value, json};
use zkc::types::{Entry, Options};

use super::{accept, refuse};
use crate::snapshot;

const CONFIGURED: &str = "
    enum Mode { Fast, Safe }
    mod limits { pub const MOST: i16 = 1 / 0; }
    const N: usize = 2;
    const MODE: Mode = Mode::Fast;
    const TAG: [u8; 2] = \"ab\";
    const SIZE: usize = N * 2;
    fn main(_xs: [u8; SIZE]) -> (i16, Mode, [u8; 2]) { (limits::MOST, MODE, TAG) }
";

fn with(constants: &[(&str, &str)]) -> Options {
    let constants = constants.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
    Options { constants: constants.collect(), ..Options::default() }
}

#[test]
fn a_constant_is_replaced_before_anything_uses_it() {
    let given = [("N", "0x3"), ("limits::MOST", "-1_000"), ("MODE", "Mode::Safe"), ("TAG", "12")];
    let checked = accept(CONFIGURED, &with(&given));
    let (program, main) = (checked.program.unwrap(), checked.entry.unwrap());
    assert_eq!(program.interface(main).parameters[0].ty.to_string(), "[u8; 6]");
    let run = zkc::interp::run(&program, main, &[Default::default(); 6], &Default::default());
    assert_eq!(run.result.unwrap(), [-1000, 1, 49, 50].map(|x| program.curve.from_i128(x)));
}

fn wrong_constant(source: &str, (name, value): (&str, &str)) -> String {
    format!("given: {name} = {value}\n\n{}", refuse(source, &with(&[(name, value)])))
}

snapshot::cases! { "types/entries", wrong_constant;
    constant_without_its_module: "mod limits { pub const MOST: i16 = 1; }\nfn main() {}" => ("MOST", "1"),
    misspelt_constant: "const MODE: u8 = 0;\nfn main() {}" => ("MOD", "1"),
    function_as_a_constant: "fn main() {}" => ("main", "1"),
    constant_out_of_range: "const N: usize = 2;\nfn main() {}" => ("N", "-1"),
    constant_that_is_no_number: "const N: usize = 2;\nfn main() {}" => ("N", "two"),
    constant_that_is_no_variant:
        "enum Mode { Fast, Safe }\nconst MODE: Mode = Mode::Fast;\nfn main() {}" => ("MODE", "Save"),
}

const LIBRARY: &str = "
    mod inner {
        fn first<T, const N: usize>(xs: [T; N]) -> T { xs[0] }
        fn zeros<const N: usize>() -> [u8; N] { [0; N] }
    }
    struct Grid<const W: usize, const H: usize> { cells: [[bool; W]; H] }
    impl<const W: usize, const H: usize> Grid<W, H> { fn turned(self) -> [[bool; H]; W] { [[self.cells[0][0]; H]; W] } }
    fn leaves<const D: usize>(_xs: [field; 1 << D]) -> [bool; D] { [true; D] }
    fn less(a: field, b: field) -> bool { a < b }
    enum Either<A, B> { Left(A), Right { b: B } }
    fn some<T>(xs: [Option<T>; 2]) -> Option<T> { xs[1] }
    fn left<A, B>(both: [Either<A, B>; 2]) -> bool { matches!(both[0], Either::Left(_)) }
    fn same<T, const N: usize>(a: BoundedVec<T, N>, b: BoundedVec<T, N>) -> bool { a == b }
    fn head<T>(xs: &[T], text: &str) -> (T, usize) { (xs[0], text.len()) }
    const _: bool = less(1, 2);
";

fn function(path: &str, input: Option<Value>) -> Options {
    Options { entry: Entry::Function { path: path.to_owned(), input }, ..Options::default() }
}

#[test]
fn generics_come_from_the_path_or_from_the_input() {
    let cases = [
        ("inner::first", json!({"xs": [1, 2, 3]}), "[field; 3] -> field"),
        ("inner::first", json!([[[true, false]]]), "[[bool; 2]; 1] -> [bool; 2]"),
        ("inner::first", json!({"xs": "0xff00"}), "[u8; 2] -> u8"),
        (
            "crate::inner::first::<(i8, [u1; 2]), _>",
            json!([[0]]),
            "[(i8, [u1; 2]); 1] -> (i8, [u1; 2])",
        ),
        ("inner::zeros::<5>", Value::Null, " -> [u8; 5]"),
        ("Grid::turned", json!({"self": {"cells": [[1, 0, 1]]}}), "Grid<3, 1> -> [[bool; 1]; 3]"),
        ("Grid::<2, 4>::turned", Value::Null, "Grid<2, 4> -> [[bool; 4]; 2]"),
        ("leaves", json!([[0, 0, 0, 0]]), "[field; 4] -> [bool; 2]"),
        ("some", json!([[null, true]]), "[Option<bool>; 2] -> Option<bool>"),
        (
            "left",
            json!([[{"Left": [1]}, {"Right": {"b": true}}]]),
            "[Either<[field; 1], bool>; 2] -> bool",
        ),
        ("same", json!(["ab", "abc"]), "BoundedVec<u8, 3>, BoundedVec<u8, 3> -> bool"),
        ("head", json!({"xs": [true], "text": "hi"}), "[bool; 1], [u8; 2] -> (bool, u32)"),
        ("less", Value::Null, "field, field -> bool"),
        ("std::hash::sha256", json!(["hello"]), "[u8; 5] -> [u8; 32]"),
    ];
    for (path, input, signature) in cases {
        let checked = accept(LIBRARY, &function(path, Some(input)));
        let interface = checked.program.unwrap().interface(checked.entry.unwrap());
        let parameters: Vec<String> =
            interface.parameters.iter().map(|it| it.ty.to_string()).collect();
        assert_eq!(
            format!("{} -> {}", parameters.join(", "), interface.returns.unwrap()),
            signature
        );
    }
}

#[test]
fn a_slice_is_given_all_of_its_input() {
    let source = "fn tail(xs: &mut [u8], at: usize) -> u8 { xs.reverse(); xs[at..].iter().sum() }";
    let checked = accept(source, &function("tail", Some(json!([[1, 2, 4], 1]))));
    let (program, tail) = (checked.program.unwrap(), checked.entry.unwrap());
    let inputs = [1, 2, 4, 1].map(|x| program.curve.from_i128(x));
    let run = zkc::interp::run(&program, tail, &inputs, &Default::default());
    assert_eq!(run.result.unwrap(), [program.curve.from_i128(3)]);
}

fn wrong_function(source: &str, path: &str) -> String {
    format!("function: {path}\n\n{}", refuse(source, &function(path, None)))
}

const ZEROS: &str = "mod inner { fn zeros<const N: usize>() -> [u8; N] { [0; N] } }";

snapshot::cases! { "types/entries", wrong_function;
    misspelt_function: ZEROS => "inner::zeroes",
    undecided_generic: ZEROS => "inner::zeros",
    type_for_a_length: ZEROS => "inner::zeros::<u8>",
    too_many_generics: ZEROS => "inner::zeros::<1, 2>",
    module_as_a_function: ZEROS => "inner",
    empty_path: ZEROS => "",
    unfinished_path: ZEROS => "a::<",
}

#[test]
fn the_standard_library_is_checked_only_where_it_is_reached() {
    let source = "fn main(xs: [u8; 3]) -> bool { std::array::contains(xs, 1) }";
    let program = accept(source, &Options::default()).program.unwrap();
    let paths: Vec<&str> = program.functions.iter().map(|function| &*function.path).collect();
    assert!(paths.contains(&"std::array::contains"));
    assert!(paths.iter().all(|path| !path.starts_with("std::hash")), "{paths:?}");
}

#[test]
fn a_generic_constant_is_computed_once_for_each_instance() {
    use zkc::abi::Int;
    use zkc::types::tree::BinaryOp;

    struct Counting(zkc::interp::Constants, Vec<String>);
    impl zkc::types::Evaluator for Counting {
        fn evaluate(
            &mut self,
            program: &zkc::types::Program,
            function: zkc::types::FnId,
        ) -> Result<zkc::types::Value, zkc::diagnostic::Diagnostic> {
            self.1.push(program[function].path.clone());
            self.0.evaluate(program, function)
        }

        fn operate(&self, op: BinaryOp, int: Int, left: u128, right: u128) -> Option<u128> {
            self.0.operate(op, int, left, right)
        }
    }
    let source = "
        struct Table<const N: usize>;
        impl<const N: usize> Table<N> { const ROWS: [u8; N] = [1; N]; }
        fn first<const N: usize>() -> u8 { Table::<N>::ROWS[0] + Table::<N>::ROWS[N - 1] }
        fn main() -> u8 { first::<2>() + first::<3>() + first::<2>() + Table::<3>::ROWS[1] }
    ";
    let (parsed, _) = zkc::syntax::load_str(source, &Default::default());
    let mut evaluator = Counting(Default::default(), Vec::new());
    assert!(zkc::types::check(&parsed, &Options::default(), &mut evaluator).program.is_some());
    assert_eq!(evaluator.1, ["Table::ROWS"; 2]);
}
