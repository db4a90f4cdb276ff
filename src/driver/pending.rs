//! Stands in for the stages that are not on the main branch yet. It goes when they are.
#![allow(dead_code, clippy::all)]

use crate::diagnostic::Diagnostic;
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
    pub fn check(
        _: &crate::syntax::Program,
        _: &Options,
        _: &mut crate::interp::Constants,
    ) -> Checked {
        Checked {
            program: None,
            entry: None,
            diagnostics: vec![Diagnostic::error("the compiler is not joined up yet")],
        }
    }
}
