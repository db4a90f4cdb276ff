//! The files that a step reads: its transcript, and what a circuit's phase began from.

use std::path::{Path, PathBuf};

use super::args::OriginFiles;
use crate::ceremony::{Basis, Options, Origin, Round, Statement, StoredCircuit, Transcript};
use crate::cli::project::Project;
use crate::cli::{Context, foreign, keys};
use crate::error::{Error, Result};
use crate::field::Curve;

pub fn options(cx: &Context) -> Options<'_> {
    Options { progress: cx.progress(), forgeable: keys::forgeable(cx), ..Options::default() }
}

/// Opens the file of any round, which no flag may contradict.
pub fn open(path: &Path, cx: &Context) -> Result<Transcript> {
    let transcript = Transcript::open(path)?;
    // Phase 1 serves every scheme.
    let scheme = transcript.round().scheme().or(cx.flags.scheme).unwrap_or_default();
    keys::check_flags(cx, path, scheme, transcript.curve())?;
    cx.set("curve", transcript.curve());
    match transcript.round() {
        Round::Powers | Round::Groth16 | Round::Groth16Lookup => {}
        Round::PinocchioFirst => cx.set("round", 1),
        Round::PinocchioSecond => cx.set("round", 2),
    }
    Ok(transcript)
}

pub fn phase_1(path: &Path, cx: &Context) -> Result<Transcript> {
    let transcript = open(path, cx)?;
    transcript.demand_phase_1().map(|()| transcript)
}

/// The circuit for a phase that is yet to begin. A program is compiled for `curve`, unless it or
/// a flag asks for another.
pub fn fresh_statement(project: &Project, curve: Curve, cx: &Context) -> Result<Statement> {
    if let Some(constraints) = foreign::constraints(project, cx)? {
        return Ok(Statement::of_constraints(&constraints));
    }
    let program = project.load_for(cx, Some(curve))?;
    Ok(Statement::of_circuit(&project.compile_for_keys(&program, program.scheme(), cx)?))
}

/// What `--program`, `--circuit` and `--ptau` name.
pub struct Loaded {
    pub project: Project,
    pub statement: Statement,
    pub phase_1: Option<Transcript>,
}

impl OriginFiles {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.program, &self.ptau, &self.circuit].into_iter().flatten().map(PathBuf::as_path)
    }

    /// Fails if any flag was given, so that nobody believes that it was checked.
    pub fn refuse(&self) -> Result<()> {
        match self.paths().next() {
            Some(_) => {
                Err(Error::usage("--program, --ptau and --circuit are for a circuit's phase"))
            }
            None => Ok(()),
        }
    }

    /// For a step that cannot do without phase 1.
    pub fn load(&self, transcript: &Transcript, cx: &Context) -> Result<Loaded> {
        match self.ptau {
            Some(_) => self.read(transcript, cx),
            None => Err(transcript.needs_origin()),
        }
    }

    pub fn load_if_named(&self, transcript: &Transcript, cx: &Context) -> Result<Option<Loaded>> {
        if transcript.round() == Round::Powers {
            self.refuse()?;
        }
        self.paths().next().map(|_| self.read(transcript, cx)).transpose()
    }

    fn read(&self, transcript: &Transcript, cx: &Context) -> Result<Loaded> {
        let project = Project::find(self.program.as_deref())?;
        let phase_1 = self.ptau.as_deref().map(Transcript::open).transpose()?;
        let own = self.circuit.as_deref().map(StoredCircuit::load).transpose()?;
        let statement = match (foreign::constraints(&project, cx)?, &own) {
            (Some(_), Some(_)) => {
                return Err(Error::usage("--circuit goes with a program, not with an .r1cs file"));
            }
            (Some(constraints), None) => Statement::of_constraints(&constraints),
            (None, own) => {
                let program = project.load_for(cx, Some(transcript.curve()))?;
                transcript.statement(&program, own.as_ref())?
            }
        };
        statement.compiled().map_or(Ok(()), |circuit| cx.check_warnings(circuit.warnings()))?;
        Ok(Loaded { project, statement, phase_1 })
    }
}

impl Loaded {
    pub fn origin(&self, transcript: &Transcript) -> Result<Origin<'_>> {
        let phase_1 = self.phase_1.as_ref().ok_or_else(|| transcript.needs_origin())?;
        Ok(Origin { statement: &self.statement, phase_1 })
    }

    /// Adds, to an error about another circuit, how to get the one that an earlier zkc compiled.
    pub fn advise<T>(&self, result: Result<T>, cx: &Context) -> Result<T> {
        result.map_err(|error| match self.statement.compiled() {
            Some(_) => foreign::advise_circuit(error, &self.project, self.statement.curve(), cx),
            None => error,
        })
    }

    /// Says so if the key was checked against a file, rather than against the source.
    pub fn tell_basis(&self, cx: &Context) {
        let program = self.project.path.display();
        match self.statement.basis() {
            Basis::Source | Basis::Constraints => {}
            Basis::OwnFile(path) | Basis::Unconfirmed(path) => {
                cx.set_path("checked_against", path);
                cx.warn(format_args!(
                    "{program} now compiles to another circuit, so the key was checked against the \
                     one in {}. That shows it to be for {program} only if you made that file, and \
                     CHANGELOG.md does not list the program as wrongly compiled",
                    path.display()
                ));
            }
        }
    }
}
