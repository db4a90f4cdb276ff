//! Patterns, and the variables that they declare.

use super::rules::Rule;
use super::{Body, Want};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, Ident, ItemKind, PatKind, StructShape};
use crate::types::deep;
use crate::types::infer::{Node, Ty};
use crate::types::names::{Def, Namespace};
use crate::types::paths::Meaning;
use crate::types::signature::count;
use crate::types::tree::{ExprId, PatternId, PatternKind, Slot};

#[derive(Default)]
struct Bindings<'a> {
    bound: Vec<(&'a Ident, Slot)>,
    /// Those of the first alternative of each `|` around, which the others must repeat.
    expected: Vec<(&'a Ident, Slot)>,
    is_refutable: bool,
}

/// For each element of a pattern, its position and type; `None` for `..`.
type Layout = Vec<Option<(u32, Ty)>>;

impl<'a> Body<'_, 'a> {
    /// Checks a pattern, and brings its variables into scope.
    pub(super) fn refutable(&mut self, pat: ast::PatId, ty: Ty) -> PatternId {
        self.whole_pattern(pat, ty).0
    }

    pub(super) fn irrefutable(&mut self, pat: ast::PatId, ty: Ty) -> PatternId {
        let (pattern, is_refutable) = self.whole_pattern(pat, ty);
        if is_refutable {
            self.require(Rule::Irrefutable(pattern));
        }
        pattern
    }

    fn whole_pattern(&mut self, pat: ast::PatId, ty: Ty) -> (PatternId, bool) {
        let mut bindings = Bindings::default();
        let pattern = self.pattern(pat, ty, &mut bindings);
        bindings.bound.into_iter().for_each(|(name, slot)| self.declare(name, slot));
        (pattern, bindings.is_refutable)
    }

    /// What a lone name in a pattern stands for, unless it is a new variable.
    fn constant_named(&self, name: &Ident) -> Option<Def> {
        let def = self.cx.names.lexical(self.env.scope, name, Namespace::Value).ok()?;
        let is_constant = match def {
            Def::Item(item) => match &self.ast[item].kind {
                ItemKind::Struct(def) => def.shape == StructShape::Unit,
                kind => matches!(kind, ItemKind::Const(_)),
            },
            Def::Error => name.name.starts_with(char::is_uppercase),
            _ => true,
        };
        is_constant.then_some(def)
    }

    pub(super) fn is_binding(&self, name: &Ident) -> bool {
        let is_generic = self.env.generic(&name.name).is_some_and(|it| it.param.const_ty.is_some());
        !is_generic && self.constant_named(name).is_none()
    }

    fn pattern(&mut self, pat: ast::PatId, ty: Ty, bindings: &mut Bindings<'a>) -> PatternId {
        let span = self.ast[pat].span;
        let kind = match &self.ast[pat].kind {
            PatKind::Wild => PatternKind::Wildcard,
            PatKind::Paren(inner) | PatKind::Ref { inner, .. } => {
                return deep(|| self.pattern(*inner, ty, bindings));
            }
            PatKind::Binding { name, mutable, sub } if self.is_binding(name) => {
                let slot = self.binding(name, *mutable, ty, bindings);
                match sub {
                    Some(sub) => {
                        PatternKind::BindIf(slot, deep(|| self.pattern(*sub, ty, bindings)))
                    }
                    None => PatternKind::Bind(slot),
                }
            }
            PatKind::Binding { name, mutable: false, sub: None }
                if self.env.generic(&name.name).is_none() =>
            {
                let def = self.constant_named(name).unwrap_or(Def::Error);
                let meaning = self.cx.value_of(def, name.span, None, &self.env);
                let value = self.value_of(meaning, span);
                return self.equal(value, ty, bindings);
            }
            PatKind::Binding { name, .. } => {
                self.cx.report(
                    Diagnostic::error(
                        Code::BadPattern,
                        format!("`{}` is a constant, and cannot be declared again", name.name),
                    )
                    .at(name.span, "cannot be a pattern here")
                    .help("choose another name; to compare with it, use a guard: `x if x == …`"),
                );
                PatternKind::Wildcard
            }
            PatKind::Value(expr) => {
                let value = self.pattern_value(*expr);
                return self.equal(value, ty, bindings);
            }
            PatKind::Range { start, end, inclusive } => {
                let ends = [*start, *end].map(|end| {
                    let value = self.pattern_value(end?);
                    self.matches_type(self.ty(value), ty, self.span(value));
                    Some(value)
                });
                let pattern = self.pattern_node(PatternKind::Wildcard, ty, span);
                self.require(Rule::Range { pattern, ends, inclusive: *inclusive });
                bindings.is_refutable = true;
                return pattern;
            }
            kind @ (PatKind::Tuple(items) | PatKind::Array(items)) => {
                let layout =
                    self.sequence(ty, matches!(kind, PatKind::Array(_)), &self.rests(items), span);
                self.parts(items, layout, bindings)
            }
            PatKind::TupleStruct { path, elements } => {
                let layout = self.positional(ty, path, &self.rests(elements), span);
                self.parts(elements, layout, bindings)
            }
            PatKind::Struct { path, fields, rest } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                let layout = self.record(ty, path, &names, *rest);
                let items: Vec<ast::PatId> = fields.iter().map(|field| field.pat).collect();
                self.parts(&items, layout, bindings)
            }
            PatKind::Or(choices) => self.alternatives(choices, ty, bindings),
            PatKind::Rest => {
                let error = Diagnostic::error(
                    Code::Misplaced,
                    "`..` can only stand among the parts of a tuple or an array",
                );
                self.cx.report(error.at(span, "to match anything, write `_`"));
                PatternKind::Wildcard
            }
            PatKind::Error => {
                self.cx.taint();
                PatternKind::Wildcard
            }
        };
        self.pattern_node(kind, ty, span)
    }

    fn binding(
        &mut self,
        name: &'a Ident,
        mutable: bool,
        ty: Ty,
        bindings: &mut Bindings<'a>,
    ) -> Slot {
        let same = |list: &[(&'a Ident, Slot)]| {
            list.iter().rev().copied().find(|(it, _)| it.name == name.name)
        };
        if let Some((first, _)) = same(&bindings.bound) {
            self.cx.duplicate(first.span, name);
        }
        if let Node::Enum(item) = self.cx.table.get(ty)
            && self.cx.variants(item).iter().any(|variant| variant.name.name == name.name)
        {
            self.cx.report(
                Diagnostic::error(
                    Code::BadPattern,
                    format!("`{}` here would be a new variable, which matches anything", name.name),
                )
                .at(name.span, "has the name of a variant")
                .help(format!(
                    "write `{}::{}`",
                    self.cx.name(item).name,
                    name.name
                )),
            );
        }
        let slot = match same(&bindings.expected) {
            Some((first, slot)) => {
                self.demand(
                    ty,
                    Want::because(self.local_ty(slot), first.span, "the first one"),
                    name.span,
                );
                slot
            }
            None => self.temporary(ty, name.span),
        };
        self.variable(slot).mutable |= mutable;
        bindings.bound.push((name, slot));
        slot
    }

    fn alternatives(
        &mut self,
        choices: &[ast::PatId],
        ty: Ty,
        bindings: &mut Bindings<'a>,
    ) -> PatternKind {
        let (before, outer) = (bindings.bound.len(), bindings.expected.len());
        let (mut patterns, mut first) = (Vec::new(), Vec::new());
        for &choice in choices {
            patterns.push(deep(|| self.pattern(choice, ty, bindings)));
            let these = bindings.bound.split_off(before);
            if patterns.len() == 1 {
                bindings.expected.extend(&these);
                first = these;
                continue;
            }
            for (has, lacks, span) in [(&first, &these, choice), (&these, &first, choices[0])] {
                for (name, _) in
                    has.iter().filter(|(_, slot)| lacks.iter().all(|other| other.1 != *slot))
                {
                    self.cx.report(
                        Diagnostic::error(
                            Code::BadPattern,
                            format!("`{}` is not declared by every alternative", name.name),
                        )
                        .at(self.ast[span].span, format!("has no `{}`", name.name))
                        .also(name.span, "declared here"),
                    );
                }
            }
        }
        bindings.expected.truncate(outer);
        bindings.bound.extend(first);
        PatternKind::Or(patterns.into())
    }

    fn pattern_value(&mut self, expr: ast::ExprId) -> ExprId {
        let span = self.ast[expr].span;
        match &self.ast[expr].kind {
            ast::ExprKind::Path(path) if self.lookup(path).is_some() => self.refuse(
                Diagnostic::error(Code::NotConstant, "a pattern cannot use a variable")
                    .at(span, "not a constant")
                    .help("compare in a guard: `x if x < … =>`"),
            ),
            _ => self.infer(expr),
        }
    }

    fn equal(&mut self, value: ExprId, ty: Ty, bindings: &mut Bindings) -> PatternId {
        self.matches_type(self.ty(value), ty, self.span(value));
        let pattern = self.pattern_node(PatternKind::Wildcard, ty, self.span(value));
        self.require(Rule::Equal { pattern, value });
        bindings.is_refutable = true;
        pattern
    }

    fn matches_type(&mut self, pattern: Ty, value: Ty, span: Span) -> bool {
        let agrees = self.cx.table.unify(pattern, value);
        if !agrees {
            let (pattern, value) = (self.describe(pattern), self.describe(value));
            let error = Diagnostic::error(
                Code::MismatchedTypes,
                format!("this pattern cannot match {value}"),
            );
            self.cx.report(error.at(span, format!("it is for {pattern}")));
        }
        agrees
    }

    fn rests(&self, items: &[ast::PatId]) -> Vec<bool> {
        let is_rest = |item: ast::PatId| matches!(self.ast[item].kind, PatKind::Rest);
        let names_rest = |item: ast::PatId| match self.ast[item].kind {
            PatKind::Binding { sub, .. } => sub.is_some_and(is_rest),
            _ => false,
        };
        items.iter().map(|&item: &ast::PatId| is_rest(item) || names_rest(item)).collect()
    }

    fn parts(
        &mut self,
        items: &[ast::PatId],
        layout: Layout,
        bindings: &mut Bindings<'a>,
    ) -> PatternKind {
        let mut parts = Vec::new();
        for (&item, part) in items.iter().zip(layout) {
            match (part, &self.ast[item].kind) {
                (Some((position, ty)), _) => {
                    parts.push((position, deep(|| self.pattern(item, ty, bindings))))
                }
                (None, PatKind::Binding { name, .. }) => {
                    let ty = self.cx.report(
                        Diagnostic::error(Code::Unsupported, "a pattern cannot name the rest")
                            .at(self.ast[item].span, "only a bare `..` is allowed")
                            .help("take a range of the array instead, as in `xs[1..]`"),
                    );
                    self.binding(name, true, ty, bindings);
                }
                (None, _) => {}
            }
        }
        PatternKind::Parts(parts.into())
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
    pub(super) fn record(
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
