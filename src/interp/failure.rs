//! Why a run stopped, and how it got there.
//!
//! Whatever can depend on a secret is kept apart from the rest: the operands, the values in a
//! message, the turn that each loop was in, and the depth of a recursion. [`Operands::Hidden`] leaves
//! all of that out.

use super::compound::{Difference, difference};
use super::scalar;
use super::shape;
use super::show::{show, used_part_name};
use crate::diagnostic::{Code, Diagnostic};
pub use crate::limits::Limit;
use crate::source::Span;
use crate::types::tree::{BinaryOp, Builtin, Check, Function, Local};
use crate::types::{Program, TypeId, Value};

/// The bytes of one operand that a message shows: enough for a digest, or for a few fields.
pub(super) const ROOM: usize = 400;

/// The most calls and loops that a message points at. Those in the middle are left out.
const TRACE_LABELS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Assertion,
    Panic,
    /// For a shift, the amount is negative or not below the width.
    Overflow(BinaryOp),
    ZeroDivisor(BinaryOp),
    ZeroModulus,
    NoInverse,
    /// Of a minimum, by `-` or `abs`.
    Negation,
    Power,
    Index,
    Slice,
    /// A range of items was given more or fewer.
    Lengths,
    DoesNotFit,
    TooManyBits,
    PastModulus,
    ZeroStep,
    /// A range with no end reached the end of its type.
    Range,
    /// A reference outlived its variable. Rust would have refused the program.
    Dangling,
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
    /// The program's own message, as it is written.
    pub message: Option<String>,
    /// The same with its values.
    pub(super) filled: Option<String>,
    /// What went wrong at `span`, with no values.
    pub label: String,
    /// The same with values, then further lines of them.
    pub operands: Vec<String>,
    /// Innermost first.
    pub trace: Vec<Context>,
    /// Whether `span` was moved to a loop that is to blame for a limit.
    blames_loop: bool,
    /// Whether `span` is in the standard library. That is learnt when its function is left.
    in_std: Option<bool>,
    /// If so, the user's call that led there, and the path of its callee.
    entry: Option<(Span, String)>,
    /// How much of `trace` there was when the last call was left.
    users_trace: usize,
    /// Other places that explain it.
    related: Vec<(Span, String)>,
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
            Cause::ZeroDivisor(_) | Cause::ZeroStep | Cause::ZeroModulus | Cause::NoInverse => {
                Code::DivisionByZero
            }
            Cause::Index | Cause::Slice | Cause::Lengths => Code::OutOfBounds,
            Cause::Dangling => Code::DanglingReference,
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
            Cause::ZeroModulus => "attempt to reduce with a modulus of zero".into(),
            Cause::NoInverse => "attempt to invert a number that has no inverse".into(),
            Cause::Negation => "attempt to negate with overflow".into(),
            Cause::Power => "attempt to raise to a power with overflow".into(),
            Cause::Index => "index out of bounds".into(),
            Cause::Slice => "range out of bounds".into(),
            Cause::Lengths => "the two slices have different lengths".into(),
            Cause::Dangling => "a borrowed value does not live long enough".into(),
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
        Failure {
            span,
            cause,
            message: None,
            filled: None,
            label: label.into(),
            operands: Vec::new(),
            trace: Vec::new(),
            blames_loop: false,
            in_std: None,
            entry: None,
            users_trace: 0,
            related: Vec::new(),
        }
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
        (a, rest): (Typed, &[Value]),
        to: TypeId,
    ) -> Failure {
        let (a, name) = (text(program, a), format!("`{}`", program.types.name(to)));
        let (value, room) = match cause {
            Cause::PastModulus => return Failure::new(span, cause, "they make p or more"),
            Cause::ZeroModulus => return Failure::new(span, cause, "the modulus is 0"),
            Cause::NoInverse => {
                let modulus = text(program, (to, &rest[0]));
                return Failure::new(span, cause, "it has a factor in common with the modulus")
                    .showing(format!("{a} has no inverse modulo {modulus}"));
            }
            Cause::TooManyBits => (a, format!("{} bits", program.types.scalars(to))),
            Cause::Power => (format!("{a} to the power {}", scalar::integer(&rest[0])), name),
            Cause::Negation if builtin.is_some() => (format!("the size of {a}"), name),
            Cause::Negation => (format!("-({a})"), name),
            _ => (a, name),
        };
        Failure::new(span, cause, format!("the value does not fit in {room}"))
            .showing(format!("{value} does not fit in {room}"))
    }

    /// `index` is absent if it is not known, and the array is empty. The length of a slice may be
    /// secret, so the label leaves it out.
    pub fn index(span: Span, index: Option<u128>, len: u32) -> Failure {
        Failure::new(span, Cause::Index, "the index is past the end").showing(match index {
            Some(index) => format!("the length is {len} but the index is {index}"),
            None => format!("the length is {len}"),
        })
    }

    pub fn slice(span: Span, start: u128, count: u32, len: u32) -> Failure {
        Failure::range(span, start, start.saturating_add(count.into()), len)
    }

    pub fn range(span: Span, start: u128, end: u128, len: u32) -> Failure {
        let failure = Failure::new(span, Cause::Slice, "the range is not within the items");
        failure.showing(match start > end && end < len.into() {
            true => format!("the range starts at {start} but ends at {end}"),
            false if start > end => format!("the length is {len} but the range starts at {start}"),
            false => format!("the length is {len} but the range is {start}..{end}"),
        })
    }

    /// A range of `len` items was given another number of them.
    pub fn lengths(span: Span, len: u32, given: u32) -> Failure {
        Failure::new(span, Cause::Lengths, "the lengths differ")
            .showing(format!("the destination has length {len} but the source has {given}"))
    }

    /// A reference to `variable`, made at `borrow`, was used at `span` after the variable's scope.
    pub fn dangling(span: Span, variable: &Local, borrow: Span) -> Failure {
        let (name, declared) = match variable.name.as_str() {
            "" => ("a temporary value".into(), "the value is made here"),
            name => (format!("`{name}`"), "declared here"),
        };
        let mut related = vec![(borrow, format!("{name} is borrowed here"))];
        if variable.span != borrow {
            related.push((variable.span, declared.into()));
        }
        let failure = Failure::new(span, Cause::Dangling, "used here, after its scope has ended");
        Failure { message: Some(format!("{name} does not live long enough")), related, ..failure }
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
        while let Some(Difference::Part(at, part, left, right)) =
            difference(program, ty, (a, b), &mut { u64::MAX })
        {
            path += &used_part_name(program, ty, a, at);
            (ty, a, b) = (part, left, right);
        }
        if path.is_empty() {
            return self;
        }
        let (a, b) = (text(program, (ty, a)), text(program, (ty, b)));
        self.showing(format!("they first differ at `{path}`: {a} and {b}"))
    }

    /// Whether a limit or a fault in the program stopped the run, rather than the statement being
    /// false.
    pub fn is_limit(&self) -> bool {
        matches!(self.cause, Cause::Limit(..) | Cause::Dangling)
    }

    /// Where it happened or, if that is in the standard library, the call that led there.
    pub fn users_span(&self) -> Span {
        self.entry.as_ref().map_or(self.span, |entry| entry.0)
    }

    /// The program's own message, with its values filled in only if they may be shown.
    pub fn message(&self, operands: Operands) -> Option<&str> {
        self.filled.as_deref().filter(|_| operands == Operands::Shown).or(self.message.as_deref())
    }

    /// Notes that the failure has left the call at `span`. Of the way through the standard library,
    /// only the user's call of it is kept.
    pub(crate) fn leave_call(&mut self, span: Span, caller: &Function, callee: &Function) {
        let is_inside = *self.in_std.get_or_insert(callee.in_std) && self.entry.is_none();
        let function = callee.path.clone();
        if let Some(message) = self.message.as_mut().filter(|_| is_inside) {
            // Text that the source holds is no secret, as in `value.expect("text")`.
            for (name, text) in shape::literal_arguments(caller, span, callee) {
                *message = message.replace(&format!("{{{name}}}"), &text);
            }
        }
        if is_inside && !caller.in_std {
            self.trace.clear();
            self.entry = Some((span, function));
            return;
        }
        if callee.in_std && !is_inside {
            self.trace.truncate(self.users_trace);
        }
        if is_inside || !caller.in_std {
            self.trace.push(Context::Call { span, function });
        }
        self.users_trace = self.trace.len();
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
            (self.in_std, self.entry) = (None, None);
            self.trace.clear();
        }
        moved
    }

    pub fn diagnostic(&self, operands: Operands) -> Diagnostic {
        let headline = match self.message(operands) {
            Some(message) if self.cause == Cause::Dangling => message.to_owned(),
            Some(message) => format!("{}: {message}", self.cause.headline()),
            None => self.cause.headline(),
        };
        let shown = if operands == Operands::Shown { &self.operands[..] } else { &[] };
        let label = shown.first().unwrap_or(&self.label);
        let mut diagnostic = Diagnostic::error(self.cause.code(), headline);
        diagnostic = match &self.entry {
            Some((call, function)) => {
                diagnostic.at(*call, format!("in this call of `{function}`")).also(self.span, label)
            }
            None => diagnostic.at(self.span, label),
        };
        for (span, label) in &self.related {
            diagnostic = diagnostic.also(*span, label);
        }
        if self.cause == Cause::Dangling {
            diagnostic = diagnostic.help(
                "declare the variable in an outer scope, or keep its value in place of a reference, as a `move` closure does",
            );
        }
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
