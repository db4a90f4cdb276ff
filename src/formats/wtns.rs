//! circom's `.wtns` files: the value of every wire. No error quotes a value.

use std::io::{self, Write};

use zeroize::Zeroizing;

use super::sections::{
    Kind, Malformed, Sections, begin_section, malformed, scalar_field, write_section, write_u32s,
};
use crate::field::{Curve, Fe};

pub const KIND: Kind = Kind { magic: "wtns", version: 2 };

const HEADER: u32 = 1;
const VALUES: u32 = 2;

/// The values are all below the modulus, and the first is 1.
pub fn read(bytes: &[u8]) -> Result<(Curve, Zeroizing<Vec<Fe>>), Malformed> {
    let file = Sections::read(bytes, KIND)?;
    let mut header = file.reader(HEADER)?;
    let (curve, count) = (header.scalar_field()?, header.u32()?);
    header.finish()?;

    let (values, _) = bytes[file.array(VALUES, count.into(), 32)?].as_chunks();
    let values = Zeroizing::new(values.iter().map(|&x| Fe::from_le_bytes(x)).collect::<Vec<_>>());
    if let Some(wire) = values.iter().position(|&value| !curve.contains(value)) {
        return malformed(format!("the value of wire {wire} is not below the field's prime"));
    }
    if values.first() != Some(&Fe::ONE) {
        return malformed("a witness must begin with the constant 1");
    }
    Ok((curve, values))
}

pub fn write(out: &mut dyn Write, curve: Curve, witness: &[Fe]) -> io::Result<()> {
    KIND.write_header(out, 2)?;
    let mut header = scalar_field(curve);
    write_u32s(&mut header, &[witness.len() as u32])?;
    write_section(out, HEADER, &header)?;
    begin_section(out, VALUES, size_of_val(witness))?;
    witness.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
