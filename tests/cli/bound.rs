//! `#[bound]`: a public input that the program never reads.

use super::Folder;

const SIGNED: &str = "#[bound(message)]
fn main(pub message: field, pub square: field, root: field) { assert_eq(root * root, square); }";
const INPUT: &str = r#"{"message": 777, "square": 9, "root": 3}"#;

#[test]
fn a_proof_holds_for_its_own_message_alone() {
    for scheme in ["groth16", "pinocchio"] {
        let folder = Folder::with(SIGNED, INPUT);
        folder.zkc(&format!("setup --deny-warnings --scheme {scheme}")).ok();
        folder.zkc("prove --proof p.json").ok();
        folder.zkc("verify p.json").ok();
        let mut proof = folder.json("p.json");
        assert_eq!(proof["public"]["message"].take(), "777");
        proof["public"]["message"] = "778".into();
        folder.write("p.json", proof.to_string());
        folder.zkc("verify p.json").exits(1);
    }
}

#[test]
fn the_mark_covers_only_the_public_inputs_that_it_names() {
    let compile = |source: String| Folder::with(&source, "").zkc("compile");
    let other = compile(SIGNED.replace("root: field", "root: field, pub nonce: field"));
    other.ok().says("`#[bound(nonce)]`").never_shows("`message`");
    compile(SIGNED.replace("(message)", "(root)")).exits(2).says("the private `root`");
    compile(SIGNED.replace("(message)", "(mesage)")).exits(2).says("no parameter `mesage`");
    compile(SIGNED.replace("(message)", "")).exits(2).says("`#[bound(message)]`");
}
