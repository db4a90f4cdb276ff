//! `include_bytes!` and `include_json!`.

use serde_json::json;
use zkc::{Code, Options, Program};

use super::{folder, program};

fn refusal(text: &str) -> String {
    crate::snapshot::reports(program(text).unwrap_err().reports()).replace("app\\", "app/")
}

crate::snapshot::cases! { "packages/included", refusal;
    missing_file: "== app/main.zk\nfn main() -> [u8; 1] { include_bytes!(\"key.bin\") }",
    other_length: "== app/main.zk\nconst KEY: [u8; 2] = include_bytes!(\"key\");\nfn main() {}\n== app/key\nabc",
    malformed_json: "== app/main.zk\nfn main() -> [u8; 2] { include_json!(\"rates.json\") }\n== app/rates.json\n[1,\n2,]",
    value_outside_its_type: "== app/main.zk\nfn main() -> [u8; 2] { include_json!(\"rates.json\") }\n== app/rates.json\n[1, 256]",
    no_type: "== app/main.zk\nfn main() { let _rates = include_json!(\"rates.json\"); }\n== app/rates.json\n[1]",
    slice: "== app/main.zk\nconst RATES: &[u8] = include_json!(\"rates.json\");\nfn main() {}\n== app/rates.json\n[1]",
}

#[test]
fn a_path_starts_from_its_own_file_and_the_type_from_its_use() {
    let text = r#"
        == app: tables
        == app/main.zk
        #[cfg(curve = "bn254")]
        const ABSENT: [u8; 1] = include_bytes!("absent");
        fn main() -> ([u8; 3], tables::Row, u16) {
            let late = include_json!("n.json");
            (*include_bytes!("n.json"), tables::row(), late)
        }
        == app/n.json
        12
        == tables:
        == tables/lib.zk
        pub struct Row { name: BoundedVec<u8, 4>, limit: Option<u8> }
        pub fn row() -> Row { include_json!("data/n.json") }
        == tables/data/n.json
        {"name": [7], "limit": null}"#;
    let inline = "struct Row { name: BoundedVec<u8, 4>, limit: Option<u8> }
        fn main() -> ([u8; 3], Row, u16) { (\"12\\n\", Row { name: [7].into(), limit: None }, 12) }";
    let run = |program: Program| program.compile().unwrap().run(&json!({})).unwrap();
    let expected = run(Program::from_source(inline, &Options::default()).unwrap());
    assert_eq!(run(program(text).unwrap()), expected);
}

#[test]
fn a_package_includes_nothing_from_outside_itself() {
    // The program has already read that very path.
    for path in ["../app/secret", "x/../../app/secret", "/app/secret"] {
        let text = format!(
            "== app: a\n== app/secret\n== app/main.zk\nconst S: [u8; 1] = include_bytes!(\"secret\");
            == a:\n== a/lib.zk\nconst S: [u8; 1] = include_bytes!(\"{path}\");"
        );
        assert_eq!(program(&text).unwrap_err().code(), Code::OutsidePackage, "{path}");
    }
}

#[test]
fn bytes_are_taken_as_they_are_and_travel_in_the_bundle() {
    let main = "fn main() -> bool { include_bytes!(\"f\") == [0xff, 0xfe, 0, 13, 10] }";
    let files = [("main.zk", main.as_bytes()), ("f", &[0xff, 0xfe, 0, 13, 10])];
    let program = Program::from_files("main.zk", files, &Options::default()).unwrap();
    let again = Program::from_bundle(program.bundle().clone(), &Options::default()).unwrap();
    assert_eq!(again.run(&json!({})).unwrap(), true);
}

#[test]
fn a_key_belongs_to_the_content() {
    let main = "fn main(x: field) -> field { x * x * include_json!(\"k.json\") }";
    let folder = folder(&format!("== main.zk\n{main}\n== main.json\n{{\"x\": 1}}\n== k.json\n2"));
    folder.zkc("setup").ok();
    folder.write("k.json", "2\r\n");
    folder.zkc("prove").ok();
    folder.write("k.json", "3\n");
    assert_eq!(folder.zkc("prove --json").exits(2).json()["code"], "other_circuit");
}
