//! Why a run stopped, and how it got there.
//!
//! Whatever can depend on a secret is kept apart from the rest: the operands, the turn that each
//! loop was in, and the depth of a recursion. [`Operands::Hidden`] leaves all of that out.

use super::scalar;
use super::values::{part_name, show};
use crate::diagnostic::{Code, Diagnostic};
pub use crate::limits::Limit;
use crate::source::Span;
use crate::types::tree::{BinaryOp, Builtin, Check};
use crate::types::{Program, TypeId, Value};

/// The bytes of one operand that a message shows: enough for a digest, or for a few fields.
const ROOM: usize = 400;

/// The most calls and loops that a message points at. Those in the middle are left out.
const TRACE_LABELS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Assertion,
    Panic,
    /// For a shift, the amount is negative or not below the width.
    Overflow(BinaryOp),
    ZeroDivisor(BinaryOp),
    /// Of a minimum, by `-` or `abs`.
    Negation,
    Power,
    Index,
    Slice,
    DoesNotFit,
    TooManyBits,
    PastModulus,
    ZeroStep,
    /// A range with no end reached the end of its type.
    Range,
    /// A limit was passed, so nothing is known of the statement.
    Limit(Limit, u64),
}

/// Whether a message may show what depends on the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operands {
    Shown,
    Hidden,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Context {
    Call {
        span: Span,
        function: String,
    },
    /// `turn` counts from 1. `counter` is as in `i = 3`, if the loop names one.
    Loop {
        span: Span,
        turn: u64,
        counter: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub span: Span,
    pub cause: Cause,
    /// The program's own message.
    pub message: Option<String>,
    /// What went wrong at `span`, with no values.
    pub label: String,
    /// The same with values, then further lines of them.
    pub operands: Vec<String>,
    /// Innermost first.
    pub trace: Vec<Context>,
    /// Whether `span` was moved to a loop that is to blame for a limit.
    blames_loop: bool,
}

/// A value with its type.
pub type Typed<'a> = (TypeId, &'a Value);

impl Cause {
    fn code(self) -> Code {
        match self {
            Cause::Assertion => Code::AssertionFailed,
            Cause::Panic => Code::Panicked,
            Cause::Overflow(_)
            | Cause::Negation
            | Cause::Power
            | Cause::DoesNotFit
            | Cause::TooManyBits
            | Cause::PastModulus
            | Cause::Range => Code::Overflow,
            Cause::ZeroDivisor(_) | Cause::ZeroStep => Code::DivisionByZero,
            Cause::Index | Cause::Slice => Code::OutOfBounds,
            Cause::Limit(..) => Code::LimitExceeded,
        }
    }

    fn headline(self) -> String {
        match self {
            Cause::Assertion => "assertion failed".into(),
            Cause::Panic => "the program panicked".into(),
            Cause::Overflow(op) => format!("attempt to {} with overflow", spelling(op).1),
            Cause::ZeroDivisor(BinaryOp::Rem) => {
                "attempt to take a remainder with a divisor of zero".into()
            }
            Cause::ZeroDivisor(_) => "attempt to divide by zero".into(),
            Cause::Negation => "attempt to negate with overflow".into(),
            Cause::Power => "attempt to raise to a power with overflow".into(),
            Cause::Index => "index out of bounds".into(),
            Cause::Slice => "range out of bounds".into(),
            Cause::DoesNotFit | Cause::TooManyBits => "the value does not fit".into(),
            Cause::PastModulus => "these bits are not a field element".into(),
            Cause::ZeroStep => "attempt to step by zero".into(),
            Cause::Range => "this range ran past the end of its type".into(),
            Cause::Limit(Limit::Turns, n) => format!("this loop takes more than {n} turns"),
            Cause::Limit(Limit::Scalars, _) => "the values here take too much memory".into(),
            Cause::Limit(Limit::Constraints, _) => "the circuit grows too large".into(),
            Cause::Limit(Limit::Depth, n) => format!("calls are nested more than {n} deep"),
            Cause::Limit(Limit::Memory, n) => format!("the program needs over {n} bytes of memory"),
            Cause::Limit(Limit::Steps, n) => format!("evaluation takes more than {n} steps"),
        }
    }
}

/// The symbol and the verb of an operator that can fail.
fn spelling(op: BinaryOp) -> (&'static str, &'static str) {
    match op {
        BinaryOp::Add => ("+", "add"),
        BinaryOp::Sub => ("-", "subtract"),
        BinaryOp::Mul => ("*", "multiply"),
        BinaryOp::Div => ("/", "divide"),
        BinaryOp::Rem => ("%", "take a remainder"),
        BinaryOp::Shl => ("<<", "shift left"),
        BinaryOp::Shr => (">>", "shift right"),
        _ => unreachable!("{op:?} cannot fail"),
    }
}

fn text(program: &Program, (ty, value): Typed) -> String {
    show(program, ty, value, ROOM)
}

impl Failure {
    pub fn new(span: Span, cause: Cause, label: impl Into<String>) -> Failure {
        let (label, operands, trace) = (label.into(), Vec::new(), Vec::new());
        Failure { span, cause, message: None, label, operands, trace, blames_loop: false }
    }

    fn showing(mut self, line: String) -> Failure {
        self.operands.push(line);
        self
    }

    pub fn limit(span: Span, limit: Limit, value: u64) -> Failure {
        Failure::new(span, Cause::Limit(limit, value), "the limit was passed here")
    }

    /// `a op b` failed. `a` is absent if it is not known, and `b` alone is to blame.
    pub fn binary(
        program: &Program,
        span: Span,
        cause: Cause,
        (ty, a): (TypeId, Option<&Value>),
        b: Typed,
    ) -> Failure {
        let (name, b) = (program.types.name(ty), text(program, b));
        let (both, a) = (a.is_some(), a.map(|a| text(program, (ty, a))).unwrap_or_default());
        match cause {
            Cause::Overflow(BinaryOp::Shl | BinaryOp::Shr) => {
                let rule =
                    format!("`{name}` shifts by 0 to {}", scalar::int_of(program, ty).bits - 1);
                Failure::new(span, cause, &rule).showing(format!("the amount is {b}, but {rule}"))
            }
            Cause::Overflow(op) => {
                let (what, symbol) = match op {
                    BinaryOp::Rem => ("quotient", "/"),
                    _ => ("result", spelling(op).0),
                };
                Failure::new(span, cause, format!("the {what} does not fit in `{name}`"))
                    .showing(format!("{a} {symbol} {b} does not fit in `{name}`"))
            }
            Cause::ZeroDivisor(_) if !both => Failure::new(span, cause, "the divisor is 0"),
            Cause::ZeroDivisor(op) => Failure::new(span, cause, "the divisor is 0")
                .showing(format!("this is {a} {} 0", spelling(op).0)),
            _ => unreachable!("an operator does not fail with {cause:?}"),
        }
    }

    /// A built-in method failed, or a negation if there is none. `to` is the type of the result.
    pub fn unary(
        program: &Program,
        span: Span,
        (cause, builtin): (Cause, Option<Builtin>),
        (a, b): (Typed, Option<&Value>),
        to: TypeId,
    ) -> Failure {
        let (a, name) = (text(program, a), format!("`{}`", program.types.name(to)));
        let (value, room) = match cause {
            Cause::PastModulus => return Failure::new(span, cause, "they make p or more"),
            Cause::TooManyBits => (a, format!("{} bits", program.types.scalars(to))),
            Cause::Power => (format!("{a} to the power {}", b.map_or(0, scalar::integer)), name),
            Cause::Negation if builtin.is_some() => (format!("the size of {a}"), name),
            Cause::Negation => (format!("-({a})"), name),
            _ => (a, name),
        };
        Failure::new(span, cause, format!("the value does not fit in {room}"))
            .showing(format!("{value} does not fit in {room}"))
    }

    /// `index` is absent if it is not known, and the array is empty.
    pub fn index(span: Span, index: Option<u128>, len: u32) -> Failure {
        let failure = Failure::new(span, Cause::Index, format!("the length is {len}"));
        match index {
            Some(index) => failure.showing(format!("the length is {len} but the index is {index}")),
            None => failure,
        }
    }

    pub fn slice(span: Span, start: u128, count: u32, len: u32) -> Failure {
        let end = start.saturating_add(count.into());
        Failure::new(span, Cause::Slice, format!("the length is {len}"))
            .showing(format!("the length is {len} but the range is {start}..{end}"))
    }

    /// A failed `assert`, `assert_eq`, `assert_ne` or `panic`.
    pub fn check(span: Span, check: Check, message: Option<&str>) -> Failure {
        let (cause, label) = match check {
            Check::True(_) => (Cause::Assertion, "this is false"),
            Check::Equal(..) => (Cause::Assertion, "the two sides differ"),
            Check::NotEqual(..) => (Cause::Assertion, "the two sides are equal"),
            Check::Panic => (Cause::Panic, "this was reached"),
        };
        Failure { message: message.map(str::to_owned), ..Failure::new(span, cause, label) }
    }

    /// Adds the two sides of the comparison that failed.
    pub fn with_sides(mut self, program: &Program, ty: TypeId, a: &Value, b: &Value) -> Failure {
        self.operands.push(self.label.clone());
        self.operands.push(format!(" left: {}", text(program, (ty, a))));
        self.operands.push(format!("right: {}", text(program, (ty, b))));
        let (mut path, mut ty, mut a, mut b) = (String::new(), ty, a, b);
        while let (Value::List(left), Value::List(right)) = (a, b) {
            let part = |at: usize| program.types.part(ty, at as u32);
            let differs = |&at: &usize| !scalar::equal(program, part(at), &left[at], &right[at]);
            let Some(at) = (0..left.len()).find(differs) else { return self };
            path += &part_name(program, ty, at as u32);
            (ty, a, b) = (part(at), &left[at], &right[at]);
        }
        if path.is_empty() {
            return self;
        }
        let (a, b) = (text(program, (ty, a)), text(program, (ty, b)));
        self.showing(format!("they first differ at `{path}`: {a} and {b}"))
    }

    /// Whether a limit stopped the run, rather than the statement being false.
    pub fn is_limit(&self) -> bool {
        matches!(self.cause, Cause::Limit(..))
    }

    /// Moves the blame for a limit that was passed from wherever that happened to the loop at
    /// `span`, unless a loop inside it already has the blame. A `for` is long, but not endless.
    pub(crate) fn blame_loop(&mut self, span: Span, is_for: bool) -> bool {
        let movable = matches!(
            self.cause,
            Cause::Limit(Limit::Steps | Limit::Constraints | Limit::Memory, _)
        );
        let moved = movable && !self.blames_loop;
        if moved {
            let label =
                if is_for { "most of the work is in this loop" } else { "this loop may never end" };
            (self.span, self.label) = (span, label.into());
            self.blames_loop = true;
            self.trace.clear();
        }
        moved
    }

    pub fn diagnostic(&self, operands: Operands) -> Diagnostic {
        let headline = match &self.message {
            Some(message) => format!("{}: {message}", self.cause.headline()),
            None => self.cause.headline(),
        };
        let shown = if operands == Operands::Shown { &self.operands[..] } else { &[] };
        let label = shown.first().unwrap_or(&self.label);
        let mut diagnostic = Diagnostic::error(self.cause.code(), headline).at(self.span, label);
        for line in shown.iter().skip(1) {
            diagnostic = diagnostic.note(line);
        }
        if let Cause::Limit(limit, value) = self.cause {
            diagnostic = diagnostic.past(limit, value);
        }
        add_trace(diagnostic, &self.trace, operands)
    }
}

/// Points at the calls and loops of `trace`.
pub(crate) fn add_trace(
    mut diagnostic: Diagnostic,
    trace: &[Context],
    operands: Operands,
) -> Diagnostic {
    // Each place once, with how many times the chain passes through it.
    let mut places: Vec<(Span, &Context, usize)> = Vec::new();
    for context in trace {
        let span = match *context {
            Context::Loop { .. } if operands == Operands::Hidden => continue,
            Context::Call { span, .. } | Context::Loop { span, .. } => span,
        };
        match places.iter_mut().find(|place| place.0 == span) {
            Some(place) => place.2 += 1,
            None => places.push((span, context, 1)),
        }
    }
    if places.len() > TRACE_LABELS {
        places.drain(TRACE_LABELS / 2..places.len() - TRACE_LABELS / 2);
        diagnostic = diagnostic.note("only the two ends of the chain of calls are shown");
    }
    for (span, context, times) in places {
        let label = match context {
            Context::Call { function, .. } if times > 1 && operands == Operands::Shown => {
                format!("inside this call of `{function}`, {times} deep")
            }
            Context::Call { function, .. } => format!("inside this call of `{function}`"),
            Context::Loop { turn, counter: Some(counter), .. } => {
                format!("in turn {turn} of this loop, where {counter}")
            }
            Context::Loop { turn, .. } => format!("in turn {turn} of this loop"),
        };
        diagnostic = diagnostic.also(span, label);
    }
    diagnostic
}
