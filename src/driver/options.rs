//! What decides a circuit besides its source.

use std::path::Path;

use crate::field::Curve;
use crate::formats::Scheme;
use crate::limits::Limits;
use crate::package::{self, Loaded, Policy};
use crate::syntax::{LoadOptions, Reader};

/// How to compile a program. Each field is one of the command line's flags.
///
/// ```
/// let options = zkc::Options::default().curve(zkc::Curve::Bn254).constant("N", 3);
/// let source = "const N: usize = 20; fn main(pub xs: [field; N]) {}";
/// let circuit = zkc::Program::from_source(source, &options)?.compile()?;
/// assert_eq!((circuit.curve(), circuit.public_signals()), (zkc::Curve::Bn254, 3));
/// # Ok::<(), zkc::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// `None` leaves it to the program's `#![curve]`, and failing that to BLS12-381.
    pub curve: Option<Curve>,
    /// The scheme whose constraints [`Program::compile`](crate::Program::compile) gives; `None` for
    /// Groth16's. A setup for any other compiles the program again if it has to.
    pub scheme: Option<Scheme>,
    /// New values for the program's constants, by name.
    pub constants: Vec<(String, String)>,
    /// The sizes past which the program is refused.
    pub limits: Limits,
    /// `None` optimises, except to match a key that was made without.
    pub optimise: Option<bool>,
    /// Makes it an error for a git dependency to have no pin in `zkc.lock`, which is never written.
    pub locked: bool,
}

impl Options {
    /// Sets the curve.
    pub fn curve(self, curve: Curve) -> Options {
        Options { curve: Some(curve), ..self }
    }

    /// Sets the scheme.
    pub fn scheme(self, scheme: Scheme) -> Options {
        Options { scheme: Some(scheme), ..self }
    }

    /// Replaces the value of a constant.
    pub fn constant(mut self, name: impl Into<String>, value: impl ToString) -> Options {
        self.constants.push((name.into(), value.to_string()));
        self
    }

    /// Parses a program and its dependencies.
    pub(super) fn load(&self, path: &Path, reader: &dyn Reader, loading: &LoadOptions) -> Loaded {
        let policy = Policy { locked: self.locked, ..Policy::default() };
        package::load(path, reader, loading, policy)
    }

    pub(super) fn for_loading(&self, with_std: bool) -> LoadOptions {
        LoadOptions { curve: self.curve, with_std, limits: self.limits }
    }
}
