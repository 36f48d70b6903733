"""The questions that pugraph answers about a graph, as functions with frozen results."""
