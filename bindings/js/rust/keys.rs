//! Keys, proofs, and the two ends of a proof that is shared among workers.

use serde_json::json;
use wasm_bindgen::prelude::*;
use zeroize::{Zeroize, Zeroizing};
use zkc::abi::parse_json;
use zkc::driver::shards::{self, Shard};
use zkc::{Curve, Error, ErrorKind, Proof};

use crate::failure::Result;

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

    #[wasm_bindgen(js_name = verifyingKey)]
    pub fn verifying_key(&self) -> String {
        self.0.verifying_key().to_json()
    }

    pub fn prove(&self, inputs: &str) -> Result<String> {
        Ok(self.0.prove(&parse_json(inputs)?)?.to_json())
    }

    /// One of the four arrays of a shard.
    pub fn points(&self, index: usize, count: usize, array: usize) -> Result<Vec<u8>> {
        Ok(self.0.shard(Shard::new(index, count)?)?[array].to_vec())
    }

    pub fn begin(&self, inputs: &str, count: usize) -> Result<Job> {
        Ok(Job { job: self.0.begin(&parse_json(inputs)?)?, count, answers: Vec::new() })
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
    // These copy straight to JavaScript, and leave no unwiped copy in this memory.
    pub fn wires(&self, index: usize) -> Result<js_sys::Uint8Array> {
        Ok(self.job.wires(Shard::new(index, self.count)?).into())
    }

    pub fn rows(&self, index: usize) -> Result<js_sys::Uint8Array> {
        Ok(self.job.rows(Shard::new(index, self.count)?).into())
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
    curve: Curve,
    points: [Vec<u8>; 4],
}

#[wasm_bindgen]
impl Slice {
    #[wasm_bindgen(constructor)]
    pub fn new(curve: &str, a: Vec<u8>, b: Vec<u8>, l: Vec<u8>, h: Vec<u8>) -> Result<Slice> {
        Ok(Slice { curve: curve.parse().map_err(Error::usage)?, points: [a, b, l, h] })
    }

    /// Wipes the scalars, both here and in the caller's arrays.
    pub fn sums(&self, wires: &mut [u8], rows: &mut [u8]) -> Result<js_sys::Uint8Array> {
        let points = self.points.each_ref().map(Vec::as_slice);
        let answer = shards::partial_sums(self.curve, points, wires, rows);
        wires.zeroize();
        rows.zeroize();
        Ok(Zeroizing::new(answer?)[..].into())
    }
}

#[wasm_bindgen]
pub struct VerifyingKey(zkc::VerifyingKey);

#[wasm_bindgen]
impl VerifyingKey {
    #[wasm_bindgen(constructor)]
    pub fn new(file: &[u8]) -> Result<VerifyingKey> {
        Ok(VerifyingKey(zkc::VerifyingKey::from_json(file)?))
    }

    /// The file, as zkc writes it.
    pub fn text(&self) -> String {
        self.0.to_json()
    }

    /// False for an invalid proof. Demands that make no sense are an error.
    pub fn verify(&self, proof: &str, expected: Option<String>) -> Result<bool> {
        let proof = Proof::from_json(proof)?;
        let verdict = match expected {
            Some(expected) => self.0.verify_expecting(&proof, &parse_json(&expected)?),
            None => self.0.verify(&proof),
        };
        match verdict {
            Err(error) if error.kind() != ErrorKind::Invalid => Err(error.into()),
            verdict => Ok(verdict.is_ok()),
        }
    }

    #[wasm_bindgen(js_name = verifyBatch)]
    pub fn verify_batch(&self, proofs: Vec<String>) -> Result<String> {
        let proofs = proofs.iter().map(Proof::from_json).collect::<zkc::Result<Vec<_>>>()?;
        let verdicts = self.0.verify_batch(&proofs);
        Ok(json!(verdicts.iter().map(zkc::Result::is_ok).collect::<Vec<_>>()).to_string())
    }
}

/// A proof file, as zkc writes it.
#[wasm_bindgen(js_name = readProof)]
pub fn read_proof(file: &[u8]) -> Result<String> {
    Ok(Proof::from_json(file)?.to_json())
}
