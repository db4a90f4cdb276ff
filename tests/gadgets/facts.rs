//! What the optimiser knows of an operand never costs an operation its check.
//!
//! Gadgets take short cuts by bounds and by asserted bits. Here each one meets operands that are
//! known in each of those ways, so that it often always fails, or never can.

use zkc::abi::Int;
use zkc::field::Curve;

use super::catalogue::Operation;
use super::exhaustive::check;
use super::{Built, Cheat};

/// Statements after which the optimiser knows something of `$x`, an integer of type `$U`.
const FACTS: &[&str] = &[
    // By its bits. A word that is made of bits has bounds that lag behind what is asserted of them.
    "let $x = $U::from_bits($x.to_bits()); for bit in $x.to_bits() { assert(!bit); }",
    "let $x = $U::from_bits($x.to_bits()); for bit in $x.to_bits() { assert(bit); }",
    "let $x = $U::from_bits($x.to_bits()); assert($x.to_bits()[0]); assert(!$x.to_bits()[1]);",
    "let $x = $U::from_bits($x.to_bits()); assert(!$x.to_bits()[0]); assert($x.to_bits()[1]);",
    "let $x = $U::from_bits($x.to_bits()); assert($x.to_bits()[1]);",
    "let bit = $x.to_bits()[0]; assert(!bit); let $x = bit as $U;",
    // By its bounds.
    "assert($x >= 0 && $x <= 0);",
    "assert($x <= $U::MIN);",
    "assert($x >= $U::MAX);",
    "assert($x >= 0 && $x <= 1);",
    // By algebra.
    "let $x = $x.wrapping_sub($x);",
    "let $x = !($x ^ $x);",
    // Facts that nothing satisfies.
    "assert($x < 1); assert($x > 0);",
    "assert($x < $U::MIN);",
];

fn operations(ty: Int) -> impl Iterator<Item = Operation> {
    Operation::all(ty).map(Operation::with_one_result)
}

/// For each integer parameter of the operation, the statements that make each fact known of it.
fn facts_by_operand(operation: &Operation) -> Vec<Vec<String>> {
    let parameters = operation.parameters.split(", ").filter_map(|each| each.split_once(": "));
    let integers = parameters.filter(|(_, ty)| !ty.starts_with('['));
    let facts =
        |(name, ty)| FACTS.iter().map(move |fact| fact.replace("$x", name).replace("$U", ty));
    integers.map(|parameter| facts(parameter).collect()).collect()
}

fn check_program(operation: &Operation, guarded: bool, body: &str) {
    check(&Built::new(&operation.program(guarded, body), Curve::Bn254, true));
}

fn check_known_operands(ty: Int) {
    for operation in operations(ty) {
        let (plain, guarded) = (operation.body, operation.guarded());
        for fact in facts_by_operand(&operation).concat() {
            check_program(&operation, false, &format!("{fact} {plain}"));
            check_program(&operation, true, &format!("{fact} {guarded}"));
        }
    }
}

#[test]
fn unsigned_operations_on_known_operands() {
    check_known_operands(Int::unsigned(2));
}

#[test]
fn signed_operations_on_known_operands() {
    check_known_operands(Int::signed(2));
}

#[test]
fn operations_with_several_facts_or_late_ones() {
    let all = [Int::unsigned(2), Int::signed(2)].into_iter().flat_map(operations);
    for (turn, operation) in all.enumerate() {
        let (plain, guarded) = (operation.body, operation.guarded());
        let facts = facts_by_operand(&operation);
        for fact in facts.concat() {
            check_program(&operation, true, &format!("assert(on); {fact} {guarded}"));
            check_program(&operation, true, &format!("assert(!on); {fact} {guarded}"));
            // Gates and comparisons get their rows late, and so after these facts.
            check_program(&operation, false, &format!("let result = {plain}; {fact} result"));
        }
        if let [left, right] = &facts[..] {
            let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
            let step = if crate::sweep() { 1 } else { 5 };
            for (left, right) in pairs.skip(turn % step).step_by(step) {
                check_program(&operation, false, &format!("{left} {right} {plain}"));
            }
        }
    }
}

#[test]
fn a_divisor_that_is_asserted_to_be_zero_leaves_no_witness() {
    for ty in ["u8", "i8", "u128"] {
        for body in [
            "assert(!c); a / (c as T)",
            "assert(!c); a % (c as T)",
            "if c { panic() } a / (c as T)",
            "assert(!c); 0 / ((c as T) << 2)",
            "assert(c); if c { a / (!c as T) } else { 1 }",
        ] {
            let source = format!("type T = {ty}; fn main(a: T, c: bool) -> T {{ {body} }}");
            let built = Built::new(&source, Curve::Bn254, true);
            let mut cheat = Cheat::new(built.r1cs());
            cheat.solutions(&[], &mut |signals| panic!("{signals:?}:\n{}", built.listing()));
            assert!(!cheat.guessed);
        }
    }
}
