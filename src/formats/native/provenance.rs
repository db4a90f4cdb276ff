//! Who made a key, which is who could forge proofs for it.

use serde_json::{Value, json};

use super::json;
use super::schemes::Forgeable;
use crate::error::{Code, Error, Result, Setting};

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
}

impl Provenance {
    /// Whether one party alone could forge proofs, had they kept their secrets.
    pub fn is_single_party(self) -> bool {
        !matches!(self, Provenance::Ceremony { contributions: 2.. })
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
        }
    }

    pub(super) fn from_json(setup: &Value) -> Result<Provenance> {
        let contributions = setup["contributions"].as_u64().and_then(|count| count.try_into().ok());
        match (setup["kind"].as_str(), contributions) {
            (Some("development"), _) => Ok(Provenance::Development),
            (Some("single-party"), _) => Ok(Provenance::SingleParty),
            (Some("ceremony"), Some(contributions)) => Ok(Provenance::Ceremony { contributions }),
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
