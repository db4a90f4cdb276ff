//! Packages: manifests and names in memory, and the command line on folders and git repositories.

mod commands;
#[cfg(unix)]
pub mod git;
mod included;
mod names;
mod refusals;

use zkc::{Options, Program};

/// A manifest with these lines under `[dependencies]`.
pub fn manifest(name: &str, dependencies: &str) -> String {
    format!("[package]\nname = \"{name}\"\n\n[dependencies]\n{dependencies}\n")
}

/// Splits `text` into files, each after a line `== PATH`.
///
/// A line `== FOLDER: a b` is a manifest, which depends on the folders `a` and `b` beside its own.
pub fn files(text: &str) -> Vec<(String, String)> {
    let file = |part: &str| {
        let (head, body) = part.split_once('\n').unwrap_or((part, ""));
        let Some((folder, names)) = head.split_once(':') else {
            return (head.to_owned(), body.trim().to_owned() + "\n");
        };
        let lines = names.split_whitespace().map(|it| format!("{it} = {{ path = \"../{it}\" }}"));
        (format!("{folder}/zkc.toml"), manifest(folder, &lines.collect::<Vec<_>>().join("\n")))
    };
    let text: String = text.lines().flat_map(|line| ["\n", line.trim_start()]).collect();
    text.split("\n== ").skip(1).map(file).collect()
}

/// The program `app/main.zk` among [`files`].
fn program(text: &str) -> zkc::Result<Program> {
    let files = files(text);
    let files = files.iter().map(|(path, text)| (path.as_str(), text.as_str()));
    Program::from_files("app/main.zk", files, &Options::default())
}

fn folder(text: &str) -> crate::cli::Folder {
    let folder = crate::cli::Folder::new();
    files(text).iter().for_each(|(path, text)| folder.write(path, text));
    folder
}
