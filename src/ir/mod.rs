//! A program as a flat list of typed scalar operations: no calls, loops, branches or aggregates.
//!
//! Every value is within its type in every run. An operation that can fail names its *guard*, a
//! `bool` that is true when the source would execute it. With the guard false it does not fail,
//! and gives some value of its type, which nothing executed depends on. Operations that can
//! fail, and hints, are effects: they stay even when their result is unused.

pub mod lint;
pub mod memory;
pub mod print;
mod properties;

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigUint;
pub use properties::Role;
use rustc_hash::FxHashSet;

use crate::abi::{Int, Interface};
use crate::field::{Curve, Fe};
use crate::memory::{BLOCK, Footprint};
use crate::source::{Sources, Span};

/// The result of the instruction at this position. Operands come before their uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

/// A run of [`Unrolled::lists`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct List {
    pub start: u32,
    pub len: u32,
}

/// An enum is an integer that holds its discriminant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Field,
    Bool,
    /// Of at most 128 bits.
    Int(Int),
    /// An unsigned integer of this many bits, in limbs. It is no signal: see `Join` and `Part`. A
    /// narrow integer becomes one only for modular arithmetic.
    Wide(u16),
    /// The type of what gives no scalar itself, such as `Assert`, `Index`, `Hint` or `Store`.
    None,
}

impl Ty {
    pub fn of(int: Int) -> Ty {
        if int.is_wide() { Ty::Wide(int.bits) } else { Ty::Int(int) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Left,
    Right,
}

/// Both operands of a binary operation have one type, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// An index into [`Unrolled::constants`], which holds it as a signal.
    Const(u32),
    /// An index into [`Unrolled::integers`]. A wide constant below 2^128 is a `Const`.
    Big(u32),
    /// This signal of the parameters, counted through all of them in declaration order.
    Input(u32),

    /// On fields; on integers it wraps.
    Add(Value, Value),
    Sub(Value, Value),
    Mul(Value, Value),
    /// Fails on overflow or a zero divisor. On fields there is only `Div`.
    Checked {
        op: Arith,
        a: Value,
        b: Value,
        guard: Value,
    },

    /// Fails if the wide `m` is 0. It stands for `m`, or for 1 if that is 0.
    Modulus {
        m: Value,
        guard: Value,
    },
    /// The least residue of the sum, difference or product of wide integers.
    Modular {
        op: Arith,
        a: Value,
        b: Value,
        modulus: Value,
    },
    /// The least residue whose product with `a` is congruent to 1. Fails if there is none.
    Inverse {
        a: Value,
        modulus: Value,
        guard: Value,
    },

    /// On `bool` or, bit by bit, on integers.
    Not(Value),
    And(Value, Value),
    Or(Value, Value),
    Xor(Value, Value),
    /// `amount` has any narrow integer type; fails if it is negative or not below the width.
    Shift {
        direction: Direction,
        a: Value,
        amount: Value,
        guard: Value,
    },
    /// `amount` is unsigned, and is taken modulo the width.
    Rotate {
        direction: Direction,
        a: Value,
        amount: Value,
    },

    /// On any scalar.
    Eq(Value, Value),
    /// On integers or `bool`.
    Lt(Value, Value),
    Select {
        condition: Value,
        then: Value,
        otherwise: Value,
    },

    /// `as`, from any scalar to an integer or a field.
    Cast(Value),
    /// `checked_from`, from any scalar to an integer or from a wide one to a field: fails unless the
    /// value fits. A field is read as its canonical value, so it is never negative.
    Fit {
        a: Value,
        guard: Value,
    },
    /// Fails unless the field `a` is below 2^`width`. Its bits are read with `Bit`.
    Split {
        a: Value,
        width: u32,
        guard: Value,
    },
    /// A bit of an integer in two's complement, or of a `Split`; the lowest is 0.
    Bit(Value, u32),
    /// From `bool`s, lowest first. An integer takes exactly its width; a field takes any number,
    /// and fails at p or more.
    FromBits {
        bits: List,
        guard: Value,
    },

    /// The wide integer that has these signals: 128 bits in each, lowest first.
    Join(List),
    /// One of those signals.
    Part(Value, u32),

    /// Fails unless the unsigned `index` is below `len`. Used by `Read`, `Hit` and `Step`.
    Index {
        index: Value,
        len: u32,
        guard: Value,
    },
    /// The item that an `Index` of the same length picks.
    Read {
        index: Value,
        items: List,
    },
    /// Whether an `Index` picks `position`, which it never does with its guard false. A write is a `Select` on this, for each position.
    Hit {
        index: Value,
        position: u32,
    },

    /// A state of a memory whose cells hold these scalars, which have one type. A `Const` of no type is
    /// a blank, which no run depends on. Each state has at most one `Store`, and any number of `Load`s.
    Memory(List),
    /// A place in a memory.
    Cell(u32),
    /// The place that is `stride` cells on from another, for each position that an `Index` picks.
    /// With its guard false it picks some position below its length.
    Step {
        from: Value,
        index: Value,
        stride: u32,
    },
    Load {
        memory: Value,
        place: Value,
    },
    /// The next state. A store under a guard is given a `Select` of its value and the cell's `Load`.
    Store {
        memory: Value,
        place: Value,
        value: Value,
    },

    Assert {
        condition: Value,
        guard: Value,
    },
    /// A call of a hint, whose result is `len` signals, each read by one `Advice`.
    ///
    /// With the guard true, the prover supplies the next `len` signals of the *advice*: the
    /// results of the hints that the interpreter ran, in order. Otherwise it supplies zeros.
    Hint {
        len: u32,
        guard: Value,
    },
    /// A signal of a `Hint`. Held to its type, and otherwise the prover's choice.
    Advice(Value, u32),
}

impl Op {
    /// The `Modulus` of which its result is a least residue.
    pub fn modulus(self) -> Option<Value> {
        match self {
            Op::Modular { modulus, .. } | Op::Inverse { modulus, .. } => Some(modulus),
            _ => None,
        }
    }
}

/// Where an instruction came from: an index into [`Unrolled::origins`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OriginId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub span: Span,
    /// An index into [`Unrolled::frames`].
    pub frame: u32,
}

/// One inlined call. The turns of a loop share their frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The function's path, as in `std::hash::sha256`.
    pub function: String,
    /// The call that entered it; `None` for the entry point.
    pub caller: Option<OriginId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inst {
    pub op: Op,
    pub ty: Ty,
    pub origin: OriginId,
}

#[derive(Clone, Debug, Default)]
pub struct Unrolled {
    pub curve: Curve,
    pub interface: Interface,
    /// Begins with one `Input` for each signal of the parameters, in order.
    pub insts: Vec<Inst>,
    /// The signals of the result.
    pub outputs: Vec<Value>,
    pub constants: Vec<Fe>,
    pub integers: Vec<Arc<BigUint>>,
    pub lists: Vec<Value>,
    pub origins: Vec<Origin>,
    pub frames: Vec<Frame>,
    /// The `Hint`s that are `std`'s.
    pub std_hints: BTreeMap<Value, StdHint>,
    /// Source names such as `m` or `me.balance`, sorted by value, at most one each. Several
    /// values can share a name. Empty unless lowering was asked to keep them.
    pub names: Vec<(Value, String)>,
    /// For the warnings: how lowering found each condition that the source asserts.
    pub assertions: BTreeMap<Span, Reached>,
    /// For the lints: what each `Hint` is given.
    pub hint_arguments: BTreeMap<Value, HintArguments>,
    /// For the lints: the parts of hints that are zero, since an assertion leaves them unused.
    pub zeroed: Vec<Value>,
    /// The work of lowering, as the limit on steps counts it.
    pub steps: u64,
    /// The memory of the source's constants, which the checked program keeps while this is in use.
    pub constants_bytes: u64,
}

/// A call of a hint of `std`, whose result the witness program computes for itself.
#[derive(Clone, Debug)]
pub struct StdHint {
    /// The function's path, as in `std::network::sorting`.
    pub function: String,
    /// The length of the first argument, if that is a list.
    pub items: u32,
    /// Their scalars. They are not operands of the `Hint`, since no constraint reads them.
    pub arguments: List,
}

/// The scalars of a hint's arguments that are not constants.
#[derive(Clone, Copy, Debug)]
pub struct HintArguments {
    pub values: List,
    /// False if an argument was too large to list whole.
    pub is_complete: bool,
}

/// Each is whether it was so at least once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reached {
    /// Known to hold, and so in no instruction.
    pub true_already: bool,
    pub secret: bool,
}

impl Unrolled {
    pub fn inst(&self, value: Value) -> &Inst {
        &self.insts[value.0 as usize]
    }

    /// The place in the user's own package that led to `origin`: itself, or the call that left it.
    pub fn users_span(&self, origin: OriginId, sources: &Sources) -> Span {
        self.nearest(origin, |span| sources.file(span.file).is_own())
    }

    /// From the origin of a hint, the call outside `std` that answers for its result. There is none
    /// if `std` calls a hint of its own; through a trait, it may call anyone's.
    pub fn answering_call(&self, sources: &Sources) -> impl Fn(OriginId) -> Option<Span> {
        let of_std: FxHashSet<OriginId> =
            self.std_hints.keys().map(|&hint| self.inst(hint).origin).collect();
        let is_outside = |span: Span| !sources.file(span.file).is_std;
        move |origin| {
            let is_trusted =
                of_std.contains(&origin) && !is_outside(self.origins[origin.0 as usize].span);
            (!is_trusted).then(|| self.nearest(origin, is_outside))
        }
    }

    /// The innermost place on the way to `origin` that is `wanted`, or else its own.
    fn nearest(&self, origin: OriginId, wanted: impl Fn(Span) -> bool) -> Span {
        let origin = &self.origins[origin.0 as usize];
        let caller = |inner: &&Origin| {
            Some(&self.origins[self.frames[inner.frame as usize].caller?.0 as usize])
        };
        let mut chain = std::iter::successors(Some(origin), caller);
        chain.find(|it| wanted(it.span)).unwrap_or(origin).span
    }

    /// The result of each instruction, in order.
    pub fn values(&self) -> impl Iterator<Item = Value> + use<> {
        (0..self.insts.len() as u32).map(Value)
    }

    pub fn list(&self, list: List) -> &[Value] {
        &self.lists[list.start as usize..][..list.len as usize]
    }

    pub fn is_constant(&self, value: Value) -> bool {
        matches!(self.inst(value).op, Op::Const(_) | Op::Big(_))
    }

    /// The value of an unsigned integer of any width, if it is a constant.
    pub fn magnitude(&self, value: Value) -> Option<BigUint> {
        match self.inst(value).op {
            Op::Big(index) => Some((*self.integers[index as usize]).clone()),
            _ => self.constant(value).map(Fe::to_biguint),
        }
    }

    /// The value as a signal, if it is a constant that has one.
    pub fn constant(&self, value: Value) -> Option<Fe> {
        match self.inst(value).op {
            Op::Const(index) => Some(self.constants[index as usize]),
            _ => None,
        }
    }
}

impl Footprint for Unrolled {
    fn footprint(&self) -> u64 {
        let names = self.names.iter().map(|(_, name)| name.len() as u64 + BLOCK);
        let values = self.insts.footprint() + self.constants.footprint() + self.lists.footprint();
        let places = self.origins.footprint() + self.frames.footprint() + self.names.footprint();
        let integers = self.integers.iter().map(|x| x.bits() / 8 + 5 * BLOCK);
        values + places + integers.sum::<u64>() + names.sum::<u64>() + self.outputs.footprint()
    }
}
