//! `zkc fmt`.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::project::Project;
use super::{Context, Style, plural};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::formats::file;
use crate::formats::kind::FileKind;
use crate::source::Sources;
use crate::syntax::{self, Reader};

/// Lay out source files as rustfmt would
#[derive(clap::Args)]
#[command(after_help = "Examples:
  zkc fmt                    every .zk file here and below
  zkc fmt --check src        show what would change, and exit 1 if anything would
  zkc fmt - < main.zk        from standard input to standard output")]
pub struct Args {
    /// Files, folders to search for .zk files, or - for standard input [default: this folder]
    paths: Vec<PathBuf>,

    /// Change nothing: print the differences, and exit 1 if there are any
    #[arg(long)]
    check: bool,

    /// Also format the packages that a folder's package depends on by path
    #[arg(long)]
    all: bool,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let mut files = Vec::new();
    let mut paths = if args.paths.is_empty() { vec![PathBuf::from(".")] } else { args.paths };
    if args.all {
        let found = paths.iter().map(|path| local_dependencies(path, cx));
        paths.extend(found.collect::<Result<Vec<_>>>()?.concat());
    }
    for path in paths {
        if path.is_dir() { search(&path, &mut files)? } else { files.push(path) }
    }
    let mut seen = HashSet::new();
    files.retain(|path| seen.insert(syntax::Disk.identity(path)));
    if files.is_empty() {
        return Err(Error::usage("there are no .zk files to format"));
    }

    // One bad file does not stop the others.
    let (mut changed, mut errors) = (Vec::new(), Vec::new());
    for path in &files {
        match format_file(path, args.check, cx) {
            Ok(true) => changed.push(path.to_string_lossy()),
            Ok(false) => {}
            Err(error) => errors.push(error),
        }
    }
    cx.set("files", files.len());
    cx.set("changed", &changed);
    if let Some(last) = errors.pop() {
        errors.iter().for_each(|error| cx.error(error));
        return Err(last);
    }
    if args.check && !changed.is_empty() {
        let message = format!("{} would be changed", plural(changed.len(), "file"));
        return Err(Error::invalid(message).help("run `zkc fmt`"));
    }
    Ok(())
}

/// The folders of the packages that the one in `folder` reaches by path. Fetched ones are not ours.
fn local_dependencies(folder: &Path, cx: &Context) -> Result<Vec<PathBuf>> {
    if !folder.join(crate::package::MANIFEST).is_file() {
        return Ok(Vec::new());
    }
    let units = Project::find(Some(folder))?.resolve(None, cx)?.units.into_iter();
    let local = units.filter(|unit| unit.is_dependency && unit.label.is_none());
    Ok(local.filter_map(|unit| Some(Path::new(".").join(unit.folder?))).collect())
}

/// Passes over hidden folders and those of other tools, and follows no link to a folder.
fn search(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|error| Error::io("read", folder, error))?;
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let (path, name) = (entry.path(), entry.file_name());
        if name.as_encoded_bytes().starts_with(b".") || name == "target" || name == "node_modules" {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "zk") && path.is_file() {
            files.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
    }
    Ok(())
}

/// Returns whether the file was not already formatted.
fn format_file(path: &Path, check: bool, cx: &Context) -> Result<bool> {
    let is_piped = path == Path::new("-");
    let name = if is_piped { Path::new("standard input") } else { path };
    let mut bytes = Vec::new();
    let read = match is_piped {
        true => std::io::stdin()
            .take(syntax::MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map(drop),
        false => syntax::Disk.read(path).map(|all| bytes = all),
    };
    read.map_err(|error| Error::io("read", name, error))?;
    if bytes.len() > syntax::MAX_FILE_BYTES {
        return Err(Error::format("this is too large to be source code").in_file(name));
    }
    FileKind::demand_text(&bytes, "a program").map_err(|error| error.in_file(name))?;
    let text = crate::text::decode(&bytes)
        .map_err(|why| Error::format(why).with_code(Code::NotText).in_file(name))?;

    let mut sources = Sources::default();
    let id = sources.add(name.to_string_lossy(), text.as_str());
    let formatted = syntax::format(&text, id, cx.flags.limits().depth)
        .map_err(|errors| Error::from_diagnostics(ErrorKind::Compile, &errors, &sources))?;
    let differs = formatted != text;
    let saved = || crate::text::with_line_endings_of(&bytes, &formatted);
    if check {
        print_difference(&name.to_string_lossy(), &text, &formatted, cx);
    } else if is_piped {
        cx.stream(|out| out.write_all(saved().as_bytes()));
        cx.set("text", formatted);
    } else if differs {
        if path.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
            return Err(Error::usage("it is read-only, and was not formatted").in_file(path));
        }
        file::write_bytes(path, saved())?;
        cx.say(format_args!("Formatted {}", path.display()));
    }
    Ok(differs)
}

fn print_difference(name: &str, old: &str, new: &str, cx: &Context) {
    // The best difference can take quadratic time; past this, any correct one will do.
    let patience = std::time::Duration::from_secs(1);
    let difference = similar::TextDiff::configure().timeout(patience).diff_lines(old, new);
    for line in difference.unified_diff().header(name, name).to_string().lines() {
        cx.say(match line.as_bytes().first() {
            Some(b'+') => cx.paint(Style::Good, line),
            Some(b'-') => cx.paint(Style::Bad, line),
            _ => line.to_owned(),
        });
    }
}
