//! The tables and launches that take a polynomial's values on a domain to other values of it.

use bytemuck::bytes_of;

use super::Fault;
use super::driver::{Span, Stream};
use super::memory::Memory;
use crate::backend::arith::Domain;
use crate::field::Fe;

/// The most stages whose values fit in a block's shared memory.
const TILE_BITS: usize = 10;
const WARP: usize = 32;
pub const SCALAR: usize = size_of::<Fe>();

/// What is done to the coefficients, between the two transforms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Map {
    /// From f to `x·f'`.
    Derive,
    /// From f to `f(g·x)`, where g is the root of twice the domain's order.
    Shift,
}

pub struct Ntt {
    domain: Domain,
    map: Map,
    bits: usize,
    /// From the low bits up: the first bit of each pass, its stages, and the log of its columns.
    passes: Vec<[usize; 3]>,
    /// The first term and the ratio of the table that is being made.
    seeds: Span,
    forward: Span,
    backward: Span,
    factors: Span,
}

/// The first pass is as long as a tile. The others share the remaining bits evenly.
fn passes(bits: usize, tile: usize) -> Vec<[usize; 3]> {
    let mut low = 0;
    let pass = |left: usize| {
        let stages = if low == 0 { tile.min(bits) } else { (bits - low).div_ceil(left) };
        low += stages;
        [low - stages, stages, (low - stages).min(tile - stages)]
    };
    (1..=bits.div_ceil(tile).max(1)).rev().map(pass).collect()
}

impl Ntt {
    pub fn reserve(
        memory: &mut Memory,
        domain: Domain,
        map: Map,
        stages: Option<usize>,
    ) -> Result<Ntt, Fault> {
        let (size, bits) = (domain.size(), domain.size().ilog2() as usize);
        Ok(Ntt {
            domain,
            map,
            bits,
            passes: passes(bits, stages.unwrap_or(TILE_BITS)),
            seeds: memory.public(2 * SCALAR)?,
            forward: memory.public(size.div_ceil(2) * SCALAR)?,
            backward: memory.public(size.div_ceil(2) * SCALAR)?,
            factors: memory.public(size * SCALAR)?,
        })
    }

    /// Queues the making of the tables.
    pub fn fill(&self, stream: &Stream) -> Result<(), Fault> {
        let (curve, size, root) = (self.domain.curve(), self.domain.size(), self.domain.root());
        let invert = |x| curve.inverse(x).expect("neither ω nor n is zero");
        let radix = curve.pow(Fe::from(2u64), Fe::from(256u64));
        let table = |table: Span, seeds: [Fe; 2], bits: usize, derive: bool| {
            stream.upload(self.seeds, bytes_of(&seeds.map(|seed| curve.mul(seed, radix))))?;
            stream.each("reversed_powers", 1 << bits, &[table, self.seeds], &[bits, derive.into()])
        };
        table(self.forward, [Fe::ONE, root], self.bits.saturating_sub(1), false)?;
        table(self.backward, [Fe::ONE, invert(root)], self.bits.saturating_sub(1), false)?;
        let ratio = match self.map {
            Map::Derive => Fe::ONE,
            Map::Shift => Domain::new(curve, 2 * size).expect("a root of order 2n").root(),
        };
        // Coefficient e is multiplied by e/n, or by gᵉ/n.
        let seeds = [invert(Fe::from(size as u64)), ratio];
        table(self.factors, seeds, self.bits, self.map == Map::Derive)
    }

    /// From the values of f, those of its image under the map. `to` may be `from`.
    pub fn enqueue(&self, stream: &Stream, to: Span, mut from: Span) -> Result<(), Fault> {
        let launch = |kernel: &str, arrays: [Span; 4], pass: [usize; 3]| {
            let tile = pass[1] + pass[2];
            // A thread takes two butterflies, so a whole tile has the kernels' bound of 256.
            let threads = WARP.max(1 << tile >> 2);
            stream.launch(kernel, [1 << (self.bits - tile), threads], &arrays, &pass)
        };
        for &pass in self.passes.iter().rev() {
            launch("ntt_spread", [to, from, self.backward, Span::default()], pass)?;
            from = to;
        }
        let mut factors = self.factors;
        for &pass in &self.passes {
            launch("ntt_collect", [to, to, self.forward, factors], pass)?;
            factors = Span::default();
        }
        Ok(())
    }
}
