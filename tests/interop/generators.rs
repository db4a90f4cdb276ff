//! Witness generators: their inputs, their sandbox and their cache.
//!
//! Real ones, from circom, are compared with snarkjs in `tests/snarkjs`.

use num_bigint::BigUint;
use serde_json::{Value, json};
use zkc::interop::{GeneratorOptions, WitnessGenerator, Zkey};
use zkc::{Code, Curve, ErrorKind, Forgeable, Limit};

use super::module::{Module, constant};
use super::{fixture, fixture_path};
use crate::cli::Folder;

/// `loop br 0 end`.
const FOR_EVER: [u8; 5] = [0x03, 0x40, 0x0c, 0, 0x0b];

fn uncached() -> GeneratorOptions {
    let mut options = GeneratorOptions::default();
    options.cache = None;
    options
}

fn load(module: &Module) -> WitnessGenerator {
    WitnessGenerator::from_bytes(&module.bytes(), &uncached()).unwrap()
}

fn plain() -> Module {
    Module::new(Curve::Bn254, 1)
}

#[test]
fn a_generators_witness_is_proved() {
    for curve in Curve::ALL {
        let generator = load(&Module::new(curve, 1));
        let witness = generator.witness(&json!({ "a": 1 })).unwrap();
        assert_eq!(
            (generator.curve(), &*witness.to_bytes()),
            (curve, &fixture(curve, "mixed.wtns"))
        );
        let key = Zkey::open(fixture_path(curve, "mixed.zkey"), Forgeable::Refuse).unwrap();
        let signals: Value = serde_json::from_slice(&fixture(curve, "public.json")).unwrap();
        assert_eq!(json!(key.prove(&witness).unwrap().signals), signals);
    }
}

#[test]
fn numbers_are_exact_and_reduced() {
    let generator = load(&plain().echoing(1));
    let (p, number) = (Curve::Bn254.modulus().to_biguint(), BigUint::from);
    for (text, expected) in [
        ("9007199254740993".to_owned(), number(9_007_199_254_740_993u64)),
        ("-1".into(), &p - 1u8),
        (r#""-1""#.into(), &p - 1u8),
        (r#""+7""#.into(), number(7)),
        (r#"" 0xfF ""#.into(), number(255)),
        (r#""0b11""#.into(), number(3)),
        (r#""0o17""#.into(), number(15)),
        ("[[true]]".into(), number(1)),
        ("120.0".into(), number(120)),
        ("1200e-2".into(), number(12)),
        ("-0.0".into(), number(0)),
        ("-1.5e+21".into(), &p - number(15) * number(10).pow(20)),
        (format!("{}", &p + 5u8), number(5)),
        (format!("\"0x{}\"", "f".repeat(200)), (number(16).pow(200) - 1u8) % &p),
    ] {
        let inputs: Value = serde_json::from_str(&format!(r#"{{"a": {text}}}"#)).unwrap();
        assert_eq!(
            generator.witness(&inputs).unwrap().values()[1].to_biguint(),
            expected,
            "{text}"
        );
    }
    for text in ["27.5", "27e-1", "null", r#""""#, r#""0x""#, r#""-0x27""#, r#""27n""#, r#""2_7""#]
    {
        let inputs: Value = serde_json::from_str(&format!(r#"{{"a": [{text}]}}"#)).unwrap();
        let error = generator.witness(&inputs).unwrap_err();
        assert_eq!(error.fields().input_path.as_deref(), Some("a[0]"), "{text}");
        assert!(!error.to_string().contains('7'), "{error}");
    }
}

#[test]
fn a_wrong_input_is_named() {
    let generator = load(&Module::new(Curve::Bn254, 2));
    for (inputs, code, why) in [
        (json!({ "a": [1, 2], "b": 3 }), Code::UnknownInput, "unknown key `b`"),
        (json!({ "a": [1, 2, 3] }), Code::WrongInput, "`a`: expected 2 values, found 3"),
        (json!({ "a": [] }), Code::WrongInput, "`a`: expected 2 values, found 0"),
        (json!({}), Code::MissingInput, "takes 2 values, but the input has 0"),
        (json!({ "p": { "x": 1 }, "p.x": 1 }), Code::WrongInput, "`p.x`: the key is repeated"),
        (json!({ "a": [1, { "x": 1 }] }), Code::WrongInput, "`a[1].x`: it is repeated"),
        (json!([1, 2]), Code::BadInput, "expected an object"),
    ] {
        let error = generator.witness(&inputs).unwrap_err();
        assert!(error.code() == code && error.message().contains(why), "{error}");
    }
}

#[test]
fn only_circom_2s_modules_are_run() {
    let importing = |import| {
        let mut module = plain();
        module.import = import;
        module.bytes()
    };
    let whole = plain().bytes();
    for (bytes, why) in [
        (importing(["wasi_snapshot_preview1", "proc_exit"]), "wasi_snapshot_preview1::proc_exit"),
        (importing(["runtime", "showSharedRWMemory"]), "runtime::showSharedRWMemory"),
        (plain().renamed("getVersion", "getFrLen").bytes(), "from circom 1"),
        (plain().renamed("getVersion", "main").bytes(), "not a witness generator"),
        (plain().with("getVersion", constant(3)).bytes(), "from circom 3"),
        (plain().with("getFieldNumLen32", constant(2)).bytes(), "neither BN254"),
        (plain().with("getRawPrime", []).bytes(), "neither BN254"),
        (
            plain().with("getSharedRWMemoryStart", constant(65_520)).bytes(),
            "getSharedRWMemoryStart",
        ),
        (whole[..whole.len() - 9].to_vec(), "malformed"),
        (fixture(Curve::Bn254, "mixed.r1cs"), "this is an .r1cs file, not a .wasm file"),
    ] {
        let error = WitnessGenerator::from_bytes(&bytes, &uncached()).unwrap_err();
        assert!(error.kind() == ErrorKind::Format && error.message().contains(why), "{error}");
    }
}

#[test]
fn a_module_that_misbehaves_is_an_error() {
    let raise = |code| [constant(code), vec![0x10, 0]].concat();
    let grow = [constant(65_000), vec![0x40, 0, 0x1a]].concat();
    let divide = [constant(1), constant(0), vec![0x6e, 0x1a]].concat();
    for (module, code, why) in [
        (plain().with("init", raise(4)), Code::AssertionFailed, "an assertion failed"),
        (plain().with("init", raise(77)), Code::BadFormat, "code 77"),
        (plain().with("init", divide), Code::DivisionByZero, "division by zero"),
        (plain().with("init", [0x00]), Code::BadFormat, "crashed"),
        (plain().with("init", [0x20, 0, 0x10, 1]), Code::BadFormat, "stack exhausted"),
        (plain().with("init", grow), Code::LimitExceeded, "needs over"),
        (plain().with("getWitnessSize", constant(-1)), Code::LimitExceeded, "needs over"),
        (plain().with("getWitnessSize", constant(9999)), Code::BadFormat, "out of bounds"),
        (plain().echoing(0), Code::BadFormat, "did not begin with 1"),
        (plain().with("getWitness", [0x10, 6]), Code::BadFormat, "not below the field's prime"),
        (plain().renamed("getWitness", "other"), Code::BadFormat, "no `getWitness`"),
    ] {
        let error = load(&module).witness(&json!({ "a": 5 })).unwrap_err();
        assert!(error.code() == code && error.message().contains(why), "{why}: {error}");
    }
    let (mut large, mut options) = (plain(), uncached());
    (large.pages, options.limits.memory) = (17, 1 << 20);
    let error = WitnessGenerator::from_bytes(&large.bytes(), &options).unwrap_err();
    assert_eq!(error.fields().limit, Some(Limit::Memory));
}

#[test]
fn an_endless_run_is_stopped_and_stops_no_other() {
    let mut options = uncached();
    options.limits.seconds = 1;
    let endless = plain().with("init", FOR_EVER).bytes();
    let endless = WitnessGenerator::from_bytes(&endless, &options).unwrap();
    // Counts its parameter down from 2^24, so that it is mostly running when the other is stopped.
    let count = [0x21, 0, 0x03, 0x40, 0x20, 0, 0x41, 1, 0x6b, 0x22, 0, 0x0d, 0, 0x0b];
    let slow = load(&plain().with("init", [&constant(1 << 24)[..], &count].concat()));
    std::thread::scope(|scope| {
        let stopped = scope.spawn(|| endless.witness(&json!({ "a": 1 })).unwrap_err());
        while !stopped.is_finished() {
            slow.witness(&json!({ "a": 1 })).unwrap();
        }
        assert_eq!(stopped.join().unwrap().fields().limit, Some(Limit::Seconds));
    });
}

#[test]
#[cfg(unix)]
fn code_is_loaded_only_if_it_is_whole_and_the_users_alone() {
    use std::fs;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let (dir, mut options) = (Folder::new(), uncached());
    let (folder, chmod) = (dir.path("above/cache"), |path: &std::path::Path, mode| {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    });
    options.cache = Some(folder.clone());
    let run = |module: Module| {
        let generator = WitnessGenerator::from_bytes(&module.bytes(), &options).unwrap();
        let witness = generator.witness(&json!({ "a": 5 })).unwrap();
        assert!(*witness.to_bytes() == fixture(module.curve, "mixed.wtns"));
        generator.cache_refusal().map(|error| error.message().to_owned())
    };
    let entries = || folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect::<Vec<_>>();
    assert_eq!(run(plain()), None);
    let entry = &entries()[0];
    run(Module::new(Curve::Bls12_381, 1));
    let other = entries().into_iter().find(|path| path != entry).unwrap();

    // An entry that is not used is compiled again, and replaced. The open file keeps its number taken.
    let is_used = |change: &dyn Fn()| {
        change();
        let before = fs::File::open(entry).unwrap();
        run(plain());
        before.metadata().unwrap().ino() == entry.metadata().unwrap().ino()
    };
    assert!(is_used(&|| {}));
    assert!(!is_used(&|| chmod(entry, 0o620)));
    assert!(!is_used(&|| fs::write(entry, fs::read(&other).unwrap()).unwrap()));
    assert!(!is_used(&|| fs::write(entry, b"").unwrap()));
    assert!(!is_used(&|| {
        let mut bytes = fs::read(entry).unwrap();
        bytes[4100] ^= 1;
        fs::write(entry, bytes).unwrap();
    }));
    assert!(!is_used(&|| {
        fs::rename(entry, dir.path("elsewhere")).unwrap();
        symlink(dir.path("elsewhere"), entry).unwrap();
    }));
    assert!(is_used(&|| {}));

    entries().iter().for_each(|path| fs::remove_file(path).unwrap());
    chmod(&folder, 0o770);
    assert!(run(plain()).unwrap().contains("closed to others"));
    chmod(&folder, 0o700);
    chmod(&dir.path(""), 0o755);
    chmod(&dir.path("above"), 0o777);
    // Unless the temporary folder is itself within a private one.
    let is_open = |above: &std::path::Path| above.metadata().unwrap().mode() & 0o077 != 0;
    if dir.path("").ancestors().all(is_open) {
        assert!(run(plain()).unwrap().contains("others can write to"));
        assert!(entries().is_empty());
    }

    // Past a gigabyte the oldest go, and nothing that is not an entry. These are all holes.
    chmod(&dir.path("above"), 0o700);
    let [old, foreign] = [format!("{:064}.code", 0), "notes.code".into()].map(|it| folder.join(it));
    for path in [&old, &foreign] {
        let file = fs::File::create(path).unwrap();
        file.set_len(1 << 30).and_then(|()| file.set_modified(std::time::UNIX_EPOCH)).unwrap();
    }
    run(plain());
    assert_eq!([entry, &old, &foreign].map(|path| path.exists()), [true, false, true]);
}

/// `c.wasm` puts its input on wire 6 of `mixed.wtns`, and `input.json` has the value that is there.
fn project() -> (Folder, String) {
    let dir = Folder::new();
    dir.copy(fixture_path(Curve::Bn254, ""), ".");
    dir.write("c_js/c.wasm", plain().echoing(6).bytes());
    let value =
        BigUint::from_bytes_le(&super::section(&dir.bytes("mixed.wtns"), 2)[6 * 32..][..32]);
    dir.write("input.json", format!(r#"{{"a": {value}}}"#));
    let line = dir.read("input.json");
    (dir, line)
}

#[test]
fn the_command_line_runs_a_generator() {
    let (dir, _) = project();
    dir.zkc("wc c_js/c.wasm").ok();
    assert!(dir.bytes("witness.wtns") == dir.bytes("mixed.wtns"));
    assert_eq!(dir.path("cache/zkc/circom").read_dir().unwrap().count(), 1);
    dir.zkc("groth16 fullprove input.json c_js/c.wasm mixed.zkey p.json s.json").ok();
    assert_eq!(dir.read("s.json"), dir.read("public.json"));
    dir.zkc("g16v verification_key.json s.json p.json").ok().prints("OK!");
    dir.zkc("prove --key mixed.zkey --wasm c_js/c.wasm --input input.json").ok();
    dir.zkc("setup mixed.r1cs").ok();
    dir.zkc("prove --key build/mixed.pk --wasm c_js/c.wasm -i input.json -o own.json").ok();
    dir.zkc("verify own.json --key build/mixed.vk.json").ok();

    dir.write("false.json", r#"{"a": 271828}"#);
    let ran = dir.zkc("g16f false.json c_js/c.wasm mixed.zkey").exits(1);
    ran.says("does not satisfy").never_shows("271828");
    dir.zkc("prove --key mixed.zkey --wasm c_js/c.wasm").exits(2).says("needs --input");
    dir.zkc("wc c_js/c.wasm input.json mixed.zkey").exits(2).says("will not write over");
    dir.zkc("wc c_js/c.wasm --limit memory=1000").exits(2).says("--limit memory=N");
    dir.write("bls.wasm", Module::new(Curve::Bls12_381, 1).bytes());
    dir.zkc("g16f input.json bls.wasm mixed.zkey").exits(2).says("bls.wasm is for bls12-381");

    dir.write("c.sym", "1,1,1,main.out\n2,2,1,main.a[0]\n3,3,0,main.inner.a\n");
    dir.write("none.json", "{}");
    dir.zkc("wc c_js/c.wasm none.json").exits(2).says("none.json: missing `a`\n");
    dir.write("typo.json", r#"{"A": 1}"#);
    dir.zkc("wc c_js/c.wasm typo.json").exits(2).says("unknown key `A`; did you mean `a`?");
}

#[test]
fn a_batch_takes_a_zkey_with_inputs_or_witnesses() {
    let (dir, truth) = project();
    let kinds = |file: &str| {
        let kind = |line: &str| match serde_json::from_str::<Value>(line) {
            Ok(answer) if answer["publicSignals"] == dir.json("public.json") => "proof".to_owned(),
            Ok(answer) => answer["kind"].as_str().unwrap().to_owned(),
            Err(_) => line.to_owned(),
        };
        dir.read(file).lines().map(kind).collect::<Vec<_>>()
    };
    dir.write("in.jsonl", format!("{truth}\n\n{{\"a\": 99}}\n\"mixed.wtns\"\n{truth}\n"));
    for _ in 0..2 {
        let ran = dir.zkc("prove --key mixed.zkey --wasm c_js/c.wasm --batch in.jsonl").exits(2);
        ran.says("on line 3 of in.jsonl").says("2 of 4 lines failed");
    }
    assert_eq!(kinds("build/mixed.proof.jsonl"), ["proof", "", "false", "input", "proof"]);
    let ran = dir.zkc("verify build/mixed.proof.jsonl --key verification_key.json").exits(1);
    ran.prints("line 5: valid").says("line 3: there is no proof");

    let line = "prove --key mixed.zkey --batch - -o out.jsonl";
    dir.piped(line, "mixed.wtns\nwide.wtns\nabsent.wtns\n").exits(2);
    assert_eq!(kinds("out.jsonl"), ["proof", "mismatch", "io"]);
    dir.piped(line, "mixed.wtns\n\"mixed.wtns\"\n").ok();
    dir.zkc("verify out.jsonl --key mixed.zkey --expect public.json")
        .ok()
        .prints("2 proofs, all valid");
    dir.write("out.jsonl", dir.read("out.jsonl").replacen("\"9\"]", "\"10\"]", 1));
    dir.zkc("verify out.jsonl --key mixed.zkey").exits(1).says("line 1");
    dir.write("out.jsonl", "\n");
    dir.zkc("verify out.jsonl --key mixed.zkey").exits(2).says("no proof");
    dir.piped("prove --key mixed.zkey --batch - -o mixed.wtns --force", "mixed.wtns").exits(2);
}

#[cfg(all(feature = "serve", unix))]
#[test]
fn a_service_takes_a_zkey_with_its_generator() {
    let (dir, truth) = project();
    let server = crate::serve::Server::start(&dir, "--key mixed.zkey --wasm c_js/c.wasm");
    let proof = server.post("/prove", &truth).is(200);
    assert_eq!(
        server.post("/verify", &proof.body).is(200).json()["public"],
        dir.json("public.json")
    );
    server.post("/prove", r#"{"a": 271828183}"#).is(422).never_shows("271828183");
    server.post("/prove", r#"{"a": "271828183x"}"#).is(400).never_shows("271828183");
    server.stop().ok().never_shows("271828183");
}

#[test]
fn a_batch_takes_a_zkey_with_a_program() {
    let dir = Folder::with("fn main(x: u8) -> u16 { x as u16 * x as u16 }", "{}");
    dir.zkc("setup").ok();
    dir.zkc("export zkey -o main.zkey").ok();
    dir.piped("prove --key main.zkey --batch - -o out.jsonl", "{\"x\": 3}\n{\"x\": 12}\n").ok();
    dir.zkc("verify out.jsonl --key main.zkey").ok().prints(r#"line 2: valid ["144"]"#);
}
