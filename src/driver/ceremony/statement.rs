//! The circuit that a ceremony is for, and what ties it to the user's source.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

use crate::diagnostic::Setting;
use crate::driver::audit::{Verdict, audit_rows};
use crate::driver::interop::Constraints;
use crate::driver::stored::StoredCircuit;
use crate::driver::{BoundCircuit, Circuit, Program};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::Scheme;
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
    /// The source now compiles to other rows, and this file lay beside the transcript or is a copy
    /// of one that did. Whoever sent the transcript may have written it, so nothing is verified or
    /// finished on this basis.
    Unconfirmed(PathBuf),
}

impl Statement {
    /// A circuit that was just compiled. Each step takes the constraints that it has under the
    /// ceremony's scheme. For a round that has begun, see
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

    /// The same statement in the constraints that `scheme` proves. Those of a file stay as they are.
    pub(super) fn for_scheme(&self, scheme: Scheme) -> Result<Cow<'_, Statement>> {
        let compiled = self.compiled.as_ref().filter(|_| self.basis == Basis::Source);
        let other = compiled.map(|circuit| circuit.for_scheme(scheme)).transpose()?;
        let other = other.filter(|circuit| circuit.rows() != self.subject.rows);
        Ok(other.map_or(Cow::Borrowed(self), |circuit| Cow::Owned(Statement::of_circuit(&circuit))))
    }

    /// The circuit of `program` for a key that accepts the rows which `fits` does. What the source
    /// compiles to comes first: no file can stand in for it while it fits.
    pub(super) fn choose(
        (program, scheme): (&Program, Scheme),
        own: Option<&StoredCircuit>,
        beside: Result<Option<StoredCircuit>>,
        fits: impl Fn(&R1cs) -> bool,
    ) -> Result<Statement> {
        let hint = own.or(beside.as_ref().ok().and_then(Option::as_ref));
        let optimise = StoredCircuit::optimise(hint, program);
        let options =
            program.flatten_options().optimised(optimise).with_challenges(scheme.has_challenges());
        let fresh = program.flatten_with(&program.lower(false)?, options)?;
        let fresh = Statement::of_circuit(&fresh);
        if fits(fresh.rows()) {
            return Ok(fresh);
        }
        if let Some(own) = own {
            own.demand_claim(program)?;
            let (subject, name) = (own.subject.clone(), own.path.clone());
            let basis = if own.is_copy { Basis::Unconfirmed } else { Basis::OwnFile }(name.clone());
            return Ok(Statement { subject, basis, name, ..fresh });
        }
        Ok(match beside?.filter(|stored| stored.claims(program)) {
            Some(StoredCircuit { subject, path, .. }) => {
                Statement { subject, basis: Basis::Unconfirmed(path), ..fresh }
            }
            None => fresh,
        })
    }

    /// Fails unless something better than a stranger's word ties the rows to the source.
    pub(super) fn demand_confirmed(&self, transcript: &Path) -> Result<()> {
        let Some(compiled) = &self.compiled else { return Ok(()) };
        match &self.basis {
            Basis::Source | Basis::Constraints => Ok(()),
            Basis::OwnFile(path) => {
                self.check_earlier(compiled).map_err(|error| error.in_file(path))
            }
            Basis::Unconfirmed(path) => {
                let program = compiled.program().name();
                let message = format!("nothing shows that the key is for {program}");
                Err(Error::new(ErrorKind::Mismatch, message)
                    .with_code(Code::UnconfirmedCircuit)
                    .in_file(transcript)
                    .note(format!(
                        "the program compiles to another circuit than the key's. {} says that an \
                         earlier zkc compiled it to the key's, but that file came with a \
                         transcript, and anyone could have written it",
                        path.display()
                    ))
                    .cure("name one that you compiled from the source with", Setting::Circuit))
            }
        }
    }

    /// Looks for a sign that an earlier zkc gave the source another meaning than `today`'s. Rows
    /// can differ by a mended bug as well as by a better optimiser.
    fn check_earlier(&self, today: &Circuit) -> Result<()> {
        let refuse = |why: &str| {
            Err(Error::new(ErrorKind::Mismatch, format!("its circuit is not the source's: {why}"))
                .with_code(Code::CircuitDisagrees)
                .note(
                    "an earlier zkc may have compiled it wrongly; CHANGELOG.md lists such programs",
                )
                .help("the program needs a new ceremony"))
        };
        let stored = BoundCircuit::bind(self.subject.clone(), today.program())?;
        if stored.compare_with_source(None).is_err() {
            return refuse("there is an input on which the two disagree");
        }
        // A program's own hints may be a free choice on purpose, which bare rows cannot show.
        let may_choose = || {
            today.program().has_own_hints()
                && !matches!(audit_rows(today.r1cs(), None), Verdict::Unique { .. })
        };
        match audit_rows(self.rows(), None) {
            Verdict::Ambiguous { .. } if !may_choose() => {
                refuse("it accepts two results for one input")
            }
            Verdict::Ambiguous { .. } | Verdict::Unique { .. } | Verdict::Unknown { .. } => Ok(()),
        }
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
