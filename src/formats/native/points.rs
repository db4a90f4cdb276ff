//! A key's points by name, so that a scheme lists them once for both kinds of key file.
//!
//! A verifying key holds each as the hex of its compressed form, and a proving key as it is in
//! memory.

use ark_ff::PrimeField;
use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;
use serde_json::Value;

#[cfg(feature = "prover")]
use super::container::Container;
use crate::backend::arith::{Group, Packed};
use crate::backend::point::{compress, decompress, decompress_finite, decompress_to_curve};
use crate::error::{Error, Result};
use crate::slab::Slab;

/// Collects points to be written.
#[derive(Default)]
pub struct Sink<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    name: &'static str,
    bytes: &'a [u8],
    to_json: fn(&[u8]) -> Value,
}

impl<'a> Sink<'a> {
    pub fn one<G: Group>(&mut self, name: &'static str, point: &'a Packed<G>) {
        let to_json = |bytes: &[u8]| to_hex::<G>(bytemuck::from_bytes(bytes));
        self.0.push(Entry { name, bytes: bytemuck::bytes_of(point), to_json });
    }

    pub fn many<G: Group>(&mut self, name: &'static str, points: &'a [Packed<G>]) {
        let to_json = |bytes: &[u8]| bytemuck::cast_slice(bytes).iter().map(to_hex::<G>).collect();
        self.0.push(Entry { name, bytes: bytemuck::cast_slice(points), to_json });
    }

    /// Bytes that are not points. A verifying key holds them in Base64.
    pub fn bytes(&mut self, name: &'static str, bytes: &'a [u8]) {
        self.0.push(Entry { name, bytes, to_json: |bytes| BASE64_STANDARD.encode(bytes).into() });
    }

    pub(super) fn to_json(&self) -> Value {
        self.0.iter().map(|entry| (entry.name, (entry.to_json)(entry.bytes))).collect()
    }

    pub(super) fn sections(&self) -> impl Iterator<Item = (&'static str, &'a [u8])> {
        self.0.iter().map(|entry| (entry.name, entry.bytes))
    }
}

fn to_hex<G: Group>(point: &Packed<G>) -> Value {
    hex::encode(compress(point)).into()
}

/// Where points are read from. Those of a proving key are unchecked.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Json(&'a Value),
    #[cfg(feature = "prover")]
    Sections(&'a Container),
}

impl Source<'_> {
    pub fn bytes(self, name: &str) -> Result<Slab<u8>> {
        match self {
            Source::Json(points) => BASE64_STANDARD
                .decode(super::json::text(points, name)?)
                .map_or_else(|_| Err(super::json::malformed(name)), |bytes| Ok(bytes.into())),
            #[cfg(feature = "prover")]
            Source::Sections(file) => file.slab(name),
        }
    }

    pub fn one<G: Group>(self, name: &str) -> Result<Packed<G>> {
        match self {
            Source::Json(points) => from_hex(&points[name], name),
            #[cfg(feature = "prover")]
            Source::Sections(file) => match file.slab(name)?[..] {
                [point] => Ok(point),
                _ => Err(super::container::damaged(format!("`{name}` is not one point"))),
            },
        }
    }

    pub fn many<G: Group>(self, name: &str) -> Result<Slab<Packed<G>>> {
        match self {
            Source::Json(points) => {
                let list = points[name].as_array().ok_or_else(|| super::json::malformed(name))?;
                let read = |(index, text)| from_hex(text, &format!("{name}[{index}]"));
                let read: Vec<_> = list.par_iter().enumerate().with_min_len(8).map(read).collect();
                Ok(read.into_iter().collect::<Result<Vec<_>>>()?.into())
            }
            #[cfg(feature = "prover")]
            Source::Sections(file) => file.slab(name),
        }
    }

    /// [`Source::many`] for a list in G1 that may be long, and whose subgroup the caller checks.
    pub fn many_unchecked<G>(self, name: &str) -> Result<Slab<Packed<G>>>
    where
        G: Group<BaseField: PrimeField>,
    {
        /// The points that a thread takes at a time.
        const PIECE: usize = 256;
        let list = match self {
            Source::Json(points) => points[name].as_array().filter(|list| list.len() > PIECE),
            #[cfg(feature = "prover")]
            Source::Sections(_) => None,
        };
        let read = |texts: &[Value]| -> Option<Vec<_>> {
            let bytes = texts.iter().map(|text| hex::decode(text.as_str()?).ok());
            let encodings = bytes.collect::<Option<Vec<_>>>()?;
            let points = decompress_finite(&encodings).into_iter().zip(&encodings);
            points.map(|(point, bytes)| point.or_else(|| decompress_to_curve(bytes).ok())).collect()
        };
        let pieces = list.and_then(|it| it.par_chunks(PIECE).map(read).collect::<Option<Vec<_>>>());
        // The plain way also finds the words for what is wrong.
        pieces.map_or_else(|| self.many(name), |pieces| Ok(pieces.concat().into()))
    }
}

fn from_hex<G: Group>(text: &Value, name: &str) -> Result<Packed<G>> {
    let bytes = text.as_str().and_then(|text| hex::decode(text).ok());
    let bytes = bytes.ok_or_else(|| super::json::malformed(name))?;
    decompress(&bytes).map_err(|error| Error::format(format!("the key's point {name} {error}")))
}
