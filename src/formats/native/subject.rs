//! The circuit that a key is for, as a proving key holds it and as a file of its own.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::container::{self, Container, damaged};
use super::json::{self, CIRCUIT_MAGIC, PROVING_KEY_MAGIC};
use super::packed::{pack_words, unpack_rows, unpack_words};
use super::spartan::MATRICES;
use crate::abi::{self, Interface};
use crate::error::{Error, Result};
use crate::field::Curve;
use crate::r1cs::{R1cs, Shape};
use crate::slab::{Bytes, Slab};

pub(super) const WITNESS: &str = "witness";
const PACKED_WITNESS: &str = "packed_witness";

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

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Hash(#[serde(with = "hex")] [u8; 32]);

/// The circuit's part of the section `meta`.
#[derive(Serialize, Deserialize)]
struct Meta {
    curve: Curve,
    /// The digest, for other readers. It follows from the rest.
    #[serde(skip_deserializing)]
    circuit: String,
    rows: Hash,
    wires: u32,
    outputs: u32,
    public_inputs: u32,
    private_inputs: u32,
    #[serde(default)]
    lost_inputs: u32,
    #[serde(default, skip_serializing_if = "is_zero")]
    challenges: u32,
    #[serde(default, skip_serializing_if = "is_zero")]
    late: u32,
    interface: Value,
    source: Option<Hash>,
    optimised: Option<bool>,
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}

impl Subject {
    pub fn of_rows(r1cs: R1cs) -> Subject {
        let interface = Interface::of_signals(r1cs.shape().outputs, r1cs.shape().public_inputs);
        Subject { rows: r1cs.hash(), r1cs, interface, compiled: None }
    }

    /// In hex, as keys and proofs name it.
    pub fn digest(&self) -> String {
        hex::encode(self.interface.digest(&self.rows, self.r1cs.curve()))
    }

    /// Reads a file of [`Subject::write`], or a proving key. All of it is checked.
    pub fn read(bytes: Bytes) -> Result<Subject> {
        let is_key = (*bytes).as_ref().starts_with(PROVING_KEY_MAGIC);
        let file = Container::open(bytes, if is_key { PROVING_KEY_MAGIC } else { CIRCUIT_MAGIC })?;
        file.check_all()?;
        let subject = Subject::from_sections(&file)?;
        match subject.r1cs.hash() == subject.rows {
            true => Ok(subject),
            false => Err(damaged("its constraints are not those that it names")),
        }
    }

    /// What a proving key says of its [source](Compiled::source), with nothing checked.
    pub fn peek_source(key: &Bytes) -> Option<[u8; 32]> {
        let meta: Meta = Container::open(key.clone(), PROVING_KEY_MAGIC).ok()?.meta().ok()?;
        Some(meta.source?.0)
    }

    /// Writes the circuit alone, with no points.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.check_storable().map_err(|error| io::Error::other(error.message()))?;
        self.write_with(out, CIRCUIT_MAGIC, &json!({ "compiler": env!("CARGO_PKG_VERSION") }), [])
    }

    /// [`Subject::write`], for a circuit that was copied from a file rather than compiled.
    pub fn write_copy(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_with(out, CIRCUIT_MAGIC, &json!({ "copy": true }), [])
    }

    /// Whether [`Subject::write_copy`] wrote a file.
    pub fn is_copy(bytes: Bytes) -> bool {
        let meta = Container::open(bytes, CIRCUIT_MAGIC).and_then(|file| file.meta::<Value>());
        meta.is_ok_and(|meta| meta["copy"] == true)
    }

    pub(super) fn from_sections(file: &Container) -> Result<Subject> {
        let meta: Meta = file.meta()?;
        let Meta { wires, outputs, public_inputs, private_inputs, challenges, late, .. } = meta;
        let shape = Shape { wires, outputs, public_inputs, private_inputs, challenges, late };
        let r1cs = read_rows(file, meta.curve, shape)?;
        let compiled = || -> Result<Compiled> {
            let Hash(source) = meta.source.ok_or_else(|| json::malformed("source"))?;
            let optimised = meta.optimised.unwrap_or(false);
            Ok(Compiled { witness: read_witness(file)?, source, optimised })
        };
        let interface = Interface::from_json(&meta.interface);
        Ok(Subject {
            r1cs: r1cs.with_lost_inputs(meta.lost_inputs),
            rows: meta.rows.0,
            interface: interface.ok_or_else(|| json::malformed("interface"))?,
            compiled: (file.has(WITNESS) || file.has(PACKED_WITNESS)).then(compiled).transpose()?,
        })
    }

    /// Writes the circuit with `header` in its `meta`, and `more` sections after it.
    pub(super) fn write_with<'a>(
        &self,
        out: &mut dyn Write,
        magic: &[u8; 8],
        header: &impl Serialize,
        more: impl IntoIterator<Item = (&'static str, &'a [u8])>,
    ) -> io::Result<()> {
        let Subject { r1cs, rows, interface, compiled } = self;
        let Shape { wires, outputs, public_inputs, private_inputs, challenges, late } =
            r1cs.shape();
        let own = Meta {
            curve: r1cs.curve(),
            circuit: self.digest(),
            rows: Hash(*rows),
            wires,
            outputs,
            public_inputs,
            private_inputs,
            lost_inputs: r1cs.lost_inputs(),
            challenges,
            late,
            interface: interface.to_json(),
            source: compiled.as_ref().map(|compiled| Hash(compiled.source)),
            optimised: compiled.as_ref().map(|compiled| compiled.optimised),
        };
        let parts = [json!(header), json!(own)];
        let meta = parts.iter().filter_map(Value::as_object).flatten();
        let meta = meta.map(|(key, value)| (key, value.clone())).collect::<Value>().to_string();
        // A key with no points has its rows among `more`, and its size is then worth packing the rest.
        let more: Vec<_> = more.into_iter().collect();
        let is_packed = more.iter().any(|(name, _)| *name == MATRICES);
        let witness = compiled.as_ref().map(|compiled| compiled.witness.as_bytes());
        let packed = witness.filter(|_| is_packed).and_then(pack_words);
        let mut sections = vec![("meta", meta.as_bytes())];
        if !is_packed {
            sections.push(("coefficients", r1cs.coefficients().as_bytes()));
            sections
                .extend([("starts", r1cs.starts().as_bytes()), ("terms", r1cs.terms().as_bytes())]);
        }
        sections.extend(match &packed {
            Some(packed) => Some((PACKED_WITNESS, &packed[..])),
            None => witness.map(|witness| (WITNESS, witness)),
        });
        for section in more {
            sections.push(section);
        }
        let version = if r1cs.has_challenges() { container::PHASED } else { container::PLAIN };
        container::write(out, magic, version, &sections)
    }

    /// Refuses to make a file that could not be read back.
    pub(super) fn check_storable(&self) -> Result<()> {
        let stored = abi::parse_json(&json!({ "interface": self.interface.to_json() }).to_string());
        match stored.ok().and_then(|stored| Interface::from_json(&stored["interface"])) {
            Some(_) => Ok(()),
            None => Err(Error::usage("the types of `main` are too deep or too large for a key")
                .help("nest them less than 40 deep, with at most 2^20 empty values")),
        }
    }
}

fn read_rows(file: &Container, curve: Curve, shape: Shape) -> Result<R1cs> {
    if !file.has(MATRICES) {
        let (coefficients, starts) = (file.slab("coefficients")?, file.slab("starts")?);
        let r1cs = R1cs::from_parts(curve, shape, coefficients, starts, file.slab("terms")?);
        return r1cs.map_err(damaged);
    }
    // The prover's own verifier reads these same rows, and would not notice damage to them.
    match unpack_rows(&file.checked(MATRICES)?, curve, shape.private_inputs) {
        Ok(r1cs) if r1cs.shape() == shape => Ok(r1cs),
        Ok(_) => Err(damaged("its constraints have other wires than it says")),
        Err(flaw) => Err(damaged(format_args!("its constraints {flaw}"))),
    }
}

fn read_witness(file: &Container) -> Result<Slab<u8>> {
    if !file.has(PACKED_WITNESS) {
        return file.slab(WITNESS);
    }
    let bytes = unpack_words(&file.slab(PACKED_WITNESS)?);
    Ok(bytes.map_err(|flaw| damaged(format_args!("the steps of its witness {flaw}")))?.into())
}
