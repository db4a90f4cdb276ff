//! Expressions and statements.

use num_bigint::BigUint;

use super::{ExprId, Ident, ItemId, Name, PatId, Path, Qualified, Segment, TypeId};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Path(Path),
    Qualified(Qualified),
    /// `_`, which is meaningful only in the target of an assignment or as a length.
    Underscore,
    Paren(ExprId),
    /// `()`, `(a,)`, `(a, b)`
    Tuple(Vec<ExprId>),
    Array(Vec<ExprId>),
    /// `[value; len]`
    Repeat {
        value: ExprId,
        len: ExprId,
    },
    /// `A { x: 1, y, ..base }`
    Struct {
        path: Path,
        fields: Vec<FieldInit>,
        base: Option<ExprId>,
    },
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    /// Operators of one precedence, applied from the left. `rest` is never empty, and has one
    /// element for a comparison. A chain of `&&` or of `||` holds no other operator.
    Binary {
        first: ExprId,
        rest: Vec<Operation>,
    },
    /// `target = value`, or with `op`, `target += value`. Any expression is parsed as a target.
    Assign {
        target: ExprId,
        op: Option<BinaryOp>,
        op_span: Span,
        value: ExprId,
    },
    /// `value as ty`
    Cast {
        value: ExprId,
        ty: TypeId,
    },
    /// `a..b`, `a..=b`, `a..`, `..b`, `..`
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    /// `f(args)`. `bang` is set only for `assert!`, `assert_eq!`, `assert_ne!`, their `debug_`
    /// forms, `panic!`, `unreachable!`, `todo!`, `unimplemented!` and `dbg!`.
    Call {
        path: Path,
        bang: bool,
        args: Vec<ExprId>,
    },
    /// `callee(args)`, where the callee is anything but a `Path`.
    Apply {
        callee: ExprId,
        args: Vec<ExprId>,
    },
    /// `"depth {depth} of {}", limit`: only ever the last argument of a `Call` with a `bang`. A
    /// message with no braces stays a `Literal`, and so does a lone one that Rust could not read as
    /// a format, such as `"{"` or `"{}"`.
    Message(Message),
    /// `matches!(scrutinee, pat if guard)`
    Matches {
        scrutinee: ExprId,
        pat: PatId,
        guard: Option<ExprId>,
    },
    /// `include_bytes!("path")`, `include_json!("path")`
    Include {
        kind: IncludeKind,
        path: String,
        path_span: Span,
    },
    /// `yield!(value)`, which is for the standard library.
    Yield(ExprId),
    /// `value?`
    Try(ExprId),
    Closure(Closure),
    /// `let pat = value`: only ever the condition of an `if` or a `while`, the guard of an arm, or
    /// an operand of the chain of `&&` that is one of these.
    Let {
        pat: PatId,
        value: ExprId,
    },
    /// `receiver.method::<…>(args)`
    MethodCall {
        receiver: ExprId,
        method: Segment,
        args: Vec<ExprId>,
    },
    /// `base.name`. In `base.0` the name is the decimal digits.
    Field {
        base: ExprId,
        name: Ident,
    },
    /// `base[index]`; the index may be a `Range`.
    Index {
        base: ExprId,
        index: ExprId,
    },
    Block(Block),
    /// `'label: { … }`
    Labelled {
        label: Ident,
        body: ExprId,
    },
    /// `const { … }`, which holds a `Block`.
    ConstBlock(ExprId),
    /// `if … else if … else …`. There is at least one branch, and every body is a `Block`.
    If {
        branches: Vec<Branch>,
        otherwise: Option<ExprId>,
    },
    Match {
        scrutinee: ExprId,
        arms: Vec<Arm>,
    },
    /// A label's name includes its apostrophe. The body of every loop is a `Block`.
    While {
        label: Option<Ident>,
        condition: ExprId,
        body: ExprId,
    },
    Loop {
        label: Option<Ident>,
        body: ExprId,
    },
    For {
        label: Option<Ident>,
        pat: PatId,
        iter: ExprId,
        body: ExprId,
    },
    Break {
        label: Option<Ident>,
        value: Option<ExprId>,
    },
    Continue {
        label: Option<Ident>,
    },
    Return(Option<ExprId>),
    Error,
}

impl ExprKind {
    /// Whether it ends in a block, and so can be a statement with no semicolon.
    pub fn is_block_form(&self) -> bool {
        use ExprKind::*;
        matches!(
            self,
            Block(_)
                | Labelled { .. }
                | ConstBlock(_)
                | If { .. }
                | Match { .. }
                | While { .. }
                | Loop { .. }
                | For { .. }
        )
    }
}

/// `move |a, b: B| -> R { … }`
#[derive(Clone, Debug)]
pub struct Closure {
    pub is_move: bool,
    pub params: Vec<ClosureParam>,
    /// The parameter list, with its bars.
    pub params_span: Span,
    pub result: Option<TypeId>,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct ClosureParam {
    pub pat: PatId,
    pub ty: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct Message {
    /// The string as written, a `Literal`.
    pub literal: ExprId,
    /// Those written after the string, then a `Path` for each `{name}` that names none of them.
    pub args: Vec<MessageArg>,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
pub struct MessageArg {
    /// `name = value`
    pub name: Option<Ident>,
    pub value: ExprId,
    /// The whole argument, which for a named one is an `Assign`.
    pub written: ExprId,
    /// Whether it is a `{name}` within the string.
    pub captured: bool,
}

#[derive(Clone, Debug)]
pub enum Piece {
    /// With `{{` and `}}` made single.
    Text(String),
    /// `{}`, `{0}` or `{name}`, by its index in `args`. `debug` is `{:?}`; there are no other forms.
    Value { arg: usize, debug: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IncludeKind {
    Bytes,
    Json,
}

#[derive(Clone, Debug)]
pub enum Literal {
    /// Never negative. A suffix is `field`, `usize`, `u1` to `u128`, or `i2` to `i128`.
    Int {
        value: BigUint,
        suffix: Option<Name>,
    },
    Bool(bool),
    /// `b'a'`
    Byte(u8),
    /// `"abc"` as UTF-8, `b"abc"`, or a raw form of either, with escapes decoded.
    Str(Vec<u8>),
}

#[derive(Clone, Debug)]
pub struct FieldInit {
    pub name: Ident,
    /// For the shorthand `x`, a `Path`.
    pub value: ExprId,
    pub shorthand: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Neg,
    Not,
    Deref,
    Ref,
    RefMut,
}

impl UnaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            UnaryOp::Neg => "-",
            UnaryOp::Not => "!",
            UnaryOp::Deref => "*",
            UnaryOp::Ref => "&",
            UnaryOp::RefMut => "&mut ",
        }
    }
}

/// One link of a chain: an operator and its right operand.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub op: BinaryOp,
    pub op_span: Span,
    pub operand: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Rem => "%",
            BinaryOp::BitAnd => "&",
            BinaryOp::BitOr => "|",
            BinaryOp::BitXor => "^",
            BinaryOp::Shl => "<<",
            BinaryOp::Shr => ">>",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::Lt => "<",
            BinaryOp::Le => "<=",
            BinaryOp::Gt => ">",
            BinaryOp::Ge => ">=",
            BinaryOp::And => "&&",
            BinaryOp::Or => "||",
        }
    }

    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub condition: ExprId,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub pat: PatId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    /// The last expression, if no semicolon follows it.
    pub tail: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// `let pat: ty = value else { … };`. `otherwise` is a `Block`, and comes only with a value.
    Let { pat: PatId, ty: Option<TypeId>, value: Option<ExprId>, otherwise: Option<ExprId> },
    /// Without a semicolon it is a block form, whose type must be `()`.
    Expr { expr: ExprId, semicolon: bool },
    /// Anything but a `Mod`. Visible in the whole block.
    Item(ItemId),
}
