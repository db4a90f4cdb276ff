//! The second pass over a body: the type of each expression and variable, and what each path, call
//! and method means. It fills the tables of [`Inferred`], and builds no tree.
//!
//! Types flow both ways, as in Rust: `let mut x = 0; x += 1u8;` makes `x` a `u8`. So a type may
//! still be open when an operation on it is met, and whether the operation applies is left as a
//! [`Rule`] until the whole body has been seen.

mod adjust;
mod assign;
mod builtin;
mod call;
mod closure;
mod control;
mod discard;
mod expr;
mod finish;
mod iterate;
pub mod linear;
pub mod literal;
mod method;
mod mismatch;
mod operator;
mod overload;
mod pattern;
mod place;
mod rules;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::adjust::Adjustment;
use self::closure::{Effect, Own};
pub use self::overload::Overload;
use self::overload::Waiting;
use self::rules::Rule;
use super::builtin::{Intrinsic, Method};
use super::checker::{Checker, Origin};
use super::resolve::{self, VarId};
use super::signature::{Env, Omitted};
use super::table::{Node, Ty};
use super::{Value, deep, written};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, Ast, ExprId, ItemId, ItemKind, PatId};

/// If the body has no error, every entry of it that can run is here, and every type is closed.
#[derive(Default)]
pub struct Inferred<'a> {
    /// Brackets have no entry.
    exprs: FxHashMap<ExprId, Ty>,
    pub adjustments: FxHashMap<ExprId, Adjustment>,
    /// The operators that a trait gives, by their right operands.
    pub operators: FxHashMap<ExprId, Overload>,
    /// What each turn of a `for` is given, and what each `yield!` gives.
    pub items: FxHashMap<ExprId, Ty>,
    pub variables: FxHashMap<VarId, Ty>,
    /// The type of each whole pattern.
    pub wholes: FxHashMap<PatId, Ty>,
    /// Those that hold a `ref mut`, and so need a place.
    pub lending: FxHashSet<PatId>,
    /// For a pattern with parts, the variant that it names.
    pub variants: FxHashMap<PatId, u32>,
    /// The receiver, then the others.
    pub parameters: Vec<Ty>,
    pub returns: Option<Ty>,
    pub targets: FxHashMap<ExprId, Target<'a>>,
    /// For a lone name in a pattern that is a constant, which it is.
    pub constants: FxHashMap<PatId, Target<'a>>,
    /// For a pattern with parts, where they lie.
    pub parts: FxHashMap<PatId, Positions>,
    /// The operands that were given a reference where a plain value would do, and its type. Rust
    /// tells the two apart: `a = b` points `a` elsewhere, and `a = *b` writes through it.
    pub references: FxHashMap<ExprId, Ty>,
    /// The branches, guards and operands that the generic arguments rule out.
    pub ruled_out: FxHashSet<ExprId>,
    /// The blocks that the generic arguments leave early, and how many statements run till then.
    pub cuts: FxHashMap<ExprId, usize>,
    pub local_constants: Vec<(ItemId, Env<'a>)>,
}

/// For each element of a pattern or a literal, its position in the value; `None` for `..`.
pub type Positions = Box<[Option<u32>]>;

/// What an expression means, where its text does not say.
pub enum Target<'a> {
    /// A constant parameter, or a constant of a built-in type.
    Value(Value),
    Constant(ItemId, Env<'a>),
    /// The name of a struct or a variant that has no fields, or a call of one whose fields are numbered.
    Constructor(Option<u32>),
    /// With what it calls, if it is only a name.
    Closure(u32, Option<Box<Target<'a>>>),
    /// A call of a value. If that is known only as `FnOnce`, it is given away, and so a copy is called.
    Callable {
        is_once: bool,
        /// The variable that holds it, unless that is `mut`.
        fixed: Option<VarId>,
    },
    /// An index, `-`, `!` or `*` that a trait gives, with the arguments of that trait.
    Overloaded(Box<[Ty]>),
    /// For `?` on a `Result`, the types of the function's error and of the operand's.
    Converts([Ty; 2]),
    Function(ItemId, Env<'a>, Box<[Formal]>),
    Method(Method),
    Intrinsic(Intrinsic),
    Field(u32),
    /// A struct's literal, or the left of an assignment that takes a value apart.
    Parts(Positions),
    /// The literal of a variant with named fields.
    Variant(Positions, u32),
    /// A range of items.
    Slice,
}

/// A parameter, as a call sees it.
#[derive(Clone, Copy)]
pub struct Formal {
    pub ty: Ty,
    pub passing: Passing,
    span: Span,
}

/// As it is written. A parameter `x: T` is passed by value, whatever `T` is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Value,
    Shared,
    Mutable,
}

impl Inferred<'_> {
    pub fn ty(&self, ast: &Ast, expr: ExprId) -> Ty {
        self.exprs.get(&written::unparen(ast, expr)).copied().unwrap_or(Ty::ERROR)
    }
}

/// `is_instance` is false for a generic body that is checked apart from its uses.
pub fn body<'a>(
    cx: &mut Checker<'a>,
    origin: Origin,
    body: &resolve::Body,
    env: &Env<'a>,
    is_instance: bool,
) -> Inferred<'a> {
    if body.is_broken {
        cx.taint();
    }
    let (out, state) = Default::default();
    let mut infer = Infer { ast: cx.ast, cx, env: env.clone(), is_instance, out, state };
    match origin {
        Origin::Item(item) => match &infer.ast[item].kind {
            ItemKind::Fn(function) => infer.function(item, function, body.receiver),
            ItemKind::Const(constant) => infer.constant(item, constant),
            _ => unreachable!("only a function and a constant have a body"),
        },
        Origin::Expr(expr, ty) | Origin::Probe(expr, ty) => {
            infer.out.returns = Some(ty);
            infer.check(expr, ty);
        }
        Origin::Discriminant(expr, literals) => infer.discriminant(expr, literals),
        Origin::Derived(_) | Origin::Closure(_) => unreachable!("these have no text of their own"),
    }
    infer.finish(body)
}

struct Infer<'c, 'a> {
    cx: &'c mut Checker<'a>,
    ast: &'a Ast,
    env: Env<'a>,
    is_instance: bool,
    out: Inferred<'a>,
    state: State<'a>,
}

#[derive(Default)]
struct State<'a> {
    /// What `return` must give; `None` in a constant.
    returns: Option<Want>,
    /// The `!` that is the function's result.
    never: Option<Span>,
    /// What a `break` must give, for each `loop` and labelled block.
    loop_values: FxHashMap<ExprId, Want>,
    /// The loops that some `break` leaves.
    left_loops: FxHashSet<ExprId>,
    /// Whether the code seen so far in this block never finishes.
    diverges: bool,
    /// The last `if` that the generic arguments send into a branch that never finishes.
    certain_exit: Option<ExprId>,

    rules: Vec<Rule<'a>>,
    operators: Vec<Waiting>,
    /// For each [`Want::join`], the type that its branches meet in so far.
    joins: Vec<Ty>,
    /// The left side of the `=` whose value is being inferred.
    assigned: Option<ExprId>,
    /// Whether the pattern at hand has had a `ref mut`.
    lends: bool,

    closures: Vec<Own>,
    /// The position of the one whose body this is.
    closure: Option<usize>,
    effects: Vec<Effect<'a>>,

    /// The types of literals, of indices, and of expressions that never finish: each has a default.
    numbers: Vec<Ty>,
    indices: Vec<Ty>,
    nevers: Vec<Ty>,
    /// The types that must be known in the end, which are those of code that is not ruled out.
    live_variables: Vec<(Ty, Span)>,
    live_exprs: Vec<(Ty, Span)>,
}

/// The type that an expression must have. It passes into branches and the tails of blocks, so that
/// an error points at the one that is wrong.
#[derive(Clone, Copy)]
struct Want {
    ty: Ty,
    why: Option<(Span, &'static str)>,
    /// The entry of [`Inferred::references`] to make if a reference is given.
    operand: Option<ExprId>,
    /// Set if the type is that of the first of several branches, and may yet give way to a later one.
    join: Option<usize>,
}

impl Want {
    fn because(ty: Ty, span: Span, reason: &'static str) -> Want {
        Want { why: Some((span, reason)), ..ty.into() }
    }
}

impl From<Ty> for Want {
    fn from(ty: Ty) -> Want {
        Want { ty, why: None, operand: None, join: None }
    }
}

impl<'a> Infer<'_, 'a> {
    fn function(&mut self, item: ItemId, function: &'a ast::Function, receiver: Option<VarId>) {
        if let (Some(written), Some(variable)) = (function.receiver, receiver) {
            let ty = self.env.self_ty.unwrap_or_else(|| {
                let message = "only a function in an `impl` can take `self`";
                let error = Diagnostic::error(Code::Misplaced, message);
                self.cx.report(error.at(written.span, "this function belongs to no type"))
            });
            let ty = self.cx.table.borrowed(written.by_ref.then_some(written.mutable), ty);
            self.out.parameters.push(ty);
            self.declare(variable, ty);
        }
        for param in &function.params {
            let ty = self.cx.ty(param.ty, &self.env, Omitted::Refuse);
            self.out.parameters.push(ty);
            self.pattern(param.pat, ty);
            self.state.live_variables.push((ty, self.ast[param.pat].span));
            if let Some(span) = param.public.filter(|_| !self.cx.is_statement(item)) {
                let message = "`pub` does nothing on this parameter";
                let warning = Diagnostic::warning(Code::MisplacedPub, message);
                self.cx.warn(warning.at(span, "only a parameter of `main` can be a public input"));
            }
        }
        let want = match function.result {
            Some(written) => {
                let (ty, _) = self.cx.define_result(written, &self.env);
                Want::because(ty, self.ast[written].span, "the function's result")
            }
            None => Want::because(Ty::UNIT, function.name.span, mismatch::NO_RESULT),
        };
        (self.state.returns, self.out.returns) = (Some(want), Some(want.ty));
        self.state.never = want.why.filter(|_| self.cx.never_returns(item)).map(|why| why.0);
        let Some(body) = function.body else { return };
        self.check(body, want);
        if !self.state.diverges {
            let span = self.ast[body].span;
            self.refuse_to_finish(Span { start: span.end - 1, ..span }, "this can be reached");
        }
    }

    fn constant(&mut self, item: ItemId, constant: &'a ast::Const) {
        let ty = self.cx.declared_type(item, &self.env);
        self.cx.mention(constant.name.span, Some(constant.name.span), Some(ty));
        self.out.returns = Some(ty);
        let want = Want::because(ty, self.ast[constant.ty].span, "the constant's type");
        constant.value.inspect(|&value| _ = self.check(value, want));
    }

    /// A constant of any integer type will do. What has no type of its own takes `literals`.
    fn discriminant(&mut self, expr: ExprId, literals: Ty) {
        let ty = self.infer(expr);
        if !matches!(self.cx.table.get(ty), Node::Int(_)) {
            self.demand(ty, literals.into(), self.ast[expr].span);
        }
        self.out.returns = Some(ty);
    }

    fn declare(&mut self, variable: VarId, ty: Ty) {
        let span = self.cx.resolved[variable].span;
        self.out.variables.insert(variable, ty);
        self.cx.mention(span, Some(span), Some(ty));
        if !self.cx.context.quiet {
            self.state.live_variables.push((ty, span));
        }
    }

    fn record(&mut self, expr: ExprId, ty: Ty) -> Ty {
        self.out.exprs.insert(expr, ty);
        if !self.cx.context.quiet {
            self.state.live_exprs.push((ty, self.ast[expr].span));
        }
        ty
    }

    fn ty(&self, expr: ExprId) -> Ty {
        self.out.ty(self.ast, expr)
    }

    fn span(&self, expr: ExprId) -> Span {
        written::core_span(self.ast, expr)
    }

    fn infer(&mut self, expr: ExprId) -> Ty {
        self.guided(expr, None)
    }

    /// Lets `want` guide the parts of the expression, and demands nothing of the whole.
    fn guided(&mut self, expr: ExprId, want: Option<Want>) -> Ty {
        let expr = written::unparen(self.ast, expr);
        let ty = deep(|| self.expr(expr, want));
        self.record(expr, ty)
    }

    fn check(&mut self, expr: ExprId, want: impl Into<Want>) -> Ty {
        self.expect(expr, Some(want.into()))
    }

    fn expect(&mut self, expr: ExprId, want: Option<Want>) -> Ty {
        let ty = self.guided(expr, want);
        if let Some(want) = want {
            self.coerce(expr, ty, want);
        }
        ty
    }

    /// Checks operands whose use is wrong, for the errors within them.
    fn skim(&mut self, exprs: &[ExprId]) {
        exprs.iter().for_each(|&expr| _ = self.infer(expr));
    }

    /// What is known of a type whose shape decides what an expression means.
    fn shape(&mut self, ty: Ty, span: Span) -> Node {
        if self.cx.table.get(ty) == Node::Var {
            self.settle();
        }
        if self.cx.table.get(ty) == Node::Var {
            self.force_operators();
        }
        match self.cx.table.get(ty) {
            Node::Var if !self.is_vague() => {
                let message = "the type of this value must be known here";
                self.cx.report(
                    Diagnostic::error(Code::CannotInfer, message)
                        .at(span, "not decided yet")
                        .help("give its variable a type: `let x: … = …;`"),
                );
                Node::Error
            }
            node => node,
        }
    }

    /// Whether a type may be undecided through no fault of the code at hand.
    fn is_vague(&self) -> bool {
        self.cx.context.tainted || self.cx.context.quiet || !self.is_instance
    }

    /// The type of an expression that never finishes.
    fn never(&mut self, want: Option<Want>) -> Ty {
        self.state.diverges = true;
        let ty = want.map_or_else(|| self.cx.table.fresh(), |want| want.ty);
        self.state.nevers.push(ty);
        ty
    }

    fn require(&mut self, rule: Rule<'a>) {
        if !self.cx.context.quiet {
            self.state.rules.push(rule);
        }
    }

    /// Code that can never run with these generic arguments still takes part in inference, but may
    /// be wrong for them: that is what lets `f::<{ N - 1 }>` recur.
    fn check_unless(&mut self, is_ruled_out: bool, expr: ExprId, want: Want) {
        let was_quiet = self.cx.context.quiet;
        self.cx.context.quiet |= is_ruled_out;
        self.check(expr, want);
        self.cx.context.quiet = was_quiet;
        if is_ruled_out {
            self.out.ruled_out.insert(expr);
            self.state.nevers.push(want.ty);
        }
    }

    /// Works out what it can of the lengths that one use left waiting, from position `from`.
    fn settle_lengths(&mut self, from: usize, site: Span) {
        for length in self.cx.context.lengths.iter_mut().skip(from) {
            length.site.get_or_insert(site);
        }
        self.cx.solve_lengths(from);
    }

    /// Works out all that has been waiting and can be by now.
    fn settle(&mut self) {
        loop {
            self.cx.solve_lengths(0);
            let solved = self.cx.solve_goals(0);
            let (mut operators, quiet) =
                (std::mem::take(&mut self.state.operators), self.cx.context.quiet);
            let before = operators.len();
            self.cx.context.quiet = false;
            operators.retain(|&waiting| !self.resolve_operator(waiting, false));
            self.cx.context.quiet = quiet;
            let is_done = !solved && operators.len() == before;
            self.state.operators.append(&mut operators);
            if is_done {
                return;
            }
        }
    }

    /// Takes the operators whose operands nothing has decided to be the built-in ones.
    fn force_operators(&mut self) {
        for waiting in std::mem::take(&mut self.state.operators) {
            self.resolve_operator(waiting, true);
        }
        self.settle();
    }
}
