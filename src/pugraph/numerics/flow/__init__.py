"""Trajectories of a linear model."""
