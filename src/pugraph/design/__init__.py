"""Weights on the same edges that give a wanted consensus value or influence."""
