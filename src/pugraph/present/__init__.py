"""Results as plain data, terminal text and HTML. Nothing here computes."""
