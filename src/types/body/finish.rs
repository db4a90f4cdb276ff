//! Ends the checking of a body: applies the defaults, judges the rules, and closes the tree.

use super::rules::Rule;
use super::{Body, initialised};
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::checker::Origin;
use crate::types::exhaustive::{Coverage, cover};
use crate::types::infer::{Node, Ty};
use crate::types::tree::{
    Access, Argument, ExprId, ExprKind, Function, Pattern, PatternId, PatternKind,
};
use crate::types::{Type, TypeId, Value, deep};

impl<'a> Body<'_, 'a> {
    pub(super) fn finish(mut self) -> Option<Function> {
        let rules = std::mem::take(&mut self.state.rules);
        self.cx.solve_lengths(0);
        // After an error, a literal may be undecided only because of it, and `i32` would mislead.
        let is_vague = self.is_vague();
        if !is_vague {
            self.apply_defaults(&rules);
        }
        rules.iter().for_each(|rule| self.judge(rule));
        if is_vague {
            self.cx.context.quiet = true;
            self.apply_defaults(&rules);
            self.cx.context.quiet = false;
        }
        if !self.cx.context.tainted {
            self.warn_of_unused();
        }
        if is_vague || self.cx.stopped {
            return None;
        }
        self.link_uses(&rules);
        if let Some(span) =
            self.cx.context.lengths.iter().find_map(|length| length.live_span(self.ast))
            && !self.cx.context.tainted
        {
            let error = Diagnostic::error(Code::CannotInfer, "cannot work out this length");
            self.cx.report(error.at(span, "it needs generic arguments that nothing decides"));
        }
        self.close()?;
        rules.iter().for_each(|rule| self.fill(rule));
        if !self.cx.context.tainted {
            rules.iter().for_each(|rule| self.check_coverage(rule));
        }
        if !self.state.unset.is_empty() {
            for error in initialised::check(&self.state) {
                self.cx.report(error);
            }
        }
        (!self.cx.context.tainted).then_some(self.state.function)
    }

    fn apply_defaults(&mut self, rules: &[Rule<'a>]) {
        let table = &mut self.cx.table;
        for (types, default) in [(&self.state.indices, Ty::U32), (&self.state.numbers, Ty::I32)] {
            for &ty in types {
                if table.get(ty) == Node::Number {
                    table.unify(ty, default);
                }
            }
        }
        for rule in rules {
            if let Rule::Builtin { builtin, owner, len, name } = *rule {
                self.builtin_applies(builtin, owner, len, name);
            }
        }
        for &ty in &self.state.nevers {
            if self.cx.table.get(ty) == Node::Var {
                self.cx.table.unify(ty, Ty::UNIT);
            }
        }
        self.cx.solve_lengths(0);
    }

    fn warn_of_unused(&mut self) {
        for variable in self.state.variables.iter().filter(|variable| !variable.read) {
            let Some(name) = variable.name.filter(|name| !name.name.starts_with('_')) else {
                continue;
            };
            let state =
                if variable.written { "is written, but never read" } else { "is never used" };
            let warning = Diagnostic::warning(
                Code::UnusedVariables,
                format!("the variable `{}` {state}", name.name),
            )
            .at(name.span, "unused")
            .help(format!("if that is meant, name it `_{}`", name.name));
            self.cx.warn(warning);
        }
    }

    fn link_uses(&mut self, rules: &[Rule<'a>]) {
        for rule in rules {
            let Rule::Use { expr, item, ref env } = *rule else { continue };
            let (span, name) = (self.span(expr), &self.cx.name(item).name);
            if let Some(id) = self.cx.instantiate(Origin::Item(item), env, span) {
                self.link(expr, id);
            } else if let Some(open) =
                env.generics.iter().find(|it| self.cx.table.close(it.value).is_none())
                && !self.cx.context.tainted
            {
                let own = self.cx.generics(item);
                let help = match own.iter().position(|param| param.span == open.param.span) {
                    Some(_) => {
                        let names: Vec<&str> = own.iter().map(|param| &*param.name.name).collect();
                        format!(
                            "write it out, as in `{name}::<{}>(…)`; or give the result a type",
                            names.join(", ")
                        )
                    }
                    None => format!(
                        "write the type's generic arguments, as in `Type::<…>::{name}`; or give the result a type"
                    ),
                };
                self.cx.report(
                    Diagnostic::error(
                        Code::CannotInfer,
                        format!("cannot infer `{}` for this use of `{name}`", open.param.name.name),
                    )
                    .at(span, "nothing decides it")
                    .also(open.param.span, "declared here")
                    .help(help),
                );
            }
        }
    }

    /// Replaces each inferred type by the tree's.
    fn close(&mut self) -> Option<()> {
        let mut function = std::mem::take(&mut self.state.function);
        for local in &mut function.locals {
            self.settle(&mut local.ty, local.span)?;
        }
        for expr in &mut function.exprs {
            self.settle(&mut expr.ty, expr.span)?;
            let mut paths: Vec<&mut [Access]> = Vec::new();
            match &mut expr.kind {
                ExprKind::Read(place) | ExprKind::Assign { place, .. } => {
                    paths.push(&mut place.path)
                }
                ExprKind::Project { path, .. } => paths.push(path),
                ExprKind::Call { arguments, .. } => {
                    paths.extend(arguments.iter_mut().filter_map(|argument| match argument {
                        Argument::Place(place) => Some(&mut *place.path),
                        Argument::Value(_) => None,
                    }));
                }
                ExprKind::Binary { rest, .. } => {
                    rest.iter_mut().try_for_each(|step| self.settle(&mut step.left, step.span))?;
                }
                _ => {}
            }
            paths
                .into_iter()
                .flatten()
                .try_for_each(|access| self.settle(&mut access.ty, access.span))?;
        }
        for pattern in &mut function.patterns {
            self.settle(&mut pattern.ty, pattern.span)?;
        }
        self.settle(&mut function.returns, function.span)?;
        self.state.function = function;
        Some(())
    }

    fn settle(&mut self, ty: &mut TypeId, span: Span) -> Option<()> {
        let inferred = Ty(ty.0);
        let layout = self.cx.layout(inferred, span);
        if layout.is_none() && !self.cx.context.tainted {
            let label = match self.cx.table.get(inferred) {
                Node::Var => "nothing decides it".to_owned(),
                _ => format!("only `{}` is known", self.cx.show(inferred)),
            };
            let error = Diagnostic::error(Code::CannotInfer, "cannot infer the type of this")
                .at(span, label);
            self.cx.report(error.help("write the type, as in `let x: [u8; 4] = …;`"));
        }
        *ty = layout?.id;
        Some(())
    }

    fn fill(&mut self, rule: &Rule<'a>) {
        let (expr, value) = match *rule {
            Rule::Length { expr, len } => {
                (expr, Value::Int(self.cx.table.constant(len).unwrap_or(0)))
            }
            Rule::Unset(expr) => {
                self.state.unset.push(expr);
                (expr, Value::zero(&self.cx.program.types, self.state.function[expr].ty))
            }
            Rule::Equal { pattern, value } => {
                let Pattern { ty, span, .. } = self.state.function[pattern];
                if let Some(value) = self.constant_value(value) {
                    self.state.function.patterns[pattern.0 as usize].kind =
                        self.equal_to(value, ty, span);
                }
                return;
            }
            Rule::Range { pattern, ends, inclusive } => {
                self.range(pattern, ends, inclusive);
                return;
            }
            _ => return,
        };
        self.state.function.exprs[expr.0 as usize].kind = ExprKind::Literal(value);
    }

    fn constant_value(&mut self, expr: ExprId) -> Option<Value> {
        match &self.state.function[expr].kind {
            ExprKind::Literal(value) => Some(value.clone()),
            ExprKind::Struct { .. } => Some(Value::List([].into())),
            _ => self.cx.value(*self.state.constants.get(&expr)?, self.span(expr)),
        }
    }

    fn equal_to(&mut self, value: Value, ty: TypeId, span: Span) -> PatternKind {
        let Value::List(items) = value else { return PatternKind::Equal(value) };
        let parts = (0..).zip(items.iter()).map(|(position, item)| {
            let ty = self.cx.program.types.part(ty, position);
            let kind = deep(|| self.equal_to(item.clone(), ty, span));
            self.state.function.patterns.push(Pattern { kind, ty, span });
            (position, PatternId(self.state.function.patterns.len() as u32 - 1))
        });
        PatternKind::Parts(parts.collect())
    }

    fn range(
        &mut self,
        pattern: PatternId,
        ends: [Option<ExprId>; 2],
        inclusive: bool,
    ) -> Option<()> {
        let Pattern { ty, span, .. } = self.state.function[pattern];
        let Type::Int(int) = self.cx.program.types[ty] else {
            let message = format!("a range cannot match `{}`", self.cx.program.types.name(ty));
            self.cx.report(
                Diagnostic::error(Code::MismatchedTypes, message)
                    .at(span, "only integers have ranges"),
            );
            return None;
        };
        // Counted from the least value, so that signed integers are in order too.
        let least = int.min() as u128;
        let mut rank =
            |end: Option<ExprId>, default: u128| match end.map(|end| self.constant_value(end)) {
                Some(Some(Value::Int(value))) => Some(value.wrapping_sub(least)),
                Some(_) => None,
                None => Some(default.wrapping_sub(least)),
            };
        let (low, high) = (rank(ends[0], least)?, rank(ends[1], int.max())?);
        let high = high.checked_sub(u128::from(!inclusive && ends[1].is_some()));
        let Some(high) = high.filter(|&high| low <= high) else {
            self.cx.report(
                Diagnostic::error(Code::BadRange, "this range is empty")
                    .at(span, "it matches nothing"),
            );
            return None;
        };
        let [low, high] = [low, high].map(|rank| Value::Int(rank.wrapping_add(least)));
        self.state.function.patterns[pattern.0 as usize].kind = PatternKind::Range(low, high);
        Some(())
    }

    fn check_coverage(&mut self, rule: &Rule<'a>) {
        let function = &self.state.function;
        let (ty, span, arms): (_, _, Vec<(PatternId, bool)>) = match *rule {
            Rule::Irrefutable(pattern) => {
                (function[pattern].ty, function[pattern].span, vec![(pattern, false)])
            }
            Rule::Exhaustive(expr) => {
                let ExprKind::Match { scrutinee, arms } = &function[expr].kind else { return };
                let arms = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
                (function[*scrutinee].ty, function[*scrutinee].span, arms)
            }
            _ => return,
        };
        let Some(Coverage { missing, reached }) =
            cover(&self.cx.program.types, function, ty, &arms)
        else {
            let takes_all = |&(pattern, guarded): &(PatternId, bool)| {
                !guarded
                    && matches!(
                        function[pattern].kind,
                        PatternKind::Wildcard | PatternKind::Bind(_)
                    )
            };
            if !arms.iter().any(takes_all) {
                let error = Diagnostic::error(
                    Code::TooComplex,
                    "these patterns are too intricate to be checked for gaps",
                );
                self.cx
                    .report(error.at(span, "may not be covered").help("end with an arm `_ => …`"));
            }
            return;
        };
        for (&(pattern, _), _) in arms.iter().zip(reached).filter(|(_, reached)| !reached) {
            let warning = Diagnostic::warning(Code::UnreachablePatterns, "this arm is never taken");
            let warning =
                warning.at(function[pattern].span, "earlier arms match all of these values");
            self.cx.warn(warning);
        }
        let list = match missing.split_at(missing.len().min(3)) {
            ([], _) => return,
            (shown, []) => listed(shown, "and"),
            (shown, _) => format!("`{}` and more", shown.join("`, `")),
        };
        let name = self.cx.program.types.name(ty);
        self.cx.report(if matches!(rule, Rule::Irrefutable(_)) {
            Diagnostic::error(Code::NonExhaustive, format!("this pattern does not cover {list}"))
                .at(span, format!("must match every `{name}`"))
                .help("use a `match`, or a new name: that of a constant is compared, not declared")
        } else {
            let error = Diagnostic::error(
                Code::NonExhaustive,
                format!("this `match` does not cover {list}"),
            )
            .at(span, format!("this is `{name}`"))
            .help("add the missing arms, or end with `_ => …`");
            let has_guard = arms.iter().any(|&(_, guarded)| guarded);
            if has_guard { error.note("an arm with a guard does not count") } else { error }
        });
    }
}
