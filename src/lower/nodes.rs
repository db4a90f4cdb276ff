//! The chunks of lists, shared on copy, and a count of the memory that they take.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use super::sym::Sym;
use crate::memory::{BLOCK, bytes_of};

thread_local! {
    /// No chunk leaves its thread, nor outlives the lowering that made it.
    static BYTES: Cell<u64> = const { Cell::new(0) };
}

/// The bytes of all the chunks that exist.
#[inline]
pub fn footprint() -> u64 {
    BYTES.get()
}

#[derive(Clone)]
pub struct Nodes(Rc<[Sym]>);

impl Nodes {
    /// An `Rc` has two counters.
    #[inline]
    fn bytes(&self) -> u64 {
        bytes_of::<Sym>(self.len()) + 2 * BLOCK
    }

    /// Copies the chunk first if it is shared.
    #[inline]
    pub fn make_mut(&mut self) -> &mut [Sym] {
        if Rc::strong_count(&self.0) > 1 {
            BYTES.set(BYTES.get() + self.bytes());
        }
        Rc::make_mut(&mut self.0)
    }

    #[inline]
    pub fn is(&self, other: &Nodes) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl FromIterator<Sym> for Nodes {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Sym>>(items: I) -> Nodes {
        let nodes = Nodes(items.into_iter().collect());
        BYTES.set(BYTES.get() + nodes.bytes());
        nodes
    }
}

impl Drop for Nodes {
    #[inline]
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            BYTES.set(BYTES.get() - self.bytes());
        }
    }
}

impl Deref for Nodes {
    type Target = [Sym];

    #[inline]
    fn deref(&self) -> &[Sym] {
        &self.0
    }
}
