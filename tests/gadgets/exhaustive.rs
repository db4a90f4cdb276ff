//! At small widths, the rows' solutions are exactly the interpreter's runs.

use std::collections::BTreeSet;

use zkc::abi::{Int, Type, Variant};
use zkc::field::{Curve, Fe};
use zkc::r1cs::R1cs;

use super::{Built, Cheat, constructs, operations, without_row};

/// Every way to take one choice of each, joined.
pub fn product(choices: impl IntoIterator<Item = Vec<Vec<Fe>>>) -> Vec<Vec<Fe>> {
    choices.into_iter().fold(vec![Vec::new()], |heads, tails| {
        let joined = |head: &Vec<Fe>| -> Vec<_> {
            tails.iter().map(|tail| [&head[..], tail].concat()).collect()
        };
        heads.iter().flat_map(joined).collect()
    })
}

/// The signals of every value of a type. What a value does not use is zero.
pub fn values(ty: &Type, curve: Curve) -> Vec<Vec<Fe>> {
    let number = |x: i128| vec![curve.from_i128(x)];
    let part = |ty: &Type, is_used: bool| match is_used {
        true => values(ty, curve),
        false => vec![vec![Fe::ZERO; ty.signals() as usize]],
    };
    match ty {
        Type::Bool => vec![number(0), number(1)],
        Type::Int(int) => (int.min()..=int.max() as i128).map(number).collect(),
        Type::Enum { variants, .. } => variants.iter().map(|variant| number(variant.1)).collect(),
        Type::Array(item, len) => product((0..*len).map(|_| values(item, curve))),
        Type::Tuple(parts) => product(parts.iter().map(|ty| values(ty, curve))),
        Type::Struct { fields, .. } => product(fields.iter().map(|(_, ty)| values(ty, curve))),
        Type::Sum(sum) => {
            let of_variant = |(tag, variant): (i128, &Variant)| {
                let slot = |(at, ty)| part(ty, variant.fields.iter().any(|field| field.1 == at));
                let slots = (0..).zip(&sum.parts).skip(1).map(slot);
                product(std::iter::once(vec![number(tag)]).chain(slots))
            };
            (0..).zip(&sum.variants).flat_map(of_variant).collect()
        }
        Type::Vector(item, most) => {
            let of_length = |len: u32| {
                product((0..*most).map(|at| part(item, at < len)).chain([vec![number(len.into())]]))
            };
            (0..=*most).flat_map(of_length).collect()
        }
        Type::Field => panic!("a field has too many values"),
    }
}

/// The outputs and inputs of every run that succeeds. The honest prover must agree on each input.
pub fn truth(built: &Built) -> BTreeSet<Vec<Fe>> {
    let parameters = &built.program.interface().parameters;
    let inputs = product(parameters.iter().map(|each| values(&each.ty, built.r1cs().curve())));
    let run = |inputs: Vec<Fe>| {
        let result = built.interpret(&inputs).0;
        let proved = built.honest(&inputs).map(|witness| witness[1..=built.outputs()].to_vec());
        assert_eq!(proved, result, "the honest prover, on {inputs:?}:\n{}", built.listing());
        Some([result?, inputs].concat())
    };
    inputs.into_iter().filter_map(run).collect()
}

/// No input is given: that the rows hold each one to its type is part of what is checked.
pub fn check(built: &Built) {
    check_rows(built, built.r1cs());
}

/// The same, where the cheating prover is given other `rows` that say what the circuit's do.
pub fn check_rows(built: &Built, rows: &R1cs) {
    let (truth, mut found) = (truth(built), BTreeSet::new());
    let mut cheat = Cheat::new(rows);
    cheat.solutions(&[], &mut |signals| {
        assert!(truth.contains(signals), "a false witness, {signals:?}:\n{}", built.listing());
        found.insert(signals.to_vec());
        true
    });
    assert!(!cheat.guessed, "the search was not whole:\n{}", built.listing());
    assert_eq!(found, truth, "{}", built.listing());
}

pub fn check_both_ways(source: &str, curve: Curve) {
    for optimise in [true, false] {
        check(&Built::new(source, curve, optimise));
    }
}

fn check_operations(ty: Int) {
    let curve = Curve::ALL[usize::from(ty.bits) % 2];
    for source in [false, true].into_iter().flat_map(|guarded| operations(ty, guarded)) {
        check_both_ways(&source, curve);
    }
}

#[test]
fn unsigned_operations_to_three_bits() {
    (1..=3).for_each(|bits| check_operations(Int::unsigned(bits)));
}

#[test]
fn signed_operations_to_three_bits() {
    (2..=3).for_each(|bits| check_operations(Int::signed(bits)));
}

#[test]
fn unsigned_operations_at_four_bits() {
    check_operations(Int::unsigned(4));
}

#[test]
fn signed_operations_at_four_bits() {
    check_operations(Int::signed(4));
}

#[test]
fn control_flow_and_rewrites() {
    constructs().iter().for_each(|source| check_both_ways(source, Curve::Bn254));
}

/// Each function is spelt as a sum of minterms, the worst way to write it.
#[test]
fn every_function_of_three_bits_takes_one_row_if_any_row_can_hold_it() {
    for table in 1..255u8 {
        let literal =
            |input: u8, at: u8| format!("{}b[{at}]", if input >> at & 1 == 1 { "" } else { "!" });
        let minterm = |input| {
            format!("({} & {} & {})", literal(input, 0), literal(input, 1), literal(input, 2))
        };
        let terms: Vec<String> =
            (0..8).filter(|input| table >> input & 1 == 1).map(minterm).collect();
        let source = format!("fn main(b: [bool; 3]) -> bool {{ {} }}", terms.join(" | "));
        let built = Built::new(&source, Curve::Bn254, true);
        check(&built);
        // No row holds a function of degree three that is constant on half of the inputs.
        let is_flat = |half: u8| table & half == 0 || table & half == half;
        let needs_two = table.count_ones() % 2 == 1
            && [0xaa, 0x55, 0xcc, 0x33, 0xf0, 0x0f].into_iter().any(is_flat);
        assert!(needs_two || built.plain.constraints() <= 3 + 1, "{}", built.listing());
    }
}

/// The rows whose deletion the cheating prover cannot turn into a false witness.
pub fn idle_rows(built: &Built) -> Vec<usize> {
    let truth = truth(built);
    let is_idle = |&row: &usize| {
        let (mut cheat, mut caught) = (Cheat::new(&without_row(built.r1cs(), row)), false);
        cheat.branches_left = 20_000;
        cheat.solutions(&[], &mut |signals| {
            caught = !truth.contains(signals);
            !caught
        });
        !caught
    };
    (0..built.plain.constraints()).filter(is_idle).collect()
}

/// The tests above have teeth: without any one row of a gadget, they fail. The rows listed in the
/// snapshot are those that other rows imply in that one program.
#[test]
fn deleting_a_row_lets_a_false_witness_through() {
    let (mut report, mut rows) = (String::new(), 0);
    for ty in [Int::unsigned(3), Int::signed(3)] {
        for source in operations(ty, false) {
            let built = Built::new(&source, Curve::Bn254, true);
            rows += built.plain.constraints();
            let idle: Vec<_> =
                idle_rows(&built).into_iter().map(|row| built.flat().row_text(row)).collect();
            if !idle.is_empty() {
                let main = &source[source.find("fn main").unwrap()..];
                report += &format!("{ty}: {main}\n    {}\n", idle.join("\n    "));
            }
        }
    }
    insta::assert_snapshot!(format!("of {rows} rows:\n{report}"));
}
