"""Averaging with weights that change from step to step."""
