"""What the manual promises of every result object."""

import dataclasses

import numpy as np
import pytest

import pugraph as pg

GRAPH, STATES = pg.path_graph(3, [1, -0.1], 2), [0, 1, 5]
RESULTS = {
    "analyze": lambda: pg.analyze(GRAPH, STATES),
    "design": lambda: pg.design_fastest(GRAPH),
    "frustration": lambda: pg.frustration(GRAPH),
    "influence": lambda: pg.influence(GRAPH),
    "levers": lambda: pg.levers(GRAPH, STATES, model="friedkin-johnsen"),
    "outcome": lambda: pg.outcome(GRAPH, STATES),
    "prove": lambda: pg.prove(GRAPH, STATES),
    "robustness": lambda: pg.robustness(GRAPH),
    "sensitivities": lambda: pg.sensitivities(GRAPH, STATES),
    "simulate": lambda: pg.simulate(GRAPH, STATES, 1),
    "spectrum": lambda: pg.spectrum(GRAPH),
}


@pytest.mark.parametrize("name", RESULTS)
def test_attributes_cannot_be_set_and_stored_arrays_are_read_only(name):
    result = RESULTS[name]()
    for attribute in (word for word in dir(result) if not word.startswith("_")):
        value = getattr(result, attribute)
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, attribute, value)
        if isinstance(value, np.ndarray) and value is getattr(result, attribute):
            assert not value.flags.writeable, attribute


def test_a_changed_dict_does_not_reach_the_graph_or_later_results():
    pg.outcome(GRAPH, STATES).final[1] = 99
    assert pg.outcome(GRAPH, STATES).final[1] == pytest.approx(pg.consensus_value(GRAPH, STATES))
