//! `for`, and what it can run over.
//!
//! A loop that changes an array through `iter_mut()` runs over its positions instead, and so does
//! one over a range of an array whose length is not a constant.

use super::place::{Operand, element};
use super::rules::Rule;
use super::slice::Ends;
use super::{Body, Want};
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Ident, PatKind, Segment, UnaryOp};
use crate::types::deep;
use crate::types::infer::{Node, Ty};
use crate::types::tree::{
    BinaryOp, Check, ExprId, ExprKind, PatternId, PatternKind, Place, Source,
};

/// The methods that begin an iterator, and those that may follow.
const STARTS: &[&str] = &["iter", "into_iter", "iter_mut"];
const ADAPTORS: &[&str] = &["rev", "step_by", "enumerate", "zip", "copied", "cloned"];

/// The walks over a source recurse once for each adaptor.
const MOST_ADAPTORS: usize = 64;

struct Stream {
    /// What must run before the loop.
    statements: Vec<ExprId>,
    source: Source,
    item: Item,
    is_endless: bool,
    adaptors: usize,
}

/// What each turn is given.
enum Item {
    Value(Ty),
    /// A position of type `index` in a pinned array, and whether the item there may be changed.
    Element {
        array: Place,
        index: Ty,
        ty: Ty,
        mutable: bool,
    },
    Pair(Box<Item>, Box<Item>),
}

enum Iterated {
    Stream(Stream),
    /// Something that may yet be an array, or the receiver of a method of the user's.
    Operand(Operand),
}

impl Item {
    fn is_plain(&self) -> bool {
        match self {
            Item::Value(_) => true,
            Item::Element { .. } => false,
            Item::Pair(first, second) => first.is_plain() && second.is_plain(),
        }
    }
}

impl Stream {
    fn new(source: Source, item: Item) -> Stream {
        let is_endless = matches!(source, Source::Range { end: None, .. });
        Stream { statements: Vec::new(), source, item, is_endless, adaptors: 0 }
    }
}

impl<'a> Body<'_, 'a> {
    pub(super) fn iterate(
        &mut self,
        name: Option<&'a Ident>,
        pat: ast::PatId,
        source: ast::ExprId,
        body: ast::ExprId,
        span: Span,
    ) -> ExprId {
        let Stream { statements, source, item, .. } = self.stream(source);
        let ((pattern, body), label, _) = self.in_loop(name, None, |this| {
            this.scoped(|this| {
                let mut statements = Vec::new();
                let pattern = this.bind_item(pat, item, &mut statements);
                let body = this.check(body, Ty::UNIT);
                (pattern, this.after(statements, body))
            })
        });
        let kind = ExprKind::For { label, source: Box::new(source), pattern, body };
        let node = self.node(kind, Ty::UNIT, span);
        self.after(statements, node)
    }

    fn stream(&mut self, id: ast::ExprId) -> Stream {
        if let Some(operand) = self.reference(id) {
            return self.elements(operand);
        }
        match deep(|| self.iterated(id)) {
            Iterated::Stream(stream) => stream,
            Iterated::Operand(operand) => self.values(operand),
        }
    }

    fn iterated(&mut self, id: ast::ExprId) -> Iterated {
        let span = self.ast[id].span;
        match &self.ast[id].kind {
            Written::Paren(inner) | Written::Unary { op: UnaryOp::Ref, operand: inner } => {
                deep(|| self.iterated(*inner))
            }
            Written::Range { start: Some(start), end, inclusive } => {
                let start = self.infer(*start);
                let (ty, inclusive) = (self.ty(start), *inclusive);
                let end = end
                    .map(|end| self.check(end, Want::because(ty, self.span(start), "the start")));
                self.require(Rule::Counter { ty, span });
                Iterated::Stream(Stream::new(
                    Source::Range { start, end, inclusive },
                    Item::Value(ty),
                ))
            }
            Written::Range { .. } => {
                let error = Diagnostic::error(Code::BadRange, "this range has no start")
                    .at(span, "write one, as in `0..n`");
                self.broken(error)
            }
            Written::Index { base, index } => match self.ast[self.unparen(*index)].kind {
                Written::Range { start, end, inclusive } => {
                    let base = self.operand(*base);
                    let (item, len) = self.array_parts(&base);
                    let ends = self.ends(start, end, inclusive, self.ast[*index].span);
                    if self.count(&ends, len).is_some_and(|count| count >= 0) {
                        return Iterated::Operand(self.slice(base, item, len, &ends, span));
                    }
                    Iterated::Stream(self.part(base, item, len, &ends, span))
                }
                _ => Iterated::Operand(self.operand(id)),
            },
            Written::MethodCall { receiver, method, args } => {
                let name = &*method.ident.name;
                let inner = match deep(|| self.iterated(*receiver)) {
                    Iterated::Stream(stream) => stream,
                    Iterated::Operand(operand) => match self.cx.table.get(operand.ty) {
                        Node::Array(..) if name == "iter_mut" => {
                            self.writable(&operand, "change", " with `iter_mut`");
                            self.arity(name, 0, args, None, span);
                            return Iterated::Stream(self.elements(operand));
                        }
                        Node::Array(..) if STARTS.contains(&name) || ADAPTORS.contains(&name) => {
                            self.values(operand)
                        }
                        _ => {
                            let value = self.method(operand, method, args, span);
                            return Iterated::Operand(self.whole(value));
                        }
                    },
                };
                self.adapt(inner, method, args, span)
            }
            _ => Iterated::Operand(self.operand(id)),
        }
    }

    fn broken(&mut self, error: Diagnostic) -> Iterated {
        let value = self.refuse(error);
        Iterated::Operand(self.whole(value))
    }

    fn adapt(
        &mut self,
        inner: Stream,
        method: &Segment,
        args: &[ast::ExprId],
        span: Span,
    ) -> Iterated {
        let (name, at) = (&*method.ident.name, method.ident.span);
        if name == "iter_mut" {
            let error = Diagnostic::error(
                Code::BadOperand,
                "`iter_mut` needs an array of a constant length",
            );
            return self
                .broken(error.at(at, "not an array").help("loop over the positions instead"));
        }
        if !STARTS.contains(&name) && !ADAPTORS.contains(&name) {
            return self.broken(no_adaptor(&method.ident));
        }
        self.cx.no_generics(method);
        if !self.arity(name, usize::from(matches!(name, "step_by" | "zip")), args, None, span) {
            return Iterated::Stream(Stream { item: Item::Value(Ty::ERROR), ..inner });
        }
        let Stream { mut statements, mut source, item, mut is_endless, mut adaptors } = inner;
        let (source, item) = match name {
            "rev" if is_endless => {
                let error =
                    Diagnostic::error(Code::BadRange, "a range with no end cannot be reversed");
                return self.broken(error.at(at, "nowhere to start from"));
            }
            "rev" => (Source::Rev(Box::new(source)), item),
            "step_by" => (Source::StepBy(Box::new(source), self.check(args[0], Ty::U32)), item),
            "enumerate" => {
                let item = Item::Pair(Box::new(Item::Value(Ty::U32)), Box::new(item));
                (Source::Enumerate(Box::new(source)), item)
            }
            "zip" => {
                let other = self.stream(args[0]);
                if !other.statements.is_empty() {
                    self.evaluate_early(&mut source, &mut statements);
                    statements.extend(other.statements);
                }
                (is_endless, adaptors) =
                    (is_endless || other.is_endless, adaptors + other.adaptors);
                let item = Item::Pair(Box::new(item), Box::new(other.item));
                (Source::Zip(Box::new(source), Box::new(other.source)), item)
            }
            _ => (source, item),
        };
        if adaptors >= MOST_ADAPTORS {
            let error = Diagnostic::error(
                Code::TooComplex,
                format!("a `for` can have at most {MOST_ADAPTORS} adaptors"),
            );
            return self.broken(error.at(at, "one too many"));
        }
        Iterated::Stream(Stream { statements, source, item, is_endless, adaptors: adaptors + 1 })
    }

    /// Moves a source's operands among `statements`, so that they still come before what follows.
    fn evaluate_early(&mut self, source: &mut Source, statements: &mut Vec<ExprId>) {
        let operands = match source {
            Source::Range { start, end, .. } => [Some(start), end.as_mut()],
            Source::Array(array) => [Some(array), None],
            Source::Rev(inner) | Source::Enumerate(inner) => {
                return self.evaluate_early(inner, statements);
            }
            Source::StepBy(inner, step) => {
                self.evaluate_early(inner, statements);
                [Some(step), None]
            }
            Source::Zip(first, second) => {
                self.evaluate_early(first, statements);
                return self.evaluate_early(second, statements);
            }
        };
        for operand in operands.into_iter().flatten() {
            *operand = self.hold(*operand, statements).1;
        }
    }

    fn item_of(&mut self, array: &Operand) -> (Ty, Ty) {
        match self.shape(array.ty, array.span) {
            Node::Array(item, len) => return (item, len),
            node if node.is_unknown() => {}
            node => {
                let error = Diagnostic::error(
                    Code::BadOperand,
                    format!("cannot loop over {}", self.describe(array.ty)),
                )
                .at(array.span, "not a range or an array");
                let help =
                    format!("to count up to it, write `0..{}`", self.cx.quote(array.span, "n"));
                self.cx.report(if matches!(node, Node::Int(_) | Node::Number) {
                    error.help(help)
                } else {
                    error
                });
            }
        }
        (Ty::ERROR, Ty::ERROR)
    }

    fn values(&mut self, array: Operand) -> Stream {
        let (item, _) = self.item_of(&array);
        Stream::new(Source::Array(self.read(array)), Item::Value(item))
    }

    fn elements(&mut self, array: Operand) -> Stream {
        let ((ty, len), span, mut statements) = (self.item_of(&array), array.span, Vec::new());
        let array = self.pin(array, &mut statements);
        let (zero, end) = (self.number(0, span), self.length_of(len, span));
        let source = Source::Range { start: zero, end: Some(end), inclusive: false };
        let item = Item::Element { array, index: Ty::U32, ty, mutable: true };
        Stream { statements, ..Stream::new(source, item) }
    }

    /// `xs[a..b]`, whose length need be known only once the loops around it are unrolled.
    fn part(&mut self, base: Operand, ty: Ty, len: Ty, ends: &Ends, span: Span) -> Stream {
        let mut statements = Vec::new();
        let copy = self.read(base);
        let (slot, _) = self.hold(copy, &mut statements);
        let wide = self.cx.table.add(Node::Int(Int::unsigned(128)));
        let (zero, len) = (self.number(0, span), self.length_of(len, span));
        let [start, end, len] =
            [ends.start.unwrap_or(zero), ends.end.unwrap_or(len), len].map(|end| {
                let end = self.node(ExprKind::Cast(end), wide, span);
                self.hold(end, &mut statements).1
            });
        let within = if ends.inclusive { BinaryOp::Lt } else { BinaryOp::Le };
        let mut conditions = vec![self.compare(end, within, len, span)];
        if !ends.inclusive {
            conditions.push(self.compare(start, BinaryOp::Le, end, span));
        }
        for condition in conditions {
            let message = Some("this range is not within its array".into());
            statements.push(self.node(
                ExprKind::Assert { check: Check::True(condition), message },
                Ty::UNIT,
                span,
            ));
        }
        let array = Place { slot, path: Box::new([]), span };
        let source = Source::Range { start, end: Some(end), inclusive: ends.inclusive };
        let item = Item::Element { array, index: wide, ty, mutable: false };
        Stream { statements, ..Stream::new(source, item) }
    }

    /// The type that the source gives.
    fn item_ty(&mut self, item: &Item) -> Ty {
        match item {
            Item::Value(ty) | Item::Element { index: ty, .. } => *ty,
            Item::Pair(first, second) => {
                let parts = [self.item_ty(first), self.item_ty(second)];
                self.cx.table.tuple(&parts)
            }
        }
    }

    /// The loop's pattern. What must open each turn is added to `statements`.
    fn bind_item(
        &mut self,
        pat: ast::PatId,
        item: Item,
        statements: &mut Vec<ExprId>,
    ) -> PatternId {
        let (given, span) = (self.item_ty(&item), self.ast[pat].span);
        if item.is_plain() {
            return self.irrefutable(pat, given);
        }
        let kind = match (item, &self.ast[pat].kind) {
            (Item::Element { array, index, ty, mutable }, written) => {
                let position = self.temporary(index, span);
                let index = self.node(ExprKind::Local(position), index, span);
                let place = element(&array, index, ty, span);
                match written {
                    PatKind::Binding { name, sub: None, .. } if mutable => {
                        self.alias(name, place, ty)
                    }
                    _ => {
                        let value = self.node(ExprKind::Read(place), ty, span);
                        let first = self.state.variables.len();
                        let pattern = self.irrefutable(pat, ty);
                        if mutable && !matches!(written, PatKind::Ref { .. }) {
                            self.copies_of_reference(first);
                        }
                        statements.push(self.node(
                            ExprKind::Let { pattern, value },
                            Ty::UNIT,
                            span,
                        ));
                    }
                }
                PatternKind::Bind(position)
            }
            (Item::Pair(first, second), PatKind::Tuple(parts)) if parts.len() == 2 => {
                let parts = (0..).zip(parts).zip([first, second]);
                let parts =
                    parts.map(|((at, &part), item)| (at, self.bind_item(part, *item, statements)));
                PatternKind::Parts(parts.collect())
            }
            (_, PatKind::Wild) => PatternKind::Wildcard,
            _ => {
                let error = Diagnostic::error(Code::BadPattern, "this pair must be taken apart");
                self.cx.report(error.at(span, "write a pattern such as `(i, x)`"));
                return self.irrefutable(pat, Ty::ERROR);
            }
        };
        self.pattern_node(kind, given, span)
    }

    /// A run of method calls outside a `for`, where no iterator can begin.
    pub(super) fn method_chain(&mut self, last: ast::ExprId) -> ExprId {
        let (mut first, mut calls) = (last, Vec::new());
        while let Written::MethodCall { receiver, method, args } = &self.ast[first].kind {
            calls.push((method, args, self.ast[first].span));
            first = self.unparen(*receiver);
        }
        let is_known =
            |name: &Ident| STARTS.contains(&&*name.name) || ADAPTORS.contains(&&*name.name);
        let is_range = matches!(self.ast[first].kind, Written::Range { .. });
        let mut receiver = (!is_range).then(|| self.operand(first));
        while let Some(&(method, args, span)) = calls.last() {
            let Some(operand) = receiver.take_if(|operand| {
                !is_known(&method.ident)
                    || !matches!(self.cx.table.get(operand.ty), Node::Array(..))
            }) else {
                break;
            };
            let value = self.method(operand, method, args, span);
            receiver = Some(self.whole(value));
            calls.pop();
        }
        if let Some(result) = receiver.filter(|_| calls.is_empty()) {
            return self.read(result);
        }
        let mut names = calls.iter().rev().map(|(method, ..)| &method.ident);
        self.refuse(match names.find(|name| !is_known(name)) {
            Some(name) => no_adaptor(name),
            None => Diagnostic::error(Code::NotAValue, "an iterator is not a value in zkc")
                .at(self.ast[last].span, "this can only follow `for … in`")
                .help("move it into the head of the loop"),
        })
    }
}

fn no_adaptor(name: &Ident) -> Diagnostic {
    let help = match &*name.name {
        "contains" => "compare with both ends: `low <= x && x < high`",
        "skip" | "take" => "loop over a range of the array, as in `for x in xs[1..4]`",
        "sum" | "product" | "fold" | "count" | "min" | "max" | "reduce" => {
            "keep a running result: `let mut total = 0; for x in xs { total += x; }`"
        }
        "all" | "any" | "position" | "find" => {
            "keep a flag: `let mut found = false; for x in xs { found |= x == wanted; }`"
        }
        "map" | "collect" => "fill an array: `let mut ys = [0; N]; for i in 0..N { ys[i] = …; }`",
        "filter" | "take_while" | "skip_while" => {
            "use `if`, `continue` or `break` inside a `for` loop"
        }
        _ => "write a `for` loop",
    };
    Diagnostic::error(Code::Unsupported, format!("zkc has no iterator method `{}`", name.name))
        .at(name.span, "not part of zkc")
        .help(help)
        .note("the head of a `for` can use `iter`, `iter_mut`, `rev`, `step_by`, `enumerate` and `zip`")
}
