import os
import sys
from types import SimpleNamespace

import pytest

# The tests run in several processes, whose matrix libraries would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from pugraph import limits
from pugraph.cli import main
from pugraph.numerics.core import wide


def pytest_addoption(parser):
    text = "act as on Windows and Apple silicon, where a long double is only a double"
    parser.addoption("--doubles-only", action="store_true", help=text)


def pytest_configure(config):
    if config.getoption("--doubles-only"):
        wide.WIDE = np.float64


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Work in an empty folder, and write text or bytes to a file there."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def cli(write, monkeypatch, capsys):
    """Run the command line in a folder that holds the examples."""

    def run(*words):
        """Text is split at blanks, and a list is taken as it is."""
        split = [w for some in words for w in (some.split() if isinstance(some, str) else some)]
        monkeypatch.setattr(sys, "argv", ["pugraph", *split])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    run("examples")
    return run


@pytest.fixture
def sparse_only(monkeypatch):
    """Call it to make all but small groups count as too large for a dense matrix."""

    def lower():
        monkeypatch.setattr(limits, "DENSE_NODES", 250)
        monkeypatch.setattr(limits, "ITERATION_NODES", 250)

    return lower
