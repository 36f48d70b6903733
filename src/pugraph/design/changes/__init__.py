"""Searches for the few changes that move a measure of the limits most."""
