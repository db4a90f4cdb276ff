//! Finds the operations that depend on one small integer alone.

use std::collections::BTreeMap;

use super::super::plan::{Need, need_of_operands};
use super::evaluate::supports;
use crate::ir::{Arith, Direction, Inst, Op, Ty, Unrolled, Value};

/// A root has at most this many bits. Its table then takes at most 26 rows.
const ROOT_BITS: u8 = 8;

/// Lighter regions never take more rows than a table. A comparison weighs 2.
const LEAST_WEIGHT: u32 = 6;

/// Larger regions take too long to run on every value.
const MOST_MEMBERS: usize = 2048;

/// Connected operations whose results, and whose failures, are decided by one value.
pub struct Region {
    pub root: Value,
    /// The root's bits above these are zero.
    pub width: u8,
    /// In order. Among them are the guards that join the region's conditions to an outer one.
    pub members: Vec<Value>,
    /// The members that other code needs as values, and the most that it asks of each.
    pub exits: Vec<(Value, Need)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Constant,
    /// It depends on several values, or on a wide one.
    Other,
    /// The same, but it has only this many bits.
    Root(u8),
    /// A function of its root.
    Member,
    /// An outer guard, and a function of its root. Only as a guard can it be tabulated.
    Guard,
}

pub struct Regions<'a> {
    program: &'a Unrolled,
    kinds: Vec<Kind>,
    roots: Vec<Value>,
    /// A forest, with a tree for each region.
    parents: Vec<Value>,
    /// The members that are written out as they are, even if their region becomes a table.
    kept: Vec<bool>,
    uses: Vec<Use>,
}

impl<'a> Regions<'a> {
    pub fn new(program: &'a Unrolled) -> Self {
        let count = program.insts.len();
        let mut this = Regions {
            program,
            kinds: vec![Kind::Other; count],
            roots: program.values().collect(),
            parents: program.values().collect(),
            kept: Vec::new(),
            uses: Vec::new(),
        };
        // An index is a member only if all that it does is read constants.
        let mut is_shared = vec![false; count];
        for inst in &program.insts {
            match inst.op {
                Op::Read { items, .. }
                    if program.list(items).iter().all(|&it| program.constant(it).is_some())
                        && supports(program, inst) => {}
                Op::Read { index, .. } | Op::Hit { index, .. } | Op::Step { index, .. } => {
                    is_shared[index.0 as usize] = true
                }
                _ => {}
            }
        }
        for (value, inst) in program.values().zip(&program.insts) {
            if !is_shared[value.0 as usize] {
                this.kinds[value.0 as usize] = this.classify(value, inst);
            }
        }
        this
    }

    fn kind(&self, value: Value) -> Kind {
        self.kinds[value.0 as usize]
    }

    pub fn is_kept(&self, value: Value) -> bool {
        self.kept[value.0 as usize]
    }

    pub fn is_live(&self, value: Value) -> bool {
        self.uses[value.0 as usize].is_live || self.program.inst(value).op.has_effect()
    }

    /// Whether `value` is among the operations on `root`.
    pub fn belongs(&self, value: Value, root: Value) -> bool {
        matches!(self.kind(value), Kind::Member | Kind::Guard)
            && self.roots[value.0 as usize] == root
    }

    fn classify(&mut self, value: Value, inst: &Inst) -> Kind {
        if let Op::Const(_) = inst.op {
            return Kind::Constant;
        }
        let (kind, root) = match (self.common_root(inst), inst.op) {
            (Some(root), _) => (Kind::Member, root),
            (None, Op::And(_, last)) if inst.ty == Ty::Bool && self.kind(last) == Kind::Member => {
                (Kind::Guard, self.roots[last.0 as usize])
            }
            _ => return self.width(inst).map_or(Kind::Other, Kind::Root),
        };
        self.roots[value.0 as usize] = root;
        self.program.for_each_operand(inst.op, |operand| {
            if self.belongs(operand, root) {
                let (a, b) = (self.find(operand), self.find(value));
                self.parents[a.max(b).0 as usize] = a.min(b);
            }
        });
        kind
    }

    fn find(&mut self, mut value: Value) -> Value {
        while self.parents[value.0 as usize] != value {
            let parent = self.parents[value.0 as usize];
            self.parents[value.0 as usize] = self.parents[parent.0 as usize];
            value = parent;
        }
        value
    }

    /// The root that all the operands but the guard depend on; or the guard's, if they are constants.
    fn common_root(&self, inst: &Inst) -> Option<Value> {
        let (mut root, mut is_alone) = (None, true);
        let mut meet = |operand: Value| match self.kind(operand) {
            Kind::Constant => {}
            Kind::Root(_) | Kind::Member => {
                let own = self.roots[operand.0 as usize];
                is_alone &= *root.get_or_insert(own) == own;
            }
            Kind::Other | Kind::Guard => is_alone = false,
        };
        match inst.op {
            // Its items are constants if its index is a member.
            Op::Read { index, .. } => meet(index),
            op => self.program.for_each_argument(op, meet),
        }
        let of_guard = || {
            let guard = inst.op.guard()?;
            Some(self.roots[guard.0 as usize]).filter(|&root| self.belongs(guard, root))
        };
        let root = if is_alone { root.or_else(of_guard) } else { None };
        root.filter(|_| supports(self.program, inst))
    }

    /// The bits of an integer, if its type or its last operations show that they are few.
    fn width(&self, inst: &Inst) -> Option<u8> {
        let Ty::Int(int) = inst.ty else { return None };
        let constant = |value| self.program.constant(value);
        let of = |value| match self.kind(value) {
            Kind::Root(width) => Some(u32::from(width)),
            _ => constant(value).map(|it| it.bits()),
        };
        let is_unsigned = |value| matches!(self.program.inst(value).ty, Ty::Int(it) if !it.signed);
        let narrower = match inst.op {
            _ if int.signed => None,
            Op::And(a, b) => of(a).into_iter().chain(of(b)).min(),
            Op::Cast(a) if is_unsigned(a) => of(a),
            Op::Checked { op: Arith::Rem, b, .. } => constant(b)
                .and_then(|it| it.to_u128()?.checked_sub(1))
                .map(|it| 128 - it.leading_zeros()),
            Op::Shift { direction: Direction::Right, amount, .. } => {
                let amount = constant(amount).and_then(|it| u32::try_from(it.to_u64()?).ok());
                amount.and_then(|amount| u32::from(int.bits).checked_sub(amount))
            }
            _ => None,
        };
        let width = narrower.unwrap_or(u32::MAX).clamp(1, int.bits.into()) as u8;
        (width <= ROOT_BITS).then_some(width)
    }

    /// The regions that are worth a trial, in the order of their first members.
    pub fn list(&mut self) -> Vec<Region> {
        let program = self.program;
        let mut sizes = BTreeMap::<Value, (u32, usize)>::new();
        for (value, inst) in program.values().zip(&program.insts) {
            if matches!(self.kind(value), Kind::Member | Kind::Guard) {
                let first = self.find(value);
                // Most regions are one cast or one shift, and get no entry.
                if first != value {
                    let size =
                        sizes.entry(first).or_insert((weight(program, program.inst(first)), 1));
                    *size = (size.0 + weight(program, inst), size.1 + 1);
                }
            }
        }
        sizes.retain(|_, &mut (weight, members)| weight >= LEAST_WEIGHT && members <= MOST_MEMBERS);
        if sizes.is_empty() {
            return Vec::new();
        }

        self.find_uses();
        let mut regions = BTreeMap::new();
        for value in program.values() {
            let (first, root) = (self.find(value), self.roots[value.0 as usize]);
            if let Kind::Root(width) = self.kind(root)
                && self.is_live(value)
                && sizes.contains_key(&first)
            {
                let new = || Region { root, width, members: Vec::new(), exits: Vec::new() };
                let region = regions.entry(first).or_insert_with(new);
                region.members.push(value);
                let exit = self.uses[value.0 as usize].outside.filter(|_| !self.is_kept(value));
                region.exits.extend(exit.map(|need| (value, need)));
            }
        }
        regions.into_values().collect()
    }

    /// How each value would be used if every region became a table. Decides what is kept.
    fn find_uses(&mut self) {
        let program = self.program;
        self.kept = vec![false; program.insts.len()];
        let mut uses = vec![Use::default(); program.insts.len()];
        let observed = program.std_hints.values().flat_map(|hint| program.list(hint.arguments));
        for value in program.outputs.iter().chain(observed) {
            uses[value.0 as usize].leave(Need::Exact, false);
        }
        for (at, inst) in program.insts.iter().enumerate().rev() {
            let own = uses[at];
            if !own.is_live && !inst.op.has_effect() {
                continue;
            }
            // Later passes read the form of a guard, so its `&` and `!` stay.
            let is_logic = inst.ty == Ty::Bool && matches!(inst.op, Op::And(..) | Op::Not(_));
            let is_guard = own.in_guard && is_logic;
            let is_inside = match self.kinds[at] {
                Kind::Member => !is_guard,
                Kind::Guard => own.outside.is_none(),
                Kind::Constant | Kind::Other | Kind::Root(_) => false,
            };
            self.kept[at] = !is_inside;
            let need = need_of_operands(program, inst.op, inst.ty);
            program.for_each_operand(inst.op, |operand| {
                let used = &mut uses[operand.0 as usize];
                used.is_live = true;
                if !(is_inside && self.belongs(operand, self.roots[at])) {
                    used.leave(need, is_guard || is_inside || inst.op.guard() == Some(operand));
                }
            });
        }
        self.uses = uses;
    }
}

#[derive(Clone, Copy, Default)]
struct Use {
    is_live: bool,
    /// The most that code outside its region asks of it.
    outside: Option<Need>,
    in_guard: bool,
}

impl Use {
    fn leave(&mut self, need: Need, in_guard: bool) {
        let outside = self.outside.max(Some(need));
        *self = Use { is_live: true, outside, in_guard: self.in_guard || in_guard };
    }
}

/// Roughly, whether an operation takes no rows, one or several.
fn weight(program: &Unrolled, inst: &Inst) -> u32 {
    let is_secret = |value| program.constant(value).is_none();
    match inst.op {
        Op::Lt(..) | Op::Eq(..) | Op::Checked { .. } | Op::Fit { .. } | Op::Read { .. } => 2,
        Op::And(a, b) | Op::Or(a, b) | Op::Xor(a, b) | Op::Mul(a, b)
            if is_secret(a) && is_secret(b) =>
        {
            1 + u32::from(inst.ty != Ty::Bool)
        }
        Op::Shift { amount, .. } | Op::Rotate { amount, .. } if is_secret(amount) => 4,
        Op::Select { .. } => 1,
        _ => 0,
    }
}
