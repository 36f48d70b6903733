"""The flags that reshape a network, and failures outside the program."""

import json
import os
import signal
import subprocess
import sys

import pytest
from pytest import approx

COMMAND = [sys.executable, "-m", "pugraph"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and resource limits")


def test_each_flag_says_what_it_did(cli, write):
    write("e.csv", "source,target,weight\na,b,1\na,b,2\nb,a,1\nb,b,1\nc,a,1\na,c,0\n")
    write("s.csv", "node,value\na,0\nb,7\nc,9\n")
    run = cli(
        "analyze e.csv --states s.csv --duplicates sum --drop-zeros --largest --normalize --json"
    )
    assert json.loads(run.out)["consensus_value"] == approx(7 * 2 / 3)
    starts = ["merged 1 repeated", "dropped 1 edge", "kept the largest", "divided", "ignored"]
    assert all(map(str.startswith, run.err.splitlines(), (f"note: {s}" for s in starts)))
    assert run.err.count("\n") == 5


def test_equal_influence_takes_one_line(cli, write):
    write("e.csv", "source,target\na,b\nb,c\nc,a\n")
    assert "1/3, because it is weight-balanced" in cli("analyze e.csv").out
    assert "1/3, because the network is undirected" in cli("analyze e.csv --undirected").out


def test_switches_show_no_type(cli):
    for command in ("", "analyze", "design", "report"):
        assert "bool" not in cli(command, "--help").out


@linux
@pytest.mark.parametrize(
    "words", ["analyze opinions.csv", "analyze opinions.csv --json", "examples"]
)
def test_a_full_disk_is_not_taken_for_no_consensus(cli, words):
    with open("/dev/full", "w") as full:
        run = subprocess.run([*COMMAND, *words.split()], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (
        2,
        b"error: cannot write the results: No space left on device\n",
    )


@linux
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_failed_write_gives_one_line_and_leaves_nothing(cli, name):
    before = sorted(os.listdir())
    words = f"simulate opinions.csv --states opinions-states.csv --until 9 --out {name}".split()
    capped = ["bash", "-c", 'ulimit -f 2; exec "$@"', "-", *COMMAND, *words]
    run = subprocess.run(capped, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n"), sorted(os.listdir())) == (2, 1, before)


@linux
def test_termination_leaves_no_temporary_file(write):
    code = (
        "import signal\nfrom pugraph.io.writing.output import atomic\n"
        "with atomic('out.csv'): signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert os.listdir() == []
