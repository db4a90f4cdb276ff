//! Petkus, *Why and How zk-SNARK Works*: its examples, its protocols and its forgeries.

mod circuits;
mod examples;
mod polynomials;

#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "compiler")]
mod compiled;
#[cfg(all(feature = "compiler", feature = "prover"))]
mod explain;
#[cfg(feature = "prover")]
mod forger;
#[cfg(feature = "prover")]
mod forgeries;
#[cfg(feature = "prover")]
mod pinocchio;
#[cfg(feature = "prover")]
mod poly;
#[cfg(feature = "prover")]
mod rounds;
