"""One HTML page with text and plots."""
