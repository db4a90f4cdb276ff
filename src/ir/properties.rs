//! What the passes ask of an operation.
//!
//! Each answer is one `match` that names every operation, so a new one does not compile until all
//! are decided. A default would be unsound: a check that is taken for pure is deleted as dead.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

use super::{List, Op, Unrolled, Value};

/// What an operation does, besides computing its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Nothing: it cannot fail, and its operands decide its result.
    Pure,
    /// It is written for its result, and fails on some operands.
    Fallible,
    /// It is written in order to fail on some operands.
    Check,
    /// It gives a signal of the parameters, which is held to its type.
    Input,
    /// It takes the prover's next advice.
    Hint,
    /// It gives a signal of that advice, which is held to its type.
    Advice,
}

impl Op {
    pub fn role(self) -> Role {
        match self {
            Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Mul(..) => Role::Pure,
            Op::Not(_) | Op::And(..) | Op::Or(..) | Op::Xor(..) | Op::Rotate { .. } => Role::Pure,
            Op::Eq(..) | Op::Lt(..) | Op::Select { .. } | Op::Cast(_) => Role::Pure,
            Op::Bit(..) | Op::Read { .. } | Op::Hit { .. } => Role::Pure,
            Op::Big(_) | Op::Modular { .. } | Op::Join(_) | Op::Part(..) => Role::Pure,
            Op::Memory(_) | Op::Load { .. } | Op::Store { .. } => Role::Pure,
            Op::Cell(_) | Op::Step { .. } => Role::Pure,
            Op::Checked { .. } | Op::Shift { .. } => Role::Fallible,
            Op::Modulus { .. } | Op::Inverse { .. } => Role::Fallible,
            Op::FromBits { .. } | Op::Index { .. } => Role::Fallible,
            Op::Assert { .. } | Op::Fit { .. } | Op::Split { .. } => Role::Check,
            Op::Input(_) => Role::Input,
            Op::Hint { .. } => Role::Hint,
            Op::Advice(..) => Role::Advice,
        }
    }

    /// Whether it must be flattened even if nothing uses its result.
    pub fn has_effect(self) -> bool {
        match self.role() {
            Role::Fallible | Role::Check | Role::Input | Role::Hint => true,
            // Advice that nothing reads can be anything, so it needs no rows.
            Role::Pure | Role::Advice => false,
        }
    }

    /// Whether the prover picks its result.
    pub fn is_chosen(self) -> bool {
        match self.role() {
            Role::Input | Role::Advice => true,
            Role::Pure | Role::Fallible | Role::Check | Role::Hint => false,
        }
    }

    /// The `bool` under which it runs. One that cannot fail, and calls no hint, has none.
    pub fn guard(self) -> Option<Value> {
        match self {
            Op::Checked { guard, .. }
            | Op::Modulus { guard, .. }
            | Op::Inverse { guard, .. }
            | Op::Shift { guard, .. }
            | Op::Fit { guard, .. }
            | Op::Split { guard, .. }
            | Op::FromBits { guard, .. }
            | Op::Index { guard, .. }
            | Op::Assert { guard, .. }
            | Op::Hint { guard, .. } => Some(guard),
            Op::Const(_) | Op::Input(_) | Op::Advice(..) => None,
            Op::Add(..) | Op::Sub(..) | Op::Mul(..) => None,
            Op::Not(_) | Op::And(..) | Op::Or(..) | Op::Xor(..) | Op::Rotate { .. } => None,
            Op::Eq(..) | Op::Lt(..) | Op::Select { .. } | Op::Cast(_) => None,
            Op::Bit(..) | Op::Read { .. } | Op::Hit { .. } => None,
            Op::Big(_) | Op::Modular { .. } | Op::Join(_) | Op::Part(..) => None,
            Op::Memory(_) | Op::Load { .. } | Op::Store { .. } => None,
            Op::Cell(_) | Op::Step { .. } => None,
        }
    }
}

impl Op {
    /// The same operation on other operands. A list is read in `from`, and appended to `to`.
    pub fn map_operands(
        mut self,
        from: &[Value],
        to: &mut Vec<Value>,
        mut map: impl FnMut(Value) -> Value,
    ) -> Op {
        let mut all = |values: &mut [&mut Value]| values.iter_mut().for_each(|it| **it = map(**it));
        match &mut self {
            Op::Const(_) | Op::Big(_) | Op::Input(_) => {}
            Op::Not(a) | Op::Cast(a) | Op::Bit(a, _) | Op::Advice(a, _) => all(&mut [a]),
            Op::Hit { index: a, .. } | Op::Hint { guard: a, .. } => all(&mut [a]),
            Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) => all(&mut [a, b]),
            Op::And(a, b) | Op::Or(a, b) | Op::Xor(a, b) => all(&mut [a, b]),
            Op::Eq(a, b) | Op::Lt(a, b) | Op::Rotate { a, amount: b, .. } => all(&mut [a, b]),
            Op::Fit { a, guard } | Op::Split { a, guard, .. } => all(&mut [a, guard]),
            Op::Index { index: a, guard, .. } | Op::Assert { condition: a, guard } => {
                all(&mut [a, guard])
            }
            Op::Checked { a, b, guard, .. } | Op::Shift { a, amount: b, guard, .. } => {
                all(&mut [a, b, guard])
            }
            Op::Select { condition, then, otherwise } => all(&mut [condition, then, otherwise]),
            Op::Part(a, _) => all(&mut [a]),
            Op::Modulus { m, guard } => all(&mut [m, guard]),
            Op::Modular { a, b, modulus, .. } => all(&mut [a, b, modulus]),
            Op::Inverse { a, modulus, guard } => all(&mut [a, modulus, guard]),
            Op::Cell(_) => {}
            Op::Step { from: a, index: b, .. } | Op::Load { memory: a, place: b } => {
                all(&mut [a, b])
            }
            Op::Store { memory, place, value } => all(&mut [memory, place, value]),
            Op::Join(list) | Op::Memory(list) => *list = list.map(from, to, map),
            Op::FromBits { bits: list, guard: a } | Op::Read { index: a, items: list } => {
                all(&mut [a]);
                *list = list.map(from, to, map);
            }
        }
        self
    }
}

impl List {
    /// Appends to `to` what `map` makes of these items of `from`.
    pub fn map(self, from: &[Value], to: &mut Vec<Value>, map: impl FnMut(Value) -> Value) -> List {
        let start = to.len() as u32;
        to.extend(from[self.start as usize..][..self.len as usize].iter().copied().map(map));
        List { start, ..self }
    }
}

impl Unrolled {
    /// Calls `visit` with each operand of `op` but its guard, which may also be one of those.
    pub fn for_each_argument(&self, op: Op, mut visit: impl FnMut(Value)) {
        let mut guard = op.guard();
        self.for_each_operand(op, |operand| {
            if guard.take_if(|guard| *guard == operand).is_none() {
                visit(operand);
            }
        });
    }

    /// Calls `visit` with each operand of `op`, its guard included.
    pub fn for_each_operand(&self, op: Op, mut visit: impl FnMut(Value)) {
        let mut all = |values: &[Value]| values.iter().copied().for_each(&mut visit);
        match op {
            Op::Const(_) | Op::Big(_) | Op::Input(_) => {}
            Op::Not(a) | Op::Cast(a) | Op::Bit(a, _) | Op::Advice(a, _) => all(&[a]),
            Op::Hit { index: a, .. } | Op::Hint { guard: a, .. } => all(&[a]),
            Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) => all(&[a, b]),
            Op::And(a, b) | Op::Or(a, b) | Op::Xor(a, b) => all(&[a, b]),
            Op::Eq(a, b) | Op::Lt(a, b) | Op::Rotate { a, amount: b, .. } => all(&[a, b]),
            Op::Fit { a, guard } | Op::Split { a, guard, .. } => all(&[a, guard]),
            Op::Index { index: a, guard, .. } | Op::Assert { condition: a, guard } => {
                all(&[a, guard])
            }
            Op::Checked { a, b, guard, .. } | Op::Shift { a, amount: b, guard, .. } => {
                all(&[a, b, guard])
            }
            Op::Select { condition, then, otherwise } => all(&[condition, then, otherwise]),
            Op::Part(a, _) => all(&[a]),
            Op::Modulus { m, guard } => all(&[m, guard]),
            Op::Modular { a, b, modulus, .. } => all(&[a, b, modulus]),
            Op::Inverse { a, modulus, guard } => all(&[a, modulus, guard]),
            Op::Cell(_) => {}
            Op::Step { from: a, index: b, .. } | Op::Load { memory: a, place: b } => all(&[a, b]),
            Op::Store { memory, place, value } => all(&[memory, place, value]),
            Op::Join(list) | Op::Memory(list) => all(self.list(list)),
            Op::FromBits { bits: list, guard: a } | Op::Read { index: a, items: list } => {
                all(&[a]);
                all(self.list(list));
            }
        }
    }
}
