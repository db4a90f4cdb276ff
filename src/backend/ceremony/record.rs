//! What the records of every round share, and how a bad transcript is reported.

use std::fmt;

/// A BLAKE2b-512 digest.
pub type Hash = [u8; 64];

/// Public randomness that closes a round. It is no contribution: everyone knows its secrets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Beacon {
    /// The randomness: at most 255 bytes.
    pub bytes: Vec<u8>,
    /// The bytes are hashed 2^exponent times.
    pub exponent: u8,
}

impl Beacon {
    /// 2^28 hashes take under a minute. A file can ask for 2^63, which would never end.
    pub const MAX_EXPONENT: u8 = 28;

    /// Whether verifying hashes it again, which it does up to [`Beacon::MAX_EXPONENT`].
    pub fn is_reproducible(&self) -> bool {
        self.exponent <= Self::MAX_EXPONENT
    }
}

/// What a record says of itself. No hash covers the name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// At most 255 bytes. Empty if none was given.
    pub name: String,
    /// `None` if the secrets were the contributor's own.
    pub beacon: Option<Beacon>,
}

/// What a contributor publishes, and later finds in the finished transcript.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// What the contribution says of itself.
    pub label: Label,
    /// The hash that snarkjs prints for it, which covers the transcript before it too.
    pub hash: Hash,
}

impl Receipt {
    /// How many of `receipts` are for secrets that are not public.
    pub fn secrets(receipts: &[Receipt]) -> usize {
        receipts.iter().filter(|receipt| receipt.label.beacon.is_none()).count()
    }
}

/// What verification demands of a transcript, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// C1: every point is in its group, and somebody has contributed a secret.
    Points,
    /// C2: each record proves knowledge of the secrets that lead to it from the record before.
    Records,
    /// C3: the state is the one that the last record describes.
    Link,
    /// C4: the state's points have the structure that the round calls for.
    Structure,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "C{}", *self as u8 + 1)
    }
}

/// The first thing found wrong with a transcript.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub check: Check,
    /// The bad record or, for a bad state, the last: its number, counted from 1, and its name.
    pub contribution: Option<(usize, String)>,
    pub what: String,
}

impl Fault {
    pub fn new(check: Check, what: impl Into<String>) -> Fault {
        Fault { check, contribution: None, what: what.into() }
    }

    pub fn unless(holds: bool, check: Check, what: impl Into<String>) -> Result<(), Fault> {
        if holds { Ok(()) } else { Err(Fault::new(check, what)) }
    }

    /// Names the record at `index`, counted from 0.
    pub fn at(self, index: usize, label: &Label) -> Fault {
        Fault { contribution: Some((index + 1, label.name.clone())), ..self }
    }

    /// Demands a record whose secrets are not public.
    pub fn unless_secret(receipts: &[Receipt]) -> Result<(), Fault> {
        let what = match receipts {
            [] => "nobody has contributed yet",
            _ => "nobody has contributed yet: a beacon's secrets are public",
        };
        Fault::unless(Receipt::secrets(receipts) > 0, Check::Points, what)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.contribution {
            Some((number, name)) if name.is_empty() => write!(f, "contribution {number}: ")?,
            Some((number, name)) => write!(f, "contribution {number} ({name:?}): ")?,
            None => {}
        }
        write!(f, "{} (check {})", self.what, self.check)
    }
}

impl std::error::Error for Fault {}
