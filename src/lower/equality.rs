//! `==` on whole values. It looks at nothing that may be blank.

use super::builder::{Builder, Operand};
use super::counts::Count;
use super::sym::Sym;
use crate::field::Fe;
use crate::ir::{Op, Ty};
use crate::types::{Sum, Type, TypeId, Value, deep};

/// Integers are compared in groups of this many bits, which is below either modulus.
const PACKED_BITS: u32 = 252;

/// A function of this many conditions takes no more rows than a test for equality.
const MOST_CHOICES: u32 = 3;

type Pairs = Vec<(Operand, Operand)>;

impl Builder<'_> {
    /// The pairs of scalars that are equal exactly when `a` and `b` are, or `None` if they are known
    /// to differ.
    pub fn pairs(&mut self, ty: TypeId, a: &Sym, b: &Sym) -> Option<Pairs> {
        let (a, b, mut pairs) = (self.in_full(a), self.in_full(b), Vec::new());
        self.push_pairs(ty, (&a, &b), &mut pairs).then_some(pairs)
    }

    /// Gives false if the two are known to differ.
    fn push_pairs(&mut self, ty: TypeId, (a, b): (&Sym, &Sym), pairs: &mut Pairs) -> bool {
        let types = &self.source.types;
        match (&types[ty], a, b) {
            (_, Sym::Blank, _) | (_, _, Sym::Blank) => true,
            (_, Sym::Known(a), Sym::Known(b)) => a == b,
            _ if types.scalars(ty) == 0 => true,
            (Type::Sum(def), ..) => deep(|| self.push_sums(def, (a, b), pairs)),
            (&Type::Slice(item), ..) => {
                let sides = [a, b].map(|side| (side, side.window().len, side.window().capacity));
                deep(|| self.push_items(item, sides, pairs))
            }
            (Type::Struct(def), ..) if def.is_vector => {
                let array = def.fields[0].1;
                let capacity = types.parts(array).unwrap_or(0);
                let sides = [a, b].map(|side| (side.part(0), Count::of(side.part(1)), capacity));
                deep(|| self.push_items(types.part(array, 0), sides, pairs))
            }
            _ => match types.parts(ty) {
                Some(parts) => deep(|| {
                    (0..parts).all(|at| {
                        self.push_pairs(types.part(ty, at), (a.part(at), b.part(at)), pairs)
                    })
                }),
                None if self.is_flag(ty) => {
                    pairs.push((self.flag(a), self.flag(b)));
                    true
                }
                None => {
                    pairs.push((self.operand(ty, a), self.operand(ty, b)));
                    true
                }
            },
        }
    }

    /// The same for parts that matter only if `used` holds: otherwise `b` is compared with itself.
    fn push_if(
        &mut self,
        used: Operand,
        ty: TypeId,
        sides: (&Sym, &Sym),
        pairs: &mut Pairs,
    ) -> bool {
        if let Some(used) = self.truth(used) {
            return !used || self.push_pairs(ty, sides, pairs);
        }
        let Some(own) = self.pairs(ty, sides.0, sides.1) else {
            pairs.push((used, self.boolean(false)));
            return true;
        };
        // Packing first saves choices, but leaves fields, each of which takes a test of its own.
        let own = if own.len() > 2 { self.pack(own) } else { own };
        for (a, b) in own {
            pairs.push((self.select(self.program.inst(a).ty, used, a, b), b));
        }
        true
    }

    fn push_sums(&mut self, def: &Sum, (a, b): (&Sym, &Sym), pairs: &mut Pairs) -> bool {
        let tag = if matches!(b.part(0), Sym::Known(_)) { b.part(0) } else { a.part(0) };
        self.push_pairs(def.parts[0], (a.part(0), b.part(0)), pairs)
            && (1..def.parts.len() as u32).all(|slot| {
                let used = self.uses_slot(def, tag, slot);
                self.push_if(used, def.parts[slot as usize], (a.part(slot), b.part(slot)), pairs)
            })
    }

    /// Each side is its items, its length and its capacity.
    fn push_items(
        &mut self,
        ty: TypeId,
        sides: [(&Sym, Count, u32); 2],
        pairs: &mut Pairs,
    ) -> bool {
        let lens = sides.map(|(_, len, capacity)| self.bounded(len, capacity));
        let [first, second] = lens.map(|len| self.span_of(len));
        if first.1 < second.0 || second.1 < first.0 {
            return false;
        } else if lens[0] != lens[1] {
            pairs.push((self.count_operand(lens[0]), self.count_operand(lens[1])));
        }
        // If the lengths are equal either will do, and the one with less room is cheaper.
        let len = if first.1 - first.0 <= second.1 - second.0 { lens[0] } else { lens[1] };
        (0..first.1.min(second.1)).all(|at| {
            let used = self.exceeds(len, at);
            self.push_if(used, ty, (sides[0].0.part(at), sides[1].0.part(at)), pairs)
        })
    }

    /// Whether the variant that `tag` names has a field in `slot`.
    pub fn uses_slot(&mut self, def: &Sum, tag: &Sym, slot: u32) -> Operand {
        let uses =
            |variant: &usize| def.variants[*variant].fields.iter().any(|field| field.1 == slot);
        let (users, others): (Vec<usize>, Vec<usize>) = (0..def.variants.len()).partition(uses);
        let are_fewer = users.len() <= others.len();
        let mut any = self.boolean(false);
        for variant in if are_fewer { users } else { others } {
            let is_it = self.equal(def.parts[0], tag, &Sym::Known(Value::Int(variant as u128)));
            let is_it = self.operand(TypeId::BOOL, &is_it);
            any = self.or(any, is_it);
        }
        if are_fewer { any } else { self.not(any) }
    }

    /// Fewer pairs with the same meaning: 31 bytes are compared as one field element.
    ///
    /// Two values of n bits differ by less than 2^n. So if Σ (aᵢ − bᵢ)·2^(offset of i) is 0, the
    /// lowest difference is a multiple of 2^n and hence 0, and so on up; and the sum is too small
    /// to be another multiple of p.
    pub fn pack(&mut self, pairs: Pairs) -> Pairs {
        let (mut packed, mut open, mut used) = (Vec::new(), None, 0);
        for (a, b) in pairs {
            let width = match self.program.inst(a).ty {
                Ty::Int(int) => u32::from(int.bits),
                Ty::Bool => 1,
                Ty::Field | Ty::Wide(_) | Ty::None => {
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

    /// `a == b`, of any type.
    pub fn equal(&mut self, ty: TypeId, a: &Sym, b: &Sym) -> Sym {
        let Some(pairs) = self.pairs(ty, a, b) else { return Sym::bool(false) };
        let pairs = self.pack(pairs).into_iter();
        let equal: Vec<Operand> = pairs.map(|(a, b)| self.equal_scalars(a, b)).collect();
        // Counting the true ones takes two rows, and joining them one row each.
        if equal.len() > 3 {
            let (count, all) = (self.count(&equal, Ty::Field), equal.len() as u128);
            let all = self.number(Ty::Field, all);
            return Sym::Secret(self.emit(Op::Eq(count, all), Ty::Bool));
        }
        let all = equal.into_iter().reduce(|a, b| self.emit(Op::And(a, b), Ty::Bool));
        all.map_or(Sym::bool(true), |all| self.condition(all))
    }

    pub fn equal_scalars(&mut self, a: Operand, b: Operand) -> Operand {
        let (x, k) = if self.program.constant(a).is_some() { (b, a) } else { (a, b) };
        let found = match (self.program.inst(x).ty, self.truth(k)) {
            (Ty::Bool, Some(holds)) => Some(if holds { x } else { self.not(x) }),
            (Ty::Int(_), Some(_)) if self.program.constant(x).is_none() => {
                self.equals_constant(x, k)
            }
            _ => None,
        };
        found.unwrap_or_else(|| self.emit(Op::Eq(a, b), Ty::Bool))
    }

    /// `x == k` with no test of its own: from the conditions that chose `x` among constants, or
    /// from the table of a length.
    fn equals_constant(&mut self, x: Operand, k: Operand) -> Option<Operand> {
        if self.choices(x, MOST_CHOICES).is_some() {
            let is_chosen = self.is_chosen(x, k);
            let (plain, holds) = match self.op(is_chosen) {
                Op::Not(opposite) => (opposite, false),
                _ => (is_chosen, true),
            };
            // Its bounds may follow from this very condition, and so are worked out first.
            self.bounds(x);
            self.equalities.insert(plain, (Op::Eq(x, k), holds));
            self.overhead += 2 * size_of::<(Operand, Op, bool)>();
            return Some(is_chosen);
        }
        let k = self.small(k).filter(|_| self.is_length(x))?;
        let range = self.bounds(x).range;
        match () {
            _ if k < range.low || k > range.high => Some(self.boolean(false)),
            _ if k == range.high => self.above(x, k - 1),
            _ if k == range.low => self.above(x, k).map(|above| self.not(above)),
            _ => None,
        }
    }

    /// What is left of `budget` after the choices among constants that make `x`.
    fn choices(&self, x: Operand, budget: u32) -> Option<u32> {
        match self.op(x) {
            Op::Const(_) => Some(budget),
            Op::Select { then, otherwise, .. } => {
                self.choices(otherwise, self.choices(then, budget.checked_sub(1)?)?)
            }
            _ => None,
        }
    }

    fn is_chosen(&mut self, x: Operand, k: Operand) -> Operand {
        let Op::Select { condition, then, otherwise } = self.op(x) else {
            return self.boolean(x == k);
        };
        let (then, otherwise) = (self.is_chosen(then, k), self.is_chosen(otherwise, k));
        self.choose_bit(condition, then, otherwise)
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
