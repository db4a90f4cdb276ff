//! The places of a memory, and the form of a write to it.

use smallvec::SmallVec;

use super::{Op, Ty, Unrolled, Value};

/// One secret term of a place: `stride` times what an `Index` picks among `len`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Step {
    pub index: Value,
    pub stride: u32,
    pub len: u32,
}

/// The cell `offset`, plus each step. The longest stride is first.
pub struct Place {
    pub offset: u32,
    pub steps: SmallVec<[Step; 2]>,
}

impl Place {
    /// How many cells it may be.
    pub fn candidates(&self) -> u64 {
        self.steps.iter().map(|step| u64::from(step.len)).product()
    }
}

/// What a `Store` at a secret place does to its cell.
pub struct Write {
    /// If this is false it does nothing. It is true only if the guards of the place's indices are.
    pub when: Option<Value>,
    pub value: Value,
    /// The addition or subtraction of fields by which `value` changes the cell, if it is no new value.
    pub adjusts: Option<fn(Value, Value) -> Op>,
}

impl Unrolled {
    /// Whether it stands for a cell that no run depends on.
    pub fn is_blank(&self, value: Value) -> bool {
        self.inst(value).ty == Ty::None && self.is_constant(value)
    }

    /// Of a `Cell` or a `Step`.
    pub fn place(&self, mut place: Value) -> Place {
        let mut steps = SmallVec::new();
        while let Op::Step { from, index, stride } = self.inst(place).op {
            let Op::Index { len, .. } = self.inst(index).op else {
                unreachable!("it is an `Index`")
            };
            steps.insert(0, Step { index, stride, len });
            place = from;
        }
        let Op::Cell(offset) = self.inst(place).op else {
            unreachable!("a place begins at a cell")
        };
        Place { offset, steps }
    }

    /// Reads the operands of a `Store`, whose value may have been made from what the cell holds.
    pub fn write(&self, memory: Value, place: Value, value: Value) -> Write {
        let is_secret = matches!(self.inst(place).op, Op::Step { .. });
        let is_old = |x| is_secret && self.inst(x).op == Op::Load { memory, place };
        let (when, value) = match self.inst(value).op {
            Op::Select { condition, then, otherwise } if is_old(otherwise) => {
                (Some(condition), then)
            }
            _ => (None, value),
        };
        match (self.inst(value).op, self.inst(value).ty) {
            (Op::Add(old, by), Ty::Field) if is_old(old) => {
                Write { when, value: by, adjusts: Some(Op::Add) }
            }
            (Op::Sub(old, by), Ty::Field) if is_old(old) => {
                Write { when, value: by, adjusts: Some(Op::Sub) }
            }
            _ => Write { when, value, adjusts: None },
        }
    }
}
