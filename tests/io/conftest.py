import pytest

from pugraph.support.option_names import with_flags


@pytest.fixture(autouse=True)
def flags():
    """These tests read messages as the command line words them. test_python.py has the others."""
    with with_flags():
        yield
