//! `zkc poly`.

use std::path::{Path, PathBuf};

use super::{Context, Style, keys, plural, project};
use crate::backend::exact::{ParseError, Polynomial, Rational};
use crate::driver::store::KeyStore;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::formats::native::poly::{Proof, ProvingKey, VerifyingKey};
use crate::formats::ptau;
use crate::with_engine;

// No program's keys or proof can have these names.
const PROVING_KEY: &str = "poly-pk.bin";
const VERIFYING_KEY: &str = "poly-vk.json";
const PROOF: &str = "poly-proof.json";

const LESSON: &str = "this is a lesson, not a credential: anyone can make such a proof from the \
                      roots alone, and it says nothing of which polynomial was used, or by whom";

/// Prove knowledge of a polynomial with given roots, as in section 3 of Petkus's paper
///
/// This is a lesson, not a credential. A proof shows that its maker knew some non-zero polynomial
/// with the roots and within the degree. Anyone knows one: the product of the factors x - root.
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  zkc poly setup --roots 1,2 --degree 3
  zkc poly prove "x^3 - 3x^2 + 2x"
  zkc poly verify"#)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Make the keys, poly-pk.bin and poly-vk.json
    Setup(Setup),
    /// Write a proof, poly-proof.json
    Prove(Prove),
    /// Check a proof
    Verify(Verify),
}

#[derive(clap::Args)]
struct Setup {
    /// The roots, as in 1,2 or -1,1/2. One that is repeated must be a root that many times
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    roots: String,

    /// The highest degree that a polynomial may have
    #[arg(long, value_name = "N", required_unless_present = "ptau", conflicts_with = "ptau")]
    degree: Option<usize>,

    /// Take the keys from a ceremony, whose size then fixes the degree
    #[arg(long, value_name = "FILE")]
    ptau: Option<PathBuf>,

    /// Replace existing keys
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
struct Prove {
    /// As in "x^3 - 3x^2 + 2x" or "x(x - 1)(x - 2)/2", or - to read standard input
    #[arg(allow_hyphen_values = true)]
    polynomial: String,

    /// The proving key [default: poly-pk.bin in --dir]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,

    /// Where to write the proof [default: poly-proof.json in --dir]
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,

    /// Write the proof even over a file of another kind
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
struct Verify {
    /// The proof [default: poly-proof.json in --dir]
    proof: Option<PathBuf>,

    /// The verifying key [default: poly-vk.json in --dir]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    match args.command {
        Command::Setup(args) => setup(args, cx),
        Command::Prove(args) => prove(args, cx),
        Command::Verify(args) => verify(args, cx),
    }
}

fn setup(args: Setup, cx: &Context) -> Result<()> {
    let roots = args.roots.split(',').map(root).collect::<Result<Vec<_>>>()?;
    let [proving, verifying] = [PROVING_KEY, VERIFYING_KEY].map(|name| cx.flags.dir.join(name));
    let _lock = keys::lock(cx)?;
    KeyStore { proving: proving.clone(), verifying: verifying.clone() }.check_free(args.force)?;
    let key = match (&args.ptau, args.degree) {
        (Some(path), _) => from_ceremony(&roots, path, cx)?,
        (None, degree) => {
            let degree = degree.expect("clap demands --degree or --ptau");
            ProvingKey::setup(cx.flags.curve.unwrap_or_default(), &roots, degree)?
        }
    };
    let text = key.verifying.to_json();
    let staged = [
        Staged::new(&proving, false)?.filled(|out| key.write(out))?,
        Staged::new(&verifying, false)?.filled(|out| out.write_all(text.as_bytes()))?,
    ];
    file::commit_all(staged)?;

    let (curve, claim) = (key.verifying.curve, describe(cx, &key.verifying));
    cx.say(format_args!("wrote {} and {} ({curve})", proving.display(), verifying.display()));
    cx.say(format_args!("they are for {claim}"));
    cx.set_path("proving_key", &proving);
    cx.set_path("verifying_key", &verifying);
    warn_of_provenance(cx, &key.verifying);
    Ok(())
}

fn root(text: &str) -> Result<Rational> {
    let constant = text.parse().ok().filter(|it: &Polynomial| it.degree().unwrap_or(0) == 0);
    constant.map(|constant| constant.at(&Rational::default())).ok_or_else(|| {
        Error::usage(format!("the root `{}` is not a number", text.trim().escape_debug()))
            .help("separate the roots with commas, as in --roots 1,-2,3/4")
    })
}

fn from_ceremony(roots: &[Rational], path: &Path, cx: &Context) -> Result<ProvingKey> {
    let bytes = file::map(path)?;
    let curve = ptau::KIND.curve((*bytes).as_ref()).map_err(|e| Error::format(e).in_file(path))?;
    check_curve(cx, path, curve)?;
    let key = with_engine!(curve, E => {
        let powers = ptau::read::<E>(&bytes).map_err(Error::format);
        powers.and_then(|powers| ProvingKey::from_ceremony(roots, &powers, cx.progress()))
    });
    key.map_err(|error| error.in_file(path))
}

fn prove(args: Prove, cx: &Context) -> Result<()> {
    let text = match args.polynomial.as_str() {
        "-" => project::read_text(Path::new("-"))?.0,
        _ => args.polynomial,
    };
    let polynomial: Polynomial = text.parse().map_err(|error: ParseError| {
        Error::new(ErrorKind::Input, format!("cannot read the polynomial: {error}"))
            .help("write it as in \"x^3 - 3x^2 + 2x\", in quotes")
    })?;
    let path = existing(cx, args.key, PROVING_KEY, "zkc poly setup --roots 1,2 --degree 3")?;
    let key = ProvingKey::read(&file::map(&path)?).map_err(|error| error.in_file(&path))?;
    check_curve(cx, &path, key.verifying.curve)?;
    let output = args.proof.unwrap_or_else(|| cx.flags.dir.join(PROOF));
    project::check_output(&output, [&*path, &cx.flags.dir.join(VERIFYING_KEY)])?;
    FileKind::PolyProof.check_output(&output, args.force)?;

    let proof = key.prove(&polynomial).map_err(|error| match error.kind() {
        ErrorKind::Format => error.in_file(&path),
        _ => error,
    });
    let written = proof.and_then(|proof| file::write_bytes(&output, proof.to_json()));
    written.map_err(|error| project::still_old(error, &output))?;
    let claim = describe(cx, &key.verifying);
    cx.say(format_args!("wrote {}: knowledge of {claim}", output.display()));
    cx.set_path("proof", &output);
    Ok(())
}

fn verify(args: Verify, cx: &Context) -> Result<()> {
    let path = existing(cx, args.key, VERIFYING_KEY, "zkc poly setup --roots 1,2 --degree 3")?;
    let key = VerifyingKey::from_json(&file::read(&path)?).map_err(|error| error.in_file(&path))?;
    check_curve(cx, &path, key.curve)?;
    let proof = existing(cx, args.proof, PROOF, "zkc poly prove POLYNOMIAL")?;
    let (bytes, name) = project::read_bytes(&proof)?;
    let verdict = key.verify(&Proof::from_json(&bytes).map_err(|error| error.at(&name))?);
    cx.set("valid", verdict.is_ok());
    verdict.map_err(|error| match error.kind() {
        ErrorKind::Format => error.in_file(&path),
        _ => error.at(&name),
    })?;
    let (valid, claim) = (cx.paint(Style::Good, "valid"), describe(cx, &key));
    cx.say(format_args!("{valid}: the prover knew {claim}"));
    cx.note(LESSON);
    warn_of_provenance(cx, &key);
    Ok(())
}

/// The file that was named, or else `name` in `--dir`, which `command` makes.
fn existing(cx: &Context, given: Option<PathBuf>, name: &str, command: &str) -> Result<PathBuf> {
    let usual = cx.flags.dir.join(name);
    match given {
        Some(path) => Ok(path),
        None if usual.exists() => Ok(usual),
        None => Err(Error::usage(format!("there is no {}", usual.display()))
            .help(format!("make it as in `{command}`"))),
    }
}

fn check_curve(cx: &Context, path: &Path, curve: Curve) -> Result<()> {
    keys::check_flags(cx, path, cx.flags.scheme.unwrap_or_default(), curve)
}

/// The statement, in words and in `--json`.
fn describe(cx: &Context, key: &VerifyingKey) -> String {
    let roots = key.fractions();
    cx.set("curve", key.curve);
    cx.set("roots", &roots);
    cx.set("degree", key.degree);
    let roots = match &roots[..] {
        [only] => format!("the root {only}"),
        [rest @ .., last] if rest.len() < 12 => format!("the roots {} and {last}", rest.join(", ")),
        many => format!("the key's {}", plural(many.len(), "root")),
    };
    format!("a polynomial of degree at most {} with {roots}", key.degree)
}

fn warn_of_provenance(cx: &Context, key: &VerifyingKey) {
    if key.provenance.is_single_party() {
        cx.warn("this key is from a single-party setup: whoever made it could forge proofs");
    }
}
