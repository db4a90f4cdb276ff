//! The actions for conditions that bind: `if let`, `while let`, and chains of them.

use super::{Builder, Chain};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::token::Token;

/// `let pattern =`
type Head = (Token, PatId);

/// What stands between two `&&`.
struct Test {
    /// The operator before it, which must be that.
    after: Option<(BinaryOp, Span)>,
    head: Option<Head>,
    chain: Chain,
}

/// Never empty.
pub struct Lets(Vec<Test>);

impl From<Chain> for Lets {
    fn from(Chain { first, rest }: Chain) -> Lets {
        let first = Lets(vec![Test { after: None, head: None, chain: Chain::new(first) }]);
        rest.into_iter().fold(first, |all, it| all.then((it.op, it.op_span), None, it.operand))
    }
}

impl Lets {
    pub fn new(head: Head, operand: ExprId) -> Lets {
        Lets(vec![Test { after: None, head: Some(head), chain: Chain::new(operand) }])
    }

    pub fn then(mut self, op: (BinaryOp, Span), head: Option<Head>, operand: ExprId) -> Lets {
        let goes_on = head.is_none() && !matches!(op.0, BinaryOp::And | BinaryOp::Or);
        let test = match self.0.pop_if(|_| goes_on) {
            Some(last) => Test { chain: last.chain.then(op, operand), ..last },
            None => Test { after: Some(op), head, chain: Chain::new(operand) },
        };
        self.0.push(test);
        self
    }
}

impl Builder<'_> {
    pub fn lets(&mut self, Lets(all): Lets) -> ExprId {
        let mut joins = all.iter().filter_map(|test| test.after);
        if let Some((op, span)) = joins.find(|&(op, _)| op != BinaryOp::And) {
            let message = format!("`{}` cannot join a `let` to a condition", op.symbol());
            let error = Diagnostic::error(Code::Misplaced, message)
                .at(span, "only `&&` can")
                .help("put the other conditions in parentheses, or use `matches!`");
            self.errors.push(error);
        }
        let mut joined: Option<Chain> = None;
        for Test { after, head, chain } in all {
            let mut test = self.binary(chain);
            if let Some((keyword, pat)) = head {
                let span = keyword.to_span(self.ast[test].span);
                test = self.expr(ExprKind::Let { pat, value: test }, span);
            }
            joined = Some(match joined.zip(after) {
                Some((before, (_, span))) => before.then((BinaryOp::And, span), test),
                None => Chain::new(test),
            });
        }
        self.binary(joined.expect("there is a test"))
    }
}
