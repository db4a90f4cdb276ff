//! Git dependencies, the lock and the cache. Every repository is a folder that the test makes, and
//! git is allowed no other protocol.

use std::borrow::Borrow;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::Command;

use sha2::{Digest, Sha256};

use super::manifest;
use crate::cli::{Folder, Ran};

pub struct World<F = Folder>(pub F);

impl World {
    fn new() -> World {
        World::within(Folder::new())
    }
}

impl<F: Borrow<Folder>> World<F> {
    fn folder(&self) -> &Folder {
        self.0.borrow()
    }

    /// `app` returns `dates::N`, which is 1 at the tag `v1` of the repository `dates`.
    pub fn within(folder: F) -> World<F> {
        let world = World(folder);
        let served = format!("[url \"{}/\"]\ninsteadOf = https://git.invalid/", world.path(""));
        world.folder().write("config", format!("[user]\nname = a\nemail = a@b\n{served}\n"));
        world.repository("dates", "", "pub const N: u8 = 1;");
        world.git("dates", "tag -a v1 -m one");
        world.depend("dates = { git = '../dates', tag = 'v1' }");
        world.folder().write("app/main.zk", "fn main() -> u8 { dates::N }");
        world
    }

    fn path(&self, name: &str) -> String {
        self.folder().path(name).to_str().unwrap().trim_end_matches('/').to_owned()
    }

    fn isolate<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .env("GIT_ALLOW_PROTOCOL", "file")
            .env("GIT_CONFIG_GLOBAL", self.path("config"))
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("XDG_CACHE_HOME", self.path("cache"))
    }

    fn git(&self, repository: &str, arguments: &str) -> String {
        let mut command = Command::new("git");
        command.args(arguments.split(' ')).current_dir(self.path(repository));
        Ran::from(self.isolate(&mut command).output().unwrap()).ok().out.trim().to_owned()
    }

    fn repository(&self, name: &str, dependencies: &str, library: &str) -> String {
        self.folder().write(&format!("{name}/zkc.toml"), manifest(name, dependencies));
        self.git(name, "init -q -b main");
        self.commit(name, library)
    }

    /// Commits all that is in the folder, and gives the commit's hash.
    fn commit(&self, name: &str, library: &str) -> String {
        self.folder().write(&format!("{name}/lib.zk"), library);
        self.git(name, "add -A");
        self.git(name, "commit -q --allow-empty -m change");
        self.git(name, "rev-parse HEAD")
    }

    fn depend(&self, lines: &str) {
        self.folder().write("app/zkc.toml", manifest("app", lines));
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = self.folder().command(arguments);
        self.isolate(&mut command).current_dir(self.path("app"));
        command
    }

    pub fn zkc(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    fn returns(&self, n: u8) {
        assert_eq!(self.zkc("run").ok().out, format!("\"{n}\"\n"));
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, code: &str) -> Ran {
        let ran = self.zkc(&format!("{arguments} --json")).exits(2);
        ran.prints(&format!("\"code\":\"{code}\""))
    }

    fn remove(&self, name: &str) {
        fs::remove_dir_all(self.path(name)).unwrap();
    }

    fn only(&self, folder: &str) -> PathBuf {
        let entries: Vec<_> = fs::read_dir(self.path(folder)).unwrap().flatten().collect();
        assert_eq!(entries.len(), 1, "{entries:?}");
        entries[0].path()
    }
}

#[test]
fn the_lock_pins_the_commit_and_the_content() {
    let world = World::new();
    world.zkc("run").ok().says("fetching ../dates");
    let line = |name| {
        format!("{:x}  {name}\n", Sha256::digest(world.folder().bytes(&format!("dates/{name}"))))
    };
    let (commit, content) =
        (world.git("dates", "rev-parse HEAD"), Sha256::digest(line("lib.zk") + &line("zkc.toml")));
    let pin = format!(
        "version = 1\n\n[[dependency]]\nname = \"dates\"\ngit = \"../dates\"\ntag = \"v1\"\n\
         commit = \"{commit}\"\ncontent = \"sha256:{content:x}\"\n"
    );
    assert_eq!(world.folder().read("app/zkc.lock").split_once('\n').unwrap().1, pin);

    // Once fetched, neither the repository nor git is needed.
    world.remove("dates");
    Ran::from(world.command("run --locked").env("PATH", "").output().unwrap()).ok();
    world.remove("cache");
    Ran::from(world.command("run").env("PATH", "").output().unwrap()).exits(2).says("install git");
    world.refuses("run", "not_fetched").says("zkc.toml:5:");
}

#[test]
fn tags_branches_and_revs_name_their_commits() {
    let world = World::new();
    let second = world.commit("dates", "pub const N: u8 = 2;");
    world.git("dates", "tag light");
    world.git("dates", "checkout -q -b v1");
    world.commit("dates", "pub const N: u8 = 3;");
    // A branch cannot stand in for the commit whose hash it is named after.
    world.git("dates", &format!("branch {} HEAD", &second[..8]));
    world.git("dates", "checkout -q main");
    world.commit("dates", "pub const N: u8 = 4;");
    let revs = [format!(", rev = '{second}'"), format!(", rev = '{}'", &second[..8])];
    let cases = [(", tag = 'v1'", 1), (", tag = 'light'", 2), (", branch = 'v1'", 3), ("", 4)];
    for (reference, n) in cases.into_iter().chain(revs.iter().map(|rev| (rev.as_str(), 2))) {
        world.depend(&format!("dates = {{ git = 'file://{}'{reference} }}", world.path("dates")));
        world.returns(n);
        assert_eq!(world.folder().read("app/zkc.lock").matches("commit =").count(), 1);
    }
    world.depend("dates = { git = '../dates', tag = 'lihgt' }");
    world.refuses("run", "bad_dependency").says("did you mean `light`?");
    world.depend("dates = { git = '../dates', rev = '0000000' }");
    world.refuses("run", "bad_dependency").says("has no rev");
}

#[test]
fn only_update_moves_a_pin() {
    let world = World::new();
    world.repository("more", "", "pub const N: u8 = 10;");
    world.depend("dates = { git = '../dates', tag = 'v1' }\nmore = { git = '../more' }");
    world.folder().write("app/main.zk", "fn main() -> u8 { dates::N + more::N }");
    world.refuses("run --locked", "not_locked").never_shows("fetching");
    assert!(!world.folder().path("app/zkc.lock").exists());
    world.returns(11);
    let lock = world.folder().read("app/zkc.lock");

    world.commit("dates", "pub const N: u8 = 2;");
    world.git("dates", "tag -f v1");
    let moved = world.commit("more", "pub const N: u8 = 20;");
    world.remove("cache");
    world.returns(11);
    world.refuses("update --locked", "not_locked");
    world.refuses("update mroe", "usage").says("`dates` or `more`");
    assert_eq!(world.folder().read("app/zkc.lock"), lock);

    assert_eq!(world.zkc("update more --json").ok().json()["changed"][0]["to"], moved);
    world.returns(21);
    world.zkc("update").ok().prints("moved dates").says("the tag `v1` of `dates` now names");
    world.returns(22);
    world.zkc("update --locked").ok().prints("no pin has moved");
}

#[test]
fn a_changed_dependency_is_refused() {
    let world = World::new();
    world.returns(1);
    let (lock, home) = (world.folder().read("app/zkc.lock"), world.only("cache/zkc/packages"));

    fs::remove_file(home.join("files/lib.zk")).unwrap();
    world.refuses("run", "dependency_changed");
    fs::write(home.join("files/lib.zk"), "pub const N: u8 = 9;").unwrap();
    world.refuses("run", "dependency_changed").says(&format!("delete {}", home.display()));
    // An index that is made to match is not the one that the lock pins.
    let [old, new] = ["1", "9"].map(|n| Sha256::digest(format!("pub const N: u8 = {n};")));
    let index = fs::read_to_string(home.join("index")).unwrap();
    fs::write(home.join("index"), index.replace(&format!("{old:x}"), &format!("{new:x}"))).unwrap();
    world.returns(1);

    let start = lock.find("sha256:").unwrap() + 7;
    world.folder().write("app/zkc.lock", lock.replace(&lock[start..start + 64], &"0".repeat(64)));
    world.refuses("run", "dependency_changed").says("zkc.lock:8:").says("zkc update dates");
    world.folder().write("app/zkc.lock", format!("<<<<<<< ours\n{lock}"));
    world.refuses("run", "bad_manifest").says("zkc.lock:1:");
    world.zkc("update").ok();
    assert_eq!(world.folder().read("app/zkc.lock"), lock);

    ["dates", "cache"].iter().for_each(|name| world.remove(name));
    world.repository("dates", "", "pub const N: u8 = 5;");
    world.git("dates", "tag v1");
    world.refuses("run", "dependency_changed").says("no longer has the pinned commit");
}

#[test]
fn one_commit_by_two_routes_is_one_package() {
    let world = World::new();
    world.folder().write("dates/extra/zkc.toml", manifest("extra", "dates = { path = '..' }"));
    world.folder().write("dates/extra/lib.zk", "pub fn n(_: dates::Day) -> u8 { 7 }");
    let commit = world.commit("dates", "pub struct Day;");
    let by_rev = format!("d = {{ git = 'https://git.invalid/dates', rev = '{commit}' }}");
    world.repository("clock", &by_rev, "pub fn today() -> d::Day { d::Day }");
    world.depend(
        "clock = { git = 'https://git.invalid/clock' }
        extra = { git = '../dates', branch = 'main', path = 'extra' }",
    );
    world.folder().write("app/main.zk", "fn main() -> u8 { extra::n(clock::today()) }");
    world.returns(7);
    assert_eq!(
        world.folder().read("app/zkc.lock").matches(&format!("commit = \"{commit}")).count(),
        2
    );
}

#[test]
fn a_fetched_package_reaches_nothing_outside_its_repository() {
    let world = World::new();
    world.folder().write("private/zkc.toml", manifest("private", ""));
    world.folder().write("private/lib.zk", "pub const SECRET: u8 = 77;");
    world.depend("dates = { git = 'https://git.invalid/dates' }");
    let private = world.path("private");
    let lines = [
        "p = { path = '../../../../../private' }".to_owned(),
        format!("p = {{ path = '{private}' }}"),
        format!("p = {{ git = '{private}' }}"),
        format!("p = {{ git = 'file://{private}' }}"),
        "p = { git = '../private' }".to_owned(),
        "p = { git = 'https://git.invalid/dates', path = '..' }".to_owned(),
    ];
    for line in lines {
        world.folder().write("dates/zkc.toml", manifest("dates", &line));
        world.commit("dates", "");
        world.refuses("run", "outside_package").says("/zkc.toml:5:");
    }

    world.folder().write("dates/zkc.toml", manifest("dates", ""));
    symlink(format!("{private}/lib.zk"), world.path("dates/link.zk")).unwrap();
    world.commit("dates", "mod link; pub const N: u8 = link::SECRET;");
    world.refuses("run", "bad_module").says("links and submodules are not fetched");
}

#[test]
fn nothing_of_a_repository_runs_or_changes_its_bytes() {
    let world = World::new();
    world.folder().write("dates/.gitattributes", "*.zk filter=mark eol=crlf export-ignore");
    world.folder().write("dates/.gitmodules", "[submodule \"s\"]\npath = s\nurl = ../missing");
    world.commit("dates", "pub const N: u8 = 2;\n");
    let head = world.git("dates", "rev-parse HEAD");
    world.git("dates", &format!("update-index --add --cacheinfo 160000,{head},s"));
    world.git("dates", "commit -q -m submodule");

    // The user's own settings would run this, for a checkout or for any new ref.
    let mark = format!("#!/bin/sh\ntouch '{}'\n", world.path("ran"));
    for hook in ["hooks/post-checkout", "hooks/reference-transaction", "dates/.git/hooks/pre-push"]
    {
        world.folder().write(hook, &mark);
        fs::set_permissions(world.path(hook), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let short = world.git("dates", "rev-parse --short=9 HEAD");
    let hooks = world.path("hooks");
    let settings = format!(
        "[core]\nhooksPath = {hooks}\nautocrlf = true\n[submodule]\nrecurse = true\n\
         [filter \"mark\"]\nsmudge = {hooks}/post-checkout\n"
    );
    world.folder().write("config", settings);
    world.depend(&format!("dates = {{ git = '../dates', rev = '{short}' }}"));
    // As in a hook of another repository.
    let mut run = world.command("run");
    run.env("GIT_DIR", world.path("other")).env("GIT_OBJECT_DIRECTORY", world.path("other"));
    Ran::from(run.output().unwrap()).ok().prints("2");
    assert!(!world.folder().path("ran").exists() && !world.folder().path("other").exists());
    let files = world.only("cache/zkc/packages").join("files");
    assert_eq!(fs::read(files.join("lib.zk")).unwrap(), b"pub const N: u8 = 2;\n");
}

#[test]
fn a_tree_that_git_would_refuse_to_check_out_writes_nothing_outside() {
    let world = World::new();
    let (tree, listing) =
        (world.git("dates", "rev-parse HEAD^{tree}"), world.git("dates", "ls-tree HEAD"));
    let make = |listing: &str| {
        world.folder().write("listing", listing);
        let mut command = Command::new("git");
        command.arg("mktree").current_dir(world.path("dates"));
        command.stdin(fs::File::open(world.path("listing")).unwrap());
        Ran::from(world.isolate(&mut command).output().unwrap()).ok().out.trim().to_owned()
    };
    let odd = make(&format!("{listing}\n040000 tree {tree}\t..\n040000 tree {tree}\t.git\n"));
    let commit = world.git("dates", &format!("commit-tree -m odd {odd}"));
    world.git("dates", &format!("tag -f v1 {commit}"));
    world.returns(1);
    let home = world.only("cache/zkc/packages");
    assert!(!home.join("lib.zk").exists() && !home.join("files/.git").exists());

    // Each level holds the one below 64 times.
    let level = |below: String, _| {
        make(&(0..64).map(|n| format!("040000 tree {below}\t{n:0200}\n")).collect::<String>())
    };
    let commit = world.git("dates", &format!("commit-tree -m big {}", (0..6).fold(tree, level)));
    world.git("dates", &format!("tag -f v1 {commit}"));
    world.refuses("update", "not_fetched").says("too large");
}

#[test]
fn a_repository_may_use_sha256() {
    let world = World::new();
    world.remove("dates/.git");
    world.git("dates", "init -q --object-format=sha256");
    assert_eq!(world.commit("dates", "pub const N: u8 = 6;").len(), 64);
    world.depend("dates = { git = '../dates' }");
    world.returns(6);
}

#[test]
fn builds_at_once_and_after_a_kill_share_one_whole_copy() {
    let world = World::new();
    world.returns(1);
    let area = world.only("cache/zkc/fetching");
    world.remove("cache/zkc/packages");
    fs::remove_file(world.path("app/zkc.lock")).unwrap();
    fs::create_dir_all(area.join("killed/new/files")).unwrap();

    let builds: Vec<_> = (0..4).map(|_| world.command("run").spawn().unwrap()).collect();
    for build in builds {
        Ran::from(build.wait_with_output().unwrap()).ok().prints("1");
    }
    world.only("cache/zkc/packages");
    assert_eq!(fs::read_dir(area).unwrap().count(), 0);
    world.zkc("run --locked").ok().never_shows("fetching");
}

#[test]
fn the_lock_is_not_written_through_a_link() {
    let world = World::new();
    symlink("../victim", world.path("app/zkc.lock")).unwrap();
    world.refuses("run", "bad_manifest");
    assert!(!world.folder().path("victim").exists());
}

#[test]
fn update_takes_any_of_the_names_that_share_a_pin() {
    let world = World::new();
    let line = |name| format!("{name} = {{ git = '../dates', branch = 'main' }}\n");
    world.depend(&(line("again") + &line("dates")));
    world.returns(1);
    for (name, n) in [("dates", 2), ("again", 3)] {
        world.commit("dates", &format!("pub const N: u8 = {n};"));
        world.returns(n - 1);
        world.zkc(&format!("update {name}")).ok().prints("moved again");
        world.returns(n);
    }
}

#[test]
fn a_password_is_neither_shown_nor_pinned() {
    let world = World::new();
    let url = "https://me:hunter2@git.invalid/";
    world.folder().write("config", format!("[url \"{}/\"]\ninsteadOf = {url}\n", world.path("")));
    for (line, code) in [
        ("dates', tag = 'v1' }", 0),
        ("dates', tag = 'v9' }", 2),
        ("absent' }", 2),
        ("dates', colour = 1 }", 2),
        ("dates' ", 2),
    ] {
        world.depend(&format!("dates = {{ git = '{url}{line}"));
        for command in ["run", "update", "compile --json"] {
            let ran = world.zkc(command).exits(code);
            let lock = fs::read_to_string(world.path("app/zkc.lock")).unwrap();
            let all = format!("{}{}{lock}", ran.out, ran.err);
            assert!(!all.contains("hunter2") && lock.contains("git.invalid/dates"), "{all}");
        }
    }
    for mistake in [
        format!("'{url}dates'"),
        format!("{{ path = '{url}dates' }}"),
        "{ git = 'https://me:hunter2 x@git.invalid/dates' }".to_owned(),
    ] {
        world.depend(&format!("dates = {mistake}"));
        let ran = world.zkc("run").exits(2);
        assert!(!ran.err.contains("hunter2") && ran.err.contains("git.invalid"), "{}", ran.err);
    }
}
