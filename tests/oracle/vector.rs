/// `BoundedVec` for rustc: each method is `Vec`'s own, followed by a check of the length. Like every
/// value in zkc it can be copied, so each change is made to a new `Vec`, which is never freed.
struct BoundedVec<T, const N: usize>(*mut [T]);

macro_rules! as_vec_does {
    ($($name:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {$(
        fn $name(&mut self, $($argument: $ty),*) -> $result {
            let mut items = self.to_vec();
            let result = items.$name($($argument),*);
            *self = Self::of(items);
            result
        }
    )*};
}

impl<T, const N: usize> BoundedVec<T, N> {
    fn of(items: Vec<T>) -> Self {
        assert!(items.len() <= N, "past the capacity");
        Self(items.leak())
    }
    fn new() -> Self { Self::of(Vec::new()) }
}

impl<T: Copy + PartialEq, const N: usize> BoundedVec<T, N> {
    as_vec_does! {
        push(x: T) -> (); pop() -> Option<T>; insert(at: usize, x: T) -> (); remove(at: usize) -> T;
        swap_remove(at: usize) -> T; truncate(len: usize) -> (); clear() -> (); dedup() -> ();
        resize(len: usize, x: T) -> (); extend_from_slice(more: &[T]) -> ();
        retain(keep: impl FnMut(&T) -> bool) -> ();
    }
    fn append(&mut self, other: &mut Self) { self.extend_from_slice(other); other.clear() }
    fn drain(&mut self, range: impl std::ops::RangeBounds<usize>) -> std::vec::IntoIter<T> {
        let mut items = self.to_vec();
        let taken: Vec<T> = items.drain(range).collect();
        *self = Self::of(items);
        taken.into_iter()
    }
    fn split_off(&mut self, at: usize) -> Self {
        let tail = Self::of(self.to_vec().split_off(at));
        self.truncate(at);
        tail
    }
}

impl<T, const N: usize> Copy for BoundedVec<T, N> {}
impl<T, const N: usize> Clone for BoundedVec<T, N> { fn clone(&self) -> Self { *self } }
impl<T, const N: usize> Default for BoundedVec<T, N> { fn default() -> Self { Self::new() } }
impl<T, const N: usize> std::ops::Deref for BoundedVec<T, N> {
    type Target = [T];
    // SAFETY: the items were leaked, and are changed only by the vector that last copied them.
    fn deref(&self) -> &[T] { unsafe { &*self.0 } }
}
impl<T: Copy, const N: usize> std::ops::DerefMut for BoundedVec<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        *self = Self::of(self.to_vec());
        // SAFETY: no other vector has these items, nor can get them while `self` is borrowed.
        unsafe { &mut *self.0 }
    }
}
impl<T: std::fmt::Debug, const N: usize> std::fmt::Debug for BoundedVec<T, N> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { (**self).fmt(f) }
}
impl<T: Eq, const N: usize> Eq for BoundedVec<T, N> {}
impl<T: PartialEq, const N: usize> PartialEq for BoundedVec<T, N> {
    fn eq(&self, other: &Self) -> bool { **self == **other }
}
impl<T: PartialEq, const N: usize, const M: usize> PartialEq<[T; M]> for BoundedVec<T, N> {
    fn eq(&self, other: &[T; M]) -> bool { **self == *other }
}
impl<T: PartialOrd, const N: usize> PartialOrd for BoundedVec<T, N> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { (**self).partial_cmp(other) }
}
impl<T: Ord, const N: usize> Ord for BoundedVec<T, N> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering { (**self).cmp(other) }
}
impl<T, const N: usize, const M: usize> From<[T; M]> for BoundedVec<T, N> {
    fn from(items: [T; M]) -> Self { Self::of(items.into()) }
}
impl<T: Copy + PartialEq, const N: usize> Extend<T> for BoundedVec<T, N> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        let mut all = self.to_vec();
        all.extend(items);
        *self = Self::of(all);
    }
}
impl<'a, T: Copy + PartialEq, const N: usize> Extend<&'a T> for BoundedVec<T, N> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) { for x in items { self.push(*x) } }
}
impl<T: Copy + PartialEq, const N: usize> FromIterator<T> for BoundedVec<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut all = Self::new();
        all.extend(items);
        all
    }
}
impl<T: Copy, const N: usize> IntoIterator for BoundedVec<T, N> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;
    fn into_iter(self) -> Self::IntoIter { self.to_vec().into_iter() }
}
impl<'a, T, const N: usize> IntoIterator for &'a BoundedVec<T, N> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;
    fn into_iter(self) -> Self::IntoIter { self.iter() }
}
impl<'a, T: Copy, const N: usize> IntoIterator for &'a mut BoundedVec<T, N> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;
    fn into_iter(self) -> Self::IntoIter { self.iter_mut() }
}
