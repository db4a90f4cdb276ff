//! What each IR value has become. A value is dropped at its last use, so that memory follows what
//! is live and not the length of the program.

use super::bounded::Bounded;
use super::gadgets::{Selector, State, Sum, Wide, Word};
use super::logic::Bit;
use super::wide::Congruence;
use crate::field::Fe;
use crate::ir::Value;
use crate::memory::{BLOCK, Footprint, bytes_of};
use crate::r1cs::{Lc, Wire};

pub enum Flat {
    Nothing,
    Field(Lc),
    Bool(Bit),
    Int(Word),
    /// The true result of a checked operation whose check is deferred. It may exceed its type.
    Unchecked(Box<Bounded>),
    Wide(Wide),
    /// An inverse that is only a factor of one product, as the integer to divide by.
    Divisor(Box<Sum>),
    Congruence(Box<Congruence>),
    Bits(Vec<Bit>),
    Selector(Box<Selector>),
    Memory(State),
    /// The first wire of a hint's result, and the hint's guard.
    Hint(Wire, Bit),
}

pub struct Values {
    slots: Vec<Flat>,
    /// The memory that each slot pointed to when it was last measured, and their sum.
    sizes: Vec<u64>,
    bytes: u64,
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
        Values {
            slots: vec![Flat::Nothing],
            sizes: vec![0],
            bytes: 0,
            free: Vec::new(),
            slot_of: vec![0; count],
        }
    }

    pub fn set(&mut self, value: Value, flat: Flat) {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Flat::Nothing);
            self.sizes.push(0);
            self.slots.len() as u32 - 1
        });
        self.slots[slot as usize] = flat;
        self.slot_of[value.0 as usize] = slot;
        self.measure(value);
    }

    /// Counts its memory anew: a word gains a sum or bits as it is used.
    pub fn measure(&mut self, value: Value) {
        let slot = self.slot_of[value.0 as usize] as usize;
        let size = match &self.slots[slot] {
            Flat::Nothing | Flat::Bool(_) | Flat::Hint(..) | Flat::Memory(_) => 0,
            Flat::Field(lc) => lc.footprint(),
            Flat::Int(word) => word.footprint(),
            Flat::Unchecked(number) => bytes_of::<Bounded>(1) + number.footprint(),
            Flat::Wide(wide) => wide.footprint(),
            Flat::Divisor(sum) => bytes_of::<Sum>(1) + sum.footprint(),
            Flat::Congruence(_) => bytes_of::<Congruence>(1) + 4 * BLOCK,
            Flat::Bits(bits) => bits.footprint() + BLOCK,
            Flat::Selector(_) => bytes_of::<Selector>(1) + 4 * BLOCK,
        };
        self.bytes = self.bytes - std::mem::replace(&mut self.sizes[slot], size) + size;
    }

    pub fn take(&mut self, value: Value) -> Flat {
        let slot = std::mem::take(&mut self.slot_of[value.0 as usize]);
        if slot != 0 {
            self.free.push(slot);
            self.bytes -= std::mem::take(&mut self.sizes[slot as usize]);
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

    /// Leaves zero in its place.
    pub fn take_field(&mut self, value: Value) -> Lc {
        let zero = Flat::Field(Lc::constant(self.field(value).curve(), Fe::ZERO));
        match std::mem::replace(&mut self.slots[self.slot_of[value.0 as usize] as usize], zero) {
            Flat::Field(lc) => lc,
            _ => unreachable!("it was just read as a field"),
        }
    }

    pub fn bit(&self, value: Value) -> Bit {
        operand!(self, value, Flat::Bool(bit) => *bit)
    }

    pub fn word(&self, value: Value) -> &Word {
        operand!(self, value, Flat::Int(word) => word)
    }

    pub fn wide(&self, value: Value) -> &Wide {
        operand!(self, value, Flat::Wide(wide) => wide)
    }

    pub fn selector(&self, value: Value) -> &Selector {
        operand!(self, value, Flat::Selector(selector) => selector)
    }

    pub fn memory(&self, value: Value) -> State {
        operand!(self, value, Flat::Memory(state) => *state)
    }

    pub fn hint(&self, value: Value) -> (Wire, Bit) {
        operand!(self, value, Flat::Hint(first, guard) => (*first, *guard))
    }
}

impl Footprint for Values {
    fn footprint(&self) -> u64 {
        self.slots.footprint()
            + self.sizes.footprint()
            + self.free.footprint()
            + self.slot_of.footprint()
            + self.bytes
    }
}
