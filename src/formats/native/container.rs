//! The frame of a proving key, or of a circuit alone: named sections that are used in place.
//!
//! ```text
//! magic (8)  version (u32)  sections (u32)
//! for each:  name (16, padded with zeros)  length (u64)  SHA-256 (32)
//! SHA-256 of all the above
//! the sections in order, each after the zeros that bring it to a multiple of 64
//! ```
//!
//! Loading checks the table and the small sections. Hashing the large ones would slow every
//! proof, so that waits until something fails: a proof from a damaged key does not verify.

use std::io::{self, Write};
use std::ops::Range;

use bytemuck::Pod;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::json::PROVING_KEY_MAGIC;
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::slab::{Bytes, Slab};

/// Version 2 added the steps that solve `std`'s hints, which version 1's reader cannot run.
pub const PLAIN: u32 = 2;
/// Version 3 added challenges, which version 2's reader would take for private wires. Only a
/// circuit that has one is written so.
pub const PHASED: u32 = 3;
const PREAMBLE: usize = 16;
const NAME: usize = 16;
const ENTRY: usize = NAME + 8 + 32;
/// A cache line, and more than any item needs.
const ALIGNMENT: usize = 64;
/// Hashing a section of this size takes about a millisecond.
const SMALL: usize = 1 << 20;

const _: () = assert!(cfg!(target_endian = "little"), "sections are little-endian, in place");

pub struct Container {
    bytes: Bytes,
    version: u32,
    sections: Vec<Section>,
}

struct Section {
    name: String,
    range: Range<usize>,
    hash: [u8; 32],
}

pub fn damaged(why: impl std::fmt::Display) -> Error {
    Error::format(format!("the proving key is damaged: {why}"))
        .help("restore it from a copy, or delete both keys and make them again")
}

impl Container {
    pub fn open(bytes: Bytes, magic: &[u8; 8]) -> Result<Container> {
        let file = (*bytes).as_ref();
        let cut = || damaged(format_args!("it is truncated, at {} bytes", file.len()));
        if !file.starts_with(&magic[..file.len().min(8)]) {
            if let Some(kind) = FileKind::of(file) {
                let is_key = magic == PROVING_KEY_MAGIC;
                return Err(kind.instead_of(if is_key { "a proving key" } else { "a circuit" }));
            }
            return Err(Error::format(match file {
                _ if magic != PROVING_KEY_MAGIC => "neither a circuit of zkc's nor a proving key",
                [b'{', b'"' | b' ' | b'\r' | b'\n', ..] => {
                    "this is JSON, not a proving key; a proving key is named NAME.pk"
                }
                _ => "not a proving key, or one that is damaged at its start",
            }));
        }
        let word = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
        let (version, count) = word(8).zip(word(12)).ok_or_else(cut)?;
        if !(1..=PHASED).contains(&version) {
            return Err(Error::format(format!(
                "the proving key is damaged, or from a newer zkc: its format has version \
                 {version}, and this zkc reads versions up to {PHASED}"
            )));
        }
        let size = (count as usize).saturating_mul(ENTRY).saturating_add(PREAMBLE);
        let (head, rest) = file.split_at_checked(size).ok_or_else(cut)?;
        if rest.get(..32).ok_or_else(cut)? != &Sha256::digest(head)[..] {
            return Err(damaged("its table of sections fails its checksum"));
        }

        let (mut sections, mut end) = (Vec::new(), size + 32);
        for entry in head[PREAMBLE..].chunks_exact(ENTRY) {
            let (name, entry) = entry.split_at(NAME);
            let (length, hash) = entry.split_first_chunk().expect("an entry holds a length");
            let start = end.next_multiple_of(ALIGNMENT);
            end = usize::try_from(u64::from_le_bytes(*length))
                .ok()
                .and_then(|length| start.checked_add(length))
                .filter(|&end| end <= file.len())
                .ok_or_else(cut)?;
            let name = String::from_utf8_lossy(name);
            let name = name.trim_end_matches('\0').escape_debug().to_string();
            let hash = hash.try_into().expect("an entry ends with a hash");
            sections.push(Section { name, range: start..end, hash });
        }
        if end != file.len() {
            return Err(damaged(format_args!("{} stray bytes follow it", file.len() - end)));
        }
        Ok(Container { bytes, version, sections })
    }

    /// Hashes the sections that cost next to nothing.
    pub fn check_small(&self) -> Result<()> {
        let mut small = self.sections.iter().filter(|section| section.range.len() <= SMALL);
        small.try_for_each(|section| self.check(section))
    }

    pub fn has_latest_version(&self) -> bool {
        self.version >= PLAIN
    }

    pub fn has(&self, name: &str) -> bool {
        self.section(name).is_ok()
    }

    /// What the table says that a section hashes to.
    pub fn checksum(&self, name: &str) -> Option<[u8; 32]> {
        self.section(name).ok().map(|section| section.hash)
    }

    /// Where `part` begins in the file, if it is a part of it.
    pub fn offset_of(&self, part: &[u8]) -> Option<usize> {
        let file = (*self.bytes).as_ref();
        let offset = part.as_ptr().addr().checked_sub(file.as_ptr().addr())?;
        (offset + part.len() <= file.len()).then_some(offset)
    }

    pub fn slab<T: Pod>(&self, name: &str) -> Result<Slab<T>> {
        Slab::view(&self.bytes, self.section(name)?.range.clone())
            .ok_or_else(|| damaged(format_args!("section `{name}` has the wrong length")))
    }

    /// A section, once it has passed its checksum.
    pub fn checked(&self, name: &str) -> Result<Slab<u8>> {
        self.check(self.section(name)?).and_then(|()| self.slab(name))
    }

    /// What the section `meta` says, once it has passed its checksum.
    pub fn meta<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_slice(&self.checked("meta")?)
            .map_err(|error| damaged(error.to_string().escape_debug()))
    }

    /// Hashes every section.
    pub fn check_all(&self) -> Result<()> {
        let verdicts: Vec<_> = self.sections.par_iter().map(|each| self.check(each)).collect();
        verdicts.into_iter().collect()
    }

    fn section(&self, name: &str) -> Result<&Section> {
        let found = self.sections.iter().find(|section| section.name == name);
        found.ok_or_else(|| damaged(format_args!("it has no section `{name}`")))
    }

    fn check(&self, section: &Section) -> Result<()> {
        let body = &(*self.bytes).as_ref()[section.range.clone()];
        if Sha256::digest(body)[..] != section.hash {
            return Err(damaged(format_args!("section `{}` fails its checksum", section.name)));
        }
        Ok(())
    }
}

pub fn write(
    out: &mut dyn Write,
    magic: &[u8; 8],
    version: u32,
    sections: &[(&str, &[u8])],
) -> io::Result<()> {
    let hashes: Vec<_> =
        sections.par_iter().with_max_len(1).map(|(_, b)| Sha256::digest(b)).collect();
    let counts = [version, sections.len() as u32].map(u32::to_le_bytes);
    let mut head = [magic, counts.as_flattened()].concat();
    for (index, ((name, body), hash)) in sections.iter().zip(hashes).enumerate() {
        assert!(sections[..index].iter().all(|(other, _)| other != name), "`{name}` is repeated");
        let mut padded = [0; NAME];
        padded[..name.len()].copy_from_slice(name.as_bytes());
        head.extend([&padded[..], &(body.len() as u64).to_le_bytes(), &hash].concat());
    }
    head.extend(Sha256::digest(&head));
    out.write_all(&head)?;
    let mut end = head.len();
    for (_, body) in sections {
        let start = end.next_multiple_of(ALIGNMENT);
        out.write_all(&[0; ALIGNMENT][..start - end])?;
        out.write_all(body)?;
        end = start + body.len();
    }
    Ok(())
}
