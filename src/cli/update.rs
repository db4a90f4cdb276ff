//! `zkc update`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Context;
use super::project::Project;
use crate::error::{Error, Result};
use crate::package::{Graph, MANIFEST, Pin, Reference};

/// Move the pins in zkc.lock to where each git dependency's branch or tag is now
#[derive(clap::Args)]
#[command(after_help = "Examples:
  zkc update                 every git dependency of the package here
  zkc update dates           only this one
  zkc update --locked        change nothing, and fail if a pin would move")]
pub struct Args {
    /// The dependencies to move [default: all]. A folder with a zkc.toml, if it is written with a
    /// `/`, names the package instead [default: this folder]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

pub fn run(Args { mut names }: Args, cx: &Context) -> Result<()> {
    let folder = names.iter().position(|word| word.contains(['.', '/', '\\']));
    let folder = folder.map(|at| PathBuf::from(names.remove(at)));
    let no_package = || {
        Error::usage(format!("there is no {MANIFEST} beside the program"))
            .help("run this in a package's folder, or name one, as in `zkc update app/`")
    };
    let project = match Project::find(folder.as_deref()) {
        Ok(project) if project.package_folder().is_some() => project,
        Err(error) if folder.is_some() || PathBuf::from(MANIFEST).exists() => return Err(error),
        _ => return Err(no_package()),
    };
    let Graph { old_pins, pins, .. } = project.resolve(Some(&names), cx)?;

    let mut removed: Vec<&Pin> =
        old_pins.iter().filter(|old| !pins.iter().any(|new| new.agrees_with(old))).collect();
    let mut changes = Vec::new();
    for new in pins.iter().filter(|new| !old_pins.iter().any(|old| old.agrees_with(new))) {
        let old = removed.iter().position(|old| old.name == new.name);
        changes.push(report(&new.name, old.map(|at| removed.remove(at)), Some(new), cx));
    }
    if !cx.flags.locked {
        changes.extend(removed.into_iter().map(|old| report(&old.name, Some(old), None, cx)));
    }
    if changes.is_empty() {
        cx.say(if pins.is_empty() { "there are no git dependencies" } else { "no pin has moved" });
    }
    cx.set("changed", changes);
    Ok(())
}

fn report(name: &str, old: Option<&Pin>, new: Option<&Pin>, cx: &Context) -> Value {
    let [from, to] = [old, new].map(|pin| pin.map(Pin::short_commit));
    cx.say(match (from, to) {
        (Some(from), Some(to)) => format!("moved {name} from {from} to {to}"),
        (None, Some(to)) => format!("pinned {name} at {to}"),
        (_, None) => format!("removed {name}"),
    });
    if let (Some(old), Some(new @ Pin { reference: Reference::Tag(tag), .. })) = (old, new)
        && (&old.url, &old.reference) == (&new.url, &new.reference)
        && old.commit != new.commit
    {
        cx.warn(format_args!("the tag `{tag}` of `{name}` now names another commit than it did"));
    }
    let [from, to] = [old, new].map(|pin| pin.map(|pin| &pin.commit));
    json!({ "name": name, "from": from, "to": to })
}
