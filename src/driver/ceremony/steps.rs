//! The steps of a ceremony, each sent to the code of the round that is open.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::contribution::Contribution;
use super::named::{Beginning, Named};
use super::options::Options;
use super::statement::{Basis, Statement};
use super::transcript::{Companion, Round, State, Transcript};
use crate::backend::arith::{Engine, Kernel};
use crate::backend::ceremony::{Powers, Receipt, fold};
use crate::diagnostic::Setting;
use crate::driver::interop::same_curve;
use crate::driver::{Program, ProvingKey};
use crate::error::{Code, Error, Result};
use crate::formats::native::{KeyFile, ProvingPoints, check_phases};
use crate::formats::{Scheme, file};
use crate::{Provenance, VerifyingKey, with_engine};

/// What a circuit's own rounds begin from, and are verified against.
#[derive(Clone, Copy, Debug)]
pub struct Origin<'a> {
    /// The circuit.
    pub statement: &'a Statement,
    /// The last file of phase 1.
    pub phase_1: &'a Transcript,
}

/// The keys that a ceremony ends in.
#[derive(Clone)]
pub struct Keys(KeyFile);

impl Transcript {
    /// Verifies as much of phase 1 as the circuit needs, and opens the circuit's first round.
    ///
    /// Anyone can forge proofs for the result until someone contributes to it.
    pub fn start(origin: Origin, scheme: Scheme, options: Options) -> Result<Transcript> {
        let origin = Origin { statement: &*origin.statement.for_scheme(scheme)?, ..origin };
        origin.check_start(scheme)?;
        with_engine!(origin.phase_1.curve(), E => {
            let typed = origin.typed::<E>(origin.phase_1)?;
            let state = match scheme {
                Scheme::Groth16 => State::Groth16(typed.start_groth16(options)?),
                Scheme::Groth16Lookup => State::Lookup(typed.start_lookup(options)?),
                Scheme::Spartan => unreachable!("it has no first round"),
                Scheme::Pinocchio => State::Pinocchio(typed.start_pinocchio(options)?),
            };
            Ok(Transcript::of(state, origin.circuit()))
        })
    }

    /// Verifies the transcript, and gives it with one more contribution.
    ///
    /// Phase 1 has no `origin`. Without one, a later round is checked against itself alone, which
    /// for a `.zkey` takes [`Options::trusts_sender`].
    pub fn contribute(
        &self,
        turn: &Contribution,
        origin: Option<Origin>,
        options: Options,
    ) -> Result<Transcript> {
        select_kernel()?;
        let statement = origin.map(|origin| self.own_form(origin.statement)).transpose()?;
        let origin = origin.zip(statement.as_deref()).map(Origin::with_statement);
        with_engine!(self.curve(), E => {
            let typed = origin.map(|origin| origin.typed::<E>(self)).transpose()?;
            let state = match self.state::<E>() {
                State::Powers(powers) => {
                    refuse_origin(origin)?;
                    State::Powers(self.named(powers).contribute(turn, options)?)
                }
                State::Groth16(key) => {
                    State::Groth16(self.named(key).contribute(turn, typed.as_ref(), options)?)
                }
                State::Lookup(round) => {
                    State::Lookup(self.named(round).contribute(turn, typed.as_ref(), options)?)
                }
                State::Pinocchio(rounds) => {
                    let rounds = self.named(rounds);
                    typed.map_or(Ok(()), |origin| rounds.check_origin(&origin, options))?;
                    State::Pinocchio(rounds.contribute(turn, options)?)
                }
            };
            let circuit = origin.and_then(Origin::circuit).or_else(|| self.circuit());
            let next = Transcript::of(state, circuit);
            // Only a .zkey cannot be verified in full from itself.
            Ok(match (self.round(), origin) {
                (Round::Groth16, None) => next.with_lineage(self.lineage().clone()),
                _ => next,
            })
        })
    }

    /// Checks every contribution, and gives their receipts. Every round but phase 1 needs `origin`.
    pub fn verify(&self, origin: Option<Origin>, options: Options) -> Result<Vec<Receipt>> {
        select_kernel()?;
        let statement = origin.map(|origin| self.own_form(origin.statement)).transpose()?;
        let origin = origin.zip(statement.as_deref()).map(Origin::with_statement);
        with_engine!(self.curve(), E => {
            let confirmed = || self.confirmed::<E>(origin.ok_or_else(|| self.needs_origin())?);
            match self.state::<E>() {
                State::Powers(powers) => {
                    refuse_origin(origin)?;
                    self.named(powers).verify(options)
                }
                State::Groth16(key) => self.named(key).verify(&confirmed()?, options),
                State::Lookup(round) => self.named(round).verify(&confirmed()?, options),
                State::Pinocchio(rounds) => {
                    self.named(rounds).check_origin(&confirmed()?, options)?;
                    self.named(rounds).verify(options).map(|()| self.receipts())
                }
            }
        })
    }

    /// Verifies a phase 1, and adds the Lagrange bases, which snarkjs needs and which speed up
    /// [`Transcript::start`].
    pub fn prepare(&self, options: Options) -> Result<Transcript> {
        select_kernel()?;
        with_engine!(self.curve(), E => {
            Ok(Transcript::of(State::Powers(self.phase_1::<E>()?.prepare(options)?), None))
        })
    }

    /// Verifies and closes the first of Pinocchio's two rounds, and opens the second.
    pub fn next_round(&self, options: Options) -> Result<Transcript> {
        select_kernel()?;
        with_engine!(self.curve(), E => match self.state::<E>() {
            State::Pinocchio(rounds) if rounds.second.is_none() => {
                let next = self.named(rounds).next(options)?;
                Ok(Transcript::of(State::Pinocchio(next), self.circuit()))
            }
            State::Pinocchio(_) => {
                Err(self.wrong_round("the second round is already open, and there is no third"))
            }
            State::Powers(_) | State::Groth16(_) | State::Lookup(_) => {
                Err(self.wrong_round("only Pinocchio's ceremony has a next round"))
            }
        })
    }

    /// Verifies a circuit's last round against its origin, and gives its keys.
    pub fn finish(&self, origin: Origin, options: Options) -> Result<Keys> {
        select_kernel()?;
        self.demand_last_round()?;
        let origin = Origin { statement: &*self.own_form(origin.statement)?, ..origin };
        origin.statement.audit()?;
        with_engine!(self.curve(), E => {
            let typed = self.confirmed::<E>(origin)?;
            match self.state::<E>() {
                State::Powers(_) => unreachable!("phase 1 is never the last round"),
                State::Groth16(key) => {
                    let receipts = self.named(key).verify_last(&typed, options)?;
                    let folded = fold(&key.transcript.key, origin.statement.rows(), options.progress);
                    origin.keys(Arc::new(folded), &[receipts], options)
                }
                State::Lookup(round) => {
                    let (key, receipts) = self.named(round).finish(&typed, options)?;
                    origin.keys(key, &[receipts], options)
                }
                State::Pinocchio(rounds) => {
                    self.named(rounds).check_origin(&typed, options)?;
                    let key = self.named(rounds).finish(options)?;
                    origin.keys(Arc::new(key), &rounds.receipts(), options)
                }
            }
        })
    }
}

#[doc(hidden)]
impl Transcript {
    /// Fails unless [`Transcript::finish`] is the step that follows.
    pub fn demand_last_round(&self) -> Result<()> {
        match self.round() {
            Round::Powers => Err(self.wrong_round("phase 1 alone gives no keys")),
            Round::PinocchioFirst => Err(self.wrong_round("the first round alone gives no keys")),
            Round::Groth16 | Round::Groth16Lookup | Round::PinocchioSecond => Ok(()),
        }
    }

    /// Fails unless it is a phase 1.
    pub fn demand_phase_1(&self) -> Result<()> {
        with_engine!(self.curve(), E => self.phase_1::<E>().map(drop))
    }

    /// Checks the transcript against `statement` with no phase 1. A `.zkey` does not bind its
    /// contributions to the hash of its rows, so there that would show nothing.
    pub fn check_statement(&self, statement: &Statement) -> Result<()> {
        let statement = &*self.own_form(statement)?;
        with_engine!(self.curve(), E => match self.state::<E>() {
            State::Pinocchio(rounds) => self.named(rounds).check_rows(statement),
            State::Lookup(round) => self.named(round).check_rows(statement),
            State::Powers(_) | State::Groth16(_) => Err(self.needs_origin()),
        })
    }

    pub fn needs_origin(&self) -> Error {
        Error::usage("a circuit's phase is checked against the phase 1 that it began from")
            .with_code(Code::NeedsOrigin)
            .in_file(self.name())
            .note("without it, nothing ties the key to the program")
            .cure("name that phase 1 with", Setting::Phase1)
    }
}

impl Transcript {
    fn named<'a, T>(&'a self, state: &'a T) -> Named<'a, T> {
        Named { state, name: self.name() }
    }

    /// `statement` in the constraints of this round's scheme.
    fn own_form<'a>(&self, statement: &'a Statement) -> Result<Cow<'a, Statement>> {
        self.round().scheme().map_or(Ok(Cow::Borrowed(statement)), |it| statement.for_scheme(it))
    }

    fn phase_1<E: Engine>(&self) -> Result<Named<'_, Powers<E>>> {
        let other = || {
            let message = format!("this is {}, not a .ptau file", self.round().kind().noun());
            Error::format(message).in_file(self.name())
        };
        self.powers().map(|powers| self.named(powers)).ok_or_else(other)
    }

    /// `origin`, for a step that vouches for the key.
    fn confirmed<'a, E: Engine>(&self, origin: Origin<'a>) -> Result<Beginning<'a, E>> {
        origin.statement.demand_confirmed(self.name())?;
        origin.typed(self)
    }

    fn wrong_round(&self, why: &str) -> Error {
        Error::usage(why).with_code(Code::WrongRound).in_file(self.name())
    }
}

impl<'a> Origin<'a> {
    /// [`Transcript::start`], one contribution to each round, and [`Transcript::finish`].
    ///
    /// The keys are single-party: the secrets of those contributions are enough to forge.
    pub fn setup(self, scheme: Scheme, options: Options) -> Result<Keys> {
        let origin = Origin { statement: &*self.statement.for_scheme(scheme)?, ..self };
        let turn = Contribution::secret("")?;
        if scheme == Scheme::Groth16Lookup {
            // Its transcript lacks the points that no contribution changes.
            origin.check_start(scheme)?;
            let (key, receipts) = with_engine!(origin.phase_1.curve(), E => {
                origin.typed::<E>(origin.phase_1)?.set_up_lookup(&turn, options)?
            });
            return origin.keys(key, &[receipts], options);
        }
        let start = Transcript::start(origin, scheme, options)?;
        // What was made here a moment ago needs no verifying against its origin.
        with_engine!(start.curve(), E => match start.state::<E>() {
            State::Powers(_) | State::Lookup(_) => unreachable!("another round was opened"),
            State::Groth16(key) => {
                let made = start.named(key).multiplied(&turn, options).transcript;
                origin.keys(Arc::new(made.key), &[vec![made.records[0].receipt()]], options)
            }
            State::Pinocchio(first) => {
                let first = start.named(first).contribute(&turn, options)?;
                let second = start.named(&first).next(options)?;
                let second = start.named(&second).contribute(&turn, options)?;
                let key = start.named(&second).finish(options)?;
                origin.keys(Arc::new(key), &second.receipts(), options)
            }
        })
    }

    fn with_statement((origin, statement): (Origin<'a>, &'a Statement)) -> Origin<'a> {
        Origin { statement, ..origin }
    }

    /// What is demanded before a first round, besides a sound phase 1.
    fn check_start(self, scheme: Scheme) -> Result<()> {
        Round::first_of(scheme)?;
        select_kernel()?;
        check_phases(scheme, self.statement.rows())?;
        self.statement.demand_confirmed(self.phase_1.name())?;
        self.statement.audit()
    }

    /// Fails unless both parts are on the curve of `transcript`, whose engine is `E`.
    fn typed<E: Engine>(self, transcript: &Transcript) -> Result<Beginning<'a, E>> {
        let (statement, ours) = (self.statement, (transcript.name(), E::CURVE));
        same_curve((&statement.name, statement.curve()), ours)?;
        same_curve((self.phase_1.name(), self.phase_1.curve()), ours)?;
        Ok(Beginning { statement, phase_1: self.phase_1.phase_1()? })
    }

    /// The circuit to keep beside a transcript. An `.r1cs` file keeps itself.
    fn circuit(self) -> Option<Companion> {
        let is_copy = match self.statement.basis() {
            Basis::Constraints => return None,
            Basis::Source | Basis::OwnFile(_) => false,
            Basis::Unconfirmed(_) => true,
        };
        Some(Companion { subject: self.statement.subject.clone(), is_copy })
    }

    /// Joins the circuit to points that have been verified, and that `rounds` made.
    fn keys(
        self,
        points: Arc<dyn ProvingPoints>,
        rounds: &[Vec<Receipt>],
        options: Options,
    ) -> Result<Keys> {
        let in_phase_1 = Receipt::secrets(&self.phase_1.receipts());
        let fewest = rounds.iter().map(|it| Receipt::secrets(it)).fold(in_phase_1, usize::min);
        let provenance = Provenance::Ceremony { contributions: fewest as u32 };
        KeyFile::new(self.statement.subject.clone(), points, provenance, options.forgeable)
            .map(Keys)
    }
}

impl Keys {
    /// The key that checks proofs.
    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.0.verifying
    }

    /// The key that proves `program`, which the ceremony was for.
    pub fn proving_key(&self, program: &Program) -> Result<ProvingKey> {
        ProvingKey::bind(self.0.clone(), program)
    }

    /// Writes the `.pk` file, which holds both keys.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), |out| self.0.write(out))
    }

    #[doc(hidden)]
    pub fn into_file(self) -> KeyFile {
        self.0
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Keys").field(self.verifying_key()).finish()
    }
}

/// Fails if one was given, so that nobody believes that it was checked.
fn refuse_origin(origin: Option<Origin>) -> Result<()> {
    match origin {
        Some(_) => Err(Error::usage("phase 1 begins from no circuit and no earlier phase")),
        None => Ok(()),
    }
}

fn select_kernel() -> Result<()> {
    Kernel::selected().map(drop).map_err(Error::usage)
}
