//! The types of patterns, and of the variables that they declare.

use super::assign::Change;
use super::{Infer, Want};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Ident, Literal, PatId, PatKind, StructShape, UnaryOp};
use crate::types::paths::Meaning;
use crate::types::resolve::names::{Def, Namespace};
use crate::types::resolve::{LoneName, VarId};
use crate::types::signature::count;
use crate::types::table::{Node, Ty};
use crate::types::{deep, written};

/// For each element of a pattern, its position and type; `None` for `..`.
type Layout = Vec<Option<(u32, Ty)>>;

impl<'a> Infer<'_, 'a> {
    pub(super) fn pattern(&mut self, pat: PatId, ty: Ty) {
        if self.cx.table.get(ty) == Node::Var
            && !matches!(self.ast[pat].kind, PatKind::Binding { .. })
        {
            self.settle();
        }
        self.state.lends = false;
        self.subpattern(pat, ty, None);
        self.out.wholes.insert(pat, ty);
        self.out.lending.extend(self.state.lends.then_some(pat));
    }

    /// A pattern for the expression `value`, which a `ref mut` may change.
    pub(super) fn pattern_of(&mut self, pat: PatId, ty: Ty, value: ast::ExprId) {
        self.pattern(pat, ty);
        if self.state.lends {
            self.change(value, Change::Method("ref mut"));
        }
    }

    /// The type that patterns take a value at. A range of constant length is an array to those that
    /// fit it, and a slice to any others.
    pub(super) fn scrutinee(
        &mut self,
        value: ast::ExprId,
        ty: Ty,
        pats: &[PatId],
        is_irrefutable: bool,
    ) -> Ty {
        let written = match self.ast[written::unparen(self.ast, value)].kind {
            ExprKind::Unary { op: UnaryOp::Ref | UnaryOp::RefMut, operand } => operand,
            _ => value,
        };
        let is_range = written::is_range_of(self.ast, written);
        let (item, len) = match self.cx.table.get(if is_range { self.ty(written) } else { ty }) {
            Node::Array(item, len) if is_range => {
                (item, self.cx.table.constant(len).map(|len| len as usize))
            }
            Node::Slice(item) if is_irrefutable => {
                (item, self.cx.table.measure(ty).map(|len| len as usize))
            }
            _ => return ty,
        };
        let (Some(len), mut stack, mut fits) = (len, pats.to_vec(), None) else { return ty };
        while let Some(pat) = stack.pop() {
            let this = match &self.ast[pat].kind {
                // In Rust, the rest of a slice is a slice.
                PatKind::Array(items)
                    if !is_irrefutable && written != value && self.names_rest(items) =>
                {
                    false
                }
                PatKind::Array(items) if self.rests(items).contains(&true) => {
                    items.len() - 1 <= len
                }
                PatKind::Array(items) => items.len() == len,
                PatKind::Value(value) => {
                    matches!(&self.ast[*value].kind, ExprKind::Literal(Literal::Str(text)) if text.len() == len)
                }
                PatKind::Paren(inner)
                | PatKind::Ref { inner, .. }
                | PatKind::Binding { sub: Some(inner), .. } => {
                    stack.push(*inner);
                    continue;
                }
                PatKind::Or(choices) => {
                    stack.extend(choices);
                    continue;
                }
                _ => continue,
            };
            fits = Some(this && fits != Some(false));
        }
        let whole = match fits {
            None => return ty,
            Some(true) => self.cx.table.array(item, len),
            Some(false) => self.cx.table.add(Node::Slice(item)),
        };
        self.cx.table.borrowed(self.access(ty, None), whole)
    }

    /// How the parts of a value of type `ty` are reached, if the value itself is reached as
    /// `outer`: not by reference, by `&`, or by `&mut` all the way.
    pub(super) fn access(&self, ty: Ty, outer: Option<bool>) -> Option<bool> {
        outer.into_iter().chain(self.cx.table.layers(ty)).reduce(|a, b| a && b)
    }

    /// `borrow` is Rust's default binding mode: once a pattern has looked through a reference, the
    /// variables within it are references of that kind.
    fn subpattern(&mut self, pat: PatId, ty: Ty, borrow: Option<bool>) {
        let span = self.ast[pat].span;
        let (items, layout) = match &self.ast[pat].kind {
            PatKind::Wild => return,
            PatKind::Paren(inner) => return deep(|| self.subpattern(*inner, ty, borrow)),
            PatKind::Ref { inner, .. } => {
                let ty = self.cx.table.reference(ty).map_or(ty, |(_, referent)| referent);
                return deep(|| self.subpattern(*inner, ty, None));
            }
            PatKind::Or(choices) => {
                return choices.iter().for_each(|&it| deep(|| self.subpattern(it, ty, borrow)));
            }
            PatKind::Binding { name, sub, .. } => {
                self.lone_name(pat, name, ty, borrow);
                return sub.iter().for_each(|&sub| deep(|| self.subpattern(sub, ty, borrow)));
            }
            PatKind::Value(value) => return self.pattern_value(*value, ty),
            PatKind::Range { start, end, .. } => {
                return start.iter().chain(end).for_each(|&value| self.pattern_value(value, ty));
            }
            PatKind::Rest => {
                let message = "`..` can only stand among the parts of a tuple or an array";
                let error = Diagnostic::error(Code::Misplaced, message);
                self.cx.report(error.at(span, "to match anything, write `_`"));
                return;
            }
            PatKind::Error => {
                self.cx.taint();
                return;
            }
            kind @ (PatKind::Tuple(items) | PatKind::Array(items)) => {
                let is_array = matches!(kind, PatKind::Array(_));
                (items.clone(), self.sequence(ty, is_array, &self.rests(items), span))
            }
            PatKind::TupleStruct { path, elements } => {
                (elements.clone(), self.positional(pat, ty, path, &self.rests(elements)))
            }
            PatKind::Struct { path, fields, rest } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                let items = fields.iter().map(|field| field.pat).collect();
                let (layout, variant) = self.record_pattern(ty, path, &names, *rest);
                self.out.variants.extend(variant.map(|variant| (pat, variant)));
                (items, layout)
            }
        };
        let borrow = self.access(ty, borrow);
        self.out.parts.insert(pat, layout.iter().map(|part| part.map(|(at, _)| at)).collect());
        let named = items.len().saturating_sub(1);
        for (item, part) in items.into_iter().zip(layout) {
            match (part, &self.ast[item].kind) {
                (Some((_, ty)), _) => deep(|| self.subpattern(item, ty, borrow)),
                (None, PatKind::Binding { name, .. }) => {
                    let rest = self.rest(ty, named, self.ast[item].span);
                    self.lone_name(item, name, rest, borrow);
                }
                (None, _) => {}
            }
        }
    }

    /// The type of `name @ ..`, beside so many other elements.
    fn rest(&mut self, whole: Ty, others: usize, span: Span) -> Ty {
        match self.cx.table.get(whole) {
            Node::Slice(item) => self.cx.table.add(Node::Slice(item)),
            Node::Array(item, len) => {
                match self.cx.table.constant(len).and_then(|len| (len as usize).checked_sub(others))
                {
                    Some(len) => self.cx.table.array(item, len),
                    None => Ty::ERROR,
                }
            }
            node if node.is_unknown() => Ty::ERROR,
            _ => self.cx.report(
                Diagnostic::error(
                    Code::BadPattern,
                    "only the rest of an array or a slice can have a name",
                )
                .at(span, "write a bare `..`"),
            ),
        }
    }

    fn lone_name(&mut self, pat: PatId, name: &Ident, ty: Ty, borrow: Option<bool>) {
        match self.cx.resolved.patterns[&pat] {
            LoneName::Variable(variable) => {
                // `mut x` asks for a copy, whatever the pattern has looked through.
                let borrow = match self.ast[pat].kind {
                    PatKind::Binding { by_ref: true, mutable, .. } => Some(mutable),
                    _ => borrow.filter(|_| !self.cx.resolved[variable].mutable),
                };
                self.state.lends |= matches!(
                    self.ast[pat].kind,
                    PatKind::Binding { by_ref: true, mutable: true, .. }
                );
                let ty = self.cx.table.borrowed(borrow, ty);
                self.binding(variable, name, ty);
            }
            LoneName::Constant(def) => {
                let meaning = self.cx.value_of(def, name.span, None, &self.env);
                let (own, target) = self.named_value(meaning, name.span);
                self.matches_type(own, ty, name.span);
                self.out.constants.extend(target.map(|target| (pat, target)));
            }
        }
    }

    fn binding(&mut self, variable: VarId, name: &Ident, ty: Ty) {
        if let Node::Enum(item, _) = self.cx.table.get(ty)
            && self.cx.names.member(Def::Item(item), name, Namespace::Value, None).is_ok()
        {
            let message =
                format!("`{}` here would be a new variable, which matches anything", name.name);
            self.cx.report(
                Diagnostic::error(Code::BadPattern, message)
                    .at(name.span, "has the name of a variant")
                    .help(format!("write `{}::{}`", self.cx.name(item).name, name.name)),
            );
        }
        // It is met again in each later alternative of a `|`.
        let first = self.cx.resolved[variable].span;
        match self.out.variables.get(&variable) {
            Some(&own) => {
                _ = self.demand(ty, Want::because(own, first, "the first one"), name.span)
            }
            None => self.declare(variable, ty),
        }
    }

    fn pattern_value(&mut self, value: ast::ExprId, ty: Ty) {
        let own = self.infer(value);
        self.matches_type(own, ty, self.span(value));
    }

    fn matches_type(&mut self, pattern: Ty, value: Ty, span: Span) -> bool {
        let value = self.cx.table.referent(value);
        if let Node::Closure(_) = self.cx.table.get(pattern) {
            let error = Diagnostic::error(
                Code::BadPattern,
                format!("`{}` is no value to compare with", self.cx.quote(span, "this")),
            );
            self.cx.report(
                error.at(span, "it takes arguments").help("match any of them with `(..)` after it"),
            );
            return false;
        }
        let agrees = match (self.cx.table.get(pattern), self.cx.table.get(value)) {
            (Node::Array(a, _), Node::Slice(b)) => self.cx.table.unify(a, b),
            _ => self.cx.table.unify(pattern, value),
        };
        if !agrees {
            let (pattern, value) = (self.describe(pattern), self.describe(value));
            let message = format!("this pattern cannot match {value}");
            let error = Diagnostic::error(Code::MismatchedTypes, message);
            self.cx.report(error.at(span, format!("it is for {pattern}")));
        }
        agrees
    }

    fn names_rest(&self, items: &[PatId]) -> bool {
        let mut items = items.iter().zip(self.rests(items));
        items.any(|(&item, is_rest)| is_rest && !matches!(self.ast[item].kind, PatKind::Rest))
    }

    /// Which of the elements are `..`, with or without a name.
    fn rests(&self, items: &[PatId]) -> Vec<bool> {
        let is_rest = |item: PatId| matches!(self.ast[item].kind, PatKind::Rest);
        let names_rest = |item: PatId| match self.ast[item].kind {
            PatKind::Binding { sub, .. } => sub.is_some_and(is_rest),
            _ => false,
        };
        items.iter().map(|&item| is_rest(item) || names_rest(item)).collect()
    }

    /// Where the elements of a tuple or an array pattern lie in `ty`.
    pub(super) fn sequence(
        &mut self,
        ty: Ty,
        is_array: bool,
        rests: &[bool],
        span: Span,
    ) -> Layout {
        let has_rest = rests.contains(&true);
        let node = if has_rest { self.shape(ty, span) } else { self.cx.table.get(ty) };
        match node {
            Node::Tuple(parts) if !is_array => {
                return self.spread(
                    rests,
                    ty,
                    Some(parts.len()),
                    &|position| parts[position],
                    span,
                );
            }
            Node::Array(item, len) if is_array => {
                if has_rest {
                    self.cx.solve_lengths(0);
                } else if self.cx.table.get(len) == Node::Var {
                    let own = self.cx.table.add(Node::Const(rests.len() as u128));
                    self.cx.table.unify(len, own);
                }
                let len = self.cx.table.constant(len).map(|len| len as usize);
                if len.is_none() && !self.is_vague() {
                    let error = Diagnostic::error(
                        Code::CannotInfer,
                        "the length of this array must be known here",
                    );
                    self.cx
                        .report(error.at(span, "not decided yet").help("give its variable a type"));
                }
                return self.spread(rests, ty, len, &|_| item, span);
            }
            Node::Slice(item) if is_array => return self.spread(rests, ty, None, &|_| item, span),
            Node::Var if !has_rest => {
                let parts: Vec<Ty> = rests.iter().map(|_| self.cx.table.fresh()).collect();
                let item = self.cx.table.fresh();
                let own = if is_array {
                    self.cx.table.array(item, parts.len())
                } else {
                    self.cx.table.tuple(&parts)
                };
                self.cx.table.unify(ty, own);
                return self.sequence(ty, is_array, rests, span);
            }
            node if node.is_unknown() => {}
            _ => {
                let error = Diagnostic::error(
                    Code::MismatchedTypes,
                    format!("this pattern cannot match {}", self.describe(ty)),
                );
                let error = error
                    .at(span, if is_array { "it is for an array" } else { "it is for a tuple" });
                let is_vector = is_array && self.cx.item_of(ty).is_some();
                self.cx.report(if is_vector {
                    error.help("match on its `.as_slice()`")
                } else {
                    error
                });
            }
        }
        self.spread(rests, ty, None, &|_| Ty::ERROR, span)
    }

    /// With no `len`, any number of elements is taken.
    fn spread(
        &mut self,
        rests: &[bool],
        ty: Ty,
        len: Option<usize>,
        part: &dyn Fn(usize) -> Ty,
        span: Span,
    ) -> Layout {
        let named = rests.iter().filter(|&&is_rest| !is_rest).count();
        let len = len.unwrap_or(named);
        let error = match rests.len() - named {
            0 if named == len => None,
            1 if named <= len => None,
            0 | 1 => Some(
                Diagnostic::error(
                    Code::MismatchedTypes,
                    format!("a `{}` has {}", self.cx.show(ty), count(len, "part")),
                )
                .at(span, format!("this pattern has {named}")),
            ),
            _ => Some(
                Diagnostic::error(Code::BadPattern, "a pattern can have only one `..`")
                    .at(span, "has several"),
            ),
        };
        if let Some(error) = error {
            let ty = self.cx.report(error);
            return rests.iter().map(|is_rest| (!is_rest).then_some((0, ty))).collect();
        }
        let mut next = 0;
        let place = |&is_rest: &bool| {
            next += if is_rest { len - named } else { 1 };
            (!is_rest).then(|| (next as u32 - 1, part(next - 1)))
        };
        rests.iter().map(place).collect()
    }

    /// For `Name(a, b)`.
    fn positional(&mut self, pat: PatId, ty: Ty, path: &'a ast::Path, rests: &[bool]) -> Layout {
        let (span, meaning) = (self.ast[pat].span, self.cx.value_path(path, &self.env));
        let record = if let Meaning::Constructor(own, variant) = meaning {
            self.cx.record(own, variant)
        } else {
            None
        };
        match record {
            Some(record) if record.shape == StructShape::Tuple => {
                if self.matches_type(record.ty, ty, path.span) {
                    let record = self
                        .cx
                        .record(self.cx.table.referent(ty), record.variant)
                        .unwrap_or(record);
                    let (len, named) =
                        (record.types.len(), rests.iter().filter(|is_rest| !**is_rest).count());
                    if record.variant.is_some()
                        && (named > len || named < len && named == rests.len())
                    {
                        let error = Diagnostic::error(
                            Code::MismatchedTypes,
                            format!("`{}` has {}", record.name.name, count(len, "field")),
                        );
                        self.cx.report(error.at(span, format!("this pattern has {named}")));
                    }
                    let layout =
                        self.spread(rests, record.ty, Some(len), &|at| record.types[at], span);
                    for &(position, _) in layout.iter().flatten().filter(|part| part.1 != Ty::ERROR)
                    {
                        self.visible_field(&record, position as usize, path.span);
                    }
                    self.out.variants.extend(record.variant.map(|variant| (pat, variant)));
                    return layout;
                }
            }
            Some(record) if record.shape == StructShape::Named => {
                _ = self.needs_braces(&record, path.span)
            }
            _ if matches!(meaning, Meaning::Error) => {}
            _ => {
                let error = Diagnostic::error(
                    Code::BadPattern,
                    format!("`{}` has no parts", self.cx.quote(path.span, "this")),
                );
                let is_variant = matches!(meaning, Meaning::Constructor(_, Some(_)));
                self.cx.report(error.at(
                    path.span,
                    if is_variant { "this variant has no fields" } else { "not a tuple struct" },
                ));
            }
        }
        self.spread(rests, ty, None, &|_| Ty::ERROR, span)
    }

    /// For `Name { a, b }`, with the variant that it is.
    pub(super) fn record_pattern(
        &mut self,
        ty: Ty,
        path: &'a ast::Path,
        names: &[&Ident],
        has_rest: bool,
    ) -> (Layout, Option<u32>) {
        let broken = Some((0, Ty::ERROR));
        let Some(mut record) = self.struct_path(path) else {
            return (vec![broken; names.len()], None);
        };
        if self.matches_type(record.ty, ty, path.span) {
            record = self.cx.record(self.cx.table.referent(ty), record.variant).unwrap_or(record);
        }
        let (declared, types) = (record.fields, &record.types);
        let mut seen = vec![None; declared.len()];
        let layout = names.iter().map(|name| {
            let Some(position) = self.field_position(&record, name) else { return broken };
            if let Some(first) = seen[position].replace(name.span) {
                self.cx.duplicate(first, name);
            }
            self.cx.mention(name.span, Some(declared[position].name.span), Some(types[position]));
            Some((position as u32, types[position]))
        });
        let layout: Layout = layout.collect();
        if !has_rest && !layout.contains(&broken) && seen.contains(&None) {
            let absent = declared.iter().zip(&seen).filter(|(_, seen)| seen.is_none());
            let names = listed(absent.map(|(field, _)| &field.name.name), "and");
            self.cx.report(
                Diagnostic::error(Code::MissingField, format!("this pattern leaves out {names}"))
                    .at(path.span, "every field must be named")
                    .help("end it with `..` to ignore the rest"),
            );
        }
        (layout, record.variant)
    }
}
