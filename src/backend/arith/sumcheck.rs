//! The prover's side of a sum-check over `a·b − c` or `a·b`, in lanes and on all threads.
//!
//! The lowest variable is bound first, so a table's padding halves with it and is never visited.
//! Tables are cut into chunks, each of which shrinks in place towards its own start. One pass binds
//! a variable and sums for the next round.

#![allow(unsafe_code)]

use std::sync::Mutex;

use super::kernel::{Field, LANES, Op, Place, Tiles};
use super::scratch::{Wiped, lock, share};
use super::words::words;
use super::{Reducer, SmallSum, eq_table};
use crate::field::{Curve, Fe};

/// The values of one table that a thread takes at a time. Three such stay in the second cache.
const CHUNK: usize = 2048;
/// A step of a pass binds this many values, into a tile of even ones and a tile of odd ones.
const STEP: usize = 4 * LANES;

// The tiles. Each table has four, whose first two end as its even and its odd values.
const A: usize = 0;
const B: usize = 4;
const C: usize = 8;
const POINT: usize = 12;
const WEIGHT: usize = 13;
const TERMS: usize = 14;
const SUMS: usize = 16;

/// The tables of a sum-check, with some of their variables bound.
pub struct Tables {
    curve: Curve,
    /// The R of [`Op`].
    radix: Fe,
    /// a and b; then c over R, once it is no longer their product.
    tables: Vec<Wiped<Fe>>,
    has_c: bool,
    chunks: usize,
    /// How many values begin each chunk: a power of two.
    live: usize,
    /// How many values may be other than zero.
    length: usize,
}

/// Of a round's polynomial, the constant coefficient and that of X².
pub type Ends = [Fe; 2];

impl Tables {
    /// The size that tables of `length` values are padded to, with zeros.
    pub fn room(length: usize) -> usize {
        length.next_multiple_of(live(length)).max(STEP)
    }

    /// For `a·b`; or if `has_c`, for `a·b − c`, where c is their product on the cube.
    pub fn new(curve: Curve, [a, b]: [Wiped<Fe>; 2], length: usize, has_c: bool) -> Tables {
        assert!(a.len() == Tables::room(length) && b.len() == a.len());
        let radix = curve.pow(2u64.into(), (Field::scalar(curve).radix_bits() as u64).into());
        let (live, chunks) = (live(length), a.len() / live(length));
        Tables { curve, radix, tables: vec![a, b], has_c, chunks, live, length }
    }

    /// The first round's polynomial: `Σ eq(t, x)·f(X, x)`, or with no c the plain sum.
    ///
    /// The values of a witness are mostly small, and then take no product in the field.
    pub fn first(&self, t: &[Fe]) -> Ends {
        let (curve, reducer) = (self.curve, Reducer::new(self.curve));
        let [low, high] = self.weights(t, self.live / 2, Reducer::RADIX);
        let total = Mutex::new([Fe::ZERO; 2]);
        let [a, b] = [0, 1].map(|table| self.tables[table].chunks(self.live));
        share(a.zip(b).enumerate(), |chunks| {
            for (chunk, (a, b)) in chunks {
                let mut sums = [SmallSum::default(); 2];
                for (pair, (a, b)) in a.chunks_exact(2).zip(b.chunks_exact(2)).enumerate() {
                    let rises = [curve.sub(a[1], a[0]), curve.sub(b[1], b[0])];
                    if self.has_c {
                        // a·b − c is zero on the cube, and so is the constant coefficient.
                        sums[1].add_triple(curve, &reducer, &low[pair], rises);
                    } else {
                        sums[0].add(curve, &reducer, &a[0], &b[0]);
                        sums[1].add(curve, &reducer, &rises[0], &rises[1]);
                    }
                }
                let scale = if self.has_c { high[chunk] } else { Reducer::RADIX };
                let ends = sums.map(|sum| curve.mul(scale, sum.finish(curve, &reducer)));
                add_to(curve, &total, ends);
            }
        });
        total.into_inner().expect("no worker panicked")
    }

    /// Binds the lowest variable to `r`, and gives the next round's polynomial as [`Tables::first`].
    pub fn bind(&mut self, r: Fe, t: &[Fe]) -> Ends {
        if self.live < STEP {
            self.regroup();
        }
        let (curve, radix, live, has_c) = (self.curve, self.radix, self.live, self.has_c);
        let makes_c = has_c && self.tables.len() == 2;
        if makes_c {
            self.tables.push(Wiped::zeroed(self.chunks * live / 2));
        }
        let [low, high] = self.weights(t, live / 4, radix);
        let mut chunks: Vec<Vec<&mut [Fe]>> = (0..self.chunks).map(|_| Vec::new()).collect();
        for table in &mut self.tables {
            let stride = table.len() / chunks.len();
            chunks.iter_mut().zip(table.chunks_mut(stride)).for_each(|(all, it)| all.push(it));
        }
        let point = [words(bytemuck::bytes_of(&curve.mul(r, radix))); LANES];
        let total = Mutex::new([Fe::ZERO; 2]);
        share(chunks.into_iter().enumerate(), |chunks| {
            let mut lanes = Lanes(Tiles::new(Field::scalar(curve), SUMS + 2));
            lanes.0.set(POINT, &point);
            for (chunk, mut tables) in chunks {
                (0..2).for_each(|sum| lanes.0.set(SUMS + sum, &Default::default()));
                for step in 0..live / STEP {
                    lanes.bind(&mut tables, step, makes_c);
                    lanes.sum(step, has_c.then_some(&low));
                }
                let scale = if has_c { curve.mul(high[chunk], radix) } else { radix };
                let ends = [0, 1].map(|sum| curve.mul(scale, lanes.total(curve, SUMS + sum)));
                add_to(curve, &total, ends);
            }
        });
        (self.live, self.length) = (live / 2, self.length.div_ceil(2));
        total.into_inner().expect("no worker panicked")
    }

    /// Binds the last variable, and gives a, b and any c.
    pub fn finish(mut self, r: Fe) -> [Fe; 3] {
        assert!(self.length <= 2);
        self.bind(r, &[]);
        let value = |table: usize| self.tables.get(table).map_or(Fe::ZERO, |values| values[0]);
        [value(0), value(1), self.curve.mul(value(2), self.radix)]
    }

    /// `scale · eq(t, x)`, as a factor for each of a chunk's `pairs` and one for each chunk.
    fn weights(&self, t: &[Fe], pairs: usize, scale: Fe) -> [Vec<Fe>; 2] {
        if !self.has_c {
            return Default::default();
        }
        let (low, high) = t.split_at(t.len().min(pairs.ilog2() as usize));
        let mut low = eq_table(self.curve, low, scale);
        low.resize(pairs, Fe::ZERO);
        [low, eq_table(self.curve, high, Fe::ONE)]
    }

    /// Gathers what is left of the chunks into new ones.
    fn regroup(&mut self) {
        let room = Tables::room(self.length);
        for table in &mut self.tables {
            let mut gathered = Wiped::zeroed(room);
            let left = table.chunks(table.len() / self.chunks).flat_map(|it| &it[..self.live]);
            gathered.iter_mut().zip(left).for_each(|(to, from)| *to = *from);
            *table = gathered;
        }
        (self.live, self.chunks) = (live(self.length), room / live(self.length));
    }
}

fn live(length: usize) -> usize {
    length.next_power_of_two().clamp(STEP, CHUNK)
}

fn add_to(curve: Curve, total: &Mutex<Ends>, ends: Ends) {
    let mut total = lock(total);
    *total = [0, 1].map(|end| curve.add(total[end], ends[end]));
}

struct Lanes(Tiles);

impl Lanes {
    /// Binds one step of each table, and leaves the results in tiles as well.
    #[inline(always)]
    fn bind(&mut self, tables: &mut [&mut [Fe]], step: usize, makes_c: bool) {
        for (table, values) in tables.iter().take(if makes_c { 2 } else { 3 }).enumerate() {
            self.load::<4>(4 * table, &values[STEP * step..]);
        }
        if makes_c {
            (0..4).for_each(|k| self.0.run(Op::Mul, C + k, [A + k, B + k]));
        }
        for (table, values) in tables.iter_mut().enumerate() {
            for half in 0..2 {
                let (zero, one) = (4 * table + 2 * half, 4 * table + 2 * half + 1);
                self.0.run(Op::Sub, one, [one, zero]);
                self.0.run(Op::Mul, one, [one, POINT]);
                self.0.run(Op::Add, one, [one, zero]);
                self.0.run(Op::Reduce, 4 * table + half, [one]);
            }
            let start = values[STEP / 2 * step..][..STEP / 2].as_mut_ptr();
            let places = std::array::from_fn(|lane| start.wrapping_add(2 * lane) as Place);
            for half in 0..2 {
                // SAFETY: each lane has two values of the slice above.
                unsafe { self.0.store(&places, half * size_of::<Fe>(), 4 * table + half) };
            }
        }
    }

    /// Adds the terms of the pairs that [`Lanes::bind`] left, over R.
    #[inline(always)]
    fn sum(&mut self, step: usize, weights: Option<&Vec<Fe>>) {
        self.0.run(Op::Mul, TERMS, [A, B]);
        self.0.run(Op::Sub, A, [A + 1, A]);
        self.0.run(Op::Sub, B, [B + 1, B]);
        self.0.run(Op::Mul, TERMS + 1, [A, B]);
        if let Some(weights) = weights {
            self.load::<1>(WEIGHT, &weights[LANES * step..]);
            self.0.run(Op::Sub, TERMS, [TERMS, C]);
            (0..2).for_each(|end| self.0.run(Op::Mul, TERMS + end, [TERMS + end, WEIGHT]));
        }
        for end in 0..2 {
            self.0.run(Op::Add, SUMS + end, [SUMS + end, TERMS + end]);
            // Eight terms, each below 2p, keep the sum below 32p.
            if step % 8 == 7 {
                self.0.run(Op::Reduce, SUMS + end, [SUMS + end]);
            }
        }
    }

    /// Deals the first values out to N tiles.
    #[inline(always)]
    fn load<const N: usize>(&mut self, first: usize, values: &[Fe]) {
        let start = values[..N * LANES].as_ptr();
        let places = std::array::from_fn(|lane| start.wrapping_add(N * lane) as Place);
        for k in 0..N {
            // SAFETY: each lane has N values of the slice above.
            unsafe { self.0.load(first + k, &places, k * size_of::<Fe>()) };
        }
    }

    fn total(&mut self, curve: Curve, tile: usize) -> Fe {
        self.0.run(Op::Reduce, tile, [tile]);
        let lanes = self.0.get(tile).map(|[a, b, c, d, ..]| Fe([a, b, c, d]));
        lanes.into_iter().fold(Fe::ZERO, |sum, lane| curve.add(sum, lane))
    }
}
