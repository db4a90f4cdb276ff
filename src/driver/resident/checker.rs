//! Judges proofs in the form that a [`Prover`](super::Prover) gives them.

use serde_json::{Map, Value, json};

use crate::abi::{self, Document, Expectation};
use crate::driver::interop;
use crate::error::{Error, Result};
use crate::{Proof, VerifyingKey};

/// A verifying key, and the public values that it demands.
pub struct Checker {
    pub key: VerifyingKey,
    /// snarkjs's key has no names or types, so its public values are a bare list.
    pub is_snarkjs: bool,
    pub expectation: Option<Expectation>,
}

impl Checker {
    pub fn new(key: &VerifyingKey, is_snarkjs: bool) -> Checker {
        Checker { key: key.clone(), is_snarkjs, expectation: None }
    }

    pub fn expecting(self, values: &Document) -> Result<Checker> {
        let expectation = match self.is_snarkjs.then(|| values.to_tree()).transpose()? {
            Some(list) if list.is_array() => self.key.expect(&json!({ "inputs": list })),
            _ => self.key.expect(values),
        };
        Ok(Checker { expectation: Some(expectation?), ..self })
    }

    /// Reads one of zkc's proofs, or an object that holds snarkjs's two files. Verifies nothing.
    pub fn read(&self, answer: Value) -> Result<Proof> {
        if let Some(error) = answer.get("error").map(Value::to_string) {
            let message = format!("there is no proof, only the error {}", abi::clipped(&error));
            return Err(Error::invalid(message));
        }
        match (answer.get("proof"), answer.get("publicSignals").map(Value::to_string)) {
            // Whoever then read `public` from it would take values that nothing had checked.
            (Some(_), Some(_)) if !self.is_snarkjs && answer.get("public").is_some() => {
                Err(Error::format("it has both `public` and `publicSignals`"))
            }
            (Some(proof), Some(signals)) => {
                let signals = (signals.as_bytes(), "`publicSignals`");
                interop::claim(&self.key, (proof, "`proof`"), signals)
            }
            _ if self.is_snarkjs => Err(Error::format("expected `proof` and `publicSignals`")),
            _ => Proof::from_value(answer),
        }
    }

    /// A verdict as a batch or a service gives it, from the public values or the keys of an error.
    pub fn answer(verdict: Result<Value, Map<String, Value>>) -> Value {
        let (public, error) = (verdict.as_ref().ok(), verdict.as_ref().err());
        let mut answer = json!({ "valid": verdict.is_ok(), "public": public });
        error.into_iter().flatten().for_each(|(key, value)| answer[key] = value.clone());
        answer
    }

    /// The public values of each proof that is valid and as expected.
    pub fn judge(&self, proofs: &[&Proof]) -> Vec<Result<Value>> {
        let judge = |signals: Result<Vec<_>>| {
            let signals = signals?;
            self.expectation.as_ref().map_or(Ok(()), |each| each.check(&signals))?;
            let mut public = self.key.interface().write_public(&signals, self.key.curve())?;
            Ok(match self.is_snarkjs {
                true => public.get_mut("inputs").map_or(json!([]), Value::take),
                false => public,
            })
        };
        self.key.verify_all(proofs).into_iter().map(judge).collect()
    }
}
