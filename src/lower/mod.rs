//! From the typed tree to the IR, in one walk that inlines, unrolls and folds.
//!
//! The IR fails on exactly the inputs on which the interpreter fails, and otherwise gives the same
//! result. A value is folded only if it is computed from constants, or if it is a condition that
//! the bounds of integers or the path decide; so what compiles never depends on the optimiser.
//! Algebra, common subexpressions and dead code are left to the flattener.

mod boundary;
mod bounds;
mod builder;
mod builtins;
mod calls;
mod constants;
mod counts;
mod data;
mod equality;
mod facts;
mod flow;
mod generators;
mod indexing;
mod loops;
mod memory;
mod names;
mod nodes;
mod operators;
mod optional;
mod path;
mod patterns;
mod places;
mod refusal;
mod routes;
mod sources;
mod stack;
mod sums;
mod sym;
mod testing;
mod untouched;
mod walk;
mod wide;

use refusal::Refusal;
pub use testing::{Test, lower_test};
use walk::Lowerer;

use crate::diagnostic::Diagnostic;
use crate::ir;
use crate::limits::Limits;
use crate::types::{FnId, Program};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub limits: Limits,
    /// Whether to fill in [`ir::Unrolled::names`].
    pub names: bool,
    /// For tests: a secret index into this many parts or more makes a memory.
    pub memory_from: Option<u64>,
}

/// Refuses a program that passes a limit, that needs a secret to be known, or that always fails.
pub fn lower(
    program: &Program,
    entry: FnId,
    options: &Options,
) -> Result<ir::Unrolled, Diagnostic> {
    let mut lowerer = Lowerer::new(program, entry, options);
    match lowerer.entry() {
        Ok(()) => Ok(finish(lowerer)),
        Err(_) => Err(lowerer.diagnostic()),
    }
}

fn finish(mut lowerer: Lowerer) -> ir::Unrolled {
    let zeroed = optional::unused(&mut lowerer.ir, &lowerer.optional);
    lowerer.ir.program.insts.shrink_to_fit();
    let names = lowerer.names.map(names::Names::finish).unwrap_or_default();
    ir::Unrolled { names, zeroed, steps: lowerer.steps, ..lowerer.ir.program }
}

impl Lowerer<'_> {
    /// Why the entry point gave no value. If nothing was refused, each of its paths has failed.
    fn diagnostic(self) -> Diagnostic {
        let failure = self.failure.map(|failure| Box::new(Refusal::Failure(*failure)));
        let refusal = self.refusal.or(failure).expect("a path that ends has failed or left");
        refusal.diagnostic(&self.ir.program)
    }
}
