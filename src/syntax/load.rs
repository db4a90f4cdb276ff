//! Reads a program, the crates that it depends on, and every file that they name.
//!
//! Always gives a [`Program`], so that an editor has something to work with. Reads files only
//! through the [`Reader`], and never one that `#[cfg]` turns off.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

use super::ast::*;
use super::attributes::{self, Place};
use super::outline::Outline;
use super::reader::{MAX_FILE_BYTES, Memory, Reader, is_missing, unreadable};
use super::token::Kind;
use super::{
    Crate, Module, ModuleId, Parsed, Program, Unit, deep, included, lexer, library, mentions, parse,
};
use crate::diagnostic::{Code, Diagnostic, Setting};
use crate::field::Curve;
use crate::limits::Limits;
use crate::source::{FileId, Sources, Span};

/// Two `#[path]`s to one file load it twice, so a few files can ask for exponentially many.
const MAX_FILES: usize = 4096;

/// The modules of `std` that a program which never mentions `std` gets only if the rest of `std`
/// names them. None may hold an `impl` for a type that is declared elsewhere.
const ON_DEMAND: &[&str] = &[
    "bytes",
    "curve",
    "ecdsa",
    "ed25519",
    "eddsa",
    "edwards",
    "elliptic",
    "ethereum",
    "hash",
    "merkle",
    "montgomery",
    "network",
    "p256",
    "rsa",
    "secp256k1",
    "text",
    "weierstrass",
];

/// Begins each record of the hash that is not a token, which is never this long.
const NOT_A_TOKEN: [u8; 4] = [0xFF; 4];

#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    /// The curve that the user or a key asks for. `#![curve]` must agree with it.
    pub curve: Option<Curve>,
    /// Loads all of the standard library even if the program does not mention it.
    pub with_std: bool,
    pub limits: Limits,
}

/// Loads a program of one file, which messages call `main.zk`.
pub fn load_str(text: &str, options: &LoadOptions) -> (Program, Vec<Diagnostic>) {
    load(Path::new("main.zk"), &Memory::from([("main.zk", text)]), options)
}

/// Loads a program that is in no package.
pub fn load(path: &Path, reader: &dyn Reader, options: &LoadOptions) -> (Program, Vec<Diagnostic>) {
    load_units(&[Unit::lone(path)], reader, options)
}

/// Loads the first unit, and those that it reaches.
pub fn load_units(
    units: &[Unit],
    reader: &dyn Reader,
    options: &LoadOptions,
) -> (Program, Vec<Diagnostic>) {
    let std = Unit { name: "std".to_owned(), ..Unit::lone(Path::new("lib.zk")) };
    let program = Program {
        sources: Sources::default(),
        paths: Vec::new(),
        ast: Ast::default(),
        included: Default::default(),
        modules: Vec::new(),
        root: ModuleId(0),
        crates: Vec::new(),
        std: None,
        prelude: None,
        is_broken: false,
        curve: options.curve.unwrap_or_default(),
        token_hash: [0; 32],
    };
    let mut loader = Loader {
        program,
        errors: Vec::new(),
        reader,
        unit: &units[0],
        depth: options.limits.depth,
        in_std: false,
        curve_is_fixed: options.curve.is_some(),
        wants_all: options.with_std,
        mentioned: FxHashSet::default(),
        deferred: Vec::new(),
        included: included::Files::default(),
        hash: Sha256::new(),
        open: Vec::new(),
    };
    loader.crates(units);
    if let Some(vacancy) = library::add(&mut loader.program, loader.wants_all) {
        let errors = loader.errors.len();
        loader.std(&std);
        library::keep(&mut loader.program, vacancy, loader.errors.len() > errors);
    }
    loader.program.token_hash = loader.hash.finalize().into();
    loader.program.is_broken = loader.errors.iter().any(Diagnostic::is_error);
    loader.errors.sort_by_key(Diagnostic::span);
    (loader.program, loader.errors)
}

/// The curve that a program's first file fixes with `#![curve = "…"]`, if it names a real one.
pub fn declared_curve(text: &str) -> Option<Curve> {
    let tokens = lexer::lex(text, FileId(0)).tokens;
    let mut rest = &tokens[..];
    while rest.first()?.kind == Kind::HashBang {
        let close = rest.iter().position(|token| token.kind == Kind::CloseBracket)?;
        let attribute = &text[rest[0].to(rest[close]).range()];
        let parsed = parse(&mut Ast::default(), attribute, FileId(0), Limits::default().depth);
        if let Ok(Some((curve, _))) = attributes::declared_curve(&parsed.body.attrs) {
            return Some(curve);
        }
        rest = &rest[close + 1..];
    }
    None
}

enum Text {
    Own(String),
    Std(&'static Outline),
}

struct Loader<'a> {
    program: Program,
    errors: Vec<Diagnostic>,
    reader: &'a dyn Reader,
    /// The crate that is being loaded.
    unit: &'a Unit,
    depth: u64,
    in_std: bool,
    curve_is_fixed: bool,
    /// Whether the program asks for the modules of [`ON_DEMAND`].
    wants_all: bool,
    /// The names in that crate's paths.
    mentioned: FxHashSet<String>,
    /// Modules of `std` that wait to be mentioned.
    deferred: Vec<(ItemId, Ident)>,
    included: included::Files,
    hash: Sha256,
    /// The identities of the files that are being loaded, outermost first.
    open: Vec<PathBuf>,
}

impl<'a> Loader<'a> {
    /// Loads breadth first, in an order that only the names of the dependencies decide.
    fn crates(&mut self, units: &'a [Unit]) {
        let (mut order, mut edges) = (vec![0], Vec::new());
        while let Some(&next) = order.get(self.program.crates.len()) {
            let from = self.program.crates.len();
            self.root(&units[next]);
            for (name, unit) in &units[next].dependencies {
                // The library beside a program may be one of its modules, or nothing to it.
                if units[*unit].is_dependency || self.mentioned.contains(name) {
                    let to = order.iter().position(|known| known == unit).unwrap_or(order.len());
                    order.extend((to == order.len()).then_some(*unit));
                    edges.push((from, name, to));
                }
            }
        }
        for (from, name, to) in edges {
            self.record(format!("crate {from} calls {to} {name}").as_bytes());
            let root = self.program.crates[to].root;
            self.program.crates[from].dependencies.push((name.as_str().into(), root));
        }
    }

    fn std(&mut self, unit: &'a Unit) {
        self.in_std = true;
        let root = self.root(unit);
        while let Some(at) =
            self.deferred.iter().position(|it| self.mentioned.contains(&*it.1.name))
        {
            let (item, _) = self.deferred.remove(at);
            self.child(item, root, &unit.root);
        }
        let items = &mut self.program.modules[root.0 as usize].items;
        items.retain(|&item| self.deferred.iter().all(|(unused, _)| item != *unused));

        let is_prelude = |it: &Module| it.parent == Some(root) && &*it.name.name == "prelude";
        let prelude = self.program.modules.iter().position(is_prelude);
        (self.program.std, self.program.prelude) =
            (Some(root), prelude.map(|at| ModuleId(at as u32)));
    }

    fn root(&mut self, unit: &'a Unit) -> ModuleId {
        self.unit = unit;
        self.mentioned.clear();
        let path = &unit.root;
        let text = self.read(path).and_then(|text| {
            text.ok_or_else(|| self.unreadable(Code::BadModule, path, "there is no such file"))
        });
        let text =
            text.map_err(|error| self.errors.push(error)).unwrap_or(Text::Own(String::new()));
        let span = Span { file: FileId(self.program.paths.len() as u32), start: 0, end: 0 };
        let root = self.file(Ident { name: unit.name.as_str().into(), span }, None, path, text);
        self.program.crates.push(Crate { root, dependencies: Vec::new() });
        root
    }

    /// Adds to the hash what is not in the tokens.
    fn record(&mut self, bytes: &[u8]) {
        self.hash.update(NOT_A_TOKEN);
        self.hash.update(Sha256::digest(bytes));
    }

    fn unreadable(&self, code: Code, path: &Path, why: impl Display) -> Diagnostic {
        Diagnostic::error(code, format!("cannot read {}: {why}", self.unit.shown(path)))
    }

    /// `None` if there is no such file.
    fn read(&self, path: &Path) -> Result<Option<Text>, Diagnostic> {
        if self.in_std {
            return Ok(Outline::find(path).map(Text::Std));
        }
        match self.unit.read(self.reader, path) {
            Ok(bytes) if bytes.len() > MAX_FILE_BYTES => {
                let why = format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20);
                Err(self.unreadable(Code::BadModule, path, why))
            }
            Ok(bytes) => crate::text::decode(&bytes)
                .map(|text| Some(Text::Own(text)))
                .map_err(|why| self.unreadable(Code::NotText, path, why)),
            Err(why) if is_missing(&why) => Ok(None),
            Err(why) => Err(unreadable(Code::BadModule, &self.unit.shown(path), &why)),
        }
    }

    fn file(&mut self, name: Ident, parent: Option<ModuleId>, path: &Path, text: Text) -> ModuleId {
        self.program.paths.push(path.to_owned());
        match text {
            Text::Own(text) => self.own_file(name, parent, path, &text),
            Text::Std(outline) => {
                let body = self.std_file(outline);
                self.module(name, parent, body, path)
            }
        }
    }

    fn std_file(&mut self, outline: &'static Outline) -> ModuleBody {
        let file = self.program.sources.add_std(format!("std/{}", outline.name), outline.text);
        let ast = &mut self.program.ast;
        let (first_item, first_expr) = (ast.items.len(), ast.exprs.len());
        let Parsed { mut body, errors, .. } = outline.parse(ast, file);
        self.errors.extend(errors);
        self.mentioned.extend(outline.mentions.iter().map(|&name| name.to_owned()));
        let disabled = self.apply_attributes(&mut body, first_item, first_expr);
        outline.defer(&mut self.program.ast, file, &mut body.items, &disabled);
        body
    }

    fn own_file(
        &mut self,
        name: Ident,
        parent: Option<ModuleId>,
        path: &Path,
        text: &str,
    ) -> ModuleId {
        let file = self.program.sources.add(self.unit.shown(path), text);
        if self.unit.is_dependency {
            self.program.sources.mark_as_dependency(file);
        }

        let ast = &mut self.program.ast;
        let (first_item, first_expr) = (ast.items.len(), ast.exprs.len());
        let parsed = parse(ast, text, file, self.depth);
        self.errors.extend(parsed.errors);
        lexer::hash_tokens(&mut self.hash, text, &parsed.tokens);
        let mut words = parsed.tokens.iter().map(|token| &text[token.span.range()]);
        self.wants_all |= words.any(|word| matches!(word.trim_start_matches("r#"), "std" | "core"));
        if !self.unit.dependencies.is_empty() {
            self.mentioned.extend(mentions::modules(text, &parsed.tokens).map(str::to_owned));
        }
        if self.unit.is_dependency {
            let claims = self.program.ast.items[first_item..].iter().filter_map(mentions::as_std);
            self.errors.extend(claims.map(|Ident { name, span }| {
                Diagnostic::error(
                    Code::BadModule,
                    format!("a dependency cannot call anything `{name}`"),
                )
                .at(*span, "an import of `*` would put this in place of the standard library")
                .help("give it another name")
            }));
        }
        self.settle_curve(&parsed.body.attrs);
        let mut body = parsed.body;
        let disabled = self.apply_attributes(&mut body, first_item, first_expr);
        self.include(path, first_expr, &disabled);

        self.open.push(self.reader.identity(path));
        let id = self.module(name, parent, body, path);
        self.open.pop();
        id
    }

    /// The first file chooses the curve, unless the caller has. Any other must agree.
    fn settle_curve(&mut self, attrs: &Attrs) {
        let chosen = self.program.curve;
        match attributes::declared_curve(attrs) {
            Ok(Some((curve, _))) if !self.curve_is_fixed => self.program.curve = curve,
            Ok(Some((curve, span))) if curve != chosen => {
                let message = format!("this file is for {curve}, but the curve in use is {chosen}");
                let error = Diagnostic::error(Code::WrongCurve, message).at(span, "");
                self.errors.push(match self.open.is_empty() && self.program.crates.is_empty() {
                    true => error.cure(
                        "change this line, or use keys for that curve and",
                        Setting::Curve(curve),
                    ),
                    false => error
                        .help(format!("put `#![curve = \"{curve}\"]` at the top of the program")),
                });
            }
            Ok(_) => {}
            Err(error) => self.errors.push(error),
        }
        self.curve_is_fixed = true;
    }

    /// Checks the attributes of the file just parsed, and unlinks the items that are turned off.
    /// Gives their spans.
    fn apply_attributes(
        &mut self,
        body: &mut ModuleBody,
        first_item: usize,
        first_expr: usize,
    ) -> Vec<Span> {
        let (ast, errors) = (&mut self.program.ast, &mut self.errors);
        attributes::check(&body.attrs, Place::Inside, errors);
        let mut enabled = Vec::new();
        for item in &ast.items[first_item..] {
            attributes::check_item(item, ast, errors);
            enabled.push(attributes::is_enabled(item, self.program.curve, errors));
        }

        let first = ast.first + first_item as u32;
        let is_enabled = |id: &ItemId| enabled[(id.0 - first) as usize];
        body.items.retain(is_enabled);
        for item in &mut ast.items[first_item..] {
            if let ItemKind::Impl(Impl { items, .. })
            | ItemKind::Trait(Trait { items, .. })
            | ItemKind::Mod(Mod { inline: Some(ModuleBody { items, .. }), .. }) = &mut item.kind
            {
                items.retain(is_enabled);
            }
        }
        for expr in &mut ast.exprs[first_expr..] {
            if let ExprKind::Block(block) = &mut expr.kind {
                block
                    .stmts
                    .retain(|stmt| !matches!(&stmt.kind, StmtKind::Item(id) if !is_enabled(id)));
            }
        }
        let items = ast.items[first_item..].iter().zip(enabled);
        items.filter(|(_, is_enabled)| !is_enabled).map(|(item, _)| item.span).collect()
    }

    /// Reads what the file just parsed, which is at `from`, includes.
    fn include(&mut self, from: &Path, first_expr: usize, disabled: &[Span]) {
        let folder = from.parent().unwrap_or(Path::new(""));
        let (first, count) = (self.program.ast.first, self.program.ast.exprs.len());
        for id in (first_expr..count).map(|at| ExprId(first + at as u32)) {
            let ExprKind::Include { kind, ref path, path_span } = self.program.ast[id].kind else {
                continue;
            };
            if disabled.iter().any(|item| (item.start..item.end).contains(&path_span.start)) {
                continue;
            }
            match self.included.read(kind, &folder.join(path), self.unit, self.reader) {
                Ok(file) => {
                    self.record(&file.digest);
                    self.program.included.insert(id, file);
                }
                Err(error) => self.errors.push(error.at(path_span, "")),
            }
        }
    }

    fn module(
        &mut self,
        name: Ident,
        parent: Option<ModuleId>,
        body: ModuleBody,
        path: &Path,
    ) -> ModuleId {
        let id = ModuleId(self.program.modules.len() as u32);
        let ModuleBody { attrs, items, span } = body;
        let module = Module { name, parent, file: span.file, attrs, items: items.clone(), span };
        self.program.modules.push(module);
        let defers = self.in_std && parent.is_none() && !self.wants_all;
        for item in items {
            match self.program.ast.head(item).kind {
                Some(ItemKind::Mod(Mod { name, .. }))
                    if defers && ON_DEMAND.contains(&&*name.name) =>
                {
                    self.deferred.push((item, name.clone()));
                }
                Some(_) => self.child(item, id, path),
                None => {}
            }
        }
        id
    }

    /// Loads `item` if it is a module. It is written in the file `from`.
    fn child(&mut self, item: ItemId, parent: ModuleId, from: &Path) {
        let ItemKind::Mod(declared) = &self.program.ast[item].kind else { return };
        let Mod { name, inline, .. } = declared.clone();
        let child = deep(|| match inline {
            Some(body) => {
                self.settle_curve(&body.attrs);
                Some(self.module(name, Some(parent), body, from))
            }
            None => self.child_file(item, name, parent, from).map_err(|e| self.errors.push(e)).ok(),
        });
        if let ItemKind::Mod(declared) = &mut self.program.ast[item].kind {
            declared.module = child;
        }
    }

    /// Loads the file of `mod name;`, which is written in the file `from`.
    fn child_file(
        &mut self,
        item: ItemId,
        name: Ident,
        parent: ModuleId,
        from: &Path,
    ) -> Result<ModuleId, Diagnostic> {
        let folder = from.parent().unwrap_or(Path::new(""));
        let file_name = format!("{}.zk", name.name);
        let (candidates, span) = match self.program.ast[item].attrs.find("path").map(|m| &m.value) {
            Some(MetaValue::Text(path, span)) => (vec![folder.join(path)], *span),
            // Beside the file, or else in the two places where Rust would look.
            _ => {
                let own_folder = folder.join(&*name.name).join("mod.zk");
                let below = from.with_extension("").join(&file_name);
                (vec![folder.join(&file_name), own_folder, below], name.span)
            }
        };
        let error = |message: String| Diagnostic::error(Code::BadModule, message).at(span, "");
        if self.program.paths.len() >= MAX_FILES && !self.in_std {
            return Err(error(format!("the program has more than {MAX_FILES} files")));
        }
        for path in &candidates {
            let Some(text) = self.read(path).map_err(|error| error.at(span, ""))? else { continue };
            if !self.in_std && self.open.contains(&self.reader.identity(path)) {
                return Err(error(format!("{} would contain itself", self.unit.shown(path))).help(
                    "declare each module once, and reach it from others with `use crate::…`",
                ));
            }
            return Ok(self.file(name, Some(parent), path, text));
        }
        let expected = self.unit.shown(&candidates[0]);
        let missing = error(format!("there is no file for module `{}`", name.name));
        Err(match &*name.name {
            "std" => missing.help("remove this line: `std` is built in"),
            _ if self.unit.label.is_some() => {
                missing.note(format!("looked for {expected}; links and submodules are not fetched"))
            }
            _ => missing.help(format!("create {expected}, or name another file with `#[path]`")),
        })
    }
}
