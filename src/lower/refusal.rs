//! Why a program has no circuit.

use super::builder::Operand;
use crate::diagnostic::{Code, Diagnostic};
use crate::interp::{Cause, Context, Failure, Limit, Operands, add_trace};
use crate::ir::{self, Op};
use crate::source::Span;
use crate::types::tree::Function;

/// What had to be known, and was not.
#[derive(Clone, Copy)]
pub enum Need {
    Bound,
    Condition,
    Step,
    /// The step of a loop of `std` over the chunks of a slice.
    ChunkSize,
    /// A range with no end might overflow before the slice that it is zipped with ends.
    End,
    /// A loop passed this limit, having found only exits that depend on inputs.
    Exit(Limit, u64),
    /// An iterator was given up, after a share of this limit on turns.
    LastItem(u64),
    /// So did a recursion.
    BaseCase(u64),
}

pub enum Refusal {
    /// It is certain, or a limit was passed.
    Failure(Failure),
    Unknown {
        need: Need,
        span: Span,
        value: Operand,
        trace: Vec<Context>,
        /// Whether `span` is in the standard library.
        in_std: bool,
    },
}

/// The inputs and the signals of hints that `value` is computed from, first to last.
pub fn sources(program: &ir::Unrolled, value: Operand) -> Vec<Operand> {
    let mut needed = vec![false; value.0 as usize + 1];
    needed[value.0 as usize] = true;
    let mut sources = Vec::new();
    for at in (0..=value.0).rev() {
        match program.insts[at as usize].op {
            _ if !needed[at as usize] => {}
            op if op.is_chosen() => sources.push(ir::Value(at)),
            op => {
                // A guard decides whether a value is computed, not what it is.
                let guard = op.guard();
                let mut skipped = false;
                program.for_each_operand(op, |operand| {
                    let skip = !skipped && Some(operand) == guard;
                    skipped |= skip;
                    needed[operand.0 as usize] |= !skip;
                });
            }
        }
    }
    sources.reverse();
    sources
}

impl Refusal {
    pub fn trace(&mut self) -> &mut Vec<Context> {
        match self {
            Refusal::Failure(failure) => &mut failure.trace,
            Refusal::Unknown { trace, .. } => trace,
        }
    }

    /// Notes that it has left the call at `span`. The user's call stands for what happens in `std`.
    pub fn leave_call(&mut self, call: Span, caller: &Function, callee: &Function) {
        if let Refusal::Unknown { need: need @ Need::Step, in_std: true, .. } = self
            && callee.path.starts_with("std::slice::")
        {
            *need = Need::ChunkSize;
        }
        match self {
            Refusal::Failure(failure) => failure.leave_call(call, caller, callee),
            Refusal::Unknown { span, trace, in_std: in_std @ true, .. } if !caller.in_std => {
                (*span, *in_std) = (call, false);
                trace.clear();
            }
            Refusal::Unknown { in_std: false, .. } if caller.in_std => {}
            Refusal::Unknown { trace, .. } => {
                trace.push(Context::Call { span: call, function: callee.path.clone() })
            }
        }
    }

    pub fn diagnostic(&self, program: &ir::Unrolled) -> Diagnostic {
        let (need, span, value, trace) = match self {
            Refusal::Failure(failure) => return failed(failure),
            Refusal::Unknown { need, span, value, trace, .. } => (*need, *span, *value, trace),
        };
        let source = sources(program, value).first().map(|&source| program.inst(source));
        let cause = match source.map(|source| source.op) {
            Some(Op::Advice(..)) => "a hint",
            _ => "an input",
        };
        const KNOWN: &str = "must be known when compiling";
        const FIXED: &str = "loop a fixed number of times with `for`, and `break` early";
        let (subject, label, help) = match need {
            Need::Bound => (
                "this loop's length",
                KNOWN,
                "give it a maximum, as in `n.min(16)`; or loop to one, and `break` when the counter reaches this value",
            ),
            Need::Condition => ("this loop's length", KNOWN, FIXED),
            Need::Exit(..) => {
                ("this loop's length", "it found no exit known when compiling", FIXED)
            }
            Need::Step => {
                ("this loop's step", KNOWN, "step by 1, and skip the turns that you do not want")
            }
            Need::ChunkSize => (
                "the size of these chunks",
                KNOWN,
                "give `chunks` a constant; or loop over the items, and count up to the size",
            ),
            Need::LastItem(_) => (
                "this iterator's length",
                "it found no end known when compiling",
                "give it a maximum, as in `take(n.min(16))`",
            ),
            Need::End => {
                ("this loop's length", "a range here could overflow", "give the range an end")
            }
            Need::BaseCase(_) => (
                "the depth of this recursion",
                "it found no base case known when compiling",
                "pass a counter that starts from a constant, and stop when it runs out",
            ),
        };
        let mut diagnostic =
            Diagnostic::error(Code::DependsOnInput, format!("{subject} depends on {cause}"))
                .at(span, label);
        if let Some(source) = source {
            let origin = program.origins[source.origin.0 as usize];
            diagnostic = diagnostic.also(origin.span, "known only when proving");
        }
        diagnostic = diagnostic.help(help);
        diagnostic = match need {
            Need::Exit(limit, value) => diagnostic.past(limit, value),
            Need::LastItem(value) => diagnostic.past(Limit::Turns, value),
            Need::BaseCase(value) => diagnostic.past(Limit::Depth, value),
            Need::Bound | Need::Condition | Need::Step | Need::ChunkSize | Need::End => diagnostic,
        };
        let calls = trace.iter().filter(|context| match context {
            Context::Call { span: call, .. } => *call != span,
            Context::Loop { .. } => false,
        });
        add_trace(diagnostic, &calls.cloned().collect::<Vec<_>>(), Operands::Shown)
    }
}

fn failed(failure: &Failure) -> Diagnostic {
    let diagnostic = failure.diagnostic(Operands::Shown);
    match failure.cause {
        Cause::Limit(..) | Cause::Dangling => diagnostic,
        _ => Diagnostic { code: Code::AlwaysFails, ..diagnostic }
            .note("the program fails whatever its inputs are, so it could never be proved"),
    }
}
