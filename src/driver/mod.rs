//! Compile, run, set up and prove: the stages joined behind the crate's documented types.
//!
//! Nothing here prints or keeps state between calls, and only the functions that take a path touch
//! the file system. Whatever circuit is proved, the interpreter runs the user's own source, and
//! the two must agree on every public value.

pub mod audit;
#[cfg(feature = "prover")]
mod bound;
mod call;
#[cfg(all(feature = "prover", not(target_family = "wasm")))]
pub mod ceremony;
mod circuit;
#[cfg(feature = "prover")]
mod compare;
#[cfg(feature = "prover")]
pub mod device;
pub mod inputs;
#[cfg(feature = "prover")]
pub mod interop;
#[cfg(feature = "prover")]
mod key;
mod options;
#[cfg(feature = "prover")]
pub mod plan;
mod program;
#[cfg(feature = "cli")]
pub mod resident;
#[cfg(feature = "prover")]
pub mod shards;
#[cfg(feature = "prover")]
pub mod store;
#[cfg(feature = "prover")]
mod stored;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod testing;
#[cfg(feature = "prover")]
pub mod timing;
mod tree;
mod typescript;

#[cfg(feature = "prover")]
pub use bound::{BoundCircuit, Fit};
pub use circuit::Circuit;
#[cfg(feature = "prover")]
pub use key::ProvingKey;
pub use options::Options;
pub use program::{Execution, Program};
pub use tree::MerkleTree;

/// Compiles the text of a program with the default [`Options`].
///
/// ```
/// let circuit = zkc::compile("fn main(a: field, b: field) -> field { a * b }")?;
/// assert_eq!(circuit.constraints(), 1);
/// # Ok::<(), zkc::Error>(())
/// ```
pub fn compile(source: &str) -> crate::Result<Circuit> {
    Program::from_source(source, &Options::default())?.compile()
}
