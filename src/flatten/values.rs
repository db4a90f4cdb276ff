//! What each IR value has become. A value is dropped at its last use, so that memory follows what
//! is live and not the length of the program.

use super::bounded::Bounded;
use super::gadgets::{Selector, Word};
use super::logic::Bit;
use crate::ir::Value;
use crate::r1cs::{Lc, Wire};

pub enum Flat {
    Nothing,
    Field(Lc),
    Bool(Bit),
    Int(Word),
    /// The true result of a checked operation whose check is deferred. It may exceed its type.
    Unchecked(Box<Bounded>),
    Bits(Vec<Bit>),
    Selector(Box<Selector>),
    /// The first wire of a hint's result, and the hint's guard.
    Hint(Wire, Bit),
}

pub struct Values {
    slots: Vec<Flat>,
    free: Vec<u32>,
    slot_of: Vec<u32>,
}

/// The IR is typed, so an operand of the wrong kind is a bug in lowering.
macro_rules! operand {
    ($self:ident, $value:ident, $pattern:pat => $result:expr) => {
        match $self.get($value) {
            $pattern => $result,
            _ => unreachable!("{:?} has the wrong type for its use", $value),
        }
    };
}

impl Values {
    pub fn new(count: usize) -> Self {
        Values { slots: vec![Flat::Nothing], free: Vec::new(), slot_of: vec![0; count] }
    }

    pub fn set(&mut self, value: Value, flat: Flat) {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Flat::Nothing);
            self.slots.len() as u32 - 1
        });
        self.slots[slot as usize] = flat;
        self.slot_of[value.0 as usize] = slot;
    }

    pub fn take(&mut self, value: Value) -> Flat {
        let slot = std::mem::take(&mut self.slot_of[value.0 as usize]);
        if slot != 0 {
            self.free.push(slot);
        }
        std::mem::replace(&mut self.slots[slot as usize], Flat::Nothing)
    }

    /// `Nothing` once it has been dropped.
    pub fn get(&self, value: Value) -> &Flat {
        &self.slots[self.slot_of[value.0 as usize] as usize]
    }

    pub fn field(&self, value: Value) -> &Lc {
        operand!(self, value, Flat::Field(lc) => lc)
    }

    pub fn bit(&self, value: Value) -> Bit {
        operand!(self, value, Flat::Bool(bit) => *bit)
    }

    pub fn word(&self, value: Value) -> &Word {
        operand!(self, value, Flat::Int(word) => word)
    }

    pub fn selector(&self, value: Value) -> &Selector {
        operand!(self, value, Flat::Selector(selector) => selector)
    }

    pub fn hint(&self, value: Value) -> (Wire, Bit) {
        operand!(self, value, Flat::Hint(first, guard) => (*first, *guard))
    }
}
