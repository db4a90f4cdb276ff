//! Who made a key, which is who could forge proofs for it.

use serde_json::{Value, json};

use super::json;
use super::schemes::Forgeable;
use crate::error::{Code, Error, Result, Setting};
use crate::formats::Scheme;

/// How a key was made. A key states this of itself: only a ceremony's transcript proves it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provenance {
    /// By `zkc prove`, which makes it again when the program changes.
    Development,
    /// By one party's setup.
    SingleParty,
    /// By a ceremony.
    Ceremony {
        /// The fewest contributions that any of its rounds had, beacons aside.
        contributions: u32,
    },
    /// From the circuit alone, with no secret. Anyone can make it again, and nobody can forge.
    Transparent {
        /// Whether `zkc prove` made it, and so makes it again when the program changes.
        development: bool,
    },
}

impl Provenance {
    /// Whether one party alone could forge proofs, had they kept their secrets.
    pub fn is_single_party(self) -> bool {
        !matches!(
            self,
            Provenance::Ceremony { contributions: 2.. } | Provenance::Transparent { .. }
        )
    }

    /// Whether `zkc prove` made it.
    pub fn is_development(self) -> bool {
        matches!(self, Provenance::Development | Provenance::Transparent { development: true })
    }

    /// What a key that one party made says of itself, under `scheme`.
    #[cfg(feature = "prover")]
    pub(super) fn under(self, scheme: Scheme) -> Provenance {
        let development = self.is_development();
        if scheme.is_transparent() { Provenance::Transparent { development } } else { self }
    }

    /// Whether there were secrets follows from the scheme, so no key has a say in it.
    pub(super) fn check_scheme(self, scheme: Scheme) -> Result<()> {
        match matches!(self, Provenance::Transparent { .. }) == scheme.is_transparent() {
            true => Ok(()),
            false => Err(Error::format(format!("the key's `setup` is not one that {scheme} has"))),
        }
    }

    /// Refuses a ceremony with a round that had no secret, which a key's points may not show.
    pub(super) fn check(self, forgeable: Forgeable) -> Result<()> {
        if (self, forgeable) != (Provenance::Ceremony { contributions: 0 }, Forgeable::Refuse) {
            return Ok(());
        }
        Err(Error::format(
            "anyone can forge proofs for this key: a phase of its setup had no secret",
        )
        .with_code(Code::ForgeableKey)
        .cure("for a test only, go on with", Setting::AllowForgeableKey))
    }

    pub(super) fn to_json(self) -> Value {
        let single_party = self.is_single_party();
        match self {
            Provenance::Development => json!({ "kind": "development", "single_party": true }),
            Provenance::SingleParty => json!({ "kind": "single-party", "single_party": true }),
            Provenance::Ceremony { contributions } => {
                json!({ "kind": "ceremony", "single_party": single_party, "contributions": contributions })
            }
            Provenance::Transparent { development } => {
                json!({ "kind": "transparent", "single_party": false, "development": development })
            }
        }
    }

    pub(super) fn from_json(setup: &Value) -> Result<Provenance> {
        let contributions = setup["contributions"].as_u64().and_then(|count| count.try_into().ok());
        match (setup["kind"].as_str(), contributions) {
            (Some("development"), _) => Ok(Provenance::Development),
            (Some("single-party"), _) => Ok(Provenance::SingleParty),
            (Some("ceremony"), Some(contributions)) => Ok(Provenance::Ceremony { contributions }),
            (Some("transparent"), _) => {
                Ok(Provenance::Transparent { development: setup["development"] == true })
            }
            _ => Err(json::malformed("setup")),
        }
    }
}

/// For `#[serde(with)]`, which keeps the stored form out of the public type's traits.
#[cfg(feature = "prover")]
pub(super) mod stored {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Provenance, Value};

    pub fn serialize<S: Serializer>(setup: &Provenance, out: S) -> Result<S::Ok, S::Error> {
        setup.to_json().serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Provenance, D::Error> {
        Provenance::from_json(&Value::deserialize(from)?).map_err(D::Error::custom)
    }
}
