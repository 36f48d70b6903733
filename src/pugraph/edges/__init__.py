"""Lists of edges before they are a graph. Files and Python objects share these rules."""
