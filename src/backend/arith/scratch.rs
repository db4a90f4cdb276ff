//! Working memory that is wiped when dropped, and the one way that work is shared among threads.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, Zeroable};

/// An array of fixed length, which is wiped at the speed of memory.
pub struct Wiped<T: Pod>(Vec<T>);

impl<T: Pod> Wiped<T> {
    pub fn zeroed(count: usize) -> Self {
        Wiped(bytemuck::zeroed_vec(count))
    }

    pub fn copy_of(items: &[T]) -> Self {
        Wiped(items.to_vec())
    }
}

impl<T: Pod> Deref for Wiped<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Pod> DerefMut for Wiped<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: Pod> Drop for Wiped<T> {
    fn drop(&mut self) {
        bytemuck::fill_zeroes(&mut self.0);
        zeroize::optimization_barrier(self.0.as_slice());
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
        self.0.0.as_mut_ptr().cast()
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
