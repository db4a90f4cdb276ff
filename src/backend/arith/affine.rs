//! Adds and doubles stored points in batches that share one inversion.
//!
//! The law is complete: identities, equal points and opposite points are all handled. Results are
//! fully reduced, so equal points have equal bytes.
//!
//! A stored coordinate is `x·2^m`, but a kernel's product divides by `2^(m + 2h)`. Nothing is
//! converted: the shared inverse is scaled so that each slope comes out as `λ·2^(m + h)`. Its square
//! is then in stored form, and so is its product with a difference that was shifted by h bits.

#![allow(unsafe_code)]

use super::GroupId;
use super::glv::Glv;
use super::kernel::{Field, LANES, Op, Place, Tiles, prefetch, prefetch_all};
use super::scratch::Wiped;
use super::words::Words;

/// The additions in a full batch. More would share the inversion further, but leave the cache.
pub const BATCH: usize = 1024;

/// One of the four groups, in the kernel that was in use when this was made.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub field: Field,
    pub glv: &'static Glv,
    pub degree: usize,
    /// The size of a stored point.
    pub bytes: usize,
    /// The numerators of the shared inverse: `2^(2m + 3h)`, and `3/2 · 2^2h` times that.
    chord: Words,
    tangent: Words,
}

impl Arithmetic {
    pub fn new(id: GroupId) -> Arithmetic {
        let field = Field::base(id.curve);
        let (m, h, modulus) = (8 * field.bytes(), field.shift(), field.modulus);
        let chord = modulus.shifted([1, 0, 0, 0, 0, 0], 2 * m + 3 * h);
        let tangent = modulus.shifted([3, 0, 0, 0, 0, 0], 2 * m + 5 * h - 1);
        let (degree, bytes) = (id.degree, 2 * id.degree * field.bytes());
        Arithmetic { field, glv: Glv::of(id), degree, bytes, chord, tangent }
    }

    pub fn negate(&self, point: &mut [u8]) {
        self.field.modulus.negate(&mut point[self.bytes / 2..]);
    }
}

#[inline]
pub fn is_identity(point: &[u8]) -> bool {
    point.as_chunks().0.iter().all(|&word| u64::from_ne_bytes(word) == 0)
}

// The tiles. A coordinate takes one in G1 and two in G2.
const ZERO: usize = 0;
const X: usize = 2;
const Y: usize = 4;
const RISE: usize = 6;
const SLOPE: usize = 8;
const T: usize = 10;
const U: usize = 12;
/// The inverse of one denominator, and of the product of those before it.
const INVERSE: usize = 14;
const REST: usize = 15;
/// Two tiles for the steps of a product in G2, and three for those of the inversion.
const SPARE: usize = 16;
/// From here, for each tile of the batch: the product of the norms so far, the denominator, and in
/// G2 its norm. In G1 a denominator is its own norm.
const KEPT: usize = 19;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Targets,
    Sources,
}

/// Collects additions, and does them together.
pub struct Adder {
    pub group: Arithmetic,
    tiles: Tiles,
    targets: Box<[Place; BATCH + 4 * LANES]>,
    sources: Box<[Place; BATCH + 4 * LANES]>,
    signs: Wiped<u64>,
    doublings: Vec<Place>,
    /// Two points' worth of bytes, for lanes that have no work.
    padding: Vec<u8>,
}

impl Adder {
    pub fn new(group: Arithmetic) -> Adder {
        // The slack lets prefetching look past the end.
        let places = Box::new([std::ptr::null_mut(); BATCH + 4 * LANES]);
        Adder {
            group,
            tiles: Tiles::new(group.field, KEPT),

            targets: places.clone(),
            sources: places,
            signs: Wiped::zeroed(BATCH),
            doublings: Vec::new(),
            padding: vec![0; 2 * group.bytes],
        }
    }

    /// `targets[i] += sources[i]`, or `-=`. The sources repeat if there are fewer.
    pub fn add_all(&mut self, targets: &mut [u8], sources: &[u8], subtract: bool) {
        let mut sources = sources.chunks_exact(self.group.bytes).cycle();

        for batch in targets.chunks_mut(BATCH * self.group.bytes) {
            let mut count = 0;
            for (target, source) in batch.chunks_exact_mut(self.group.bytes).zip(&mut sources) {
                self.note(count, target.as_mut_ptr(), source.as_ptr(), subtract);
                count += 1;
            }
            // SAFETY: the points are distinct parts of two slices that are still borrowed.
            unsafe { self.add_noted(count) };
        }
    }

    pub fn double_all(&mut self, points: &mut [u8]) {
        // SAFETY: the points are distinct parts of a borrowed slice.
        unsafe { self.double(&self.places(points)) }
    }

    /// Applies the endomorphism φ.
    pub fn rotate_all(&mut self, points: &mut [u8]) {
        // SAFETY: as for `double_all`.
        unsafe { self.rotate(&self.places(points)) }
    }

    fn places(&self, points: &mut [u8]) -> Vec<Place> {
        let points = points.chunks_exact_mut(self.group.bytes);
        points.map(|point| point.as_mut_ptr()).collect()
    }

    /// Notes `target += source`, or `-=`, at a place of the batch.
    #[inline(always)]
    pub fn note(&mut self, at: usize, target: Place, source: *const u8, subtract: bool) {
        self.signs[at] = u64::from(subtract).wrapping_neg();
        self.targets[at] = target;
        self.sources[at] = source.cast_mut();
    }

    /// Does the additions at the first `count` places.
    ///
    /// # Safety
    ///
    /// Each source must be a readable point, and each target a writable point that overlaps no
    /// other target and no source.
    pub unsafe fn add_noted(&mut self, count: usize) {
        let (bytes, degree) = (self.group.bytes, self.group.degree);

        let (idle, tiles) = (self.prepare(count), count.div_ceil(LANES));
        self.targets[count..count + LANES].fill(idle.0);
        self.sources[count..count + LANES].fill(idle.1);
        // SAFETY: every pointer is the caller's or the padding's.
        unsafe {
            for tile in 0..tiles {
                self.prefetch(tile + 3, 0);
                if may_lack_chord(lanes(&*self.targets, tile), lanes(&*self.sources, tile)) {
                    self.settle_tile(tile, idle);
                }
                self.load(X, Side::Targets, tile, 0);
                self.load(T, Side::Sources, tile, 0);
                for part in 0..degree {
                    self.tiles.run(Op::Sub, self.denominator(tile) + part, [T + part, X + part]);
                }
                self.accumulate(tile);
            }
            self.invert(tiles, self.group.chord);
            for tile in (0..tiles).rev() {
                self.load(X, Side::Targets, tile, 0);
                self.load(Y, Side::Targets, tile, 1);
                self.load(RISE, Side::Sources, tile, 1);
                for part in 0..degree {
                    let signs = &self.signs.as_chunks().0[tile];
                    self.tiles.sub_signed(RISE + part, RISE + part, Y + part, signs);
                }
                self.prefetch(tile.saturating_sub(1), bytes / 2);
                self.finish(tile, self.denominator(tile));
            }
            let doublings = std::mem::take(&mut self.doublings);
            self.double(&doublings);
        }
    }

    /// Asks for one coordinate of a tile's points, and for the start of its targets.
    #[inline(always)]
    fn prefetch(&self, tile: usize, offset: usize) {
        let last = offset + self.group.bytes / 2 - 1;
        for (target, source) in lanes(&*self.targets, tile).iter().zip(lanes(&*self.sources, tile))
        {
            prefetch_all(*target, 0, last + 1);
            prefetch(*source, offset);
            prefetch(*source, last);
        }
    }

    /// Leaves idle the lanes whose additions have no chord.
    #[cold]
    unsafe fn settle_tile(&mut self, tile: usize, idle: (Place, Place)) {
        for at in LANES * tile..LANES * (tile + 1) {
            let (target, source) = (self.targets[at], self.sources[at]);
            // SAFETY: `add_noted` passes on its caller's points.
            if target != idle.0 && unsafe { self.settle(target, source, self.signs[at] != 0) } {
                (self.targets[at], self.sources[at]) = idle;
            }
        }
    }

    /// Deals with an addition that has no chord, and says whether this was one.
    unsafe fn settle(&mut self, place: Place, source: Place, subtract: bool) -> bool {
        let bytes = self.group.bytes;
        // SAFETY: `add_noted` passes on its caller's points.
        let (target, source) = unsafe {
            (
                std::slice::from_raw_parts_mut(place, bytes),
                std::slice::from_raw_parts(source, bytes),
            )
        };
        if is_identity(source) {
            return true;
        }
        if is_identity(target) {
            target.copy_from_slice(source);
            if subtract {
                self.group.negate(target);
            }
        } else if target[..bytes / 2] != source[..bytes / 2] {
            return false;
        } else if (target == source) != subtract {
            self.doublings.push(place);
        } else {
            target.fill(0);
        }
        true
    }

    /// # Safety
    ///
    /// The points must be writable, and must not overlap.
    pub unsafe fn double(&mut self, points: &[Place]) {
        let bytes = self.group.bytes;
        for batch in points.chunks(BATCH) {
            let (idle, _) = self.prepare(batch.len());
            // SAFETY: every pointer is the caller's or the padding's.
            unsafe {
                // These curves have no point of order two, so only the identity has no tangent.
                let mut kept = 0;
                for &point in batch {
                    self.targets[kept] = point;
                    kept += usize::from(!is_identity(std::slice::from_raw_parts(point, bytes)));
                }
                self.targets[kept..kept + LANES].fill(idle);
                let tiles = kept.div_ceil(LANES);
                for tile in 0..tiles {
                    self.load(self.denominator(tile), Side::Targets, tile, 1);
                    self.accumulate(tile);
                }
                self.invert(tiles, self.group.tangent);
                for tile in (0..tiles).rev() {
                    self.load(X, Side::Targets, tile, 0);
                    self.load(Y, Side::Targets, tile, 1);
                    self.square(RISE, X);
                    self.finish(tile, ZERO);
                }
            }
        }
    }

    /// Applies the endomorphism φ.
    ///
    /// # Safety
    ///
    /// As for [`Adder::double`].
    pub unsafe fn rotate(&mut self, points: &[Place]) {
        let field = self.group.field;
        let beta = field.modulus.shifted(self.group.glv.beta, 2 * field.shift());
        self.tiles.set(U, &[beta; LANES]);
        for batch in points.chunks(BATCH) {
            let (idle, _) = self.prepare(0);
            self.targets[..batch.len()].copy_from_slice(batch);
            self.targets[batch.len()..][..LANES].fill(idle);
            for tile in 0..batch.len().div_ceil(LANES) {
                lanes(&*self.targets, tile + 2).iter().for_each(|&next| prefetch(next, 0));
                // SAFETY: every pointer is the caller's or the padding's.
                unsafe {
                    self.load(X, Side::Targets, tile, 0);
                    for part in 0..self.group.degree {
                        self.tiles.run(Op::Mul, X + part, [X + part, U]);
                    }
                    self.store(tile, 0, X);
                }
            }
        }
    }

    /// Makes room for a batch, and returns two idle points whose chord and tangent both exist.
    fn prepare(&mut self, count: usize) -> (Place, Place) {
        let needed = self.kept(count.div_ceil(LANES));
        if self.tiles.count() < needed {
            self.tiles = Tiles::new(self.group.field, needed);
        }
        let bytes = self.group.bytes;
        self.padding.fill(0);
        (self.padding[0], self.padding[bytes / 2]) = (1, 1);
        let start = self.padding.as_mut_ptr();
        (start, start.wrapping_add(bytes))
    }

    #[inline(always)]
    fn kept(&self, tile: usize) -> usize {
        KEPT + 2 * self.group.degree * tile
    }

    #[inline(always)]
    fn denominator(&self, tile: usize) -> usize {
        self.kept(tile) + 1
    }

    #[inline(always)]
    fn norm(&self, tile: usize) -> usize {
        self.kept(tile + 1) - 1
    }

    /// Multiplies a tile's norm into the running product.
    fn accumulate(&mut self, tile: usize) {
        let (denominator, norm) = (self.denominator(tile), self.norm(tile));
        if self.group.degree == 2 {
            self.tiles.run(Op::Square2, norm, [denominator, denominator + 1]);
        }
        match tile {
            0 => self.tiles.run(Op::Reduce, KEPT, [norm]),
            _ => self.tiles.run(Op::Mul, self.kept(tile), [self.kept(tile - 1), norm]),
        }
    }

    /// Sets `REST` to the numerator over the product of all the tiles, lane by lane.
    ///
    /// Three rounds of multiplying by another lane leave the product of all eight in each. The same
    /// three factors take its inverse back to the inverse of each.
    fn invert(&mut self, tiles: usize, numerator: Words) {
        let Some(last) = tiles.checked_sub(1) else { return };
        let mut product = self.kept(last);
        for round in 0..3 {
            let values = self.tiles.get(product);
            self.tiles.set(SPARE + round, &std::array::from_fn(|lane| values[lane ^ 1 << round]));
            self.tiles.run(Op::Mul, REST, [product, SPARE + round]);
            product = REST;
        }
        let inverse = self.group.field.modulus.divide(numerator, self.tiles.get(REST)[0]);
        self.tiles.set(REST, &[inverse; LANES]);
        for round in 0..3 {
            self.tiles.run(Op::Mul, REST, [REST, SPARE + round]);
        }
    }

    /// With `λ = RISE / denominator`, writes `x' = λ² − 2·X − run` and `y' = λ·(X − x') − Y`.
    unsafe fn finish(&mut self, tile: usize, run: usize) {
        let (degree, denominator) = (self.group.degree, self.denominator(tile));
        let mut inverse = REST;
        if tile > 0 {
            self.tiles.run(Op::Mul, INVERSE, [REST, self.kept(tile - 1)]);
            self.tiles.run(Op::Mul, REST, [REST, self.norm(tile)]);
            inverse = INVERSE;
        }
        if degree == 1 {
            self.tiles.run(Op::Mul, SLOPE, [RISE, inverse]);
        } else {
            // The inverse is the conjugate over the norm: T − T'·u.
            self.tiles.run(Op::Mul, T + 1, [denominator + 1, inverse]);
            self.tiles.run(Op::Mul, T, [denominator, inverse]);
            self.tiles.run(Op::Sub, SPARE, [ZERO, T + 1]);
            self.tiles.run(Op::Mul2, SLOPE, [RISE, T, RISE + 1, T + 1]);
            self.tiles.run(Op::Mul2, SLOPE + 1, [RISE, SPARE, RISE + 1, T]);
        }
        self.square(T, SLOPE);
        for part in 0..degree {
            self.tiles.run(Op::Chord, T + part, [T + part, X + part, run + part]);
            self.tiles.run(Op::SubShift, X + part, [X + part, T + part]);
        }
        if degree == 1 {
            self.tiles.run(Op::Mul, U, [SLOPE, X]);
        } else {
            self.tiles.run(Op::Sub, SPARE, [ZERO, SLOPE + 1]);
            self.tiles.run(Op::Mul2, U + 1, [SLOPE, X + 1, SLOPE + 1, X]);
            self.tiles.run(Op::Mul2, U, [SLOPE, X, SPARE, X + 1]);
        }
        for part in 0..degree {
            self.tiles.run(Op::SubReduce, U + part, [U + part, Y + part]);
        }
        // SAFETY: the callers pass on writable points.
        unsafe {
            self.store(tile, 0, T);
            self.store(tile, 1, U);
        }
    }

    /// In G2, `(a + b·u)² = (a + b)(a − b) + 2ab·u`, since u² = −1 on both curves.
    fn square(&mut self, d: usize, a: usize) {
        if self.group.degree == 1 {
            return self.tiles.run(Op::Square, d, [a]);
        }
        self.tiles.run(Op::Add, d + 1, [a, a]);
        self.tiles.run(Op::Add, d, [a, a + 1]);
        self.tiles.run(Op::Sub, SPARE, [a, a + 1]);
        self.tiles.run(Op::Mul, d + 1, [d + 1, a + 1]);
        self.tiles.run(Op::Mul, d, [d, SPARE]);
    }

    /// Reads x (coordinate 0) or y (1) of a tile's points, which must be readable.
    #[inline(always)]
    unsafe fn load(&mut self, d: usize, side: Side, tile: usize, coordinate: usize) {
        let points =
            lanes(if side == Side::Targets { &*self.targets } else { &*self.sources }, tile);
        let (degree, bytes) = (self.group.degree, self.group.field.bytes());
        for part in 0..degree {
            // SAFETY: the element is within a point.
            unsafe { self.tiles.load(d + part, points, (coordinate * degree + part) * bytes) }
        }
    }

    /// Writes x or y of a tile's targets, which must be writable.
    #[inline(always)]
    unsafe fn store(&mut self, tile: usize, coordinate: usize, a: usize) {
        let points = lanes(&*self.targets, tile);
        let (degree, bytes) = (self.group.degree, self.group.field.bytes());
        for part in 0..degree {
            // SAFETY: the element is within a point.
            unsafe { self.tiles.store(points, (coordinate * degree + part) * bytes, a + part) }
        }
    }
}

/// Which points were added tells of their scalars.
impl Drop for Adder {
    fn drop(&mut self) {
        for places in [&mut self.targets, &mut self.sources] {
            places.fill(std::ptr::null_mut());
            zeroize::optimization_barrier(&places[..]);
        }
    }
}

#[inline(always)]
fn lanes(places: &[Place], tile: usize) -> &[Place; LANES] {
    &places.as_chunks().0[tile]
}

/// A quick test, on the first word of x, that misses no identity and no pair with equal x.
#[inline(always)]
unsafe fn may_lack_chord(targets: &[Place; LANES], sources: &[Place; LANES]) -> bool {
    (0..LANES).fold(false, |any, lane| {
        // SAFETY: `add_noted` passes on its caller's points.
        let first_word = |point: Place| unsafe { point.cast::<u64>().read_unaligned() };
        let (a, b) = (first_word(targets[lane]), first_word(sources[lane]));
        any | (a == b) | (a == 0) | (b == 0)
    })
}
