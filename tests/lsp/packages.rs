//! The server follows dependencies, and never fetches one.

use serde_json::{Value, json};

use super::client::{Client, position};
use super::{errors, range};
use crate::packages::git::World;
use crate::packages::manifest;

#[test]
fn a_dependency_by_path_is_followed_as_it_is_edited() {
    let mut client = Client::start();
    let main = "fn main(x: field) -> field { trees::square(x) }";
    let library = "mod inner;\npub fn square(x: field) -> field { x * x }";
    let inner = "pub fn again(x: field) -> field { crate::square(x) }";
    client.folder.write("app/zkc.toml", manifest("app", "trees = { path = '../trees' }"));
    client.folder.write("trees/zkc.toml", manifest("trees", ""));
    client.folder.write("trees/lib.zk", library);
    client.folder.write("trees/inner.zk", inner);
    client.open("trees/inner.zk", inner);
    assert_eq!(client.diagnostics("trees/inner.zk"), Vec::<Value>::new());
    client.open("app/main.zk", main);
    assert_eq!(client.diagnostics("app/main.zk"), Vec::<Value>::new());

    let found = client.ask("definition", "app/main.zk", position(main, "squ|are"));
    let expected = range(library, "fn «square»");
    assert_eq!(found, json!({ "uri": client.uri("trees/lib.zk"), "range": expected }));
    for (at, name) in [("trees::|square", "\"square\""), ("tr|ees", "\"trees\"")] {
        let offered = client.ask("completion", "app/main.zk", position(main, at));
        assert!(offered.to_string().contains(name), "{offered}");
    }
    let hints = client.ask("inlayHint", "app/main.zk", Value::Null);
    assert_eq!(hints[0]["label"], "1 constraint in calls");

    client.open("trees/lib.zk", &library.replace("square", "squared"));
    let [error] = &errors(client.diagnostics("app/main.zk"))[..] else { panic!() };
    assert_eq!(error["range"], range(main, "trees::«square»"));
}

#[test]
fn a_git_dependency_is_followed_once_a_build_has_fetched_it() {
    let mut client = Client::start();
    World::within(&client.folder);
    let main = client.folder.read("app/main.zk");
    client.open("app/main.zk", &main);
    let [error] = &client.diagnostics("app/zkc.toml")[..] else { panic!() };
    assert_eq!(error["range"], range(&client.folder.read("app/zkc.toml"), "«'../dates'»"));
    assert_eq!(error["code"], "not_fetched");
    assert!(!client.folder.path("app/zkc.lock").exists());

    World(&client.folder).zkc("compile").ok();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(client.diagnostics("app/zkc.toml"), Vec::<Value>::new());
    let found = client.ask("definition", "app/main.zk", position(&main, "dates::|N"));
    let path = found["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    assert_eq!(found["range"], range(&std::fs::read_to_string(path).unwrap(), "const «N»"));
}
