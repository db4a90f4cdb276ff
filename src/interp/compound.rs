//! Whole values that have parts: which of those are in use, and whether two values are equal.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::place::parts;
use super::scalar::integer;
use crate::types::{Program, Type, TypeId, Value, deep};

/// The items of an array or a slice, or those of a vector that are below its length; and their type.
pub(super) fn items<'v>(
    program: &Program,
    ty: TypeId,
    value: &'v Value,
) -> Option<(TypeId, &'v [Value])> {
    match &program.types[ty] {
        Type::Array(item, _) | Type::Slice(item) => Some((*item, parts(value))),
        Type::Struct(def) if def.is_vector => {
            let (slots, len) = (parts(&parts(value)[0]), integer(&parts(value)[1]));
            Some((program.types.part(def.fields[0].1, 0), &slots[..len as usize]))
        }
        _ => None,
    }
}

pub(super) enum Difference<'v> {
    /// In a scalar, a length or a variant.
    Whole,
    /// The first part that differs: its position, its type and its two values.
    Part(u32, TypeId, &'v Value, &'v Value),
    /// There are too many items to look at.
    Unknown,
}

/// Looks at nothing that may be blank. It takes time in proportion to the scalars of `ty`, however
/// many empty parts that has, and to the items of its slices, which it takes from `budget`.
pub(super) fn difference<'v>(
    program: &Program,
    ty: TypeId,
    (a, b): (&'v Value, &'v Value),
    budget: &mut u64,
) -> Option<Difference<'v>> {
    let types = &program.types;
    if types.scalars(ty) == 0 {
        return None;
    }
    if matches!(a, Value::Bool(_) | Value::Int(_) | Value::Wide(_) | Value::Field(_)) {
        return (a != b).then_some(Difference::Whole);
    }
    let lists = items(program, ty, a).zip(items(program, ty, b));
    let (a, b) = lists.map_or_else(|| (parts(a), parts(b)), |(a, b)| (a.1, b.1));
    if a.len() != b.len() {
        return Some(Difference::Whole);
    }
    if let Type::Slice(item) = types[ty] {
        let work = (a.len() as u64).saturating_mul(types.scalars(item).max(1));
        let Some(left) = budget.checked_sub(work) else {
            *budget = 0;
            return Some(Difference::Unknown);
        };
        *budget = left;
    }
    let mut differs = |at: u32| {
        let ty = lists.map_or_else(|| types.part(ty, at), |(list, _)| list.0);
        let (a, b) = (&a[at as usize], &b[at as usize]);
        difference(program, ty, (a, b), budget).map(|_| Difference::Part(at, ty, a, b))
    };
    deep(|| match &types[ty] {
        Type::Sum(_) if a[0] != b[0] => Some(Difference::Whole),
        Type::Sum(def) => {
            def.variants[integer(&a[0]) as usize].fields.iter().find_map(|field| differs(field.1))
        }
        _ => (0..a.len() as u32).find_map(differs),
    })
}

pub fn equal(program: &Program, ty: TypeId, a: &Value, b: &Value) -> bool {
    difference(program, ty, (a, b), &mut { u64::MAX }).is_none()
}

/// A value as it may leave the interpreter, where each slice is a list of its own.
pub(super) fn settled(value: &Value) -> Value {
    /// `None` if it is so already. A list that is shared is looked at once.
    fn settle(value: &Value, seen: &mut FxHashMap<*const [Value], Option<Value>>) -> Option<Value> {
        let is_shared = match value {
            Value::Bool(_) | Value::Int(_) | Value::Wide(_) | Value::Field(_) => return None,
            Value::Ref(_) => return Some(Value::List(Arc::new([]))),
            Value::List(items) | Value::Window(items, ..) => Arc::strong_count(items) > 1,
        };
        let items = parts(value);
        let mut result = seen.get(&std::ptr::from_ref(items)).cloned().unwrap_or_else(|| {
            let mut copy: Option<Vec<Value>> = None;
            for (at, item) in items.iter().enumerate() {
                if let Some(item) = deep(|| settle(item, seen)) {
                    copy.get_or_insert_with(|| items.to_vec())[at] = item;
                }
            }
            copy.map(|items| Value::List(items.into()))
        });
        if matches!(value, Value::Window(..)) {
            result.get_or_insert_with(|| Value::List(items.into()));
        }
        if is_shared {
            seen.insert(items, result.clone());
        }
        result
    }
    settle(value, &mut FxHashMap::default()).unwrap_or_else(|| value.clone())
}
