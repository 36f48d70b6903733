"""Results as text, tables and plain data. Each module registers its results with the hooks."""
