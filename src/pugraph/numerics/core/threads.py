"""NumPy and SciPy each bring a pool of threads. Where calls to the two alternate, they contend."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's pool, so that it is found)
from threadpoolctl import ThreadpoolController

from pugraph.support.process_settings import SharedSetting


@cache
def _pools() -> Any:
    return ThreadpoolController()


_single = SharedSetting(lambda: _pools().limit(limits=1, user_api="blas"))


def one_thread(wanted: bool = True) -> AbstractContextManager[Any]:
    """Keep both to one thread, which on all but large dense matrices is also faster."""
    return _single if wanted else nullcontext()
