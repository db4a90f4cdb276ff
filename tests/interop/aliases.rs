//! snarkjs's command lines. What they write is compared with snarkjs's own in `tests/snarkjs`.

use serde_json::json;
use zkc::field::Curve;

use super::{fixture_path, patched};
use crate::cli::Folder;

fn fixtures() -> Folder {
    let folder = Folder::new();
    folder.copy(fixture_path(Curve::Bn254, ""), ".");
    folder
}

#[test]
fn a_script_runs_twice_and_loses_no_contribution() {
    let dir = fixtures();
    dir.write("circuit.r1cs", dir.bytes("mixed.r1cs"));
    dir.write("witness.wtns", dir.bytes("mixed.wtns"));
    let script = [
        "powersOfTau new BN-128 5 -v",
        "ptc powersOfTau5_0000.ptau 1.ptau --name=first -e=dice=6",
        "ptb 1.ptau 2.ptau 0102 10 -n=last",
        "--threads 1 pt2 2.ptau powersoftau.ptau",
        "zkey new",
        "zkey contribute circuit_0000.zkey 1.zkey",
        "zkb 1.zkey circuit_final.zkey 0x0102 10",
        "zkev",
        "zkesv",
        "g16p --protocol=groth16",
        "g16v circuit_vk.json",
    ];
    for line in script {
        dir.piped(line, "text\n").ok().never_shows("has no option").never_shows("is kept as");
    }
    let first = ["1.ptau", "circuit_final.zkey"].map(|name| dir.bytes(name));
    for line in script {
        dir.zkc(line).ok();
    }
    assert!(
        first == ["1.ptau.replaced-1", "circuit_final.zkey.replaced-1"].map(|it| dir.bytes(it))
    );
    assert!(first[1] != dir.bytes("circuit_final.zkey"));
    dir.zkc("ptv powersoftau.ptau").ok().prints("\"first\"").prints("\"last\"");
    for name in ["zkey verify", "zkey verify r1cs", "zkv"] {
        dir.zkc(name).ok().prints("1 contribution and 1 beacon");
    }
    dir.zkc("zkv wide.r1cs").exits(1);

    dir.zkc("zkb circuit_0000.zkey 1.zkey zz 10").exits(2).says("hex digits");
    dir.zkc("zkc circuit_0000.zkey 1.zkey --force").ok();
    assert!(!dir.path("1.zkey.replaced-2").exists());
    dir.zkc("zkc 1.zkey 2.zkey").ok();
    dir.zkc("zkc 2.zkey 2.zkey").ok().never_shows("is kept as");
    dir.zkc("zkc 2.zkey 1.zkey").ok().says("is kept as 1.zkey.replaced-2");
    dir.zkc("zkc circuit_0000.zkey 1.ptau").exits(2).says("is a .ptau file");
    dir.zkc("ptc 1.zkey 3.zkey").exits(2).says("this is a .zkey file, not a .ptau file");
}

#[test]
fn a_line_that_is_no_command_is_refused() {
    let dir = fixtures();
    for (line, why) in [
        ("plonk setup a b c", "snarkjs's `plonk setup`"),
        ("ffp", "snarkjs's `fflonk prove`"),
        ("zkey verify init a b c", "snarkjs's `zkey verify init`"),
        ("zkey export", "zkc zkey export verificationkey"),
        ("ptn bn128", "needs the argument <power>"),
        ("zkc a b -e secret", "too many arguments"),
        ("ri --threads many", "--threads"),
    ] {
        dir.zkc(line).exits(2).says(why).never_shows("secret");
        assert_eq!(dir.zkc(&format!("{line} --json")).exits(2).json()["kind"], "usage");
    }
    dir.zkc("ri absent.r1cs").exits(2).says("cannot read absent.r1cs");
    dir.zkc("ptn bn128 29").exits(2).says("1 to 28");
    dir.zkc("ri mixed.r1cs --entropi=secret")
        .ok()
        .says("no option `entropi`")
        .never_shows("secret");
    dir.zkc("zkey --help").ok().prints("zkc zkey beacon").never_shows("groth16 prove");
    dir.zkc("help g16f").ok().prints("[input.json] [circuit.wasm]");
    dir.zkc("--help").ok().never_shows("fullprove");
    dir.zkc("help prove").ok().prints("--wasm");
}

#[test]
fn circuits_and_witnesses_are_shown_and_checked() {
    let dir = fixtures();
    let sizes = "Curve: bn-128\n# of Wires: 18\n# of Constraints: 13\n# of Private Inputs: 2\n\
                 # of Public Inputs: 3\n# of Labels: 19\n# of Outputs: 2\n";
    assert_eq!(dir.zkc("r1cs info mixed.r1cs").ok().out, sizes);
    dir.zkc("r1cs print mixed.r1cs").ok().prints(" 1: (-main.x) * main.y = -main.xy");
    dir.zkc("wtns check mixed.r1cs mixed.wtns").ok();
    dir.write("false.wtns", patched(&dir.bytes("mixed.wtns"), 2, 6 * 32, &[99]));
    dir.zkc("wchk mixed.r1cs false.wtns").exits(1).says("breaks constraint 1 of 13");
    dir.zkc("wchk mixed.r1cs wide.wtns").exits(2).says("205 values");

    for _ in 0..2 {
        dir.zkc("r1cs export json mixed.r1cs").ok();
        dir.zkc("wtns export json mixed.wtns").ok();
    }
    assert_eq!(dir.json("mixed.json")["constraints"][0][1], json!({ "7": "1" }));
    assert_eq!(json!(dir.json("witness.json").as_array().unwrap()[1..6]), dir.json("public.json"));
    for line in ["rej mixed.r1cs", "wej mixed.wtns", "zkev mixed.zkey", "zkesv mixed.zkey"] {
        dir.zkc(&format!("{line} proof.json")).exits(2).says("will not write over proof.json");
    }
}

#[test]
fn calldata_needs_no_key() {
    for curve in Curve::ALL {
        let dir = Folder::new();
        dir.copy(fixture_path(curve, ""), ".");
        let checked = dir.zkc("export calldata --key mixed.zkey --proof proof.json").ok().out;
        assert_eq!(dir.zkc("zkey export soliditycalldata").ok().out.replace(' ', ""), checked);
        dir.zkc("zkesc proof.json public.json").exits(2);
    }
}
