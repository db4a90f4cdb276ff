//! Chains of fields and method calls: on one line, or with a line for each link.

use super::Printer;
use super::list::{Frame, LIST_WIDTH};
use super::shape::*;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};

/// A last call of this many lines begins on the line of the chain, if it can.
const LONG_CALL: usize = 5;

impl Printer<'_> {
    pub fn chain(&self, id: ExprId, shape: Shape) -> Option<String> {
        // The root and each link take the `?`s that follow them.
        let (mut root, mut links) = (id, Vec::new());
        while let Some(before) = self.link_base(root) {
            links.push(root);
            root = before;
        }
        let limit = if links.len() == 1 { shape.width() } else { shape.width().min(LIST_WIDTH) };

        // A root no wider than an indent keeps the first link beside it.
        let (root, tries) = self.untried(root);
        let mut head = self.expr(root, shape.reserve(tries.len()))? + &tries;
        let mut ends_in_block = !is_one_line(&head) && self.ends_in_brackets(root);
        while is_one_line(&head)
            && shape.after(&head).start <= shape.indent + TAB
            && let Some(text) = links.last().and_then(|&link| self.link(link, shape.after(&head)))
        {
            head += &text;
            ends_in_block = ends_in_closers(&head);
            links.pop();
        }
        let Some((&last, middle)) = links.split_first() else { return Some(head) };

        let indent = if ends_in_block { shape.indent } else { shape.indent + TAB };
        let mut parts = vec![head];
        for &link in middle.iter().rev() {
            parts.push(self.link(link, Shape::line(indent))?);
        }
        let is_commented = links.iter().any(|&link| self.has_comments(self.link_gap(link)));
        // rustfmt counts the last `?`s up to three times.
        let tries = self.untried(last).1.len();
        let below = self.link(last, Shape { end: shape.end, ..Shape::line(indent) }.reserve(tries));

        let line = parts.concat();
        let left = limit.saturating_sub(width(&line) + tries);
        if is_one_line(&line)
            && !is_commented
            && let Some(here) = self.link(last, shape.after(&line).reserve(2 * tries))
            && width(first_line(&here)) <= left
            && (breaks(&here) + 1 >= LONG_CALL
                || below.as_ref().is_none_or(|b| breaks(b) >= breaks(&here)))
        {
            return Some(line + &here);
        }
        if !shape.may_break_chain {
            return None;
        }
        parts.push(below?);
        let mut text = parts.remove(0);
        for (part, &link) in parts.iter().zip(links.iter().rev()) {
            text += &self.line_break(self.link_gap(link), indent);
            text += part;
        }
        Some(text)
    }

    fn ends_in_brackets(&self, mut id: ExprId) -> bool {
        use ExprKind::*;
        loop {
            id = match &self.ast[id].kind {
                Paren(last)
                | Try(last)
                | Unary { operand: last, .. }
                | Index { index: last, .. } => *last,
                Binary { rest, .. } => rest[rest.len() - 1].operand,
                Closure(closure) => closure.body,
                Array(_) | Struct { .. } | MethodCall { .. } => return true,
                other => return other.is_block_form() || self.is_call(id),
            }
        }
    }

    /// An expression less the `?`s that end it, and those.
    fn untried(&self, mut id: ExprId) -> (ExprId, String) {
        let mut tries = String::new();
        while let ExprKind::Try(inner) = self.ast[id].kind {
            id = inner;
            tries.push('?');
        }
        (id, tries)
    }

    fn link_base(&self, id: ExprId) -> Option<ExprId> {
        match self.ast[self.untried(id).0].kind {
            ExprKind::Field { base, .. } | ExprKind::MethodCall { receiver: base, .. } => {
                Some(base)
            }
            _ => None,
        }
    }

    /// The source between a link's name and what it is applied to.
    fn link_gap(&self, id: ExprId) -> Span {
        let (base, name) = match &self.ast[self.untried(id).0].kind {
            ExprKind::Field { base, name } => (*base, name),
            ExprKind::MethodCall { receiver, method, .. } => (*receiver, &method.ident),
            _ => unreachable!("a link is a field or a method call"),
        };
        Span { start: self.ast[base].span.end, end: name.span.start, ..name.span }
    }

    /// `.name` or `.name(args)`.
    fn link(&self, id: ExprId, shape: Shape) -> Option<String> {
        let (id, tries) = self.untried(id);
        let shape = shape.reserve(tries.len());
        let within = Span { start: self.link_gap(id).end, ..self.ast[id].span };
        let text = match &self.ast[id].kind {
            ExprKind::MethodCall { method, args, .. } => {
                let open = format!(".{}(", self.segment(method, &[], true, shape)?);
                self.expressions(Frame::new(&open, ")", within), args, shape)
            }
            _ => self.word(format!(".{}", self.source(within)), shape),
        };
        Some(text? + &tries)
    }
}
