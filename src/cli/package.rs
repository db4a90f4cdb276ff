//! What a manifest changes for every command: where the keys are.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use clap::parser::ValueSource;

use super::project::Project;
use super::{Flags, test};
use crate::driver::store::KeyStore;
use crate::syntax::{Disk, Reader, normalise};

/// Without `--dir`, a package's keys are in its own folder, wherever the command is run.
///
/// Gives a warning if it has none there, while keys of its name are here: they may be its own,
/// from before it had a manifest.
pub fn settle_dir(flags: &mut Flags, matches: &ArgMatches) -> Option<String> {
    let command = std::iter::successors(Some(matches), |it| Some(it.subcommand()?.1)).last()?;
    if command.value_source("dir") == Some(ValueSource::CommandLine) {
        return None;
    }
    let project = Project::find(Some(&program(command)?)).ok()?;
    let folder = project.package_folder()?;
    if Disk.identity(folder) == Disk.identity(Path::new("")) {
        return None;
    }
    let here = KeyStore::named(&flags.dir, &project.name);
    let dir = std::mem::replace(&mut flags.dir, folder.to_owned());
    flags.dir.push(&dir);
    flags.dir = flags.dir.strip_prefix(".").unwrap_or(&flags.dir).to_owned();

    // A program here has the better claim to them.
    let is_unclaimed = !Path::new(&format!("{}.zk", project.name)).exists();
    let has_own = KeyStore::named(&flags.dir, &project.name).existing().is_some();
    let old = here.existing().filter(|old| !here.is_disposable(old.provenance))?;
    (is_unclaimed && !has_own && !project.is_library()).then(|| {
        format!(
            "{} is not used: this package's keys are in {}\n  = help: if those keys are its own, \
             move them there, or pass `--dir {}`",
            old.path.display(),
            normalise(&flags.dir).display(),
            dir.display()
        )
    })
}

/// The `PROG` of any command.
fn program(command: &ArgMatches) -> Option<PathBuf> {
    let filters = command.try_get_many::<String>("words").ok().flatten();
    let tested = filters.into_iter().flatten().find(|word| test::names_a_program(word));
    let named = command.try_get_one::<PathBuf>("program").ok().flatten();
    named.cloned().or(tested.map(PathBuf::from))
}
