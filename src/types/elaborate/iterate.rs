//! `for`, and its source.
//!
//! Any iterator drives a loop through its generator. Ranges, arrays and slices, with the commonest
//! adaptors, have sources of their own instead, which compile faster. A loop that may change the
//! items runs over their positions.

use super::Elaborate;
use super::place::{Need, Operand};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, PatKind};
use crate::types::checker::Origin;
use crate::types::infer::Target;
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::tree::{AccessKind, ExprId, ExprKind, FnId, PatternId, PatternKind, Source};
use crate::types::{Type, TypeId, deep, written};

/// A source that needs no generator, as it is written.
enum Plan {
    Range(ast::ExprId, Option<ast::ExprId>, bool),
    Values(ast::ExprId),
    Lent(ast::ExprId),
    Rev(Box<Plan>),
    StepBy(Box<Plan>, ast::ExprId),
    Enumerate(Box<Plan>),
    Zip(Box<Plan>, Box<Plan>),
}

/// What each turn is given.
pub enum Item {
    Value(TypeId),
    /// A position among pinned items, which stands for a `&mut` to the one there.
    Element(Operand, TypeId),
    Pair(Box<Item>, Box<Item>),
}

impl Item {
    fn is_plain(&self) -> bool {
        match self {
            Item::Value(_) => true,
            Item::Element(..) => false,
            Item::Pair(first, second) => first.is_plain() && second.is_plain(),
        }
    }
}

impl Elaborate<'_, '_> {
    pub(super) fn iterate(
        &mut self,
        id: ast::ExprId,
        pat: ast::PatId,
        head: ast::ExprId,
        body: ast::ExprId,
    ) -> ExprId {
        let (span, mut statements, mut opening) = (self.ast[id].span, Vec::new(), Vec::new());
        let source = match self.plan(head) {
            Some(plan) => Some(self.source(plan, &mut statements)),
            None => self.generator(head, &mut statements),
        };
        let Some((source, item)) = source else {
            self.undecided(span);
            return self.unreachable(TypeId::UNIT, span);
        };
        let (label, pattern) =
            (self.label(id), self.bind_item(pat, item, self.lends(&[pat]), &mut opening));
        let body = self.expr_as(body, TypeId::UNIT);
        let body = self.after(opening, body);
        let node = self.node(
            ExprKind::For { label, source: Box::new(source), pattern, body },
            TypeId::UNIT,
            span,
        );
        self.after(statements, node)
    }

    /// `None` after an error.
    fn generator(
        &mut self,
        head: ast::ExprId,
        statements: &mut Vec<ExprId>,
    ) -> Option<(Source, Item)> {
        let (head, span) = (written::unparen(self.ast, head), self.ast[head].span);
        if let (Written::MethodCall { receiver, .. }, Some(Target::Function(item, env, _))) =
            (&self.ast[head].kind, self.target(head))
            && self.cx.is_generator(*item)
        {
            let (function, iterator) = (
                self.instantiate(Origin::Item(*item), env, span)?,
                self.operand(*receiver, Need::Change),
            );
            return self.driven(function, iterator, env.self_ty?);
        }
        let given = self.adjusted(head);
        let own = self.associated((Lang::IntoIterator, "IntoIter"), given, span)?;
        let (ty, operand) = (self.layout(own, span), self.operand(head, Need::Read));
        let iterator =
            self.call_method((Lang::IntoIterator, "into_iter"), &[given], vec![operand], ty, span);
        let iterator = self.kept(self.given(iterator), statements);
        let (function, iterator) = (self.each(own, span)?, self.lend(iterator));
        self.driven(function, iterator, own)
    }

    /// The generator that does what calls of `next` would.
    pub(super) fn each(&mut self, iterator: Ty, site: Span) -> Option<FnId> {
        let no = self.cx.table.add(Node::Const(0));
        self.method((Lang::Iterator, "__each"), &[iterator, no, no], site)
    }

    fn associated(&mut self, (lang, name): (Lang, &str), of: Ty, site: Span) -> Option<Ty> {
        self.cx.concrete(self.cx.lang.item(lang), &[of], self.cx.lang_member(lang, name), site)
    }

    pub(super) fn driven(
        &mut self,
        function: FnId,
        iterator: Operand,
        own: Ty,
    ) -> Option<(Source, Item)> {
        let span = iterator.span;
        let item = self.associated((Lang::Iterator, "Item"), own, span)?;
        let ty = self.cx.signature(function, span)?.parameters[0].0;
        let iterator = self.read_as(iterator, ty);
        Some((Source::Generator { function, iterator }, Item::Value(self.layout(item, span))))
    }

    /// For anything that `IntoIterator` applies to.
    fn plan(&mut self, id: ast::ExprId) -> Option<Plan> {
        let ty = self.adjusted(id);
        if self.cx.item_of(ty).is_none() {
            return self.plan_iterator(id);
        }
        let table = &self.cx.table;
        let is_lent = table.reference(ty).is_some() && table.layers(ty).all(|mutable| mutable);
        Some(if is_lent { Plan::Lent(id) } else { Plan::Values(id) })
    }

    fn plan_iterator(&mut self, id: ast::ExprId) -> Option<Plan> {
        let id = written::unparen(self.ast, id);
        if self
            .types
            .adjustments
            .get(&id)
            .is_some_and(|it| it.borrow.is_some() || !it.steps.is_empty())
        {
            return None;
        }
        let (receiver, args, item, own) = match (&self.ast[id].kind, self.target(id)) {
            (&Written::Range { start: Some(start), end, inclusive }, _) => {
                let counter = self.cx.table.get(self.inferred(start));
                let is_narrow = matches!(counter, Node::Int(int) if !int.is_wide());
                return is_narrow.then_some(Plan::Range(start, end, inclusive));
            }
            (Written::MethodCall { receiver, args, .. }, Some(Target::Function(item, env, _))) => {
                (*receiver, args, *item, env.self_ty?)
            }
            _ => return None,
        };
        let (name, own) = (self.cx.name(item), self.plain(own));
        let (is_items, is_lent) =
            (self.cx.item_of(own).is_some(), self.cx.table.is_mutable_reference(own));
        let mut inner = || deep(|| self.plan_iterator(receiver)).map(Box::new);
        let plan = match &*name.name {
            "iter" if is_items => Plan::Values(receiver),
            "iter_mut" if is_items => Plan::Lent(receiver),
            "into_iter" if is_items && is_lent => Plan::Lent(receiver),
            "into_iter" if is_items => Plan::Values(receiver),
            "into_iter" | "copied" => *inner()?,
            "cloned" => {
                let (plan, span) = (*inner()?, self.ast[id].span);
                let item = self.associated((Lang::Iterator, "Item"), own, span)?;
                (!self.cx.is_custom(Lang::Clone, self.cx.table.referent(item))).then_some(plan)?
            }
            "rev" => Plan::Rev(inner()?),
            "step_by" => Plan::StepBy(inner()?, args[0]),
            "enumerate" => Plan::Enumerate(inner()?),
            "zip" => Plan::Zip(inner()?, Box::new(deep(|| self.plan(args[0]))?)),
            _ => return None,
        };
        self.cx.is_std(name.span).then_some(plan)
    }

    /// What must run before the loop is added to `statements`.
    fn source(&mut self, plan: Plan, statements: &mut Vec<ExprId>) -> (Source, Item) {
        let pair = |first, second| Item::Pair(Box::new(first), Box::new(second));
        deep(|| match plan {
            Plan::Range(start, end, inclusive) => {
                let (start, end) = (self.value(start), end.map(|end| self.value(end)));
                (Source::Range { start, end, inclusive }, Item::Value(self.function[start].ty))
            }
            Plan::Values(id) => {
                let mut items = self.referent(id, Need::Read);
                if let Type::Struct(_) = self.kind_of(items.ty) {
                    items = self.slice_of(items);
                }
                let item = Item::Value(self.item_type(items.ty).unwrap_or(items.ty));
                (Source::Array(self.read(items)), item)
            }
            Plan::Lent(id) => {
                let ((items, item), span) = (self.pinned_items(id, statements), self.ast[id].span);
                let (start, end) = (self.number(0, span), Some(self.len(items.clone(), span)));
                (Source::Range { start, end, inclusive: false }, Item::Element(items, item))
            }
            Plan::Rev(inner) => {
                let (source, item) = self.source(*inner, statements);
                (Source::Rev(Box::new(source)), item)
            }
            Plan::StepBy(inner, step) => {
                let (source, item) = self.source(*inner, statements);
                (Source::StepBy(Box::new(source), self.value(step)), item)
            }
            Plan::Enumerate(inner) => {
                let (source, item) = self.source(*inner, statements);
                (Source::Enumerate(Box::new(source)), pair(Item::Value(TypeId::U32), item))
            }
            Plan::Zip(first, second) => {
                let ((mut source, item), mut later) = (self.source(*first, statements), Vec::new());
                let (other, other_item) = self.source(*second, &mut later);
                if !later.is_empty() {
                    self.evaluate_early(&mut source, statements);
                    statements.extend(later);
                }
                (Source::Zip(Box::new(source), Box::new(other)), pair(item, other_item))
            }
        })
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

    /// The type of what the source gives, which for an element is its position.
    pub(super) fn given_type(&mut self, item: &Item) -> TypeId {
        match item {
            Item::Value(ty) => *ty,
            Item::Element(..) => TypeId::U32,
            Item::Pair(first, second) => {
                let parts = [first, second].map(|item| self.given_type(item));
                self.intern(Type::Tuple(Box::new(parts)))
            }
        }
    }

    /// The item as the program sees it, from what the source gives.
    fn item_from(&mut self, item: Item, given: Operand) -> Operand {
        let span = given.span;
        match item {
            Item::Value(_) => given,
            Item::Element(items, ty) => {
                let element = items.step(AccessKind::Index(self.read(given)), ty, span);
                self.lend(element)
            }
            Item::Pair(first, second) => {
                let parts = [(0, first), (1, second)].map(|(position, item)| {
                    let part = self.part(given.clone(), position);
                    let part = deep(|| self.item_from(*item, part));
                    self.read(part)
                });
                let ty = self.intern(Type::Tuple(parts.map(|part| self.function[part].ty).into()));
                let pair = self.node(ExprKind::List(parts.into()), ty, span);
                self.given(pair)
            }
        }
    }

    /// The loop's pattern. What must open each turn is added to `statements`. With `lends`, it
    /// holds a `ref mut`.
    fn bind_item(
        &mut self,
        pat: ast::PatId,
        item: Item,
        lends: bool,
        statements: &mut Vec<ExprId>,
    ) -> PatternId {
        let (given, span) = (self.given_type(&item), self.ast[pat].span);
        if item.is_plain() && !lends {
            return self.irrefutable(pat, given);
        }
        let kind = match (item, &self.ast[pat].kind) {
            (Item::Pair(first, second), PatKind::Tuple(parts)) => {
                let (types, mut items) = (self.types, [Some(first), Some(second)]);
                let parts = parts.iter().zip(&types.parts[&pat]).filter_map(|(&part, &at)| {
                    let item = items[at? as usize].take()?;
                    Some((at?, deep(|| self.bind_item(part, *item, lends, statements))))
                });
                PatternKind::Parts(parts.collect())
            }
            (item, _) => {
                let slot = self.temporary(given, span);
                let operand = self.item_from(item, self.variable(slot));
                match self.lone_variable(pat) {
                    Some(variable) if operand.is_alias && self.can_name(variable, &operand) => {
                        _ = self.state.variables.insert(variable, operand)
                    }
                    _ if lends => {
                        let operand = self.kept(operand, statements);
                        let operand = self.lend(operand);
                        self.declare(pat, operand, statements);
                    }
                    _ => self.declare(pat, operand, statements),
                }
                PatternKind::Bind(slot)
            }
        };
        self.pattern_node(kind, given, span)
    }
}
