//! `zkc new`.

use std::path::{Path, PathBuf};

use super::Context;
use crate::error::{Error, Result};
use crate::formats::file;
use crate::package::{self, LIBRARY, MANIFEST};
use crate::syntax::{Disk, Reader};

/// Start a package: a manifest, and a program with tests and an input, or else a library
#[derive(clap::Args)]
pub struct Args {
    /// The folder to make. One that exists must have none of the project's files
    #[arg(value_name = "NAME")]
    folder: PathBuf,

    /// Write a library, lib.zk, for other packages to depend on
    #[arg(long)]
    lib: bool,
}

const PROGRAM: &str = r#"/// I know two factors of `product`. Only what is marked `pub` is shown to the verifier.
fn main(pub product: u64, a: u32, b: u32) {
    assert(a > 1 && b > 1, "1 is not a proper factor");
    assert_eq(a as u64 * b as u64, product, "these are not its factors");
}

#[test]
fn factors_are_accepted() {
    main(91, 7, 13);
}

#[test(should_fail)]
fn a_factor_of_one_is_refused() {
    main(91, 1, 91);
}
"#;

const LIBRARY_TEXT: &str = r#"/// Whether `a` and `b` are proper factors of `product`. Other packages can use what is marked `pub`.
pub fn are_factors(product: u64, a: u32, b: u32) -> bool {
    a > 1 && b > 1 && a as u64 * b as u64 == product
}

#[test]
fn one_is_not_a_proper_factor() {
    assert(are_factors(91, 7, 13));
    assert(!are_factors(91, 1, 91));
}
"#;

const DEPENDENCIES: &str = r#"
[dependencies]
# trees = { path = "../trees" }
# dates = { git = "https://example.org/dates.git", tag = "v1" }
"#;

const INPUT: &str = r#"{ "product": 3233, "a": 61, "b": 53 }
"#;

const IGNORED: &str = "\
# Keys and proofs. Keep a copy of any key that is deployed.
/build/

# Inputs, witnesses and the pages of `zkc explain` hold secrets.
# `git add -f` takes one that does not.
*.json
*.jsonl
*.toml
*.wtns
*.html
!*.vk.json
!zkc.toml

# What `include_json!` and `include_bytes!` read is part of the source. Keep it here.
!/include/**
";

/// For a folder with a `.gitignore` of its own, whose other files are not ours to hide.
const ALSO_IGNORED: &str = "
# zkc's keys and proofs, and the input, which holds secrets.
/build/
/main.json
/main.toml
";

pub fn run(Args { folder, lib }: Args, cx: &Context) -> Result<()> {
    let own: &[&str] = if lib { &[LIBRARY] } else { &["main.zk", "main.json", "main.toml"] };
    let exists = |path: &PathBuf| path.symlink_metadata().is_ok();
    if let Some(path) = own.iter().map(|name| folder.join(name)).find(exists) {
        return Err(Error::usage(format!("{} exists", path.display())).help("choose another name"));
    }
    let mut files = Vec::new();
    // A package may have both a program and a library.
    if !exists(&folder.join(MANIFEST)) {
        let name = package_name(&folder)?;
        files.push((MANIFEST, format!("[package]\nname = \"{name}\"\n{DEPENDENCIES}")));
    }
    let curve = cx.flags.curve.map(|curve| format!("#![curve = \"{curve}\"]\n\n"));
    let curve = curve.unwrap_or_default();
    if lib {
        files.push((LIBRARY, curve + LIBRARY_TEXT));
    } else {
        let ignore = folder.join(".gitignore");
        let ignored = match ignore.exists() {
            true => [&file::read(&ignore)?, ALSO_IGNORED.as_bytes()].concat(),
            false => IGNORED.into(),
        };
        file::write_bytes(&ignore, ignored)?;
        files.extend([("main.zk", curve + PROGRAM), ("main.json", INPUT.to_owned())]);
    }
    files.iter().try_for_each(|(name, text)| file::write_bytes(&folder.join(name), text))?;

    let mut names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    let last = names.pop().unwrap_or_default();
    let made = if names.is_empty() { last.to_owned() } else { names.join(", ") + " and " + last };
    let next = if lib { "`zkc test`" } else { "`zkc test`, `zkc prove` and `zkc verify`" };
    cx.say(format_args!("made {made} in {}. There, try {next}", folder.display()));
    cx.set_path("folder", &folder);
    Ok(())
}

/// The folder's name, less what a package's cannot hold.
fn package_name(folder: &Path) -> Result<String> {
    let folder = Disk.identity(folder);
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    let name = if name.is_empty() { "app".to_owned() } else { name };
    package::check_name(&name).map_err(|why| Error::usage(why).help("choose another name"))?;
    Ok(name)
}
