//! The typed tree: what the interpreter runs and lowering unrolls.
//!
//! It is monomorphic: every name is resolved, every length is a number, and each use of a generic
//! function has its own copy. A `&` is a copy of its referent, a closure is a struct of what it
//! captures, and a trait's method is a plain function. No variable is read before it is written.
//! Operands are evaluated in the order of their fields, unless a node says otherwise.
//!
//! There is no never type. An expression that cannot finish (`return`, `break`, `panic()`, a block
//! that contains one) has whatever type its context expects.
//!
//! Nodes live in arenas, and chains of operators and of `else if` are flat. A chain of method calls
//! or casts is still as deep as it is long, so a recursive walk must grow its stack.

use std::ops::Index;
use std::sync::OnceLock;

use super::ty::{TypeId, Types};
use super::value::Value;
use crate::abi;
use crate::diagnostic::Diagnostic;
use crate::field::Curve;
use crate::source::Span;
use crate::syntax::ast;

/// Runs code for the checker, which needs constants for lengths and patterns.
pub trait Evaluator {
    /// The result of `function`, which has no parameters.
    ///
    /// Every function that it can reach is complete and never changes again, and every constant
    /// that those name has its value or can be given it. The rest of `program` is still under construction.
    fn evaluate(&mut self, program: &Program, function: FnId) -> Result<Value, Diagnostic>;

    /// `left op right` on integers of type `int`, unless that fails or gives no integer.
    fn operate(&self, op: BinaryOp, int: abi::Int, left: u128, right: u128) -> Option<u128>;
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub curve: Curve,
    pub types: Types,
    pub functions: Vec<Function>,
    pub constants: Vec<Constant>,
    pub main: Option<FnId>,
    /// In source order.
    pub tests: Vec<Test>,
}

/// The checker computes most. It leaves the others to whoever first reads them.
#[derive(Clone, Debug)]
pub struct Constant {
    /// What computes it. No constant is reached from its own function.
    pub function: FnId,
    /// Set to `None` if that failed.
    pub value: OnceLock<Option<Value>>,
}

impl Constant {
    pub fn new(function: FnId) -> Constant {
        Constant { function, value: OnceLock::new() }
    }

    /// Its value, if it has been computed.
    #[inline]
    pub fn known(&self) -> Option<&Value> {
        self.value.get()?.as_ref()
    }

    pub fn set(&mut self, value: Value) {
        self.value = Some(value).into();
    }
}

#[derive(Clone, Debug)]
pub struct Test {
    pub function: FnId,
    pub should_fail: bool,
    /// What the failure must say, and where that is written.
    pub message: Option<(String, Span)>,
    pub lies: Vec<Lie>,
}

/// A test's `#[lie(hint, liar)]`.
#[derive(Clone, Debug)]
pub struct Lie {
    pub hint: ast::Ident,
    pub liar: ast::Ident,
    /// Each instance of the hint that the test can reach, and what answers in its place. Their
    /// types have not been compared.
    pub liars: Vec<(FnId, Liar)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Liar {
    Function(FnId),
    /// A parameter of the test.
    Input(Slot),
}

/// An index into [`Program::functions`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FnId(pub u32);

/// An index into [`Program::constants`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstId(pub u32);

/// An index into [`Function::exprs`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

/// An index into [`Function::patterns`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(pub u32);

/// An index into [`Function::locals`]. Each declaration has its own; none is shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

/// Names one loop of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// A function with its generics filled in, or the initialiser of a constant.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// As in `std::hash::sha256` or `Point::add`, without generic arguments.
    pub path: String,
    /// Its name where it is declared.
    pub span: Span,
    pub is_hint: bool,
    /// Whether the standard library declares it.
    pub in_std: bool,
    /// Whether the interpreter has code of its own that does what the body does.
    pub is_builtin: bool,
    /// Parameter `i` is `Slot(i)`. One written as a pattern is taken apart by the body.
    pub parameters: Vec<Parameter>,
    pub returns: TypeId,
    pub locals: Vec<Local>,
    /// May hold nodes that the body does not reach.
    pub exprs: Vec<Expr>,
    pub patterns: Vec<Pattern>,
    pub body: ExprId,
    pub study: Studied,
}

/// What the interpreter finds out about a body before it first runs it.
#[derive(Debug)]
pub struct Study {
    /// For each expression that reads a variable, whether the variable is read again.
    pub read_again: Box<[bool]>,
    /// Whether it nests so deeply that a walk must look to its stack at each level.
    pub is_tall: bool,
}

/// A copy of a function may be changed, and so is studied anew.
#[derive(Debug, Default)]
pub struct Studied(pub OnceLock<Study>);

impl Clone for Studied {
    fn clone(&self) -> Studied {
        Studied::default()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Marked `pub`.
    pub public: bool,
    /// Whether it stands for a `&mut` that cannot outlive the call, and so is copied in and back.
    /// Its type is then the referent's.
    pub by_reference: bool,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// Empty for a temporary of the checker's own.
    pub name: String,
    pub ty: TypeId,
    pub span: Span,
    /// Whether a [`ExprKind::Borrow`] names it, so that it can be reached without its name until
    /// its scope ends.
    pub is_borrowed: bool,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Within its type. `-128i8` is one literal.
    Literal(Value),
    Const(ConstId),
    /// A value whose content never matters: the fields of the other variants, the slots past a
    /// vector's length, or a variable that is not set yet. It may be copied and partly overwritten.
    Blank,
    /// A whole variable.
    Local(Slot),
    /// A part of a variable, which is read after the indices are evaluated.
    Read(Place),
    /// A part of any other value.
    Project {
        base: ExprId,
        path: Box<[Access]>,
    },

    /// `&mut place`. Its indices are evaluated and checked now. Using it after the scope of the
    /// variable that it ends in is an error in the program, as it is in Rust.
    Borrow(Place),
    /// Of a slice or a vector, as a `u32`.
    Len(ExprId),
    /// A `u32` that is at least the length of a slice, or another `u32`, and is never secret. The
    /// interpreter and the circuit may give different ones, so no result may depend on which.
    Capacity(ExprId),

    /// An array or a tuple. `()` has no items.
    List(Box<[ExprId]>),
    /// `[item; N]`. The item is evaluated once, even if N is 0.
    Repeat(ExprId),
    /// Fields by position, in the order written. `base` comes last, and supplies the others.
    /// A variant of a [`Sum`](super::Sum) is its tag and its fields, on a blank base.
    Struct {
        fields: Box<[(u32, ExprId)]>,
        base: Option<ExprId>,
    },

    /// On a field or a signed integer.
    Neg(ExprId),
    /// On a `bool` or an integer.
    Not(ExprId),
    /// `((first op₁ operand₁) op₂ operand₂) …`
    Binary {
        first: ExprId,
        rest: Box<[Step]>,
    },
    /// `a && b && …`
    All(Box<[ExprId]>),
    /// `a || b || …`
    Any(Box<[ExprId]>),
    /// `as` or `from`: a `bool`, an integer, an enum or a field, to an integer or a field.
    Cast(ExprId),
    /// The receiver, if there is one, is the first argument.
    Builtin {
        builtin: Builtin,
        arguments: Box<[ExprId]>,
    },
    /// Only code that is never lowered passes a hint an [`Argument::Place`] or a reference.
    Call {
        function: FnId,
        arguments: Box<[Argument]>,
    },

    Assert {
        check: Check,
        message: Option<Box<str>>,
        /// In order. They are evaluated only after a failure, and only to be shown.
        fills: Box<[Fill]>,
    },
    /// Prints its operand, and gives it back.
    Dbg(ExprId),

    /// Ends the scope of what it declares. The results of `statements` are dropped.
    /// With no tail it gives `()`, or never finishes.
    Block {
        statements: Box<[ExprId]>,
        tail: Option<ExprId>,
    },
    /// The pattern always matches. `let x;` is given a blank.
    Let {
        pattern: PatternId,
        value: ExprId,
    },
    /// Whether the value matches. If so, the pattern's variables are declared, as by a `Let`.
    Matches {
        value: ExprId,
        pattern: PatternId,
    },
    /// `place = value` or `place op= value`. The value is evaluated first. A range of items is
    /// given a value of its own length; a variable or a field that holds a slice, any other slice.
    Assign {
        value: ExprId,
        place: Place,
        op: Option<BinaryOp>,
    },
    /// The first branch whose condition holds. With no `otherwise`, the type is `()`.
    If {
        branches: Box<[Branch]>,
        otherwise: Option<ExprId>,
    },
    /// Some arm always matches.
    Match {
        scrutinee: ExprId,
        arms: Box<[Arm]>,
    },
    /// `while`, or `loop` if there is no condition.
    Loop {
        label: Label,
        condition: Option<ExprId>,
        body: ExprId,
    },
    /// The source is evaluated once, before the first turn. The pattern always matches.
    For {
        label: Label,
        source: Box<Source>,
        pattern: PatternId,
        body: ExprId,
    },
    /// Only a `loop` is given a value.
    Break {
        label: Label,
        value: Option<ExprId>,
    },
    Continue(Label),
    Return(Option<ExprId>),
    /// Only in the function of a [`Source::Generator`]: runs one turn of that `for`, and gives `()`.
    Yield(ExprId),
}

/// A placeholder in a message, such as `{depth}`.
#[derive(Clone, Debug)]
pub struct Fill {
    /// Its bytes in the message.
    pub at: std::ops::Range<usize>,
    pub value: ExprId,
    /// Written `{:?}`. Otherwise bytes are shown as text.
    pub is_debug: bool,
}

/// A variable, or a part of one. Each index is checked before the next is evaluated.
#[derive(Clone, Debug)]
pub struct Place {
    pub slot: Slot,
    pub path: Box<[Access]>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub kind: AccessKind,
    /// The type of the part.
    pub ty: TypeId,
    /// The whole expression up to here, as in `xs[i]`.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum AccessKind {
    /// Of a tuple or a struct, by position.
    Field(u32),
    /// What a reference refers to.
    Deref,
    /// Of an array or a slice. The index has any unsigned type.
    Index(ExprId),
    /// An array of `len` items from `start`, which is unsigned, out of an array or a slice.
    /// Fails unless they all exist. `end` is evaluated only because it may overflow.
    Slice { start: ExprId, end: Option<ExprId>, len: u32 },
    /// A slice out of an array or a slice. The ends have any unsigned types. Fails unless
    /// start ≤ end ≤ length, where an inclusive end counts as one more. With neither end it is the
    /// whole, and then applies to a vector too, whose items below its length it gives.
    Range { start: Option<ExprId>, end: Option<ExprId>, inclusive: bool },
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub op: BinaryOp,
    /// Has the type `left`, except that the amount of a shift is any integer.
    pub operand: ExprId,
    /// The type of the chain so far.
    pub left: TypeId,
    /// From the start of the chain to the end of the operand.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// These four are on integers and fields.
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// These three are on integers and `bool`, and evaluate both sides.
    And,
    Or,
    Xor,
    Shl,
    Shr,
    /// These two are on any type that holds no reference, and look at nothing that may be blank.
    Eq,
    Ne,
    /// These four are on integers, `bool` and enums. In code that only hints and constants
    /// reach they are also on fields, by canonical value.
    Lt,
    Le,
    Gt,
    Ge,
}

impl From<ast::BinaryOp> for BinaryOp {
    /// `&&` and `||` become their strict forms, and so need a node of their own.
    fn from(op: ast::BinaryOp) -> BinaryOp {
        match op {
            ast::BinaryOp::Add => BinaryOp::Add,
            ast::BinaryOp::Sub => BinaryOp::Sub,
            ast::BinaryOp::Mul => BinaryOp::Mul,
            ast::BinaryOp::Div => BinaryOp::Div,
            ast::BinaryOp::Rem => BinaryOp::Rem,
            ast::BinaryOp::BitAnd | ast::BinaryOp::And => BinaryOp::And,
            ast::BinaryOp::BitOr | ast::BinaryOp::Or => BinaryOp::Or,
            ast::BinaryOp::BitXor => BinaryOp::Xor,
            ast::BinaryOp::Shl => BinaryOp::Shl,
            ast::BinaryOp::Shr => BinaryOp::Shr,
            ast::BinaryOp::Eq => BinaryOp::Eq,
            ast::BinaryOp::Ne => BinaryOp::Ne,
            ast::BinaryOp::Lt => BinaryOp::Lt,
            ast::BinaryOp::Le => BinaryOp::Le,
            ast::BinaryOp::Gt => BinaryOp::Gt,
            ast::BinaryOp::Ge => BinaryOp::Ge,
        }
    }
}

/// On integers, unless it says otherwise. The result's type is the expression's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// Also on fields. The exponent is a `u32`.
    Pow,
    WrappingAdd,
    WrappingSub,
    WrappingMul,
    SaturatingAdd,
    SaturatingSub,
    /// The amount is a `u32`.
    RotateLeft,
    RotateRight,
    Min,
    Max,
    /// On signed integers.
    Abs,
    /// These two give a `u32`.
    CountOnes,
    LeadingZeros,
    /// These four are on widths that are multiples of 8.
    ToBeBytes,
    ToLeBytes,
    FromBeBytes,
    FromLeBytes,
    /// An integer gives exactly its width. A field gives any number of bits, and fails unless it fits.
    ToBits,
    /// An integer takes exactly its width. A field takes any number of bits, and fails at p or more.
    FromBits,
    /// From a field or an integer to either; fails unless it fits.
    CheckedFrom,
    /// These five are on unsigned integers, and give the least residue. The last argument is the
    /// modulus, and they fail if it is 0. The others need not be below it.
    AddMod,
    SubMod,
    MulMod,
    /// The exponent has any unsigned type.
    PowMod,
    /// Fails unless there is an inverse. Modulo 1 it is 0.
    InvMod,
}

impl Builtin {
    pub fn is_modular(self) -> bool {
        use Builtin::*;
        matches!(self, AddMod | SubMod | MulMod | PowMod | InvMod)
    }
}

#[derive(Clone, Debug)]
pub enum Argument {
    /// If the parameter is `&mut`, what the callee leaves in it is dropped.
    Value(ExprId),
    /// For a `&mut` parameter. Its indices are evaluated and checked once, in turn with the other
    /// arguments. It is copied in after the last argument, and back when the callee returns.
    Place(Place),
}

#[derive(Clone, Copy, Debug)]
pub enum Check {
    True(ExprId),
    Equal(ExprId, ExprId),
    NotEqual(ExprId, ExprId),
    Panic,
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub condition: ExprId,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

/// What a `for` runs over. Only the first two kinds, and adaptors of them, are adapted.
#[derive(Clone, Debug)]
pub enum Source {
    /// Over integers of the type of `start`. One with no end fails when it overflows, and is
    /// never reversed.
    Range {
        start: ExprId,
        end: Option<ExprId>,
        inclusive: bool,
    },
    /// An array or a slice.
    Array(ExprId),
    Rev(Box<Source>),
    /// The step is a `u32`, and fails if it is 0.
    StepBy(Box<Source>, ExprId),
    /// Gives `(u32, item)`.
    Enumerate(Box<Source>),
    /// Gives pairs, until either side ends.
    Zip(Box<Source>, Box<Source>),
    /// Calls the function with one argument, a reference to the iterator. Each [`ExprKind::Yield`]
    /// of that call is a turn, and the loop ends when the call does. A jump out of the loop
    /// abandons the call where it stands.
    Generator {
        function: FnId,
        iterator: ExprId,
    },
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Bind(Slot),
    /// `name @ pattern`
    BindIf(Slot, PatternId),
    /// A scalar: a literal, a constant or a variant.
    Equal(Value),
    /// Integers from the first to the second, both included.
    Range(Value, Value),
    /// Some parts of a tuple, a struct or an array, by position. For a [`Sum`](super::Sum) the tag
    /// comes first, and the others are blank unless it matches.
    Parts(Box<[(u32, PatternId)]>),
    /// A slice; or an array, whose `rest` is an array too. With no `rest`, `back` is empty and the
    /// length must be that of `front`.
    Items {
        front: Box<[PatternId]>,
        rest: Option<PatternId>,
        back: Box<[PatternId]>,
    },
    /// A reference, whose referent matches.
    Deref(PatternId),
    /// Only within a `Deref`: binds a reference to this part, if that matches the other pattern.
    Borrow(Slot, Option<PatternId>),
    /// The first that matches. All bind the same slots.
    Or {
        choices: Box<[PatternId]>,
        /// Whether the arm's guard runs again for each choice that matches, as it does in Rust.
        /// That is left out where nothing could tell: the choices bind nothing, and the guard
        /// changes nothing.
        is_retried: bool,
    },
}

impl Program {
    /// The values of the constants that have been computed.
    pub fn known_constants(&self) -> impl Iterator<Item = &Value> {
        self.constants.iter().filter_map(Constant::known)
    }

    /// The signature of `function`, as inputs and verifiers see it.
    pub fn interface(&self, function: FnId) -> abi::Interface {
        let function = &self[function];
        let parameters = function.parameters.iter().zip(&function.locals).enumerate();
        let parameters = parameters.map(|(at, (parameter, local))| abi::Parameter {
            // A pattern has no name, and so goes by its position.
            name: if local.name.is_empty() { at.to_string() } else { local.name.clone() },
            public: parameter.public,
            ty: self.types.to_abi(local.ty),
        });
        let returns = Some(function.returns).filter(|&ty| ty != TypeId::UNIT);
        abi::Interface {
            parameters: parameters.collect(),
            returns: returns.map(|ty| self.types.to_abi(ty)),
        }
    }
}

macro_rules! arena {
    ($owner:ident . $field:ident [ $id:ident ] -> $item:ident) => {
        impl Index<$id> for $owner {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }
    };
}

arena!(Program.functions[FnId] -> Function);
arena!(Program.constants[ConstId] -> Constant);
arena!(Function.exprs[ExprId] -> Expr);
arena!(Function.patterns[PatternId] -> Pattern);
arena!(Function.locals[Slot] -> Local);
