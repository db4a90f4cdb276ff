//! Finds the program that a file belongs to, and checks it quickly enough to do so at each edit.

use std::path::{Path, PathBuf};

use lsp_types::{Location, Position, Range};

use super::documents::{Documents, library_folder};
use super::position::Lines;
use crate::diagnostic::Diagnostic;
use crate::driver::Options;
use crate::interp::Constants;
use crate::limits::{Limit, Limits};
use crate::package::{self, Bundle, Policy};
use crate::source::{FileId, Span};
use crate::syntax::ast::{Ident, ItemKind};
use crate::syntax::{LoadOptions, Program, Reader, normalise};
use crate::types::{self, Entry, Index};

/// Some tens of milliseconds. A constant that needs more is left to the child process.
const QUICK_STEPS: u64 = 1 << 20;

/// How many folders, from a file's own upwards, may hold the program that it is a module of.
const FOLDERS_SEARCHED: usize = 4;

/// How many of the files beside it are looked at.
const NEIGHBOURS_SEARCHED: usize = 100;

pub struct Loaded {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// What was read, for the child that compiles it.
    pub bundle: Bundle,
    /// For each file.
    lines: Vec<Lines>,
}

impl Loaded {
    fn new(path: &Path, documents: &Documents, options: &Options) -> Loaded {
        let options =
            LoadOptions { curve: options.curve, limits: options.limits, ..Default::default() };
        // Opening a file in an editor neither reaches the network nor writes a lock.
        let policy = Policy { offline: true, ..Policy::default() };
        let package::Loaded { program, diagnostics, bundle } =
            package::load(path, documents, &options, policy);
        let lines = program.sources.files().zip(&program.paths).map(|((_, file), path)| {
            let buffer = documents.0.get(&normalise(path)).map(|document| document.text.as_str());
            Lines::of_source(&file.text, buffer)
        });
        Loaded { lines: lines.collect(), program, diagnostics, bundle }
    }

    pub fn lines(&self, file: FileId) -> &Lines {
        &self.lines[file.0 as usize]
    }

    pub fn range(&self, span: Span) -> Range {
        self.lines(span.file).range(span)
    }

    /// The program with `path` among its files: the file itself if it has a `main`, and otherwise
    /// the largest that declares it as a module.
    pub fn containing(path: &Path, documents: &Documents, options: &Options) -> Loaded {
        let mut best = Loaded::new(path, documents, options);
        if best.main().is_some() {
            return best;
        }
        let folders = path.ancestors().skip(1).take(FOLDERS_SEARCHED);
        let roots = folders.flat_map(|folder| [folder.join("main.zk"), folder.join("lib.zk")]);
        let beside = path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten();
        let beside = beside.flatten().map(|entry| entry.path());
        let beside =
            beside.filter(|path| path.extension().is_some_and(|it| it == "zk") && path.is_file());
        let mut candidates: Vec<_> = beside.take(NEIGHBOURS_SEARCHED).chain(roots).collect();
        candidates.extend(documents.0.keys().cloned());
        candidates.sort();
        candidates.dedup();

        let declares_modules =
            |bytes: Vec<u8>| crate::text::decode(&bytes).is_ok_and(|text| text.contains("mod "));
        for candidate in candidates {
            if candidate != path && documents.read(&candidate).is_ok_and(declares_modules) {
                let other = Loaded::new(&candidate, documents, options);
                if other.size_around(path) > best.size_around(path) {
                    best = other;
                }
            }
        }
        best
    }

    /// How many files its first crate has, if `path` is one of them.
    fn size_around(&self, path: &Path) -> Option<usize> {
        let end = self.program[self.program.crates[1].root].file;
        self.file(path).filter(|&file| file < end).map(|_| end.0 as usize)
    }

    /// The files outside `std`, the root first.
    pub fn files(&self) -> impl Iterator<Item = (FileId, PathBuf)> {
        let files = self.program.sources.files().filter(|(_, file)| !file.is_std);
        files.map(|(id, _)| (id, self.path(id)))
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        normalise(&self.program.paths[file.0 as usize])
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.files().find(|(_, own)| own == path).map(|(id, _)| id)
    }

    pub fn main(&self) -> Option<&Ident> {
        let items = self.program[self.program.root].items.iter().map(|&id| &self.program.ast[id]);
        let functions = items.filter(|item| matches!(item.kind, ItemKind::Fn(_)));
        functions.filter_map(|item| item.name()).find(|name| &*name.name == "main")
    }

    pub fn is_same_as(&self, other: &Loaded) -> bool {
        let texts = self.program.sources.files().zip(other.program.sources.files());
        self.program.paths == other.program.paths
            && self.lines == other.lines
            && self.bundle == other.bundle
            // Why a dependency is missing may change while no file does.
            && other.diagnostics.iter().all(|found| self.diagnostics.contains(found))
            && texts.into_iter().all(|(a, b)| a.1.text == b.1.text)
    }
}

pub struct Analysis {
    /// Its diagnostics now include the checker's.
    pub loaded: Loaded,
    pub index: Index,
}

impl Analysis {
    pub fn new(mut loaded: Loaded, options: &Options) -> Analysis {
        let limits = Limits { steps: options.limits.steps.min(QUICK_STEPS), ..options.limits };
        let constants =
            if loaded.main().is_some() { options.constants.clone() } else { Vec::new() };
        let options = types::Options {
            limits,
            constants,
            entry: Entry::Library,
            index: true,
            extent: types::Extent::Whole,
        };
        let mut checked = types::check(&loaded.program, &options, &mut Constants::new(limits));

        let ran_out = |found: &Diagnostic| found.limit == Some(Limit::Steps);
        // What looks unused may be used by the text that did not parse.
        let is_partial = loaded.diagnostics.iter().any(Diagnostic::is_error);
        checked.diagnostics.retain(|found| !ran_out(found) && (found.is_error() || !is_partial));
        loaded.diagnostics.extend(checked.diagnostics);
        Analysis { loaded, index: checked.index }
    }

    pub fn program(&self) -> &Program {
        &self.loaded.program
    }

    /// The empty span at a position.
    pub fn cursor(&self, path: &Path, at: Position) -> Option<Span> {
        let file = self.loaded.file(path)?;
        let offset = self.loaded.lines(file).offset(at) as u32;
        Some(Span { file, start: offset, end: offset })
    }

    pub fn location(&self, span: Span, documents: &Documents) -> Option<Location> {
        let mut path = self.loaded.path(span.file);
        if self.program().sources.file(span.file).is_std {
            path = library_folder()?.join(path);
        }
        Some(Location::new(documents.uri(&path)?.parse().ok()?, self.loaded.range(span)))
    }
}
