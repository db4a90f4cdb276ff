//! Rewrites `if c { s += x }` as `s += if executed { x } else { 0 }`, checked under no guard.
//!
//! The two fail in the same runs, since adding zero cannot overflow. Where the sum is executed
//! both give it; where `c` is false it is not, and both give `s`; elsewhere the first gave a value
//! that nothing depends on. But a loop of the second needs one check for its whole sum, where the
//! first needs one for each turn.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::field::Fe;
use crate::ir::{Arith, Inst, Op, Ty, Unrolled, Value};

/// `select` chooses between `old` and `sum`, which is `old + term` under `guard`. The guard is
/// true only if `sum` is the one chosen.
struct Found {
    select: Value,
    sum: Value,
    old: Value,
    term: Value,
    guard: Value,
}

fn find(program: &Unrolled, select: Value) -> Option<Found> {
    let Op::Select { condition, then, otherwise } = program.inst(select).op else { return None };
    [(then, otherwise, true), (otherwise, then, false)].into_iter().find_map(|(sum, old, holds)| {
        let Op::Checked { op: Arith::Add, a, b, guard } = program.inst(sum).op else { return None };
        let term = if a == old { b } else { Some(a).filter(|_| b == old)? };
        let is_taken =
            |bit| if holds { bit == condition } else { program.inst(bit).op == Op::Not(condition) };
        let implies_taken =
            is_taken(guard) || matches!(program.inst(guard).op, Op::And(_, last) if is_taken(last));
        implies_taken.then_some(Found { select, sum, old, term, guard })
    })
}

/// Instructions keep their places. The constants that are needed are added at the end, out of
/// order, so whoever walks the result takes those first.
pub fn rewrite(program: &Unrolled) -> Cow<'_, Unrolled> {
    let values = (0..program.insts.len() as u32).map(Value);
    let found: Vec<Found> = values.filter_map(|value| find(program, value)).collect();
    if found.is_empty() {
        return Cow::Borrowed(program);
    }
    let mut uses = vec![0u8; program.insts.len()];
    let mut count =
        |value: Value| uses[value.0 as usize] = uses[value.0 as usize].saturating_add(1);
    program.insts.iter().for_each(|inst| program.for_each_operand(inst.op, &mut count));
    let observed = program.std_hints.values().flat_map(|hint| program.list(hint.arguments));
    program.outputs.iter().chain(observed).copied().for_each(count);

    let (mut program, mut constants) = (program.clone(), FxHashMap::default());
    let mut changed = vec![false; uses.len()];
    for Found { select, sum, old, term, guard } in found {
        if uses[sum.0 as usize] != 1 {
            continue;
        }
        let Inst { ty, origin, .. } = *program.inst(sum);
        let mut constant = |ty: Ty, value: Fe| {
            *constants.entry(ty).or_insert_with(|| {
                program.constants.push(value);
                program.insts.push(Inst {
                    op: Op::Const(program.constants.len() as u32 - 1),
                    ty,
                    origin,
                });
                Value(program.insts.len() as u32 - 1)
            })
        };
        let (zero, always) = (constant(ty, Fe::ZERO), constant(Ty::Bool, Fe::ONE));
        program.insts[sum.0 as usize].op =
            Op::Select { condition: guard, then: term, otherwise: zero };
        let op = Op::Checked { op: Arith::Add, a: old, b: sum, guard: always };
        program.insts[select.0 as usize] = Inst { op, ty, origin };
        changed[sum.0 as usize] = true;
    }
    program.names.retain(|(value, _)| !changed[value.0 as usize]);
    Cow::Owned(program)
}
