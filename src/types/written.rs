//! Questions about an expression that its text alone answers.

use smallvec::{SmallVec, smallvec};

use crate::source::Span;
use crate::syntax::ast::{Ast, Block, Closure, ExprId, ExprKind, Literal, StmtKind, UnaryOp};

pub fn unparen(ast: &Ast, mut expr: ExprId) -> ExprId {
    while let ExprKind::Paren(inner) = ast[expr].kind {
        expr = inner;
    }
    expr
}

/// Without brackets, or the braces of a block that holds nothing else.
pub fn unwrapped(ast: &Ast, mut expr: ExprId) -> ExprId {
    loop {
        expr = match &ast[expr].kind {
            ExprKind::Paren(inner) => *inner,
            ExprKind::Block(Block { stmts, tail: Some(tail) }) if stmts.is_empty() => *tail,
            _ => return expr,
        }
    }
}

/// What a message should point at: the expression without brackets, `&` or `*`.
pub fn core_span(ast: &Ast, mut expr: ExprId) -> Span {
    while let ExprKind::Paren(inner)
    | ExprKind::Unary { op: UnaryOp::Ref | UnaryOp::Deref, operand: inner } = ast[expr].kind
    {
        expr = inner;
    }
    ast[expr].span
}

/// The operand of `&mut operand`.
pub fn lent(ast: &Ast, expr: ExprId) -> Option<ExprId> {
    match ast[unparen(ast, expr)].kind {
        ExprKind::Unary { op: UnaryOp::RefMut, operand } => Some(operand),
        _ => None,
    }
}

/// A literal, and whether it is negated. `-128i8` is one literal, since 128 is not an `i8`.
pub fn literal(ast: &Ast, expr: ExprId) -> Option<(&Literal, bool)> {
    match &ast[expr].kind {
        ExprKind::Literal(literal) => Some((literal, false)),
        ExprKind::Unary { op: UnaryOp::Neg, operand } => match &ast[unparen(ast, *operand)].kind {
            ExprKind::Literal(literal @ Literal::Int { .. }) => Some((literal, true)),
            _ => None,
        },
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub struct Range {
    pub start: Option<ExprId>,
    pub end: Option<ExprId>,
    pub inclusive: bool,
    pub span: Span,
}

pub fn range(ast: &Ast, expr: ExprId) -> Option<Range> {
    let ExprKind::Range { start, end, inclusive } = ast[unparen(ast, expr)].kind else {
        return None;
    };
    Some(Range { start, end, inclusive, span: ast[expr].span })
}

/// Whether it is `xs[a..b]`.
pub fn is_range_of(ast: &Ast, expr: ExprId) -> bool {
    matches!(ast[unparen(ast, expr)].kind, ExprKind::Index { index, .. } if range(ast, index).is_some())
}

/// Whether the left of an `=` takes its value apart, as in `(a, b) = …`.
pub fn is_destructuring(ast: &Ast, target: ExprId) -> bool {
    matches!(
        ast[unparen(ast, target)].kind,
        ExprKind::Tuple(_) | ExprKind::Array(_) | ExprKind::Struct { .. } | ExprKind::Underscore
    )
}

/// The expressions directly within one. Lengths and `const` blocks are bodies of their own, and
/// are left out, as is what stands in a pattern.
pub fn children(kind: &ExprKind) -> SmallVec<[ExprId; 4]> {
    match kind {
        ExprKind::Literal(_)
        | ExprKind::Path(_)
        | ExprKind::Qualified(_)
        | ExprKind::Include { .. }
        | ExprKind::Underscore
        | ExprKind::ConstBlock(_)
        | ExprKind::Continue { .. }
        | ExprKind::Error => SmallVec::new(),
        ExprKind::Paren(only)
        | ExprKind::Yield(only)
        | ExprKind::Try(only)
        | ExprKind::Let { value: only, .. }
        | ExprKind::Closure(Closure { body: only, .. })
        | ExprKind::Repeat { value: only, .. }
        | ExprKind::Unary { operand: only, .. }
        | ExprKind::Cast { value: only, .. }
        | ExprKind::Field { base: only, .. }
        | ExprKind::Labelled { body: only, .. }
        | ExprKind::Loop { body: only, .. } => smallvec![*only],
        ExprKind::Assign { target: first, value: second, .. }
        | ExprKind::Index { base: first, index: second }
        | ExprKind::While { condition: first, body: second, .. }
        | ExprKind::For { iter: first, body: second, .. } => smallvec![*first, *second],
        ExprKind::Tuple(items) | ExprKind::Array(items) | ExprKind::Call { args: items, .. } => {
            items[..].into()
        }
        ExprKind::Struct { fields, base, .. } => {
            fields.iter().map(|field| field.value).chain(*base).collect()
        }
        ExprKind::Binary { first, rest } => {
            [*first].into_iter().chain(rest.iter().map(|step| step.operand)).collect()
        }
        ExprKind::Range { start, end, .. } => start.iter().chain(end).copied().collect(),
        ExprKind::Message(message) => message.args.iter().map(|arg| arg.value).collect(),
        ExprKind::Matches { scrutinee, guard, .. } => {
            [*scrutinee].into_iter().chain(*guard).collect()
        }
        ExprKind::MethodCall { receiver, args, .. }
        | ExprKind::Apply { callee: receiver, args } => {
            [receiver].into_iter().chain(args).copied().collect()
        }
        ExprKind::Block(block) => {
            let statements = block.stmts.iter().flat_map(|stmt| match stmt.kind {
                StmtKind::Let { value, otherwise, .. } => [value, otherwise],
                StmtKind::Expr { expr, .. } => [Some(expr), None],
                StmtKind::Item(_) => [None, None],
            });
            let statements = statements.flatten();
            statements.chain(block.tail).collect()
        }
        ExprKind::If { branches, otherwise } => {
            branches.iter().flat_map(|it| [it.condition, it.body]).chain(*otherwise).collect()
        }
        ExprKind::Match { scrutinee, arms } => {
            let arms = arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]));
            [*scrutinee].into_iter().chain(arms).collect()
        }
        ExprKind::Break { value, .. } | ExprKind::Return(value) => value.iter().copied().collect(),
    }
}

/// Whether `test` holds for the expression and for all that it contains.
pub fn all<'a>(
    ast: &'a Ast,
    expr: ExprId,
    mut test: impl FnMut(ExprId, &'a ExprKind) -> bool,
) -> bool {
    let mut stack: SmallVec<[ExprId; 4]> = smallvec![expr];
    while let Some(expr) = stack.pop() {
        if !test(expr, &ast[expr].kind) {
            return false;
        }
        stack.extend(children(&ast[expr].kind));
    }
    true
}
