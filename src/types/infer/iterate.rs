//! What a `for` can run over, and the type of what each turn is given.
//!
//! An iterator is not a value, and has no type of its own: it exists only in the head of a `for`.

use super::assign::Change;
use super::call::Call;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{ExprId, ExprKind, Ident, Segment, UnaryOp};
use crate::types::builtin::{Adaptor, Method};
use crate::types::table::{Node, Ty};
use crate::types::{deep, written};

/// The walks over a source recurse once for each adaptor.
const MOST_ADAPTORS: usize = 64;

#[derive(Clone, Copy)]
pub struct Stream {
    pub item: Ty,
    is_endless: bool,
    adaptors: usize,
}

enum Iterated {
    Stream(Stream),
    /// A range of an array whose length is not a constant: the array, its item, and whether the
    /// range is behind a `&` or a `&mut`.
    Varying {
        array: ExprId,
        item: Ty,
        borrow: Option<bool>,
    },
    /// Something that may yet be an array, or the receiver of a method of the user's.
    Value(Ty),
}

impl Stream {
    fn of(item: Ty) -> Stream {
        Stream { item, is_endless: false, adaptors: 0 }
    }
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn stream(&mut self, id: ExprId) -> Stream {
        let iterated = self.iterated(id);
        self.begin(iterated, id, Adaptor::IntoIter)
    }

    /// The stream on which `adaptor` works, if `id` is not one already.
    fn begin(&mut self, iterated: Iterated, id: ExprId, adaptor: Adaptor) -> Stream {
        let (place, item, borrow) = match iterated {
            Iterated::Stream(stream) => return stream,
            Iterated::Varying { array, item, borrow } => (array, item, borrow),
            Iterated::Value(ty) => (id, self.item_of(ty, id), self.access(ty, None)),
        };
        let borrow = match adaptor {
            Adaptor::IntoIter => borrow,
            Adaptor::Iter => Some(false),
            Adaptor::IterMut => {
                self.require(Rule::Change { place, change: Change::Method("iter_mut") });
                Some(true)
            }
            _ => None,
        };
        Stream::of(self.cx.table.borrowed(borrow, item))
    }

    fn iterated(&mut self, id: ExprId) -> Iterated {
        let id = written::unparen(self.ast, id);
        let iterated = deep(|| match &self.ast[id].kind {
            ExprKind::Range { start, end, .. } => self.counter(id, *start, *end),
            ExprKind::Unary { op: UnaryOp::Ref, operand } => match self.iterated(*operand) {
                Iterated::Value(ty) => Iterated::Value(self.cx.table.add(Node::Ref(false, ty))),
                Iterated::Varying { array, item, .. } => {
                    Iterated::Varying { array, item, borrow: Some(false) }
                }
                stream => stream,
            },
            ExprKind::Unary { op: UnaryOp::RefMut, operand } => self.lent_source(id, *operand),
            ExprKind::Index { base, index } => match written::range(self.ast, *index) {
                Some(range) => {
                    let (item, len) = self.indexed(*base);
                    // One that runs backwards fails only if it is reached, as in Rust.
                    match self.count(range, len).filter(|&count| count >= 0) {
                        None => {
                            self.out.targets.insert(id, Target::Slice(None));
                            Iterated::Varying { array: *base, item, borrow: None }
                        }
                        count => Iterated::Value(self.slice(id, item, len, range, count)),
                    }
                }
                None => Iterated::Value(self.expr(id, None)),
            },
            ExprKind::MethodCall { receiver, method, args } => {
                let inner = self.iterated(*receiver);
                self.source_method(inner, method, self.begin_call(id, Some(*receiver), args))
            }
            _ => Iterated::Value(self.expr(id, None)),
        });
        if let Iterated::Value(ty) = iterated {
            self.record(id, ty);
        }
        iterated
    }

    fn counter(&mut self, id: ExprId, start: Option<ExprId>, end: Option<ExprId>) -> Iterated {
        let span = self.ast[id].span;
        let Some(start) = start else {
            let error = Diagnostic::error(Code::BadRange, "this range has no start");
            return self.broken(error.at(span, "write one, as in `0..n`"));
        };
        let found = self.infer(start);
        let ty = self.cx.table.referent(found);
        if let Some(end) = end {
            self.check(end, Want::because(ty, self.span(start), "the start"));
        }
        self.require(Rule::Counter { ty, span });
        Iterated::Stream(Stream { is_endless: end.is_none(), ..Stream::of(ty) })
    }

    /// `&mut operand`
    fn lent_source(&mut self, id: ExprId, operand: ExprId) -> Iterated {
        if !matches!(self.ast[written::unparen(self.ast, operand)].kind, ExprKind::Index { .. }) {
            return Iterated::Value(self.expr(id, None));
        }
        match self.iterated(operand) {
            Iterated::Varying { array, item, .. } => {
                self.require(Rule::Change { place: array, change: Change::LendPart });
                Iterated::Varying { array, item, borrow: Some(true) }
            }
            _ => Iterated::Value(self.lend(operand, self.ty(operand))),
        }
    }

    fn broken(&mut self, error: Diagnostic) -> Iterated {
        Iterated::Value(self.cx.report(error))
    }

    fn source_method(&mut self, inner: Iterated, method: &'a Segment, call: Call<'a>) -> Iterated {
        let (name, receiver) = (&method.ident, call.receiver.expect("a method has a receiver"));
        let adaptor = match (&inner, Adaptor::named(&name.name)) {
            (Iterated::Value(ty), adaptor)
                if adaptor.is_none() || !matches!(self.cx.table.get(*ty), Node::Array(..)) =>
            {
                return Iterated::Value(self.method(method, call));
            }
            (Iterated::Stream(_), Some(Adaptor::IterMut)) => {
                let error = Diagnostic::error(Code::BadOperand, "`iter_mut` needs an array");
                return self.broken(error.at(name.span, "this is already an iterator"));
            }
            (_, Some(adaptor)) => adaptor,
            (_, None) => return self.broken(no_adaptor(name)),
        };
        let inner = self.begin(inner, receiver, adaptor);
        self.cx.no_generics(method);
        let arity = usize::from(matches!(adaptor, Adaptor::StepBy | Adaptor::Zip));
        if !self.arity(&name.name, arity, call, None) {
            return Iterated::Stream(Stream { item: Ty::ERROR, ..inner });
        }
        self.out.targets.insert(call.id, Target::Method(Method::Iterator(adaptor)));
        if adaptor == Adaptor::Rev && inner.is_endless {
            let error = Diagnostic::error(Code::BadRange, "a range with no end cannot be reversed");
            return self.broken(error.at(name.span, "nowhere to start from"));
        }
        let stream = self.adapt(inner, adaptor, call.args);
        if stream.adaptors >= MOST_ADAPTORS {
            let message = format!("a `for` can have at most {MOST_ADAPTORS} adaptors");
            let error = Diagnostic::error(Code::TooComplex, message);
            return self.broken(error.at(name.span, "one too many"));
        }
        Iterated::Stream(Stream { adaptors: stream.adaptors + 1, ..stream })
    }

    fn adapt(&mut self, inner: Stream, adaptor: Adaptor, args: &[ExprId]) -> Stream {
        match adaptor {
            Adaptor::Iter | Adaptor::IntoIter | Adaptor::IterMut | Adaptor::Rev => inner,
            Adaptor::StepBy => {
                self.check(args[0], Ty::U32);
                inner
            }
            Adaptor::Copied => {
                let item = self.cx.table.reference(inner.item).map_or(inner.item, |(_, it)| it);
                Stream { item, ..inner }
            }
            Adaptor::Enumerate => {
                Stream { item: self.cx.table.tuple(&[Ty::U32, inner.item]), ..inner }
            }
            Adaptor::Zip => {
                let other = self.stream(args[0]);
                Stream {
                    item: self.cx.table.tuple(&[inner.item, other.item]),
                    is_endless: inner.is_endless || other.is_endless,
                    adaptors: inner.adaptors + other.adaptors,
                }
            }
        }
    }

    fn item_of(&mut self, ty: Ty, array: ExprId) -> Ty {
        let span = self.span(array);
        let node = match self.shape(ty, span) {
            Node::Array(item, _) => return item,
            node if node.is_unknown() => return Ty::ERROR,
            node => node,
        };
        let message = format!("cannot loop over {}", self.describe(ty));
        let error =
            Diagnostic::error(Code::BadOperand, message).at(span, "not a range or an array");
        let help = format!("to count up to it, write `0..{}`", self.cx.quote(span, "n"));
        let is_number = matches!(node, Node::Int(_) | Node::Number);
        self.cx.report(if is_number { error.help(help) } else { error })
    }
}

pub fn no_adaptor(name: &Ident) -> Diagnostic {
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
