//! The choice of a device, where there is no GPU.

use serde_json::json;
use zkc::driver::device::auto::{Load, Policy, START, START_WITH_COMPILING};

use super::project;
use crate::cli::{Folder, Ran};

/// With any card hidden, and with `variables`.
fn run(folder: &Folder, arguments: &str, variables: &[(&str, &str)]) -> Ran {
    let mut command = folder.command(&format!("{arguments} --json"));
    command.env("CUDA_VISIBLE_DEVICES", "-1").envs(variables.iter().copied());
    command.output().unwrap().into()
}

#[test]
fn with_no_gpu_cuda_is_an_error_and_auto_is_silent() {
    let (folder, cuda) = (project("--curve bn254"), [("ZKC_DEVICE", "cuda")]);
    for ran in [run(&folder, "prove --device cuda", &[]), run(&folder, "prove", &cuda)] {
        let said = ran.exits(2).says("cannot prove on the GPU: NVIDIA's driver").json();
        assert_eq!(said["code"], "device_failed");
    }
    assert!(!folder.path("build/main.proof.json").exists());
    let eager = [("ZKC_AUTO_GPU", "always")];
    for ran in [run(&folder, "prove", &eager), run(&folder, "prove --device cpu", &cuda)] {
        assert_eq!(ran.err, "");
        assert_eq!(ran.ok().json()["device"], "cpu");
    }
    run(&folder, "verify", &cuda).ok();
    run(&folder, "prove --device tpu", &[]).exits(2).says("auto, cpu, cuda");
    run(&folder, "prove", &[("ZKC_DEVICE", "tpu")]).exits(2).says("ZKC_DEVICE: there is no device");
}

#[test]
fn another_scheme_stays_on_the_cpu_and_says_so() {
    let folder = project("--curve bn254 --scheme pinocchio");
    let said = run(&folder, "prove --device cuda", &[]).ok().json();
    assert_eq!(said["device"], "cpu");
    assert_eq!(said["warnings"], json!(["pinocchio has no prover for a GPU, so the CPU proves"]));
    assert_eq!(run(&folder, "prove", &[("ZKC_AUTO_GPU", "always")]).ok().err, "");
}

#[test]
fn auto_takes_the_gpu_only_where_its_start_is_repaid() {
    let takes = |log_rows: u32, proofs, cores, start| {
        Policy::IfFaster.takes(Load { rows: 1 << log_rows, proofs, cores }, start)
    };
    // Sixteen cores prove 2^20 rows in about the time that a GPU takes to start.
    assert!(!takes(20, 0, 16, START) && takes(22, 0, 16, START) && takes(20, 0, 2, START));
    assert!(!takes(20, 10, 16, START) && takes(20, 20, 16, START));
    assert!(!takes(20, 20, 16, START_WITH_COMPILING) && takes(20, 1000, 16, START_WITH_COMPILING));
    assert!(!takes(12, u64::MAX, 1, START));
    assert!(!Policy::Never.takes(Load { rows: 1 << 26, proofs: 1000, cores: 1 }, START));
}
