//! The errors for files that do not belong together.

use std::fmt::Display;
use std::path::Path;

use crate::catalog::{self, SchemeRow};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::Scheme;

/// Fails unless two files, each given with its curve, are on the same one.
pub fn same_curve(first: (&Path, Curve), second: (&Path, Curve)) -> Result<()> {
    if first.1 == second.1 {
        return Ok(());
    }
    let [first, second] = [first, second].map(|it| format!("{} is for {}", it.0.display(), it.1));
    Err(Error::new(ErrorKind::Mismatch, format!("{first}, but {second}"))
        .with_code(Code::WrongCurve))
}

/// Fails unless snarkjs's files can hold the keys and proofs of `scheme`.
pub fn demand_snarkjs(scheme: Scheme) -> Result<()> {
    let error = match demand(scheme, |row| row.snarkjs) {
        Err(error) => error,
        able => return able,
    };
    Err(match scheme {
        Scheme::Groth16Lookup => error
            .note("snarkjs's files have no place for the commitment, its key or the challenges")
            .help("make keys for groth16, which takes the same program"),
        Scheme::Spartan => error
            .note("snarkjs has no such scheme")
            .help("make keys for groth16, which takes the same program"),
        _ => error,
    })
}

/// Fails unless a contract can verify the proofs of `scheme`.
pub fn demand_solidity(scheme: Scheme) -> Result<()> {
    demand(scheme, |row| row.solidity).map_err(|error| match scheme {
        Scheme::Spartan => error
            .note("its verifier reads all of the constraints, which a contract cannot afford")
            .help("make keys for groth16 or groth16-lookup, which take the same program"),
        _ => error,
    })
}

fn demand(scheme: Scheme, can: fn(&SchemeRow) -> bool) -> Result<()> {
    if can(&SchemeRow::of(scheme)) {
        return Ok(());
    }
    let able = catalog::those_that(can, "and");
    let message = format!("the key is for {scheme}, and this export is for {able} only");
    Err(Error::new(ErrorKind::Mismatch, message))
}

/// For a `.zkey` whose matrices are not those of `circuit`.
pub fn not_made_for(circuit: impl Display) -> Error {
    Error::new(ErrorKind::Mismatch, format!("the key was not made for {circuit}"))
        .with_code(Code::OtherCircuit)
}
