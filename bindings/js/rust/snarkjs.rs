//! snarkjs's keys and proofs. Ours cross as the text of their files.

use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;
use zkc::Forgeable;
use zkc::interop::{self, AnyKey, Witness};

use crate::failure::Result;

#[wasm_bindgen]
pub struct Zkey(interop::Zkey);

#[wasm_bindgen]
impl Zkey {
    #[wasm_bindgen(constructor)]
    pub fn new(file: Vec<u8>) -> Result<Zkey> {
        Ok(Zkey(interop::Zkey::from_bytes(file, Forgeable::Refuse)?))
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
