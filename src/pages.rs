//! Large arrays on huge pages. In a virtual machine, the faults of small ones can cost as much as the work.

#![allow(unsafe_code)]

use bytemuck::Zeroable;

/// `count` zeros. The system gives them memory only as they are touched.
pub fn zeroed<T: Zeroable>(count: usize) -> Vec<T> {
    advised(bytemuck::zeroed_vec(count))
}

/// As [`zeroed`], but `None` if there is not the memory.
pub fn try_zeroed<T: Zeroable>(count: usize) -> Option<Vec<T>> {
    bytemuck::try_zeroed_vec(count).ok().map(advised)
}

#[cfg(all(target_os = "linux", any(feature = "compiler", feature = "prover")))]
fn advised<T>(mut items: Vec<T>) -> Vec<T> {
    /// That of x86-64, and of most other systems.
    const HUGE_PAGE: usize = 2 << 20;
    let first = items.as_mut_ptr().cast::<u8>();
    let skipped = first.addr().wrapping_neg() % HUGE_PAGE;
    let length = size_of_val(&items[..]).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within `items`, and this advice changes no byte. It may be refused.
        unsafe { libc::madvise(first.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
    items
}

#[cfg(not(all(target_os = "linux", any(feature = "compiler", feature = "prover"))))]
fn advised<T>(items: Vec<T>) -> Vec<T> {
    items
}
