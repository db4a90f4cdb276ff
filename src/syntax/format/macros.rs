//! Calls with a `!`. rustfmt adds no comma to their arguments, and no braces to their closures.

use super::Printer;
use super::list::{Frame, Style, element_shape};
use super::shape::*;
use crate::source::Span;
use crate::syntax::actions::operands;
use crate::syntax::ast::*;

pub fn is_macro(kind: &ExprKind) -> bool {
    use ExprKind::*;
    matches!(kind, Call { bang: true, .. } | Matches { .. } | Include { .. } | Yield(_))
}

impl Printer<'_> {
    pub fn macro_call(&self, id: ExprId, shape: Shape) -> Option<String> {
        let Expr { kind, span } = &self.ast[id];
        let written = self.source(*span);
        let name: String = written[..written.find('!')?].split_whitespace().collect();
        let open = format!("{name}!(");
        let within = Span { start: span.start + written.find('!')? as u32, ..*span };
        let before = operands(&name).filter(|_| !matches!(&*name, "todo" | "unimplemented"));
        let frame = Frame { style: Style::Macro(before), ..Frame::new(&open, ")", within) };
        let outer = self.in_macro.replace(true);
        let text = match kind {
            ExprKind::Call { args, .. } => self.expressions(frame, &self.as_written(args), shape),
            ExprKind::Yield(value) => self.expressions(frame, &[*value], shape),
            ExprKind::Include { path_span, .. } => self.list(
                frame,
                vec![(*path_span, self.source(*path_span).to_owned())],
                true,
                shape,
            ),
            &ExprKind::Matches { scrutinee, pat, guard: None } => {
                self.matches(frame, scrutinee, pat, shape)
            }
            // With a guard, the arguments are no list that rustfmt can read.
            _ => self.word(self.moved(*span, shape.indent), shape),
        };
        self.in_macro.set(outer);
        text
    }

    pub fn outside_macro<T>(&self, layout: impl FnOnce() -> T) -> T {
        let outer = self.in_macro.replace(false);
        let result = layout();
        self.in_macro.set(outer);
        result
    }

    /// With a message taken apart again.
    fn as_written(&self, args: &[ExprId]) -> Vec<ExprId> {
        let parts = args.iter().flat_map(|&id| match &self.ast[id].kind {
            ExprKind::Message(message) => {
                let values = message.args.iter().filter(|arg| !arg.captured).map(|arg| arg.written);
                [message.literal].into_iter().chain(values).collect()
            }
            _ => vec![id],
        });
        parts.collect()
    }

    fn matches(&self, frame: Frame, value: ExprId, pat: PatId, shape: Shape) -> Option<String> {
        let nested = element_shape(shape);
        let pattern = match &self.ast[pat].kind {
            // rustfmt reads these as operands of `|`.
            PatKind::Or(all) => {
                let all = all.iter().map(|&id| self.pat(id, nested)).collect::<Option<Vec<_>>>()?;
                let line = Some(all.join(" | ")).filter(|line| nested.holds_on_one_line(line));
                line.unwrap_or_else(|| all.join(&(newline(nested.indent + TAB) + "| ")))
            }
            _ => self.pat(pat, nested)?,
        };
        let entries =
            vec![(self.ast[value].span, self.expr(value, nested)?), (self.ast[pat].span, pattern)];
        self.list(frame, entries, false, shape)
    }

    /// The text as written, with its later lines moved to a new margin unless it holds a string.
    fn moved(&self, span: Span, indent: usize) -> String {
        let written = self.source(span);
        let Some((first, rest)) = written.split_once('\n').filter(|_| !written.contains('"'))
        else {
            return written.to_owned();
        };
        let margin = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
        let least = rest.lines().filter(|line| !line.trim().is_empty()).map(margin).min();
        let is_closed_flush = ends_in_closers(rest);
        let indent = if is_closed_flush { indent } else { indent + TAB };
        let line = |line: &str| match line.trim().is_empty() {
            true => "\n".to_owned(),
            false => newline(indent) + line[least.unwrap_or(0)..].trim_end(),
        };
        first.trim_end().to_owned() + &rest.lines().map(line).collect::<String>()
    }
}
