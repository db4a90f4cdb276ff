//! Expressions, other than chains of calls and those that hold blocks.

use super::list::{Frame, element_shape};
use super::macros::is_macro;
use super::shape::*;
use super::{Node, Printer};
use crate::source::Span;
use crate::syntax::ast::*;

impl Printer<'_> {
    /// `None` if it cannot be made to fit.
    pub fn expr(&self, id: ExprId, shape: Shape) -> Option<String> {
        let Expr { kind, span } = &self.ast[id];
        match kind {
            _ if shape.start >= MAX_WIDTH => None,
            ExprKind::Literal(_) | ExprKind::Underscore => self.word(self.source(*span), shape),
            ExprKind::Path(path) => self.word(self.path(path, true, shape)?, shape),
            _ => self.remembered(Node::Expr(id), shape, || self.compound(id, shape)),
        }
    }

    fn compound(&self, id: ExprId, shape: Shape) -> Option<String> {
        let Expr { kind, span } = &self.ast[id];
        let prefixed =
            |prefix: &str, id| Some(prefix.to_owned() + &self.expr(id, shape.after(prefix))?);
        let jump = |keyword: &str, label: &Option<Ident>, value: Option<ExprId>| {
            let head =
                label.as_ref().map_or(keyword.to_owned(), |l| format!("{keyword} {}", l.name));
            value.map_or_else(
                || self.word(&head, shape),
                |value| prefixed(&format!("{head} "), value),
            )
        };
        let call = |callee: String, before: Span, args| {
            let within = Span { start: before.end, ..*span };
            self.expressions(Frame::new(&(callee + "("), ")", within), args, shape)
        };
        match kind {
            ExprKind::Paren(inner) => {
                Some(format!("({})", self.expr(*inner, shape.skip(1).reserve(1))?))
            }
            ExprKind::Tuple(all) => self.expressions(Frame::tuple(*span), all, shape),
            ExprKind::Array(all) => self.expressions(Frame::new("[", "]", *span), all, shape),
            ExprKind::Repeat { value, len } => {
                let value =
                    self.expr(*value, Shape { end: MAX_WIDTH, ..shape.skip(1) }.reserve(1))?;
                let len = |shape| self.expr(*len, shape);
                Some(self.pair(format!("[{value};"), " ", "", len, shape.reserve(1))? + "]")
            }
            ExprKind::Struct { path, fields, base } => {
                self.struct_literal(path, fields, *base, *span, shape)
            }
            ExprKind::Unary { op, operand } => prefixed(op.symbol(), *operand),
            ExprKind::Binary { first, rest } => self.binary(*first, rest, shape),
            ExprKind::Assign { target, op_span, value, .. } => {
                let op = self.source(*op_span);
                let target = self.expr(*target, shape.reserve(op.len() + 1))?;
                self.assigned(format!("{target} {op}"), |shape| self.expr(*value, shape), shape)
            }
            ExprKind::Cast { value, ty } => {
                let value = self.expr(*value, Shape { end: MAX_WIDTH, ..shape })?;
                self.pair(value, " ", "as ", |shape| self.ty(*ty, shape), shape)
            }
            ExprKind::Range { start, end, inclusive } => {
                let dots = if *inclusive { "..=" } else { ".." };
                let start = start.map_or(Some(String::new()), |start| self.expr(start, shape))?;
                match *end {
                    Some(end) if start.is_empty() => prefixed(dots, end),
                    Some(end) => self.pair(start, "", dots, |shape| self.expr(end, shape), shape),
                    None => self.word(start + dots, shape),
                }
            }
            _ if is_macro(kind) => self.macro_call(id, shape),
            ExprKind::Qualified(it) => self.qualified(it, true, shape),
            ExprKind::Call { path, args, .. } => {
                call(self.path(path, true, shape)?, path.span, args)
            }
            ExprKind::Apply { callee, args } => {
                call(self.expr(*callee, shape)?, self.ast[*callee].span, args)
            }
            ExprKind::Closure(closure) => self.closure(closure, shape),
            ExprKind::Let { pat, value } => {
                let head = format!("let {} =", self.pat(*pat, shape.skip(4).reserve(2))?);
                self.assigned(head, |shape| self.expr(*value, shape), shape)
            }
            ExprKind::MethodCall { .. } | ExprKind::Field { .. } | ExprKind::Try(_) => {
                self.chain(id, shape)
            }
            ExprKind::Index { base, index } => self.index(*base, *index, shape),
            ExprKind::Break { label, value } => jump("break", label, *value),
            ExprKind::Continue { label } => jump("continue", label, None),
            ExprKind::Return(value) => jump("return", &None, *value),
            _ => self.block_form(id, true, shape),
        }
    }

    /// `left`, `space`, `sign` and the right side, which moves down with its sign if it must.
    fn pair(
        &self,
        left: String,
        space: &str,
        sign: &str,
        right: impl Fn(Shape) -> Option<String>,
        shape: Shape,
    ) -> Option<String> {
        let here = shape.after(&left).skip(space.len() + sign.len());
        match right(here).filter(|text| here.holds_on_one_line(text)) {
            Some(right) => Some(format!("{left}{space}{sign}{right}")),
            None => {
                let right = right(shape.below().skip(sign.len()))?;
                Some(format!("{left}{}{sign}{right}", newline(shape.indent + TAB)))
            }
        }
    }

    /// `head value`, where the head ends in `=` or the like, and the value may move down.
    pub fn assigned(
        &self,
        head: String,
        value: impl Fn(Shape) -> Option<String>,
        shape: Shape,
    ) -> Option<String> {
        let room = shape.after(&head).skip(1);
        let here = value(room);
        let below = match &here {
            Some(here) if room.holds_on_one_line(here) => None,
            Some(here) => value(shape.below())
                .filter(|below| shape.below().holds(below) && prefer_below(here, below)),
            None => value(shape.below()),
        };
        match below {
            Some(below) => Some(head + &newline(shape.indent + TAB) + &below),
            None => Some(format!("{head} {}", here?)),
        }
    }

    /// Each run of one operator stays on the line, or else has a line for each operand.
    fn binary(&self, first: ExprId, rest: &[Operation], shape: Shape) -> Option<String> {
        let mut text = self.expr(first, shape)?;
        let mut previous = first;
        let may_share_line = self.may_share_line(first, rest);
        for run in rest.chunk_by(|a, b| a.op == b.op) {
            let gap = |next: &Operation| {
                let before = self.ast[std::mem::replace(&mut previous, next.operand)].span;
                Span { start: before.end, end: self.ast[next.operand].span.start, ..before }
            };
            let gaps: Vec<Span> = run.iter().map(gap).collect();
            let is_commented = gaps.iter().any(|&gap| self.has_comments(gap));
            if !is_commented
                && may_share_line
                && let Some(line) = self.binary_on_one_line(&text, run, shape)
            {
                text = line;
                continue;
            }
            for (Operation { op, operand, .. }, gap) in run.iter().zip(gaps) {
                let sign = op.symbol();
                // An operand is not moved down to leave a line with next to nothing on it.
                let here = shape.after(&text);
                let snug = Some(here.skip(sign.len() + 2))
                    .filter(|_| here.start <= shape.indent + TAB && !is_commented);
                match snug.and_then(|room| self.expr(*operand, room)) {
                    Some(operand) => text += &format!(" {sign} {operand}"),
                    None => {
                        let operand = self.expr(*operand, shape.below().skip(sign.len() + 1))?;
                        text += &format!(
                            "{}{sign} {operand}",
                            self.line_break(gap, shape.indent + TAB)
                        );
                    }
                }
            }
        }
        Some(text)
    }

    /// Each `let` of a chain has a line, unless a lone name is all that precedes it.
    fn may_share_line(&self, first: ExprId, rest: &[Operation]) -> bool {
        let is_let = |id: ExprId| matches!(self.ast[id].kind, ExprKind::Let { .. });
        let is_word = match self.unwrap_prefixes(first) {
            ExprKind::Path(path) => path.segments.len() == 1,
            other => matches!(other, ExprKind::Literal(Literal::Bool(_))),
        };
        (is_word && rest.len() == 1) || !(is_let(first) || rest.iter().any(|it| is_let(it.operand)))
    }

    fn binary_on_one_line(&self, left: &str, run: &[Operation], shape: Shape) -> Option<String> {
        let mut line = Some(left).filter(|left| shape.holds_on_one_line(left))?.to_owned();
        for (at, Operation { op, operand, .. }) in run.iter().enumerate() {
            line += &format!(" {} ", op.symbol());
            let room = shape.after(&line);
            let operand = self.expr(*operand, room).filter(|operand| room.holds(operand))?;
            let may_spill = at + 1 == run.len()
                && (operand.starts_with('{') || (line.len() <= TAB && !operand.starts_with('(')));
            line += Some(&operand).filter(|operand| is_one_line(operand) || may_spill)?;
        }
        Some(line)
    }

    fn index(&self, base: ExprId, index: ExprId, shape: Shape) -> Option<String> {
        let base = self.expr(base, shape)?;
        let here = self.expr(index, shape.after(&base).skip(1).reserve(1));
        let below = || self.expr(index, shape.below().skip(1).reserve(1));
        let below = match &here {
            Some(here) if is_one_line(here) => None,
            Some(_) => below().filter(|below| is_one_line(below)),
            None => below(),
        };
        match below {
            Some(index) => Some(format!("{base}{}[{index}]", newline(shape.indent + TAB))),
            None => Some(format!("{base}[{}]", here?)),
        }
    }

    fn struct_literal(
        &self,
        path: &Path,
        fields: &[FieldInit],
        base: Option<ExprId>,
        span: Span,
        shape: Shape,
    ) -> Option<String> {
        let nested = element_shape(shape);
        let field = |field: &FieldInit| {
            let name = self.source(field.name.span);
            let text = match self.expr(field.value, nested.after(name).skip(2)) {
                _ if field.shorthand => name.to_owned(),
                Some(value) => format!("{name}: {value}"),
                None => {
                    let value = self.expr(field.value, nested.below())?;
                    format!("{name}:{}{value}", newline(nested.indent + TAB))
                }
            };
            Some((field.name.span.to(self.ast[field.value].span), text))
        };
        let mut entries = fields.iter().map(field).collect::<Option<Vec<_>>>()?;
        if let Some(base) = base {
            entries.push((self.ast[base].span, format!("..{}", self.expr(base, nested.skip(2))?)));
        }
        let within = Span { start: path.span.end, ..span };
        self.fields(&self.path(path, true, shape)?, entries, base.is_some(), within, shape)
    }
}
