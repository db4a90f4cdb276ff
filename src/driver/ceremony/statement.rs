//! The circuit that a ceremony is for, and what ties it to the user's source.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::diagnostic::Setting;
use crate::driver::interop::Constraints;
use crate::driver::stored::StoredCircuit;
use crate::driver::{Circuit, Program};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::native::Subject;
use crate::r1cs::R1cs;

/// The circuit that a round is for.
#[derive(Clone)]
pub struct Statement {
    pub(super) subject: Subject,
    /// What messages call it.
    pub(super) name: PathBuf,
    basis: Basis,
    compiled: Option<Circuit>,
}

/// Why a circuit is taken for the user's statement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// This zkc compiled it from the source.
    Source,
    /// It is an `.r1cs` file, which has no source.
    Constraints,
    /// The source now compiles to other rows, and the user named this file as their own.
    OwnFile(PathBuf),
    /// The source now compiles to other rows, and this file lay beside the transcript. Whoever
    /// sent the transcript may have written it, so nothing is verified or finished on this basis.
    Unconfirmed(PathBuf),
}

impl Statement {
    /// A circuit that was just compiled. For a round that has begun, see
    /// [`Transcript::statement`](super::Transcript::statement).
    pub fn of_circuit(circuit: &Circuit) -> Statement {
        let (subject, name) = (circuit.subject(), circuit.program().name().into());
        Statement { subject, name, basis: Basis::Source, compiled: Some(circuit.clone()) }
    }

    /// The constraints of another compiler.
    pub fn of_constraints(constraints: &Constraints) -> Statement {
        let (subject, name) = (constraints.subject(), constraints.name().to_owned());
        Statement { subject, name, basis: Basis::Constraints, compiled: None }
    }

    /// Where its rows came from.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// What its source compiles to today, if it has one.
    pub fn compiled(&self) -> Option<&Circuit> {
        self.compiled.as_ref()
    }

    /// How many constraints it has.
    pub fn constraints(&self) -> usize {
        self.rows().constraints()
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.rows().curve()
    }

    pub(super) fn rows(&self) -> &R1cs {
        &self.subject.r1cs
    }

    /// The circuit of `program` for a key that accepts the rows which `fits` does. What the source
    /// compiles to comes first: no file can stand in for it while it fits.
    pub(super) fn choose(
        program: &Program,
        own: Option<&StoredCircuit>,
        beside: Result<Option<StoredCircuit>>,
        fits: impl Fn(&R1cs) -> bool,
    ) -> Result<Statement> {
        let hint = own.or(beside.as_ref().ok().and_then(Option::as_ref));
        let optimise = StoredCircuit::optimise(hint, program);
        let fresh =
            Statement::of_circuit(&program.flatten(&program.lower(false)?, optimise, false)?);
        if fits(fresh.rows()) {
            return Ok(fresh);
        }
        if let Some(own) = own {
            own.demand_claim(program)?;
            let (subject, name) = (own.subject.clone(), own.path.clone());
            return Ok(Statement { subject, basis: Basis::OwnFile(name.clone()), name, ..fresh });
        }
        Ok(match beside?.filter(|stored| stored.claims(program)) {
            Some(StoredCircuit { subject, path }) => {
                Statement { subject, basis: Basis::Unconfirmed(path), ..fresh }
            }
            None => fresh,
        })
    }

    /// Fails unless something better than a stranger's word ties the rows to the source.
    pub(super) fn demand_confirmed(&self, transcript: &Path) -> Result<()> {
        let Basis::Unconfirmed(path) = &self.basis else { return Ok(()) };
        let message = format!("nothing shows that the key is for {}", self.name.display());
        Err(Error::new(ErrorKind::Mismatch, message)
            .with_code(Code::UnconfirmedCircuit)
            .in_file(transcript)
            .note(format!(
                "the program compiles to another circuit than the key's. {} says that an earlier \
                 zkc compiled it to the key's, but anyone could have written that file",
                path.display()
            ))
            .cure("if you made that file yourself, name it with", Setting::Circuit))
    }

    /// Refuses a program whose result is shown to be ambiguous, as every maker of keys does.
    pub(super) fn audit(&self) -> Result<()> {
        self.compiled.as_ref().map_or(Ok(()), |circuit| circuit.audit_for_keys(None).map(drop))
    }
}

impl fmt::Debug for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Statement({}, {:?})", self.name.display(), self.basis)
    }
}
