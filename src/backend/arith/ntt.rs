//! The number-theoretic transform, in a few passes of Stockham's form, which needs no reordering.
//!
//! A pass reads the values as a matrix of up to 256 rows, and transforms eight of its columns at a
//! time, one in each lane, without leaving the cache. Values stay canonical integers: only the
//! factors that they are multiplied by are in Montgomery form.

#![allow(unsafe_code)]

use super::kernel::{Field, LANES, Op, Place, Tiles, prefetch};
use super::powers;
use super::scratch::share;
use super::words::{Words, words};
use crate::field::{Curve, Fe};

/// The layers in a pass. Each adds up to 2p to a value, which must stay below 32p.
pub const MOST_LAYERS: u32 = 8;
/// Fewer values than this are not worth a second thread.
pub const PIECE: usize = 2048;

/// A scalar field, in the kernel that was in use when this was made.
#[derive(Clone, Copy)]
pub struct Scalars {
    pub curve: Curve,
    pub field: Field,
    /// R, which turns a value into a factor.
    pub radix: Fe,
}

/// `values[k] = scale · Σ values[i] · (shift · root^k)^i`, where the root's order is their number.
#[derive(Clone, Copy)]
pub struct Transform {
    pub root: Fe,
    pub shift: Fe,
    pub scale: Fe,
    /// Whether `values[i]` is first multiplied by i, which turns `f(x)` into `x·f'(x)`.
    pub derive: bool,
}

impl Transform {
    pub fn plain(root: Fe) -> Transform {
        Transform { root, shift: Fe::ONE, scale: Fe::ONE, derive: false }
    }
}

/// What becomes of `c`: `a·b`, `a·b + c`, `a·b − c`, or `a·c` whatever `b` is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combine {
    Replace,
    Add,
    Subtract,
    Multiply,
}

/// The start of an array whose threads each keep to their own items.
#[derive(Clone, Copy)]
pub struct Shared(pub *mut Fe);

// SAFETY: see above; the users of `at` say why.
unsafe impl Sync for Shared {}

impl Shared {
    #[inline(always)]
    pub fn at(&self, index: usize) -> Place {
        self.0.wrapping_add(index).cast()
    }
}

pub fn padded(x: Fe) -> Words {
    words(bytemuck::bytes_of(&x))
}

impl Scalars {
    pub fn new(curve: Curve) -> Scalars {
        let field = Field::scalar(curve);
        let radix = curve.pow(Fe::from(2u64), Fe::from(field.radix_bits() as u64));
        Scalars { curve, field, radix }
    }

    /// `spare` is as long as `values`, and is overwritten.
    pub fn transform(&self, transform: Transform, values: &mut [Fe], spare: &mut [Fe]) {
        let size = values.len();
        assert!(size.is_power_of_two() && spare.len() == size);
        let log = size.ilog2();
        // Two passes of a small transform fill more lanes than one would.
        let passes = if log < 4 { 1 } else { log.div_ceil(MOST_LAYERS).max(2) };
        let arrays = [Shared(values.as_mut_ptr()), Shared(spare.as_mut_ptr())];
        let mut done = 1;
        for pass in 0..passes {
            let (rows, last) = (1 << ((log + pass) / passes), pass + 1 == passes);
            let scale = if last { transform.scale } else { Fe::ONE };
            // The last pass writes each column where it read it, so it can work in place.
            let from = arrays[pass as usize % 2];
            let to = arrays[if last { 0 } else { 1 - pass as usize % 2 }];
            // SAFETY: both arrays hold `size` values, and are borrowed until the end.
            unsafe { self.pass(Transform { scale, ..transform }, size, done, rows, from, to) };
            done *= rows;
        }
    }

    /// Joins transforms of `done` points, `rows` of them into each.
    ///
    /// Column `j·done + k` is multiplied by the powers of `shift^m · root^(m·k)`, where m is the
    /// number of j's. Row q of its transform goes to `(j·rows + q)·done + k`.
    unsafe fn pass(
        &self,
        of: Transform,
        size: usize,
        done: usize,
        rows: usize,
        from: Shared,
        to: Shared,
    ) {
        let curve = self.curve;
        let power = |x: Fe, exponent: usize| curve.pow(x, Fe::from(exponent as u64));
        let (columns, m) = (size / rows, size / rows / done);
        let ratios =
            powers(curve, curve.mul(self.radix, power(of.shift, m)), power(of.root, m), done);
        let roots = powers(curve, self.radix, power(of.root, columns), rows / 2);
        let (scale, derive) = (self.factor(of.scale), of.derive && done == 1);
        let twisted = done > 1 || of.shift != Fe::ONE || of.scale != Fe::ONE;
        // The tiles after the column's own.
        let (twists, root_tiles, indices) = (rows, 2 * rows, 2 * rows + rows / 2);
        let (step, spare) = (indices + 1, indices + 2);

        // Groups of columns with the same k, and so the same twists, come one after another.
        let (groups, span) = (columns.div_ceil(LANES), done.max(LANES));
        let alike = columns.div_ceil(span);
        let together = PIECE.div_ceil(LANES * rows);
        share((0..groups).step_by(together), |pieces| {
            let mut tiles = Tiles::new(self.field, spare + 1);
            for (index, &root) in roots.iter().enumerate() {
                tiles.set(root_tiles + index, &[padded(root); LANES]);
            }
            tiles.set(step, &[self.factor(Fe::from(columns as u64)); LANES]);
            let mut twisted_for = None;
            for group in pieces.flat_map(|first| first..groups.min(first + together)) {
                let first = group % alike * span + group / alike * LANES;
                // With fewer columns than lanes, some lanes repeat the work of others.
                let lanes: [usize; LANES] = std::array::from_fn(|lane| (first + lane) % columns);
                if twisted && twisted_for.replace(first % done) != Some(first % done) {
                    tiles.set(spare, &lanes.map(|column| padded(ratios[column % done])));
                    tiles.set(twists, &[scale; LANES]);
                    for row in twists + 1..twists + rows {
                        tiles.run(Op::Mul, row, [row - 1, spare]);
                    }
                }
                if derive {
                    tiles.set(indices, &lanes.map(|column| self.factor(Fe::from(column as u64))));
                }
                let sources = lanes.map(|column| from.at(column));
                for row in 0..rows {
                    let tile = reversed(row, rows);
                    for lane in [0, 2, 4, 6, LANES] {
                        prefetch(from.at(first + lane + (row + 4) * columns), 0);
                    }
                    // SAFETY: the column is within the array, and no other group writes to it.
                    unsafe { tiles.load(tile, &sources, row * columns * size_of::<Fe>()) };
                    if twisted {
                        tiles.run(Op::Mul, tile, [tile, twists + row]);
                    }
                    if derive {
                        tiles.run(Op::Mul, tile, [tile, indices]);
                        tiles.run(Op::Add, indices, [indices, step]);
                        if row % 16 == 15 {
                            tiles.run(Op::Reduce, indices, [indices]);
                        }
                    }
                }
                butterflies(&mut tiles, &|at| at, 0, rows, &|index, size| {
                    root_tiles + index * (rows / size)
                });
                let targets =
                    lanes.map(|column| to.at(column / done * done * rows + column % done));
                for row in 0..rows {
                    tiles.run(Op::Reduce, row, [row]);
                    // SAFETY: each column and row has its own place within the array.
                    unsafe { tiles.store(&targets, row * done * size_of::<Fe>(), row) };
                }
            }
        });
    }

    /// Combines each `a·b` with its `c`.
    pub fn products(&self, a: &[Fe], b: &[Fe], c: &mut [Fe], combine: Combine) {
        assert!(a.len() == c.len() && b.len() == c.len());
        share(a.chunks(PIECE).zip(b.chunks(PIECE)).zip(c.chunks_mut(PIECE)), |pieces| {
            let mut tiles = Tiles::new(self.field, 3);
            tiles.set(2, &[self.factor(self.radix); LANES]);
            for ((a, b), c) in pieces {
                let last = c.len() - 1;
                let arrays = [a.as_ptr().cast_mut(), b.as_ptr().cast_mut(), c.as_mut_ptr()];
                for first in (0..=last).step_by(LANES) {
                    let places = |array: usize| {
                        std::array::from_fn(|lane| Shared(arrays[array]).at(last.min(first + lane)))
                    };
                    // SAFETY: the places are within the three slices, and only `c` is written.
                    unsafe {
                        tiles.load(0, &places(0), 0);
                        tiles.load(1, &places(if combine == Combine::Multiply { 2 } else { 1 }), 0);
                        tiles.run(Op::Mul, 0, [0, 2]);
                        tiles.run(Op::Mul, 0, [0, 1]);
                        if matches!(combine, Combine::Add | Combine::Subtract) {
                            tiles.load(1, &places(2), 0);
                            tiles.run(
                                if combine == Combine::Add { Op::Add } else { Op::Sub },
                                0,
                                [0, 1],
                            );
                            tiles.run(Op::Reduce, 0, [0]);
                        }
                        tiles.store(&places(2), 0, 0);
                    }
                }
            }
        });
    }

    /// What a tile must hold to multiply others by `x`.
    fn factor(&self, x: Fe) -> Words {
        padded(self.curve.mul(self.radix, x))
    }
}

/// Transforms `size` values that are in bit-reversed order. `tile` finds a value, and `root` a power
/// of the root of a given order. The last tile of all is overwritten.
pub fn butterflies(
    tiles: &mut Tiles,
    tile: &impl Fn(usize) -> usize,
    first: usize,
    size: usize,
    root: &impl Fn(usize, usize) -> usize,
) {
    let (half, spare) = (size / 2, tiles.count() - 1);
    if half > 1 {
        butterflies(tiles, tile, first, half, root);
        butterflies(tiles, tile, first + half, half, root);
    }
    for index in 0..half {
        let (low, high) = (tile(first + index), tile(first + half + index));
        match index {
            0 => tiles.run(Op::Reduce, spare, [high]),
            _ => tiles.run(Op::Mul, spare, [high, root(index, size)]),
        }
        tiles.run(Op::Sub, high, [low, spare]);
        tiles.run(Op::Add, low, [low, spare]);
    }
}

/// Reverses the bits of an index below `size`, a power of two.
#[inline(always)]
pub fn reversed(index: usize, size: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - size.trailing_zeros()).unwrap_or(0)
}
