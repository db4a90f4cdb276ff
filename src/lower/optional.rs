//! The parts of a hint's result that its length or its tag may leave unused, and so hold to zero.
//!
//! Where an assertion decides that, the part is checked though nothing names it. Only the lints ask.

use super::builder::{Builder, Operand};
use super::facts::{DEPTH, Facts};
use crate::ir::Op;

/// How many of the assertions after a hint are looked at.
const MOST_ASSERTIONS: usize = 256;

/// Whether it is in use, and its scalars.
pub type Part = (Operand, Vec<Operand>);

/// One call of a hint.
pub struct Optional {
    pub guard: Operand,
    /// How many instructions there were by then.
    pub end: usize,
    pub parts: Vec<Part>,
}

/// The scalars that are unused in every run that satisfies the assertions.
pub fn unused(ir: &mut Builder, hints: &[Optional]) -> Vec<Operand> {
    let from = hints.first().map_or(usize::MAX, |hint| hint.end);
    let assertions = ir.program.insts.iter().enumerate().skip(from).filter_map(|(at, inst)| {
        let Op::Assert { condition, guard } = inst.op else { return None };
        Some((at, condition, guard))
    });
    let (assertions, mut unused) = (assertions.collect::<Vec<_>>(), Vec::new());
    for hint in hints {
        let mut facts = Facts::new();
        let later = &assertions[assertions.partition_point(|it| it.0 < hint.end)..];
        for &(_, condition, guard) in later.iter().take(MOST_ASSERTIONS) {
            if guard == hint.guard || ir.truth(guard) == Some(true) {
                ir.push_facts(condition, true, &mut facts);
            }
        }
        for (is_used, scalars) in &hint.parts {
            if ir.with_bounds(|ir| ir.decide(*is_used, &facts, DEPTH)) == Some(false) {
                unused.extend(scalars);
            }
        }
    }
    unused
}
