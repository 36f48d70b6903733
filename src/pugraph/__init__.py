"""Consensus analysis of ``dx/dt = -Lx`` for networks with asymmetric and negative weights.

The edge ``(i, j)`` means that **i listens to j**, and ``L = D - A`` has signed out-degrees, so its
rows sum to zero. If your arrows mean "influences", use ``Graph.reversed``. The public surface is
``__all__`` here and in `pugraph.plot`; ``__init__.pyi`` lists where each name comes from.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
