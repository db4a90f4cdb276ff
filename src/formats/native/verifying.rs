//! The verifying key, `NAME.vk.json`: everything that a verifier trusts.
//!
//! The curve, the scheme and the public types come from the key alone, never from a proof.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::fingerprint;
use super::json::{self, VERIFYING_KEY};
use super::points::{Sink, Source};
use super::schemes::{self, Forgeable, VerifyingPoints};
use super::{Proof, Provenance};
use crate::abi::{self, Expectation, Interface};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;

/// Checks proofs of one circuit. It is cheap to clone, and needs none of the crate's features.
#[derive(Clone)]
pub struct VerifyingKey(Arc<Parts>);

struct Parts {
    points: Arc<dyn VerifyingPoints>,
    /// Only the public parameters.
    interface: Interface,
    rows: [u8; 32],
    digest: [u8; 32],
    seal: Option<[u8; 32]>,
    fingerprint: [u8; 32],
    provenance: Provenance,
}

impl VerifyingKey {
    /// Parses a `.vk.json` file, given as text or as bytes, and checks each of its points.
    pub fn from_json(text: impl AsRef<[u8]>) -> Result<VerifyingKey> {
        VerifyingKey::from_value(&VerifyingKey::parse(text.as_ref())?, Forgeable::Refuse)
    }

    /// The `.vk.json` file.
    pub fn to_json(&self) -> String {
        let mut points = Sink::default();
        self.0.points.save(&mut points);
        let mut file = json!({
            "format": VERIFYING_KEY.tag(),
            "scheme": self.scheme(),
            "curve": self.curve(),
            "circuit": self.digest(),
            "fingerprint": self.fingerprint(),
            "seal": self.0.seal.map(hex::encode),
            "rows": hex::encode(self.0.rows),
            "setup": self.0.provenance.to_json(),
            "interface": self.0.interface.to_json(),
            "points": points.to_json(),
        });
        if let (None, Some(keys)) = (self.0.seal, file.as_object_mut()) {
            keys.shift_remove("seal");
        }
        abi::pretty(&file) + "\n"
    }

    /// Succeeds if `proof` is valid for the public values that it carries.
    ///
    /// The prover chose those values. Read them from [`Proof::public`], or demand the ones that
    /// matter with [`VerifyingKey::verify_expecting`].
    pub fn verify(&self, proof: &Proof) -> Result<()> {
        self.verify_all(&[proof]).remove(0).map(drop)
    }

    /// As [`VerifyingKey::verify`], and demands the public values that `expected` names. It is
    /// written as an input is, and any struct in it may leave fields out.
    pub fn verify_expecting(&self, proof: &Proof, expected: &impl Serialize) -> Result<()> {
        let expectation = self.expect(&abi::to_value(expected)?)?;
        expectation.check(&self.verify_all(&[proof]).remove(0)?)
    }

    /// The verdict on each proof, sooner than one by one.
    pub fn verify_batch(&self, proofs: &[Proof]) -> Vec<Result<()>> {
        let verdicts = self.verify_all(&proofs.iter().collect::<Vec<_>>());
        verdicts.into_iter().map(|verdict| verdict.map(drop)).collect()
    }

    /// The proof system.
    pub fn scheme(&self) -> Scheme {
        self.0.points.system().0
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.0.points.system().1
    }

    /// The digest of its circuit, in hex.
    pub fn digest(&self) -> String {
        hex::encode(self.0.digest)
    }

    /// A hash that tells it from every other key, even of the same circuit, in hex. Its proving key
    /// has the same one, and its proofs name it.
    pub fn fingerprint(&self) -> String {
        hex::encode(self.0.fingerprint)
    }

    /// The key, if it has this [fingerprint](VerifyingKey::fingerprint). This says nothing of a
    /// proving key that it came from, which must be pinned as it is loaded.
    pub fn pinned(self, fingerprint: &str) -> Result<VerifyingKey> {
        let pin = fingerprint::parse(fingerprint)?;
        if pin == self.0.fingerprint {
            return Ok(self);
        }
        Err(Error::new(ErrorKind::Mismatch, "this is not the key that was pinned")
            .with_code(Code::OtherKey)
            .note(format!("its fingerprint is {}", self.fingerprint()))
            .note(format!("the pinned one is  {}", hex::encode(pin))))
    }

    /// How the key says that it was made.
    pub fn provenance(&self) -> Provenance {
        self.0.provenance
    }
}

#[doc(hidden)]
impl VerifyingKey {
    /// `rows` is the hash of the circuit's rows.
    pub fn new(
        points: Arc<dyn VerifyingPoints>,
        interface: &Interface,
        rows: [u8; 32],
        seal: Option<[u8; 32]>,
        provenance: Provenance,
    ) -> Result<VerifyingKey> {
        let (typed, bound) = (interface.public_signals(), points.signals());
        if typed != bound as u64 {
            let message =
                format!("the key binds {bound} public signals, but its types have {typed}");
            return Err(Error::format(message));
        }
        let digest = interface.digest(&rows, points.system().1);
        if points.circuit().is_some_and(|own| own != digest) {
            return Err(Error::format(
                "the key is damaged: its constraints are not those that it names",
            ));
        }
        provenance.check_scheme(points.system().0)?;
        let interface = interface.public();
        let fingerprint = fingerprint::fingerprint(&*points, &digest, seal.as_ref());
        let parts = Parts { points, interface, rows, digest, seal, fingerprint, provenance };
        Ok(VerifyingKey(Arc::new(parts)))
    }

    /// The JSON of a file that should be a verifying key, ours or not.
    pub fn parse(bytes: &[u8]) -> Result<Value> {
        VERIFYING_KEY.parse(bytes)
    }

    /// What a key says of itself, without the cost of checking its points.
    pub fn peek(file: &Value) -> Result<(Scheme, Curve, Provenance)> {
        VERIFYING_KEY.check(file)?;
        let (scheme, curve) = json::system(file)?;
        Ok((scheme, curve, Provenance::from_json(&file["setup"])?))
    }

    pub fn from_value(file: &Value, forgeable: Forgeable) -> Result<VerifyingKey> {
        let (scheme, curve, provenance) = VerifyingKey::peek(file)?;
        provenance.check(forgeable)?;
        let interface = Interface::from_json(&file["interface"]);
        let interface = interface.ok_or_else(|| json::malformed("interface"))?;
        let points = Source::Json(&file["points"]);
        let points = schemes::load_verifying((scheme, curve), points, &interface, forgeable)?;
        let (rows, seal) = (json::hash(file, "rows")?, json::optional_hash(file, "seal")?);
        let key = VerifyingKey::new(points, &interface, rows, seal, provenance)?;
        if key.0.digest != json::hash(file, "circuit")? {
            return Err(Error::format("the key is damaged: its digest is not that of its circuit"));
        }
        if json::optional_hash(file, "fingerprint")?.is_some_and(|it| it != key.0.fingerprint) {
            return Err(Error::format(
                "the key is damaged: its fingerprint is not that of its contents",
            ));
        }
        Ok(key)
    }

    /// The public parameters and the result.
    pub fn interface(&self) -> &Interface {
        &self.0.interface
    }

    /// The scheme's own key, if it is a `T`, such as `groth16::Verifier<E>`.
    pub fn points<T: VerifyingPoints>(&self) -> Option<&T> {
        (&*self.0.points as &dyn Any).downcast_ref()
    }

    /// Whether both have one fingerprint.
    pub fn same_as(&self, other: &VerifyingKey) -> bool {
        self.0.fingerprint == other.0.fingerprint
    }

    /// The hash of what only the prover uses, if the key records one.
    pub fn seal(&self) -> Option<[u8; 32]> {
        self.0.seal
    }

    pub fn expect(&self, values: &dyn abi::HostValue) -> Result<Expectation> {
        self.0.interface.expect(values, self.curve())
    }

    /// Labels the bytes of a proof as being for this key and these signals. Verifies nothing.
    pub fn claim(&self, public: &[Fe], points: Vec<u8>) -> Result<Proof> {
        let public = self.0.interface.write_public(public, self.curve())?;
        let (circuit, key) = (self.0.digest, Some(self.0.fingerprint));
        Ok(Proof { system: self.0.points.system(), circuit, key, public, points })
    }

    /// The public signals that a proof claims, if it is labelled for this key.
    pub fn signals(&self, proof: &Proof) -> Result<Vec<Fe>> {
        if proof.system != self.0.points.system() {
            return Err(Error::invalid(format!(
                "the proof is {} on {}, but the key is {} on {}",
                proof.scheme(),
                proof.curve(),
                self.scheme(),
                self.curve()
            )));
        }
        if proof.circuit != self.0.digest {
            return Err(Error::invalid(format!(
                "the proof is for another circuit: its digest begins {:.12}, and the key's {:.12}",
                proof.digest(),
                self.digest()
            )));
        }
        // With no seal, this may be an earlier copy of the key that is named, so its points decide.
        if self.0.seal.is_some() || self.scheme().is_transparent() {
            self.check_name(proof)?;
        }
        self.0.interface.read_public(&proof.public, self.curve())
    }

    /// Fails if `proof` names another key than this one, with its seal or without.
    fn check_name(&self, proof: &Proof) -> Result<()> {
        let unsealed = || fingerprint::fingerprint(&*self.0.points, &self.0.digest, None);
        let is_other = |&key: &[u8; 32]| key != self.0.fingerprint && key != unsealed();
        let Some(named) = proof.key.filter(is_other).map(hex::encode) else { return Ok(()) };
        Err(Error::invalid(format!(
            "the proof is for another key of this circuit: its fingerprint begins {named:.12}, and \
             this key's {:.12}",
            self.fingerprint()
        ))
        .with_code(Code::OtherKey)
        .help("each setup makes other keys: prove and verify with the two from one setup"))
    }

    /// The public signals of each proof that is valid.
    pub fn verify_all(&self, proofs: &[&Proof]) -> Vec<Result<Vec<Fe>>> {
        let signals: Vec<_> = proofs.iter().map(|proof| self.signals(proof)).collect();
        let claims = signals
            .iter()
            .zip(proofs)
            .filter_map(|(signals, proof)| Some((signals.as_deref().ok()?, proof.points())));
        let mut verdicts = self.0.points.verify(&claims.collect::<Vec<_>>()).into_iter();
        let judge = |(signals, proof): (Result<_>, &&Proof)| {
            let (signals, verdict) = (signals?, verdicts.next().expect("a verdict each"));
            verdict.map(|()| signals).map_err(|error| self.check_name(proof).err().unwrap_or(error))
        };
        signals.into_iter().zip(proofs).map(judge).collect()
    }
}

impl fmt::Debug for VerifyingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "VerifyingKey({}, {}, {:.12})", self.scheme(), self.curve(), self.digest())
    }
}
