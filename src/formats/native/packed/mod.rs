//! Rows and witness programs, compressed for the keys of a scheme that has no points.
//!
//! ```text
//! version (u32)  counts (u32 each)  pieces (u32)
//! for each piece:  items (u32)  inflated bytes (u32)  deflated bytes (u32)  a raw DEFLATE stream
//! zeros
//! ```
//!
//! The bytes come from anyone. The counts say how much memory reading takes, and before any is
//! taken that must be at most [`RATIO`] times their length. The zeros bring an honest file to that.

mod rows;
#[cfg(feature = "prover")]
mod words;

pub use rows::unpack_rows;
#[cfg(feature = "prover")]
pub use {
    rows::pack_rows,
    words::{pack_words, unpack_words},
};

const VERSION: u32 = 1;
/// Bytes of memory for each byte of the file.
const RATIO: u64 = 64;
/// Memory that any file may take.
const FREE: u64 = 4 << 20;

/// Why some bytes do not unpack, in words that follow "they".
pub type Flaw = &'static str;

const CUT: Flaw = "are cut short";
const MALFORMED: Flaw = "are malformed";

struct Piece<'a> {
    items: usize,
    inflated: usize,
    stream: &'a [u8],
}

impl Piece<'_> {
    /// Has `decode` read all that the piece holds.
    fn read(&self, decode: impl FnOnce(&mut Reader) -> Option<()>) -> Result<(), Flaw> {
        use miniz_oxide::inflate::decompress_slice_iter_to_slice as inflate;
        let mut bytes = room(self.inflated)?;
        let is_whole =
            inflate(&mut bytes, [self.stream].into_iter(), false, true) == Ok(bytes.len());
        let mut reader = Reader(&bytes);
        let is_read = is_whole && decode(&mut reader).is_some() && reader.0.is_empty();
        if is_read { Ok(()) } else { Err(MALFORMED) }
    }
}

fn room<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>, Flaw> {
    bytemuck::try_zeroed_vec(count).map_err(|()| "do not fit in memory")
}

/// The counts and the pieces. `memory` is what the counts will take.
fn open<const N: usize>(
    bytes: &[u8],
    memory: fn([u32; N]) -> u64,
) -> Result<([u32; N], Vec<Piece<'_>>), Flaw> {
    let mut reader = Reader(bytes);
    if reader.words() != Some([VERSION]) {
        return Err("are damaged, or packed by a newer zkc");
    }
    let (counts, [count]) = reader.words().zip(reader.words()).ok_or(CUT)?;
    let (mut pieces, mut needed) = (Vec::new(), memory(counts));
    for _ in 0..count {
        let [items, inflated, deflated] = reader.words().ok_or(CUT)?.map(|it| it as usize);
        pieces.push(Piece { items, inflated, stream: reader.0.split_off(..deflated).ok_or(CUT)? });
        needed = needed.saturating_add(inflated as u64);
    }
    if least_length(needed) > bytes.len() as u64 {
        return Err("claim to be larger than a key of this length may hold");
    }
    if reader.0.iter().all(|&byte| byte == 0) { Ok((counts, pieces)) } else { Err(MALFORMED) }
}

fn least_length(memory: u64) -> u64 {
    memory.saturating_sub(FREE).div_ceil(RATIO)
}

/// The inverse of [`open`], from each piece's count of items and its bytes.
#[cfg(feature = "prover")]
fn close<const N: usize>(
    counts: [u32; N],
    memory: fn([u32; N]) -> u64,
    pieces: usize,
    piece: &(dyn Fn(usize) -> (usize, Vec<u8>) + Sync),
) -> Vec<u8> {
    use rayon::prelude::*;
    let deflate = |index| {
        let (items, bytes) = piece(index);
        let stream = miniz_oxide::deflate::compress_to_vec(&bytes, 6);
        ([items, bytes.len(), stream.len()].map(|count| count as u32), stream)
    };
    let mut bytes =
        bytemuck::cast_slice(&[&[VERSION], &counts[..], &[pieces as u32]].concat()).to_vec();
    let mut needed = memory(counts);
    for (head, stream) in (0..pieces).into_par_iter().map(deflate).collect::<Vec<_>>() {
        bytes.extend(head.map(u32::to_le_bytes).as_flattened());
        bytes.extend(stream);
        needed += u64::from(head[1]);
    }
    bytes.resize(bytes.len().max(least_length(needed) as usize), 0);
    bytes
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn words<const N: usize>(&mut self) -> Option<[u32; N]> {
        let words = self.0.split_off(..4 * N)?.as_chunks().0;
        Some(std::array::from_fn(|index| u32::from_le_bytes(words[index])))
    }

    /// LEB128, of up to 35 bits.
    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Some(number);
            }
        }
        None
    }
}

#[cfg(feature = "prover")]
fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 128 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// `word − base` modulo 2^32, with its sign in the lowest bit.
#[cfg(feature = "prover")]
fn difference(word: u32, base: u32) -> u32 {
    let difference = word.wrapping_sub(base) as i32;
    (difference << 1 ^ difference >> 31) as u32
}

#[inline(always)]
fn plus_difference(base: u32, difference: u32) -> u32 {
    base.wrapping_add(difference >> 1 ^ (difference & 1).wrapping_neg())
}
