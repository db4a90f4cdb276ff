//! A witness program, as words. Most are registers, and near one of the last few words.
//!
//! Each is a number whose low bits say how far back its base is, or 0 for a base of zero, and whose
//! other bits are its difference from that.

use rayon::prelude::*;

use super::{Flaw, MALFORMED, close, difference, open, plus_difference, put_number, room};

/// The words in a piece.
const WORDS: usize = 1 << 17;
const BACK_BITS: u32 = 3;

fn memory([bytes]: [u32; 1]) -> u64 {
    bytes.into()
}

#[inline(always)]
fn base(words: &[[u8; 4]], at: usize, back: usize) -> u32 {
    let word = words[..at].get(at.wrapping_sub(back));
    word.map_or(0, |&word| u32::from_le_bytes(word))
}

/// `None` unless the bytes are whole words, and fewer than 2^32.
pub fn pack_words(bytes: &[u8]) -> Option<Vec<u8>> {
    let ((words, []), Ok(length)) = (bytes.as_chunks::<4>(), bytes.len().try_into()) else {
        return None;
    };
    let piece = |piece: usize| {
        let (words, mut bytes) = (words.chunks(WORDS).nth(piece).unwrap_or_default(), Vec::new());
        for (at, &word) in words.iter().enumerate() {
            let from = |back: usize| {
                let difference = difference(u32::from_le_bytes(word), base(words, at, back));
                u64::from(difference) << BACK_BITS | back as u64
            };
            put_number(&mut bytes, (1..1 << BACK_BITS).map(from).fold(from(0), u64::min));
        }
        (words.len(), bytes)
    };
    Some(close([length], memory, words.len().div_ceil(WORDS), &piece))
}

pub fn unpack_words(bytes: &[u8]) -> Result<Vec<u8>, Flaw> {
    let ([length], pieces) = open(bytes, memory)?;
    let mut bytes = room::<u8>(length as usize)?;
    let (words, []) = bytes.as_chunks_mut::<4>() else { return Err(MALFORMED) };
    if !words.chunks(WORDS).map(<[_]>::len).eq(pieces.iter().map(|piece| piece.items)) {
        return Err(MALFORMED);
    }
    words.par_chunks_mut(WORDS).zip(pieces).try_for_each(|(words, piece)| {
        piece.read(|reader| {
            for at in 0..words.len() {
                let number = reader.number()?;
                let base = base(words, at, (number % (1 << BACK_BITS)) as usize);
                words[at] = plus_difference(base, (number >> BACK_BITS) as u32).to_le_bytes();
            }
            Some(())
        })
    })?;
    Ok(bytes)
}
