//! Points times a power of two for each window. With these all the windows of an MSM share one set
//! of buckets, which can then be wider.

use std::ops::Range;

use super::affine::{Adder, Arithmetic, BATCH};
use super::glv::HALF_BITS;
use super::scratch::share;
use super::windows::shared_width;
use super::{Group, GroupId, Packed};
use crate::progress::Progress;
use crate::slab::Slab;

pub struct Shifts {
    pub width: usize,
    /// For each window, every point times its power of two.
    windows: Vec<Vec<u8>>,
}

impl Shifts {
    /// `go_on` is asked before each window but the first. If it ever says no, there is no result.
    pub fn new(
        group: Arithmetic,
        points: &[u8],
        width: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Option<Shifts> {
        let mut windows = vec![points.to_vec()];
        for window in 1..HALF_BITS.div_ceil(width) {
            go_on().then(|| windows.push(windows[window - 1].clone()))?;
            share(windows[window].chunks_mut(BATCH / 2 * group.bytes), |pieces| {
                let mut adder = Adder::new(group);
                pieces.for_each(|points| (0..width).for_each(|_| adder.double_all(points)));
            });
        }
        Some(Shifts { width, windows })
    }

    /// The points times `2^shift`, for a multiple of the width.
    pub fn at(&self, shift: usize) -> &[u8] {
        &self.windows[shift / self.width]
    }
}

/// A list of a key's points, of any group.
pub struct KeyList(GroupId, Box<dyn Stored>);

trait Stored: Send + Sync {
    fn bytes(&self) -> &[u8];
}

impl<G: Group> Stored for Slab<Packed<G>> {
    fn bytes(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl KeyList {
    pub fn of<G: Group>(points: &Slab<Packed<G>>) -> KeyList {
        KeyList(G::ID, Box::new(points.clone()))
    }

    fn len(&self) -> usize {
        self.1.bytes().len() / Arithmetic::new(self.0).bytes
    }
}

/// [`Shifts`] for the lists of a key. They are found by where a list lies in memory, and no other
/// points can come to lie there, since this holds on to the list.
pub struct Precomputed(Vec<(KeyList, Shifts)>);

impl Precomputed {
    /// `None` once `stop` says so.
    pub fn new(
        lists: Vec<KeyList>,
        progress: &dyn Progress,
        stop: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let width = shared_width(lists.iter().map(KeyList::len).max().unwrap_or(0));
        progress.begin("making tables", (lists.len() * (HALF_BITS.div_ceil(width) - 1)) as u64);
        let go_on = || {
            progress.advance(1);
            !stop()
        };
        let shift = |list: KeyList| {
            Shifts::new(Arithmetic::new(list.0), list.1.bytes(), width, &go_on).map(|it| (list, it))
        };
        lists.into_iter().map(shift).collect::<Option<_>>().map(Precomputed)
    }

    /// The memory that the tables take.
    pub fn bytes(&self) -> usize {
        self.0.iter().flat_map(|(_, shifts)| &shifts.windows).map(Vec::len).sum()
    }

    /// The table of the list that `points` are part of, and which of its bytes they are.
    pub(super) fn find(&self, points: &[u8]) -> Option<(&Shifts, Range<usize>)> {
        self.0.iter().find_map(|(list, shifts)| {
            let all = list.1.bytes();
            let start = points.as_ptr().addr().checked_sub(all.as_ptr().addr())?;
            let end = start.checked_add(points.len()).filter(|&end| end <= all.len())?;
            Some((shifts, start..end))
        })
    }
}
