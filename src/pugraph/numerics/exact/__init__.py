"""Exact arithmetic on FLINT. Each float counts as the binary fraction that it is."""
