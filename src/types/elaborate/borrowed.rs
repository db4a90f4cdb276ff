//! A closure is not used once a variable that it borrows has changed or gone.
//!
//! A closure holds a copy of what it only reads. That is the same as Rust's `&` only because Rust
//! refuses these programs, and so they are refused here too.
//!
//! Each closure has a type of its own, so types tell which values may hold it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::flow::{self, Analysis, Flow};
use super::loans::{Loans, Origin, Path};
use super::referents::{self, Ties, Uses};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::tree::{Argument, ExprId, ExprKind, Function, PatternId, Place, Slot};
use crate::types::{TypeId, Types, deep};

/// A closure that borrows.
pub struct Borrower {
    /// What makes it.
    pub node: ExprId,
    pub span: Span,
    pub loans: Vec<Loan>,
}

/// A variable, or a field within one, that a closure borrows.
pub struct Loan {
    pub name: String,
    pub declared: Span,
    /// Where the variable's scope ends, unless it is a parameter.
    pub scope_end: Option<u32>,
    pub is_mutable: bool,
    pub place: Path,
    /// Where the closure uses it.
    pub span: Span,
    pub changes: bool,
}

impl Loan {
    fn has_gone(&self, at: Span) -> bool {
        self.scope_end.is_some_and(|end| at.start >= end)
    }
}

pub fn check(
    function: &Function,
    types: &Types,
    borrowers: &[Borrower],
    ties: &Ties,
) -> Vec<Diagnostic> {
    if borrowers.is_empty() {
        return Vec::new();
    }
    let own = borrowers.iter().enumerate().map(|(at, it)| (function[it.node].ty, at)).collect();
    let (within, holders, uses, met, errors) = Default::default();
    let mut this = Borrowed { types, borrowers, own, within, holders, uses, met, errors };
    for &at in &*this.within(function.returns) {
        // A closure's function begins at its parameters, and what it captures lives on.
        let is_local = |loan: &&Loan| loan.declared.start >= function.span.start;
        let loan = borrowers[at].loans.iter().find(is_local);
        this.errors.extend(loan.map(|loan| outlives(&borrowers[at], loan, "is returned")));
    }
    for (slot, local) in (0..).map(Slot).zip(&function.locals) {
        for &at in &*this.within(local.ty) {
            this.holders.entry(at).or_default().push(slot);
        }
    }
    // Most closures borrow what never changes, and are used at once.
    let is_kept =
        |at| this.holders.get(&at).is_some_and(|all| all.iter().any(|&it| is_named(function, it)));
    let may_fail =
        |(at, it): (usize, &Borrower)| is_kept(at) || it.loans.iter().any(|it| it.is_mutable);
    if borrowers.iter().enumerate().any(may_fail) {
        this.uses = referents::find(function, types, ties);
        Flow::run(function, this).errors
    } else {
        this.errors
    }
}

fn is_named(function: &Function, slot: Slot) -> bool {
    !function[slot].name.is_empty()
}

fn outlives(borrower: &Borrower, loan: &Loan, label: &str) -> Diagnostic {
    let message = format!("this closure outlives `{}`, which it borrows", loan.name);
    Diagnostic::error(Code::DanglingReference, message)
        .at(borrower.span, label)
        .also(loan.span, "borrowed here")
        .also(loan.declared, "declared here")
        .help("put `move` before the closure, so that it has a copy of its own")
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Variable(Slot),
    /// An operand that has been evaluated, and waits for its call or its loop.
    Operand(u32),
}

/// A closure is named by its position among the borrowers.
struct Borrowed<'a> {
    types: &'a Types,
    borrowers: &'a [Borrower],
    own: FxHashMap<TypeId, usize>,
    within: FxHashMap<TypeId, Rc<[usize]>>,
    /// The variables whose types can hold each.
    holders: FxHashMap<usize, Vec<Slot>>,
    uses: Uses,
    /// Each that was made or read, in turn.
    met: Vec<usize>,
    errors: Vec<Diagnostic>,
}

impl Borrowed<'_> {
    /// The closures that a value of this type can hold.
    fn within(&mut self, ty: TypeId) -> Rc<[usize]> {
        if let Some(known) = self.within.get(&ty) {
            return known.clone();
        }
        let mut all = Vec::from_iter(self.own.get(&ty).copied());
        for part in self.types[ty].inner() {
            all.extend_from_slice(&deep(|| self.within(part)));
        }
        all.sort_unstable();
        all.dedup();
        self.within.entry(ty).or_insert(all.into()).clone()
    }
}

impl Analysis for Borrowed<'_> {
    /// By each closure and what may hold it: which of its loans has been changed, and where.
    type Facts = Loans<(Holder, usize), (usize, Span)>;

    fn expr(flow: &mut Flow<Self>, id: ExprId) {
        let (function, expr) = (flow.function, &flow.function[id]);
        let made =
            flow.analysis.own.get(&expr.ty).filter(|&&at| flow.analysis.borrowers[at].node == id);
        match (&expr.kind, made.copied()) {
            (ExprKind::Struct { fields, .. }, Some(closure)) => {
                // It borrows only parts of what it is lent whole.
                fields.iter().for_each(|field| _ = flow.lent(field.1));
                flow.meet(closure);
            }
            (ExprKind::Borrow(place), _) => {
                flow.place(place);
                flow.change(&Path::of(place), place.span, &[]);
            }
            (ExprKind::Assign { value, place, op: None }, _) if place.path.is_empty() => {
                let holder = Holder::Variable(place.slot);
                flow.fill(holder, *value);
                flow.change(&Path::of(place), place.span, &[]);
            }
            (ExprKind::Assign { place, .. }, _) => {
                flow.step(id);
                flow.change(&Path::of(place), place.span, &[]);
            }
            (ExprKind::Call { arguments, .. }, _) => flow.call(arguments),
            (ExprKind::List(items), _) => flow.together(items.to_vec()),
            (ExprKind::Struct { fields, base }, _) => {
                flow.together(fields.iter().map(|field| field.1).chain(*base).collect())
            }
            (ExprKind::Let { pattern, value } | ExprKind::Matches { value, pattern }, _) => {
                flow.declare(*pattern);
                if let Some(place) = flow.lent(*value) {
                    flow.take_apart(place, *pattern);
                }
            }
            (ExprKind::Match { scrutinee, arms }, _) => {
                arms.iter().for_each(|arm| flow.declare(arm.pattern));
                if let Some(place) = flow.lent(*scrutinee) {
                    arms.iter().for_each(|arm| flow.take_apart(place, arm.pattern));
                }
                flow.arms(arms);
            }
            (ExprKind::For { label, source, pattern, body }, _) => {
                let operands = flow::operands(source);
                flow.declare(*pattern);
                operands.iter().for_each(|&it| flow.fill(Holder::Operand(it.0), it));
                flow.turns(*label, *body, |flow| {
                    operands
                        .iter()
                        .for_each(|&it| flow.touch(Holder::Operand(it.0), function[it].span));
                    flow.here.clone()
                });
                operands.iter().for_each(|&it| flow.empty(Holder::Operand(it.0)));
            }
            _ => flow.step(id),
        }
    }

    fn read(flow: &mut Flow<Self>, slot: Slot, span: Span) {
        // Any use of a `&mut` may be a change, and Rust takes it for one.
        for place in flow.analysis.uses.get(&(slot, span)).cloned().unwrap_or_default() {
            let own = flow.analysis.within(flow.function[slot].ty);
            flow.change(&place, span, &own);
        }
        flow.touch(Holder::Variable(slot), span);
    }
}

impl<'a> Flow<'a, Borrowed<'_>> {
    fn held_by(&self, holder: Holder) -> Vec<(usize, Option<(usize, Span)>)> {
        let held =
            self.here.iter().flat_map(|held| held.0.range((holder, 0)..=(holder, usize::MAX)));
        held.map(|(&(_, closure), &change)| (closure, change)).collect()
    }

    fn empty(&mut self, holder: Holder) {
        for (closure, _) in self.held_by(holder) {
            self.here.iter_mut().for_each(|held| _ = held.0.remove(&(holder, closure)));
        }
    }

    fn declare(&mut self, pattern: PatternId) {
        for slot in flow::declared(self.function, pattern) {
            self.empty(Holder::Variable(slot));
        }
    }

    /// Evaluates `value`, which is then all that the holder has.
    fn fill(&mut self, holder: Holder, value: ExprId) {
        let from = self.analysis.met.len();
        self.all([value]);
        self.empty(holder);
        for &closure in &*self.analysis.within(self.function[value].ty) {
            if let Some(held) = &mut self.here
                && self.analysis.met[from..].contains(&closure)
            {
                held.0.insert((holder, closure), None);
            }
        }
    }

    /// Evaluates operands that are used only after the last of them.
    fn together(&mut self, operands: Vec<ExprId>) {
        operands.iter().for_each(|&it| self.fill(Holder::Operand(it.0), it));
        operands.into_iter().for_each(|it| self.consume(it));
    }

    fn consume(&mut self, operand: ExprId) {
        self.touch(Holder::Operand(operand.0), self.function[operand].span);
        self.empty(Holder::Operand(operand.0));
    }

    /// What is lent to a call changes only once it begins, which allows `v.push(last())`.
    fn call(&mut self, arguments: &'a [Argument]) {
        let (mut places, mut values) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Place(place) => places.push(place),
                &Argument::Value(value) => match &self.function[value].kind {
                    ExprKind::Borrow(place) => places.push(place),
                    _ => {
                        self.fill(Holder::Operand(value.0), value);
                        values.push(value);
                        continue;
                    }
                },
            }
            self.place(places[places.len() - 1]);
        }
        places.iter().for_each(|place| self.change(&Path::of(place), place.span, &[]));
        places.iter().for_each(|place| self.touch(Holder::Variable(place.slot), place.span));
        values.into_iter().for_each(|value| self.consume(value));
    }

    /// Evaluates `value`. If it is `&mut place`, gives that place, and does not count it as changed.
    fn lent(&mut self, value: ExprId) -> Option<&'a Place> {
        let ExprKind::Borrow(place) = &self.function[value].kind else {
            self.all([value]);
            return None;
        };
        self.place(place);
        Some(place)
    }

    /// Counts as changed the parts of `&mut place` that a pattern keeps a reference to.
    fn take_apart(&mut self, place: &Place, pattern: PatternId) {
        let whole = Origin::Reference(Path::of(place));
        for (_, origin) in whole.bindings(self.function, self.analysis.types, pattern) {
            if let Origin::Reference(part) = origin {
                self.change(&part, place.span, &[]);
            }
        }
    }

    /// `by` are the closures that may be making the change.
    fn change(&mut self, place: &Path, span: Span, by: &[usize]) {
        for (&(_, closure), change) in self.here.iter_mut().flat_map(|held| &mut held.0) {
            if change.is_none() && !by.contains(&closure) {
                let mut loans = self.analysis.borrowers[closure].loans.iter();
                *change =
                    loans.position(|loan| loan.place.overlaps(place)).map(|loan| (loan, span));
            }
        }
    }

    /// A closure is made or read. It may then be called, or be put in any variable that can hold it.
    fn meet(&mut self, closure: usize) {
        for loan in self.analysis.borrowers[closure].loans.iter().filter(|loan| loan.changes) {
            self.change(&loan.place, loan.span, &[closure]);
        }
        self.analysis.met.push(closure);
        let Some(held) = &mut self.here else { return };
        for &slot in self.analysis.holders.get(&closure).into_iter().flatten() {
            held.0.entry((Holder::Variable(slot), closure)).or_default();
        }
    }

    fn touch(&mut self, holder: Holder, span: Span) {
        let is_named = matches!(holder, Holder::Variable(slot) if is_named(self.function, slot));
        for (closure, change) in self.held_by(holder) {
            let borrower = &self.analysis.borrowers[closure];
            let gone = borrower.loans.iter().find(|loan| is_named && loan.has_gone(span));
            let error = match (gone, change) {
                (Some(loan), _) => Some(
                    outlives(borrower, loan, "is kept")
                        .also(span, format!("used here, after the scope of `{}`", loan.name)),
                ),
                (_, Some((loan, change))) => Some(changed(&borrower.loans[loan], change, span)),
                _ => None,
            };
            self.analysis.errors.extend(error);
            self.meet(closure);
        }
    }
}

fn changed(loan: &Loan, change: Span, used: Span) -> Diagnostic {
    let message = format!("`{}` is changed while a closure borrows it", loan.name);
    let error = Diagnostic::error(Code::ConflictingBorrow, message).at(change, "changed here");
    let error = match (used.start..used.end).contains(&loan.span.start) {
        true => error.also(loan.span, "borrowed here, by a closure that is still in use"),
        false => {
            error.also(loan.span, "borrowed here").also(used, "the closure is used again here")
        }
    };
    error.help("pass it to the closure as an argument; or to keep the old value, write `move`")
}
