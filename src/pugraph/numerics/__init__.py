"""Algorithms on arrays. They know no `Graph` and no node's name, and neither print nor read.

They take a `core.system.System`, whose weights are divided by its `unit`, so that no threshold
depends on the scale of the network. Each result comes with an estimate of its error. The symbols
are those of docs/mathematics.md.
"""
