//! Between the interpreter's values and those of lowering. What a value does not use is blank here.

use super::builder::Builder;
use super::counts::Count;
use super::refusal::Refusal;
use super::sym::{Slice, Sym};
use super::walk::{Flow, Lowerer};
use crate::interp::census::Census;
use crate::interp::scalar;
use crate::source::Span;
use crate::types::tree::ConstId;
use crate::types::{Type, TypeId, Value, deep};

impl<'a> Lowerer<'a> {
    /// The value of a constant, which the checker may have left to its first reader.
    pub fn computed(&mut self, id: ConstId) -> Flow<&'a Value> {
        let value = self.constants.value(self.program, id);
        value.map_err(|failure| self.refuse(Refusal::Failure(*failure)))
    }

    #[inline]
    pub fn lift(&mut self, ty: TypeId, value: &Value) -> Sym {
        match value {
            Value::List(items) => self.lift_list(ty, value, items),
            _ => Sym::Known(value.clone()),
        }
    }

    /// Lifts a value that may be large.
    #[inline]
    pub fn constant(&mut self, span: Span, ty: TypeId, value: &Value) -> Flow<Sym> {
        if let Value::List(items) = value
            && !self.lists.contains_key(&(items.as_ptr(), ty))
        {
            self.check_memory(span, 3 * Census::of([value]).bytes)?;
        }
        Ok(self.lift(ty, value))
    }

    fn lift_list(&mut self, ty: TypeId, value: &Value, items: &[Value]) -> Sym {
        let types = &self.program.types;
        if types.scalars(ty) == 0 {
            return Sym::Empty;
        } else if let Some((_, list)) = self.lists.get(&(items.as_ptr(), ty)) {
            return list.clone();
        }
        let list = deep(|| match (&types[ty], items) {
            (Type::Ref(_), _) => Sym::Blank,
            (Type::Slice(_), _) => {
                let len = items.len() as u32;
                Slice::new(self.lift_used(ty, items, |_| true), len, Count::Known(len)).sym()
            }
            (Type::Sum(def), [tag, ..]) => {
                let fields = &def.variants[scalar::integer(tag) as usize].fields;
                self.lift_used(ty, items, |at| at == 0 || fields.iter().any(|field| field.1 == at))
            }
            (Type::Struct(def), [Value::List(slots), len]) if def.is_vector => {
                let slots = self
                    .lift_used(def.fields[0].1, slots, |at| u128::from(at) < scalar::integer(len));
                Sym::list(vec![slots, Sym::Known(len.clone())])
            }
            _ => self.lift_used(ty, items, |_| true),
        });
        self.ir.overhead += 3 * size_of::<(*const Value, (Value, Sym))>();
        self.lists.insert((items.as_ptr(), ty), (value.clone(), list.clone()));
        list
    }

    fn lift_used(&mut self, ty: TypeId, parts: &[Value], is_used: impl Fn(u32) -> bool) -> Sym {
        let part = |(at, part)| match self.program.types.part(ty, at) {
            ty if is_used(at) => self.lift(ty, part),
            ty => self.ir.blank(ty),
        };
        Sym::list((0..).zip(parts).map(part).collect())
    }
}

impl Builder<'_> {
    /// The value, if all of it is known or blank.
    pub fn value(&self, ty: TypeId, value: &Sym) -> Option<Value> {
        let types = &self.source.types;
        let count = match value {
            Sym::Known(value) => return Some(value.clone()),
            Sym::Secret(_) | Sym::Ref(_) | Sym::Stored(_) => return None,
            Sym::Slice(_) if value.stored().is_some() => return None,
            Sym::Blank | Sym::Empty => return Some(Value::zero(types, ty)),
            Sym::Slice(slice) => slice.len.known()?,
            Sym::List(_) => types.parts(ty)?,
        };
        let part = |at| self.value(types.part(ty, at), value.part(at));
        deep(|| (0..count).map(part).collect::<Option<_>>()).map(Value::List)
    }
}
