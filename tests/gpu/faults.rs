//! Every way in which the driver can fail, under `cuda` and under `auto`.

use serde_json::{Value, json};

use super::{SECRET, line, on_stand_in, project};
use crate::cli::{Folder, Ran};
use crate::interop::fixture_path;

const PROOF: &str = "build/main.proof.json";

fn run(folder: &Folder, arguments: &str, settings: &str) -> Ran {
    let command = folder.command(&format!("{arguments} --json"));
    let settings = format!("LOG=log.json {settings}");
    Ran::from(on_stand_in(command, &settings).output().unwrap()).never_shows(SECRET)
}

#[track_caller]
fn is_an_error(folder: &Folder, settings: &str, cause: &str) {
    let said = run(folder, "prove --device cuda", settings).exits(2).says(cause).json();
    assert_eq!(said["code"], "device_failed", "{settings}");
    assert!(!folder.path(PROOF).exists(), "{settings}");
}

/// The warnings of a proof that `auto` made on the CPU, though it wanted the GPU.
#[track_caller]
fn falls_back(folder: &Folder, settings: &str) -> Value {
    let said = run(folder, "prove", &format!("ZKC_AUTO_GPU=always {settings}")).ok().json();
    assert_eq!(said["device"], "cpu", "{settings}");
    folder.zkc("verify").ok();
    std::fs::remove_file(folder.path(PROOF)).unwrap();
    said["warnings"].clone()
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_fault_is_an_error_under_cuda_and_a_warning_under_auto() {
    let folder = project("--curve bn254");
    for (settings, cause) in [
        ("DRIVER=11080", "driver is too old: it is for CUDA 11.8, and this GPU needs 12.0"),
        ("DRIVER=12040 CAPABILITY=75", "it is for CUDA 12.4, and this GPU needs 12.8"),
        ("CAPABILITY=70", "it has compute capability 7.0, and zkc needs 7.5"),
        ("MEMORY=100000", "too little memory: the key needs 1 MB, and 0 MB are free"),
        ("FAIL=cuDevicePrimaryCtxRetain CODE=2", "too little memory: cuDevicePrimaryCtxRetain"),
        ("FAIL=cuInit CODE=803", "cuInit gave error 803"),
        ("FAIL=cuEventSynchronize CODE=700 STICKY=1 LATE=1", "CUDA_ERROR_ILLEGAL_ADDRESS"),
        ("CORRUPT=bit", "a wrong answer to a small trial"),
        ("CORRUPT=bit LATE=1", "a wrong answer, where the CPU gave a valid proof"),
        ("CORRUPT=order LATE=1", "a wrong answer, where the CPU gave a valid proof"),
    ] {
        is_an_error(&folder, settings, cause);
        let warnings = falls_back(&folder, settings);
        let is_told = matches!(warnings.as_array().map(Vec::as_slice),
            Some([only]) if only.as_str().unwrap().contains(cause));
        assert!(is_told, "{settings}: {warnings}");
    }
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_machine_with_no_gpu_gets_no_warning() {
    let folder = project("--curve bn254");
    for (settings, cause) in
        [("CARDS=0 DRIVER=11080", "finds no GPU"), ("FAIL=cuInit CODE=34", "is not installed")]
    {
        is_an_error(&folder, settings, cause);
        assert_eq!(falls_back(&folder, settings), Value::Null);
    }
}

/// The stand-in aborts if the witness is not wiped after a failure.
#[test]
#[ignore = "needs a C++ compiler"]
fn each_call_of_the_driver_can_fail() {
    let folder = project("--curve bn254");
    let starting = "cuDriverGetVersion cuInit cuDeviceGet cuDeviceGetAttribute \
        cuDevicePrimaryCtxRetain cuModuleLoadData cuModuleGetFunction cuMemAlloc_v2 cuStreamCreate \
        cuEventCreate cuMemcpyHtoDAsync_v2";
    let proving = "cuCtxPushCurrent_v2 cuCtxPopCurrent_v2 cuEventRecord cuEventSynchronize \
        cuMemsetD8Async cuLaunchKernel cuMemcpyDtoDAsync_v2 cuMemcpyDtoHAsync_v2";
    for (calls, late) in [(starting, 0), (proving, 1)] {
        for call in calls.split_whitespace() {
            let cause = format!("{call} gave CUDA_ERROR_UNKNOWN");
            is_an_error(&folder, &format!("FAIL={call} LATE={late}"), &cause);
            assert_eq!(folder.json("log.json")["used"], 0, "{call}: all memory is freed");
        }
    }
    is_an_error(&folder, "MEMORY=1 FAIL=cuMemGetInfo_v2", "cuMemGetInfo_v2 gave");
}

#[test]
#[ignore = "needs a C++ compiler"]
fn each_kind_of_card_gets_a_cubin_that_it_can_load() {
    for curve in ["bn254", "bls12-381"] {
        let folder = project(&format!("--curve {curve}"));
        for capability in [89, 120] {
            let settings = format!("CAPABILITY={capability} DRIVER=12000 MULTIPROCESSORS=1");
            assert_eq!(
                run(&folder, "prove --device cuda", &settings).ok().json()["device"],
                "cuda"
            );
        }
    }
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_batch_uploads_its_key_once_and_outlives_its_card() {
    let folder = project("--curve bn254");
    run(&folder, "prove --device cuda", "").ok();
    let once = folder.json("log.json")["allocated"].clone();
    folder.write("lines.jsonl", ["1", "2", "3", "4"].map(line).join("\n"));
    let batch = "prove --batch lines.jsonl --threads 2 -o out.jsonl";

    assert_eq!(run(&folder, batch, "ZKC_AUTO_GPU=always").ok().json()["device"], "cuda");
    let log = folder.json("log.json");
    assert_eq!([&log["allocated"], &log["witnesses"]], [&once, &json!(4)]);

    let dying = "ZKC_AUTO_GPU=always FAIL=cuLaunchKernel STICKY=1 LATE=2";
    let said = run(&folder, batch, dying).ok().json();
    assert_eq!([&said["device"], &said["proved"]], [&json!("cpu"), &json!(4)]);
    assert_eq!(said["warnings"].as_array().unwrap().len(), 1);

    let said = run(&folder, batch, &format!("{dying} ZKC_DEVICE=cuda")).exits(2).json();
    assert_eq!(said["proved"], 1);
    std::fs::remove_file(folder.path("out.jsonl")).unwrap();
    run(&folder, batch, "ZKC_DEVICE=cuda CARDS=0").exits(2).says("finds no GPU");
    assert!(!folder.path("out.jsonl").exists());
}

#[test]
#[ignore = "needs a C++ compiler"]
fn a_wrong_card_is_not_taken_for_a_false_witness_of_a_zkey() {
    let folder = Folder::new();
    folder.write("main.zk", super::PROGRAM);
    folder.write("main.json", line("3"));
    folder.copy(fixture_path(zkc::Curve::Bn254, "pot8.ptau"), "pot8.ptau");
    folder.zkc("export r1cs --curve bn254 -o main.r1cs").ok();
    folder.zkc("groth16 setup main.r1cs pot8.ptau main.zkey").ok();
    let (prove, wrong) = ("prove --key main.zkey --allow-forgeable-key", "CORRUPT=order LATE=1");
    assert_eq!(run(&folder, prove, "ZKC_DEVICE=cuda").ok().json()["device"], "cuda");
    run(&folder, prove, &format!("{wrong} ZKC_DEVICE=cuda")).exits(2).says("a wrong answer");
    let ran = run(&folder, prove, &format!("{wrong} ZKC_AUTO_GPU=always"));
    assert_eq!(ran.ok().says("a wrong answer").json()["device"], "cpu");
}

#[test]
#[ignore = "needs a C++ compiler"]
fn auto_and_cpu_leave_the_driver_alone() {
    let folder = project("--curve bn254");
    for settings in ["", "ZKC_AUTO_GPU=if-faster", "ZKC_AUTO_GPU=always ZKC_DEVICE=cpu"] {
        assert_eq!(run(&folder, "prove", settings).ok().json()["device"], "cpu");
        assert!(!folder.path("log.json").exists(), "{settings}");
    }
}
