//! From a polynomial's values on a domain to those of another, whose coefficients are its own times
//! fixed weights: an inverse NTT and an NTT in one, in place.
//!
//! The passes on the way down leave the coefficients in whatever order falls out, and those on the
//! way up take them so. The last pass down, the weights and the first pass up are a single pass.

#![allow(unsafe_code)]

use super::kernel::{LANES, Op, Tiles, prefetch};
use super::ntt::{MOST_LAYERS, PIECE, Scalars, Shared, butterflies, padded, reversed};
use super::powers;
use super::scratch::share;
use crate::field::Fe;

/// What coefficient i is multiplied by.
#[derive(Clone, Copy)]
pub enum Weight {
    /// i, which turns `f(x)` into `x·f'(x)`.
    Index,
    /// The i-th power, which turns `f(x)` into `f(shift·x)`.
    Power(Fe),
}

/// Reads each block of the values as a matrix, and transforms eight columns at a time.
#[derive(Clone, Copy)]
struct Pass {
    rows: usize,
    columns: usize,
    /// Of order `rows · columns`.
    root: Fe,
}

struct Job<'a> {
    scalars: &'a Scalars,
    size: usize,
    /// Where the first pass reads each array, and where the others do.
    arrays: Vec<[Shared; 2]>,
}

impl Scalars {
    /// Each array is read from its source, or in place if it has none. `root` has the order of
    /// their one length.
    pub fn reweigh(&self, root: Fe, weight: Weight, arrays: &mut [(Option<&[Fe]>, &mut [Fe])]) {
        let size = arrays[0].1.len();
        let shared = |(source, values): &mut (Option<&[Fe]>, &mut [Fe])| {
            assert!(values.len() == size && source.is_none_or(|source| source.len() == size));
            let values = values.as_mut_ptr();
            [source.map_or(values, |source| source.as_ptr().cast_mut()), values].map(Shared)
        };
        assert!(size.is_power_of_two());
        let mut job = Job { scalars: self, size, arrays: arrays.iter_mut().map(shared).collect() };

        let log = size.ilog2();
        // Two passes of a small transform fill more lanes than one would.
        let count = if log < 4 { 1 } else { log.div_ceil(MOST_LAYERS).max(2) };
        let (mut outer, mut block) = (Vec::new(), size);
        for pass in 0..count {
            let rows = 1 << ((log + pass) / count);
            outer.push(Pass { rows, columns: block / rows, root: self.power(root, size / block) });
            block /= rows;
        }
        let middle = outer.pop().expect("there is a pass");
        for &pass in &outer {
            job.outer(Pass { root: self.invert(pass.root), ..pass }, true);
            job.arrays.iter_mut().for_each(|[source, values]| *source = *values);
        }
        job.middle(middle, &outer, weight);
        outer.iter().rev().for_each(|&pass| job.outer(pass, false));
    }

    fn power(&self, x: Fe, exponent: usize) -> Fe {
        self.curve.pow(x, Fe::from(exponent as u64))
    }

    fn invert(&self, x: Fe) -> Fe {
        self.curve.inverse(x).expect("neither a root nor a size is zero")
    }
}

impl Job<'_> {
    /// Row k of column j is multiplied by `root^(j·k)`: after its transform on the way down, and
    /// before it on the way up.
    fn outer(&self, pass: Pass, is_down: bool) {
        let (Scalars { curve, radix, .. }, rows) = (*self.scalars, pass.rows);
        let ratios = powers(curve, radix, pass.root, pass.columns);
        let (twists, roots) = (rows, 2 * rows);
        let prepare = self.roots(roots, self.scalars.power(pass.root, pass.columns), rows);
        self.each_group(pass, roots + rows / 2, &prepare, &|tiles, lanes, first| {
            let ratios = lanes.map(|column| padded(ratios[column % pass.columns]));
            tiles.set(twists + 1, &ratios);
            (2..rows)
                .for_each(|row| tiles.run(Op::Mul, twists + row, [twists + row - 1, twists + 1]));
            let twist = |tiles: &mut Tiles, tile: usize, row: usize, is_due: bool| {
                if is_due && row > 0 {
                    tiles.run(Op::Mul, tile, [tile, twists + row]);
                }
            };
            for &[from, to] in &self.arrays {
                load(tiles, pass, from, first, |tiles, tile, row| {
                    twist(tiles, tile, row, !is_down)
                });
                butterflies(tiles, &|at| at, 0, rows, &|index, size| roots + index * (rows / size));
                store(tiles, pass, to, first, |tiles, row| {
                    twist(tiles, row, row, is_down);
                    row
                });
            }
        });
    }

    /// Row k of a block is coefficient `k·blocks` plus the number that the outer passes gave it.
    fn middle(&self, pass: Pass, outer: &[Pass], weight: Weight) {
        let (scalars, rows, blocks) = (self.scalars, pass.rows, self.size / pass.rows);
        let (curve, over_size) = (scalars.curve, scalars.invert(Fe::from(self.size as u64)));
        let number = |block: usize| {
            let digit = |(number, rest), pass: &Pass| {
                (number * pass.rows + rest % pass.rows, rest / pass.rows)
            };
            outer.iter().rev().fold((0, block), digit).0
        };
        let scale = curve.mul(scalars.radix, over_size);
        let (op, step) = match weight {
            Weight::Index => (Op::Add, curve.mul(scale, Fe::from(blocks as u64))),
            Weight::Power(shift) => {
                (Op::Mul, curve.mul(scalars.radix, scalars.power(shift, blocks)))
            }
        };
        let shifts = match weight {
            Weight::Index => None,
            Weight::Power(shift) => Some(powers(curve, scale, shift, blocks)),
        };
        let first_weight = |number: usize| match &shifts {
            None => curve.mul(scale, Fe::from(number as u64)),
            Some(shifts) => shifts[number],
        };
        let (weights, down, up, steps) = (rows, 2 * rows, 2 * rows + rows / 2, 3 * rows);
        let roots =
            [self.roots(down, scalars.invert(pass.root), rows), self.roots(up, pass.root, rows)];
        let prepare = |tiles: &mut Tiles| {
            roots.iter().for_each(|prepare| prepare(tiles));
            tiles.set(steps, &[padded(step); LANES]);
        };
        self.each_group(pass, steps + 1, &prepare, &|tiles, lanes, first| {
            tiles.set(weights, &lanes.map(|block| padded(first_weight(number(block)))));
            for row in weights + 1..weights + rows {
                tiles.run(op, row, [row - 1, steps]);
                if op == Op::Add {
                    tiles.run(Op::Reduce, row, [row]);
                }
            }
            for &[from, to] in &self.arrays {
                load(tiles, pass, from, first, |_, _, _| ());
                butterflies(tiles, &|at| at, 0, rows, &|index, size| down + index * (rows / size));
                (0..rows).for_each(|row| tiles.run(Op::Mul, row, [row, weights + row]));
                let tile = |at| reversed(at, rows);
                butterflies(tiles, &tile, 0, rows, &|index, size| up + index * (rows / size));
                store(tiles, pass, to, first, |_, row| tile(row));
            }
        });
    }

    /// What puts the first `rows / 2` powers of `root` in the tiles from `first` on.
    fn roots(&self, first: usize, root: Fe, rows: usize) -> impl Fn(&mut Tiles) + Sync + use<> {
        let roots = powers(self.scalars.curve, self.scalars.radix, root, rows / 2);
        move |tiles| {
            (first..).zip(&*roots).for_each(|(tile, &x)| tiles.set(tile, &[padded(x); LANES]))
        }
    }

    /// Gives `work` each eight columns, numbered through all the blocks, and where each begins.
    fn each_group(
        &self,
        pass: Pass,
        tiles: usize,
        prepare: &(dyn Fn(&mut Tiles) + Sync),
        work: Work,
    ) {
        let (count, together) = (self.size / pass.rows, PIECE.div_ceil(LANES * pass.rows) * LANES);
        share((0..count).step_by(together), |pieces| {
            let mut tiles = Tiles::new(self.scalars.field, tiles + 1);
            prepare(&mut tiles);
            for first in
                pieces.flat_map(|first| (first..count.min(first + together)).step_by(LANES))
            {
                // With fewer columns than lanes, some lanes repeat the work of others.
                let lanes = std::array::from_fn(|lane| (first + lane) % count);
                let start = |at| at / pass.columns * pass.columns * pass.rows + at % pass.columns;
                work(&mut tiles, &lanes, &lanes.map(start));
            }
        });
    }
}

type Work<'a> = &'a (dyn Fn(&mut Tiles, &[usize; LANES], &[usize; LANES]) + Sync);

/// Reads the columns into the first tiles, in bit-reversed order. `then` is told each tile and row.
fn load(
    tiles: &mut Tiles,
    pass: Pass,
    from: Shared,
    first: &[usize; LANES],
    then: impl Fn(&mut Tiles, usize, usize),
) {
    let (places, stride) = (first.map(|at| from.at(at)), pass.columns * size_of::<Fe>());
    for row in 0..pass.rows {
        places.iter().for_each(|&place| prefetch(place, (row + 8) * stride));
        let tile = reversed(row, pass.rows);
        // SAFETY: `each_group` gives columns within the array, and gives each to one thread.
        unsafe { tiles.load(tile, &places, row * stride) };
        then(tiles, tile, row);
    }
}

/// Writes each row from the tile that `finish` names.
fn store(
    tiles: &mut Tiles,
    pass: Pass,
    to: Shared,
    first: &[usize; LANES],
    finish: impl Fn(&mut Tiles, usize) -> usize,
) {
    let (places, stride) = (first.map(|at| to.at(at)), pass.columns * size_of::<Fe>());
    for row in 0..pass.rows {
        places.iter().for_each(|&place| prefetch(place, (row + 8) * stride));
        let tile = finish(tiles, row);
        tiles.run(Op::Reduce, tile, [tile]);
        // SAFETY: as for `load`.
        unsafe { tiles.store(&places, row * stride, tile) };
    }
}
