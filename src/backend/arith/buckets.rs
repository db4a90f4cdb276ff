//! Sums points into numbered buckets, in full batches however the points are spread.
//!
//! At most one point waits in a bucket. The next to come takes it out, the two join the batch, and
//! their sum comes back to the bucket as a new arrival. So no addition ever waits for another, and
//! n points cost fewer than n additions: in a single bucket they simply form a tree.

#![allow(unsafe_code)]

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::affine::{Adder, Arithmetic, BATCH};
use super::kernel::{Place, prefetch, prefetch_all};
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
    /// Points that wait in a bucket, but have yet to be copied to their slots.
    arrivals: Vec<(Held, *const u8)>,
    /// The slots in the order of their use, and those that can be used again once the batch is done.
    slots: Vec<Held>,
    spent: Vec<Held>,
}

impl Space {
    pub fn new(group: Arithmetic) -> Space {
        Space {
            adder: Adder::new(group),
            pool: Scratch::new(0),
            waiting: Wiped::zeroed(0),
            flights: Wiped::zeroed(BATCH),
            arrivals: vec![(EMPTY, std::ptr::null()); BATCH],
            slots: Vec::new(),
            spent: Vec::new(),
        }
    }
}

/// Which points arrived tells of their scalars.
impl Drop for Space {
    fn drop(&mut self) {
        self.arrivals.fill((EMPTY, std::ptr::null()));
        zeroize::optimization_barrier(self.arrivals.as_slice());
    }
}

/// Buckets being filled from points that live for `'p`.
pub struct Buckets<'s, 'p> {
    space: &'s mut Space,
    count: usize,
    bytes: usize,
    flying: usize,
    arrived: usize,
    /// The slots from this one on are free.
    taken: usize,
    points: PhantomData<&'p [u8]>,
}

impl<'s, 'p> Buckets<'s, 'p> {
    pub fn new(space: &'s mut Space, count: usize) -> Self {
        // A slot in use is waiting in a bucket, or is one of the two points of an addition.
        let (slots, bytes) = (1 + count + 2 * BATCH, space.adder.group.bytes);
        assert!(slots < 1 << 24, "slots and their addresses fit 32 bits");
        if space.waiting.len() < count || space.pool.bytes().is_empty() {
            (space.pool, space.waiting) = (Scratch::new((1 + slots) * bytes), Wiped::zeroed(count));
        }
        space.waiting[..count].fill(EMPTY);

        space.slots.clear();
        space.slots.extend((1..=slots as Held).map(|slot| 2 * slot));
        space.spent.clear();
        Buckets { space, count, bytes, flying: 0, arrived: 0, taken: 0, points: PhantomData }
    }

    /// No branch could guess whether the bucket is empty. So the point is noted both as one that
    /// stays and as one of an addition, and only the note that is right is counted.
    #[inline(always)]
    pub fn add(&mut self, bucket: usize, point: &'p [u8], subtract: bool) {
        assert!(bucket < self.count && point.len() == self.bytes);
        let (held, slot) = (self.space.waiting[bucket], self.space.slots[self.taken]);
        let stays = held == EMPTY;
        self.space.waiting[bucket] =
            select_unpredictable(stays, slot | Held::from(subtract), EMPTY);
        self.space.arrivals[self.arrived] = (slot, point.as_ptr());
        self.launch(bucket as u32, held, point.as_ptr(), subtract);
        self.flying += usize::from(!stays);
        self.arrived += usize::from(stays);
        self.taken += usize::from(stays);
        if self.flying.max(self.arrived) == BATCH {
            self.make_room();
        }
    }

    /// Hints that a bucket will soon be added to.
    #[inline(always)]
    pub fn prefetch(&self, bucket: usize) {
        prefetch(self.space.waiting.as_ptr().cast(), bucket.wrapping_mul(size_of::<Held>()));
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

    #[inline(never)]
    fn make_room(&mut self) {
        self.copy_arrivals();
        while self.flying == BATCH {
            self.land();
        }
    }

    fn copy_arrivals(&mut self) {
        let (pool, bytes) = (self.space.pool.start(), self.bytes);
        let arrivals = &self.space.arrivals[..std::mem::take(&mut self.arrived)];
        for (index, &(slot, point)) in arrivals.iter().enumerate() {
            if let Some(&(slot, point)) = arrivals.get(index + 8) {
                prefetch_all(pool, slot as usize / 2 * bytes, bytes);
                prefetch_all(point, 0, bytes);
            }
            let place = pool.wrapping_add(slot as usize / 2 * bytes).cast::<[u8; 32]>();
            // Every point is a few blocks of 32 bytes, too few to be worth a call of `memcpy`.
            for block in (0..6).take_while(|block| 32 * block < bytes) {
                // SAFETY: `new` made room for every slot, nothing else refers to this one, and the
                // point lives for `'p`.
                unsafe { place.add(block).write(point.cast::<[u8; 32]>().add(block).read()) };
            }
        }
    }

    /// Notes the next addition. The target keeps its sign: −P + Q is −(P − Q).
    #[inline(always)]
    fn launch(&mut self, bucket: u32, target: Held, source: *const u8, subtract: bool) {
        let place = self.place(target);
        self.space.adder.note(self.flying, place, source, subtract != (target & 1 == 1));
        self.space.flights[self.flying] = [bucket, target];
    }

    /// Does the batch and returns its sums to their buckets, which may begin the next batch.
    fn land(&mut self) {
        // SAFETY: a slot leaves its bucket when it joins the batch, so it is in one addition only.
        // The other sources live for `'p`.
        unsafe { self.space.adder.add_noted(self.flying) };
        let free = self.taken - self.space.spent.len();
        self.space.slots[free..self.taken].copy_from_slice(&self.space.spent);
        self.space.spent.clear();
        self.taken = free;
        self.space.flights[..self.flying]
            .iter()
            .for_each(|&[bucket, _]| self.prefetch(bucket as usize));
        for index in 0..std::mem::take(&mut self.flying) {
            let [bucket, sum] = self.space.flights[index];
            let other = std::mem::replace(&mut self.space.waiting[bucket as usize], sum);
            if other != EMPTY {
                self.space.waiting[bucket as usize] = EMPTY;
                self.space.spent.push(other & !1);
                let source = self.place(other);
                self.launch(bucket, sum, source, other & 1 == 1);
                self.flying += 1;
            }
        }
    }

    fn land_all(&mut self) {
        self.copy_arrivals();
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
        prefetch_all(self.pool.as_ptr(), held / 2 * bytes, bytes);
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
