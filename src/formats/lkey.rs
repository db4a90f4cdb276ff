//! `.lkey` files: a circuit's phase of a ceremony for `groth16-lookup`, in the container of `.ptau`.
//!
//! | section | holds |
//! |---|---|
//! | 1 | the base field; the counts of constraints, early wires, late wires and rows; the rows' hash |
//! | 2 to 4 | the starting points of the early wires, the late wires and the rows |
//! | 5 to 7 | the same as they are now |
//! | 8 | δ and δ₀ in G1, then in G2 |
//! | 10 | the records, as in a `.pino` |
//!
//! Reading checks every length, and no point.

use std::io::{self, Write};

use bytemuck::{bytes_of, cast_slice};

use super::records::{base_field, read_base_field, read_point, read_round, round_records, view};
use super::sections::{Kind, Malformed, Sections, malformed, write_section, write_u32s};
use crate::backend::arith::Engine;
use crate::backend::mirage::ceremony::{Divided, Lists, Transcript};
use crate::slab::Bytes;

pub const KIND: Kind = Kind { magic: "lkey", version: 1 };

const HEADER: u32 = 1;
const START: u32 = 2;
const LISTS: u32 = 5;
const DELTAS: u32 = 8;
const RECORDS: u32 = 10;

pub fn read<E: Engine>(bytes: &Bytes) -> Result<Transcript<E>, Malformed> {
    let file = &Sections::read((**bytes).as_ref(), KIND)?;
    let mut header = file.reader(HEADER)?;
    let curve = read_base_field(&mut header)?;
    if curve != E::CURVE {
        return malformed(format!("the ceremony is on {curve}, not on {}", E::CURVE));
    }
    let (constraints, lengths) = (header.u32()?, [header.u32()?, header.u32()?, header.u32()?]);
    let rows = header.bytes()?;
    header.finish()?;
    let lists = |first: u32| {
        let list = |index: usize| view(bytes, file, first + index as u32, lengths[index].into());
        Ok::<_, Malformed>(Lists { early: list(0)?, late: list(1)?, h: list(2)? })
    };
    let mut deltas = file.reader(DELTAS)?;
    let (in_g1, in_g2) = (read_point(&mut deltas)?, read_point(&mut deltas)?);
    deltas.finish()?;
    let round = read_round(file.reader(RECORDS)?, Divided { in_g1, in_g2, lists: lists(LISTS)? })?;
    Ok(Transcript { rows, constraints, start: lists(START)?, round })
}

pub fn write<E: Engine>(out: &mut dyn Write, transcript: &Transcript<E>) -> io::Result<()> {
    let Transcript { rows, constraints, start, round } = transcript;
    let Divided { in_g1, in_g2, lists } = &round.state;
    let mut header = base_field(E::CURVE);
    write_u32s(&mut header, &[*constraints])?;
    write_u32s(&mut header, &start.all().map(|list| list.len() as u32))?;
    header.extend(rows);
    KIND.write_header(out, 9)?;
    write_section(out, HEADER, &header)?;
    for (id, list) in (START..).zip(start.all()).chain((LISTS..).zip(lists.all())) {
        write_section(out, id, cast_slice(list))?;
    }
    write_section(out, DELTAS, &[bytes_of(in_g1), bytes_of(in_g2)].concat())?;
    write_section(out, RECORDS, &round_records(&round.records)?)
}
