//! Whether each point of a list is on its curve, and in its group.
//!
//! With the kernels a long list takes a short cut, which can only vouch for points. Whatever it
//! doubts is asked of [`Packed`], so a refusal is the same in every build.

use rayon::prelude::*;

use super::{Flaw, Group, Packed};

/// Fewer points than this are not worth a second thread.
const FEW: usize = 16;

/// The first point of a list that fails a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("point {index} {flaw}")]
pub struct BadPoint {
    pub index: usize,
    pub flaw: Flaw,
}

/// Checks that each point is in the group, as [`Packed::checked`] does. The identity passes.
pub fn check_points<G: Group>(points: &[Packed<G>]) -> Result<(), BadPoint> {
    if G::cofactor_is_one() {
        return check_on_curve(points);
    }
    #[cfg(feature = "prover")]
    if points.len() > 256 {
        let off_curve = check_on_curve(points);
        let before = off_curve.err().map_or(points.len(), |bad| bad.index);
        if lanes::are_in_group(&points[..before]) {
            return off_curve;
        }
    }
    singly(points)
}

/// Checks that each point is on the curve, as [`Packed::on_curve`] does. The identity passes.
pub fn check_on_curve<G: Group>(points: &[Packed<G>]) -> Result<(), BadPoint> {
    #[cfg(feature = "prover")]
    if points.len() > FEW && lanes::are_on_curve(points) {
        return Ok(());
    }
    first_flaw(points.len(), &|index| points[index].on_curve().err())
}

fn singly<G: Group>(points: &[Packed<G>]) -> Result<(), BadPoint> {
    first_flaw(points.len(), &|index| points[index].checked().err())
}

fn first_flaw(count: usize, flaw: &(dyn Fn(usize) -> Option<Flaw> + Sync)) -> Result<(), BadPoint> {
    let bad = |index| Some(BadPoint { index, flaw: flaw(index)? });
    let first = match count {
        ..=FEW => (0..count).find_map(bad),
        _ => (0..count).into_par_iter().find_map_first(bad),
    };
    first.map_or(Ok(()), Err)
}

#[cfg(feature = "prover")]
pub(super) mod lanes {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use bytemuck::cast_slice;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha20Rng;

    use super::super::affine::is_identity;
    use super::super::batch::untyped;
    use super::super::kernel::{Field, LANES, Op, Tiles};
    use super::super::pippenger::planes;
    use super::super::scratch::share;
    use super::super::words::{Words, words};
    use super::super::{Group, GroupId, Packed};
    use crate::field::Fe;
    use crate::progress::Silent;

    /// The points that a thread takes at a time.
    const PIECE: usize = 2048;

    /// Checks points of the curve through the planes of one sum with random 127-bit weights.
    ///
    /// Such weights never invoke φ, so each plane is a true signed sum of points. The curves' orders
    /// are odd, so a point outside the group moves the planes' cosets differently for each of its
    /// weights: at most one weight in 2^127 leaves them all inside. One check of the whole sum would
    /// not do, since a cofactor has factors as small as 3.
    pub fn are_in_group<G: Group>(points: &[Packed<G>]) -> bool {
        let mut random = ChaCha20Rng::from_entropy();
        let weights: Vec<_> =
            points.iter().map(|_| Fe::from(random.r#gen::<u128>() >> 1)).collect();
        let planes = planes(&[untyped(&[(points, &weights)])], &Silent, &|| false);
        super::singly::<G>(cast_slice(&planes.expect("nothing stops it")[0])).is_ok()
    }

    pub fn are_on_curve<G: Group>(points: &[Packed<G>]) -> bool {
        let mut b = vec![0; size_of::<Packed<G>>() / 2];
        G::write(&G::COEFF_B, &mut b);
        satisfy(G::ID, cast_slice(points), &b)
    }

    // The tiles. A coordinate takes one in G1 and two in G2.
    const X: usize = 0;
    const Y: usize = 2;
    const B: usize = 4;
    const T: usize = 6;
    const U: usize = 8;
    const ZERO: usize = 10;
    const SPARE: usize = 11;

    /// Whether each stored point is the identity, or has reduced coordinates with `y² = x³ + b`.
    ///
    /// A stored coordinate is `x·2^m`, and a product divides by `2^(m + 2h)`. So each side is
    /// found as its value times `2^(m − 2h)`: x³ from x and the square of `x·2^h`.
    fn satisfy(id: GroupId, points: &[u8], b: &[u8]) -> bool {
        let field = Field::base(id.curve);
        let (size, degree, modulus) = (field.bytes(), id.degree, field.modulus);
        let (bytes, all) = (2 * degree * size, AtomicBool::new(true));
        share(points.chunks(PIECE * bytes), |pieces| {
            let mut tiles = Tiles::new(field, SPARE + 1);
            tiles.set(T, &[modulus.shifted(words(&[1]), 8 * size); LANES]);
            for (part, b) in b.chunks(size).enumerate() {
                tiles.set(B + part, &[words(b); LANES]);
                tiles.run(Op::Mul, B + part, [B + part, T]);
            }
            for piece in pieces {
                let mut points = piece.chunks_exact(bytes).filter(|point| !is_identity(point));
                while let Some(first) = points.next() {
                    let mut lanes = [first; LANES];
                    lanes[1..].iter_mut().zip(&mut points).for_each(|(lane, point)| *lane = point);
                    let is_reduced = |point: &&[u8]| point.chunks(size).all(|x| modulus.exceeds(x));
                    if !(lanes.iter().all(is_reduced) && tile_satisfies(&mut tiles, &lanes, degree))
                    {
                        return all.store(false, Relaxed);
                    }
                }
            }
        });
        all.into_inner()
    }

    fn tile_satisfies(tiles: &mut Tiles, points: &[&[u8]; LANES], degree: usize) -> bool {
        let size = tiles.field.bytes();
        for part in 0..degree {
            tiles.read(X + part, points, part * size);
            tiles.read(Y + part, points, (degree + part) * size);
            tiles.run(Op::SubShift, U + part, [X + part, ZERO]);
        }
        if degree == 1 {
            tiles.run(Op::Square, T, [U]);
            tiles.run(Op::Sub, U, [ZERO, Y]);
            tiles.run(Op::Mul2, T, [T, X, U, Y]);
        } else {
            // The parts of a square are a² − b² and 2ab, since u² = −1.
            tiles.run(Op::Sub, SPARE, [ZERO, X + 1]);
            tiles.run(Op::SubShift, T, [ZERO, X + 1]);
            tiles.run(Op::Mul2, T, [U, U, T, U + 1]);
            tiles.run(Op::Mul, U, [U, U + 1]);
            tiles.run(Op::Add, U, [U, U]);
            tiles.run(Op::Mul2, T + 1, [T, X + 1, U, X]);
            tiles.run(Op::Mul2, T, [T, X, U, SPARE]);
            tiles.run(Op::Sub, SPARE, [ZERO, Y]);
            tiles.run(Op::Mul2, U, [SPARE, Y, Y + 1, Y + 1]);
            tiles.run(Op::Add, T, [T, U]);
            tiles.run(Op::Mul, U, [SPARE, Y + 1]);
            tiles.run(Op::Add, U, [U, U]);
            tiles.run(Op::Add, T + 1, [T + 1, U]);
        }
        (0..degree).all(|part| {
            tiles.run(Op::Add, T + part, [T + part, B + part]);
            tiles.run(Op::Reduce, T + part, [T + part]);
            tiles.get(T + part) == [Words::default(); LANES]
        })
    }
}
