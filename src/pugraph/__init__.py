"""Consensus and linear opinion models on networks with asymmetric and negative weights.

The main model is ``dx/dt = -Lx``. The edge ``(i, j)`` means that **i listens to j**. The Laplacian
is ``L = D - A``, where ``D`` holds the signed out-degrees, so each row of ``L`` sums to zero. If
your arrows mean "influences" instead, call `Graph.reversed`, or pass ``arrows="influences"`` to
`read_graph`.

Start with `analyze` or `outcome`. The public names are those in ``__all__``, here and in
`pugraph.plot`.
"""

import lazy_loader

from pugraph.support.migration import keep_former_modules
from pugraph.version import VERSION

keep_former_modules()
__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
