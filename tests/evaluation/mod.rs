//! The interpreter, lowering, the limits, and the runner of `#[test]` functions.

mod failures;
mod hints;
mod ir;
#[cfg(feature = "cli")]
mod lies;
mod limits;
mod memory;
#[cfg(feature = "cli")]
mod runner;
mod semantics;
mod wide;
mod widths;

use zkc::diagnostic::Diagnostic;
use zkc::field::{Curve, Fe};
use zkc::limits::Limits;
use zkc::source::Sources;
use zkc::{flatten, interp, lower, syntax, types};

use crate::snapshot;

/// A program that has passed the checker.
pub struct Checked {
    pub program: types::Program,
    pub main: types::FnId,
    sources: Sources,
    limits: Limits,
}

impl Checked {
    #[track_caller]
    pub fn new(source: &str) -> Checked {
        let checked = Checked::try_new(source, Curve::default(), Limits::default());
        checked.unwrap_or_else(|error| panic!("{error}"))
    }

    /// The error is the compiler's, as it is drawn.
    pub fn try_new(source: &str, curve: Curve, limits: Limits) -> Result<Checked, String> {
        let options = syntax::LoadOptions { curve: Some(curve), limits, ..Default::default() };
        let (parsed, mut diagnostics) = syntax::load_str(source, &options);
        let options = types::Options { limits, ..Default::default() };
        let checked = types::check(&parsed, &options, &mut interp::Constants::new(limits));
        diagnostics.extend(checked.diagnostics);
        diagnostics.retain(Diagnostic::is_error);
        match (checked.program, checked.entry) {
            (Some(program), Some(main)) if diagnostics.is_empty() => {
                Ok(Checked { program, main, sources: parsed.sources, limits })
            }
            _ => Err(snapshot::diagnostics(&diagnostics, &parsed.sources)),
        }
    }

    pub fn run(&self, inputs: &[Fe]) -> interp::Run {
        let options = interp::Options { limits: self.limits, debug: true };
        interp::run(&self.program, self.main, inputs, &options)
    }

    pub fn signals(&self, numbers: &[i128]) -> Vec<Fe> {
        numbers.iter().map(|&x| self.program.curve.from_i128(x)).collect()
    }

    pub fn lower(&self, names: bool) -> Result<zkc::ir::Unrolled, String> {
        let options = lower::Options { limits: self.limits, names, memory_from: None };
        lower::lower(&self.program, self.main, &options).map_err(|error| self.render(&error))
    }

    /// Without the optimiser, and with it.
    #[track_caller]
    pub fn circuits(&self) -> [flatten::Circuit; 2] {
        let ir = self.lower(false).unwrap_or_else(|error| panic!("{error}"));
        [false, true].map(|optimise| {
            flatten::flatten(&ir, &flatten::Options { optimise, ..Default::default() }).unwrap()
        })
    }

    pub fn render(&self, diagnostic: &Diagnostic) -> String {
        snapshot::diagnostics(std::slice::from_ref(diagnostic), &self.sources)
    }
}

/// What the compiler says of a program that it refuses.
#[track_caller]
fn refusal(source: &str, limits: Limits) -> String {
    let lowered = Checked::try_new(source, Curve::default(), limits).and_then(|it| it.lower(false));
    lowered.map(drop).expect_err("the program should be refused")
}
