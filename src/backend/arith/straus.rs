//! Many short MSMs by Straus's method: each term has a small table of its point's
//! multiples, and the terms of a sum share its doublings.

use std::sync::Mutex;

use super::affine::{Arithmetic, BATCH};
use super::buckets::{Buckets, Space};
use super::glv::{Digit, bits};
use super::scratch::{Wiped, lock, share};
use crate::field::Fe;

/// A wider digit would save as many additions as its table costs.
const WIDTH: usize = 4;
const MULTIPLES: usize = 1 << (WIDTH - 1);

/// The sum that a term belongs to, its point, and its scalar.
type Term<'a> = (usize, &'a [u8], Fe);

/// How many terms a thread takes at a time: a batch, unless that would leave threads idle.
pub fn piece(count: usize) -> usize {
    if count <= 64 { 64 } else { count.div_ceil(rayon::current_num_threads()).clamp(64, BATCH) }
}

/// Multiplies each stored point by `scalar` of its index.
pub fn multiply(group: Arithmetic, points: &mut [u8], scalar: &(dyn Fn(usize) -> Fe + Sync)) {
    let piece = piece(points.len() / group.bytes);
    share(points.chunks_mut(piece * group.bytes).enumerate(), |pieces| {
        let mut space = Space::new(group);
        for (index, products) in pieces {
            let points = products.to_vec();
            let term =
                |i| (i, &points[i * group.bytes..][..group.bytes], scalar(index * piece + i));
            short_sums(&mut space, points.len() / group.bytes, &term, products);
        }
    });
}

/// Adds to the i-th of `sums` the terms from `starts[i]` up to `starts[i + 1]`.
pub fn sparse(
    group: Arithmetic,
    points: &[u8],
    starts: &[usize],
    terms: &[(u32, Fe)],
    sums: &mut [u8],
) {
    let (Some(&begin), Some(&end)) = (starts.first(), starts.last()) else { return };
    let (bytes, piece, sums) = (group.bytes, piece(end - begin), Mutex::new(sums));
    share(terms[begin..end].chunks(piece).enumerate(), |pieces| {
        let mut space = Space::new(group);
        for (index, terms) in pieces {
            // The sums that this piece adds to, and each term's place among them.
            let (mut owners, mut places) = (Vec::new(), Vec::new());
            for at in (begin + index * piece..).take(terms.len()) {
                if owners.last().is_none_or(|&owner| starts[owner + 1] <= at) {
                    owners.push(starts.partition_point(|&start| start <= at) - 1);
                }
                places.push(owners.len() - 1);
            }
            let mut parts = vec![0; owners.len() * bytes];
            let point = |i: usize| &points[terms[i].0 as usize * bytes..][..bytes];
            short_sums(&mut space, terms.len(), &|i| (places[i], point(i), terms[i].1), &mut parts);
            let mut sums = lock(&sums);
            for (owner, part) in owners.iter().zip(parts.chunks(bytes)) {
                space.adder.add_all(&mut sums[owner * bytes..][..bytes], part, false);
            }
        }
    });
}

fn short_sums<'a>(
    space: &mut Space,
    count: usize,
    term: &dyn Fn(usize) -> Term<'a>,
    sums: &mut [u8],
) {
    let Arithmetic { bytes, glv, .. } = space.adder.group;
    // Terms whose scalar is ±1 need no table.
    let (mut units, mut owners, mut table) = (Vec::new(), Vec::new(), Vec::new());
    let mut halves = Wiped::<[i128; 2]>::zeroed(count);
    for (owner, point, scalar) in (0..count).map(term) {
        match glv.split(&scalar) {
            [0, 0] => {}
            [unit @ (1 | -1), 0] => units.push((owner, point, unit < 0)),
            split => {
                halves[owners.len()] = split;
                owners.push(owner);
                table.extend_from_slice(point);
            }
        }
    }
    let row = table.len();
    for multiple in 1..MULTIPLES {
        table.extend_from_within((multiple - 1) * row..);
        let (points, rest) = table.split_at_mut(row);
        space.adder.add_all(&mut rest[(multiple - 1) * row..], points, false);
    }
    if halves.iter().any(|&[_, high]| high != 0) {
        table.extend_from_within(..);
        space.adder.rotate_all(&mut table[MULTIPLES * row..]);
    }

    let longest = halves.as_flattened().iter().map(|&half| bits(half)).max().unwrap_or(0);
    let mut buckets = Buckets::new(space, sums.len() / bytes);
    for offset in (0..longest + 1).step_by(WIDTH).rev() {
        buckets.double(WIDTH);
        for side in 0..2 {
            for (index, (&owner, halves)) in owners.iter().zip(halves.iter()).enumerate() {
                let digit = Digit::new(offset, WIDTH).of(&halves[side].to_le_bytes());
                if digit != 0 {
                    let multiple = side * MULTIPLES + digit.unsigned_abs() as usize - 1;
                    buckets.add(
                        owner,
                        &table[multiple * row + index * bytes..][..bytes],
                        digit < 0,
                    );
                }
            }
        }
    }
    for (owner, point, subtract) in units {
        buckets.add(owner, point, subtract);
    }
    buckets.finish().write(sums);
}
