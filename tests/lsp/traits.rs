//! Traits, variants with fields, closures and the prelude.

use serde_json::{Value, json};

use super::client::{Client, position};
use super::{errors, range, strings};

const SHOP: &str = "\
/// Has a price.
trait Priced {
    /// In cents.
    fn price(&self) -> u32;
    fn is_free(&self) -> bool { self.price() == 0 }
}

trait Unrelated { fn weigh(&self) -> u8; }

#[derive(Clone, Copy)]
enum Item { Gift, Book { pages: u32 } }

impl Priced for Item {
    fn price(&self) -> u32 {
        match *self { Item::Gift => 0, Item::Book { pages: n } => n }
    }
}

fn dearest<T: Priced>(thing: T) -> u32 {
    thing.price()
}

fn main(items: BoundedVec<Item, 2>, tip: Option<u32>) -> u32 {
    let taxed = |cents: u32| cents + cents / 5;
    // here
    items.iter().map(|item| taxed(item.price())).sum::<u32>() + tip.unwrap_or(dearest(items[0]))
}
";

#[test]
fn hover_and_definitions_reach_them() {
    let mut client = Client::editing(SHOP);
    assert_eq!(errors(client.diagnostics("main.zk")), Vec::<Value>::new());
    for (place, expected) in [
        ("T: Pri|ced", "trait Priced\n```\n\nHas a price."),
        ("item.pri|ce", "fn price(&self) -> u32\n```\n\nIn cents."),
        ("Item::Bo|ok", "Book { pages: u32 }"),
        ("tax|ed(item", "taxed: impl Fn(u32) -> u32"),
        ("(it|em.price", "item: &Item"),
        ("tip: Opt|ion", "pub enum Option<T>"),
        ("unwrap|_or", "fn unwrap_or(self"),
        (".su|m::", "fn sum<"),
    ] {
        let hover = client.ask("hover", "main.zk", position(SHOP, place));
        let text = hover["contents"]["value"].as_str();
        assert!(text.is_some_and(|it| it.contains(expected)), "{place}: {hover}");
    }
    for (from, to) in [
        ("impl Pri|ced", "trait «Priced»"),
        ("thing.pri|ce", "fn «price»(&self) -> u32;"),
        ("Item::Bo|ok", "Gift, «Book»"),
        ("pa|ges: n", "«pages»: u32"),
        ("+ ce|nts / 5", "«cents»: u32"),
    ] {
        let found = client.ask("definition", "main.zk", position(SHOP, from));
        assert_eq!(found["range"], range(SHOP, to), "{from}");
    }
}

#[test]
fn completion_offers_what_the_type_has() {
    let mut client = Client::editing(SHOP);
    for (line, typed, offered, withheld) in [
        ("// here", "items[0].$", &["price", "is_free", "clone"][..], &["weigh", "map"][..]),
        ("// here", "items.$", &["push", "len", "iter", "windows"], &["new", "items", "filter"]),
        ("// here", "items.iter().$", &["filter", "rev"], &["__each", "push"]),
        ("// here", "tip.$", &["unwrap_or", "is_some"], &["is_ok", "__output"]),
        ("// here", "taxed(1).$", &["checked_add", "clamp", "to_bits"], &["signum", "is_ascii"]),
        ("// here", "BoundedVec::$", &["new", "from_iter"], &["items"]),
        ("// here", "Item::$", &["Book", "price"], &["pages"]),
        ("// here", "Priced::$", &["price"], &["weigh"]),
        (
            "// here",
            "let _ = S$;",
            &["Some", "BoundedVec", "Priced", "matches!", "move"],
            &["cents"],
        ),
        ("// here", "let _ = tip.map(|coins| c$);", &["coins", "taxed"], &["cents"]),
        ("// here", "if let Some(coins) = tip { c$ }", &["coins"], &[]),
        ("// here", "if let Some(coins) = tip {} else { c$ }", &["tip"], &["coins"]),
        ("thing.price()", "thing.$", &["price", "is_free"], &["weigh"]),
    ] {
        let marked = SHOP.replace(line, typed);
        let (before, text) = (&marked[..marked.find('$').unwrap()], marked.replace('$', ""));
        let last = before.rsplit('\n').next().unwrap();
        let at = json!({ "line": before.matches('\n').count(), "character": last.len() });
        client.change("main.zk", json!({ "text": text }));
        let items = client.ask("completion", "main.zk", at);
        let labels = strings(&items, "label");
        assert!(offered.iter().all(|name| labels.contains(name)), "{typed}: {labels:?}");
        assert!(!withheld.iter().any(|name| labels.contains(name)), "{typed}: {labels:?}");
    }
}

#[test]
fn the_outline_names_the_trait_of_an_impl() {
    let outline = Client::editing(SHOP).ask("documentSymbol", "main.zk", Value::Null);
    let names = ["Priced", "Unrelated", "Item", "impl Priced for Item", "dearest", "main"];
    assert_eq!(strings(&outline, "name"), names);
    assert_eq!(strings(&outline[0]["children"], "name"), ["price", "is_free"]);
}

#[test]
fn an_included_file_is_read_again_when_it_changes() {
    let mut client = Client::start();
    client.folder.write("n.json", "256");
    client.open("main.zk", "fn main() -> u8 { include_json!(\"n.json\") }");
    assert_eq!(client.diagnostics("main.zk")[0]["code"], "bad_include");
    client.folder.write("n.json", "255");
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(client.diagnostics("main.zk"), Vec::<Value>::new());
}
