//! The proving key, `NAME.pk`: a scheme's points, with the circuit that they were made for.
//!
//! Carrying the circuit keeps a deployed key usable after the compiler has learnt to emit other
//! rows. No proof leaves this file without having been verified.

use std::any::Any;
use std::io::{self, Write};
use std::sync::Arc;

use serde_json::{Value, json};

use super::container::{self, Container, damaged};
use super::json::{self, PROVING_KEY_MAGIC};
use super::points::{Sink, Source};
use super::schemes::{self, Forgeable, ProvingPoints};
use super::{Proof, Provenance, VerifyingKey};
use crate::abi::{self, Interface};
use crate::backend::arith::Kernel;
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use crate::progress::Progress;
use crate::r1cs::{R1cs, Shape};
use crate::slab::{Bytes, Slab};

/// The circuit that a key is for.
#[derive(Clone)]
pub struct Subject {
    pub r1cs: R1cs,
    /// [`R1cs::hash`].
    pub rows: [u8; 32],
    pub interface: Interface,
    /// `None` for rows from another compiler, whose witnesses come in files.
    pub compiled: Option<Compiled>,
}

/// What a circuit from a zkc program has besides its rows.
#[derive(Clone)]
pub struct Compiled {
    /// The bytes of its witness program.
    pub witness: Slab<u8>,
    /// The hash of the program's tokens and of its `--const` values.
    pub source: [u8; 32],
    pub optimised: bool,
}

impl Subject {
    pub fn of_rows(r1cs: R1cs) -> Subject {
        let interface = Interface::of_signals(r1cs.shape().outputs, r1cs.shape().public_inputs);
        Subject { rows: r1cs.hash(), r1cs, interface, compiled: None }
    }
}

/// What a proving key says of itself.
#[derive(Clone, Debug)]
pub struct Header {
    pub scheme: Scheme,
    pub curve: Curve,
    pub provenance: Provenance,
    /// The version of zkc that made it.
    pub compiler: String,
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
}

impl KeyFile {
    /// Draws secrets, makes the points and forgets the secrets.
    pub fn setup(
        subject: Subject,
        scheme: Scheme,
        provenance: Provenance,
        progress: &dyn Progress,
    ) -> Result<KeyFile> {
        Kernel::selected().map_err(Error::usage)?;
        check_storable(&subject.interface)?;
        let points = schemes::setup(scheme, &subject.r1cs, progress)?;
        KeyFile::new(subject, points, provenance, Forgeable::Refuse)
    }

    /// Joins a circuit to points made elsewhere. The caller has checked that they belong to it.
    pub fn new(
        subject: Subject,
        points: Arc<dyn ProvingPoints>,
        provenance: Provenance,
        forgeable: Forgeable,
    ) -> Result<KeyFile> {
        check_storable(&subject.interface)?;
        if !points.fits(&subject.r1cs) {
            return Err(Error::format("the key's points are not for a circuit of this size"));
        }
        let verifying = points.verifying(forgeable)?;
        let verifying = VerifyingKey::new(verifying, &subject.interface, subject.rows, provenance)?;
        let (scheme, curve) = (verifying.scheme(), verifying.curve());
        let compiler = env!("CARGO_PKG_VERSION").to_owned();
        let header = Header { scheme, curve, provenance, compiler };
        Ok(KeyFile { header, subject, verifying, points, stored: None })
    }

    pub fn matches(bytes: &[u8]) -> bool {
        bytes.starts_with(PROVING_KEY_MAGIC)
    }

    /// Reads only the header.
    pub fn peek(bytes: &Bytes) -> Result<Header> {
        read_header(&read_meta(&Container::open(bytes.clone())?)?)
    }

    /// Uses the arrays in place. Large ones are not hashed: see [`KeyFile::check_integrity`].
    pub fn read(bytes: Bytes, forgeable: Forgeable) -> Result<KeyFile> {
        let file = Container::open(bytes)?;
        file.check_small()?;
        let key = KeyFile::from_sections(&file, forgeable);
        let key = key.map_err(|error| file.check_all().err().unwrap_or(error))?;
        Ok(KeyFile { stored: Some(Arc::new(file)), ..key })
    }

    fn from_sections(file: &Container, forgeable: Forgeable) -> Result<KeyFile> {
        let meta = read_meta(file)?;
        let header = read_header(&meta)?;
        let number = |key: &str| {
            meta[key].as_u64().and_then(|n| n.try_into().ok()).ok_or_else(|| json::malformed(key))
        };
        let shape = Shape {
            wires: number("wires")?,
            outputs: number("outputs")?,
            public_inputs: number("public_inputs")?,
            private_inputs: number("private_inputs")?,
        };
        let (coefficients, starts) = (file.slab("coefficients")?, file.slab("starts")?);
        let r1cs = R1cs::from_parts(header.curve, shape, coefficients, starts, file.slab("terms")?);
        let compiled = || -> Result<Compiled> {
            let (source, optimised) = (json::hash(&meta, "source")?, meta["optimised"] == true);
            Ok(Compiled { witness: file.slab("witness")?, source, optimised })
        };
        let subject = Subject {
            r1cs: r1cs.map_err(damaged)?.with_lost_inputs(number("lost_inputs").unwrap_or(0)),
            rows: json::hash(&meta, "rows")?,
            interface: Interface::from_json(&meta["interface"])
                .ok_or_else(|| json::malformed("interface"))?,
            compiled: file.has("witness").then(compiled).transpose()?,
        };
        let points = schemes::load_proving((header.scheme, header.curve), Source::Sections(file))?;
        let key = KeyFile::new(subject, points, header.provenance, forgeable)?;
        Ok(KeyFile { header, ..key })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // Otherwise the copy of a damaged key would get checksums that vouch for it.
        self.check_integrity().map_err(|error| io::Error::other(error.message()))?;
        let Subject { r1cs, rows, interface, compiled } = &self.subject;
        let Shape { wires, outputs, public_inputs, private_inputs } = r1cs.shape();
        let meta = json!({
            "compiler": self.header.compiler,
            "scheme": self.header.scheme,
            "curve": self.header.curve,
            "setup": self.header.provenance.to_json(),
            "circuit": self.verifying.digest(),
            "rows": hex::encode(rows),
            "wires": wires,
            "outputs": outputs,
            "public_inputs": public_inputs,
            "private_inputs": private_inputs,
            "lost_inputs": r1cs.lost_inputs(),
            "interface": interface.to_json(),
            "source": compiled.as_ref().map(|compiled| hex::encode(compiled.source)),
            "optimised": compiled.as_ref().map(|compiled| compiled.optimised),
        })
        .to_string();
        let mut sections = vec![
            ("meta", meta.as_bytes()),
            ("coefficients", r1cs.coefficients().as_bytes()),
            ("starts", r1cs.starts().as_bytes()),
            ("terms", r1cs.terms().as_bytes()),
        ];
        sections.extend(compiled.iter().map(|compiled| ("witness", compiled.witness.as_bytes())));
        let mut points = Sink::default();
        self.points.save(&mut points);
        for section in points.sections() {
            sections.push(section);
        }
        container::write(out, &sections)
    }

    /// The scheme's own key, if it is a `T`, such as `groth16::ProvingKey<E>`.
    pub fn points<T: ProvingPoints>(&self) -> Option<&T> {
        (&*self.points as &dyn Any).downcast_ref()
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

    /// Proves that `witness`, a value for each wire, satisfies the rows; then verifies the proof.
    pub fn prove(&self, witness: &[Fe], progress: &dyn Progress) -> Result<Proof> {
        self.checked(self.prove_unverified(witness, progress)?)
    }

    /// The first half of [`KeyFile::prove`], for a caller that times the two.
    pub fn prove_unverified(&self, witness: &[Fe], progress: &dyn Progress) -> Result<Proof> {
        Kernel::selected().map_err(Error::usage)?;
        let r1cs = &self.subject.r1cs;
        let points = self.points.prove(r1cs, witness, progress);
        let public = || &witness[1..=r1cs.shape().public()];
        let proof = points.and_then(|points| self.verifying.claim(public(), points));
        proof.map_err(|error| self.blame(error))
    }

    /// The second half.
    pub fn checked(&self, proof: Proof) -> Result<Proof> {
        match self.verifying.verify(&proof) {
            Ok(()) => Ok(proof),
            Err(_) => Err(self.blame(damaged("its points give a proof that does not verify"))),
        }
    }
}

fn read_meta(file: &Container) -> Result<Value> {
    serde_json::from_slice(&file.checked("meta")?).map_err(damaged)
}

fn read_header(meta: &Value) -> Result<Header> {
    let (scheme, curve) = json::system(meta)?;
    let compiler = json::text(meta, "compiler")?.escape_debug().to_string();
    Ok(Header { scheme, curve, provenance: Provenance::from_json(&meta["setup"])?, compiler })
}

/// Refuses to make a key that could not be read back.
fn check_storable(interface: &Interface) -> Result<()> {
    let stored = abi::parse_json(&json!({ "interface": interface.to_json() }).to_string());
    match stored.ok().and_then(|stored| Interface::from_json(&stored["interface"])) {
        Some(_) => Ok(()),
        None => Err(Error::usage("the types of `main` are too deep or too large for a key")
            .help("nest them less than 40 deep, with at most 2^20 empty values")),
    }
}
