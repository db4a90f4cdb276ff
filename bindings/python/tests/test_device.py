"""The choice of a device, here and on workers, with a stand-in for NVIDIA's driver."""

import ctypes
import os
import subprocess
import sys
from functools import partial

import pytest

import zkc
import zkc.cluster
from farm import Farm
from programs import ROOT

SQUARE = "fn main(secret: field) -> field { secret * secret }"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is for Linux")


@pytest.fixture(scope="module")
def driver() -> str:
    """The folder of the stand-in."""
    command = [ROOT / "tests/gpu/stand_in/build", ROOT / "target/tmp"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def with_driver(driver: str, **variables: str) -> None:
    """A library that is loaded already is found by its name."""
    os.environ.update(variables)
    ctypes.CDLL(f"{driver}/libcuda.so")


LOCAL = f"""
import os, sys, warnings, zkc

key = zkc.compile({SQUARE!r}, curve="bn254").setup()
assert key.prepare() == "cpu"
assert key.prove({{"secret": 3}}, device="cuda").public == {{"return": 9}}
assert key.device == "cuda"

zkey = zkc.Zkey.load(sys.argv[1] + "/mixed.zkey")
os.environ["ZKC_DEVICE"] = "cuda"
assert zkey.verifying_key.verify(zkey.prove(zkc.Witness.load(sys.argv[1] + "/mixed.wtns")))
assert zkey.device == "cuda"

if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
try:
    key.prove({{"secret": 3}})
    sys.exit("a child used its parent's GPU")
except zkc.UsageError as error:
    assert error.code == "device_failed" and "forked" in error.message
os.environ["ZKC_AUTO_GPU"] = "always"
with warnings.catch_warnings(record=True) as seen:
    warnings.simplefilter("always")
    for _ in range(2):
        assert key.verifying_key.verify(key.prove({{"secret": 3}}, device="auto"))
assert [each.category for each in seen] == [RuntimeWarning] and key.device == "cpu"
"""


def test_keys_prove_on_the_gpu_and_a_forked_child_cannot(driver: str) -> None:
    command = [sys.executable, "-c", LOCAL, str(ROOT / "tests/fixtures/snarkjs/bn254")]
    subprocess.run(command, check=True, env=os.environ | {"LD_LIBRARY_PATH": driver})


def test_an_unknown_device_is_refused(balance: zkc.ProvingKey) -> None:
    inputs = {"threshold": 1, "balance": 2}
    for prove in balance.prove, partial(zkc.cluster.prove, balance):
        with pytest.raises(zkc.UsageError, match="there is no device"):
            prove(inputs, device="tpu")  # type: ignore[arg-type]


def test_workers_use_their_gpus_and_name_one_that_fails(farm: Farm, driver: str) -> None:
    key, client = zkc.compile(SQUARE, curve="bn254").setup(), farm.client
    farm.add(prepare=partial(with_driver, driver, ZKC_DEVICE="cuda"))
    lines = [{"secret": 3}, {"secret": 4}]
    proofs = zkc.cluster.prove_many(key, lines, client=client)
    assert [each.public for each in proofs if isinstance(each, zkc.Proof)] == [
        {"return": 9},
        {"return": 16},
    ]
    assert zkc.cluster.prove(key, lines[0], client=client, shards=2).public == {"return": 9}

    client.run(os.putenv, "STAND_IN_STICKY", "1")
    client.run(os.putenv, "STAND_IN_FAIL", "cuLaunchKernel")
    with pytest.raises(zkc.cluster.ClusterError, match=r"worker .* cannot prove on the GPU"):
        zkc.cluster.prove_many(key, lines, client=client)
    with pytest.raises(zkc.cluster.ClusterError, match=r"worker .* cannot prove on the GPU"):
        zkc.cluster.prove(key, lines[0], client=client, shards=2)

    assert key.verifying_key.verify(zkc.cluster.prove(key, lines[0], client=client, device="cpu"))
    client.run(os.putenv, "ZKC_AUTO_GPU", "always")
    [proof] = zkc.cluster.prove_many(key, lines[:1], client=client, device="auto")
    assert isinstance(proof, zkc.Proof)
    assert "the CPU proves, since NVIDIA's driver failed" in farm.logs()
