//! `zkc prove` with a `.zkey` or a `.wtns`.
//!
//! A `.zkey` lacks the matrix C, so it cannot check a witness. Verifying the proof does, and only a
//! proof that verifies is written.

use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use super::{demand_circuit, is, key_of_zkey, malformed, public_beside, read_zkey, same_curve};
use crate::backend::arith::{Engine, Kernel, check_on_curve};
use crate::backend::groth16::{ProvingKey, Verifier, prove_rows};
use crate::backend::qap;
use crate::cli::project::{Project, check_output};
use crate::cli::prove::{Seconds, still_old, timed};
use crate::cli::{Context, keys};
use crate::error::{Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::formats::zkey::{self, Zkey};
use crate::formats::{snarkjs, wtns};
use crate::slab::Bytes;
use crate::with_engine;

/// The files that the command line names.
#[derive(Default)]
pub struct Request<'a> {
    pub key: Option<&'a Path>,
    pub witness: Option<&'a Path>,
    pub program: Option<&'a Path>,
    pub input: Option<&'a Path>,
    pub proof: Option<&'a Path>,
    pub public: Option<&'a Path>,
    pub force: bool,
}

pub fn run(request: Request, cx: &Context) -> Result<()> {
    let kernel = Kernel::selected().map_err(Error::usage)?;
    let key = match request.key {
        Some(path) => path.to_owned(),
        None => keys::default_proving(request.program, cx)?,
    };
    let name = match request.program {
        Some(_) => Project::find(request.program)?.name,
        None => key.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    };
    let proof =
        request.proof.map_or(cx.flags.dir.join(format!("{name}.proof.json")), PathBuf::from);
    let reads = || [Some(&*key), request.witness, request.input].into_iter().flatten();
    check_output(&proof, reads())?;
    FileKind::Proof.check_output(&proof, request.force)?;

    let mut seconds = Seconds::default();
    let written = match (is(&key, zkey::KIND.magic), request.witness, request.public) {
        (true, ..) => {
            let public = request.public.map_or_else(|| public_beside(&proof), PathBuf::from);
            check_output(&public, reads())?;
            FileKind::PublicSignals.check_output(&public, request.force)?;
            if std::path::absolute(&public).ok() == std::path::absolute(&proof).ok() {
                return Err(Error::usage("the proof and the public signals need a file each"));
            }
            with_zkey(&request, &key, [&proof, &public], &mut seconds, cx)
        }
        (false, Some(witness), None) => with_our_key(&key, witness, &proof, &mut seconds, cx),
        (false, ..) => Err(Error::usage("--public goes with a .zkey")
            .help("`zkc export snarkjs` turns one of zkc's proofs into snarkjs's files")),
    };
    written.map_err(|error| still_old(error, &proof))?;
    cx.set_path("proof", &proof);
    cx.set("seconds", seconds);
    cx.set("kernel", kernel.name());
    Ok(())
}

/// The values in a `.wtns` file, one for each wire of the key at `key`.
fn read_witness(path: &Path, key: (&Path, Curve), wires: usize) -> Result<Zeroizing<Vec<Fe>>> {
    let (curve, values) =
        wtns::read(&Zeroizing::new(file::read(path)?)).map_err(malformed(path))?;
    same_curve((path, curve), key)?;
    let fits = qap::check_witness(curve, wires, &values);
    fits.map_err(|error| Error::new(ErrorKind::Mismatch, error).in_file(path)).map(|()| values)
}

fn with_our_key(
    path: &Path,
    witness: &Path,
    output: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let key = timed(&mut seconds.load_key, || keys::read_proving(cx, path))?;
    let (curve, wires) = (key.header.curve, key.subject.r1cs.shape().wires as usize);
    let values = timed(&mut seconds.witness, || read_witness(witness, (path, curve), wires))?;
    let proof = timed(&mut seconds.prove, || key.prove_unverified(&values, cx.progress()));
    let blame = |error: Error| match error.kind() {
        ErrorKind::Format => error.in_file(path),
        _ => error.in_file(witness),
    };
    let proof = timed(&mut seconds.verify, || key.checked(proof?)).map_err(blame)?;
    file::write_bytes(output, proof.to_json())?;
    cx.say(format_args!("wrote {} (proved in {:.2} s)", output.display(), seconds.prove));
    cx.set("public", proof.public());
    Ok(())
}

fn with_zkey(
    request: &Request,
    path: &Path,
    outputs: [&Path; 2],
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let bytes = timed(&mut seconds.load_key, || file::map(path))?;
    let curve = super::zkey_curve(path, &bytes, cx)?;
    let (proof, signals) =
        with_engine!(curve, E => prove::<E>(request, path, &bytes, seconds, cx)?);
    let stage =
        |path, text: &str| Staged::new(path, false)?.filled(|out| out.write_all(text.as_bytes()));
    let staged = [stage(outputs[0], &proof)?, stage(outputs[1], &snarkjs::write_public(&signals))?];
    file::commit_all(staged)?;
    let [proof, public] = outputs.map(Path::display);
    cx.say(format_args!("wrote {proof} and {public} (proved in {:.2} s)", seconds.prove));
    cx.set("public", signals.iter().map(Fe::to_string).collect::<Vec<_>>());
    cx.set_path("public_file", outputs[1]);
    Ok(())
}

/// The text of a proof that verifies, and its public signals.
fn prove<E: Engine>(
    request: &Request,
    path: &Path,
    bytes: &Bytes,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<(String, Vec<Fe>)> {
    let (zkey, verifying) = timed(&mut seconds.load_key, || {
        let zkey = read_zkey::<E>(path, bytes)?;
        key_of_zkey(path, &zkey, cx).map(|verifying| (zkey, verifying))
    })?;
    let key = &zkey.transcript.key;
    let witness = match request.witness {
        Some(file) => {
            timed(&mut seconds.witness, || read_witness(file, (path, E::CURVE), key.a.len()))
        }
        None => run_program(request, path, &zkey, seconds, cx),
    }?;
    let proof = timed(&mut seconds.prove, || {
        let rows = zkey.matrices.rows(E::CURVE, key.h.len(), &witness);
        prove_rows(key, rows, &witness, cx.progress())
    });
    let proof = proof.map_err(|error| Error::format(error).in_file(path))?;

    let signals = witness[1..key.verifying.inputs.len()].to_vec();
    let verifier = verifying.points::<Verifier<E>>().expect("a .zkey is for Groth16");
    match (timed(&mut seconds.verify, || verifier.verify(&signals, &proof)), request.witness) {
        (Ok(()), _) => Ok((snarkjs::write_proof(&proof), signals)),
        _ if !is_on_curve(key) => {
            Err(Error::format("the key is damaged: a point is not on the curve").in_file(path))
        }
        (_, Some(file)) => {
            let message = format!("the witness does not satisfy the circuit of {}", path.display());
            Err(Error::new(ErrorKind::False, message).in_file(file).help(
                "to find the constraint, prove it with keys from `zkc setup` on the circuit's .r1cs",
            ))
        }
        (_, None) => {
            Err(Error::new(ErrorKind::Mismatch, "the key is for another circuit").in_file(path))
        }
    }
}

fn run_program<E: Engine>(
    request: &Request,
    path: &Path,
    key: &Zkey<E>,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Zeroizing<Vec<Fe>>> {
    let project = Project::find(request.program);
    let project = project.map_err(|error| error.help("or name a witness with --witness FILE"))?;
    let program = timed(&mut seconds.compile, || project.load_for(cx, Some(E::CURVE)))?;
    same_curve((&project.path, program.curve()), (path, E::CURVE))?;
    let circuit = timed(&mut seconds.compile, || program.compile())?;
    timed(&mut seconds.load_key, || demand_circuit(path, key, circuit.r1cs(), &project))?;
    let input = project.input(request.input, &program)?;
    timed(&mut seconds.witness, || circuit.witness(&input.execute_privately(&program)?))
}

fn is_on_curve<E: Engine>(key: &ProvingKey<E>) -> bool {
    [&key.a, &key.l, &key.h].iter().all(|list| check_on_curve(list).is_ok())
        && check_on_curve(&key.b_g2).is_ok()
}
