//! Gadgets: each writes its rows and its witness steps side by side.
//!
//! Every gadget is argued against a prover who picks each new wire. A guard is always an operand.
//! With it false the gadget works on a harmless value, and returns the value that it checked, so
//! all bounds and cached bits are facts about wires that hold in every run.
//!
//! A fact is used only once the rows that prove it are written. Facts can show that an operation
//! always fails: its gadget must then write a row that cannot hold, and may return anything.

mod arith;
mod assert;
mod bits;
mod compare;
mod divide;
mod index;
mod memory;
mod product;
mod range;
mod select;
mod shift;
mod wide;
mod word;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounded::Bounded;
use super::forms::Form;
use super::logic::{Bit, Logic};
use super::lookup::Obligations;
use super::system::System;
use super::template::Template;
use crate::field::{Curve, Fe};
use crate::memory::Footprint;
use crate::r1cs::{Lc, Wire};
pub use index::Selector;
use memory::Memories;
pub use memory::{Held, State, switches_needed};
use wide::Wides;
pub use wide::{Ring, Sum, Uses, Wide, carries};
pub use word::Word;

/// Work already done, by the forms that it was done on. All of it holds unconditionally.
#[derive(Default)]
struct Shared {
    products: FxHashMap<[Form; 2], Form>,
    /// A bit b and a coefficient k, for each product b · kb = kb that is not among those yet.
    squares: Vec<(Form, u32)>,
    checks: FxHashSet<[Form; 3]>,
    /// The same for lone wires that are required to be zero, as the high bits of a split often are.
    zeros: Vec<bool>,
    non_zero: FxHashSet<[Form; 2]>,
    inverses: FxHashMap<Form, Wire>,
    splits: FxHashMap<Form, Rc<[Bit]>>,
    zero_tests: FxHashMap<Form, Bit>,
    sign_tests: FxHashMap<Form, Bit>,
    divisions: FxHashMap<[Form; 2], [Bounded; 2]>,
    /// The memory of the bits and the sums that those point to.
    bytes: u64,
}

impl Shared {
    /// Records a row that checks, and returns whether it is new.
    fn add_check(&mut self, sides: [Form; 3]) -> bool {
        let sides = sides.map(Form::unsigned);
        let (Some(wire), [_, Form::ONE, Form::ZERO]) = (sides[0].as_wire(), sides) else {
            return self.checks.insert(sides);
        };
        self.zeros.resize(self.zeros.len().max(wire as usize + 1), false);
        !std::mem::replace(&mut self.zeros[wire as usize], true)
    }
}

pub struct Builder {
    pub curve: Curve,
    /// Without it nothing is shared, and no check takes a short cut.
    pub optimise: bool,
    pub system: System,
    pub logic: Logic,
    pub wides: Wides,
    pub obligations: Obligations,
    memories: Memories,
    shared: Shared,
    /// By truth table and count of leaves.
    gate_templates: FxHashMap<(u8, usize), Option<Template>>,
}

impl Builder {
    pub fn new(curve: Curve, inputs: u32, optimise: bool) -> Self {
        let (system, logic) = (System::new(curve, inputs), Logic::new(optimise));
        Builder {
            curve,
            optimise,
            system,
            logic,
            wides: Wides::default(),
            obligations: Obligations::default(),
            memories: Memories::default(),
            shared: Shared::default(),
            gate_templates: FxHashMap::default(),
        }
    }

    pub fn constant(&self, value: Fe) -> Lc {
        Lc::constant(self.curve, value)
    }

    pub fn wire(&self, wire: Wire) -> Lc {
        Lc::wire(self.curve, wire)
    }

    /// The handle that caches know `lc` by, and a register with its value.
    fn operand(&mut self, lc: &Lc) -> (Form, Wire) {
        let form = self.system.forms.share(lc);
        (form, self.system.register(form))
    }
}

impl Footprint for Builder {
    fn footprint(&self) -> u64 {
        let Shared {
            products,
            squares,
            checks,
            zeros,
            non_zero,
            inverses,
            splits,
            zero_tests,
            sign_tests,
            divisions,
            bytes,
        } = &self.shared;
        let tables: [&dyn Footprint; _] = [
            &self.system,
            &self.logic,
            &self.wides,
            &self.memories,
            &self.obligations,
            products,
            squares,
            checks,
            zeros,
            non_zero,
            inverses,
            splits,
            zero_tests,
            sign_tests,
            divisions,
        ];
        tables.iter().map(|table| table.footprint()).sum::<u64>() + bytes
    }
}
