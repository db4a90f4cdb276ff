//! What a `for` runs over, as a function from a position to an item.

use super::scalar;
use crate::abi::Int;
use crate::types::Value;

/// The values of one evaluator.
pub(crate) trait Item: Sized {
    fn int(x: u128) -> Self;
    fn pair(a: Self, b: Self) -> Self;
    fn item(&self, at: u32) -> Self;
}

pub(crate) enum Sequence<V> {
    Empty,
    /// From `start` to `start + last`.
    Range {
        start: u128,
        last: u128,
    },
    /// From `start`, failing at `start + room`. Rust's open range finds an item's successor
    /// before it gives the item, so it never gives the maximum.
    Open {
        start: u128,
        room: u128,
    },
    Array(V, u32),
    Rev(Box<Sequence<V>>),
    /// The step is not 0.
    StepBy(Box<Sequence<V>>, u128),
    Enumerate(Box<Sequence<V>>),
    Zip(Box<Sequence<V>>, Box<Sequence<V>>),
}

/// A counter left its type.
pub(crate) struct Overflow;

impl<V: Item> Sequence<V> {
    pub fn range(int: Int, start: u128, end: Option<u128>, inclusive: bool) -> Self {
        let Some(end) = end else {
            return Sequence::Open { start, room: int.max().wrapping_sub(start) };
        };
        let order = scalar::compare(int, start, end);
        if order.is_gt() || order.is_eq() && !inclusive {
            return Sequence::Empty;
        }
        Sequence::Range { start, last: end.wrapping_sub(start) - u128::from(!inclusive) }
    }

    /// The position of the last item. A count would not fit for `0..=u128::MAX`.
    fn last(&self) -> Option<u128> {
        crate::types::deep(|| match self {
            Sequence::Empty => None,
            Sequence::Range { last, .. } => Some(*last),
            Sequence::Open { .. } => Some(u128::MAX),
            Sequence::Array(_, len) => u128::from(*len).checked_sub(1),
            Sequence::Rev(inner) | Sequence::Enumerate(inner) => inner.last(),
            Sequence::StepBy(inner, step) => Some(inner.last()? / step),
            Sequence::Zip(left, right) => Some(left.last()?.min(right.last()?)),
        })
    }

    /// `None` past the end.
    #[inline]
    pub fn get(&self, at: u128) -> Result<Option<V>, Overflow> {
        match *self {
            Sequence::Range { start, last } => {
                Ok((at <= last).then(|| V::int(start.wrapping_add(at))))
            }
            Sequence::Array(..) => self.get_adapted(at),
            _ => crate::types::deep(|| self.get_adapted(at)),
        }
    }

    fn get_adapted(&self, at: u128) -> Result<Option<V>, Overflow> {
        Ok(match self {
            Sequence::Empty => None,
            Sequence::Range { .. } => self.get(at)?,
            Sequence::Open { room, .. } if at >= *room => return Err(Overflow),
            Sequence::Open { start, .. } => Some(V::int(start.wrapping_add(at))),
            Sequence::Array(array, len) => (at < u128::from(*len)).then(|| array.item(at as u32)),
            Sequence::Rev(inner) => match inner.last().and_then(|last| last.checked_sub(at)) {
                Some(at) => inner.get(at)?,
                None => None,
            },
            Sequence::StepBy(inner, step) => match at.checked_mul(*step) {
                Some(at) => inner.get(at)?,
                None => None,
            },
            Sequence::Enumerate(inner) => match inner.get(at)? {
                Some(_) if at > u128::from(u32::MAX) => return Err(Overflow),
                item => item.map(|item| V::pair(V::int(at), item)),
            },
            Sequence::Zip(left, right) => match left.get(at)? {
                Some(left) => right.get(at)?.map(|right| V::pair(left, right)),
                None => None,
            },
        })
    }
}

impl Item for Value {
    #[inline]
    fn int(x: u128) -> Value {
        Value::Int(x)
    }

    fn pair(a: Value, b: Value) -> Value {
        Value::List([a, b].into())
    }

    fn item(&self, at: u32) -> Value {
        super::place::parts(self)[at as usize].clone()
    }
}
