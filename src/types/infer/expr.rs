//! The walk over expressions; names and aggregates.

use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, IncludeKind, StructShape};
use crate::types::paths::Meaning;
use crate::types::signature::{Omitted, Record};
use crate::types::table::{Node, Ty};
use crate::types::written::Range;
use crate::types::{Value, written};

impl<'a> Infer<'_, 'a> {
    pub(super) fn expr(&mut self, id: ExprId, want: Option<Want>) -> Ty {
        let span = self.ast[id].span;
        match &self.ast[id].kind {
            ExprKind::Literal(literal) => self.literal(literal, false, span),
            ExprKind::Path(path) => self.path(id, path),
            ExprKind::Qualified(path) => {
                let meaning = self.cx.qualified_value(path, &self.env);
                self.named(id, meaning)
            }
            ExprKind::Paren(inner) => self.guided(*inner, want),
            ExprKind::Field { base, name } => self.field(id, *base, name),
            ExprKind::Index { base, index } => self.index(id, *base, *index),
            ExprKind::Unary { op, operand } => match written::literal(self.ast, id) {
                Some((literal, negative)) => self.literal(literal, negative, span),
                None => self.unary(id, *op, *operand, want),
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
            ExprKind::Apply { callee, args } => self.call_expr(id, *callee, args, want),
            ExprKind::MethodCall { receiver, method, args } => {
                self.method(id, *receiver, method, args, want)
            }
            ExprKind::Closure(closure) => self.closure(id, closure, want),
            ExprKind::Let { pat, value } => self.test(*value, *pat, None),
            ExprKind::Matches { scrutinee, pat, guard } => self.test(*scrutinee, *pat, *guard),
            ExprKind::Try(value) => self.attempt(id, *value),
            ExprKind::Yield(value) => self.give_item(id, *value),
            ExprKind::Include { kind, .. } => self.include(id, *kind, want),
            ExprKind::Block(block) => self.block(id, block, want),
            ExprKind::Labelled { body, .. } => self.labelled(id, *body, want),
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
                let item = self.item_of_loop(*iter);
                self.out.items.insert(id, item);
                self.pattern(*pat, item);
                self.in_loop(None, *body);
                Ty::UNIT
            }
            ExprKind::Break { value, .. } => self.leave(id, *value, want),
            ExprKind::Continue { .. } => self.never(want),
            ExprKind::Return(value) => self.give_back(*value, want, span),
            &ExprKind::Range { start, end, inclusive } => {
                self.range(Range { start, end, inclusive, span })
            }
            ExprKind::Underscore => self.cx.report(
                Diagnostic::error(Code::Misplaced, "`_` has no value")
                    .at(span, "it can only stand on the left of `=`"),
            ),
            ExprKind::Message(_) | ExprKind::Error => self.cx.taint(),
        }
    }

    fn path(&mut self, id: ExprId, path: &'a ast::Path) -> Ty {
        if let Some(&variable) = self.cx.resolved.uses.get(&id) {
            let ty = self.out.variables.get(&variable).copied().unwrap_or(Ty::ERROR);
            self.cx.mention(path.span, Some(self.cx.resolved[variable].span), Some(ty));
            return ty;
        }
        let meaning = self.cx.value_path(path, &self.env);
        self.named(id, meaning)
    }

    fn named(&mut self, id: ExprId, meaning: Meaning<'a>) -> Ty {
        let (ty, target) = self.named_value(meaning, self.ast[id].span);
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
                let value = match (self.cx.table.get(ty), self.cx.table.get(argument)) {
                    (Node::Bool, Node::Const(value)) => Some(Value::Bool(value == 1)),
                    (Node::Int(int), Node::Const(value)) if int.is_wide() => {
                        Some(Value::wide(value.into()))
                    }
                    (_, Node::Const(value)) => Some(Value::Int(value)),
                    (_, Node::Large(value)) => Some(Value::Wide(value)),
                    _ => None,
                };
                (ty, value.map(Target::Value))
            }
            Meaning::Item(item, env) if self.cx.function(item).is_none() => {
                let ty = self.cx.declared_type(item, &env);
                self.cx.require_bounds(item, &env, span);
                self.require(Rule::Use { item, env: env.clone(), span });
                (ty, Some(Target::Constant(item, env)))
            }
            Meaning::Item(item, env) => {
                let (formals, result) = self.signature(item, &env, span);
                let params = formals.iter().map(|formal| formal.ty).collect();
                self.function_value(Target::Function(item, env, formals), params, result, span)
            }
            Meaning::Constructor(ty, variant) => {
                let Some(record) = self.cx.record(ty, variant) else { return (Ty::ERROR, None) };
                match record.shape {
                    StructShape::Unit => (ty, Some(Target::Constructor(variant))),
                    StructShape::Tuple => {
                        (0..record.fields.len())
                            .for_each(|at| self.visible_field(&record, at, span));
                        self.function_value(
                            Target::Constructor(variant),
                            record.types.into(),
                            ty,
                            span,
                        )
                    }
                    StructShape::Named => (self.needs_braces(&record, span), None),
                }
            }
            Meaning::Builtin(owner, name) => match self.cx.builtin_constant(owner, &name.name) {
                Some((ty, value)) => {
                    self.cx.mention(name.span, None, Some(ty));
                    (ty, Some(Target::Value(value)))
                }
                None => self.builtin_value(owner, name, span),
            },
        }
    }

    pub(super) fn needs_braces(&mut self, record: &Record, span: Span) -> Ty {
        let error = Diagnostic::error(
            Code::WrongKindOfName,
            format!("the fields of `{}` have names", record.name.name),
        );
        self.cx.report(
            error.at(span, "").help(format!("write `{} {{ … }}`", self.cx.quote(span, "…"))),
        )
    }

    fn include(&mut self, id: ExprId, kind: IncludeKind, want: Option<Want>) -> Ty {
        match (self.cx.syntax.included.get(&id), kind) {
            (None, _) => self.cx.taint(),
            (Some(file), IncludeKind::Bytes) => {
                let array = self.cx.table.array(Ty::U8, file.bytes.len());
                self.cx.table.add(Node::Ref(false, array))
            }
            (Some(_), IncludeKind::Json) => want.map_or_else(|| self.cx.table.fresh(), |it| it.ty),
        }
    }

    /// Its type is inferred with the code around it. It later becomes a body of its own.
    fn const_block(&mut self, block: ExprId, want: Option<Want>) -> Ty {
        let outer = (self.state.returns.take(), self.state.diverges);
        let ty = self.guided(block, want);
        (self.state.returns, self.state.diverges) = outer;
        ty
    }

    fn wanted_item(&self, want: Option<Want>) -> Option<Want> {
        let item = self.cx.item_of(want?.ty)?;
        (self.cx.table.get(item) != Node::Var).then(|| item.into())
    }

    fn array(&mut self, items: &[ExprId], want: Option<Want>) -> Ty {
        let mut want = self.joined(self.wanted_item(want));
        for &item in items {
            self.check(item, want);
            want.why = want.why.or(want.join.map(|_| (self.span(item), "the first item")));
        }
        self.cx.table.array(self.outcome(want), items.len())
    }

    fn tuple(&mut self, items: &[ExprId], want: Option<Want>) -> Ty {
        let parts = match want.map(|want| self.cx.table.get(want.ty)) {
            Some(Node::Tuple(parts)) if parts.len() == items.len() => {
                // In `(r, 1) == (2, 1)` the right side holds no `&mut`.
                let parts = items.iter().zip(&*parts).map(|(&item, &ty)| {
                    let found = self.check(item, ty);
                    if self.cx.table.mutable_depth(found) < self.cx.table.mutable_depth(ty) {
                        found
                    } else {
                        ty
                    }
                });
                parts.collect::<Vec<Ty>>()
            }
            _ => items.iter().map(|&item| self.infer(item)).collect(),
        };
        self.cx.table.tuple(&parts)
    }

    /// The struct or the variant that a literal or a pattern names.
    pub(super) fn struct_path(&mut self, path: &'a ast::Path) -> Option<Record<'a>> {
        let (ty, variant) = self.cx.record_path(path, &self.env);
        let record = self.cx.record(ty, variant);
        if record.is_none() && !self.cx.table.get(ty).is_unknown() {
            let message = format!("`{}` is not a struct", self.cx.show(ty));
            let error = Diagnostic::error(Code::WrongKindOfName, message);
            self.cx.report(error.at(path.span, "has no fields"));
        }
        record
    }

    /// Begins to build a value: what is wanted of it guides its fields, which must meet its bounds.
    pub(super) fn begin_record(&mut self, record: &Record, want: Option<Want>, site: Span) {
        self.anticipate(record.ty, want);
        if let Node::Struct(item, args) | Node::Enum(item, args) = self.cx.table.get(record.ty)
            && !args.is_empty()
        {
            let env = self.cx.env_for(item, &args);
            self.cx.require_bounds(item, &env, site);
        }
    }

    /// Lets what is wanted of a struct or an enum decide its generic arguments early.
    pub(super) fn anticipate(&mut self, ty: Ty, want: Option<Want>) {
        let table = &self.cx.table;
        let is_named = |ty| matches!(table.raw(ty), Node::Struct(..) | Node::Enum(..));
        if let Some(want) =
            want.filter(|want| is_named(ty) && is_named(want.ty) && table.compatible(want.ty, ty))
        {
            self.cx.table.unify(want.ty, ty);
        }
    }

    fn structure(
        &mut self,
        id: ExprId,
        path: &'a ast::Path,
        given: &'a [ast::FieldInit],
        base: Option<ExprId>,
        want: Option<Want>,
    ) -> Ty {
        let waiting = self.cx.context.lengths.len();
        let Some(record) = self.struct_path(path) else {
            self.skim(&written::children(&self.ast[id].kind));
            return Ty::ERROR;
        };
        self.begin_record(&record, want, path.span);
        self.cx.solve_lengths(waiting);
        let (ty, declared, types) = (record.ty, record.fields, &record.types);
        let (mut positions, mut seen) = (Vec::new(), vec![None; declared.len()]);
        for field in given {
            let Some(position) = self.field_position(&record, &field.name) else {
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
        if let (Some(base), Some(_)) = (base, record.variant) {
            let error = Diagnostic::error(
                Code::Misplaced,
                "only a struct can take its other fields from `..`",
            );
            self.cx.report(error.at(self.ast[base].span, "this may be another variant"));
        } else if let Some(base) = base {
            self.check(base, ty);
            absent().for_each(|position| self.visible_field(&record, position, self.span(base)));
        } else if positions.len() == given.len() && absent().next().is_some() {
            let names = listed(absent().map(|position| &declared[position].name.name), "and");
            let message = format!("this `{}` lacks {names}", record.name.name);
            let error = Diagnostic::error(Code::MissingField, message);
            self.cx.report(error.at(path.span, "every field needs a value"));
        }
        self.settle_lengths(waiting, self.ast[id].span);
        let target = match record.variant {
            Some(variant) => Target::Variant(positions.into(), variant),
            None => Target::Parts(positions.into()),
        };
        self.out.targets.insert(id, target);
        ty
    }
}
