//! From an item of a trait, and plain types, to the code that runs.

use super::{Claim, Solution};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{ItemId, ItemKind};
use crate::types::checker::{Checker, Origin};
use crate::types::signature::Env;
use crate::types::table::Ty;

impl<'a> Checker<'a> {
    /// `None` after an error.
    fn implementation(&mut self, claim: Claim, site: Span) -> Option<Solution<'a>> {
        if let Some(solution) = self.traits.chosen.get(&claim) {
            return Some(solution.clone());
        }
        let solution = self.unassuming(|cx| {
            let solution = cx.solve(&claim.clone().into(), site);
            cx.solve_goals(0);
            solution
        });
        let solution = match solution {
            Some(Solution::Impl(block, env)) => match self.erase_all(&env.arguments()) {
                Some(args) => Solution::Impl(block, self.env_for(block, &args)),
                None if self.failed => return None,
                None => {
                    let message = "nothing decides a generic parameter of this `impl`";
                    let error = Diagnostic::error(Code::CannotInfer, message);
                    self.report(
                        error.at(self.impl_span(block), "each must be in its type or its trait"),
                    );
                    return None;
                }
            },
            Some(Solution::Builtin(claim)) => {
                Solution::Builtin(Claim { of: claim.of, args: self.erase_all(&claim.args)? })
            }
            _ => return None,
        };
        self.traits.chosen.insert(claim, solution.clone());
        Some(solution)
    }

    /// The plain type that an associated type is.
    pub fn concrete(&mut self, of: ItemId, args: &[Ty], item: ItemId, site: Span) -> Option<Ty> {
        let claim = Claim { of, args: self.erase_all(args)? };
        let solution = self.implementation(claim.clone(), site)?;
        let ty = self.unassuming(|cx| {
            let ty = cx.associated(solution, &claim, item, site);
            cx.solve_goals(0);
            ty
        });
        self.erase(ty)
    }

    /// What `member` of the trait `of` is, with these plain generic arguments.
    pub fn dispatch(
        &mut self,
        of: ItemId,
        member: ItemId,
        args: &[Ty],
        site: Span,
    ) -> Option<(Origin, Env<'a>)> {
        let (outer, own) = args.split_at(1 + self.generics(of).len());
        let has_body = match &self.ast[member].kind {
            ItemKind::Fn(function) => function.body.is_some(),
            ItemKind::Const(constant) => constant.value.is_some(),
            _ => false,
        };
        let (origin, item, outer) = match self
            .implementation(Claim { of, args: outer.into() }, site)?
        {
            Solution::Impl(block, env) => match self.member_of(block, &self.name(member).name) {
                Some(item) if self.is_like(item, member) => {
                    (Origin::Item(item), item, env.arguments())
                }
                None if has_body => (Origin::Item(member), member, outer.into()),
                // The impl has an error of its own.
                _ => return None,
            },
            Solution::Builtin(claim) if has_body => (Origin::Item(member), member, claim.args),
            Solution::Builtin(claim) => (Origin::Derived(member), member, claim.args),
            Solution::Unknown | Solution::Assumed => return None,
        };
        Some((origin, self.env_for(item, &[&outer, own].concat())))
    }
}
