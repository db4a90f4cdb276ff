//! Working memory that is wiped when dropped, and the one way that work is shared among threads.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, Zeroable};

/// An array of fixed length, which is wiped at the speed of memory.
pub struct Wiped<T: Pod> {
    start: NonNull<T>,
    count: usize,
    _memory: Memory<T>,
}

/// What a [`Wiped`] points into. It is only ever dropped.
#[allow(dead_code)]
enum Memory<T> {
    Heap(Vec<T>),
    Mapped(memmap2::MmapMut),
}

// SAFETY: it owns its items, as a `Vec` does.
unsafe impl<T: Pod + Send> Send for Wiped<T> {}
// SAFETY: as above.
unsafe impl<T: Pod + Sync> Sync for Wiped<T> {}

impl<T: Pod> Wiped<T> {
    pub fn zeroed(count: usize) -> Self {
        let Some((mut map, offset)) = huge_pages(count.saturating_mul(size_of::<T>())) else {
            return Wiped::of(bytemuck::zeroed_vec(count));
        };
        let items: &mut [T] = bytemuck::cast_slice_mut(&mut map[offset..][..count * size_of::<T>()]);
        Wiped { start: NonNull::from(items).cast(), count, _memory: Memory::Mapped(map) }
    }

    pub fn copy_of(items: &[T]) -> Self {
        Wiped::of(items.to_vec())
    }

    fn of(mut items: Vec<T>) -> Self {
        let start = NonNull::new(items.as_mut_ptr()).expect("a vector is never at zero");
        Wiped { start, count: items.len(), _memory: Memory::Heap(items) }
    }
}

/// Zeros from the offset of a mapping on, if they would fill most of a huge page. Where the system
/// grants those, one fault does for five hundred, which would be a tenth of a small proof's time.
#[cfg(target_os = "linux")]
fn huge_pages(bytes: usize) -> Option<(memmap2::MmapMut, usize)> {
const HUGE: usize = 2 << 20;
    let covered = Some(bytes.checked_add(HUGE / 4)? / HUGE * HUGE).filter(|&bytes| bytes > 0)?;
    let map = memmap2::MmapMut::map_anon(bytes.max(covered).checked_add(HUGE)?).ok()?;
    let offset = map.as_ptr().addr().wrapping_neg() % HUGE;
    // Without them it is memory all the same.
    let _ = map.advise_range(memmap2::Advice::HugePage, offset, covered);
    Some((map, offset))
}

#[cfg(not(target_os = "linux"))]
fn huge_pages(_: usize) -> Option<(memmap2::MmapMut, usize)> {
    None
}

impl<T: Pod> Deref for Wiped<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the items are within memory that this owns, and that stays put when this moves.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.count) }
    }
}

impl<T: Pod> DerefMut for Wiped<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.count) }
    }
}

impl<T: Pod> Drop for Wiped<T> {
    fn drop(&mut self) {
        bytemuck::fill_zeroes(self);
        zeroize::optimization_barrier(&**self);
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; 64]);

/// Zeroed bytes that begin on a cache line, and are reached through pointers.
pub struct Scratch(Wiped<Line>);

impl Scratch {
    pub fn new(bytes: usize) -> Scratch {
        Scratch(Wiped::zeroed(bytes.div_ceil(size_of::<Line>())))
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    /// Pointers from earlier calls stay valid.
    #[inline(always)]
    pub fn start(&mut self) -> *mut u8 {
        self.0.start.as_ptr().cast()
    }
}

/// Runs `worker` once on each thread, but on no more than `most` of them.
pub fn on_threads(most: usize, worker: &(dyn Fn() + Sync)) {
    fn fork(count: usize, worker: &(dyn Fn() + Sync)) {
        if count == 1 {
            return worker();
        }
        rayon::join(|| fork(count / 2, worker), || fork(count - count / 2, worker));
    }
    match most {
        0 => {}
        // Small jobs never start the thread pool.
        1 => worker(),
        _ => fork(most.min(rayon::current_num_threads()), worker),
    }
}

/// Shares `items` among the threads. Each runs `worker` once, on the items that it gets to first.
pub fn share<T>(
    items: impl ExactSizeIterator<Item = T> + Send,
    worker: impl Fn(&mut dyn Iterator<Item = T>) + Sync,
) {
    let (count, items) = (items.len(), Mutex::new(items));
    on_threads(count, &|| {
        // A thread that comes too late need not prepare.
        let mut items = std::iter::from_fn(|| lock(&items).next()).peekable();
        if items.peek().is_some() {
            worker(&mut items);
        }
    });
}

/// A panic in one worker reaches the caller through rayon, so the others need not repeat it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
