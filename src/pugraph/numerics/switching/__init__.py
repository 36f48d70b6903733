"""Weights that change from step to step: in a repeated sequence, or at random."""
