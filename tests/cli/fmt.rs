//! `zkc fmt`, on real files.

use super::Folder;

const UNTIDY: &str = "fn main(a:u8)->u8{a+1} // é\n";
const TIDY: &str = "fn main(a: u8) -> u8 {\n    a + 1\n} // é\n";

#[test]
fn check_shows_the_difference_and_changes_nothing() {
    let folder = Folder::with(UNTIDY, "{}");
    folder.zkc("fmt --check").exits(1).prints("--- main.zk").prints("+    a + 1").says("1 file");
    assert_eq!(folder.read("main.zk"), UNTIDY);
    folder.zkc("fmt").ok().prints("Formatted main.zk");
    assert_eq!(folder.read("main.zk"), TIDY);
    assert_eq!(folder.zkc("fmt --check").ok().out, "");
}

#[test]
fn a_file_with_an_error_is_left_and_the_others_are_formatted() {
    let folder = Folder::new();
    for name in ["lib/b.zk", ".hidden/c.zk", "notes.txt"] {
        folder.write(name, UNTIDY);
    }
    folder.write("a.zk", "fn f(){1+}");
    folder.zkc("fmt").exits(2).says("a.zk:1:10").says("expected an expression");
    let after = ["a.zk", "lib/b.zk", ".hidden/c.zk", "notes.txt"].map(|name| folder.read(name));
    assert_eq!(after, ["fn f(){1+}", TIDY, UNTIDY, UNTIDY]);
    folder.zkc("fmt nowhere.zk").exits(2).says("nowhere.zk");
    Folder::new().zkc("fmt --check").exits(2).says("no .zk files");
}

#[test]
fn a_file_is_written_as_utf8_and_keeps_its_line_endings() {
    let saved = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let folder = Folder::new();
    folder.write("main.zk", saved(UNTIDY));
    folder.zkc("fmt main.zk").ok();
    assert_eq!(folder.read("main.zk"), TIDY.replace('\n', "\r\n"));
}

#[test]
fn standard_input_goes_to_standard_output() {
    assert_eq!(Folder::new().piped("fmt -", UNTIDY).ok().out, TIDY);
    assert_eq!(Folder::new().piped("fmt -", "fn (").exits(2).out, "");
}

#[test]
fn the_circuit_is_the_same_afterwards() {
    let program = "use b::g;use a::f;mod b;mod a;
        fn main(x:u8,y:u8)->(u8,){for _ in 0..2{if x==9{continue}};
        (match x{0=>{f(y)} 1=>if y>3{g(y)}else{1},_=>{return (y,)}},)}";
    let folder = Folder::with(program, "{}");
    folder.write("a.zk", "pub fn f(y:u8)->u8{y/3}");
    folder.write("b.zk", "pub fn g(y:u8)->u8{y*2}");
    let before = folder.zkc("compile --json").ok().out;
    assert!(before.contains("digest"));
    folder.zkc("fmt").ok().prints("Formatted main.zk");
    assert_eq!(folder.zkc("compile --json").ok().out, before);
}
