"""Results as text, tables and plain data. Importing this fills the hooks of `pugraph.display`."""

from pugraph.present import data, notebook

__all__ = ["data", "notebook"]
