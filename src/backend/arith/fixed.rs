//! Many multiples of one point, from a table that holds every digit's multiple in every window.

use std::iter::StepBy;
use std::slice::Iter;

use super::affine::{Adder, Arithmetic};
use super::buckets::{Buckets, Space};
use super::glv::{Digit, HALF_BITS};
use super::scratch::{Wiped, share};
use super::straus::piece;
use crate::field::Fe;

/// At 16 bits a table in G2 takes 50 MB.
const WIDEST: usize = 16;

pub struct Multiples {
    group: Arithmetic,
    width: usize,
    /// For each window, its power of two times the point times 1, 2, ... up to `2^(width − 1)`.
    table: Vec<u8>,
}

impl Multiples {
    pub fn new(group: Arithmetic, point: &[u8], uses: usize) -> Multiples {
        // An entry of the table is also written to fresh memory, and read back from far away.
        let cost =
            |width: usize| HALF_BITS.div_ceil(width) as u64 * ((1 << width) + 2 * uses as u64);
        let width = (2..=WIDEST).min_by_key(|&width| cost(width)).expect("some width");
        let (bytes, row) = (group.bytes, group.bytes << (width - 1));
        let mut table = vec![0; HALF_BITS.div_ceil(width) * row];
        let (mut adder, mut power) = (Adder::new(group), point.to_vec());
        for multiples in table.chunks_mut(row) {
            multiples[..bytes].copy_from_slice(&power);
            (0..width).for_each(|_| adder.double_all(&mut power));
        }
        share(table.chunks_mut(row), |rows| {
            let mut adder = Adder::new(group);
            for multiples in rows {
                for known in (0..width - 1).map(|log| bytes << log) {
                    let (low, high) = multiples[..2 * known].split_at_mut(known);
                    high.copy_from_slice(low);
                    adder.add_all(high, &low[known - bytes..], false);
                }
            }
        });
        Multiples { group, width, table }
    }

    /// Writes stored points, each the sum of a multiple from every table. `scalars` has the first
    /// sum's scalar for each table, then the next sum's.
    pub fn multiply(tables: &[Multiples], scalars: &[Fe], sums: &mut [u8]) {
        let (group, terms) = (tables[0].group, tables.len());
        let piece = piece(scalars.len() / terms);
        share(scalars.chunks(piece * terms).zip(sums.chunks_mut(piece * group.bytes)), |pieces| {
            let mut space = Space::new(group);
            let mut halves = Wiped::<[i128; 2]>::zeroed(piece * terms);
            for (scalars, sums) in pieces {
                let halves = &mut halves[..scalars.len()];
                halves.iter_mut().zip(scalars).for_each(|(halves, k)| *halves = group.glv.split(k));
                let mut buckets = Buckets::new(&mut space, scalars.len() / terms);
                for side in [1, 0] {
                    for (term, table) in tables.iter().enumerate() {
                        table.add_side(&mut buckets, halves[term..].iter().step_by(terms), side);
                    }
                    if side == 1 {
                        buckets.rotate();
                    }
                }
                buckets.finish().write(sums);
            }
        });
    }

    fn add_side<'p>(
        &'p self,
        buckets: &mut Buckets<'_, 'p>,
        halves: StepBy<Iter<[i128; 2]>>,
        side: usize,
    ) {
        let (bytes, width) = (self.group.bytes, self.width);
        for (window, multiples) in self.table.chunks(bytes << (width - 1)).enumerate() {
            for (bucket, halves) in halves.clone().enumerate() {
                let digit = Digit::new(window * width, width).of(&halves[side].to_le_bytes());
                if let Some(index) = (digit.unsigned_abs() as usize).checked_sub(1) {
                    buckets.add(bucket, &multiples[index * bytes..][..bytes], digit < 0);
                }
            }
        }
    }
}
