//! The one count of memory, to which every stage of the compiler is held.
//!
//! A stage adds up its tables, and asks a [`Budget`] whether they fit beside what the earlier stages
//! still hold. Nothing here asks the operating system, so a program that is refused on one machine
//! is refused on a larger one too, and other threads make no difference.

use std::collections::{HashMap, HashSet};

use crate::limits::Limits;

/// What the allocator adds to each block, for its header and its alignment.
pub const BLOCK: u64 = 16;

/// The memory that is left to a stage.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    left: u64,
}

impl Budget {
    pub fn new(limits: &Limits) -> Budget {
        // With 32-bit addresses no higher limit could be met.
        Budget { left: limits.memory.min(usize::MAX as u64) }
    }

    /// What is left beside `bytes`.
    pub fn less(self, bytes: u64) -> Budget {
        Budget { left: self.left.saturating_sub(bytes) }
    }

    pub fn left(self) -> u64 {
        self.left
    }

    #[inline]
    pub fn allows(self, bytes: u64) -> bool {
        bytes <= self.left
    }
}

/// The bytes of `count` values side by side.
#[inline]
pub fn bytes_of<T>(count: usize) -> u64 {
    count as u64 * size_of::<T>() as u64
}

pub trait Footprint {
    /// The bytes that it has taken, or that it is about to take.
    ///
    /// A table doubles all at once, and that is when memory runs out. So one that is nearly full
    /// counts as if it had grown. What its items point to is for their owner to add.
    fn footprint(&self) -> u64;
}

#[inline]
fn is_nearly_full(len: usize, capacity: usize) -> bool {
    len > capacity - capacity / 16
}

impl<T> Footprint for Vec<T> {
    #[inline]
    fn footprint(&self) -> u64 {
        // One that is exactly full was most likely made to measure.
        let grows = is_nearly_full(self.len(), self.capacity()) && self.len() < self.capacity();
        bytes_of::<T>(self.capacity()) << u8::from(grows)
    }
}

/// A hash table leaves an eighth of its places empty, has a byte for each, and holds its old places
/// while it fills the new ones.
fn table_footprint<T>(len: usize, capacity: usize) -> u64 {
    let bytes = (bytes_of::<T>(capacity) + capacity as u64) * 8 / 7;
    if is_nearly_full(len, capacity) { 3 * bytes } else { bytes }
}

impl<K, V, S> Footprint for HashMap<K, V, S> {
    fn footprint(&self) -> u64 {
        table_footprint::<(K, V)>(self.len(), self.capacity())
    }
}

impl<T, S> Footprint for HashSet<T, S> {
    fn footprint(&self) -> u64 {
        table_footprint::<T>(self.len(), self.capacity())
    }
}
