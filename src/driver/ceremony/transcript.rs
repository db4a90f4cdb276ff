//! The file of any round, on either curve.

use std::any::Any;
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::powers::check_memory;
use super::statement::Statement;
use crate::backend::arith::Engine;
use crate::backend::ceremony::circuit::Record;
use crate::backend::ceremony::{MAX_POWER, Powers, Receipt};
use crate::backend::{mirage, pinocchio};
use crate::driver::Program;
use crate::driver::interop::same_curve;
use crate::driver::stored::StoredCircuit;
use crate::error::{Error, Result};
use crate::field::Curve;
use crate::formats::kind::FileKind;
use crate::formats::native::Subject;
use crate::formats::sections::Malformed;
use crate::formats::zkey::{self, Zkey};
use crate::formats::{Scheme, file, lkey, pino, ptau};
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::with_engine;

/// The round that a transcript has open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Round {
    /// Phase 1, a `.ptau` file. It serves every scheme, and every circuit up to a size.
    Powers,
    /// Groth16's phase 2, a `.zkey` file.
    Groth16,
    /// The phase 2 of `groth16-lookup`, an `.lkey` file.
    Groth16Lookup,
    /// The first of Pinocchio's two experimental rounds, a `.pino` file.
    PinocchioFirst,
    /// The second, in the same file.
    PinocchioSecond,
}

impl Round {
    /// The round with which a circuit's phase begins. Fails if the scheme has no ceremony.
    pub fn first_of(scheme: Scheme) -> Result<Round> {
        Ok(match scheme {
            Scheme::Groth16 => Round::Groth16,
            Scheme::Groth16Lookup => Round::Groth16Lookup,
            Scheme::Spartan => {
                let able = crate::catalog::those_that(|row| row.ceremony, "or");
                return Err(Error::usage("spartan has no ceremony: its keys hold no secret")
                    .help(format!("make them by a plain setup, or hold a ceremony for {able}")));
            }
            Scheme::Pinocchio => Round::PinocchioFirst,
        })
    }

    /// The scheme whose keys it leads to. `None` for phase 1.
    pub fn scheme(self) -> Option<Scheme> {
        match self {
            Round::Powers => None,
            Round::Groth16 => Some(Scheme::Groth16),
            Round::Groth16Lookup => Some(Scheme::Groth16Lookup),
            Round::PinocchioFirst | Round::PinocchioSecond => Some(Scheme::Pinocchio),
        }
    }

    pub(super) fn kind(self) -> FileKind {
        match self {
            Round::Powers => FileKind::Ptau,
            Round::Groth16 => FileKind::Zkey,
            Round::Groth16Lookup => FileKind::Lkey,
            Round::PinocchioFirst | Round::PinocchioSecond => FileKind::Pino,
        }
    }
}

/// A ceremony so far: its points, and a record of each contribution. It is cheap to clone.
///
/// Opening one checks only that it is well formed. Each step verifies it.
#[derive(Clone)]
pub struct Transcript {
    /// A [`State`] of the curve's engine.
    state: Arc<dyn Any + Send + Sync>,
    curve: Curve,
    round: Round,
    path: Option<PathBuf>,
    /// The circuit to write beside it, if a step gave it one.
    circuit: Option<Companion>,
    lineage: Lineage,
}

/// The circuit that travels with a transcript.
#[derive(Clone)]
pub(super) struct Companion {
    pub subject: Subject,
    /// It came with an earlier transcript, and not from the user's source.
    pub is_copy: bool,
}

/// Whether a transcript's points are known to be the ones that its receipts lead to.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Lineage {
    Verified,
    /// They are as good as those of the file, if any, that it or its forerunner was read from.
    Unverified(Option<PathBuf>),
}

pub(super) enum State<E: Engine> {
    Powers(Powers<E>),
    Groth16(Zkey<E>),
    Lookup(mirage::ceremony::Transcript<E>),
    Pinocchio(pinocchio::ceremony::Transcript<E>),
}

impl Transcript {
    /// Begins phase 1, for circuits whose constraints and public signals number less than 2^`power`.
    pub fn new(curve: Curve, power: u32) -> Result<Transcript> {
        check_power(power)?;
        with_engine!(curve, E => {
            check_memory::<E>(power, 1)?;
            Ok(Transcript::of(State::<E>::Powers(Powers::new(power)), None))
        })
    }

    /// Reads a `.ptau`, `.zkey`, `.lkey` or `.pino` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Transcript> {
        let path = path.as_ref();
        let transcript =
            Transcript::read(&file::map(path)?).map_err(|error| error.in_file(path))?;
        let lineage = Lineage::Unverified(path.canonicalize().ok());
        Ok(Transcript { path: Some(path.to_owned()), lineage, ..transcript })
    }

    /// As [`Transcript::open`], from the bytes of the file.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Transcript> {
        let transcript = Transcript::read(&(Arc::new(bytes) as Bytes))?;
        Ok(transcript.with_lineage(Lineage::Unverified(None)))
    }

    /// Writes the bytes of its file. A [`Destination`](super::Destination) puts it on disk safely.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        with_engine!(self.curve, E => match self.state::<E>() {
            State::Powers(powers) => ptau::write(out, powers),
            State::Groth16(key) => zkey::write(out, key),
            State::Lookup(round) => lkey::write(out, round),
            State::Pinocchio(rounds) => pino::write(out, rounds),
        })
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.curve
    }

    /// The round that is open.
    pub fn round(&self) -> Round {
        self.round
    }

    /// The power of a phase 1.
    pub fn power(&self) -> Option<u32> {
        with_engine!(self.curve, E => self.powers::<E>().map(|powers| powers.power))
    }

    /// Whether it is a phase 1 that holds the Lagrange bases.
    pub fn is_prepared(&self) -> bool {
        with_engine!(self.curve, E => self.powers::<E>().is_some_and(|it| it.prepared.is_some()))
    }

    /// How many constraints its circuit has. `None` for phase 1, which has no circuit.
    pub fn constraints(&self) -> Option<usize> {
        with_engine!(self.curve, E => match self.state::<E>() {
            State::Powers(_) => None,
            State::Groth16(key) => Some(key.constraints()),
            State::Lookup(round) => Some(round.constraints as usize),
            State::Pinocchio(rounds) => Some(rounds.r1cs.constraints()),
        })
    }

    /// The receipts that it claims, in order. The last is that of a contribution just made.
    pub fn receipts(&self) -> Vec<Receipt> {
        self.receipts_by_round().concat()
    }

    /// The same, with a list for each round that the file holds.
    pub fn receipts_by_round(&self) -> Vec<Vec<Receipt>> {
        with_engine!(self.curve, E => match self.state::<E>() {
            State::Powers(powers) => vec![powers.receipts()],
            State::Groth16(key) => vec![key.transcript.records.iter().map(Record::receipt).collect()],
            State::Lookup(round) => vec![round.receipts()],
            State::Pinocchio(rounds) => rounds.receipts(),
        })
    }

    /// The circuit of `program` that this round should be for. It verifies nothing.
    ///
    /// That is what the program compiles to, unless the round is for other rows, as it may be when
    /// an earlier zkc began it. Then it is `own`, which must be a file that the caller made from
    /// this source; or else the file beside the transcript, which is good only for contributing.
    pub fn statement(&self, program: &Program, own: Option<&StoredCircuit>) -> Result<Statement> {
        same_curve((Path::new(program.name()), program.curve()), (self.name(), self.curve))?;
        let scheme = self.round.scheme().unwrap_or_default();
        Statement::choose((program, scheme), own, self.circuit_beside(), |rows| self.fits(rows))
    }
}

impl Transcript {
    pub(super) fn of<E: Engine>(state: State<E>, circuit: Option<Companion>) -> Transcript {
        let round = match &state {
            State::Powers(_) => Round::Powers,
            State::Groth16(_) => Round::Groth16,
            State::Lookup(_) => Round::Groth16Lookup,
            State::Pinocchio(rounds) if rounds.second.is_none() => Round::PinocchioFirst,
            State::Pinocchio(_) => Round::PinocchioSecond,
        };
        let (state, lineage) = (Arc::new(state), Lineage::Verified);
        Transcript { state, curve: E::CURVE, round, path: None, circuit, lineage }
    }

    /// False for a `.zkey` that no ceremony made.
    pub(super) fn is_recorded(&self) -> bool {
        with_engine!(self.curve, E => match self.state::<E>() {
            State::Groth16(key) => key.transcript.is_recorded(),
            State::Powers(_) | State::Lookup(_) | State::Pinocchio(_) => true,
        })
    }

    pub(super) fn lineage(&self) -> &Lineage {
        &self.lineage
    }

    pub(super) fn with_lineage(self, lineage: Lineage) -> Transcript {
        Transcript { lineage, ..self }
    }

    fn read(bytes: &Bytes) -> Result<Transcript> {
        let file = (**bytes).as_ref();
        let read = |kind| -> Result<_, Malformed> {
            Ok(Some(match kind {
                Some(FileKind::Ptau) => with_engine!(ptau::KIND.curve(file)?, E => {
                    Transcript::of(State::<E>::Powers(ptau::read(bytes)?), None)
                }),
                Some(FileKind::Zkey) => with_engine!(zkey::curve(file)?, E => {
                    Transcript::of(State::<E>::Groth16(zkey::read(bytes)?), None)
                }),
                Some(FileKind::Lkey) => with_engine!(lkey::KIND.curve(file)?, E => {
                    Transcript::of(State::<E>::Lookup(lkey::read(bytes)?), None)
                }),
                Some(FileKind::Pino) => with_engine!(pino::KIND.curve(file)?, E => {
                    Transcript::of(State::<E>::Pinocchio(pino::read(bytes)?), None)
                }),
                _ => return Ok(None),
            }))
        };
        let transcript = read(FileKind::of_binary(file)).map_err(Error::format)?;
        transcript
            .ok_or_else(|| Error::format(FileKind::unexpected(file, "the file of a ceremony")))
    }

    /// What messages call it.
    #[doc(hidden)]
    pub fn name(&self) -> &Path {
        let unsaved = if self.round == Round::Powers { "phase 1" } else { "the transcript" };
        self.path.as_deref().unwrap_or(Path::new(unsaved))
    }

    /// Panics unless `E` is the engine of its curve.
    pub(super) fn state<E: Engine>(&self) -> &State<E> {
        self.state.downcast_ref().expect("the caller has compared the curves")
    }

    pub(super) fn powers<E: Engine>(&self) -> Option<&Powers<E>> {
        match self.state() {
            State::Powers(powers) => Some(powers),
            State::Groth16(_) | State::Lookup(_) | State::Pinocchio(_) => None,
        }
    }

    /// The circuit that should travel with it. Nothing trusts that file, so a damaged one is no
    /// reason to refuse a step: it is left behind.
    pub(super) fn circuit(&self) -> Option<Companion> {
        let copy =
            || Some(Companion { subject: self.circuit_beside().ok()??.subject, is_copy: true });
        self.circuit.clone().or_else(copy)
    }

    fn circuit_beside(&self) -> Result<Option<StoredCircuit>> {
        let Some(path) = &self.path else { return Ok(None) };
        StoredCircuit::beside(path, |rows| self.fits(rows))
    }

    /// Whether it can be for `rows`, as far as can be told without phase 1.
    fn fits(&self, rows: &R1cs) -> bool {
        rows.curve() == self.curve
            && with_engine!(self.curve, E => match self.state::<E>() {
                State::Powers(_) => false,
                State::Groth16(key) => key.is_for(rows),
                State::Lookup(round) => round.rows == rows.hash(),
                State::Pinocchio(rounds) => rounds.r1cs.hash() == rows.hash(),
            })
    }
}

pub(super) fn check_power(power: u32) -> Result<()> {
    match (1..=MAX_POWER).contains(&power) {
        true => Ok(()),
        false => Err(Error::usage(format!("the power of a ceremony is from 1 to {MAX_POWER}"))),
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Transcript({:?}, {})", self.round, self.curve)
    }
}
