//! The table of schemes and curves, with what each can do.
//!
//! The packages for other languages and the playground name none of them. Their types and menus
//! are made from this table, so a row here is all that they need.

use serde::Serialize;

use crate::field::Curve;
use crate::formats::Scheme;

/// Every scheme sets up, proves, verifies and is explained, on every curve.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct SchemeRow {
    #[serde(rename = "name")]
    pub scheme: Scheme,
    /// As prose and menus write it.
    pub title: &'static str,
    /// Whether its keys hold no secret, so that nobody is trusted to make them.
    pub transparent: bool,
    /// Whether one proof can be shared among workers.
    pub shards: bool,
    /// Whether a ceremony can make its keys.
    pub ceremony: bool,
    /// Whether its keys and proofs can be written as snarkjs's.
    pub snarkjs: bool,
    /// Whether its verifier can be written as a contract.
    pub solidity: bool,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct CurveRow {
    #[serde(rename = "name")]
    pub curve: Curve,
    pub title: &'static str,
}

impl SchemeRow {
    pub fn of(scheme: Scheme) -> SchemeRow {
        let transparent = scheme.is_transparent();
        match scheme {
            Scheme::Groth16 => SchemeRow {
                scheme,
                title: "Groth16",
                transparent,
                shards: true,
                ceremony: true,
                snarkjs: true,
                solidity: true,
            },
            Scheme::Groth16Lookup => SchemeRow {
                scheme,
                title: "Groth16-lookup",
                transparent,
                shards: true,
                ceremony: true,
                snarkjs: false,
                solidity: true,
            },
            Scheme::Spartan => SchemeRow {
                scheme,
                title: "Spartan",
                transparent,
                shards: false,
                ceremony: false,
                snarkjs: false,
                solidity: false,
            },
            Scheme::Pinocchio => SchemeRow {
                scheme,
                title: "Pinocchio",
                transparent,
                shards: false,
                ceremony: true,
                snarkjs: false,
                solidity: false,
            },
        }
    }
}

impl CurveRow {
    pub fn of(curve: Curve) -> CurveRow {
        let title = match curve {
            Curve::Bls12_381 => "BLS12-381",
            Curve::Bn254 => "BN254",
        };
        CurveRow { curve, title }
    }
}

/// The default first.
pub fn schemes() -> impl Iterator<Item = SchemeRow> {
    Scheme::ALL.iter().copied().map(SchemeRow::of)
}

/// The names of the schemes that `can`, as in "a, b and c".
pub fn those_that(can: fn(&SchemeRow) -> bool, conjunction: &str) -> String {
    let able: Vec<_> = schemes().filter(can).map(|row| row.scheme).collect();
    crate::abi::listed(&able, conjunction)
}

/// The default first.
pub fn curves() -> impl Iterator<Item = CurveRow> {
    Curve::ALL.iter().copied().map(CurveRow::of)
}
