//! The container that `.r1cs`, `.wtns`, `.zkey` and `.ptau` files share: four magic bytes, a
//! version, and numbered sections in any order.
//!
//! Every range handed out lies inside the file, so a section's length can size an allocation.

use std::io::{self, Write};
use std::ops::Range;

use super::kind::FileKind;
use crate::field::{Curve, Fe};

/// What is wrong with a file, in words that follow its name and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);

pub fn malformed<T>(why: impl Into<String>) -> Result<T, Malformed> {
    Err(Malformed(why.into()))
}

/// The magic bytes and the version of a kind of file.
#[derive(Clone, Copy)]
pub struct Kind {
    /// Also the file's extension.
    pub magic: &'static str,
    pub version: u32,
}

impl Kind {
    pub fn matches(self, bytes: &[u8]) -> bool {
        bytes.starts_with(self.magic.as_bytes())
    }

    pub fn write_header(self, out: &mut dyn Write, sections: u32) -> io::Result<()> {
        out.write_all(self.magic.as_bytes())?;
        write_u32s(out, &[self.version, sections])
    }
}

/// Where the sections of a file are.
pub struct Sections<'a> {
    bytes: &'a [u8],
    table: Vec<(u32, Range<usize>)>,
}

impl<'a> Sections<'a> {
    /// No format has a section number above 15.
    const MOST: u32 = 64;

    pub fn read(bytes: &'a [u8], kind: Kind) -> Result<Self, Malformed> {
        let Kind { magic, version } = kind;
        if !kind.matches(bytes) {
            let article = if matches!(magic, "r1cs" | "lkey") { "an" } else { "a" };
            return malformed(FileKind::unexpected(bytes, &format!("{article} .{magic} file")));
        }
        let mut file = Reader { rest: &bytes[4..], section: None };
        let found = file.u32()?;
        if found == 0 || found > version {
            return malformed(format!("version {found} of the .{magic} format is not supported"));
        }
        let count = file.u32()?;
        if count > Self::MOST {
            return malformed(format!("the header counts {count} sections, which is too many"));
        }
        let mut table: Vec<(u32, Range<usize>)> = Vec::new();
        for _ in 0..count {
            let (id, length) = (file.u32()?, file.u64()?);
            let (start, left) = (bytes.len() - file.rest.len(), file.rest.len());
            if length > left as u64 {
                return malformed(format!(
                    "the file is cut short: section {id} has {left} of its {length} bytes"
                ));
            }
            if table.iter().any(|(other, _)| *other == id) {
                return malformed(format!("section {id} appears twice"));
            }
            table.push((id, start..start + file.take(length as usize)?.len()));
        }
        file.finish()?;
        Ok(Sections { bytes, table })
    }

    pub fn has(&self, id: u32) -> bool {
        self.table.iter().any(|(other, _)| *other == id)
    }

    pub fn range(&self, id: u32) -> Result<Range<usize>, Malformed> {
        match self.table.iter().find(|(other, _)| *other == id) {
            Some((_, range)) => Ok(range.clone()),
            None => malformed(format!("section {id} is missing")),
        }
    }

    /// The range of a section that must hold exactly `count` items of `size` bytes.
    pub fn array(&self, id: u32, count: u64, size: usize) -> Result<Range<usize>, Malformed> {
        let range = self.range(id)?;
        if count.checked_mul(size as u64) != Some(range.len() as u64) {
            return malformed(format!(
                "section {id} has {} bytes, but the header calls for {count} items of {size}",
                range.len()
            ));
        }
        Ok(range)
    }

    pub fn reader(&self, id: u32) -> Result<Reader<'a>, Malformed> {
        Ok(Reader { rest: &self.bytes[self.range(id)?], section: Some(id) })
    }
}

/// Reads a section from its start.
pub struct Reader<'a> {
    rest: &'a [u8],
    section: Option<u32>,
}

impl<'a> Reader<'a> {
    fn place(&self) -> String {
        self.section.map_or("the file".into(), |id| format!("section {id}"))
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Malformed> {
        match self.rest.split_off(..length) {
            Some(taken) => Ok(taken),
            None => malformed(format!("{} is cut short", self.place())),
        }
    }

    #[inline]
    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        Ok(self.take(N)?.try_into().expect("`take` gives the length asked for"))
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32, Malformed> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Malformed> {
        self.bytes().map(u64::from_le_bytes)
    }

    /// A number with its length in bytes before it.
    pub fn prime(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.u32()?;
        self.take(length as usize)
    }

    /// The curve whose scalar modulus comes next.
    pub fn scalar_field(&mut self) -> Result<Curve, Malformed> {
        let prime = self.prime()?;
        match Curve::ALL.into_iter().find(|curve| curve.modulus().to_le_bytes() == prime) {
            Some(curve) => Ok(curve),
            None => malformed("its field is that of neither BN254 (bn128) nor BLS12-381"),
        }
    }

    pub fn finish(self) -> Result<(), Malformed> {
        match self.rest.len() {
            0 => Ok(()),
            extra => malformed(format!("{} ends with {extra} stray bytes", self.place())),
        }
    }
}

pub fn write_u32s(out: &mut dyn Write, numbers: &[u32]) -> io::Result<()> {
    numbers.iter().try_for_each(|number| out.write_all(&number.to_le_bytes()))
}

/// Begins a section. The caller then writes exactly `length` bytes.
pub fn begin_section(out: &mut dyn Write, id: u32, length: usize) -> io::Result<()> {
    out.write_all(&id.to_le_bytes())?;
    out.write_all(&(length as u64).to_le_bytes())
}

pub fn write_section(out: &mut dyn Write, id: u32, body: &[u8]) -> io::Result<()> {
    begin_section(out, id, body.len())?;
    out.write_all(body)
}

/// What [`Reader::scalar_field`] reads.
pub fn scalar_field(curve: Curve) -> Vec<u8> {
    [&(size_of::<Fe>() as u32).to_le_bytes()[..], &curve.modulus().to_le_bytes()].concat()
}
