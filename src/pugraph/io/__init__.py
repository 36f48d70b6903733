"""Readers and writers of networks, states and trajectories."""
