//! The proof systems, by the names that flags and files give them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A proof system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheme {
    /// Groth 2016: three points, and the fastest to prove and verify.
    #[default]
    Groth16,
    /// Groth16 with a commitment, as in Mirage: four points, and cheaper range checks and memory.
    #[serde(rename = "groth16-lookup")]
    Groth16Lookup,
    /// Spartan with Hyrax's commitments: no trusted setup, small keys, and proofs of some kilobytes.
    Spartan,
    /// Pinocchio, as Petkus presents it: eight points.
    Pinocchio,
}

impl Scheme {
    /// Every supported scheme.
    pub const ALL: &[Scheme] =
        &[Scheme::Groth16, Scheme::Groth16Lookup, Scheme::Spartan, Scheme::Pinocchio];

    /// Whether its keys follow from the circuit alone, so that nobody need be trusted to make them.
    pub fn is_transparent(self) -> bool {
        self == Scheme::Spartan
    }

    /// The name used by flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Scheme::Groth16 => "groth16",
            Scheme::Groth16Lookup => "groth16-lookup",
            Scheme::Spartan => "spartan",
            Scheme::Pinocchio => "pinocchio",
        }
    }

    /// Whether its constraints can depend on a challenge, and so look values up in tables.
    pub fn has_challenges(self) -> bool {
        !matches!(self, Scheme::Groth16 | Scheme::Pinocchio)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Scheme {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Scheme::ALL.iter().copied().find(|scheme| scheme.name() == name).ok_or_else(|| {
            format!("unknown scheme `{name}`: expected {}", crate::abi::listed(Scheme::ALL, "or"))
        })
    }
}
