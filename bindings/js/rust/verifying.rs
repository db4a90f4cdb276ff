//! Verifying keys and proofs, which both modules have.

use serde_json::json;
use wasm_bindgen::prelude::*;
use zkc::Proof;

use crate::failure::Result;
use crate::values;

#[wasm_bindgen]
pub struct VerifyingKey(pub(crate) zkc::VerifyingKey);

#[wasm_bindgen]
impl VerifyingKey {
    #[wasm_bindgen(constructor)]
    pub fn new(file: &[u8], fingerprint: Option<String>) -> Result<VerifyingKey> {
        let key = zkc::VerifyingKey::from_json(file)?;
        Ok(VerifyingKey(match fingerprint {
            Some(fingerprint) => key.pinned(&fingerprint)?,
            None => key,
        }))
    }

    /// The file, as zkc writes it.
    pub fn text(&self) -> String {
        self.0.to_json()
    }

    #[wasm_bindgen(js_name = isSingleParty)]
    pub fn is_single_party(&self) -> bool {
        self.0.provenance().is_single_party()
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
