//! Finding the program, its input and its outputs when the command line leaves them out.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::keys::{Keys, check_flags};
use super::{Context, dash};
use crate::abi::{self, Document};
use crate::driver::{Circuit, Execution, Options, Program};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::kind::FileKind;
use crate::formats::{Scheme, file};
use crate::interp::Operands;
use crate::package::{self, Graph, LIBRARY, LOCK, MANIFEST, Policy};
use crate::syntax;
use crate::types::Entry;

/// A program's file, and the `NAME` of its keys, its input and its proof.
pub struct Project {
    pub path: PathBuf,
    pub name: String,
}

impl Project {
    /// `given` is a file or a folder, by default this one. In a folder, the program is `main.zk`,
    /// a package's `lib.zk`, or else the only `.zk` file.
    pub fn find(given: Option<&Path>) -> Result<Project> {
        let path = match given {
            Some(path) if path.is_dir() => program_in(path)?,
            Some(path) => {
                path.metadata().map_err(|error| Error::io("read", path, error))?;
                path.to_owned()
            }
            None => program_in(Path::new(""))?,
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Project { path, name })
    }

    /// Its folder, if there is a manifest there.
    pub fn package_folder(&self) -> Option<&Path> {
        package::manifest_of(&self.path).filter(|path| path.is_file()).and(self.path.parent())
    }

    pub fn is_library(&self) -> bool {
        self.path.ends_with(LIBRARY) && self.package_folder().is_some()
    }

    pub fn keys(&self, cx: &Context) -> Keys {
        Keys::named(cx, &self.name)
    }

    /// `NAME.extension` in `--dir`.
    pub fn output(&self, cx: &Context, extension: &str) -> PathBuf {
        cx.flags.dir.join(format!("{}.{extension}", self.name))
    }

    /// Finds its crates, and says what it fetches. `update` is as in [`Policy`].
    pub fn resolve(&self, update: Option<&[String]>, cx: &Context) -> Result<Graph> {
        let fetching = |url: &str| cx.aside(format_args!("fetching {url}"));
        let locked = cx.flags.locked;
        let policy = Policy { locked, offline: false, update, fetching: Some(&fetching) };
        Ok(package::resolve(&self.path, &syntax::Disk, policy)?)
    }

    /// The curve that `--curve` or the program's `#![curve]` asks for.
    pub fn wanted_curve(&self, cx: &Context) -> Option<Curve> {
        let declared = || syntax::declared_curve(&abi::decode(&file::read(&self.path).ok()?).ok()?);
        cx.flags.curve.or_else(declared)
    }

    /// The options for a command that uses no key. The keys in `--dir` still decide the curve, so
    /// that a hash computed by `run` is the one that `prove` will check. They decide the scheme too.
    ///
    /// Dependencies are fetched here, where that can be said.
    pub fn options(&self, cx: &Context) -> Result<Options> {
        self.resolve(None, cx)?;
        let store = self.keys(cx);
        let keys = store.existing();
        if let Some(keys) = keys.as_ref().filter(|keys| !store.is_disposable(keys.provenance)) {
            check_flags(cx, &keys.path, keys.scheme, keys.curve)?;
        }
        let scheme = cx.flags.scheme.or(keys.as_ref().map(|keys| keys.scheme));
        Ok(Options { scheme, ..options(cx, self.wanted_curve(cx).or(keys.map(|keys| keys.curve))) })
    }

    /// Checks the program with [`Project::options`], and prints its warnings.
    pub fn load(&self, cx: &Context) -> Result<Program> {
        self.load_with(cx, &self.options(cx)?, Entry::Main)
    }

    /// As [`Project::load`], for the curve of a key or a ceremony, unless another is asked for.
    pub fn load_for(&self, cx: &Context, curve: Option<Curve>) -> Result<Program> {
        self.resolve(None, cx)?;
        self.load_with(cx, &options(cx, self.wanted_curve(cx).or(curve)), Entry::Main)
    }

    /// See [`Program::load_known`].
    pub fn load_known(&self, cx: &Context, known: (Curve, [u8; 32])) -> Result<Program> {
        self.resolve(None, cx)?;
        let options = options(cx, self.wanted_curve(cx).or(Some(known.0)));
        self.accept(cx, Program::load_known(&self.path, &syntax::Disk, &options, known))
    }

    pub fn load_with(&self, cx: &Context, options: &Options, entry: Entry) -> Result<Program> {
        self.accept(cx, Program::load(&self.path, &syntax::Disk, options, entry))
    }

    fn accept(&self, cx: &Context, program: Result<Program>) -> Result<Program> {
        let program = program.map_err(|error| match error.code() {
            Code::MissingMain if self.is_library() => error
                .note("this package is a library: `zkc test` and `zkc run --fn` run its functions"),
            _ => not_a_program(&self.path).unwrap_or(error),
        })?;
        cx.check_warnings(program.warnings())?;
        Ok(program)
    }

    /// Compiles a program that keys are about to be made for, and audits it.
    pub fn compile_for_keys(
        &self,
        program: &Program,
        scheme: Scheme,
        cx: &Context,
    ) -> Result<Circuit> {
        let circuit = program.compile_for(scheme)?;
        cx.check_warnings(circuit.warnings())?;
        self.audit_for_keys(&circuit, cx).map(|()| circuit)
    }

    /// Refuses a circuit of this program that must have no keys.
    pub fn audit_for_keys(&self, circuit: &Circuit, cx: &Context) -> Result<()> {
        let program = circuit.program();
        if !circuit.flat().hints.is_empty() {
            // The input only helps the search, so it need not be there, or be right.
            let read =
                |input: Input| program.interface().read_inputs(&input.value, program.curve());
            let inputs = self.input(None, program).and_then(read).ok();
            cx.audit_for_keys(circuit, inputs.as_deref().map(Vec::as_slice))?;
        }
        Ok(())
    }

    /// The input that `--input` names, or else `NAME.json` or `NAME.toml` beside the program.
    pub fn input(&self, given: Option<&Path>, program: &Program) -> Result<Input> {
        if let Some(path) = given {
            return Input::read(path);
        }
        let [json, toml] = ["json", "toml"].map(|extension| self.path.with_extension(extension));
        let both = || format!("{} and {}", json.display(), toml.display());
        match (json.exists(), toml.exists()) {
            _ if program.interface().parameters.is_empty() => Ok(Input::none()),
            (true, false) => Input::read(&json),
            (false, true) => Input::read(&toml),
            (true, true) => {
                Err(Error::usage(format!("both {} exist", both()))
                    .help("choose one with --input FILE"))
            }
            (false, false) => Err(Error::usage(format!("no input: looked for {}", both()))
                .help("name one with --input FILE")
                .help(format!(
                    "`zkc export input {} -o {}` writes one to fill in",
                    self.path.display(),
                    json.display()
                ))),
        }
    }
}

/// The proving key of `program`, or of the program here, or else the only one in `--dir`.
pub fn default_proving_key(program: Option<&Path>, cx: &Context) -> Result<PathBuf> {
    match (Project::find(program), &names_in(&cx.flags.dir, ".pk")[..]) {
        (Err(_), [only]) if program.is_none() => Ok(Keys::named(cx, only).proving.clone()),
        (project, _) => Ok(project?.keys(cx).proving.clone()),
    }
}

pub fn options(cx: &Context, curve: Option<Curve>) -> Options {
    let (constants, limits) = (cx.flags.constants.clone(), cx.flags.limits());
    let (scheme, optimise) = (cx.flags.scheme, cx.flags.optimise());
    Options { curve, scheme, constants, limits, optimise, locked: cx.flags.locked }
}

/// The error for a file that zkc knows as something else.
pub fn not_a_program(path: &Path) -> Option<Error> {
    let kind = FileKind::of_path(path).filter(|&kind| kind != FileKind::Program)?;
    Some(kind.instead_of("a program").in_file(path))
}

fn program_in(folder: &Path) -> Result<PathBuf> {
    if folder.join("main.zk").is_file() {
        return Ok(folder.join("main.zk"));
    }
    if folder.join(MANIFEST).is_file() && folder.join(LIBRARY).is_file() {
        return Ok(folder.join(LIBRARY));
    }
    let place = match folder.as_os_str().is_empty() {
        true => "here".to_owned(),
        false => format!("in {}", folder.display()),
    };
    match &names_in(folder, ".zk")[..] {
        [only] => Ok(folder.join(format!("{only}.zk"))),
        [] => Err(Error::usage(format!("there is no .zk file {place}"))
            .help("name the program, or start one with `zkc new NAME`")),
        names => {
            let names = abi::listed(names.iter().map(|name| format!("{name}.zk")), "or");
            Err(Error::usage(format!("there are several programs {place}, and no main.zk"))
                .help(format!("name one: {names}")))
        }
    }
}

/// What comes before `suffix` in the names of a folder's files, in order. Editors and macOS leave
/// hidden files beside the real ones, and those are passed over.
pub fn names_in(folder: &Path, suffix: &str) -> Vec<String> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .filter_map(|entry| {
            let name = entry.file_name().to_str()?.strip_suffix(suffix)?.to_owned();
            (!name.starts_with('.') && entry.path().is_file()).then_some(name)
        })
        .collect();
    names.sort();
    names
}

/// Values from a file, and what messages call the file.
pub struct Input {
    pub value: Document,
    pub name: String,
}

impl Input {
    pub fn none() -> Input {
        Input { value: Document::from(&Value::Null), name: "the input".to_owned() }
    }

    /// JSON, unless the file is named `.toml` or looks like it. `-` is JSON on standard input.
    pub fn read(path: &Path) -> Result<Input> {
        let (text, name) = read_text(path)?;
        let is_toml = match path.extension().map(|end| end.to_ascii_lowercase()) {
            Some(end) if end == "toml" => true,
            Some(end) if end == "json" => false,
            _ => path != Path::new("-") && !text.trim_start().starts_with(['{', '[']),
        };
        let value = if is_toml { Document::toml(&text) } else { Document::json(text) };
        Ok(Input { value: value.map_err(|error| error.at(&name))?, name })
    }

    /// Runs the program as `zkc prove` does: no private value is shown.
    pub fn execute_privately(&self, program: &Program) -> Result<Execution> {
        program.execute(&self.value, Operands::Hidden, None).map_err(|error| self.blame(error))
    }

    /// Runs it as `zkc run` does: `dbg` prints, and a failure shows its operands.
    pub fn execute(&self, cx: &Context, program: &Program) -> Result<Execution> {
        let debug = |line: String| cx.aside(line);
        program.execute(&self.value, Operands::Shown, Some(&debug)).map_err(|e| self.blame(e))
    }

    /// Names the file, if the error is about what it holds.
    pub fn blame(&self, error: Error) -> Error {
        if error.kind() == ErrorKind::Input { error.at(&self.name) } else { error }
    }
}

/// The text of a file, or of standard input for `-`, and what messages call it.
pub fn read_text(path: &Path) -> Result<(String, String)> {
    let (bytes, name) = read_bytes(path)?;
    FileKind::demand_text(&bytes, "text").map_err(|error| error.at(&name))?;
    Ok((abi::decode(&bytes).map_err(|error| error.at(&name))?, name))
}

pub fn read_bytes(path: &Path) -> Result<(Vec<u8>, String)> {
    if path != Path::new("-") {
        return Ok((file::read(path)?, path.display().to_string()));
    }
    let (mut bytes, name) = (Vec::new(), "standard input");
    std::io::stdin().read_to_end(&mut bytes).map_err(|e| Error::io("read", Path::new(name), e))?;
    Ok((bytes, name.to_owned()))
}

/// Refuses a slip that would write over source code, a key, or a file that the command reads.
pub fn check_output<'a>(path: &Path, reads: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let real = path.canonicalize().ok().filter(|real| real.is_file() && !dash::is(path));
    let Some(real) = real else { return Ok(()) };
    let name = real.to_string_lossy();
    let what = if name.ends_with(".zk") {
        "a program"
    } else if name.ends_with(".pk") || name.ends_with(".vk.json") {
        "a key"
    } else if real.with_file_name(MANIFEST).is_file()
        && (real.ends_with(LOCK) || real.ends_with(MANIFEST))
        && !real.with_file_name("zkc.zk").exists()
    {
        "a manifest or a lock"
    } else if reads.into_iter().any(|read| read.canonicalize().is_ok_and(|read| read == real)) {
        "an input of this command"
    } else {
        return Ok(());
    };
    let message = format!("will not write over {}, which is {what}", path.display());
    Err(Error::usage(message).with_code(Code::WouldOverwrite))
}

/// Tells the user that the proof at `path`, if there is one, is not the one that they asked for.
pub fn still_old(error: Error, path: &Path) -> Error {
    match path.is_file() && !file::is_standard_output(path) {
        true => error.note(format!("nothing was written: {} is still the old one", path.display())),
        false => error,
    }
}
