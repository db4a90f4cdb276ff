//! The language server, over its real protocol: the binary, with messages on its pipes.

mod client;
mod clients;
#[cfg(unix)]
mod packages;
mod traits;

use serde_json::{Value, json};

use client::{Client, position};

const BANK: &str = "\
use std::merkle;

/// What the bank knows.
struct Account {
    /// In cents.
    balance: u64,
    id: field,
}

impl Account {
    fn empty() -> Account { Account { balance: 0, id: 0 } }

    /// The hash in the ledger.
    fn leaf(self) -> field {
        std::hash::poseidon([self.id, self.balance as field])
    }
}

enum Side { Left, Right }

fn main(me: Account, path: [field; 1]) -> field {
    let /* 😀é */ leaf = me.leaf();
    assert(me.balance.min(9) > 1);
    merkle::root(leaf, [true], path)
}
";

fn range(text: &str, marked: &str) -> Value {
    let start = marked.replacen('«', "|", 1).replace('»', "");
    let end = marked.replace('«', "").replacen('»', "|", 1);
    json!({ "start": position(text, &start), "end": position(text, &end) })
}

fn errors(diagnostics: Vec<Value>) -> Vec<Value> {
    diagnostics.into_iter().filter(|it| it["severity"] == 1).collect()
}

fn strings<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn errors_come_and_go_as_the_text_is_typed() {
    let text = "fn main(a: u8) -> u8 {\r\n    /* 😀 */ a + nope\r\n}\r\n";
    let mut client = Client::editing(text);
    let [error] = &errors(client.diagnostics("main.zk"))[..] else { panic!() };
    assert_eq!(
        error["range"],
        json!({ "start": { "line": 1, "character": 17 }, "end": { "line": 1, "character": 21 } })
    );
    assert!(error["message"].as_str().unwrap().contains("nope"));

    client.change("main.zk", json!({ "range": error["range"], "text": "1" }));
    assert_eq!(client.diagnostics("main.zk"), Vec::<Value>::new());

    client.change("main.zk", json!({ "text": "fn f() { 1 + }\nfn main() { let a: bool = 1u8; }" }));
    let lines: Vec<_> = errors(client.diagnostics("main.zk"))
        .iter()
        .map(|it| it["range"]["start"]["line"].clone())
        .collect();
    assert_eq!(lines, [0, 1]);

    client.notify("textDocument/didClose", json!({ "textDocument": client.document("main.zk") }));
    assert_eq!(client.diagnostics("main.zk"), Vec::<Value>::new());
    client.stop();
}

#[test]
fn an_error_that_only_compiling_finds_arrives_too() {
    let text =
        "fn main(n: u32) -> u32 {\n    let mut s = 0;\n    for i in 0..n { s += i; }\n    s\n}";
    let mut client = Client::editing(text);
    assert_eq!(client.diagnostics("main.zk"), Vec::<Value>::new());
    assert_eq!(client.diagnostics("main.zk")[0]["range"]["start"]["line"], 2);
}

#[test]
fn hover_shows_types_and_documentation_even_beside_an_error() {
    for text in [BANK.to_owned(), BANK.replace("    assert(", "    let broken = 1 +;\n    assert(")]
    {
        let mut client = Client::editing(&text);
        for (place, expected) in [
            ("root(le|af", "```zk\nleaf: field\n```"),
            ("*/ |leaf", "leaf: field"),
            ("me.le|af()", "```zk\nfn leaf(self) -> field\n```\n\nThe hash in the ledger."),
            ("me.bal|ance", "balance: u64\n```\n\nIn cents."),
            ("me: Acc|ount", "What the bank knows."),
            ("merkle::ro|ot", "pub fn root<"),
            (".mi|n(9)", "fn min("),
            ("ass|ert(", "No proof exists"),
        ] {
            let hover = client.ask("hover", "main.zk", position(&text, place));
            assert!(
                hover["contents"]["value"].as_str().is_some_and(|it| it.contains(expected)),
                "{place}: {hover}"
            );
        }
        assert_eq!(
            client.ask("hover", "main.zk", json!({ "line": 999, "character": 999 })),
            Value::Null
        );
    }
}

#[test]
fn definitions_and_references_are_found() {
    let mut client = Client::editing(BANK);
    for (from, to) in [
        ("root(le|af", "*/ «leaf» ="),
        ("me.le|af()", "fn «leaf»("),
        ("self.i|d", "«id»: field"),
        ("me: Acc|ount", "struct «Account»"),
    ] {
        let expected = json!({ "uri": client.uri("main.zk"), "range": range(BANK, to) });
        assert_eq!(client.ask("definition", "main.zk", position(BANK, from)), expected);
    }
    let uses = client.ask("references", "main.zk", position(BANK, "bal|ance: u64"));
    let uses: Vec<_> = uses.as_array().unwrap().iter().map(|it| it["range"].clone()).collect();
    assert_eq!(uses, ["«balance»: 0", "self.«balance»", "me.«balance»"].map(|it| range(BANK, it)));
}

#[cfg(unix)]
#[test]
fn a_definition_in_the_library_is_a_file_that_can_be_opened() {
    let mut client = Client::editing(BANK);
    let found = client.ask("definition", "main.zk", position(BANK, "pos|eidon"));
    let path = found["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(found["range"], range(&text, "pub fn «poseidon»<"));

    let name = path.strip_prefix(client.folder.path("").to_str().unwrap()).unwrap();
    client.open(name, &text);
    assert_eq!(errors(client.diagnostics(name)), Vec::<Value>::new());
}

#[test]
fn a_module_is_checked_as_part_of_its_program() {
    let mut client = Client::start();
    let main = "mod shapes;\nconst TWO: u8 = 2;\nfn main(a: u8) -> u8 { shapes::double(a) }";
    let module = "pub fn double(a: u8) -> u8 { a * crate::TWO }";
    client.folder.write("my app/main.zk", main);
    client.open("my%20app/shapes.zk", module);
    assert_eq!(client.diagnostics("my%20app/shapes.zk"), Vec::<Value>::new());
    let found = client.ask("definition", "my%20app/shapes.zk", position(module, "T|WO"));
    assert_eq!(found["uri"], client.uri("my%20app/main.zk"));

    client.change("my%20app/shapes.zk", json!({ "text": module.replace("double", "twice") }));
    let [error] = &errors(client.diagnostics("my%20app/main.zk"))[..] else { panic!() };
    assert_eq!(error["range"], range(main, "shapes::«double»"));
}

#[test]
fn completion_works_in_half_typed_code() {
    let mut client = Client::editing(BANK);
    for (typed, offered, withheld) in [
        ("me.|", &["balance", "id", "leaf"][..], &["empty", "main"][..]),
        ("let b = me.ba|;", &["balance"], &["let"]),
        ("me.balance.|", &["wrapping_add", "to_bits"], &["len"]),
        ("assert(path.|);", &["len"], &["wrapping_add"]),
        ("std::|", &["hash", "merkle"], &["me"]),
        ("std::hash::|", &["poseidon", "sha256"], &["merkle"]),
        ("merkle::r|", &["root"], &["poseidon"]),
        ("use std::{array, hash::{sha256, |}};", &["keccak256"], &["array"]),
        ("let s = Side::|;", &["Left", "Right"], &["Side"]),
        ("Account::|", &["empty", "leaf"], &["balance"]),
        ("u8::|", &["MAX", "checked_from"], &["me"]),
        (
            "{ let gone = 1; } for i in 0..2 { let x = l|; }",
            &["leaf", "i", "me", "Side", "merkle", "assert_eq", "loop"],
            &["gone", "x", "later"],
        ),
        ("// me.|", &[], &["balance"]),
    ] {
        let marked = BANK
            .replace("    assert(me", &format!("    {typed}\n    let later = 1;\n    assert(me"));
        let text = marked.replace('|', "");
        client.change("main.zk", json!({ "text": text }));
        let items = client.ask("completion", "main.zk", position(&text, &marked));
        let labels = strings(&items, "label");
        assert!(offered.iter().all(|name| labels.contains(name)), "{typed}: {labels:?}");
        assert!(!withheld.iter().any(|name| labels.contains(name)), "{typed}: {labels:?}");
    }
}

#[test]
fn no_prefix_of_a_program_breaks_an_answer() {
    let text = BANK.replace("use std::merkle;", "use self::*; use a::b as a;").replace("std::", "");
    let mut client = Client::editing("");
    for (cut, _) in text.char_indices() {
        client.change("main.zk", json!({ "text": text[..cut] }));
        let end = position(&text, &format!("{}|", &text[..cut]));
        assert!(client.ask("completion", "main.zk", end.clone()).is_array(), "{}", &text[..cut]);
        client.ask("hover", "main.zk", end);
    }
}

#[test]
fn symbols_give_an_outline() {
    let outline = Client::editing(BANK).ask("documentSymbol", "main.zk", Value::Null);
    assert_eq!(strings(&outline, "name"), ["Account", "impl Account", "Side", "main"]);
    assert_eq!(strings(&outline[0]["children"], "name"), ["balance", "id"]);
    assert_eq!(strings(&outline[1]["children"], "name"), ["empty", "leaf"]);
    assert_eq!(outline[3]["selectionRange"], range(BANK, "fn «main»"));
}

#[test]
fn formatting_replaces_the_text_unless_it_has_an_error() {
    let text = "fn main(){}\r\n//😀";
    let mut client = Client::editing(text);
    let edit = json!({ "range": range(text, &format!("«{text}»")), "newText": "fn main() {}\r\n//😀\r\n" });
    assert_eq!(client.ask("formatting", "main.zk", Value::Null), json!([edit]));
    client.change("main.zk", json!({ "text": "fn main(){" }));
    assert_eq!(client.ask("formatting", "main.zk", Value::Null), Value::Null);
}

#[test]
fn each_line_shows_its_constraints() {
    let text = "\
fn square(x: field) -> field {
    x * x
}
fn main(a: field, b: field) -> field {
    let c = square(a);
    let d = square(b) * c; // 😀
    let free = c + d;
    free * a
}";
    let mut client = Client::editing(text);
    let hints = client.ask("inlayHint", "main.zk", Value::Null);
    let labels =
        ["2 constraints", "1 constraint in calls", "1 constraint, 2 with calls", "1 constraint"];
    assert_eq!(strings(&hints, "label"), labels);
    assert_eq!(hints[2]["position"], position(text, "😀|"));
}

#[test]
fn a_long_compilation_holds_nothing_up() {
    let slow = "\
const fn spin() -> u64 { let mut i = 0; while i < u64::MAX { i += 1; } i }
const NEVER: u64 = spin();
fn main(a: u64) -> bool { a == NEVER }";
    let mut client = Client::with_flags("--limit steps=2^62");
    client.open("main.zk", slow);
    assert_eq!(client.diagnostics("main.zk"), Vec::<Value>::new());
    let (cancelled, outdated) = (
        client.begin("inlayHint", "main.zk", Value::Null),
        client.begin("inlayHint", "main.zk", Value::Null),
    );
    // Long enough for the child to have started.
    std::thread::sleep(std::time::Duration::from_millis(400));
    assert!(client.ask("hover", "main.zk", position(slow, "{ |a ==")).is_object());

    client.notify("$/cancelRequest", json!({ "id": cancelled }));
    assert_eq!(client.response(cancelled)["error"]["code"], -32800);
    client.change("main.zk", json!({ "text": "fn main(a: field) -> field { a * a }" }));
    assert_eq!(client.response(outdated)["error"]["code"], -32801);
    assert_eq!(
        strings(&client.ask("inlayHint", "main.zk", Value::Null), "label"),
        ["1 constraint"]
    );
    client.stop();
}

#[test]
fn a_bad_request_gets_an_error_and_the_session_goes_on() {
    let mut client = Client::editing("fn main() {}");
    let unknown = client.request("textDocument/colorPresentation", json!({}));
    assert_eq!(client.response(unknown)["error"]["code"], -32601);
    for params in [json!(7), json!({ "textDocument": 7 })] {
        for method in ["hover", "formatting", "inlayHint", "references"] {
            let malformed = client.request(&format!("textDocument/{method}"), params.clone());
            assert_eq!(client.response(malformed)["error"]["code"], -32602);
        }
        client.notify("textDocument/didChange", params);
    }
    assert_eq!(client.ask("hover", "unopened.zk", position("", "|")), Value::Null);
    client.stop();
}
