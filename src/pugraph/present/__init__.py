"""Results as text, tables and plain data. Importing this fills the hooks of `pugraph.display`."""

from pugraph.present import (
    balance,
    consensus,
    data,
    designs,
    edges,
    levers,
    network,
    notebook,
    outcomes,
)

__all__ = [
    "balance",
    "consensus",
    "data",
    "designs",
    "edges",
    "levers",
    "network",
    "notebook",
    "outcomes",
]
