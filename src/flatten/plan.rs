//! What flattening needs to know of a value's future before it makes the value.

use rustc_hash::FxHashMap;

use super::observe::needs_no_rows;
use crate::ir::{Arith, Direction, Op, Ty, Unrolled, Value};
use crate::memory::Footprint;

/// The most that any use asks of an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Need {
    /// Any sum that is congruent to it.
    Congruent,
    Exact,
    Bits,
}

pub struct Plan {
    /// Uses by live instructions and by the result. An instruction with none, and no effect, is dead.
    pub uses: Vec<u32>,
    pub needs: Vec<Need>,
    /// Whether a solver needs it. That is no use: the rows are the same without solvers.
    pub observed: Vec<bool>,
    /// Checked operations whose check is made by their one user.
    ///
    /// An unsigned sum is at least each of its terms, and a product with a non-zero constant at
    /// least its other factor. So under one guard, if the user's true result fits, so did this.
    pub deferred: Vec<bool>,
    /// For a term of several wrapping sums: the last that will be reduced, and its other term.
    pub last_reduced_sum: FxHashMap<Value, (Value, Value)>,
}

impl Plan {
    pub fn new(program: &Unrolled, optimise: bool) -> Plan {
        let count = program.insts.len();
        let mut plan = Plan {
            uses: vec![0; count],
            needs: vec![Need::Congruent; count],
            observed: vec![false; count],
            deferred: vec![false; count],
            last_reduced_sum: FxHashMap::default(),
        };
        for &output in &program.outputs {
            plan.record(output, Need::Exact);
        }
        for argument in program.std_hints.values().flat_map(|hint| program.list(hint.arguments)) {
            plan.observed[argument.0 as usize] = true;
        }
        for (index, inst) in program.insts.iter().enumerate().rev() {
            if plan.observed[index] && plan.uses[index] == 0 && !inst.op.has_effect() {
                if needs_no_rows(inst) {
                    program.for_each_operand(inst.op, |it| plan.observed[it.0 as usize] = true);
                } else {
                    plan.uses[index] = 1;
                }
            }
            if plan.uses[index] > 0 || inst.op.has_effect() {
                let need = need_of_operands(program, inst.op, inst.ty);
                program.for_each_operand(inst.op, |operand| plan.record(operand, need));
            }
        }
        if optimise {
            for (value, inst) in (0..).map(Value).zip(&program.insts) {
                plan.defer_operands(program, inst.op, inst.ty);
                if let (Op::Add(a, b), Ty::Int(_)) = (inst.op, inst.ty)
                    && plan.needs[value.0 as usize] > Need::Congruent
                {
                    let shared = [(a, b), (b, a)]
                        .into_iter()
                        .filter(|term| plan.uses[term.0.0 as usize] > 1);
                    plan.last_reduced_sum.extend(shared.map(|(term, rest)| (term, (value, rest))));
                }
            }
        }
        plan
    }

    fn record(&mut self, value: Value, need: Need) {
        let index = value.0 as usize;
        self.uses[index] += 1;
        self.needs[index] = self.needs[index].max(need);
    }

    fn defer_operands(&mut self, program: &Unrolled, op: Op, ty: Ty) {
        let (Op::Checked { op, a, b, guard }, Ty::Int(int)) = (op, ty) else { return };
        for (operand, other) in [(a, b), (b, a)] {
            let grows = match op {
                Arith::Add => true,
                Arith::Mul => program.constant(other).is_some_and(|k| !k.is_zero()),
                _ => false,
            };
            let alike = matches!(
                program.inst(operand).op,
                Op::Checked { op: Arith::Add | Arith::Mul, guard: own, .. } if own == guard
            );
            if grows && alike && !int.signed && self.uses[operand.0 as usize] == 1 {
                self.deferred[operand.0 as usize] = true;
            }
        }
    }
}

/// Only the cost depends on this: a gadget reduces or splits any operand that is not ready.
#[deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
pub fn need_of_operands(program: &Unrolled, op: Op, ty: Ty) -> Need {
    match op {
        Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Not(_) => Need::Congruent,
        Op::Select { .. } | Op::Read { .. } | Op::Shift { direction: Direction::Left, .. } => {
            Need::Congruent
        }
        Op::And(..) | Op::Or(..) | Op::Xor(..) | Op::Bit(..) => Need::Bits,
        Op::Index { .. } if ty != Ty::None => Need::Exact,
        Op::Shift { .. } | Op::Rotate { .. } | Op::Index { .. } => Need::Bits,
        Op::Memory(_) | Op::Load { .. } | Op::Store { .. } | Op::Cell(_) | Op::Step { .. } => {
            Need::Exact
        }
        Op::Cast(a) => match (program.inst(a).ty, ty) {
            (Ty::Int(from), Ty::Int(to)) if to.bits <= from.bits => Need::Congruent,
            (_, Ty::Wide(_)) => Need::Bits,
            _ => Need::Exact,
        },
        Op::Checked { .. } | Op::Eq(..) | Op::Lt(..) | Op::Fit { .. } => Need::Exact,
        Op::Join(_) => Need::Bits,
        // These have no narrow integer among their operands.
        Op::Big(_) | Op::Part(..) | Op::Modulus { .. } => Need::Exact,
        Op::Modular { .. } | Op::Inverse { .. } => Need::Exact,
        Op::Const(_) | Op::Input(_) | Op::Hint { .. } | Op::Advice(..) => Need::Exact,
        Op::Split { .. } | Op::FromBits { .. } | Op::Hit { .. } | Op::Assert { .. } => Need::Exact,
    }
}

impl Footprint for Plan {
    fn footprint(&self) -> u64 {
        self.uses.footprint()
            + self.needs.footprint()
            + self.deferred.footprint()
            + self.observed.footprint()
            + self.last_reduced_sum.footprint()
    }
}
