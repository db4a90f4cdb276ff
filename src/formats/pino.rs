//! `.pino` files: a circuit's two rounds of a Pinocchio ceremony, in the container of `.ptau`.
//!
//! | section | holds |
//! |---|---|
//! | 1 | the base field; wires, outputs, public and private inputs; phase 1's contributions |
//! | 2 to 4 | the rows: coefficients, starts, terms |
//! | 5, 6 | `[s^k]₁`; `[s]₂` and `[t(s)]₂` |
//! | 10 to 15 | round 1: records; L, R, R in G1, O; Tl and T |
//! | 20 to 25 | round 2, once it is open: records; L′, R′, O′, Z; the six shifts |
//!
//! Reading checks every length against the circuit, and no point.

use std::io::{self, Write};

use bytemuck::{Pod, bytes_of};

use super::records::{base_field, read_base_field, read_point, read_round, round_records, view};
use super::sections::{Kind, Malformed, Sections, malformed, write_section, write_u32s};
use crate::backend::arith::{Engine, G2};
use crate::backend::pinocchio::ceremony::{Base, Operands, Shifted, Transcript};
use crate::backend::pinocchio::{BLINDING_COLUMNS, Shifts};
use crate::backend::qap;
use crate::r1cs::{R1cs, Shape};
use crate::slab::{Bytes, Slab};

pub const KIND: Kind = Kind { magic: "pino", version: 1 };

const HEADER: u32 = 1;
const ROWS: u32 = 2;
const BASE: u32 = 5;
const FIRST: u32 = 10;
const SECOND: u32 = 20;

/// A section of any number of items.
fn whole<T: Pod>(bytes: &Bytes, file: &Sections, id: u32) -> Result<Slab<T>, Malformed> {
    view(bytes, file, id, (file.range(id)?.len() / size_of::<T>()) as u64)
}

pub fn read<E: Engine>(bytes: &Bytes) -> Result<Transcript<E>, Malformed> {
    let file = &Sections::read((**bytes).as_ref(), KIND)?;
    let mut header = file.reader(HEADER)?;
    let curve = read_base_field(&mut header)?;
    if curve != E::CURVE {
        return malformed(format!("the ceremony is on {curve}, not on {}", E::CURVE));
    }
    let shape = Shape {
        wires: header.u32()?,
        outputs: header.u32()?,
        public_inputs: header.u32()?,
        private_inputs: header.u32()?,
        ..Shape::default()
    };
    let contributions = header.u32()?;
    header.finish()?;
    let (coefficients, starts) = (whole(bytes, file, ROWS)?, whole(bytes, file, ROWS + 1)?);
    let r1cs = R1cs::from_parts(curve, shape, coefficients, starts, whole(bytes, file, ROWS + 2)?);
    let r1cs = r1cs.or_else(malformed)?;
    let size = qap::domain(&r1cs).or_else(|error| malformed(error.to_string()))?.size() as u64;

    let pair = |id| view::<G2<E>>(bytes, file, id, 2).map(|points| [points[0], points[1]]);
    let [s_g2, t_g2] = pair(BASE + 1)?;
    let base = Base { powers: view(bytes, file, BASE, size + 1)?, s_g2, t_g2, contributions };

    let columns = u64::from(shape.wires) + BLINDING_COLUMNS as u64;
    let [target_l, target] = pair(FIRST + 5)?;
    let operands = Operands {
        l: view(bytes, file, FIRST + 1, columns)?,
        r: view(bytes, file, FIRST + 2, columns)?,
        r_g1: view(bytes, file, FIRST + 3, columns)?,
        o: view(bytes, file, FIRST + 4, columns)?,
        target_l,
        target,
    };
    let first = read_round(file.reader(FIRST)?, operands)?;

    let second = || {
        let list = |index| view(bytes, file, SECOND + index, columns - 1 - shape.public() as u64);
        let mut body = file.reader(SECOND + 5)?;
        let shifts = Shifts {
            alpha_l: read_point(&mut body)?,
            alpha_r: read_point(&mut body)?,
            alpha_o: read_point(&mut body)?,
            gamma: read_point(&mut body)?,
            beta_gamma_g1: read_point(&mut body)?,
            beta_gamma_g2: read_point(&mut body)?,
        };
        body.finish()?;
        let shifted = Shifted { l: list(1)?, r: list(2)?, o: list(3)?, z: list(4)?, shifts };
        read_round(file.reader(SECOND)?, shifted)
    };
    let second = (SECOND..=SECOND + 5).any(|id| file.has(id)).then(second).transpose()?;
    Ok(Transcript { r1cs, base, first, second })
}

pub fn write<E: Engine>(out: &mut dyn Write, transcript: &Transcript<E>) -> io::Result<()> {
    let Transcript { r1cs, base, first, second } = transcript;
    let Shape { wires, outputs, public_inputs, private_inputs, .. } = r1cs.shape();
    let mut header = base_field(E::CURVE);
    write_u32s(&mut header, &[wires, outputs, public_inputs, private_inputs, base.contributions])?;
    KIND.write_header(out, if second.is_some() { 18 } else { 12 })?;
    let mut run = |first: u32, bodies: &[&[u8]]| {
        (first..).zip(bodies).try_for_each(|(id, body)| write_section(out, id, body))
    };
    run(HEADER, &[&header])?;
    run(
        ROWS,
        &[r1cs.coefficients().as_bytes(), r1cs.starts().as_bytes(), r1cs.terms().as_bytes()],
    )?;
    run(BASE, &[base.powers.as_bytes(), bytes_of(&[base.s_g2, base.t_g2])])?;

    let Operands { l, r, r_g1, o, target_l, target } = &first.state;
    run(FIRST, &[&round_records(&first.records)?, l.as_bytes(), r.as_bytes(), r_g1.as_bytes()])?;
    run(FIRST + 4, &[o.as_bytes(), bytes_of(&[*target_l, *target])])?;

    let Some(second) = second else { return Ok(()) };
    let Shifted { l, r, o, z, shifts } = &second.state;
    let shifts = [
        bytes_of(&shifts.alpha_l),
        bytes_of(&shifts.alpha_r),
        bytes_of(&shifts.alpha_o),
        bytes_of(&shifts.gamma),
        bytes_of(&shifts.beta_gamma_g1),
        bytes_of(&shifts.beta_gamma_g2),
    ];
    run(SECOND, &[&round_records(&second.records)?, l.as_bytes(), r.as_bytes(), o.as_bytes()])?;
    run(SECOND + 4, &[z.as_bytes(), &shifts.concat()])
}
