"""What follows from declaring each answer once."""

import threading

import pytest

import pugraph as pg
from pugraph.analysis import speed
from pugraph.present.answers import declarations

SIGNED = pg.path_graph(4, [1, 1, -0.2], 1)
ASK = [
    lambda: pg.times(SIGNED, range(4), to=[1]),
    lambda: pg.noise(SIGNED),
    lambda: pg.outcome(SIGNED, range(4), model="degroot"),
    lambda: pg.analyze(pg.cycle_graph(4), range(4)),  # whose slowest mode has a note
    lambda: pg.levers(SIGNED, range(4)),
]


@pytest.mark.parametrize("ask", ASK)
def test_the_data_do_not_depend_on_what_was_read_before(ask):
    expected = ask().to_dict()
    for name in declarations(ask()):
        getattr(found := ask(), name)
        assert found.to_dict() == expected, name


def test_threads_do_not_wait_for_each_other(monkeypatch):
    started, released, rate = threading.Event(), threading.Event(), speed.checked_rate

    def slow_for_large(graph):
        if len(graph) > 3:
            started.set()
            released.wait(20)
        return rate(graph)

    monkeypatch.setattr(speed, "checked_rate", slow_for_large)
    other = threading.Thread(target=lambda: pg.analyze(pg.path_graph(9)).rate)
    other.start()
    assert started.wait(20) and pg.analyze(pg.path_graph(3)).rate and other.is_alive()
    released.set()
    other.join()
