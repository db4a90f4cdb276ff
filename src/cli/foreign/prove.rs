//! `zkc prove` with a `.zkey`, a `.wtns` or a `.wasm`.

use std::path::{Path, PathBuf};

use super::batch;
use super::files::{is, public_beside};
use super::request::{Request, bind_program, open_zkey};
use crate::cli::project::{Project, check_output, default_proving_key, still_old};
use crate::cli::{Context, dash, keys};
use crate::driver::device::{Residence, prove_with_file};
use crate::driver::timing::{Seconds, timed};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::interop::{Witness, Zkey};

pub fn run(request: Request, cx: &Context) -> Result<()> {
    let kernel = cx.proving().kernel()?;
    cx.proving().device()?;
    let key = match request.key {
        Some(path) => path.to_owned(),
        None => default_proving_key(request.program, cx)?,
    };
    let name = match request.program {
        Some(_) => Project::find(request.program)?.name,
        None => key.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    };
    let extension = if request.batch.is_some() { "jsonl" } else { "json" };
    let default = cx.flags.dir.join(format!("{name}.proof.{extension}"));
    let proof = request.proof.map_or(default, PathBuf::from);
    let Request { witness, wasm, batch, circuit, input, .. } = request;
    let reads = || [Some(&*key), witness, wasm, batch, circuit, input].into_iter().flatten();
    [Some(&*proof), request.public]
        .into_iter()
        .flatten()
        .try_for_each(|path| dash::reserve(path, cx.flags.json))?;
    check_output(&proof, reads())?;
    FileKind::Proof.check_output(&proof, request.force)?;
    let is_zkey = is(&key, FileKind::Zkey, "zkey");
    if request.circuit.is_some() && !is_zkey {
        return Err(Error::usage("--circuit goes with a .zkey; a .pk holds its own circuit"));
    }

    let mut seconds = Seconds::default();
    let written = match (is_zkey, batch, request.public) {
        (true, Some(batch), _) => batch::prove(&request, [&key, batch, &proof], &mut seconds, cx),
        (false, Some(_), _) => Err(Error::usage("--batch with --wasm needs a .zkey")
            .help("`zkc groth16 setup` makes one from the circuit's .r1cs")),
        (true, _, None) if dash::is(&proof) => {
            with_zkey(&request, &key, (&proof, None), &mut seconds, cx).map(Ok)
        }
        (true, ..) => {
            let public = request.public.map_or_else(|| public_beside(&proof), PathBuf::from);
            check_output(&public, reads())?;
            FileKind::PublicSignals.check_output(&public, request.force)?;
            if std::path::absolute(&public).ok() == std::path::absolute(&proof).ok() {
                return Err(Error::usage("the proof and the public signals need a file each"));
            }
            with_zkey(&request, &key, (&proof, Some(&public)), &mut seconds, cx).map(Ok)
        }
        (false, _, None) => with_our_key(&request, &key, &proof, &mut seconds, cx).map(Ok),
        (false, ..) => Err(Error::usage("--public goes with a .zkey")
            .help("`zkc export snarkjs` turns one of zkc's proofs into snarkjs's files")),
    };
    let verdict = written.map_err(|error| still_old(error, &proof))?;
    cx.set_path("proof", &proof);
    cx.set("seconds", seconds);
    cx.set("kernel", kernel.name());
    verdict
}

fn with_our_key(
    request: &Request,
    path: &Path,
    output: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let key = timed(&mut seconds.load_key, || keys::read_proving(cx, path))?;
    cx.set("fingerprint", key.verifying.fingerprint());
    let (curve, wires) = (key.header.curve, key.subject.r1cs.shape().wires as usize);
    let (residence, context) = (Residence::default(), cx.proving());
    let read = || request.outside_witness(cx).expect("nothing else brings a .pk here");
    let witness =
        residence.while_preparing(&key, &context, || timed(&mut seconds.witness, read))?;
    let values = witness.values_for((path, curve), wires)?;
    let on_cpu = || key.prove_unverified(values, &context);
    let proof = prove_with_file((&key, &residence), values, &context, seconds, &on_cpu);
    let blame = |error: Error| match error.kind() {
        ErrorKind::Format => error.in_file(path),
        ErrorKind::Usage => error,
        _ => error.in_file(witness.name()),
    };
    let proof = proof.map_err(blame)?;
    cx.report_device(&residence);
    file::write_bytes(output, proof.to_json())?;
    cx.say(format_args!("wrote {} (proved in {:.2} s)", output.display(), seconds.prove));
    cx.set("public", proof.public());
    Ok(())
}

/// With no file for the public signals, the output holds both, as a line of a batch does.
fn with_zkey(
    request: &Request,
    path: &Path,
    (output, public): (&Path, Option<&Path>),
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let (key, witness) = rayon::join(
        || timed(&mut seconds.load_key, || open_zkey(path, cx)),
        || timed(&mut seconds.witness, || request.outside_witness(cx)),
    );
    let key = key?;
    let context = cx.proving();
    let compute = || run_program(request, &key, seconds, cx);
    let witness =
        witness.unwrap_or_else(|| key.residence().while_preparing(&key, &context, compute))?;
    let cause = || match request.witness.or(request.wasm) {
        Some(_) => key.unsatisfied(&witness).help(
            "`zkc wtns check` finds the constraint; if there is none, the key is another circuit's",
        ),
        None => key.other_circuit(),
    };
    let files = key.prove_witness(&witness, &context, cause, seconds)?;
    cx.report_device(key.residence());

    let Some(outputs) = public.map(|public| [output, public]) else {
        return file::write_bytes(output, format!("{}\n", files.to_value()?));
    };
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
    let (program, circuit) = bind_program(request, key, seconds, cx)?;
    let input = Project::find(request.program)?.input(request.input, &program)?;
    let wires =
        timed(&mut seconds.witness, || circuit.witness(&input.execute_privately(&program)?));
    Ok(Witness::new(key.curve(), wires?))
}
