//! One proof of `groth16` or `groth16-lookup`, shared among workers that each hold a slice of the key.
//!
//! The holder of the inputs begins a [`Job`], and sends each [`Shard`]'s scalars to a worker that
//! has that shard's points. The worker calls [`partial_sums`], and needs neither the program nor the
//! rest of the key. [`Job::finish`] adds the answers, blinds them and verifies the proof.
//!
//! Rows with a challenge take a pass before that one: each worker calls [`early_sums`] on its part of
//! the early wires, and [`Job::commit`] turns the answers into the job for the rest. So each wire is
//! sent once, and each pass is cut evenly, though a late wire costs far more than an early one.
//!
//! Every worker must be trusted with the whole witness. It sees its own part, its answer is as
//! secret, and it can bend that answer so that a proof appears only if a guess of the rest is right.
//! Soundness needs no trust: a wrong, missing or repeated answer gives an error, not a proof.
//! Nothing here moves bytes between workers.

use std::any::Any;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use bytemuck::{cast_slice, try_cast_slice};
use zeroize::Zeroizing;

use super::ProvingKey;
use super::device::{Movable, Residence};
use crate::abi::HostValue;
use crate::backend::arith::{Domain, Engine, Kernel, Secret};
use crate::backend::cuda::{self, Fault, Parts, Resident};
use crate::backend::groth16::{self, Bases, Sums};
use crate::backend::mirage::{Commitment, Prover};
use crate::backend::qap;
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::{Proof, ProvingContext, Scheme, catalog, with_engine};

/// Part `index` of a key that is cut into `count` parts of equal size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub fn new(index: usize, count: usize) -> Result<Shard> {
        match index < count {
            true => Ok(Shard { index, count }),
            false => Err(Error::usage(format!("there is no shard {index} among {count}"))),
        }
    }

    fn of(self, total: usize) -> Range<usize> {
        let end = |index: usize| (total as u128 * index as u128 / self.count as u128) as usize;
        end(self.index)..end(self.index + 1)
    }
}

/// The bytes of a shard's points, as arrays whose number and meaning are the scheme's. Any may be
/// empty. Groth16 has three for the wires, and one for the rows. `groth16-lookup` has those for
/// its late wires, and then three for the early ones.
pub type Points<'a> = Vec<&'a [u8]>;

/// A key that can be cut.
enum Cuttable<'a, E: Engine> {
    Groth16(&'a groth16::ProvingKey<E>),
    Lookup(&'a Prover<E>),
}

impl<'a, E: Engine> Cuttable<'a, E> {
    /// The points of the last pass.
    fn bases(&self) -> Bases<'a, E> {
        match self {
            Cuttable::Groth16(key) => key.bases(),
            Cuttable::Lookup(prover) => prover.key().late_bases(),
        }
    }

    fn is_folded(&self) -> bool {
        match self {
            Cuttable::Groth16(key) => key.folded.is_some(),
            Cuttable::Lookup(prover) => prover.key().folded.is_some(),
        }
    }
}

#[doc(hidden)]
impl ProvingKey {
    /// A shard's points. [`KeyFile::offset_of`](crate::formats::native::KeyFile::offset_of) finds
    /// them in the `.pk` file.
    pub fn shard(&self, shard: Shard) -> Result<Points<'_>> {
        with_engine!(self.file().header.curve, E => {
            let key = self.cuttable::<E>()?;
            let (all, rows) = (key.bases(), shard.of(self.live_rows::<E>()?));
            let Bases { a, b, l, h } = all.part(shard.of(all.a.len()), rows);
            let mut points = vec![cast_slice(a), cast_slice(b), cast_slice(l), cast_slice(h)];
            if let Cuttable::Lookup(prover) = key {
                let all = prover.key().early_bases();
                let Bases { a, b, l, .. } = all.part(shard.of(all.a.len()), 0..0);
                points.extend([cast_slice::<_, u8>(a), cast_slice(b), cast_slice(l)]);
            }
            Ok(points)
        })
    }

    /// Computes the witness and checks it. A false statement fails here.
    pub fn begin(&self, inputs: &dyn HostValue) -> Result<Job> {
        Kernel::selected().map_err(Error::usage)?;
        let (file, r1cs) = (self.file(), &self.file().subject.r1cs);
        let live_rows = with_engine!(file.header.curve, E => self.live_rows::<E>())?;
        let domain = qap::domain(r1cs).map_err(Error::format)?;
        let wires = self.fill(inputs)?;
        let valid = qap::check_witness(r1cs.curve(), r1cs.shape().early(), &wires);
        valid.map_err(|why| file.blame(self.disagreement(why)))?;
        let job = Job { key: self.clone(), domain, live_rows, wires, last: None };
        match file.header.scheme {
            Scheme::Groth16Lookup if r1cs.has_challenges() => Ok(job),
            // D is its blinder alone.
            Scheme::Groth16Lookup => job.commit(&[[0; 0]; 0]),
            _ => job.with_rows(0, None),
        }
    }

    fn cuttable<E: Engine>(&self) -> Result<Cuttable<'_, E>> {
        let file = self.file();
        let key = file.points().map(Cuttable::Groth16).or(file.points().map(Cuttable::Lookup));
        key.ok_or_else(|| {
            let (able, scheme) = (catalog::those_that(|row| row.shards, "or"), file.header.scheme);
            let error =
                Error::usage(format!("only a {able} proof can be sharded, and the key is {scheme}"));
            match scheme {
                Scheme::Spartan => error
                    .note("each round of its sum-checks waits for the last, and it has no points to share out"),
                _ => error,
            }
        })
    }

    /// How many rows can have a scalar other than zero. With folded points the padding cannot, and
    /// a worker that was given it would idle.
    fn live_rows<E: Engine>(&self) -> Result<usize> {
        let (key, r1cs) = (self.cuttable::<E>()?, &self.file().subject.r1cs);
        Ok(match key.is_folded() {
            true => r1cs.constraints() + r1cs.shape().public() + 1,
            false => key.bases().h.len(),
        })
    }
}

/// A pass of a proof under way. It holds the witness, and wipes it when dropped.
pub struct Job {
    key: ProvingKey,
    domain: Domain,
    live_rows: usize,
    /// Only the early ones, in the first of two passes.
    wires: Secret,
    last: Option<LastPass>,
}

struct LastPass {
    /// Where the wires that it shares out begin.
    first_wire: usize,
    /// A [`Committed`] of the curve's engine, if the scheme commits.
    committed: Option<Box<dyn Any + Send + Sync>>,
    /// The rows' values, until they become the quotient.
    rows: Mutex<Option<[Secret; 2]>>,
    quotient: OnceLock<Secret>,
}

/// D, and the sums over all but the late wires and the rows.
type Committed<E> = (Commitment<E>, Sums<E>);

impl Job {
    /// Whether this is the first of two passes. That has only [`Job::early`] to send, and ends in
    /// [`Job::commit`].
    pub fn is_early(&self) -> bool {
        self.last.is_none()
    }

    /// The scalars for a shard's early wires, in the first of two passes.
    pub fn early(&self, shard: Shard) -> &[u8] {
        let private = &self.wires[1 + self.public().len()..];
        if self.is_early() { cast_slice(&private[shard.of(private.len())]) } else { &[] }
    }

    /// The second pass, from the first one's answers in any order. Each call blinds them afresh, and
    /// so draws other challenges.
    pub fn commit(&self, answers: &[impl AsRef<[u8]>]) -> Result<Job> {
        let answers: Vec<_> = answers.iter().map(AsRef::as_ref).collect();
        with_engine!(self.domain.curve(), E => self.commit_on::<E>(&answers))
    }

    /// The scalars for a shard's wires: all those that no earlier pass has sent.
    pub fn wires(&self, shard: Shard) -> &[u8] {
        let wires = self.last.as_ref().map_or(&[][..], |last| &self.wires[last.first_wire..]);
        cast_slice(&wires[shard.of(wires.len())])
    }

    /// The scalars for a shard's rows. The first call runs the transforms, so send the wires first.
    ///
    /// Until it returns, make no second call from a task of the same rayon pool: a thread that
    /// waits inside the first could pick that task up, and wait for itself.
    pub fn rows(&self, shard: Shard) -> &[u8] {
        let Some(last) = &self.last else { return &[] };
        let quotient = last.quotient.get_or_init(|| {
            let rows = last.rows.lock().unwrap_or_else(PoisonError::into_inner).take();
            let is_folded = with_engine!(self.domain.curve(), E => {
                self.key.cuttable::<E>().expect("`begin` checked").is_folded()
            });
            groth16::quotient(&self.domain, rows.expect("the quotient is computed once"), is_folded)
        });
        cast_slice(&quotient[shard.of(self.live_rows)])
    }

    /// The verified proof, from answers that cover each shard's wires and rows once, in any order.
    pub fn finish(&self, answers: &[impl AsRef<[u8]>]) -> Result<Proof> {
        if self.is_early() {
            return Err(Error::usage(
                "this is the first of two passes, which ends in a commitment",
            ));
        }
        let answers: Vec<_> = answers.iter().map(AsRef::as_ref).collect();
        let verifying = &self.key.file().verifying;
        let points = with_engine!(self.domain.curve(), E => self.combine::<E>(&answers));
        let proof = verifying.claim(self.public(), points.ok_or_else(|| self.wrong())?)?;
        verifying.verify(&proof).map_err(|_| self.wrong())?;
        Ok(proof)
    }

    fn public(&self) -> &[Fe] {
        &self.wires[1..=self.key.file().subject.r1cs.shape().public()]
    }

    fn wrong(&self) -> Error {
        let error = Error::invalid("the workers' sums give a proof that does not verify");
        self.key.file().blame(error.note("a worker has other points than the key's, or is faulty"))
    }

    /// Checks the rows against all the wires, and opens the last pass.
    fn with_rows(
        self,
        first_wire: usize,
        committed: Option<Box<dyn Any + Send + Sync>>,
    ) -> Result<Job> {
        let file = self.key.file();
        let rows = qap::rows(&file.subject.r1cs, &self.domain, &self.wires);
        let rows = Mutex::new(Some(rows.map_err(|why| file.blame(self.key.disagreement(why)))?));
        let last = Some(LastPass { first_wire, committed, rows, quotient: OnceLock::new() });
        Ok(Job { last, ..self })
    }

    fn commit_on<E: Engine>(&self, answers: &[&[u8]]) -> Result<Job> {
        let (Cuttable::Lookup(prover), true) = (self.key.cuttable::<E>()?, self.is_early()) else {
            return Err(Error::usage("this is the last pass, which ends in a proof"));
        };
        let mut sums = total::<E>(answers).ok_or_else(|| self.wrong())?;
        // What the early wires' `l` sums to is D, and no part of C.
        let d = Zeroizing::new(std::mem::take(&mut sums.c));
        let commitment = prover.blind_commitment(self.public(), &d);
        let wires = self.key.file().subject.r1cs.complete(&self.wires, commitment.challenges());
        for (run, bases) in prover.key().known_bases() {
            sums.add(&bases.sums(&wires[run], &[], &ProvingContext::default())?);
        }
        let committed: Committed<E> = (commitment, sums);
        Job { key: self.key.clone(), wires, last: None, ..*self }
            .with_rows(prover.key().layout().late.start, Some(Box::new(committed)))
    }

    fn combine<E: Engine>(&self, answers: &[&[u8]]) -> Option<Vec<u8>> {
        let mut sums = total::<E>(answers)?;
        Some(match self.key.cuttable::<E>().ok()? {
            Cuttable::Groth16(key) => {
                groth16::blind(&key.verifying, key.delta_g1, &sums).ok()?.to_bytes()
            }
            Cuttable::Lookup(prover) => {
                let committed = self.last.as_ref()?.committed.as_ref()?;
                let (commitment, earlier) = committed.downcast_ref::<Committed<E>>()?;
                sums.add(earlier);
                prover.blind(commitment, sums).ok()?.to_bytes()
            }
        })
    }
}

fn total<E: Engine>(answers: &[&[u8]]) -> Option<Sums<E>> {
    let mut sums = Sums::zero();
    answers.iter().try_for_each(|answer| sums.add_bytes(answer)).map(|()| sums)
}

/// A worker's answer for one shard. Either list of scalars may be empty, and is then left for
/// another call; one call with both is a little cheaper.
pub fn partial_sums(
    system: (Scheme, Curve),
    points: &[&[u8]],
    wires: &[u8],
    rows: &[u8],
    context: &ProvingContext,
) -> Result<Vec<u8>> {
    Worker::default().partial_sums(system, points, wires, rows, context)
}

/// A worker's answer for one shard in the first of two passes.
pub fn early_sums(
    system: (Scheme, Curve),
    points: &[&[u8]],
    early: &[u8],
    context: &ProvingContext,
) -> Result<Vec<u8>> {
    Worker::default().early_sums(system, points, early, context)
}

/// Keeps a shard on the GPU between its answers, so every call must give the same points.
///
/// Nothing here can verify an answer. A faulty card shows in [`Job::finish`], as a faulty worker.
#[derive(Default)]
pub struct Worker {
    early: Residence,
    last: Residence,
}

impl Worker {
    /// See [`partial_sums`].
    pub fn partial_sums(
        &self,
        (scheme, curve): (Scheme, Curve),
        points: &[&[u8]],
        wires: &[u8],
        rows: &[u8],
        context: &ProvingContext,
    ) -> Result<Vec<u8>> {
        let points = match (scheme, points) {
            (Scheme::Groth16, &[a, b, l, h]) | (Scheme::Groth16Lookup, &[a, b, l, h, _, _, _]) => {
                Some([a, b, l, h])
            }
            _ => None,
        };
        answer(&self.last, curve, points, [wires, rows], context)
    }

    /// See [`early_sums`].
    pub fn early_sums(
        &self,
        (scheme, curve): (Scheme, Curve),
        points: &[&[u8]],
        early: &[u8],
        context: &ProvingContext,
    ) -> Result<Vec<u8>> {
        let points = match (scheme, points) {
            (Scheme::Groth16Lookup, &[_, _, _, _, a, b, l]) => Some([a, b, l, &[]]),
            _ => None,
        };
        answer(&self.early, curve, points, [early, &[]], context)
    }

    /// See [`Residence::take_warning`].
    pub fn take_warning(&self) -> Option<String> {
        self.early.take_warning().or_else(|| self.last.take_warning())
    }
}

impl<E: Engine> Movable for Bases<'_, E> {
    fn scheme(&self) -> Scheme {
        Scheme::Groth16
    }

    fn rows(&self) -> usize {
        self.a.len()
    }

    fn upload(&self) -> Result<Resident, Fault> {
        cuda::upload(&Parts::of(*self, None))
    }
}

fn answer(
    residence: &Residence,
    curve: Curve,
    points: Option<[&[u8]; 4]>,
    [wires, rows]: [&[u8]; 2],
    context: &ProvingContext,
) -> Result<Vec<u8>> {
    context.kernel()?;
    let foreign = || Error::usage("the scalars are not those of this shard of the key");
    let (wires, rows) = scalars(curve, wires).zip(scalars(curve, rows)).ok_or_else(foreign)?;
    with_engine!(curve, E => {
        let all = points.and_then(|it| bases::<E>(it, wires.len(), rows.len())).ok_or_else(foreign)?;
        let on_gpu = |resident: &Resident| resident.sums::<E>(&wires, &rows);
        let on_cpu = || Ok(all.part(0..wires.len(), 0..rows.len()).sums(&wires, &rows, context)?);
        Ok(residence.prove(&all, context, on_gpu, on_cpu)?.to_bytes())
    })
}

/// A shard's points, if it has that many wires and rows, or the number is zero.
fn bases<E: Engine>([a, b, l, h]: [&[u8]; 4], wires: usize, rows: usize) -> Option<Bases<'_, E>> {
    let [a, l, h] = [a, l, h].map(|points| try_cast_slice(points).ok());
    let all = Bases::<E> { a: a?, b: try_cast_slice(b).ok()?, l: l?, h: h? };
    let fits = all.b.len() == all.a.len()
        && all.l.len() <= all.a.len()
        && [0, all.a.len()].contains(&wires)
        && [0, all.h.len()].contains(&rows);
    fits.then_some(all)
}

/// A copy, since bytes that have travelled need not be aligned.
fn scalars(curve: Curve, bytes: &[u8]) -> Option<Secret> {
    let scalars = Zeroizing::new(bytemuck::pod_collect_to_vec::<u8, Fe>(bytes));
    let whole = bytes.len().is_multiple_of(size_of::<Fe>());
    (whole && scalars.iter().all(|&scalar| curve.contains(scalar))).then_some(scalars)
}
