"""How much more memory this process may take, so that a job that cannot fit is refused early."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pugraph.errors import LimitError

MODEST = 2**26
"""Bytes that any job may take without a look at the machine."""
ADVICE = "Use a machine with more memory, or analyse a part of the network"
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)
"""For both versions of Linux's: the folder, the file with the limit, and the name for what is held
and cannot be given back."""


def at_hand() -> int:
    """The least of the machine's free memory, a container's, and a cap such as ``ulimit -v``."""
    import psutil

    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        held = process.memory_info()
        for kind, used in ((psutil.RLIMIT_AS, held.vms), (psutil.RLIMIT_DATA, held.data)):
            if (cap := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room.append(cap - used)
        room += _in_containers()
    return max(int(min(room)), 0)


def _in_containers() -> Iterator[int]:
    places = {"/"}
    with suppress(OSError):
        places |= {line.split(":")[-1] for line in Path("/proc/self/cgroup").read_text().split()}
    for root, limit, held in _CONTROL_GROUPS:
        for place in {up for own in map(Path, places) for up in (own, *own.parents)}:
            with suppress(OSError, ValueError):  # no such group, or no limit
                counts = Path(f"{root}{place}", "memory.stat").read_text().split()
                most = int(Path(f"{root}{place}", limit).read_text())
                yield most - int(counts[counts.index(held) + 1])


def fits(size: float) -> bool:
    return size <= MODEST or size <= at_hand()


def require(size: float, job: str, advice: str = ADVICE) -> None:
    """Refuse `job` if it would need `size` more bytes than are at hand."""
    if size > MODEST and size > (room := at_hand()):
        raise LimitError(
            f"{job} needs about {size / 1e9:.2g} GB of memory, but only {room / 1e9:.2g} GB are "
            f"available. {advice}"
        )


def require_for_graph(job: str, nodes: int, edges: int, per_node: int, per_edge: int) -> None:
    """The same for a job whose least need, in bytes, grows with the graph."""
    require(per_node * nodes + per_edge * edges, job)
