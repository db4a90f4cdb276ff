//! snarkjs's `.zkey` files: a Groth16 key, its matrices A and B, and phase 2's records.
//!
//! Reading checks every length and index. The points stay where they lie, unchecked.

use std::borrow::Cow;
use std::io::{self, Write};

use bytemuck::{Pod, Zeroable, bytes_of};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::records::{base_field, read_base_field, read_label, read_point, view, write_label};
use super::sections::{
    Kind, Malformed, Reader, Sections, begin_section, malformed, scalar_field, write_section,
    write_u32s,
};
use crate::backend::arith::{Engine, G1, Secret};
use crate::backend::ceremony::Knowledge;
use crate::backend::ceremony::circuit::{Record, Transcript};
use crate::backend::groth16::{ProvingKey, VerifyingKey};
use crate::field::{Curve, Dot, Factor, Fe};
use crate::pages;
use crate::r1cs::{Coefficients, R1cs, Shape, Term};
use crate::slab::{Bytes, Slab};

pub const KIND: Kind = Kind { magic: "zkey", version: 1 };

const PROTOCOL: u32 = 1;
const HEADER: u32 = 2;
const INPUTS: u32 = 3;
const MATRICES: u32 = 4;
const A: u32 = 5;
const B_G1: u32 = 6;
const B_G2: u32 = 7;
const L: u32 = 8;
const H: u32 = 9;
const RECORDS: u32 = 10;

const GROTH16: u32 = 1;

/// Rows that one thread evaluates at a time.
const ROWS_PER_JOB: usize = 1 << 10;

#[derive(Clone, Debug)]
pub struct Zkey<E: Engine> {
    pub transcript: Transcript<E>,
    pub matrices: Matrices,
}

impl<E: Engine> Zkey<E> {
    /// Whether the key has the size of `r1cs`, and its A and B. Only phase 1 can show that the
    /// points follow from those, and from C.
    pub fn is_for(&self, r1cs: &R1cs) -> bool {
        self.transcript.key.fits(r1cs) && self.matrices == Matrices::of(r1cs)
    }

    /// The file does not count them, but its last rows are one for each public wire.
    pub fn constraints(&self) -> usize {
        let rows = self.matrices.0.iter().map(|entry| entry.row as usize + 1).max().unwrap_or(0);
        rows.saturating_sub(self.transcript.key.verifying.inputs.len())
    }
}

/// One term of A or B, as the file holds it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    matrix: u32,
    row: u32,
    wire: u32,
    /// The coefficient times 2^512.
    scaled: [u8; 32],
}

/// A and B, input rows included. There is no C, so they cannot tell a false witness.
#[derive(Clone, Debug)]
pub struct Matrices(Slab<Entry>);

impl PartialEq for Matrices {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_bytes() == other.0.as_bytes()
    }
}

impl Matrices {
    /// The terms in the order that snarkjs lists them.
    pub fn of(r1cs: &R1cs) -> Matrices {
        let curve = r1cs.curve();
        let scale = curve.factor(curve.pow(Fe::from(2u64), Fe::from(512u64)));
        let scale = |&coefficient: &Fe| curve.scale(scale, coefficient).to_le_bytes();
        let scaled: Vec<_> = r1cs.coefficients().iter().map(scale).collect();
        let mut entries = Vec::new();
        for (row, sides) in (0..).zip(r1cs.rows()) {
            for (matrix, terms) in (0..2).zip(sides) {
                entries.extend(terms.iter().map(|term| Entry {
                    matrix,
                    row,
                    wire: term.wire,
                    scaled: scaled[term.coefficient as usize],
                }));
            }
        }
        let (first, scaled) = (r1cs.constraints() as u32, scale(&Fe::ONE));
        let input_row = |wire| Entry { matrix: 0, row: first + wire, wire, scaled };
        entries.extend((0..=r1cs.shape().public() as u32).map(input_row));
        Matrices(entries.into())
    }

    /// The same terms as `size` rows on `wires` wires, each row with an empty C.
    pub fn as_rows(&self, curve: Curve, size: usize, wires: usize) -> R1cs {
        let side = |entry: &Entry| 3 * entry.row as usize + entry.matrix as usize;
        let mut starts = vec![0; 3 * size + 1];
        self.0.iter().for_each(|entry| starts[side(entry)] += 1);
        // Each is its side's end for now, and moves to its start as the terms are placed.
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let undo: Factor = bytemuck::cast(Fe::ONE);
        let (mut coefficients, mut known) = (Coefficients::new(curve), FxHashMap::default());
        let mut terms: Vec<Term> = bytemuck::zeroed_vec(self.0.len());
        for entry in self.0.iter().rev() {
            let value = || curve.scale(undo, curve.scale(undo, Fe::from_le_bytes(entry.scaled)));
            let coefficient = known.entry(entry.scaled);
            let coefficient = *coefficient.or_insert_with(|| coefficients.intern(value()));
            starts[side(entry)] -= 1;
            terms[starts[side(entry)] as usize] = Term { wire: entry.wire, coefficient };
        }
        let shape = Shape { wires: wires as u32, ..Shape::default() };
        R1cs::from_parts(
            curve,
            shape,
            coefficients.into_values().into(),
            starts.into(),
            terms.into(),
        )
        .expect("reading checked every index")
    }

    /// `[A·z, B·z]` over a domain of `size` rows, for a witness with a value for each wire.
    pub fn rows(&self, curve: Curve, size: usize, witness: &[Fe]) -> [Secret; 2] {
        let mut entries = Cow::Borrowed(&*self.0);
        if !entries.par_windows(2).all(|pair| pair[0].row <= pair[1].row) {
            entries.to_mut().par_sort_unstable_by_key(|entry| entry.row);
        }
        // A coefficient is stored times 2^512, and a `Weight` is its value times 2^320. A `Factor` is
        // its value times 2^256, so the integer 2^64 is one that takes away the 2^192 too much.
        let undo: Factor = bytemuck::cast(Fe::power_of_two(64));
        let [mut a, mut b] = [(); 2].map(|()| Secret::new(pages::zeroed(size)));
        let jobs = a.par_chunks_mut(ROWS_PER_JOB).zip(b.par_chunks_mut(ROWS_PER_JOB));
        jobs.enumerate().for_each(|(job, values)| {
            let (first, values) = (job * ROWS_PER_JOB, <[_; 2]>::from(values));
            let start = |row: usize| entries.partition_point(|entry| (entry.row as usize) < row);
            let own = &entries[start(first)..start(first + ROWS_PER_JOB)];
            for row in own.chunk_by(|one, next| one.row == next.row) {
                let mut sums = [None::<Dot>; 2];
                for entry in row {
                    let weight = bytemuck::cast(Fe::from_le_bytes(entry.scaled));
                    let value = &witness[entry.wire as usize];
                    if !value.is_zero() {
                        sums[entry.matrix as usize].get_or_insert_default().add_any(&weight, value);
                    }
                }
                for (side, sum) in sums.iter().enumerate() {
                    let value = sum.map_or(Fe::ZERO, |sum| curve.scale(undo, curve.total(&sum)));
                    values[side][row[0].row as usize - first] = value;
                }
            }
        });
        [a, b]
    }
}

pub fn curve(bytes: &[u8]) -> Result<Curve, Malformed> {
    header(&Sections::read(bytes, KIND)?).map(|(curve, _)| curve)
}

/// Whether it is a key with no section for records, which proving does not need.
pub fn is_stripped(bytes: &[u8]) -> bool {
    Sections::read(bytes, KIND).is_ok_and(|file| !file.has(RECORDS))
}

/// The curve, and the rest of the header.
fn header<'a>(file: &Sections<'a>) -> Result<(Curve, Reader<'a>), Malformed> {
    match file.reader(PROTOCOL)?.u32()? {
        GROTH16 => {}
        2 => return malformed("this key is for PLONK; zkc reads only Groth16 keys"),
        10 => return malformed("this key is for FFLONK; zkc reads only Groth16 keys"),
        other => return malformed(format!("this key is for protocol {other}, not for Groth16")),
    }
    let mut header = file.reader(HEADER)?;
    let curve = read_base_field(&mut header)?;
    if header.scalar_field()? != curve {
        return malformed("its two fields belong to different curves");
    }
    Ok((curve, header))
}

pub fn read<E: Engine>(bytes: &Bytes) -> Result<Zkey<E>, Malformed> {
    let file = Sections::read((**bytes).as_ref(), KIND)?;
    let (curve, mut header) = header(&file)?;
    if curve != E::CURVE {
        return malformed(format!("the key is on {curve}, not on {}", E::CURVE));
    }
    let (wires, public, size) = (header.u32()?, header.u32()?, header.u32()?);
    let [alpha, beta_g1] = read_point(&mut header)?;
    let [beta, gamma] = read_point(&mut header)?;
    let (delta_g1, delta) = (read_point(&mut header)?, read_point(&mut header)?);
    header.finish()?;
    if public >= wires {
        return malformed("there are more public signals than wires");
    }

    let inputs = view::<G1<E>>(bytes, &file, INPUTS, u64::from(public) + 1)?.to_vec();
    let key = ProvingKey {
        verifying: VerifyingKey { alpha, beta, gamma, delta, inputs },
        beta_g1,
        delta_g1,
        a: view(bytes, &file, A, wires.into())?,
        b_g1: view(bytes, &file, B_G1, wires.into())?,
        b_g2: view(bytes, &file, B_G2, wires.into())?,
        l: view(bytes, &file, L, (wires - public - 1).into())?,
        h: view(bytes, &file, H, size.into())?,
        folded: None,
    };
    if key.domain().is_none() {
        return malformed(format!("{size} is not the size of a domain"));
    }
    let matrices = read_matrices(bytes, &file, curve, wires, size)?;

    if !file.has(RECORDS) {
        return Ok(Zkey { transcript: Transcript::unrecorded(key), matrices });
    }
    let mut body = file.reader(RECORDS)?;
    let circuit_hash = body.bytes()?;
    let records = (0..body.u32()?).map(|_| read_record(&mut body)).collect::<Result<_, _>>()?;
    body.finish()?;
    Ok(Zkey { transcript: Transcript { key, circuit_hash, records }, matrices })
}

fn read_matrices(
    bytes: &Bytes,
    file: &Sections,
    curve: Curve,
    wires: u32,
    size: u32,
) -> Result<Matrices, Malformed> {
    let (count, range) = (file.reader(MATRICES)?.u32()?, file.range(MATRICES)?);
    let entries = Slab::<Entry>::view(bytes, range.start + 4..range.end);
    let Some(entries) = entries.filter(|entries| entries.len() == count as usize) else {
        return malformed(format!("section {MATRICES} does not hold the {count} terms it counts"));
    };
    let modulus = curve.modulus();
    let valid = |entry: &Entry| {
        let in_range = entry.matrix < 2 && entry.row < size && entry.wire < wires;
        in_range && Fe::from_le_bytes(entry.scaled) < modulus
    };
    if !entries.par_chunks(1 << 14).all(|chunk| chunk.iter().all(valid)) {
        return malformed("a term of its constraints is out of range");
    }
    Ok(Matrices(entries))
}

fn read_record<E: Engine>(body: &mut Reader) -> Result<Record<E>, Malformed> {
    let [delta, s, xs] = read_point(body)?;
    let proof = Knowledge { s, xs, xp: read_point(body)? };
    Ok(Record { delta, proof, challenge: body.bytes()?, label: read_label(body)? })
}

/// The sections come in the order of snarkjs's own setup.
pub fn write<E: Engine>(out: &mut dyn Write, zkey: &Zkey<E>) -> io::Result<()> {
    let Transcript { key, circuit_hash, records } = &zkey.transcript;
    let (fixed, entries) = (&key.verifying, &zkey.matrices.0);
    KIND.write_header(out, 10)?;
    write_section(out, PROTOCOL, &GROTH16.to_le_bytes())?;

    let mut header = [base_field(E::CURVE), scalar_field(E::CURVE)].concat();
    write_u32s(&mut header, &[key.a.len(), fixed.public(), key.h.len()].map(|count| count as u32))?;
    header.extend(bytes_of(&[fixed.alpha, key.beta_g1]));
    header.extend(bytes_of(&[fixed.beta, fixed.gamma]));
    header.extend([bytes_of(&key.delta_g1), bytes_of(&fixed.delta)].concat());
    write_section(out, HEADER, &header)?;

    begin_section(out, MATRICES, 4 + entries.as_bytes().len())?;
    write_u32s(out, &[u32::try_from(entries.len()).map_err(io::Error::other)?])?;
    out.write_all(entries.as_bytes())?;
    write_section(out, INPUTS, bytemuck::cast_slice(&fixed.inputs))?;
    write_section(out, H, key.h.as_bytes())?;
    write_section(out, L, key.l.as_bytes())?;
    write_section(out, A, key.a.as_bytes())?;
    write_section(out, B_G1, key.b_g1.as_bytes())?;
    write_section(out, B_G2, key.b_g2.as_bytes())?;

    let mut body = [&circuit_hash[..], &(records.len() as u32).to_le_bytes()].concat();
    for Record { delta, proof, challenge, label } in records {
        body.extend(
            [bytes_of(&[*delta, proof.s, proof.xs]), bytes_of(&proof.xp), challenge].concat(),
        );
        write_label(&mut body, label)?;
    }
    write_section(out, RECORDS, &body)
}
