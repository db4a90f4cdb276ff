//! The syntax tree: what was written, with nothing resolved.
//!
//! The nodes of a program live in one [`Ast`] and name each other by index, so dropping a tree
//! never recurses. Chains of operators and of `else if` are flat. A tree can still be thousands
//! of nodes high, so a recursive walk goes through [`deep`](super::deep).
//!
//! An `Error` node stands where a diagnostic has already been given: say nothing more about it.
//! The spelling of a literal is the text of its span. Lifetimes are kept only for the formatter.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use num_bigint::BigUint;

use super::ModuleId;
use crate::source::Span;

/// The text of an identifier.
pub type Name = Arc<str>;

#[derive(Clone, Debug, Default)]
pub struct Ast {
    pub items: Vec<Item>,
    pub exprs: Vec<Expr>,
    pub pats: Vec<Pat>,
    pub types: Vec<Type>,
    /// The id of the first node of each kind.
    pub first: u32,
    /// The nodes of `std`, which programs share. Their ids lead there.
    pub library: Option<Arc<Ast>>,
}

/// The first id of `std`.
const LIBRARY: u32 = 1 << 31;

macro_rules! arena {
    ($($id:ident => $node:ident in $list:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl Index<$id> for Ast {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                match &self.library {
                    Some(library) if id.0 >= LIBRARY => &library[id],
                    _ => &self.$list[(id.0 - self.first) as usize],
                }
            }
        }

        impl IndexMut<$id> for Ast {
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$list[(id.0 - self.first) as usize]
            }
        }
    )*};
}

arena!(ItemId => Item in items, ExprId => Expr in exprs, PatId => Pat in pats, TypeId => Type in types);

impl Ast {
    pub fn for_library() -> Ast {
        Ast { first: LIBRARY, ..Ast::default() }
    }

    fn parts(&self) -> impl Iterator<Item = &Ast> {
        [self].into_iter().chain(self.library.as_deref())
    }

    /// With those of `std`.
    pub fn all_items(&self) -> impl Iterator<Item = (ItemId, &Item)> {
        self.parts().flat_map(|part| (part.first..).map(ItemId).zip(&part.items))
    }

    /// With those of `std`.
    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.parts().flat_map(|part| &part.exprs)
    }

    pub fn argument_span(&self, argument: GenericArg) -> Span {
        match argument {
            GenericArg::Type(ty) => self[ty].span,
            GenericArg::Const(value) => self[value].span,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `a::b::<T>::c`. `self`, `Self`, `super` and `crate` are segments of those names.
#[derive(Clone, Debug)]
pub struct Path {
    /// Never empty.
    pub segments: Vec<Segment>,
    pub span: Span,
}

impl Path {
    /// The identifier, if the path is nothing more.
    pub fn as_ident(&self) -> Option<&Ident> {
        match &self.segments[..] {
            [Segment { ident, args, lifetimes }] if args.is_empty() && lifetimes.is_empty() => {
                Some(ident)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub ident: Ident,
    /// The types and constants.
    pub args: Vec<GenericArg>,
    pub lifetimes: Vec<Ident>,
}

impl Segment {
    pub fn plain(ident: Ident) -> Segment {
        Segment { ident, args: Vec::new(), lifetimes: Vec::new() }
    }
}

/// `<ty as Trait>::a::b`, or `<ty>::a`.
#[derive(Clone, Debug)]
pub struct Qualified {
    pub ty: TypeId,
    pub of_trait: Option<Path>,
    /// What follows `>::`.
    pub path: Path,
}

#[derive(Clone, Copy, Debug)]
pub enum GenericArg {
    /// Also a bare constant such as `N`, which only name resolution can tell from a type.
    Type(TypeId),
    /// A literal or a block.
    Const(ExprId),
}

/// The doc comments and attributes before an item, a field or a variant.
#[derive(Clone, Debug, Default)]
pub struct Attrs {
    /// The `///` lines without their markers, joined by line breaks. Empty if there are none.
    pub docs: String,
    pub list: Vec<Attr>,
}

impl Attrs {
    pub fn find(&self, name: &str) -> Option<&Meta> {
        self.list.iter().map(|attr| &attr.meta).find(|meta| &*meta.name.name == name)
    }

    /// The names in every `#[derive(…)]`. A path is one name, such as `std::fmt::Debug`.
    pub fn derives(&self) -> impl Iterator<Item = &Ident> {
        let lists = self.list.iter().filter_map(|attr| match &attr.meta.value {
            MetaValue::List(list) if &*attr.meta.name.name == "derive" => Some(list),
            _ => None,
        });
        lists.flatten().map(|meta| &meta.name)
    }

    /// For `#[test]` and `#[test(should_fail)]`, whether the test should fail.
    pub fn test(&self) -> Option<bool> {
        self.find("test").map(|meta| matches!(&meta.value, MetaValue::List(l) if !l.is_empty()))
    }
}

/// `#[meta]` or `#![meta]`. Loading refuses those that are unknown, malformed or misplaced.
#[derive(Clone, Debug)]
pub struct Attr {
    pub meta: Meta,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Meta {
    pub name: Ident,
    pub value: MetaValue,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MetaValue {
    /// `name`
    Word,
    /// `name = "text"`, with the span of the literal.
    Text(String, Span),
    /// `name(a, b = "c")`
    List(Vec<Meta>),
}

/// The contents of a file or of `mod name { … }`.
#[derive(Clone, Debug, Default)]
pub struct ModuleBody {
    /// The `//!` comments and `#![…]` attributes.
    pub attrs: Attrs,
    pub items: Vec<ItemId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub attrs: Attrs,
    /// The span of `pub`, `pub(crate)` or `pub(super)`, which all mean the same.
    pub public: Option<Span>,
    pub kind: ItemKind,
    /// From `pub` or the keyword to the end, without the attributes.
    pub span: Span,
}

impl Item {
    pub fn name(&self) -> Option<&Ident> {
        match &self.kind {
            ItemKind::Fn(Function { name, .. })
            | ItemKind::Struct(Struct { name, .. })
            | ItemKind::Enum(Enum { name, .. })
            | ItemKind::Trait(Trait { name, .. })
            | ItemKind::Const(Const { name, .. })
            | ItemKind::Alias(Alias { name, .. })
            | ItemKind::Mod(Mod { name, .. }) => Some(name),
            ItemKind::Error(name) => name.as_ref(),
            ItemKind::Impl(_) | ItemKind::Use(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Fn(Function),
    Struct(Struct),
    Enum(Enum),
    Trait(Trait),
    Impl(Impl),
    Const(Const),
    Alias(Alias),
    Use(UseTree),
    Mod(Mod),
    /// With the name it would have defined, so that uses of that name can go unreported.
    Error(Option<Ident>),
}

#[derive(Clone, Debug)]
pub struct Function {
    /// `hint fn`
    pub is_hint: bool,
    /// `const fn`, which changes nothing.
    pub is_const: bool,
    pub name: Ident,
    pub generics: Generics,
    pub receiver: Option<Receiver>,
    pub params: Vec<Param>,
    /// The parameter list, with its brackets.
    pub params_span: Span,
    pub result: Option<TypeId>,
    /// A `Block`. Absent only in a trait, and under `#[builtin]`.
    pub body: Option<ExprId>,
}

/// `self`, `mut self`, `&self` or `&mut self`. A lifetime is only in the text of the span.
#[derive(Clone, Copy, Debug)]
pub struct Receiver {
    pub by_ref: bool,
    pub mutable: bool,
    /// As in `self: &Self`. It says no more than the other fields do.
    pub ty: Option<TypeId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Param {
    /// The span of `pub`.
    pub public: Option<Span>,
    pub pat: PatId,
    pub ty: TypeId,
    pub span: Span,
}

/// An item's `<…>` and its `where` clause.
#[derive(Clone, Debug, Default)]
pub struct Generics {
    /// The types and constants.
    pub params: Vec<GenericParam>,
    pub lifetimes: Vec<Lifetime>,
    /// Those among the parameters, then those after `where`.
    pub predicates: Vec<Predicate>,
    /// The parameter list, with its brackets.
    pub span: Option<Span>,
    /// From `where` to the end of the clause.
    pub where_span: Option<Span>,
}

/// `'a`, or `'a: 'b + 'c`.
#[derive(Clone, Debug)]
pub struct Lifetime {
    pub name: Ident,
    pub outlives: Vec<Ident>,
    /// Whether it is among the parameters, and not after `where`.
    pub inline: bool,
    pub span: Span,
}

/// `ty: A + B`
#[derive(Clone, Debug)]
pub struct Predicate {
    /// For an inline one, a `Path` that names the parameter.
    pub ty: TypeId,
    pub bounds: Vec<Bound>,
    /// Whether it is among the parameters, and not after `where`.
    pub inline: bool,
    /// `for<'a>`
    pub lifetimes: Vec<Ident>,
    pub span: Span,
}

/// Only a `Trait` has a meaning.
#[derive(Clone, Debug)]
pub enum Bound {
    Trait(TraitBound),
    /// `?Sized`
    Unsized(Span),
    Lifetime(Ident),
    /// `use<'a, T>`
    Use(Vec<Ident>, Span),
}

impl Bound {
    pub fn as_trait(&self) -> Option<&TraitBound> {
        match self {
            Bound::Trait(bound) => Some(bound),
            _ => None,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Bound::Trait(TraitBound { span, .. })
            | Bound::Unsized(span)
            | Bound::Lifetime(Ident { span, .. })
            | Bound::Use(_, span) => *span,
        }
    }
}

/// `Copy`, `Add<u8, Output = T>`, `for<'a> Fn(&'a A, B) -> R`
#[derive(Clone, Debug)]
pub struct TraitBound {
    pub path: Path,
    /// `Output = T`
    pub bindings: Vec<(Ident, TypeId)>,
    /// `(A, B) -> R`. The path then has no generic arguments.
    pub call: Option<Signature>,
    /// `for<'a>`
    pub lifetimes: Vec<Ident>,
    pub span: Span,
}

/// `(A, B) -> R`
#[derive(Clone, Debug)]
pub struct Signature {
    pub params: Vec<TypeId>,
    /// The parameter list, with its brackets.
    pub params_span: Span,
    pub result: Option<TypeId>,
}

/// `T`, `const N: usize`, `Rhs = Self`. Its bounds are among the predicates.
#[derive(Clone, Debug)]
pub struct GenericParam {
    pub name: Ident,
    pub const_ty: Option<TypeId>,
    pub default: Option<GenericArg>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: Ident,
    pub generics: Generics,
    pub shape: StructShape,
    pub fields: Vec<FieldDef>,
    /// The field list, with its brackets.
    pub fields_span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StructShape {
    /// `struct A { x: u8 }`
    Named,
    /// `struct A(u8);`, whose fields are named `0`, `1` and so on.
    Tuple,
    /// `struct A;`
    Unit,
}

#[derive(Clone, Debug)]
pub struct FieldDef {
    pub attrs: Attrs,
    pub public: Option<Span>,
    pub name: Ident,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub name: Ident,
    pub generics: Generics,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub attrs: Attrs,
    pub name: Ident,
    pub shape: StructShape,
    pub fields: Vec<FieldDef>,
    /// The field list, with its brackets.
    pub fields_span: Span,
    /// `= value`
    pub discriminant: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Trait {
    pub name: Ident,
    pub generics: Generics,
    pub supertraits: Vec<Bound>,
    /// Functions, constants, aliases and errors.
    pub items: Vec<ItemId>,
    /// The items, with their braces.
    pub items_span: Span,
}

/// `impl<…> ty { … }`, or `impl<…> Trait<…> for ty { … }`.
#[derive(Clone, Debug)]
pub struct Impl {
    pub generics: Generics,
    pub of_trait: Option<Path>,
    pub ty: TypeId,
    /// Functions, constants and errors; with a trait, also aliases.
    pub items: Vec<ItemId>,
    /// The items, with their braces.
    pub items_span: Span,
}

#[derive(Clone, Debug)]
pub struct Const {
    /// May be `_`.
    pub name: Ident,
    pub ty: TypeId,
    /// Absent only in a trait.
    pub value: Option<ExprId>,
}

/// `type Name<…> = ty;`, or in a trait `type Name<…>: bounds;`.
#[derive(Clone, Debug)]
pub struct Alias {
    pub name: Ident,
    pub generics: Generics,
    pub bounds: Vec<Bound>,
    /// Absent in a trait, and only there.
    pub ty: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct UseTree {
    /// The whole path of a `Name`; what precedes the `*` or the braces of the others.
    pub path: Vec<Ident>,
    pub kind: UseKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum UseKind {
    /// `a::b`, or `a::b as rename`. In a group the path may be just `self`.
    Name { rename: Option<Ident> },
    /// `a::*`
    Glob,
    /// `a::{b, c}`
    Group(Vec<UseTree>),
}

#[derive(Clone, Debug)]
pub struct Mod {
    pub name: Ident,
    /// What was written between the braces, if there are any. To compile, use `module`.
    pub inline: Option<ModuleBody>,
    /// Filled in by loading. `None` if that failed, which has been reported.
    pub module: Option<ModuleId>,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `u8`, `field`, `Self`, `m::Pair<u8, 3>`
    Path(Path),
    Qualified(Qualified),
    /// `impl A + B`. It is parsed wherever a type may be.
    Impl(Vec<Bound>),
    /// `fn(A, B) -> R`
    Fn(Signature),
    /// `[element]`
    Slice(TypeId),
    /// `[element; len]`
    Array {
        element: TypeId,
        len: ExprId,
    },
    /// `()`, `(A,)`, `(A, B)`. `(A)` is parsed as `A`.
    Tuple(Vec<TypeId>),
    /// `&inner`, `&mut inner`
    Ref {
        lifetime: Option<Ident>,
        mutable: bool,
        inner: TypeId,
    },
    /// `_`
    Infer,
    /// `!`: only ever the result of a function.
    Never,
    Error,
}

#[derive(Clone, Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatKind {
    /// `_`
    Wild,
    /// `..` among the elements of a tuple or an array, or after `name @`.
    Rest,
    /// `x`, `mut x`, `ref x`, `ref mut x`, `x @ sub`. A lone name may turn out to be a constant
    /// or a variant.
    Binding {
        name: Ident,
        by_ref: bool,
        mutable: bool,
        sub: Option<PatId>,
    },
    /// A `Literal`, the negation of one, or a `Path` that is more than a lone name.
    Value(ExprId),
    /// `a..b`, `a..=b`, `a..`, `..=b`. The ends are literals, their negations, or paths.
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    Tuple(Vec<PatId>),
    Array(Vec<PatId>),
    /// `A { x, y: 0, .. }`
    Struct {
        path: Path,
        fields: Vec<FieldPat>,
        rest: bool,
    },
    /// `A(x, 0)`
    TupleStruct {
        path: Path,
        elements: Vec<PatId>,
    },
    /// `a | b`
    Or(Vec<PatId>),
    /// `&inner`, `&mut inner`
    Ref {
        mutable: bool,
        inner: PatId,
    },
    Paren(PatId),
    Error,
}

impl PatKind {
    /// The patterns directly within it.
    pub fn children(&self) -> Vec<PatId> {
        match self {
            PatKind::Binding { sub, .. } => Vec::from_iter(*sub),
            PatKind::Tuple(all)
            | PatKind::Array(all)
            | PatKind::Or(all)
            | PatKind::TupleStruct { elements: all, .. } => all.clone(),
            PatKind::Struct { fields, .. } => fields.iter().map(|field| field.pat).collect(),
            PatKind::Ref { inner, .. } | PatKind::Paren(inner) => vec![*inner],
            PatKind::Wild
            | PatKind::Rest
            | PatKind::Value(_)
            | PatKind::Range { .. }
            | PatKind::Error => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct FieldPat {
    pub name: Ident,
    /// For the shorthand `x`, `mut x` or `ref x`, a `Binding`.
    pub pat: PatId,
    pub shorthand: bool,
}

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
