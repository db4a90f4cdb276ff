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

use lsp_server::Connection;
use lsp_types::*;
use serde_json::json;

pub use costs::measure;

use crate::diagnostic::Wording;
use crate::driver::Options;
use crate::error::{Error, Result};

/// Serves one client on standard input and output, until it says to exit.
pub fn serve(options: Options, wording: Wording) -> Result<()> {
    let broken = |why: &dyn std::fmt::Display| {
        Error::usage(format!("the editor's messages broke off: {why}"))
    };
    let (connection, threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(|why| broken(&why))?;
    let about = json!({ "name": "zkc", "version": env!("CARGO_PKG_VERSION") });
    let answer = json!({ "capabilities": capabilities(), "serverInfo": about });
    connection.initialize_finish(id, answer).map_err(|why| broken(&why))?;

    let was_shut_down =
        server::Server::new(connection, &client["capabilities"], options, wording).run();
    threads.join().map_err(|why| broken(&why))?;
    if was_shut_down { Ok(()) } else { Err(Error::invalid("the editor left without a `shutdown`")) }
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
