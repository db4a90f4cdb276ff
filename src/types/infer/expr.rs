//! The walk over expressions; names and aggregates.

use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, ItemId, StructShape};
use crate::types::paths::Meaning;
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::{Value, written};

impl<'a> Infer<'_, 'a> {
    pub(super) fn expr(&mut self, id: ExprId, want: Option<Want>) -> Ty {
        let span = self.ast[id].span;
        match &self.ast[id].kind {
            ExprKind::Literal(literal) => self.literal(literal, false, span),
            ExprKind::Path(path) => self.path(id, path),
            ExprKind::Paren(inner) => self.guided(*inner, want),
            ExprKind::Field { base, name } => self.field(id, *base, name),
            ExprKind::Index { base, index } => self.index(id, *base, *index),
            ExprKind::Unary { op, operand } => match written::literal(self.ast, id) {
                Some((literal, negative)) => self.literal(literal, negative, span),
                None => self.unary(*op, *operand, want, span),
            },
            ExprKind::Binary { first, rest } => self.binary(*first, rest),
            ExprKind::Cast { value, ty } => self.cast(*value, *ty, span),
            ExprKind::Assign { target, op, op_span, value } => {
                self.assign(*target, op.map(|op| (op, *op_span)), *value);
                Ty::UNIT
            }
            ExprKind::Tuple(items) => self.tuple(items, want),
            ExprKind::Array(items) => self.array(items, want),
            ExprKind::Repeat { value, len } => {
                let item = self.wanted_item(want);
                let value = self.expect(*value, item);
                let len = self.cx.length(*len, Ty::U32, &self.env, Omitted::Infer);
                self.cx.table.add(Node::Array(item.map_or(value, |item| item.ty), len))
            }
            ExprKind::Struct { path, fields, base } => {
                self.structure(id, path, fields, *base, want)
            }
            ExprKind::Call { path, bang, args } => self.call(id, path, *bang, args, want),
            ExprKind::MethodCall { .. } => self.method_chain(id),
            ExprKind::Block(block) => self.block(id, block, want),
            ExprKind::ConstBlock(block) => self.const_block(*block, want),
            ExprKind::If { branches, otherwise } => {
                self.conditional(id, branches, *otherwise, want)
            }
            ExprKind::Match { scrutinee, arms } => self.matching(*scrutinee, arms, want),
            ExprKind::While { condition, body, .. } => {
                self.in_loop(Some(*condition), *body);
                Ty::UNIT
            }
            ExprKind::Loop { body, .. } => self.endless_loop(id, *body, want),
            ExprKind::For { pat, iter, body, .. } => {
                let item = self.stream(*iter).item;
                self.pattern(*pat, item);
                self.in_loop(None, *body);
                Ty::UNIT
            }
            ExprKind::Break { value, .. } => self.leave(id, *value, want),
            ExprKind::Continue { .. } => self.never(want),
            ExprKind::Return(value) => self.give_back(*value, want, span),
            kind @ ExprKind::Range { .. } => {
                self.skim(&written::children(kind));
                self.cx.report(
                    Diagnostic::error(Code::NotAValue, "a range is not a value in zkc")
                        .at(span, "only `for`, an index and a pattern can take a range")
                        .help("keep its two ends instead"),
                )
            }
            ExprKind::Underscore => self.cx.report(
                Diagnostic::error(Code::Misplaced, "`_` has no value")
                    .at(span, "it can only stand on the left of `=`"),
            ),
            ExprKind::Error => self.cx.taint(),
        }
    }

    fn path(&mut self, id: ExprId, path: &'a ast::Path) -> Ty {
        if let Some(&variable) = self.cx.resolved.uses.get(&id) {
            let ty = self.out.variables.get(&variable).copied().unwrap_or(Ty::ERROR);
            self.cx.mention(path.span, Some(self.cx.resolved[variable].span), Some(ty));
            return ty;
        }
        let meaning = self.cx.value_path(path, &self.env);
        let (ty, target) = self.named_value(meaning, path.span);
        self.out.targets.extend(target.map(|target| (id, target)));
        ty
    }

    /// The type of a name that is used as a value. It has no target if that cannot be told.
    pub(super) fn named_value(
        &mut self,
        meaning: Meaning<'a>,
        span: Span,
    ) -> (Ty, Option<Target<'a>>) {
        match meaning {
            Meaning::Error => (Ty::ERROR, None),
            Meaning::Generic(ty, argument) => {
                let value = self.cx.table.constant(argument).map(|value| match ty {
                    Ty::BOOL => Value::Bool(value == 1),
                    _ => Value::Int(value),
                });
                (ty, value.map(Target::Value))
            }
            Meaning::Item(item, env) if self.cx.function(item).is_none() => {
                let ty = self.cx.declared_type(item, &env);
                self.require(Rule::Use { item, env: env.clone(), span });
                (ty, Some(Target::Constant(item, env)))
            }
            Meaning::Variant(item, position) => {
                (self.cx.table.add(Node::Enum(item)), Some(Target::Variant(position)))
            }
            Meaning::Constructor(ty) if self.shape_of(ty) == Some(StructShape::Unit) => {
                (ty, Some(Target::Constructor))
            }
            Meaning::Builtin(owner, name) => match self.cx.builtin_constant(owner, &name.name) {
                Some((ty, value)) => {
                    self.cx.mention(name.span, None, Some(ty));
                    (ty, Some(Target::Value(value)))
                }
                None => (self.no_builtin(owner, name, false), None),
            },
            Meaning::Item(..) | Meaning::Constructor(_) => {
                let error = Diagnostic::error(Code::NotAValue, "a function is not a value in zkc")
                    .at(span, "it can only be called")
                    .help(format!("call it: `{}(…)`", self.cx.quote(span, "f")));
                (self.cx.report(error), None)
            }
        }
    }

    pub(super) fn shape_of(&self, ty: Ty) -> Option<StructShape> {
        let Node::Struct(item, _) = self.cx.table.get(ty) else { return None };
        Some(self.cx.structure(item).shape)
    }

    /// Its type is inferred with the code around it. It later becomes a body of its own.
    fn const_block(&mut self, block: ExprId, want: Option<Want>) -> Ty {
        let outer = (self.state.returns.take(), self.state.diverges);
        let ty = self.guided(block, want);
        (self.state.returns, self.state.diverges) = outer;
        ty
    }

    fn wanted_item(&self, want: Option<Want>) -> Option<Want> {
        match self.cx.table.get(want?.ty) {
            Node::Array(item, _) if self.cx.table.get(item) != Node::Var => Some(item.into()),
            _ => None,
        }
    }

    fn array(&mut self, items: &[ExprId], want: Option<Want>) -> Ty {
        let mut want = self.wanted_item(want);
        for &item in items {
            let ty = self.expect(item, want);
            want.get_or_insert(Want::because(ty, self.span(item), "the first item"));
        }
        let item = want.map_or_else(|| self.cx.table.fresh(), |want| want.ty);
        self.cx.table.array(item, items.len())
    }

    fn tuple(&mut self, items: &[ExprId], want: Option<Want>) -> Ty {
        let parts = match want.map(|want| self.cx.table.get(want.ty)) {
            Some(Node::Tuple(parts)) if parts.len() == items.len() => {
                items.iter().zip(&*parts).for_each(|(&item, &ty)| _ = self.check(item, ty));
                parts
            }
            _ => items.iter().map(|&item| self.infer(item)).collect(),
        };
        self.cx.table.tuple(&parts)
    }

    /// The struct that a literal or a pattern names.
    pub(super) fn struct_path(&mut self, path: &'a ast::Path) -> Option<(Ty, ItemId)> {
        let ty = self.cx.type_path(path, &self.env, Omitted::Infer);
        match self.cx.table.get(ty) {
            Node::Struct(item, _) => return Some((self.cx.table.referent(ty), item)),
            node if node.is_unknown() => {}
            _ => {
                let message = format!("`{}` is not a struct", self.cx.show(ty));
                let error = Diagnostic::error(Code::WrongKindOfName, message);
                self.cx.report(error.at(path.span, "has no fields"));
            }
        }
        None
    }

    fn structure(
        &mut self,
        id: ExprId,
        path: &'a ast::Path,
        given: &'a [ast::FieldInit],
        base: Option<ExprId>,
        want: Option<Want>,
    ) -> Ty {
        let Some((ty, item)) = self.struct_path(path) else {
            self.skim(&written::children(&self.ast[id].kind));
            return Ty::ERROR;
        };
        if let Some(want) = want.filter(|want| self.cx.table.compatible(want.ty, ty)) {
            self.cx.table.unify(want.ty, ty);
        }
        let waiting = self.cx.context.lengths.len();
        let (declared, types) = (&self.cx.structure(item).fields, self.cx.fields(ty));
        let (mut positions, mut seen) = (Vec::new(), vec![None; declared.len()]);
        for field in given {
            let Some(position) = self.field_position(ty, item, &field.name) else {
                self.infer(field.value);
                continue;
            };
            if let Some(first) = seen[position].replace(field.name.span) {
                let message = format!("the field `{}` is given twice", field.name.name);
                self.cx.report(
                    Diagnostic::error(Code::DuplicateName, message)
                        .at(field.name.span, "given again here")
                        .also(first, "first given here"),
                );
            }
            if !field.shorthand {
                let definition = declared[position].name.span;
                self.cx.mention(field.name.span, Some(definition), Some(types[position]));
            }
            self.check(field.value, types[position]);
            positions.push(Some(position as u32));
        }
        let absent = || (0..declared.len()).filter(|&position| seen[position].is_none());
        if let Some(base) = base {
            self.check(base, ty);
            absent().for_each(|position| self.visible_field(item, position, self.span(base)));
        } else if positions.len() == given.len() && absent().next().is_some() {
            let names = listed(absent().map(|position| &declared[position].name.name), "and");
            let message = format!("this `{}` lacks {names}", self.cx.name(item).name);
            let error = Diagnostic::error(Code::MissingField, message);
            self.cx.report(error.at(path.span, "every field needs a value"));
        }
        self.settle_lengths(waiting, self.ast[id].span);
        self.out.targets.insert(id, Target::Parts(positions.into()));
        ty
    }
}
