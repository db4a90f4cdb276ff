//! Stands in for the stages that are not on the main branch yet. It goes when they are.
#![allow(dead_code, clippy::all)]

use crate::diagnostic::Diagnostic;
use crate::field::{Curve, Fe};
use crate::limits::Limits;

pub mod types {
    use super::*;
    pub use crate::types::{FnId, Program};
    #[derive(Default)]
    pub enum Entry {
        #[default]
        Main,
        Function {
            path: String,
            input: Option<serde_json::Value>,
        },
    }
    #[derive(Default)]
    pub struct Options {
        pub limits: Limits,
        pub constants: Vec<(String, String)>,
        pub entry: Entry,
        pub index: bool,
    }
    pub struct Checked {
        pub program: Option<Program>,
        pub entry: Option<FnId>,
        pub diagnostics: Vec<Diagnostic>,
    }
    pub fn check(_: &crate::syntax::Program, _: &Options, _: &mut ()) -> Checked {
        Checked {
            program: None,
            entry: None,
            diagnostics: vec![Diagnostic::error("the compiler is not joined up yet")],
        }
    }
}
pub mod interp {
    use super::*;
    pub enum Operands {
        Shown,
        Hidden,
    }
    pub struct Constants;
    impl Constants {
        pub fn new(_: Limits) {}
    }
    pub struct Options {
        pub limits: Limits,
        pub debug: bool,
    }
    pub struct Printed {
        pub span: crate::source::Span,
        pub text: String,
    }
    pub struct Failure;
    impl Failure {
        pub fn is_limit(&self) -> bool {
            unreachable!()
        }
        pub fn diagnostic(&self, _: Operands) -> Diagnostic {
            unreachable!()
        }
    }
    pub struct Run {
        pub result: Result<Vec<Fe>, Failure>,
        pub advice: Vec<Fe>,
        pub printed: Vec<Printed>,
    }
    pub fn run(_: &types::Program, _: types::FnId, _: &[Fe], _: &Options) -> Run {
        unreachable!()
    }
}
pub mod lower {
    use super::*;
    pub struct Options {
        pub limits: Limits,
        pub names: bool,
    }
    pub fn lower(
        _: &types::Program,
        _: types::FnId,
        _: &Options,
    ) -> Result<ir::Program, Diagnostic> {
        unreachable!()
    }
}
pub mod ir {
    pub use crate::ir::Program;
    pub mod print {
        pub fn print(_: &super::Program) -> String {
            unreachable!()
        }
    }
}
pub mod flatten {
    use super::*;
    pub struct Options {
        pub limits: Limits,
        pub optimise: bool,
        pub keep_names: bool,
    }
    pub struct Circuit {
        pub r1cs: crate::r1cs::R1cs,
        pub witness: witness::Program,
        pub wire_names: Vec<String>,
    }
    pub fn flatten(_: &ir::Program, _: &Options) -> Result<Circuit, Diagnostic> {
        unreachable!()
    }
    pub fn print(_: &Circuit) -> String {
        unreachable!()
    }
}
pub mod witness {
    use super::*;
    #[derive(Clone)]
    pub struct Program;
    impl Program {
        pub fn to_bytes(&self) -> Vec<u8> {
            unreachable!()
        }
        pub fn from_bytes(_: crate::slab::Slab<u8>, _: Curve) -> Result<Program, String> {
            unreachable!()
        }
        pub fn run(&self, _: &[Fe], _: &[Fe]) -> Result<zeroize::Zeroizing<Vec<Fe>>, String> {
            unreachable!()
        }
    }
}
