"""Compiles the kernels to the images that zkc embeds, or checks those. Needs no GPU.

    images.py write         compiles every image
    images.py check         compiles the PTX again, and holds the cubins to their recorded hashes
    images.py check-all     compiles every image again

It needs the NVRTC of `requirements.txt`, since another release gives other bytes.
"""

import ctypes
import hashlib
import importlib.metadata
import json
import sys
import zlib
from pathlib import Path

CUDA = Path(__file__).resolve().parents[2] / "src/backend/cuda"
RECORD = CUDA / "images/record.json"
CURVES = {"bls12-381": "CURVE_BLS12_381", "bn254": "CURVE_BN254"}
# `image.rs` says which cards each serves.
PTX = "compute_75"
TARGETS = [PTX, "sm_80", "sm_90", "sm_120"]
NVRTC = importlib.metadata.distribution("nvidia-cuda-nvrtc-cu12")


def compiled(curve: str, target: str) -> bytes:
    nvrtc = ctypes.CDLL(str(NVRTC.locate_file("nvidia/cuda_nvrtc/lib/libnvrtc.so.12")))
    program, size = ctypes.c_void_p(), ctypes.c_size_t()
    source = (CUDA / "kernels/prover.cu").read_bytes()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source, b"prover.cu", 0, None, None)
    options = ["-std=c++17", f"-arch={target}", f"-I{CUDA / 'kernels'}", f"-D{CURVES[curve]}"]
    array = (ctypes.c_char_p * len(options))(*map(str.encode, options))
    failed = nvrtc.nvrtcCompileProgram(program, len(options), array)
    kind = "ProgramLog" if failed else "PTX" if target == PTX else "CUBIN"
    nvrtc[f"nvrtcGet{kind}Size"](program, ctypes.byref(size))
    out = ctypes.create_string_buffer(size.value)
    nvrtc[f"nvrtcGet{kind}"](program, out)
    if failed:
        sys.exit(out.value.decode())
    # PTX keeps its final NUL, which the driver needs.
    return out.raw


def path(curve: str, target: str) -> Path:
    return CUDA / f"images/{curve}.{target}.zlib"


def record() -> str:
    """What ties each cubin to the PTX that was compiled with it, and so to the source."""
    files = [path(curve, target) for curve in CURVES for target in TARGETS]
    hashes = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    return json.dumps({"nvrtc": NVRTC.version, "sha256": hashes}, indent=2) + "\n"


def write() -> None:
    for curve in CURVES:
        for target in TARGETS:
            path(curve, target).write_bytes(zlib.compress(compiled(curve, target), 9))
    RECORD.write_text(record())


def check(targets: list[str]) -> None:
    cure = "run `python tests/gpu/images.py write`"
    if RECORD.read_text() != record():
        sys.exit(f"the images were not all compiled together, by this NVRTC: {cure}")
    for curve in CURVES:
        for target in targets:
            if zlib.decompress(path(curve, target).read_bytes()) != compiled(curve, target):
                sys.exit(f"{path(curve, target).name} is not what the kernels compile to: {cure}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write"]:
            write()
        case ["check"]:
            check([PTX])
        case ["check-all"]:
            check(TARGETS)
        case _:
            sys.exit(__doc__)
