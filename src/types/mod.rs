//! Resolves names, infers types, and gives the typed tree.
//!
//! The unit of work is an *instance*: a function or a constant with its generics filled in. Each is
//! checked once. All of the user's items are checked; those of `std` only when they are reached.
//!
//! A body goes through three passes, each of which reads the syntax tree and the tables of those
//! before it:
//!
//! | pass | decides | runs |
//! |---|---|---|
//! | `resolve` | which variable a name is, and which loop a jump leaves | once for each body |
//! | `infer` | each type, and what each path, call and method means | for each instance |
//! | `elaborate` | the typed tree, with no traits, closures or `&` left in it | for each instance with no error |

mod advice;
mod body;
mod builtin;
mod checker;
mod closure;
mod constant;
mod effects;
mod elaborate;
mod entry;
mod erase;
mod exhaustive;
mod guess;
mod implicit;
mod index;
mod infer;
mod items;
mod lang;
mod layout;
mod lies;
mod missing;
pub mod outside;
mod passing;
mod paths;
mod prover_only;
mod resolve;
mod show;
mod signature;
mod table;
mod traits;
pub mod tree;
mod ty;
mod value;
mod warning;
mod written;

pub use index::{Index, Mention, Owner, Receiver};
pub use tree::{Evaluator, FnId, Program};
pub use ty::{Enum, Struct, Sum, Type, TypeId, Types, Variant};
pub use value::{Reference, Value, Variable};
pub use warning::Allowed;

use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::syntax;
pub(crate) use crate::syntax::deep;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub limits: Limits,
    /// Constants given from outside. A name may be a path, and a value is written as in an input file.
    pub constants: Vec<(String, String)>,
    pub entry: Entry,
    /// Whether to fill [`Checked::index`].
    pub index: bool,
    pub extent: Extent,
}

/// How much is checked and computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Whole,
    /// Only what the entry reaches.
    Reached,
    /// The same, for an entry that has passed before. A constant that no type depends on is left to
    /// its first reader.
    Passed,
}

/// What will be run, which decides whose constants are computed.
#[derive(Clone, Debug, Default)]
pub enum Entry {
    #[default]
    Main,
    /// Fills [`Program::tests`], and [`Program::main`] if there is one.
    Tests,
    /// The same, with the tests of `std` in place of the user's.
    StdTests,
    /// Only `main`, if there is one.
    Library,
    /// Any function, private or not. Generics that `path` does not give in a turbofish are read
    /// from `input`: an object keyed by the parameters' names, or an array of their values.
    Function { path: String, input: Option<serde_json::Value> },
}

#[derive(Debug)]
pub struct Checked {
    /// `None` after an error. Only what the entry can reach may be run.
    pub program: Option<Program>,
    /// `main`, or the function that [`Entry::Function`] names.
    pub entry: Option<FnId>,
    /// Whether another input to [`Entry::Function`] could have given it other types.
    pub follows_input: bool,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Where `#[allow]` silences the warnings of later stages.
    pub allowed: Allowed,
    pub index: Index,
}

/// Checks a program, which may hold syntax errors: those are not reported again.
pub fn check(
    syntax: &syntax::Program,
    options: &Options,
    evaluator: &mut dyn Evaluator,
) -> Checked {
    let implicit = implicit::Implicit::new(syntax);
    checker::Checker::new(syntax, &implicit, options, evaluator).run()
}
