//! The walk over expressions; literals, names and aggregates.

use super::rules::Rule;
use super::{Body, Want};
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Ident, ItemId, Literal, StructShape, UnaryOp};
use crate::types::checker::Origin;
use crate::types::infer::{Node, Ty};
use crate::types::paths::Meaning;
use crate::types::signature::{Env, Omitted};
use crate::types::tree::{ExprId, ExprKind, FnId};
use crate::types::{Type, Value};

impl<'a> Body<'_, 'a> {
    /// The caller demands `want` of the result. Here it only passes into parts, so that an error
    /// points at the part that is wrong.
    pub(super) fn expr(&mut self, id: ast::ExprId, want: Option<Want>) -> ExprId {
        let span = self.ast[id].span;
        match &self.ast[id].kind {
            Written::Literal(literal) => self.literal(literal, false, span),
            Written::Path(_) | Written::Field { .. } | Written::Index { .. } => {
                let operand = self.operand(id);
                self.read(operand)
            }
            Written::Paren(inner)
            | Written::Unary { op: UnaryOp::Ref | UnaryOp::Deref, operand: inner } => {
                crate::types::deep(|| self.expr(*inner, want))
            }
            Written::Unary { op: UnaryOp::RefMut, operand } => {
                self.infer(*operand);
                self.refuse(
                    Diagnostic::error(Code::UnsupportedReference, "`&mut` cannot be used here")
                        .at(span, "a reference cannot be stored, chosen or returned")
                        .help(
                            "`&mut` can be an argument, the whole value of a `let`, \
                             or the source of a `for`",
                        ),
                )
            }
            Written::Unary { op, operand } => self.unary(*op, *operand, want, span),
            Written::Binary { first, rest } => self.binary(*first, rest, span),
            Written::Cast { value, ty } => self.cast(*value, *ty, span),
            Written::Assign { target, op, op_span, value } => {
                self.assign(*target, op.map(|op| (op, *op_span)), *value, span)
            }
            Written::Tuple(items) => self.tuple(items, want, span),
            Written::Array(items) => {
                let mut item = self.wanted_item(want);
                let items = items.iter().map(|&each| {
                    let node = self.expect(each, item);
                    item.get_or_insert(Want::because(
                        self.ty(node),
                        self.span(node),
                        "the first item",
                    ));
                    node
                });
                let items: Box<[ExprId]> = items.collect();
                let item = item.map_or_else(|| self.cx.table.fresh(), |item| item.ty);
                let ty = self.cx.table.array(item, items.len());
                self.node(ExprKind::List(items), ty, span)
            }
            Written::Repeat { value, len } => {
                let item = self.wanted_item(want);
                let value = self.expect(*value, item);
                let len = self.cx.length(*len, Ty::U32, &self.env, Omitted::Infer);
                let item = item.map_or(self.ty(value), |item| item.ty);
                let ty = self.cx.table.add(Node::Array(item, len));
                self.node(ExprKind::Repeat(value), ty, span)
            }
            Written::Struct { path, fields, base } => {
                self.structure(path, fields, *base, want, span)
            }
            Written::Call { path, bang, args } => self.call(path, *bang, args, want, span),
            Written::MethodCall { .. } => self.method_chain(id),
            Written::Block(block) => self.block(id, block, want),
            Written::ConstBlock(block) => self.const_block(*block, want, span),
            Written::If { branches, otherwise } => self.conditional(id, branches, *otherwise, want),
            Written::Match { scrutinee, arms } => self.matching(*scrutinee, arms, want, span),
            Written::While { label, condition, body } => {
                self.repeat(label.as_ref(), Some(*condition), *body, None, span)
            }
            Written::Loop { label, body } => self.repeat(label.as_ref(), None, *body, want, span),
            Written::For { label, pat, iter, body } => {
                self.iterate(label.as_ref(), *pat, *iter, *body, span)
            }
            Written::Break { label, value } => self.leave(label.as_ref(), *value, want, span),
            Written::Continue { label } => self.skip(label.as_ref(), want, span),
            Written::Return(value) => self.give_back(*value, want, span),
            Written::Range { start, end, .. } => {
                self.discard(&[*start, *end].into_iter().flatten().collect::<Vec<_>>());
                self.refuse(
                    Diagnostic::error(Code::NotAValue, "a range is not a value in zkc")
                        .at(span, "only `for`, an index and a pattern can take a range")
                        .help("keep its two ends instead"),
                )
            }
            Written::Underscore => self.refuse(
                Diagnostic::error(Code::Misplaced, "`_` has no value")
                    .at(span, "it can only stand on the left of `=`"),
            ),
            Written::Error => {
                let ty = self.cx.taint();
                self.blank(ty, span)
            }
        }
    }

    /// Checks operands whose use is wrong, for the errors within them.
    pub(super) fn discard(&mut self, exprs: &[ast::ExprId]) {
        for &expr in exprs {
            match self.ast[expr].kind {
                Written::Unary { op: UnaryOp::RefMut, operand } => _ = self.infer(operand),
                _ => _ = self.infer(expr),
            }
        }
    }

    pub(super) fn literal(&mut self, literal: &'a Literal, negative: bool, span: Span) -> ExprId {
        let byte = |&byte: &u8| Value::Int(byte.into());
        let (value, ty) = match literal {
            Literal::Bool(value) => (Value::Bool(*value), Ty::BOOL),
            Literal::Byte(value) => (byte(value), Ty::U8),
            Literal::Str(bytes) => {
                let ty = self.cx.table.array(Ty::U8, bytes.len());
                (Value::List(bytes.iter().map(byte).collect()), ty)
            }
            Literal::Int { value: size, suffix } => {
                let ty = suffix.as_ref().and_then(|suffix| self.cx.primitive(suffix));
                let ty = ty.unwrap_or_else(|| self.cx.table.add(Node::Number));
                self.state.numbers.push(ty);
                // Enough for the ends of a range of an array. The rule gives the real value.
                let small = u128::try_from(size).ok().filter(|_| !negative).unwrap_or(u128::MAX);
                let expr = self.node(ExprKind::Literal(Value::Int(small)), ty, span);
                self.require(Rule::Literal { expr, size, negative });
                return expr;
            }
        };
        self.node(ExprKind::Literal(value), ty, span)
    }

    /// A path that is not a variable.
    pub(super) fn named(&mut self, path: &'a ast::Path) -> ExprId {
        let meaning = self.cx.value_path(path, &self.env);
        self.value_of(meaning, path.span)
    }

    pub(super) fn value_of(&mut self, meaning: Meaning<'a>, span: Span) -> ExprId {
        let text = self.cx.quote(span, "f");
        match meaning {
            Meaning::Error => self.blank(Ty::ERROR, span),
            Meaning::Generic(ty, value) => match self.cx.table.constant(value) {
                Some(value) if ty == Ty::BOOL => {
                    self.node(ExprKind::Literal(Value::Bool(value == 1)), ty, span)
                }
                Some(value) => self.node(ExprKind::Literal(Value::Int(value)), ty, span),
                None => self.blank(ty, span),
            },
            Meaning::Item(item, env) if self.cx.function(item).is_none() => {
                let ty = self.cx.declared_type(item, &env);
                let expr = self.blank(ty, span);
                self.use_item(expr, item, env);
                expr
            }
            Meaning::Variant(item, position) => {
                let ty = self.cx.table.add(Node::Enum(item));
                match self.cx.layout(ty, span).map(|layout| &self.cx.program.types[layout.id]) {
                    Some(Type::Enum(def)) => {
                        let value = Value::Int(def.variants[position as usize].1 as u128);
                        self.node(ExprKind::Literal(value), ty, span)
                    }
                    _ => self.blank(ty, span),
                }
            }
            Meaning::Constructor(ty) if self.shape_of(ty) == Some(StructShape::Unit) => {
                self.node(ExprKind::Struct { fields: Box::new([]), base: None }, ty, span)
            }
            Meaning::Builtin(owner, name) => match self.cx.builtin_constant(owner, &name.name) {
                Some((ty, value)) => {
                    self.cx.mention(name.span, None, Some(ty));
                    self.node(ExprKind::Literal(value), ty, span)
                }
                None => self.no_builtin(owner, name, false),
            },
            Meaning::Item(..) | Meaning::Constructor(_) => self.refuse(
                Diagnostic::error(Code::NotAValue, "a function is not a value in zkc")
                    .at(span, "it can only be called")
                    .help(format!("call it: `{text}(…)`")),
            ),
        }
    }

    pub(super) fn shape_of(&self, ty: Ty) -> Option<StructShape> {
        let Node::Struct(item, _) = self.cx.table.get(ty) else { return None };
        Some(self.cx.structure(item).shape)
    }

    /// Ties a `Call` or a blank node to its function or constant, now or once that can be told.
    pub(super) fn use_item(&mut self, expr: ExprId, item: ItemId, env: Env<'a>) {
        if self.cx.context.quiet {
            return;
        }
        match self.cx.instantiate(Origin::Item(item), &env, self.span(expr)) {
            Some(id) => self.link(expr, id),
            None => self.require(Rule::Use { expr, item, env }),
        }
    }

    pub(super) fn link(&mut self, expr: ExprId, id: FnId) {
        let node = &mut self.state.function.exprs[expr.0 as usize];
        match (&mut node.kind, self.cx.instance(id).constant) {
            (kind, Some(constant)) => {
                *kind = ExprKind::Const(constant);
                self.state.constants.insert(expr, id);
            }
            (ExprKind::Call { function, .. }, None) => *function = id,
            _ => unreachable!("a function is used only by a call"),
        }
        self.depend(id, self.span(expr));
    }

    pub(super) fn depend(&mut self, on: FnId, site: Span) {
        if let Some(user) = self.id {
            self.cx.instance_mut(user).uses.push((on, site));
        }
    }

    fn const_block(&mut self, block: ast::ExprId, want: Option<Want>, span: Span) -> ExprId {
        let known = want.and_then(|want| self.cx.table.close(want.ty));
        let ty = known.unwrap_or_else(|| self.cx.table.fresh());
        let origin = Origin::Expr(block);
        if self.cx.context.quiet || self.id.is_none() {
            // Its type may depend on what is not known, so it decides nothing here.
            let env = self.env.clone();
            if !self.cx.context.quiet {
                self.cx.apart(None, |cx| super::check(cx, origin, env, known, None));
            }
            return self.blank(Ty::ERROR, span);
        }
        let expr = self.blank(ty, span);
        if let Some(id) = self.cx.instantiate(origin, &self.env, span) {
            self.cx.instance_mut(id).returns = Some(ty);
            self.cx.check_instance(id);
            self.cx.context.tainted |= self.cx.table.close(ty).is_none();
            self.link(expr, id);
        }
        expr
    }

    fn wanted_item(&self, want: Option<Want>) -> Option<Want> {
        match self.cx.table.get(want?.ty) {
            Node::Array(item, _) if self.cx.table.get(item) != Node::Var => Some(item.into()),
            _ => None,
        }
    }

    fn tuple(&mut self, items: &[ast::ExprId], want: Option<Want>, span: Span) -> ExprId {
        let wanted = match want.map(|want| self.cx.table.get(want.ty)) {
            Some(Node::Tuple(parts)) if parts.len() == items.len() => Some(parts),
            _ => None,
        };
        let (mut nodes, mut parts) = (Vec::new(), Vec::new());
        for (position, &item) in items.iter().enumerate() {
            let want = wanted.as_ref().map(|parts| parts[position]);
            let node = self.expect(item, want.map(Want::from));
            nodes.push(node);
            parts.push(want.unwrap_or(self.ty(node)));
        }
        let ty = self.cx.table.tuple(&parts);
        self.node(ExprKind::List(nodes.into()), ty, span)
    }

    /// The struct that a literal or a pattern names.
    pub(super) fn struct_path(&mut self, path: &'a ast::Path) -> Option<(Ty, ItemId)> {
        let ty = self.cx.type_path(path, &self.env, Omitted::Infer);
        match self.cx.table.get(ty) {
            Node::Struct(item, _) => return Some((ty, item)),
            node if node.is_unknown() => {}
            _ => {
                let message = format!("`{}` is not a struct", self.cx.show(ty));
                self.cx.report(
                    Diagnostic::error(Code::WrongKindOfName, message)
                        .at(path.span, "has no fields"),
                );
            }
        }
        None
    }

    /// The position of a field that this module may use.
    pub(super) fn field_position(&mut self, ty: Ty, item: ItemId, name: &Ident) -> Option<usize> {
        let fields = &self.cx.structure(item).fields;
        let Some(position) = fields.iter().position(|field| field.name.name == name.name) else {
            let names = || fields.iter().map(|field| &*field.name.name);
            let message = format!("`{}` has no field `{}`", self.cx.show(ty), name.name);
            let error =
                Diagnostic::error(Code::UnknownField, message).at(name.span, "no such field");
            self.cx.report(match nearest(&name.name, names()).filter(|_| name.name.len() > 1) {
                _ if self.cx.member_names(item).contains(&&*name.name) => {
                    error.help(format!("to call the method, write `{}(…)`", name.name))
                }
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error.note(format!("its fields are: {}", listed(names(), "and"))),
            });
            return None;
        };
        self.visible_field(item, position, name.span);
        Some(position)
    }

    pub(super) fn visible_field(&mut self, item: ItemId, position: usize, span: Span) {
        let def = self.cx.structure(item);
        let field = &def.fields[position];
        if field.public.is_none() && !self.cx.sees_private(item, self.env.scope) {
            let (field_name, name) = (&field.name.name, &def.name.name);
            let error = Diagnostic::error(
                Code::PrivateItem,
                format!("the field `{field_name}` of `{name}` is private"),
            )
            .at(span, "cannot be used from this module")
            .also(field.span, "declared here, without `pub`");
            self.cx.report(if self.cx.is_std(field.span) {
                error
            } else {
                error.help("mark it `pub`")
            });
        }
    }

    fn structure(
        &mut self,
        path: &'a ast::Path,
        given: &'a [ast::FieldInit],
        base: Option<ast::ExprId>,
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        let Some((ty, item)) = self.struct_path(path) else {
            self.discard(&given.iter().map(|field| field.value).chain(base).collect::<Vec<_>>());
            return self.blank(Ty::ERROR, span);
        };
        if let Some(want) = want.filter(|want| self.cx.table.compatible(want.ty, ty)) {
            self.cx.table.unify(want.ty, ty);
        }
        let waiting = self.cx.context.lengths.len();
        let (declared, types) = (&self.cx.structure(item).fields, self.cx.fields(ty));
        let (mut fields, mut seen) = (Vec::new(), vec![None; declared.len()]);
        for field in given {
            let Some(position) = self.field_position(ty, item, &field.name) else {
                self.discard(&[field.value]);
                continue;
            };
            if let Some(first) = seen[position].replace(field.name.span) {
                self.cx.report(
                    Diagnostic::error(
                        Code::DuplicateName,
                        format!("the field `{}` is given twice", field.name.name),
                    )
                    .at(field.name.span, "given again here")
                    .also(first, "first given here"),
                );
            }
            if !field.shorthand {
                let definition = declared[position].name.span;
                self.cx.mention(field.name.span, Some(definition), Some(types[position]));
            }
            fields.push((position as u32, self.check(field.value, types[position])));
        }
        let base = base.map(|base| self.check(base, ty));
        let absent = || (0..declared.len()).filter(|&position| seen[position].is_none());
        if let Some(base) = base {
            absent().for_each(|position| self.visible_field(item, position, self.span(base)));
        } else if fields.len() == given.len() && absent().next().is_some() {
            let names = listed(absent().map(|position| &declared[position].name.name), "and");
            self.cx.report(
                Diagnostic::error(
                    Code::MissingField,
                    format!("this `{}` lacks {names}", self.cx.name(item).name),
                )
                .at(path.span, "every field needs a value"),
            );
        }
        self.settle_lengths(waiting, span);
        self.node(ExprKind::Struct { fields: fields.into(), base }, ty, span)
    }

    /// Works out what it can of the lengths that one use left waiting, from position `from`.
    pub(super) fn settle_lengths(&mut self, from: usize, site: Span) {
        for length in self.cx.context.lengths.iter_mut().skip(from) {
            length.site.get_or_insert(site);
        }
        self.cx.solve_lengths(from);
    }
}
