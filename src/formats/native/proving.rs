//! The proving key, `NAME.pk`: a scheme's points, with the circuit that they were made for.
//!
//! Carrying the circuit keeps a deployed key usable after the compiler has learnt to emit other
//! rows. No proof leaves this file without having been verified.

use std::any::Any;
use std::io::{self, Write};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::container::{Container, damaged};
use super::fingerprint::{self, Hash};
use super::json::PROVING_KEY_MAGIC;
use super::points::{Sink, Source};
use super::schemes::{self, Forgeable, Phased, ProvingPoints, Witness};
use super::subject::WITNESS;
use super::{Proof, Provenance, Subject, VerifyingKey, provenance};
use crate::backend::context::{ProvingContext, Tables};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use crate::slab::Bytes;

/// What a proving key says of itself: its part of the section `meta`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    /// The version of zkc that made it.
    pub compiler: String,
    pub scheme: Scheme,
    pub curve: Curve,
    #[serde(rename = "setup", with = "provenance::stored")]
    pub provenance: Provenance,
    /// Whether its source is one that it was bound to after an edit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rebound: bool,
    /// Whether its fingerprint covers its proving points. Spartan has none, and the verifying keys of
    /// earlier releases record nothing of them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sealed: bool,
}

/// The contents of a proving key. It is cheap to clone.
#[derive(Clone)]
pub struct KeyFile {
    pub header: Header,
    pub subject: Subject,
    pub verifying: VerifyingKey,
    points: Arc<dyn ProvingPoints>,
    /// The file that it is mapped from.
    stored: Option<Arc<Container>>,
    is_pinned: bool,
}

impl KeyFile {
    /// Draws secrets, makes the points and forgets the secrets. A scheme may have none of either.
    pub fn setup(
        subject: Subject,
        scheme: Scheme,
        provenance: Provenance,
        context: &ProvingContext,
    ) -> Result<KeyFile> {
        subject.check_storable()?;
        let points = context.run(|| schemes::setup(scheme, &subject, context))?;
        let provenance = provenance.under(scheme);
        KeyFile::new(subject, points, provenance, Forgeable::Refuse)
    }

    /// Joins a circuit to points made elsewhere. The caller has checked that they belong to it.
    pub fn new(
        subject: Subject,
        points: Arc<dyn ProvingPoints>,
        provenance: Provenance,
        forgeable: Forgeable,
    ) -> Result<KeyFile> {
        let seal = || seal(&subject, &*points, provenance, None);
        let seal = (!matches!(provenance, Provenance::Transparent { .. })).then(seal);
        KeyFile::join(subject, points, seal, provenance, forgeable)
    }

    fn join(
        subject: Subject,
        points: Arc<dyn ProvingPoints>,
        seal: Option<Hash>,
        provenance: Provenance,
        forgeable: Forgeable,
    ) -> Result<KeyFile> {
        subject.check_storable()?;
        if !points.fits(&subject.r1cs) {
            return Err(Error::format("the key's points are not for a circuit of this size"));
        }
        let verifying = points.verifying(forgeable)?;
        schemes::check_phases(verifying.system().0, &subject.r1cs)?;
        provenance.check(forgeable)?;
        let verifying =
            VerifyingKey::new(verifying, &subject.interface, subject.rows, seal, provenance)?;
        let (scheme, curve) = (verifying.scheme(), verifying.curve());
        let compiler = env!("CARGO_PKG_VERSION").to_owned();
        let header =
            Header { scheme, curve, provenance, compiler, rebound: false, sealed: seal.is_some() };
        Ok(KeyFile { header, subject, verifying, points, stored: None, is_pinned: false })
    }

    pub fn matches(bytes: &[u8]) -> bool {
        bytes.starts_with(PROVING_KEY_MAGIC)
    }

    /// Reads only the header.
    pub fn peek(bytes: &Bytes) -> Result<Header> {
        Container::open(bytes.clone(), PROVING_KEY_MAGIC)?.meta()
    }

    /// Uses the arrays in place. Large ones are not hashed: see [`KeyFile::check_integrity`].
    pub fn read(bytes: Bytes, forgeable: Forgeable) -> Result<KeyFile> {
        let file = Container::open(bytes, PROVING_KEY_MAGIC)?;
        file.check_small()?;
        let key = KeyFile::from_sections(&file, forgeable);
        let key = key.map_err(|error| file.check_all().err().unwrap_or(error))?;
        Ok(KeyFile { stored: Some(Arc::new(file)), ..key })
    }

    fn from_sections(file: &Container, forgeable: Forgeable) -> Result<KeyFile> {
        let (header, subject): (Header, _) = (file.meta()?, Subject::from_sections(file)?);
        let points =
            schemes::load_proving((header.scheme, header.curve), Source::Sections(file), &subject)?;
        let seal = header.sealed.then(|| seal(&subject, &*points, header.provenance, Some(file)));
        let key = KeyFile::join(subject, points, seal, header.provenance, forgeable)?;
        Ok(KeyFile { header, ..key })
    }

    /// The key, if it [truly](KeyFile::check_fingerprint) has this fingerprint.
    pub fn pinned(self, fingerprint: &str) -> Result<KeyFile> {
        self.verifying.clone().pinned(fingerprint)?;
        // Whatever Groth16's proving points are, its prover makes a proof uniform with δ alone.
        if !self.header.sealed && !matches!(self.header.scheme, Scheme::Groth16 | Scheme::Spartan) {
            let message = "the key cannot be pinned: an earlier zkc made it, and recorded no hash \
                           of its proving points";
            return Err(
                Error::usage(message).help("make the keys again, or finish their ceremony again")
            );
        }
        self.check_fingerprint().map(|()| KeyFile { is_pinned: true, ..self })
    }

    /// Reading takes the file's word for the hashes of its rows and its large sections. This computes
    /// them, from the very bytes that a proof will use.
    pub fn check_fingerprint(&self) -> Result<()> {
        let KeyFile { header, subject, verifying, points, .. } = self;
        let (rows, seal) = rayon::join(
            || subject.r1cs.hash(),
            || header.sealed.then(|| seal(subject, &**points, header.provenance, None)),
        );
        let message =
            "the key claims a fingerprint that it does not have: it was changed or damaged";
        match (rows, seal) == (subject.rows, verifying.seal()) {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Mismatch, message).with_code(Code::OtherKey)),
        }
    }

    /// Whether it was pinned, by a fingerprint that does not vouch for its witness program.
    pub fn distrusts_steps(&self) -> bool {
        self.is_pinned && !(self.header.sealed && seals_steps(self.header.provenance))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // Otherwise the copy of a damaged key would get checksums that vouch for it.
        self.check_integrity().map_err(|error| io::Error::other(error.message()))?;
        let mut points = Sink::default();
        self.points.save(&mut points);
        self.subject.write_with(out, PROVING_KEY_MAGIC, &self.header, points.sections())
    }

    /// Whether this release of zkc wrote it.
    pub fn is_current(&self) -> bool {
        self.header.compiler == env!("CARGO_PKG_VERSION")
            && self.stored.as_ref().is_none_or(|file| file.has_latest_version())
    }

    /// The scheme's own key, if it is a `T`, such as `groth16::ProvingKey<E>`.
    pub fn points<T: ProvingPoints>(&self) -> Option<&T> {
        (&*self.points as &dyn Any).downcast_ref()
    }

    pub fn tables(&self, context: &ProvingContext) -> Result<Tables> {
        context.tables(self.points.lists())
    }

    /// Where some of the key's bytes lie in the file that it was read from, if there is one.
    pub fn offset_of(&self, part: &[u8]) -> Option<usize> {
        self.stored.as_ref()?.offset_of(part)
    }

    /// Hashes the whole file. Whatever uses the key without verifying a proof calls this first.
    pub fn check_integrity(&self) -> Result<()> {
        self.stored.as_ref().map_or(Ok(()), |file| file.check_all())
    }

    /// `error`, unless damage to the file explains it.
    pub fn blame(&self, error: Error) -> Error {
        self.check_integrity().err().unwrap_or(error)
    }

    /// Proves that `witness`, a value for each early wire, satisfies the rows; then verifies the proof.
    pub fn prove(&self, witness: &[Fe], context: &ProvingContext) -> Result<Proof> {
        self.checked(self.prove_unverified(witness, context)?)
    }

    /// The first half of [`KeyFile::prove`], for a caller that times the two.
    pub fn prove_unverified(&self, witness: &[Fe], context: &ProvingContext) -> Result<Proof> {
        self.prove_in_rounds(&mut Phased::new(&self.subject.r1cs, witness), context)
    }

    /// [`KeyFile::prove_unverified`], for a witness that may depend on the scheme's challenges.
    pub fn prove_in_rounds(
        &self,
        witness: &mut dyn Witness,
        context: &ProvingContext,
    ) -> Result<Proof> {
        let r1cs = &self.subject.r1cs;
        let proof = context.run(|| {
            let points = self.points.prove(r1cs, witness, context)?;
            self.verifying.claim(&witness.wires(&[])?[1..=r1cs.shape().public()], points)
        });
        // Hashing the key would only delay the answer to a cancellation.
        proof.map_err(|e| if e.kind() == ErrorKind::Usage { e } else { self.blame(e) })
    }

    /// The second half.
    pub fn checked(&self, proof: Proof) -> Result<Proof> {
        match self.verifying.verify(&proof) {
            Ok(()) => Ok(proof),
            Err(_) => Err(self.blame(damaged("its points give a proof that does not verify"))),
        }
    }
}

/// Anyone can finish a ceremony, with any release, and must get the same fingerprint. Releases make
/// different witness programs for the same rows.
fn seals_steps(provenance: Provenance) -> bool {
    !matches!(provenance, Provenance::Ceremony { .. })
}

/// The hash of what only the prover uses. With a `file`, its table is believed, and nothing is hashed.
fn seal(
    subject: &Subject,
    points: &dyn ProvingPoints,
    provenance: Provenance,
    file: Option<&Container>,
) -> Hash {
    let mut sink = Sink::default();
    points.save(&mut sink);
    let mut sections: Vec<_> = sink.sections().collect();
    if let Some(compiled) = subject.compiled.as_ref().filter(|_| seals_steps(provenance)) {
        sections.push((WITNESS, compiled.witness.as_bytes()));
    }
    let hash = |&(name, bytes): &(&'static str, &[u8])| {
        let listed = file.and_then(|file| file.checksum(name));
        (name, listed.unwrap_or_else(|| Sha256::digest(bytes).into()))
    };
    fingerprint::seal(&sections.par_iter().with_max_len(1).map(hash).collect::<Vec<_>>())
}
