//! Multi-party setup (BGM17, ePrint 2017/1050), with the records and hashes of snarkjs.
//!
//! A round starts from a public state whose secrets are all 1. Each contributor multiplies them by
//! secrets of their own, and leaves a record that proves knowledge of those. The result is sound
//! if one contributor to each round forgot theirs. A transcript must pass the four [`Check`]s.

pub mod circuit;
pub mod encoding;
mod fold;
mod knowledge;
mod lagrange;
pub mod overread;
mod powers;
mod powers_check;
mod record;
mod resumable;
pub mod round;
pub mod seeded;

pub use fold::fold;
pub use knowledge::{Knowledge, Share, Source};
pub use lagrange::{Prepared, columns};
pub use powers::{Anchors, MAX_POWER, Powers, PowersRecord};
pub use record::{Beacon, Check, Fault, Hash, Label, Receipt};
pub use resumable::Resumable;

use super::arith::{Group, Packed, check_points, mul_each};
use crate::field::Fe;
use crate::progress::Progress;

/// Points between two reports of progress.
const CHUNK: usize = 1 << 15;

/// `points[i] · first · ratio^i`. Advances `progress` by the number of points.
pub fn scaled<G: Group>(
    points: &[Packed<G>],
    first: &Fe,
    ratio: &Fe,
    progress: &dyn Progress,
) -> Vec<Packed<G>> {
    let curve = G::ID.curve;
    let mut products = points.to_vec();
    let mut first = zeroize::Zeroizing::new(*first);
    for chunk in products.chunks_mut(CHUNK) {
        let factors = super::arith::powers(curve, *first, *ratio, chunk.len() + 1);
        mul_each(chunk, &factors[..chunk.len()]);
        *first = factors[chunk.len()];
        progress.advance(chunk.len() as u64);
    }
    products
}

/// [`Check::Points`] for the list called `name`. Advances `progress` by the number of points.
pub fn check_list<G: Group>(
    name: &str,
    points: &[Packed<G>],
    progress: &dyn Progress,
) -> Result<(), Fault> {
    for (index, chunk) in points.chunks(CHUNK).enumerate() {
        check_points(chunk).map_err(|bad| {
            let index = index * CHUNK + bad.index;
            Fault::new(Check::Points, format!("point {index} of {name} {}", bad.flaw))
        })?;
        progress.advance(chunk.len() as u64);
    }
    Ok(())
}
