//! Opening circom's and snarkjs's files for a command, with its flags held to them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::project::{Project, read_bytes, read_text};
use crate::cli::{Context, keys};
use crate::error::{Code, Error, Result};
use crate::field::Curve;
use crate::formats::kind::FileKind;
use crate::formats::native::Subject;
use crate::formats::{Scheme, file, snarkjs, sym};
use crate::interop::{self, AnyKey, Constraints};
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::{Proof, VerifyingKey};

/// Whether a file is of `kind`: by what it holds or, if that tells nothing, by its `extension`.
pub fn is(path: &Path, kind: FileKind, extension: &str) -> bool {
    let by_name = || path.extension().is_some_and(|end| end == extension);
    FileKind::of_path(path).map_or_else(by_name, |found| found == kind)
}

pub fn wrote(path: &Path, cx: &Context) {
    cx.say(format_args!("wrote {}", path.display()));
    cx.set_path("output", path);
}

/// The constraints, if what was given for a program is an `.r1cs` file.
pub fn constraints(project: &Project, cx: &Context) -> Result<Option<Constraints>> {
    if !is(&project.path, FileKind::R1cs, "r1cs") {
        return Ok(None);
    }
    let constraints = Constraints::open(&project.path)?;
    keys::check_flags(cx, &project.path, cx.flags.scheme.unwrap_or_default(), constraints.curve())?;
    Ok(Some(constraints))
}

/// The names in the `.sym` file beside an `.r1cs` file, by wire.
pub fn wire_names(project: &Project, cx: &Context) -> Result<BTreeMap<u32, String>> {
    let path = project.path.with_extension("sym");
    if !path.exists() {
        cx.note(format_args!("there is no {}, so the wires have no names", path.display()));
        return Ok(BTreeMap::new());
    }
    read_sym(&path)
}

pub fn read_sym(path: &Path) -> Result<BTreeMap<u32, String>> {
    sym::read(&read_text(path)?.0).map_err(|why| Error::format(why).in_file(path))
}

/// The circuit of a program or of an `.r1cs` file, for keys to be made. A program is compiled for
/// `curve` unless it or a flag asks for another.
pub fn subject(
    project: &Project,
    curve: Option<Curve>,
    scheme: Scheme,
    cx: &Context,
) -> Result<Subject> {
    match constraints(project, cx)? {
        Some(constraints) => Ok(constraints.subject()),
        None => Ok(project.compile_for_keys(&project.load_for(cx, curve)?, scheme, cx)?.subject()),
    }
}

/// The verifying key in a file of any kind, or on standard input for `-`.
pub fn open_key(path: &Path, cx: &Context) -> Result<AnyKey> {
    let (bytes, name): (Bytes, _) = match path == Path::new("-") {
        true => read_bytes(path).map(|(bytes, name)| (Arc::new(bytes) as Bytes, name))?,
        false => (file::map(path)?, path.display().to_string()),
    };
    let any = AnyKey::read(bytes, keys::forgeable(cx)).map_err(|error| error.at(&name))?;
    keys::pin(cx, any.key.clone(), VerifyingKey::pinned).map_err(|error| error.at(&name))?;
    keys::check_flags(cx, path, any.key.scheme(), any.key.curve())?;
    Ok(any)
}

/// As [`open_key`], but not a `.pk`, of which loading checks only a part.
pub fn open_verifying_key(path: &Path, cx: &Context) -> Result<AnyKey> {
    if FileKind::of_path(path) == Some(FileKind::ProvingKey) {
        let error = Error::format("this is a proving key, not a verifying key").in_file(path);
        return Err(error.help("`zkc export vk` writes the verifying key that it holds"));
    }
    open_key(path, cx)
}

/// Says who could forge proofs, as far as the key's file tells.
pub fn warn_of_key(any: &AnyKey, cx: &Context) {
    match any.is_snarkjs {
        true => warn_if_forgeable(any.is_forgeable, cx),
        false => keys::warn_of_provenance(cx, &any.key),
    }
}

pub fn warn_if_forgeable(is_forgeable: bool, cx: &Context) {
    if is_forgeable {
        cx.warn("nobody contributed to this key: anyone can forge proofs for it");
    }
}

/// Where the public signals of a proof in snarkjs's form are: its name with `public` for `proof`.
pub fn public_beside(proof: &Path) -> PathBuf {
    let name = proof.file_name().unwrap_or_default().to_string_lossy();
    proof.with_file_name(match name.rsplit_once("proof") {
        Some((before, after)) => format!("{before}public{after}"),
        None => format!("{}.public.json", name.trim_end_matches(".json")),
    })
}

/// A proof as a file gave it.
pub enum AnyProof {
    Ours(Proof),
    Snarkjs(Proof),
}

/// Reads a proof for `key`. One of snarkjs's has its signals in `public`, or else beside it.
pub fn read_proof(key: &VerifyingKey, path: &Path, public: Option<&Path>) -> Result<AnyProof> {
    let (bytes, name) = read_bytes(path)?;
    let file = snarkjs::parse(&bytes, "a proof").map_err(|error| error.at(&name))?;
    if !snarkjs::matches(&file) {
        return Proof::from_value(file).map(AnyProof::Ours).map_err(|error| error.at(name));
    }
    snarkjs::demand_proof(&file).map_err(|error| error.at(&name))?;
    let (signals, signals_name) = read_bytes(public.unwrap_or(&public_beside(path)))?;
    interop::claim(key, (&file, name), (&signals, signals_name)).map(AnyProof::Snarkjs)
}

/// Adds, to an error about a ceremony's key that the program does not compile to, how to get the
/// circuit that an earlier zkc compiled.
pub fn advise_circuit(error: Error, project: &Project, curve: Curve, cx: &Context) -> Error {
    if ![Code::OtherCircuit, Code::UnconfirmedCircuit].contains(&error.code()) {
        return error;
    }
    let mut setup =
        format!("zkc setup {} --curve {curve}", quoted(&project.path.to_string_lossy()));
    for (name, value) in &cx.flags.constants {
        setup += &format!(" --const {}", quoted(&format!("{name}={value}")));
    }
    if cx.flags.optimise() == Some(false) {
        setup += " -O0";
    }
    let key = quoted(&format!("earlier/{}.pk", project.name));
    error
        .note("the source, --const and -O must be those that the ceremony began with")
        .help(format!("if an earlier zkc began it, run with that zkc: `{setup} --dir earlier`"))
        .help(format!("then repeat this command with `--circuit {key}`"))
        .note("a program that CHANGELOG.md lists as wrongly compiled needs a new ceremony instead")
}

/// One word of a command for a POSIX shell.
fn quoted(word: &str) -> String {
    match word.chars().all(|c| c.is_alphanumeric() || "_-./=,:".contains(c)) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// circom's files cannot say which wires follow a challenge, so their reader would let a prover
/// choose it.
pub fn demand_plain(rows: &R1cs, file: &str) -> Result<()> {
    if !rows.has_challenges() {
        return Ok(());
    }
    Err(Error::usage(format!("these constraints have lookups, whose challenge {file} cannot hold"))
        .help("for the plain constraints of groth16, leave out --scheme and --key"))
}
