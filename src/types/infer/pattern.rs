//! The types of patterns, and of the variables that they declare.

use super::{Infer, Want};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, Ident, PatId, PatKind, StructShape};
use crate::types::deep;
use crate::types::paths::Meaning;
use crate::types::resolve::names::{Def, Namespace};
use crate::types::resolve::{LoneName, VarId};
use crate::types::signature::count;
use crate::types::table::{Node, Ty};

/// For each element of a pattern, its position and type; `None` for `..`.
type Layout = Vec<Option<(u32, Ty)>>;

impl<'a> Infer<'_, 'a> {
    pub(super) fn pattern(&mut self, pat: PatId, ty: Ty) {
        self.subpattern(pat, ty, None);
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
                (elements.clone(), self.positional(ty, path, &self.rests(elements), span))
            }
            PatKind::Struct { path, fields, rest } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                let items = fields.iter().map(|field| field.pat).collect();
                (items, self.record_pattern(ty, path, &names, *rest))
            }
        };
        let borrow = self.access(ty, borrow);
        self.out.parts.insert(pat, layout.iter().map(|part| part.map(|(at, _)| at)).collect());
        for (item, part) in items.into_iter().zip(layout) {
            match (part, self.cx.resolved.declared_by(item)) {
                (Some((_, ty)), _) => deep(|| self.subpattern(item, ty, borrow)),
                (None, Some(variable)) => {
                    let ty = self.cx.report(
                        Diagnostic::error(Code::Unsupported, "a pattern cannot name the rest")
                            .at(self.ast[item].span, "only a bare `..` is allowed")
                            .help("take a range of the array instead, as in `xs[1..]`"),
                    );
                    self.declare(variable, ty);
                }
                (None, None) => {}
            }
        }
    }

    fn lone_name(&mut self, pat: PatId, name: &Ident, ty: Ty, borrow: Option<bool>) {
        match self.cx.resolved.patterns[&pat] {
            LoneName::Variable(variable) => {
                // `mut x` asks for a copy, whatever the pattern has looked through.
                let borrow = borrow.filter(|_| !self.cx.resolved[variable].mutable);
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
        if let Node::Enum(item) = self.cx.table.get(ty)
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
        let agrees = self.cx.table.unify(pattern, value);
        if !agrees {
            let (pattern, value) = (self.describe(pattern), self.describe(value));
            let message = format!("this pattern cannot match {value}");
            let error = Diagnostic::error(Code::MismatchedTypes, message);
            self.cx.report(error.at(span, format!("it is for {pattern}")));
        }
        agrees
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
                self.cx.report(
                    error.at(
                        span,
                        if is_array { "it is for an array" } else { "it is for a tuple" },
                    ),
                );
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
    fn positional(&mut self, ty: Ty, path: &'a ast::Path, rests: &[bool], span: Span) -> Layout {
        match self.cx.value_path(path, &self.env) {
            Meaning::Constructor(own) if self.shape_of(own) == Some(StructShape::Tuple) => {
                if let (true, Some(item)) =
                    (self.matches_type(own, ty, path.span), self.cx.owner_of(own))
                {
                    let fields = self.cx.fields(own);
                    let layout =
                        self.spread(rests, own, Some(fields.len()), &|at| fields[at], span);
                    for &(position, _) in layout.iter().flatten().filter(|part| part.1 != Ty::ERROR)
                    {
                        self.visible_field(item, position as usize, path.span);
                    }
                    return layout;
                }
            }
            Meaning::Error => {}
            meaning => {
                let is_variant = matches!(meaning, Meaning::Variant(..));
                let error = Diagnostic::error(
                    Code::BadPattern,
                    format!("`{}` has no parts", self.cx.quote(path.span, "this")),
                );
                self.cx.report(error.at(
                    path.span,
                    if is_variant { "variants hold no values" } else { "not a tuple struct" },
                ));
            }
        }
        self.spread(rests, ty, None, &|_| Ty::ERROR, span)
    }

    /// For `Name { a, b }`.
    pub(super) fn record_pattern(
        &mut self,
        ty: Ty,
        path: &'a ast::Path,
        names: &[&Ident],
        has_rest: bool,
    ) -> Layout {
        let broken = Some((0, Ty::ERROR));
        let Some((own, item)) = self.struct_path(path) else { return vec![broken; names.len()] };
        self.matches_type(own, ty, path.span);
        let (declared, types) = (&self.cx.structure(item).fields, self.cx.fields(own));
        let mut seen = vec![None; declared.len()];
        let layout = names.iter().map(|name| {
            let Some(position) = self.field_position(own, item, name) else { return broken };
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
        layout
    }
}
