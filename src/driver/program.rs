//! A program that has been parsed and checked, and its plain evaluation.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::call::Instances;
use super::{Circuit, Options};
use crate::abi::{self, HostValue, Interface};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use crate::interp::{self, Operands};
use crate::package::{Bundle, Loaded};
use crate::source::Sources;
use crate::syntax;
use crate::types::{self, Entry, Extent, FnId};
use crate::{flatten, ir, lower, witness};

/// A program whose names and types have been checked. It is cheap to clone.
#[derive(Clone)]
pub struct Program(Arc<Checked>);

struct Checked {
    sources: Sources,
    bundle: Bundle,
    typed: types::Program,
    entry: FnId,
    interface: Interface,
    warnings: Vec<Report>,
    allowed: types::Allowed,
    source_hash: [u8; 32],
    extent: Extent,
    options: Options,
    follows_input: bool,
    instances: Instances,
}

/// The curve of a key, and the [hash](Program::source_hash) of its source.
pub type Known = (Curve, [u8; 32]);

/// One run of a program, as signals.
pub struct Execution {
    pub inputs: Zeroizing<Vec<Fe>>,
    pub result: Vec<Fe>,
    /// The results of its hints.
    pub advice: Zeroizing<Vec<Fe>>,
    /// The same without those of `std`'s hints.
    pub users_advice: Zeroizing<Vec<Fe>>,
}

impl Execution {
    /// What a witness program makes of this run.
    ///
    /// One of the first release takes the results of `std`'s hints in the order of that release,
    /// which today's `std` still has. Before the hints of one of its functions change, the old body
    /// must move to where this can run it; `tests/fixtures/v1-std` fails until then.
    pub(super) fn fill(&self, steps: &witness::Generator) -> Filled {
        match steps.has_solvers() {
            true => steps.solve(&self.inputs, &self.users_advice),
            false => steps.run(&self.inputs, &self.advice),
        }
    }
}

/// A value for each wire, or why a witness program gave none.
pub(super) type Filled = Result<Zeroizing<Vec<Fe>>, witness::Error>;

impl Program {
    /// Checks the text of a program, which messages call `main.zk`. It may use `std`.
    pub fn from_source(source: &str, options: &Options) -> Result<Program> {
        Program::from_files("main.zk", [("main.zk", source)], options)
    }

    /// Checks a program whose modules and included files are given as pairs of a path and its content.
    ///
    /// ```
    /// let files = [
    ///     ("main.zk", "mod shapes; fn main(side: u8) -> u16 { shapes::area(side) }"),
    ///     ("shapes.zk", "pub fn area(side: u8) -> u16 { side as u16 * side as u16 }"),
    /// ];
    /// let program = zkc::Program::from_files("main.zk", files, &Default::default())?;
    /// assert_eq!(program.run(&serde_json::json!({ "side": 12 }))?, "144");
    /// # Ok::<(), zkc::Error>(())
    /// ```
    pub fn from_files<'a>(
        root: &str,
        files: impl IntoIterator<Item = (&'a str, impl AsRef<[u8]>)>,
        options: &Options,
    ) -> Result<Program> {
        let files: syntax::Memory = files.into_iter().collect();
        Program::load(Path::new(root), &files, options, Entry::Main)
    }

    /// Reads a program and its modules from the file system, and checks it.
    ///
    /// With a `zkc.toml` beside it, its dependencies are read too. Those in git are fetched if they
    /// are not in the cache, and pinned in `zkc.lock` unless [`Options::locked`] forbids that.
    pub fn from_path(path: impl AsRef<Path>, options: &Options) -> Result<Program> {
        Program::load(path.as_ref(), &syntax::Disk, options, Entry::Main)
    }

    /// Flattens the program to constraints, for the scheme of its [`Options`].
    pub fn compile(&self) -> Result<Circuit> {
        self.compile_for(self.scheme())
    }

    /// Flattens the program to the constraints that `scheme` proves fastest.
    pub fn compile_for(&self, scheme: Scheme) -> Result<Circuit> {
        let options = self.flatten_options().with_challenges(scheme.has_challenges());
        self.flatten_with(&self.lower(false)?, options)
    }

    /// Evaluates `main`, with no constraints, and gives its result, or `null` if it has none.
    ///
    /// `inputs` is any value that serialises as an object keyed by the parameters' names. If the
    /// statement is false, the error shows the operands that failed, private or not.
    pub fn run(&self, inputs: &impl Serialize) -> Result<Value> {
        let execution = self.execute(&abi::to_value(inputs)?, Operands::Shown, None)?;
        Ok(self.result(&execution).unwrap_or_default())
    }

    /// What the compiler found suspicious.
    pub fn warnings(&self) -> &[Report] {
        &self.0.warnings
    }

    /// The curve whose field it computes in.
    pub fn curve(&self) -> Curve {
        self.0.typed.curve
    }

    /// An input of the right shape, full of zeros.
    pub fn input_template(&self) -> Value {
        self.0.interface.template()
    }
}

#[doc(hidden)]
impl Program {
    /// `entry` must name one function: `main`, or that of `--fn`.
    pub fn load(
        path: &Path,
        reader: &dyn syntax::Reader,
        options: &Options,
        entry: Entry,
    ) -> Result<Program> {
        let with_std = matches!(&entry, Entry::Function { path, .. } if path.contains("std"));
        let loaded = options.load(path, reader, &options.for_loading(with_std));
        Program::check(&loaded, options, entry, Extent::Whole)
    }

    /// Loads `main` for a key. If that was made from this very source, which so has passed every check,
    /// only what `main` reaches is checked, and a constant is computed only when it is read.
    pub fn load_known(
        path: &Path,
        reader: &dyn syntax::Reader,
        options: &Options,
        known: Known,
    ) -> Result<Program> {
        let loaded = options.load(path, reader, &options.for_loading(false));
        let hash = source_hash(&loaded.program.token_hash, &options.constants);
        let check = |extent| Program::check(&loaded, options, Entry::Main, extent);
        match (loaded.program.curve, hash) == known {
            // An earlier release may have made the key, and then its errors must be those of `compile`.
            true => check(Extent::Passed).or_else(|_| check(Extent::Whole)),
            false => check(Extent::Whole),
        }
    }

    /// Checks again the program that gave `bundle`.
    pub fn from_bundle(bundle: Bundle, options: &Options) -> Result<Program> {
        let loaded = bundle.load(&options.for_loading(false));
        Program::check(&loaded, options, Entry::Main, Extent::Whole)
    }

    /// Checks what `entry` reaches, in the same sources and on the same curve.
    pub(super) fn with_entry(&self, entry: Entry) -> Result<Program> {
        let options = self.0.options.clone().curve(self.curve());
        let loaded = self.0.bundle.clone().load(&options.for_loading(true));
        Program::check(&loaded, &options, entry, Extent::Reached)
    }

    /// See [`types::Checked::follows_input`].
    pub(super) fn follows_input(&self) -> bool {
        self.0.follows_input
    }

    pub(super) fn instances(&self) -> &Instances {
        &self.0.instances
    }

    /// All the files that it was read from.
    pub fn bundle(&self) -> &Bundle {
        &self.0.bundle
    }

    fn check(loaded: &Loaded, options: &Options, entry: Entry, extent: Extent) -> Result<Program> {
        let (parsed, mut diagnostics) = (&loaded.program, loaded.diagnostics.clone());
        let limits = options.limits;
        let refuse = |diagnostics: &[Diagnostic]| {
            Error::from_diagnostics(ErrorKind::Compile, diagnostics, &parsed.sources)
        };
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(refuse(&diagnostics));
        }
        let constants = options.constants.clone();
        let checking = types::Options { limits, constants, entry, extent, ..Default::default() };
        let checked = types::check(parsed, &checking, &mut interp::Constants::new(limits));
        diagnostics.extend(checked.diagnostics);
        let sound = !diagnostics.iter().any(Diagnostic::is_error);
        let (Some(typed), Some(entry), true) = (checked.program, checked.entry, sound) else {
            return Err(refuse(&diagnostics));
        };
        Ok(Program(Arc::new(Checked {
            interface: typed.interface(entry),
            warnings: diagnostics.iter().map(|each| Report::new(each, &parsed.sources)).collect(),
            allowed: checked.allowed,
            source_hash: source_hash(&parsed.token_hash, &options.constants),
            sources: parsed.sources.clone(),
            bundle: loaded.bundle.clone(),
            extent,
            options: options.clone(),
            follows_input: checked.follows_input,
            instances: Instances::default(),
            typed,
            entry,
        })))
    }

    /// The path of its root file, as messages give it.
    pub fn name(&self) -> &str {
        self.0.sources.files().next().map_or("", |(_, file)| &file.name)
    }

    pub fn sources(&self) -> &Sources {
        &self.0.sources
    }

    /// The typed tree, and the function that is run.
    pub fn typed(&self) -> (&types::Program, FnId) {
        (&self.0.typed, self.0.entry)
    }

    pub(super) fn allowed(&self) -> &types::Allowed {
        &self.0.allowed
    }

    /// Whether it declares a hint that anything reaches.
    pub fn has_own_hints(&self) -> bool {
        self.0.typed.functions.iter().any(|function| function.is_hint && !function.in_std)
    }

    pub fn interface(&self) -> &Interface {
        &self.0.interface
    }

    pub fn options(&self) -> &Options {
        &self.0.options
    }

    pub fn optimise(&self) -> bool {
        self.0.options.optimise.unwrap_or(true)
    }

    pub fn scheme(&self) -> Scheme {
        self.0.options.scheme.unwrap_or_default()
    }

    /// Changes with the tokens of the user's modules and dependencies, and with the constants that were set.
    pub fn source_hash(&self) -> [u8; 32] {
        self.0.source_hash
    }

    /// `names` keeps the source names of values, for printing.
    pub fn lower(&self, names: bool) -> Result<ir::Unrolled> {
        self.lower_with(lower::Options { names, ..Default::default() })
    }

    pub fn lower_with(&self, options: lower::Options) -> Result<ir::Unrolled> {
        let options = lower::Options { limits: self.0.options.limits, ..options };
        lower::lower(&self.0.typed, self.0.entry, &options)
            .map_err(|diagnostic| self.checked_in_full(self.error(ErrorKind::Compile, diagnostic)))
    }

    /// The error that the checks which were left out would have given, or else this one.
    fn checked_in_full(&self, error: Error) -> Error {
        let check = || Program::from_bundle(self.0.bundle.clone(), &self.0.options).err();
        (self.0.extent == Extent::Passed).then(check).flatten().unwrap_or(error)
    }

    /// Those that [`Program::compile`] uses.
    pub fn flatten_options(&self) -> flatten::Options {
        let options = flatten::Options::default().optimised(self.optimise());
        options.with_challenges(self.scheme().has_challenges())
    }

    pub fn flatten_with(&self, ir: &ir::Unrolled, options: flatten::Options) -> Result<Circuit> {
        let unchecked = ir::lint::unchecked_hints(ir, &self.0.sources, &self.0.allowed);
        if !unchecked.is_empty() {
            return Err(Error::from_diagnostics(ErrorKind::Compile, &unchecked, &self.0.sources));
        }
        let options = flatten::Options { limits: self.0.options.limits, ..options };
        match flatten::flatten(ir, &options) {
            Ok(flat) => {
                let Checked { typed, entry, sources, allowed, .. } = &*self.0;
                let (entry, decided) = (*entry, &flat.assertions[..]);
                let subject = ir::lint::Subject { ir, typed, entry, sources, allowed, decided };
                let warnings = ir::lint::warnings(&subject);
                let warnings = warnings.iter().map(|each| Report::new(each, sources)).collect();
                Ok(Circuit::new(self.clone(), flat, options, warnings))
            }
            Err(diagnostic) => Err(self.error(ErrorKind::Compile, diagnostic)),
        }
    }

    /// Interprets the program. `debug` is given each line that `dbg` prints, even if it then fails.
    pub fn execute(
        &self,
        inputs: &dyn HostValue,
        operands: Operands,
        debug: Option<&dyn Fn(String)>,
    ) -> Result<Execution> {
        self.interpret(self.0.interface.read_inputs(inputs, self.curve())?, operands, debug)
    }

    /// [`Program::execute`], on inputs that have been read as signals.
    pub(super) fn interpret(
        &self,
        inputs: Zeroizing<Vec<Fe>>,
        operands: Operands,
        debug: Option<&dyn Fn(String)>,
    ) -> Result<Execution> {
        let options = interp::Options { limits: self.0.options.limits, debug: debug.is_some() };
        let run = interp::run(&self.0.typed, self.0.entry, &inputs, &options);
        let [advice, users_advice] = [run.advice, run.users_advice].map(Zeroizing::new);
        for interp::Printed { span, text } in run.printed {
            let sources = &self.0.sources;
            let (file, line) = (&sources.file(span.file).name, sources.line(span));
            debug
                .inspect(|debug| debug(format!("[{file}:{line}] {} = {text}", sources.text(span))));
        }
        let result = run.result.map_err(|failure| {
            let kind = if failure.is_limit() { ErrorKind::Compile } else { ErrorKind::False };
            let error = self.error(kind, failure.diagnostic(operands));
            if run.failed_in_constant { self.checked_in_full(error) } else { error }
        })?;
        Ok(Execution { inputs, result, advice, users_advice })
    }

    /// `None` if the function returns nothing.
    pub fn result(&self, execution: &Execution) -> Option<Value> {
        let ty = self.0.interface.returns.as_ref()?;
        let value = ty.write(&mut execution.result.iter().copied(), self.curve());
        Some(value.expect("the interpreter gives a value of the result's type"))
    }

    pub fn error(&self, kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        Error::from_diagnostics(kind, &[diagnostic], &self.0.sources)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program({}, {})", self.name(), self.curve())
    }
}

fn source_hash(tokens: &[u8; 32], constants: &[(String, String)]) -> [u8; 32] {
    let mut constants = constants.to_vec();
    constants.sort_by(|(a, _), (b, _)| a.cmp(b));
    Sha256::digest(serde_json::json!([hex::encode(tokens), constants]).to_string()).into()
}
