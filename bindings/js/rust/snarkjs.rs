//! snarkjs's keys and proofs. Ours cross as the text of their files.

use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;
use zkc::interop::{self, AnyKey, SnarkjsProof, Witness};
use zkc::{Forgeable, Proof};

use crate::failure::Result;
use crate::verifying::VerifyingKey;

#[wasm_bindgen]
pub struct Zkey(interop::Zkey);

#[wasm_bindgen]
impl Zkey {
    #[wasm_bindgen(constructor)]
    pub fn new(file: Vec<u8>, fingerprint: Option<String>) -> Result<Zkey> {
        let key = interop::Zkey::from_bytes(file, Forgeable::Refuse)?;
        Ok(Zkey(match fingerprint {
            Some(fingerprint) => key.pinned(&fingerprint)?,
            None => key,
        }))
    }

    #[wasm_bindgen(js_name = verifyingKey)]
    pub fn verifying_key(&self) -> String {
        self.0.verifying_key().to_json()
    }

    pub fn prove(&self, witness: Vec<u8>) -> Result<String> {
        let files = self.0.prove(&Witness::from_bytes(&Zeroizing::new(witness))?)?;
        let proof = interop::read_snarkjs_proof(self.0.verifying_key(), files.proof, files.public);
        Ok(proof?.to_json())
    }
}

/// The verifying key in `verification_key.json` or a `.zkey`, as zkc writes it.
#[wasm_bindgen(js_name = readSnarkjsKey)]
pub fn read_snarkjs_key(file: Vec<u8>) -> Result<String> {
    Ok(AnyKey::from_bytes(file, Forgeable::Refuse)?.key.to_json())
}

#[wasm_bindgen]
impl VerifyingKey {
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
}
