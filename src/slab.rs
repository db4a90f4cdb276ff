//! Arrays that either own their items or view part of a mapped file, so that keys need no parsing.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;

/// The bytes of a file, mapped or read.
pub type Bytes = Arc<dyn AsRef<[u8]> + Send + Sync>;

/// An immutable array that is cheap to clone.
#[derive(Clone)]
pub struct Slab<T>(Storage<T>);

#[derive(Clone)]
enum Storage<T> {
    Owned(Arc<Vec<T>>),
    Viewed(Bytes, Range<usize>),
}

impl<T: Pod> Slab<T> {
    /// Views `range` of `bytes` in place, or copies it if it is not aligned for `T`.
    ///
    /// `None` if the range is outside `bytes`, or is not a whole number of items.
    pub fn view(bytes: &Bytes, range: Range<usize>) -> Option<Self> {
        let part = (**bytes).as_ref().get(range.clone())?;
        if part.len() % size_of::<T>() != 0 {
            return None;
        }
        Some(match bytemuck::try_cast_slice::<u8, T>(part) {
            Ok(_) => Slab(Storage::Viewed(bytes.clone(), range)),
            Err(_) => bytemuck::pod_collect_to_vec::<u8, T>(part).into(),
        })
    }

    pub fn as_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

/// Costs a virtual call, so hot loops take the slice once.
impl<T: Pod> Deref for Slab<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Owned(items) => items,
            Storage::Viewed(bytes, range) => {
                bytemuck::cast_slice(&(**bytes).as_ref()[range.clone()])
            }
        }
    }
}

impl<T> From<Vec<T>> for Slab<T> {
    fn from(items: Vec<T>) -> Self {
        Slab(Storage::Owned(Arc::new(items)))
    }
}

impl<T: Pod> fmt::Debug for Slab<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} items]", self.len())
    }
}

/// Lets a slab of bytes be cut into further slabs.
impl AsRef<[u8]> for Slab<u8> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
