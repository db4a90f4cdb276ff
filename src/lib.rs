//! zkc compiles a statement in a small Rust-like language to constraints, and proves it in
//! zero knowledge.
//!
//! ```
//! use serde_json::json;
//!
//! let source = "fn main(pub threshold: u64, balance: u64) { assert(balance > threshold); }";
//! let key = zkc::compile(source)?.setup(zkc::Scheme::Groth16)?;
//! let proof = key.prove(&json!({ "threshold": 1000, "balance": 2500 }))?;
//!
//! key.verifying_key().verify_expecting(&proof, &json!({ "threshold": 1000 }))?;
//! # Ok::<(), zkc::Error>(())
//! ```
//!
//! A `Program` compiles to a `Circuit`, whose setup gives a `ProvingKey` and its [`VerifyingKey`].
//! Compiling needs the feature `compiler`, and proving needs `prover` too; with no features, the
//! crate only verifies. Nothing prints, and every type can be shared between threads.
//!
//! # Stages
//!
//! `docs/architecture.md` lists the stages, and the rules that keep them sound.
//!
//! The stages are reachable so that the tests and benchmarks can drive them, but they are hidden
//! from this documentation and change without notice. Only what is documented here is stable.

#![deny(unsafe_code)]
// WebAssembly has no files, so the ceremonies and the formatter are left out, but not their helpers.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]

#[cfg(feature = "prover")]
pub use backend::{context::ProvingContext, context::Tables, device::Device};
pub use diagnostic::{Code, Location, Report, Setting, Wording};
#[cfg(all(feature = "compiler", feature = "prover", not(target_family = "wasm")))]
#[doc(inline)]
pub use driver::ceremony;
#[cfg(feature = "compiler")]
pub use driver::{Circuit, MerkleTree, Options, Program, compile};
#[cfg(all(feature = "compiler", feature = "prover"))]
#[doc(inline)]
pub use driver::{ProvingKey, interop};
pub use error::{Error, ErrorKind, Fields, Result};
pub use field::Curve;
pub use formats::Scheme;
#[cfg(feature = "compiler")]
pub use formats::native::TreeOptions;
pub use formats::native::{Forgeable, Proof, Provenance, VerifyingKey};
pub use limits::{Limit, Limits};
#[cfg(feature = "prover")]
pub use progress::Progress;

mod error;

mod quantity;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod library_page {}

#[doc(hidden)]
pub mod abi;

#[doc(hidden)]
pub mod backend;

#[doc(hidden)]
pub mod catalog;

#[cfg(feature = "circom")]
#[doc(hidden)]
pub mod circom;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[doc(hidden)]
pub mod diagnostic;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod driver;

#[cfg(all(feature = "compiler", feature = "prover"))]
#[doc(hidden)]
pub mod explain;

#[doc(hidden)]
pub mod field;

#[doc(hidden)]
pub mod formats;

mod fraction;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod interp;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod ir;

#[doc(hidden)]
pub mod limits;

#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
mod memory;

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod lower;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod package;

mod pages;

#[doc(hidden)]
pub mod progress;

#[doc(hidden)]
pub mod r1cs;

#[cfg(feature = "serve")]
#[doc(hidden)]
pub mod serve;

#[doc(hidden)]
pub mod slab;

#[doc(hidden)]
pub mod source;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod syntax;

#[doc(hidden)]
pub mod text;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod types;

#[cfg(feature = "compiler")]
#[doc(hidden)]
pub mod flatten;

#[doc(hidden)]
pub mod witness;
