//! The paper's quadratic arithmetic program (§4.6 to §4.8): row `j` sits at `x = j`, and each
//! variable has a polynomial for each operand.
//!
//! Unlike the QAP of a proof, it has no rows for the public inputs and no padding.

use std::collections::BTreeMap;
use std::fmt::Write;

use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::{Polynomial, Rational, integer, lift};
use crate::field::{Curve, Fe};
use crate::r1cs::R1cs;

/// The most rows whose polynomials are multiplied out. Here a coefficient already has over 30 digits.
pub const MAX_ROWS: usize = 32;

/// The paper's letters for the left operand, the right operand and the output.
pub const OPERANDS: [char; 3] = ['l', 'r', 'o'];

#[derive(Clone, Debug)]
pub struct Qap {
    curve: Curve,
    /// `t(x) = (x − 1)(x − 2)…`, with a root for each row.
    pub target: Polynomial,
    /// For each of the [`OPERANDS`], the polynomial of each wire that occurs in it.
    pub variables: [BTreeMap<u32, Polynomial>; 3],
}

/// A QAP with a value for each variable: `L·R − O = t·h + remainder`.
#[derive(Clone, Debug)]
pub struct Assigned {
    /// L, R and O.
    pub operands: [Polynomial; 3],
    /// `L·R − O`.
    pub difference: Polynomial,
    /// h.
    pub quotient: Polynomial,
    /// Zero if every row holds over the rationals. Where a row holds only by wrapping round the
    /// modulus, it is zero in the field but not here.
    pub remainder: Polynomial,
}

/// For each operand and wire, the coefficient in each row where it is not zero, counted from 0.
fn columns(r1cs: &R1cs) -> [BTreeMap<u32, Vec<(usize, Fe)>>; 3] {
    let (curve, coefficients) = (r1cs.curve(), &**r1cs.coefficients());
    [0, 1, 2].map(|operand| {
        let mut columns = BTreeMap::<u32, Vec<(usize, Fe)>>::new();
        for (row, sides) in r1cs.rows().enumerate() {
            for term in sides[operand] {
                let (column, k) = (
                    columns.entry(term.wire).or_default(),
                    coefficients[term.coefficient as usize],
                );
                match column.last_mut() {
                    Some((last, sum)) if *last == row => *sum = curve.add(*sum, k),
                    _ => column.push((row, k)),
                }
            }
        }
        columns.retain(|_, column| {
            column.retain(|(_, k)| !k.is_zero());
            !column.is_empty()
        });
        columns
    })
}

impl Qap {
    /// `None` above [`MAX_ROWS`].
    pub fn new(r1cs: &R1cs) -> Option<Qap> {
        let (curve, rows) = (r1cs.curve(), r1cs.constraints());
        if rows > MAX_ROWS {
            return None;
        }
        let points = || (1..=rows).map(integer);
        let target = Polynomial::with_roots(points());
        // The polynomial that is 1 at one row and 0 at the others.
        let selector = |x: Rational| {
            let (others, _) = target.divide(&Polynomial::with_roots([x.clone()]))?;
            Some(others.scaled(&others.at(&x).recip()))
        };
        let selectors: Vec<Polynomial> = points().map(selector).collect::<Option<_>>()?;
        let interpolate = |column: Vec<(usize, Fe)>| {
            column.into_iter().map(|(row, k)| selectors[row].scaled(&lift(curve, k))).sum()
        };
        let variables = columns(r1cs).map(|columns| {
            columns.into_iter().map(|(wire, column)| (wire, interpolate(column))).collect()
        });
        Some(Qap { curve, target, variables })
    }

    /// `witness` has a value for each wire, and need not satisfy the rows.
    pub fn assign(&self, witness: &[Fe]) -> Assigned {
        let value = |wire: u32| lift(self.curve, witness[wire as usize]);
        let operands: [Polynomial; 3] = self.variables.each_ref().map(|variables| {
            variables.iter().map(|(&wire, polynomial)| polynomial.scaled(&value(wire))).sum()
        });
        let [l, r, o] = &operands;
        let difference = &(l * r) - o;
        let (quotient, remainder) = difference.divide(&self.target).expect("t is monic");
        Assigned { operands, difference, quotient, remainder }
    }
}

/// The QAP as text, a polynomial a line. `name` is asked for every wire but the constant one.
///
/// Above [`MAX_ROWS`], each polynomial is given as a sum of the rows' Lagrange polynomials.
pub fn describe(r1cs: &R1cs, name: &dyn Fn(u32) -> String) -> String {
    let head = |operand: usize, wire: u32| {
        let name = if wire == 0 { "1".to_owned() } else { name(wire) };
        format!("{}[{name}](x)", OPERANDS[operand])
    };
    let mut text = String::new();
    let mut line = |head: &str, body: &str| _ = writeln!(text, "{head} = {body}");
    if let Some(qap) = Qap::new(r1cs) {
        line("t(x)", &qap.target.to_string());
        for (operand, variables) in qap.variables.iter().enumerate() {
            for (&wire, polynomial) in variables {
                line(&head(operand, wire), &polynomial.to_string());
            }
        }
        return text;
    }
    line("t(x)", &format!("(x - 1)(x - 2)...(x - {})", r1cs.constraints()));
    line("at_j(x)", "the polynomial that is 1 at x = j, and 0 at the other roots of t");
    let mut fractions = FxHashMap::<Fe, Rational>::default();
    for (operand, columns) in columns(r1cs).into_iter().enumerate() {
        for (wire, column) in columns {
            let mut sum = String::new();
            for (row, k) in column {
                let k = fractions.entry(k).or_insert_with(|| lift(r1cs.curve(), k));
                sum += match (sum.is_empty(), k.is_negative()) {
                    (true, false) => "",
                    (true, true) => "-",
                    (false, false) => " + ",
                    (false, true) => " - ",
                };
                if !k.abs().is_one() {
                    _ = write!(sum, "{} ", k.abs());
                }
                _ = write!(sum, "at_{}(x)", row + 1);
            }
            line(&head(operand, wire), &sum);
        }
    }
    text
}
