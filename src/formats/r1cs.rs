//! circom's `.r1cs` files. Rows and terms keep their order, on which a `.zkey`'s bytes depend.

use std::io::{self, Write};

use super::sections::{
    Kind, Malformed, Sections, begin_section, malformed, scalar_field, write_section, write_u32s,
};
use crate::field::Fe;
use crate::r1cs::{Builder, R1cs, Shape};

pub const KIND: Kind = Kind { magic: "r1cs", version: 1 };

const HEADER: u32 = 1;
const ROWS: u32 = 2;
const LABELS: u32 = 3;
const CUSTOM_GATES: [u32; 2] = [4, 5];

/// A wire and a coefficient.
const TERM_BYTES: usize = 4 + 32;

pub fn read(bytes: &[u8]) -> Result<R1cs, Malformed> {
    let file = Sections::read(bytes, KIND)?;
    let mut header = file.reader(HEADER)?;
    let curve = header.scalar_field()?;
    let (wires, outputs, public_inputs) = (header.u32()?, header.u32()?, header.u32()?);
    let (declared_inputs, _labels, constraints) = (header.u32()?, header.u64()?, header.u32()?);
    header.finish()?;

    for id in CUSTOM_GATES {
        if file.has(id) && file.reader(id)?.u32()? != 0 {
            return malformed("the circuit uses custom gates, which only PLONK can prove");
        }
    }
    // Setup allocates by the wire, so the count must be backed by the file's own size.
    if file.has(LABELS) {
        file.array(LABELS, wires.into(), 8)?;
    } else if wires as usize > bytes.len() {
        return malformed(format!("the file is too short to have {wires} wires"));
    }
    let private_wires = wires.checked_sub(1).and_then(|left| left.checked_sub(outputs));
    let Some(private_wires) = private_wires.and_then(|left| left.checked_sub(public_inputs)) else {
        return malformed("there are more public signals than wires");
    };

    let mut body = file.reader(ROWS)?;
    let mut builder = Builder::new(curve);
    let mut sides: [Vec<(u32, Fe)>; 3] = Default::default();
    for row in 0..constraints {
        for side in &mut sides {
            side.clear();
            for _ in 0..body.u32()? {
                let (wire, coefficient) = (body.u32()?, Fe::from_le_bytes(body.bytes()?));
                if wire >= wires {
                    return malformed(format!("constraint {row} names wire {wire} of {wires}"));
                }
                if !curve.contains(coefficient) {
                    return malformed(format!("constraint {row} has a coefficient past the prime"));
                }
                side.push((wire, coefficient));
            }
        }
        builder.push(&sides[0], &sides[1], &sides[2]);
    }
    body.finish()?;

    // circom also counts the private inputs that it optimised away. The inputs have the lowest
    // labels, which tells their wires from the ones after them; an audit must not confuse the two.
    let mut private_inputs = declared_inputs.min(private_wires);
    if file.has(LABELS) {
        let public = (1 + outputs + public_inputs) as usize;
        let labels = bytes[file.range(LABELS)?].as_chunks().0[public..]
            .iter()
            .map(|&label| u64::from_le_bytes(label));
        let is_input = |label: &u64| *label < public as u64 + u64::from(declared_inputs);
        private_inputs = labels.take(private_inputs as usize).take_while(is_input).count() as u32;
    }
    let r1cs =
        builder.finish(Shape { wires, outputs, public_inputs, private_inputs, ..Shape::default() });
    Ok(r1cs.or_else(malformed)?.with_lost_inputs(declared_inputs - private_inputs))
}

pub fn write(out: &mut dyn Write, r1cs: &R1cs) -> io::Result<()> {
    if r1cs.has_challenges() {
        return Err(io::Error::other("an .r1cs file cannot hold constraints with a challenge"));
    }
    let Shape { wires, outputs, public_inputs, private_inputs, .. } = r1cs.shape();
    KIND.write_header(out, 3)?;

    let mut header = scalar_field(r1cs.curve());
    let declared_inputs = private_inputs + r1cs.lost_inputs();
    write_u32s(&mut header, &[wires, outputs, public_inputs, declared_inputs])?;
    header.extend(r1cs.label(wires).to_le_bytes());
    write_u32s(&mut header, &[r1cs.constraints() as u32])?;
    write_section(out, HEADER, &header)?;

    begin_section(out, ROWS, 3 * 4 * r1cs.constraints() + TERM_BYTES * r1cs.terms().len())?;
    let coefficients = &**r1cs.coefficients();
    let mut buffer = Vec::new();
    for row in r1cs.rows() {
        buffer.clear();
        for side in row {
            buffer.extend((side.len() as u32).to_le_bytes());
            for term in side {
                buffer.extend(term.wire.to_le_bytes());
                buffer.extend(coefficients[term.coefficient as usize].to_le_bytes());
            }
        }
        out.write_all(&buffer)?;
    }

    begin_section(out, LABELS, 8 * wires as usize)?;
    (0..wires).try_for_each(|wire| out.write_all(&r1cs.label(wire).to_le_bytes()))
}
