//! The commands, on packages that depend on each other by path.

use super::{folder, manifest};
use crate::cli::{Folder, Ran};

const APP: &str = "
    == app: trees
    == app/main.zk
    fn main(x: u8) -> u8 { trees::grow(x) }
    #[test] fn ours() { assert(main(1) == 2); }
    == app/main.json
    { \"x\": 4 }
    == trees:
    == trees/lib.zk
    pub const BY: u8 = 1;
    pub fn grow(x: u8) -> u8 { x + BY }
    #[test] fn theirs() { assert(grow(1) == 2); }";

fn inside(folder: &Folder, name: &str, arguments: &str) -> Ran {
    folder.command(arguments).current_dir(folder.path(name)).output().unwrap().into()
}

#[test]
fn commands_follow_dependencies() {
    let folder = folder(APP);
    folder.zkc("run app").ok().prints("5");
    inside(&folder, "app", "run --const trees::BY=3").ok().prints("7");
    folder.piped("run app --fn trees::grow --input -", "[8]").ok().prints("9");
    folder.zkc("test app").ok().prints("ours ... ok").never_shows("theirs");
    folder.zkc("test trees").ok().prints("theirs ... ok");
    folder.zkc("compile trees").ok().prints("a library");
    folder.zkc("prove trees").exits(2).says("this package is a library");
    folder.zkc("update app/").ok().prints("no git dependencies");
    folder.zkc("update").exits(2).says("no zkc.toml");
    folder.zkc("export input app -o app/zkc.toml --force").exits(2).says("will not write over");
    assert!(!folder.path("app/zkc.lock").exists());
}

#[test]
fn fmt_reaches_dependencies_only_when_asked() {
    let folder = folder(APP);
    let before = folder.read("trees/lib.zk");
    inside(&folder, "app", "fmt").ok();
    assert_eq!(folder.read("trees/lib.zk"), before);
    inside(&folder, "app", "fmt --all").ok();
    assert_ne!(folder.read("trees/lib.zk"), before);
    folder.zkc("fmt --check").ok();
}

#[test]
fn a_key_notices_a_change_in_a_dependency() {
    let folder = folder(APP);
    folder.zkc("setup app").ok();
    folder.zkc("prove app").ok();
    folder.write("trees/lib.zk", folder.read("trees/lib.zk").replace("= 1;", "= 2;"));
    folder.zkc("prove app").exits(2).says("the key is for another circuit");
}

#[test]
fn each_package_has_its_own_keys_wherever_zkc_is_run() {
    let folder = Folder::new();
    for name in ["one", "two"] {
        folder.zkc(&format!("new {name}")).ok();
        folder.zkc(&format!("setup {name}")).ok();
    }
    assert_ne!(folder.bytes("one/build/main.pk"), folder.bytes("two/build/main.pk"));
    assert!(!folder.path("build").exists());
    folder.zkc("prove one/main.zk").ok().never_shows("development");
    inside(&folder, "one", "verify").ok();
    for flags in ["setup one --dir a", "--dir b setup one"] {
        folder.zkc(flags).ok();
    }
    assert!(folder.path("a/main.pk").exists() && folder.path("b/main.pk").exists());
}

#[test]
fn keys_from_before_a_manifest_are_not_lost() {
    let folder = folder("== app/main.zk\nfn main() {}\n== other/main.zk\nfn main() {}");
    folder.zkc("setup app").ok();
    inside(&folder, "other", "setup").ok();
    folder.zkc("setup other").exits(2).says("put a zkc.toml beside this one");
    for name in ["app", "other"] {
        folder.write(&format!("{name}/zkc.toml"), manifest(name, ""));
    }
    inside(&folder, "other", "prove").ok().never_shows("development");
    folder.zkc("compile app").ok().says("main.pk is not used").says("--dir build");
    folder.zkc("prove app --dir build").ok().never_shows("warning");
    folder.zkc("verify").ok();
}

#[test]
fn a_new_library_can_be_depended_on() {
    let folder = Folder::new();
    folder.zkc("new --lib my-lib").ok();
    for command in ["fmt --check", "compile my-lib --deny-warnings", "test my-lib"] {
        folder.zkc(command).ok();
    }
    folder.zkc("new app").ok();
    folder.write("app/zkc.toml", folder.read("app/zkc.toml") + "my-lib = { path = \"../my-lib\" }");
    folder.write("app/main.zk", "fn main() -> bool { my_lib::are_factors(6, 2, 3) }");
    folder.zkc("run app").ok().prints("true");

    let kept = folder.read("app/zkc.toml");
    folder.zkc("new --lib app").ok();
    assert_eq!(folder.read("app/zkc.toml"), kept);
    folder.zkc("new --lib app").exits(2).says("exists");
    folder.zkc("new --lib std").exits(2).says("standard library");
    assert!(!folder.path("std").exists());
    folder.zkc("new 2.ä\"x").ok();
    folder.zkc("compile 2.ä\"x").ok();
}

#[test]
fn a_manifest_is_read_however_it_was_saved() {
    let folder = folder(APP);
    let text = format!("\u{feff}{}", folder.read("app/zkc.toml").replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        folder.write("app/zkc.toml", bytes);
        folder.zkc("run app").ok().prints("5");
    }
}

#[test]
fn the_input_of_a_program_called_zkc_is_no_manifest() {
    let folder = folder("== zkc.zk\nfn main(x: u8) -> u8 { x }\n== zkc.toml\nx = 7");
    folder.zkc("run").ok().prints("7");
}

#[cfg(unix)]
#[test]
fn a_link_may_lead_to_a_package_but_not_out_of_one() {
    use std::os::unix::fs::symlink;
    let folder = folder(APP);
    folder.write("secret", "pub const SECRET: u8 = 77;");
    symlink("trees", folder.path("alias")).unwrap();
    let twice = "trees = { path = '../trees' }\nalias = { path = '../alias' }";
    folder.write("app/zkc.toml", manifest("app", twice));
    folder.write("app/main.zk", "fn main() { let _: trees::A = alias::A; }");
    folder.write("trees/lib.zk", "mod m; pub struct A;");
    folder.write("trees/real.zk", "");
    symlink("real.zk", folder.path("trees/m.zk")).unwrap();
    folder.zkc("compile app").ok();

    for name in ["trees/m.zk", "trees/lib.zk", "trees/zkc.toml"] {
        std::fs::remove_file(folder.path(name)).unwrap();
        symlink("../secret", folder.path(name)).unwrap();
        let file = name.replace("trees", "alias");
        let message = format!("cannot read {file}: it is outside its package");
        folder.zkc("compile app").exits(2).says(&message).never_shows("SECRET");
    }
}
