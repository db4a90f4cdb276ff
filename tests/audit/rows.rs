//! Rows as people write them by hand, with the classic mistakes.

use zkc::driver::audit::audit_rows;
use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, Shape};

use super::name;

const CURVE: Curve = Curve::Bn254;

type Side = Vec<(u32, Fe)>;

fn side(terms: &[(i128, u32)]) -> Side {
    terms.iter().map(|&(k, wire)| (wire, CURVE.from_i128(k))).collect()
}

fn row(a: &[(i128, u32)], b: &[(i128, u32)], c: &[(i128, u32)]) -> [Side; 3] {
    [side(a), side(b), side(c)]
}

/// As circom writes it: b · (b − 1) = 0.
fn bit(wire: u32) -> [Side; 3] {
    row(&[(1, wire)], &[(1, wire), (-1, 0)], &[])
}

/// The outputs are wires 1 to `outputs`, and the inputs follow.
fn audit(outputs: u32, inputs: u32, rows: &[[Side; 3]]) -> &'static str {
    let mut builder = Builder::new(CURVE);
    rows.iter().for_each(|[a, b, c]| builder.push(a, b, c));
    let wires =
        rows.iter().flatten().flatten().map(|term| term.0).fold(outputs + inputs, u32::max) + 1;
    let shape = Shape { wires, outputs, private_inputs: inputs, ..Shape::default() };
    name(&audit_rows(&builder.finish(shape).unwrap(), None))
}

fn num_to_bits(width: u32) -> Vec<[Side; 3]> {
    let sum = (0..width).map(|at| (at + 1, Fe::power_of_two(at))).chain(side(&[(-1, width + 1)]));
    (1..=width).map(bit).chain([[Vec::new(), Vec::new(), sum.collect()]]).collect()
}

#[test]
fn bits_are_unique_only_below_the_fields_width() {
    assert_eq!(audit(253, 1, &num_to_bits(253)), "unique");
    assert_eq!(audit(254, 1, &num_to_bits(254)), "ambiguous");
    assert_eq!(audit(8, 1, &num_to_bits(8)[1..]), "ambiguous");
}

#[test]
fn is_zero_needs_both_rows() {
    let rows = [row(&[(-1, 2)], &[(1, 3)], &[(1, 1), (-1, 0)]), row(&[(1, 2)], &[(1, 1)], &[])];
    assert_eq!(audit(1, 1, &rows), "unique");
    assert_eq!(audit(1, 1, &rows[..1]), "ambiguous");
    assert_eq!(audit(1, 1, &rows[1..]), "ambiguous");
}

#[test]
fn a_decoder_needs_its_sum_to_be_one() {
    let mut rows: Vec<_> =
        (0..5).map(|at| row(&[(1, 6), (-at, 0)], &[(1, at as u32 + 1)], &[])).collect();
    let sum = |total| row(&[(1, 1), (1, 2), (1, 3), (1, 4), (1, 5)], &[(1, 0)], &[(1, total)]);
    assert_eq!(audit(5, 1, &[&rows[..], &[sum(0)]].concat()), "unique");
    // The sum is only a bit, which the prover can make 0.
    rows.extend([sum(7), bit(7)]);
    assert_eq!(audit(5, 1, &rows), "ambiguous");
}

#[test]
fn linear_systems_are_solved() {
    let plus = row(&[(1, 1), (1, 2)], &[(1, 0)], &[(1, 3)]);
    let with = |k| row(&[(2, 1), (k, 2)], &[(1, 0)], &[(2, 3)]);
    assert_eq!(audit(2, 1, &[plus.clone(), with(3)]), "unique");
    assert_eq!(audit(2, 1, &[plus, with(2)]), "ambiguous");
}

#[test]
fn a_factor_that_one_input_zeroes_is_found() {
    assert_eq!(audit(1, 1, &[row(&[(1, 2), (-123_456, 0)], &[(1, 1)], &[])]), "ambiguous");
}

#[test]
fn an_output_that_no_row_names_is_free() {
    assert_eq!(audit(1, 1, &[bit(2)]), "ambiguous");
}

#[test]
fn rows_with_no_solution_are_said_to_have_none() {
    assert_eq!(audit(1, 1, &[bit(1), row(&[(1, 1)], &[(1, 0)], &[(2, 0)])]), "contradictory");
}

#[test]
fn with_no_outputs_there_is_nothing_to_praise() {
    assert_eq!(audit(0, 1, &[bit(1)]), "unknown");
}
