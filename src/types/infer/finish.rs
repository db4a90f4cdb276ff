//! Ends inference: applies the defaults, judges the rules, and sees that every type is decided.

use super::rules::Rule;
use super::{Infer, Inferred};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::ItemId;
use crate::types::resolve;
use crate::types::signature::Env;
use crate::types::table::{Node, Ty};

impl<'a> Infer<'_, 'a> {
    pub(super) fn finish(mut self, body: &resolve::Body) -> Inferred<'a> {
        self.settle();
        // After an error, a literal may be undecided only because of it, and `i32` would mislead.
        // The defaults are then applied last and in silence, for the editor's sake.
        let is_vague = self.is_vague();
        if !is_vague {
            self.apply_defaults();
        }
        let rules = std::mem::take(&mut self.state.rules);
        rules.iter().for_each(|rule| self.judge(rule));
        if is_vague {
            self.cx.context.quiet = true;
            self.default_numbers();
            self.cx.context.quiet = false;
        }
        if !self.cx.context.tainted {
            self.warn_of_unused(body);
        }
        if !is_vague && !self.cx.stopped {
            self.require_decided(&rules);
        }
        self.out
    }

    fn default_numbers(&mut self) {
        let table = &mut self.cx.table;
        for (types, default) in [(&self.state.indices, Ty::U32), (&self.state.numbers, Ty::I32)] {
            for &ty in types {
                if table.get(ty) == Node::Number {
                    table.unify(ty, default);
                }
            }
        }
    }

    fn apply_defaults(&mut self) {
        // A goal may only be waiting for a literal's default, and then decide an operand.
        if self.cx.context.solver.waiting() == 0 {
            self.force_operators();
        }
        self.default_numbers();
        self.settle();
        self.force_operators();
        for at in 0..self.state.rules.len() {
            if let Rule::Builtin { builtin, owner, len, name } = self.state.rules[at] {
                self.builtin_applies(builtin, owner, len, name);
            }
        }
        self.settle();
        for &ty in &self.state.nevers {
            if self.cx.table.get(ty) == Node::Var {
                self.cx.table.unify(ty, Ty::UNIT);
            }
        }
        self.settle();
    }

    fn warn_of_unused(&mut self, body: &resolve::Body) {
        for id in &body.variables {
            let variable = &self.cx.resolved[*id];
            // What is written through a `&mut` is read by its owner.
            let is_lent = |&ty: &Ty| self.cx.table.mutable_depth(ty) > 0;
            let is_used = variable.read
                || variable.written && self.out.variables.get(id).is_some_and(is_lent);
            if is_used || variable.name.starts_with('_') {
                continue;
            }
            let name = variable.name;
            let state =
                if variable.written { "is written, but never read" } else { "is never used" };
            let warning = Diagnostic::warning(
                Code::UnusedVariables,
                format!("the variable `{name}` {state}"),
            )
            .at(variable.span, "unused")
            .help(format!("if that is meant, name it `_{name}`"));
            self.cx.warn(warning);
        }
    }

    /// Reports the first thing that nothing has decided, since the others mostly follow from it.
    fn require_decided(&mut self, rules: &[Rule<'a>]) {
        for rule in rules {
            if let Rule::Use { item, env, span } = rule
                && !self.cx.context.tainted
            {
                self.require_generics(*item, env, *span);
            }
        }
        let open = self.cx.context.lengths.iter().find_map(|length| length.live_span(self.ast));
        if let Some(span) = open.filter(|_| !self.cx.context.tainted) {
            let error = Diagnostic::error(Code::CannotInfer, "cannot work out this length");
            self.cx.report(error.at(span, "it needs generic arguments that nothing decides"));
        }
        if !self.cx.context.tainted {
            let returns = self.out.returns;
            self.cx.current().into_iter().for_each(|instance| instance.returns = returns);
            self.finish_closures();
            self.reveal_closures();
        }
        let variables = std::mem::take(&mut self.state.live_variables);
        let exprs = std::mem::take(&mut self.state.live_exprs);
        _ = variables.into_iter().chain(exprs).all(|(ty, span)| self.require_type(ty, span));
        if !self.cx.context.tainted {
            self.cx.require_solved();
        }
    }

    fn require_generics(&mut self, item: ItemId, env: &Env<'a>, span: Span) {
        let mut generics = env.generics.iter();
        let Some(open) = generics.find(|it| self.cx.table.close(it.value).is_none()) else {
            return;
        };
        let (name, own) = (&self.cx.name(item).name, self.cx.generics(item));
        let help = if &*open.param.name.name == "Self" {
            format!("name the type, as in `Type::{name}`")
        } else if own.iter().any(|param| param.span == open.param.span) {
            let names: Vec<&str> = own.iter().map(|param| &*param.name.name).collect();
            format!("write it out, as in `{name}::<{}>(…)`", names.join(", "))
        } else {
            format!("write the type's generic arguments, as in `Type::<…>::{name}`")
        };
        let message = format!("cannot infer `{}` for this use of `{name}`", open.param.name.name);
        self.cx.report(
            Diagnostic::error(Code::CannotInfer, message)
                .at(span, "nothing decides it")
                .also(open.param.span, "declared here")
                .help(format!("{help}; or give the result a type")),
        );
    }

    /// Whether the type is decided, and within the limits.
    fn require_type(&mut self, ty: Ty, span: Span) -> bool {
        let is_known = !self.cx.context.tainted && self.cx.layout(ty, span).is_some();
        if !is_known && !self.cx.context.tainted {
            let label = match self.cx.table.get(ty) {
                Node::Var => "nothing decides it".to_owned(),
                _ => format!("only `{}` is known", self.cx.show(ty)),
            };
            self.cx.report(
                Diagnostic::error(Code::CannotInfer, "cannot infer the type of this")
                    .at(span, label)
                    .help("write the type, as in `let x: [u8; 4] = …;`"),
            );
        }
        is_known
    }
}
