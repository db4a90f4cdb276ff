//! circom's and snarkjs's files, against samples that those tools wrote.

#[cfg(feature = "cli")]
mod aliases;
mod circom;
mod circuit;
#[cfg(feature = "cli")]
mod commands;
#[cfg(all(feature = "cli", feature = "circom"))]
mod generators;
mod keys;
#[cfg(feature = "cli")]
mod losses;
#[cfg(all(feature = "cli", feature = "circom"))]
mod module;
mod powers;
#[cfg(feature = "cli")]
mod solidity;
#[cfg(feature = "cli")]
mod stored;
#[cfg(feature = "cli")]
mod variants;

use std::path::PathBuf;

use zkc::field::Curve;

pub fn fixture_path(curve: Curve, name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/fixtures/snarkjs", curve.name(), name].iter().collect()
}

pub fn fixture(curve: Curve, name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(curve, name)).unwrap()
}

/// The numbered sections of a file, in the file's order. Shares no code with the readers.
pub fn sections(file: &[u8]) -> Vec<(u32, Vec<u8>)> {
    let mut rest = &file[12..];
    let mut found = Vec::new();
    while !rest.is_empty() {
        let id = u32::from_le_bytes(rest[..4].try_into().unwrap());
        let length = u64::from_le_bytes(rest[4..12].try_into().unwrap()) as usize;
        found.push((id, rest[12..12 + length].to_vec()));
        rest = &rest[12 + length..];
    }
    found
}

pub fn section(file: &[u8], id: u32) -> Vec<u8> {
    sections(file).into_iter().find(|section| section.0 == id).unwrap().1
}

/// `file` with its list of sections changed.
pub fn rebuilt(file: &[u8], change: impl FnOnce(&mut Vec<(u32, Vec<u8>)>)) -> Vec<u8> {
    let mut all = sections(file);
    change(&mut all);
    let mut out = [&file[..8], &(all.len() as u32).to_le_bytes()].concat();
    for (id, body) in all {
        out.extend([&id.to_le_bytes()[..], &(body.len() as u64).to_le_bytes(), &body].concat());
    }
    out
}

/// `file` with one section changed.
pub fn edited(file: &[u8], id: u32, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    rebuilt(file, |all| change(&mut all.iter_mut().find(|section| section.0 == id).unwrap().1))
}

/// `file` with `bytes` written at `offset` of a section.
pub fn patched(file: &[u8], id: u32, offset: usize, bytes: &[u8]) -> Vec<u8> {
    edited(file, id, |body| body[offset..offset + bytes.len()].copy_from_slice(bytes))
}
