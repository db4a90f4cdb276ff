//! A compiled program, and its witnesses.

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use serde_json::Value;
use zeroize::Zeroizing;

use super::program::Filled;
use super::{Execution, Program};
use crate::abi;
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::{Curve, Fe};
use crate::flatten::{self, Lookups};
use crate::formats::Scheme;
use crate::interp::Operands;
use crate::r1cs::R1cs;

/// A program as constraints. It is cheap to clone.
#[derive(Clone)]
pub struct Circuit {
    program: Program,
    flat: Arc<flatten::Circuit>,
    options: flatten::Options,
    warnings: Arc<[Report]>,
    /// The circuit for the other kind of scheme, once it has been asked for.
    other: Arc<OnceLock<Circuit>>,
    rows: Arc<OnceLock<[u8; 32]>>,
    /// What [`Circuit::audit_for_keys`] found.
    pub(super) audited: Arc<OnceLock<Result<Option<Report>>>>,
}

impl Circuit {
    /// The same program in the constraints that `scheme` proves, as [`Circuit::setup`] takes them.
    /// If those can differ from its own, the program is compiled again, once.
    pub fn for_scheme(&self, scheme: Scheme) -> Result<Circuit> {
        let is_fit = match scheme.has_challenges() {
            true => self.options.lookups != Lookups::Off,
            false => !self.r1cs().has_challenges(),
        };
        if let Some(known) = is_fit.then_some(self).or(self.other.get()) {
            return Ok(known.clone());
        }
        // Threads that race here each compile, since one that waited could be holding up the pool.
        let options = self.options.with_challenges(scheme.has_challenges());
        let other = self.program.flatten_with(&self.program.lower(options.keep_names)?, options)?;
        let other = Circuit { audited: self.audited.clone(), ..other };
        Ok(self.other.get_or_init(|| other).clone())
    }

    /// How many constraints it has, which decides the time to prove.
    pub fn constraints(&self) -> usize {
        self.r1cs().constraints()
    }

    /// How many variables it has, the constant one included.
    pub fn variables(&self) -> usize {
        self.r1cs().shape().wires as usize
    }

    /// How many scalars its result and its public inputs have.
    pub fn public_signals(&self) -> usize {
        self.r1cs().shape().public()
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.program.curve()
    }

    /// A hash, in hex, of its constraints, its curve and the layout of its public values. Keys and
    /// proofs name their circuit by it.
    pub fn digest(&self) -> String {
        hex::encode(self.program.interface().digest(&self.rows(), self.curve()))
    }

    /// What it leaves unchecked or gives away. These add to [`Program::warnings`].
    pub fn warnings(&self) -> &[Report] {
        &self.warnings
    }

    /// The program that it was compiled from.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// As [`Program::run`], and also checks the witness against every constraint.
    pub fn run(&self, inputs: &impl Serialize) -> Result<Value> {
        let execution = self.program.execute(&abi::to_value(inputs)?, Operands::Shown, None)?;
        self.witness(&execution)?;
        Ok(self.program.result(&execution).unwrap_or_default())
    }
}

#[doc(hidden)]
impl Circuit {
    pub(super) fn new(
        program: Program,
        flat: flatten::Circuit,
        options: flatten::Options,
        warnings: Arc<[Report]>,
    ) -> Circuit {
        let (other, rows, audited) = Default::default();
        Circuit { program, flat: Arc::new(flat), options, warnings, other, rows, audited }
    }

    pub fn flat(&self) -> &flatten::Circuit {
        &self.flat
    }

    pub fn is_optimised(&self) -> bool {
        self.options.optimise
    }

    /// The same rows, followed by one that defines each input that was optimised away. `ir` is
    /// what the circuit was flattened from.
    pub fn with_all_inputs(&self, ir: &crate::ir::Unrolled) -> Result<Circuit> {
        if self.r1cs().lost_inputs() == 0 {
            return Ok(self.clone());
        }
        let options = match self.options.lookups {
            Lookups::IfFaster => self.options.with_challenges(self.r1cs().has_challenges()),
            _ => self.options,
        };
        self.program.flatten_with(ir, flatten::Options { restore_inputs: true, ..options })
    }

    pub fn r1cs(&self) -> &R1cs {
        &self.flat.r1cs
    }

    /// [`R1cs::hash`], computed once.
    pub fn rows(&self) -> [u8; 32] {
        *self.rows.get_or_init(|| self.r1cs().hash())
    }

    /// A value for each early wire, checked against every row.
    pub fn witness(&self, execution: &Execution) -> Result<Zeroizing<Vec<Fe>>> {
        let filled = execution.fill(&self.flat.witness);
        let wires = agreed(&self.program, self.r1cs(), execution, filled);
        wires.and_then(|wires| check_rows(self.r1cs(), wires)).map_err(our_bug)
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Circuit({} constraints, {})", self.constraints(), self.curve())
    }
}

/// Demands the interpreter's public values of what a witness program gave. The error says how the
/// two differ, and holds no value.
pub(super) fn agreed(
    program: &Program,
    r1cs: &R1cs,
    execution: &Execution,
    filled: Filled,
) -> Result<Zeroizing<Vec<Fe>>, String> {
    let wires = filled.map_err(|why| why.to_string())?;
    let public = program.interface().public_of(&execution.inputs, &execution.result);
    if wires.len() != r1cs.shape().early() {
        return Err("it fills the wrong number of wires".to_owned());
    }
    if wires[1..=r1cs.shape().public()] != public {
        return Err("it gives other public values".to_owned());
    }
    Ok(wires)
}

pub(super) fn check_rows(
    r1cs: &R1cs,
    wires: Zeroizing<Vec<Fe>>,
) -> Result<Zeroizing<Vec<Fe>>, String> {
    match r1cs.broken_row(&wires) {
        Some(row) => Err(format!("the witness breaks constraint {row}")),
        None => Ok(wires),
    }
}

pub(super) fn our_bug(why: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Compile, format!("the circuit disagrees with its source: {why}"))
        .note("this is a bug in zkc; please report it, with the program")
}
