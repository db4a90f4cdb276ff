import os
import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest

import zkc
from farm import Farm, open_farm
from programs import BALANCE, CHAIN

SITE = Path(__file__).parent / "site"


@pytest.fixture(scope="session")
def address_log() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "addresses")
        os.environ["ZKC_TEST_ADDRESSES"] = str(log)
        os.environ["PYTHONPATH"] = os.pathsep.join([str(SITE), str(SITE.parent)])
        runpy.run_path(str(SITE / "sitecustomize.py"))
        yield log


@pytest.fixture(autouse=True)
def only_loopback(address_log: Path) -> Iterator[None]:
    """Fails a test if any of its processes bound, called or looked up another address."""
    address_log.write_text("")
    yield
    assert {line.split(" ")[2] for line in address_log.read_text().splitlines()} <= {"127.0.0.1"}


@pytest.fixture(scope="session")
def balance() -> zkc.ProvingKey:
    return zkc.compile(BALANCE).setup()


@pytest.fixture
def chain() -> zkc.ProvingKey:
    """A key that no worker has seen."""
    return zkc.compile(CHAIN, curve="bn254").setup()


@pytest.fixture
def farm(tmp_path: Path) -> Iterator[Farm]:
    """A scheduler with no workers yet."""
    with open_farm(tmp_path / "farm") as farm:
        yield farm
