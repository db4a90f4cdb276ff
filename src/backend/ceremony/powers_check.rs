//! Verification of phase 1. It reads no point beyond the part that it is asked about.

use rayon::prelude::*;

use super::knowledge::check_beacon;
use super::powers::context;
use super::{Anchors, Check, Fault, Hash, Powers, PowersRecord, Receipt, check_list};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, msm};
use crate::backend::pairing::same_ratio;
use crate::backend::random;
use crate::field::Fe;
use crate::progress::Progress;

impl<E: Engine> Powers<E> {
    /// Verifies the whole file, prepared points included, and gives each record's receipt.
    pub fn verify(&self, progress: &dyn Progress) -> Result<Vec<Receipt>, Fault> {
        let receipts = self.verify_up_to(self.size(), progress)?;
        self.check_prepared(progress)?;
        Ok(receipts)
    }

    /// Verifies every record, the first 2n points of `tau_g1` and the first n of the other lists.
    /// Lagrange points are checked when they are asked for. Panics unless `n ≤ self.size()`.
    pub fn verify_up_to(&self, n: usize, progress: &dyn Progress) -> Result<Vec<Receipt>, Fault> {
        let receipts = self.check(n.max(2), progress)?;
        Fault::unless_secret(&receipts)?;
        Ok(receipts)
    }

    /// [`Powers::verify_up_to`], but content with a transcript that holds no secret yet.
    pub fn check(&self, n: usize, progress: &dyn Progress) -> Result<Vec<Receipt>, Fault> {
        let blame_last = |fault: Fault| match self.records.last() {
            Some(record) => fault.at(self.records.len() - 1, &record.label),
            None => fault,
        };
        self.check_points(n, progress).map_err(blame_last)?;
        self.check_records(progress)?;
        self.check_link(n).map_err(blame_last)?;
        self.check_structure(n, progress).map_err(blame_last)?;
        Ok(self.receipts())
    }

    fn first_powers(&self, n: usize) -> &[G1<E>] {
        &self.tau_g1[..self.tau_g1.len().min(2 * n)]
    }

    fn check_points(&self, n: usize, progress: &dyn Progress) -> Result<(), Fault> {
        progress.begin("checking points", (self.first_powers(n).len() + 3 * n + 1) as u64);
        check_list("the powers of tau in G1", self.first_powers(n), progress)?;
        check_list("the powers of tau in G2", &self.tau_g2[..n], progress)?;
        check_list("the multiples of alpha", &self.alpha_tau_g1[..n], progress)?;
        check_list("the multiples of beta", &self.beta_tau_g1[..n], progress)?;
        check_list("beta in G2", &[self.beta_g2], progress)
    }

    fn check_records(&self, progress: &dyn Progress) -> Result<(), Fault> {
        if self.records.is_empty() {
            return Ok(());
        }
        let start = (Anchors::generators(), Self::first_challenge(self.ceremony_power, progress));
        progress.begin("checking contributions", self.records.len() as u64);
        let fault = self.records.par_iter().enumerate().find_map_first(|(index, record)| {
            let previous = self.records[..index].last();
            let (before, challenge) = previous.map_or(start, |it| (it.after, it.next_challenge));
            let fault = check_record(record, &before, &challenge).err();
            progress.advance(1);
            Some(fault?.at(index, &record.label))
        });
        fault.map_or(Ok(()), Err)
    }

    fn check_link(&self, n: usize) -> Result<(), Fault> {
        let Some(last) = self.records.last() else {
            let fresh = self.anchors() == Anchors::generators();
            return Fault::unless(fresh, Check::Link, "the points have changed, with no record");
        };
        // The hash covers every point that the ceremony had. The anchors and the structure fix
        // those of a part just as well.
        let whole = n == self.size() && !self.is_cut_down();
        let linked = self.anchors() == last.after
            && (!whole || self.challenge_after(&last.receipt().hash) == last.next_challenge);
        Fault::unless(linked, Check::Link, "the file's points are not the ones that it recorded")
    }

    /// Each list begins at its anchor, and steps by the τ of the anchors.
    fn check_structure(&self, n: usize, progress: &dyn Progress) -> Result<(), Fault> {
        let (g1, g2, anchors) = (G1::<E>::generator(), G2::<E>::generator(), self.anchors());
        let starts = self.tau_g1[0] == g1 && self.tau_g2[0] == g2;
        Fault::unless(starts, Check::Structure, "the powers do not begin with the generators")?;

        progress.begin("checking powers", 4);
        let weights = random::weights(2 * n);
        let demand = |holds, name: &str| {
            progress.advance(1);
            Fault::unless(holds, Check::Structure, format!("{name} do not step by tau"))
        };
        // e(⟨V_0..V_(d−1)⟩, [τ]₂) = e(⟨V_1..V_d⟩, g2)
        for (name, list) in [
            ("the powers in G1", self.first_powers(n)),
            ("the multiples of alpha", &self.alpha_tau_g1[..n]),
            ("the multiples of beta", &self.beta_tau_g1[..n]),
        ] {
            demand(same_ratio::<E>(step(list, &weights), [g2, anchors.tau_g2]), name)?;
        }
        // e(⟨S_0..S_(n−1)⟩, g2) = e(g1, ⟨S2⟩), which spares a second sum in G2.
        let in_g1 = msm(&self.tau_g1[..n], &weights[..n]).into();
        let in_g2 = msm(&self.tau_g2[..n], &weights[..n]).into();
        demand(same_ratio::<E>([g1, in_g1], [g2, in_g2]), "the powers in G2")
    }
}

/// The weighted sums of a list without its last point and without its first.
fn step<G: Group>(list: &[Packed<G>], weights: &[Fe]) -> [Packed<G>; 2] {
    let steps = list.len() - 1;
    [&list[..steps], &list[1..]].map(|points| msm(points, &weights[..steps]).into())
}

fn check_record<E: Engine>(
    record: &PowersRecord<E>,
    before: &Anchors<E>,
    challenge: &Hash,
) -> Result<(), Fault> {
    let after = &record.after;
    let anchors = [
        ("tau", [before.tau_g1, after.tau_g1], Some([before.tau_g2, after.tau_g2])),
        ("alpha", [before.alpha_g1, after.alpha_g1], None),
        ("beta", [before.beta_g1, after.beta_g1], Some([before.beta_g2, after.beta_g2])),
    ];
    for (secret, (name, in_g1, in_g2)) in anchors.into_iter().enumerate() {
        record.proofs[secret].check(name, &context(secret, challenge), Some(in_g1), in_g2)?;
    }
    check_beacon(&record.label, &record.proofs)
}
