"""What differs on Windows. Elsewhere, the same code runs as if it were there."""

import errno
import os
import subprocess
import sys
import threading

import pytest

import pugraph as pg
from pugraph.support import shell

AS_WINDOWS = "from pugraph.support import shell; shell.WINDOWS = True\n"
MAIN = "from pugraph.cli import main; main()"


def started(code, *words, **how):
    env = {key: x for key, x in os.environ.items() if key not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    line = [sys.executable, "-c", AS_WINDOWS + code, *words]
    return subprocess.Popen(line, env=env, stdin=subprocess.PIPE, stdout=-1, stderr=-1, **how)


@pytest.mark.parametrize(
    ("word", "pasted"),
    [
        ("C:\\data\\new.csv", "C:\\data\\new.csv"),
        ("O'Neil & Co", '"O\'Neil & Co"'),
        ("a,b", '"a,b"'),
        ('say "hi"', '"say ""hi"""'),
        ("my folder\\", '"my folder\\\\"'),
    ],
)
def test_advice_is_quoted_for_windows(word, pasted, monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert shell.quoted_word(word) == pasted
    if sys.platform == "win32":
        line = f'{sys.executable} -c "import sys; print(sys.argv[1])" {pasted}'
        run = subprocess.run(line, shell=True, input="", capture_output=True, text=True)
        assert run.stdout.strip() == word


def test_redirected_output_holds_any_name(write):
    write("g.csv", "source,target\n日本,Zoë\nZoë,日本\nZoë,Łódź\nŁódź,日本\n")
    code = "import sys; sys.stdout.reconfigure(encoding='cp1252')\n" + MAIN
    with started(code, "analyze", "g.csv") as process:
        assert "Łódź" in process.communicate()[0].decode("utf-8") and process.returncode == 0


def test_a_closed_pipe_is_no_error(write):
    pg.write_graph(pg.path_graph(3000), "g.csv")
    with started(MAIN, "noise", "g.csv", "--json") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(("number", "status"), [(errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_an_invalid_argument_is_a_closed_pipe(cli, number, status):
    code = f"import json\ndef fail(*_): raise OSError({number}, 'no')\n"
    with started(
        f"{code}json.JSONEncoder.iterencode = fail\n{MAIN}", "noise", "sensors.csv", "--json"
    ) as process:
        assert process.wait() == status


def test_ctrl_c_is_no_internal_error(cli):
    code = "import signal, pugraph\nsignal.signal(2, signal.default_int_handler)\n"
    code += "pugraph.noise = lambda *_, **__: signal.raise_signal(2)\n"
    with started(code + MAIN, "noise", "sensors.csv") as process:
        assert process.wait() == 130


def test_highs_ends_its_scheduler_in_its_own_thread(monkeypatch):
    import highspy
    import networkx

    threads = []
    record = staticmethod(lambda _: threads.append(threading.current_thread()))
    monkeypatch.setattr(highspy.Highs, "resetThreadScheduler", record, raising=False)
    foes = pg.Graph.from_edges(
        [(*e, -1) for e in networkx.complete_graph(7).edges], undirected=True
    )
    assert pg.frustration(foes).high == 9
    assert threads and threading.main_thread() not in threads
