//! `zkc new`.

use std::path::PathBuf;

use super::Context;
use crate::error::{Error, Result};
use crate::formats::file;

/// Start a project: a program with tests, and an input for it
#[derive(clap::Args)]
pub struct Args {
    /// The folder to make. One that exists must have none of the project's files
    #[arg(value_name = "NAME")]
    folder: PathBuf,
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
";

/// For a folder with a `.gitignore` of its own, whose other files are not ours to hide.
const ALSO_IGNORED: &str = "
# zkc's keys and proofs, and the input, which holds secrets.
/build/
/main.json
/main.toml
";

pub fn run(Args { folder }: Args, cx: &Context) -> Result<()> {
    let mut taken = ["main.zk", "main.json", "main.toml"].iter().map(|name| folder.join(name));
    if let Some(path) = taken.find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::usage(format!("{} exists", path.display())).help("choose another name"));
    }
    let curve = cx.flags.curve.map(|curve| format!("#![curve = \"{curve}\"]\n\n"));
    let ignore = folder.join(".gitignore");
    let ignored = match ignore.exists() {
        true => [&file::read(&ignore)?, ALSO_IGNORED.as_bytes()].concat(),
        false => IGNORED.into(),
    };
    file::write_bytes(&ignore, ignored)?;
    file::write_bytes(&folder.join("main.zk"), curve.unwrap_or_default() + PROGRAM)?;
    file::write_bytes(&folder.join("main.json"), INPUT)?;
    cx.say(format_args!(
        "made main.zk and main.json in {}. There, try `zkc test`, `zkc prove` and `zkc verify`",
        folder.display()
    ));
    cx.set_path("folder", &folder);
    Ok(())
}
