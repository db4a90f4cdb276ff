"""Runs the Python examples of each page from top to bottom, as one script."""

import re
from pathlib import Path

from farm import Farm
from programs import ROOT, python


def examples(page: str) -> str:
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    return "\n".join(blocks)


def test_python_page(tmp_path: Path) -> None:
    python("-c", examples("docs/python.md"), folder=tmp_path)


def test_cluster_page(farm: Farm, tmp_path: Path) -> None:
    farm.add(2)
    script = examples("docs/cluster.md").replace("tcp://127.0.0.1:8786", farm.address)
    python("-c", script, folder=tmp_path)
    assert farm.events("rows")
