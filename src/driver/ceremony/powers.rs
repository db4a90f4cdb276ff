//! The steps on phase 1, a `.ptau` file, and what the later rounds demand of it.

use super::contribution::Contribution;
use super::named::Named;
use super::options::Options;
use crate::backend::arith::{Domain, Engine, G2};
use crate::backend::ceremony::{Fault, Powers, Receipt};
use crate::backend::qap;
use crate::error::{Error, ErrorKind, Result};
use crate::quantity::{count, plural};
use crate::r1cs::R1cs;

/// Fails if the system will not grant `copies` of the four lists, since an allocation that failed
/// part of the way through would abort.
pub fn check_memory<E: Engine>(power: u32, copies: u64) -> Result<()> {
    // The lists in G1 have 4N points between them, and one of G2 is as large as two of G1.
    let bytes = (copies * 3 * size_of::<G2<E>>() as u64) << power;
    let mut trial = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    // Otherwise the optimiser may drop the unused allocation, and call it a success.
    std::hint::black_box(&trial);
    if granted {
        return Ok(());
    }
    let message = format!("power {power} needs {} MiB of memory", count((bytes >> 20) as usize));
    Err(Error::usage(message).and("the system will not grant that"))
}

impl<E: Engine> Named<'_, Powers<E>> {
    pub fn contribute(&self, turn: &Contribution, options: Options) -> Result<Powers<E>> {
        let powers = self.state;
        if powers.is_cut_down() {
            let message = format!("it was cut down from power {}", powers.ceremony_power);
            return Err(Error::usage(message)
                .in_file(self.name)
                .and("only the whole file can take a contribution")
                .help("begin a circuit's own phase from it as it is"));
        }
        check_memory::<E>(powers.power, 1).map_err(|error| error.in_file(self.name))?;
        let next = powers.contribute(turn.name(), turn.source(), options.progress);
        next.map_err(|fault| self.reject(fault))
    }

    pub fn verify(&self, options: Options) -> Result<Vec<Receipt>> {
        let receipts = self.check_whole(options)?;
        self.state.check_prepared(options.progress).map_err(|fault| self.reject(fault))?;
        Ok(receipts)
    }

    pub fn prepare(&self, options: Options) -> Result<Powers<E>> {
        let powers = self.state;
        if Domain::new(E::CURVE, 2 * powers.size()).is_none() {
            let message = format!("power {} cannot be prepared on {}", powers.power, E::CURVE);
            return Err(Error::usage(message).help("zkc begins a circuit's phase from it as it is"));
        }
        check_memory::<E>(powers.power, 3).map_err(|error| error.in_file(self.name))?;
        self.check_whole(options)?;
        Ok(Powers { prepared: Some(powers.prepare(options.progress)), ..powers.clone() })
    }

    /// Verifies every point but the prepared ones.
    fn check_whole(&self, options: Options) -> Result<Vec<Receipt>> {
        let receipts = self.state.check(self.state.size(), options.progress);
        let receipts = receipts.map_err(|fault| self.reject(fault))?;
        self.demand_contribution(options).map(|()| receipts)
    }

    /// `options` can excuse a file with no record, since α = 1 marks every key that comes of it.
    /// Nothing would mark the keys of one that has only beacons, so nothing excuses that.
    pub fn demand_contribution(&self, options: Options) -> Result<()> {
        match &self.state.receipts()[..] {
            [] => self.demand_secret(&[], options),
            receipts => Fault::unless_secret(receipts).map_err(|fault| self.reject(fault)),
        }
    }

    /// Fails unless it serves a domain `factor` times the size of that of `rows`.
    pub fn demand_room(&self, rows: &R1cs, factor: usize) -> Result<()> {
        let needed = factor * qap::domain(rows).map_err(Error::usage)?.size();
        if needed <= self.state.size() {
            return Ok(());
        }
        let message = format!(
            "it has power {}, but a circuit of {} and {} needs power {}",
            self.state.power,
            plural(rows.constraints(), "constraint"),
            plural(rows.shape().public(), "public signal"),
            needed.ilog2()
        );
        Err(Error::new(ErrorKind::Mismatch, message).in_file(self.name))
    }
}
