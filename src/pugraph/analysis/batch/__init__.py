"""The same few questions for thousands of small graphs."""
