"""Pickled graphs and results load in every later release, and say the same."""

import copy
import gzip
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from stored.make import results, said

STORED = Path(__file__).parent / "stored"
SAID = json.loads((STORED / "said.json").read_text(encoding="utf-8"))


def assert_holds(now, then):
    """A later release may add keys, and has another version."""
    if isinstance(then, dict):
        for key in then.keys() - {"version"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        assert len(now) == len(then)
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (approx(then, abs=1e-9) if isinstance(then, float) else then)


@pytest.mark.parametrize("name", ["read", "unread"])
def test_pickles_of_format_4(name):
    with gzip.open(STORED / f"{name}.pickle.gz") as file:
        found = pickle.load(file)
    assert found.keys() == SAID.keys()
    for key, result in found.items():
        now, then = json.loads(json.dumps(said(result))), SAID[key]
        if isinstance(then, dict):  # which may also have gained notes
            assert set(then["notes"]) <= set(now.pop("notes")), key
            then = {name: value for name, value in then.items() if name != "notes"}
        assert_holds(now, then)


def test_they_load_before_pugraph_is_imported():
    code = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))['times'].kemeny)"
    done = subprocess.run([sys.executable, "-c", code, STORED / "read.pickle.gz"], stdout=-1)
    assert float(done.stdout) == approx(2.5)


def test_new_pickles_hold_only_public_names():
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("pugraph"), (module, name)
            return super().find_class(module, name)

    found = results()
    unread, expected = pickle.dumps(found), {key: said(x) for key, x in found.items()}
    for data in (unread, pickle.dumps(found)):
        assert {key: said(x) for key, x in Strict(io.BytesIO(data)).load().items()} == expected
    for twin in (copy.copy, copy.deepcopy):
        assert {key: said(twin(x)) for key, x in found.items()} == expected
