//! The three files of `zkc poly`, for either curve.
//!
//! The verifying key and the proof are JSON. The proving key has numbered sections: 1 is the
//! verifying key's text, 2 is `[s^k]₁` and 3 is `[α·s^k]₁`. No proof leaves unverified.

use std::io::{self, Write};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::Provenance;
use super::json::{self, POLY_KEY, POLY_PROOF};
use super::points::{Sink, Source};
use crate::abi;
use crate::backend::arith::Engine;
use crate::backend::ceremony::Powers;
use crate::backend::exact::{self, MAX_DEGREE, Polynomial, Rational};
use crate::backend::poly::{self, ProveError};
use crate::error::{Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::formats::sections::{Kind, Sections, write_section};
use crate::progress::Progress;
use crate::slab::{Bytes, Slab};
use crate::with_engine;

const PROVING_KEY: Kind = Kind { magic: "poly", version: 1 };

/// Everything that a verifier trusts.
#[derive(Clone, Debug)]
pub struct VerifyingKey {
    pub curve: Curve,
    pub roots: Vec<Fe>,
    /// The highest power of `s` whose α-shift was ever published.
    pub degree: usize,
    pub provenance: Provenance,
    /// Decoded and checked when a proof is verified.
    points: Value,
}

#[derive(Clone, Debug)]
pub struct ProvingKey {
    pub verifying: VerifyingKey,
    /// Packed points of G1.
    powers: Slab<u8>,
    shifted: Slab<u8>,
}

#[derive(Clone, Debug)]
pub struct Proof {
    curve: Curve,
    /// The digest of its verifying key.
    key: [u8; 32],
    points: Vec<u8>,
}

fn in_field(curve: Curve, numbers: &[Rational]) -> Result<Vec<Fe>> {
    let elements = numbers.iter().map(|x| exact::reduce(curve, x)).collect::<Option<_>>();
    elements.ok_or_else(|| Error::usage("a denominator is a multiple of the field's prime"))
}

impl VerifyingKey {
    pub fn from_json(text: &[u8]) -> Result<VerifyingKey> {
        let mut file = POLY_KEY.parse(text)?;
        POLY_KEY.check(&file)?;
        let curve = read_curve(&file)?;
        let root = |root: &Value| {
            let digits = root.as_str().filter(|digits| digits.len() < 80)?;
            Fe::from_biguint(&digits.parse().ok()?).filter(|&root| curve.contains(root))
        };
        let roots = file["roots"].as_array().and_then(|roots| roots.iter().map(root).collect());
        let degree = file["degree"].as_u64().and_then(|degree| degree.try_into().ok());
        Ok(VerifyingKey {
            curve,
            roots: roots.ok_or_else(|| json::malformed("roots"))?,
            degree: degree.ok_or_else(|| json::malformed("degree"))?,
            provenance: Provenance::from_json(&file["setup"])?,
            points: file["points"].take(),
        })
    }

    pub fn to_json(&self) -> String {
        let file = json!({
            "format": POLY_KEY.tag(),
            "curve": self.curve,
            "roots": self.roots.iter().map(Fe::to_string).collect::<Vec<_>>(),
            "degree": self.degree,
            "setup": self.provenance.to_json(),
            "points": self.points,
        });
        abi::pretty(&file) + "\n"
    }

    /// The roots, each as its simplest fraction.
    pub fn fractions(&self) -> Vec<String> {
        self.roots.iter().map(|&root| exact::lift(self.curve, root).to_string()).collect()
    }

    /// SHA-256 of the curve, the degree, the roots and the points.
    fn digest(&self) -> [u8; 32] {
        let roots: Vec<_> = self.roots.iter().map(Fe::to_string).collect();
        let (alpha, target) = (&self.points["alpha"], &self.points["target"]);
        Sha256::digest(json!([self.curve, self.degree, roots, alpha, target]).to_string()).into()
    }

    fn decode<E: Engine>(&self) -> Result<poly::VerifyingKey<E>> {
        let from = Source::Json(&self.points);
        Ok(poly::VerifyingKey { alpha: from.one("alpha")?, target: from.one("target")? })
    }

    pub fn verify(&self, proof: &Proof) -> Result<()> {
        with_engine!(self.curve, E => {
            let key = self.decode::<E>()?;
            if (proof.curve, proof.key) != (self.curve, self.digest()) {
                return Err(Error::invalid("the proof was made for another key"));
            }
            let proof = poly::Proof::from_bytes(&proof.points).map_err(Error::invalid)?;
            poly::verify(&key, &proof).map_err(|rejection| match rejection {
                poly::Rejection::Key(..) => Error::format(rejection),
                poly::Rejection::Checks(_) => Error::invalid(rejection),
            })
        })
    }
}

impl ProvingKey {
    /// Draws secrets, makes the points and forgets the secrets.
    pub fn setup(curve: Curve, roots: &[Rational], degree: usize) -> Result<ProvingKey> {
        if degree > MAX_DEGREE {
            return Err(Error::usage(format!("the degree can be at most {MAX_DEGREE}")));
        }
        let roots = in_field(curve, roots)?;
        with_engine!(curve, E => {
            let key = poly::setup::<E>(&roots, degree).map_err(Error::usage)?;
            Ok(ProvingKey::new(&key, degree, Provenance::SingleParty))
        })
    }

    /// Verifies a ceremony, and takes its τ as the paper's s and its β as the paper's α.
    pub fn from_ceremony<E: Engine>(
        roots: &[Rational],
        powers: &Powers<E>,
        progress: &dyn Progress,
    ) -> Result<ProvingKey> {
        let (roots, n) = (in_field(E::CURVE, roots)?, powers.size().min(MAX_DEGREE));
        let receipts = powers.verify_up_to(n, progress).map_err(Error::invalid)?;
        let secret = receipts.iter().filter(|receipt| receipt.label.beacon.is_none());
        let provenance = Provenance::Ceremony { contributions: secret.count() as u32 };
        let (g1, g2) = (&powers.tau_g1[..n], &powers.tau_g2[..n]);
        let key = poly::from_powers::<E>(&roots, g1, g2, &powers.beta_tau_g1[..n], powers.beta_g2);
        // Cutting a file down does not unpublish the higher powers.
        let degree = (1 << powers.ceremony_power) - 1;
        Ok(ProvingKey::new(&key.map_err(Error::usage)?, degree, provenance))
    }

    fn new<E: Engine>(key: &poly::ProvingKey<E>, degree: usize, provenance: Provenance) -> Self {
        let mut points = Sink::default();
        points.one("alpha", &key.verifying.alpha);
        points.one("target", &key.verifying.target);
        let (roots, points) = (key.roots.clone(), points.to_json());
        ProvingKey {
            verifying: VerifyingKey { curve: E::CURVE, roots, degree, provenance, points },
            powers: key.powers.as_bytes().to_vec().into(),
            shifted: key.shifted.as_bytes().to_vec().into(),
        }
    }

    pub fn read(bytes: &Bytes) -> Result<ProvingKey> {
        let file = (**bytes).as_ref();
        if !PROVING_KEY.matches(file) {
            return Err(Error::format("not a proving key for `zkc poly`"));
        }
        let sections = Sections::read(file, PROVING_KEY).map_err(Error::format)?;
        let section = |id| -> Result<Slab<u8>> {
            let range = sections.range(id).map_err(Error::format)?;
            Ok(Slab::view(bytes, range).expect("a section is inside its file"))
        };
        let verifying = VerifyingKey::from_json(&section(1)?)?;
        Ok(ProvingKey { verifying, powers: section(2)?, shifted: section(3)? })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        PROVING_KEY.write_header(out, 3)?;
        write_section(out, 1, self.verifying.to_json().as_bytes())?;
        write_section(out, 2, &self.powers)?;
        write_section(out, 3, &self.shifted)
    }

    /// A polynomial without the roots, or above the degree, is [`ErrorKind::False`].
    pub fn prove(&self, polynomial: &Polynomial) -> Result<Proof> {
        let (key, curve) = (&self.verifying, self.verifying.curve);
        let f = zeroize::Zeroizing::new(in_field(curve, polynomial.coefficients())?);
        let damaged = || Error::format(ProveError::KeyDamaged);
        let points = with_engine!(curve, E => {
            let list = |bytes| bytemuck::try_cast_slice(bytes).map_err(|_| damaged());
            let key = poly::ProvingKey::<E> {
                verifying: key.decode()?,
                roots: key.roots.clone(),
                powers: list(&self.powers)?.to_vec().into(),
                shifted: list(&self.shifted)?.to_vec().into(),
            };
            poly::prove(&key, &f).map(|proof| proof.to_bytes())
        });
        let points = points.map_err(|error| match &error {
            ProveError::KeyDamaged => damaged(),
            ProveError::Remainder(remainder) => Error::new(ErrorKind::False, &error).and(format!(
                "dividing it by t(x) = {} leaves the remainder {}",
                Polynomial::lift(curve, &poly::target(curve, &key.roots)),
                Polynomial::lift(curve, remainder)
            )),
            _ => Error::new(ErrorKind::False, error),
        })?;
        let proof = Proof { curve, key: key.digest(), points };
        key.verify(&proof).map(|()| proof).map_err(|_| damaged())
    }
}

impl Proof {
    pub fn from_json(text: &[u8]) -> Result<Proof> {
        let file = POLY_PROOF.parse(text)?;
        POLY_PROOF.check(&file)?;
        let points =
            hex::decode(json::text(&file, "proof")?).map_err(|_| json::malformed("proof"))?;
        Ok(Proof { curve: read_curve(&file)?, key: json::hash(&file, "key")?, points })
    }

    pub fn to_json(&self) -> String {
        let file = json!({
            "format": POLY_PROOF.tag(),
            "curve": self.curve,
            "key": hex::encode(self.key),
            "proof": hex::encode(&self.points),
        });
        abi::pretty(&file) + "\n"
    }
}

fn read_curve(file: &Value) -> Result<Curve> {
    json::text(file, "curve")?.escape_debug().to_string().parse().map_err(Error::format)
}
