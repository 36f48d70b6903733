"""Convex problems in the weights of undirected links, with bounds from their duals."""
