"""The means by which a result becomes text, tables and plain data. They know no result."""
