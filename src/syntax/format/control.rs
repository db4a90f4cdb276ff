//! Blocks and their statements, `if`, loops and `match`.

use super::Printer;
use super::lines::Entry;
use super::macros::is_macro;
use super::shape::*;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deep;

/// An `if … else …` that gives a value, or a `let … else`, stays on one line up to this width.
const IF_ELSE_WIDTH: usize = 50;

impl Printer<'_> {
    /// `is_value` allows the forms that fit on one line, which a statement never takes.
    pub fn block_form(&self, id: ExprId, is_value: bool, shape: Shape) -> Option<String> {
        let labelled = |label: &Option<Ident>, keyword: &str| match label {
            Some(label) => format!("{}: {keyword}", label.name),
            None => keyword.to_owned(),
        };
        let wide = Shape { end: MAX_WIDTH, may_break_chain: true, ..shape };
        let (head, body) = match &self.ast[id].kind {
            ExprKind::Block(_) => {
                let short = is_value.then(|| self.short_block(id, shape)).flatten();
                return short.or_else(|| self.block(id, shape.indent));
            }
            ExprKind::ConstBlock(body) => {
                return Some(format!("const {}", self.expr(*body, shape.after("const "))?));
            }
            ExprKind::If { branches, otherwise } => {
                let short = is_value.then(|| self.short_if(branches, *otherwise, shape)).flatten();
                return short.or_else(|| self.long_if(branches, *otherwise, wide));
            }
            ExprKind::Match { scrutinee, arms } => {
                let head = self.head("match ", *scrutinee, wide)?;
                let within = Span { start: self.ast[*scrutinee].span.end, ..self.ast[id].span };
                let arms = arms.iter().map(|arm| self.arm(arm, Shape::line(shape.indent + TAB)));
                let arms = self.braces(arms.collect::<Option<_>>()?, within, shape.indent, true);
                return Some(before_brace(head, wide) + &arms);
            }
            ExprKind::Labelled { label, body } => (format!("{}:", label.name), body),
            ExprKind::Loop { label, body } => (labelled(label, "loop"), body),
            ExprKind::While { label, condition, body } => {
                (self.head(&labelled(label, "while "), *condition, wide)?, body)
            }
            ExprKind::For { label, pat, iter, body } => {
                let keyword = labelled(label, "for ");
                let head =
                    format!("{keyword}{} in", self.pat(*pat, wide.after(&keyword).reserve(3))?);
                (self.assigned(head, |shape| self.expr(*iter, shape), wide)?, body)
            }
            _ => return None,
        };
        Some(before_brace(head, wide) + &self.block(*body, shape.indent)?)
    }

    fn head(&self, keyword: &str, id: ExprId, shape: Shape) -> Option<String> {
        Some(keyword.to_owned() + &self.expr(id, shape.after(keyword))?)
    }

    /// The `a` of `{ a }`, if there is nothing else.
    pub fn lone_expr(&self, id: ExprId) -> Option<ExprId> {
        let (ExprKind::Block(block), span) = (&self.ast[id].kind, self.ast[id].span) else {
            return None;
        };
        block.tail.filter(|_| block.stmts.is_empty() && !self.has_comments(span))
    }

    fn short_block(&self, id: ExprId, shape: Shape) -> Option<String> {
        // Spares trying what plainly cannot fit, at every level of a deep nest.
        let mut ink =
            self.source(self.ast[id].span).chars().filter(|c| !c.is_whitespace() && *c != ',');
        if ink.nth(MAX_WIDTH).is_some() {
            return None;
        }
        let text = format!("{{ {} }}", self.expr(self.lone_expr(id)?, shape.skip(2))?);
        shape.holds_on_one_line(&text).then_some(text)
    }

    fn short_if(
        &self,
        branches: &[Branch],
        otherwise: Option<ExprId>,
        shape: Shape,
    ) -> Option<String> {
        let [Branch { condition, body }] = branches else { return None };
        let (no, yes) = (self.short_block(otherwise?, shape)?, self.short_block(*body, shape)?);
        let text = format!("{} {yes} else {no}", self.head("if ", *condition, shape)?);
        (shape.holds_on_one_line(&text) && width(&text) <= IF_ELSE_WIDTH).then_some(text)
    }

    fn long_if(
        &self,
        branches: &[Branch],
        otherwise: Option<ExprId>,
        shape: Shape,
    ) -> Option<String> {
        let is_chain = branches.len() > 1 || otherwise.is_some();
        let body = |id| match self.block(id, shape.indent)? {
            empty if empty == "{}" && is_chain => Some(format!("{{{}}}", newline(shape.indent))),
            text => Some(text),
        };
        let mut text = String::new();
        for (at, branch) in branches.iter().enumerate() {
            let room = shape.after(&text);
            text += &before_brace(self.head("if ", branch.condition, room)?, room);
            text += &body(branch.body)?;
            if at + 1 < branches.len() {
                text += " else ";
            }
        }
        if let Some(otherwise) = otherwise {
            text += &format!(" else {}", body(otherwise)?);
        }
        Some(text)
    }

    pub fn block(&self, id: ExprId, indent: usize) -> Option<String> {
        self.outside_macro(|| self.statements(id, indent))
    }

    /// An expression in braces of its own.
    pub fn braced(&self, id: ExprId, indent: usize) -> Option<String> {
        let end = if is_jump(&self.ast[id].kind) { ";" } else { "" };
        let text = self.as_statement(id, Shape::line(indent + TAB).reserve(end.len()))?;
        Some(format!("{{{}{text}{end}{}}}", newline(indent + TAB), newline(indent)))
    }

    fn statements(&self, id: ExprId, indent: usize) -> Option<String> {
        let Expr { kind: ExprKind::Block(block), span } = &self.ast[id] else { return None };
        let inner = Some(indent + TAB).filter(|&inner| inner < MAX_WIDTH)?;
        let mut entries: Vec<Entry> = Vec::new();
        let is_item = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Item(_));
        for run in block.stmts.chunk_by(|a, b| is_item(a) && is_item(b)) {
            let items = run.iter().filter_map(|stmt| match stmt.kind {
                StmtKind::Item(id) => Some(id),
                _ => None,
            });
            match run {
                [stmt] if !is_item(stmt) => {
                    let text =
                        self.checked(stmt.span, inner, || self.stmt(stmt, Shape::line(inner)));
                    entries.push((stmt.span, text));
                }
                _ => entries.extend(self.items(&items.collect::<Vec<_>>(), inner)),
            }
        }
        if let Some(tail) = block.tail {
            let Expr { kind, span } = &self.ast[tail];
            let end = if is_jump(kind) { ";" } else { "" };
            let shape = Shape::line(inner).reserve(end.len());
            entries
                .push((*span, self.checked(*span, inner, || self.as_statement(tail, shape)) + end));
        }
        Some(self.braces(entries, *span, indent, false))
    }

    fn as_statement(&self, id: ExprId, shape: Shape) -> Option<String> {
        match self.ast[id].kind {
            ExprKind::Block(_) | ExprKind::If { .. } => deep(|| self.block_form(id, false, shape)),
            _ => self.expr(id, shape),
        }
    }

    fn stmt(&self, stmt: &Stmt, line: Shape) -> Option<String> {
        let shape = line.reserve(1);
        match stmt.kind {
            StmtKind::Let { pat, ty, value, otherwise } => {
                let mut head = format!("let {}", self.pat(pat, shape.skip(4))?);
                if let Some(ty) = ty {
                    head += ": ";
                    head += &self.ty(ty, shape.after(&head).reserve(1))?;
                }
                let Some(value) = value else { return Some(head + ";") };
                let is_broken = !is_one_line(&head);
                let text = self.assigned(head + " =", |shape| self.expr(value, shape), shape)?;
                match otherwise {
                    Some(block) => Some(self.let_else(text, is_broken, block, shape)? + ";"),
                    None => Some(text + ";"),
                }
            }
            StmtKind::Expr { expr, semicolon } => match self.ast[expr].kind {
                ExprKind::While { .. } | ExprKind::For { .. } => self.as_statement(expr, line),
                _ if semicolon => Some(self.as_statement(expr, shape)? + ";"),
                _ => self.as_statement(expr, line),
            },
            StmtKind::Item(_) => None,
        }
    }

    fn let_else(
        &self,
        text: String,
        is_broken: bool,
        block: ExprId,
        shape: Shape,
    ) -> Option<String> {
        let margin = last_line(&text).bytes().take_while(|&byte| byte == b' ').count();
        let beside = match is_one_line(&text) {
            true => shape.reserve(" else {".len()).holds(&text),
            false => !is_broken && text.ends_with([')', ']', '}']) && margin == shape.indent,
        };
        let gap = if beside { " ".to_owned() } else { newline(shape.indent) };
        let head = format!("{text}{gap}else ");
        let limit = Shape { end: shape.end.min(shape.start + IF_ELSE_WIDTH - 1), ..shape };
        let short = is_one_line(&head).then(|| self.short_block(block, limit.after(&head)));
        Some(head + &short.flatten().or_else(|| self.block(block, shape.indent))?)
    }

    fn arm(&self, arm: &Arm, line: Shape) -> Option<Entry> {
        let mut head = self.pat(arm.pat, line.reserve(" => {".len()))?;
        let (pat_end, mut guard_is_below) = (head.len(), false);
        if let Some(guard) = arm.guard {
            let room = line.after(&head).reserve(" => {".len());
            let here = self.head(" if ", guard, room).filter(|text| {
                room.holds_on_one_line(text)
                    || (!is_one_line(&head) && room.start <= line.indent + TAB)
            });
            guard_is_below = here.is_none() || !(is_one_line(&head) || ends_in_closers(&head));
            head += &match here {
                Some(here) if !guard_is_below => here,
                _ => newline(line.indent + TAB) + &self.head("if ", guard, room.below())?,
            };
        }
        guard_is_below |= !is_one_line(&head[pat_end..]);
        head += " =>";
        let gap = if guard_is_below { newline(line.indent) } else { " ".to_owned() };
        let text = self.arm_body(arm.body, head + &gap, guard_is_below, line)?;
        Some((self.ast[arm.pat].span.to(self.ast[arm.body].span), text))
    }

    pub fn breaks_scrutinee(&self, id: ExprId, shape: Shape) -> bool {
        let ExprKind::Match { scrutinee, .. } = self.ast[id].kind else { return false };
        self.expr(scrutinee, shape.after("match ")).is_some_and(|text| !is_one_line(&text))
    }

    /// A body loses its braces if it fits beside the arrow, and gains them if it does not.
    fn arm_body(
        &self,
        mut id: ExprId,
        head: String,
        needs_braces: bool,
        line: Shape,
    ) -> Option<String> {
        while let Some(inner) = self.lone_expr(id)
            && !is_macro(&self.ast[inner].kind)
            && !self.breaks_scrutinee(inner, line.after(&head).reserve(1))
        {
            id = inner;
        }
        if let ExprKind::Block(_) = self.ast[id].kind {
            return Some(head + &self.block(id, line.indent)?);
        }
        let room = line.after(&head).reserve(1);
        let here = if needs_braces { None } else { self.as_statement(id, room) };
        if let Some(here) = here.as_ref().filter(|here| room.holds_on_one_line(here)) {
            return Some(format!("{head}{here},"));
        }
        use ExprKind::*;
        let may_spill = self.is_call(id)
            || matches!(
                self.unwrap_prefixes(id),
                Loop { .. }
                    | Labelled { .. }
                    | Match { .. }
                    | Array(_)
                    | Closure(_)
                    | MethodCall { .. }
                    | Struct { .. }
                    | Tuple(_)
            );
        let end = if is_jump(&self.ast[id].kind) { ";" } else { "" };
        match (here, self.as_statement(id, line.below().reserve(end.len()))) {
            (Some(here), Some(below)) if may_spill && !prefer_below(&here, &below) => {
                Some(format!("{head}{here},"))
            }
            (_, Some(below)) => {
                let (inner, outer) = (newline(line.indent + TAB), newline(line.indent));
                Some(format!("{head}{{{inner}{below}{end}{outer}}}"))
            }
            (here, None) => Some(format!("{head}{},", here?)),
        }
    }
}

fn is_jump(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Return(_) | ExprKind::Break { .. } | ExprKind::Continue { .. })
}

/// The head of a block form and the space after it. After a broken head the brace moves down, so
/// that the body stands apart.
fn before_brace(head: String, shape: Shape) -> String {
    let closes_flush = !is_one_line(&head)
        && ends_in_closers(&head)
        && last_line(&head).bytes().take_while(|&byte| byte == b' ').count() <= shape.start;
    match closes_flush || shape.reserve(2).holds_on_one_line(&head) {
        true => head + " ",
        false => head + &newline(shape.indent),
    }
}
