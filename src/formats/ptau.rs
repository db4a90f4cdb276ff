//! snarkjs's `.ptau` files: phase 1 of a ceremony.
//!
//! Reading checks every length and touches no point of the long lists, so that a file of any size
//! opens at once.

use std::io::{self, Write};

use bytemuck::bytes_of;

use super::records::{base_field, read_base_field, read_label, read_point, view, write_label};
use super::sections::{
    Kind, Malformed, Reader, Sections, begin_section, malformed, write_section, write_u32s,
};
use crate::backend::arith::{Engine, G1, G2};
use crate::backend::ceremony::{
    Anchors, Knowledge, MAX_POWER, Powers, PowersRecord, Prepared, Resumable,
};
use crate::field::Curve;
use crate::slab::Bytes;

pub const KIND: Kind = Kind { magic: "ptau", version: 1 };

const HEADER: u32 = 1;
const TAU_G1: u32 = 2;
const TAU_G2: u32 = 3;
const ALPHA: u32 = 4;
const BETA: u32 = 5;
const BETA_G2: u32 = 6;
const RECORDS: u32 = 7;
/// Added to a list's section number, it gives that of its Lagrange bases.
const PREPARED: u32 = 10;

pub fn read<E: Engine>(bytes: &Bytes) -> Result<Powers<E>, Malformed> {
    let file = Sections::read((**bytes).as_ref(), KIND)?;
    let mut header = file.reader(HEADER)?;
    let (curve, power, ceremony_power) =
        (read_base_field(&mut header)?, header.u32()?, header.u32()?);
    header.finish()?;
    if curve != E::CURVE {
        return malformed(format!("the ceremony is on {curve}, not on {}", E::CURVE));
    }
    if power == 0 || power > ceremony_power || ceremony_power > MAX_POWER {
        return malformed(format!(
            "power {power} of a ceremony of power {ceremony_power} is not valid"
        ));
    }

    let mut body = file.reader(RECORDS)?;
    let records = (0..body.u32()?).map(|_| read_record(&mut body));
    let records = records.collect::<Result<Vec<_>, _>>()?;
    body.finish()?;
    // When snarkjs prepares a file that was cut down, it forgets the power that it was cut from.
    let first_power = records.first().and_then(PowersRecord::power);
    let ceremony_power = ceremony_power.max(first_power.unwrap_or(0));

    let size = 1u64 << power;
    let prepared = match (TAU_G1..=BETA).any(|id| file.has(PREPARED + id)) {
        false => None,
        true => Some(Prepared {
            tau_g1: view(bytes, &file, PREPARED + TAU_G1, 4 * size - 1)?,
            tau_g2: view(bytes, &file, PREPARED + TAU_G2, 2 * size - 1)?,
            alpha_tau_g1: view(bytes, &file, PREPARED + ALPHA, 2 * size - 1)?,
            beta_tau_g1: view(bytes, &file, PREPARED + BETA, 2 * size - 1)?,
        }),
    };
    Ok(Powers {
        power,
        ceremony_power,
        tau_g1: view(bytes, &file, TAU_G1, 2 * size - 1)?,
        tau_g2: view(bytes, &file, TAU_G2, size)?,
        alpha_tau_g1: view(bytes, &file, ALPHA, size)?,
        beta_tau_g1: view(bytes, &file, BETA, size)?,
        beta_g2: view::<G2<E>>(bytes, &file, BETA_G2, 1)?[0],
        records,
        prepared,
    })
}

fn read_record<E: Engine>(body: &mut Reader) -> Result<PowersRecord<E>, Malformed> {
    let after = Anchors {
        tau_g1: read_point(body)?,
        tau_g2: read_point(body)?,
        alpha_g1: read_point(body)?,
        beta_g1: read_point(body)?,
        beta_g2: read_point(body)?,
    };
    let (in_g1, in_g2): ([[G1<E>; 2]; 3], [G2<E>; 3]) = (read_point(body)?, read_point(body)?);
    let proofs = [0, 1, 2].map(|i| Knowledge { s: in_g1[i][0], xs: in_g1[i][1], xp: in_g2[i] });
    let Some(response) = Resumable::from_bytes(&body.bytes()?) else {
        return malformed("a contribution's hash state is malformed");
    };
    let (next_challenge, label) = (body.bytes()?, read_label(body)?);
    Ok(PowersRecord { after, proofs, response, next_challenge, label })
}

pub fn write<E: Engine>(out: &mut dyn Write, powers: &Powers<E>) -> io::Result<()> {
    let sections = if powers.prepared.is_some() { 11 } else { 7 };
    write_header(out, E::CURVE, sections, [powers.power, powers.ceremony_power])?;
    write_section(out, TAU_G1, powers.tau_g1.as_bytes())?;
    write_section(out, TAU_G2, powers.tau_g2.as_bytes())?;
    write_section(out, ALPHA, powers.alpha_tau_g1.as_bytes())?;
    write_section(out, BETA, powers.beta_tau_g1.as_bytes())?;
    write_section(out, BETA_G2, bytes_of(&powers.beta_g2))?;

    let mut body = (powers.records.len() as u32).to_le_bytes().to_vec();
    for PowersRecord { after, proofs, response, next_challenge, label } in &powers.records {
        body.extend([bytes_of(&after.tau_g1), bytes_of(&after.tau_g2)].concat());
        body.extend(
            [bytes_of(&[after.alpha_g1, after.beta_g1]), bytes_of(&after.beta_g2)].concat(),
        );
        body.extend(bytes_of(&proofs.map(|proof| [proof.s, proof.xs])));
        body.extend(bytes_of(&proofs.map(|proof| proof.xp)));
        body.extend(response.to_bytes());
        body.extend(next_challenge);
        write_label(&mut body, label)?;
    }
    write_section(out, RECORDS, &body)?;

    let Some(prepared) = &powers.prepared else { return Ok(()) };
    write_section(out, PREPARED + TAU_G1, prepared.tau_g1.as_bytes())?;
    write_section(out, PREPARED + TAU_G2, prepared.tau_g2.as_bytes())?;
    write_section(out, PREPARED + ALPHA, prepared.alpha_tau_g1.as_bytes())?;
    write_section(out, PREPARED + BETA, prepared.beta_tau_g1.as_bytes())
}

/// Writes [`Powers::new`] without holding it in memory.
pub fn write_new<E: Engine>(out: &mut dyn Write, power: u32) -> io::Result<()> {
    write_header(out, E::CURVE, 7, [power; 2])?;
    let (g1, g2, size) = (G1::<E>::generator(), G2::<E>::generator(), 1 << power);
    let (g1, g2) = (bytes_of(&g1), bytes_of(&g2));
    for (id, point, count) in [
        (TAU_G1, g1, 2 * size - 1),
        (TAU_G2, g2, size),
        (ALPHA, g1, size),
        (BETA, g1, size),
        (BETA_G2, g2, 1),
    ] {
        begin_section(out, id, count * point.len())?;
        (0..count).try_for_each(|_| out.write_all(point))?;
    }
    write_section(out, RECORDS, &[0; 4])
}

fn write_header(
    out: &mut dyn Write,
    curve: Curve,
    sections: u32,
    powers: [u32; 2],
) -> io::Result<()> {
    KIND.write_header(out, sections)?;
    let mut header = base_field(curve);
    write_u32s(&mut header, &powers)?;
    write_section(out, HEADER, &header)
}
