//! BLAKE2b-512 (RFC 7693) with a state that can be saved and resumed.
//!
//! A `.ptau` record holds a hash stopped half way, and no library exposes that state. Every other
//! hash of a ceremony is the `blake2` crate's, against which this one is tested.

use super::Hash;

const IV: [u64; 8] = [
    0x6a09e667f3bcc908,
    0xbb67ae8584caa73b,
    0x3c6ef372fe94f82b,
    0xa54ff53a5f1d36f1,
    0x510e527fade682d1,
    0x9b05688c2b3e6c1f,
    0x1f83d9abfb41bd6b,
    0x5be0cd19137e2179,
];

const SIGMA: [[u8; 16]; 10] = [
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    [14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3],
    [11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4],
    [7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8],
    [9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13],
    [2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9],
    [12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11],
    [13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10],
    [6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5],
    [10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0],
];

const BLOCK: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resumable {
    /// A full block waits here, since the last one is compressed differently.
    buffer: [u8; BLOCK],
    chain: [u64; 8],
    compressed: u64,
    buffered: usize,
}

impl Default for Resumable {
    fn default() -> Self {
        let mut chain = IV;
        // No key, and 64 bytes of output.
        chain[0] ^= 0x0101_0040;
        Resumable { buffer: [0; BLOCK], chain, compressed: 0, buffered: 0 }
    }
}

impl Resumable {
    pub const BYTES: usize = 216;

    /// `None` if the state claims more than a block in its buffer.
    pub fn from_bytes(bytes: &[u8; Self::BYTES]) -> Option<Self> {
        let word = |index: usize| u64::from_le_bytes(bytes[BLOCK..].as_chunks().0[index]);
        (word(9) <= BLOCK as u64).then(|| Resumable {
            buffer: bytes.as_chunks().0[0],
            chain: std::array::from_fn(word),
            compressed: word(8),
            buffered: word(9) as usize,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let words = self.chain.into_iter().chain([self.compressed, self.buffered as u64, 0]);
        self.buffer.into_iter().chain(words.flat_map(u64::to_le_bytes)).collect()
    }

    /// How many bytes it has taken in.
    pub fn hashed(&self) -> u64 {
        self.compressed.wrapping_add(self.buffered as u64)
    }

    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.buffered == BLOCK {
                self.compress(false);
            }
            let (taken, rest) = bytes.split_at(bytes.len().min(BLOCK - self.buffered));
            self.buffer[self.buffered..][..taken.len()].copy_from_slice(taken);
            self.buffered += taken.len();
            bytes = rest;
        }
    }

    pub fn finish(mut self) -> Hash {
        self.buffer[self.buffered..].fill(0);
        self.compress(true);
        bytemuck::cast(self.chain.map(u64::to_le_bytes))
    }

    fn compress(&mut self, last: bool) {
        self.compressed = self.compressed.wrapping_add(std::mem::take(&mut self.buffered) as u64);
        let message = bytemuck::cast::<_, [[u8; 8]; 16]>(self.buffer).map(u64::from_le_bytes);
        let mut v: [u64; 16] = bytemuck::cast([self.chain, IV]);
        v[12] ^= self.compressed;
        if last {
            v[14] = !v[14];
        }
        for round in 0..12 {
            let m = SIGMA[round % 10].map(|index| message[usize::from(index) % 16]);
            mix(&mut v, [0, 4, 8, 12], m[0], m[1]);
            mix(&mut v, [1, 5, 9, 13], m[2], m[3]);
            mix(&mut v, [2, 6, 10, 14], m[4], m[5]);
            mix(&mut v, [3, 7, 11, 15], m[6], m[7]);
            mix(&mut v, [0, 5, 10, 15], m[8], m[9]);
            mix(&mut v, [1, 6, 11, 12], m[10], m[11]);
            mix(&mut v, [2, 7, 8, 13], m[12], m[13]);
            mix(&mut v, [3, 4, 9, 14], m[14], m[15]);
        }
        for (index, word) in self.chain.iter_mut().enumerate() {
            *word ^= v[index] ^ v[index + 8];
        }
    }
}

#[inline(always)]
fn mix(v: &mut [u64; 16], [a, b, c, d]: [usize; 4], x: u64, y: u64) {
    for (word, first, second) in [(x, 32, 24), (y, 16, 63)] {
        v[a] = v[a].wrapping_add(v[b]).wrapping_add(word);
        v[d] = (v[d] ^ v[a]).rotate_right(first);
        v[c] = v[c].wrapping_add(v[d]);
        v[b] = (v[b] ^ v[c]).rotate_right(second);
    }
}
