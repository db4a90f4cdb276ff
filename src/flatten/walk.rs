//! Flattens the instructions in order, and decides when a sum is reduced.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;

use super::gadgets::{Builder, Word};
use super::instruction::{Context, signal};
use super::lazy::Lazy;
use super::logic::Bit;
use super::lookup::{Lookups, Obligations};
use super::names::Namer;
use super::observe::Observer;
use super::plan::{Need, Plan};
use super::system::System;
use super::values::{Flat, Values};
use super::{Options, accumulate, out_of_memory, too_large};
use crate::diagnostic::Diagnostic;
use crate::ir::{Inst, Op, OriginId, Ty, Unrolled, Value};
use crate::memory::{Budget, Footprint, bytes_of};
use crate::r1cs::{Bounds, Lc, Wire, power_of_two};

/// Memory is counted once this many operands have been flattened, which is too few to fill the
/// last sixteenth of a table that is large enough to matter.
const OPERANDS_PER_COUNT: u64 = 256;

/// What a gadget may hold for each item of a list, while it picks among them.
const BYTES_PER_OPERAND: u64 = 512;

/// A signal of a hint's result.
pub struct HintWire {
    /// The first wire of the hint's result, and of this signal.
    pub first: Wire,
    pub wire: Wire,
    pub guard: Lc,
    pub origin: OriginId,
}

/// Rows before simplification, and what their wires mean.
pub struct Draft {
    pub system: System,
    pub obligations: Obligations,
    /// The first rows hold the inputs to their types.
    pub input_rows: usize,
    pub outputs: Vec<Wire>,
    /// Wires that stand for two gates. They are not solved for, so that the audit can read them.
    pub fused: Vec<Wire>,
    pub hints: Vec<HintWire>,
    pub names: Vec<(Wire, String)>,
    pub assertions: BTreeMap<OriginId, Option<bool>>,
}

impl Draft {
    /// How many terms name each wire. A tuple counts, though it has no row until the last pass. The
    /// audit asks when a hint ran, so its guard counts too.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0u32; self.system.wires()];
        let mut count = |wire: Wire| uses[wire as usize] = uses[wire as usize].saturating_add(1);
        let store = &self.system.forms.store;
        for row in &self.system.rows {
            for side in row.sides {
                store.for_each_wire(side, &mut count);
            }
        }
        self.obligations.forms().for_each(|form| store.for_each_wire(form, &mut count));
        self.hints.iter().flat_map(|hint| hint.guard.wires()).for_each(count);
        uses
    }
}

struct Walk<'a> {
    program: &'a Unrolled,
    plan: Plan,
    lazy: Lazy,
    values: Values,
    builder: Builder,
    namer: Namer<'a>,
    observer: Observer,
    hints: Vec<HintWire>,
    assertions: BTreeMap<OriginId, Option<bool>>,
}

pub fn walk(
    program: &Unrolled,
    options: &Options,
    mut budget: Budget,
) -> Result<Draft, Diagnostic> {
    let length = program.insts.len() as u32;
    // The rewrite may copy the program, and the plan takes less than that again.
    if !budget.allows(program.footprint() + bytes_of::<Inst>(program.insts.len()) / 2) {
        return Err(out_of_memory(program, program.insts.last().map(|inst| inst.origin), options));
    }
    let rewritten =
        if options.optimise { accumulate::rewrite(program) } else { Cow::Borrowed(program) };
    if let Cow::Owned(copy) = &rewritten {
        budget = budget.less(copy.footprint());
    }
    let program = &*rewritten;
    let inputs = program.insts.iter().take_while(|inst| matches!(inst.op, Op::Input(_))).count();
    let plan = Plan::new(program, options.optimise);
    let mut walk = Walk {
        program,
        lazy: Lazy::new(program, &plan, options.optimise),
        plan,
        values: Values::new(program.insts.len()),
        builder: Builder::new(program.curve, inputs as u32, options.optimise),
        namer: Namer::new(if options.keep_names { &program.names } else { &[] }),
        observer: Observer::default(),
        hints: Vec::new(),
        assertions: BTreeMap::new(),
    };
    walk.builder.wides.limb_width = options.limb_width;
    walk.builder.obligations = Obligations::new(options.lookups);
    let limit = options.limits.constraints;
    let (mut input_rows, mut early) = (0, BTreeSet::new());
    let mut operands = 0;
    for value in (length..program.insts.len() as u32).chain(0..length).map(Value) {
        let inst = *program.inst(value);
        // One on wide integers can write more than all the others between two counts.
        operands += if let Ty::Wide(_) = inst.ty { OPERANDS_PER_COUNT } else { 1 };
        program.for_each_operand(inst.op, |_| operands += 1);
        if operands >= OPERANDS_PER_COUNT
            && !budget.allows(walk.footprint() + std::mem::take(&mut operands) * BYTES_PER_OPERAND)
        {
            return Err(out_of_memory(program, Some(inst.origin), options));
        }
        if let Some(sibling) = walk.better_first(value, inst.op) {
            walk.step(sibling, *program.inst(sibling));
            early.insert(sibling);
        }
        if !early.remove(&value) {
            walk.step(value, inst);
        }
        let Builder { system, logic, .. } = &walk.builder;
        if (value.0 as usize) < inputs {
            input_rows = system.rows.len();
        }
        // Later passes remove some rows, so the exact count is checked at the end.
        let looked_up = if options.lookups == Lookups::Off { 0 } else { system.split_bits };
        let rows = system.products() - looked_up + looked_up / 16;
        if rows as u64 > limit.saturating_add(limit / 4).saturating_add(1 << 10)
            || system.is_full()
            || logic.is_full()
        {
            return Err(too_large(program, inst.origin, limit));
        }
    }

    let mut outputs = Vec::with_capacity(program.outputs.len());
    for &output in &program.outputs {
        if (outputs.len() as u64 + 1).is_multiple_of(OPERANDS_PER_COUNT)
            && !budget.allows(walk.footprint())
        {
            return Err(out_of_memory(program, Some(program.inst(output).origin), options));
        }
        outputs.push(walk.output(output));
    }
    if !budget.allows(walk.footprint()) {
        return Err(out_of_memory(program, program.insts.last().map(|inst| inst.origin), options));
    }
    walk.builder.close_memories();
    let Walk { builder, namer, hints, assertions, .. } = walk;
    let names = namer.finish(&builder.logic);
    Ok(Draft {
        system: builder.system,
        obligations: builder.obligations,
        input_rows,
        outputs,
        fused: Vec::new(),
        hints,
        names,
        assertions,
    })
}

impl Walk<'_> {
    fn step(&mut self, value: Value, inst: Inst) {
        let index = value.0 as usize;
        if self.plan.uses[index] == 0 && !inst.op.has_effect() {
            if self.plan.observed[index] {
                self.observer.compute(&mut self.builder, self.program, value);
            }
            return;
        }
        self.builder.system.origin = inst.origin;
        if let Op::Assert { condition, .. } = inst.op {
            let known = match *self.values.get(condition) {
                Flat::Bool(bit) => self.builder.logic.settled(bit).as_constant(),
                _ => None,
            };
            let all = self.assertions.entry(inst.origin).or_insert(known);
            *all = known.filter(|_| *all == known);
        }
        let mut flat = self.running_sum(inst).unwrap_or_else(|| {
            Context {
                program: self.program,
                values: &self.values,
                observer: &self.observer,
                lazy: &self.lazy,
                builder: &mut self.builder,
                uses: self.plan.uses[index],
                need: self.plan.needs[index],
                deferred: self.plan.deferred[index],
            }
            .flatten(value, inst)
        });

        match &mut flat {
            Flat::Field(lc) => {
                let absorbed =
                    self.spare_product(inst.op).and_then(|wire| self.builder.absorbed(lc, wire));
                if let Some(short) = absorbed.or_else(|| self.builder.shortened(lc)) {
                    *lc = short;
                }
            }
            Flat::Int(word) => self.settle(word, index),
            Flat::Bool(bit) if self.plan.uses[index] > 1 => self.builder.logic.share(*bit),
            _ => {}
        }
        if self.plan.observed[index] {
            self.observer.observe(&mut self.builder, value, &flat);
        }
        self.learn(inst, &flat);
        self.values.set(value, flat);
        if self.plan.uses[index] == 0 {
            self.drop_value(value);
        }
        self.program.for_each_operand(inst.op, |operand| self.release(operand));
    }

    /// Adds a short sum to a long one in place, if that has no later use.
    fn running_sum(&mut self, inst: Inst) -> Option<Flat> {
        const MOST_NEW_TERMS: usize = 12;
        let (Op::Add(a, b) | Op::Sub(a, b), Ty::Field) = (inst.op, inst.ty) else { return None };
        let negate = matches!(inst.op, Op::Sub(..));
        let is_long = |value| self.values.field(value).terms().len() > MOST_NEW_TERMS;
        let (long, short) = match (is_long(a), is_long(b), negate) {
            (true, false, _) => (a, b),
            (false, true, false) => (b, a),
            _ => return None,
        };
        (self.plan.uses[long.0 as usize] == 1).then(|| {
            let mut sum = self.values.take_field(long);
            sum.gain(self.values.field(short), negate);
            Flat::Field(sum)
        })
    }

    /// Of two wrapping sums with a long part in common, the one whose rest is reduced should be split
    /// first, since the other can then be rebased on it. Gives that one, if it is still to come.
    fn better_first(&mut self, value: Value, op: Op) -> Option<Value> {
        let Op::Add(a, b) = op else { return None };
        let excess = |value| {
            if let Flat::Int(word) = self.values.get(value) { Some(word.excess()) } else { None }
        };
        let (part, sibling) = [(a, b), (b, a)].into_iter().find_map(|(part, rest)| {
            let &(sibling, its_rest) = self.plan.last_reduced_sum.get(&part)?;
            let pays =
                excess(part)?? >= 2 && excess(rest)?.is_some() && excess(its_rest)?.is_none();
            (sibling > value && pays).then_some((part, sibling))
        })?;
        self.plan.last_reduced_sum.remove(&part);
        Some(sibling)
    }

    /// The wire of a product that only this sum or difference uses.
    fn spare_product(&self, op: Op) -> Option<Wire> {
        let (Op::Add(a, b) | Op::Sub(a, b), true) = (op, self.builder.optimise) else {
            return None;
        };
        [a, b].into_iter().find_map(|term| {
            let Op::Mul(x, y) = self.program.inst(term).op else { return None };
            let is_spare = self.plan.uses[term.0 as usize] == 1
                && [x, y].iter().all(|&factor| self.program.constant(factor).is_none());
            self.values.field(term).as_wire().filter(|_| is_spare)
        })
    }

    /// Reduces a sum now if it will have to be later, so that every use has the narrow value; or
    /// if its carries, paid for again by each use, would cost more than a split.
    fn settle(&mut self, word: &Word, index: usize) {
        if !self.builder.optimise {
            self.builder.forget_bounds(word);
        } else if let Some(excess) = word.excess() {
            let repeated = excess * u64::from(self.plan.uses[index].saturating_sub(1));
            if self.plan.needs[index] > Need::Congruent || 2 * repeated > u64::from(word.ty().bits)
            {
                self.builder.bits(word);
            }
        }
        self.builder.shorten(word);
        if let Some(bits) = word.current_bits().filter(|_| self.plan.uses[index] > 1) {
            bits.iter().for_each(|&bit| self.builder.logic.share(bit));
        }
    }

    /// Records what an instruction's rows, now written, say about other values.
    fn learn(&mut self, inst: Inst, flat: &Flat) {
        match (inst.op, flat) {
            (Op::Advice(hint, index), _) => {
                let (first, guard) = self.values.hint(hint);
                let guard = self.builder.bit_lc(guard);
                self.hints.push(HintWire {
                    first,
                    wire: first + index,
                    guard,
                    origin: inst.origin,
                });
            }
            _ if !self.builder.optimise => {}
            (Op::Add(a, b), Flat::Int(sum)) => {
                for (part, rest) in [(a, b), (b, a)] {
                    if self.plan.uses[part.0 as usize] > 1 {
                        self.builder.relate_to_sum(
                            self.values.word(part),
                            sum,
                            self.values.word(rest),
                        );
                    }
                }
            }
            (Op::Assert { condition, guard }, _) if self.values.bit(guard) == Bit::TRUE => {
                self.learn_bounds(condition);
            }
            _ => {}
        }
    }

    /// After an unguarded assertion, its comparisons with constants are bounds.
    fn learn_bounds(&self, condition: Value) {
        /// Conditions are short; this stops a long shared chain from being walked again and again.
        const MOST_PARTS: usize = 64;
        let program = self.program;
        let mut facts = vec![(condition, true)];
        for _ in 0..MOST_PARTS {
            let Some((value, holds)) = facts.pop() else { return };
            match (program.inst(value).op, holds) {
                (Op::Not(a), _) => facts.push((a, !holds)),
                (Op::And(a, b), true) | (Op::Or(a, b), false) => {
                    facts.extend([(a, holds), (b, holds)])
                }
                (Op::Lt(a, b), _) => {
                    for (subject, other, is_lower) in [(a, b, holds), (b, a, !holds)] {
                        let beside = |limit: BigInt, Bounds { lo, hi }| match is_lower {
                            true => Bounds::new(lo, limit - u8::from(holds)),
                            false => Bounds::new(limit + u8::from(holds), hi),
                        };
                        match (self.values.get(subject), program.constant(other)) {
                            (Flat::Int(word), Some(limit)) => word.narrow(&beside(
                                program.curve.to_bigint(limit),
                                Bounds::of(word.ty()),
                            )),
                            (Flat::Wide(wide), _) => {
                                if let Some(limit) = program.magnitude(other) {
                                    let ty = Bounds::new(0, power_of_two(wide.width().into()) - 1);
                                    wide.narrow(&beside(limit.into(), ty));
                                }
                            }
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn release(&mut self, value: Value) {
        let uses = &mut self.plan.uses[value.0 as usize];
        *uses -= 1;
        if *uses == 0 {
            self.drop_value(value);
        } else {
            self.values.measure(value);
        }
    }

    fn drop_value(&mut self, value: Value) {
        let flat = self.values.take(value);
        self.namer.note(value, &flat);
    }

    /// A wire of its own, by a linear row. The simplifier puts it in the place of another wire.
    fn output(&mut self, value: Value) -> Wire {
        self.builder.system.origin = self.program.inst(value).origin;
        let lc = signal(&mut self.builder, self.values.get(value));
        self.release(value);
        let wire = self.builder.copy(&lc);
        let relations = &mut self.builder.system.relations;
        if matches!(self.program.inst(value).op, Op::Part(..))
            || lc.wires().any(|it| relations.has_register(it))
        {
            relations.add_registers(wire..wire + 1);
        }
        wire
    }
}

/// The guard of each is mostly one term.
fn hints_footprint(hints: &Vec<HintWire>) -> u64 {
    hints.footprint() + hints.first().map_or(0, |hint| hint.guard.footprint()) * hints.len() as u64
}

impl Footprint for Walk<'_> {
    fn footprint(&self) -> u64 {
        let Walk { plan, lazy, values, builder, namer, observer, hints, .. } = self;
        let parts: [&dyn Footprint; _] = [plan, lazy, values, builder, namer, observer];
        parts.iter().map(|part| part.footprint()).sum::<u64>() + hints_footprint(hints)
    }
}

impl Footprint for Draft {
    fn footprint(&self) -> u64 {
        self.system.footprint()
            + self.obligations.footprint()
            + self.outputs.footprint()
            + self.names.footprint()
            + hints_footprint(&self.hints)
    }
}
