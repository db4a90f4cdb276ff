//! Counts the memory that values take. Lists are shared, so only a walk over them can tell.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::failure::{Failure, Limit};
use super::machine::{Flow, Machine};
use crate::memory::{BLOCK, Budget, Footprint, bytes_of};
use crate::source::Span;
use crate::types::{Reference, Value};

/// A step makes at most one value, perhaps in a list of its own.
const BYTES_PER_STEP: u64 = size_of::<Value>() as u64 + BLOCK;

/// The steps before the first count, so that a short run makes none. They take 4 MB at most.
pub(super) const FIRST_CENSUS: u64 = 1 << 16;

#[derive(Default)]
pub struct Census {
    pub bytes: u64,
    /// Those of the longest list, which one write may copy.
    longest: u64,
}

impl Census {
    pub fn of<'a>(roots: impl IntoIterator<Item = &'a Value>) -> Census {
        let (mut census, mut shared) = (Census::default(), FxHashSet::default());
        let mut open: Vec<std::slice::Iter<Value>> = Vec::new();
        for root in roots {
            open.push(std::slice::from_ref(root).iter());
            while let Some(items) = open.last_mut() {
                match items.next() {
                    Some(Value::List(list) | Value::Window(list, ..))
                        if Arc::strong_count(list) == 1 || shared.insert(list.as_ptr()) =>
                    {
                        census.add(list.len());
                        open.push(list.iter());
                    }
                    Some(Value::Ref(reference)) => {
                        census.bytes += bytes_of::<Reference>(1)
                            + bytes_of::<u32>(reference.positions.len())
                            + 2 * BLOCK;
                    }
                    Some(Value::Wide(x))
                        if Arc::strong_count(x) == 1 || shared.insert(Arc::as_ptr(x).cast()) =>
                    {
                        census.bytes += bytes_of::<BigUint>(1) + 3 * BLOCK + x.bits() / 8;
                    }
                    Some(_) => {}
                    None => drop(open.pop()),
                }
            }
        }
        census
    }

    fn add(&mut self, len: usize) {
        // An `Arc` has two counters.
        let bytes = bytes_of::<Value>(len) + 2 * BLOCK;
        self.bytes += bytes;
        self.longest = self.longest.max(bytes);
    }
}

impl Machine<'_> {
    /// Refuses to go on if the values in use, and a list of `coming` more, may not fit. It counts
    /// them only once enough steps have passed to have filled the room that was left last time.
    #[inline]
    pub(super) fn check_memory(&mut self, span: Span, coming: u32) -> Flow<()> {
        if self.steps < self.next_census { Ok(()) } else { self.take_census(span, coming) }
    }

    #[cold]
    fn take_census(&mut self, span: Span, coming: u32) -> Flow<()> {
        let kept = self.program.known_constants().chain(self.memo.results.values());
        let kept = kept.chain(self.memo.blanks.values());
        let mut census = Census::of(kept.chain(&self.stack).chain(&self.in_use));
        census.add(coming as usize);
        let tables =
            self.stack.footprint() + self.advice.footprint() + self.users_advice.footprint();
        let limits = self.options.limits;
        let room = Budget::new(&limits).less(census.bytes + census.longest + tables).left();
        // With less room than this, most of the time would go on counting.
        if room <= census.bytes / 8 {
            return Err(self.fail(|_| Failure::limit(span, Limit::Memory, limits.memory)));
        }
        self.next_census = self.steps + room / BYTES_PER_STEP;
        Ok(())
    }
}
