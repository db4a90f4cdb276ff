//! Messages on standard input and output. A malformed one is answered, and ends nothing.
//!
//! lsp-server's own reader stops for good at the first, and cannot say whose request it was.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// The editor's messages, until it closes its end. They are read on a thread of their own, so that
/// the editor never waits to write while the server waits for it to read.
pub fn listen() -> Receiver<Message> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        let bodies = std::iter::from_fn(|| next_body(&mut input));
        bodies.filter_map(|body| parse(&body)).try_for_each(|message| sender.send(message).ok())
    });
    receiver
}

/// If the editor has gone, the receiver says so.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a body whose length was missing or too small, the rest of it begins this line.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn parse(body: &[u8]) -> Option<Message> {
    let value: Value = match serde_json::from_slice(body) {
        Ok(value) => value,
        Err(why) => {
            refuse(&Value::Null, ErrorCode::ParseError, &format!("this is not JSON: {why}"));
            return None;
        }
    };
    match serde_json::from_slice(body) {
        // A request whose `id` cannot be read would pass for a notification, and get no answer.
        Ok(Message::Notification(_)) if !value["id"].is_null() => {}
        Ok(message) => return Some(message),
        // An answer is never answered.
        Err(_) if value.get("result").or(value.get("error")).is_some() => return None,
        Err(_) => {}
    }
    let why = "a request needs a `method`, and an `id` that is text or an integer of 32 bits";
    refuse(&value["id"], ErrorCode::InvalidRequest, why);
    None
}

/// A `Response` cannot hold an `id` that is null, as JSON-RPC demands where none could be read.
fn refuse(id: &Value, code: ErrorCode, why: &str) {
    let id = if id.is_number() || id.is_string() { id } else { &Value::Null };
    let error = json!({ "code": code as i32, "message": why });
    let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len());
    let _ = output.flush();
}
