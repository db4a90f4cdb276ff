//! Proving with a `.pk` file, on whichever device is chosen.

use super::{Movable, Residence};
use crate::backend::arith::Engine;
use crate::backend::cuda::{self, Fault, Parts, Resident};
use crate::backend::{groth16, mirage};
use crate::driver::timing::{Seconds, timed};
use crate::error::Result;
use crate::field::Fe;
use crate::formats::native::KeyFile;
use crate::{Proof, ProvingContext, Scheme, with_engine};

impl Movable for KeyFile {
    fn scheme(&self) -> Scheme {
        self.header.scheme
    }

    fn rows(&self) -> usize {
        self.subject.r1cs.constraints()
    }

    fn upload(&self) -> Result<Resident, Fault> {
        let r1cs = &self.subject.r1cs;
        cuda::upload(&with_engine!(self.header.curve, E => match self.points() {
            Some(key) => Parts::groth16::<E>(key, r1cs),
            None => Parts::mirage(lookup::<E>(self).key(), r1cs),
        }))
    }
}

fn lookup<E: Engine>(file: &KeyFile) -> &mirage::Prover<E> {
    file.points().expect("a GPU proves only two schemes")
}

/// A verified proof, from a value for each early wire. `on_cpu` gives one that is not verified yet.
pub fn prove_with_file(
    (file, residence): (&KeyFile, &Residence),
    wires: &[Fe],
    context: &ProvingContext,
    seconds: &mut Seconds,
    on_cpu: &dyn Fn() -> Result<Proof>,
) -> Result<Proof> {
    let (r1cs, mut on_gpu) = (&file.subject.r1cs, Seconds::default());
    let try_gpu = |resident: &Resident| {
        let points = timed(&mut on_gpu.prove, || {
            with_engine!(r1cs.curve(), E => match file.points::<groth16::ProvingKey<E>>() {
                Some(key) => cuda::prove_groth16(resident, key, wires),
                None => cuda::prove_mirage(resident, lookup::<E>(file), r1cs, wires),
            })
        })?;
        let claim = |points| file.verifying.claim(&wires[1..=r1cs.shape().public()], points).ok();
        let is_valid = |proof: &Proof| file.verifying.verify(proof).is_ok();
        Ok(timed(&mut on_gpu.verify, || points.and_then(claim).filter(is_valid)))
    };
    let proof = residence.prove(file, context, try_gpu, || {
        let proof = timed(&mut seconds.prove, on_cpu)?;
        timed(&mut seconds.verify, || file.checked(proof))
    });
    seconds.prove += on_gpu.prove;
    seconds.verify += on_gpu.verify;
    proof
}
