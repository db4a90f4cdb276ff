//! Sums points into numbered buckets, in full batches however the points are spread.
//!
//! At most one point waits in a bucket. The next to come takes it out, the two join the batch, and
//! their sum comes back to the bucket as a new arrival. So no addition ever waits for another, and
//! n points cost fewer than n additions: in a single bucket they simply form a tree.

#![allow(unsafe_code)]

use std::marker::PhantomData;

use super::affine::{Adder, Arithmetic, BATCH};
use super::kernel::{Place, prefetch};
use super::scratch::{Scratch, Wiped};

/// A slot of the pool, doubled, plus one if it stands for the opposite of the point in it.
type Held = u32;
/// Slot 0 is never used.
const EMPTY: Held = 0;

/// The memory behind [`Buckets`], which a thread keeps from one use to the next.
pub struct Space {
    pub adder: Adder,
    pool: Scratch,
    waiting: Wiped<Held>,
    /// For each addition in the batch, its bucket and its target.
    flights: Wiped<[u32; 2]>,
    /// The slots that can be used again, and those that can be once the batch is done.
    free: Vec<Held>,
    spent: Vec<Held>,
}

impl Space {
    pub fn new(group: Arithmetic) -> Space {
        Space {
            adder: Adder::new(group),
            pool: Scratch::new(0),
            waiting: Wiped::zeroed(0),
            flights: Wiped::zeroed(BATCH),
            free: Vec::new(),
            spent: Vec::new(),
        }
    }
}

/// Buckets being filled from points that live for `'p`.
pub struct Buckets<'s, 'p> {
    space: &'s mut Space,
    count: usize,
    bytes: usize,
    flying: usize,
    /// The first slot that has never been used.
    fresh: Held,
    points: PhantomData<&'p [u8]>,
}

impl<'s, 'p> Buckets<'s, 'p> {
    pub fn new(space: &'s mut Space, count: usize) -> Self {
        // A slot in use is waiting in a bucket, or is one of the two points of an addition.
        let (slots, bytes) = (1 + count + 2 * BATCH, space.adder.group.bytes);
        assert!(slots < 1 << 24, "slots and their addresses fit 32 bits");
        if space.waiting.len() < count || space.pool.bytes().is_empty() {
            (space.pool, space.waiting) = (Scratch::new(slots * bytes), Wiped::zeroed(count));
        }
        space.waiting[..count].fill(EMPTY);
        space.adder.clear();
        space.free.clear();
        space.spent.clear();
        Buckets { space, count, bytes, flying: 0, fresh: 2, points: PhantomData }
    }

    #[inline(always)]
    pub fn add(&mut self, bucket: usize, point: &'p [u8], subtract: bool) {
        assert!(bucket < self.count && point.len() == self.bytes);
        let held = std::mem::replace(&mut self.space.waiting[bucket], EMPTY);
        if held == EMPTY {
            return self.keep(bucket, point, subtract);
        }
        self.launch(bucket as u32, held, point.as_ptr(), subtract);
        while self.flying == BATCH {
            self.land();
        }
    }

    /// Doubles every sum.
    pub fn double(&mut self, times: usize) {
        let places = self.places();
        for _ in 0..times {
            // SAFETY: each bucket holds a slot of its own.
            unsafe { self.space.adder.double(&places) }
        }
    }

    /// Applies the endomorphism φ to every sum.
    pub fn rotate(&mut self) {
        let places = self.places();
        // SAFETY: as for `double`.
        unsafe { self.space.adder.rotate(&places) }
    }

    pub fn finish(mut self) -> Sums<'s> {
        self.land_all();
        let space = &*self.space;
        let (pool, waiting) = (space.pool.bytes(), &space.waiting[..self.count]);
        Sums { group: &space.adder.group, pool, waiting }
    }

    #[inline(always)]
    fn place(&mut self, held: Held) -> Place {
        self.space.pool.start().wrapping_add((held as usize / 2).wrapping_mul(self.bytes))
    }

    fn places(&mut self) -> Vec<Place> {
        self.land_all();
        let mut places = Vec::with_capacity(self.count);
        for bucket in 0..self.count {
            match self.space.waiting[bucket] {
                EMPTY => {}
                held => places.push(self.place(held)),
            }
        }
        places
    }

    #[inline(always)]
    fn keep(&mut self, bucket: usize, point: &[u8], subtract: bool) {
        let slot = self.space.free.pop().unwrap_or_else(|| {
            self.fresh += 2;
            self.fresh - 2
        });
        let place = self.place(slot).cast::<[u8; 32]>();
        // Every point is a few blocks of 32 bytes, too few to be worth a call of `memcpy`.
        for (index, &block) in point.as_chunks().0.iter().enumerate().take(6) {
            // SAFETY: `new` made room for every slot in use, and nothing else refers to this one.
            unsafe { place.add(index).write(block) };
        }
        self.space.waiting[bucket] = slot | Held::from(subtract);
    }

    /// The target keeps its sign: −P + Q is −(P − Q).
    #[inline(always)]
    fn launch(&mut self, bucket: u32, target: Held, source: *const u8, subtract: bool) {
        let place = self.place(target);
        self.space.adder.push(place, source, subtract != (target & 1 == 1));
        self.space.flights[self.flying] = [bucket, target];
        self.flying += 1;
    }

    /// Does the batch and returns its sums to their buckets, which may begin the next batch.
    fn land(&mut self) {
        // SAFETY: a slot leaves its bucket when it joins the batch, so it is in one addition only.
        // The other sources live for `'p`.
        unsafe { self.space.adder.add_pushed() };
        self.space.free.append(&mut self.space.spent);
        for index in 0..std::mem::take(&mut self.flying) {
            let [bucket, sum] = self.space.flights[index];
            let other = std::mem::replace(&mut self.space.waiting[bucket as usize], sum);
            if other != EMPTY {
                self.space.waiting[bucket as usize] = EMPTY;
                self.space.spent.push(other & !1);
                let source = self.place(other);
                self.launch(bucket, sum, source, other & 1 == 1);
            }
        }
    }

    fn land_all(&mut self) {
        while self.flying > 0 {
            self.land();
        }
    }
}

/// What [`Buckets`] came to.
pub struct Sums<'s> {
    group: &'s Arithmetic,
    pool: &'s [u8],
    waiting: &'s [Held],
}

impl<'s> Sums<'s> {
    /// A point, and whether the sum is its opposite. `None` if the bucket was never used.
    #[inline(always)]
    pub fn get(&self, bucket: usize) -> Option<(&'s [u8], bool)> {
        let (held, bytes) = (self.waiting[bucket] as usize, self.group.bytes);
        (held != EMPTY as usize).then(|| (&self.pool[held / 2 * bytes..][..bytes], held & 1 == 1))
    }

    /// Hints that a bucket, if there is one of that number, will soon be read.
    #[inline(always)]
    pub fn prefetch(&self, bucket: usize) {
        let (held, bytes) =
            (self.waiting.get(bucket).map_or(0, |&held| held as usize), self.group.bytes);
        for offset in [0, bytes / 2, bytes - 1] {
            prefetch(self.pool.as_ptr(), held / 2 * bytes + offset);
        }
    }

    /// Writes the first sums, as many as there is room for.
    pub fn write(&self, points: &mut [u8]) {
        for (bucket, point) in points.chunks_exact_mut(self.group.bytes).enumerate() {
            let Some((sum, opposite)) = self.get(bucket) else {
                point.fill(0);
                continue;
            };
            point.copy_from_slice(sum);
            if opposite {
                self.group.negate(point);
            }
        }
    }
}
