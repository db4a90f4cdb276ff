//! An `.r1cs` and a `.wtns` file as JSON, laid out as snarkjs's `export json` lays them out.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::r1cs::Header;
use crate::field::Fe;
use crate::r1cs::{R1cs, Term};

/// A list or an object whose closing bracket is indented by `depth`.
fn block<T>(
    out: &mut dyn Write,
    (depth, [open, close]): (usize, [char; 2]),
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    write!(out, "{open}")?;
    for (index, item) in items.into_iter().enumerate() {
        write!(out, "{}\n{:depth$} ", if index == 0 { "" } else { "," }, "")?;
        write(out, item)?;
    }
    write!(out, "\n{:depth$}{close}", "")
}

const LIST: [char; 2] = ['[', ']'];
const OBJECT: [char; 2] = ['{', '}'];

pub fn write_witness(out: &mut dyn Write, values: &[Fe]) -> io::Result<()> {
    block(out, (0, LIST), values, |out, value| write!(out, "\"{value}\""))
}

pub fn write_r1cs(out: &mut dyn Write, header: &Header, r1cs: &R1cs) -> io::Result<()> {
    let curve = r1cs.curve();
    write!(out, "{{\n \"n8\": {},\n \"prime\": \"{}\",\n", size_of::<Fe>(), curve.modulus())?;
    for (key, count) in [
        ("nVars", u64::from(header.wires)),
        ("nOutputs", header.outputs.into()),
        ("nPubInputs", header.public_inputs.into()),
        ("nPrvInputs", header.private_inputs.into()),
        ("nLabels", header.labels),
        ("nConstraints", header.constraints.into()),
    ] {
        writeln!(out, " \"{key}\": {count},")?;
    }
    write!(out, " \"useCustomGates\": {},\n \"constraints\": ", header.has_gate_sections)?;
    let side = |out: &mut dyn Write, terms: &[Term]| {
        let mut by_wire = BTreeMap::new();
        for term in terms {
            let sum = by_wire.entry(term.wire).or_insert(Fe::ZERO);
            *sum = curve.add(*sum, r1cs.coefficients()[term.coefficient as usize]);
        }
        block(out, (3, OBJECT), by_wire, |out, (wire, sum)| write!(out, "\"{wire}\": \"{sum}\""))
    };
    block(out, (1, LIST), r1cs.rows(), |out, row| block(out, (2, LIST), row, side))?;
    write!(out, ",\n \"map\": ")?;
    block(out, (1, LIST), header.wire_labels(), |out, label| write!(out, "{label}"))?;
    write!(out, ",\n \"customGates\": [\n ],\n \"customGatesUses\": [\n ]\n}}")
}
