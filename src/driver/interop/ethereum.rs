//! A Solidity verifier for a key, and the calls to it.

use super::mismatch::demand_solidity;
use crate::backend::arith::Engine;
use crate::backend::{groth16, mirage};
use crate::error::{Error, Result};
use crate::field::Fe;
use crate::formats::solidity;
pub use crate::formats::solidity::Call;
use crate::{Proof, Scheme, VerifyingKey, with_engine};

/// A contract that verifies the proofs of one key, for `groth16` or `groth16-lookup`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contract {
    /// Its Solidity source.
    pub source: String,
    /// A bound on the bytes of its code, when solc's optimiser is on.
    pub code_bytes: usize,
}

impl Contract {
    /// The name that snarkjs gives its contract too.
    pub const DEFAULT_NAME: &str = solidity::DEFAULT_NAME;

    /// The most code that Ethereum deploys, by EIP-170.
    pub const MOST_CODE_BYTES: usize = solidity::MOST_CODE_BYTES;

    /// `name` begins with a capital letter, and has only ASCII letters, digits and `_`.
    pub fn new(key: &VerifyingKey, name: &str) -> Result<Contract> {
        if !solidity::is_contract_name(name) {
            return Err(Error::usage(format!("a contract cannot be called {name:?}")).help(
                "begin with a capital letter, use only ASCII letters, digits and `_`, and avoid \
                 the contract's own names, such as `Proof`",
            ));
        }
        with_engine!(key.curve(), E => {
            let (points, interface) = (points::<E>(key)?, key.interface());
            let source = solidity::contract(points, interface, name);
            Ok(Contract { source, code_bytes: solidity::code_bytes(points, interface) })
        })
    }

    /// Verifies a proof, and gives its call of `verifyProof`.
    pub fn call(key: &VerifyingKey, proof: &Proof) -> Result<Call> {
        with_engine!(key.curve(), E => {
            verified::<E>(key, proof).map(|(proof, signals)| Call::of_signals(&proof, &signals))
        })
    }

    /// Verifies a proof, and gives its call of `verify`, which takes typed values. A contract with
    /// no public signal has only `verifyProof`, so that is called instead.
    pub fn typed_call(key: &VerifyingKey, proof: &Proof) -> Result<Call> {
        with_engine!(key.curve(), E => Ok(match verified::<E>(key, proof)? {
            (proof, signals) if signals.is_empty() => Call::of_signals(&proof, &signals),
            (proof, signals) => Call::of_values(&proof, &signals, key.interface()),
        }))
    }
}

/// `E` is the engine of the key's curve.
fn points<E: Engine>(key: &VerifyingKey) -> Result<solidity::Key<'_, E>> {
    demand_solidity(key.scheme())?;
    let plain = key.points::<groth16::Verifier<E>>().map(|it| solidity::Key::Groth16(it.key()));
    let points = plain.or_else(|| key.points().map(solidity::Key::Lookup));
    Ok(points.expect("the scheme has a contract"))
}

/// The points and the public signals of a proof that `key` accepts.
fn verified<E: Engine>(key: &VerifyingKey, proof: &Proof) -> Result<(solidity::Proof<E>, Vec<Fe>)> {
    demand_solidity(key.scheme())?;
    let signals = key.verify_all(&[proof]).remove(0)?;
    let points = match key.scheme() == Scheme::Groth16Lookup {
        true => mirage::Proof::from_bytes(proof.points()).map(solidity::Proof::Lookup),
        false => groth16::Proof::from_bytes(proof.points()).map(solidity::Proof::Groth16),
    };
    Ok((points.map_err(Error::invalid)?, signals))
}
