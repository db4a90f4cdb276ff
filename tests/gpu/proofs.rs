//! Whole proofs from the GPU, with every kind of key, by the command line and by the library.

use serde_json::json;
use zkc::driver::shards::{Job, Shard, Worker};
use zkc::{Code, Curve, Device, ProvingContext, ProvingKey, Scheme};

use super::{PROGRAM, SECRET, in_processes, line, on_gpu, project};
use crate::cli::{Folder, Ran};
use crate::interop::{fixture, fixture_path};
use crate::mirage::compiled::{forced, from_ceremony, inputs};

fn on_cuda(folder: &Folder, arguments: &str) -> Ran {
    on_gpu(folder.command(&format!("{arguments} --device cuda --json")), false)
}

#[track_caller]
fn proves(folder: &Folder, arguments: &str) {
    let said = on_cuda(folder, arguments).ok().json();
    assert_eq!((&said["device"], said.get("warnings")), (&json!("cuda"), None));
}

#[test]
#[ignore = "needs a C++ compiler, or a card"]
fn our_keys_prove_an_input_a_witness_and_a_batch() {
    for curve in Curve::ALL {
        let folder = project(&format!("--curve {curve}"));
        proves(&folder, "prove");
        let first = folder.json("build/main.proof.json");
        folder.zkc("verify").ok();

        folder.zkc("export wtns -o main.wtns").ok();
        proves(&folder, "prove --witness main.wtns");
        folder.zkc("verify").ok();
        assert_ne!(folder.json("build/main.proof.json")["proof"], first["proof"], "it is blinded");

        folder.write("lines.jsonl", ["1", SECRET, "2", "3", "4"].map(line).join("\n"));
        let said = on_cuda(&folder, "prove --batch lines.jsonl --threads 3 -o out.jsonl");
        let said = said.exits(1).json();
        assert_eq!([&said["device"], &said["proved"]], [&json!("cuda"), &json!(4)]);
        for proof in folder.read("out.jsonl").lines().filter(|it| !it.contains("error")) {
            folder.write("one.json", proof);
            folder.zkc("verify one.json").ok();
        }
    }
}

#[test]
#[ignore = "needs a C++ compiler, or a card"]
fn a_zkey_proves_on_the_cubin_and_on_the_ptx() {
    for curve in Curve::ALL {
        let folder = Folder::new();
        for name in ["mixed.zkey", "mixed.wtns", "verification_key.json"] {
            folder.copy(fixture_path(curve, name), name);
        }
        for is_ptx in [false, true] {
            let mut command = folder.command("groth16 prove mixed.zkey mixed.wtns --json");
            command.env("ZKC_DEVICE", "cuda");
            let ran = on_gpu(command, is_ptx).ok();
            assert!(!is_ptx || ran.err.contains("must compile the kernels"));
            assert_eq!(ran.json()["device"], "cuda");
            folder.zkc("groth16 verify").ok();
        }
        folder.write("lines", "mixed.wtns\nmixed.wtns\n");
        proves(&folder, "prove --key mixed.zkey --batch lines");

        let mut lie = fixture(curve, "mixed.wtns");
        *lie.iter_mut().nth_back(31).unwrap() ^= 1;
        folder.write("lie.wtns", lie);
        on_cuda(&folder, "groth16 prove mixed.zkey lie.wtns").exits(1).says("does not satisfy");
    }
}

#[test]
#[ignore = "needs a C++ compiler, or a card"]
fn a_ceremonys_key_proves() {
    let folder = Folder::with(PROGRAM, &line("3"));
    folder.copy(fixture_path(Curve::Bn254, "pot8.ptau"), "1.ptau");
    folder.zkc("ceremony start main.zk --ptau 1.ptau --curve bn254 -o 0.zkey").ok();
    folder.zkc("ceremony contribute 0.zkey -o 1.zkey --program main.zk --ptau 1.ptau").ok();
    folder.zkc("ceremony finish 1.zkey --program main.zk --ptau 1.ptau").ok();
    proves(&folder, "prove");
    folder.zkc("verify").ok();
}

#[test]
#[ignore = "needs a C++ compiler, or a card"]
fn a_false_witness_has_the_error_that_the_cpu_gives() {
    let folder = project("--curve bn254");
    folder.zkc("export wtns -o main.wtns").ok();
    let mut lie = folder.bytes("main.wtns");
    *lie.iter_mut().nth_back(31).unwrap() ^= 1;
    folder.write("main.wtns", lie);
    let expected = folder.zkc("prove --witness main.wtns").exits(1).says("breaks constraint").err;
    assert_eq!(on_cuda(&folder, "prove --witness main.wtns").exits(1).err, expected);
}

in_processes! {
    lookups_prove_with_our_keys_and_a_ceremonys(ptx: false) => lookups;
    one_key_serves_threads_and_both_devices(ptx: false) => threads;
}

fn cuda() -> ProvingContext<'static> {
    ProvingContext::default().with_device(Device::Cuda)
}

/// Each shard's answers. The wires and the rows go apart, as Dask sends them.
fn answers(key: &ProvingKey, job: &Job, workers: &[Worker]) -> Vec<Vec<u8>> {
    let system = (key.verifying_key().scheme(), key.program().curve());
    let mut answers = Vec::new();
    for (index, worker) in workers.iter().enumerate() {
        let shard = Shard::new(index, workers.len()).unwrap();
        let points = key.shard(shard).unwrap();
        let sum = |wires, rows| worker.partial_sums(system, &points, wires, rows, &cuda()).unwrap();
        match job.is_early() {
            true => {
                answers.push(worker.early_sums(system, &points, job.early(shard), &cuda()).unwrap())
            }
            false => answers.extend([sum(job.wires(shard), &[]), sum(&[], job.rows(shard))]),
        }
    }
    answers
}

fn lookups() {
    let scheme = Scheme::Groth16Lookup;
    let with_no_challenge = zkc::compile(include_str!("../fixtures/lookup/main.zk")).unwrap();
    let keys = [
        forced(Curve::Bls12_381).setup(scheme).unwrap(),
        from_ceremony(&forced(Curve::Bn254)),
        with_no_challenge.setup(scheme).unwrap(),
    ];
    let expected = json!({ "least": 5, "return": 233 });
    for key in &keys {
        let proof = key.prove_with(&inputs(), &cuda()).unwrap();
        assert_eq!((key.device(), key.take_warning()), (Device::Cuda, None));
        key.verifying_key().verify_expecting(&proof, &expected).unwrap();
    }
    let (key, workers) = (&keys[1], [Worker::default(), Worker::default()]);
    let first = key.begin(&inputs()).unwrap();
    let second = first.commit(&answers(key, &first, &workers)).unwrap();
    let proof = second.finish(&answers(key, &second, &workers)).unwrap();
    key.verifying_key().verify_expecting(&proof, &expected).unwrap();
}

fn threads() {
    use rayon::prelude::*;
    let key = zkc::compile(PROGRAM).unwrap().setup(Scheme::Groth16).unwrap();
    let input = |x: u32| json!({ "x": x, "secret": SECRET });
    // The first use, with its trial, comes while the pool has other proofs to steal.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let prove = |x| key.prove_with(&input(x), &cuda()).unwrap();
    let proofs: Vec<_> = pool.install(|| (0..6).into_par_iter().map(prove).collect());
    for (x, proof) in (0u64..).zip(&proofs) {
        let product = x * SECRET.parse::<u64>().unwrap().pow(2);
        let expected = json!({ "x": x, "return": product.to_string() });
        key.verifying_key().verify_expecting(proof, &expected).unwrap();
    }
    assert_eq!(key.device(), Device::Cuda);
    key.prove_with(&input(1), &cuda().with_device(Device::Cpu)).unwrap();
    assert_eq!(key.device(), Device::Cpu);
    assert_eq!(key.prepare(&cuda()).unwrap(), Device::Cuda);

    let stop = true.into();
    let cancelled = key.prove_with(&input(1), &cuda().cancelled_by(&stop));
    assert_eq!(cancelled.unwrap_err().code(), Code::Cancelled);
}
