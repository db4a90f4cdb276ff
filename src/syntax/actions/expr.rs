//! The actions for expressions and statements, and the precedence of the binary operators.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::item::Home;
use super::{Builder, Enclosed, FieldItem, pushed};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::literal;
use crate::syntax::token::{Kind, Token};

/// Rust's table, loosest first.
const PRECEDENCE: [&[BinaryOp]; 9] = {
    use BinaryOp::*;
    [
        &[Or],
        &[And],
        &[Eq, Ne, Lt, Le, Gt, Ge],
        &[BitOr],
        &[BitXor],
        &[BitAnd],
        &[Shl, Shr],
        &[Add, Sub],
        &[Mul, Div, Rem],
    ]
};

fn precedence(op: BinaryOp) -> usize {
    PRECEDENCE.iter().position(|level| level.contains(&op)).expect("the table is complete")
}

fn operator(symbol: &str) -> Option<BinaryOp> {
    PRECEDENCE.into_iter().flatten().copied().find(|op| op.symbol() == symbol)
}

/// Operands and operators as written, of any precedence.
pub struct Chain {
    pub(super) first: ExprId,
    pub(super) rest: Vec<Operation>,
}

/// `move |a, b|`
pub type Bars = (Option<Token>, Enclosed<ClosureParam>);

impl Chain {
    pub fn new(first: ExprId) -> Chain {
        Chain { first, rest: Vec::new() }
    }

    pub fn then(self, (op, op_span): (BinaryOp, Span), operand: ExprId) -> Chain {
        Chain { rest: pushed(self.rest, Operation { op, op_span, operand }), ..self }
    }
}

impl Builder<'_> {
    pub fn operator(&mut self, span: Span) -> (BinaryOp, Span) {
        // Both would parse, as `a * *b` and `a < - -b`, and mean something else than was meant.
        let ahead = &self.text[span.start as usize..];
        if ahead.starts_with("**") {
            let error = Diagnostic::error(Code::Unsupported, "zkc has no `**` operator")
                .at(Span { end: span.start + 2, ..span }, "")
                .help("write `a.pow(n)`");
            self.errors.push(error);
        } else if ahead.starts_with("<--") {
            let error = Diagnostic::error(Code::Unsupported, "zkc has no `<--` operator")
                .at(Span { end: span.start + 3, ..span }, "")
                .help("compute the value in a `hint fn`, then check it with `assert`");
            self.errors.push(error);
        }
        (operator(self.text(span)).expect("the token is an operator"), span)
    }

    pub fn binary(&mut self, chain: Chain) -> ExprId {
        if chain.rest.is_empty() {
            return chain.first;
        }
        self.group(chain.first, &mut chain.rest.into_iter().peekable(), 0)
    }

    /// Takes the operations that bind at least as tightly as `loosest`. Recurses once a level.
    fn group(
        &mut self,
        mut first: ExprId,
        ahead: &mut Peekable<IntoIter<Operation>>,
        loosest: usize,
    ) -> ExprId {
        while let Some(level) = ahead.peek().map(|next| precedence(next.op))
            && level >= loosest
        {
            let mut rest = Vec::new();
            while let Some(next) = ahead.next_if(|next| precedence(next.op) == level) {
                rest.push(Operation {
                    operand: self.group(next.operand, ahead, level + 1),
                    ..next
                });
            }
            let span = self.ast[first].span.to(self.ast[rest[rest.len() - 1].operand].span);
            let kind = match rest[..] {
                [a, b, ..] if a.op.is_comparison() => {
                    self.errors.push(chained_comparison(a, b));
                    ExprKind::Error
                }
                _ => ExprKind::Binary { first, rest },
            };
            first = self.expr(kind, span);
        }
        first
    }

    pub fn assignment(&mut self, target: ExprId, op_span: Span, value: ExprId) -> ExprId {
        let op = self.text(op_span).strip_suffix('=').and_then(operator);
        let span = self.ast[target].span.to(self.ast[value].span);
        self.expr(ExprKind::Assign { target, op, op_span, value }, span)
    }

    pub fn range(&mut self, start: Option<ExprId>, dots: Token, end: Option<ExprId>) -> ExprId {
        self.check_range_end(dots, end);
        let inclusive = dots.kind == Kind::DotsEq;
        self.expr(ExprKind::Range { start, end, inclusive }, self.range_span(start, dots, end))
    }

    pub fn cast(&mut self, value: ExprId, ty: TypeId) -> ExprId {
        self.expr(ExprKind::Cast { value, ty }, self.ast[value].span.to(self.ast[ty].span))
    }

    pub fn unary(&mut self, sign: Token, mut operand: ExprId) -> ExprId {
        let span = sign.to_span(self.ast[operand].span);
        let op = match sign.kind {
            Kind::Minus => UnaryOp::Neg,
            Kind::Bang => UnaryOp::Not,
            Kind::Star => UnaryOp::Deref,
            Kind::AndMut => UnaryOp::RefMut,
            _ => UnaryOp::Ref,
        };
        if sign.kind == Kind::AndAnd {
            let span = Span { start: span.start + 1, ..span };
            operand = self.expr(ExprKind::Unary { op, operand }, span);
        }
        self.expr(ExprKind::Unary { op, operand }, span)
    }

    pub fn closure(
        &mut self,
        (keyword, all): Bars,
        result: Option<TypeId>,
        body: ExprId,
    ) -> ExprId {
        let span = keyword.map_or(all.span, |token| token.span).to(self.ast[body].span);
        let (is_move, params, params_span) = (keyword.is_some(), all.list, all.span);
        self.expr(ExprKind::Closure(Closure { is_move, params, params_span, result, body }), span)
    }

    pub fn attempt(&mut self, value: ExprId, sign: Token) -> ExprId {
        self.expr(ExprKind::Try(value), self.ast[value].span.to(sign.span))
    }

    pub fn field(&mut self, base: ExprId, name: Ident) -> ExprId {
        self.member(base, (Segment::plain(name), None))
    }

    pub fn member(&mut self, base: ExprId, member: (Segment, Option<Enclosed<ExprId>>)) -> ExprId {
        let (end, kind) = match member {
            (method, Some(call)) => {
                (call.span, ExprKind::MethodCall { receiver: base, method, args: call.list })
            }
            (Segment { ident: name, .. }, None) => (name.span, ExprKind::Field { base, name }),
        };
        self.expr(kind, self.ast[base].span.to(end))
    }

    pub fn tuple_index(&mut self, token: Token) -> Ident {
        let text = self.text(token.span);
        if text.parse::<u32>().is_ok_and(|index| index.to_string() == text) {
            return self.ident(token);
        }
        let error =
            Diagnostic::error(Code::BadLiteral, format!("`{text}` is not a position in a tuple"));
        self.errors.push(error.at(token.span, "write plain digits, as in `pair.0`"));
        Ident { name: "".into(), span: token.span }
    }

    pub fn literal(&mut self, token: Token) -> ExprId {
        let kind = match literal::value(self.text(token.span), token.span) {
            Ok(value) => ExprKind::Literal(value),
            Err(error) => {
                self.errors.push(error);
                ExprKind::Error
            }
        };
        self.expr(kind, token.span)
    }

    pub fn path_expr(&mut self, path: Path) -> ExprId {
        let span = path.span;
        self.expr(ExprKind::Path(path), span)
    }

    pub fn call(&mut self, path: Path, bang: bool, args: Enclosed<ExprId>) -> ExprId {
        let span = path.span.to(args.span);
        self.expr(ExprKind::Call { path, bang, args: args.list }, span)
    }

    pub fn tuple(&mut self, all: Enclosed<ExprId>) -> ExprId {
        let kind = all.only().map_or(ExprKind::Tuple(all.list), ExprKind::Paren);
        self.expr(kind, all.span)
    }

    pub fn shorthand_init(&mut self, name: Ident) -> FieldItem<FieldInit> {
        let path = self.path(vec![name.clone()]);
        FieldItem::Field(FieldInit { name, value: self.path_expr(path), shorthand: true })
    }

    pub fn struct_literal(&mut self, path: Path, all: Enclosed<FieldItem<FieldInit>>) -> ExprId {
        let span = path.span.to(all.span);
        let (fields, base) = self.split_rest(all.list);
        self.expr(ExprKind::Struct { path, fields, base: base.flatten() }, span)
    }

    pub fn jump(&mut self, keyword: Token, label: Option<Ident>, value: Option<ExprId>) -> ExprId {
        let end = value.map(|value| self.ast[value].span).or(label.as_ref().map(|l| l.span));
        let kind = match keyword.kind {
            Kind::Return => ExprKind::Return(value),
            Kind::Break => ExprKind::Break { label, value },
            _ => ExprKind::Continue { label },
        };
        self.expr(kind, keyword.to_span(end.unwrap_or(keyword.span)))
    }

    pub fn conditional(&mut self, all: (Token, Vec<Branch>), otherwise: Option<ExprId>) -> ExprId {
        let (keyword, branches) = all;
        let last = otherwise.unwrap_or(branches[branches.len() - 1].body);
        self.expr(ExprKind::If { branches, otherwise }, keyword.to_span(self.ast[last].span))
    }

    pub fn repetition(&mut self, name: Option<Ident>, inner: (Token, ExprKind)) -> ExprId {
        let (keyword, mut kind) = inner;
        let mut span = name.as_ref().map_or(keyword.span, |name| name.span);
        if let ExprKind::While { label, body, .. }
        | ExprKind::Loop { label, body }
        | ExprKind::For { label, body, .. } = &mut kind
        {
            *label = name;
            span = span.to(self.ast[*body].span);
        }
        self.expr(kind, span)
    }

    pub fn labelled(&mut self, label: Ident, body: ExprId) -> ExprId {
        let span = label.span.to(self.ast[body].span);
        self.expr(ExprKind::Labelled { label, body }, span)
    }

    pub fn block(&mut self, mut stmts: Vec<Stmt>, mut tail: Option<ExprId>, span: Span) -> ExprId {
        if tail.is_none()
            && let Some(&Stmt { kind: StmtKind::Expr { expr, semicolon: false }, .. }) =
                stmts.last()
        {
            stmts.pop();
            tail = Some(expr);
        }
        self.expr(ExprKind::Block(Block { stmts, tail }), span)
    }

    pub fn expr_stmt(&mut self, expr: ExprId, semicolon: Option<Token>) -> Stmt {
        let span = self.ast[expr].span;
        let span = semicolon.map_or(span, |token| span.to(token.span));
        Stmt { kind: StmtKind::Expr { expr, semicolon: semicolon.is_some() }, span }
    }

    /// It belongs to a block form just before it, and is otherwise an empty statement.
    pub fn lone_semicolon(&mut self, mut stmts: Vec<Stmt>, token: Token) -> Vec<Stmt> {
        if let Some(Stmt { kind: StmtKind::Expr { semicolon: ended @ false, .. }, span }) =
            stmts.last_mut()
        {
            (*ended, *span) = (true, span.to(token.span));
        }
        stmts
    }

    pub fn item_stmt(&mut self, id: ItemId) -> Stmt {
        self.check_place(id, Home::Free);
        let item = &mut self.ast[id];
        if let ItemKind::Mod(module) = &item.kind {
            let error =
                Diagnostic::error(Code::Misplaced, "a module cannot be declared inside a function");
            self.errors.push(error.at(module.name.span, "move it to the top level of the file"));
            item.kind = ItemKind::Error(Some(module.name.clone()));
        }
        Stmt { kind: StmtKind::Item(id), span: item.span }
    }
}

fn chained_comparison(first: Operation, second: Operation) -> Diagnostic {
    let error = Diagnostic::error(Code::UnexpectedToken, "comparisons cannot be chained")
        .at(second.op_span, "")
        .also(first.op_span, "")
        .help("join two comparisons with `&&`, as in `a < b && b < c`");
    match (first.op, second.op) {
        (BinaryOp::Lt, BinaryOp::Gt) => {
            error.help("generic arguments in an expression need `::`, as in `f::<8>(x)`")
        }
        _ => error,
    }
}
