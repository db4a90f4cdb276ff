//! `for`, and its source.
//!
//! A loop that may change an array runs over its positions instead, and so does one over a range of
//! an array whose length is not a constant.

use super::Elaborate;
use super::place::{Location, Operand, element};
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, PatKind, UnaryOp};
use crate::types::builtin::{Adaptor, Method};
use crate::types::infer::Target;
use crate::types::tree::{
    BinaryOp, Check, ExprId, ExprKind, PatternId, PatternKind, Place, Source,
};
use crate::types::written::{self, Range};
use crate::types::{Type, TypeId, Value, deep};

struct Stream {
    /// What must run before the loop.
    statements: Vec<ExprId>,
    source: Source,
    item: Item,
}

/// What each turn is given.
enum Item {
    Value(TypeId),
    Element(Element),
    Pair(Box<Item>, Box<Item>),
}

/// A position in a pinned array.
struct Element {
    array: Place,
    index: TypeId,
    ty: TypeId,
    /// Whether the loop's variable is another name for the item there.
    is_lent: bool,
    behind_copy: Option<Span>,
}

enum Iterated {
    Stream(Stream),
    /// A range of an array whose length is not a constant, and whether it is behind a `&mut`.
    Varying {
        array: Operand,
        range: Range,
        span: Span,
        is_lent: bool,
    },
    Array(Operand),
}

impl Item {
    fn is_plain(&self) -> bool {
        match self {
            Item::Value(_) => true,
            Item::Element(_) => false,
            Item::Pair(first, second) => first.is_plain() && second.is_plain(),
        }
    }
}

impl Elaborate<'_, '_> {
    pub(super) fn iterate(
        &mut self,
        id: ast::ExprId,
        pat: ast::PatId,
        source: ast::ExprId,
        body: ast::ExprId,
    ) -> ExprId {
        let Stream { statements, source, item } = self.stream(source, Adaptor::IntoIter);
        let (label, mut opening) = (self.label(id), Vec::new());
        let pattern = self.bind_item(pat, item, &mut opening);
        let body = self.expr(body);
        let body = self.after(opening, body);
        let kind = ExprKind::For { label, source: Box::new(source), pattern, body };
        let node = self.node(kind, TypeId::UNIT, self.ast[id].span);
        self.after(statements, node)
    }

    /// The stream on which `adaptor` works.
    fn stream(&mut self, id: ast::ExprId, adaptor: Adaptor) -> Stream {
        let lends =
            |is_lent| adaptor == Adaptor::IterMut || adaptor == Adaptor::IntoIter && is_lent;
        match deep(|| self.iterated(id)) {
            Iterated::Stream(stream) => stream,
            Iterated::Varying { array, range, span, is_lent } => {
                self.varying(array, range, lends(is_lent), span)
            }
            Iterated::Array(array) => {
                let table = &self.cx.table;
                let is_alias =
                    array.at.aliases > 0 && table.layers(array.ty).all(|mutable| mutable);
                let ty = table.referent(array.ty);
                let array = self.retype(array, ty);
                if lends(is_alias) { self.elements(array) } else { self.values(array) }
            }
        }
    }

    fn iterated(&mut self, id: ast::ExprId) -> Iterated {
        let id = written::unparen(self.ast, id);
        match (&self.ast[id].kind, self.target(id)) {
            (&Written::Range { start: Some(start), end, inclusive }, _) => {
                let (start, end) = (self.expr(start), end.map(|end| self.expr(end)));
                let (source, ty) =
                    (Source::Range { start, end, inclusive }, self.function[start].ty);
                Iterated::Stream(Stream { statements: Vec::new(), source, item: Item::Value(ty) })
            }
            (&Written::Unary { op: op @ (UnaryOp::Ref | UnaryOp::RefMut), operand }, _) => {
                match deep(|| self.iterated(operand)) {
                    Iterated::Array(array) if op == UnaryOp::Ref => {
                        Iterated::Array(Operand { ty: self.inferred(id), ..self.copied(array) })
                    }
                    Iterated::Array(array) => {
                        Iterated::Array(self.retype(array, self.inferred(id)))
                    }
                    Iterated::Varying { array, range, span, .. } => {
                        Iterated::Varying { array, range, span, is_lent: op == UnaryOp::RefMut }
                    }
                    stream => stream,
                }
            }
            (&Written::Index { base, index }, Some(Target::Slice(None))) => {
                let range = written::range(self.ast, index).expect("it is a slice");
                let (array, span) = (self.referent(base), self.ast[id].span);
                Iterated::Varying { array, range, span, is_lent: false }
            }
            (
                Written::MethodCall { receiver, args, .. },
                Some(&Target::Method(Method::Iterator(adaptor))),
            ) => {
                let inner = self.stream(*receiver, adaptor);
                Iterated::Stream(self.adapt(inner, adaptor, args))
            }
            _ => Iterated::Array(self.operand(id)),
        }
    }

    fn adapt(&mut self, inner: Stream, adaptor: Adaptor, args: &[ast::ExprId]) -> Stream {
        let Stream { mut statements, mut source, item } = inner;
        let pair = |first, second| Item::Pair(Box::new(first), Box::new(second));
        let (source, item) = match (adaptor, item) {
            (Adaptor::Copied, Item::Element(element)) => {
                (source, Item::Element(Element { is_lent: false, ..element }))
            }
            (Adaptor::Iter | Adaptor::IntoIter | Adaptor::IterMut | Adaptor::Copied, item) => {
                (source, item)
            }
            (Adaptor::Rev, item) => (Source::Rev(Box::new(source)), item),
            (Adaptor::StepBy, item) => (Source::StepBy(Box::new(source), self.expr(args[0])), item),
            (Adaptor::Enumerate, item) => {
                (Source::Enumerate(Box::new(source)), pair(Item::Value(TypeId::U32), item))
            }
            (Adaptor::Zip, item) => {
                let other = self.stream(args[0], Adaptor::IntoIter);
                if !other.statements.is_empty() {
                    self.evaluate_early(&mut source, &mut statements);
                    statements.extend(other.statements);
                }
                (Source::Zip(Box::new(source), Box::new(other.source)), pair(item, other.item))
            }
        };
        Stream { statements, source, item }
    }

    /// Moves a source's operands among `statements`, so that they still come before what follows.
    fn evaluate_early(&mut self, source: &mut Source, statements: &mut Vec<ExprId>) {
        let operands = match source {
            Source::Range { start, end, .. } => [Some(start), end.as_mut()],
            Source::Array(array) | Source::Generator { iterator: array, .. } => [Some(array), None],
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

    fn values(&mut self, array: Operand) -> Stream {
        let item = Item::Value(self.items(&array).0);
        Stream { statements: Vec::new(), source: Source::Array(self.read(array)), item }
    }

    fn elements(&mut self, array: Operand) -> Stream {
        self.refuse_if_matched(&array);
        let ((ty, len), span, mut statements) = (self.items(&array), array.span, Vec::new());
        let behind_copy = array.at.behind_copy;
        let array = self.pin(array, &mut statements);
        let (start, end) = (self.number(0, span), Some(self.number(len, span)));
        let element = Element { array, index: TypeId::U32, ty, is_lent: true, behind_copy };
        let source = Source::Range { start, end, inclusive: false };
        Stream { statements, source, item: Item::Element(element) }
    }

    /// `xs[a..b]`, whose length need be known only once the loops around it are unrolled.
    fn varying(&mut self, array: Operand, range: Range, is_lent: bool, span: Span) -> Stream {
        let ((ty, len), mut statements) = (self.items(&array), Vec::new());
        let behind_copy = array.at.behind_copy;
        let [start, end] = [range.start, range.end].map(|end| end.map(|end| self.position(end)));
        let array = if is_lent {
            self.refuse_if_matched(&array);
            self.pin(array, &mut statements)
        } else {
            let copy = self.read(array);
            Place { slot: self.hold(copy, &mut statements).0, path: Box::new([]), span }
        };
        // The ends may have any unsigned type, and are compared in one that holds them all.
        let wide = self.cx.program.types.intern(Type::Int(Int::unsigned(128)));
        let (zero, len) = (self.number(0, span), self.number(len, span));
        let [start, end, len] = [start.unwrap_or(zero), end.unwrap_or(len), len].map(|end| {
            let end = self.node(ExprKind::Cast(end), wide, span);
            self.hold(end, &mut statements).1
        });
        // `a..=b` is `a..b + 1`, which may be empty but may not run backwards.
        let (within, past) = match range.inclusive {
            true => {
                let one = self.node(ExprKind::Literal(Value::Int(1)), wide, span);
                (BinaryOp::Lt, self.operation(end, BinaryOp::Add, one, wide, span))
            }
            false => (BinaryOp::Le, end),
        };
        for (left, op, right) in [(end, within, len), (start, BinaryOp::Le, past)] {
            let check = Check::True(self.operation(left, op, right, TypeId::BOOL, span));
            let message = Some("this range is not within its array".into());
            statements.push(self.node(
                ExprKind::Assert { check, message, fills: Box::new([]) },
                TypeId::UNIT,
                span,
            ));
        }
        let source = Source::Range { start, end: Some(end), inclusive: range.inclusive };
        let element = Element { array, index: wide, ty, is_lent, behind_copy };
        Stream { statements, source, item: Item::Element(element) }
    }

    /// The type of what the source gives, which for an element is its position; or, without
    /// `positions`, of what the pattern is written for.
    fn item_type(&mut self, item: &Item, positions: bool) -> TypeId {
        match item {
            Item::Value(ty) => *ty,
            Item::Element(element) if positions => element.index,
            Item::Element(element) => element.ty,
            Item::Pair(first, second) => {
                let parts = [first, second].map(|item| self.item_type(item, positions));
                self.cx.program.types.intern(Type::Tuple(Box::new(parts)))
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
        let (given, span) = (self.item_type(&item, true), self.ast[pat].span);
        if item.is_plain() {
            return self.irrefutable(pat, given);
        }
        let kind = match (item, &self.ast[pat].kind) {
            (item, PatKind::Paren(inner)) => {
                return deep(|| self.bind_item(*inner, item, statements));
            }
            (Item::Element(Element { array, index, ty, is_lent, behind_copy }), _) => {
                let position = self.temporary(index, span);
                let index = self.node(ExprKind::Local(position), index, span);
                let place = element(&array, index, ty, span);
                match self.lone_variable(pat).filter(|_| is_lent) {
                    Some(variable) => {
                        self.state
                            .variables
                            .insert(variable, Location::alias(place, 1, behind_copy));
                    }
                    None => {
                        let value = self.node(ExprKind::Read(place), ty, span);
                        let pattern = self.irrefutable(pat, ty);
                        let copy = ExprKind::Let { pattern, value };
                        statements.push(self.node(copy, TypeId::UNIT, span));
                    }
                }
                PatternKind::Bind(position)
            }
            (Item::Pair(first, second), PatKind::Tuple(parts)) => {
                let (types, mut items) = (self.types, [Some(first), Some(second)]);
                let parts = parts.iter().zip(&types.parts[&pat]).filter_map(|(&part, &at)| {
                    let item = items[at? as usize].take()?;
                    Some((at?, self.bind_item(part, *item, statements)))
                });
                PatternKind::Parts(parts.collect())
            }
            (_, PatKind::Wild) => PatternKind::Wildcard,
            (item, _) => {
                let error = Diagnostic::error(Code::BadPattern, "this pair must be taken apart");
                self.cx.report(error.at(span, "write a pattern such as `(i, x)`"));
                let written = self.item_type(&item, false);
                return self.pattern(pat, written);
            }
        };
        self.pattern_node(kind, given, span)
    }
}
