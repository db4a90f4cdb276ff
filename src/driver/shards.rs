//! One Groth16 proof, shared among workers that each hold a slice of the key.
//!
//! The holder of the inputs begins a [`Job`], and sends each [`Shard`]'s scalars to a worker that
//! has that shard's points. The worker calls [`partial_sums`], and needs neither the program nor the
//! rest of the key. [`Job::finish`] adds the answers, blinds them and verifies the proof.
//!
//! Every worker must be trusted with the whole witness. It sees its own part, its answer is as
//! secret, and it can bend that answer so that a proof appears only if a guess of the rest is right.
//! Soundness needs no trust: a wrong, missing or repeated answer gives an error, not a proof.
//! Nothing here moves bytes between workers.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use bytemuck::{cast_slice, try_cast_slice};
use zeroize::Zeroizing;

use super::ProvingKey;
use crate::abi::HostValue;
use crate::backend::arith::{Domain, Engine, Kernel, Secret};
use crate::backend::groth16::{self, Bases, Sums};
use crate::backend::qap;
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::{Proof, ProvingContext, Scheme, with_engine};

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
/// empty. Groth16 has three for the wires, and one for the rows.
pub type Points<'a> = Vec<&'a [u8]>;

#[doc(hidden)]
impl ProvingKey {
    /// A shard's points. [`KeyFile::offset_of`](crate::formats::native::KeyFile::offset_of) finds
    /// them in the `.pk` file.
    pub fn shard(&self, shard: Shard) -> Result<Points<'_>> {
        with_engine!(self.file().header.curve, E => {
            let bases = self.groth16::<E>()?.bases();
            let Bases { a, b, l, h } =
                bases.part(shard.of(bases.a.len()), shard.of(self.live_rows::<E>()?));
            Ok(vec![cast_slice(a), cast_slice(b), cast_slice(l), cast_slice(h)])
        })
    }

    /// Computes the witness and checks it. A false statement fails here.
    pub fn begin(&self, inputs: &dyn HostValue) -> Result<Job> {
        Kernel::selected().map_err(Error::usage)?;
        let (file, r1cs) = (self.file(), &self.file().subject.r1cs);
        let live_rows = with_engine!(file.header.curve, E => self.live_rows::<E>())?;
        let domain = qap::domain(r1cs).map_err(Error::format)?;
        let wires = self.fill(inputs)?;
        let rows = qap::rows(r1cs, &domain, &wires);
        let rows = Mutex::new(Some(rows.map_err(|why| file.blame(self.disagreement(why)))?));
        Ok(Job { key: self.clone(), domain, live_rows, wires, rows, quotient: OnceLock::new() })
    }

    fn groth16<E: Engine>(&self) -> Result<&groth16::ProvingKey<E>> {
        self.file().points().ok_or_else(|| {
            let scheme = self.file().header.scheme;
            Error::usage(format!("only a groth16 proof can be sharded, and the key is {scheme}"))
        })
    }

    /// How many rows can have a scalar other than zero. With folded points the padding cannot, and
    /// a worker that was given it would idle.
    fn live_rows<E: Engine>(&self) -> Result<usize> {
        let (key, r1cs) = (self.groth16::<E>()?, &self.file().subject.r1cs);
        Ok(match key.folded {
            Some(_) => r1cs.constraints() + r1cs.shape().public() + 1,
            None => key.h.len(),
        })
    }
}

/// A proof under way. It holds the witness, and wipes it when dropped.
pub struct Job {
    key: ProvingKey,
    domain: Domain,
    live_rows: usize,
    wires: Secret,
    /// The rows' values, until they become the quotient.
    rows: Mutex<Option<[Secret; 2]>>,
    quotient: OnceLock<Secret>,
}

impl Job {
    /// The scalars for a shard's wires.
    pub fn wires(&self, shard: Shard) -> &[u8] {
        cast_slice(&self.wires[shard.of(self.wires.len())])
    }

    /// The scalars for a shard's rows. The first call runs the transforms, so send the wires first.
    ///
    /// Until it returns, make no second call from a task of the same rayon pool: a thread that
    /// waits inside the first could pick that task up, and wait for itself.
    pub fn rows(&self, shard: Shard) -> &[u8] {
        let quotient = self.quotient.get_or_init(|| {
            let rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner).take();
            let rows = rows.expect("the quotient is computed once");
            with_engine!(self.domain.curve(), E => {
                self.key.groth16::<E>().expect("`begin` checked").quotient(&self.domain, rows)
            })
        });
        cast_slice(&quotient[shard.of(self.live_rows)])
    }

    /// The verified proof, from answers that cover each shard's wires and rows once, in any order.
    pub fn finish(&self, answers: &[impl AsRef<[u8]>]) -> Result<Proof> {
        let answers: Vec<_> = answers.iter().map(AsRef::as_ref).collect();
        let file = self.key.file();
        let wrong = || {
            let error = Error::invalid("the workers' sums give a proof that does not verify");
            file.blame(error.note("a worker has other points than the key's, or is faulty"))
        };
        let points = with_engine!(self.domain.curve(), E => self.combine::<E>(&answers));
        let public = &self.wires[1..=file.subject.r1cs.shape().public()];
        let proof = file.verifying.claim(public, points.ok_or_else(wrong)?)?;
        file.verifying.verify(&proof).map_err(|_| wrong())?;
        Ok(proof)
    }

    fn combine<E: Engine>(&self, answers: &[&[u8]]) -> Option<Vec<u8>> {
        let mut sums = Sums::<E>::zero();
        answers.iter().try_for_each(|answer| sums.add_bytes(answer))?;
        Some(groth16::blind(self.key.groth16().ok()?, &sums).ok()?.to_bytes())
    }
}

/// A worker's answer for one shard. Either list of scalars may be empty, and is then left for
/// another call; one call with both is a little cheaper.
pub fn partial_sums(
    (scheme, curve): (Scheme, Curve),
    points: &[&[u8]],
    wires: &[u8],
    rows: &[u8],
) -> Result<Vec<u8>> {
    Kernel::selected().map_err(Error::usage)?;
    let scalars = scalars(curve, wires).zip(scalars(curve, rows));
    let answer = scalars.and_then(|(wires, rows)| match scheme {
        Scheme::Groth16 => {
            with_engine!(curve, E => sum::<E>(points.try_into().ok()?, &wires, &rows))
        }
        Scheme::Pinocchio => None,
    });
    answer.ok_or_else(|| Error::usage("the scalars are not those of this shard of the key"))
}

fn sum<E: Engine>([a, b, l, h]: [&[u8]; 4], wires: &[Fe], rows: &[Fe]) -> Option<Vec<u8>> {
    let [a, l, h] = [a, l, h].map(|points| try_cast_slice(points).ok());
    let all = Bases::<E> { a: a?, b: try_cast_slice(b).ok()?, l: l?, h: h? };
    let fits = all.b.len() == all.a.len()
        && all.l.len() <= all.a.len()
        && [0, all.a.len()].contains(&wires.len())
        && [0, all.h.len()].contains(&rows.len());
    let part = fits.then(|| all.part(0..wires.len(), 0..rows.len()))?;
    Some(part.sums(wires, rows, &ProvingContext::default()).expect("nothing cancels it").to_bytes())
}

/// A copy, since bytes that have travelled need not be aligned.
fn scalars(curve: Curve, bytes: &[u8]) -> Option<Secret> {
    let scalars = Zeroizing::new(bytemuck::pod_collect_to_vec::<u8, Fe>(bytes));
    let whole = bytes.len().is_multiple_of(size_of::<Fe>());
    (whole && scalars.iter().all(|&scalar| curve.contains(scalar))).then_some(scalars)
}
