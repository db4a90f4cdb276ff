//! Operations on whole values: choosing between versions, secret indices and equality.

use smallvec::SmallVec;

use super::builder::{Builder, Operand};
use super::path::LOOK_BACK;
use super::sym::{List, Sym};
use crate::field::Fe;
use crate::ir::{Op, Ty};
use crate::types::tree::Function;
use crate::types::{TypeId, Value, deep};

/// Integers are compared in groups of this many bits, which is below either modulus.
const PACKED_BITS: u32 = 252;

/// What a list holds.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Value(TypeId),
    Locals(&'a Function),
}

#[derive(Clone, Copy)]
pub enum Hop {
    At(u32),
    /// The item that an `Index` picks among `len` from `offset`.
    Secret {
        index: Operand,
        offset: u32,
        len: u32,
    },
}

/// Where a part lies, with every index evaluated and checked.
#[derive(Default)]
pub struct Route {
    pub hops: SmallVec<[Hop; 4]>,
    /// The start and length of a slice of what `hops` lead to.
    pub window: Option<(u32, u32)>,
}

impl Route {
    pub fn is_secret(&self) -> bool {
        self.hops.iter().any(|hop| matches!(hop, Hop::Secret { .. }))
    }
}

/// What to do with each part that a route may lead to, given whether it does.
type Change<'a, 'b> = &'a mut dyn FnMut(&mut Builder<'b>, Option<Operand>, &mut Sym);

impl<'a> Builder<'a> {
    /// Calls `visit` with the scalars of `a` and `b` in step.
    pub fn zip(
        &mut self,
        ty: TypeId,
        (a, b): (&Sym, &Sym),
        visit: &mut impl FnMut(&mut Self, TypeId, &Sym, &Sym),
    ) {
        let types = &self.source.types;
        match types.parts(ty) {
            None => visit(self, ty, a, b),
            Some(_) if types.scalars(ty) == 0 => {}
            Some(parts) => deep(|| {
                for at in 0..parts {
                    self.zip(types.part(ty, at), (a.part(at), b.part(at)), visit);
                }
            }),
        }
    }

    /// A value made of the scalars that `next` gives.
    pub fn assemble(&mut self, ty: TypeId, next: &mut impl FnMut(&mut Self, TypeId) -> Sym) -> Sym {
        let types = &self.source.types;
        match types.parts(ty) {
            None => next(self, ty),
            Some(_) if types.scalars(ty) == 0 => Sym::Empty,
            Some(parts) => deep(|| {
                Sym::list((0..parts).map(|at| self.assemble(types.part(ty, at), next)).collect())
            }),
        }
    }

    /// `if condition { then } else { otherwise }`
    pub fn choose(&mut self, shape: Shape, condition: Operand, then: &Sym, otherwise: &Sym) -> Sym {
        self.merge(shape, condition, [then, otherwise, otherwise])
    }

    /// `if condition { new } else { merged }`, given that `merged` equals `old` whenever
    /// `condition` holds. So only what differs between `new` and `old` is visited, which keeps a
    /// loop with an exit in each turn linear.
    pub fn merge(&mut self, shape: Shape, condition: Operand, versions: [&Sym; 3]) -> Sym {
        let [new, old, merged] = versions;
        match (versions, shape) {
            _ if new.same(old) => merged.clone(),
            ([Sym::Empty, ..] | [_, Sym::Empty, _] | [.., Sym::Empty], _) => Sym::Empty,
            ([Sym::List(_), ..], _) => deep(|| self.merge_chunks(shape, condition, versions, 0)),
            (_, Shape::Value(ty)) => self.choose_scalar(ty, condition, new, merged),
            (_, Shape::Locals(_)) => unreachable!("variables are a list"),
        }
    }

    /// The chunks begin at item `start`.
    fn merge_chunks(
        &mut self,
        shape: Shape,
        condition: Operand,
        chunks: [&Sym; 3],
        start: u32,
    ) -> Sym {
        let [Sym::List(new), Sym::List(old), Sym::List(merged)] = chunks else {
            unreachable!("lists of one length have one shape")
        };
        let node = |at: usize| {
            let nodes = [&new.nodes[at], &old.nodes[at], &merged.nodes[at]];
            let start = start + ((at as u32) << new.shift);
            let ty = match shape {
                _ if nodes[0].same(nodes[1]) => return nodes[2].clone(),
                _ if new.shift > 0 => return self.merge_chunks(shape, condition, nodes, start),
                Shape::Value(ty) => self.source.types.part(ty, start),
                Shape::Locals(function) => function.locals[start as usize].ty,
            };
            self.merge(Shape::Value(ty), condition, nodes)
        };
        Sym::List(List { shift: new.shift, nodes: (0..new.nodes.len()).map(node).collect() })
    }

    fn choose_scalar(
        &mut self,
        ty: TypeId,
        condition: Operand,
        then: &Sym,
        otherwise: &Sym,
    ) -> Sym {
        let (when, fixed, other) = match (then, otherwise) {
            _ if then.same(otherwise) => return then.clone(),
            (&Sym::Known(Value::Bool(fixed)), other) => (true, fixed, other),
            (other, &Sym::Known(Value::Bool(fixed))) => (false, fixed, other),
            _ => {
                let (then, otherwise) = (self.operand(ty, then), self.operand(ty, otherwise));
                return Sym::Secret(match () {
                    _ if self.written_only_if((condition, true), then, otherwise) => then,
                    _ if self.written_only_if((condition, false), otherwise, then) => otherwise,
                    _ => self.select(self.ty(ty), condition, then, otherwise),
                });
            }
        };
        // A choice with one side fixed is `||` or `&&`.
        let condition = if when == fixed { condition } else { self.not(condition) };
        Sym::Secret(match *other {
            Sym::Secret(other) if fixed => self.or(condition, other),
            Sym::Secret(other) => self.and(condition, other),
            _ => condition,
        })
    }

    /// Whether `new` is `old` but for writes at secret indices whose guards imply that `condition`
    /// equals `holds`. An index whose guard is off hits nothing, so such a write needs no merge.
    fn written_only_if(
        &self,
        (condition, holds): (Operand, bool),
        mut new: Operand,
        old: Operand,
    ) -> bool {
        for _ in 0..LOOK_BACK {
            let (hit, before) = match self.op(new) {
                Op::Select { condition, otherwise, .. } => (condition, otherwise),
                Op::Add(before, by) | Op::Sub(before, by) => match self.op(by) {
                    Op::Select { condition, otherwise, .. }
                        if self.truth(otherwise) == Some(false) =>
                    {
                        (condition, before)
                    }
                    _ => return false,
                },
                _ => return false,
            };
            if !self.guard_of_hit(hit).is_some_and(|guard| self.implies(guard, condition, holds)) {
                return false;
            }
            if before == old {
                return true;
            }
            new = before;
        }
        false
    }

    /// The guard of the index, if `hit` is a `Hit`, alone or as the last term of a conjunction.
    fn guard_of_hit(&self, hit: Operand) -> Option<Operand> {
        let hit = if let Op::And(_, inner) = self.op(hit) { inner } else { hit };
        let Op::Hit { index, .. } = self.op(hit) else { return None };
        let Op::Index { guard, .. } = self.op(index) else { return None };
        Some(guard)
    }

    /// The part of `whole`, of type `ty`, that `route` leads to.
    #[inline]
    pub fn read(&mut self, whole: &Sym, route: &Route, ty: TypeId) -> Sym {
        self.read_from(whole, &route.hops, route.window, ty)
    }

    /// Goes down before it picks, so that `accounts[i].balance` picks among balances only.
    fn read_from(
        &mut self,
        whole: &Sym,
        hops: &[Hop],
        window: Option<(u32, u32)>,
        ty: TypeId,
    ) -> Sym {
        let mut part = whole;
        for (done, hop) in hops.iter().enumerate() {
            match *hop {
                Hop::At(at) => part = part.part(at),
                Hop::Secret { .. } if self.source.types.scalars(ty) == 0 => return Sym::Empty,
                Hop::Secret { index, offset, len } => {
                    let rest = &hops[done + 1..];
                    let item = |at| self.read_from(part.part(offset + at), rest, window, ty);
                    let items: Vec<Sym> = deep(|| (0..len).map(item).collect());
                    return self.pick(index, ty, &items.iter().collect::<Vec<_>>());
                }
            }
        }
        match (window, part) {
            (Some((start, len)), Sym::List(_)) => {
                Sym::list((start..start + len).map(|at| part.part(at).clone()).collect())
            }
            _ => part.clone(),
        }
    }

    fn pick(&mut self, index: Operand, ty: TypeId, items: &[&Sym]) -> Sym {
        let types = &self.source.types;
        match types.parts(ty) {
            None => {
                let items: Vec<Operand> = items.iter().map(|item| self.operand(ty, item)).collect();
                let items = self.list(&items);
                Sym::Secret(self.emit(Op::Read { index, items }, self.ty(ty)))
            }
            Some(_) if types.scalars(ty) == 0 => Sym::Empty,
            Some(parts) => {
                let part = |at| {
                    let parts: Vec<&Sym> = items.iter().map(|item| item.part(at)).collect();
                    self.pick(index, types.part(ty, at), &parts)
                };
                deep(|| Sym::list((0..parts).map(part).collect()))
            }
        }
    }

    /// Puts `value`, of type `ty`, where `route` leads.
    #[inline]
    pub fn write(&mut self, whole: &mut Sym, route: &Route, ty: TypeId, value: Sym) {
        if route.window.is_none() && !route.is_secret() {
            let known = route.hops.iter().filter_map(|hop| match *hop {
                Hop::At(at) => Some(at),
                Hop::Secret { .. } => None,
            });
            *known.fold(whole, Sym::part_mut) = value;
        } else if self.source.types.scalars(ty) > 0 {
            self.write_each(whole, route, ty, &value);
        }
    }

    fn write_each(&mut self, whole: &mut Sym, route: &Route, ty: TypeId, value: &Sym) {
        let put = |this: &mut Self, hit: Option<Operand>, ty, part: &mut Sym, value: &Sym| {
            *part =
                hit.map_or(value.clone(), |hit| this.choose(Shape::Value(ty), hit, value, part));
        };
        self.change(whole, &route.hops, None, &mut |this, hit, part| match route.window {
            None => put(this, hit, ty, part, value),
            Some((start, len)) => (0..len).for_each(|at| {
                let ty = this.source.types.part(ty, at);
                put(this, hit, ty, part.part_mut(start + at), value.part(at));
            }),
        });
    }

    /// Adds to the field that a secret `route` leads to, or subtracts from it. This needs no read,
    /// so it costs one product an item rather than two.
    pub fn adjust(
        &mut self,
        whole: &mut Sym,
        route: &Route,
        op: fn(Operand, Operand) -> Op,
        by: &Sym,
    ) {
        let (by, zero) = (self.operand(TypeId::FIELD, by), self.number(Ty::Field, 0));
        self.change(whole, &route.hops, None, &mut |this, hit, part| {
            let old = this.operand(TypeId::FIELD, part);
            let by = hit.map_or(by, |hit| this.select(Ty::Field, hit, by, zero));
            *part = Sym::Secret(this.emit(op(old, by), Ty::Field));
        });
    }

    fn change(
        &mut self,
        whole: &mut Sym,
        hops: &[Hop],
        hit: Option<Operand>,
        change: Change<'_, 'a>,
    ) {
        deep(|| match *hops {
            [] => change(self, hit, whole),
            [Hop::At(at), ref rest @ ..] => self.change(whole.part_mut(at), rest, hit, change),
            [Hop::Secret { index, offset, len }, ref rest @ ..] => {
                for position in 0..len {
                    let here = self.emit(Op::Hit { index, position }, Ty::Bool);
                    let here = hit.map_or(here, |outer| self.emit(Op::And(outer, here), Ty::Bool));
                    self.change(whole.part_mut(offset + position), rest, Some(here), change);
                }
            }
        })
    }

    /// The pairs of scalars that are equal exactly when `a` and `b` are, or `None` if two known
    /// scalars differ.
    pub fn pairs(&mut self, ty: TypeId, a: &Sym, b: &Sym) -> Option<Vec<(Operand, Operand)>> {
        let (mut pairs, mut differ) = (Vec::new(), false);
        self.zip(ty, (a, b), &mut |this, ty, a, b| match (a, b) {
            (Sym::Known(a), Sym::Known(b)) => differ |= a != b,
            _ => pairs.push((this.operand(ty, a), this.operand(ty, b))),
        });
        (!differ).then_some(pairs)
    }

    /// Fewer pairs with the same meaning: 31 bytes are compared as one field element.
    ///
    /// Two values of n bits differ by less than 2^n. So if Σ (aᵢ − bᵢ)·2^(offset of i) is 0, the
    /// lowest difference is a multiple of 2^n and hence 0, and so on up; and the sum is too small
    /// to be another multiple of p.
    pub fn pack(&mut self, pairs: Vec<(Operand, Operand)>) -> Vec<(Operand, Operand)> {
        let (mut packed, mut open, mut used) = (Vec::new(), None, 0);
        for (a, b) in pairs {
            let width = match self.program.inst(a).ty {
                Ty::Int(int) => u32::from(int.bits),
                Ty::Bool => 1,
                Ty::Field | Ty::None => {
                    packed.push((a, b));
                    continue;
                }
            };
            match open {
                Some(at) if used + width <= PACKED_BITS => {
                    let (left, right) = packed[at];
                    packed[at] = (self.append(left, a, used), self.append(right, b, used));
                    used += width;
                }
                _ => {
                    (open, used) = (Some(packed.len()), width);
                    packed.push((a, b));
                }
            }
        }
        packed
    }

    /// `low + high · 2^offset`, as a field.
    fn append(&mut self, low: Operand, high: Operand, offset: u32) -> Operand {
        let (low, high) = (self.cast(low, Ty::Field), self.cast(high, Ty::Field));
        let weight = self.constant(Ty::Field, Fe::power_of_two(offset));
        let high = self.emit(Op::Mul(high, weight), Ty::Field);
        self.emit(Op::Add(low, high), Ty::Field)
    }

    pub fn cast(&mut self, a: Operand, to: Ty) -> Operand {
        if self.program.inst(a).ty == to { a } else { self.emit(Op::Cast(a), to) }
    }

    /// `a == b`, of any type.
    pub fn equal(&mut self, ty: TypeId, a: &Sym, b: &Sym) -> Sym {
        let Some(pairs) = self.pairs(ty, a, b) else { return Sym::bool(false) };
        let pairs = self.pack(pairs).into_iter();
        let equal: Vec<Operand> = pairs.map(|(a, b)| self.emit(Op::Eq(a, b), Ty::Bool)).collect();
        // Counting the true ones takes two rows, and joining them one row each.
        if equal.len() > 3 {
            let (count, all) = (self.count(&equal, Ty::Field), equal.len() as u128);
            let all = self.number(Ty::Field, all);
            return Sym::Secret(self.emit(Op::Eq(count, all), Ty::Bool));
        }
        let all = equal.into_iter().reduce(|a, b| self.emit(Op::And(a, b), Ty::Bool));
        all.map_or(Sym::bool(true), Sym::Secret)
    }

    /// How many of one or more `bits` are true.
    pub fn count(&mut self, bits: &[Operand], ty: Ty) -> Operand {
        let first = self.cast(bits[0], ty);
        bits[1..].iter().fold(first, |sum, &bit| {
            let bit = self.cast(bit, ty);
            self.emit(Op::Add(sum, bit), ty)
        })
    }
}
