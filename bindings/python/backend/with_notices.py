"""maturin as a build backend, after writing the licence notices of the crates in the module."""

import importlib
import json
import re
import subprocess
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
RULE = f"\n\n{'=' * 80}\n\n"
RUST = (
    "The Rust standard library (MIT OR Apache-2.0)\n\nCopyright (c) The Rust Project Contributors"
)


def __getattr__(name: str) -> Callable[..., Any]:
    """Each of maturin's hooks."""
    hook: Callable[..., Any] = getattr(importlib.import_module("maturin"), name)
    if name.startswith(("build_", "prepare_")):
        (PACKAGE / "licences.txt").write_text(notices(), encoding="utf-8")
    return hook


def cargo(words: str) -> str:
    command = ["cargo", *words.split(), "--locked", "--quiet"]
    return subprocess.check_output(command, cwd=PACKAGE, encoding="utf-8")


def notices() -> str:
    """Each text once, under the names of the crates that it covers."""
    tree = cargo("tree --package zkc-python --edges normal,no-proc-macro --prefix none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    holders = defaultdict(list)
    for crate in json.loads(cargo("metadata --format-version 1"))["packages"]:
        if crate["name"] != "zkc-python" and (crate["name"], f"v{crate['version']}") in linked:
            for text in licences(crate):
                holders[text].append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = ["\n".join([*names, "", text]) for text, names in holders.items()]
    return RULE.join([RUST, *sections]) + "\n"


def licences(crate: dict[str, Any]) -> list[str]:
    files = sorted(Path(crate["manifest_path"]).parent.iterdir())
    named = [it for it in files if re.match("licen[cs]e|copying|copyright|notice", it.name, re.I)]
    texts = [file.read_text(encoding="utf-8").strip() for file in named if file.is_file()]
    authors = ", ".join(crate["authors"])
    return texts or [f"Under {crate['license']}, with no notice of its own. {authors}"]
