//! `zkc prove` with a `.zkey` or a `.wtns`.

use std::path::{Path, PathBuf};

use super::files::{advise_circuit, is, public_beside, warn_if_forgeable};
use crate::ceremony::StoredCircuit;
use crate::cli::project::{Project, check_output, default_proving_key, still_old};
use crate::cli::{Context, keys};
use crate::driver::timing::{Seconds, timed};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::interop::{Witness, Zkey};

/// The files that the command line names.
#[derive(Default)]
pub struct Request<'a> {
    pub key: Option<&'a Path>,
    pub witness: Option<&'a Path>,
    pub program: Option<&'a Path>,
    pub circuit: Option<&'a Path>,
    pub input: Option<&'a Path>,
    pub proof: Option<&'a Path>,
    pub public: Option<&'a Path>,
    pub force: bool,
}

pub fn run(request: Request, cx: &Context) -> Result<()> {
    let kernel = cx.proving().kernel()?;
    let key = match request.key {
        Some(path) => path.to_owned(),
        None => default_proving_key(request.program, cx)?,
    };
    let name = match request.program {
        Some(_) => Project::find(request.program)?.name,
        None => key.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    };
    let proof =
        request.proof.map_or(cx.flags.dir.join(format!("{name}.proof.json")), PathBuf::from);
    let reads =
        || [Some(&*key), request.witness, request.circuit, request.input].into_iter().flatten();
    check_output(&proof, reads())?;
    FileKind::Proof.check_output(&proof, request.force)?;
    let is_zkey = is(&key, FileKind::Zkey, "zkey");
    if request.circuit.is_some() && !is_zkey {
        return Err(Error::usage("--circuit goes with a .zkey; a .pk holds its own circuit"));
    }

    let mut seconds = Seconds::default();
    let written = match (is_zkey, request.witness, request.public) {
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

fn with_our_key(
    path: &Path,
    witness: &Path,
    output: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let key = timed(&mut seconds.load_key, || keys::read_proving(cx, path))?;
    let (curve, wires) = (key.header.curve, key.subject.r1cs.shape().wires as usize);
    let witness = timed(&mut seconds.witness, || Witness::open(witness))?;
    let values = witness.values_for((path, curve), wires)?;
    let proof = timed(&mut seconds.prove, || key.prove_unverified(values, &cx.proving()));
    let blame = |error: Error| match error.kind() {
        ErrorKind::Format => error.in_file(path),
        _ => error.in_file(witness.name()),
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
    let key = timed(&mut seconds.load_key, || Zkey::open(path, keys::forgeable(cx)))?;
    keys::check_flags(cx, path, key.verifying_key().scheme(), key.curve())?;
    cx.set("curve", key.curve());
    warn_if_forgeable(key.is_forgeable(), cx);
    let witness = match request.witness {
        Some(file) => timed(&mut seconds.witness, || Witness::open(file)),
        None => run_program(request, &key, seconds, cx),
    }?;
    let proof = timed(&mut seconds.prove, || key.prove_unverified(&witness, &cx.proving()))?;
    let cause = || match request.witness {
        Some(_) => key.unsatisfied(&witness).help(
            "to find the constraint, prove it with keys from `zkc setup` on the circuit's .r1cs",
        ),
        None => key.other_circuit(),
    };
    let files = timed(&mut seconds.verify, || key.checked(&proof, cause))?;

    let stage =
        |path, text: &str| Staged::new(path, false)?.filled(|out| out.write_all(text.as_bytes()));
    file::commit_all([stage(outputs[0], &files.proof)?, stage(outputs[1], &files.public)?])?;
    let [proof, public] = outputs.map(Path::display);
    cx.say(format_args!("wrote {proof} and {public} (proved in {:.2} s)", seconds.prove));
    cx.set("public", files.signals);
    cx.set_path("public_file", outputs[1]);
    Ok(())
}

fn run_program(
    request: &Request,
    key: &Zkey,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Witness> {
    let project = Project::find(request.program);
    let project = project.map_err(|error| error.help("or name a witness with --witness FILE"))?;
    let program = timed(&mut seconds.compile, || project.load_for(cx, Some(key.curve())))?;
    let own =
        timed(&mut seconds.load_key, || request.circuit.map(StoredCircuit::load).transpose())?;
    let circuit = timed(&mut seconds.compile, || key.circuit(&program, own.as_ref()));
    let circuit = circuit.map_err(|error| advise_circuit(error, &project, key.curve(), cx))?;
    let input = project.input(request.input, &program)?;
    let wires =
        timed(&mut seconds.witness, || circuit.witness(&input.execute_privately(&program)?));
    Ok(Witness::new(key.curve(), wires?))
}
