//! Which wide values need never be reduced to their least residue, by what their uses are.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gadgets::Ring;
use super::plan::Plan;
use crate::ir::{Arith, Inst, Op, Ty, Unrolled, Value};
use crate::memory::Footprint;

/// What all the uses of a wide value ask of it.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// Any integer that is congruent to it in this ring will do.
    pub ring: Option<Ring>,
    /// Whether it is a factor or a divisor there, or a term of one.
    pub is_factor: bool,
}

#[derive(Default)]
pub struct Lazy {
    demands: FxHashMap<Value, Demand>,
    /// The modulus of each value that is a least residue, or a choice among such.
    moduli: FxHashMap<Value, Value>,
    /// The modulus of each equality that is tested as a congruence.
    congruences: FxHashMap<Value, Value>,
    /// Equalities whose one use is to be asserted, and inverses whose one use is as a factor.
    fused: FxHashSet<Value>,
    products: FxHashMap<Ring, usize>,
    /// The memories of wide integers that are never written. Each is a choice among its items.
    tables: FxHashSet<Value>,
}

/// The ring that an instruction computes in.
pub fn ring_of(program: &Unrolled, inst: &Inst) -> Option<Ring> {
    match (inst.op, inst.ty) {
        (Op::Add(..) | Op::Sub(..) | Op::Mul(..), Ty::Wide(bits)) => Some(Ring::Wrapping(bits)),
        (op, _) => match program.inst(op.modulus()?).op {
            Op::Modulus { m, .. } => Some(Ring::Modulo(m)),
            _ => unreachable!("a modulus has an instruction of its own"),
        },
    }
}

impl Lazy {
    /// Without `optimise`, every value is reduced.
    pub fn new(program: &Unrolled, plan: &Plan, optimise: bool) -> Lazy {
        let mut lazy = Lazy::default();
        if !(optimise && program.insts.iter().any(|inst| matches!(inst.ty, Ty::Wide(_)))) {
            return lazy;
        }
        let insts =
            || (0..program.insts.len() as u32).map(|at| (Value(at), program.inst(Value(at))));
        for (value, inst) in insts() {
            match inst.op {
                Op::Memory(cells)
                    if matches!(program.inst(program.list(cells)[0]).ty, Ty::Wide(_)) =>
                {
                    lazy.tables.insert(value);
                }
                Op::Store { memory, .. } => _ = lazy.tables.remove(&memory),
                _ => {}
            }
        }
        for (value, inst) in insts() {
            if !matches!(inst.ty, Ty::Wide(_)) && !lazy.is_table(value) {
                continue;
            }
            let modulus = lazy.modulus_of(program, inst);
            lazy.moduli.extend(modulus.map(|m| (value, m)));
        }
        for (value, inst) in insts().rev() {
            if plan.uses[value.0 as usize] > 0 || inst.op.has_effect() {
                lazy.fuse(program, inst, |Value(at)| {
                    plan.uses[at as usize] == 1 && !plan.observed[at as usize]
                });
                lazy.ask_operands(program, value, inst);
            }
        }
        lazy
    }

    pub fn demand(&self, value: Value) -> Demand {
        self.demands.get(&value).copied().unwrap_or_default()
    }

    pub fn is_fused(&self, value: Value) -> bool {
        self.fused.contains(&value)
    }

    pub fn is_table(&self, memory: Value) -> bool {
        self.tables.contains(&memory)
    }

    pub fn congruence(&self, equality: Value) -> Option<Value> {
        self.congruences.get(&equality).copied()
    }

    pub fn products(&self, ring: Ring) -> usize {
        self.products.get(&ring).copied().unwrap_or(0)
    }

    /// The ring in which the items of a choice may be unreduced.
    pub fn ring_of_choice(&self, choice: Value) -> Option<Ring> {
        self.moduli.get(&choice).copied().map(Ring::Modulo).or(self.demand(choice).ring)
    }

    /// Whether `value` is below the modulus `m` in every run.
    pub fn is_residue(&self, program: &Unrolled, value: Value, m: Value) -> bool {
        match program.magnitude(value) {
            Some(k) => k.bits() == 0 || program.magnitude(m).is_some_and(|m| k < m),
            None => self.moduli.get(&value) == Some(&m),
        }
    }

    fn modulus_of(&self, program: &Unrolled, inst: &Inst) -> Option<Value> {
        let common = |items: &[Value]| {
            let m = *items.iter().find_map(|item| self.moduli.get(item))?;
            items.iter().all(|&item| self.is_residue(program, item, m)).then_some(m)
        };
        match (inst.op, ring_of(program, inst)) {
            (_, Some(Ring::Modulo(m))) => Some(m),
            (Op::Select { then, otherwise, .. }, _) => common(&[then, otherwise]),
            (Op::Read { items, .. } | Op::Memory(items), _) => common(program.list(items)),
            (Op::Load { memory, .. }, _) => self.moduli.get(&memory).copied(),
            _ => None,
        }
    }

    fn fuse(&mut self, program: &Unrolled, inst: &Inst, is_used_once: impl Fn(Value) -> bool) {
        let operand = match inst.op {
            Op::Assert { condition, .. } => match program.inst(condition).op {
                Op::Eq(a, _) if matches!(program.inst(a).ty, Ty::Wide(_)) => Some(condition),
                _ => None,
            },
            Op::Modular { op: Arith::Mul, a, b, .. } => [b, a].into_iter().find(|&factor| {
                let own = program.inst(factor);
                let is_inverse = matches!(own.op, Op::Inverse { .. });
                is_inverse
                    && is_used_once(factor)
                    && ring_of(program, own) == ring_of(program, inst)
            }),
            _ => None,
        };
        self.fused.extend(operand.filter(|&operand| is_used_once(operand)));
    }

    fn ask(&mut self, value: Value, ring: Option<Ring>, is_factor: bool) {
        let all = self.demands.entry(value).or_insert(Demand { ring, is_factor });
        *all = Demand {
            ring: ring.filter(|_| all.ring == ring),
            is_factor: all.is_factor | is_factor,
        };
    }

    fn ask_operands(&mut self, program: &Unrolled, value: Value, inst: &Inst) {
        let is_wide = |operand| matches!(program.inst(operand).ty, Ty::Wide(_));
        let (ring, own) = (ring_of(program, inst), self.demand(value));
        let is_term = |ring| own.is_factor && own.ring == ring;
        let (ring, is_factor) = match inst.op {
            Op::Mul(a, b) | Op::Modular { op: Arith::Mul, a, b, .. } if ring.is_some() => {
                let scales = program.is_constant(a) || program.is_constant(b);
                let divides = self.is_fused(a) || self.is_fused(b);
                if let (Some(ring), false) = (ring, scales) {
                    *self.products.entry(ring).or_default() += 1;
                }
                (ring, !divides && (!scales || is_term(ring)))
            }
            Op::Inverse { .. } => (ring, true),
            Op::Load { memory, .. } if self.is_table(memory) => {
                let ring = self.ring_of_choice(value);
                return self.ask(memory, ring, is_term(ring));
            }
            Op::Select { .. } | Op::Read { .. } | Op::Memory(_) => {
                let ring = self.ring_of_choice(value);
                (ring, is_term(ring))
            }
            Op::Eq(a, b) if is_wide(a) => return self.ask_sides(program, value, [a, b]),
            _ => (ring, is_term(ring)),
        };
        program.for_each_operand(inst.op, |operand| {
            if is_wide(operand) {
                self.ask(operand, ring, is_factor);
            }
        });
    }

    /// Two least residues are equal if they are congruent. Where only one side is known to be such,
    /// the other is compared with the modulus, which pays if the equality is only asserted.
    fn ask_sides(&mut self, program: &Unrolled, equality: Value, sides: [Value; 2]) {
        let m = sides.iter().find_map(|side| self.moduli.get(side)).copied().filter(|&m| {
            self.is_fused(equality) || sides.iter().all(|&side| self.is_residue(program, side, m))
        });
        self.congruences.extend(m.map(|m| (equality, m)));
        for side in sides {
            let m = m.filter(|&m| self.is_residue(program, side, m));
            self.ask(side, m.map(Ring::Modulo), false);
        }
    }
}

impl Footprint for Lazy {
    fn footprint(&self) -> u64 {
        let Lazy { demands, moduli, congruences, fused, products, tables } = self;
        let tables: [&dyn Footprint; _] = [demands, moduli, congruences, fused, products, tables];
        tables.iter().map(|table| table.footprint()).sum()
    }
}
