//! Closures, whose bodies lose their braces on one line and gain them on several.

use super::Printer;
use super::shape::*;
use crate::syntax::ast::*;

impl Printer<'_> {
    pub fn closure(&self, closure: &Closure, shape: Shape) -> Option<String> {
        let head = self.closure_head(closure, shape)?;
        let room = shape.after(&head);
        let body = closure.body;
        let text = match self.ast[body].kind {
            ExprKind::Block(_) if closure.result.is_some() || self.in_macro.get() => None,
            ExprKind::Block(_) if !is_one_line(&head) => None,
            ExprKind::Block(_) => match self.without_braces(body) {
                inner if self.is_branching(inner) => self.with_braces(inner, room),
                inner => self.bare_body(inner, room),
            },
            _ => Some(self.bare_body(body, room).or_else(|| self.with_braces(body, room))?),
        };
        Some(head + &text.or_else(|| self.expr(body, room))?)
    }

    /// A closure that ends a list of arguments, and begins on the line of the call.
    pub fn last_closure(&self, id: ExprId, closure: &Closure, shape: Shape) -> Option<String> {
        let head = self.closure_head(closure, shape).filter(|head| is_one_line(head))?;
        let room = shape.after(&head);
        let inner = self.lone_expr(closure.body).filter(|_| !self.in_macro.get());
        let body = inner.unwrap_or(closure.body);
        if self.is_branching(body) {
            let may_be_bare = closure.result.is_none();
            let bare = may_be_bare.then(|| self.bare_body(body, shape)).flatten();
            return Some(
                head + &bare
                    .filter(|it| is_one_line(it))
                    .or_else(|| self.with_braces(body, room))?,
            );
        }
        if self.breaks_scrutinee(body, room) {
            return Some(head + &self.with_braces(body, room)?);
        }
        self.expr(id, shape)
    }

    /// Up to the body, with the space before it.
    fn closure_head(&self, closure: &Closure, shape: Shape) -> Option<String> {
        let open = if closure.is_move { "move |" } else { "|" };
        let room = shape.after(open).reserve(4);
        let param = |param: &ClosureParam| {
            let pat = self.pat(param.pat, room)?;
            let Some(ty) = param.ty else { return Some(pat) };
            Some(format!("{pat}: {}", self.ty(ty, room.after(&pat).skip(2))?))
        };
        let params = closure.params.iter().map(param).collect::<Option<Vec<_>>>()?;
        let result = match closure.result {
            Some(ty) => format!("-> {} ", self.ty(ty, room.skip(3))?),
            None => String::new(),
        };
        let fits = room.reserve(width(result.trim_end())).holds_on_one_line(&params.join(", "));
        let gap = if fits || params.len() < 2 { " ".to_owned() } else { newline(room.start) };
        let before_result = if result.is_empty() { " " } else { &gap };
        Some(format!("{open}{}|{before_result}{result}", params.join(&format!(",{gap}"))))
    }

    fn without_braces(&self, mut id: ExprId) -> ExprId {
        while let Some(inner) = self.lone_expr(id) {
            id = inner;
        }
        id
    }

    /// Whether it is an `if` or a loop with a head, which keeps any braces around it.
    fn is_branching(&self, id: ExprId) -> bool {
        use ExprKind::*;
        !self.in_macro.get()
            && matches!(self.unwrap_prefixes(id), If { .. } | While { .. } | For { .. })
    }

    fn bare_body(&self, id: ExprId, shape: Shape) -> Option<String> {
        use ExprKind::*;
        let may_break = self.in_macro.get()
            || matches!(
                self.unwrap_prefixes(id),
                Match { .. } | Block(_) | Labelled { .. } | Loop { .. } | Struct { .. }
            );
        self.expr(id, shape).filter(|text| may_break || is_one_line(text))
    }

    fn with_braces(&self, id: ExprId, shape: Shape) -> Option<String> {
        if self.would_end_early(id) {
            return None;
        }
        self.outside_macro(|| self.braced(id, shape.indent))
    }

    /// Whether as a statement it would end at a block that it begins with, as `{ a } - 1` does.
    fn would_end_early(&self, mut id: ExprId) -> bool {
        use ExprKind::*;
        loop {
            let (first, goes_on) = match self.ast[id].kind {
                Field { base: it, .. } | MethodCall { receiver: it, .. } | Try(it) => (it, true),
                Binary { first: it, .. }
                | Assign { target: it, .. }
                | Cast { value: it, .. }
                | Range { start: Some(it), .. }
                | Apply { callee: it, .. }
                | Index { base: it, .. } => (it, false),
                _ => return false,
            };
            if self.ast[first].kind.is_block_form() {
                return !goes_on;
            }
            id = first;
        }
    }
}
