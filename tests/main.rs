//! Every test, in one binary so that it links once.

mod abi;
#[cfg(feature = "cli")]
mod application;
#[cfg(feature = "prover")]
mod arith;
#[cfg(feature = "cli")]
mod catalog;
#[cfg(feature = "cli")]
mod cli;
#[cfg(all(feature = "compiler", feature = "prover"))]
mod context;
#[cfg(feature = "cli")]
mod corpus;
#[cfg(feature = "compiler")]
mod diagnostics;
#[cfg(feature = "compiler")]
mod differential;
#[cfg(all(feature = "cli", unix))]
mod docs;
#[cfg(feature = "compiler")]
mod evaluation;
#[cfg(all(feature = "cli", feature = "cuda", target_os = "linux"))]
mod gpu;
#[cfg(feature = "prover")]
mod groth16;
#[cfg(feature = "prover")]
mod interop;
#[cfg(all(feature = "compiler", feature = "prover"))]
mod library;
#[cfg(feature = "prover")]
mod mirage;
#[cfg(feature = "compiler")]
mod oracle;
#[cfg(feature = "cli")]
mod packages;
mod paper;
#[cfg(feature = "compiler")]
mod reference;
#[cfg(all(feature = "serve", unix))]
mod serve;
#[cfg(all(feature = "compiler", feature = "prover"))]
mod shards;
#[cfg(feature = "prover")]
mod spartan;

#[cfg(feature = "cli")]
mod lsp;
#[cfg(feature = "compiler")]
mod snapshot;
#[cfg(feature = "compiler")]
mod syntax;

#[cfg(feature = "compiler")]
mod audit;
#[cfg(feature = "compiler")]
mod gadgets;
#[cfg(feature = "compiler")]
mod lookups;
mod stdlib;
#[cfg(feature = "compiler")]
mod types;
#[cfg(feature = "compiler")]
mod witness;

#[cfg(all(feature = "compiler", feature = "prover"))]
mod fuzz;

/// Whether a test that takes a sample is to take everything, as under `.ci/run sweep`.
#[cfg(feature = "compiler")]
fn sweep() -> bool {
    std::env::var_os("ZKC_SWEEP").is_some()
}
