//! A multi-party setup for Pinocchio. **Experimental: no published proof covers it.**
//!
//! The paper's ceremony (§3.6.3) gives only the powers of `s`. Two rounds follow here: one for
//! `ρl` and `ρr`, then one for `αl, αr, αo, β, γ`. They cannot be one round, because `Z_i` is a sum
//! whose parts must never appear β-shifted apart, so the ρs are settled before β.
//!
//! A transcript carries its circuit and its powers, so that a contributor can run every check
//! before multiplying anything by a secret. Both are hashed into each proof of knowledge: a
//! contribution made for other rows, say with a public wire passed off as private, fits no
//! transcript for these.

mod operands;
mod shifted;

use super::{ProvingKey, VerifyingKey};
use crate::backend::arith::{Engine, G1, G2, msm};
use crate::backend::ceremony::round::{self, Round};
use crate::backend::ceremony::{Check, Fault, Hash, Powers, Receipt, Source, check_list};
use crate::backend::pairing::same_ratio;
use crate::backend::{qap, random};
use crate::progress::Progress;
use crate::r1cs::R1cs;
use crate::slab::Slab;

pub use operands::Operands;
pub use shifted::Shifted;

/// What the rounds take from phase 1, for a domain of size N.
#[derive(Clone, Debug)]
pub struct Base<E: Engine> {
    /// `[s^k]₁` for k from 0 to N.
    pub powers: Slab<G1<E>>,
    /// `[s]₂`.
    pub s_g2: G2<E>,
    /// `[t(s)]₂`.
    pub t_g2: G2<E>,
    /// How many records of phase 1 are not beacons.
    pub contributions: u32,
}

/// Each list has the length that the circuit calls for. The points are unchecked.
#[derive(Clone, Debug)]
pub struct Transcript<E: Engine> {
    pub r1cs: R1cs,
    pub base: Base<E>,
    pub first: Round<E, Operands<E>>,
    /// `None` while the first round is open.
    pub second: Option<Round<E, Shifted<E>>>,
}

impl<E: Engine> Base<E> {
    /// Verifies the part of phase 1 that a domain of size `n` needs.
    ///
    /// That includes `[s^n]₂`, so it panics unless `powers` serves a domain of size 2n.
    pub fn new(powers: &Powers<E>, n: usize, progress: &dyn Progress) -> Result<Self, Fault> {
        let receipts = powers.verify_up_to(2 * n, progress)?;
        let base = Base {
            powers: powers.tau_g1[..=n].to_vec().into(),
            s_g2: powers.tau_g2[1],
            t_g2: (powers.tau_g2[n].unpack() - G2::<E>::generator().unpack()).into(),
            contributions: Receipt::secrets(&receipts) as u32,
        };
        let what = "tau is a root of unity, so everyone knows it";
        Fault::unless(!base.t_g2.is_identity(), Check::Structure, what).map(|()| base)
    }

    /// N.
    pub fn size(&self) -> usize {
        self.powers.len() - 1
    }

    /// Covers every field.
    pub fn hash(&self) -> Hash {
        let points = round::hash_points::<E>(&[&self.powers], &[&[self.s_g2, self.t_g2]]);
        round::hash_fields(&[&points, &self.contributions.to_le_bytes()])
    }

    /// `[t(s)]₁`.
    fn t_g1(&self) -> G1<E> {
        (self.powers[self.size()].unpack() - G1::<E>::generator().unpack()).into()
    }

    /// That these are the powers of one `s`, with `t(s) ≠ 0`. Only phase 1 shows that it is secret.
    fn check(&self, progress: &dyn Progress) -> Result<(), Fault> {
        let (n, g1, g2) = (self.size(), G1::<E>::generator(), G2::<E>::generator());
        progress.begin("checking the powers", n as u64 + 3);
        check_list("the powers", &self.powers, progress)?;
        check_list("the powers in G2", &[self.s_g2, self.t_g2], progress)?;
        let weights = random::weights(n);
        let steps = [&self.powers[..n], &self.powers[1..]].map(|run| msm(run, &weights).into());
        let holds = self.powers[0] == g1
            && same_ratio::<E>(steps, [g2, self.s_g2])
            && same_ratio::<E>([g1, self.t_g1()], [g2, self.t_g2]);
        Fault::unless(holds, Check::Structure, "the powers are not those of one secret")
    }
}

impl<E: Engine> Transcript<E> {
    /// Opens the first round. Panics unless `powers` serves twice the circuit's domain.
    pub fn start(r1cs: &R1cs, powers: &Powers<E>, progress: &dyn Progress) -> Result<Self, Fault> {
        let n = qap::domain(r1cs).expect("the domain fits in phase 1").size();
        let base = Base::new(powers, n, progress)?;
        let state = Operands::start(r1cs, &base, powers, progress)?;
        let first = Round { records: Vec::new(), state };
        Ok(Transcript { r1cs: r1cs.clone(), base, first, second: None })
    }

    /// `D_0` of the first round, and of the second.
    pub fn openings(&self) -> [Hash; 2] {
        let (size, circuit) = ((self.base.size() as u64).to_le_bytes(), self.r1cs.hash());
        let opening = |round: &str, before: &Hash| {
            let curve = E::CURVE.name().as_bytes();
            round::hash_fields(&[
                b"zkc-ceremony-1",
                curve,
                round.as_bytes(),
                &size,
                &circuit,
                before,
            ])
        };
        let first = opening("pinocchio-1", &self.base.hash());
        [first, opening("pinocchio-2", &self.first.last_hash(&first))]
    }

    /// The receipts of each round that has been opened. Checks nothing.
    pub fn receipts(&self) -> Vec<Vec<Receipt>> {
        let [first, second] = self.openings();
        let second = self.second.iter().map(|round| round.receipts(&second));
        std::iter::once(self.first.receipts(&first)).chain(second).collect()
    }

    /// The fewest contributions that phase 1 or an opened round has, beacons aside.
    pub fn contributions(&self) -> u32 {
        let rounds = self.receipts().into_iter().map(|receipts| Receipt::secrets(&receipts) as u32);
        rounds.fold(self.base.contributions, u32::min)
    }

    /// Names the round. Contributions are numbered on from the first round into the second.
    fn in_round(&self, round: usize) -> impl Fn(Fault) -> Fault {
        let earlier = if round == 2 { self.first.records.len() } else { 0 };
        move |fault| Fault {
            what: format!("in round {round}, {}", fault.what),
            contribution: fault.contribution.map(|(number, name)| (earlier + number, name)),
            ..fault
        }
    }

    /// Runs every check. The open round may still lack a contribution.
    pub fn check(&self, progress: &dyn Progress) -> Result<(), Fault> {
        let ([first, second], operands) = (self.openings(), &self.first.state);
        self.base.check(progress)?;
        let start = Operands::first_anchors(&self.base);
        let structure = || operands.check_structure(&self.r1cs, &self.base);
        self.first.check(&first, start, &structure, progress).map_err(self.in_round(1))?;

        let Some(round) = &self.second else { return Ok(()) };
        Fault::unless_secret(&self.first.receipts(&first)).map_err(self.in_round(1))?;
        let start = Shifted::first_anchors(operands);
        let structure = || round.state.check_structure(operands);
        round.check(&second, start, &structure, progress).map_err(self.in_round(2))
    }

    /// [`Transcript::check`], and that somebody has contributed a secret to the open round.
    pub fn verify(&self, progress: &dyn Progress) -> Result<(), Fault> {
        self.check(progress)?;
        let rounds = self.receipts();
        Fault::unless_secret(&rounds[rounds.len() - 1]).map_err(self.in_round(rounds.len()))
    }

    /// Checks the transcript so far, and adds to the open round. Unchecked, a state could get a
    /// forbidden point multiplied by the secrets.
    pub fn contribute(
        &self,
        name: &str,
        source: Source,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        self.check(progress)?;
        let ([first, second], mut next) = (self.openings(), self.clone());
        match &mut next.second {
            None => next.first.extend(&first, name, source, progress),
            Some(round) => round.extend(&second, name, source, progress),
        }
        Ok(next)
    }

    /// Verifies and closes the first round, and opens the second. Panics if that was done before.
    pub fn next(&self, progress: &dyn Progress) -> Result<Self, Fault> {
        assert!(self.second.is_none(), "the caller refuses a third round");
        self.verify(progress)?;
        let state = Shifted::start(&self.first.state, self.r1cs.shape().public() + 1);
        Ok(Transcript { second: Some(Round { records: Vec::new(), state }), ..self.clone() })
    }

    /// Verifies both rounds, and gives their key. Panics while the first is open.
    pub fn finish(&self, progress: &dyn Progress) -> Result<ProvingKey<E>, Fault> {
        let shifted = &self.second.as_ref().expect("the caller demands both rounds").state;
        self.verify(progress)?;
        let (operands, bound) = (&self.first.state, self.r1cs.shape().public() + 1);
        Ok(ProvingKey {
            verifying: VerifyingKey {
                shifts: shifted.shifts,
                target: operands.target,
                l: operands.l[..bound].to_vec(),
                r: operands.r[..bound].to_vec(),
                o: operands.o[..bound].to_vec(),
            },
            l: operands.l[bound..].to_vec().into(),
            r: operands.r[bound..].to_vec().into(),
            o: operands.o[bound..].to_vec().into(),
            l_shifted: shifted.l.clone(),
            r_shifted: shifted.r.clone(),
            o_shifted: shifted.o.clone(),
            z: shifted.z.clone(),
            powers: self.base.powers.clone(),
        })
    }
}
