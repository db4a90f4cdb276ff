//! A safe face for the routines: a bank of numbered tiles, wiped when dropped.

use std::ptr::without_provenance_mut;

use super::super::scratch::Scratch;
use super::super::words::{Modulus, Words};
use super::{LANES, Op, Place, Routines, current, portable};
use crate::field::Curve;

/// One of the four fields, in the kernel that was in use when this was made.
#[derive(Clone, Copy)]
pub struct Field {
    routines: &'static Routines,
    pub modulus: Modulus,
}

impl Field {
    pub fn base(curve: Curve) -> Field {
        Field::new(usize::from(curve == Curve::Bn254))
    }

    pub fn scalar(curve: Curve) -> Field {
        Field::new(2 + usize::from(curve == Curve::Bn254))
    }

    fn new(index: usize) -> Field {
        let plain = &portable::TABLE[index];
        let words = &plain.constants[1..=plain.tile_bytes / LANES / 8];
        Field { routines: &current()[index], modulus: Modulus::new(words, plain.constants[0]) }
    }

    /// The size of a stored element.
    #[inline(always)]
    pub fn bytes(&self) -> usize {
        8 * self.modulus.len
    }

    /// The h of [`Op`].
    pub fn shift(&self) -> usize {
        self.routines.shift
    }

    /// The logarithm of the R of [`Op`].
    pub fn radix_bits(&self) -> usize {
        8 * self.bytes() + 2 * self.shift()
    }
}

/// Tiles that begin as zeros. Naming one that does not exist is a panic.
pub struct Tiles {
    pub field: Field,
    memory: Scratch,
    count: usize,
}

impl Tiles {
    pub fn new(field: Field, count: usize) -> Tiles {
        Tiles { field, memory: Scratch::new(count * field.routines.tile_bytes), count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Sets tile `d` from the operands `a`, `b`, ... of an operation that takes only tiles.
    #[inline(always)]
    pub fn run<const N: usize>(&mut self, op: Op, d: usize, operands: [usize; N]) {
        assert!(!matches!(op, Op::Load | Op::Store | Op::SubSigned));
        let d = self.place(d);
        let mut operand = |index: usize| if index < N { self.place(operands[index]) } else { d };
        let places = [d, operand(0), operand(1), operand(2), operand(3)];
        // SAFETY: every argument is a tile.
        unsafe { self.call(op, places) }
    }

    /// [`Op::SubSigned`].
    #[inline(always)]
    pub fn sub_signed(&mut self, d: usize, a: usize, b: usize, signs: &[u64; LANES]) {
        let (d, a, b) = (self.place(d), self.place(a), self.place(b));
        // SAFETY: three tiles, and masks that are only read.
        unsafe { self.call(Op::SubSigned, [d, a, b, signs.as_ptr() as Place, d]) }
    }

    /// # Safety
    ///
    /// An element must be readable at `offset` bytes from each pointer.
    #[inline(always)]
    pub unsafe fn load(&mut self, d: usize, from: &[Place; LANES], offset: usize) {
        let d = self.place(d);
        let places = [d, from.as_ptr() as Place, without_provenance_mut(offset), d, d];
        // SAFETY: the caller vouches for the pointers.
        unsafe { self.call(Op::Load, places) }
    }

    /// Writes a tile that is below 2p, fully reduced.
    ///
    /// # Safety
    ///
    /// An element must be writable at `offset` bytes from each pointer. Lanes may share a pointer.
    #[inline(always)]
    pub unsafe fn store(&mut self, to: &[Place; LANES], offset: usize, a: usize) {
        let (a, bytes) = (self.place(a), self.field.bytes());
        let leading = self.field.modulus.leading();
        // SAFETY: the caller vouches for the pointers.
        unsafe {
            self.call(Op::Store, [to.as_ptr() as Place, a, without_provenance_mut(offset), a, a]);
            for place in to {
                let element = place.add(offset);
                if element.add(bytes - 8).cast::<u64>().read_unaligned() >= leading {
                    self.field.modulus.reduce(std::slice::from_raw_parts_mut(element, bytes));
                }
            }
        }
    }

    /// [`Tiles::load`] from slices. Panics if one is too short.
    #[inline(always)]
    pub fn read(&mut self, d: usize, from: &[&[u8]; LANES], offset: usize) {
        let places = from.map(|lane| lane[offset..][..self.field.bytes()].as_ptr().cast_mut());
        // SAFETY: each place begins a slice as long as an element.
        unsafe { self.load(d, &places, 0) }
    }

    pub fn set(&mut self, d: usize, lanes: &[Words; LANES]) {
        // SAFETY: `Words` is as long as any element.
        unsafe { self.load(d, &lanes.each_ref().map(|lane| lane.as_ptr() as Place), 0) }
    }

    /// The lanes of a tile that is below 2p, fully reduced.
    pub fn get(&mut self, a: usize) -> [Words; LANES] {
        let mut lanes = [Words::default(); LANES];
        // SAFETY: as for `set`.
        unsafe { self.store(&lanes.each_mut().map(|lane| lane.as_mut_ptr().cast()), 0, a) };
        lanes
    }

    #[inline(always)]
    fn place(&mut self, tile: usize) -> Place {
        assert!(tile < self.count);
        self.memory.start().wrapping_add(tile.wrapping_mul(self.field.routines.tile_bytes))
    }

    /// The arguments must be what [`Op`] describes.
    #[inline(always)]
    unsafe fn call(&self, op: Op, [d, a, b, c, e]: [Place; 5]) {
        let routines = self.field.routines;
        // SAFETY: a `Field` holds only routines that `current` gave, which this processor runs.
        unsafe { routines.run[op as usize](d, a, b, c, e, routines.constants.as_ptr()) }
    }
}

/// Hints that the cache line at `offset` bytes from `start` will soon be read. Any address will do.
#[inline(always)]
pub fn prefetch(start: *const u8, offset: usize) {
    let address = start.wrapping_add(offset);
    // SAFETY: every x86-64 processor has the instruction, and it cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    // SAFETY: as above, for AArch64.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// [`prefetch`] for a run of up to 192 bytes: all of it, if it touches no more lines than it must.
#[inline(always)]
pub fn prefetch_all(start: *const u8, offset: usize, length: usize) {
    prefetch(start, offset);
    if length > 128 {
        prefetch(start, offset + 64);
    }
    prefetch(start, offset + length - 1);
}
