"""The influence ``p``, which solves ``p'L = 0`` with ``sum(p) = 1``."""
