//! What real editors send: their spellings of URIs, their buffers, their flags and their slips.

use serde_json::{Value, json};

use super::client::Client;
use super::{errors, strings};

fn at(line: u32, character: u32) -> Value {
    json!({ "line": line, "character": character })
}

#[test]
fn a_uri_may_be_escaped_or_not() {
    let mut client = Client::start();
    client.folder.write("[id] é/shapes.zk", "pub const ONE: u8 = 1;");
    let text = "mod shapes;\nfn main() -> bool { shapes::ONE }";
    for name in ["[id]%20é/main.zk", "[id] %C3%A9/main.zk", "%5Bid%5D%20%c3%a9/main.zk"] {
        client.open(name, text);
        // Under the editor's own spelling, and with the module found beside the file.
        let [error] = &errors(client.diagnostics(name))[..] else { panic!("{name}") };
        assert_eq!(error["code"], "mismatched_types", "{name}");
        let found = client.ask("definition", name, at(1, 29));
        assert_eq!(found["uri"], client.uri("[id]%20%C3%A9/shapes.zk"));
    }
    client.stop();
}

#[test]
fn a_malformed_message_is_answered_and_the_session_goes_on() {
    let mut client = Client::editing("fn main() {}");
    let framed =
        |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    // The codes are those of JSON-RPC 2.0, section 5.1.
    for (body, id, code) in [
        (&br#"{"jsonrpc": "2.0", "id": 7, "#[..], Value::Null, -32700),
        (b"\xff\xfe", Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"[]", Value::Null, -32600),
        (br#"{"jsonrpc": "2.0", "id": "a"}"#, json!("a"), -32600),
        (
            br#"{"jsonrpc": "2.0", "id": 5000000000, "method": "x"}"#,
            json!(5_000_000_000u64),
            -32600,
        ),
    ] {
        client.write(&framed(body));
        assert_eq!(client.response(id)["error"]["code"], code);
        assert_eq!(
            strings(&client.ask("documentSymbol", "main.zk", Value::Null), "name"),
            ["main"]
        );
    }
    for unframed in ["Content-Length: many\r\n\r\n{}", "hello\n", "Content-Length: 1\r\n\r\n{}"] {
        client.write(unframed.as_bytes());
        assert_eq!(
            strings(&client.ask("documentSymbol", "main.zk", Value::Null), "name"),
            ["main"]
        );
    }
    client.stop();
}

#[test]
fn the_flags_that_editors_add_are_taken() {
    for flags in ["--stdio --clientProcessId=1234", "--clientProcessId 1234"] {
        let mut client = Client::with_flags(flags);
        client.open("main.zk", "fn main(a: field) -> field { a * a }");
        let hints = client.ask("inlayHint", "main.zk", Value::Null);
        assert_eq!(strings(&hints, "label"), ["1 constraint"]);
        client.stop();
    }
}

#[test]
fn a_byte_order_mark_in_the_buffer_is_a_column() {
    for (mark, shift) in [("", 0), ("\u{feff}", 1)] {
        let mut client = Client::editing(&format!("{mark}fn main(a: u8) -> u8 {{ b }}"));
        let [error] = &errors(client.diagnostics("main.zk"))[..] else { panic!() };
        assert_eq!(error["range"], json!({ "start": at(0, 23 + shift), "end": at(0, 24 + shift) }));
        client.change("main.zk", json!({ "range": error["range"], "text": "a" }));
        let found = client.ask("definition", "main.zk", at(0, 24 + shift));
        assert_eq!(found["range"]["start"], at(0, 8 + shift));
    }
}

#[test]
fn a_line_ends_at_lf_crlf_or_a_lone_cr() {
    for (end, lines) in [("\n", 1), ("\r\n", 1), ("\r", 1), ("\r\r\n", 2)] {
        let text = "fn main(a: field, idle: u8) -> field {\n/*😀*/ a * b\n}".replace('\n', end);
        let mut client = Client::editing(&text);
        let [error] = &errors(client.diagnostics("main.zk"))[..] else { panic!("{end:?}") };
        assert_eq!(error["range"], json!({ "start": at(lines, 11), "end": at(lines, 12) }));

        let range = json!({ "start": at(lines, 11), "end": at(lines, 999) });
        client.change("main.zk", json!({ "range": range, "text": "a" }));
        let hints = client.ask("inlayHint", "main.zk", Value::Null);
        assert_eq!(hints[1]["position"], at(lines, 12), "{end:?}");
        assert_eq!(client.ask("hover", "main.zk", at(lines, 11))["range"]["start"], at(lines, 11));
        let edits = client.ask("formatting", "main.zk", Value::Null);
        assert_eq!(edits[0]["range"]["end"], at(2 * lines, 1), "{end:?}");
    }
}
