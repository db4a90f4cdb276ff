//! A program's types, as TypeScript and as JSON Schema. The JavaScript package's tests run `tsc` on the first.

use zkc::Curve;

use super::program;
use crate::cli::Folder;

const SOURCE: &str = "enum Op { Halt, Push(u8), Move { to: Option<i8> } }
struct Fixed(u64);

mod member {
    /// Ends */ no comment.
    /// @ts-nocheck
    #[inline]
    pub fn identity(secret: field) -> field { secret }
}

fn generic<T>(x: T) -> T { x }

#[test]
fn a_test() {}

/// Votes.
fn main(
    /// Which poll.
    pub poll: Fixed,
    ops: BoundedVec<Op, 2>,
    name: [u8; 2],
) -> (bool, Op) {
    generic((poll.0 == name[0] as u64, ops[0]))
}";

#[test]
fn typescript() {
    let folder = Folder::with(SOURCE, "");
    insta::assert_snapshot!(folder.zkc("export typescript").ok().out);

    folder.write("mine.ts", "export {};");
    folder.zkc("export typescript -o mine.ts").exits(2).says("mine.ts exists");
    folder.zkc("export typescript -o types.ts").ok();
    folder.write("main.zk", "fn main(renamed: u8) -> u8 { renamed }");
    folder.zkc("export typescript -o types.ts").ok();
    assert!(folder.read("types.ts").contains("renamed"));
}

#[test]
fn a_reserved_word_is_no_label() {
    let source = "fn raw(r#for: u8) -> u8 { r#for } fn plain(of: u8) -> u8 { of } fn main() {}";
    let types = program(source, Curve::Bn254).typescript();
    assert!(types.contains("args: readonly [Integer] |"), "{types}");
    assert!(types.contains("args: readonly [of: Integer] |"), "{types}");
}

#[test]
fn json_schema() {
    let program = program(SOURCE, Curve::Bn254);
    let schemas = [program.interface().inputs_schema(), program.interface().public_schema()];
    insta::assert_snapshot!(zkc::abi::pretty(&schemas.into_iter().collect()));
}
