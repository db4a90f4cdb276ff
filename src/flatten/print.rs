//! Rows as equations in source names.

use std::fmt::Write;

use num_traits::Signed;

use super::Circuit;
use crate::field::{Curve, Fe};
use crate::fraction::lift;
use crate::r1cs::{R1cs, Term};

/// Whether a coefficient is negative, and its size. Solving for a wire divides, so it may be a fraction.
fn coefficient(curve: Curve, k: Fe) -> (bool, String) {
    let k = lift(curve, k);
    (k.is_negative(), k.abs().to_string())
}

/// Rows, and the names of their wires. A wire past the end of `names` goes by its number.
#[derive(Clone, Copy)]
pub struct NamedRows<'a> {
    pub r1cs: &'a R1cs,
    pub names: &'a [String],
}

impl Circuit {
    pub fn named_rows(&self) -> NamedRows<'_> {
        NamedRows { r1cs: &self.r1cs, names: &self.wire_names }
    }

    pub fn wire_name(&self, wire: u32) -> String {
        self.named_rows().wire_name(wire)
    }

    pub fn side_text(&self, terms: &[Term]) -> String {
        self.named_rows().side_text(terms)
    }

    pub fn row_text(&self, index: usize) -> String {
        self.named_rows().row_text(index)
    }
}

impl NamedRows<'_> {
    /// A wire's source name, or its number if names were not kept.
    pub fn wire_name(&self, wire: u32) -> String {
        self.names.get(wire as usize).cloned().unwrap_or_else(|| format!("w{wire}"))
    }

    /// One side of a row, such as `m - a - b`: positive terms first, and a constant last.
    pub fn side_text(&self, terms: &[Term]) -> String {
        let (curve, values) = (self.r1cs.curve(), self.r1cs.coefficients());
        let mut terms: Vec<_> = terms
            .iter()
            .map(|term| (coefficient(curve, values[term.coefficient as usize]), term.wire))
            .collect();
        terms.sort_by_key(|&((negative, _), wire)| (negative, wire == 0));
        let mut text = String::new();
        for ((negative, size), wire) in terms {
            text += match (text.is_empty(), negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match (wire, size.as_str()) {
                (0, _) => size,
                (_, "1") => self.wire_name(wire),
                _ => format!("{size}*{}", self.wire_name(wire)),
            };
        }
        if text.is_empty() { "0".into() } else { text }
    }

    /// One row, such as `w * (m - a - b) = v - a - b`.
    pub fn row_text(&self, index: usize) -> String {
        let [a, b, c] = self.r1cs.row(index);
        let factor = |terms: &[Term]| match self.side_text(terms) {
            text if text.contains([' ', '*', '-']) => format!("({text})"),
            text => text,
        };
        format!("{} * {} = {}", factor(a), factor(b), self.side_text(c))
    }

    /// Every row, numbered from 1, a line each.
    pub fn text(&self) -> String {
        let count = self.r1cs.constraints();
        let width = count.to_string().len();
        let mut text = String::new();
        for index in 0..count {
            let _ = writeln!(text, "{:>width$}: {}", index + 1, self.row_text(index));
        }
        text
    }
}

/// [`NamedRows::text`], in source names.
pub fn print(circuit: &Circuit) -> String {
    circuit.named_rows().text()
}
