//! What names mean across packages, what the key's hash covers, and how far a dependency is trusted.

use serde_json::json;
use zkc::package::Bundle;
use zkc::{Code, Options, Program};

use super::program;

const DIAMOND: &str = "
    == app: left right
    == app/main.zk
    const K: u8 = 100;
    fn main(x: u8) -> u8 { right::open(left::wrap(x)) + crate::K }
    == left: base
    == left/lib.zk
    const K: u8 = 1;
    pub fn wrap(x: u8) -> base::Box { base::Box { x: x + crate::K } }
    == right: base
    == right/lib.zk
    mod inner;
    const K: u8 = 10;
    pub use inner::open;
    == right/inner.zk
    use base::Box;
    pub fn open(b: Box) -> u8 { b.x + crate::K }
    == base:
    == base/lib.zk
    pub struct Box { pub x: u8 }";

fn hash(text: &str) -> [u8; 32] {
    program(text).unwrap().source_hash()
}

#[test]
fn two_routes_reach_one_package_and_each_has_its_own_crate() {
    assert_eq!(program(DIAMOND).unwrap().run(&json!({ "x": 5 })).unwrap(), "116");
}

#[test]
fn a_bundle_gives_the_same_program_with_no_files() {
    let first = program(DIAMOND).unwrap();
    let bundle = Bundle::from_bytes(&first.bundle().to_bytes()).unwrap();
    let again = Program::from_bundle(bundle, &Options::default()).unwrap();
    assert_eq!((again.source_hash(), again.name()), (first.source_hash(), first.name()));
    assert!(Bundle::from_bytes(br#"{"units":[],"files":{}}"#).is_err());
}

#[test]
fn a_dependency_has_the_name_that_its_dependent_gives_it() {
    let text = "
        == app/zkc.toml
        [package]
        name = 'app'
        [dependencies.my-trees]
        path = '../trees'
        == app/main.zk
        fn main() -> u8 { my_trees::N }
        == trees:
        == trees/lib.zk
        pub const N: u8 = 3;";
    assert_eq!(program(text).unwrap().run(&json!({})).unwrap(), "3");
}

#[test]
fn a_module_wins_over_a_dependency_and_a_program_can_name_its_library() {
    let text = "
        == app: trees
        == app/main.zk
        mod trees { pub const N: u8 = 20; }
        fn main() -> u8 { trees::N + app::N }
        == app/lib.zk
        pub const N: u8 = trees::N;
        == trees:
        == trees/lib.zk
        pub const N: u8 = 3;";
    assert_eq!(program(text).unwrap().run(&json!({})).unwrap(), "23");
}

#[test]
fn the_hash_covers_every_dependency_but_not_its_layout_or_place() {
    assert_ne!(hash(DIAMOND), hash(&DIAMOND.replace("pub x: u8 }", "pub x: u8 } fn f() {}")));
    assert_eq!(hash(DIAMOND), hash(&DIAMOND.replace("pub x: u8 }", "pub x: u8, } // same")));

    let wired = |lines: &str| {
        hash(&format!(
            "== app/zkc.toml\n[package]\nname = 'app'\n[dependencies]\n{lines}
            == app/main.zk\nfn main() -> u8 {{ a::N + 2 * b::N + 4 * c::N }}
            == one:\n== one/lib.zk\npub const N: u8 = 1;
            == two:\n== two/lib.zk\npub const N: u8 = 2;
            == moved:\n== moved/lib.zk\npub const N: u8 = 2;"
        ))
    };
    let plain = wired("a.path = '../one'\nb.path = '../two'\nc.path = '../one'");
    assert_eq!(plain, wired("c.path = '../one'\nb.path = '../moved'\na.path = '../two/../one'"));
    // The same files in the same order: only what `c` means differs.
    assert_ne!(plain, wired("a.path = '../one'\nb.path = '../two'\nc.path = '../two'"));
}

#[test]
fn a_manifest_alone_leaves_the_hash_as_it_was() {
    let lone = "== app/main.zk\nfn main(app: u8) -> u8 { app }";
    assert_eq!(hash(lone), hash(&format!("{lone}\n== app:\n== app/lib.zk\nfn unused() {{}}")));
}

#[test]
fn a_dependencys_hint_is_judged_and_only_the_user_can_excuse_it() {
    let with = |theirs: &str, ours: &str| {
        let text = format!(
            "== app: roots\n== app/main.zk\n{ours} fn main(x: u8) -> u8 {{ roots::half(x) }}
            == roots:\n== roots/lib.zk\n{theirs}"
        );
        let circuit = program(&text).unwrap().compile();
        circuit.and_then(|it| it.audit_for_keys(None)).map(drop).map_err(|error| error.code())
    };
    let half = |attribute: &str, check: &str| {
        format!(
            "hint fn guess(x: u8) -> u8 {{ x / 2 }}
            {attribute} pub fn half(x: u8) -> u8 {{ let h = guess(x); {check} h }}"
        )
    };
    let allow = "#[allow(unchecked_hints)]";
    assert_eq!(with(&half("", "assert(h == x / 2);"), ""), Ok(()));
    for (check, code) in [("", Code::UncheckedHints), ("assert(h <= x);", Code::UnderConstrained)] {
        assert_eq!(with(&half("", check), ""), Err(code));
        assert_eq!(with(&half(allow, check), ""), Err(code));
        assert_eq!(with(&half("", check), allow), Ok(()));
    }
}

#[test]
fn a_dependency_is_warned_of() {
    let text = "
        == app: checks
        == app/main.zk
        fn main(x: u8) { checks::small(x); }
        == checks:
        == checks/lib.zk
        pub fn small(x: u8) { assert(x <= 255); }";
    let circuit = program(text).unwrap().compile().unwrap();
    let found = circuit.warnings().iter().find(|it| it.code() == Code::ConstantAssertions);
    assert!(found.unwrap().to_string().contains("lib.zk:1:"));
}
