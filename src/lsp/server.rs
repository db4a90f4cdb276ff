//! The loop that takes messages, keeps each open program's analysis current, and answers.

use std::collections::{BTreeMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::analysis::{Analysis, Loaded};
use super::costs::{Job, Measured};
use super::documents::{Documents, path_of};
use super::position::Lines;
use super::transport::send;
use super::{complete, diagnostics, navigate, symbols};
use crate::diagnostic::Wording;
use crate::driver::Options;
use crate::source::{FileId, Span};
use crate::{syntax, text};

/// The pause in typing after which a program is compiled.
const PAUSE: Duration = Duration::from_millis(200);

/// How often to look whether the child has finished.
const TICK: Duration = Duration::from_millis(20);

struct Project {
    analysis: Analysis,
    compilation: Compilation,
}

enum Compilation {
    Due(Instant),
    Running(Job),
    Done(Measured),
}

pub struct Server {
    options: Options,
    wording: Wording,
    can_refresh_hints: bool,
    documents: Documents,
    /// Whether anything has changed since `projects` was made.
    stale: bool,
    projects: Vec<Project>,
    /// The diagnostics that the editor has for each file, and the version that they are of.
    published: BTreeMap<PathBuf, (String, Option<i32>, Vec<Diagnostic>)>,
    /// Requests for hints, which wait until their program is compiled.
    waiting: Vec<(RequestId, InlayHintParams)>,
    requests_sent: i32,
    is_shut_down: bool,
}

type Refusal = (ErrorCode, String);

fn read<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|why| (ErrorCode::InvalidParams, why.to_string()))
}

fn refuse(id: RequestId, (code, why): Refusal) {
    send(Response::new_err(id, code as i32, why));
}

/// Keeps a bug in one answer from ending the session. The panic's message goes to standard error.
fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl Server {
    pub fn new(client: &Value, options: Options, wording: Wording) -> Server {
        Server {
            options,
            wording,
            can_refresh_hints: client["workspace"]["inlayHint"]["refreshSupport"] == true,
            documents: Documents::default(),
            stale: false,
            projects: Vec::new(),
            published: BTreeMap::new(),
            waiting: Vec::new(),
            requests_sent: 0,
            is_shut_down: false,
        }
    }

    /// Returns whether the editor asked for a shutdown before it left.
    pub fn run(mut self, messages: &Receiver<Message>) -> bool {
        loop {
            // Edits that come in a burst are checked once, after the last.
            let is_compiling =
                self.projects.iter().any(|it| !matches!(it.compilation, Compilation::Done(_)));
            let patience = match (self.stale, is_compiling) {
                (true, _) => Duration::from_millis(2),
                (_, true) => TICK,
                _ => Duration::MAX,
            };
            match messages.recv_timeout(patience) {
                Ok(Message::Request(request)) => self.request(request),
                Ok(Message::Notification(message)) if message.method == "exit" => break,
                Ok(Message::Notification(message)) => drop(self.notification(message)),
                Ok(Message::Response(_)) => {}
                Err(RecvTimeoutError::Timeout) => self.refresh(),
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if !self.stale {
                self.compile();
            }
        }
        self.is_shut_down
    }

    fn notification(
        &mut self,
        Notification { method, mut params }: Notification,
    ) -> Result<(), Refusal> {
        match method.as_str() {
            "textDocument/didOpen" => {
                let spelt = params["textDocument"]["uri"].as_str().unwrap_or_default().to_owned();
                let opened = read::<DidOpenTextDocumentParams>(params)?.text_document;
                self.published.remove(&path_of(&opened.uri));
                self.documents.open(opened, spelt);
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document: id, content_changes } =
                    read(params)?;
                let path = path_of(&id.uri);
                if let Some(document) = self.documents.0.get_mut(&path) {
                    content_changes.into_iter().for_each(|change| document.apply(change));
                    document.version = id.version;
                }
                let is_outdated =
                    |asked: &InlayHintParams| path_of(&asked.text_document.uri) == path;
                self.cancel_hints(ErrorCode::ContentModified, |_, asked| is_outdated(asked));
            }
            "textDocument/didClose" => {
                let closed: DidCloseTextDocumentParams = read(params)?;
                self.documents.0.remove(&path_of(&closed.text_document.uri));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            "$/cancelRequest" => {
                let cancelled: RequestId =
                    read(params.get_mut("id").map(Value::take).unwrap_or_default())?;
                self.cancel_hints(ErrorCode::RequestCanceled, |id, _| *id == cancelled);
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.stale = true;
        Ok(())
    }

    fn cancel_hints(
        &mut self,
        code: ErrorCode,
        which: impl Fn(&RequestId, &InlayHintParams) -> bool,
    ) {
        let dropped: Vec<_> = self.waiting.extract_if(.., |(id, asked)| which(id, asked)).collect();
        for (id, _) in dropped {
            refuse(id, (code, "the hints are no longer wanted".to_owned()));
        }
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        if self.is_shut_down {
            return refuse(id, (ErrorCode::InvalidRequest, "the server is shut down".to_owned()));
        }
        if method == "shutdown" {
            self.cancel_hints(ErrorCode::RequestCanceled, |_, _| true);
            (self.is_shut_down, self.projects) = (true, Vec::new());
            return send(Response::new_ok(id, ()));
        }
        self.refresh();
        if method == "textDocument/inlayHint" {
            return match read(params) {
                Ok(asked) => self.waiting.push((id, asked)),
                Err(refusal) => refuse(id, refusal),
            };
        }
        match catch_panic(|| self.answer(&method, params)) {
            Some(Ok(result)) => send(Response::new_ok(id, result)),
            Some(Err(refusal)) => refuse(id, refusal),
            None => refuse(id, (ErrorCode::InternalError, "this is a bug in zkc".to_owned())),
        }
    }

    fn answer(&self, method: &str, params: Value) -> Result<Value, Refusal> {
        let documents = &self.documents;
        let place = |params| read(params).map(|asked| self.place(asked));
        let path = |mut params: Value| {
            let document = params.get_mut("textDocument").map(Value::take).unwrap_or_default();
            read(document).map(|document: TextDocumentIdentifier| path_of(&document.uri))
        };
        Ok(match method {
            "textDocument/hover" => {
                json!(place(params)?.and_then(|(it, at)| navigate::hover(it, at)))
            }
            "textDocument/definition" => {
                let find = |(it, at): (&Analysis, _)| {
                    it.location(navigate::definition(it, at)?, documents)
                };
                json!(place(params)?.and_then(find))
            }
            "textDocument/references" => {
                let declared = params["context"]["includeDeclaration"] == true;
                json!(place(params)?.map(|(it, at)| {
                    let spans = navigate::references(it, at, declared);
                    spans
                        .into_iter()
                        .filter_map(|span| it.location(span, documents))
                        .collect::<Vec<_>>()
                }))
            }
            "textDocument/completion" => json!(place(params)?.map(|(it, at)| complete::at(it, at))),
            "textDocument/documentSymbol" => {
                let found = self.project(&path(params)?);
                json!(found.map(|(project, file)| symbols::of_file(&project.analysis.loaded, file)))
            }
            "textDocument/formatting" => json!(self.format(&path(params)?)),
            _ => {
                return Err((ErrorCode::MethodNotFound, format!("zkc does not answer `{method}`")));
            }
        })
    }

    fn project(&self, path: &Path) -> Option<(&Project, FileId)> {
        self.projects
            .iter()
            .find_map(|project| Some((project, project.analysis.loaded.file(path)?)))
    }

    fn place(&self, asked: TextDocumentPositionParams) -> Option<(&Analysis, Span)> {
        let path = path_of(&asked.text_document.uri);
        let analysis = &self.project(&path)?.0.analysis;
        Some((analysis, analysis.cursor(&path, asked.position)?))
    }

    /// `None` after a syntax error, which the editor is already showing.
    fn format(&self, path: &Path) -> Option<Vec<TextEdit>> {
        let old = &self.documents.0.get(path)?.text;
        let decoded = text::decode(old.as_bytes()).ok()?;
        let new = syntax::format(&decoded, FileId(0), self.options.limits.depth).ok()?;
        let edit = (new != decoded).then(|| {
            let new = text::with_line_endings_of(old.as_bytes(), &new);
            TextEdit::new(Lines::of_buffer(old).whole(), new)
        });
        Some(edit.into_iter().collect())
    }

    /// Checks again each open program whose text has changed.
    fn refresh(&mut self) {
        if !std::mem::take(&mut self.stale) || self.is_shut_down {
            return;
        }
        let mut old = std::mem::take(&mut self.projects);
        for path in self.documents.paths() {
            if self.project(path).is_some() {
                continue;
            }
            self.projects.extend(catch_panic(|| {
                let loaded = Loaded::containing(path, &self.documents, &self.options);
                match old.iter().position(|project| project.analysis.loaded.is_same_as(&loaded)) {
                    Some(unchanged) => old.swap_remove(unchanged),
                    None => Project::new(Analysis::new(loaded, &self.options)),
                }
            }));
        }
        self.publish();
    }

    /// Keeps one child at work, and answers the requests whose program is compiled.
    fn compile(&mut self) {
        let pending =
            self.projects.iter_mut().filter(|it| !matches!(it.compilation, Compilation::Done(_)));
        let next = pending.min_by_key(|it| !matches!(it.compilation, Compilation::Running(_)));
        if next.is_some_and(Project::advance) {
            self.publish();
            if self.can_refresh_hints {
                self.requests_sent += 1;
                send(Request::new(
                    self.requests_sent.into(),
                    "workspace/inlayHint/refresh".to_owned(),
                    (),
                ));
            }
        }
        for (id, asked) in std::mem::take(&mut self.waiting) {
            match self.project(&path_of(&asked.text_document.uri)) {
                Some((Project { analysis, compilation: Compilation::Done(measured) }, file)) => {
                    let hints = measured.hints(analysis.loaded.lines(file), file, asked.range);
                    send(Response::new_ok(id, hints));
                }
                Some(_) => self.waiting.push((id, asked)),
                None => send(Response::new_ok(id, ())),
            }
        }
    }

    /// Tells the editor of each file whose diagnostics or version are not those that it has.
    fn publish(&mut self) {
        let mut current: BTreeMap<_, Vec<Diagnostic>> = BTreeMap::new();
        current.extend(self.documents.0.keys().map(|path| (path.clone(), Vec::new())));
        // Two programs may share a module.
        let mut seen = HashSet::new();
        for Project { analysis, compilation } in &self.projects {
            let findings = match compilation {
                Compilation::Done(measured) => &measured.findings[..],
                _ => &[],
            };
            for (path, diagnostic) in
                diagnostics::all(analysis, findings, &self.documents, self.wording)
            {
                if seen.insert((path.clone(), diagnostic.range, diagnostic.message.clone())) {
                    current.entry(path).or_default().push(diagnostic);
                }
            }
        }
        let mut old = std::mem::take(&mut self.published);
        let mut news = Vec::new();
        for (path, list) in current {
            let version = self.documents.0.get(&path).map(|document| document.version);
            let Some(uri) = self.documents.uri(&path) else { continue };
            let state = (uri, version, list);
            if old.remove(&path).as_ref() != Some(&state) {
                news.push(state.clone());
            }
            self.published.insert(path, state);
        }
        news.extend(old.into_values().map(|(uri, ..)| (uri, None, Vec::new())));
        for (uri, version, list) in news {
            let mut params = json!({ "uri": uri, "diagnostics": list });
            if let Some(version) = version {
                params["version"] = version.into();
            }
            send(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
        }
    }
}

impl Project {
    fn new(analysis: Analysis) -> Project {
        let loaded = &analysis.loaded;
        let compilation = match loaded.main() {
            Some(_) if !loaded.diagnostics.iter().any(|it| it.is_error()) => {
                Compilation::Due(Instant::now() + PAUSE)
            }
            _ => Compilation::Done(Measured::default()),
        };
        Project { analysis, compilation }
    }

    /// Starts or looks in on the child. Returns whether the compilation has just ended.
    fn advance(&mut self) -> bool {
        let next = match &mut self.compilation {
            Compilation::Due(when) if *when <= Instant::now() => match Job::start(&self.analysis) {
                Ok(job) => Some(Compilation::Running(job)),
                Err(_) => Some(Compilation::Done(Measured::default())),
            },
            Compilation::Running(job) => job.poll().map(Compilation::Done),
            _ => None,
        };
        let Some(next) = next else { return false };
        self.compilation = next;
        matches!(self.compilation, Compilation::Done(_))
    }
}
