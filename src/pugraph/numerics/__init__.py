"""Algorithms on arrays. They neither print nor read files.

Weights here are divided by `structure.unit`, so that no threshold depends on the graph's scale.
"""
