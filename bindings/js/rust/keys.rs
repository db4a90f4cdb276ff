//! Keys, proofs, and the two ends of a proof that is shared among workers.

use serde_json::json;
use wasm_bindgen::prelude::*;
use zeroize::{Zeroize, Zeroizing};
use zkc::driver::shards::{self, Shard};
use zkc::interop::{self, SnarkjsProof};
use zkc::{Curve, Error, Proof, Scheme};

use crate::failure::Result;
use crate::values;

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

    pub fn prove(&self, inputs: &str) -> Result<String> {
        Ok(self.0.prove(&values::inputs(self.0.program(), inputs)?)?.to_json())
    }

    /// The arrays of a shard.
    pub fn points(&self, index: usize, count: usize) -> Result<Vec<js_sys::Uint8Array>> {
        Ok(self.0.shard(Shard::new(index, count)?)?.into_iter().map(Into::into).collect())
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

    // These copy straight to JavaScript, and leave no unwiped copy in this memory.
    pub fn early(&self, index: usize) -> Result<js_sys::Uint8Array> {
        Ok(self.job.early(Shard::new(index, self.count)?).into())
    }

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
    system: (Scheme, Curve),
    points: Vec<Vec<u8>>,
}

#[wasm_bindgen]
impl Slice {
    #[wasm_bindgen(constructor)]
    pub fn new(scheme: &str, curve: &str, points: Vec<js_sys::Uint8Array>) -> Result<Slice> {
        let system = (scheme.parse().map_err(Error::usage)?, curve.parse().map_err(Error::usage)?);
        Ok(Slice { system, points: points.iter().map(js_sys::Uint8Array::to_vec).collect() })
    }

    /// As [`Slice::sums`], for the first of two passes.
    #[wasm_bindgen(js_name = earlySums)]
    pub fn early_sums(&self, early: &mut [u8]) -> Result<js_sys::Uint8Array> {
        let points: Vec<_> = self.points.iter().map(Vec::as_slice).collect();
        let answer = shards::early_sums(self.system, &points, early, &Default::default());
        early.zeroize();
        Ok(Zeroizing::new(answer?)[..].into())
    }

    /// Wipes the scalars, both here and in the caller's arrays.
    pub fn sums(&self, wires: &mut [u8], rows: &mut [u8]) -> Result<js_sys::Uint8Array> {
        let points: Vec<_> = self.points.iter().map(Vec::as_slice).collect();
        let answer = shards::partial_sums(self.system, &points, wires, rows, &Default::default());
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

    /// snarkjs's `verification_key.json`.
    pub fn snarkjs(&self) -> Result<String> {
        Ok(interop::snarkjs_key(&self.0)?)
    }

    #[wasm_bindgen(js_name = readSnarkjsProof)]
    pub fn read_snarkjs_proof(&self, proof: &[u8], signals: &[u8]) -> Result<String> {
        Ok(interop::read_snarkjs_proof(&self.0, proof, signals)?.to_json())
    }

    /// One object, as snarkjs's library gives a proof.
    #[wasm_bindgen(js_name = writeSnarkjsProof)]
    pub fn write_snarkjs_proof(&self, proof: &str) -> Result<String> {
        let files = SnarkjsProof::of(&self.0, &Proof::from_json(proof)?)?;
        Ok(format!(r#"{{"proof":{},"publicSignals":{}}}"#, files.proof, files.public))
    }

    pub fn check(&self, proof: &str, expected: Option<String>) -> Result<()> {
        let proof = Proof::from_json(proof)?;
        let Some(expected) = expected else { return Ok(self.0.verify(&proof)?) };
        let expectation = self.0.expect(&values::document(&expected)?)?;
        Ok(expectation.check(&self.0.verify_all(&[&proof]).remove(0)?)?)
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

#[wasm_bindgen(js_name = publicValues)]
pub fn public_values(proof: &str) -> Result<JsValue> {
    Ok(values::output(Proof::from_json(proof)?.public()))
}
