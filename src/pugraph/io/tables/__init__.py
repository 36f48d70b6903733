"""From text or a sheet to rows of cells, and from those to columns with a meaning."""
