//! The steps on Groth16's phase 2, a `.zkey` file.

use super::contribution::Contribution;
use super::named::{Beginning, Named};
use super::options::Options;
use crate::backend::arith::Engine;
use crate::backend::ceremony::circuit::Transcript;
use crate::backend::ceremony::{Check, Fault, Receipt};
use crate::diagnostic::Setting;
use crate::driver::interop::{not_made_for, refuse_forgeable};
use crate::error::{Code, Error, Result};
use crate::formats::zkey::{Matrices, Zkey};
use crate::r1cs::R1cs;

impl<E: Engine> Beginning<'_, E> {
    /// Verifies phase 1 as far as the circuit needs it, and gives the key that phase 2 starts from.
    pub fn start_groth16(&self, options: Options) -> Result<Zkey<E>> {
        let rows = self.statement.rows();
        Ok(Zkey { transcript: self.first_key(rows, options)?, matrices: Matrices::of(rows) })
    }

    /// The key with γ = δ = 1.
    pub(super) fn first_key(&self, rows: &R1cs, options: Options) -> Result<Transcript<E>> {
        let (phase_1, powers) = (&self.phase_1, self.phase_1.state);
        phase_1.demand_room(rows, 1)?;
        phase_1.demand_contribution(options)?;
        let start = match powers.records.len() {
            0 => Transcript::start_forgeable(rows, powers, options.progress),
            _ => Transcript::start(rows, powers, options.progress),
        };
        start.map_err(|fault| phase_1.reject(fault))
    }
}

impl<E: Engine> Named<'_, Zkey<E>> {
    /// The key with one more contribution. With no `origin`, only its points and records are checked.
    pub fn contribute(
        &self,
        turn: &Contribution,
        origin: Option<&Beginning<E>>,
        options: Options,
    ) -> Result<Zkey<E>> {
        self.demand_transcript()?;
        let Some(origin) = origin else {
            if turn.is_secret() && !options.trusts_sender {
                return Err(Error::usage("a .zkey is checked against its phase 1 before a turn")
                    .with_code(Code::NeedsOrigin)
                    .in_file(self.name)
                    .note("otherwise whoever sent it could make your contribution worthless")
                    .cure("name that phase 1 with", Setting::Phase1));
            }
            let next =
                self.state.transcript.contribute(turn.name(), turn.source(), options.progress);
            let transcript = next.map_err(|fault| self.reject(fault))?;
            return Ok(Zkey { transcript, matrices: self.state.matrices.clone() });
        };
        self.check(origin, options)?;
        Ok(self.multiplied(turn, options))
    }

    /// The key with one more contribution. Checks nothing.
    pub fn multiplied(&self, turn: &Contribution, options: Options) -> Zkey<E> {
        let ([share], label) = (turn.source().shares(), turn.source().label(turn.name()));
        let transcript = self.state.transcript.multiplied(&share, label, options.progress);
        Zkey { transcript, matrices: self.state.matrices.clone() }
    }

    pub fn verify(&self, origin: &Beginning<E>, options: Options) -> Result<Vec<Receipt>> {
        self.demand_transcript()?;
        let receipts = self.check(origin, options)?;
        self.demand_secret(&receipts, options).map(|()| receipts)
    }

    /// Verifies a key that is about to be used, and gives its receipts.
    pub fn verify_last(&self, origin: &Beginning<E>, options: Options) -> Result<Vec<Receipt>> {
        self.demand_transcript()?;
        refuse_forgeable(self.state, options.forgeable)
            .map_err(|error| error.in_file(self.name))?;
        if !self.state.is_for(origin.statement.rows()) {
            return Err(not_made_for(origin.statement.name.display()).in_file(self.name));
        }
        self.check(origin, options)
    }

    /// Demands that the key follows from its circuit and phase 1, by its records.
    fn check(&self, origin: &Beginning<E>, options: Options) -> Result<Vec<Receipt>> {
        let (key, rows) = (self.state, origin.statement.rows());
        if !key.is_for(rows) {
            let fault = Fault::new(Check::Link, "the key was not made for this circuit");
            return Err(self.reject(fault).with_code(Code::OtherCircuit));
        }
        let start = origin.first_key(rows, options)?;
        let receipts = key.transcript.verify(&start, origin.phase_1.state, options.progress);
        receipts.map_err(|fault| self.reject(fault))
    }

    fn demand_transcript(&self) -> Result<()> {
        if self.state.transcript.is_recorded() {
            return Ok(());
        }
        Err(Error::usage("this key holds no ceremony's transcript")
            .and("it was exported, or its section 10 was removed")
            .in_file(self.name)
            .help("it can prove as it is; for anything else, use the ceremony's own file"))
    }
}
