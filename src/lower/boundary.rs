//! Values as signals: what the prover supplies is held to one spelling, and a result is given it.
//!
//! The signals of a value are its parts in order. A tag names a variant, a vector's length is at most
//! its capacity, and every signal that they leave unused is zero.

use super::bounds::Interval;
use super::builder::{Builder, Operand};
use super::counts::{Count, U32, width};
use super::sym::Sym;
use crate::abi::Int;
use crate::ir::{Op, Ty};
use crate::types::{Enum, Sum, Type, TypeId, deep};

impl Builder<'_> {
    /// The capacity, if it is a vector.
    pub fn vector(&self, ty: TypeId) -> Option<u32> {
        match &self.source.types[ty] {
            Type::Struct(def) if def.is_vector => self.source.types.parts(def.fields[0].1),
            _ => None,
        }
    }

    /// A value whose signals are what `next` emits. A length has only the bits that it needs, until
    /// [`Builder::hold_lengths`] widens it, and a wide integer is a list until [`Builder::join_all`].
    pub fn assemble(&mut self, ty: TypeId, next: &mut impl FnMut() -> Op) -> Sym {
        let types = &self.source.types;
        match (types.parts(ty), self.vector(ty)) {
            (None, _) => match self.ty(ty) {
                Ty::Wide(bits) => {
                    let signal = |limb| Sym::Secret(self.emit(next(), Ty::Int(limb)));
                    Sym::list(Int::unsigned(bits).limbs().map(signal).collect())
                }
                narrow => Sym::Secret(self.emit(next(), narrow)),
            },
            _ if types.scalars(ty) == 0 => Sym::Empty,
            (_, Some(capacity)) => {
                let items = deep(|| self.assemble(types.part(ty, 0), next));
                let len = self.emit(next(), Ty::Int(Int::unsigned(width(capacity.into()) as u16)));
                Sym::list(vec![items, Sym::Secret(len)])
            }
            (Some(parts), None) => deep(|| {
                Sym::list((0..parts).map(|at| self.assemble(types.part(ty, at), next)).collect())
            }),
        }
    }

    /// Makes each wide integer in an assembled value from its signals.
    pub fn join_all(&mut self, ty: TypeId, value: &mut Sym) {
        let types = &self.source.types;
        match types.parts(ty) {
            _ if !self.has_wide(ty) || types.scalars(ty) == 0 => {}
            Some(parts) => (0..parts)
                .for_each(|at| deep(|| self.join_all(types.part(ty, at), value.part_mut(at)))),
            None => {
                let mut signals = Vec::new();
                value.push_secrets(&mut signals);
                *value = Sym::Secret(self.join(self.ty(ty), &signals));
            }
        }
    }

    /// Holds each length in an assembled value to its capacity. That needs no guard, since a length
    /// that is not in use is zero.
    pub fn hold_lengths(&mut self, ty: TypeId, value: &mut Sym) {
        let types = &self.source.types;
        if self.is_plain(ty) || types.scalars(ty) == 0 {
            return;
        }
        for at in 0..types.parts(ty).unwrap_or(0) {
            deep(|| self.hold_lengths(types.part(ty, at), value.part_mut(at)));
        }
        if let (Some(capacity), &Sym::Secret(len)) = (self.vector(ty), value.part(1)) {
            let most = self.number(self.program.inst(len).ty, capacity.into());
            let beyond = self.emit(Op::Lt(most, len), Ty::Bool);
            let (within, always) = (self.not(beyond), self.boolean(true));
            self.assert(within, always);
            let wide = self.emit(Op::Cast(len), U32);
            self.declare(wide, len, Interval::new(0, capacity.into()));
            *value.part_mut(1) = Sym::Secret(wide);
        }
    }

    /// Holds each enum in `value` to its variants if `used` holds, and what those and its lengths leave
    /// unused to zero. The IR holds a scalar only to its width. The caller sees to it that all of `value`
    /// is zero, or matters to nothing, unless `used` holds.
    pub fn hold(&mut self, ty: TypeId, value: &Sym, used: &mut dyn FnMut(&mut Self) -> Operand) {
        let types = &self.source.types;
        match (&types[ty], value) {
            (Type::Enum(def), &Sym::Secret(x)) => {
                let guard = used(self);
                self.hold_enum(def, x, guard);
            }
            (_, Sym::List(_)) => deep(|| match (&types[ty], self.vector(ty)) {
                (Type::Sum(def), _) => self.hold_sum(def, value, used),
                (_, Some(capacity)) => {
                    let (item, len) = (types.part(types.part(ty, 0), 0), Count::of(value.part(1)));
                    for at in 0..capacity {
                        let inside = self.exceeds(len, at);
                        self.hold_parts(&[(item, value.part(0).part(at))], inside, used);
                    }
                }
                _ => (0..types.parts(ty).unwrap_or(0))
                    .for_each(|at| self.hold(types.part(ty, at), value.part(at), used)),
            }),
            _ => {}
        }
    }

    fn hold_sum(&mut self, def: &Sum, value: &Sym, used: &mut dyn FnMut(&mut Self) -> Operand) {
        // Zero is a tag, and any slot of it may be zero.
        self.hold(def.parts[0], value.part(0), &mut |this| this.boolean(true));
        let users = |slot: u32| -> Vec<bool> {
            def.variants.iter().map(|it| it.fields.iter().any(|field| field.1 == slot)).collect()
        };
        let mut slots: Vec<(Vec<bool>, u32)> =
            (1..def.parts.len() as u32).map(|slot| (users(slot), slot)).collect();
        slots.sort();
        for group in slots.chunk_by(|a, b| a.0 == b.0) {
            let parts: Vec<_> = group
                .iter()
                .map(|&(_, slot)| (def.parts[slot as usize], value.part(slot)))
                .collect();
            let inside = self.uses_slot(def, value.part(0), group[0].1);
            self.hold_parts(&parts, inside, used);
        }
    }

    /// Holds parts that are in use if their whole is `used` and `inside` holds, and zero if that does not.
    fn hold_parts(
        &mut self,
        parts: &[(TypeId, &Sym)],
        inside: Operand,
        used: &mut dyn FnMut(&mut Self) -> Operand,
    ) {
        let mut scalars = Vec::new();
        for &(ty, part) in parts {
            if self.has_enum_without_zero(ty) {
                self.hold(ty, part, &mut |this| {
                    let used = used(this);
                    this.and(used, inside)
                });
            } else {
                self.hold(ty, part, &mut |this| this.boolean(true));
            }
            part.push_secrets(&mut scalars);
        }
        if self.truth(inside) == Some(true) {
            return;
        }
        if let Some(optional) = &mut self.optional {
            optional.push((inside, scalars.clone()));
        }
        let always = self.boolean(true);
        for (sum, zero) in self.zero_together(scalars) {
            let is_zero = self.emit(Op::Eq(sum, zero), Ty::Bool);
            let allowed = self.or(inside, is_zero);
            self.assert(allowed, always);
        }
    }

    fn has_enum_without_zero(&self, ty: TypeId) -> bool {
        match &self.source.types[ty] {
            Type::Enum(def) => def.variants.iter().all(|variant| variant.1 != 0),
            other => {
                deep(|| other.inner().into_iter().any(|part| self.has_enum_without_zero(part)))
            }
        }
    }

    /// The fewest pairs that are equal exactly when all of `scalars` are zero. Those that cannot be
    /// negative are zero if their sum is, which is far below p.
    fn zero_together(&mut self, scalars: Vec<Operand>) -> Vec<(Operand, Operand)> {
        let packed = |this: &mut Self, scalars: &[Operand]| {
            let pairs =
                scalars.iter().map(|&x| (x, this.number(this.program.inst(x).ty, 0))).collect();
            this.pack(pairs)
        };
        let (natural, others): (Vec<Operand>, Vec<Operand>) = scalars.iter().partition(|&&x| {
            matches!(self.program.inst(x).ty, Ty::Bool | Ty::Int(Int { signed: false, .. }))
        });
        let mut pairs = packed(self, &others);
        if !natural.is_empty() {
            pairs.push((self.count(&natural, Ty::Field), self.number(Ty::Field, 0)));
        }
        if others.is_empty() || natural.is_empty() {
            return pairs;
        }
        std::cmp::min_by_key(pairs, packed(self, &scalars), Vec::len)
    }

    /// Takes the cheaper of two ways: a product (x − d₁)(x − d₂)… = 0 at a row for each variant
    /// past the first, or, if the discriminants have no gaps, a comparison at each end that needs one.
    fn hold_enum(&mut self, def: &Enum, x: Operand, guard: Operand) {
        let discriminants = || def.variants.iter().map(|&(_, discriminant)| discriminant);
        let (low, high) = (discriminants().min().unwrap_or(0), discriminants().max().unwrap_or(0));
        let (int, count) = (def.repr, def.variants.len() as u128);
        let ends = [low != int.min(), high as u128 != int.max()];
        let comparing = ends.iter().filter(|&&end| end).count() as u128 * u128::from(int.bits);

        if high.abs_diff(low) == count - 1 && comparing < count {
            let [low, high] = [low, high].map(|end| self.number(Ty::Int(int), end as u128));
            for (needed, outside) in ends.into_iter().zip([Op::Lt(x, low), Op::Lt(high, x)]) {
                if needed {
                    let outside = self.emit(outside, Ty::Bool);
                    let inside = self.not(outside);
                    self.assert(inside, guard);
                }
            }
            return;
        }
        let x = self.cast(x, Ty::Field);
        let mut product = None;
        for discriminant in discriminants() {
            let root = self.constant(Ty::Field, self.source.curve.from_i128(discriminant));
            let factor = self.emit(Op::Sub(x, root), Ty::Field);
            product =
                Some(product.map_or(factor, |rest| self.emit(Op::Mul(rest, factor), Ty::Field)));
        }
        let zero = self.number(Ty::Field, 0);
        let is_variant = self.emit(Op::Eq(product.expect("an enum has a variant"), zero), Ty::Bool);
        self.assert(is_variant, guard);
    }

    /// Adds the signals of `value`, which are all zero unless `used` holds. A slice has those of a
    /// vector.
    pub fn push_signals(
        &mut self,
        ty: TypeId,
        value: &Sym,
        used: Operand,
        signals: &mut Vec<Operand>,
    ) {
        let types = &self.source.types;
        let (item, items, len, capacity) = match (&types[ty], self.vector(ty)) {
            _ if types.scalars(ty) == 0 => return,
            (&Type::Slice(item), _) => (item, value, value.window().len, value.window().capacity),
            (_, Some(capacity)) => (
                types.part(types.part(ty, 0), 0),
                value.part(0),
                Count::of(value.part(1)),
                capacity,
            ),
            (def, None) => {
                let Some(parts) = types.parts(ty) else {
                    let scalar = self.masked(ty, value, used);
                    return self.push_parts(scalar, signals);
                };
                return (0..parts).for_each(|at| {
                    let used = match def {
                        Type::Sum(def) if at > 0 => {
                            let inside = self.uses_slot(def, value.part(0), at);
                            self.and(used, inside)
                        }
                        _ => used,
                    };
                    deep(|| self.push_signals(types.part(ty, at), value.part(at), used, signals));
                });
            }
        };
        let len = self.bounded(len, capacity);
        for at in 0..capacity {
            let inside = self.exceeds(len, at);
            let used = self.and(used, inside);
            deep(|| self.push_signals(item, items.part(at), used, signals));
        }
        signals.push(self.masked(TypeId::U32, &len.sym(), used));
    }

    fn masked(&mut self, ty: TypeId, scalar: &Sym, used: Operand) -> Operand {
        let zero = |this: &mut Self| this.number(this.ty(ty), 0);
        match (self.truth(used), scalar) {
            (Some(false), _) | (_, Sym::Blank) => zero(self),
            (Some(true), _) => self.operand(ty, scalar),
            (None, _) => {
                let (x, zero) = (self.operand(ty, scalar), zero(self));
                self.select(self.ty(ty), used, x, zero)
            }
        }
    }
}
