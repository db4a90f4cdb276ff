//! Appends instructions to an IR program. Constants, origins and frames are each stored once.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::memory::Memories;
use super::optional::Part;
use super::sym::Sym;
use super::untouched::Exits;
use super::wide::Wides;
use crate::abi::Int;
use crate::field::Fe;
use crate::interp::scalar;
use crate::ir::{self, Frame, Inst, Op, Origin, OriginId, Ty};
use crate::memory::Footprint;
use crate::source::Span;
use crate::types::{FnId, Program, Type, TypeId, Value, deep};

/// The result of an instruction, under a name that the interpreter's values do not have too.
pub type Operand = ir::Value;

/// About the bytes that an entry of one of the tables here takes, with its slack and what it indexes.
pub const ENTRY_BYTES: usize = 96;

pub struct Builder<'a> {
    pub source: &'a Program,
    pub program: ir::Unrolled,
    /// Where the next instruction comes from.
    pub at: Origin,
    /// The bytes in use, other than those of instructions.
    pub overhead: usize,
    last: Option<(Origin, OriginId)>,
    origins: FxHashMap<Origin, OriginId>,
    frames: FxHashMap<(OriginId, FnId), u32>,
    constants: FxHashMap<(Ty, Fe), Operand>,
    /// The logic of guards, which is shared so that equal guards can be recognised.
    logic: FxHashMap<Op, Operand>,
    /// By type.
    kinds: Vec<Kind>,
    pub bounds: FxHashMap<Operand, Bounds>,
    /// Whether any of those is of a length.
    pub has_lengths: bool,
    /// The conditions that stand for a comparison with a constant, if they have this value.
    pub equalities: FxHashMap<Operand, (Op, bool)>,
    /// While the result of a hint is held, the parts of it that may be unused.
    pub optional: Option<Vec<Part>>,
    /// Each `bool` that says whether an integer is above a constant, with the two.
    pub thresholds: FxHashMap<Operand, (Operand, i128)>,
    /// Each integer that is the lesser of two.
    pub minimums: FxHashMap<Operand, [Operand; 2]>,
    /// Each integer that is the lesser of a length and a constant, plus another; with the three.
    pub counters: FxHashMap<Operand, (Operand, i128, i128)>,
    /// While an exit is merged: how many instructions there were at the exit before, if the sums since
    /// then may be rewritten.
    pub since_exit: Option<u32>,
    /// The instructions that may not be, since some runs that have left depend on them.
    pub kept: FxHashSet<Operand>,
    /// While an exit is merged: those before it.
    pub exits: Exits,
    /// The copy of an integer that is at most this much.
    pub copies: FxHashMap<(Operand, u32), Operand>,
    pub wides: Wides,
    pub memories: Memories,
}

#[derive(Clone, Default)]
struct Kind {
    is_plain: bool,
    is_flag: bool,
    has_wide: bool,
    is_storable: bool,
    cells: u32,
    blank: Option<Sym>,
}

fn kinds(source: &Program) -> Vec<Kind> {
    let mut kinds: Vec<Kind> = Vec::new();
    for ty in source.types.all() {
        let is_plain = match ty {
            Type::Sum(def) => {
                kinds[def.parts[0].0 as usize].is_flag =
                    source.types.int(def.parts[0]) == Some(Int::unsigned(1));
                false
            }
            Type::Slice(_) | Type::Ref(_) => false,
            Type::Struct(def) if def.is_vector => false,
            _ => ty.inner().iter().all(|part| kinds[part.0 as usize].is_plain),
        };
        let has_wide = match ty {
            Type::Int(int) => int.is_wide(),
            Type::Slice(_) | Type::Ref(_) => false,
            _ => ty.inner().iter().any(|part| kinds[part.0 as usize].has_wide),
        };
        let inner = ty.inner();
        let parts = || inner.iter().map(|part| &kinds[part.0 as usize]);
        let is_storable =
            !matches!(ty, Type::Slice(_) | Type::Ref(_)) && parts().all(|part| part.is_storable);
        let cells = match ty {
            Type::Array(item, len) => kinds[item.0 as usize].cells.saturating_mul(*len),
            Type::Tuple(_) | Type::Struct(_) | Type::Sum(_) => {
                parts().map(|part| part.cells).fold(0, u32::saturating_add)
            }
            _ => 1,
        };
        kinds.push(Kind { is_plain, has_wide, is_storable, cells, ..Kind::default() });
    }
    kinds
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Program, entry: FnId, memory_from: Option<u64>) -> Self {
        let program = ir::Unrolled {
            curve: source.curve,
            interface: source.interface(entry),
            frames: vec![Frame { function: source[entry].path.clone(), caller: None }],
            ..ir::Unrolled::default()
        };
        Builder {
            source,
            program,
            at: Origin { span: source[entry].span, frame: 0 },
            overhead: 0,
            last: None,
            origins: FxHashMap::default(),
            frames: FxHashMap::default(),
            constants: FxHashMap::default(),
            logic: FxHashMap::default(),
            kinds: kinds(source),
            bounds: FxHashMap::default(),
            has_lengths: false,
            optional: None,
            equalities: FxHashMap::default(),
            thresholds: FxHashMap::default(),
            minimums: FxHashMap::default(),
            counters: FxHashMap::default(),
            since_exit: None,
            exits: Exits::default(),
            kept: FxHashSet::default(),
            copies: FxHashMap::default(),
            wides: Wides::default(),
            memories: Memories::new(memory_from),
        }
    }

    /// Whether it is made of scalars that are all in use: it holds no sum, vector, slice or reference.
    #[inline]
    pub fn is_plain(&self, ty: TypeId) -> bool {
        self.kinds[ty.0 as usize].is_plain
    }

    /// Whether it is or holds a wide integer, other than through a slice or a reference.
    pub fn has_wide(&self, ty: TypeId) -> bool {
        self.kinds[ty.0 as usize].has_wide
    }

    /// Whether a memory can hold it: it has no slice and no reference.
    pub fn is_storable(&self, ty: TypeId) -> bool {
        self.kinds[ty.0 as usize].is_storable
    }

    /// How many scalars it has, with a wide integer as one.
    pub fn cells(&self, ty: TypeId) -> u32 {
        self.kinds[ty.0 as usize].cells
    }

    /// Whether it is a tag of one bit, which is chosen and compared as a `bool` would be.
    #[inline]
    pub fn is_flag(&self, ty: TypeId) -> bool {
        self.kinds[ty.0 as usize].is_flag
    }

    /// Such a tag, as a `bool`.
    pub fn flag(&mut self, tag: &Sym) -> Operand {
        match *tag {
            Sym::Secret(tag) => match self.op(tag) {
                Op::Cast(flag) if self.program.inst(flag).ty == Ty::Bool => flag,
                _ => self.shared(Op::Bit(tag, 0)),
            },
            _ => self.boolean(matches!(tag, Sym::Known(Value::Int(1)))),
        }
    }

    /// A value whose every leaf is blank.
    pub fn blank(&mut self, ty: TypeId) -> Sym {
        if let Some(blank) = &self.kinds[ty.0 as usize].blank {
            return blank.clone();
        }
        let types = &self.source.types;
        let blank = deep(|| match (&types[ty], types.parts(ty)) {
            (_, None) => Sym::Blank,
            _ if types.scalars(ty) == 0 => Sym::Empty,
            (&Type::Array(item, len), _) => Sym::repeat(self.blank(item), len),
            (_, Some(parts)) => {
                Sym::list((0..parts).map(|at| self.blank(types.part(ty, at))).collect())
            }
        });
        self.kinds[ty.0 as usize].blank.insert(blank).clone()
    }

    /// Whether it is plainly the result of [`Builder::blank`].
    #[inline]
    pub fn is_blank(&self, ty: TypeId, value: &Sym) -> bool {
        self.kinds[ty.0 as usize].blank.as_ref().is_some_and(|blank| blank.same(value))
    }

    /// A `bool`, which is known if it is a constant.
    pub fn condition(&self, x: Operand) -> Sym {
        self.truth(x).map_or(Sym::Secret(x), Sym::bool)
    }

    /// The memory that the program and its tables take.
    #[inline]
    pub fn footprint(&self) -> u64 {
        self.program.insts.footprint() + self.overhead as u64
    }

    /// The part of that which is filled, and so a measure of the work done.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.program.insts.len() * size_of::<Inst>() + self.overhead
    }

    /// The IR's type for a scalar.
    #[inline]
    pub fn ty(&self, ty: TypeId) -> Ty {
        match &self.source.types[ty] {
            Type::Field => Ty::Field,
            Type::Bool => Ty::Bool,
            Type::Int(int) => Ty::of(*int),
            Type::Enum(def) => Ty::Int(def.repr),
            _ => unreachable!("only a scalar has an IR type"),
        }
    }

    #[inline]
    fn origin(&mut self) -> OriginId {
        if let Some((origin, id)) = self.last
            && origin == self.at
        {
            return id;
        }
        let id = *self.origins.entry(self.at).or_insert_with(|| {
            self.overhead += ENTRY_BYTES;
            self.program.origins.push(self.at);
            OriginId(self.program.origins.len() as u32 - 1)
        });
        self.last = Some((self.at, id));
        id
    }

    /// The frame of a call of `function` at `span`.
    pub fn frame(&mut self, span: Span, function: FnId) -> u32 {
        self.at.span = span;
        let caller = self.origin();
        *self.frames.entry((caller, function)).or_insert_with(|| {
            let function = self.source[function].path.clone();
            self.overhead += ENTRY_BYTES + function.len();
            self.program.frames.push(Frame { function, caller: Some(caller) });
            self.program.frames.len() as u32 - 1
        })
    }

    #[inline]
    pub fn emit(&mut self, op: Op, ty: Ty) -> Operand {
        let origin = self.origin();
        self.program.insts.push(Inst { op, ty, origin });
        ir::Value(self.program.insts.len() as u32 - 1)
    }

    pub fn list(&mut self, operands: &[Operand]) -> ir::List {
        let start = self.program.lists.len() as u32;
        self.overhead += 2 * size_of_val(operands);
        self.program.lists.extend_from_slice(operands);
        ir::List { start, len: operands.len() as u32 }
    }

    #[inline]
    pub fn constant(&mut self, ty: Ty, signal: Fe) -> Operand {
        let next = ir::Value(self.program.insts.len() as u32);
        match self.constants.entry((ty, signal)) {
            Entry::Occupied(entry) => return *entry.get(),
            Entry::Vacant(entry) => entry.insert(next),
        };
        self.overhead += 2 * ENTRY_BYTES;
        self.program.constants.push(signal);
        self.emit(Op::Const(self.program.constants.len() as u32 - 1), ty)
    }

    /// A constant of any scalar type. For a signed one, `x` is extended by its sign.
    pub fn number(&mut self, ty: Ty, x: u128) -> Operand {
        match ty {
            Ty::Int(int) => self.constant(ty, scalar::embed(self.source.curve, int, x)),
            _ => self.constant(ty, Fe::from(x)),
        }
    }

    pub fn boolean(&mut self, x: bool) -> Operand {
        self.constant(Ty::Bool, Fe::from(x))
    }

    /// A scalar as an operand.
    #[inline]
    pub fn operand(&mut self, ty: TypeId, scalar: &Sym) -> Operand {
        match scalar {
            Sym::Secret(operand) => *operand,
            Sym::Known(Value::Wide(x)) => self.big(self.ty(ty), x),
            Sym::Known(value) => {
                self.constant(self.ty(ty), scalar::to_field(self.source, ty, value))
            }
            Sym::Blank => self.number(self.ty(ty), 0),
            _ => unreachable!("only a scalar is an operand"),
        }
    }

    #[inline]
    pub fn op(&self, operand: Operand) -> Op {
        self.program.inst(operand).op
    }

    pub fn truth(&self, operand: Operand) -> Option<bool> {
        self.program.constant(operand).map(|signal| !signal.is_zero())
    }

    /// A `bool` that is emitted once.
    pub fn shared(&mut self, op: Op) -> Operand {
        if let Some(&operand) = self.logic.get(&op) {
            return operand;
        }
        let operand = self.emit(op, Ty::Bool);
        self.overhead += ENTRY_BYTES / 2;
        self.logic.insert(op, operand);
        operand
    }

    pub fn not(&mut self, a: Operand) -> Operand {
        match (self.op(a), self.truth(a)) {
            (Op::Not(a), _) => a,
            (_, Some(a)) => self.boolean(!a),
            _ => self.shared(Op::Not(a)),
        }
    }

    pub fn and(&mut self, a: Operand, b: Operand) -> Operand {
        match (self.truth(a), self.truth(b)) {
            (Some(true), _) | (_, Some(false)) => b,
            (Some(false), _) | (_, Some(true)) => a,
            _ => self.stronger(a, b).unwrap_or_else(|| self.shared(Op::And(a, b))),
        }
    }

    /// Of two thresholds of one integer, or the negations of two, the one that implies the other.
    pub fn stronger(&self, a: Operand, b: Operand) -> Option<Operand> {
        let threshold = |x| match self.op(x) {
            Op::Not(x) => Some((false, *self.thresholds.get(&x)?)),
            _ => Some((true, *self.thresholds.get(&x)?)),
        };
        let ((is_above, first), (other, second)) = (threshold(a)?, threshold(b)?);
        (is_above == other && first.0 == second.0).then_some(if (first.1 > second.1) == is_above {
            a
        } else {
            b
        })
    }

    /// A choice between `bool`s, as the plainest logic.
    pub fn choose_bit(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        let (is_decisive, fixed, other) =
            match (self.truth(condition), self.truth(then), self.truth(otherwise)) {
                _ if then == otherwise => return then,
                (Some(holds), ..) => return if holds { then } else { otherwise },
                (_, Some(fixed), _) => (fixed, fixed, otherwise),
                (_, _, Some(fixed)) => (!fixed, fixed, then),
                _ => {
                    return self.shared(match self.op(condition) {
                        Op::Not(condition) => {
                            Op::Select { condition, then: otherwise, otherwise: then }
                        }
                        _ => Op::Select { condition, then, otherwise },
                    });
                }
            };
        let condition = if is_decisive { condition } else { self.not(condition) };
        if fixed { self.or(condition, other) } else { self.and(condition, other) }
    }

    pub fn cast(&mut self, a: Operand, to: Ty) -> Operand {
        if self.program.inst(a).ty == to { a } else { self.emit(Op::Cast(a), to) }
    }

    pub fn or(&mut self, a: Operand, b: Operand) -> Operand {
        match (self.truth(a), self.truth(b)) {
            (Some(false), _) | (_, Some(true)) => b,
            (Some(true), _) | (_, Some(false)) => a,
            _ => self.shared(Op::Or(a, b)),
        }
    }

    pub fn select(
        &mut self,
        ty: Ty,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    ) -> Operand {
        match self.op(condition) {
            _ if then == otherwise => then,
            Op::Const(_) => {
                if self.truth(condition) == Some(true) {
                    then
                } else {
                    otherwise
                }
            }
            Op::Not(condition) => self.select(ty, condition, otherwise, then),
            _ => self.emit(Op::Select { condition, then, otherwise }, ty),
        }
    }

    /// A bit of an integer or of a `Split`.
    pub fn bit(&mut self, of: Operand, at: u32) -> Operand {
        self.emit(Op::Bit(of, at), Ty::Bool)
    }

    pub fn assert(&mut self, condition: Operand, guard: Operand) {
        self.emit(Op::Assert { condition, guard }, Ty::None);
    }
}
