//! What the files of ceremonies share beyond their container: points, labels and records.

use std::io::{self, Write};

use ark_ff::{BigInteger, PrimeField};
use bytemuck::{Pod, bytes_of};

use super::sections::{Kind, Malformed, Reader, Sections, malformed, write_u32s};
use crate::backend::arith::Engine;
use crate::backend::ceremony::round::{Anchor, Record, Round, State, Step};
use crate::backend::ceremony::{Beacon, Knowledge, Label};
use crate::field::Curve;
use crate::slab::{Bytes, Slab};

const NAME: u8 = 1;
const EXPONENT: u8 = 2;
const BEACON_BYTES: u8 = 3;

fn base_modulus(curve: Curve) -> Vec<u8> {
    match curve {
        Curve::Bls12_381 => ark_bls12_381::Fq::MODULUS.to_bytes_le(),
        Curve::Bn254 => ark_bn254::Fq::MODULUS.to_bytes_le(),
    }
}

/// The curve whose base modulus comes next.
pub fn read_base_field(reader: &mut Reader) -> Result<Curve, Malformed> {
    let prime = reader.prime()?;
    match Curve::ALL.into_iter().find(|&curve| base_modulus(curve) == prime) {
        Some(curve) => Ok(curve),
        None => malformed("its curve is neither BN254 (bn128) nor BLS12-381"),
    }
}

impl Kind {
    /// The curve of a ceremony's file, whose section 1 begins with the base field.
    pub fn curve(self, bytes: &[u8]) -> Result<Curve, Malformed> {
        read_base_field(&mut Sections::read(bytes, self)?.reader(1)?)
    }
}

/// What [`read_base_field`] reads.
pub fn base_field(curve: Curve) -> Vec<u8> {
    let modulus = base_modulus(curve);
    [&(modulus.len() as u32).to_le_bytes()[..], &modulus].concat()
}

/// A point, unchecked.
pub fn read_point<T: Pod>(reader: &mut Reader) -> Result<T, Malformed> {
    reader.take(size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

/// A section of exactly `count` points, unchecked and left where they lie.
pub fn view<T: Pod>(
    bytes: &Bytes,
    file: &Sections,
    id: u32,
    count: u64,
) -> Result<Slab<T>, Malformed> {
    Ok(Slab::view(bytes, file.array(id, count, size_of::<T>())?).expect("the range is checked"))
}

pub fn read_label(reader: &mut Reader) -> Result<Label, Malformed> {
    let (kind, length) = (reader.u32()?, reader.u32()?);
    match parse_label(kind, reader.take(length as usize)?) {
        Some(label) => Ok(label),
        None => malformed("a contribution's name or beacon is malformed"),
    }
}

/// Each field is optional, and they come in the order of their tags.
fn parse_label(kind: u32, mut fields: &[u8]) -> Option<Label> {
    let (mut name, mut exponent, mut bytes) = ("", None, None);
    if let [NAME, length, rest @ ..] = fields {
        let (text, rest) = rest.split_at_checked(usize::from(*length))?;
        (name, fields) = (str::from_utf8(text).ok()?, rest);
    }
    if let [EXPONENT, value, rest @ ..] = fields {
        (exponent, fields) = (Some(*value), rest);
    }
    if let [BEACON_BYTES, length, rest @ ..] = fields {
        let (value, rest) = rest.split_at_checked(usize::from(*length))?;
        (bytes, fields) = (Some(value.to_vec()), rest);
    }
    let beacon = match (kind, exponent, bytes) {
        (0, None, None) => None,
        (1, Some(exponent), Some(bytes)) => Some(Beacon { bytes, exponent }),
        _ => return None,
    };
    fields.is_empty().then(|| Label { name: name.into(), beacon })
}

pub fn write_label(out: &mut dyn Write, label: &Label) -> io::Result<()> {
    let field = |tag: u8, value: &[u8]| match u8::try_from(value.len()) {
        Ok(length) => Ok([&[tag, length], value].concat()),
        Err(_) => Err(io::Error::other("a contribution's name or beacon is over 255 bytes")),
    };
    let mut fields = Vec::new();
    if !label.name.is_empty() {
        fields.extend(field(NAME, label.name.as_bytes())?);
    }
    if let Some(beacon) = &label.beacon {
        fields.extend([EXPONENT, beacon.exponent]);
        fields.extend(field(BEACON_BYTES, &beacon.bytes)?);
    }
    write_u32s(out, &[label.beacon.is_some().into(), fields.len() as u32])?;
    out.write_all(&fields)
}

/// A count, then for each record its label, its state's hash and its steps.
pub fn read_round<E: Engine, S: State<E>>(
    mut body: Reader,
    state: S,
) -> Result<Round<E, S>, Malformed> {
    let (anchors, mut records) = (state.anchors(), Vec::new());
    for _ in 0..body.u32()? {
        let body = &mut body;
        let mut record =
            Record { label: read_label(body)?, state: body.bytes()?, steps: Vec::new() };
        for anchor in &anchors {
            let after = match anchor {
                Anchor::G1(_) => Anchor::G1(read_point(body)?),
                Anchor::G2(_) => Anchor::G2(read_point(body)?),
            };
            let proof =
                Knowledge { s: read_point(body)?, xs: read_point(body)?, xp: read_point(body)? };
            record.steps.push(Step { after, proof });
        }
        records.push(record);
    }
    body.finish().map(|()| Round { records, state })
}

/// What [`read_round`] reads.
pub fn round_records<E: Engine>(records: &[Record<E>]) -> io::Result<Vec<u8>> {
    let mut body = (records.len() as u32).to_le_bytes().to_vec();
    for record in records {
        write_label(&mut body, &record.label)?;
        body.extend(record.state);
        for Step { after, proof } in &record.steps {
            body.extend(match after {
                Anchor::G1(point) => bytes_of(point),
                Anchor::G2(point) => bytes_of(point),
            });
            body.extend([bytes_of(&proof.s), bytes_of(&proof.xs), bytes_of(&proof.xp)].concat());
        }
    }
    Ok(body)
}
