//! Patterns.

use super::list::{Frame, element_shape};
use super::shape::*;
use super::{Node, Printer};
use crate::source::Span;
use crate::syntax::ast::*;

/// Alternatives no wider than this are packed several to a line.
const SHORT_PATTERN: usize = 20;

impl Printer<'_> {
    pub fn pat(&self, id: PatId, shape: Shape) -> Option<String> {
        let Pat { kind, span } = &self.ast[id];
        let prefixed =
            |prefix: &str, id| Some(prefix.to_owned() + &self.pat(id, shape.after(prefix))?);
        let list = |frame: Frame, all: &[PatId]| {
            let frame = Frame { limit: MAX_WIDTH, ..frame };
            let entry =
                |&id: &PatId| Some((self.ast[id].span, self.pat(id, element_shape(shape))?));
            let entries = all.iter().map(entry).collect::<Option<Vec<_>>>()?;
            if let (&[only], PatKind::TupleStruct { .. }) = (all, kind)
                && self.may_hug(only)
                && let Some(text) = self.hug(frame, &entries[0], |room| self.pat(only, room), shape)
            {
                return Some(text);
            }
            self.list(frame, entries, false, shape)
        };
        self.remembered(Node::Pat(id), shape, || match kind {
            PatKind::Wild | PatKind::Rest | PatKind::Error => self.word(self.source(*span), shape),
            PatKind::Binding { name, by_ref, mutable, sub } => {
                let name = [
                    if *by_ref { "ref " } else { "" },
                    if *mutable { "mut " } else { "" },
                    self.source(name.span),
                ]
                .concat();
                sub.map_or_else(
                    || self.word(&name, shape),
                    |sub| prefixed(&format!("{name} @ "), sub),
                )
            }
            PatKind::Value(value) => self.expr(*value, shape),
            PatKind::Range { start, end, inclusive } => {
                let side =
                    |id: &Option<ExprId>| id.map_or(Some(String::new()), |id| self.expr(id, shape));
                let dots = if *inclusive { "..=" } else { ".." };
                self.word(format!("{}{dots}{}", side(start)?, side(end)?), shape)
            }
            PatKind::Tuple(all) => match all[..] {
                [only] if matches!(self.ast[only].kind, PatKind::Rest) => self.word("(..)", shape),
                _ => list(Frame::tuple(*span), all),
            },
            PatKind::Array(all) => list(Frame::new("[", "]", *span), all),
            PatKind::TupleStruct { path, elements } => {
                list(Frame::new(&(self.path(path, true, shape)? + "("), ")", *span), elements)
            }
            PatKind::Struct { path, fields, rest } => {
                self.struct_pat(path, fields, *rest, *span, shape)
            }
            PatKind::Or(all) => self.alternatives(all, shape),
            PatKind::Ref { mutable, inner } => {
                prefixed(if *mutable { "&mut " } else { "&" }, *inner)
            }
            PatKind::Paren(inner) => Some(prefixed("(", *inner)? + ")"),
        })
    }

    fn may_hug(&self, mut id: PatId) -> bool {
        while let PatKind::Ref { inner, .. } = self.ast[id].kind {
            id = inner;
        }
        use PatKind::*;
        matches!(self.ast[id].kind, Tuple(_) | TupleStruct { .. } | Struct { .. })
    }

    fn struct_pat(
        &self,
        path: &Path,
        fields: &[FieldPat],
        rest: bool,
        span: Span,
        shape: Shape,
    ) -> Option<String> {
        let field = |field: &FieldPat| {
            let (span, head) = match field.shorthand {
                true => (self.ast[field.pat].span, String::new()),
                false => {
                    let name = field.name.span;
                    (name.to(self.ast[field.pat].span), format!("{}: ", self.source(name)))
                }
            };
            let nested = element_shape(shape);
            let pat = self.pat(field.pat, nested)?;
            // rustfmt measures all its lines as one.
            if field.shorthand || head.len() + pat.len() <= nested.width() {
                return Some((span, head + &pat));
            }
            let pat = self.pat(field.pat, nested.below())?;
            Some((span, format!("{}{}{pat}", head.trim_end(), newline(nested.indent + TAB))))
        };
        let mut entries = fields.iter().map(field).collect::<Option<Vec<_>>>()?;
        if rest {
            // The tree has no place for the dots.
            let is_comment = |at: u32| {
                let next = self.comments.partition_point(|comment| comment.end <= at);
                self.comments.get(next).is_some_and(|comment| comment.start <= at)
            };
            let is_dot = |&at: &u32| self.text.as_bytes()[at as usize] == b'.' && !is_comment(at);
            let last = (span.start..span.end).rfind(is_dot)?;
            entries.push((Span { start: last - 1, end: last + 1, ..span }, "..".to_owned()));
        }
        self.fields(&self.path(path, true, shape)?, entries, rest, span, shape)
    }

    fn alternatives(&self, all: &[PatId], shape: Shape) -> Option<String> {
        let all = all.iter().map(|&id| self.pat(id, shape)).collect::<Option<Vec<_>>>()?;
        let line = all.join(" | ");
        if shape.holds_on_one_line(&line) {
            return Some(line);
        }
        let packs = all.iter().all(|text| width(text) <= SHORT_PATTERN && !text.contains("::"));
        let mut text = all[0].clone();
        for next in &all[1..] {
            let fits = packs && shape.after(&text).skip(3).holds_on_one_line(next);
            text +=
                &format!("{}| {next}", if fits { " ".to_owned() } else { newline(shape.indent) });
        }
        Some(text)
    }
}
