//! The language server.
//!
//! After an edit the program is parsed and checked in this process, with little patience for slow
//! constants. Compiling it, which may take minutes and gigabytes, is left to a child process that
//! the next edit kills, so no circuit can hold up an answer.

mod analysis;
mod complete;
mod costs;
mod diagnostics;
mod documents;
mod navigate;
mod position;
mod scope;
mod server;
mod symbols;
mod transport;

use std::sync::mpsc::Receiver;

use lsp_server::{ErrorCode, Message, Response};
use lsp_types::*;
use serde_json::{Value, json};

pub use costs::measure;

use crate::diagnostic::Wording;
use crate::driver::Options;
use crate::error::{Error, Result};

/// Serves one client on standard input and output, until it says to exit.
pub fn serve(options: Options, wording: Wording) -> Result<()> {
    let messages = transport::listen();
    let Some(client) = initialize(&messages) else {
        return Err(Error::usage("the editor left before `initialize`"));
    };
    let was_shut_down =
        server::Server::new(&client["capabilities"], options, wording).run(&messages);
    if was_shut_down { Ok(()) } else { Err(Error::invalid("the editor left without a `shutdown`")) }
}

/// Waits for the editor's `initialize`, answers it, and gives what it said of itself.
fn initialize(messages: &Receiver<Message>) -> Option<Value> {
    loop {
        match messages.recv().ok()? {
            Message::Request(request) if request.method == "initialize" => {
                let about = json!({ "name": "zkc", "version": env!("CARGO_PKG_VERSION") });
                let answer = json!({ "capabilities": capabilities(), "serverInfo": about });
                transport::send(Response::new_ok(request.id, answer));
                return Some(request.params);
            }
            Message::Request(request) => {
                let (code, why) = (ErrorCode::ServerNotInitialized, "send `initialize` first");
                transport::send(Response::new_err(request.id, code as i32, why.to_owned()));
            }
            Message::Notification(message) if message.method == "exit" => return None,
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let triggers = Some(vec![".".to_owned(), ":".to_owned()]);
    ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: triggers,
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}
