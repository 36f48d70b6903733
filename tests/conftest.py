import os
import sys
from types import SimpleNamespace

import pytest

# The tests run in several processes, whose matrix libraries would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pugraph import limits
from pugraph.cli import main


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
