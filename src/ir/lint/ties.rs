//! Whether the checks of a hint tie it to what it was computed from.
//!
//! Values fall into *groups*: two are in one if a chain of operations that can fail, and of their
//! operands, joins them. A guard joins nothing, or one `if` would tie together all that is inside
//! it. It only makes its group a neighbour of the group that it guards.
//!
//! A hint is tied if its group holds one of its sources, or is a neighbour of one that does.
//!
//! A source that nothing public depends on is the prover's free choice anyway, as is a secret table
//! in which a hint finds a Merkle path. A hint that has only such sources finds a witness, and needs
//! only a check against some input. A lone `bool` is a verdict and no witness, unless it picks
//! which checks run.

use rustc_hash::FxHashSet;

use super::reach::{FAILURE, RESULT};
use crate::ir::{Op, Role, Ty, Unrolled, Value};

/// The values looked at to find the sources of one hint, which keeps the whole pass linear. Past
/// this, the hint is given the benefit of the doubt, as one that finds a witness.
const MOST_VISITED: usize = 256;

pub struct Ties<'a> {
    ir: &'a Unrolled,
    reach: &'a [u8],
    /// For each value, whether an honest prover computes it from the inputs.
    from_inputs: Vec<bool>,
    /// For each value, the first of its group. A `Hint` is in the group of its signals.
    roots: Vec<Value>,
    /// By root.
    groups: Vec<Group>,
    /// The root of each guard, and that of something that it guards.
    guards: FxHashSet<(Value, Value)>,
}

#[derive(Clone, Copy, Default)]
struct Group {
    has_input: bool,
    /// It holds a public input, or a value that reaches the result.
    is_public: bool,
    guards_an_input: bool,
    is_guarded_by_input: bool,
}

fn at(value: Value) -> usize {
    value.0 as usize
}

impl<'a> Ties<'a> {
    /// A hint whose free choice is `meant` is an input by another name.
    pub fn new(ir: &'a Unrolled, reach: &'a [u8], meant: &[Value]) -> Ties<'a> {
        let constrained = || {
            let is_constrained = |&value: &Value| reach[at(value)] & FAILURE != 0;
            ir.values().filter(is_constrained).filter(|&it| ir.inst(it).op.role() != Role::Hint)
        };
        let mut parents: Vec<Value> = ir.values().collect();
        for value in constrained() {
            for_each_datum(ir, value, |operand| join(&mut parents, value, operand));
        }
        let roots: Vec<Value> = ir.values().map(|value| root(&mut parents, value)).collect();

        let mut groups = vec![Group::default(); roots.len()];
        let parameters = ir.interface.parameters.iter();
        let inputs = parameters.flat_map(|it| (0..it.ty.signals()).map(|_| it.public));
        for (input, is_public) in ir.values().zip(inputs).chain(meant.iter().map(|&it| (it, false)))
        {
            let group = &mut groups[at(roots[at(input)])];
            (group.has_input, group.is_public) = (true, group.is_public || is_public);
        }
        for (root, &reach) in roots.iter().zip(reach) {
            groups[at(*root)].is_public |= reach & RESULT != 0;
        }
        let mut guards = FxHashSet::default();
        for value in constrained() {
            if let Some(guard) = ir.inst(value).op.guard().filter(|&it| ir.constant(it).is_none()) {
                let (guard, guarded) = (roots[at(guard)], roots[at(value)]);
                groups[at(guard)].guards_an_input |= groups[at(guarded)].has_input;
                groups[at(guarded)].is_guarded_by_input |= groups[at(guard)].has_input;
                guards.insert((guard, guarded));
            }
        }
        Ties { ir, reach, from_inputs: from_inputs(ir), roots, groups, guards }
    }

    /// Whether `hint` is computed from the inputs, and its checks do not hold it to them.
    pub fn is_detached(&self, hint: Value) -> bool {
        if !self.from_inputs[at(hint)] {
            return false;
        }
        let own = self.roots[at(hint)];
        let (sources, is_complete) = self.sources(hint);
        let is_near = |&other: &Value| {
            other == own
                || self.guards.contains(&(own, other))
                || self.guards.contains(&(other, own))
        };
        if sources.iter().any(is_near) {
            return false;
        }
        let Group { has_input, guards_an_input, is_guarded_by_input, .. } = self.groups[at(own)];
        if !is_complete {
            return !(has_input || guards_an_input || is_guarded_by_input);
        }
        let is_verdict = matches!(self.ir.inst(hint).op, Op::Hint { len: 1, .. })
            && self.ir.inst(Value(hint.0 + 1)).ty == Ty::Bool;
        let finds_a_witness = sources.iter().all(|&source| !self.groups[at(source)].is_public);
        !(finds_a_witness && (guards_an_input || has_input && !is_verdict))
    }

    /// The roots of the inputs and the constrained values that the arguments of `hint` are computed
    /// from, and whether those are all.
    fn sources(&self, hint: Value) -> (Vec<Value>, bool) {
        let (mut sources, mut is_complete) = (Vec::new(), true);
        let (mut pending, mut seen) = (vec![hint], FxHashSet::default());
        while let Some(value) = pending.pop() {
            if !self.from_inputs[at(value)] || !seen.insert(value) {
                continue;
            }
            if seen.len() > MOST_VISITED {
                return (sources, false);
            }
            let role = self.ir.inst(value).op.role();
            if let Some(arguments) = self.ir.hint_arguments.get(&value) {
                is_complete &= arguments.is_complete;
                pending.extend(self.ir.list(arguments.values));
            } else if role == Role::Input || self.reach[at(value)] & FAILURE != 0 {
                sources.push(self.roots[at(value)]);
            } else {
                for_each_datum(self.ir, value, |operand| pending.push(operand));
            }
        }
        (sources, is_complete)
    }
}

/// The operands that decide what a value is: neither its guard nor a constant.
fn for_each_datum(ir: &Unrolled, value: Value, mut visit: impl FnMut(Value)) {
    let op = ir.inst(value).op;
    let mut guard = op.guard();
    ir.for_each_operand(op, |operand| {
        if guard.take_if(|guard| *guard == operand).is_none() && !is_constant(ir, operand) {
            visit(operand);
        }
    });
}

/// A constant modulus is shared by all its uses, and joins them no more than the constant would.
fn is_constant(ir: &Unrolled, value: Value) -> bool {
    ir.is_constant(if let Op::Modulus { m, .. } = ir.inst(value).op { m } else { value })
}

fn from_inputs(ir: &Unrolled) -> Vec<bool> {
    let mut found = vec![false; ir.insts.len()];
    for value in ir.values() {
        let role = ir.inst(value).op.role();
        let mut is_from = role == Role::Input;
        for_each_datum(ir, value, |operand| is_from |= found[at(operand)]);
        if role == Role::Hint
            && let Some(arguments) = ir.hint_arguments.get(&value)
        {
            is_from |= ir.list(arguments.values).iter().any(|&argument| found[at(argument)]);
        }
        found[at(value)] = is_from;
    }
    found
}

/// Of disjoint sets, in which each value has a parent and a root is its own.
fn root(parents: &mut [Value], mut value: Value) -> Value {
    while parents[at(value)] != value {
        parents[at(value)] = parents[at(parents[at(value)])];
        value = parents[at(value)];
    }
    value
}

fn join(parents: &mut [Value], a: Value, b: Value) {
    let (a, b) = (root(parents, a), root(parents, b));
    parents[at(a.max(b))] = a.min(b);
}
