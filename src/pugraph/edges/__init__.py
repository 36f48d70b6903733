"""Lists of edges before they are a graph: merged, mirrored and cut."""
