//! Proving keys, and the two ends of a proof that is shared among workers.

use wasm_bindgen::prelude::*;
use zeroize::{Zeroize, Zeroizing};
use zkc::driver::shards::{self, Shard};
use zkc::field::Fe;
use zkc::{Curve, Error, ProvingContext, Scheme, interop};

use crate::bytes::Bytes;
use crate::failure::Result;
use crate::progress::{Listener, Meter};
use crate::{program, values};

#[wasm_bindgen]
pub struct ProvingKey(zkc::ProvingKey);

impl ProvingKey {
    pub fn new(key: zkc::ProvingKey) -> ProvingKey {
        ProvingKey(key)
    }
}

#[wasm_bindgen]
impl ProvingKey {
    pub fn bytes(&self) -> Result<Vec<u8>> {
        Ok(self.0.to_bytes()?)
    }

    pub fn zkey(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        interop::write_zkey(&self.0, &mut bytes)?;
        Ok(bytes)
    }

    #[wasm_bindgen(js_name = verifyingKey)]
    pub fn verifying_key(&self) -> String {
        self.0.verifying_key().to_json()
    }

    pub fn prove(&self, inputs: &str, listener: Option<Listener>) -> Result<String> {
        let inputs = program::inputs(self.0.program(), inputs)?;
        Ok(self.0.prove_with(&inputs, &Meter::new(listener, 0).context())?.to_json())
    }

    /// The arrays of a shard.
    pub fn points(&self, index: usize, count: usize) -> Result<Vec<Bytes>> {
        Ok(self.0.shard(Shard::new(index, count)?)?.into_iter().map(Bytes::new).collect())
    }

    pub fn begin(&self, inputs: &str, count: usize) -> Result<Job> {
        Ok(Job { job: self.0.begin(&values::document(inputs)?)?, count, answers: Vec::new() })
    }
}

#[wasm_bindgen]
pub struct Job {
    job: shards::Job,
    count: usize,
    answers: Vec<Zeroizing<Vec<u8>>>,
}

#[wasm_bindgen]
impl Job {
    #[wasm_bindgen(js_name = isEarly)]
    pub fn is_early(&self) -> bool {
        self.job.is_early()
    }

    /// Ends the first of two passes with the answers so far, and begins the second.
    pub fn commit(&mut self) -> Result<()> {
        self.job = self.job.commit(&std::mem::take(&mut self.answers))?;
        Ok(())
    }

    pub fn early(&self, index: usize) -> Result<Bytes> {
        Ok(Bytes::new(self.job.early(Shard::new(index, self.count)?)))
    }

    pub fn wires(&self, index: usize) -> Result<Bytes> {
        Ok(Bytes::new(self.job.wires(Shard::new(index, self.count)?)))
    }

    pub fn rows(&self, index: usize) -> Result<Bytes> {
        Ok(Bytes::new(self.job.rows(Shard::new(index, self.count)?)))
    }

    pub fn add(&mut self, answer: Vec<u8>) {
        self.answers.push(Zeroizing::new(answer));
    }

    pub fn finish(&self) -> Result<String> {
        Ok(self.job.finish(&self.answers)?.to_json())
    }
}

/// What a worker holds of a key.
#[wasm_bindgen]
pub struct Slice {
    system: (Scheme, Curve),
    points: Vec<Vec<u8>>,
}

#[wasm_bindgen]
impl Slice {
    #[wasm_bindgen(constructor)]
    pub fn new(scheme: &str, curve: &str, points: Vec<Bytes>) -> Result<Slice> {
        let system = (scheme.parse().map_err(Error::usage)?, curve.parse().map_err(Error::usage)?);
        Ok(Slice { system, points: points.iter().map(Bytes::to_vec).collect() })
    }

    // Each of these sums the scalars of its name, and wipes them, both here and in the caller's array.
    pub fn early(&self, scalars: &mut [u8], listener: Listener) -> Result<Bytes> {
        self.sum(scalars, 3, listener, shards::early_sums)
    }

    pub fn wires(&self, scalars: &mut [u8], listener: Listener) -> Result<Bytes> {
        self.sum(scalars, 3, listener, |system, points, wires, context| {
            shards::partial_sums(system, points, wires, &[], context)
        })
    }

    pub fn rows(&self, scalars: &mut [u8], listener: Listener) -> Result<Bytes> {
        self.sum(scalars, 1, listener, |system, points, rows, context| {
            shards::partial_sums(system, points, &[], rows, context)
        })
    }
}

type Sum = fn((Scheme, Curve), &[&[u8]], &[u8], &ProvingContext) -> zkc::Result<Vec<u8>>;

impl Slice {
    /// Each scalar multiplies about `uses` points.
    fn sum(&self, scalars: &mut [u8], uses: usize, listener: Listener, sum: Sum) -> Result<Bytes> {
        let points: Vec<_> = self.points.iter().map(Vec::as_slice).collect();
        let meter = Meter::new(Some(listener), uses * (scalars.len() / size_of::<Fe>()));
        let answer = sum(self.system, &points, scalars, &meter.context());
        scalars.zeroize();
        Ok(Bytes::new(&Zeroizing::new(answer?)))
    }
}
