//! `zkc setup`.

use std::path::PathBuf;

use super::project::Project;
use super::{Context, ceremony, foreign};
use crate::Provenance;
use crate::error::Result;
use crate::formats::native::KeyFile;

/// Make a proving key, NAME.pk, and a verifying key, NAME.vk.json
///
/// Whoever runs a setup could keep its secrets and forge proofs. So either the verifier runs it,
/// or several parties do, with `zkc ceremony`.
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
    keys.check_free(args.force)?;
    if let Some(ptau) = &args.ptau {
        return ceremony::setup(&project, ptau, args.force, cx);
    }
    // New keys are like the ones that they replace, unless a flag says otherwise.
    let old = keys.existing();
    let scheme = cx.flags.scheme.or(old.as_ref().map(|old| old.scheme)).unwrap_or_default();
    let subject = foreign::subject(&project, old.map(|old| old.curve), cx)?;
    let make = || KeyFile::setup(subject, scheme, Provenance::SingleParty, &cx.proving());
    keys.create(cx, args.force, make).map(drop)
}
