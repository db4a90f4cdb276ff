//! The least of an editor. It frames its own messages, and shares no code with the server.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::cli::Folder;

pub struct Client {
    pub folder: Folder,
    server: Child,
    incoming: Receiver<Value>,
    /// Messages that came while another was awaited.
    unread: Vec<Value>,
    count: u32,
}

/// The place in `text` of the `|` in `marked`, which is a piece of that text.
pub fn position(text: &str, marked: &str) -> Value {
    let start = text.find(&marked.replace('|', "")).unwrap_or_else(|| panic!("no {marked}"));
    let before = &text[..start + marked.find('|').unwrap()];
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({ "line": before.matches('\n').count(), "character": column })
}

fn read_message(from: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        from.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(from.take(length)).unwrap())
}

impl Client {
    pub fn start() -> Client {
        Client::with_flags("")
    }

    pub fn editing(text: &str) -> Client {
        let mut client = Client::start();
        client.open("main.zk", text);
        client
    }

    pub fn with_flags(flags: &str) -> Client {
        let folder = Folder::new();
        let mut command = folder.command(&format!("lsp {flags}"));
        command
            .env("XDG_CACHE_HOME", folder.path("cache"))
            .stdin(Stdio::piped())
            .stderr(Stdio::inherit());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });

        let mut client = Client { folder, server, incoming, unread: Vec::new(), count: 0 };
        let id = client.request("initialize", json!({ "capabilities": {} }));
        assert_eq!(client.response(id)["result"]["capabilities"]["positionEncoding"], "utf-16");
        client.notify("initialized", json!({}));
        client
    }

    pub fn stop(mut self) {
        let id = self.request("shutdown", Value::Null);
        assert_eq!(self.response(id).get("result"), Some(&Value::Null));
        self.notify("exit", Value::Null);
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
    }

    fn send(&mut self, message: Value) {
        let body = message.to_string();
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.write(framed.as_bytes());
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    pub fn request(&mut self, method: &str, params: Value) -> u32 {
        self.count += 1;
        self.send(
            json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params }),
        );
        self.count
    }

    fn await_message(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&wanted) {
                return self.unread.remove(at);
            }
            self.unread
                .push(self.incoming.recv_timeout(Duration::from_secs(120)).expect("a message"));
        }
    }

    pub fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.await_message(|message| message["id"] == id && message.get("method").is_none())
    }

    /// The next diagnostics that are published for a file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let message = self.await_message(|message| message["params"]["uri"] == uri);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path(name).to_str().unwrap().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/'))
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "uri": self.uri(name) })
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "zk", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// Sends a `textDocument` request, with the parameters that any of them needs.
    pub fn begin(&mut self, method: &str, name: &str, position: Value) -> u32 {
        let params = json!({
            "textDocument": self.document(name),
            "position": position,
            "range": { "start": { "line": 0, "character": 0 }, "end": { "line": 999, "character": 0 } },
            "context": { "includeDeclaration": false, "triggerKind": 1 },
            "options": { "tabSize": 4, "insertSpaces": true },
        });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let id = self.begin(method, name, position);
        let response = self.response(id);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }
}

/// Lets the server end by itself, so that it stops its own child.
impl Drop for Client {
    fn drop(&mut self) {
        if let Some(mut input) = self.server.stdin.take() {
            for body in [r#"{"id":0,"method":"shutdown"}"#, r#"{"method":"exit"}"#] {
                let _ = write!(input, "Content-Length: {}\r\n\r\n{body}", body.len());
            }
        }
        let _ = self.server.wait();
    }
}
