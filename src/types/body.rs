//! Takes one function or constant through the three passes.

use super::checker::{Checker, Origin};
use super::signature::Env;
use super::tree::{FnId, Function};
use super::{elaborate, infer};

impl<'a> Checker<'a> {
    /// Gives `None` after an error. With no `id`, the body is generic and is checked apart from any
    /// use, for the errors that every use would have and for the editor's index.
    pub fn check_body(
        &mut self,
        origin: Origin,
        env: &Env<'a>,
        id: Option<FnId>,
    ) -> Option<Function> {
        match origin {
            // One in a `const` block is built with that block, and here stays empty.
            Origin::Closure(closure) => {
                return self.closures[closure as usize]
                    .function
                    .take()
                    .or_else(|| (!self.failed).then(Function::default));
            }
            Origin::Derived(method) => {
                let function = elaborate::derived(self, method, env);
                return (!self.context.tainted).then_some(function);
            }
            _ => {}
        }
        let body = self.resolve(origin, env)?;
        let env = &self.assume(env);
        let types = infer::body(self, origin, &body, env, id.is_some());
        // A constant in a block sees the generics around it, so it is checked with them, and is
        // computed even if nothing names it: it may be there for its assertions.
        for (item, env) in &types.local_constants {
            let site = self.name(*item).span;
            match self.instantiate(Origin::Item(*item), env, site) {
                Some(constant) => self.depend(constant, site),
                None => _ = self.apart(None, |cx| cx.check_body(Origin::Item(*item), env, None)),
            }
        }
        if id.is_none() || self.context.tainted || self.stopped {
            return None;
        }
        let function = elaborate::body(self, origin, &body, &types, env);
        (!self.context.tainted).then_some(function)
    }
}
