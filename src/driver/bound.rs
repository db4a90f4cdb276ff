//! The circuit that a key was made for, joined to the source that it proves.
//!
//! The circuit may come from another release of zkc, or from a stranger. So whatever it computes,
//! the interpreter runs the user's own source, and the two must agree on every public value.

use std::fmt;
use std::sync::Arc;

use zeroize::Zeroizing;

use super::circuit::{agreed, check_rows, our_bug};
use super::{Circuit, Execution, Program};
use crate::abi::HostValue;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::native::{Compiled, Subject};
use crate::interp::Operands;
use crate::witness;

/// Makes witnesses for a key's circuit. It is cheap to clone.
#[derive(Clone)]
pub struct BoundCircuit {
    program: Program,
    subject: Arc<Subject>,
    steps: witness::Generator,
    /// Whether the steps came out of the key, rather than out of this compiler.
    stored: bool,
}

/// Whether a key is for a program.
pub enum Fit<T> {
    Fits(T),
    /// What the program compiles to instead.
    Differs(Circuit),
}

#[doc(hidden)]
impl Circuit {
    /// The circuit as a key stores it.
    pub fn subject(&self) -> Subject {
        self.subject_with(&self.flat().witness.tuned())
    }

    fn subject_with(&self, steps: &witness::Generator) -> Subject {
        Subject {
            r1cs: self.r1cs().clone(),
            rows: self.rows(),
            interface: self.program().interface().clone(),
            compiled: Some(Compiled {
                witness: steps.to_bytes().into(),
                source: self.program().source_hash(),
                optimised: self.is_optimised(),
            }),
        }
    }
}

impl BoundCircuit {
    pub fn fresh(circuit: &Circuit) -> BoundCircuit {
        let steps = circuit.flat().witness.tuned();
        let subject = circuit.subject_with(&steps);
        BoundCircuit { steps, ..BoundCircuit::recompiled(subject, circuit) }
    }

    /// `subject` has the rows of `circuit`.
    fn recompiled(subject: Subject, circuit: &Circuit) -> BoundCircuit {
        let (program, steps) = (circuit.program().clone(), circuit.flat().witness.clone());
        BoundCircuit { program, subject: Arc::new(subject), steps, stored: false }
    }

    /// [`BoundCircuit::fit`], where a circuit of another program is an error.
    pub fn bind(subject: Subject, program: &Program) -> Result<BoundCircuit> {
        same_curve(&subject, program)?;
        let digest = subject.digest();
        match BoundCircuit::fit(subject, program, true)? {
            Fit::Fits(bound) => Ok(bound),
            Fit::Differs(circuit) => Err(Error::new(
                ErrorKind::Mismatch,
                "the key is for another circuit: the program or its constants have changed",
            )
            .with_code(Code::OtherCircuit)
            .note(format!(
                "the key's digest begins {digest:.12}, and the program's {:.12}",
                circuit.digest()
            ))),
        }
    }

    /// [`BoundCircuit::bind`], where the stored witness program is the last resort: a stranger's could
    /// tell a secret by when it fails. Nothing that the key says of itself can force its use.
    pub fn bind_own_steps(subject: Subject, program: &Program) -> Result<BoundCircuit> {
        same_curve(&subject, program)?;
        let (ir, challenges) = (program.lower(false)?, subject.r1cs.has_challenges());
        for optimise in [program.optimise(), !program.optimise()] {
            let options = program.flatten_options().optimised(optimise).with_challenges(challenges);
            let circuit = program.flatten_with(&ir, options)?;
            if circuit.digest() == subject.digest() {
                return Ok(BoundCircuit::recompiled(subject, &circuit));
            }
            if program.options().optimise.is_some() {
                break;
            }
        }
        BoundCircuit::bind(subject, program)
    }

    /// Takes the stored witness program if `trust_stored` and it is for this very source.
    /// Otherwise compiles the program, and compares digests.
    pub fn fit(subject: Subject, program: &Program, trust_stored: bool) -> Result<Fit<Self>> {
        let compiled = subject.compiled.as_ref();
        let made_optimised = compiled.map(|compiled| compiled.optimised);
        let optimise = program.options().optimise.or(made_optimised).unwrap_or(true);
        if let Some(compiled) = compiled.filter(|_| trust_stored)
            && (compiled.source, compiled.optimised) == (program.source_hash(), optimise)
            && (subject.r1cs.curve(), &subject.interface) == (program.curve(), program.interface())
            // Other rows could fail for some challenges only, and so tell of the witness in each proof.
            && subject.r1cs.check_argument().is_ok()
            && let Ok(steps) =
                witness::Generator::from_bytes(compiled.witness.clone(), program.curve())
        {
            let (program, subject) = (program.clone(), Arc::new(subject));
            return Ok(Fit::Fits(BoundCircuit { program, subject, steps, stored: true }));
        }
        let challenges = subject.r1cs.has_challenges();
        let options = program.flatten_options().optimised(optimise).with_challenges(challenges);
        let circuit = program.flatten_with(&program.lower(false)?, options)?;
        Ok(match circuit.digest() == subject.digest() {
            true => Fit::Fits(BoundCircuit::recompiled(subject, &circuit)),
            false => Fit::Differs(circuit),
        })
    }

    /// Declares that `program` is the source of the circuit, though it has been edited since. The
    /// rows and the witness program stay as they are.
    pub(super) fn rebind(subject: &mut Subject, program: &Program) -> Result<()> {
        same_curve(subject, program)?;
        let refuse =
            |message| Error::new(ErrorKind::Mismatch, message).with_code(Code::OtherCircuit);
        let Some(compiled) = &mut subject.compiled else {
            return Err(refuse("the key was made from bare constraints, and has no source"));
        };
        if subject.interface != *program.interface() {
            return Err(refuse("the key is for a `main` with other parameters or another result")
                .note("their names and types, and which are `pub`, must all stay the same"));
        }
        compiled.source = program.source_hash();
        Ok(())
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    pub(super) fn is_stored(&self) -> bool {
        self.stored
    }

    /// Whether the rows hold on the inputs and the advice of a run, whatever its result.
    pub(super) fn is_satisfied_by(&self, execution: &Execution) -> bool {
        let r1cs = &self.subject.r1cs;
        execution.fill(&self.steps).is_ok_and(|wires| {
            wires.len() == r1cs.shape().early() && r1cs.broken_row(&wires).is_none()
        })
    }

    /// A value for each early wire, with the interpreter's public values. Proving checks the rows.
    pub fn fill(&self, inputs: &dyn HostValue) -> Result<Zeroizing<Vec<Fe>>> {
        let inputs = self.program.interface().read_inputs(inputs, self.program.curve())?;
        let interpret = || self.program.interpret(inputs.clone(), Operands::Hidden, None);
        let (execution, filled) = if self.steps.has_solvers() && !self.program.has_own_hints() {
            // Each takes one thread, and neither needs the other.
            let (execution, filled) = rayon::join(interpret, || self.steps.solve(&inputs, &[]));
            (execution?, filled)
        } else {
            let execution = interpret()?;
            let filled = execution.fill(&self.steps);
            (execution, filled)
        };
        agreed(&self.program, &self.subject.r1cs, &execution, filled)
            .map_err(|why| self.disagreement(why))
    }

    /// A value for each early wire, checked against every row.
    pub fn witness(&self, execution: &Execution) -> Result<Zeroizing<Vec<Fe>>> {
        agreed(&self.program, &self.subject.r1cs, execution, execution.fill(&self.steps))
            .and_then(|wires| check_rows(&self.subject.r1cs, wires))
            .map_err(|why| self.disagreement(why))
    }

    /// The error for a circuit that refuses, or gives another result for, what the source accepts.
    pub fn disagreement(&self, why: impl fmt::Display) -> Error {
        if !self.stored {
            return our_bug(why);
        }
        let message = format!("the circuit in the proving key disagrees with the source: {why}");
        let error =
            Error::new(ErrorKind::Mismatch, message).with_code(Code::CircuitDisagrees).note(
                "the key claims to be made from this source, or was bound to it; do not trust it",
            );
        match self.steps.has_solvers() {
            true => error,
            false => error
                .note(
                    "a possible cause: the first release of zkc compiled this circuit, and gave \
                     some programs another meaning than Rust's, so their keys hold the wrong circuit",
                )
                .help("CHANGELOG.md says which programs these are; they need new keys"),
        }
    }
}

fn same_curve(subject: &Subject, program: &Program) -> Result<()> {
    let (theirs, ours) = (subject.r1cs.curve(), program.curve());
    let message = || format!("the key is for {theirs}, but the program is compiled for {ours}");
    if theirs == ours { Ok(()) } else { Err(Error::new(ErrorKind::Mismatch, message())) }
}
