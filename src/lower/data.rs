//! Chooses between versions of a value.

use super::builder::{Builder, Operand};
use super::path::LOOK_BACK;
use super::sym::{List, Slice, Sym};
use crate::ir::Op;
use crate::types::tree::Function;
use crate::types::{TypeId, Value, deep};

/// What a list holds.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Value(TypeId),
    Locals(&'a Function),
}

impl Builder<'_> {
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
            // A variable that only one side has declared is of use only to the runs that took it.
            ([Sym::Empty | Sym::Blank, ..], _) => merged.clone(),
            ([.., Sym::Empty | Sym::Blank], _) => new.clone(),
            ([Sym::List(_), ..], Shape::Value(ty)) if self.is_blank(ty, new) => merged.clone(),
            ([Sym::List(_) | Sym::Stored(_), ..], Shape::Value(ty))
                if self.is_blank(ty, merged) =>
            {
                new.clone()
            }
            ([Sym::Stored(_), ..] | [.., Sym::Stored(_)], _) => {
                self.merge_stored(condition, versions).unwrap_or_else(|| {
                    let [new, merged] = [new, merged].map(|side| self.listed(side));
                    self.choose(shape, condition, &new, &merged)
                })
            }
            ([Sym::List(_), Sym::List(_), _], _) => {
                deep(|| self.merge_chunks(shape, condition, versions, 0))
            }
            ([Sym::List(_), ..], _) => self.choose(shape, condition, new, merged),
            ([Sym::Ref(new), _, Sym::Ref(merged)], _) => {
                self.choose_location(condition, new, merged)
            }
            ([Sym::Slice(_), ..], Shape::Value(ty)) => {
                deep(|| self.merge_slices(ty, condition, versions))
            }
            ([&Sym::Secret(x), ..], Shape::Value(ty))
                if old.same(merged) && self.is_untouched(ty, x, old) =>
            {
                new.clone()
            }
            (_, Shape::Value(ty)) => match self.continue_sum(versions) {
                Some(sum) => Sym::Secret(sum),
                None => self.choose_scalar(ty, condition, new, merged),
            },
            (_, Shape::Locals(_)) => unreachable!("variables are a list"),
        }
    }

    fn merge_slices(&mut self, ty: TypeId, condition: Operand, versions: [&Sym; 3]) -> Sym {
        let [Sym::Slice(new), _, Sym::Slice(merged)] = versions else {
            unreachable!("both are slices")
        };
        let len = self.choose_count(condition, new.len, merged.len);
        let capacity = new.capacity.max(merged.capacity);
        if new.items.same(&merged.items) && (new.offset, new.of) == (merged.offset, merged.of) {
            return Slice { capacity, len, ..Slice::clone(new) }.sym();
        }
        if versions[0].stored().or(versions[2].stored()).is_some() {
            let is_alike = (new.offset, new.of) == (merged.offset, merged.of);
            let lists = [&new.items, &merged.items, &merged.items];
            if let Some(items) = is_alike.then(|| self.merge_stored(condition, lists)).flatten() {
                return Slice { items, capacity, len, ..Slice::clone(new) }.sym();
            }
            let [new, merged] = [versions[0], versions[2]].map(|side| self.listed(side));
            return self.merge_slices(ty, condition, [&new, &merged, &merged]);
        }
        // Whole lists are compared by the chunk, which pays unless they are mostly out of sight.
        if let Sym::Slice(old) = versions[1]
            && versions[1].stored().is_none()
            && new.is_laid_like(old)
            && new.is_laid_like(merged)
            && new.of / 2 <= capacity
        {
            let lists = [&new.items, &old.items, &merged.items];
            let items = match lists {
                _ if new.items.same(&old.items) => merged.items.clone(),
                [Sym::List(_), Sym::List(_), Sym::List(_)] => {
                    self.merge_chunks(Shape::Value(ty), condition, lists, 0)
                }
                _ => Sym::Empty,
            };
            return Slice { items, len, ..Slice::clone(new) }.sym();
        }
        let item = self.source.types.part(ty, 0);
        let choose = |at| {
            self.choose(Shape::Value(item), condition, versions[0].part(at), versions[2].part(at))
        };
        Slice::new(Sym::list((0..capacity).map(choose).collect()), capacity, len).sym()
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
            _ if self.is_flag(ty) => {
                let (then, otherwise) = (self.flag(then), self.flag(otherwise));
                let flag = self.choose_bit(condition, then, otherwise);
                return Sym::Secret(self.cast(flag, self.ty(ty)));
            }
            (&Sym::Known(Value::Bool(fixed)), other) => (true, fixed, other),
            (other, &Sym::Known(Value::Bool(fixed))) => (false, fixed, other),
            _ => {
                let (then, otherwise) = (self.operand(ty, then), self.operand(ty, otherwise));
                return Sym::Secret(match () {
                    _ if self.written_only_if((condition, true), then, otherwise) => then,
                    _ if self.written_only_if((condition, false), otherwise, then) => otherwise,
                    _ => {
                        let sides = [(then, true), (otherwise, false)];
                        let [then, otherwise] =
                            sides.map(|(x, holds)| self.settled(x, condition, holds));
                        match ty {
                            TypeId::U32 => self.select_count(condition, then, otherwise),
                            _ => self.select(self.ty(ty), condition, then, otherwise),
                        }
                    }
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

    /// The constant that `x` is if `condition` equals `holds`, where it was chosen so; or else `x`.
    fn settled(&self, x: Operand, condition: Operand, holds: bool) -> Operand {
        let (condition, holds) = match self.op(condition) {
            Op::Not(opposite) => (opposite, !holds),
            _ => (condition, holds),
        };
        match self.op(x) {
            Op::Select { condition: own, then, otherwise } if own == condition => {
                let side = if holds { then } else { otherwise };
                if self.program.constant(side).is_some() { side } else { x }
            }
            _ => x,
        }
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
}
