//! Rows. The first piece holds the coefficients, and each of the others [`ROWS`] rows.
//!
//! A side is a list of *runs*: neighbouring wires whose coefficients double, as the bits of a number
//! do. A run's first term is counted from that of the run that was last in its place, so that a
//! gadget gives the same bytes wherever it is used.

use rayon::prelude::*;

use super::{Flaw, MALFORMED, Reader, open, plus_difference, room};
#[cfg(feature = "prover")]
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::spartan::doubles;
use crate::field::{Curve, Fe};
use crate::r1cs::{R1cs, Shape, Term};

const ROWS: usize = 1 << 13;
/// The runs of a side that have a place of their own. The last place serves all the rest.
const PLACES: usize = 8;
const NOWHERE: [[Term; PLACES]; 3] = [[Term { wire: 0, coefficient: 0 }; PLACES]; 3];

/// The rows as [`R1cs`] holds them, and the verifier's tables of wires and of coefficients.
fn memory(counts: [u32; 8]) -> u64 {
    let [wires, .., rows, terms, coefficients] = counts.map(u64::from);
    48 * wires + 12 * rows + 8 * terms + 160 * coefficients
}

/// Nothing is stored of the private inputs, since the rows' hash does not cover their number.
pub fn unpack_rows(bytes: &[u8], curve: Curve, private_inputs: u32) -> Result<R1cs, Flaw> {
    let (counts, pieces) = open(bytes, memory)?;
    let [wires, outputs, public_inputs, challenges, late, rows, terms, coefficients] = counts;
    let shape = Shape { wires, outputs, public_inputs, private_inputs, challenges, late };
    let (first, pieces) = pieces.split_first().ok_or(MALFORMED)?;
    if first.items != coefficients as usize
        || pieces.len() != (rows as usize).div_ceil(ROWS)
        || pieces.iter().map(|piece| piece.items as u64).sum::<u64>() != u64::from(terms)
    {
        return Err(MALFORMED);
    }
    let mut coefficients = room(first.items)?;
    first.read(|reader| read_coefficients(reader, curve, &mut coefficients))?;
    let doubles = doubles(curve, &coefficients);

    let mut starts = room::<u32>((rows as usize).saturating_mul(3).saturating_add(1))?;
    let mut terms = room::<Term>(terms as usize)?;
    let (mut rest, mut offset, mut jobs) = (&mut terms[..], 0, Vec::new());
    for (piece, ends) in pieces.iter().zip(starts[1..].chunks_mut(3 * ROWS)) {
        jobs.push((piece, offset, ends, rest.split_off_mut(..piece.items).ok_or(MALFORMED)?));
        offset += piece.items;
    }
    jobs.into_par_iter().try_for_each(|(piece, offset, ends, terms)| {
        piece.read(|reader| read_rows(reader, &doubles, offset, ends, terms))
    })?;
    R1cs::from_parts(curve, shape, coefficients.into(), starts.into(), terms.into())
        .map_err(|_| "are not consistent")
}

/// 0 for twice the one before; or 1, and 32 bytes.
fn read_coefficients(reader: &mut Reader, curve: Curve, coefficients: &mut [Fe]) -> Option<()> {
    let mut last = Fe::ZERO;
    for coefficient in coefficients {
        last = match reader.number()? {
            0 => curve.add(last, last),
            1 => Fe::from_le_bytes(reader.0.split_off(..32)?.try_into().ok()?),
            _ => return None,
        };
        *coefficient = curve.contains(last).then_some(last)?;
    }
    Some(())
}

/// A side is 0 if it repeats the row's A, or else one more than its number of runs. A run is its
/// wire's difference, then twice that of its coefficient's index, plus one if its length follows.
fn read_rows(
    reader: &mut Reader,
    doubles: &[u32],
    offset: usize,
    ends: &mut [u32],
    terms: &mut [Term],
) -> Option<()> {
    let (mut places, mut at) = (NOWHERE, 0);
    for ends in ends.chunks_exact_mut(3) {
        let mut a = at..at;
        for (side, (end, places)) in ends.iter_mut().zip(&mut places).enumerate() {
            let runs = reader.number()?;
            if runs == 0 {
                let (before, after) = terms.split_at_mut(at);
                match before[a.clone()] {
                    [only] => *after.first_mut()? = only,
                    ref all => after.get_mut(..all.len())?.copy_from_slice(all),
                }
                at += a.len();
            }
            for run in 1..runs {
                let place = &mut places[(run - 1).min(PLACES as u64 - 1) as usize];
                place.wire = plus_difference(place.wire, reader.number()? as u32);
                let number = reader.number()?;
                place.coefficient = plus_difference(place.coefficient, (number >> 1) as u32);
                let mut term = *place;
                *terms.get_mut(at)? = term;
                at += 1;
                for _ in 1..if number & 1 == 1 { reader.number()? } else { 1 } {
                    let coefficient = *doubles.get(term.coefficient as usize)?;
                    term = Term { wire: term.wire.wrapping_add(1), coefficient };
                    *terms.get_mut(at)? = term;
                    at += 1;
                }
            }
            if side == 0 {
                a.end = at;
            }
            *end = (offset + at) as u32;
        }
    }
    (at == terms.len()).then_some(())
}

#[cfg(feature = "prover")]
pub fn pack_rows(r1cs: &R1cs, context: &ProvingContext) -> Result<Vec<u8>, Stopped> {
    use super::{close, difference, put_number};
    let (curve, coefficients, rows) = (r1cs.curve(), &**r1cs.coefficients(), r1cs.constraints());
    let doubles = doubles(curve, coefficients);
    let pieces = 1 + rows.div_ceil(ROWS);
    context.progress().begin("packing", pieces as u64);
    let piece = |piece: usize| {
        if context.check().is_err() {
            return Default::default();
        }
        context.progress().advance(1);
        let (mut bytes, mut places, mut terms) = (Vec::new(), NOWHERE, 0);
        let Some(piece) = piece.checked_sub(1) else {
            for (&last, &k) in [Fe::ZERO].iter().chain(coefficients).zip(coefficients) {
                let is_new = k != curve.add(last, last);
                bytes.push(is_new.into());
                bytes.extend(is_new.then(|| k.to_le_bytes()).iter().flatten());
            }
            return (coefficients.len(), bytes);
        };
        let goes_on = |last: &Term, next: &Term| {
            next.wire == last.wire + 1 && next.coefficient == doubles[last.coefficient as usize]
        };
        for row in (piece * ROWS..rows.min((piece + 1) * ROWS)).map(|row| r1cs.row(row)) {
            for (side, places) in places.iter_mut().enumerate() {
                terms += row[side].len();
                if side > 0 && row[side] == row[0] {
                    bytes.push(0);
                    continue;
                }
                put_number(&mut bytes, 1 + row[side].chunk_by(goes_on).count() as u64);
                for (index, run) in row[side].chunk_by(goes_on).enumerate() {
                    let last = std::mem::replace(&mut places[index.min(PLACES - 1)], run[0]);
                    put_number(&mut bytes, difference(run[0].wire, last.wire).into());
                    let is_long = run.len() > 1;
                    let coefficient = difference(run[0].coefficient, last.coefficient);
                    put_number(&mut bytes, u64::from(coefficient) << 1 | u64::from(is_long));
                    if is_long {
                        put_number(&mut bytes, run.len() as u64);
                    }
                }
            }
        }
        (terms, bytes)
    };
    let Shape { wires, outputs, public_inputs, challenges, late, .. } = r1cs.shape();
    let [count, terms, known] = [rows, r1cs.terms().len(), coefficients.len()].map(|n| n as u32);
    let counts = [wires, outputs, public_inputs, challenges, late, count, terms, known];
    let bytes = close(counts, memory, pieces, &piece);
    context.check().map(|()| bytes)
}
