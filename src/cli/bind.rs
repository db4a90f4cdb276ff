//! `zkc bind`.

use std::path::PathBuf;

use super::project::Project;
use super::{Context, keys};
use crate::driver::ProvingKey;
use crate::driver::store::KeyStore;
use crate::error::Result;

/// Bind a proving key to its program after an edit that keeps the program's meaning
///
/// For a deployed key, when an upgrade of zkc asks for an edit. `main` must keep its parameters
/// and its result. The key's circuit stays as it is, so its verifier checks none of the edit.
/// An edit that adds a check needs new keys: this searches for one, and may miss it.
#[derive(clap::Args)]
pub struct Args {
    /// The edited program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// The proving key, which is rewritten [default: NAME.pk in --dir]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,

    /// A true input for the comparison to start from [default: NAME.json or NAME.toml]
    #[arg(long, short, value_name = "FILE")]
    input: Option<PathBuf>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let project = Project::find(args.program.as_deref())?;
    let path = args.key.unwrap_or_else(|| project.keys(cx).proving.clone());
    path.metadata().map_err(|error| crate::Error::io("read", &path, error))?;
    let _lock = keys::lock_beside(&path, cx)?;
    let file = keys::read_proving(cx, &path)?;
    let program = project.load_for(cx, Some(file.header.curve))?;
    let run = project
        .input(args.input.as_deref(), &program)
        .and_then(|input| input.execute_privately(&program))
        .map_err(|error| error.note("the key is compared with the source from a true input"))?;
    let key = ProvingKey::rebind_file(file, &program, &run).map_err(|e| e.in_file(&path))?;
    KeyStore::around(&path).map_or(Ok(()), |store| store.keep(key.file().header.provenance))?;
    key.save(&path)?;
    cx.say(format_args!("bound {} to {}", path.display(), project.path.display()));
    cx.note("the circuit and the verifying key are unchanged: they enforce the source as it was");
    cx.note("zkc 0.1.0 cannot read the proving key any more");
    cx.set_path("proving_key", &path);
    cx.set("digest", key.verifying_key().digest());
    Ok(())
}
