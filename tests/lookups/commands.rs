//! Each command takes the rows of the scheme that it is given, or of the keys.

use serde_json::json;
use zkc::{ProvingKey, Scheme};

use crate::cli::Folder;

const PROGRAM: &str = "fn main(xs: [u32; 64]) -> u64 {
    let mut sum = 0;
    for x in xs {
        sum += (x / 1000) as u64;
    }
    sum
}

#[test]
fn thousands() {
    assert_eq(main([2999; 64]), 128);
}
";

const SCHEME: &str = "--scheme groth16-lookup";

fn folder() -> Folder {
    Folder::with(PROGRAM, &json!({ "xs": vec![5000; 64] }).to_string())
}

#[test]
fn the_flag_chooses_the_rows() {
    let folder = folder();
    let json = |command: &str| folder.zkc(&format!("{command} --json")).ok().json();
    let (plain, chosen) = (json("compile"), json(&format!("compile {SCHEME}")));
    let rows = chosen["constraints"].as_u64().unwrap();
    assert!(3 * rows < plain["constraints"].as_u64().unwrap());
    assert_eq!((&plain["challenges"], &chosen["challenges"]), (&json!(null), &json!(2)));
    assert_eq!(json(&format!("run {SCHEME}"))["constraints"], rows);
    folder.zkc(&format!("compile {SCHEME}")).ok().prints("with lookups");
    folder.zkc(&format!("compile --emit constraints {SCHEME}")).ok().prints("(alpha - 1)");
    folder.zkc(&format!("test {SCHEME}")).ok().prints("1 passed");
    folder.zkc(&format!("audit --strict {SCHEME}")).ok().prints("unique");

    // The inputs and the division share every row between them, those of the tables included.
    let profile = json(&format!("profile {SCHEME}"));
    let lines = profile["lines"].as_array().unwrap();
    let on =
        |line: u64| lines.iter().find(|it| it["line"] == line).unwrap()["constraints"].as_u64();
    let (inputs, division) = (on(1).unwrap(), on(4).unwrap());
    assert!(inputs + division == rows && inputs > rows / 5 && division > rows / 5, "{profile}");

    for kind in ["r1cs", "wtns", "sym"] {
        folder.zkc(&format!("export {kind} {SCHEME}")).exits(2).says("have lookups");
        assert!(!folder.path(&format!("build/main.{kind}")).exists());
    }
}

#[test]
fn keys_choose_the_rows_and_are_bound_by_their_own() {
    let folder = folder();
    let json = |command: &str| folder.zkc(&format!("{command} --json")).ok().json();
    let digest = json(&format!("setup {SCHEME}"))["digest"].clone();
    assert_eq!(json("compile")["digest"], digest);
    folder.zkc("audit --key build/main.pk main.zk").ok().prints("unique").never_shows("alone");
    folder.zkc("export r1cs --key build/main.pk").exits(2).says("have lookups");
    // With neither a flag nor a key, circom's files get the rows that they can hold.
    folder.zkc("export r1cs").ok();

    // Other tokens, so the key's witness program is not taken on trust.
    folder.write("main.zk", PROGRAM.replace("sum", "total"));
    folder.zkc("prove").ok();
    folder.write("main.zk", PROGRAM.replace("1000", "1001"));
    folder.zkc("prove").exits(2).says("another circuit");
}

#[test]
fn a_circuit_is_compiled_before_its_scheme_is_named() {
    let source = "fn main(xs: [u120; 12]) -> [u120; 12] { xs.map(|x| x / 1000) }";
    let (circuit, inputs) = (zkc::compile(source).unwrap(), json!({ "xs": vec![5000; 12] }));
    let chosen = circuit.for_scheme(Scheme::Groth16Lookup).unwrap();
    assert!(chosen.constraints() < circuit.constraints());
    assert_eq!(
        chosen.digest(),
        circuit.program().compile_for(Scheme::Groth16Lookup).unwrap().digest()
    );
    assert_eq!(chosen.for_scheme(Scheme::Pinocchio).unwrap().digest(), circuit.digest());

    let key = circuit.setup(Scheme::Groth16Lookup).unwrap();
    assert_eq!(key.verifying_key().digest(), chosen.digest());
    let folder = Folder::new();
    key.save(folder.path("main.pk")).unwrap();
    let edited = zkc::compile(&source.replace("x / 1000", "x / 10 / 100")).unwrap();
    assert!(ProvingKey::load(folder.path("main.pk"), edited.program()).is_err());
    let key = ProvingKey::rebind(folder.path("main.pk"), edited.program(), &inputs).unwrap();
    key.prove(&inputs).unwrap();
}
