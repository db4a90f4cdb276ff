//! Ranges, and the type of what each turn of a `for` is given.

use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::ExprId;
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::written::{self, Range};

impl Infer<'_, '_> {
    /// `a..b` and its like, which are structs of `std`.
    pub(super) fn range(&mut self, range: Range) -> Ty {
        let first = range.start.or(range.end).map(|first| (self.infer(first), first));
        let first = first.map(|(ty, first)| (self.cx.table.referent(ty), first));
        if let (Some((ty, start)), Some(_), Some(end)) = (first, range.start, range.end) {
            self.check(end, Want::because(ty, self.span(start), "the start"));
        }
        let lang = match (range.start, range.end, range.inclusive) {
            (Some(_), Some(_), false) => Lang::Range,
            (Some(_), Some(_), true) => Lang::RangeInclusive,
            (Some(_), None, _) => Lang::RangeFrom,
            (None, Some(_), false) => Lang::RangeTo,
            (None, Some(_), true) => Lang::RangeToInclusive,
            (None, None, _) => Lang::RangeFull,
        };
        self.cx
            .table
            .add(Node::Struct(self.cx.lang.item(lang), first.iter().map(|it| it.0).collect()))
    }

    pub(super) fn item_of_loop(&mut self, head: ExprId) -> Ty {
        let (ty, span) = (self.infer(head), self.span(head));
        if let Some(range) = written::range(self.ast, head) {
            let Some(start) = range.start else {
                let error = Diagnostic::error(Code::BadRange, "this range has no start");
                return self.cx.report(error.at(span, "write one, as in `0..n`"));
            };
            let ty = self.cx.table.referent(self.ty(start));
            self.require(Rule::Counter { ty, span });
            return ty;
        }
        if let Some(Target::Function(item, env, _)) =
            self.out.targets.get(&written::unparen(self.ast, head))
            && self.cx.is_generator(*item)
        {
            return self.item_of_iterator(env.self_ty.unwrap_or(Ty::ERROR), head);
        }
        let is_abstract = self.cx.table.is_abstract(self.cx.table.referent(ty))
            && self.is_bound(ty, Lang::IntoIterator);
        match (self.shape(ty, span), self.cx.item_of(ty)) {
            (Node::Error | Node::Var, _) => Ty::ERROR,
            (_, Some(item)) if !is_abstract => self.cx.table.borrowed(self.access(ty, None), item),
            _ => {
                let item = self.cx.lang_member(Lang::IntoIterator, "Item");
                self.cx.project(self.cx.claim(Lang::IntoIterator, &[ty]), item, span)
            }
        }
    }

    fn item_of_iterator(&mut self, ty: Ty, site: ExprId) -> Ty {
        let item = self.cx.lang_member(Lang::Iterator, "Item");
        self.cx.project(self.cx.claim(Lang::Iterator, &[ty]), item, self.ast[site].span)
    }

    pub(super) fn give_item(&mut self, id: ExprId, value: ExprId) -> Ty {
        let Some(ty) =
            self.env.self_ty.filter(|_| self.env.owner.is_some_and(|it| self.cx.is_generator(it)))
        else {
            self.infer(value);
            let error = Diagnostic::error(Code::Unsupported, "zkc has no `yield!` macro");
            return self.cx.report(error.at(self.ast[id].span, "").help("implement `Iterator`"));
        };
        let item = self.item_of_iterator(ty, id);
        self.check(value, item);
        self.out.items.insert(id, item);
        Ty::UNIT
    }
}
