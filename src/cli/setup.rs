//! `zkc setup`.

use std::path::PathBuf;

use super::project::Project;
use super::{Context, ceremony, foreign};
use crate::Provenance;
use crate::error::Result;
use crate::formats::native::KeyFile;
use crate::syntax::normalise;

/// Make a proving key, NAME.pk, and a verifying key, NAME.vk.json
///
/// Whoever runs a setup could keep its secrets and forge proofs. So either the verifier runs it,
/// or several parties do, with `zkc ceremony`. With --scheme spartan there are no secrets.
#[derive(clap::Args)]
pub struct Args {
    /// The program, or an .r1cs file [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// Replace existing keys
    #[arg(long)]
    force: bool,

    /// Start from a ceremony's powers of tau, and make one contribution
    #[arg(long, value_name = "FILE")]
    ptau: Option<PathBuf>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let project = Project::find(args.program.as_deref())?;
    let keys = project.keys(cx);
    // Programs in several folders share the keys of one name, unless they are packages.
    let is_elsewhere =
        project.path.parent().is_some_and(|it| !normalise(it).as_os_str().is_empty());
    keys.check_free(args.force).map_err(|error| match project.package_folder() {
        None if is_elsewhere => error.help(
            "if they are another program's, use another --dir, or put a zkc.toml beside this one",
        ),
        _ => error,
    })?;
    if let Some(ptau) = &args.ptau {
        return ceremony::setup(&project, ptau, args.force, cx);
    }
    // New keys are like the ones that they replace, unless a flag says otherwise.
    let old = keys.existing();
    let scheme = cx.flags.scheme.or(old.as_ref().map(|old| old.scheme)).unwrap_or_default();
    let subject = foreign::subject(&project, old.map(|old| old.curve), scheme, cx)?;
    let make = || KeyFile::setup(subject, scheme, Provenance::SingleParty, &cx.proving());
    keys.create(cx, args.force, make).map(drop)
}
