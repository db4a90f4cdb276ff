//! The errors for files that do not belong together.

use std::fmt::Display;
use std::path::Path;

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

pub fn demand_groth16(scheme: Scheme) -> Result<()> {
    match scheme {
        Scheme::Groth16 => Ok(()),
        Scheme::Pinocchio => {
            let message = format!("the key is for {scheme}, and this export is for groth16 only");
            Err(Error::new(ErrorKind::Mismatch, message))
        }
    }
}

/// For a `.zkey` whose matrices are not those of `circuit`.
pub fn not_made_for(circuit: impl Display) -> Error {
    Error::new(ErrorKind::Mismatch, format!("the key was not made for {circuit}"))
        .with_code(Code::OtherCircuit)
}
